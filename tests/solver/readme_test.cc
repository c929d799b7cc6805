// Runs blocks of code from the README and the manual, which CMake copies into the included files.

#include <deal.II/base/function_lib.h>
#include <deal.II/base/function_parser.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/numerics/vector_tools_interpolate.h>
#include <deal.II/numerics/vector_tools_point_value.h>

#include <cutmap/cutmap.h>

#include <gtest/gtest.h>

#include <filesystem>

namespace Readme
{
  using namespace dealii;

  template <int dim>
  struct QuadraticField
  {
    explicit QuadraticField(const unsigned int n_cells)
    {
      GridGenerator::subdivided_hyper_cube(triangulation, n_cells, -1, 1);
      dof_handler.distribute_dofs(fe);
    }

    Vector<double>
    ball(const Point<dim> &center) const
    {
      const ScalarFunctionFromFunctionObject<dim> function(
        [&](const Point<dim> &p) { return p.distance_square(center) - 0.49; });
      Vector<double> vector(dof_handler.n_dofs());
      VectorTools::interpolate(mapping, dof_handler, function, vector);
      return vector;
    }

    Triangulation<dim> triangulation;
    const MappingQ<dim> mapping{1};
    const FE_Q<dim> fe{2};
    DoFHandler<dim> dof_handler{triangulation};
  };

  TEST(Readme, RulesMeasureALens)
  {
    const QuadraticField<3> field(8);
    const auto &[triangulation, mapping, fe, dof_handler] = field;
    const Vector<double> alpha = field.ball({0, 0, -0.3});
    const Vector<double> beta = field.ball({0, 0, 0.3});
#include <readme_rules.inc>
    EXPECT_NEAR(volume, 2 * numbers::PI * 0.16 * 1.7 / 3, 5e-6);
    EXPECT_NEAR(length, 2 * numbers::PI * std::sqrt(0.4), 5e-6);
  }

  TEST(Readme, TheHeatMadeInAPartLeavesThroughItsSurface)
  {
    const std::filesystem::path folder = std::filesystem::current_path();
    std::filesystem::current_path(CUTMAP_SOURCE_DIR "/examples/step-9");
    CutMap::LevelSets<3> level_sets;
#include <readme_part.inc>
    const auto part = CutMap::TriangleMesh::read("bracket.stl");
    std::filesystem::current_path(folder);

    BoundingBox<3> box = part.bounding_box();
    box.extend(1);
    Triangulation<3> mesh;
    GridGenerator::subdivided_hyper_rectangle(mesh, {8, 4, 4}, box.vertex(0), box.vertex(7));
    CutMap::MeshClassifier<3> classifier(mesh, level_sets);
#include <readme_solver.inc>

    CutMap::CutOperator<3> surface(space, QGauss<1>(3));
    surface.add_load(boundary(solid), [](auto &node) { node.submit_value(1.); });
    surface.reinit();
    surface.compute_load(load);
    EXPECT_NEAR(load * u / part.volume(), 1, 1e-8);
  }

  TEST(Manual, AFluxCrossesABarToItsColdFace)
  {
    const CutMap::TriangleMesh prism(
      {{-0.5, 0, 0}, {-0.5, 0.5, 0}, {-0.5, 0, 0.5}, {0.5, 0, 0}, {0.5, 0.5, 0}, {0.5, 0, 0.5}},
      {{0, 2, 1}, {3, 4, 5}, {0, 1, 4}, {0, 4, 3}, {1, 2, 5}, {1, 5, 4}, {2, 0, 3}, {2, 3, 5}});
    const auto part = prism.with_ids_by_creases(0.5);
    Triangulation<3> mesh;
    GridGenerator::subdivided_hyper_cube(mesh, 3, -0.6, 0.7);
    CutMap::LevelSets<3> level_sets;
    level_sets.add(CutMap::Shape<3>::inside(part));
    const CutMap::Region omega{CutMap::Sign::negative};
    CutMap::MeshClassifier<3> classifier(mesh, level_sets);
    CutMap::CutSpace<3> space(classifier, omega, FE_Q<3>(1));
    classifier.update();

    const auto submit_nitsche = [&](CutMap::FormNode<3> &node, const double value) {
      node.submit_value(space.nitsche_penalty(node.get_cell()) * value);
      node.submit_normal_derivative(-value);
    };
    CutMap::CutOperator<3> laplace(space, QGauss<1>(3));
    laplace.add_term(omega, [](auto &node) { node.submit_gradient(node.get_gradient()); });
    laplace.add_ghost_penalty(0.1);
    const Point<3> cold_point(-1, 0.1, 0.1);
    const Point<3> hot_point(1, 0.1, 0.1);
#include <face_conditions.inc>
    laplace.reinit();

    Vector<double> load;
    Vector<double> u(laplace.m());
    laplace.compute_load(load);
    SolverControl control(500, 1e-13 * load.l2_norm());
    SolverCG<>(control).solve(laplace, u, load, PreconditionIdentity());
    EXPECT_NEAR(CutMap::point_value(space, u, Point<3>(0.5, 0.1, 0.2)), 20.1, 1e-8);
  }

  TEST(Manual, ADropOnAWallIsSheared)
  {
    const QuadraticField<2> field(20);
    const auto &[triangulation, mapping, fe, dof_handler] = field;
    Vector<double> phi = field.ball({-0.05, 0.28});
    CutMap::LevelSets<2> level_sets(mapping);
    level_sets.add(dof_handler, phi);
    CutMap::MeshClassifier<2> classifier(triangulation, level_sets);
#include <drop_on_a_wall.inc>
    ASSERT_EQ(contacts.size(), 2U);
    for (const Point<2> &contact : contacts)
      EXPECT_NEAR(contact.distance({0.05, 0.7}), 0.56, 1e-4);
    EXPECT_NEAR(CutMap::compute_measure(classifier, drop, QGauss<1>(4)), volume, 1e-8);
  }

  TEST(Readme, ADiscMovesWithTheFlow)
  {
    const QuadraticField<2> field(24);
    const auto &[triangulation, mapping, fe, dof_handler] = field;
    Vector<double> phi = field.ball({0, 0});
    CutMap::LevelSets<2> level_sets(mapping);
    level_sets.add(dof_handler, phi);
    CutMap::MeshClassifier<2> classifier(triangulation, level_sets);
    Functions::ConstantFunction<2> velocity(std::vector{1., 0.});
    const double time = 0;
    const double step = 0.1;
#include <readme_motion.inc>
    EXPECT_NEAR(CutMap::compute_measure(classifier, {CutMap::Sign::negative}, QGauss<1>(4)),
                0.49 * numbers::PI,
                1e-4);
    EXPECT_NEAR(VectorTools::point_value(dof_handler, phi, Point<2>(0.9, 0)), 0.1, 1e-3);
  }
} // namespace Readme
