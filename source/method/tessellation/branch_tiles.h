#ifndef CUTMAP_METHOD_TESSELLATION_BRANCH_TILES_H
#define CUTMAP_METHOD_TESSELLATION_BRANCH_TILES_H

// Tiles of a box whose shapes are replaced by their smooth branches. On a line, BranchLogic needs
// to know which branches vanish there, and their gradients. A tile that it accepts is labelled with
// the shapes' own level sets and normals.

#include <geometry/shape/branch_logic.h>
#include <method/mapping/nested_body.h>
#include <method/mapping/nested_mapping.h>

namespace CutMap::internal
{
  /** The fields of a box, indexed by slot. An entry is null if the region does not need it. */
  using SlotFields = std::array<const Field *, Limits::level_sets_in_cell>;

  /**
   * Finds the branches that vanish on a line, with their gradients at its point @p x, in the
   * coordinates of the box. @p body is the line, and @p signs are the signs on it.
   */
  Junction
  find_junction(const NestedBody &body,
                const Signs &signs,
                const SlotFields &fields,
                const Vec3 &x);

  /**
   * The mapping onto @p body, with the level sets, surface ids and orientations of @p surfaces. The
   * relabelled body lives in @p arena.
   */
  NestedMapping
  mapping_onto(const Placement &placement,
               const NestedBody &body,
               const Surfaces &surfaces,
               const SlotFields &fields,
               bool flipped,
               Arena &arena);
} // namespace CutMap::internal

#endif
