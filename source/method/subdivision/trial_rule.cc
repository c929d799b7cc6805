#include <method/mapping/nested_body.h>
#include <method/subdivision/thresholds.h>
#include <method/subdivision/trial_rule.h>
#include <method/transform/grid_transform.h>

namespace CutMap::internal
{
  namespace
  {
    /** The integrals of n, of 1 and of x . n, where n is the first normal and x is measured from
     * the box's corner.
     */
    using Moments = std::array<double, 5>;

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
      constexpr std::size_t room = 25 + NodeArrays::slack;
      std::array<double, 3 * room> points;
      std::array<double, room> weights;
      std::array<double, 6 * room> normals;
      NodeArrays end{3, points.data(), weights.data(), normals.data()};
      transform.apply({&mapping, &mapping + 1}, {line, line, line}, end);

      const std::size_t step = std::size_t(3) * mapping.body->codimension;
      const auto &origin = mapping.placement->origin;
      Moments sums{};
      for (std::size_t i = 0; &weights[i] != end.weights; ++i)
        {
          for (unsigned int axis = 0; axis < 3; ++axis)
            {
              const double flux = weights[i] * normals[i * step + axis];
              sums[axis] += flux;
              sums[4] += flux * (points[3 * i + axis] - origin[axis]);
            }
          sums[3] += weights[i];
        }
      for (unsigned int k = 0; k < sums.size(); ++k)
        moments[k] += sign * sums[k];
    }

    /** The sum of the estimated errors of @p n points. It stops once it is past @p limit. */
    double
    trial_error(const std::vector<NestedMapping> &zero_sets,
                const unsigned int n,
                const double limit,
                Arena &scratch)
    {
      const Arena::Scope scope(scratch);
      GridTransform shorter(scratch);
      GridTransform longer(scratch);
      double error = 0;
      for (std::size_t i = 0; i < zero_sets.size() && error <= limit; ++i)
        {
          Moments change{};
          add_moments(zero_sets[i], gauss(n), 1, shorter, change);
          add_moments(zero_sets[i], gauss(n + 1), -1, longer, change);
          error += std::max({std::abs(change[3]),
                             norm({change[0], change[1], change[2]}),
                             std::abs(change[4]) / 3});
        }
      return error;
    }
  } // namespace

  std::optional<unsigned int>
  extra_points_by_trial(const std::vector<NestedMapping> &zero_sets,
                        const double allowed_error,
                        const bool may_add,
                        Arena &scratch)
  {
    const double limit = allowed_error * (may_add ? thresholds::gain_of_a_point : 1);
    const double error = trial_error(zero_sets, 3, limit, scratch);
    if (error <= allowed_error)
      return 0;
    if (error <= limit && trial_error(zero_sets, 4, allowed_error, scratch) <= allowed_error)
      return 1;
    return std::nullopt;
  }
} // namespace CutMap::internal
