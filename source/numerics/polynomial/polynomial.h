#ifndef CUTMAP_NUMERICS_POLYNOMIAL_POLYNOMIAL_H
#define CUTMAP_NUMERICS_POLYNOMIAL_POLYNOMIAL_H

// Polynomials in tensor-product Bernstein form, the paper's Bezier patches, and their algebra: p(x,
// y, z) = sum c_ijk B_i(x) B_j(y) B_k(z) on the unit cube. The basis is nonnegative and sums to 1,
// so p lies between its least and its greatest coefficient. Differences of the coefficients bound
// its derivatives in the same way.

#include <numerics/base/arena.h>
#include <numerics/base/box.h>
#include <numerics/base/interval.h>

namespace CutMap::internal
{
  /**
   * The largest degree along one axis. It sizes fixed arrays, so callers must not exceed it. It
   * leaves room for the products of derivatives that contour splitting forms.
   */
  inline constexpr unsigned int max_degree = 48;

  using Degrees = std::array<unsigned int, 3>;

  /** A tensor-product Bernstein polynomial on the unit cube. An Arena owns the coefficients. */
  struct Polynomial
  {
    Degrees degree;

    /** The index along x runs fastest. */
    double *coefficients;

    unsigned int
    size() const
    {
      return (degree[0] + 1) * (degree[1] + 1) * (degree[2] + 1);
    }

    unsigned int
    stride(const unsigned int axis) const
    {
      return (axis > 0 ? degree[0] + 1 : 1) * (axis > 1 ? degree[1] + 1 : 1);
    }

    Degrees
    strides() const
    {
      return {stride(0), stride(1), stride(2)};
    }
  };

  /** Bounds on a polynomial and its derivatives, from the convex hull of its coefficients. */
  struct Bounds
  {
    Interval range;
    std::array<Interval, 3> gradient;
  };

  struct ValueAndGradient
  {
    double value;
    Vec3 gradient;
  };

  /** The coefficients are not initialised. */
  inline Polynomial
  allocate(const Degrees &degree, Arena &arena)
  {

    Polynomial result{degree, nullptr};
    result.coefficients = arena.array<double>(result.size());
    return result;
  }

  double
  value(const Polynomial &p, const Vec3 &x);

  ValueAndGradient
  value_and_gradient(const Polynomial &p, const Vec3 &x);

  Interval
  range(const Polynomial &p);

  Bounds
  bounds(const Polynomial &p);

  /** Bounds on face 2 * axis + side. The derivative normal to the face is given as 0. */
  Bounds
  bounds_on_face(const Polynomial &p, unsigned int face);

  using HessianBounds = std::array<std::array<Interval, 3>, 3>;

  HessianBounds
  hessian_bounds(const Polynomial &p);

  /** For each axis a, a bound on the gradient's change along it: the sum over b of max |p_ab|. */
  Vec3
  gradient_variation(const Polynomial &p);

  /** The result has degree 0 along the axis normal to the face. */
  Polynomial
  restrict_to_face(const Polynomial &p, unsigned int face, Arena &arena);

  /** The pieces below and above @p position along @p axis, each rescaled to the unit cube. */
  std::array<Polynomial, 2>
  subdivide(const Polynomial &p, unsigned int axis, double position, Arena &arena);

  Polynomial
  derivative(const Polynomial &p, unsigned int axis, Arena &arena);

  Polynomial
  derivative(const Polynomial &p, const Vec3 &direction, Arena &arena);

  /** The same polynomial in these degrees, or in its own where they are higher. */
  Polynomial
  elevate(Polynomial p, const Degrees &degree, Arena &arena);

  /** a + factor * b. */
  Polynomial
  add(const Polynomial &a, double factor, const Polynomial &b, Arena &arena);

  /** The degrees must add up to max_degree at most. */
  Polynomial
  multiply(const Polynomial &a, const Polynomial &b, Arena &arena);

  /**
   * Applies a row-major matrix with @p new_degree + 1 rows along one axis. The entries of @p p may
   * be any tensor, such as values on a grid.
   */
  Polynomial
  apply_along(const Polynomial &p,
              unsigned int axis,
              const double *matrix,
              unsigned int new_degree,
              Arena &arena);

  /**
   * The restriction to the subinterval @p shares of [0,1] along @p axis, rescaled to the unit cube.
   */
  Polynomial
  restrict_to_interval(Polynomial p, unsigned int axis, const Interval &shares, Arena &arena);

  /** Divides @p p by the distance from @p face, on which its coefficients must be 0. */
  Polynomial
  divide_by_distance(const Polynomial &p, unsigned int face, Arena &arena);

  /** The linear function that fits the values at the corners of the cube best, by least squares. */
  Polynomial
  linear_fit(const Polynomial &p, Arena &arena);
} // namespace CutMap::internal

#endif
