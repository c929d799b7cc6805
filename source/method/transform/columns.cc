#include <geometry/level_set/simplex_fit.h>
#include <method/mapping/point_evaluator.h>
#include <method/transform/slice.h>
#include <numerics/polynomial/roots.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The Newton iteration of find_line_roots() has converged once a step is shorter than this, in
     * nested coordinates. Such a step is rounding error.
     */
    constexpr double converged_step = 1e-14;

    void
    find_roots_one_by_one(const Frame &frame,
                          const HeightFunction &height,
                          const Columns &columns,
                          const LaneArray &roots)
    {
      const PointEvaluator evaluator(frame, PointEvaluator::Purpose::nodes);
      for (unsigned int i = 0; i < columns.n_blocks * n_lanes; ++i)
        for (unsigned int row = 0; row < columns.n_rows; ++row)
          {
            const std::size_t index = (i / n_lanes * columns.n_rows + row) * n_lanes + i % n_lanes;
            const double middle = height.trace.level == 2 ? columns.middle.values[index] : 0;
            roots.values[index] = i < columns.n_outer
                                    ? evaluator.height(height, {columns.outer.values[i], middle, 0})
                                    : roots.values[index - 1];
          }
    }

    void
    find_oblique_roots(const Frame &frame,
                       const HeightFunction &height,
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

    /**
     * Roots on the top level of a frame with a shear. The columns of one outer node are diagonals
     * of one plane, so they share a Slice.
     */
    void
    find_sheared_roots(const Frame &frame,
                       const HeightFunction &height,
                       const Columns &columns,
                       const std::array<HeightValues, 2> &bracket,
                       const LaneArray &roots)
    {
      const Oriented p = orient(height.trace.field->polynomial, frame.axis);
      dispatch_degrees(p, [&](auto n_outer, auto n_middle, auto n_top) CUTMAP_INLINE_LAMBDA {
        const double shear = frame.shear;
        for (unsigned int block = 0, entry = 0; block < columns.n_blocks; ++block)
          {
            const Slice slice(
              p, n_outer, Basis(n_outer, columns.outer[block]).value, n_middle, n_top);
            for (unsigned int row = 0; row < columns.n_rows; ++row, ++entry)
              {
                const auto function = [&](const Lanes &t) CUTMAP_INLINE_LAMBDA {
                  const std::array<Lanes, 3> f =
                    slice.differentiate(columns.middle[entry], t, shear);
                  return std::array<Lanes, 2>{f[0], f[2]};
                };
                const Lanes lower = bracket[0][entry];
                const Lanes upper = bracket[1][entry];
                roots.set(entry,
                          newton(function, lower, upper, 0.5 * (lower + upper), height.rising));
              }
          }
      });
    }

    /**
     * Roots on level 1 that lie in a face of the box, in a frame with a shear. In that face, level
     * 1 runs along an axis, with x = offset + factor * u[1] and a factor of 1 or -1. So each root
     * is that of a polynomial in x.
     */
    void
    find_sheared_curve(const Frame &frame,
                       const HeightFunction &height,
                       const Columns &columns,
                       const std::array<HeightValues, 2> &bracket,
                       const LaneArray &roots)
    {
      const HeightFunction &wall = *height.trace.on[2];
      const unsigned int across = wall.box_face / 2;
      const unsigned int along = 3 - across - frame.axis[0];
      const double offset = frame.position(Vec3{0, 0, wall.value})[along];
      const double factor = frame.position(Vec3{0, 1, wall.slope[1].lower})[along];
      Oriented p = orient(height.trace.field->polynomial, {frame.axis[0], across, along});
      p.coefficients += wall.box_face % 2 * p.degree[1] * p.stride[1];
      p.degree[1] = 0;
      dispatch_degrees(p, [&](auto n_outer, auto, auto n_top) CUTMAP_INLINE_LAMBDA {
        for (unsigned int block = 0; block < columns.n_blocks; ++block)
          {
            const Slice slice(
              p, n_outer, Basis(n_outer, columns.outer[block]).value, Fixed<0>(), n_top);
            const Lanes from = offset + factor * bracket[0][block];
            const Lanes to = offset + factor * bracket[1][block];
            const Lanes root = monotone_root(slice.entries.data(),
                                             n_top,
                                             lesser(from, to),
                                             greater(from, to),
                                             height.rising == (factor > 0));
            roots.set(block, (root - offset) * factor);
          }
      });
    }

    /**
     * Roots on level 1 that lie on a sheet. Newton's method solves for u[1] and u[2] at once, so
     * that both the sheet's field and the trace's vanish. Its convergence is not guaranteed: the
     * result is false unless all roots have converged within their brackets.
     */
    bool
    find_line_roots(const Placement &placement,
                    const HeightFunction &height,
                    Columns columns,
                    const std::array<HeightValues, 2> &bracket,
                    const LaneArray &roots,
                    Arena &scratch)
    {
      constexpr unsigned int max_steps = 12;
      const Frame &frame = *placement.frame;
      const HeightFunction &sheet = *height.trace.on[2];
      const LaneArray tops(columns.n_blocks, scratch);
      columns.middle = roots;
      for (unsigned int block = 0; block < columns.n_blocks; ++block)
        roots.set(block, 0.5 * (bracket[0][block] + bracket[1][block]));
      const auto ends = [&] {
        return std::array{evaluate(placement, *sheet.lower, columns, scratch),
                          evaluate(placement, *sheet.upper, columns, scratch)};
      };

      const std::array<HeightValues, 2> start = ends();
      bool has_converged = true;
      const Polynomial &first = sheet.trace.field->polynomial;
      const Polynomial &second = height.trace.field->polynomial;
      const Oriented p = orient(elevate(first, second.degree, scratch), frame.axis);
      const Oriented q = orient(elevate(second, first.degree, scratch), frame.axis);
      dispatch_degrees(p, [&](auto n_outer, auto n_middle, auto n_top) CUTMAP_INLINE_LAMBDA {
        const double shear = frame.shear;
        for (unsigned int block = 0; block < columns.n_blocks && has_converged; ++block)
          {
            const Basis outer(n_outer, columns.outer[block]);
            const Slice of_sheet(p, n_outer, outer.value, n_middle, n_top);
            const Slice of_trace(q, n_outer, outer.value, n_middle, n_top);
            Lanes middle = roots[block];
            Lanes top = 0.5 * (start[0][block] + start[1][block]);
            has_converged = false;
            Lanes last{};
            for (unsigned int i = 0; i < max_steps && !has_converged; ++i)
              {
                const std::array f{of_sheet.differentiate(middle, top, shear),
                                   of_trace.differentiate(middle, top, shear)};
                const Lanes inverse = 1. / (f[0][1] * f[1][2] - f[0][2] * f[1][1]);
                const Lanes sideways = (f[0][0] * f[1][2] - f[0][2] * f[1][0]) * inverse;
                const Lanes upwards = (f[0][1] * f[1][0] - f[0][0] * f[1][1]) * inverse;
                middle = clamp(middle - sideways, bracket[0][block], bracket[1][block]);
                top -= upwards;
                const Lanes step = magnitude(sideways) + magnitude(upwards);
                has_converged = all(either(step < converged_step, leaves_rounding(step, last)));
                last = step;
              }
            roots.set(block, middle);
            tops.set(block, top);
          }
      });
      if (!has_converged)
        return false;

      const std::array<HeightValues, 2> end = ends();
      for (unsigned int block = 0; block < columns.n_blocks; ++block)
        if (!all(both(tops[block] >= end[0][block], tops[block] <= end[1][block])))
          return false;
      return true;
    }

  } // namespace

  LaneArray
  find_roots(const Placement &placement,
             const HeightFunction &height,
             const Columns &columns,
             Arena &scratch)
  {
    const Frame &frame = *placement.frame;
    const Trace &trace = height.trace;
    assert(trace.level > 0 && (trace.level == frame.top() || columns.n_rows == 1));
    const LaneArray roots(columns.n_entries(), scratch);
    const bool is_top = trace.level == frame.top();
    if (height.wall)
      {
        for (unsigned int entry = 0; entry < columns.n_entries(); ++entry)
          roots.set(entry,
                    height.value + height.slope[0].lower * columns.outer[entry / columns.n_rows] +
                      (trace.level == 2 ? height.slope[1].lower * columns.middle[entry] : Lanes{}));
        return roots;
      }

    const std::array<HeightValues, 2> bracket{evaluate(placement, *height.lower, columns, scratch),
                                              evaluate(placement, *height.upper, columns, scratch)};
    const bool is_on_slanted_top =
      !is_top && trace.on[2]->box_face == slanted_top && trace.field->simplex != nullptr;
    if (!frame.along_axes || !(is_top || trace.on[2]->is_constant() || is_on_slanted_top))
      {
        if (is_top)
          (frame.shear != 0 ? find_sheared_roots
                            : find_oblique_roots)(frame, height, columns, bracket, roots);
        else if (frame.shear != 0 && trace.on[2]->box_face != no_face)
          find_sheared_curve(frame, height, columns, bracket, roots);
        else if (trace.on[2]->wall || !frame.has_outer_axis() ||
                 !find_line_roots(placement, height, columns, bracket, roots, scratch))
          find_roots_one_by_one(frame, height, columns, roots);
        return roots;
      }

    const Degrees &axis = placement.frame->grid_axis;
    Oriented p =
      orient(is_on_slanted_top ? trace.field->simplex->on_slanted_top : trace.field->polynomial,
             is_top ? axis : Degrees{axis[0], axis[2], axis[1]});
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
          const Slice slice(
            p, n_outer, Basis(n_outer, columns.outer[block]).value, n_middle, n_top);
          for (unsigned int row = 0; row < columns.n_rows; ++row, ++entry)
            {
              Coefficients<Lanes, decltype(n_top)> line;
              slice.collapse(Basis(n_middle, n_middle == 0 ? Lanes{} : columns.middle[entry]).value,
                             line.data());
              roots.set(
                entry,
                monotone_root(line.data(), n_top, bracket[0][entry], bracket[1][entry], rising));
            }
        }
    });
    return roots;
  }
} // namespace CutMap::internal
