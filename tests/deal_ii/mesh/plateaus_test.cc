// Vectors and functions that are 0 on whole cells or faces, as masks and clipped distances are.

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>

#include <cutmap/fe_values.h>

#include "geometries.h"

namespace MeshTests
{
  namespace
  {
    template <int dim>
    void
    make_box(Triangulation<dim> &mesh,
             const std::vector<unsigned int> &cells,
             const bool of_simplices)
    {
      Point<dim> corner;
      for (unsigned int axis = 0; axis < dim; ++axis)
        corner[axis] = cells[axis];
      if (of_simplices)
        GridGenerator::subdivided_hyper_rectangle_with_simplices(mesh, cells, {}, corner);
      else
        GridGenerator::subdivided_hyper_rectangle(mesh, cells, {}, corner);
    }

    /** The negative side must not reach the mesh's boundary. Returns its area. */
    template <int dim>
    double
    expect_closed_boundary(const Triangulation<dim> &mesh,
                           const CutMap::LevelSets<dim> &level_sets,
                           const double accuracy)
    {
      CutMap::Options options;
      // Planes need no adaptivity.
      if (accuracy > 1e-9)
        options.tolerance = accuracy / 30;
      const auto shape = mesh.get_reference_cells()[0];
      CutMap::MeshClassifier<dim> classifier(mesh, level_sets);
      classifier.reclassify();
      CutMap::FEValues<dim> fe_values(shape.template get_default_linear_mapping<dim>(),
                                      FE_Nothing<dim>(shape),
                                      QGauss<1>(4),
                                      update_JxW_values | update_quadrature_points |
                                        update_normal_vectors,
                                      classifier,
                                      options);
      std::array<double, 2> areas{};
      std::array<double, 2> fluxes{};
      const std::array<Region, 2> boundaries{CutMap::boundary(negative),
                                             CutMap::boundary(positive)};
      double volume = 0;
      for (const auto &cell : mesh.active_cell_iterators())
        {
          fe_values.reinit(cell);
          if (const auto *values = fe_values.get_values(negative))
            volume += sum(values->get_JxW_values());
          for (unsigned int side = 0; side < 2; ++side)
            if (const auto *values = fe_values.get_values(boundaries[side]))
              for (const unsigned int q : values->quadrature_point_indices())
                {
                  areas[side] += values->JxW(q);
                  fluxes[side] +=
                    values->JxW(q) * (values->normal_vector(q) * values->quadrature_point(q));
                }
        }
      EXPECT_EQ(fe_values.n_fallback_cells(), 0U);
      EXPECT_NEAR(areas[0], areas[1], accuracy);
      EXPECT_NEAR(fluxes[0], dim * volume, accuracy);
      EXPECT_NEAR(fluxes[1], -dim * volume, accuracy);
      return areas[0];
    }

    /** The mesh has six inner vertices. All patterns of -1, 0 and 1 are tried on them.
     */
    template <int dim>
    void
    expect_closed_patterns(const bool of_simplices,

                           const double accuracy)
    {
      std::vector<unsigned int> cells{4, 3, 2};
      cells.resize(dim);
      Triangulation<dim> mesh;
      make_box(mesh, cells, of_simplices);
      unsigned int pattern = 0;
      const Formula<dim> values([&](const Point<dim> &p) {
        for (unsigned int axis = 0; axis < dim; ++axis)
          if (p[axis] < 0.5 || p[axis] > cells[axis] - 0.5)
            return 1.;
        const double digit = std::round(p[0] - 1 + 3 * (p[1] - 1));
        return std::fmod(std::floor(pattern / std::pow(3, digit)), 3) - 1;
      });
      Interpolant<dim> vector = of_simplices ? Interpolant<dim>(mesh, FE_SimplexP<dim>(1), values)
                                             : Interpolant<dim>(mesh, FE_Q<dim>(1), values);
      for (; pattern < 729; ++pattern)
        {
          SCOPED_TRACE(testing::Message()
                       << dim << "D, simplices " << of_simplices << ", pattern " << pattern);
          vector.set(values);
          expect_closed_boundary(mesh, vector.level_sets, accuracy);
        }
    }

    TEST(Plateaus, AllPatternsOfSignsHaveAClosedBoundary)
    {
      expect_closed_patterns<2>(true, 1e-11);
      expect_closed_patterns<3>(true, 1e-11);
      expect_closed_patterns<2>(false, 1e-6);
      expect_closed_patterns<3>(false, 1e-5);
    }

    template <int dim>
    void
    expect_boundary_of_clipped_box(const bool of_simplices)
    {
      Triangulation<dim> mesh;
      make_box(mesh, std::vector<unsigned int>(dim, 4), of_simplices);
      if (!of_simplices)
        {
          for (const auto &cell : mesh.active_cell_iterators())
            if (cell->active_cell_index() % 5 == 0)
              cell->set_refine_flag();
          mesh.execute_coarsening_and_refinement();
        }
      // All three are 0 on the box [1, 3]^dim, and positive round it.
      const auto outside = [](const Point<dim> &p, const double power) {
        double total = 0;
        for (unsigned int axis = 0; axis < dim; ++axis)
          total += std::pow(std::max(std::abs(p[axis] - 2) - 1, 0.), power);
        return total;
      };
      const std::array<Formula<dim>, 3> functions{
        Formula<dim>([&](const Point<dim> &p) { return outside(p, 1); }),
        Formula<dim>([&](const Point<dim> &p) { return outside(p, 2); }),
        Formula<dim>([&](const Point<dim> &p) { return outside(p, 1) > 0 ? 1 : 0; })};
      // On simplices, a function that jumps falls back.
      for (unsigned int i = 0; i < (of_simplices ? 2 : 3); ++i)
        {
          SCOPED_TRACE(testing::Message()
                       << dim << "D, simplices " << of_simplices << ", function " << i);
          const double area = dim << dim;
          CutMap::LevelSets<dim> function;
          function.add(functions[i]);
          EXPECT_NEAR(expect_closed_boundary(mesh, function, 1e-10), area, 1e-10);
          if (i == 2)
            continue;
          const Interpolant<dim> vector =
            of_simplices ? Interpolant<dim>(mesh, FE_SimplexP<dim>(2), functions[i])
                         : Interpolant<dim>(mesh, FE_Q<dim>(2), functions[i]);
          EXPECT_NEAR(expect_closed_boundary(mesh, vector.level_sets, 1e-10), area, 1e-10);
        }
    }

    TEST(Plateaus, AMaskAndAClippedDistanceEndAtTheirPositiveCells)
    {
      for (const bool of_simplices : {false, true})
        {
          expect_boundary_of_clipped_box<2>(of_simplices);
          expect_boundary_of_clipped_box<3>(of_simplices);
        }
    }

    TEST(Plateaus, AFaceTowardsNegativeCellsIsNoSurface)
    {
      const Cube<3> mesh(4);
      const Formula<3> clipped(
        [](const Point<3> &p) { return std::min(p[0], 0.) + std::max(p[0] - 0.5, 0.); });
      CutMap::LevelSets<3> function;
      function.add(clipped);
      const Interpolant<3> vector(mesh, FE_Q<3>(1), clipped);
      for (const CutMap::LevelSets<3> *level_sets : {&std::as_const(function), &vector.level_sets})
        {
          EXPECT_NEAR(measure(mesh, *level_sets, negative), 6, 1e-12);
          for (const Region &surface :
               {zero, CutMap::boundary(negative), CutMap::boundary(positive)})
            EXPECT_NEAR(measure(mesh, *level_sets, surface), 4, 1e-12);
        }
    }
  } // namespace
} // namespace MeshTests
