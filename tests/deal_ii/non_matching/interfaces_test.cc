// The layer's FEInterfaceValues, where deal.II's class alone would not pair the two cells.

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>

#include <cutmap/non_matching.h>

#include <deal_ii/mesh/geometries.h>

namespace MeshTests
{
  namespace
  {
    namespace Ours = CutMap::NonMatching;

    constexpr unsigned int whole = numbers::invalid_unsigned_int;

    /** A plane, and a linear function in discontinuous elements of degrees 1 and 2. */
    template <int dim>
    struct Problem
    {
      Problem(Triangulation<dim> &mesh, const bool mixes_elements)
        : level_set(mesh, FE_DGQ<dim>(1), plane)
        , dofs(mesh)
      {
        for (const auto &cell : dofs.active_cell_iterators())
          cell->set_active_fe_index(mixes_elements ? cell->active_cell_index() % 2 : 0);
        dofs.distribute_dofs(elements);
        linear.reinit(dofs.n_dofs());
        VectorTools::interpolate(dofs, plane, linear);
        classifier.reclassify();
      }

      static Ours::RegionUpdateFlags
      flags()
      {
        Ours::RegionUpdateFlags result;
        result.inside = result.outside =
          update_values | update_JxW_values | update_quadrature_points;
        return result;
      }

      /** The two cells agree on nodes and values. Returns the measure of the interface. */
      double
      check() const
      {
        double total = 0;
        for (const int sign : {-1, 1})
          if (const auto &part =
                sign < 0 ? values.get_inside_fe_values() : values.get_outside_fe_values())
            for (unsigned int q = 0; q < part->n_quadrature_points; ++q)
              {
                const Point<dim> point = part->get_fe_face_values(0).quadrature_point(q);
                EXPECT_GT(sign * plane.value(point), 0);
                EXPECT_LT(point.distance(part->get_fe_face_values(1).quadrature_point(q)), 1e-14);
                EXPECT_NEAR(part->get_fe_face_values(1).JxW(q), part->JxW(q), 1e-14);
                const auto indices = part->get_interface_dof_indices();
                for (const bool here : {true, false})
                  {
                    double value = 0;
                    for (unsigned int i = 0; i < indices.size(); ++i)
                      value += linear[indices[i]] * part->shape_value(here, i, q);
                    EXPECT_NEAR(value, plane.value(point), 1e-13);
                  }
                total += part->JxW(q);
              }
        return total;
      }

      void
      check_all_faces()
      {
        for (const auto &cell : dofs.active_cell_iterators())
          for (const unsigned int face : cell->face_indices())
            if (!cell->at_boundary(face) && cell->neighbor(face)->is_active())
              {
                const auto neighbor = cell->neighbor(face);
                const auto [back, sub] = cell->neighbor_is_coarser(face)
                                           ? cell->neighbor_of_coarser_neighbor(face)
                                           : std::pair(cell->neighbor_of_neighbor(face), whole);
                values.reinit(cell, face, whole, neighbor, back, sub);
                EXPECT_NEAR(check(), cell->face(face)->measure(), 1e-13);
                values.reinit(neighbor, back, sub, cell, face, whole);
                EXPECT_NEAR(check(), cell->face(face)->measure(), 1e-13);
              }
      }

      const Formula<dim> plane{
        [](const Point<dim> &p) { return p[1] - 0.3 - 0.1 * p[0] - 0.07 * p[dim - 1]; }};
      const Interpolant<dim> level_set;
      const hp::FECollection<dim> elements{FE_DGQ<dim>(1), FE_DGQ<dim>(2)};
      const hp::MappingCollection<dim> mappings{MappingQ<dim>(1)};
      DoFHandler<dim> dofs;
      Vector<double> linear;
      Ours::MeshClassifier<dim> classifier{level_set.dof_handler, level_set.vector};
      Ours::FEInterfaceValues<dim> values{
        mappings,
        elements,
        hp::QCollection<dim - 1>(QGauss<dim - 1>(2), QGauss<dim - 1>(3)),
        hp::QCollection<1>(QGauss<1>(2), QGauss<1>(3)),
        flags(),
        classifier,
        level_set.dof_handler,
        level_set.vector};
    };

    TEST(NonMatching, BothCellsOfAReversedLineHaveTheSameNodes)
    {
      // Two bits turn the middle cell, the third mixes the elements, and the fourth refines.
      // deal.II 9.8.0 fails an assertion of its own when it refines these meshes.
      constexpr unsigned int n_variants = DEAL_II_VERSION_GTE(9, 8, 0) ? 8 : 16;
      for (unsigned int variant = 0; variant < n_variants; ++variant)
        {
          SCOPED_TRACE(variant);
          Triangulation<2> mesh;
          GridGenerator::non_standard_orientation_mesh(mesh, variant % 4);
          if (variant >= 8)
            {
              mesh.begin_active()->set_refine_flag();
              mesh.last()->set_refine_flag();
              mesh.execute_coarsening_and_refinement();
            }
          Problem<2>(mesh, (variant & 4) != 0).check_all_faces();
        }
    }

    TEST(NonMatching, EachCellOfATwistedFaceHasItsOwnElement)
    {
      for (const unsigned int twist : {0, 3, 6})
        {
          Triangulation<3> mesh;
          GridGenerator::non_standard_orientation_mesh(
            mesh, (twist & 1) != 0, (twist & 2) != 0, (twist & 4) != 0, false);
          if (twist == 6)
            {
              mesh.last()->set_refine_flag();
              mesh.execute_coarsening_and_refinement();
            }
          Problem<3>(mesh, true).check_all_faces();
        }
    }

    TEST(NonMatching, InterfacesTakeAnisotropicSubfaces)
    {
      Triangulation<3> mesh(Triangulation<3>::allow_anisotropic_smoothing);
      GridGenerator::subdivided_hyper_rectangle(mesh, {2, 1, 1}, {0, 0, 0}, {2, 1, 1});
      mesh.last()->set_refine_flag(RefinementCase<3>::cut_z);
      mesh.execute_coarsening_and_refinement();
      mesh.last()->set_refine_flag(RefinementCase<3>::cut_y);
      mesh.execute_coarsening_and_refinement();
      Problem<3> problem(mesh, false);
      const auto coarse = problem.dofs.begin_active();
      ASSERT_EQ(coarse->face(1)->n_active_descendants(), 3U);
      for (unsigned int sub = 0; sub < 3; ++sub)
        {
          const auto fine = coarse->neighbor_child_on_subface(1, sub);
          problem.values.reinit(coarse, 1, sub, fine, 0, whole);
          EXPECT_NEAR(problem.check(), fine->face(0)->measure(), 1e-13);
        }
    }

    TEST(NonMatching, InterfacesTakeIndicesAndTheCellsOfATriangulation)
    {
      Cube<2> mesh(2);
      Problem<2> problem(mesh, true);
      const auto &inside = [&]() -> const FEInterfaceValues<2> & {
        return *problem.values.get_inside_fe_values();
      };
      // deal.II 9.6 counts no interface DoFs between the cells of a triangulation.
      const auto n_dofs = [&](const unsigned int side) {
        return inside().get_fe_face_values(side).dofs_per_cell;
      };
      // The face of the first cell is not cut, and that of the third is.
      for (const auto &cell : {mesh.begin_active(), std::next(mesh.begin_active(), 2)})
        {
          const double length = cell->index() == 0 ? 1 : 0.3 / 0.93;
          problem.values.reinit(cell, 1, whole, cell->neighbor(1), 0, whole);
          EXPECT_EQ(n_dofs(0) + n_dofs(1), 8U);
          EXPECT_EQ(inside().n_quadrature_points, 2U);
          problem.values.reinit(cell, 1, whole, cell->neighbor(1), 0, whole, whole, 0, 1);
          EXPECT_EQ(n_dofs(0) + n_dofs(1), 18U);
          EXPECT_EQ(inside().n_quadrature_points, 3U);
          problem.values.reinit(cell, 1, 1, 0, 0);
          EXPECT_EQ(n_dofs(0), 4U);
          EXPECT_EQ(inside().n_quadrature_points, 3U);
          EXPECT_NEAR(sum(inside().get_JxW_values()), length, 1e-14);
          EXPECT_TRUE(refuses([&] { problem.values.reinit(cell, 1, 2); }, {"no entry 2"}));
        }

      // Between two elements, the richer one chooses the rule.
      const auto cell = problem.dofs.begin_active();
      problem.values.reinit(cell, 1, whole, cell->neighbor(1), 0, whole);
      EXPECT_EQ(inside().n_current_interface_dofs(), 13U);
      EXPECT_EQ(inside().n_quadrature_points, 3U);
      EXPECT_TRUE(refuses([&] { problem.values.reinit(cell, 0, 0, 0, 1); }, {"element is not"}));
    }
  } // namespace
} // namespace MeshTests
