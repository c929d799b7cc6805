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

    bool
    is_steep_at(const PointEvaluator &evaluator, const Trace &trace, const Vec3 &u)
    {
      const Vec3 gradient = evaluator.total_derivatives(trace, u).gradient;
      return max_steepness * std::abs(gradient[trace.level]) < norm(gradient) &&
             norm(gradient) > least_gradient * trace.field->steepest_slope();
    }

    /**
     * Tests the zero set where it bounds the tile above a corner of the base, or above one point of
     * each of the base's edges.
     */
    bool
    is_steep_at_rim(const PointEvaluator &evaluator, const Tile &tile, const Trace &trace)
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
          for (const double end : {0., 1.})
            {
              t[level] = end;
              if (const Vec3 u = evaluator.point_in(tile, level, t);
                  !at_fold && evaluator.value(trace, u) == 0 && is_steep_at(evaluator, trace, u))
                return true;
            }
        }
      return false;
    }
  } // namespace

  bool
  is_too_steep(const PointEvaluator &evaluator,
               const Trace &trace,
               const SignedTile *parts,
               const std::size_t n_parts)
  {
    return std::any_of(parts, parts + n_parts, [&](const SignedTile &part) {
      return part.sign != TileSign::root && is_steep_at_rim(evaluator, part.tile, trace);
    });
  }
} // namespace CutMap::internal
