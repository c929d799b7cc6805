#ifndef CUTMAP_METHOD_MAPPING_NESTED_BODY_H
#define CUTMAP_METHOD_MAPPING_NESTED_BODY_H

// The image of a nested mapping, and the normals and density of one that lies on a zero set. By the
// coarea formula, the density with respect to the free nested coordinates is
//
//   V |grad f| / |df/du_p|                              on a surface f = 0,
//   V |grad f x grad g| / |det d(f, g) / d(u_p, u_q)|   on a line f = g = 0.
//
// Here p and q are the pinned levels, and V is Placement::volume. The gradients are in the cell's
// coordinates; on a face of the cell, only their components along the face count.

#include <method/mapping/placement.h>
#include <method/mapping/tile.h>
#include <numerics/base/lanes.h>
#include <numerics/polynomial/bernstein.h>

#include <cassert>

namespace CutMap::internal
{
  /**
   * A tile, with the level sets that vanish on it. Unlike the paper's, it stores no tree of faces.
   */
  struct NestedBody
  {
    Tile tile;

    /** The fields that vanish on the tile, one per pinned level, by ascending level set. */
    std::array<const Field *, 3> zeros{};
    unsigned int codimension = 0;
  };

  template <typename Number>
  struct ZeroSetGeometry
  {
    std::array<std::array<Number, 3>, 3> normals;

    /** The zero set's measure in the cell, per unit measure of the free nested coordinates. */
    Number density;
  };

  /**
   * Returns |slope| for the denominator of a density, or 0 if it is at most @p noise. Where a root
   * has merged with its contour, the slope is only rounding error. The 0 then makes the weight
   * infinite or NaN, which callers detect.
   */
  template <typename Number>
  CUTMAP_INLINE Number
  divisor(const Number &slope, const Number &noise)
  {
    return select(magnitude(slope) > noise, magnitude(slope), Number{});
  }

  /** The unit normals and the density at the point of @p body with nested coordinates @p u. */
  template <typename Number>
  CUTMAP_INLINE void
  zero_set_geometry(const Placement &placement,
                    const NestedBody &body,
                    const std::array<Number, 3> &u,
                    ZeroSetGeometry<Number> &result)
  {
    const Frame &frame = *placement.frame;
    std::array<int, 3> pinned{};
    for (int level = 0, k = 0; level <= frame.top(); ++level)
      if (body.tile.is_pinned(level))
        pinned[k++] = level;

    assert(body.codimension > 0 && body.tile.n_pinned(frame) == body.codimension);
    const std::array<Number, 3> x = placement.in_box(u);
    std::array<std::array<Number, 2>, 2> across{};
    Number is_finite{};
    Number noise{};
    for (unsigned int k = 0; k < body.codimension; ++k)
      {
        const std::array<Number, 4> f = differentiate(body.zeros[k]->whole, x);
        const std::array<Number, 3> in_box{f[1], f[2], f[3]};
        std::array<Number, 3> &n = result.normals[k];
        for (unsigned int axis = 0; axis < 3; ++axis)
          n[axis] = in_box[axis] * placement.inverse_extent[axis];
        const Number scale = 1. / square_root(n[0] * n[0] + n[1] * n[1] + n[2] * n[2]);
        for (unsigned int axis = 0; axis < 3; ++axis)
          n[axis] = n[axis] * scale;
        is_finite = is_finite + 0. * scale;
        noise = noise + body.zeros[k]->noise * scale;
        for (unsigned int i = 0; k < 2 && i < std::min(body.codimension, 2U); ++i)
          across[k][i] = frame.component(in_box, pinned[i]) * scale;
      }

    const std::array<Number, 3> &a = result.normals[0];
    const std::array<Number, 3> &b = result.normals[1];
    if (body.codimension == frame.n_levels)
      result.density = is_finite + 1.;
    else if (body.codimension == 2)
      {
        const std::array<Number, 3> t{
          a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
        result.density = placement.volume * square_root(t[0] * t[0] + t[1] * t[1] + t[2] * t[2]) /
                         divisor(across[0][0] * across[1][1] - across[0][1] * across[1][0],
                                 noise * placement.least_extent());
      }
    else
      {
        result.density = placement.volume / divisor(across[0][0], noise);
        if (frame.n_levels < 3)
          {
            const Number &first = a[frame.axis[0]];
            const Number &second = a[frame.axis[1]];
            result.density = result.density * square_root(first * first + second * second);
          }
      }
  }
} // namespace CutMap::internal

#endif
