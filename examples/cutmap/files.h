#ifndef CUTMAP_PROGRAM_FILES_H
#define CUTMAP_PROGRAM_FILES_H

// The level sets that are given as `@FILE`: parts, and images with a threshold.

#include "arguments.h"
#include "formula.h"

#include <map>
#include <string>
#include <vector>

namespace Program
{
  /** What the report says of an image whose threshold the program has chosen. */
  struct ImageSummary
  {
    std::string path;
    std::vector<unsigned int> sizes;
    std::vector<double> spacing;
    bool has_spacing = false;
    std::pair<double, double> range;
    std::vector<std::size_t> histogram;
    double threshold = 0;
  };

  /** One direction of the box. */
  struct Axis
  {
    double lower = 0;
    double upper = 1;
    unsigned int cells = 10;

    /** The coordinate at which cell @p i starts. */
    double
    plane(const std::size_t i) const
    {
      const double t = static_cast<double>(i) / cells;
      return (1 - t) * lower + t * upper;
    }
  };

  struct Files
  {
    /** Reads each file once. @p dim is that of the box, or 0 if there is none. */
    Files(const Arguments &arguments, std::size_t dim);

    /** By what was typed. */
    std::map<std::string, Formula> level_sets;

    /** A box that holds all files, with cells that suit them. */
    std::vector<Axis> axes;

    std::vector<ImageSummary> summaries;
  };
} // namespace Program

#endif
