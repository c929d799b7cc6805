#include <method/quadrature/compression.h>

#include <cutmap/exceptions.h>

#include <Eigen/Core>
#include <Eigen/Eigenvalues>

#include <algorithm>
#include <array>
#include <limits>
#include <map>
#include <string>
#include <vector>

namespace CutMap::internal
{
  namespace
  {
    using Eigen::Index;

    constexpr double epsilon = std::numeric_limits<double>::epsilon();

    /**
     * Nodes that spread less than this along an axis, in reference coordinates, lie in a plane up
     * to rounding error. The basis is then constant along that axis.
     */
    constexpr double flat_extent = 32 * epsilon;

    /**
     * The smallest pivot, for basis functions of size 1. A function with no larger entry after
     * elimination depends linearly on the others, and is dropped.
     */
    constexpr double dependent_size = 32 * epsilon;

    /**
     * The largest change of a moment, relative to the sum of the weights. Beyond it, the rule is
     * left uncompressed.
     */
    constexpr double accepted_residual = 1024 * epsilon;

    struct Node
    {
      std::size_t index;
      double weight;
    };

    Index
    space_dimension(const Compression &space, const unsigned int dim)
    {
      Index n = 1;
      for (Index d = 1; d <= dim; ++d)
        n = space.space == Compression::Space::tensor_degree ? n * (space.degree + 1)
                                                             : n * (space.degree + d) / d;
      return n;
    }

    /**
     * Products of Chebyshev polynomials on the nodes' bounding box. A space of total degree is
     * invariant under rotation, so for it the box follows the nodes' principal axes, and fits a
     * slanted sliver closely.
     */
    class Basis
    {
    public:
      Basis(const Compression &space, const Rule &rule, const std::vector<Node> &nodes)
        : rule(rule)
        , total_degree(space.space == Compression::Space::total_degree)
        , n_functions(space_dimension(space, rule.dim))
        , chebyshev(space.degree + 1, 3)
        , block_sum(n_functions)
      {
        if (total_degree)
          to_box = principal_axes(nodes);

        Eigen::Vector3d lower = to_box * point(nodes.front());
        Eigen::Vector3d upper = lower;
        for (const Node &node : nodes)
          {
            const Eigen::Vector3d p = to_box * point(node);
            lower = lower.cwiseMin(p);
            upper = upper.cwiseMax(p);
          }
        center = to_box.transpose() * (lower + upper) / 2;
        for (Index d = 0; d < 3; ++d)
          {
            const double extent = upper[d] - lower[d];
            to_box.row(d) *= extent > flat_extent ? 2 / extent : 0;
          }
      }

      Index
      size() const
      {
        return n_functions;
      }

      /** The weighted sums of the basis functions. The first is the sum of the weights. */
      Eigen::VectorXd
      moments(const Node *begin, const Node *const end)
      {
        // Summing in blocks keeps the rounding error small over millions of nodes.
        constexpr std::ptrdiff_t block = 256;
        Eigen::VectorXd sum = Eigen::VectorXd::Zero(n_functions);
        while (begin != end)
          {
            block_sum.setZero();
            for (const Node *const stop = begin + std::min(block, end - begin); begin != stop;)
              add_to_block(*begin++);
            sum += block_sum;
          }
        return sum;
      }

    private:
      Eigen::Vector3d
      point(const Node &node) const
      {
        Eigen::Vector3d p = Eigen::Vector3d::Zero();
        for (unsigned int d = 0; d < rule.dim; ++d)
          p[d] = rule.points[node.index * rule.dim + d];
        return p;
      }

      /** The eigenvectors of the nodes' covariance, one per row, by descending eigenvalue. */
      Eigen::Matrix3d
      principal_axes(const std::vector<Node> &nodes) const
      {
        Eigen::Vector3d mean = Eigen::Vector3d::Zero();
        for (const Node &node : nodes)
          mean += point(node);
        mean /= static_cast<double>(nodes.size());

        Eigen::Matrix3d covariance = Eigen::Matrix3d::Zero();
        for (const Node &node : nodes)
          covariance += (point(node) - mean) * (point(node) - mean).transpose();
        const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver(covariance);
        return solver.eigenvectors().rowwise().reverse().transpose();
      }

      void
      add_to_block(const Node &node)
      {
        const Eigen::RowVector3d t = (to_box * (point(node) - center)).transpose();
        const Index n = chebyshev.rows();
        chebyshev.row(0).setOnes();
        if (n > 1)
          chebyshev.row(1) = t;
        for (Index i = 2; i < n; ++i)
          chebyshev.row(i) = 2 * t.cwiseProduct(chebyshev.row(i - 1)) - chebyshev.row(i - 2);

        const auto n_degrees = [&](const unsigned int axis, const Index used) {
          return axis >= rule.dim ? 1 : n - (total_degree ? used : 0);
        };
        double *out = block_sum.data();
        for (Index k = 0; k < n_degrees(2, 0); ++k)
          for (Index j = 0; j < n_degrees(1, k); ++j)
            {
              const double factor = node.weight * chebyshev(k, 2) * chebyshev(j, 1);
              for (Index i = 0; i < n_degrees(0, j + k); ++i)
                *out++ += factor * chebyshev(i, 0);
            }
      }

      const Rule &rule;
      bool total_degree;
      Index n_functions;
      Eigen::Matrix3d to_box = Eigen::Matrix3d::Identity();
      Eigen::Vector3d center;
      Eigen::MatrixX3d chebyshev;
      Eigen::VectorXd block_sum;
    };

    /**
     * Caratheodory's reduction, on a simplex tableau: new non-negative weights for the columns of
     * a matrix that give the same weighted sum, with only independent columns in use.
     */
    class Reduction
    {
    public:
      Reduction(Eigen::MatrixXd matrix, Eigen::VectorXd &weights)
        : tableau(std::move(matrix))
        , weights(weights)
        , basic(tableau.rows(), none)
      {
        for (Index j = 0; j < tableau.cols(); ++j)
          free.push_back(j);
      }

      void
      run()
      {
        for (Index row = 0; row < tableau.rows() && !free.empty(); ++row)
          if (tableau.row(row).head(n_free()).cwiseAbs().maxCoeff() > dependent_size)
            exchange(row);
          else
            tableau.row(row).setZero();

        while (!free.empty())
          remove_one_column();
      }

    private:
      static constexpr Index none = -1;

      Index
      n_free() const
      {
        return static_cast<Index>(free.size());
      }

      /** Makes a free column the basic one of @p row. The largest pivot keeps this stable. */
      void
      exchange(const Index row)
      {
        Index column = 0;
        tableau.row(row).head(n_free()).cwiseAbs().maxCoeff(&column);
        const Index last = n_free() - 1;
        tableau.col(column).swap(tableau.col(last));
        basic[row] = free[column];
        free[column] = free.back();
        free.pop_back();

        for (Index j = 0; j < last; ++j)
          {
            const double factor = tableau(row, j) / tableau(row, last);
            tableau.col(j) -= factor * tableau.col(last);
            tableau(row, j) = factor;
          }
      }

      /** Moves the last free column's weight to the basic ones, until some weight is 0. */
      void
      remove_one_column()
      {
        const auto direction = tableau.col(n_free() - 1);
        double step = weights[free.back()];
        Index leaving = none;
        for (Index row = 0; row < tableau.rows(); ++row)
          if (basic[row] != none && weights[basic[row]] + step * direction[row] < 0)
            {
              step = std::min(step, weights[basic[row]] / -direction[row]);
              leaving = row;
            }

        weights[free.back()] -= step;
        for (Index row = 0; row < tableau.rows(); ++row)
          if (basic[row] != none)
            weights[basic[row]] = std::max(0., weights[basic[row]] + step * direction[row]);

        if (leaving == none)
          free.pop_back();
        else
          {
            weights[basic[leaving]] = 0;
            exchange(leaving);
          }
      }

      /** Column j holds the coefficients of the matrix's column free[j] in the basic columns. */
      Eigen::MatrixXd tableau;
      Eigen::VectorXd &weights;
      std::vector<Index> basic;
      std::vector<Index> free;
    };

    /**
     * Splits the nodes into twice as many groups as there are moments, and applies the Reduction to
     * the groups' mean moments. Each group's weights are rescaled by the result. About half of the
     * groups get the weight 0, and are dropped.
     */
    void
    drop_groups(Basis &basis, std::vector<Node> &nodes)
    {
      const auto n_nodes = static_cast<Index>(nodes.size());
      const Index n_groups = std::min(2 * basis.size(), n_nodes);
      const auto start = [&](const Index group) { return group * n_nodes / n_groups; };

      Eigen::MatrixXd means(basis.size(), n_groups);
      Eigen::VectorXd old_weights(n_groups);
      for (Index group = 0; group < n_groups; ++group)
        {
          means.col(group) =
            basis.moments(nodes.data() + start(group), nodes.data() + start(group + 1));
          old_weights[group] = means(0, group);
          means.col(group) /= old_weights[group];
        }
      Eigen::VectorXd weights = old_weights;
      Reduction(std::move(means), weights).run();

      std::size_t n_kept = 0;
      for (Index group = 0; group < n_groups; ++group)
        for (Index i = start(group); i < start(group + 1); ++i)
          {
            const double weight = nodes[i].weight / old_weights[group] * weights[group];
            if (weight > 0)
              nodes[n_kept++] = {nodes[i].index, weight};
          }
      nodes.resize(n_kept);
    }

    /**
     * Reduces @p nodes to at most one per moment. Returns false if that changed a moment by more
     * than accepted_residual.
     */
    bool
    reduce(const Compression &space, const Rule &rule, std::vector<Node> &nodes)
    {
      Basis basis(space, rule, nodes);
      const auto moments = [&] { return basis.moments(nodes.data(), nodes.data() + nodes.size()); };

      const Eigen::VectorXd original = moments();
      do
        drop_groups(basis, nodes);
      while (static_cast<Index>(nodes.size()) > basis.size());
      return ((moments() - original).array().abs() <= accepted_residual * original[0]).all();
    }

    /** The nodes, grouped by their surface ids, and then by their level sets. */
    auto
    groups_of(const Rule &rule, const std::vector<double> &measure)
    {
      using Key = std::array<unsigned int, 3>;
      std::map<Key, std::map<Key, std::vector<Node>>> parts;
      for (std::size_t i = 0; i < rule.size; ++i)
        {
          Key ids{};
          Key level_sets{};
          for (unsigned int k = 0; k < std::min(rule.codim, 3U); ++k)
            {
              ids[k] = rule.labels[i * rule.codim + k].id();
              level_sets[k] = rule.labels[i * rule.codim + k].level_set();
            }
          parts[ids][level_sets].push_back({i, measure[i]});
        }
      return parts;
    }

    void
    keep_only(std::vector<Node> &nodes, const std::vector<double> &measure, Rule &rule)
    {
      std::sort(
        nodes.begin(), nodes.end(), [](const Node &a, const Node &b) { return a.index < b.index; });
      rule.size = nodes.size();
      for (std::size_t i = 0; i < rule.size; ++i)
        {
          rule.copy_node(nodes[i].index, i);
          rule.weights[i] *= nodes[i].weight / measure[nodes[i].index];
        }
    }
  } // namespace

  Compressor::Compressor(const Compression &space)
    : space(space)
  {
    if (space.degree >= 2 * Limits::points)
      throw LimitExceeded("The degree of compression is " + std::to_string(space.degree) +
                          ", and the limit is " + std::to_string(2 * Limits::points - 1) + ".");
  }

  void
  Compressor::compress(Rule &rule, Weighting *const weighting) const
  {
    const Index n_moments = space_dimension(space, rule.dim);
    if (static_cast<Index>(rule.size) <= n_moments)
      return;
    if (n_moments > Limits::compression_moments)
      throw LimitExceeded("Compression to degree " + std::to_string(space.degree) + " keeps " +
                          std::to_string(n_moments) + " polynomials, and the limit is " +
                          std::to_string(Limits::compression_moments) + ".");

    std::vector<double> measure(rule.weights.data(), rule.weights.data() + rule.size);
    if (weighting != nullptr)
      weighting->evaluate(rule, measure.data(), nullptr);

    // Surfaces with different ids have different integrands, so they never share weights.
    std::vector<Node> kept;
    for (auto &with_one_id : groups_of(rule, measure))
      {
        std::vector<Node> nodes;
        for (auto &part : with_one_id.second)
          {
            if (!reduce(space, rule, part.second))
              return;
            nodes.insert(nodes.end(), part.second.begin(), part.second.end());
          }
        if (static_cast<Index>(nodes.size()) > n_moments && !reduce(space, rule, nodes))
          return;
        kept.insert(kept.end(), nodes.begin(), nodes.end());
      }
    keep_only(kept, measure, rule);
  }
} // namespace CutMap::internal
