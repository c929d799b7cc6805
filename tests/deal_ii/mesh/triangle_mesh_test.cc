// Parts from triangles and from STEP files, on deal.II's meshes.

#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/fe/mapping_q1.h>
#include <deal.II/lac/solver_cg.h>

#include <cutmap/cutmap.h>

#include <support/soups.h>

#include "geometries.h"

#include <filesystem>
#include <fstream>

#ifdef DEAL_II_WITH_P4EST
#include <deal.II/distributed/tria.h>
#endif

#ifdef DEAL_II_WITH_OPENCASCADE
#include <BRepPrimAPI_MakeCylinder.hxx>
#include <Interface_Static.hxx>
#include <STEPControl_Writer.hxx>
#endif

namespace MeshTests
{
  namespace
  {
    using CutMap::TriangleMesh;
    using Shape = CutMap::Shape<3>;
    using CutMap::testing::askew;
    using CutMap::testing::cube_soup;

    TriangleMesh
    mesh_of(const CutMap::internal::Soup &soup)
    {
      std::vector<Point<3>> vertices;
      std::vector<TriangleMesh::Triangle> triangles;
      std::vector<unsigned int> ids;
      vertices.reserve(soup.vertices.size());
      for (const auto &[x, y, z] : soup.vertices)
        vertices.emplace_back(x, y, z);
      for (const auto &[corners, id] : soup.facets)
        {
          triangles.push_back(corners);
          ids.push_back(id);
        }
      return {vertices, triangles, ids};
    }

    const Region edge{Sign::edge};

    template <int dim>
    CutMap::LevelSets<dim>
    only(const CutMap::Shape<dim> &shape,
         const Mapping<dim> &mapping = StaticMappingQ1<dim>::mapping)
    {
      CutMap::LevelSets<dim> level_sets(mapping);
      level_sets.add(shape);
      return level_sets;
    }

    TEST(TriangleMesh, IsAShapeWithADistanceAndIds)
    {
      const TriangleMesh cube = mesh_of(cube_soup(2));
      EXPECT_NEAR(cube.volume(), 1, 1e-15);
      EXPECT_EQ(cube.surface_id_near({0.1, 3, 0}), 3U);
      EXPECT_THROW(TriangleMesh(cube.get_vertices(), cube.get_triangles()).surface_id_near({}),
                   CutMap::InvalidInput);
      EXPECT_EQ(TriangleMesh(cube.get_vertices(), cube.get_triangles())
                  .with_ids_by_creases(1)
                  .get_surface_ids(),
                cube.get_surface_ids());
      const Shape part = Shape::inside(cube).scaled(1.2).translated(Point<3>(0.1, 0, 0));
      EXPECT_NEAR(part.value({1, 1, 0}), 0.5, 1e-15);
      EXPECT_NEAR(part.gradient({1, 1, 0})[1], 0.8, 1e-15);

      const Cube<3> mesh(3);
      const auto area_with = [&](const Shape &shape, const unsigned int id) {
        const CutMap::LevelSets<3> level_sets = only(shape);
        CutMap::QuadratureGenerator<3> generator(level_sets, QGauss<1>(8));
        double area = 0;
        for (const auto &cell : mesh.active_cell_iterators())
          {
            generator.reinit(cell);
            for (unsigned int q = 0; q < generator.get_surface_ids(zero).size(); ++q)
              area +=
                generator.get_surface_ids(zero)[q] == id ? generator.get_JxW_values(zero)[q] : 0;
          }
        return area;
      };
      EXPECT_NEAR(area_with(part, 4), 1.44, 1e-13);
      EXPECT_NEAR(area_with(part.with_id(0), 0), 6 * 1.44, 1e-13);
      EXPECT_NEAR(area_with(part - Shape::cylinder({}, Point<3>(0, 0, 1), 0.4).with_id(9), 4),
                  1.44 - 0.16 * pi,
                  1e-8);
      EXPECT_EQ(measure(mesh, only(Shape::inside(cube.with_crease_angle(1.6))), edge), 0);
    }

    TEST(TriangleMesh, ServesCurvedCellsAndHangingNodes)
    {
      Triangulation<3> ball;
      GridGenerator::hyper_ball(ball, {}, 1.3);
      ball.refine_global();
      Cube<3> refined(4);
      for (const auto &cell : refined.active_cell_iterators())
        if (cell->active_cell_index() % 3 == 0)
          cell->set_refine_flag();
      refined.execute_coarsening_and_refinement();
      const MappingQ<3> mapping(2);
      for (const Triangulation<3> *mesh : std::array<const Triangulation<3> *, 2>{&ball, &refined})
        for (const auto &soup : {cube_soup(2), CutMap::testing::moved(cube_soup(2), askew)})
          {
            const CutMap::LevelSets<3> level_sets = only<3>(Shape::inside(mesh_of(soup)), mapping);
            const double accuracy = mesh == &ball ? 1e-8 : 1e-12;
            EXPECT_NEAR(measure(*mesh, level_sets, negative), 1, accuracy);
            EXPECT_NEAR(measure(*mesh, level_sets, zero), 6, accuracy);
            EXPECT_NEAR(measure(*mesh, level_sets, edge), 12, accuracy);
          }
    }

    TEST(TriangleMesh, HasMappingsAndMeetsAFiniteElementLevelSet)
    {
      const Cube<3> mesh(4);
      const Ball<3> drop(0.4, {0.03, -0.05, 0.6});
      Interpolant<3> vector(mesh, FE_Q<3>(2), drop);
      vector.level_sets.add(Shape::inside(mesh_of(cube_soup(3, 0.45))));
      EXPECT_NEAR(measure(mesh, vector.level_sets, {Sign::zero, Sign::zero}),
                  2 * pi * std::sqrt(0.16 - 0.0225),
                  1e-8);

      const CutMap::LevelSets<3> part =
        only(Shape::inside(mesh_of(CutMap::testing::moved(cube_soup(), askew))));
      CutMap::MappingFactory<3> factory(part);
      const QGauss<3> rule(2);
      double volume = 0;
      for (const auto &cell : mesh.active_cell_iterators())
        {
          factory.reinit(cell);
          for (const auto &piece : factory.get_mappings<3>(negative))
            for (unsigned int q = 0; q < rule.size(); ++q)
              volume += rule.weight(q) * std::abs(piece.jacobian(rule.point(q)).determinant()) *
                        cell->measure();
        }
      EXPECT_NEAR(volume, 1, 1e-13);
    }

    // Fitted rules keep all that Nitsche's method needs, so it reproduces a function of the space.
    TEST(TriangleMesh, FittedWeightsPassThePatchTest)
    {
      const Cube<3> mesh(5);
      const CutMap::LevelSets<3> level_sets =
        only(Shape::inside(mesh_of(CutMap::testing::sphere_soup(8, 0.8))).with_id(0));
      CutMap::MeshClassifier<3> classifier(mesh, level_sets);
      CutMap::CutSpace<3> space(classifier, negative, FE_Q<3>(2));
      classifier.update();
      const Formula<3> exact([](const Point<3> &p) { return p[0] * p[0] * p[1] * p[2] + p[1]; });

      CutMap::Options options;
      options.compression = CutMap::Compression::fitted(4);
      CutMap::CutOperator<3> form(space, QGauss<1>(3), options);
      form.add_term(negative, [](auto &node) { node.submit_gradient(node.get_gradient()); });
      form.add_load(negative, [](auto &node) {
        node.submit_value(-2 * node.quadrature_point()[1] * node.quadrature_point()[2]);
      });
      form.add_term(zero, [&](auto &node) {
        node.submit_value(space.nitsche_penalty(node.get_cell()) * node.get_value() -
                          node.get_normal_derivative());
        node.submit_normal_derivative(-node.get_value());
      });
      form.add_load(zero, [&](auto &node) {
        node.submit_value(space.nitsche_penalty(node.get_cell()) *
                          exact.value(node.quadrature_point()));
        node.submit_normal_derivative(-exact.value(node.quadrature_point()));
      });
      form.add_ghost_penalty(0.1);
      form.reinit();
      Vector<double> load;
      form.compute_load(load);
      Vector<double> solution(load.size());
      CutMap::Multigrid<3> multigrid(space);
      multigrid.initialize(form);
      SolverControl control(40, 1e-13 * load.l2_norm());
      SolverCG<>(control).solve(form, solution, load, multigrid);
      EXPECT_LT(
        CutMap::integrate_difference(space, solution, exact, QGauss<1>(3), VectorTools::L2_norm),
        1e-10);
    }

    TEST(TriangleMesh, APolygonServesIn2D)
    {
      const auto polygon = CutMap::Shape<2>::polygon(
        {{0, 0}, {0, 0.8}, {0.6, 0}}, {{{0.1, 0.1}, {0.2, 0.1}, {0.2, 0.2}, {0.1, 0.2}}});
      EXPECT_NEAR(polygon.value({-0.3, -0.4}), 0.5, 1e-15);
      EXPECT_NEAR(polygon.value({0.04, 0.5}), -0.04, 1e-15);
      EXPECT_NEAR(measure(Cube<2>(4), only(polygon), negative), 0.23, 1e-14);
      EXPECT_NEAR(measure(Cube<2>(4), only(polygon), zero), 2.8, 1e-14);
    }

    TEST(TriangleMesh, RefusesBadInput)
    {
      EXPECT_TRUE(refuses([] { TriangleMesh::read("absent.stl"); }, {"absent.stl: cannot read"}));
      EXPECT_TRUE(refuses([] { TriangleMesh::read("part.3mf"); }, {"extension"}));
      EXPECT_TRUE(refuses([] { TriangleMesh({{0, 0, 0}}, {{0, 0, 1}}); }, {"triangle 0"}));
      EXPECT_TRUE(refuses(
        [] {
          TriangleMesh({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}, {{0, 1, 2}});
        },
        {"no solid"}));
      EXPECT_TRUE(refuses([] { mesh_of(cube_soup()).with_crease_angle(30); }, {"radians"}));
      EXPECT_TRUE(refuses([] { mesh_of(cube_soup()).surface_id("lid"); }, {"'lid'"}));
      EXPECT_TRUE(refuses([] { CutMap::Shape<2>::inside(mesh_of(cube_soup())); }, {"polygon()"}));
      EXPECT_TRUE(refuses(
        [] {
          CutMap::Shape<2>::polygon({{0, 0}, {1, 1}, {2, 2}});
        },
        {"no area"}));
    }

#ifdef DEAL_II_WITH_OPENCASCADE
    TEST(TriangleMesh, ReadsStepInItsOwnUnitToADeflection)
    {
      const std::string path =
        ::testing::TempDir() + "cylinder-" + std::to_string(getpid()) + ".STEP";
      STEPControl_Writer writer;
      Interface_Static::SetCVal("write.step.unit", "INCH");
      writer.Model(true);
      writer.Transfer(BRepPrimAPI_MakeCylinder(25.4, 50.8).Shape(), STEPControl_AsIs);
      writer.Write(path.c_str());
      // OpenCASCADE 7.8 writes the unit's name without converting the lengths, so the file decides.
      std::ifstream file(path);
      std::string line;
      while (line.find("CYLINDRICAL_SURFACE") == std::string::npos)
        ASSERT_TRUE(std::getline(file, line));
      const double r = std::stod(line.substr(line.rfind(',') + 1));
      for (const double deflection : {1e-2, 1e-4})
        {
          const TriangleMesh part = TriangleMesh::read(path, deflection * r);
          EXPECT_NEAR(part.volume() / (r * r * r), 2 * pi, 4 * pi * deflection);
          EXPECT_TRUE(part.repairs().empty());
          EXPECT_NE(part.surface_id_near({0, 0, 3 * r}), part.surface_id_near({2 * r, 0, r}));
        }
      std::filesystem::resize_file(path, std::filesystem::file_size(path) / 2);
      EXPECT_TRUE(refuses([&] { TriangleMesh::read(path); }, {"cut short"}));
      std::filesystem::remove(path);
    }
#endif

#ifdef DEAL_II_WITH_P4EST
    TEST(MpiTriangleMesh, EachPieceHasOneOwner)
    {
      parallel::distributed::Triangulation<3> mesh(MPI_COMM_WORLD);
      GridGenerator::hyper_cube(mesh, -1, 1);
      mesh.refine_global(2);
      const CutMap::LevelSets<3> level_sets = only(Shape::inside(mesh_of(cube_soup(3))));
      for (const auto &[region, exact] :
           {std::pair(negative, 1), std::pair(zero, 6), std::pair(edge, 12)})
        EXPECT_NEAR(
          Utilities::MPI::sum(measure(mesh, level_sets, region), MPI_COMM_WORLD), exact, 1e-12);
    }
#endif
  } // namespace
} // namespace MeshTests
