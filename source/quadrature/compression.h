#ifndef CUTMAP_QUADRATURE_COMPRESSION_H
#define CUTMAP_QUADRATURE_COMPRESSION_H

// Small rules with positive weights, by Caratheodory reduction.

#include <cutmap/options.h>

#include <quadrature/rule.h>

namespace CutMap::internal
{
  /**
   * Reduces a rule to at most as many of its nodes as a polynomial space has dimensions, with
   * positive weights and the same integrals over that space.
   */
  class Compressor
  {
  public:
    /** Throws LimitExceeded for a degree that no rule within the limits integrates. */
    explicit Compressor(const Compression &space);

    /**
     * The nodes that stay keep their order, normals and level sets. The rule is left as it is if
     * the integrals would change by more than rounding. Where nodes lie on different level sets,
     * the integrals over each are kept too, if the bound on the nodes allows it. Those over each
     * surface id always are, and the bound holds for each.
     *
     * The integrals are taken in the measure of @p weighting, or in the reference measure if it is
     * null. On a stretched cell the two differ by a factor that depends on the normal.
     */
    void
    compress(Rule &rule, Weighting *weighting = nullptr) const;

  private:
    Compression space;
  };
} // namespace CutMap::internal

#endif
