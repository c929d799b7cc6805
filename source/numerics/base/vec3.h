#ifndef CUTMAP_NUMERICS_BASE_VEC3_H
#define CUTMAP_NUMERICS_BASE_VEC3_H

// Points, vectors and matrices in three variables.

#include <algorithm>
#include <array>
#include <cmath>

namespace CutMap::internal
{
  /** The core works in three variables. In fewer dimensions the unused entries stay 0. */
  using Vec3 = std::array<double, 3>;

  /** Indexed by row, then column. */
  using Mat3 = std::array<Vec3, 3>;

  inline constexpr Mat3 identity_matrix{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

  /** A point of the unit cube in general position: it lies on no plane of symmetry. */
  inline constexpr Vec3 generic_point{0.4371, 0.5813, 0.4729};

  inline double
  dot(const Vec3 &a, const Vec3 &b)
  {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  }

  inline Vec3
  cross(const Vec3 &a, const Vec3 &b)
  {
    return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
  }

  inline double
  norm(const Vec3 &a)
  {
    return std::sqrt(dot(a, a));
  }

  /**
   * A copy of @p a with one entry replaced. It avoids a store at a variable index, which would
   * stall the processor at the next copy of the vector.
   */
  inline Vec3
  replaced(const Vec3 &a, const int index, const double value)
  {
    return {index == 0 ? value : a[0], index == 1 ? value : a[1], index == 2 ? value : a[2]};
  }

  inline Vec3
  multiply(const Mat3 &matrix, const Vec3 &a)
  {
    return {dot(matrix[0], a), dot(matrix[1], a), dot(matrix[2], a)};
  }

} // namespace CutMap::internal

#endif
