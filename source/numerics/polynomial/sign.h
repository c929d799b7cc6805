#ifndef CUTMAP_NUMERICS_POLYNOMIAL_SIGN_H
#define CUTMAP_NUMERICS_POLYNOMIAL_SIGN_H

// The sign of a polynomial on a box. If its Bernstein coefficients have one sign, so has the
// polynomial. If its values at the corners differ in sign, the box is cut. Otherwise the
// coefficients are subdivided, which tightens their bounds.

#include <numerics/polynomial/polynomial.h>

#include <cstdint>

namespace CutMap::internal
{
  /** The sign of one level set on a cell or a face. */
  enum class CellSign : std::uint8_t
  {
    unknown,
    negative,
    positive,
    /**
     * The level set has this sign inside, but vanishes somewhere on the boundary. The cell may have
     * to integrate over that piece of the zero set.
     */
    negative_touching,
    positive_touching,
    cut
  };

  /**
   * Whether there is no piece of the zero set to integrate over, not even on the boundary. The
   * level set may still have a double zero away from the corners.
   */
  inline bool
  is_strict(const CellSign sign)
  {
    return sign == CellSign::negative || sign == CellSign::positive;
  }

  /**
   * The sign of @p p, whose coefficients have the range @p hull. It is proved by subdivision if
   * need be. The result is `cut` if no proof is found.
   */
  CellSign
  prove_sign(const Polynomial &p, const Interval &hull, Arena &arena);

  /**
   * Whether @p p is quadratic along @p axis, and its discriminant is proved to be well above 0.
   * Each line along the axis then has two simple roots, though not always within the box.
   */
  bool
  has_no_double_root(const Polynomial &p, unsigned int axis, Arena &arena);
} // namespace CutMap::internal

#endif
