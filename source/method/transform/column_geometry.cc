#include <method/transform/slice.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The fast path of find_geometry() for the usual case: a surface that is a graph over the base,
     * in a frame along the axes or with a shear.
     */
    CUTMAP_INLINE void
    find_graph_geometry(const Placement &placement,
                        const Field &field,
                        const Columns &columns,
                        const LaneArray top,
                        const ZeroSetNodes &out)
    {
      const Degrees &axis = placement.frame->grid_axis;
      const Oriented p = orient(field.whole, axis);
      dispatch_degrees(p, [&](auto n_outer, auto n_middle, auto n_top) CUTMAP_INLINE_LAMBDA {
        const Vec3 scale{placement.inverse_extent[axis[0]],
                         placement.inverse_extent[axis[1]],
                         placement.inverse_extent[axis[2]]};
        const unsigned int n_entries = columns.n_entries();
        const Degrees first{axis[0] * n_entries, axis[1] * n_entries, axis[2] * n_entries};
        const bool is_solid = placement.frame->n_levels == 3;
        const double volume = placement.volume;
        const double shear = placement.frame->shear;
        for (unsigned int block = 0, entry = 0; block < columns.n_blocks; ++block)
          {
            const Basis outer(n_outer, columns.outer[block]);
            const Slice values(p, n_outer, outer.value, n_middle, n_top);
            const Slice slopes(p, n_outer, outer.slope, n_middle, n_top);
            for (unsigned int row = 0; row < columns.n_rows; ++row, ++entry)
              {
                const Basis middle(n_middle, columns.middle[entry] + shear * top[entry]);
                const Basis last(n_top, top[entry]);
                Coefficients<Lanes, decltype(n_top)> line;
                slopes.collapse(middle.value, line.data());
                const Lanes a = scale[0] * contract<Lanes>(n_top, last.value, line.data());
                values.collapse(middle.slope, line.data());
                const Lanes along_middle = contract<Lanes>(n_top, last.value, line.data());
                const Lanes b = scale[1] * along_middle;
                values.collapse(middle.value, line.data());
                const Lanes along_top = contract<Lanes>(n_top, last.slope, line.data());
                const Lanes c = scale[2] * along_top;

                const Lanes length = square_root(a * a + b * b + c * c);
                const Lanes inverse = 1. / length;
                out.normals.set(first[0] + entry, a * inverse);
                out.normals.set(first[1] + entry, b * inverse);
                out.normals.set(first[2] + entry, c * inverse);
                const Lanes within =
                  is_solid || n_middle == 0 ? length : square_root(a * a + c * c);
                out.weights.set(entry,
                                columns.weights[entry] * volume * within /
                                  divisor(along_top + shear * along_middle, Lanes{} + field.noise));
              }
          }
      });
    }
  } // namespace

  void
  find_geometry(const Placement &placement,
                const NestedBody &body,
                const Columns &columns,
                const LaneArray top,
                const ZeroSetNodes &out)
  {
    const Frame &frame = *placement.frame;
    const std::size_t n_entries = columns.n_entries();
    if (frame.has_outer_axis() && frame.n_levels > 1 && body.codimension == 1 &&
        body.tile.is_pinned(frame.top()))
      find_graph_geometry(placement, *body.zeros[0], columns, top, out);
    else
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        for (unsigned int entry = 0; entry < n_entries; ++entry)
          {
            ZeroSetGeometry<Lanes> geometry;
            zero_set_geometry(
              placement,
              body,
              nested_coordinates(
                frame, columns.outer[entry / columns.n_rows], columns.middle[entry], top[entry]),
              geometry);
            out.weights.set(entry, geometry.density * columns.weights[entry]);
            for (unsigned int k = 0; k < body.codimension; ++k)
              for (unsigned int axis = 0; axis < 3; ++axis)
                out.normals.set((3 * k + axis) * n_entries + entry, geometry.normals[k][axis]);
          }
      });
  }
} // namespace CutMap::internal
