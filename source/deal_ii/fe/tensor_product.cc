#include <deal_ii/fe/tensor_product.h>
#include <numerics/polynomial/bernstein.h>

#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>

#include <limits>
#include <utility>

namespace CutMap::internal
{
  namespace
  {
    using Gradient = std::array<Lanes, 3>;

    /** The node in a lane. The last batch repeats its last node. */
    CUTMAP_INLINE std::size_t
    node_in(const std::size_t first, const unsigned int lane, const Rule &rule)
    {
      return std::min(first + lane, rule.size - 1);
    }

    /** Calls `visit(index, value, reference gradient)` for each product, on one batch of nodes. */
    template <typename Dim, typename Size, typename Visit>
    CUTMAP_INLINE void
    for_each_product(const Dim dim,
                     const Size size,
                     const LineBasis &basis,
                     const Rule &rule,
                     const std::size_t first,
                     const Visit &visit)
    {
      std::array<std::array<Lanes, LineBasis::max_size>, 3> value, slope;
      for (unsigned int d = dim; d < 3; ++d)
        value[d][0] = Lanes{} + 1, slope[d][0] = Lanes{};
      for (unsigned int d = 0; d < dim; ++d)
        {
          Lanes x{};
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
            x[lane] = rule.points[node_in(first, lane, rule) * dim + d] - 0.5;
          for (unsigned int i = 0; i < size; ++i)
            {
              const double *coefficient = &basis.coefficients[i * size];
              Lanes sum = Lanes{} + coefficient[size - 1];
              Lanes derivative{};
              for (unsigned int k = size - 1; k-- > 0;)
                {
                  derivative = derivative * x + sum;
                  sum = sum * x + coefficient[k];
                }
              value[d][i] = sum;
              slope[d][i] = derivative;
            }
        }

      const unsigned int n_y = dim > 1 ? size : 1U;
      const unsigned int n_z = dim > 2 ? size : 1U;
      for (unsigned int k = 0, index = 0; k < n_z; ++k)
        for (unsigned int j = 0; j < n_y; ++j)
          {
            const Lanes yz = value[1][j] * value[2][k];
            const Lanes dy = slope[1][j] * value[2][k];
            const Lanes dz = value[1][j] * slope[2][k];
            for (unsigned int i = 0; i < size; ++i, ++index)
              visit(index,
                    value[0][i] * yz,
                    Gradient{slope[0][i] * yz, value[0][i] * dy, value[0][i] * dz});
          }
    }

    /** Runs `kernel(dim, size)` in the widest instructions, with constants where that pays. */
    template <typename Kernel>
    void
    run(const unsigned int dim, const unsigned int size, const Kernel &kernel)
    {
      const auto with = [&](const auto fixed_dim, const auto fixed_size) {
        dispatch([&]() CUTMAP_INLINE_LAMBDA { kernel(fixed_dim, fixed_size); });
      };
      if (dim == 1)
        with(Fixed<1>(), size);
      else if (dim == 2)
        with(Fixed<2>(), size);
      else if (size == 2)
        with(Fixed<3>(), Fixed<2>());
      else if (size == 3)
        with(Fixed<3>(), Fixed<3>());
      else
        with(Fixed<3>(), size);
    }
  } // namespace

  CellShape::CellShape(const unsigned int dim, std::vector<double> nodes, LineBasis basis)
    : dim(dim)
    , nodes(std::move(nodes))
    , basis(std::move(basis))
  {
  }

  Grid
  CellShape::grid() const
  {
    return {{nodes.data(), nodes.data(), nodes.data()},
            {basis.size, dim > 1 ? basis.size : 1, dim > 2 ? basis.size : 1}};
  }

  void
  CellShape::reinit(const std::vector<Vec3> &images)
  {
    origin = images[0];
    offsets.resize(images.size());
    for (std::size_t i = 0; i < images.size(); ++i)
      for (unsigned int c = 0; c < 3; ++c)
        offsets[i][c] = images[i][c] - origin[c];

    const unsigned int n = basis.size;
    Vec3 rounding{};
    for (unsigned int d = 0, stride = 1; d < dim; ++d, stride *= n)
      for (unsigned int c = 0; c < dim; ++c)
        {
          linear_part[c][d] = offsets[(n - 1) * stride][c];
          rounding[c] += std::numeric_limits<double>::epsilon() *
                         (std::abs(origin[c]) + std::abs(linear_part[c][d]));
        }

    affine = true;
    for (unsigned int k = 0, index = 0; k < (dim > 2 ? n : 1); ++k)
      for (unsigned int j = 0; j < (dim > 1 ? n : 1); ++j)
        for (unsigned int i = 0; i < n; ++i, ++index)
          {
            const Vec3 expected = multiply(linear_part, {nodes[i], nodes[j], nodes[k]});
            for (unsigned int c = 0; c < dim; ++c)
              affine = affine && std::abs(offsets[index][c] - expected[c]) <= rounding[c];
          }
  }

  void
  CellShape::map(const Rule &rule, MappedNodes &mapped) const
  {
    mapped.points.resize(rule.size);
    mapped.jacobians.clear();
    if (affine)
      {
        mapped.jacobians.emplace_back(linear_part);
        for (std::size_t q = 0; q < rule.size; ++q)
          {
            Vec3 point = origin;
            for (unsigned int d = 0; d < dim; ++d)
              for (unsigned int c = 0; c < 3; ++c)
                point[c] += linear_part[c][d] * rule.points[q * dim + d];
            mapped.points[q] = point;
          }
        return;
      }

    run(dim, basis.size, [&](const auto n_dims, const auto size) CUTMAP_INLINE_LAMBDA {
      for (std::size_t first = 0; first < rule.size; first += n_lanes)
        {
          Gradient point{};
          std::array<Gradient, 3> jacobian{};
          const auto add = [&](const unsigned int i, const Lanes &value, const Gradient &gradient)
                             CUTMAP_INLINE_LAMBDA {
                               for (unsigned int c = 0; c < n_dims; ++c)
                                 {
                                   point[c] += value * offsets[i][c];
                                   for (unsigned int d = 0; d < n_dims; ++d)
                                     jacobian[c][d] += gradient[d] * offsets[i][c];
                                 }
                             };
          for_each_product(n_dims, size, basis, rule, first, add);

          for (unsigned int lane = 0; lane < n_lanes && first + lane < rule.size; ++lane)
            {
              Mat3 matrix = identity_matrix;
              for (unsigned int c = 0; c < n_dims; ++c)
                {
                  mapped.points[first + lane][c] = origin[c] + point[c][lane];
                  for (unsigned int d = 0; d < n_dims; ++d)
                    matrix[c][d] = jacobian[c][d][lane];
                }
              mapped.jacobians.emplace_back(matrix);
            }
        }
    });
  }

  void
  fill_tables(const LineBasis &basis,
              const Rule &rule,
              const MappedNodes &mapped,
              const ShapeTables &tables,
              const unsigned int first_row)
  {
    run(rule.dim, basis.size, [&](const auto dim, const auto size) CUTMAP_INLINE_LAMBDA {
      // Local copies, which the stores below cannot alias.
      double *const values = tables.values;
      double *const gradients = tables.gradients;
      std::array<Gradient, 3> inverse{};
      for (std::size_t first = 0; first < rule.size; first += n_lanes)
        {
          if (first == 0 || mapped.jacobians.size() > 1)
            for (unsigned int lane = 0; lane < n_lanes; ++lane)
              {
                const Mat3 &matrix = mapped.jacobian(node_in(first, lane, rule)).inverse;
                for (unsigned int d = 0; d < dim; ++d)
                  for (unsigned int c = 0; c < dim; ++c)
                    inverse[d][c][lane] = matrix[d][c];
              }

          const std::size_t start = first / n_lanes * tables.n_rows + first_row;
          const auto write = [&](const unsigned int i, const Lanes &value, const Gradient &gradient)
                               CUTMAP_INLINE_LAMBDA {
                                 if (values != nullptr)
                                   store(value, values + (start + i) * n_lanes);
                                 if (gradients != nullptr)
                                   for (unsigned int c = 0; c < dim; ++c)
                                     {
                                       Lanes sum = inverse[0][c] * gradient[0];
                                       for (unsigned int d = 1; d < dim; ++d)
                                         sum += inverse[d][c] * gradient[d];
                                       store(sum, gradients + ((start + i) * dim + c) * n_lanes);
                                     }
                               };
          for_each_product(dim, size, basis, rule, first, write);
        }
    });
  }
} // namespace CutMap::internal
