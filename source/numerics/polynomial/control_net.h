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
  /**
   * The directions along which a polynomial changes sign at most once, as one bit per direction.
   */
  struct Crossings
  {
    /**
     * A bit is set if, on each line in that direction, the polynomial crosses 0 only upwards or is
     * constant. #falling is the same for downwards.
     */
    unsigned int rising;
    unsigned int falling;

    bool
    at_most_once(const unsigned int direction) const
    {
      return ((rising | falling) >> direction & 1) != 0;
    }
  };

  /** The coefficients of a polynomial, and those of its gradient elevated to the same degrees. */
  class ControlNet
  {
  public:
    /** The net lives in @p arena. */
    ControlNet(const Polynomial &p, Arena &arena);

    /**
     * The crossings along the axes, in the box or on a face. They are proved: there is a number k
     * for which p' + k p has coefficients of one sign, so that exp(k t) p is monotone along each
     * line.
     */
    Crossings
    crossings(int face = no_face) const;

    /** The crossings in the box along one @p direction. The result is in bit 0. */
    Crossings
    crossings(const Vec3 &direction) const;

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
    Polynomial polynomial;

    /** For each coefficient p_i, the gradient's coefficients g_i, and the ratios g_i / p_i. */
    LaneArray slopes;
    LaneArray ratios;

    Crossings in_box;
  };
} // namespace CutMap::internal

#endif
