#include <numerics/base/cell_jacobian.h>
#include <numerics/base/chart.h>
#include <numerics/base/inline.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /** Newton steps to invert a part's chart. From the cube's centre they reach full precision. */
    constexpr unsigned int inverse_steps = 8;

    /**
     * The Jacobian of the barycentric coordinates of Chart::vertex[1] to [3], for a part. In 2D it
     * is padded with the identity.
     */
    template <unsigned int dim>
    CUTMAP_INLINE Mat3
    jacobian_of_part(const Vec3 &x)
    {
      Mat3 along = identity_matrix;
#pragma GCC unroll 3
      for (unsigned int i = 0; i < dim; ++i)
        {
          const unsigned int a = (i + 1) % 3;
          const unsigned int b = (i + 2) % 3;
          along[i][i] = 0.5 - (x[a] + x[b]) * (1. / 6) + x[a] * x[b] * (1. / 12);
          along[i][a] = a < dim ? x[i] * (x[b] - 2) * (1. / 12) : 0;
          along[i][b] = b < dim ? x[i] * (x[a] - 2) * (1. / 12) : 0;
        }
      return along;
    }

    template <unsigned int dim>
    CUTMAP_INLINE void
    move_node(const CellJacobian &jacobian,
              const bool is_on_face,
              const unsigned int codimension,
              double &weight,
              double *normals)
    {
      if (codimension == 1 && !is_on_face)
        {
          const Vec3 normal = multiply_transposed(jacobian.inverse, padded<dim>(normals));
          const double length = norm(normal);
          weight *= std::abs(jacobian.determinant) * length;
          for (unsigned int axis = 0; axis < dim; ++axis)
            normals[axis] = normal[axis] * (1 / length);
          return;
        }
      weight *= std::abs(
        jacobian.measure_ratio(dim, codimension + (is_on_face ? 1 : 0), [&](const std::size_t k) {
          return k < codimension ? padded<dim>(normals + k * dim) : identity_matrix[dim - 1];
        }));
      for (double *normal = normals; normal != normals + std::size_t(codimension) * dim;
           normal += dim)
        std::copy_n(jacobian.real_normal(padded<dim>(normal)).begin(), dim, normal);
    }

    template <unsigned int dim>
    void
    move_nodes(const Chart chart,
               const std::size_t n_nodes,
               const unsigned int codimension,
               double *points,
               double *weights,
               double *normals)
    {
      const auto move = [&](const CellJacobian &jacobian,
                            const std::size_t i) CUTMAP_INLINE_LAMBDA {
        move_node<dim>(
          jacobian, chart.is_on_face, codimension, weights[i], normals + i * codimension * dim);
      };
      // Renumbering the vertices preserves volume, and so do the affine charts: |det J| = 1.
      const bool is_volume = codimension == 0 && !chart.is_on_face;
      if (chart.kind == Chart::Kind::part)
        for (std::size_t i = 0; i < n_nodes; ++i)
          {
            const Vec3 x = padded<dim>(points + i * dim);
            if (const Mat3 along = jacobian_of_part<dim>(x); is_volume)
              weights[i] *= dot(along[0], cross(along[1], along[2]));
            else
              move(CellJacobian(chart.jacobian(x)), i);
            const Barycentric shares = chart.barycentric(x);
            for (unsigned int axis = 0; axis < dim; ++axis)
              points[i * dim + axis] = shares[axis + 1];
          }
      else if (chart.kind == Chart::Kind::view)
        {
          const CellJacobian jacobian(chart.view->from_local);
          for (std::size_t i = 0; i < n_nodes; ++i)
            {
              if (is_volume)
                weights[i] *= std::abs(jacobian.determinant);
              else
                move(jacobian, i);
              std::copy_n(
                chart.point(padded<dim>(points + i * dim)).begin(), dim, points + i * dim);
            }
        }
      else if (!is_volume)
        {
          const CellJacobian jacobian(chart.jacobian({}));
          for (std::size_t i = 0; i < n_nodes; ++i)
            move(jacobian, i);
        }
    }
  } // namespace

  Mat3
  Chart::jacobian(const Vec3 &x) const
  {
    Mat3 along = identity_matrix;
    if (kind == Kind::skew)
      along[0][2] = -1;
    else if (kind == Kind::part)
      along = dim == 3 ? jacobian_of_part<3>(x) : jacobian_of_part<2>(x);

    std::array<Vec3, 4> of_share{};
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int column = 0; column < dim; ++column)
        {
          of_share[vertex[i + 1]][column] = along[i][column];
          of_share[vertex[0]][column] -= along[i][column];
        }
    return {of_share[1], of_share[2], dim == 3 ? of_share[3] : identity_matrix[2]};
  }

  bool
  Chart::contains(const Vec3 &point) const
  {
    assert(kind == Kind::part);
    const Barycentric shares = barycentric_of(point);
    return shares[vertex[0]] == *std::max_element(shares.begin(), shares.end());
  }

  Vec3
  Chart::coordinates(const Vec3 &point) const
  {
    Vec3 x{0.5, 0.5, dim == 3 ? 0.5 : 0};
    for (unsigned int step = 0; step < inverse_steps; ++step)
      {
        const Vec3 found = this->point(x);
        const Vec3 change =
          multiply(CellJacobian(jacobian(x)).inverse,
                   {point[0] - found[0], point[1] - found[1], point[2] - found[2]});
        for (unsigned int axis = 0; axis < dim; ++axis)
          x[axis] = std::clamp(x[axis] + change[axis], 0., 1.);
      }
    return x;
  }

  void
  Chart::to_reference(const std::size_t n_nodes,
                      const unsigned int codimension,
                      double *points,
                      double *weights,
                      double *normals) const
  {
    (dim == 3 ? move_nodes<3>
              : move_nodes<2>)(*this, n_nodes, codimension, points, weights, normals);
  }
} // namespace CutMap::internal
