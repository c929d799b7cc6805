#include <deal_ii/fe/simplex_basis.h>
#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/simplex_interpolation.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /** A smaller Bernstein coefficient of a shape function is rounding. */
    constexpr double least_coefficient = 1e-13;

    /** Those of SimplexBasis::largest_degree in 3D. */
    constexpr unsigned int max_products = 35;

    /** A value, and then the real gradient. */
    using Derivatives = std::array<Lanes, 4>;

    CUTMAP_INLINE Derivatives
    product(const Derivatives &a, const Derivatives &b)
    {
      return {a[0] * b[0],
              a[0] * b[1] + a[1] * b[0],
              a[0] * b[2] + a[2] * b[0],
              a[0] * b[3] + a[3] * b[0]};
    }

    /** The barycentric coordinates on a batch of nodes. The last batch repeats its last node. */
    CUTMAP_INLINE std::array<Derivatives, 4>
    shares_at(const Rule &rule, const MappedNodes &mapped, const std::size_t first)
    {
      std::array<Derivatives, 4> shares{{{broadcast(1)}}};
      for (unsigned int d = 0; d < rule.dim; ++d)
        {
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
            {
              const std::size_t q = std::min(first + lane, rule.size - 1);
              shares[d + 1][0][lane] = rule.points[q * rule.dim + d];
              for (unsigned int c = 0; c < 3; ++c)
                shares[d + 1][1 + c][lane] = mapped.jacobian(q).inverse[d][c];
            }
          for (unsigned int k = 0; k < 4; ++k)
            shares[0][k] -= shares[d + 1][k];
        }
      return shares;
    }
  } // namespace

  SimplexBasis::SimplexBasis(const unsigned int dim,
                             const unsigned int degree,
                             const unsigned int n_functions,
                             const std::function<double(unsigned int, const Vec3 &)> &shape)
    : sums(n_functions)
  {
    assert(degree <= largest_degree);
    for_each_powers(dim, degree, [&](const Powers &powers) { products.push_back(powers); });
    const SimplexInterpolation &interpolation = SimplexInterpolation::lobatto(dim, degree);
    std::vector<double> values(interpolation.size());
    Arena arena;
    for (unsigned int i = 0; i < n_functions; ++i)
      {
        for (unsigned int node = 0; node < interpolation.size(); ++node)
          values[node] = shape(i, reference_point_of(interpolation.nodes[node]));
        const SimplexNet net = interpolation.net(values.data(), arena);
        for (unsigned int k = 0; k < products.size(); ++k)
          if (const Powers &p = products[k]; std::abs(net[p]) > least_coefficient)
            sums[i].push_back({k,
                               net[p] * binomial[degree][p[0]] * binomial[degree - p[0]][p[1]] *
                                 binomial[p[2] + p[3]][p[2]]});
      }
  }

  void
  SimplexBasis::fill_tables(const Rule &rule,
                            const MappedNodes &mapped,
                            const ShapeTables &tables,
                            const unsigned int first_row) const
  {
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      std::array<Derivatives, max_products> of_product;
      for (std::size_t first = 0; first < rule.size; first += n_lanes)
        {
          const std::array<Derivatives, 4> shares = shares_at(rule, mapped, first);
          for (std::size_t k = 0; k < products.size(); ++k)
            {
              Derivatives result{broadcast(1)};
              for (unsigned int v = 0, n_factors = 0; v < 4; ++v)
                for (unsigned int i = 0; i < products[k][v]; ++i)
                  result = n_factors++ == 0 ? shares[v] : product(result, shares[v]);
              of_product[k] = result;
            }

          std::size_t row = first / n_lanes * tables.n_rows + first_row;
          for (const std::vector<Term> &terms : sums)
            {
              Derivatives sum{};
              for (const Term &term : terms)
                for (unsigned int k = 0; k < 4; ++k)
                  sum[k] += term.factor * of_product[term.product][k];
              if (tables.values != nullptr)
                store(sum[0], tables.values + row * n_lanes);
              for (unsigned int c = 0; c < rule.dim && tables.gradients != nullptr; ++c)
                store(sum[1 + c], tables.gradients + (row * rule.dim + c) * n_lanes);
              ++row;
            }
        }
    });
  }
} // namespace CutMap::internal
