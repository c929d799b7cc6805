#ifndef CUTMAP_GEOMETRY_SHAPE_PRUNING_H
#define CUTMAP_GEOMETRY_SHAPE_PRUNING_H

// Simplifies a circuit on a box. A leaf whose enclosure excludes 0 becomes a constant, and the
// gates that no longer matter are dropped. A union of a thousand balls is then one ball in most
// cells.

#include <geometry/expression/builder.h>
#include <geometry/expression/enclosure.h>
#include <geometry/shape/circuit.h>
#include <numerics/base/extent.h>

namespace CutMap::internal
{
  struct GreySpline;

  /** Bounds on a box's coordinates in an image's lattice. */
  Extent
  extent_in(const GreySpline &spline, const BoxImage &image);

  /**
   * The leaf's answer, yes or no, if the enclosure of its expression proves one on the whole box.
   * Otherwise the result is Gate::Kind::leaf.
   */
  inline Gate::Kind
  proved_kind(const Gate &leaf, const Enclosure &enclosure)
  {
    if (!(enclosure.range.clearance() > 0) || (enclosure.may_be_undefined && !leaf.is_branch))
      return Gate::Kind::leaf;
    return yes_if((enclosure.range.upper < 0) != leaf.is_negated);
  }

  /**
   * Copies an expression without the kinks that the enclosures show to miss the box. For example,
   * abs(a) becomes a if a >= 0 on the box.
   */
  NodeIndex
  copy_without_far_kinks(const Expression &expression,
                         const Enclosure *enclosures,
                         Builder &builder);

  /** A circuit with the same signs on the box. Its new gates and nodes live in @p arena. */
  Circuit
  prune(const Circuit &circuit, const BoxImage &image, Arena &arena);
} // namespace CutMap::internal

#endif
