#include <method/mapping/nested_body.h>
#include <method/tessellation/branch_tiles.h>

namespace CutMap::internal
{
  namespace
  {
    /** A larger angle between two branches, in radians, is an edge however large their noise. */
    constexpr double largest_tangent_angle = 1e-5;

    /** The fields of a box, indexed by slot. An entry is null if the region does not need it. */
    using SlotFields = std::array<const Field *, Limits::level_sets_in_cell>;

    /** The branches that vanish on a line, with their gradients at its point @p x in the box. */
    Junction
    find_junction(const NestedMapping &line,
                  const Signs &signs,
                  const SlotFields &fields,
                  const Vec3 &x)
    {
      const NestedBody &body = *line.body;
      const auto direction = [&](const Field &field) {
        const Vec3 g = value_and_gradient(field.polynomial, x).gradient;
        const double size = norm(g);
        return std::pair(Vec3{g[0] / size, g[1] / size, g[2] / size}, field.noise / size);
      };
      const auto [a, shift_a] = direction(*body.zeros[0]);
      const auto [b, shift_b] = direction(*body.zeros[1]);
      const Vec3 tangent = cross(a, b);

      // Where two branches touch, noise opens an angle of about its square root. A thin box
      // distorts angles, so that one is measured in the cell.
      const auto in_cell = [&](const Vec3 &g) {
        const Vec3 &scale = line.placement->inverse_extent;
        return Vec3{g[0] * scale[0], g[1] * scale[1], g[2] * scale[2]};
      };
      const double sine =
        norm(cross(in_cell(a), in_cell(b))) / (norm(in_cell(a)) * norm(in_cell(b)));
      const bool is_tangent =
        sine < std::min(std::sqrt(ambiguous_multiple * (shift_a + shift_b)), largest_tangent_angle);
      Junction junction;
      junction.slots = signs.zero;
      junction.gradients[body.zeros[0]->level_set] = {1, 0};
      junction.gradients[body.zeros[1]->level_set] = {is_tangent ? dot(a, b) : 0,
                                                      is_tangent ? 0. : 1.};
      for (Mask rest = signs.open | signs.coincident; rest != 0; rest &= rest - 1)
        {
          const Field &field = *fields[first_of(rest)];
          const auto [value, g] = value_and_gradient(field.polynomial, x);
          // Noise moves the line by the shifts of its two surfaces over the sine of their angle.
          // That adds to the noise of this value.
          const double noise = field.noise + norm(g) * (shift_a + shift_b) / norm(tangent);
          const bool vanishes = (signs.coincident & bit(field.level_set)) != 0 ||
                                std::abs(value) <= noise_growth * noise;
          if (vanishes && norm(g) > field.noise && norm(tangent) > 0)
            {
              junction.slots |= bit(field.level_set);
              junction.gradients[field.level_set] = {dot(cross(g, b), tangent),
                                                     dot(cross(a, g), tangent)};
            }
        }
      return junction;
    }
  } // namespace

  RegionLogic::Verdict
  judge_by_branches(NestedMapping mapping,
                    const Signs &signs,
                    const Vec3 &on_line,
                    const Fields &fields,
                    const Region &region,
                    const BranchLogic &logic,
                    MappingList &list,
                    Arena &arena)
  {
    SlotFields slots{};
    for (const Field *field : fields)
      slots[field->level_set] = field;
    std::optional<Junction> junction;
    if (signs.codimension == 2)
      junction = find_junction(mapping, signs, slots, mapping.placement->in_box(on_line));
    Surfaces surfaces;
    const RegionLogic::Verdict verdict =
      logic.evaluate(region, signs, junction ? &*junction : nullptr, surfaces);
    if (verdict.truth != Truth::yes)
      return verdict;

    NestedBody *labelled = surfaces.empty() ? nullptr : arena.make<NestedBody>(*mapping.body);
    for (std::size_t k = 0; k < surfaces.size(); ++k)
      {
        const Surface &surface = surfaces[k];
        auto *field = arena.make<Field>(*slots[surface.slot]);
        field->level_set = surface.level_set;
        field->surface_id = surface.surface_id;
        if (surfaces.size() > 1 && surface.is_reversed)
          field->whole = add(field->whole, -2, field->whole, arena);
        labelled->zeros[k] = field;
        mapping.body = labelled;
        mapping.flipped = verdict.flipped != (surfaces.size() == 1 && surface.is_reversed);
      }
    list.mappings.push_back(mapping);
    return verdict;
  }
} // namespace CutMap::internal
