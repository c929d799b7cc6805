#ifndef CUTMAP_SHAPE_BRANCHES_H
#define CUTMAP_SHAPE_BRANCHES_H

// Takes apart, on one box, the leaves that rewrite() has left with kinks or with gaps in their
// domain. Each kink becomes a level set of its own, which splits the box into two sides with a
// smoother formula on each.

#include <expression/enclosure.h>
#include <shape/circuit.h>

#include <optional>

namespace CutMap::internal
{
  /**
   * A circuit with the same signs on the box, all of whose leaves are branches. Empty if there are
   * so many kinks that the box should be bisected first.
   */
  std::optional<Circuit>
  split_into_branches(const Circuit &circuit, const BoxImage &image, Arena &arena);
} // namespace CutMap::internal

#endif
