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

      const std::size_t step = std::size_t(3) * mapping.body->codimension;
      Moments sums{};
      for (std::size_t i = 0; &weights[i] != end.weights; ++i)
        for (unsigned int k = 0; k < 4; ++k)
          sums[k] += weights[i] * (k < 3 ? normals[i * step + k] : 1);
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
    double error = 0;
    for (const NestedMapping &mapping : zero_sets)
      {
        Moments change{};
        add_moments(mapping, gauss(3), 1, shorter, change);
        add_moments(mapping, gauss(4), -1, longer, change);
        error += std::max(std::abs(change[3]), norm({change[0], change[1], change[2]}));
        if (!(error <= allowed_error))
          return false;
      }
    return true;
  }
} // namespace CutMap::internal
