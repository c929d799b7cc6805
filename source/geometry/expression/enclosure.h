#ifndef CUTMAP_GEOMETRY_EXPRESSION_ENCLOSURE_H
#define CUTMAP_GEOMETRY_EXPRESSION_ENCLOSURE_H

// Rigorous bounds on an expression over a box, without sampling. Each node gets an interval,
// rounded outward, and an affine form c + s . t +- r in the box's coordinates t. For a smooth
// expression on a box of size h, the form overestimates the range by O(h^2). The interval is the
// sharper of the two near the minimum of a square.

#include <geometry/expression/expression.h>
#include <numerics/base/arena.h>
#include <numerics/base/interval.h>
#include <numerics/base/vec3.h>

namespace CutMap::internal
{
  /** At each point t of [-1,1]^3, the value lies within #radius of `centre + dot(slope, t)`. */
  struct AffineForm
  {
    /** A bound on |value - centre| over the box. */
    double
    reach() const
    {
      return std::abs(slope[0]) + std::abs(slope[1]) + std::abs(slope[2]) + radius;
    }

    double centre;
    Vec3 slope;
    double radius;
  };

  /** The real coordinates x, y and z on a box, as affine forms in the box's own coordinates. */
  using BoxImage = std::array<AffineForm, 3>;

  struct Enclosure
  {
    /** Bounds on the values at the points where the node is defined. They may be infinite. */
    Interval range;

    AffineForm form;

    /** A bound on how much features that are too narrow for samples can change the value. */
    double hidden;

    /** If #hidden is not 0, the node whose wide range causes it: the argument of some function. */
    NodeIndex culprit;

    /** One bit for each axis of the box along which the value may vary. */
    std::uint8_t axes;

    bool may_be_undefined;
  };

  /** One enclosure per node, in @p arena. */
  const Enclosure *
  enclose(const Expression &expression, const BoxImage &image, Arena &arena);

  /**
   * Which operand (0, 1 or 2) a `min`, `max` or Op::select equals on the whole box, or -1 if the
   * enclosures do not decide that.
   */
  int
  chosen_operand(const Node &node, const Enclosure *enclosures);
} // namespace CutMap::internal

#endif
