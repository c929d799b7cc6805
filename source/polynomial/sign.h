#ifndef CUTMAP_POLYNOMIAL_SIGN_H
#define CUTMAP_POLYNOMIAL_SIGN_H

// The sign of a polynomial on a box, from its Bernstein coefficients.

#include <polynomial/polynomial.h>

#include <cstdint>

namespace CutMap::internal
{
  /** The sign of one level set on a cell or a face. */
  enum class CellSign : std::uint8_t
  {
    unknown,
    negative,
    positive,
    /** Of that sign inside, but zero somewhere on the boundary, where it may own a piece. */
    negative_touching,
    positive_touching,
    cut
  };

  /** Whether there is no zero to own, not even on the boundary. A double zero inside may remain. */
  inline bool
  is_strict(const CellSign sign)
  {
    return sign == CellSign::negative || sign == CellSign::positive;
  }

  /** The sign of a polynomial, proved on subdivided coefficients; cut if no proof is found. */
  CellSign
  prove_sign(const Polynomial &p, const Interval &hull, Arena &arena);
} // namespace CutMap::internal

#endif
