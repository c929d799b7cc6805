#ifndef CUTMAP_POLYNOMIAL_POLYNOMIAL_H
#define CUTMAP_POLYNOMIAL_POLYNOMIAL_H

// Polynomials in Bernstein form, the paper's Bezier patches: their algebra and their bounds.

#include <base/arena.h>
#include <base/box.h>
#include <base/interval.h>

namespace CutMap::internal
{
  /** Room for the products of derivatives that contour splitting forms. */
  inline constexpr unsigned int max_degree = 48;

  using Degrees = std::array<unsigned int, 3>;

  /** A tensor-product Bernstein polynomial on the unit cube. An Arena owns the coefficients. */
  struct Polynomial
  {
    Degrees degree;

    /** x runs fastest. */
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

  /** Bounds on face 2 * axis + side. The derivative across the face is given as 0. */
  Bounds
  bounds_on_face(const Polynomial &p, unsigned int face);

  using HessianBounds = std::array<std::array<Interval, 3>, 3>;

  HessianBounds
  hessian_bounds(const Polynomial &p);

  /** How much the gradient can change along each axis. */
  Vec3
  gradient_variation(const Polynomial &p);

  /** The result has degree 0 across the face. */
  Polynomial
  restrict_to_face(const Polynomial &p, unsigned int face, Arena &arena);

  /** The parts below and above @p position, each on a unit cube of its own. */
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

  /** Applies a row-major matrix with @p new_degree + 1 rows along one axis of any tensor. */
  Polynomial
  apply_along(const Polynomial &p,
              unsigned int axis,
              const double *matrix,
              unsigned int new_degree,
              Arena &arena);

  /** The part between two shares along one axis, on a unit cube of its own. */
  Polynomial
  restrict_to_interval(Polynomial p, unsigned int axis, const Interval &shares, Arena &arena);

  /** The linear function closest to the values at the corners of the box. */
  Polynomial
  linear_fit(const Polynomial &p, Arena &arena);
} // namespace CutMap::internal

#endif
