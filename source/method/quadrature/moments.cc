#include <method/quadrature/moments.h>

#include <boost/math/special_functions/legendre.hpp>

#include <random>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A Legendre polynomial of positive degree has the integral 0. A rule counts as exact for it if
     * its result is at most this in magnitude.
     */
    constexpr double exact_sum = 1e-12;

    /** The overhead of one panel, as a number of nodes. It counts towards is_exhausted(). */
    constexpr std::size_t panel_cost = 20;

    unsigned int
    degree_of_exactness(const LineNodes &rule)
    {
      for (unsigned int degree = 1;; ++degree)
        {
          double integral = 0;
          for (unsigned int i = 0; i < rule.size; ++i)
            integral += rule.weights[i] *
                        boost::math::legendre_p(static_cast<int>(degree), 2 * rule.points[i] - 1);
          if (degree == 2 * rule.size || std::abs(integral) > exact_sum)
            return degree - 1;
        }
    }
  } // namespace

  MomentIntegrator::MomentIntegrator(const LineNodes &base)
    : coefficients(degree_of_exactness(base) + 1)
  {
    // The coefficients are pseudo-random and of similar size, so that no symmetry makes an error
    // cancel in both polynomials.
    std::minstd_rand random;
    const double size = 1 / std::sqrt(static_cast<double>(coefficients.size()));
    for (auto &of_degree : coefficients)
      for (auto &of_axis : of_degree)
        for (double &coefficient : of_axis)
          coefficient =
            size * (random() % 64 < 32 ? -1 : 1) * (1 + static_cast<double>(random() % 64) / 100);
  }

  void
  MomentIntegrator::reinit(const unsigned int dim,
                           const unsigned int codim,
                           Weighting *new_weighting)
  {
    nodes.dim = dim;
    nodes.codim = codim;
    weighting = new_weighting;
    work = 0;
  }

  std::array<double, 2>
  MomentIntegrator::test_polynomials(const double *point) const
  {
    std::array<double, 2> products{1, 1};
    for (unsigned int axis = 0; axis < nodes.dim; ++axis)
      {
        const double x = 2 * point[axis] - 1;
        std::array<double, 2> sums{};
        double previous = x;
        double current = 1;
        for (const auto &of_degree : coefficients)
          {
            sums = {sums[0] + of_degree[axis][0] * current, sums[1] + of_degree[axis][1] * current};
            previous = std::exchange(current, 2 * x * current - previous);
          }
        products = {products[0] * sums[0], products[1] * sums[1]};
      }
    return products;
  }

  Moments
  MomentIntegrator::integrate(const Panel &panel)
  {
    const Arena::Scope scope(scratch);
    nodes.size = 0;
    nodes.reserve(n_nodes(panel.rule, panel.mapping.dimension()));
    append(panel, scratch, nodes);
    work += nodes.size + panel_cost;

    const double *weights = nodes.weights.data();
    double *integrand = nullptr;
    if (weighting != nullptr && nodes.size > 0)
      {
        auto *real_weights = scratch.array<double>(nodes.size);
        integrand = weighting->has_integrand() ? scratch.array<double>(nodes.size) : nullptr;
        weighting->evaluate(nodes, real_weights, integrand);
        weights = real_weights;
      }

    // Summing in short blocks keeps a large panel's rounding error below the tolerance.
    constexpr std::size_t block = 32;
    Moments total;
    for (std::size_t first = 0; first < nodes.size; first += block)
      {
        Moments sum;
        for (std::size_t i = first; i < std::min(first + block, nodes.size); ++i)
          {
            const std::array<double, 2> values = integrand != nullptr
                                                   ? std::array<double, 2>{integrand[i], 0}
                                                   : test_polynomials(&nodes.points[i * nodes.dim]);
            const double w = weights[i];
            sum += {nodes.weights[i],
                    w,
                    {w * values[0], w * values[1]},
                    integrand != nullptr ? w * std::abs(values[0]) : w};
          }
        total += sum;
      }
    return total;
  }
} // namespace CutMap::internal
