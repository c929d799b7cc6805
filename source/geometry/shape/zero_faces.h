#ifndef CUTMAP_GEOMETRY_SHAPE_ZERO_FACES_H
#define CUTMAP_GEOMETRY_SHAPE_ZERO_FACES_H

// A level set φ that vanishes on a whole face of a box usually changes its sign there, so that the
// face is a surface. But a mask or a clipped distance may be 0 on the whole box, which counts as
// negative, or may have the same sign on both sides. What is a surface then depends on the signs
// behind the face, which may vary along it. So on that box φ becomes a shape:
//
//   before the face ? φ / (distance from the face) : the sign behind the face.
//
// Its three branches are tessellated like any others.

#include <geometry/level_set/kind.h>
#include <geometry/shape/circuit.h>

namespace CutMap::internal
{
  /** Whether look_behind_faces() has anything to look at. */
  inline bool
  may_have_zero_face(const Fit &fit)
  {
    return fit.vanishes || fit.holds_face || fit.sign == CellSign::negative_touching ||
           fit.sign == CellSign::positive_touching ||
           (fit.sign == CellSign::cut && fit.field != nullptr && fit.field->has_zero_face());
  }

  /**
   * Corrects the @p fit of a vector or a function. It gets Fit::branches unless the sign changes
   * across each face where the level set vanishes, or nothing is known of the other side.
   */
  Fit
  look_behind_faces(Fit fit, const FitRequest &request, Arena &arena);

  /** The kind of those branches. It reads the branch from the request's inherited circuit. */
  const LevelSetKind &
  zero_face_branches();
} // namespace CutMap::internal

#endif
