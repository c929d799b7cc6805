#ifndef CUTMAP_GEOMETRY_LEVEL_SET_LEADING_TERM_H
#define CUTMAP_GEOMETRY_LEVEL_SET_LEADING_TERM_H

// A finite element function that vanishes on a face of its cell is t^m g(s) + O(t^(m + 1)), where s
// is a point of the face and t the distance from it. So g has the function's sign just inside.

#include <geometry/level_set/cell_level_sets.h>

#include <vector>

namespace CutMap::internal
{
  /** The function g above, up to a positive factor. It is 0 if the element vanishes throughout. */
  class LeadingTerm
  {
  public:
    /** The element's values must outlive the object. */
    LeadingTerm(const ElementValues &element, unsigned int dim, unsigned int face, Arena &scratch);

    /** At a reference point on the face, or within rounding error of it. */
    double
    operator()(const Vec3 &point) const;

    /** False if the function does not vanish on the face, and so has no such term. */
    bool exists = true;

    /** Set if g has one sign or is 0, so that this number can stand for it. */
    std::optional<double> constant;

  private:
    /** The Bernstein coefficients on the line from a point of the face across the cell. */
    Polynomial
    across(Vec3 point) const;

    const ElementValues element;
    const unsigned int dim;
    const unsigned int face;
    Arena &scratch;

    /** The m above. */
    unsigned int order = 0;
  };
} // namespace CutMap::internal

#endif
