#ifndef CUTMAP_METHOD_MAPPING_PLACEMENT_H
#define CUTMAP_METHOD_MAPPING_PLACEMENT_H

// The affine maps from nested coordinates u to the box, x = sum_i u_i direction_i, and from there
// to the reference cell, origin + extent * x in each component.

#include <method/mapping/frame.h>
#include <numerics/base/chart.h>
#include <numerics/base/lanes.h>

namespace CutMap::internal
{
  /** Places the nested coordinates of one box in the reference cell, or in a simplex's chart. */
  struct Placement
  {
    Placement(const Frame &frame, const Box &box, const int face, const Chart *chart)
      : frame(&frame)
      , chart(chart)
      , origin{box.lower[0], box.lower[1], box.lower[2], 0}
      , volume(frame.volume)
    {
      for (unsigned int d = 0; d < 3; ++d)
        {
          const bool is_spanned = (frame.axes >> d & 1) != 0;
          const double size = box.extent(d);
          inverse_extent[d] = 1 / size;
          extent[d] = is_spanned ? size : 0;
          volume *= is_spanned ? size : 1;
        }
      if (face != no_face)
        origin[face / 2] = off_face[face / 2] = face % 2;
    }

    /**
     * The point in the box's coordinates. On a face of the cell this includes the face's fixed
     * coordinate, which Field::whole needs.
     */
    template <typename Number>
    CUTMAP_INLINE std::array<Number, 3>
    in_box(const std::array<Number, 3> &u) const
    {
      const std::array<Number, 3> x = frame->position(u);
      return {x[0] + off_face[0], x[1] + off_face[1], x[2] + off_face[2]};
    }

    template <typename Number>
    CUTMAP_INLINE std::array<Number, 3>
    in_cell(const std::array<Number, 3> &u) const
    {
      std::array<Number, 3> x = in_box(u);
      for (unsigned int d = 0; d < 3; ++d)
        x[d] = x[d] * extent[d] + origin[d];
      return x;
    }

    /**
     * Whether the box is the unit cube around a whole simplex. Only the simplex is integrated over.
     */
    bool
    holds_simplex() const
    {
      return chart != nullptr && chart->kind < Chart::Kind::part;
    }

    double
    least_extent() const
    {
      return 1 / std::max({inverse_extent[0], inverse_extent[1], inverse_extent[2]});
    }

    const Frame *frame;

    /** Null unless the cell is a simplex, or the box lies in a view. */
    const Chart *chart;

    /** The box's lower corner. It and #extent are padded with a 0 to fill a SIMD vector. */
    std::array<double, n_lanes> origin;

    /** 0 along an axis that the cell or face does not extend in. */
    std::array<double, n_lanes> extent{};

    /** 1 over the box's extent along each axis, also along those on which #extent is 0. */
    Vec3 inverse_extent{};

    /** On a face of the cell, its fixed coordinate (0 or 1) on its normal axis. 0 otherwise. */
    Vec3 off_face{};

    /** The Jacobian determinant of in_cell(), within the cell or face and in magnitude. */
    double volume;

    /** The points that a rule must add on each level below the top, in a rough box. */
    unsigned int extra_points = 0;

    /** Whether its mappings have a FlatBody. Only the frame's number of levels matters then. */
    bool is_flat = false;
  };
} // namespace CutMap::internal

#endif
