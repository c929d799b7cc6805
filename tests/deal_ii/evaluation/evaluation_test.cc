#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_manifold.h>
#include <deal.II/grid/grid_tools.h>

#include <cutmap/cutmap.h>

#include <deal_ii/evaluation/node_batches.h>
#include <deal_ii/fe/scene.h>
#include <numerics/base/vector_instructions.h>
#include <support/rough_level_sets.h>

namespace
{
  using namespace ValuesTest;
  using CutMap::QuadratureStore;

  const auto both_flags = EvaluationFlags::values | EvaluationFlags::gradients;

  /** The form (A grad u + b u, grad v) + (c.grad u + u, v), which is not symmetric. */
  template <int dim>
  struct Form
  {
    explicit Form(const Point<dim> &point)
    {
      for (unsigned int d = 0; d < dim; ++d)
        {
          b[d] = point[d];
          c[d] = 1 + d;
        }
    }

    std::pair<double, Tensor<1, dim>>
    operator()(const double u, const Tensor<1, dim> &grad_u) const
    {
      return {c * grad_u + u, grad_u + (b * grad_u) * c + b * u};
    }

    Tensor<1, dim> b;
    Tensor<1, dim> c;
  };

  /** The largest difference from the usual loop over the nodes, and the largest entry of that. */
  struct Deviation
  {
    template <int dim>
    void
    add(CutMap::FEEvaluation<dim> &phi, const CutMap::RegionValues<dim> *values)
    {
      ASSERT_EQ(phi.n_q_points, values == nullptr ? 0 : values->n_quadrature_points);
      if (values == nullptr)
        return;
      const Vector<double> u = random_vector(phi.dofs_per_cell);
      Vector<double> expected(u.size());
      for (const unsigned int q : values->quadrature_point_indices())
        {
          double value = 0;
          Tensor<1, dim> gradient;
          for (const unsigned int i : values->dof_indices())
            {
              value += u[i] * values->shape_value(i, q);
              gradient += u[i] * values->shape_grad(i, q);
            }
          const auto [source, flux] = Form<dim>(values->quadrature_point(q))(value, gradient);
          for (const unsigned int i : values->dof_indices())
            expected[i] += (source * values->shape_value(i, q) + flux * values->shape_grad(i, q)) *
                           values->JxW(q);
        }
      size = std::max(size, expected.linfty_norm());

      Vector<double> found(u.size());
      phi.evaluate(make_array_view(u), both_flags);
      for (const unsigned int q : phi.quadrature_point_indices())
        {
          const auto [source, flux] =
            Form<dim>(phi.quadrature_point(q))(phi.get_value(q), phi.get_gradient(q));
          phi.submit_value(source, q);
          phi.submit_gradient(flux, q);
        }
      phi.integrate(make_array_view(found), EvaluationFlags::values);
      phi.integrate(make_array_view(found), EvaluationFlags::gradients, true);
      const double norm = (found -= expected).l2_norm();
      largest = norm > largest || std::isnan(norm) ? norm : largest;
    }

    double largest = 0;
    double size = 0;
  };

  /** On all cells, with and without AVX2 in turn. */
  template <int dim>
  void
  check_cells(const CutMap::MeshClassifier<dim> &classifier,
              const std::vector<Region> &regions,
              const FiniteElement<dim> &fe,
              const unsigned int n_points,
              const CutMap::Options &options = {})
  {
    QuadratureStore<dim> store(classifier, regions, QGauss<1>(n_points), options);
    store.rebuild();
    CutMap::FEValues<dim> fe_values(classifier.get_level_sets().get_mapping(),
                                    fe,
                                    QGauss<1>(n_points),
                                    first_order,
                                    classifier,
                                    options);
    for (const Region &region : regions)
      {
        CutMap::FEEvaluation<dim> phi(store, fe, region);
        Deviation deviation;
        for (const auto &cell : classifier.get_triangulation().active_cell_iterators())
          {
            fe_values.reinit(cell);
            const auto *values = fe_values.get_values(region);
            for (const bool avx2 : {false, true})
              {
                // The rule of a whole cell is made on the spot, and is the same either way.
                CutMap::internal::allow_avx2(avx2);
                phi.reinit(cell);
                deviation.add(phi, values);
              }
          }
        EXPECT_LT(deviation.largest, 1e-12 * deviation.size)
          << fe.get_name() << ", codimension " << region.codimension();
      }
  }

  TEST(FEEvaluation, AgreesWithAssemblyAtEachDegreeOnCurvedCells)
  {
    Scene<1> line;
    line.make_curved_lens();
    Scene<2> disc(3);
    disc.make_curved_lens();
    Scene<3> globe(2);
    globe.make_curved_lens();
    for (unsigned int p = 1; p <= 8; ++p)
      {
        check_cells(line.classifier, {lens, first_cap}, FE_Q<1>(p), p + 1);
        check_cells(disc.classifier, {lens, first_cap, rim}, FE_Q<2>(p), p + 1);
        check_cells(disc.classifier, {boundary(lens)}, FE_DGQ<2>(p), 2);
      }
    for (const unsigned int p : {1, 3})
      check_cells(globe.classifier, {lens, second_cap, rim}, FE_Q<3>(p), 2);
    const MappingManifold<2> exact;
    CutMap::LevelSets<2> level_sets(exact);
    level_sets.add(disc.dofs, disc.vectors.front());
    CutMap::MeshClassifier<2> classifier(disc.mesh, level_sets);
    classifier.reclassify();
    check_cells(classifier, {{Sign::negative}}, FE_Q<2>(2), 3);
  }

  TEST(FEEvaluation, AgreesWithAssemblyForAnyRule)
  {
    Scene<3> scene;
    GridGenerator::hyper_cube(scene.mesh);
    GridTools::rotate(Tensor<1, 3>({0.6, 0, 0.8}), 0.1, scene.mesh);
    scene.interpolate({ball<3>({2, 0.2, -3.5}, 4.4), ball<3>({-2, 0.3, -3.2}, 4.5)});
    const std::vector<Region> regions{lens, boundary(lens), rim};
    for (const unsigned int p : {0, 2, 4, 5, 8})
      check_cells(scene.classifier, regions, FE_DGQ<3>(p), p == 4 ? 5 : 3);
    std::array<CutMap::Options, 3> options;
    options[0].compression = {3};
    options[1].subdivisions = 2;
    options[2].tolerance = 1e-8;
    for (const CutMap::Options &each : options)
      check_cells(scene.classifier, regions, FE_Q<3>(2), 3, each);
  }

  TEST(FEEvaluation, AgreesWithAssemblyOnRoughLevelSets)
  {
    const CutMap::testing::RoughLevelSets rough(0.5, 1);
    for (const auto &family : rough.families())
      {
        SCOPED_TRACE(family.name);
        Scene<3> scene;
        GridGenerator::subdivided_hyper_cube(scene.mesh, 2, -0.2, 0.8);
        scene.interpolate({[&](const Point<3> &p) {
                             return family.formula({p[0], p[1], p[2]});
                           },
                           ball<3>({0.4, 0.3, -2}, 2.6)});
        const Region part{Sign::positive, Sign::negative};
        check_cells(scene.classifier, {part, boundary(part)}, FE_Q<3>(1), 2);
      }
  }

  TEST(FEEvaluation, FindsTheSlicesOfAMapping)
  {
    std::vector<double> points;
    for (unsigned int q = 0; q < 2 * 27; ++q)
      points.insert(
        points.end(),
        {std::sin(q), std::sin(std::floor(q / 9.) + 0.5), std::cos(std::floor(q / 3.) + 0.5)});
    points.insert(points.end(), {0.1, 0.2, 0.3});
    std::vector<CutMap::internal::NodeBatch> batches;
    CutMap::internal::append_batches(points.data(), 55, 3, 3, batches);
    ASSERT_EQ(batches.size(), 3U);
    EXPECT_EQ(batches[0].starts, (std::array<std::uint32_t, 4>{{0, 9, 18, 27}}));
    EXPECT_EQ(batches[1].axes, (std::array<std::uint8_t, 3>{{1, 2, 0}}));
    EXPECT_EQ(batches[1].n_slices, 2);
    EXPECT_EQ(batches[2].n_columns * batches[2].column_length * batches[2].n_slices, 1);
  }

  TEST(FEEvaluation, HasTheNodesAndNormalsOfFaces)
  {
    Scene<3> scene(2);
    scene.make_curved_lens();
    CutMap::FEFaceValues<3> faces(
      scene.mapping, scene.fe, QGauss<1>(2), first_order, scene.classifier);
    QuadratureStore<3> store(scene.classifier, {lens, first_cap}, QGauss<1>(2));
    for (const bool stored : {false, true})
      {
        if (stored)
          store.include_faces();
        store.rebuild();
        for (const Region &region : {lens, first_cap})
          {
            CutMap::FEEvaluation<3> phi(store, scene.fe, region);
            Deviation deviation;
            Largest normals;
            for (const auto &cell : scene.mesh.active_cell_iterators())
              for (const unsigned int face : cell->face_indices())
                {
                  const unsigned int subface = cell->face(face)->has_children() ? 1 : none;
                  faces.reinit(cell, face, subface);
                  phi.reinit(cell, face, subface);
                  const auto *values = faces.get_values(region);
                  deviation.add(phi, values);
                  for (const unsigned int q : phi.quadrature_point_indices())
                    {
                      normals(phi.normal_vector(q), values->normal_vector(q));
                      if (region == first_cap)
                        normals(phi.normal_vector(q, 0), values->normal_vector(q, 0));
                    }
                }
            EXPECT_LT(deviation.largest, 1e-12 * deviation.size);
            EXPECT_LT(normals.value, 1e-14);
          }
      }
  }

  TEST(FEEvaluation, GivesTheMatrixAndDiagonalOfAVectorsForm)
  {
    Scene<2> scene(2);
    scene.make_curved_lens();
    const FESystem<2> fe(FE_DGP<2>(1), 1, FE_Q<2>(3), 2);
    const FEValuesExtractors::Vector u(1);
    QuadratureStore<2> store(scene.classifier, {boundary(lens)}, QGauss<1>(4));
    store.rebuild();
    const CutMap::FEEvaluation<2, 2> original(store, fe, boundary(lens), 1);
    CutMap::FEEvaluation<2, 2> phi(original); // NOLINT(performance-unnecessary-copy-initialization)
    CutMap::FEValues<2> fe_values(scene.mapping, fe, QGauss<1>(4), first_order, scene.classifier);
    const auto at_node = [&](const unsigned int q) {
      phi.submit_symmetric_gradient(phi.get_symmetric_gradient(q), q);
      phi.submit_value(phi.get_normal_derivative(q) + phi.get_value(q), q);
    };
    const auto second_form = [&](const unsigned int q) {
      phi.submit_divergence(phi.get_divergence(q), q);
    };
    const auto third_form = [&](const unsigned int q) {
      phi.submit_normal_derivative(phi.get_value(q), q);
    };
    unsigned int n_cut = 0;
    for (const auto &cell : scene.mesh.active_cell_iterators())
      if (fe_values.reinit(cell); const auto *values = fe_values.get_surface_values(boundary(lens)))
        {
          ++n_cut;
          phi.reinit(cell);
          FullMatrix<double> matrix(phi.dofs_per_cell);
          std::vector<double> diagonal(phi.dofs_per_cell, 7);
          phi.compute_matrix(matrix, both_flags, both_flags, at_node);
          phi.compute_diagonal(make_array_view(diagonal), both_flags, both_flags, at_node);
          for (unsigned int i = 0; i < phi.dofs_per_cell; ++i)
            EXPECT_EQ(diagonal[i], matrix(i, i));
          phi.compute_matrix(matrix, both_flags, EvaluationFlags::gradients, second_form, true);
          phi.compute_matrix(matrix, both_flags, EvaluationFlags::gradients, third_form, true);
          const double size = matrix.frobenius_norm();
          const auto view = (*values)[u];
          for (const unsigned int q : values->quadrature_point_indices())
            {
              EXPECT_EQ(phi.level_set(q), values->level_set(q));
              const Tensor<1, 2> &n = values->normal_vector(q);
              for (const unsigned int i : values->dof_indices())
                for (const unsigned int j : values->dof_indices())
                  matrix(i, j) -= values->JxW(q) *
                                  (view.symmetric_gradient(i, q) * view.symmetric_gradient(j, q) +
                                   view.divergence(i, q) * view.divergence(j, q) +
                                   view.value(i, q) * (view.gradient(j, q) * n + view.value(j, q)) +
                                   view.value(j, q) * (view.gradient(i, q) * n));
            }
          EXPECT_LT(matrix.frobenius_norm(), 1e-13 * size);
        }
    EXPECT_GT(n_cut, 3U);
  }

  TEST(FEEvaluation, RefusesBadInput)
  {
    using Evaluation = CutMap::FEEvaluation<2>;
    Scene<2> scene;
    GridGenerator::hyper_cube(scene.mesh);
    scene.interpolate({ball<2>({}, 0.9), ball<2>({1, 0, 0}, 0.9)});
    const auto cell = scene.mesh.begin_active();
    QuadratureStore<2> store(scene.classifier, {lens, rim}, QGauss<1>(2));
    expect_refusal("not FE_DGP<2>(1)", [&] { Evaluation(store, FE_DGP<2>(1), lens); });
    expect_refusal("not FE_Q<2>(9)", [&] { Evaluation(store, FE_Q<2>(9), lens); });
    expect_refusal("from number 1", [&] { Evaluation(store, scene.fe, lens, 1); });
    expect_refusal("cannot take both", [&] {
      CutMap::FEEvaluation<2, 2>(store, FESystem<2>(scene.fe, 1, FE_Q<2>(1), 1), lens);
    });
    expect_refusal("not among", [&] { Evaluation(store, scene.fe, first_cap); });

    Evaluation phi(store, scene.fe, lens);
    std::vector<double> u(9);
    std::vector<double> too_short(4);
    const auto evaluate = [&] { phi.evaluate(make_array_view(u), EvaluationFlags::values); };
    expect_refusal("store is stale", [&] { phi.reinit(cell); });
    expect_refusal("call reinit()", evaluate);
    store.rebuild();
    expect_refusal("no part in a face", [&] { Evaluation(store, scene.fe, rim).reinit(cell, 0); });
    phi.reinit(cell);
    evaluate();
    expect_refusal("EvaluationFlags::gradients", [&] { phi.get_gradient(0); });
    expect_refusal("no node", [&] { phi.get_value(phi.n_q_points); });
    expect_refusal("a surface or a face", [&] { phi.normal_vector(0); });
    expect_refusal("length 4", [&] { phi.evaluate(make_array_view(too_short), both_flags); });
    expect_refusal("length 4", [&] { phi.integrate(make_array_view(too_short), both_flags); });
    expect_refusal("no Hessians",
                   [&] { phi.evaluate(make_array_view(u), EvaluationFlags::hessians); });
    expect_refusal("nothing has been submitted",
                   [&] { phi.integrate(make_array_view(u), both_flags); });
    store.rebuild();
    expect_refusal("call reinit()", evaluate);
    scene.classifier.reclassify();
    expect_refusal("store is stale", [&] { phi.reinit(cell); });
  }
} // namespace
