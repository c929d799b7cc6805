#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/common_zeros.h>

#include <cassert>
#include <optional>

namespace CutMap::internal
{
  namespace
  {
    /**
     * Two ratios of coefficients with a smaller relative difference may be equal up to rounding.
     */
    constexpr double ratio_margin = 1e-9;

    /**
     * The most Newton steps on one patch. A simple zero needs fewer. Beyond it, the patch is
     * bisected.
     */
    constexpr unsigned int max_steps = 10;

    /**
     * The most bisections in one whole search. Beyond it, the curves f = 0 and g = 0 are taken to
     * touch, and the search fails.
     */
    constexpr unsigned int max_halvings = 32;

    /**
     * Newton's method stops at a shorter step, in units of the patch: the error that remains is
     * about its square. A zero this far outside the patch is still accepted.
     */
    constexpr double last_step = 1e-9;

    /** A common zero by Newton's method from the centre of the square, if that converges. */
    std::optional<Vec3>
    newton_zero(const Polynomial &f, const Polynomial &g)
    {
      return with_degrees(f.degree, [&](auto nx, auto ny, auto) -> std::optional<Vec3> {
        Vec3 x{0.5, 0.5, 0};
        for (unsigned int i = 0; i < max_steps && std::abs(x[0] - 0.5) + std::abs(x[1] - 0.5) < 2;
             ++i)
          {
            const auto a = differentiate(f.coefficients, nx, ny, Fixed<0>(), x);
            const auto b = differentiate(g.coefficients, nx, ny, Fixed<0>(), x);
            const double inverse = 1 / (a[1] * b[2] - a[2] * b[1]);
            const double dx = (a[0] * b[2] - a[2] * b[0]) * inverse;
            const double dy = (a[1] * b[0] - a[0] * b[1]) * inverse;
            x = {x[0] - dx, x[1] - dy, 0};
            if (std::abs(dx) + std::abs(dy) < last_step)
              return x;
          }
        return std::nullopt;
      });
    }

    class Search
    {
    public:
      Search(CommonZeros &zeros, Arena &arena)
        : zeros(zeros)
        , arena(arena)
      {
      }

      /**
       * Searches a patch that spans @p along in the x of the original square. If need be, it is
       * bisected across @p axis. Returns false if the search fails.
       */
      bool
      run(const Polynomial &f, const Polynomial &g, const Interval &along, const unsigned int axis)
      {
        if (have_no_common_zero(f, g))
          return true;

        // If no gradient of f on the patch is parallel to any of g, there is one zero at most.
        const auto a = bounds(f).gradient;
        const auto b = bounds(g).gradient;
        if ((a[0] * b[1] + -1 * (a[1] * b[0])).clearance() > 0)
          if (const std::optional<Vec3> x = newton_zero(f, g);
              x && std::max(std::abs((*x)[0] - 0.5), std::abs((*x)[1] - 0.5)) < 0.5 + last_step)
            {
              zeros.push_back(along.lower + along.width() * (*x)[0]);
              return zeros.size() < zeros.capacity();
            }

        if (++n_halvings > max_halvings)
          return false;

        const auto f_parts = subdivide(f, axis, off_centre, arena);
        const auto g_parts = subdivide(g, axis, off_centre, arena);
        const double middle = along.lower + off_centre * along.width();
        return run(f_parts[0],
                   g_parts[0],
                   {along.lower, axis == 0 ? middle : along.upper},
                   1 - axis) &&
               run(
                 f_parts[1], g_parts[1], {axis == 0 ? middle : along.lower, along.upper}, 1 - axis);
      }

    private:
      CommonZeros &zeros;
      Arena &arena;
      unsigned int n_halvings = 0;
    };
  } // namespace

  bool
  have_no_common_zero(const Polynomial &f, const Polynomial &g)
  {
    assert(f.degree == g.degree);
    // Bounds on the ratios g_i / f_i of the coefficients, for f_i > 0 and for f_i < 0. If a number
    // k separates the two ranges, the coefficients of g - k f have one sign.
    std::array<Interval, 2> ratios{{{huge, -huge}, {huge, -huge}}};
    for (unsigned int i = 0, size = f.size(); i < size; ++i)
      {
        if (f.coefficients[i] == 0)
          return range(g).clearance() > 0;
        ratios[f.coefficients[i] < 0 ? 1 : 0].include(g.coefficients[i] / f.coefficients[i]);
      }
    const auto clears = [](const double above, const double below) {
      return above - below > ratio_margin * (std::abs(above) + std::abs(below));
    };
    return clears(ratios[0].lower, ratios[1].upper) || clears(ratios[1].lower, ratios[0].upper);
  }

  bool
  find_common_zeros(const Polynomial &f, const Polynomial &g, CommonZeros &zeros, Arena &arena)
  {
    const Arena::Scope scope(arena);
    return Search(zeros, arena).run(f, g, {0, 1}, 0);
  }
} // namespace CutMap::internal
