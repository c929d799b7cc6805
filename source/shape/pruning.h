#ifndef CUTMAP_SHAPE_PRUNING_H
#define CUTMAP_SHAPE_PRUNING_H

// Drops from a circuit all that cannot matter on a box, by enclosures. A union of a thousand balls
// is then one ball in most cells.

#include <expression/builder.h>
#include <expression/enclosure.h>
#include <shape/circuit.h>

namespace CutMap::internal
{
  /** Yes or no if the enclosure of a leaf's expression excludes 0, and Gate::Kind::leaf otherwise.
   */
  inline Gate::Kind
  proved_kind(const Gate &leaf, const Enclosure &enclosure)
  {
    if (!(enclosure.range.clearance() > 0) || (enclosure.may_be_undefined && !leaf.is_branch))
      return Gate::Kind::leaf;
    return yes_if((enclosure.range.upper < 0) != leaf.is_negated);
  }

  /** Copies an expression without the kinks that lie outside the box of its enclosures. */
  NodeIndex
  copy_without_far_kinks(const Expression &expression,
                         const Enclosure *enclosures,
                         Builder &builder);

  /** A circuit with the same signs on the box. What is new in it lives in @p arena. */
  Circuit
  prune(const Circuit &circuit, const BoxImage &image, Arena &arena);
} // namespace CutMap::internal

#endif
