#ifndef CUTMAP_NUMERICS_POLYNOMIAL_CONTROL_NET_H
#define CUTMAP_NUMERICS_POLYNOMIAL_CONTROL_NET_H

// What the Bernstein coefficients say about a polynomial near its zero set: along which directions
// it changes sign at most once, and roughly where and with what gradient. Bounds on a whole box are
// of little use for a rough level set, whose slopes away from the zero set can be anything.

#include <numerics/base/lanes.h>
#include <numerics/polynomial/polynomial.h>

#include <cstdint>

namespace CutMap::internal
{
  /** The coefficients of a polynomial, and those of its gradient elevated to the same degrees. */
  class ControlNet
  {
  public:
    /** The net lives in @p arena. */
    ControlNet(const Polynomial &p, Arena &arena);

    /**
     * Whether it is proved that on each line along @p axis the polynomial passes 0 at most once,
     * upwards if @p rising, or is constant. There are two proofs:
     * - For some number k, the coefficients of p' + k p have one sign. Then exp(k t) p is monotone.
     * - Each layer of coefficients is at least a positive multiple of the one before. The signs on
     * a line then change at most once, and Descartes' rule applies.
     */
    bool
    passes_once(const unsigned int axis, const bool rising) const
    {
      return (one_way[rising ? 1 : 0] >> axis & 1) != 0 ||
             has_ordered_layers(axis, rising, no_face);
    }

    /** The same along a @p direction of about unit length, by the first proof. */
    bool
    passes_once(const Vec3 &direction, bool rising) const;

    /** For each axis within a face, a bit that says whether it is proved to pass 0 at most once
     * along it. */
    unsigned int
    axes_with_one_root(unsigned int face) const;

    /**
     * The samples are the points where an edge between neighbouring control points crosses 0. Their
     * positions and gradients are estimates, which tend to overstate how much the zero set bends.
     */
    unsigned int n_samples = 0;
    LaneArray positions;
    LaneArray gradients;

    /** For each sample, one bit for each face of the box that it lies on. */
    std::uint8_t *faces;
    unsigned int faces_with_samples = 0;

  private:
    bool
    has_ordered_layers(unsigned int axis, bool rising, int face) const;

    Polynomial polynomial;

    /** For each coefficient p_i, the gradient's coefficients g_i, and the ratios g_i / p_i. */
    LaneArray slopes;
    LaneArray ratios;

    /** By the first proof, a bit for each axis along which it passes 0 only downwards, or upwards.
     */
    std::array<unsigned int, 2> one_way;
  };
} // namespace CutMap::internal

#endif
