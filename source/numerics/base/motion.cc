#include <numerics/base/motion.h>

namespace CutMap::internal
{
  namespace
  {
    Mat3
    product(const Mat3 &a, const Mat3 &b)
    {
      Mat3 result{};
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int j = 0; j < 3; ++j)
          result[i][j] = dot(a[i], {b[0][j], b[1][j], b[2][j]});
      return result;
    }

  } // namespace

  Motion
  composed(const Motion &outer, const Motion &inner)
  {
    Motion result{product(inner.to_local, outer.to_local),
                  product(outer.from_local, inner.from_local),
                  multiply(outer.from_local, inner.origin)};
    for (unsigned int axis = 0; axis < 3; ++axis)
      result.origin[axis] += outer.origin[axis];
    return result;
  }

  Motion
  Motion::translation(const Vec3 &shift)
  {
    return {identity_matrix, identity_matrix, shift};
  }

  Motion
  Motion::rotation(const Vec3 &axis, const double angle)
  {
    Motion result;
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int j = 0; j < 3; ++j)
        {
          // Rodrigues's formula, in a form in which a rotation about a coordinate axis leaves that
          // coordinate exactly unchanged.
          const double along = axis[i] * axis[j];
          result.to_local[i][j] = result.from_local[j][i] =
            along + std::cos(angle) * (identity_matrix[i][j] - along) +
            std::sin(angle) * cross(axis, identity_matrix[i])[j];
        }
    return result;
  }

  Motion
  Motion::scaling(const Vec3 &factors)
  {
    Motion result;
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        result.to_local[axis][axis] = 1 / factors[axis];
        result.from_local[axis][axis] = factors[axis];
      }
    return result;
  }

} // namespace CutMap::internal
