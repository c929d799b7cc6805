#ifndef CUTMAP_MAPPING_CORNER_SPLIT_H
#define CUTMAP_MAPPING_CORNER_SPLIT_H

#include <mapping/part.h>

namespace CutMap::internal
{
  /**
   * Tessellator's recursion, unrolled for the usual cut: a whole box, an ordinary frame along the
   * axes, and a field that is clear of 0 in the corners and has at most one root on each edge along
   * level 0. The corners' signs and the order of those roots then determine all parts.
   *
   * The parts are those of tessellate() and align_strips(). Returns false, and appends none, for
   * any other field.
   */
  bool
  split_by_corners(const Frame &frame, const Field &field, Arena &arena, Parts &parts);
} // namespace CutMap::internal

#endif
