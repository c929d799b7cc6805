#ifndef CUTMAP_GEOMETRY_LEVEL_SET_FACE_TOLERANCE_H
#define CUTMAP_GEOMETRY_LEVEL_SET_FACE_TOLERANCE_H

// CellLevelSets::face_tolerance() for a function f: the change in f over the distance
// aligned_distance * M, where M is the magnitude of the face's coordinates. The slope is the
// largest |df/dx_i| at a few points of the face, so both cells get the same number. Of two
// one-sided differences the smaller is taken, which is the flatter side if f has a kink at the
// face.

#include <geometry/level_set/cell_level_sets.h>
#include <geometry/level_set/rounding.h>

#include <algorithm>
#include <cmath>

namespace CutMap::internal
{
  /** Point @p index of a small set on a face. The set does not depend on the face's orientation. */
  inline Vec3
  point_on_face(const CellLevelSets &cell,
                const unsigned int face,
                const Box &part,
                const unsigned int index)
  {
    constexpr std::array<double, 3> shares{0.25, 0.5, 0.75};
    if (cell.is_simplex)
      {
        const VertexOrder vertex = vertices_from(cell.dim, static_cast<int>(face));
        Barycentric point{};
        for (unsigned int i = 0; i < cell.dim; ++i)
          point[vertex[i]] =
            cell.dim == 2 ? shares[i == 0 ? index : 2 - index] : shares[i == index ? 1 : 0];
        return reference_point_of(point);
      }
    const auto [a, b] = other_axes(face / 2);
    Vec3 point{};
    point[face / 2] = face % 2;
    point[a] = part.coordinate(a, shares[index % 3]);
    point[b] = part.coordinate(b, shares[index / 3]);
    return point;
  }

  /**
   * @p real_point takes reference coordinates to real ones, in which @p function is given. @p
   * magnitude is the largest magnitude of a coordinate on the face. NaN values are ignored.
   */
  template <typename RealPoint, typename Function>
  double
  face_tolerance_of_function(const CellLevelSets &cell,
                             const unsigned int face,
                             const Box &part,
                             const double magnitude,
                             const RealPoint &real_point,
                             const Function &function)
  {
    // The finite-difference step, relative to @p magnitude. It is long enough for four digits of a
    // slope, and too short to leave the function's domain by much.
    constexpr double step = 1e-12;
    const unsigned int dim = cell.dim;
    double largest_change = 0;
    for (unsigned int index = 0; index < (dim < 2 ? 1 : (dim == 2 || cell.is_simplex ? 3 : 9));
         ++index)
      {
        const auto x = real_point(point_on_face(cell, face, part, index));
        const double here = function(x);
        for (unsigned int axis = 0; axis < dim; ++axis)
          {
            const auto change = [&](const double side) {
              auto beside = x;
              beside[axis] += side * step * magnitude;
              return std::abs(function(beside) - here);
            };
            largest_change = std::fmax(largest_change, std::fmin(change(-1), change(1)));
          }
      }
    return aligned_distance / step * largest_change;
  }
} // namespace CutMap::internal

#endif
