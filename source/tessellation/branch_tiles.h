#ifndef CUTMAP_TESSELLATION_BRANCH_TILES_H
#define CUTMAP_TESSELLATION_BRANCH_TILES_H

// The geometry that BranchLogic needs of a tile, and the mapping that it then asks for.

#include <mapping/nested_body.h>
#include <mapping/nested_mapping.h>
#include <shape/branch_logic.h>

namespace CutMap::internal
{
  /** The fields of a box, by slot. Null where the region needs none. */
  using SlotFields = std::array<const Field *, Limits::level_sets_in_cell>;

  /** For a body with two zeros and these signs, at its point @p x in the box's coordinates. */
  Junction
  find_junction(const NestedBody &body,
                const Signs &signs,
                const SlotFields &fields,
                const Vec3 &x);

  /** Onto the body, with the level sets, ids and normals of @p surfaces. It lives in @p arena. */
  NestedMapping
  mapping_onto(const Placement &placement,
               const NestedBody &body,
               const Surfaces &surfaces,
               const SlotFields &fields,
               bool flipped,
               Arena &arena);
} // namespace CutMap::internal

#endif
