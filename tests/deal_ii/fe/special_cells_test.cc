// The values classes on multigrid levels, anisotropic meshes, face elements and block vectors.

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_face.h>
#include <deal.II/fe/fe_interface_values.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_trace.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/la_parallel_block_vector.h>

#include <cutmap/fe_face_values.h>
#include <cutmap/fe_interface_values.h>

#include <deal_ii/fe/scene.h>

#include <numeric>
#include <set>

namespace ValuesTest
{
  namespace
  {
    const Region inside{Sign::negative};
    const Region surface{Sign::zero};
    const Region anywhere{Sign::any};

    template <typename Values>
    double
    measure(const Values *values)
    {
      return values == nullptr ? 0
                               : std::accumulate(values->get_JxW_values().begin(),
                                                 values->get_JxW_values().end(),
                                                 0.);
    }

    template <int dim>
    void
    expect_same_nodes(const CutMap::InterfaceValues<dim> &values)
    {
      Largest largest;
      largest(values.get_fe_face_values(0).get_quadrature_points(),
              values.get_fe_face_values(1).get_quadrature_points());
      largest(values.get_fe_face_values(0).get_JxW_values(),
              values.get_fe_face_values(1).get_JxW_values());
      EXPECT_LT(largest.value, 1e-13);
    }

    /** A ball of radius 0.6 in a mesh with levels 0 to 2, and in its corner 3. */
    template <int dim>
    void
    make_levels(Scene<dim> &scene)
    {
      scene.mesh.set_mesh_smoothing(Triangulation<dim>::limit_level_difference_at_vertices);
      GridGenerator::hyper_cube(scene.mesh, -1, 1);
      scene.mesh.refine_global(2);
      std::next(scene.mesh.begin_active(), 1)->set_refine_flag();
      scene.mesh.execute_coarsening_and_refinement();
      scene.interpolate({ball<dim>({0.1, -0.2, 0.05}, 0.6)});
    }

    template <int dim>
    void
    check_cells_of_levels()
    {
      Scene<dim> scene;
      make_levels(scene);
      const double area = std::array{2., 1.2 * numbers::PI, 1.44 * numbers::PI}[dim - 1];
      CutMap::FEValues<dim> values = scene.values(10);
      for (const unsigned int level : {0, 1, 2})
        {
          std::array<double, 2> sums{};
          for (const auto &cell : scene.dofs.cell_iterators_on_level(level))
            {
              values.reinit(cell);
              const double in_cell = measure(values.get_surface_values(surface));
              EXPECT_EQ(scene.classifier.location(cell, surface) == CutMap::Location::intersected,
                        in_cell > 0);
              sums = {sums[0] + measure(values.get_volume_values(inside)), sums[1] + in_cell};
            }
          EXPECT_NEAR(sums[0], area * 0.6 / dim, 1e-9);
          EXPECT_NEAR(sums[1], area, 1e-8);
        }
      EXPECT_EQ(values.n_fallback_cells(), 0U);
    }

    /** Calls @p visit with each face's two cells on a level, the second perhaps coarser. */
    template <int dim, typename Visit>
    void
    for_each_level_face(const DoFHandler<dim> &dofs, const Visit &visit)
    {
      for (const auto &cell : dofs.mg_cell_iterators())
        for (const unsigned int face : cell->face_indices())
          if (!cell->at_boundary(face))
            {
              const auto [back, subface] = cell->neighbor_is_coarser(face)
                                             ? cell->neighbor_of_coarser_neighbor(face)
                                             : std::pair(cell->neighbor_of_neighbor(face), none);
              visit(cell, face, cell->neighbor(face), back, subface);
            }
    }

    /** Integrates a function of the trace space over the part of a face that is inside. */
    template <int dim>
    void
    check_face_element(const FiniteElement<dim> &fe, const unsigned int component)
    {
      SCOPED_TRACE(fe.get_name());
      Scene<dim> scene;
      GridGenerator::subdivided_hyper_cube(scene.mesh, 2);
      scene.interpolate({[](const Point<dim> &p) { return p.square() - 0.41; }});
      const QGauss<1> rule(3);
      CutMap::FEFaceValues<dim> ours(scene.mapping, fe, rule, first_order, scene.classifier);
      Largest largest;
      unsigned int n_faces = 0;
      for (const auto &cell : scene.mesh.active_cell_iterators())
        for (const unsigned int face : cell->face_indices())
          if (ours.reinit(cell, face); const auto *values = ours.get_volume_values(inside))
            {
              std::vector<Point<dim - 1>> points(values->n_quadrature_points);
              if constexpr (dim > 1)
                for (const unsigned int q : values->quadrature_point_indices())
                  for (unsigned int d = 0; d < dim - 1; ++d)
                    points[q][d] = values->get_quadrature().point(q)[(face / 2 + 1 + d) % dim];
              FEFaceValues<dim> theirs(
                fe, Quadrature<dim - 1>(points, values->get_JxW_values()), update_values);
              theirs.reinit(cell, face);
              double size = 0;
              for (const unsigned int q : values->quadrature_point_indices())
                for (const unsigned int i : values->dof_indices())
                  {
                    largest(values->shape_value(i, q), theirs.shape_value(i, q));
                    size += std::abs(values->shape_value_component(i, q, component));
                  }
              EXPECT_GE(size, 0.99 * values->n_quadrature_points);
              ++n_faces;
            }
      EXPECT_LT(largest.value, 1e-13);
      EXPECT_GT(n_faces, dim);
    }

    /** Every face from both cells, on a mesh that is refined at random along single axes. */
    void
    check_anisotropic_mesh(const unsigned int seed)
    {
      SCOPED_TRACE(seed);
      std::mt19937 random(seed);
      Scene<3> scene;
      GridGenerator::subdivided_hyper_rectangle(scene.mesh, {2, 1, 1}, {0, 0, 0}, {2, 1, 1});
      for (unsigned int round = 0; round < 3; ++round)
        {
          for (const auto &cell : scene.mesh.active_cell_iterators())
            if (random() % 3 != 0)
              cell->set_refine_flag(
                RefinementCase<3>(random() % 4 == 0 ? 1 + random() % 7 : 1U << random() % 3));
          scene.mesh.execute_coarsening_and_refinement();
        }
      const ScalarFunctionFromFunctionObject<3> plane(
        [](const Point<3> &p) { return p[0] + p[1] + p[2] - 2.03; });
      scene.level_sets.add(plane);
      scene.classifier.reclassify();

      const FE_DGQ<3> fe(0);
      CutMap::FEInterfaceValues<3> values(
        scene.mapping, fe, QGauss<1>(2), first_order, scene.classifier);
      CutMap::FEFaceValues<3> one_side(
        scene.mapping, fe, QGauss<1>(2), first_order, scene.classifier);
      for (const auto &cell : scene.mesh.active_cell_iterators())
        for (const unsigned int face : cell->face_indices())
          if (!cell->at_boundary(face) && cell->face(face)->has_children())
            {
              double area = 0;
              for (unsigned int sub = 0; sub < cell->face(face)->n_active_descendants(); ++sub)
                {
                  const auto neighbor = cell->neighbor_child_on_subface(face, sub);
                  const unsigned int back = cell->neighbor_face_no(face);
                  values.reinit(cell, face, sub, neighbor, back, none);
                  area += measure(values.get_volume_values(anywhere));
                  const double cut = measure(values.get_volume_values(inside));
                  if (cut > 0)
                    expect_same_nodes(*values.get_volume_values(inside));
                  values.reinit(neighbor, back, none, cell, face, sub);
                  EXPECT_NEAR(measure(values.get_volume_values(inside)), cut, 1e-14);
                }
              EXPECT_NEAR(area, cell->face(face)->measure(), 1e-14);
            }
          else if (!cell->at_boundary(face))
            {
              one_side.reinit(cell, face);
              EXPECT_NEAR(
                measure(one_side.get_volume_values(anywhere)), cell->face(face)->measure(), 1e-14);
            }
    }
  } // namespace

  TEST(Levels, ACoarseCellHasTheLevelSetOfItsDescendants)
  {
    check_cells_of_levels<1>();
    check_cells_of_levels<2>();
    check_cells_of_levels<3>();
  }

  TEST(Levels, ACoarseCellThatIsNotCutGetsOneRule)
  {
    Scene<2> scene;
    GridGenerator::hyper_cube(scene.mesh);
    scene.mesh.refine_global(4);
    scene.interpolate({ball<2>({0.2, 0.2, 0}, 0.15)});
    CutMap::FEValues<2> values = scene.values(2);
    values.reinit(scene.mesh.begin(0)->child(3));
    EXPECT_EQ(values.get_volume_values({Sign::positive})->n_quadrature_points, 4U);
    values.reinit(scene.dofs.begin(0));
    std::vector<double> output;
    expect_refusal("not active", [&] {
      values.get_volume_values(inside)->get_function_values(scene.vectors.front(), output);
    });
  }

  TEST(Levels, AFaceHasTheDoFsOfItsLevel)
  {
    Scene<2> scene;
    make_levels(scene);
    DoFHandler<2> dofs(scene.mesh);
    dofs.distribute_dofs(FE_DGQ<2>(1));
    dofs.distribute_mg_dofs();
    DoFRenumbering::Cuthill_McKee(dofs, true);
    CutMap::FEInterfaceValues<2> ours(
      scene.mapping, dofs.get_fe(), QGauss<1>(2), first_order, scene.classifier);
    FEInterfaceValues<2> theirs(dofs.get_fe(), QGauss<1>(2), update_JxW_values);
    const auto as_set = [](const auto &indices) {
      return std::set<types::global_dof_index>(indices.begin(), indices.end());
    };
    std::array<double, 4> chords{};
    for_each_level_face(
      dofs, [&](auto cell, auto face, const auto &neighbor, auto back, auto subface) {
        ours.reinit(cell, face, none, neighbor, back, subface);
        theirs.reinit(cell, face, none, neighbor, back, subface);
        const CutMap::InterfaceValues<2> &whole = *ours.get_volume_values(anywhere);
        EXPECT_EQ(as_set(whole.get_interface_dof_indices()),
                  as_set(theirs.get_interface_dof_indices()));
        EXPECT_NEAR(measure(&whole), measure(&theirs), 1e-14);
        expect_same_nodes(whole);
        if (face == 1 && cell->face(face)->center()[0] == 0)
          chords[cell->level()] += measure(ours.get_volume_values(inside));
      });
    for (const unsigned int level : {1, 2})
      EXPECT_NEAR(chords[level], 2 * std::sqrt(0.35), 1e-13);
  }

  TEST(FaceElements, AgreeWithDealII)
  {
    check_face_element(FE_FaceQ<1>(1), 0);
    check_face_element(FE_FaceQ<2>(2), 0);
    check_face_element(FE_FaceP<3>(1), 0);
    check_face_element(FE_TraceQ<3>(2), 0);
    check_face_element(FESystem<2>(FE_DGQ<2>(1), 2, FE_FaceQ<2>(1), 1), 2);
    check_face_element(FESystem<3>(FESystem<3>(FE_FaceQ<3>(1), 2), 1, FE_Q<3>(1), 1), 1);
  }

  TEST(FaceElements, HaveNoJumpOnReversedFacesAndNoValueInTheCell)
  {
    for (const unsigned int turns : {1, 2, 3})
      {
        Scene<2> scene;
        GridGenerator::non_standard_orientation_mesh(scene.mesh, turns);
        const ScalarFunctionFromFunctionObject<2> line(
          [](const Point<2> &p) { return p[1] - 0.3 - 0.1 * p[0]; });
        scene.level_sets.add(line);
        scene.classifier.reclassify();
        DoFHandler<2> dofs(scene.mesh);
        dofs.distribute_dofs(FE_FaceQ<2>(2));
        const Vector<double> trace = random_vector(dofs.n_dofs());
        CutMap::FEInterfaceValues<2> faces(
          scene.mapping, dofs.get_fe(), QGauss<1>(3), update_values, scene.classifier);
        CutMap::FEValues<2> cells(
          scene.mapping, dofs.get_fe(), QGauss<1>(1), update_values, scene.classifier);
        std::vector<double> found;
        for (const auto &cell : dofs.active_cell_iterators())
          {
            cells.reinit(cell);
            cells.get_volume_values(anywhere)->get_function_values(trace, found);
            EXPECT_EQ(found, std::vector<double>{0});
            for (const unsigned int face : cell->face_indices())
              if (!cell->at_boundary(face))
                {
                  faces.reinit(
                    cell, face, none, cell->neighbor(face), cell->neighbor_of_neighbor(face), none);
                  faces.get_volume_values(anywhere)->get_jump_in_function_values(trace, found);
                  for (const double jump : found)
                    EXPECT_NEAR(jump, 0, 1e-13);
                }
          }
      }
  }

  TEST(FEInterfaceValues, TakesEveryFaceOfAnAnisotropicMesh)
  {
    for (unsigned int seed = 0; seed < 20; ++seed)
      check_anisotropic_mesh(seed);
  }

  TEST(FEValues, ReadsBlockVectors)
  {
    Scene<2> scene;
    scene.make_curved_lens();
    const Vector<double> &plain = scene.vectors.front();
    const std::vector<types::global_dof_index> sizes{7, plain.size() - 7};
    BlockVector<double> serial(sizes);
    LinearAlgebra::distributed::BlockVector<double> distributed(sizes);
    for (unsigned int i = 0; i < plain.size(); ++i)
      distributed(i) = serial(i) = plain(i);
    CutMap::FEValues<2> source = scene.values(2);
    std::array<std::vector<double>, 3> found;
    for (const auto &cell : scene.dofs.active_cell_iterators())
      {
        source.reinit(cell);
        const auto &values = *source.get_volume_values({Sign::any, Sign::any});
        values.get_function_values(plain, found[0]);
        values.get_function_values(serial, found[1]);
        values.get_function_values(distributed, found[2]);
        EXPECT_EQ(found[1], found[0]);
        EXPECT_EQ(found[2], found[0]);
      }
  }
} // namespace ValuesTest
