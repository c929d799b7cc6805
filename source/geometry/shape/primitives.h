#ifndef CUTMAP_GEOMETRY_SHAPE_PRIMITIVES_H
#define CUTMAP_GEOMETRY_SHAPE_PRIMITIVES_H

// The primitives as formulas. Near a smooth piece of its surface, each is the signed distance from
// that surface. Axes and normals are unit vectors, and vector entries past the dimension are 0.

#include <geometry/image/grey_spline.h>
#include <geometry/shape/shape_tree.h>

namespace CutMap::internal::primitives
{
  ShapeTree::Pointer
  ball(unsigned int dim, const Vec3 &centre, double radius);

  /** If @p has_face_ids, each face gets the surface id 2 * axis + side, with side 0 at @p lower. */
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

  /** The part of an image's domain that is above a threshold, or the rest of it. */
  std::shared_ptr<ShapeTree>
  solid_in(const GreySpline &grey, const Motion &to_index, double threshold, bool is_above);
} // namespace CutMap::internal::primitives

#endif
