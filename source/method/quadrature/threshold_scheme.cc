#include <method/quadrature/threshold_scheme.h>

#include <boost/container/static_vector.hpp>

#include <deque>

namespace CutMap::internal
{
  Accuracy
  refine_by_threshold(std::vector<Panel> &panels,
                      const double threshold,
                      const double rounding_error,
                      MomentIntegrator &integrator)
  {
    using Judged = std::pair<Panel, Moments>;
    std::deque<Judged> queue;
    for (const Panel &panel : panels)
      queue.emplace_back(panel, integrator.integrate(panel));
    panels.clear();

    Accuracy accuracy;
    for (; !queue.empty(); queue.pop_front())
      {
        const Panel &panel = queue.front().first;
        boost::container::static_vector<Judged, 8> halves;
        Moments sum;
        for_each_copy(panel.mapping, 2, [&](const NestedMapping &mapping) {
          const Panel half{mapping, panel.rule};
          sum += halves.emplace_back(half, integrator.integrate(half)).second;
        });

        const Deviation change(sum, queue.front().second);
        const bool is_settled =
          change.integrals <= threshold * sum.magnitude ||
          change.integrals * sum.reference_measure <= rounding_error * sum.magnitude;
        if (is_settled || integrator.is_exhausted())
          {
            panels.push_back(panel);
            accuracy = {accuracy.error_estimate + change.integrals,
                        accuracy.is_as_promised && is_settled};
          }
        else
          queue.insert(queue.end(), halves.begin(), halves.end());
      }
    return accuracy;
  }
} // namespace CutMap::internal
