#ifndef CUTMAP_GEOMETRY_LEVEL_SET_SIMPLEX_SAMPLES_H
#define CUTMAP_GEOMETRY_LEVEL_SET_SIMPLEX_SAMPLES_H

// The fit of a function that is known only by its point values, on a whole simplex. It is
// interpolated with the total degrees 2, 4, 6, ..., and fixed check points estimate the error. No
// sample lies outside the cell.

#include <geometry/level_set/simplex_fit.h>

#include <variant>

namespace CutMap::internal
{
  /**
   * Raises the degree of an interpolant until the sign is clear or the function is resolved. Kinks,
   * plateaus and noisy functions are left to FunctionInterpolator, on the simplex's parts.
   */
  class SimplexSamples
  {
  public:
    /** The sign is unknown if the simplex has to be split into its parts. */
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

    /** Interpolates the values, and sets #error. */
    SimplexApproximation
    interpolant(unsigned int degree, const double *values);

    /**
     * Whether the value farthest from 0 occurs both at a node and at a check point, up to noise.
     */
    bool
    has_plateau(const double *at_nodes, unsigned int n_nodes, double noise) const;

    /** Whether the last interpolant's error is negligible in a rule with few points. */
    bool
    serves_short_rules(const SimplexApproximation &approximation) const;

    const FitRequest &request;
    Arena &arena;
    unsigned int dim;

    const double *check_values = nullptr;
    std::array<Sample, 2> extremes{{{{}, HUGE_VAL}, {{}, -HUGE_VAL}}};

    /** The largest error of the last interpolant at the check points. */
    double error = 0;
  };
} // namespace CutMap::internal

#endif
