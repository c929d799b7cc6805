#include <motion/advection/cell_sweeps.h>
#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>

#include <Eigen/Core>
#include <numeric>

namespace CutMap::internal
{
  namespace
  {
    Eigen::Map<const Eigen::MatrixXd>
    view_of(const Dense &matrix)
    {
      return {matrix.entries.data(), Eigen::Index(matrix.n_rows), Eigen::Index(matrix.n_columns)};
    }

    Dense
    dense_of(const Eigen::MatrixXd &matrix)
    {
      Dense result(matrix.rows(), matrix.cols());
      std::copy_n(matrix.data(), matrix.size(), result.entries.begin());
      return result;
    }

    /** Along the index that has this stride. If @p fixed is not 0, the matrix is that square. */
    template <unsigned int fixed>
    CUTMAP_INLINE void
    sweep(const Dense &matrix,
          const std::size_t stride,
          const std::size_t n_blocks,
          const double *__restrict from,
          double *__restrict to)
    {
      const std::size_t n_in = fixed > 0 ? fixed : matrix.n_rows;
      const std::size_t n_out = fixed > 0 ? fixed : matrix.n_columns;
      const double *__restrict entries = matrix.entries.data();
      const std::size_t step = stride * n_lanes;
      for (std::size_t block = 0; block < n_blocks;
           ++block, from += n_in * step, to += n_out * step)
        for (std::size_t first = 0; first < step; first += n_lanes)
          for (std::size_t out = 0; out < n_out; ++out)
            {
              Lanes sum = entries[out * n_in] * load(from + first);
              for (std::size_t in = 1; in < n_in; ++in)
                sum += entries[out * n_in + in] * load(from + first + in * step);
              store(sum, to + first + out * step);
            }
    }

    void
    sweep(const Dense &matrix,
          const unsigned int direction,
          const unsigned int n_directions,
          const double *from,
          double *to)
    {
      std::size_t stride = 1;
      std::size_t n_blocks = 1;
      for (unsigned int d = 0; d < n_directions; ++d)
        (d < direction ? stride : n_blocks) *= d == direction ? 1 : matrix.n_rows;
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        switch (matrix.n_rows == matrix.n_columns ? matrix.n_rows : 0)
          {
            case 2:
              return sweep<2>(matrix, stride, n_blocks, from, to);
            case 3:
              return sweep<3>(matrix, stride, n_blocks, from, to);
            case 4:
              return sweep<4>(matrix, stride, n_blocks, from, to);
            case 5:
              return sweep<5>(matrix, stride, n_blocks, from, to);
            default:
              return sweep<0>(matrix, stride, n_blocks, from, to);
          }
      });
    }
  } // namespace

  CellSweeps::CellSweeps(const CellBasis &basis)
    : n_nodes(basis.size)
    , rule(cell_rule(basis.dim, basis.is_simplex, basis.degree + 1))
    , mass_diagonal(basis.size)
    , n_directions(basis.is_simplex ? 1 : basis.dim)
  {
    const CellBasis part = basis.is_simplex ? basis : basis.factor();
    const CellRule points = cell_rule(part.dim, part.is_simplex, part.degree + 1);
    const Eigen::VectorXd roots =
      Eigen::Map<const Eigen::VectorXd>(points.weights.data(), Eigen::Index(points.weights.size()))
        .cwiseSqrt();
    to_points = part.table(points.points);
    to_tests = dense_of(view_of(to_points).transpose());
    const Dense projection =
      least_squares(dense_of(roots.asDiagonal() * view_of(to_tests)), dense_of(roots.asDiagonal()));
    to_nodes = dense_of(view_of(projection).transpose());
    for (unsigned int axis = 0; axis < part.dim; ++axis)
      {
        const Eigen::MatrixXd derivative = view_of(part.table(points.points, int(axis)))
                                             .transpose()
                                             .lazyProduct(view_of(projection));
        derivatives.push_back(dense_of(derivative.transpose()));
        derivatives.push_back(dense_of(derivative));
        const Eigen::MatrixXd in_l2 =
          roots.asDiagonal() * derivative * roots.cwiseInverse().asDiagonal();
        Dense squares = dense_of(in_l2.transpose().lazyProduct(in_l2));
        steepness = std::max(steepness, std::sqrt(diagonalize(squares).back()));
      }

    const Dense values = basis.table(rule.points);
    const double volume = std::accumulate(rule.weights.begin(), rule.weights.end(), 0.);
    for (std::size_t q = 0; q < values.n_columns; ++q)
      for (unsigned int i = 0; i < n_nodes; ++i)
        mass_diagonal[i] += values(i, q) * values(i, q) * rule.weights[q] / volume;
  }

  void
  CellSweeps::apply_in_all_directions(const Dense &matrix, double *values, double *scratch) const
  {
    double *from = values;
    for (unsigned int direction = 0; direction < n_directions; ++direction)
      {
        sweep(matrix, direction, n_directions, from, scratch);
        std::swap(from, scratch);
      }
    if (from != values)
      std::copy_n(from, rule.weights.size() * n_lanes, values);
  }

  void
  CellSweeps::interpolate(double *values, double *scratch) const
  {
    apply_in_all_directions(to_points, values, scratch);
  }

  void
  CellSweeps::test(double *values, double *scratch) const
  {
    apply_in_all_directions(to_tests, values, scratch);
  }

  void
  CellSweeps::project(double *values, double *scratch) const
  {
    apply_in_all_directions(to_nodes, values, scratch);
  }

  void
  CellSweeps::differentiate(const unsigned int axis,
                            const bool transposed,
                            const double *from,
                            double *to) const
  {
    const bool is_tensor = derivatives.size() == 2;
    sweep(derivatives[(is_tensor ? 0 : 2 * axis) + (transposed ? 1 : 0)],
          is_tensor ? axis : 0,
          n_directions,
          from,
          to);
  }
} // namespace CutMap::internal
