#ifndef CUTMAP_LEVEL_SET_FUNCTION_INTERPOLATOR_H
#define CUTMAP_LEVEL_SET_FUNCTION_INTERPOLATOR_H

// The fit of a level set that is known by samples. Its signs rest on estimates, not on proofs.

#include <level_set/function_samples.h>
#include <level_set/nodal_values.h>

#include <optional>
#include <variant>

namespace CutMap::internal
{
  /**
   * Learns a level set that offers values alone, on one box. Grids grow until the sign is clear or
   * the interpolant is exact to its noise. A feature that shows nothing above noise in any sample
   * goes unseen.
   */
  class FunctionInterpolator
  {
  public:
    /** A sign, a polynomial, or the cut that would help to find one. */
    using Result = std::variant<CellSign, Approximation, Bisection>;

    FunctionInterpolator(const FitRequest &request, Arena &arena);

    Result
    interpolate();

  private:
    Result
    conclude();

    /** For a box whose samples so far have one sign, and are no quadratic's. */
    Result
    confirm_sign();

    /** @p degree in each direction of space. */
    Degrees
    uniform(unsigned int degree) const;

    bool
    is_thin(const unsigned int axis) const
    {
      return (thin_axes >> axis & 1) != 0;
    }

    void
    estimate_noise(const Polynomial &values);

    /** Whether modes of this size are the function's noise. If so, #noise is raised above them. */
    bool
    accept_as_noise(double last_mode);

    /** The largest error at the check points, which no grid contains, and at earlier samples. */
    double
    check_error(const Polynomial &interpolant) const;

    /** Whether a search downhill from the sample nearest to 0 stays clear of 0. */
    bool
    search_keeps_sign(double sign, double margin);

    /** From one grid, for a function that passes 0 with a clear slope and is well resolved. */
    std::optional<Polynomial>
    interpolate_plain_cut(double quadratic_error);

    Result
    interpolate_to_rounding();

    /**
     * Gives each face on which the samples are almost aligned an interpolant of that face alone.
     */
    Polynomial
    with_shared_faces(Polynomial interpolant, const Polynomial &on_grid);

    /** The degree that one line needs, if there is one. Raises #noise to what the line shows. */
    std::optional<unsigned int>
    degree_along(unsigned int axis, double &last_mode);

    /** Across the axis that has the largest of these, or the longest if they are all noise. */
    Bisection
    bisection(const Vec3 &last_mode);

    const FitRequest &request;
    Arena &arena;
    unsigned int dim;

    FunctionSamples samples;

    /**
     * A bit for each axis along which the box is too thin to cut further. The function is taken as
     * linear there. At a jump or an infinite slope, that moves no point by more than the width.
     */
    unsigned int thin_axes = 0;

    double noise = 0;

    /** From FunctionSamples::last_modes_nearby(), once that has been asked. */
    std::optional<double> measured_noise;

    std::array<std::array<double, 2>, 3> check_points;
    Polynomial check_values{};
  };
} // namespace CutMap::internal

#endif
