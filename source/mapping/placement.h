#ifndef CUTMAP_MAPPING_PLACEMENT_H
#define CUTMAP_MAPPING_PLACEMENT_H

// From nested coordinates to those of the box and of the reference cell.

#include <base/chart.h>
#include <base/lanes.h>
#include <mapping/frame.h>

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

    /** In the coordinates of the box, as a level set on the whole cell takes them. */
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

    /** Whether the box is the unit cube around a simplex, which alone is integrated over. */
    bool
    holds_simplex() const
    {
      return chart != nullptr && chart->kind != Chart::Kind::part;
    }

    double
    least_extent() const
    {
      return 1 / std::max({inverse_extent[0], inverse_extent[1], inverse_extent[2]});
    }

    const Frame *frame;

    /** Null in a hypercube. */
    const Chart *chart;

    /** This and #extent have a fourth entry 0, to fill the lanes. */
    std::array<double, n_lanes> origin;

    /** 0 along an axis that the cell or face does not extend in. */
    std::array<double, n_lanes> extent{};

    /** Of the box, along all axes. */
    Vec3 inverse_extent{};

    /** The face's own coordinate. */
    Vec3 off_face{};

    /** The measure of the unit cube of nested coordinates. */
    double volume;
  };
} // namespace CutMap::internal

#endif
