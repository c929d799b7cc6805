#include <graph/trace_bounds.h>

namespace CutMap::internal
{
  std::optional<Label>
  TraceBounds::proven_sign(Arena &arena) const
  {
    const Arena::Scope scope(arena);
    const Field &field = *trace.field;
    if (face == no_face && trace.level < frame.top())
      {
        const Interval range = range_on_surface(field, *trace.on[frame.top()]->trace.field, arena);
        if (range.largest() <= noise)
          return Label::zero;
        return range.smallest() > noise ? std::optional(label_of(range.lower)) : std::nullopt;
      }

    const CellSign sign = prove_sign(
      face == no_face ? field.polynomial : restrict_to_face(field.polynomial, face, arena),
      hull->range,
      arena);
    if (is_strict(sign))
      return sign == CellSign::negative ? Label::negative : Label::positive;
    return std::nullopt;
  }
} // namespace CutMap::internal
