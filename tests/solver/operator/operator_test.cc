// CutOperator against the loop that users write, and aggregates against exact solutions.

#include <deal.II/base/function_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/numerics/vector_tools_boundary.h>

#include <cutmap/cutmap.h>

#include <numerics/base/vector_instructions.h>
#include <solver/model_problem.h>
#include <support/refuses.h>

namespace
{
  using namespace Model;
  using CutMap::CutOperator;
  using CutMap::CutSpace;
  using CutMap::testing::refuses;

  template <int dim>
  struct FormScene
  {
    explicit FormScene(const std::string &formula, const unsigned int mapping_degree = 1)
      : mapping(mapping_degree)
      , level_sets(mapping)
    {
      level_sets.add(CutMap::Shape<dim>(formula));
    }

    Triangulation<dim> mesh;
    MappingQ<dim> mapping;
    CutMap::LevelSets<dim> level_sets;
    CutMap::MeshClassifier<dim> classifier{mesh, level_sets};
  };

  Vector<double>
  any_vector(const std::size_t size)
  {
    Vector<double> vector(size);
    for (unsigned int i = 0; i < size; ++i)
      vector[i] = std::sin(1 + 0.7 * i * i);
    return vector;
  }

  double
  relative_distance(Vector<double> found, const Vector<double> &expected)
  {
    found -= expected;
    return found.linfty_norm() / expected.linfty_norm();
  }

  /**
   * Convection and diffusion, with terms on the surface and on the mesh's boundary. The coefficient
   * varies where x > 0, so that cells with and without a common matrix both occur.
   */
  template <int dim>
  class Transport
  {
  public:
    Transport(const CutSpace<dim> &space, const double speed)
      : space(space)
      , rule(space.get_dof_handler().get_fe_collection().max_degree() + 1)
    {
      for (unsigned int d = 0; d < dim; ++d)
        wind[d] = speed * (d + 1);
      constraints.merge(space.get_constraints(),
                        AffineConstraints<double>::no_conflicts_allowed,
                        /*allow_different_local_lines=*/true);
      for (types::global_dof_index dof = 3; dof < space.get_dof_handler().n_dofs(); dof += 17)
        if (!constraints.is_constrained(dof))
          {
            constraints.add_line(dof);
            constraints.set_inhomogeneity(dof, std::cos(dof));
          }
      constraints.close();
    }

    void
    compare()
    {
      CutOperator<dim> form(space, rule);
      form.add_term(inside, [&](auto &node) {
        const double k = node.get_cell()->center()[0] > 0 ? 2 + node.quadrature_point()[0] : 1;
        node.submit_gradient(k * node.get_gradient());
        node.submit_value(wind * node.get_gradient());
      });
      form.add_term(surface, [](auto &node) { node.submit_value(3 * node.get_value()); });
      form.add_term(
        inside, 0, [&](auto &node) { node.submit_normal_derivative(wind[0] * node.get_value()); });
      form.add_load(inside, [](auto &node) { node.submit_value(node.quadrature_point()[0]); });
      form.add_load(surface, [](auto &node) { node.submit_normal_derivative(1); });
      form.add_load(inside, 0, [](auto &node) { node.submit_value(2); });
      form.add_ghost_penalty(0.1);
      form.reinit(constraints);
      assemble_by_hand();

      Vector<double> u = any_vector(form.m());
      Vector<double> found(u);
      Vector<double> expected(u);
      const Assembled assembled(form);
      assembled.matrix.vmult(expected, u);
      form.vmult(found, u);
      EXPECT_LT(relative_distance(found, expected), 1e-12);

      // The two differ in the diagonal that they give a constrained DoF.
      constraints.set_zero(u);
      form.vmult(found, u);
      matrix.vmult(expected, u);
      EXPECT_LT(relative_distance(found, expected), 1e-12);
      form.compute_load(found);
      EXPECT_LT(relative_distance(found, rhs), 1e-11);
    }

  private:
    void
    assemble_by_hand()
    {
      const DoFHandler<dim> &dofs = space.get_dof_handler();
      const CutMap::GhostPenalty<dim> ghost(space);
      DynamicSparsityPattern couplings(dofs.n_dofs());
      DoFTools::make_sparsity_pattern(dofs, couplings, constraints);
      ghost.add_couplings(couplings, constraints);
      pattern.copy_from(couplings);
      matrix.reinit(pattern);
      rhs.reinit(dofs.n_dofs());

      const auto &mappings = space.get_classifier().get_level_sets().get_mappings();
      const UpdateFlags flags = update_values | update_gradients | update_quadrature_points |
                                update_normal_vectors | update_JxW_values;
      CutMap::FEValues<dim> in_cell(
        mappings, dofs.get_fe_collection(), rule, flags, space.get_classifier());
      CutMap::FEFaceValues<dim> on_face(
        mappings, dofs.get_fe_collection(), rule, flags, space.get_classifier());
      for (const auto &cell : space.cells())
        {
          std::vector<types::global_dof_index> indices(cell->get_fe().n_dofs_per_cell());
          cell->get_dof_indices(indices);
          FullMatrix<double> a(indices.size());
          Vector<double> b(indices.size());
          const auto add = [&](const auto *v, const auto &entry, const auto &load) {
            for (unsigned int q = 0; v != nullptr && q < v->n_quadrature_points; ++q)
              for (const unsigned int i : v->dof_indices())
                {
                  b(i) += load(*v, i, q) * v->JxW(q);
                  for (const unsigned int j : v->dof_indices())
                    a(i, j) += entry(*v, i, j, q) * v->JxW(q);
                }
          };
          const auto slope = [](auto &v, auto i, auto q) {
            return v.shape_grad(i, q) * v.normal_vector(q);
          };
          in_cell.reinit(cell);
          add(
            in_cell.get_volume_values(inside),
            [&, varies = cell->center()[0] > 0](auto &v, auto i, auto j, auto q) {
              const double k = varies ? 2 + v.quadrature_point(q)[0] : 1;
              return (k * v.shape_grad(i, q) + wind * v.shape_value(i, q)) * v.shape_grad(j, q);
            },
            [](auto &v, auto i, auto q) { return v.quadrature_point(q)[0] * v.shape_value(i, q); });
          add(
            in_cell.get_surface_values(surface),
            [](auto &v, auto i, auto j, auto q) {
              return 3 * v.shape_value(i, q) * v.shape_value(j, q);
            },
            slope);
          for (const unsigned int face : cell->face_indices())
            if (cell->at_boundary(face) && cell->face(face)->boundary_id() == 0)
              {
                on_face.reinit(cell, face);
                add(
                  on_face.get_volume_values(inside),
                  [&](auto &v, auto i, auto j, auto q) {
                    return wind[0] * slope(v, i, q) * v.shape_value(j, q);
                  },
                  [](auto &v, auto i, auto q) { return 2 * v.shape_value(i, q); });
              }
          constraints.distribute_local_to_global(a, b, indices, matrix, rhs);
        }
      ghost.add_to(matrix, rhs, 0.1, constraints);
    }

    const CutSpace<dim> &space;
    const QGauss<1> rule;
    Tensor<1, dim> wind;
    AffineConstraints<double> constraints;
    SparsityPattern pattern;
    SparseMatrix<double> matrix;
    Vector<double> rhs;
  };

  template <int dim>
  void
  compare_with_a_loop(FormScene<dim> &scene, const hp::FECollection<dim> &elements)
  {
    SCOPED_TRACE(elements[0].get_name());
    scene.classifier.reclassify();
    CutSpace<dim> space(scene.classifier, inside, elements);
    space.reinit();
    for (const double speed : {0., 0.7})
      Transport<dim>(space, speed).compare();
  }

  template <int dim>
  void
  compare_with_a_loop(FormScene<dim> &scene, const FiniteElement<dim> &fe)
  {
    compare_with_a_loop(scene, hp::FECollection<dim>(fe));
  }

  TEST(CutOperator, EqualsTheUsersLoopOnAdaptiveMeshes)
  {
    FormScene<1> line("x-0.83");
    GridGenerator::subdivided_hyper_cube(line.mesh, 8, -1, 1);
    compare_with_a_loop(line, FE_Q<1>(2));

    FormScene<2> plane("x^2+0.3*y-0.9");
    GridGenerator::subdivided_hyper_cube(plane.mesh, 7, -1, 1);
    refine_at(CutMap::Shape<2>("x+y-0.9"), plane.mesh, 1);
    for (unsigned int degree = 1; degree <= 5; ++degree)
      compare_with_a_loop(plane, FE_Q<2>(degree));
    CutMap::internal::allow_avx2(false);
    compare_with_a_loop(plane, FE_Q<2>(3));
    CutMap::internal::allow_avx2(true);
  }

  TEST(CutOperator, EqualsTheUsersLoopOnHexahedra)
  {
    FormScene<3> scene("y+0.1*x+0.2*z-0.9");
    GridGenerator::subdivided_hyper_rectangle(
      scene.mesh, {2, 4, 1}, {-1, -1, 0}, {1, 1, 0.3}, true);
    for (unsigned int degree = 1; degree <= 3; ++degree)
      compare_with_a_loop(scene, FE_Q<3>(degree));
  }

  TEST(CutOperator, EqualsTheUsersLoopOnCurvedCellsAndSimplices)
  {
    FormScene<2> disc("x+0.4*y-0.6", 2);
    GridGenerator::hyper_ball(disc.mesh);
    disc.mesh.refine_global(2);
    compare_with_a_loop(disc, FE_Q<2>(2));

    FormScene<2> triangles("x^2+0.3*y-0.9");
    GridGenerator::subdivided_hyper_cube_with_simplices(triangles.mesh, 6, -1, 1);
    compare_with_a_loop(triangles, FE_SimplexP<2>(2));

    FormScene<3> tetrahedra("y+0.1*x+0.2*z-0.6");
    GridGenerator::subdivided_hyper_cube_with_simplices(tetrahedra.mesh, 3, -1, 1);
    compare_with_a_loop(tetrahedra, FE_SimplexP<3>(2));

    FormScene<2> mixed("x-1.7");
    std::vector<CellData<2>> cells(3);
    cells[0].vertices = {0, 1, 2, 3};
    cells[1].vertices = {1, 4, 3};
    cells[2].vertices = {5, 3, 4};
    mixed.mesh.create_triangulation({{0, 0}, {1, 0}, {0, 1}, {1, 1}, {2, 0}, {2, 1}}, cells, {});
    mixed.mesh.refine_global(2);
    compare_with_a_loop(mixed, hp::FECollection<2>(FE_Q<2>(2), FE_SimplexP<2>(2)));
  }

  // For u = B x, the energy is the volume times 2 |ε|^2 + λ (tr ε)^2, and the penalty is 0.
  TEST(CutOperator, ASolidHasTheEnergyOfItsStrain)
  {
    Triangulation<3> mesh;
    GridGenerator::subdivided_hyper_cube(mesh, 4, -1, 1);
    const auto box = CutMap::Shape<3>::box({-0.9, -0.8, -0.7}, {0.8, 0.9, 0.6});
    refine_at(CutMap::Shape<3>("x+y+z-1.2"), mesh, 1);
    const Problem<3> problem(mesh, box, {Equation::free_body, 2, true, 1.5});
    const Tensor<2, 3> gradient({{0.3, -1, 0.2}, {0.5, 0.1, 0.7}, {-0.4, 0.9, 0.6}});
    Vector<double> u(problem.form.m());
    for (const auto &cell : problem.space.cells())
      {
        const FiniteElement<3> &fe = cell->get_fe();
        Vector<double> local(fe.n_dofs_per_cell());
        for (unsigned int i = 0; i < local.size(); ++i)
          local[i] = gradient[fe.system_to_component_index(i).first] *
                     problem.level_sets.get_mapping().transform_unit_to_real_cell(
                       cell, fe.unit_support_point(i));
        cell->set_dof_values(local, u);
      }
    problem.space.get_constraints().set_zero(u);
    Vector<double> force(u.size());
    problem.form.vmult(force, u);
    const SymmetricTensor<2, 3> strain = symmetrize(gradient);
    EXPECT_NEAR(
      u * force, 1.7 * 1.7 * 1.3 * (2 * strain * strain + 1.5 * std::pow(trace(strain), 2)), 1e-10);
  }

  TEST(CutOperator, NamesTheCauseOfEachMistake)
  {
    FormScene<2> scene("x-0.1");
    GridGenerator::subdivided_hyper_cube(scene.mesh, 4, -1, 1);
    scene.classifier.reclassify();
    CutSpace<2> space(scene.classifier, inside, FE_Q<2>(2));
    space.reinit();
    const auto with_term =
      [](const CutSpace<2> &on, const Region &region, const CutOperator<2>::Term &term) {
        return [&on, region, term] {
          CutOperator<2> form(on, QGauss<1>(3));
          form.add_term(region, term);
          form.reinit();
        };
      };
    const auto in_volume = [&](const auto &term) { return with_term(space, inside, term); };
    EXPECT_TRUE(
      refuses(in_volume([](auto &n) { n.submit_value(n.get_value() - 1); }), {"not linear"}));
    EXPECT_TRUE(refuses(in_volume([](auto &n) { n.submit_value(1); }), {"add_load"}));
    EXPECT_TRUE(
      refuses(in_volume([](auto &n) { n.submit_value(std::abs(n.get_value())); }), {"not linear"}));
    EXPECT_TRUE(refuses(in_volume([](auto &n) { n.submit_value(n.get_value() * HUGE_VAL); }),
                        {"not finite"}));
    EXPECT_TRUE(refuses(in_volume([](auto &n) { n[FEValuesExtractors::Vector(0)].get_value(); }),
                        {"1 component"}));
    EXPECT_TRUE(refuses(in_volume([](auto &n) { n.normal_vector(); }), {"normal"}));
    EXPECT_TRUE(refuses([&] { const CutOperator<2> form(space, QGauss<1>(2)); }, {"3 points"}));

    CutOperator<2> form(space, QGauss<1>(3));
    form.add_term(inside, [](auto &node) { node.submit_value(node.get_value()); });
    Vector<double> u(space.get_dof_handler().n_dofs());
    Vector<double> small(3);
    EXPECT_TRUE(refuses([&] { form.vmult(u, u); }, {"reinit()"}));
    form.reinit();
    EXPECT_TRUE(refuses([&] { form.vmult(u, small); }, {"3 entries"}));
    SparseMatrix<double> matrix;
    EXPECT_TRUE(refuses([&] { form.add_to(matrix); }, {"0 by 0"}));
    SparsityPattern diagonal(u.size(), 1);
    diagonal.compress();
    matrix.reinit(diagonal);
    EXPECT_TRUE(refuses([&] { form.add_to(matrix); }, {"add_couplings()"}));
    matrix.clear();
    form.add_load(inside, [](auto &node) { node.submit_value(node.get_value()); });
    EXPECT_TRUE(refuses([&] { form.compute_load(u); }, {"add_term()"}));
    space.reinit();
    EXPECT_TRUE(refuses([&] { form.vmult(u, u); }, {"older than its space"}));

    const CutSpace<2> fluxes(scene.classifier, inside, FE_RaviartThomas<2>(0));
    EXPECT_TRUE(
      refuses([&] { const CutOperator<2> other(fluxes, QGauss<1>(3)); }, {"scalar elements"}));
    CutSpace<2> phases(scene.classifier, {inside, outside}, FE_Q<2>(2));
    phases.reinit();
    EXPECT_TRUE(refuses(with_term(phases, inside, [](auto &n) { n.get_value(); }), {"extractor"}));
  }

  /** Of Poisson's equation with the solution sin(3x + 2y + z). */
  template <int dim>
  double
  poisson_error(const CutMap::Shape<dim> &shape,
                const unsigned int degree,
                const unsigned int n_cells,
                const bool aggregate)
  {
    Triangulation<dim> mesh;
    GridGenerator::subdivided_hyper_cube(mesh, n_cells, -1, 1);
    CutMap::LevelSets<dim> level_sets;
    level_sets.add(shape);
    CutMap::MeshClassifier<dim> classifier(mesh, level_sets);
    classifier.reclassify();
    CutSpace<dim> space(classifier, inside, FE_Q<dim>(degree), {0, false, aggregate});
    space.reinit();
    Point<dim> wave;
    for (unsigned int d = 0; d < dim; ++d)
      wave[d] = 3 - d;
    const Functions::FourierSineFunction<dim> exact(wave);

    const auto hold = [&](auto &node, const double value) {
      node.submit_value(10 * degree * (degree + 1) / node.cell_size() * value);
      node.submit_normal_derivative(-value);
    };
    CutOperator<dim> form(space, QGauss<1>(degree + 2));
    form.add_term(inside, [](auto &node) { node.submit_gradient(node.get_gradient()); });
    form.add_term(surface, [&](auto &node) {
      node.submit_value(-node.get_normal_derivative());
      hold(node, node.get_value());
    });
    form.add_load(
      inside, [&](auto &node) { node.submit_value(-exact.laplacian(node.quadrature_point())); });
    form.add_load(surface, [&](auto &node) { hold(node, exact.value(node.quadrature_point())); });
    form.add_ghost_penalty(0.1);
    form.reinit();
    Vector<double> rhs;
    form.compute_load(rhs);
    CutMap::Multigrid<dim> multigrid(space);
    multigrid.initialize(form);
    Vector<double> u(rhs.size());
    EXPECT_LT(solve(form, u, rhs, multigrid, 1e-13), 40U);

    CutMap::FEValues<dim> fe_values(level_sets.get_mapping(),
                                    space.get_dof_handler().get_fe_collection(),
                                    QGauss<1>(degree + 2),
                                    update_values | update_quadrature_points | update_JxW_values,
                                    classifier);
    std::vector<double> found;
    double sum = 0;
    for (const auto &cell : space.cells())
      if (fe_values.reinit(cell); const auto *values = fe_values.get_volume_values(inside))
        {
          values->get_function_values(u, found);
          for (const unsigned int q : values->quadrature_point_indices())
            sum +=
              std::pow(found[q] - exact.value(values->quadrature_point(q)), 2) * values->JxW(q);
        }
    return std::sqrt(sum);
  }

  template <int dim>
  void
  check_order(const CutMap::Shape<dim> &shape,
              const unsigned int degree,
              const unsigned int n_cells)
  {
    const double coarse = poisson_error(shape, degree, n_cells, true);
    const double fine = poisson_error(shape, degree, 2 * n_cells, true);
    const double ratio = fine / poisson_error(shape, degree, 2 * n_cells, false);
    ::testing::Test::RecordProperty("order_and_ratio_" + std::to_string(degree),
                                    std::to_string(std::log2(coarse / fine)) + " " +
                                      std::to_string(ratio));
    EXPECT_GT(std::log2(coarse / fine), degree + 0.8) << degree;
    EXPECT_LT(ratio, 1.5) << degree;
  }

  TEST(Aggregates, KeepTheOrderAndTheErrorOfTheFullPenaltyIn2D)
  {
    for (unsigned int degree = 1; degree <= 4; ++degree)
      check_order(ball<2>(), degree, 16);
  }

  TEST(Aggregates, KeepTheOrderAndTheErrorOfTheFullPenaltyIn3D)
  {
    check_order(block(), 1, 10);
    check_order(block(), 2, 6);
  }

  // The region x + y < 0.2 on cells of width 0.5 leaves 0.08 or 0.82 of a cut cell.
  TEST(Aggregates, TieEachSmallCutByOneFace)
  {
    FormScene<2> scene("x+y-0.2");
    GridGenerator::subdivided_hyper_cube(scene.mesh, 4, -1, 1);
    scene.classifier.reclassify();
    CutSpace<2> space(scene.classifier, inside, FE_Q<2>(1), {0, false, true});
    space.reinit();
    EXPECT_EQ(space.ghost_faces().size(), 3U);
    for (const auto &cell : space.cells())
      {
        const auto root = scene.mesh.create_cell_iterator(space.aggregate_root(cell));
        const bool is_small = cell->center()[0] + cell->center()[1] > 0.4;
        EXPECT_NEAR(root->center().distance(cell->center()), is_small ? 0.5 : 0, 1e-12);
      }
  }

  TEST(Aggregates, LeaveThePenaltyOnAThinSheetAndInTheBand)
  {
    for (const auto &[formula, band] : {std::pair("abs(y-0.1)-0.01", 0U), {"y-0.01", 1}})
      {
        FormScene<2> scene(formula);
        GridGenerator::subdivided_hyper_cube(scene.mesh, 4, -1, 1);
        scene.classifier.reclassify();
        CutSpace<2> space(scene.classifier, inside, FE_Q<2>(1), {band, false, true});
        space.reinit();
        // The sheet's own faces; or those below the cut cells, below the band, and within it.
        EXPECT_EQ(space.ghost_faces().size(), band == 0 ? 3U : 4 + 4 + 3);
      }
  }
} // namespace
