#include <level_set/roots.h>
#include <level_set/vector_instructions.h>
#include <mapping/columns.h>
#include <mapping/probe.h>

namespace CutMap::internal
{
  namespace
  {
    /** A polynomial with its variables in the order outer, middle, top. */
    struct Oriented
    {
      const double *coefficients;
      Degrees degree;
      Degrees stride;
    };

    CUTMAP_INLINE Oriented
    orient(const Polynomial &p, const Degrees &axis)
    {
      const Degrees stride = p.strides();
      return {p.coefficients,
              {p.degree[axis[0]], p.degree[axis[1]], p.degree[axis[2]]},
              {stride[axis[0]], stride[axis[1]], stride[axis[2]]}};
    }

    /** The coefficients that remain once the outer variable is fixed. */
    template <typename Middle, typename Top>
    struct Plane
    {
      template <typename Outer>
      CUTMAP_INLINE
      Plane(const Oriented &p,
            const Outer n_outer,
            const Coefficients<Lanes, Outer> &basis,
            const Middle n_middle,
            const Top n_top)
        : n_middle(n_middle)
        , n_top(n_top)
      {
        for (unsigned int k = 0; k <= n_top; ++k)
          for (unsigned int j = 0; j <= n_middle; ++j)
            entries[k * (n_middle + 1) + j] = contract<Lanes>(
              n_outer, basis, p.coefficients + (j * p.stride[1] + k * p.stride[2]), p.stride[0]);
      }

      CUTMAP_INLINE void
      collapse(const Coefficients<Lanes, Middle> &basis, Lanes *line) const
      {
        for (unsigned int k = 0; k <= n_top; ++k)
          line[k] = contract<Lanes>(n_middle, basis, &entries[k * (n_middle + 1)]);
      }

      std::array<Lanes, capacity<Middle> * capacity<Top>> entries;
      Middle n_middle;
      Top n_top;
    };

    template <typename Kernel>
    CUTMAP_INLINE void
    dispatch_degrees(const Oriented &p, const Kernel &kernel)
    {
      with_degrees({p.degree[2], p.degree[0], p.degree[1]},
                   [&](auto n_top, auto n_outer, auto n_middle) CUTMAP_INLINE_LAMBDA {
                     dispatch([&, n_top, n_outer, n_middle]()
                                CUTMAP_INLINE_LAMBDA { kernel(n_outer, n_middle, n_top); });
                   });
    }

    CUTMAP_INLINE std::array<Lanes, 3>
    nested_coordinates(const Frame &frame,
                       const Lanes &outer,
                       const Lanes &middle,
                       const Lanes &top)
    {
      return {frame.n_levels > 1 ? outer : top, frame.n_levels > 2 ? middle : top, top};
    }

    void
    find_roots_one_by_one(const Frame &frame,
                          const Height &height,
                          const Columns &columns,
                          const LaneArray &roots)
    {
      const Probe probe(frame, Probe::Purpose::nodes);
      for (unsigned int i = 0; i < columns.n_blocks * n_lanes; ++i)
        for (unsigned int row = 0; row < columns.n_rows; ++row)
          {
            const std::size_t index = (i / n_lanes * columns.n_rows + row) * n_lanes + i % n_lanes;
            const double middle = height.trace.level == 2 ? columns.middle.values[index] : 0;
            roots.values[index] = i < columns.n_outer
                                    ? probe.height(height, {columns.outer.values[i], middle, 0})
                                    : roots.values[index - 1];
          }
    }

    void
    find_oblique_roots(const Frame &frame,
                       const Height &height,
                       const Columns &columns,
                       const std::array<HeightValues, 2> &bracket,
                       const LaneArray &roots)
    {
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        for (unsigned int entry = 0; entry < columns.n_entries(); ++entry)
          {
            const Lanes outer = columns.outer[entry / columns.n_rows];
            const auto function = [&](const Lanes &t) CUTMAP_INLINE_LAMBDA {
              const std::array<Lanes, 4> f = differentiate(
                height.trace.field->polynomial,
                frame.position(nested_coordinates(frame, outer, columns.middle[entry], t)));
              return std::array<Lanes, 2>{
                f[0], frame.component(std::array{f[1], f[2], f[3]}, frame.top())};
            };
            const Lanes lower = bracket[0][entry];
            const Lanes upper = bracket[1][entry];
            roots.set(entry, newton(function, lower, upper, 0.5 * (lower + upper), height.rising));
          }
      });
    }

    /** A surface over the base of a frame along the axes: what ordinary cells mostly need. */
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
        for (unsigned int block = 0, entry = 0; block < columns.n_blocks; ++block)
          {
            const Basis outer(n_outer, columns.outer[block]);
            const Plane values(p, n_outer, outer.value, n_middle, n_top);
            const Plane slopes(p, n_outer, outer.slope, n_middle, n_top);
            for (unsigned int row = 0; row < columns.n_rows; ++row, ++entry)
              {
                const Basis middle(n_middle, columns.middle[entry]);
                const Basis last(n_top, top[entry]);
                Coefficients<Lanes, decltype(n_top)> line;
                slopes.collapse(middle.value, line.data());
                const Lanes a = scale[0] * contract<Lanes>(n_top, last.value, line.data());
                values.collapse(middle.slope, line.data());
                const Lanes b = scale[1] * contract<Lanes>(n_top, last.value, line.data());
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
                                  divisor(along_top, Lanes{} + field.noise));
              }
          }
      });
    }
  } // namespace

  LaneArray
  find_roots(const Placement &placement,
             const Height &height,
             const Columns &columns,
             Arena &scratch)
  {
    const Frame &frame = *placement.frame;
    const Trace &trace = height.trace;
    const LaneArray roots(columns.n_entries(), scratch);
    const bool is_top = trace.level == frame.top();
    if (height.wall || (!is_top && !(frame.along_axes && trace.on[2]->is_constant())))
      {
        find_roots_one_by_one(frame, height, columns, roots);
        return roots;
      }

    const std::array<HeightValues, 2> bracket{evaluate(placement, *height.lower, columns, scratch),
                                              evaluate(placement, *height.upper, columns, scratch)};
    if (!frame.along_axes)
      {
        find_oblique_roots(frame, height, columns, bracket, roots);
        return roots;
      }

    const Degrees &axis = placement.frame->grid_axis;
    Oriented p =
      orient(trace.field->polynomial, is_top ? axis : Degrees{axis[0], axis[2], axis[1]});
    if (!is_top)
      {
        // A curve on a face of the box needs that face's coefficients only.
        p.coefficients += trace.on[2]->value == 0 ? 0 : p.degree[1] * p.stride[1];
        p.degree[1] = 0;
      }
    dispatch_degrees(p, [&](auto n_outer, auto n_middle, auto n_top) CUTMAP_INLINE_LAMBDA {
      const bool rising = height.rising;
      for (unsigned int block = 0, entry = 0; block < columns.n_blocks; ++block)
        {
          const Plane plane(
            p, n_outer, Basis(n_outer, columns.outer[block]).value, n_middle, n_top);
          for (unsigned int row = 0; row < columns.n_rows; ++row, ++entry)
            {
              Coefficients<Lanes, decltype(n_top)> line;
              plane.collapse(Basis(n_middle, n_middle == 0 ? Lanes{} : columns.middle[entry]).value,
                             line.data());
              roots.set(
                entry,
                monotone_root(line.data(), n_top, bracket[0][entry], bracket[1][entry], rising));
            }
        }
    });
    return roots;
  }

  void
  find_geometry(const Placement &placement,
                const Body &body,
                const Columns &columns,
                const LaneArray top,
                const ZeroSetNodes &out)
  {
    const Frame &frame = *placement.frame;
    const std::size_t n_entries = columns.n_entries();
    if (frame.along_axes && frame.n_levels > 1 && body.codimension == 1 &&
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
