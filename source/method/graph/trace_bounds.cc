#include <method/graph/trace_bounds.h>

#include <cassert>

namespace CutMap::internal
{
  std::optional<TileSign>
  TraceBounds::proven_sign(Arena &arena) const
  {
    assert(trace.level >= frame.top() - 1);
    const Arena::Scope scope(arena);
    const Field &field = *trace.field;
    if (face == no_face && trace.level < frame.top())
      {
        const Interval range = range_on_surface(field, *trace.on[frame.top()]->trace.field, arena);
        if (range.largest() <= noise)
          return TileSign::zero;
        return range.clearance() > noise ? std::optional(tile_sign_of(range.lower)) : std::nullopt;
      }

    if (across_axis(face) != face)
      return std::nullopt;
    const CellSign sign = prove_sign(
      face == no_face ? field.polynomial : restrict_to_face(field.polynomial, face, arena),
      hull->range,
      arena);
    return is_strict(sign) ? std::optional(sign_past(sign == CellSign::positive)) : std::nullopt;
  }
} // namespace CutMap::internal
