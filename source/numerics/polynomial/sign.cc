#include <numerics/polynomial/sign.h>

#include <cmath>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The most subdivisions, in total, for one proof of a sign. Beyond it, the box is treated as
     * cut, which is cheaper than going on.
     */
    constexpr unsigned int max_subdivisions = 32;

    Interval
    corner_range(const Polynomial &p)
    {
      const std::size_t x = p.degree[0];
      const std::size_t y = std::size_t(p.degree[1]) * p.stride(1);
      const std::size_t z = std::size_t(p.degree[2]) * p.stride(2);
      const double *c = p.coefficients;
      Interval result{c[0], c[0]};
      for (const double value : {c[x], c[y], c[x + y], c[z], c[x + z], c[y + z], c[x + y + z]})
        result.include(value);
      return result;
    }

    /** Whether sign * p >= 0 can be shown with at most @p budget subdivisions. */
    bool
    keeps_sign(const Polynomial &p, const double sign, unsigned int &budget, Arena &arena)
    {
      if ((sign * range(p)).lower >= 0)
        return true;
      if ((sign * corner_range(p)).lower <= 0 || budget == 0)
        return false;
      --budget;
      const Arena::Scope scope(arena);
      const Vec3 variation = gradient_variation(p);
      const auto axis = std::max_element(variation.begin(), variation.end()) - variation.begin();
      const auto parts = subdivide(p, static_cast<unsigned int>(axis), 0.5, arena);
      return keeps_sign(parts[0], sign, budget, arena) && keeps_sign(parts[1], sign, budget, arena);
    }

  } // namespace

  CellSign
  prove_sign(const Polynomial &p, const Interval &hull, Arena &arena)
  {
    if (hull.clearance() > 0)
      return hull.lower > 0 ? CellSign::positive : CellSign::negative;
    const Interval corners = corner_range(p);
    if (corners.clearance() < 0)
      return CellSign::cut;

    // If no two coefficients have opposite signs, p can vanish on the boundary only if it vanishes
    // at a corner.
    if (hull.clearance() == 0 && corners.clearance() == 0)
      return hull.upper > 0 ? CellSign::positive_touching : CellSign::negative_touching;

    unsigned int budget = max_subdivisions;
    if (corners.clearance() == 0 || !keeps_sign(p, corners.lower > 0 ? 1 : -1, budget, arena))
      return CellSign::cut;
    return corners.lower > 0 ? CellSign::positive : CellSign::negative;
  }

  bool
  has_no_double_root(const Polynomial &p, const unsigned int axis, Arena &arena)
  {
    if (p.degree[axis] != 2)
      return false;
    const Arena::Scope scope(arena);
    constexpr std::array<double, 3> middle{0, 1, 0};
    const Polynomial b = apply_along(p, axis, middle.data(), 0, arena);
    const Polynomial ac = multiply(
      restrict_to_face(p, 2 * axis, arena), restrict_to_face(p, 2 * axis + 1, arena), arena);
    const Polynomial discriminant = multiply(b, b, arena);
    // With this margin the roots are about 1e-5 apart, and rounding moves them by about 1e-11.
    const double margin = 1e-10 * std::pow(range(p).largest(), 2);
    for (unsigned int i = 0; i < ac.size(); ++i)
      discriminant.coefficients[i] -= ac.coefficients[i] + margin;
    return prove_sign(discriminant, range(discriminant), arena) == CellSign::positive;
  }
} // namespace CutMap::internal
