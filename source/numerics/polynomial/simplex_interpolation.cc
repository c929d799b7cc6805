#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/modes.h>
#include <numerics/polynomial/simplex_interpolation.h>

#include <Eigen/LU>

#include <cassert>
#include <memory>
#include <mutex>

namespace CutMap::internal
{
  namespace
  {
    /**
     * Above this degree the inverse Vandermonde matrix loses digits, and one step of iterative
     * refinement recovers them.
     */
    constexpr unsigned int max_direct_degree = 3;

    /**
     * Up to max_direct_degree, an entry of the inverse within this distance of a multiple of 1/2 is
     * rounded to it.
     */
    constexpr double entry_rounding = 1e-13;

    std::vector<Barycentric>
    lobatto_nodes(const unsigned int dim, const unsigned int degree)
    {
      const double *line = lobatto_points(degree);
      std::vector<Barycentric> nodes;
      for_each_powers(dim, degree, [&](const Powers &powers) {
        // Sorting makes the sum independent of the order of the vertices, so that neighbouring
        // cells get the same nodes bit for bit.
        Powers sorted = powers;
        std::sort(sorted.begin(), sorted.end());
        double rest = 1;
        for (const unsigned int power : sorted)
          rest -= line[power];
        const auto n_used = static_cast<double>(4 - std::count(powers.begin(), powers.end(), 0U));
        Barycentric &node = nodes.emplace_back(Barycentric{1});
        for (unsigned int v = 0; v < 4 && degree > 0; ++v)
          node[v] = powers[v] > 0 ? line[powers[v]] + rest / n_used : 0;
      });
      return nodes;
    }

    CUTMAP_INLINE void
    add_multiple(const double factor,
                 const double *__restrict from,
                 const std::size_t size,
                 double *__restrict to)
    {
      for (std::size_t i = 0; i < size; ++i)
        to[i] += factor * from[i];
    }
  } // namespace

  SimplexBasisTable::SimplexBasisTable(const unsigned int dim,
                                       const unsigned int degree,
                                       const std::vector<Barycentric> &points)
    : n_points(points.size())
  {
    for_each_powers(dim, degree, [&](const Powers &powers) {
      for (const Barycentric &point : points)
        {
          long double product = 1;
          for (unsigned int v = 0, rest = degree; v <= dim; rest -= powers[v++])
            {
              product *= binomial[rest][powers[v]];
              for (unsigned int i = 0; i < powers[v]; ++i)
                product *= point[v];
            }
          entries.push_back(static_cast<double>(product));
        }
    });
  }

  void
  SimplexBasisTable::subtract(const SimplexNet &net, double *values) const
  {
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      const double *column = entries.data();
      for_each_powers(net.dim, net.degree, [&](const Powers &powers) CUTMAP_INLINE_LAMBDA {
        add_multiple(-net[powers], column, n_points, values);
        column += n_points;
      });
    });
  }

  SimplexInterpolation::SimplexInterpolation(const unsigned int dim,
                                             const unsigned int degree,
                                             std::vector<Barycentric> given_nodes)
    : dim(dim)
    , degree(degree)
    , nodes(std::move(given_nodes))
    , at_nodes(dim, degree, nodes)
    , inverse(at_nodes.entries.size())
  {
    const Eigen::Index n = size();
    assert(inverse.size() == nodes.size() * nodes.size());
    Eigen::Map<Eigen::MatrixXd> result(inverse.data(), n, n);
    result = Eigen::Map<const Eigen::MatrixXd>(at_nodes.entries.data(), n, n).inverse();

    Eigen::Index row = 0;
    for_each_powers(dim, degree, [&](const Powers &powers) {
      places.push_back(powers[1] + (degree + 1) * (powers[2] + (degree + 1) * powers[3]));
      const auto is_on_its_face = [&](const Barycentric &node) {
        for (unsigned int v = 0; v < 4; ++v)
          if (powers[v] == 0 && node[v] != 0)
            return false;
        return true;
      };
      const auto face_dim = 3 - std::count(powers.begin(), powers.end(), 0U);
      const bool is_local =
        degree > 0 &&
        static_cast<double>(std::count_if(nodes.begin(), nodes.end(), is_on_its_face)) ==
          binomial[degree + face_dim][face_dim];
      for (Eigen::Index node = 0; node < n; ++node)
        if (double &entry = result(row, node); is_local && !is_on_its_face(nodes[node]))
          entry = 0;
        else if (degree <= max_direct_degree &&
                 std::abs(entry - std::round(2 * entry) / 2) < entry_rounding)
          entry = std::round(2 * entry) / 2;
      ++row;
    });
  }

  const SimplexInterpolation &
  SimplexInterpolation::lobatto(const unsigned int dim, const unsigned int degree)
  {
    struct Entry
    {
      std::once_flag filled;
      std::unique_ptr<const SimplexInterpolation> interpolation;
    };
    static std::array<std::array<Entry, max_interpolation_degree + 1>, 2> table;
    Entry &entry = table.at(dim - 2).at(degree);
    std::call_once(entry.filled, [&] {
      entry.interpolation =
        std::make_unique<SimplexInterpolation>(dim, degree, lobatto_nodes(dim, degree));
    });
    return *entry.interpolation;
  }

  void
  SimplexInterpolation::add(const double *values, const SimplexNet &net, Arena &arena) const
  {
    const auto multiply = [&](const auto n, double *sums) CUTMAP_INLINE_LAMBDA {
      std::fill_n(sums, std::size_t(n), 0.);
      for (std::size_t node = 0; node < n; ++node)
        add_multiple(values[node], &inverse[node * n], n, sums);
      for (std::size_t i = 0; i < n; ++i)
        net.coefficients[places[i]] += sums[i];
    };
    constexpr unsigned int quadratic = 10;
    if (std::array<double, quadratic> sums; size() == quadratic)
      return multiply(Fixed<quadratic>(), sums.data());
    const Arena::Scope scope(arena);
    auto *sums = arena.array<double>(size());
    dispatch([&]() CUTMAP_INLINE_LAMBDA { multiply(size(), sums); });
  }

  SimplexNet
  SimplexInterpolation::net(const double *values, Arena &arena) const
  {
    const SimplexNet result = SimplexNet::allocate(dim, degree, arena);
    for (const unsigned int place : places)
      result.coefficients[place] = 0;
    add(values, result, arena);
    if (degree > max_direct_degree)
      {
        const Arena::Scope scope(arena);
        auto *residuals = arena.array<double>(size());
        std::copy_n(values, size(), residuals);
        at_nodes.subtract(result, residuals);
        add(residuals, result, arena);
      }
    return result;
  }
} // namespace CutMap::internal
