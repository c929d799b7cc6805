// The public classes on triangles and tetrahedra, alone and beside quadrilaterals.

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_matrix.h>

#include <cutmap/cutmap.h>

#include <gtest/gtest.h>
#include <support/refuses.h>

namespace
{
  using namespace dealii;
  using CutMap::Region;
  using CutMap::Sign;
  using CutMap::testing::refuses;
  using numbers::PI;

  const Region inside{Sign::negative};
  const Region surface{Sign::zero};
  const UpdateFlags all_flags = update_values | update_gradients | update_quadrature_points |
                                update_normal_vectors | update_JxW_values;
  constexpr double radius = 0.7;

  CutMap::Options
  with_tolerance()
  {
    CutMap::Options options;
    options.tolerance = 1e-11;
    return options;
  }

  template <int dim>
  double
  ball_at(const Point<dim> &p)
  {
    return (p - 0.07 * Point<dim>::unit_vector(0)).norm_square() - radius * radius;
  }

  template <int dim>
  double
  quadratic_at(const Point<dim> &p)
  {
    return 1 + p[0] * (2 - p[1]) + p[dim - 1] * p[dim - 1];
  }

  /** The volume and the area of the ball. */
  template <int dim>
  constexpr std::array<double, 2> of_ball{
    {dim == 2 ? PI * radius * radius : 4 * PI * radius * radius * radius / 3,
     dim == 2 ? 2 * PI *radius : 4 * PI *radius *radius}};

  /** Of [-1,1]^2, with every third square left whole. */
  void
  make_mixed(Triangulation<2> &mesh, const unsigned int n)
  {
    std::vector<Point<2>> vertices;
    std::vector<CellData<2>> cells;
    for (unsigned int j = 0; j <= n; ++j)
      for (unsigned int i = 0; i <= n; ++i)
        {
          const unsigned int v = vertices.size();
          vertices.emplace_back(2. * i / n - 1, 2. * j / n - 1);
          if (i == n || j == n)
            continue;
          const std::vector<unsigned int> square{v, v + 1, v + n + 1, v + n + 2};
          cells.emplace_back().vertices.assign(square.begin(), square.end());
          if ((i + 2 * j) % 3 == 0)
            continue;
          cells.back().vertices = {square[0], square[1], square[2]};
          cells.emplace_back().vertices = {square[3], square[2], square[1]};
        }
    mesh.create_triangulation(vertices, cells, {});
  }

  enum class Cells
  {
    simplices,
    refined_in_part,
    mixed
  };

  template <int dim>
  struct Scene
  {
    explicit Scene(const unsigned int n, const Cells cells = Cells::simplices)
    {
      if constexpr (dim == 2)
        if (cells == Cells::mixed)
          make_mixed(mesh, n);
      if (cells != Cells::mixed)
        GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n, -1, 1);
      GridTools::transform(
        [](Point<dim> p) {
          p[0] += 0.06 * (1 - p[0] * p[0]) * std::sin(7 * p[1] + 3 * p[dim - 1]);
          return p;
        },
        mesh);
      if (cells == Cells::refined_in_part)
        {
          for (const auto &cell : mesh.active_cell_iterators())
            if (cell->center()[0] > 0.2)
              cell->set_refine_flag();
          mesh.execute_coarsening_and_refinement();
        }
      elements.push_back(FE_SimplexP<dim>(2));
      if (cells == Cells::mixed)
        elements.push_back(FE_Q<dim>(2));
      for (const auto &cell : dof_handler.active_cell_iterators())
        cell->set_active_fe_index(cell->reference_cell().is_simplex() ? 0 : 1);
      dof_handler.distribute_dofs(elements);
      ball = interpolate(dof_handler, ball_at<dim>);
      level_sets.add(dof_handler, ball);
      classifier.reclassify();
    }

    static Vector<double>
    interpolate(const DoFHandler<dim> &dofs, double (*function)(const Point<dim> &))
    {
      Vector<double> result(dofs.n_dofs());
      for (const auto &cell : dofs.active_cell_iterators())
        {
          std::vector<types::global_dof_index> indices(cell->get_fe().n_dofs_per_cell());
          cell->get_dof_indices(indices);
          for (unsigned int i = 0; i < indices.size(); ++i)
            result[indices[i]] =
              function(cell->reference_cell()
                         .template get_default_linear_mapping<dim>()
                         .transform_unit_to_real_cell(cell, cell->get_fe().unit_support_point(i)));
        }
      return result;
    }

    Triangulation<dim> mesh;
    hp::FECollection<dim> elements;
    DoFHandler<dim> dof_handler{mesh};
    Vector<double> ball;
    CutMap::LevelSets<dim> level_sets;
    CutMap::MeshClassifier<dim> classifier{mesh, level_sets};
  };

  /** Calls @p check with each kind of mesh. */
  template <typename Check>
  void
  for_each_scene(const Check &check)
  {
    for (const Cells cells : {Cells::simplices, Cells::refined_in_part, Cells::mixed})
      {
        SCOPED_TRACE(static_cast<int>(cells));
        check(Scene<2>(6, cells));
      }
    check(Scene<3>(3));
  }

  template <int dim>
  double
  measure(const Triangulation<dim> &mesh,
          const CutMap::LevelSets<dim> &level_sets,
          const Region &region,
          const CutMap::Options &options = with_tolerance())
  {
    CutMap::QuadratureGenerator<dim> generator(level_sets, QGauss<1>(3), options);
    double sum = 0;
    for (const auto &cell : mesh.active_cell_iterators())
      {
        generator.reinit(cell);
        for (const double weight : generator.get_JxW_values(region))
          {
            EXPECT_GT(weight, 0);
            sum += weight;
          }
      }
    EXPECT_EQ(generator.n_fallback_cells(), 0U);
    return sum;
  }

  template <int dim>
  void
  expect_ball_of_each_kind(const Scene<dim> &scene)
  {
    const ScalarFunctionFromFunctionObject<dim> function(ball_at<dim>);
    std::array<CutMap::LevelSets<dim>, 4> kinds{{scene.level_sets}};
    kinds[1].add(function);
    kinds[2].add_interpolant(function, 3);
    kinds[3].add(
      CutMap::Shape<dim>(dim == 2 ? "sqrt((x-0.07)^2+y^2)-0.7" : "sqrt((x-0.07)^2+y^2+z^2)-0.7"));
    for (const CutMap::LevelSets<dim> &level_sets : kinds)
      {
        EXPECT_NEAR(measure(scene.mesh, level_sets, inside), of_ball<dim>[0], 1e-10);
        EXPECT_NEAR(measure(scene.mesh, level_sets, surface), of_ball<dim>[1], 1e-10);
      }
    CutMap::Options compressed = with_tolerance();
    compressed.compression = CutMap::Compression{2};
    EXPECT_NEAR(measure(scene.mesh, scene.level_sets, inside, compressed), of_ball<dim>[0], 1e-10);
  }

  TEST(SimplexMeshes, TakeEachKindOfLevelSet)
  {
    for_each_scene([](const auto &scene) { expect_ball_of_each_kind(scene); });
  }

  TEST(SimplexMeshes, ACapOfVectorsHasItsClosedForms)
  {
    const Scene<3> scene(3);
    DoFHandler<3> broken(scene.mesh);
    broken.distribute_dofs(FE_SimplexDGP<3>(1));
    const Vector<double> plane = Scene<3>::interpolate(
      broken, [](const Point<3> &p) { return 0.2 - 0.6 * p[1] - 0.8 * p[2]; });
    CutMap::LevelSets<3> both = scene.level_sets;
    both.add(broken, plane);
    const double height = radius - 0.2;
    EXPECT_NEAR(measure(scene.mesh, both, {Sign::negative, Sign::negative}),
                PI * height * height * (radius - height / 3),
                1e-10);
    EXPECT_NEAR(
      measure(scene.mesh, both, {Sign::zero, Sign::negative}), 2 * PI * radius * height, 1e-10);
    EXPECT_NEAR(measure(scene.mesh, both, {Sign::zero, Sign::zero}),
                2 * PI * std::sqrt(radius * radius - 0.04),
                1e-10);
  }

  /** Gauss's theorem in each cell, for each shape function, ties all its values together. */
  template <int dim>
  void
  expect_gauss_theorem(const CutMap::CellMappings<dim> &mappings,
                       const DoFHandler<dim> &dof_handler,
                       const CutMap::MeshClassifier<dim> &classifier)
  {
    const auto &elements = dof_handler.get_fe_collection();
    CutMap::FEValues<dim> in_cell(
      mappings, elements, QGauss<1>(4), all_flags, classifier, with_tolerance());
    CutMap::FEFaceValues<dim> on_face(
      mappings, elements, QGauss<1>(4), all_flags, classifier, with_tolerance());
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        std::vector<Tensor<1, dim>> defects(cell->get_fe().n_dofs_per_cell());
        const auto add_flux = [&](const CutMap::RegionValues<dim> *values) {
          for (unsigned int q = 0; values != nullptr && q < values->n_quadrature_points; ++q)
            for (const unsigned int i : values->dof_indices())
              defects[i] -= values->shape_value(i, q) * values->normal_vector(q) * values->JxW(q);
        };
        in_cell.reinit(cell);
        const auto *volume = in_cell.get_volume_values(inside);
        ASSERT_EQ(volume == nullptr,
                  classifier.location(cell, inside) == CutMap::Location::outside);
        for (unsigned int q = 0; volume != nullptr && q < volume->n_quadrature_points; ++q)
          for (const unsigned int i : volume->dof_indices())
            defects[i] += volume->shape_grad(i, q) * volume->JxW(q);
        add_flux(in_cell.get_surface_values(surface));
        for (const unsigned int face : cell->face_indices())
          {
            on_face.reinit(cell, face);
            add_flux(on_face.get_volume_values(inside));
            EXPECT_EQ(on_face.get_volume_values(inside) == nullptr,
                      classifier.location(cell, face, inside) == CutMap::Location::outside);
          }
        for (const Tensor<1, dim> &defect : defects)
          EXPECT_LT(defect.norm(), 1e-9) << cell->id();
      }
  }

  TEST(SimplexMeshes, ValuesMeetGaussTheorem)
  {
    for_each_scene([](const auto &scene) {
      expect_gauss_theorem(scene.level_sets.get_mappings(), scene.dof_handler, scene.classifier);
    });
  }

  template <int dim>
  void
  expect_same_from_both_sides(const Scene<dim> &scene)
  {
    const Vector<double> u = Scene<dim>::interpolate(scene.dof_handler, quadratic_at<dim>);
    CutMap::CutSpace<dim> space(scene.classifier, inside, scene.elements);
    space.reinit();
    CutMap::FEInterfaceValues<dim> values(
      scene.level_sets.get_mapping(), scene.elements, QGauss<1>(3), all_flags, scene.classifier);
    const auto with_dofs = [&](const auto &cell) {
      return typename DoFHandler<dim>::active_cell_iterator(
        &scene.mesh, cell->level(), cell->index(), &scene.dof_handler);
    };
    unsigned int n_traces = 0;
    for (const CutMap::GhostFace<dim> &face : space.ghost_faces())
      {
        values.reinit(with_dofs(face.cell),
                      face.face,
                      numbers::invalid_unsigned_int,
                      with_dofs(face.neighbor),
                      face.neighbor_face,
                      face.neighbor_subface);
        n_traces += values.get_surface_values(surface) != nullptr ? 1 : 0;
        for (const auto *pair :
             {values.get_volume_values(inside), values.get_surface_values(surface)})
          for (unsigned int side = 0; pair != nullptr && side < 2; ++side)
            {
              const auto &first = pair->get_fe_face_values(0);
              const auto &here = pair->get_fe_face_values(side);
              std::vector<double> found(here.n_quadrature_points);
              here.get_function_values(u, found);
              for (const unsigned int q : here.quadrature_point_indices())
                {
                  EXPECT_NEAR(found[q], quadratic_at(first.quadrature_point(q)), 1e-13);
                  EXPECT_NEAR(here.JxW(q), first.JxW(q), 1e-13);
                  EXPECT_NEAR(
                    here.normal_vector(q) * first.normal_vector(q), side == 0 ? 1 : -1, 1e-13);
                  if (pair == values.get_surface_values(surface))
                    {
                      EXPECT_NEAR(here.normal_vector(q, 0) *
                                    (here.quadrature_point(q) - 0.07 * Point<dim>::unit_vector(0)),
                                  radius,
                                  1e-12);
                    }
                }
            }
      }
    EXPECT_GT(n_traces, 0U);
  }

  TEST(SimplexMeshes, BothCellsAtAFaceHaveTheSameNodes)
  {
    for_each_scene([](const auto &scene) { expect_same_from_both_sides(scene); });
  }

  template <int dim>
  void
  expect_evaluation_as_values(const Scene<dim> &scene)
  {
    const FiniteElement<dim> &fe = scene.elements[0];
    CutMap::QuadratureStore<dim> store(scene.classifier, {inside}, QGauss<1>(3));
    store.include_faces();
    store.rebuild();
    CutMap::FEEvaluation<dim> phi(store, fe, inside);
    CutMap::FEValues<dim> in_cell(
      scene.level_sets.get_mapping(), fe, QGauss<1>(3), all_flags, scene.classifier);
    CutMap::FEFaceValues<dim> on_face(
      scene.level_sets.get_mapping(), fe, QGauss<1>(3), all_flags, scene.classifier);
    FullMatrix<double> matrix(fe.n_dofs_per_cell());
    const auto expect_matrix_of = [&](const CutMap::RegionValues<dim> *values) {
      const auto flags = EvaluationFlags::values | EvaluationFlags::gradients;
      phi.compute_matrix(matrix, flags, flags, [&](const unsigned int q) {
        phi.submit_value(phi.get_value(q), q);
        phi.submit_gradient(phi.get_gradient(q), q);
      });
      for (unsigned int q = 0; values != nullptr && q < values->n_quadrature_points; ++q)
        for (const unsigned int i : values->dof_indices())
          for (const unsigned int j : values->dof_indices())
            matrix(i, j) -= (values->shape_value(i, q) * values->shape_value(j, q) +
                             values->shape_grad(i, q) * values->shape_grad(j, q)) *
                            values->JxW(q);
      EXPECT_LT(matrix.linfty_norm(), 1e-11);
    };
    for (const auto &cell : scene.mesh.active_cell_iterators())
      if (cell->reference_cell().is_hyper_cube())
        EXPECT_TRUE(refuses([&] { phi.reinit(cell); }, {"kind of cell"}));
      else if (cell->active_cell_index() % dim == 0)
        {
          phi.reinit(cell);
          in_cell.reinit(cell);
          expect_matrix_of(in_cell.get_volume_values(inside));
          phi.reinit(cell, 1);
          on_face.reinit(cell, 1);
          expect_matrix_of(on_face.get_volume_values(inside));
        }
  }

  TEST(SimplexMeshes, FEEvaluationHasTheMatricesOfFEValues)
  {
    for_each_scene([](const auto &scene) { expect_evaluation_as_values(scene); });
  }

  template <int dim>
  void
  expect_penalty_on_kinks_alone(const Scene<dim> &scene, const std::vector<Region> &phases)
  {
    CutMap::CutSpace<dim> space(scene.classifier, phases, scene.elements);
    space.reinit();
    const CutMap::GhostPenalty<dim> ghost(space);
    DynamicSparsityPattern couplings(space.get_dof_handler().n_dofs());
    ghost.add_couplings(couplings);
    SparsityPattern pattern;
    pattern.copy_from(couplings);
    SparseMatrix<double> matrix(pattern);
    ghost.add_to(matrix, 1.);

    Vector<double> u = Scene<dim>::interpolate(space.get_dof_handler(), quadratic_at<dim>);
    Vector<double> product = u;
    space.get_constraints().distribute(product);
    product -= u;
    EXPECT_LT(product.linfty_norm(), 1e-12);
    matrix.vmult(product, u);
    EXPECT_LT(product.linfty_norm(), 1e-13 * matrix.linfty_norm());

    u = Scene<dim>::interpolate(space.get_dof_handler(),
                                [](const Point<dim> &p) { return std::abs(p[1]); });
    matrix.vmult(product, u);
    EXPECT_GT(product * u, 1e-2);
    Vector<double> applied(u.size());
    ghost.vmult(applied, u);
    for (unsigned int i = 0; i < u.size(); ++i)
      if (!space.get_constraints().is_constrained(i))
        {
          EXPECT_NEAR(applied[i], product[i], 1e-13 * matrix.linfty_norm());
        }
  }

  TEST(SimplexMeshes, TheGhostPenaltyVanishesOnPolynomialsAlone)
  {
    for_each_scene([](const auto &scene) {
      expect_penalty_on_kinks_alone(scene, {inside});
      expect_penalty_on_kinks_alone(scene, {inside, {Sign::positive}});
    });
  }

  TEST(SimplexMeshes, ASpaceTakesSystemsAndBrokenElements)
  {
    const Scene<3> scene(3);
    const FESystem<3> fe(FE_SimplexP<3>(2), 2, FE_SimplexDGP<3>(1), 1);
    CutMap::CutSpace<3> space(scene.classifier, {inside, {Sign::positive}}, fe);
    space.reinit();
    const Vector<double> u = Scene<3>::interpolate(
      space.get_dof_handler(), [](const Point<3> &p) { return p[0] - 2 * p[2]; });
    Vector<double> product(u.size());
    CutMap::GhostPenalty<3>(space).vmult(product, u);
    EXPECT_LT(product.linfty_norm(), 1e-12);
    EXPECT_EQ(space.cut_cells().front()->get_fe().n_dofs_per_cell(), 48U);
  }

  /** The cells follow a map that is quadratic, so that the mapping is exact. */
  template <int dim>
  void
  expect_ball_on_curved_cells(const Cells cells)
  {
    Scene<dim> scene(dim == 2 ? 6 : 2, cells);
    GridTools::transform(
      [](Point<dim> p) { return p + 0.15 * p[1] * p[1] * Point<dim>::unit_vector(0); }, scene.mesh);
    scene.mesh.set_all_manifold_ids(1);
    scene.mesh.set_manifold(1,
                            FunctionManifold<dim>(dim == 2 ? "x+0.15*y*y;y" : "x+0.15*y*y;y;z",
                                                  dim == 2 ? "x-0.15*y*y;y" : "x-0.15*y*y;y;z"));
    const hp::MappingCollection<dim> mappings(MappingFE<dim>(FE_SimplexP<dim>(2)),
                                              MappingQ<dim>(2));
    const ScalarFunctionFromFunctionObject<dim> function(ball_at<dim>);
    CutMap::LevelSets<dim> level_sets(mappings);
    level_sets.add(function);
    EXPECT_NEAR(measure(scene.mesh, level_sets, inside), of_ball<dim>[0], 1e-10);
    EXPECT_NEAR(measure(scene.mesh, level_sets, surface), of_ball<dim>[1], 1e-10);
    CutMap::MeshClassifier<dim> classifier(scene.mesh, level_sets);
    classifier.reclassify();
    expect_gauss_theorem<dim>(mappings, scene.dof_handler, classifier);
  }

  TEST(SimplexMeshes, MayBeCurved)
  {
    expect_ball_on_curved_cells<2>(Cells::mixed);
    expect_ball_on_curved_cells<3>(Cells::simplices);
  }

  TEST(SimplexMeshes, BadInputIsRefused)
  {
    const CutMap::Shape<3> plane("z-0.3");
    CutMap::LevelSets<3> level_sets;
    level_sets.add(plane);
    for (const auto &kind : {ReferenceCells::Wedge, ReferenceCells::Pyramid})
      {
        Triangulation<3> mesh;
        GridGenerator::reference_cell(mesh, kind);
        EXPECT_TRUE(
          refuses([&] { measure(mesh, level_sets, inside); }, {"wedge or a pyramid", "0_0:"}));
      }

    Scene<2> scene(2);
    const auto cell = scene.mesh.begin_active();
    CutMap::QuadratureGenerator<2> generator(scene.level_sets, QGauss<1>(2));
    EXPECT_TRUE(refuses([&] { generator.reinit(cell, 3); }, {"no face 3", "3 faces"}));
    EXPECT_TRUE(refuses([&] { scene.classifier.location(cell, 3, inside); }, {"no face 3"}));

    const MappingQ<2> curved(2);
    CutMap::LevelSets<2> on_squares(curved);
    on_squares.add(scene.dof_handler, scene.ball);
    EXPECT_TRUE(refuses([&] { measure(scene.mesh, on_squares, inside); }, {"MappingFE"}));

    CutMap::FEValues<2> values(curved, FE_Q<2>(1), QGauss<1>(2), all_flags, scene.classifier);
    EXPECT_TRUE(refuses([&] { values.reinit(cell); }, {"FE_Q<2>(1)", "kind of cell"}));
    CutMap::CutSpace<2> space(scene.classifier, inside, FE_Q<2>(1));
    EXPECT_TRUE(refuses([&] { space.reinit(); }, {"FE_Q<2>(1)", "kind of cell"}));

    CutMap::NonMatching::MeshClassifier<2> layer(scene.dof_handler, scene.ball);
    EXPECT_TRUE(refuses([&] { layer.reclassify(); }, {"hypercubes"}));
  }
} // namespace
