#ifndef CUTMAP_LEVEL_SET_FUNCTION_INTERPOLATOR_H
#define CUTMAP_LEVEL_SET_FUNCTION_INTERPOLATOR_H

#include <level_set/fit.h>
#include <level_set/nodal_values.h>

#include <optional>
#include <variant>

namespace CutMap::internal
{
  /**
   * Learns a level set that offers values alone, on one box. Grids grow until the sign is beyond
   * doubt or the interpolant is exact to rounding. A feature that leaves no trace above rounding
   * in any sample goes unseen.
   */
  class FunctionInterpolator
  {
  public:
    /** A sign, a polynomial, or the cut that would help to find one. */
    using Result = std::variant<CellSign, Approximation, Bisection>;

    FunctionInterpolator(const FitRequest &request, Arena &arena);

    Result
    interpolate();

    /** The values at the Lobatto points of these degrees. */
    Polynomial
    sample(const Degrees &degree);

    /** @p degree in each direction of space. */
    Degrees
    uniform(unsigned int degree) const;

  private:
    /** Samples a grid given in the box's own coordinates. */
    Polynomial
    sample(const Grid &grid);

    Polynomial
    sample_line(unsigned int axis, const Vec3 &through, const double *points, unsigned int size);

    void
    estimate_noise(const Polynomial &values);

    /** The largest error at the check points, which no interpolation grid contains. */
    double
    check_error(const Polynomial &interpolant) const;

    /** Whether a search downhill from the grid's value nearest to 0 stays clear of 0. */
    bool
    search_keeps_sign(const Polynomial &values, double sign, double margin);

    /** From one grid, for a function that passes 0 with a clear slope and is well resolved. */
    std::optional<Polynomial>
    interpolate_plain_cut(double quadratic_error);

    Result
    interpolate_to_rounding();

    /** Gives each faint face an interpolant that depends on that face alone. */
    Polynomial
    with_shared_faces(Polynomial interpolant);

    /** The degree that one line needs, if there is one. Raises #noise to what the line shows. */
    std::optional<unsigned int>
    probe_degree(unsigned int axis, double &roughness);

    /** At a kink in a plane across @p axis if there is one. */
    Bisection
    bisection(unsigned int axis);

    const FitRequest &request;
    Arena &arena;
    unsigned int dim;

    /** Over all samples so far. */
    double magnitude = 0;
    double least_magnitude = HUGE_VAL;

    double noise = 0;
    Polynomial check_values{};
  };
} // namespace CutMap::internal

#endif
