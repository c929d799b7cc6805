#ifndef CUTMAP_SHAPE_PRIMITIVES_H
#define CUTMAP_SHAPE_PRIMITIVES_H

// The primitives as formulas. Each is the signed distance from its surface near a smooth part of
// that. Axes and normals are unit vectors, and entries past the dimension are 0.

#include <shape/shape_tree.h>

namespace CutMap::internal::primitives
{
  ShapeTree::Pointer
  ball(unsigned int dim, const Vec3 &centre, double radius);

  /** If @p has_face_ids, face 2 * axis + side has that id. */
  ShapeTree::Pointer
  box(unsigned int dim, const Vec3 &lower, const Vec3 &upper, bool has_face_ids);

  ShapeTree::Pointer
  half_space(unsigned int dim, const Vec3 &point, const Vec3 &normal);

  ShapeTree::Pointer
  cylinder(unsigned int dim, const Vec3 &point, const Vec3 &axis, double radius);

  ShapeTree::Pointer
  cone(unsigned int dim, const Vec3 &apex, const Vec3 &axis, double half_angle);

  ShapeTree::Pointer
  torus(
    unsigned int dim, const Vec3 &centre, const Vec3 &axis, double ring_radius, double tube_radius);
} // namespace CutMap::internal::primitives

#endif
