#ifndef CUTMAP_POLYNOMIAL_CONTROL_NET_H
#define CUTMAP_POLYNOMIAL_CONTROL_NET_H

// What the Bernstein coefficients say about a polynomial on its zero set. Bounds on a whole box
// are of little use for a rough level set, whose slopes away from the zero set can be anything.

#include <base/lanes.h>
#include <polynomial/polynomial.h>

#include <cstdint>

namespace CutMap::internal
{
  /** One bit per direction. */
  struct Crossings
  {
    /** The polynomial only ever passes 0 upwards along that direction, or is constant along it. */
    unsigned int rising;
    unsigned int falling;

    bool
    at_most_once(const unsigned int direction) const
    {
      return ((rising | falling) >> direction & 1) != 0;
    }
  };

  /** The coefficients of a polynomial and of its gradient, all written in the same degrees. */
  class ControlNet
  {
  public:
    /** The net lives in @p arena. */
    ControlNet(const Polynomial &p, Arena &arena);

    /**
     * Along the axes, in the box or on a face. This is a proof: it finds a number k for which
     * p' + k p has coefficients of one sign, so that exp(k t) p is monotone along each line.
     */
    Crossings
    crossings(int face = no_face) const;

    /** The same in the box, for one direction, which gets the first bit. */
    Crossings
    crossings(const Vec3 &direction) const;

    /**
     * Where the edges of the net pass 0. These points and gradients are estimates, which tend to
     * overstate how much the zero set bends.
     */
    unsigned int n_samples = 0;
    LaneArray positions;
    LaneArray gradients;

    /** For each sample, a bit for each face that holds it. */
    std::uint8_t *faces;
    unsigned int faces_with_samples = 0;

  private:
    Polynomial polynomial;

    /** For each coefficient, those of the gradient, and the same divided by it. */
    LaneArray slopes;
    LaneArray ratios;

    Crossings in_box;
  };
} // namespace CutMap::internal

#endif
