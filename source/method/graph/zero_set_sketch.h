#ifndef CUTMAP_METHOD_GRAPH_ZERO_SET_SKETCH_H
#define CUTMAP_METHOD_GRAPH_ZERO_SET_SKETCH_H

// Estimates of a zero set's bounding box and unit normals, from the points where a ControlNet
// passes 0. Lengths and normals are in the cell's coordinates, so they do not depend on the box's
// aspect ratio. All functions are inlined into a caller that dispatch() compiles.

#include <numerics/polynomial/control_net.h>

namespace CutMap::internal
{
  /** The dot product of the first three lanes. */
  CUTMAP_INLINE double
  dot(const Lanes &a, const Lanes &b)
  {
    const Lanes product = a * b;
    return product[0] + product[1] + product[2];
  }

  CUTMAP_INLINE double
  norm(const Lanes &a)
  {
    return std::sqrt(dot(a, a));
  }

  /** Normalises a vector. The zero vector stays 0. */
  CUTMAP_INLINE Lanes
  unit(const Lanes &a)
  {
    return a * (1 / (norm(a) + tiny));
  }

  /** A surface in a box, or its curve on one face. */
  class ZeroSetSketch
  {
  public:
    /** @p extent is that of the box, and 0 along an axis that the cell or face does not span. */
    CUTMAP_INLINE
    ZeroSetSketch(const ControlNet &net,
                  const Degrees &degree,
                  const Lanes &extent,
                  const int face,
                  Arena &arena)
      : normals(net.n_samples, arena)
    {
      const LaneMask spans =
        both(extent > 0., LaneMask{0, 1, 2, 3} != (face == no_face ? 3 : face / 2));
      const Lanes scale = select(spans, 1. / extent, Lanes{});
      const unsigned int required = face == no_face ? 0 : 1U << face;
      auto *chosen = arena.array<unsigned int>(net.n_samples);
      unsigned int n = 0;
      for (unsigned int i = 0; i < net.n_samples; ++i)
        {
          chosen[n] = i;
          n += (net.faces[i] & required) == required ? 1 : 0;
        }
      LaneBounds directions;
      LaneBounds places;
      Lanes sum{};
      for (unsigned int i = 0; i < n; ++i)
        {
          const Lanes normal = unit(net.gradients[chosen[i]] * scale);
          normals.set(i, normal);
          directions.include(normal);
          places.include(net.positions[chosen[i]]);
          sum += normal;
        }
      n_samples = n;
      if (n == 0)
        return;
      const LaneMask is_extruded = LaneMask{degree[0], degree[1], degree[2], 1} == 0;
      normal_bounds = directions;
      normal_sum = sum;
      middle = select(is_extruded, broadcast(0.5), 0.5 * (places.lower + places.upper));
      size =
        select(spans, select(is_extruded, extent, (places.upper - places.lower) * extent), Lanes{});
      bend = norm(directions.upper - directions.lower);
    }

    CUTMAP_INLINE Interval
    normal_along(const unsigned int axis) const
    {
      return {normal_bounds.lower[axis], normal_bounds.upper[axis]};
    }

    CUTMAP_INLINE Interval
    normal_along(const Lanes &direction) const
    {
      Interval result{1, -1};
      for (unsigned int i = 0; i < n_samples; ++i)
        result.include(dot(normals[i], direction));
      return result;
    }

    /** For each axis, the least magnitude of a normal's component. */
    CUTMAP_INLINE Lanes
    least_components() const
    {
      Lanes least = broadcast(1);
      for (unsigned int i = 0; i < n_samples; ++i)
        least = lesser(magnitude(normals[i]), least);
      return least;
    }

    unsigned int n_samples;

    /** The edge lengths of the zero set's bounding box. */
    Lanes size{};

    /** The centre of that bounding box, in the coordinates of the box. */
    Lanes middle{};

    /** About the largest angle between two normals. */
    double bend = 0;

    Lanes normal_sum{};

  private:
    LaneArray normals;
    LaneBounds normal_bounds;
  };
} // namespace CutMap::internal

#endif
