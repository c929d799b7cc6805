#ifndef CUTMAP_METHOD_SUBDIVISION_ZERO_PLANES_H
#define CUTMAP_METHOD_SUBDIVISION_ZERO_PLANES_H

// A zero set that holds a whole plane x_i = c and another sheet may cross itself. That is common in
// symmetric data, such as a segmented scan. No box at the crossing has a height function, however
// small it is. But φ = (x_i - c) q, so the box is cut at the plane, and each child goes on with q.

#include <geometry/level_set/fit.h>
#include <method/mapping/nested_mapping.h>

#include <optional>

namespace CutMap::internal
{
  /** The cut along such a plane, if there is one inside the box. */
  std::optional<Bisection>
  find_zero_plane(const Field &field, const Box &box);

  /** A field that vanishes on a face of its box, divided by the distance from that face. */
  struct Quotient
  {
    unsigned int face;
    const Field *field;

    /** The quotient's values on the face, continued as constants across the box. */
    const Field *on_face;
  };

  /** Empty unless the field has a simple zero all over a face. */
  std::optional<Quotient>
  divide_by_face(const Field &field, Arena &arena);

  /**
   * Turns a volume that is extruded across @p box into its end on @p face, as a surface in the zero
   * set of @p field.
   */
  NestedMapping
  flattened(const NestedMapping &volume,
            const Field &field,
            const Box &box,
            unsigned int face,
            Arena &arena);
} // namespace CutMap::internal

#endif
