#ifndef CUTMAP_NUMERICS_BASE_MOTION_H
#define CUTMAP_NUMERICS_BASE_MOTION_H

// The translations, rotations and scalings that place a shape in space.

#include <numerics/base/vec3.h>

namespace CutMap::internal
{
  /**
   * An affine change of coordinates. The point x has the local coordinates `to_local * (x -
   * origin)`.
   */
  struct Motion
  {
    static Motion
    translation(const Vec3 &shift);

    /** The rotation axis passes through the origin, and @p axis is a unit vector. */
    static Motion
    rotation(const Vec3 &axis, double angle);

    static Motion
    scaling(const Vec3 &factors);

    Mat3 to_local = identity_matrix;
    Mat3 from_local = identity_matrix;
    Vec3 origin{};
  };

  /** The motion that applies @p inner to the local coordinates of @p outer. */
  Motion
  composed(const Motion &outer, const Motion &inner);
} // namespace CutMap::internal

#endif
