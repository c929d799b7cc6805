#ifndef CUTMAP_METHOD_QUADRATURE_COMPRESSION_H
#define CUTMAP_METHOD_QUADRATURE_COMPRESSION_H

// Small rules with positive weights. By Caratheodory's theorem, a positive rule has a subset of at
// most m nodes, with new positive weights, that gives the same integrals of m given functions.

#include <cutmap/options.h>

#include <method/quadrature/rule.h>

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
     * the integrals would change by more than rounding error. Each surface id is compressed on its
     * own: it keeps its integrals, and the bound on the number of nodes holds per id. Within one
     * id, the integrals over each level set are kept too, if that bound allows it.
     *
     * The integrals are taken in the measure of @p weighting, or in the reference measure if it is
     * null. On an anisotropic cell the two differ by a factor that depends on the normal.
     */
    void
    compress(Rule &rule, Weighting *weighting = nullptr) const;

  private:
    Compression space;
  };
} // namespace CutMap::internal

#endif
