#ifndef CUTMAP_LEVEL_SET_SIMPLEX_SAMPLES_H
#define CUTMAP_LEVEL_SET_SIMPLEX_SAMPLES_H

// A level set that offers values alone, on a whole simplex. No sample lies outside the cell.

#include <level_set/simplex_fit.h>

#include <variant>

namespace CutMap::internal
{
  /**
   * Raises the degree of an interpolant until the sign is clear or the function is resolved. Kinks,
   * plateaus and noise are for FunctionInterpolator, on the parts.
   */
  class SimplexSamples
  {
  public:
    /** The sign is unknown if the parts are needed. */
    using Result = std::variant<CellSign, SimplexApproximation>;

    SimplexSamples(const FitRequest &request, Arena &arena);

    Result
    interpolate();

    /** The least and the largest sample, which the parts might not find again. */
    const Inheritance *
    pass_on() const;

  private:
    const double *
    take(const std::vector<Barycentric> &points);

    /** Sets #error. */
    SimplexApproximation
    interpolant(unsigned int degree, const double *values);

    /** Whether the sample farthest from 0 is not the only one of its value. */
    bool
    has_plateau(const double *at_nodes, unsigned int n_nodes, double noise) const;

    /** Whether a rule with few points cannot notice the last interpolant's error. */
    bool
    serves_short_rules(const SimplexApproximation &approximation) const;

    const FitRequest &request;
    Arena &arena;
    unsigned int dim;

    const double *check_values = nullptr;
    std::array<Sample, 2> extremes{{{{}, HUGE_VAL}, {{}, -HUGE_VAL}}};

    /** Of the last interpolant, at the check points. */
    double error = 0;
  };
} // namespace CutMap::internal

#endif
