#include <geometry/expression/elementary.h>
#include <geometry/level_set/rounding.h>
#include <geometry/shape/singular_planes.h>

namespace CutMap::internal
{
  namespace
  {
    /** A zero set counts as a plane across an axis, or as lying in a face, within this share of the
     * box. */
    constexpr double plane_share = 1e-4;

    /** A plane is near if its distance from the box is below this multiple of the box's width. */
    constexpr double near_widths = 4;

    /** The share of a box that a cut leaves at the plane. */
    constexpr double grading = 0.3;

    /** What each slab may add to the error of an integral, and the least slab that gains from it.
     */
    constexpr double error_per_slab = 1e-14;
    constexpr double least_volume = 1e-7;
  } // namespace

  SingularPlanes::SingularPlanes(const Expression &branch,
                                 const Enclosure *enclosures,
                                 const Box &box)
  {
    Vec3 widths{1, 1, 1};
    for (const Node &node : branch)
      for (unsigned int axis = 0;
           axis < 3 && node.op == Op::function && node.function == Elementary::power;
           ++axis)
        {
          const AffineForm &form = enclosures[node.operands[0]].form;
          if (node.value < 1 || domain_of(node).lower < 0 ||
              !(form.reach() < (1 + plane_share) * std::abs(form.slope[axis])))
            continue;
          const double share = (1 - form.centre / form.slope[axis]) / 2;
          const double outside = std::abs(share - 0.5) - 0.5;
          widths[axis] = outside < near_widths ? box.extent(axis) : widths[axis];
          if (outside < -plane_share)
            on_plane = {axis, box.coordinate(axis, share), true};
          else if (outside < plane_share &&
                   (!towards_plane || box.extent(axis) > box.extent(towards_plane->axis)))
            towards_plane = {axis, box.coordinate(axis, share < 0.5 ? grading : 1 - grading)};
        }

    const double volume = widths[0] * widths[1] * widths[2];
    const double change = enclosures[branch.size - 1].range.width();
    if (volume < 1 && change < HUGE_VAL)
      noise = round_noise(change * error_per_slab / std::max(volume, least_volume));
    if (volume < least_volume)
      towards_plane.reset();
  }
} // namespace CutMap::internal
