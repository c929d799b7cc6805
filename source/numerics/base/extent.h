#ifndef CUTMAP_NUMERICS_BASE_EXTENT_H
#define CUTMAP_NUMERICS_BASE_EXTENT_H

// Sums and multiples of vectors in real space, and the axis-parallel box round some points.

#include <numerics/base/cell_jacobian.h>

namespace CutMap::internal
{
  inline Vec3
  operator+(const Vec3 &a, const Vec3 &b)
  {
    return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
  }

  inline Vec3
  operator-(const Vec3 &a, const Vec3 &b)
  {
    return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  }

  inline Vec3
  operator*(const double factor, const Vec3 &a)
  {
    return {factor * a[0], factor * a[1], factor * a[2]};
  }

  inline double
  largest_entry(const Vec3 &a)
  {
    return std::max({std::abs(a[0]), std::abs(a[1]), std::abs(a[2])});
  }

  /** The unit vector along @p a, or 0 for the zero vector. */
  inline Vec3
  direction_of(const Vec3 &a)
  {
    const double length = norm(a);
    return length > 0 ? Vec3{a[0] / length, a[1] / length, a[2] / length} : Vec3();
  }

  /** Two unit vectors that make a right-handed orthonormal frame with the unit vector @p third. */
  inline std::array<Vec3, 2>
  perpendiculars(const Vec3 &third)
  {
    const Vec3 first =
      direction_of(cross(identity_matrix[std::abs(third[2]) < 0.9 ? 2 : 0], third));
    return {first, cross(third, first)};
  }

  /** The point of the segment from @p a to @p b that is nearest to @p x, as a share of the way. */
  inline double
  nearest_share(const Vec3 &a, const Vec3 &b, const Vec3 &x)
  {
    const double square = dot(b - a, b - a);
    return square > 0 ? std::clamp(dot(x - a, b - a) / square, 0., 1.) : 0;
  }

  inline double
  distance_to_segment(const Vec3 &a, const Vec3 &b, const Vec3 &x)
  {
    return norm(x - a - nearest_share(a, b, x) * (b - a));
  }

  /** It is empty at first. */
  struct Extent
  {
    void
    include(const Vec3 &x)
    {
      include(Extent{x, x});
    }

    void
    include(const Extent &other)
    {
      for (unsigned int axis = 0; axis < 3; ++axis)
        {
          lower[axis] = std::min(lower[axis], other.lower[axis]);
          upper[axis] = std::max(upper[axis], other.upper[axis]);
        }
    }

    Extent
    widened(const double margin) const
    {
      return {lower - Vec3{margin, margin, margin}, upper + Vec3{margin, margin, margin}};
    }

    bool
    overlaps(const Extent &other) const
    {
      return lower[0] <= other.upper[0] && other.lower[0] <= upper[0] &&
             lower[1] <= other.upper[1] && other.lower[1] <= upper[1] &&
             lower[2] <= other.upper[2] && other.lower[2] <= upper[2];
    }

    /** Whether it holds `from + t * direction` for some t from 0 to @p last. */
    bool
    meets(const Vec3 &from, const Vec3 &inverse_direction, double last) const
    {
      double first = 0;
      for (unsigned int axis = 0; axis < 3; ++axis)
        {
          const double a = (lower[axis] - from[axis]) * inverse_direction[axis];
          const double b = (upper[axis] - from[axis]) * inverse_direction[axis];
          first = std::max(first, std::min(a, b));
          last = std::min(last, std::max(a, b));
        }
      return first <= last * (1 + 1e-14);
    }

    double
    distance_square(const Vec3 &x) const
    {
      Vec3 gap{};
      for (unsigned int axis = 0; axis < 3; ++axis)
        gap[axis] = std::max({lower[axis] - x[axis], x[axis] - upper[axis], 0.});
      return dot(gap, gap);
    }

    double
    diagonal() const
    {
      return norm(upper - lower);
    }

    /** The largest magnitude of a coordinate. */
    double
    magnitude() const
    {
      return std::max(largest_entry(lower), largest_entry(upper));
    }

    Vec3 lower{HUGE_VAL, HUGE_VAL, HUGE_VAL};
    Vec3 upper{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  };

  /** The argument of Extent::meets(). An entry 0 gets a huge but finite inverse. */
  inline Vec3
  inverse_of(const Vec3 &direction)
  {
    const auto invert = [](const double x) { return x != 0 ? 1 / x : 1e200; };
    return {invert(direction[0]), invert(direction[1]), invert(direction[2])};
  }
} // namespace CutMap::internal

#endif
