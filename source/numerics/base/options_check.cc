#include <cutmap/exceptions.h>

#include <numerics/base/options_check.h>

#include <cmath>
#include <string>

namespace CutMap::internal
{
  namespace
  {
    void
    check_positive(const char *name, const std::optional<double> &value)
    {
      if (value && !(std::isfinite(*value) && *value > 0))
        throw InvalidInput(std::string(name) + " must be a positive, finite number");
    }
  } // namespace

  void
  check_count(const char *name,
              const std::size_t value,
              const std::size_t least,
              const std::size_t limit)
  {
    if (value < least)
      throw InvalidInput(std::string(name) + " must be at least " + std::to_string(least));
    if (value > limit)
      throw LimitExceeded(std::string(name) + " is " + std::to_string(value) + "; the limit is " +
                          std::to_string(limit));
  }

  const Options &
  checked(const Options &options)
  {
    check_count("Options::subdivisions", options.subdivisions, 1, Limits::subdivisions);
    check_count("Options::max_depth", options.max_depth, 0, Limits::depth);
    check_count("Options::max_boxes", options.max_boxes, 1, Limits::boxes);
    check_positive("Options::tolerance", options.tolerance);
    check_positive("Options::refinement_threshold", options.refinement_threshold);
    if (options.tolerance && options.refinement_threshold)
      throw InvalidInput("Options::tolerance and Options::refinement_threshold exclude each other");
    return options;
  }
} // namespace CutMap::internal
