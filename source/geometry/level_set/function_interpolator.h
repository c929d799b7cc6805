#ifndef CUTMAP_GEOMETRY_LEVEL_SET_FUNCTION_INTERPOLATOR_H
#define CUTMAP_GEOMETRY_LEVEL_SET_FUNCTION_INTERPOLATOR_H

// The fit of a function that is known only by its point values. It is interpolated on tensor
// Chebyshev-Lobatto grids of growing degree. The last modes (the coefficients of highest degree,
// see modes.h) and separate check points estimate the error. So its signs are estimates, not
// proofs.

#include <geometry/level_set/function_samples.h>
#include <geometry/level_set/nodal_values.h>

#include <optional>
#include <variant>

namespace CutMap::internal
{
  /**
   * Interpolates a function on one box. The grids grow until the sign is clear, or the interpolant
   * is exact up to the noise. A feature that changes no sample by more than the noise is missed.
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

    /**
     * Goes on to higher degrees if the samples so far have one sign, but the quadratic interpolant
     * is too inaccurate to decide it.
     */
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

    /** Whether modes of this size are noise of the function. If so, #noise is raised above them. */
    bool
    accept_as_noise(double last_mode);

    /** A tensor grid of points that are no interpolation nodes, with the function's values. */
    struct Checks
    {
      std::array<std::array<double, 2>, 3> points;
      Polynomial values{};
    };

    void
    take_values(Checks &at);

    /** The largest error at these points. The error at inherited samples enters with a factor of
     * 1/2. */
    double
    check_error(const Polynomial &interpolant, const Checks &at) const;

    /**
     * Whether sign * f stays at or above @p margin in a pattern search for its minimum, which
     * starts at the lowest sample.
     */
    bool
    search_keeps_sign(double sign, double margin);

    /**
     * The interpolant of #plain_degree, for a short rule. It is empty unless the function is
     * monotone along an axis, and the error moves its zero set by less than #plain_error.
     */
    std::optional<Result>
    interpolate_plain_cut();

    /**
     * The same from samples on the requested face, or the sign there. Across the face it is linear,
     * with the slope that gives the normals.
     */
    std::optional<Result>
    interpolate_plain_face();

    Result
    interpolate_to_rounding();

    /**
     * On each almost aligned face, replaces the interpolant by one that is made from samples on
     * that face alone, so that the neighbouring cell gets the same.
     */
    Polynomial
    with_shared_faces(Polynomial interpolant, const Polynomial &on_grid);

    /**
     * The degree that resolves the function on one line along @p axis, or nothing if none does. It
     * may raise #noise to what the line shows.
     */
    std::optional<unsigned int>
    degree_along(unsigned int axis, double &last_mode);

    /** A cut across the axis with the largest last mode, or the longest axis if all are noise. */
    Bisection
    bisection(const Vec3 &last_mode);

    const FitRequest &request;
    Arena &arena;
    unsigned int dim;

    FunctionSamples samples;

    /**
     * A bit for each axis along which the box is too thin to be cut further. The function is taken
     * as linear along it. At a jump or an infinite slope, that moves the zero set by at most the
     * box's width.
     */
    unsigned int thin_axes = 0;

    double noise = 0;

    /** The result of FunctionSamples::last_modes_nearby(), once that has been called. */
    std::optional<double> measured_noise;

    Checks checks;
  };
} // namespace CutMap::internal

#endif
