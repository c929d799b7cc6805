#include <method/mapping/nested_body.h>
#include <method/quadrature/chart_rules.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The error model: each Gauss point multiplies the error by about (difficulty / gain)^2. The
     * value is empirical.
     */
    constexpr double gain = 4.5;

    /**
     * surplus() caps difficulties at this value. Larger ones overestimate the error: a mapping that
     * passes grade() converges about as fast as one of this difficulty.
     */
    constexpr double graded_difficulty = 2;

    /**
     * Square root of the machine precision. surplus() compares square roots of errors, and below
     * this one more points gain nothing.
     */
    constexpr double negligible = 1e-8;

    /**
     * Extra Gauss points beyond @p n + 1, so that the simplex's parametrisation adds no more error
     * than the zero sets' curvature does with @p n points. With d and d_own the chart's two
     * difficulties, it is the least m with (d / gain)^(n + 1 + m) <= (d_own / gain)^(n + 1/2), up
     * to a limit.
     */
    unsigned int
    surplus(const Chart &chart, const unsigned int n)
    {
      const double factor = std::min(chart.difficulty, graded_difficulty) / gain;
      const double own = std::min(chart.own_difficulty, graded_difficulty) / gain;
      double goal = std::sqrt(own);
      double error = factor;
      for (unsigned int i = 0; i < n; ++i)
        {
          goal *= own;
          error *= factor;
        }
      // A part gets the extra points in two directions and not one, so its limit is lower.
      const unsigned int most = chart.kind == Chart::Kind::part ? n + 1 : 3 * n;
      unsigned int more = 0;
      for (; error > std::max(goal, negligible) && more < most; ++more)
        error *= factor;
      return more;
    }

    bool
    is_whole_simplex(const NestedMapping &mapping)
    {
      const Tile &tile = mapping.body->tile;
      for (int level = 0; level <= mapping.placement->frame->top(); ++level)
        if (!tile.lower[level]->wall || !tile.upper[level]->wall)
          return false;
      return true;
    }
  } // namespace

  TensorRule
  rule_for(const NestedMapping &mapping, const LineNodes &base, const RuleUse use)
  {
    const Chart *chart = mapping.placement->chart;
    chart = chart != nullptr && chart->kind == Chart::Kind::view ? nullptr : chart;
    const unsigned int dimension = mapping.dimension();
    const unsigned int n = base.size;
    const auto longer = [&](const unsigned int more) {
      return gauss(std::min(n + more, Limits::points));
    };
    const unsigned int in_base = mapping.placement->extra_points;
    if (dimension == 0 || (chart == nullptr && in_base == 0))
      return {base, base, base};
    if (chart == nullptr)
      return {
        longer(in_base), mapping.placement->frame->n_levels == 3 ? longer(in_base) : base, base};

    const unsigned int extra = use == RuleUse::first_guess ? 0 : surplus(*chart, n);
    if (chart->kind == Chart::Kind::part)
      {
        const LineNodes line = longer(1 + extra);
        TensorRule result{line, line, line};
        if (mapping.codimension() == 0)
          result[dimension - 1] = longer(1);
        return result;
      }
    if (use == RuleUse::whole && chart->kind == Chart::Kind::corner && mapping.is_whole &&
        mapping.codimension() == 0 && dimension > 1 && is_whole_simplex(mapping))
      return {conical(n, dimension - 1), dimension == 3 ? conical(n, 1) : base, base};
    if (mapping.codimension() > 0)
      return {longer(1 + extra), chart->dim == 3 ? longer(1) : base, base};
    // A volume's mapping is affine in its last parameter, so that needs no extra points.
    return {dimension > 1 ? longer(1 + extra) : base, dimension > 2 ? longer(1) : base, base};
  }
} // namespace CutMap::internal
