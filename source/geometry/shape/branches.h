#ifndef CUTMAP_GEOMETRY_SHAPE_BRANCHES_H
#define CUTMAP_GEOMETRY_SHAPE_BRANCHES_H

// Splits, on one box, the leaves in which rewrite() has left a kink or a gap. A gap is a set on
// which a function's argument is outside its domain. The cut of an atan2 counts as a kink. Each
// kink, or edge of a gap, becomes a level set of its own, with a smoother formula on each side. For
// example, f(abs(a)) < 0 becomes `a < 0 ? f(-a) < 0 : f(a) < 0`.

#include <geometry/expression/enclosure.h>
#include <geometry/shape/circuit.h>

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
