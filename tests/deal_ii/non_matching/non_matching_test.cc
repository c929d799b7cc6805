#include <deal.II/base/function_signed_distance.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/matrix_free/fe_point_evaluation.h>

#include <cutmap/non_matching.h>

#include <deal_ii/mesh/geometries.h>

namespace MeshTests
{
  namespace
  {
    namespace Ours = CutMap::NonMatching;
    namespace Theirs = dealii::NonMatching;
    using Ours::LocationToLevelSet;

    constexpr double agreement = 1e-7;

    Ours::RegionUpdateFlags
    geometry_flags()
    {
      Ours::RegionUpdateFlags flags;
      flags.inside = update_JxW_values | update_quadrature_points;
      flags.outside = flags.inside;
      flags.surface = flags.inside | update_normal_vectors;
      return flags;
    }

    /** Of a function without symmetry, so that a mix-up of coordinates shows. */
    template <int dim>
    double
    integral(const std::vector<Point<dim>> &points, const std::vector<double> &weights)
    {
      double total = 0;
      for (unsigned int q = 0; q < weights.size(); ++q)
        {
          double value = 1;
          if constexpr (dim > 0)
            for (int axis = 0; axis < dim; ++axis)
              value += (axis + 1) * points[q][axis];
          total += weights[q] * value;
        }
      return total;
    }

    template <typename Optional>
    double
    integral(const Optional &values)
    {
      return values ? integral(values->get_quadrature_points(), values->get_JxW_values()) : 0;
    }

    template <typename OurGenerator, typename TheirGenerator>
    void
    expect_same_rules(const OurGenerator &ours, const TheirGenerator &theirs)
    {
      const auto expect_same = [](const auto &a, const auto &b) {
        static_assert(std::is_same_v<decltype(a), decltype(b)>);
        EXPECT_NEAR(integral(a.get_points(), a.get_weights()),
                    integral(b.get_points(), b.get_weights()),
                    agreement);
      };
      const auto flux = [](const auto &surface) {
        double total = 0;
        for (unsigned int q = 0; q < surface.size(); ++q)
          total += surface.weight(q) * surface.normal_vector(q)[0];
        return total;
      };
      expect_same(ours.get_inside_quadrature(), theirs.get_inside_quadrature());
      expect_same(ours.get_outside_quadrature(), theirs.get_outside_quadrature());
      expect_same(ours.get_surface_quadrature(), theirs.get_surface_quadrature());
      EXPECT_NEAR(
        flux(ours.get_surface_quadrature()), flux(theirs.get_surface_quadrature()), agreement);
    }

    /** A large sphere, which both libraries resolve on a coarse mesh. */
    template <int dim>
    struct GentleCut
    {
      const Cube<dim> mesh{3};
      const Ball<dim> ball{3.1, {-2.1, -1.7, -1.3}};
      const Functions::SignedDistance::Sphere<dim> distance{ball.centre,
                                                            ball.radius - (3 - dim) * 0.4};
      const Interpolant<dim> level_set{mesh, FE_Q<dim>(2), distance};
      const hp::QCollection<1> rules{QGauss<1>(1), QGauss<1>(7)};
    };

    template <int dim>
    void
    compare_generators()
    {
      const GentleCut<dim> cut;
      const auto compare =
        [&](auto ours, auto theirs, const auto &generate, const unsigned int n_faces) {
          ours.set_1D_quadrature(1);
          theirs.set_1D_quadrature(1);
          for (const auto &cell : cut.mesh.active_cell_iterators())
            for (unsigned int face = 0; face < n_faces; ++face)
              {
                generate(ours, cell, face);
                generate(theirs, cell, face);
                expect_same_rules(ours, theirs);
              }
          EXPECT_EQ(ours.n_fallback_cells(), 0U);
          EXPECT_TRUE(refuses([&] { ours.set_1D_quadrature(2); }, {"no entry 2"}));
        };
      const DoFHandler<dim> &dofs = cut.level_set.dof_handler;
      const Vector<double> &vector = cut.level_set.vector;
      compare(
        Ours::QuadratureGenerator<dim>(cut.rules),
        Theirs::QuadratureGenerator<dim>(cut.rules),
        [&](auto &generator, const auto &cell, unsigned int) {
          generator.generate(cut.distance, cell->bounding_box());
        },
        1);
      compare(
        Ours::FaceQuadratureGenerator<dim>(cut.rules),
        Theirs::FaceQuadratureGenerator<dim>(cut.rules),
        [&](auto &generator, const auto &cell, const unsigned int face) {
          generator.generate(cut.distance, cell->bounding_box(), face);
        },
        2 * dim);
      compare(
        Ours::DiscreteQuadratureGenerator<dim>(cut.rules, dofs, vector),
        Theirs::DiscreteQuadratureGenerator<dim>(cut.rules, dofs, vector),
        [](auto &generator, const auto &cell, unsigned int) { generator.generate(cell); },
        1);
      compare(
        Ours::DiscreteFaceQuadratureGenerator<dim>(cut.rules, dofs, vector),
        Theirs::DiscreteFaceQuadratureGenerator<dim>(cut.rules, dofs, vector),
        [](auto &generator, const auto &cell, const unsigned int face) {
          generator.generate(cell, face);
        },
        2 * dim);
    }

    TEST(NonMatching, GeneratorsAgreeWithDealII)
    {
      compare_generators<1>();
      compare_generators<2>();
      compare_generators<3>();
    }

    template <int dim>
    void
    compare_values()
    {
      const GentleCut<dim> cut;
      const DoFHandler<dim> &dofs = cut.level_set.dof_handler;
      const Vector<double> &vector = cut.level_set.vector;
      Ours::MeshClassifier<dim> our_classifier(dofs, vector);
      Ours::MeshClassifier<dim> by_function(cut.mesh, cut.distance, dofs.get_fe());
      Theirs::MeshClassifier<dim> their_classifier(dofs, vector);
      our_classifier.reclassify();
      by_function.reclassify();
      their_classifier.reclassify();

      const hp::FECollection<dim> elements{FE_DGQ<dim>(0)};
      DoFHandler<dim> solution(cut.mesh);
      solution.distribute_dofs(elements);
      Ours::FEValues<dim> ours(
        elements, cut.rules[1], geometry_flags(), our_classifier, dofs, vector);
      Theirs::FEValues<dim> theirs(
        elements, cut.rules[1], geometry_flags(), their_classifier, dofs, vector);
      Ours::FEInterfaceValues<dim> our_faces(
        elements, cut.rules[1], geometry_flags(), our_classifier, dofs, vector);
      Theirs::FEInterfaceValues<dim> their_faces(
        elements, cut.rules[1], geometry_flags(), their_classifier, dofs, vector);
      static_assert(std::is_same_v<decltype(ours.get_inside_fe_values()),
                                   decltype(theirs.get_inside_fe_values())>);
      static_assert(std::is_same_v<decltype(ours.get_surface_fe_values()),
                                   decltype(theirs.get_surface_fe_values())>);
      static_assert(std::is_same_v<decltype(our_faces.get_inside_fe_values()),
                                   decltype(their_faces.get_inside_fe_values())>);

      const auto expect_same_sides = [](const auto &a, const auto &b) {
        EXPECT_NEAR(
          integral(a.get_inside_fe_values()), integral(b.get_inside_fe_values()), agreement);
        EXPECT_NEAR(
          integral(a.get_outside_fe_values()), integral(b.get_outside_fe_values()), agreement);
      };
      unsigned int n_cut = 0;
      for (const auto &cell : solution.active_cell_iterators())
        {
          EXPECT_EQ(our_classifier.location_to_level_set(cell),
                    their_classifier.location_to_level_set(cell));
          EXPECT_EQ(our_classifier.location_to_level_set(cell),
                    by_function.location_to_level_set(cell));
          ours.reinit(cell);
          theirs.reinit(cell);
          n_cut += ours.get_surface_fe_values() ? 1 : 0;
          expect_same_sides(ours, theirs);
          EXPECT_NEAR(integral(ours.get_surface_fe_values()),
                      integral(theirs.get_surface_fe_values()),
                      agreement);
          for (const unsigned int face : cell->face_indices())
            {
              EXPECT_EQ(our_classifier.location_to_level_set(cell, face),
                        their_classifier.location_to_level_set(cell, face));
              // deal.II's face values are slow to construct in 3D.
              if (dim == 3 && cell->at_boundary())
                continue;
              our_faces.reinit(cell, face);
              their_faces.reinit(cell, face);
              expect_same_sides(our_faces, their_faces);
            }
        }
      EXPECT_GT(n_cut, 0U);
    }

    TEST(NonMatching, ValuesAgreeWithDealII)
    {
      compare_values<2>();
      compare_values<3>();
    }

    TEST(NonMatching, TheOwnerOfAnAlignedSurfaceIsIntersected)
    {
      const Cube<2> mesh(4);
      const Interpolant<2> level_set(
        mesh, FE_Q<2>(1), Formula<2>([](const Point<2> &p) { return p[0] - 0.5; }));
      Ours::MeshClassifier<2> classifier(level_set.dof_handler, level_set.vector);
      classifier.reclassify();

      const hp::FECollection<2> elements{FE_Q<2>(2), FE_Nothing<2>()};
      const hp::MappingCollection<2> mappings{MappingQ<2>(1)};
      DoFHandler<2> solution(mesh);
      for (const auto &cell : solution.active_cell_iterators())
        cell->set_active_fe_index(cell->center()[0] > 0.5 ? 1 : 0);
      solution.distribute_dofs(elements);
      Ours::FEValues<2> values(mappings,
                               elements,
                               hp::QCollection<2>(QGauss<2>(3), QGauss<2>(1)),
                               hp::QCollection<1>(QGauss<1>(3)),
                               geometry_flags(),
                               classifier,
                               level_set.dof_handler,
                               level_set.vector);
      double length = 0;
      for (const auto &cell : solution.active_cell_iterators())
        {
          const double x = cell->center()[0];
          EXPECT_EQ(classifier.location_to_level_set(cell) == LocationToLevelSet::intersected,
                    x == 0.25);
          values.reinit(cell);
          const auto &side =
            x < 0.5 ? values.get_inside_fe_values() : values.get_outside_fe_values();
          ASSERT_TRUE(side);
          EXPECT_FALSE(x < 0.5 ? values.get_outside_fe_values() : values.get_inside_fe_values());
          EXPECT_EQ(side->n_quadrature_points, x < 0.5 ? 9U : 1U);
          EXPECT_EQ(side->dofs_per_cell, x < 0.5 ? 9U : 0U);
          if (const auto &surface = values.get_surface_fe_values())
            length += sum(surface->get_JxW_values());
        }
      EXPECT_NEAR(length, 2, 1e-14);
    }

    TEST(NonMatching, LocationsOfWhatLiesInTheZeroSet)
    {
      // The level set is 0 on the two middle columns of cells, and on the right boundary.
      const Cube<2> mesh(4);
      const Formula<2> function(
        [](const Point<2> &p) { return p[0] < -0.6 ? -1 : (p[0] > 0.6 && p[0] < 0.9 ? 1 : 0); });
      const Interpolant<2> level_set(mesh, FE_Q<2>(2), function);
      Ours::MeshClassifier<2> classifier(level_set.dof_handler, level_set.vector);
      static_assert(std::is_base_of_v<CutMap::internal::Observable, decltype(classifier)>);
      classifier.reclassify();
      using CutMap::internal::aligned_or;
      const auto middle = std::next(mesh.begin_active());
      const auto next_to_positive = std::next(middle);
      const auto right = std::next(next_to_positive);
      // The second round has the answers that were remembered.
      for (unsigned int round = 0; round < 2; ++round)
        {
          EXPECT_EQ(classifier.location_to_level_set(middle),
                    aligned_or(LocationToLevelSet::inside));
          EXPECT_EQ(classifier.location_to_level_set(next_to_positive),
                    LocationToLevelSet::intersected);
          EXPECT_EQ(classifier.location_to_level_set(right), LocationToLevelSet::outside);
          EXPECT_EQ(classifier.location_to_level_set(right, 1),
                    aligned_or(LocationToLevelSet::outside));
          EXPECT_EQ(classifier.location_to_level_set(right, 2), LocationToLevelSet::outside);
        }
    }

    TEST(NonMatching, ASurfaceInTheBoundaryBelongsToACellOnItsNegativeSide)
    {
      const Cube<2> mesh(2);
      for (const double sign : {1, -1})
        {
          const Interpolant<2> level_set(
            mesh, FE_Q<2>(1), Formula<2>([=](const Point<2> &p) { return sign * (p[0] - 1); }));
          EXPECT_NEAR(measure(mesh, level_set.level_sets, zero), sign > 0 ? 2 : 0, 1e-14);
          EXPECT_NEAR(measure(mesh, level_set.level_sets, boundary(sign > 0 ? negative : positive)),
                      2,
                      1e-14);
        }
    }

    TEST(NonMatching, GeneratorsAppendAndClear)
    {
      const Ball<2> ball(0.7, {0, 0, 0});
      const hp::QCollection<1> rules(QGauss<1>(12));
      Ours::QuadratureGenerator<2> cells(rules);
      Ours::FaceQuadratureGenerator<2> faces(rules);
      for (unsigned int round = 0; round < 2; ++round)
        {
          const Cube<2> mesh(2);
          for (const auto &cell : mesh.active_cell_iterators())
            {
              cells.generate_append(ball, cell->bounding_box());
              faces.generate_append(ball, cell->bounding_box(), 1);
            }
          EXPECT_NEAR(sum(cells.get_inside_quadrature().get_weights()), ball.volume(), 1e-10);
          EXPECT_NEAR(sum(cells.get_outside_quadrature().get_weights()), 4 - ball.volume(), 1e-10);
          EXPECT_NEAR(sum(cells.get_surface_quadrature().get_weights()), ball.area(), 1e-10);
          EXPECT_NEAR(sum(faces.get_inside_quadrature().get_weights()), 1.4, 1e-14);
          EXPECT_EQ(faces.get_surface_quadrature().size(), 2U);
          cells.clear_quadratures();
          faces.clear_quadratures();
          EXPECT_EQ(cells.get_inside_quadrature().size() + faces.get_outside_quadrature().size(),
                    0U);
        }
    }

    TEST(NonMatching, MappingInfoTakesTheRules)
    {
      const GentleCut<2> cut;
      Ours::DiscreteQuadratureGenerator<2> generator(
        cut.rules, cut.level_set.dof_handler, cut.level_set.vector);
      generator.set_1D_quadrature(1);
      const MappingQ<2> mapping(1);
      Ours::MappingInfo<2> info(mapping, update_values | update_quadrature_points);
      FEPointEvaluation<1, 2> evaluator(info, cut.level_set.dof_handler.get_fe());
      std::vector<double> coefficients(9);
      unsigned int n_nodes = 0;
      for (const auto &cell : cut.level_set.dof_handler.active_cell_iterators())
        if (generator.generate(cell); generator.get_surface_quadrature().size() > 0)
          {
            const auto &surface = generator.get_surface_quadrature();
            info.reinit(cell, make_array_view(surface.get_points()));
            cell->get_dof_values(cut.level_set.vector, coefficients.begin(), coefficients.end());
            evaluator.evaluate(make_array_view(coefficients), EvaluationFlags::values);
            for (unsigned int q = 0; q < surface.size(); ++q, ++n_nodes)
              EXPECT_NEAR(evaluator.get_value(q), 0, 1e-14);
          }
      EXPECT_GT(n_nodes, 0U);
    }

    /** The face between two unit cubes, seen from the first or from the finer cells. */
    void
    check_shared_face(Triangulation<3> &mesh, const bool refine)
    {
      if (refine)
        {
          mesh.last()->set_refine_flag();
          mesh.execute_coarsening_and_refinement();
        }
      const Ball<3> ball(1, {1.6, 0., 1.});
      const Interpolant<3> level_set(mesh, FE_DGQ<3>(2), ball);
      Ours::MeshClassifier<3> classifier(level_set.dof_handler, level_set.vector);
      DoFHandler<3> dofs(mesh);
      dofs.distribute_dofs(FE_DGQ<3>(0));
      classifier.reclassify();
      Ours::FEInterfaceValues<3> values(dofs.get_fe_collection(),
                                        QGauss<1>(3),
                                        geometry_flags(),
                                        classifier,
                                        level_set.dof_handler,
                                        level_set.vector);

      std::array<double, 2> area{};
      const auto add = [&](double &total) {
        if (!values.get_inside_fe_values())
          return;
        const FEInterfaceValues<3> &inside = *values.get_inside_fe_values();
        total += sum(inside.get_JxW_values());
        for (unsigned int q = 0; q < inside.n_quadrature_points; ++q)
          {
            const Point<3> point = inside.get_fe_face_values(0).quadrature_point(q);
            ASSERT_LT(ball.value(point), 0);
            ASSERT_NEAR(point.distance(inside.get_fe_face_values(1).quadrature_point(q)), 0, 1e-14);
          }
      };
      const auto coarse = dofs.begin_active();
      unsigned int face = 0;
      while (coarse->at_boundary(face))
        ++face;
      const unsigned int back = coarse->neighbor_face_no(face);
      constexpr unsigned int whole = numbers::invalid_unsigned_int;
      for (unsigned int i = 0; i < (refine ? 4 : 1); ++i)
        {
          const auto other =
            refine ? coarse->neighbor_child_on_subface(face, i) : coarse->neighbor(face);
          values.reinit(coarse, face, refine ? i : whole, other, back, whole);
          add(area[0]);
          values.reinit(other, back, whole, coarse, face, refine ? i : whole);
          add(area[1]);
        }
      for (const double each : area)
        EXPECT_NEAR(each, pi * 0.64 / 4, 1e-3);
    }

    TEST(NonMatching, InterfacesTakeSubfacesOfAnyOrientation)
    {
      // Three bits orient the face, and the fourth refines one side.
      for (const unsigned int twist : {0, 1, 2, 3, 4, 5, 6, 7, 8, 13, 14})
        {
          SCOPED_TRACE(twist);
          Triangulation<3> mesh;
          GridGenerator::non_standard_orientation_mesh(
            mesh, (twist & 1) != 0, (twist & 2) != 0, (twist & 4) != 0, false);
          check_shared_face(mesh, twist >= 8);
        }
    }
  } // namespace
} // namespace MeshTests
