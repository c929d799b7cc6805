#include <geometry/level_set/alignment.h>
#include <method/graph/walls.h>
#include <method/mapping/nested_body.h>
#include <method/subdivision/zero_planes.h>
#include <method/tessellation/edge_roots.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /** A point far from the generic_point. */
    constexpr Vec3 second_point{0.7913, 0.1847, 0.8231};

    /**
     * A root on one line is no candidate for a plane if the value on a second line exceeds this
     * multiple of the noise. It is large because a root next to a crossing is inaccurate.
     */
    constexpr double first_look = 1e4;

    /**
     * Moves a plane across @p axis by one Gauss-Newton step towards the least mean square of @p p
     * on it. Returns the largest sampled |p| on the new plane.
     */
    double
    settle_plane(const Polynomial &p, const unsigned int axis, double &position)
    {
      const PlaneSamples first = sample_plane(p, axis, position);
      if (first.slope_squared > 0)
        position = std::clamp(position - first.value_times_slope / first.slope_squared, 0., 1.);
      return sample_plane(p, axis, position).largest_value;
    }
  } // namespace

  std::optional<Bisection>
  find_zero_plane(const Field &field, const Box &box)
  {
    const Polynomial &p = field.polynomial;
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        EdgeRoots roots(true);
        const auto [a, b] = other_axes(axis);
        with_line(p, axis, generic_point[a], generic_point[b], [&](auto n, const double *line) {
          roots.scan(line, n, 1, field, 0, 0);
        });
        for (unsigned int i = 0; i < roots.size; ++i)
          {
            // A second line rules out most roots at little cost.
            double position = roots[i].position;
            Vec3 x = second_point;
            x[axis] = position;
            if (std::abs(value(p, x)) > first_look * field.noise ||
                settle_plane(p, axis, position) > field.noise)
              continue;
            Bisection cut{axis, box.coordinate(axis, position), true};
            cut.is_in_zero_set = true;
            if (cut.divides(box))
              return cut;
          }
      }
    return std::nullopt;
  }

  std::optional<Quotient>
  divide_by_face(const Field &field, Arena &arena)
  {
    const Polynomial &p = field.polynomial;
    for (unsigned int face = 0; face < 6; ++face)
      if (p.degree[face / 2] > 0 && p.coefficients[face % 2 * (p.size() - 1)] == 0 &&
          field.on_face(face).range.largest() == 0)
        {
          const double noise = p.degree[face / 2] * field.noise;
          Field *rest = field.with(divide_by_distance(p, face, arena), noise, arena);
          const Field *on_face =
            field.with(restrict_to_face(rest->polynomial, face, arena), noise, arena);
          if (on_face->bounds.range.largest() <= ambiguous_multiple * noise)
            continue;
          // On a face of the cell, the normals still come from the undivided level set in the cell.
          if (field.whole.coefficients != p.coefficients)
            rest->whole = field.whole;
          return Quotient{face, rest, on_face};
        }
    return std::nullopt;
  }

  NestedMapping
  flattened(const NestedMapping &volume,
            const Field &field,
            const Box &box,
            const unsigned int face,
            Arena &arena)
  {
    assert(volume.codimension() == 0);
    const Placement &placement = *volume.placement;
    const Frame &frame = *placement.frame;
    Polynomial whole = field.whole;
    for (int level = 0; level <= frame.top(); ++level)
      {
        const unsigned int axis = frame.axis[level];
        const double lower = (placement.origin[axis] - box.lower[axis]) / box.extent(axis);
        whole = restrict_to_interval(
          whole, axis, {lower, lower + placement.extent[axis] / box.extent(axis)}, arena);
      }

    const auto level = static_cast<int>(std::find(frame.axis.begin(), frame.axis.end(), face / 2) -
                                        frame.axis.begin());
    const HeightFunction *wall = &axis_walls[face];
    NestedMapping result = volume;
    result.body = arena.make<NestedBody>(
      NestedBody{volume.body->tile.between(level, wall, wall), {field.with(whole, 0, arena)}, 1});
    for (int parameter = level; parameter < 2; ++parameter)
      {
        result.stretch[parameter] = volume.stretch[parameter + 1];
        result.window.lower[parameter] = volume.window.lower[parameter + 1];
        result.window.upper[parameter] = volume.window.upper[parameter + 1];
      }
    return result;
  }
} // namespace CutMap::internal
