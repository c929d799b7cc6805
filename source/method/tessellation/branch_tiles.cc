#include <method/tessellation/branch_tiles.h>

namespace CutMap::internal
{
  Junction
  find_junction(const NestedBody &body, const Signs &signs, const SlotFields &fields, const Vec3 &x)
  {
    Junction junction;
    junction.slots = signs.zero;
    junction.gradients[body.zeros[0]->level_set] = {1, 0};
    junction.gradients[body.zeros[1]->level_set] = {0, 1};
    if ((signs.open | signs.coincident) == 0)
      return junction;

    const auto direction = [&](const Field &field) {
      const Vec3 g = value_and_gradient(field.polynomial, x).gradient;
      const double size = norm(g);
      return std::pair(Vec3{g[0] / size, g[1] / size, g[2] / size}, field.noise / size);
    };
    const auto [a, shift_a] = direction(*body.zeros[0]);
    const auto [b, shift_b] = direction(*body.zeros[1]);
    const Vec3 tangent = cross(a, b);
    for (Mask rest = signs.open | signs.coincident; rest != 0; rest &= rest - 1)
      {
        const Field &field = *fields[first_of(rest)];
        const auto [value, g] = value_and_gradient(field.polynomial, x);
        // Noise moves the line by the shifts of its two surfaces over the sine of their angle. That
        // adds to the noise of this value.
        const double noise = field.noise + norm(g) * (shift_a + shift_b) / norm(tangent);
        const bool vanishes =
          (signs.coincident & bit(field.level_set)) != 0 || std::abs(value) <= noise_growth * noise;
        if (vanishes && norm(g) > field.noise && norm(tangent) > 0)
          {
            junction.slots |= bit(field.level_set);
            junction.gradients[field.level_set] = {dot(cross(g, b), tangent),
                                                   dot(cross(a, g), tangent)};
          }
      }
    return junction;
  }

  NestedMapping
  mapping_onto(const Placement &placement,
               const NestedBody &body,
               const Surfaces &surfaces,
               const SlotFields &fields,
               bool flipped,
               Arena &arena)
  {
    if (surfaces.empty())
      return {placement, body, false};
    auto *labelled = arena.make<NestedBody>(body);
    for (std::size_t k = 0; k < surfaces.size(); ++k)
      {
        const Surface &surface = surfaces[k];
        auto *field = arena.make<Field>(*fields[surface.slot]);
        field->level_set = surface.level_set;
        field->surface_id = surface.surface_id;
        if (surfaces.size() == 1)
          flipped = flipped != surface.is_reversed;
        else if (surface.is_reversed)
          field->whole = add(field->whole, -2, field->whole, arena);
        labelled->zeros[k] = field;
      }
    return {placement, *labelled, flipped};
  }
} // namespace CutMap::internal
