// Who owns a plane that lies in a mesh face, or within rounding of one.

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_tools.h>

#include "geometries.h"

#include <utility>

namespace MeshTests
{
  namespace
  {
    /** The cells behind the plane y = 0.5 are thin, and one of those before it is refined. */
    template <int dim>
    void
    expect_one_owner_at_any_distance()
    {
      Triangulation<dim> mesh;
      std::vector<std::vector<double>> steps(dim, {1., 1.});
      steps.back() = {1.5, 0.01, 0.49};
      Point<dim> corner;
      for (unsigned int axis = 0; axis < dim; ++axis)
        corner[axis] = 1;
      GridGenerator::subdivided_hyper_rectangle(mesh, steps, -corner, corner, false);
      mesh.begin_active()->set_refine_flag();
      mesh.execute_coarsening_and_refinement();

      for (const double slope : {1e-3, 1., 30.})
        for (int step = 0; step < 50; ++step)
          {
            const double offset = (step % 2 == 0 ? 1e-19 : -1e-19) * std::pow(1.4, step);
            SCOPED_TRACE(testing::Message()
                         << dim << "D, slope " << slope << ", offset " << offset);
            const Formula<dim> kinked([&](const Point<dim> &p) {
              const double y = p[dim - 1] - 0.5;
              return (y > 0 ? slope * y : y) + offset;
            });
            CutMap::LevelSets<dim> function;
            function.add(kinked);
            const Interpolant<dim> vector(mesh, FE_Q<dim>(1), kinked);
            EXPECT_NEAR(measure(mesh, function, zero), 1 << (dim - 1), 1e-12);
            EXPECT_NEAR(measure(mesh, vector.level_sets, zero), 1 << (dim - 1), 1e-12);
          }
    }

    TEST(Alignment, CellsOfAnySizeAndSlopeAgreeOnWhoOwnsAPlane)
    {
      expect_one_owner_at_any_distance<1>();
      expect_one_owner_at_any_distance<2>();
      expect_one_owner_at_any_distance<3>();
    }

    // All values on the plane are rounding. The cells on its negative side own it, on every level.
    TEST(Alignment, APlaneInATurnedAnisotropicMeshIsAligned)
    {
      Cube<3> mesh(2);
      const Tensor<1, 3> normal({0.48, 0.64, 0.6});
      const Tensor<1, 3> first({0.8, -0.6, 0});
      const Tensor<1, 3> second = cross_product_3d(normal, first);
      const Point<3> centre(3.1, -0.7, 0.3);
      GridTools::transform(
        [&](const Point<3> &p) { return centre + p[0] * first + p[1] * second + p[2] * normal; },
        mesh);

      const std::array cases{
        RefinementCase<3>::cut_x, RefinementCase<3>::cut_yz, RefinementCase<3>::cut_xyz};
      for (const auto &cell : mesh.active_cell_iterators())
        if (const unsigned int index = cell->active_cell_index(); index % 2 == 0 && index < 6)
          cell->set_refine_flag(cases[index / 2]);
      mesh.execute_coarsening_and_refinement();

      const Formula<3> plane([&](const Point<3> &p) { return std::sinh((p - centre) * normal); });
      CutMap::LevelSets<3> function;
      function.add(plane);
      const Interpolant<3> vector(mesh, FE_DGQ<3>(3), plane);
      for (const CutMap::LevelSets<3> *level_sets : {&std::as_const(function), &vector.level_sets})
        {
          CutMap::QuadratureGenerator<3> generator(*level_sets, QGauss<1>(2));
          std::array<double, 2> areas{};
          for (const auto &cell : mesh.cell_iterators())
            {
              generator.reinit(cell);
              const double area = sum(generator.get_JxW_values(zero));
              EXPECT_TRUE(area == 0 || plane.value(cell->center()) < 0);
              areas[0] += cell->level() == 0 ? area : 0;
              areas[1] += cell->is_active() ? area : 0;
            }
          EXPECT_NEAR(areas[0], 4, 1e-12);
          EXPECT_NEAR(areas[1], 4, 1e-12);
        }
    }
  } // namespace
} // namespace MeshTests
