#ifndef CUTMAP_LEVEL_SET_FACE_TOLERANCE_H
#define CUTMAP_LEVEL_SET_FACE_TOLERANCE_H

// CellLevelSets::face_tolerance() for a function. It rests on points of the face alone, and on the
// flatter side where the function has a kink there.

#include <base/box.h>
#include <level_set/rounding.h>

#include <algorithm>
#include <cmath>

namespace CutMap::internal
{
  /**
   * @p real_point takes reference coordinates to real ones, in which @p function is given.
   * @p magnitude is that of the face's coordinates. Values that are not finite are passed over.
   */
  template <typename RealPoint, typename Function>
  double
  face_tolerance_of_function(const unsigned int dim,
                             const unsigned int face,
                             const Box &part,
                             const double magnitude,
                             const RealPoint &real_point,
                             const Function &function)
  {
    // Relative to the coordinates: long enough for four digits of a slope, and too short to leave
    // the function's domain by much.
    constexpr double step = 1e-12;
    // Any orientation of the face gives these points.
    constexpr std::array<double, 3> shares{0.25, 0.5, 0.75};

    const auto [a, b] = other_axes(face / 2);
    double largest_change = 0;
    for (unsigned int j = 0; j < (b < dim ? shares.size() : 1); ++j)
      for (unsigned int i = 0; i < (a < dim ? shares.size() : 1); ++i)
        {
          Vec3 on_face{};
          on_face[face / 2] = face % 2;
          on_face[a] = part.coordinate(a, shares[i]);
          on_face[b] = part.coordinate(b, shares[j]);
          const auto x = real_point(on_face);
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
