#include <method/mapping/nested_body.h>
#include <method/subdivision/trial_rule.h>
#include <method/transform/grid_transform.h>

namespace CutMap::internal
{
  namespace
  {
    /** The integrals of the first normal's components, and of 1. */
    using Moments = std::array<double, 4>;

    /**
     * The 3-point Gauss rule minus the 4-point one, as one rule. A curve then needs a single pass.
     */
    LineNodes
    difference_rule()
    {
      static const auto table = [] {
        std::array<std::array<double, 7>, 2> result{};
        for (unsigned int i = 0; i < 7; ++i)
          {
            const LineNodes rule = gauss(i < 3 ? 3 : 4);
            const unsigned int k = i < 3 ? i : i - 3;
            result[0][i] = rule.points[k];
            result[1][i] = i < 3 ? rule.weights[k] : -rule.weights[k];
          }
        return result;
      }();
      return {table[0].data(), table[1].data(), 7};
    }

    /**
     * Adds @p sign times the moments of the mapping, integrated with the rule @p line in each
     * direction.
     */
    void
    add_moments(const NestedMapping &mapping,
                const LineNodes &line,
                const double sign,
                GridTransform &transform,
                Moments &moments)
    {
      constexpr std::size_t room = 16 + NodeArrays::slack;
      std::array<double, 3 * room> points;
      std::array<double, room> weights;
      std::array<double, 6 * room> normals;
      NodeArrays end{3, points.data(), weights.data(), normals.data()};
      transform.apply({&mapping, &mapping + 1}, line, end);

      Moments sums{};
      const std::size_t step = std::size_t(3) * mapping.body->codimension;
      for (std::size_t i = 0; &weights[i] != end.weights; ++i)
        {
          for (unsigned int axis = 0; axis < 3; ++axis)
            sums[axis] += weights[i] * normals[i * step + axis];
          sums[3] += weights[i];
        }
      for (unsigned int k = 0; k < 4; ++k)
        moments[k] += sign * sums[k];
    }
  } // namespace

  bool
  passes_trial(const std::vector<NestedMapping> &zero_sets,
               const double allowed_error,
               Arena &scratch)
  {
    const Arena::Scope scope(scratch);
    GridTransform shorter(scratch);
    GridTransform longer(scratch);
    GridTransform on_curves(scratch);
    double error = 0;
    for (const NestedMapping &mapping : zero_sets)
      {
        Moments change{};
        if (const unsigned int dimension = mapping.dimension(); dimension == 1)
          add_moments(mapping, difference_rule(), 1, on_curves, change);
        else if (dimension == 2)
          {
            add_moments(mapping, gauss(3), 1, shorter, change);
            add_moments(mapping, gauss(4), -1, longer, change);
          }
        error += std::max(std::abs(change[3]), norm({change[0], change[1], change[2]}));
        if (!(error <= allowed_error))
          return false;
      }
    return true;
  }
} // namespace CutMap::internal
