#ifndef CUTMAP_METHOD_TESSELLATION_BRANCH_TILES_H
#define CUTMAP_METHOD_TESSELLATION_BRANCH_TILES_H

// Tiles of a box whose shapes are replaced by their smooth branches. On a line, BranchLogic needs
// to know which branches vanish there, and their gradients. A tile that it accepts is labelled with
// the shapes' own level sets and normals.

#include <geometry/shape/branch_logic.h>
#include <method/graph/graph.h>
#include <method/mapping/mapping_list.h>

namespace CutMap::internal
{
  /**
   * Decides whether a tile with these @p signs is in the region. If so, appends its @p mapping,
   * with a relabelled body in @p arena. If the tile is a line, @p on_line is a point of it in
   * nested coordinates.
   */
  RegionLogic::Verdict
  judge_by_branches(NestedMapping mapping,
                    const Signs &signs,
                    const Vec3 &on_line,
                    const Fields &fields,
                    const Region &region,
                    const BranchLogic &logic,
                    MappingList &list,
                    Arena &arena);
} // namespace CutMap::internal

#endif
