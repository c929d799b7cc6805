#ifndef CUTMAP_EXPRESSION_ENCLOSURE_H
#define CUTMAP_EXPRESSION_ENCLOSURE_H

// Bounds on an expression over a box that rest on no samples. Each node has an interval, rounded
// outward, and an affine form in the box's coordinates. The form makes the bounds sharp to second
// order, and the interval keeps them sharp at the bottom of a square.

#include <base/arena.h>
#include <base/interval.h>
#include <base/vec3.h>
#include <expression/expression.h>

namespace CutMap::internal
{
  /** At the point t of [-1,1]^3, a value lies within #radius of `centre + slope * t`. */
  struct AffineForm
  {
    /** The most that the value differs from #centre by. */
    double
    reach() const
    {
      return std::abs(slope[0]) + std::abs(slope[1]) + std::abs(slope[2]) + radius;
    }

    double centre;
    Vec3 slope;
    double radius;
  };

  /** The real coordinates on a box. */
  using BoxImage = std::array<AffineForm, 3>;

  struct Enclosure
  {
    /** Of the values where there are any. Its ends may be infinite. */
    Interval range;

    AffineForm form;

    /** The most that features too narrow for samples can change the value by. */
    double hidden;

    /** The argument whose range is too wide, if #hidden is not 0. */
    NodeIndex culprit;

    /** A bit for each axis of the box along which it may vary. */
    std::uint8_t axes;

    bool may_be_undefined;
  };

  /** One enclosure per node, in @p arena. */
  const Enclosure *
  enclose(const Expression &expression, const BoxImage &image, Arena &arena);

  /** What a node of `min`, `max` or Op::select equals on the whole box: an operand's place, or -1.
   */
  int
  chosen_operand(const Node &node, const Enclosure *enclosures);
} // namespace CutMap::internal

#endif
