#ifndef CUTMAP_TESTS_SUPPORT_BALL_PAIR_H
#define CUTMAP_TESTS_SUPPORT_BALL_PAIR_H

#include <support/box_mesh.h>

namespace CutMap::testing
{
  inline Vec3
  moved(const Vec3 &x, const double distance, const Vec3 &direction)
  {
    return {x[0] + distance * direction[0],
            x[1] + distance * direction[1],
            x[2] + distance * direction[2]};
  }

  /** A ball that a second ball, or a half-space, overlaps in part. */
  struct BallPair
  {
    Vec3 centre;
    double radius;

    /** The unit vector from #centre into the second body. */
    Vec3 axis;

    /** From #centre along #axis to the plane of the circle in which the surfaces meet. */
    double circle_offset;

    /** From #centre along #axis to the second centre; 0 for a half-space. */
    double distance;

    double
    circle_radius() const
    {
      return std::sqrt((radius - circle_offset) * (radius + circle_offset));
    }

    double
    second_radius() const
    {
      return std::hypot(circle_radius(), distance - circle_offset);
    }

    std::vector<Formula>
    level_sets() const
    {
      return {ball(centre, radius),
              distance > 0
                ? ball(moved(centre, distance, axis), second_radius())
                : half_space(moved({}, -1, axis), -internal::dot(axis, centre) - circle_offset)};
    }

    static std::vector<Region>
    regions()
    {
      return {region("nn"), region("np"), region("zn"), region("nz"), region("zz")};
    }

    /** The measures of the regions(). */
    std::array<double, 5>
    exact() const
    {
      const auto cap = [](const double r, const double h) { return pi * h * h * (r - h / 3); };
      const double height = radius - circle_offset;
      const double other_height = second_radius() - (distance - circle_offset);
      const double lens =
        cap(radius, height) + (distance > 0 ? cap(second_radius(), other_height) : 0);
      return {lens,
              cap(radius, 2 * radius) - lens,
              2 * pi * radius * height,
              distance > 0 ? 2 * pi * second_radius() * other_height
                           : pi * std::pow(circle_radius(), 2),
              2 * pi * circle_radius()};
    }
  };
} // namespace CutMap::testing

#endif
