#ifndef CUTMAP_PROGRAM_SETTINGS_H
#define CUTMAP_PROGRAM_SETTINGS_H

#include <cutmap/options.h>
#include <cutmap/region.h>

#include "arguments.h"
#include "files.h"

#include <optional>
#include <string>
#include <vector>

namespace Program
{
  struct NamedRegion
  {
    std::string typed;
    CutMap::Region region;
  };

  struct Settings
  {
    /** Throws BadInput that names the option at fault. */
    explicit Settings(const Arguments &arguments);

    /** Whether the run needs a triangulation. Otherwise the cells are boxes and take no memory. */
    bool
    needs_mesh() const;

    std::vector<Axis> axes;
    std::vector<Formula> level_sets;
    std::vector<ImageSummary> images;
    std::vector<NamedRegion> regions;
    std::optional<Formula> integrand;
    unsigned int points = 4;
    bool uses_shapes = true;
    bool has_simplices = false;
    std::optional<unsigned int> fe_degree;
    CutMap::Options options;
    std::optional<std::string> vtu_prefix;
    bool json = false;
  };
} // namespace Program

#endif
