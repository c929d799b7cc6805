#include <method/tessellation/steepness.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A gradient below this share of the field's steepest slope is not tested. Next to a singular
     * point its direction is rounding error.
     */
    constexpr double least_gradient = 1e-6;
  } // namespace

  bool
  is_too_steep(const PointEvaluator &evaluator, const Tile &tile, const Trace &trace)
  {
    const int level = trace.level;
    for (unsigned int place = 0; place < (level == 1 ? 2U : 8U); ++place)
      {
        Vec3 t = generic_point;
        bool at_fold = false;
        for (unsigned int l = 0, rest = place; static_cast<int>(l) < level; ++l, rest /= 3)
          if (rest % 3 < 2)
            {
              t[l] = rest % 3;
              at_fold = at_fold || (rest % 3 == 0 ? tile.lower : tile.upper)[l]->fold;
            }
        for (unsigned int end = 0; end < 2 && !at_fold; ++end)
          if (const Vec3 u = evaluator.point_in(tile, level, replaced(t, level, end));
              evaluator.value(trace, u) == 0)
            if (const Vec3 gradient = evaluator.total_derivatives(trace, u).gradient;
                norm(gradient) > std::max(max_steepness * std::abs(gradient[level]),
                                          least_gradient * trace.field->steepest_slope()))
              return true;
      }
    return false;
  }
} // namespace CutMap::internal
