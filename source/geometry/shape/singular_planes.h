#ifndef CUTMAP_GEOMETRY_SHAPE_SINGULAR_PLANES_H
#define CUTMAP_GEOMETRY_SHAPE_SINGULAR_PLANES_H

// A term |x - c|^p with a fractional p > 1, as in a p-norm ball, has an infinite derivative of some
// order on the plane x = c. Boxes must shrink geometrically towards that plane. A slab of width w
// adds only w times its interpolation error to an integral, so that error may grow like 1 / w. This
// halves the number of slabs, and lowers their degrees.

#include <geometry/expression/enclosure.h>
#include <geometry/level_set/bisection.h>

#include <optional>

namespace CutMap::internal
{
  /** What a branch's singular planes across the axes of a box ask of its fit there. */
  struct SingularPlanes
  {
    SingularPlanes(const Expression &branch, const Enclosure *enclosures, const Box &box);

    /** The cut along such a plane, if one lies inside the box. */
    std::optional<Bisection> on_plane;

    /** If one lies in a face, the cut to make when no polynomial resolves the branch. */
    std::optional<Bisection> towards_plane;

    /** The interpolation error that is allowed. It is 0 if no such plane is near. */
    double noise = 0;
  };
} // namespace CutMap::internal

#endif
