#include <deal.II/base/multithread_info.h>
#include <deal.II/base/work_stream.h>
#include <deal.II/fe/fe_bernstein.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_nedelec.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q_hierarchical.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_cartesian.h>
#include <deal.II/fe/mapping_manifold.h>
#include <deal.II/fe/mapping_q_eulerian.h>
#include <deal.II/grid/grid_tools.h>

#include <deal_ii/fe/scene.h>
#include <numerics/base/vector_instructions.h>

namespace ValuesTest
{
  namespace
  {
// Compares what a call on `ours` and on `theirs` returns, or writes to `out`.
#define SAME(call) largest(ours call, theirs call)
#define SAME_OUTPUT(call, ...)                                                                     \
  {                                                                                                \
    std::vector<decltype(__VA_ARGS__)> out(theirs.n_quadrature_points, __VA_ARGS__), found;        \
    std::swap(out, found);                                                                         \
    ours call;                                                                                     \
    std::swap(out, found);                                                                         \
    theirs call;                                                                                   \
    largest(found, out);                                                                           \
  }

    template <int dim>
    using Comparison = std::function<void(const CutMap::RegionValues<dim> &ours,
                                          const FEValues<dim> &theirs,
                                          const Vector<double> &vector,
                                          Largest &largest)>;

    template <int dim>
    void
    compare_first_order(const CutMap::RegionValues<dim> &ours,
                        const FEValues<dim> &theirs,
                        const Vector<double> &vector,
                        Largest &largest)
    {
      const unsigned int n_components = ours.get_fe().n_components();
      for (const unsigned int q : ours.quadrature_point_indices())
        {
          SAME(.quadrature_point(q));
          for (unsigned int d = 0; d < dim; ++d)
            {
              SAME(.jacobian(q)[d]);
              SAME(.inverse_jacobian(q)[d]);
            }
          for (const unsigned int i : ours.dof_indices())
            if (ours.get_fe().is_primitive(i))
              {
                SAME(.shape_value(i, q));
                SAME(.shape_grad(i, q));
              }
            else
              for (unsigned int c = 0; c < n_components; ++c)
                {
                  SAME(.shape_value_component(i, q, c));
                  SAME(.shape_grad_component(i, q, c));
                }
        }
      SAME_OUTPUT(.get_function_values(vector, out), Vector<double>(n_components))
      SAME_OUTPUT(.get_function_gradients(vector, out), std::vector<Tensor<1, dim>>(n_components))
    }

    /** The largest difference from a dealii::FEValues on the same nodes. */
    template <int dim>
    double
    difference_from_deal_ii(const Scene<dim> &scene,
                            const Mapping<dim> &mapping,
                            const FiniteElement<dim> &fe,
                            const UpdateFlags more_flags = update_default,
                            const Comparison<dim> &compare = compare_first_order<dim>)
    {
      DoFHandler<dim> dofs(scene.mesh);
      dofs.distribute_dofs(fe);
      const Vector<double> vector = random_vector(dofs.n_dofs());
      const UpdateFlags flags = update_values | update_gradients | update_quadrature_points |
                                update_JxW_values | update_jacobians | update_inverse_jacobians |
                                more_flags;
      CutMap::FEValues<dim> source(
        mapping, fe, QGauss<1>(dim == 3 ? 1 : 3), flags, scene.classifier);
      Largest largest;
      unsigned int n_compared = 0;
      for (const auto &cell : dofs.active_cell_iterators())
        {
          source.reinit(cell);
          for (const Region &region : {lens, first_cap, Region{Sign::any, Sign::any}})
            if (const auto *ours = source.get_values(region))
              {
                FEValues<dim> theirs(mapping, fe, ours->get_quadrature(), flags);
                theirs.reinit(cell);
                compare(*ours, theirs, vector, largest);
                if (region.codimension() == 0)
                  largest(ours->get_JxW_values(), theirs.get_JxW_values());
                ++n_compared;
              }
        }
      EXPECT_GT(n_compared, scene.mesh.n_active_cells() + 1);
      return largest.value;
    }

    template <int dim>
    void
    check_elements()
    {
      Scene<dim> scene(2);
      scene.make_curved_lens();
      const auto check = [&](const FiniteElement<dim> &fe) {
        EXPECT_LT(difference_from_deal_ii(scene, scene.mapping, fe), 1e-11) << fe.get_name();
      };
      check(FE_Q<dim>(1));
      check(FE_Q<dim>(2));
      check(FE_DGQ<dim>(0));
      check(FE_DGQLegendre<dim>(3));
      check(FE_Bernstein<dim>(2));
      check(FE_DGP<dim>(2));
      check(FESystem<dim>(FE_Q<dim>(2), dim, FE_Nothing<dim>(), 1, FE_Q<dim>(1), 1));
      check(FESystem<dim>(FE_Q<dim>(1), 2, FE_DGP<dim>(1), 1));
      if constexpr (dim == 2)
        {
          check(FE_Q<dim>(8));
          check(FE_Q<dim>(9));
          check(FE_Q_Hierarchical<dim>(3));
          check(FE_Nedelec<dim>(1));
          check(FESystem<dim>(FE_RaviartThomas<dim>(1), 1, FE_DGQ<dim>(1), 1));
        }
    }

    /** The sum of `integrand(values, q) * JxW` over a region. */
    template <int dim, typename Integrand>
    double
    integrate(CutMap::FEValues<dim> &source,
              const DoFHandler<dim> &dofs,
              const Region &region,
              const Integrand &integrand)
    {
      double sum = 0;
      for (const auto &cell : dofs.active_cell_iterators())
        {
          source.reinit(cell);
          if (const auto *values = source.get_values(region))
            for (const unsigned int q : values->quadrature_point_indices())
              sum += integrand(*values, q) * values->JxW(q);
        }
      return sum;
    }

    const auto one = [](const auto &, unsigned int) { return 1.; };
  } // namespace

  TEST(FEValues, ElementsAgreeWithDealIIOnCurvedCells)
  {
    check_elements<1>();
    check_elements<2>();
    check_elements<3>();
  }

  TEST(FEValues, MappingsAgreeWithDealII)
  {
    Scene<2> scene;
    scene.make_curved_lens();
    const FESystem<2> shift_fe(FE_Q<2>(2), 2);
    DoFHandler<2> shift_dofs(scene.mesh);
    shift_dofs.distribute_dofs(shift_fe);
    Vector<double> shift = random_vector(shift_dofs.n_dofs());
    shift *= 0.005;
    const auto check = [](const Scene<2> &on, const Mapping<2> &mapping) {
      return difference_from_deal_ii(on, mapping, on.fe);
    };
    EXPECT_LT(check(scene, MappingQ<2>(1)), 1e-12);
    EXPECT_LT(check(scene, MappingQ<2>(5)), 1e-12);
    EXPECT_LT(check(scene, MappingQEulerian<2>(1, shift_dofs, shift)), 1e-12);
    EXPECT_LT(check(scene, MappingQEulerian<2>(2, shift_dofs, shift)), 1e-12);

    Scene<2> box;
    GridGenerator::subdivided_hyper_rectangle(box.mesh, {3, 5}, {-1, -1}, {1, 1});
    box.interpolate({ball<2>({0.3, 0, 0}, 0.7), ball<2>({-0.3, 0, 0}, 0.7)});
    EXPECT_LT(check(box, MappingCartesian<2>()), 1e-12);
    EXPECT_LT(check(box, MappingManifold<2>()), 1e-12);
    GridTools::rotate(0.4, box.mesh);
    box.classifier.reclassify();
    EXPECT_LT(check(box, box.mapping), 1e-12);
  }

  TEST(FEValues, HigherDerivativesAgreeWithDealII)
  {
    Scene<2> scene(4);
    scene.make_curved_lens();
    const UpdateFlags flags =
      update_hessians | update_3rd_derivatives | update_jacobian_grads |
      update_jacobian_pushed_forward_grads | update_jacobian_2nd_derivatives |
      update_jacobian_pushed_forward_2nd_derivatives | update_jacobian_3rd_derivatives |
      update_jacobian_pushed_forward_3rd_derivatives;
    const Comparison<2> compare =
      [](const auto &ours, const auto &theirs, const auto &vector, Largest &largest) {
        compare_first_order(ours, theirs, vector, largest);
        for (const unsigned int q : ours.quadrature_point_indices())
          {
            for (const unsigned int i : ours.dof_indices())
              {
                SAME(.shape_hessian(i, q));
                SAME(.shape_3rd_derivative(i, q));
              }
            SAME(.jacobian_grad(q)[1]);
            SAME(.jacobian_2nd_derivative(q)[1]);
            SAME(.jacobian_3rd_derivative(q)[1]);
          }
        SAME(.get_jacobian_pushed_forward_grads());
        SAME(.get_jacobian_pushed_forward_2nd_derivatives());
        SAME(.get_jacobian_pushed_forward_3rd_derivatives());
        SAME_OUTPUT(.get_function_values(vector, out), 0.)
        SAME_OUTPUT(.get_function_gradients(vector, out), Tensor<1, 2>())
        SAME_OUTPUT(.get_function_hessians(vector, out), Tensor<2, 2>())
        SAME_OUTPUT(.get_function_laplacians(vector, out), 0.)
        SAME_OUTPUT(.get_function_third_derivatives(vector, out), Tensor<3, 2>())

        // Two functions at once, from given indices, with the nodes running fastest.
        std::vector<types::global_dof_index> indices(2 * ours.dofs_per_cell);
        std::iota(indices.begin(), indices.end(), 3);
        std::vector<std::vector<double>> found(2),
          expected(2, std::vector<double>(ours.n_quadrature_points));
        ours.get_function_values(vector, indices, make_array_view(found), true);
        for (const unsigned int k : {0, 1})
          theirs.get_function_values(vector,
                                     ArrayView<const types::global_dof_index>(
                                       &indices[k * ours.dofs_per_cell], ours.dofs_per_cell),
                                     expected[k]);
        largest(found, expected);
      };
    EXPECT_LT(difference_from_deal_ii(scene, scene.mapping, FE_Q<2>(3), flags, compare), 1e-11);
  }

  template <int dim>
  void
  check_views()
  {
    Scene<dim> scene(2);
    scene.make_curved_lens();
    const Comparison<dim> compare =
      [](const auto &ours, const auto &theirs, const auto &vector, Largest &largest) {
        const FEValuesExtractors::Scalar p(2);
        const FEValuesExtractors::Vector u(1);
        const FEValuesExtractors::SymmetricTensor<2> sigma(1);
        const FEValuesExtractors::Tensor<2> tau(0);
        for (const unsigned int i : ours.dof_indices())
          {
            const unsigned int q = i % ours.n_quadrature_points;
            SAME([p].value(i, q));
            SAME([p].hessian(i, q));
            SAME([u].value(i, q));
            SAME([u].gradient(i, q));
            SAME([u].symmetric_gradient(i, q));
            SAME([u].divergence(i, q));
            SAME([u].curl(i, q));
            SAME([u].hessian(i, q));
            SAME([sigma].value(i, q));
            SAME([sigma].divergence(i, q));
            SAME([tau].value(i, q));
            SAME([tau].divergence(i, q));
            SAME([tau].gradient(i, q));
          }
        const std::vector<double> local(vector.begin(), vector.begin() + ours.dofs_per_cell);
        SAME_OUTPUT([p].get_function_laplacians(vector, out), 0.)
        SAME_OUTPUT([u].get_function_laplacians(vector, out), Tensor<1, dim>())
        SAME_OUTPUT([u].get_function_symmetric_gradients(vector, out), SymmetricTensor<2, dim>())
        SAME_OUTPUT([u].get_function_divergences_from_local_dof_values(local, out), 0.)
        SAME_OUTPUT([sigma].get_function_values(vector, out), SymmetricTensor<2, dim>())
      };
    const FESystem<dim> fe(FE_Q<dim>(1), dim * dim);
    EXPECT_LT(difference_from_deal_ii(scene, scene.mapping, fe, update_hessians, compare), 1e-11);
  }

  TEST(FEValues, ViewsAgreeWithDealII)
  {
    check_views<2>();
    check_views<3>();
  }

  TEST(FEValues, PortablePathAgreesWithAvx2)
  {
    Scene<3> scene(2);
    scene.make_curved_lens();
    for (const unsigned int degree : {1, 2, 4})
      {
        const auto tables = [&](const bool avx2) {
          CutMap::internal::allow_avx2(avx2);
          CutMap::FEValues<3> source(
            scene.mapping, FE_Q<3>(degree), QGauss<1>(3), first_order, scene.classifier);
          std::vector<double> entries;
          source.reinit(scene.mesh.begin_active());
          const auto &values = *source.get_volume_values(lens);
          for (const unsigned int q : values.quadrature_point_indices())
            for (const unsigned int i : values.dof_indices())
              entries.insert(entries.end(),
                             {values.shape_value(i, q),
                              values.shape_grad(i, q) * values.quadrature_point(q),
                              values.JxW(q)});
          return entries;
        };
        const std::vector<double> portable = tables(false);
        Largest largest;
        largest(tables(true), portable);
        EXPECT_LT(largest.value, 1e-12);
      }
  }

  // The corner x, y, z > 0.1 is cut from the unit ball, on a sheared mesh.
  TEST(FEValues, BooleanRegionsBoundariesAndCorners)
  {
    Scene<3> scene;
    GridGenerator::subdivided_hyper_cube(scene.mesh, 4, -1.5, 1.5);
    GridTools::transform([](const Point<3> &p) { return Point<3>(p[0] + 0.2 * p[1], p[1], p[2]); },
                         scene.mesh);
    const Point<3> center(0.1, 0.1, 0.1);
    std::vector<Formula<3>> formulas{ball<3>(center, 1)};
    for (unsigned int d = 0; d < 3; ++d)
      formulas.emplace_back([d](const Point<3> &p) { return p[d] - 0.1; });
    scene.interpolate(formulas);
    const Sign any = Sign::any, zero = Sign::zero, positive = Sign::positive;
    const Region body =
      Region{Sign::negative, any, any, any} - Region{any, positive, positive, positive};
    auto source = scene.values(10);
    const auto integral = [&](const Region &region, const auto &integrand) {
      return integrate(source, scene.dofs, region, integrand);
    };
    const double pi = numbers::PI;

    EXPECT_NEAR(integral(body, one), 7 * pi / 6, 1e-8);
    const auto flux = [](const auto &values, const unsigned int q) {
      return values.quadrature_point(q) * values.normal_vector(q) / 3;
    };
    EXPECT_NEAR(integral(boundary(body), flux), 7 * pi / 6, 1e-8);
    for (unsigned int k = 0; k < 4; ++k)
      EXPECT_NEAR(
        integral(boundary(body),
                 [k](const auto &values, unsigned int q) { return values.level_set(q) == k; }),
        k == 0 ? 3.5 * pi : pi / 4,
        1e-8);
    EXPECT_NEAR(integral({zero, zero, positive, positive}, one), pi / 2, 1e-8);

    const auto at_pole = [&](const auto &values, const unsigned int q) {
      EXPECT_EQ(values.level_set(q, 2), 2);
      EXPECT_NEAR(values.normal_vector(q, 0)[2], 1, 1e-12);
      EXPECT_NEAR(values.normal_vector(q, 1)[0], 1, 1e-12);
      return values.quadrature_point(q)[2];
    };
    EXPECT_NEAR(integral({zero, zero, zero, positive}, at_pole), 1.1, 1e-12);
  }

  TEST(FEValues, EachCellUsesItsOwnElementAndRule)
  {
    Scene<2> scene(2);
    scene.make_curved_lens();
    const hp::FECollection<2> elements(FE_Nothing<2>(), FE_Q<2>(1), FE_DGQ<2>(2));
    DoFHandler<2> dofs(scene.mesh);
    for (const auto &cell : dofs.active_cell_iterators())
      cell->set_active_fe_index(cell->active_cell_index() % 3);
    dofs.distribute_dofs(elements);
    const hp::QCollection<1> rules(QGauss<1>(1), QGauss<1>(2), QGauss<1>(3));
    CutMap::FEValues<2> source(scene.mapping, elements, rules, first_order, scene.classifier);
    for (const auto &cell : dofs.active_cell_iterators())
      {
        source.reinit(cell);
        const auto &values = *source.get_volume_values({Sign::any, Sign::any});
        EXPECT_EQ(values.n_quadrature_points, Utilities::pow(cell->active_fe_index() + 1, 2));
        ASSERT_EQ(values.dofs_per_cell, cell->get_fe().n_dofs_per_cell());
        for (const unsigned int i : values.dof_indices())
          EXPECT_NEAR(values.shape_value(i, 1),
                      cell->get_fe().shape_value(i, values.get_quadrature().point(1)),
                      1e-14);
      }
    expect_refusal("DoFHandler's cell", [&] { source.reinit(scene.mesh.begin_active()); });
  }

  TEST(FEValues, WorkStreamGivesTheSameOnOneAndTwoThreads)
  {
    Scene<3> scene(2);
    GridGenerator::hyper_ball(scene.mesh);
    scene.mesh.refine_global(2);
    scene.interpolate({ball<3>({0, 0, 0.3}, 0.6), ball<3>({0, 0, -0.3}, 0.6)});
    auto source = scene.values(3);
    const Region surface = boundary(lens);
    const double serial = integrate(source, scene.dofs, surface, one);
    EXPECT_NEAR(serial, 4 * numbers::PI * 0.6 * 0.3, 1e-2);
    for (const unsigned int n_threads : {1, 2})
      {
        MultithreadInfo::set_thread_limit(n_threads);
        double area = 0;
        WorkStream::run(
          scene.dofs.begin_active(),
          scene.dofs.end(),
          [&](const auto &cell, CutMap::FEValues<3> &scratch, double &part) {
            scratch.reinit(cell);
            part = 0;
            if (const auto *values = scratch.get_surface_values(surface))
              for (const double weight : values->get_JxW_values())
                part += weight;
          },
          [&](const double &part) { area += part; },
          source,
          0.);
        EXPECT_NEAR(area, serial, 1e-13);
      }
    MultithreadInfo::set_thread_limit();
  }

  TEST(FEValues, CountsFallbackCellsOnce)
  {
    Scene<2> scene;
    GridGenerator::subdivided_hyper_cube(scene.mesh, 2, 0, 2);
    scene.interpolate({ball<2>({0.4, 0.5, 0}, 0.3)});
    CutMap::Options options;
    options.split_contours = false;
    options.max_depth = 1;
    CutMap::FEValues<2> source(
      scene.mapping, scene.fe, QGauss<1>(2), first_order, scene.classifier, options);
    for (const auto &cell : scene.dofs.active_cell_iterators())
      {
        source.reinit(cell);
        source.get_volume_values({Sign::negative});
        source.get_surface_values({Sign::zero});
      }
    EXPECT_EQ(source.n_fallback_cells(), 1);
    EXPECT_EQ(CutMap::FEValues<2>(source).n_fallback_cells(), 0);
  }

  TEST(FEValues, BadInputIsRefusedAndTheObjectStaysUsable)
  {
    Scene<2> scene(2);
    scene.make_curved_lens();
    auto source = scene.values(2, update_values | update_JxW_values);
    const auto cell = scene.dofs.begin_active();
    const Region all{Sign::any, Sign::any};
    expect_refusal("reinit()", [&] { source.get_volume_values(lens); });
    expect_refusal("no cell", [&] { source.reinit(scene.dofs.end()); });
    source.reinit(cell);
    EXPECT_THROW(source.get_surface_values(lens), CutMap::InvalidInput);
    EXPECT_THROW(source.get_volume_values({Sign::negative}), CutMap::InvalidInput);

    const auto &values = *source.get_volume_values(all);
    EXPECT_EQ(&values, source.get_volume_values(all));
    std::vector<double> output;
    expect_refusal("update_gradients", [&] { values.shape_grad(0, 0); });
    expect_refusal("update_quadrature_points", [&] { values.get_quadrature_points(); });
    expect_refusal("no normal", [&] { values.normal_vector(0); });
    expect_refusal("two surfaces", [&] { values.conormal_vector(0); });
    expect_refusal("no node 4", [&] { values.JxW(4); });
    expect_refusal("no shape function 9", [&] { values.shape_value(9, 0); });
    expect_refusal("no component 1", [&] { values.shape_value_component(0, 0, 1); });
    expect_refusal("extractor", [&] { values[FEValuesExtractors::Vector(0)]; });
    expect_refusal("size", [&] { values.get_function_values(Vector<double>(3), output); });

    source.reinit(scene.mesh.begin_active());
    expect_refusal("DoFHandler", [&] {
      source.get_volume_values(all)->get_function_values(scene.vectors.front(), output);
    });
    DoFHandler<2> other(scene.mesh);
    expect_refusal("distribute_dofs", [&] { source.reinit(other.begin_active()); });
    other.distribute_dofs(FE_Bernstein<2>(2));
    expect_refusal("FE_Bernstein", [&] { source.reinit(other.begin_active()); });
    EXPECT_NEAR(integrate(source, scene.dofs, all, one), numbers::PI, 0.05);

    const ScalarFunctionFromFunctionObject<2> function(ball<2>({}, 2));
    CutMap::LevelSets<2> on_straight_cells;
    on_straight_cells.add(function);
    CutMap::MeshClassifier<2> classifier(scene.mesh, on_straight_cells);
    classifier.reclassify();
    CutMap::FEValues<2> curved(scene.mapping, scene.fe, QGauss<1>(2), first_order, classifier);
    expect_refusal("another mapping",
                   [&] { integrate(curved, scene.dofs, {Sign::negative}, one); });

    scene.mesh.refine_global();
    expect_refusal("reclassify", [&] { source.reinit(scene.mesh.begin_active()); });
  }
} // namespace ValuesTest
