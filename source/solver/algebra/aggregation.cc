#include <solver/algebra/aggregation.h>

#include <cmath>
#include <limits>

namespace CutMap::internal
{
  namespace
  {
    constexpr unsigned int none = std::numeric_limits<unsigned int>::max();

    /**
     * A link is strong from this share of both nodes' strongest on. It keeps all neighbours of a
     * uniform mesh, and parts materials whose coefficients differ by more than its inverse squared.
     */
    constexpr double strong_share = 0.1;

    /** A mode that differs from the earlier ones by less than this is left out of a cluster. */
    constexpr double independent = 1e-9;

    /** Below this many unknowns, messages would take longer than the work that they share. */
    constexpr GlobalIndex least_shared_size = 2000;

    /** The couplings between this rank's nodes, relative to the diagonal. */
    struct Links
    {
      Links(const AssembledMatrix &matrix, const Nodes &nodes)
        : strongest(nodes.size())
        , has_neighbors(nodes.size())
      {
        const std::vector<double> diagonal = matrix.diagonal();
        std::vector<unsigned int> node_of;
        for (unsigned int node = 0; node < nodes.size(); ++node)
          node_of.resize(nodes.starts[node + 1], node);
        const auto link_node = [&](const unsigned int node, unsigned int, SparseSum &sum) {
          for (unsigned int i = nodes.starts[node]; i < nodes.starts[node + 1]; ++i)
            matrix.rows.for_each_in(i, [&](const unsigned int j, const double value) {
              if (j < node_of.size() && node_of[j] == node)
                return;
              has_neighbors[node] = 1;
              if (j >= node_of.size())
                return;
              // Each link must count, even at a null vector, or its nodes would never merge.
              const double square = std::max(std::numeric_limits<double>::min(),
                                             diagonal[i] > 0 && diagonal[j] > 0
                                               ? value / diagonal[i] * (value / diagonal[j])
                                               : 0);
              sum.add(&node_of[j], &square, 1, 1);
            });
        };
        squares = make_rows(*matrix.halo.team, nodes.size(), nodes.size(), link_node);
        for (unsigned int node = 0; node < nodes.size(); ++node)
          squares.for_each_in(node, [&](unsigned int, const double square) {
            strongest[node] = std::max(strongest[node], square);
          });
      }

      /** Calls `visit(neighbor, strength)`. */
      template <typename Visit>
      void
      for_each_strong(const unsigned int node, const Visit &visit) const
      {
        squares.for_each_in(node, [&](const unsigned int other, const double square) {
          if (square >= strong_share * strong_share * std::max(strongest[node], strongest[other]))
            visit(other, square);
        });
      }

      SparseRows squares;
      std::vector<double> strongest;
      std::vector<char> has_neighbors;
    };

    /** The nodes of each cluster. */
    Lists<unsigned int>
    group_nodes(const Links &links)
    {
      const unsigned int n_nodes = links.strongest.size();
      std::vector<unsigned int> cluster(n_nodes, none);
      unsigned int n_clusters = 0;

      // A node whose strong neighbours are all free forms a cluster with them.
      for (unsigned int node = 0; node < n_nodes; ++node)
        if (cluster[node] == none)
          {
            unsigned int n_strong = 0;
            unsigned int n_free = 0;
            links.for_each_strong(node, [&](const unsigned int other, double) {
              ++n_strong;
              n_free += cluster[other] == none ? 1 : 0;
            });
            if (n_strong == 0 || n_free < n_strong)
              continue;
            cluster[node] = n_clusters++;
            links.for_each_strong(
              node, [&](const unsigned int other, double) { cluster[other] = cluster[node]; });
          }

      // The others join the nearest of those.
      const std::vector<unsigned int> cores = cluster;
      for (unsigned int node = 0; node < n_nodes; ++node)
        if (double best = 0; cluster[node] == none)
          links.for_each_strong(node, [&](const unsigned int other, const double strength) {
            if (cores[other] != none && strength > best)
              {
                best = strength;
                cluster[node] = cores[other];
              }
          });

      // A node with weak links alone must join too, or the null space would not be whole below.
      for (unsigned int node = 0; node < n_nodes; ++node)
        if (cluster[node] == none && links.has_neighbors[node] != 0)
          {
            unsigned int nearest = node;
            links.squares.for_each_in(node, [&](const unsigned int other, const double square) {
              nearest = square == links.strongest[node] ? other : nearest;
            });
            if (cluster[nearest] == none)
              cluster[nearest] = n_clusters++;
            cluster[node] = cluster[nearest];
          }

      return sort_into_lists<unsigned int>(n_clusters, [&](const auto &visit) {
        for (unsigned int node = 0; node < n_nodes; ++node)
          if (cluster[node] != none)
            visit(cluster[node], node);
      });
    }

    /**
     * Makes the first columns an orthonormal basis of all, by Gram and Schmidt's method. Returns
     * the old columns in that basis.
     */
    Dense
    orthonormalize(Dense &columns)
    {
      const auto product = [&](const std::size_t a, const std::size_t b) {
        return std::inner_product(
          &columns(0, a), &columns(0, a) + columns.n_rows, &columns(0, b), 0.);
      };
      Dense transposed_factor(columns.n_columns, columns.n_columns);
      std::size_t rank = 0;
      for (std::size_t j = 0; j < columns.n_columns; ++j)
        {
          const double length = std::sqrt(product(j, j));
          // The second pass removes what rounding has left of the first.
          for (unsigned int pass = 0; pass < 2; ++pass)
            for (std::size_t k = 0; k < rank; ++k)
              {
                const double share = product(k, j);
                transposed_factor(j, k) += share;
                for (std::size_t i = 0; i < columns.n_rows; ++i)
                  columns(i, j) -= share * columns(i, k);
              }
          if (const double rest = std::sqrt(product(j, j)); rest > independent * length)
            {
              for (std::size_t i = 0; i < columns.n_rows; ++i)
                columns(i, rank) = columns(i, j) / rest;
              transposed_factor(j, rank++) = rest;
            }
        }
      transposed_factor.n_columns = rank;
      transposed_factor.entries.resize(transposed_factor.n_rows * rank);
      return transposed_factor;
    }
  } // namespace

  Clusters
  find_clusters(const AssembledMatrix &matrix, const Nodes &nodes)
  {
    const Lists<unsigned int> clusters = group_nodes(Links(matrix, nodes));
    const std::size_t n_modes = nodes.modes.n_columns;

    // By coarse unknown: its function, its entry of each mode, and whether it starts a node.
    SparseRows functions;
    std::vector<double> coarse_modes;
    std::vector<bool> starts_node;
    std::vector<unsigned int> unknowns;
    for (unsigned int cluster = 0; cluster < clusters.size(); ++cluster)
      {
        unknowns.clear();
        for (const unsigned int node : clusters[cluster])
          for (unsigned int i = nodes.starts[node]; i < nodes.starts[node + 1]; ++i)
            unknowns.push_back(i);
        Dense basis(unknowns.size(), n_modes);
        for (std::size_t mode = 0; mode < n_modes; ++mode)
          for (std::size_t i = 0; i < unknowns.size(); ++i)
            basis(i, mode) = nodes.modes(unknowns[i], mode);
        const Dense in_basis = orthonormalize(basis);
        coarse_modes.insert(coarse_modes.end(), in_basis.entries.begin(), in_basis.entries.end());
        for (std::size_t k = 0; k < in_basis.n_columns; ++k)
          {
            for (std::size_t i = 0; i < unknowns.size(); ++i)
              functions.append(unknowns[i], basis(i, k));
            functions.end_row();
            starts_node.push_back(k == 0);
          }
      }

    // If the ranks' borders keep the level from shrinking, it moves to the first rank as well.
    const unsigned int n_found = functions.n_rows();
    const Halo where_found(matrix.halo.team, n_found);
    const GlobalIndex total = where_found.global_size();
    const bool moves = total < least_shared_size || 4 * total > 3 * matrix.halo.global_size();
    Halo coarse(matrix.halo.team, !moves ? n_found : matrix.halo.team->rank == 0 ? total : 0);
    std::vector<unsigned int> places(n_found);
    for (unsigned int k = 0; k < n_found; ++k)
      places[k] = coarse.include(where_found.global(k));
    coarse.connect();
    const auto at_owners = [&](const auto &value_of) {
      std::vector<double> values(coarse.size());
      for (unsigned int k = 0; k < n_found; ++k)
        values[places[k]] = value_of(k);
      coarse.deliver(values.data());
      return values;
    };

    Nodes coarse_nodes{{}, Dense(coarse.n_owned(), n_modes)};
    const std::vector<double> is_start = at_owners([&](auto k) { return starts_node[k] ? 1 : 0; });
    for (unsigned int i = 0; i <= coarse.n_owned(); ++i)
      if (i == coarse.n_owned() || is_start[i] != 0)
        coarse_nodes.starts.push_back(i);
    for (std::size_t mode = 0; mode < n_modes; ++mode)
      std::copy_n(at_owners([&](auto k) { return coarse_modes[k * n_modes + mode]; }).begin(),
                  coarse.n_owned(),
                  coarse_nodes.modes.entries.begin() + mode * coarse.n_owned());

    SparseRows rows = transposed(functions, matrix.halo.n_owned());
    for (unsigned int &column : rows.columns)
      column = places[column];
    return {{std::move(rows), std::move(coarse)}, std::move(coarse_nodes)};
  }

  void
  smooth(Prolongation &prolongation,
         const AssembledMatrix &matrix,
         const SparseRows &jacobi,
         const double damping)
  {
    const Team &team = *matrix.halo.team;
    SparseRows &rows = prolongation.rows;
    rows.append_rows(matrix.halo.fetch_rows(rows_of(rows), prolongation.coarse));
    const auto times = [&](const SparseRows &left, const SparseRows &right, const bool corrects) {
      return make_rows(
        team, left.n_rows(), prolongation.coarse.size(), [&](const auto i, auto, SparseSum &sum) {
          if (corrects)
            sum.add(rows, i, 1);
          left.for_each_in(i, [&](const unsigned int j, const double value) {
            sum.add(right, j, corrects ? -damping * value : value);
          });
        });
    };
    rows = times(jacobi, times(matrix.rows, rows, false), true);
    prolongation.coarse.connect();
  }
} // namespace CutMap::internal
