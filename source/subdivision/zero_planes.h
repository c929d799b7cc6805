#ifndef CUTMAP_SUBDIVISION_ZERO_PLANES_H
#define CUTMAP_SUBDIVISION_ZERO_PLANES_H

// A zero set that holds a whole plane across an axis, and more besides, crosses itself. Symmetric
// data such as a segmented scan is full of these. No box at the crossing ever has a graph, but the
// plane is a linear factor. So the box is cut there, and the factor is divided out on each side.

#include <level_set/fit.h>
#include <mapping/nested_mapping.h>

#include <optional>

namespace CutMap::internal
{
  /** The cut along such a plane inside the box. */
  std::optional<Bisection>
  find_zero_plane(const Field &field, const Box &box);

  /** A field that vanishes on a face of its box, without the factor that makes it do so. */
  struct Quotient
  {
    unsigned int face;
    const Field *field;

    /** Its values on the face, continued into the box. */
    const Field *on_face;
  };

  /** Empty unless the field has a simple zero all over a face. */
  std::optional<Quotient>
  divide_by_face(const Field &field, Arena &arena);

  /** The end on @p face of a volume that reaches across @p box, as part of the field's zero set. */
  NestedMapping
  flattened(const NestedMapping &volume,
            const Field &field,
            const Box &box,
            unsigned int face,
            Arena &arena);
} // namespace CutMap::internal

#endif
