#include <polynomial/bernstein.h>
#include <polynomial/common_zeros.h>

#include <cassert>
#include <optional>

namespace CutMap::internal
{
  namespace
  {
    /** Two ratios that differ by less than this share may be equal but for rounding. */
    constexpr double ratio_margin = 1e-9;

    /** From the middle of a square with one simple zero, Newton's method needs fewer. */
    constexpr unsigned int max_steps = 10;

    /** Halvings of the square, beyond which the two curves are taken to touch. */
    constexpr unsigned int max_halvings = 32;

    /** A Newton step this short leaves an error of the size of rounding. */
    constexpr double last_step = 1e-9;

    /** From the middle of the square. */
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

      /** On a patch that covers @p along of the first x, to be halved across @p axis next. */
      bool
      run(const Polynomial &f, const Polynomial &g, const Interval &along, const unsigned int axis)
      {
        if (have_no_common_zero(f, g))
          return true;

        // If no two of the gradients are parallel, there is one zero at most.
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
    // Bounds on g / f, where f is positive and where it is negative. Any k between the two will do
    // for g - k f.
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
