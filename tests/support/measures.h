#ifndef CUTMAP_TESTS_SUPPORT_MEASURES_H
#define CUTMAP_TESTS_SUPPORT_MEASURES_H

// Checks of a solid's rules on a BoxMesh: known measures, and identities between the rules.

#include <numerics/base/extent.h>
#include <support/box_mesh.h>

#include <gtest/gtest.h>

#include <random>

namespace CutMap::testing
{
  using namespace internal;

  using Measures = std::vector<std::pair<Region, double>>;

  inline BoxMesh
  mesh_with(const std::vector<Tree> &trees,
            const unsigned int n_cells,
            const bool of_simplices = false,
            const unsigned int dim = 3)
  {
    BoxMesh mesh(dim, n_cells, {});
    for (const Tree &tree : trees)
      mesh.add(tree);
    if (of_simplices)
      mesh.split_into_simplices();
    return mesh;
  }

  inline void
  expect(BoxMesh mesh,
         const Measures &measures,
         const double accuracy = 1e-11,
         const unsigned int n_points = 2)
  {
    for (std::size_t i = 0; i < measures.size(); ++i)
      {
        SCOPED_TRACE(::testing::Message() << "measure " << i << ", " << mesh.n_cells() << " cells");
        const Total total = mesh.integrate(measures[i].first, n_points);
        EXPECT_NEAR(total.integral, measures[i].second, accuracy);
        EXPECT_EQ(total.low_order_cells, 0U);
        EXPECT_TRUE(total.has_valid_weights);
      }
  }

  inline Tree
  combined(const Op op, const Tree &a, const Tree &b = nullptr)
  {
    return std::make_shared<ShapeTree>(Node{op}, a, b);
  }

  /** A placement at random, or one that puts a solid's vertices, edges or faces on those of a mesh.
   */
  inline Motion
  placement(const unsigned int round, std::mt19937 &random)
  {
    std::uniform_real_distribution<double> any(-1, 1);
    const Vec3 axis = round % 5 < 2 ? direction_of({any(random), any(random), any(random)})
                                    : identity_matrix[random() % 3];
    Motion motion = Motion::rotation(axis,
                                     round % 5 < 3 ? 3 * any(random)
                                                   : static_cast<double>(random() % 8) * pi /
                                                       (round % 5 == 3 ? 4 : 2));
    if (round % 5 == 0)
      motion.origin = 0.1 * Vec3{any(random), any(random), any(random)};
    if (round % 5 == 4)
      motion.origin[random() % 3] = std::pow(10, -12 + 5 * any(random));
    return motion;
  }

  template <typename Integrand>
  double
  sum_over(const Rule &rule, const Integrand &integrand)
  {
    double sum = 0;
    for (std::size_t q = 0; q < rule.size; ++q)
      {
        Vec3 x{};
        Vec3 n{};
        std::copy_n(&rule.points[q * rule.dim], rule.dim, x.begin());
        std::copy_n(rule.normals.data() + q * rule.dim * rule.codim,
                    rule.codim > 0 ? rule.dim : 0,
                    n.begin());
        sum += rule.weights[q] * integrand(x, n);
      }
    return sum;
  }

  /**
   * The divergence theorem in each cell's reference coordinates, for the field f(x) (1, 2, 3)
   * with f = (1 + x - 2y + z)^degree / 3^degree.
   */
  inline void
  expect_divergence_theorem(BoxMesh &mesh,
                            const unsigned int n_points,
                            const int degree,
                            const Options &options = {},
                            const double accuracy = 1e-11)
  {
    const Vec3 along{1, 2, mesh.dim == 3 ? 4. : 0};
    const Vec3 slope{1. / 3, -2. / 3, 1. / 3};
    const auto f = [&](const Vec3 &x, const int power) {
      return std::pow(1. / 3 + dot(slope, x), power);
    };
    CellQuadrature quadrature(gauss_rule(n_points), options);
    Rule rule;
    for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
      {
        mesh.select(cell);
        quadrature.reinit(mesh);
        quadrature.generate(region("n"), nullptr, rule);
        double defect = sum_over(rule, [&](const Vec3 &x, const Vec3 &) {
          return degree * dot(slope, along) * f(x, degree - 1);
        });
        quadrature.generate(boundary(region("n")), nullptr, rule);
        defect -= sum_over(
          rule, [&](const Vec3 &x, const Vec3 &n) { return f(x, degree) * dot(along, n); });
        for (unsigned int face = 0; face < (mesh.is_simplex ? mesh.dim + 1 : 2 * mesh.dim); ++face)
          {
            quadrature.reinit(mesh, static_cast<int>(face));
            quadrature.generate(region("n"), nullptr, rule);
            defect -= sum_over(rule, [&](const Vec3 &x, const Vec3 &) {
              return f(x, degree) * dot(along, outward_normal(mesh.is_simplex, mesh.dim, face));
            });
          }
        ASSERT_NEAR(defect, 0, accuracy) << "cell " << cell;
      }
  }

  /** Both cells at each face of a 3D mesh of boxes find the same moment of these regions on it. */
  inline void
  expect_neighbours_agree(BoxMesh &mesh, const std::vector<std::string> &regions)
  {
    CellQuadrature quadrature(gauss_rule(2), {});
    Rule rule;
    const unsigned int n = mesh.cells[0];
    for (const std::string &signs : regions)
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        for (unsigned int axis = 0, stride = 1; axis < 3; ++axis, stride *= n)
          {
            std::array<double, 2> moments{};
            for (unsigned int side = 0; side < 2 && cell / stride % n + 1 < n; ++side)
              {
                mesh.select(cell + side * stride);
                quadrature.reinit(mesh, static_cast<int>(2 * axis + 1 - side));
                quadrature.generate(region(signs), nullptr, rule);
                moments[side] = sum_over(rule, [&](const Vec3 &x, const Vec3 &) {
                  return 1 + dot(replaced(x, static_cast<int>(axis), 0), {1, 2, 3});
                });
              }
            ASSERT_NEAR(moments[0], moments[1], 1e-11) << signs << ", cell " << cell;
          }
  }
} // namespace CutMap::testing

#endif
