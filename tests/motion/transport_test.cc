#include <deal.II/base/function_parser.h>
#include <deal.II/base/multithread_info.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/numerics/vector_tools.h>

#include <cutmap/simulation_state.h>

#include <motion/moving_field.h>

namespace Moving
{
  namespace
  {
    using CutMap::Transport;
    constexpr double two_pi = 2 * numbers::PI;

    const Point<3> drift(0.7, -0.4, 0.5);

    template <int dim>
    Unsteady<dim>
    drifting()
    {
      return {dim, [](auto &, double, const unsigned int d) { return drift[d]; }};
    }

    /** A periodic shear flow that speeds up, and a wave that it carries. */
    template <int dim>
    struct Wave
    {
      Unsteady<dim> velocity{
        dim, [](const Point<dim> &x, const double t, const unsigned int d) {
          return d == 0 ? 2 * t * (1 + 0.3 * std::sin(two_pi * x[1])) : d == 2 ? -0.5 : 0;
        }};
      Unsteady<dim> exact{1, [](const Point<dim> &x, const double t, unsigned int) {
                            return std::sin(two_pi *
                                            (x[0] - t * t * (1 + 0.3 * std::sin(two_pi * x[1])))) +
                                   (dim == 3 ? std::cos(two_pi * (x[dim - 1] + 0.5 * t)) : 0);
                          }};

      Formula<dim>
      at(const double time)
      {
        exact.set_time(time);
        return [this](const Point<dim> &x) { return exact.value(x); };
      }

      /** The root mean square over the nodes. */
      double
      error(const unsigned int features, const unsigned int n_cells, const unsigned int degree)
      {
        Field<dim> field(features, n_cells, degree, at(0));
        Transport<dim> transport(*field.mapping, field.dofs);
        transport.set_inflow(exact);
        transport.advance(field.phi, velocity, 0, 0.5);
        field.phi -= field.interpolant(at(0.5));
        return field.phi.l2_norm() / std::sqrt(field.phi.size());
      }
    };

    TEST(Transport, HasTheElementsOrderOnEachKindOfMesh)
    {
      for (const unsigned int features : {+plain,
                                          hanging | periodic,
                                          hanging | simplices,
                                          hanging | curved,
                                          +simplices,
                                          simplices | curved})
        for (const unsigned int degree : degrees_for(features))
          {
            const unsigned int n = degree <= 2 ? 12 : 6;
            Wave<2> wave;
            EXPECT_GT(
              std::log2(wave.error(features, n, degree) / wave.error(features, 2 * n, degree)),
              degree + 0.25)
              << features << ", degree " << degree;
          }
    }

    TEST(Transport, HasTheElementsOrderInSpace)
    {
      Wave<3> wave;
      for (const unsigned int features : {+plain, +periodic})
        EXPECT_GT(std::log2(wave.error(features, 4, 3) / wave.error(features, 8, 3)), 3.25);
    }

    template <int dim>
    void
    carry_plane(const unsigned int features, const unsigned int degree)
    {
      Unsteady<dim> plane(1, [](const Point<dim> &x, const double t, unsigned int) {
        double sum = -0.4;
        for (unsigned int d = 0; d < dim; ++d)
          sum += (x[d] - t * drift[d]) / (1 + d);
        return sum;
      });
      const auto exact = [&](const Point<dim> &x) { return plane.value(x); };
      Field<dim> field(features, 2, degree, exact);
      Transport<dim> transport(*field.mapping, field.dofs);
      transport.set_inflow(plane);
      transport.advance(field.phi, drifting<dim>(), 0, 0.3);
      EXPECT_EQ(plane.get_time(), 0);
      plane.set_time(0.3);
      EXPECT_LT(field.error(exact), 1e-12) << features << ", degree " << degree;
    }

    TEST(Transport, CarriesAPlaneExactly)
    {
      for (const unsigned int features : {+hanging, +simplices})
        for (const unsigned int degree : degrees_for(features))
          {
            carry_plane<2>(features | hanging, degree);
            carry_plane<3>(features, degree);
          }
      carry_plane<3>(curved, 3);
    }

    TEST(Transport, LetsNoNewBodyFlowIn)
    {
      for (const unsigned int features : {+plain, hanging | curved, +simplices})
        for (const unsigned int degree : degrees_for(features))
          {
            Field<2> field(features, 6, degree, ball<2>({0.5, 0.5}, 0.2));
            const Transport<2> transport(*field.mapping, field.dofs);
            for (unsigned int step = 0; step < 40; ++step)
              transport.advance(field.phi, drifting<2>(), 0, 0.15);
            // The disc has left. What remains has come from the boundary, which had 0.3 to 0.51.
            EXPECT_GT(*std::min_element(field.phi.begin(), field.phi.end()), 0.25);
            EXPECT_LT(field.phi.linfty_norm(), 0.56) << features << ", degree " << degree;
          }
    }

    TEST(Transport, LetsAContactPointSlideOnAWallThatLeaks)
    {
      const auto drop = [](const double x) { return ball<2>({x, 0.1}, 0.2); };
      Field<2> field(plain, 24, 3, drop(0.35));
      const Functions::ConstantFunction<2> velocity(std::vector{1., 1e-3});
      Transport<2>(*field.mapping, field.dofs).advance(field.phi, velocity, 0, 0.3);
      EXPECT_LT(field.largest_on_surface(drop(0.65)), 1e-3);
    }

    TEST(Transport, FollowsAVelocityThatJumpsOrOscillatesInTime)
    {
      const auto wave = [](const Point<2> &x) { return std::sin(two_pi * x[0]); };
      const std::vector<std::pair<std::function<double(double)>, double>> speeds{
        {[](const double t) { return t < 0.37 ? 0 : 0.5; }, 0.315},
        {[](const double t) { return std::pow(std::sin(8 * two_pi * t), 2); }, 0.5}};
      for (const auto &[speed, distance] : speeds)
        {
          Field<2> field(periodic, 8, 4, wave);
          Unsteady<2> velocity(2, [&speed = speed](auto &, const double t, unsigned int d) {
            return d == 0 ? speed(t) : 0;
          });
          const Transport<2> transport(*field.mapping, field.dofs);
          transport.advance(field.phi, velocity, 0, 1);
          const Point<2> shift(distance, 0);
          EXPECT_LT(field.error([&](const Point<2> &x) { return wave(Point<2>(x - shift)); }),
                    1e-4);
          transport.advance(field.phi, velocity, 1, 0);
          EXPECT_LT(field.error(wave), 1e-4);
        }
    }

    struct Rotation : TensorFunction<1, 2>
    {
      Tensor<1, 2>
      value(const Point<2> &x) const override
      {
        return numbers::PI * get_time() * Point<2>(0.5 - x[1], x[0] - 0.5);
      }
    };

    TEST(Transport, KeepsToABandAndKeepsTheVolume)
    {
      for (const unsigned int features : {+hanging, +simplices})
        {
          CutMap::MotionOptions options;
          options.band = 0.11;
          options.keep_volume = true;
          Field<2> field(features, 32, 2, ball<2>({0.5, 0.72}, 0.15));
          const double volume = field.measure(Sign::negative);
          const Rotation rotation;
          Transport<2>(*field.mapping, field.dofs, options).advance(field.phi, rotation, 0, 1);
          EXPECT_LT(field.largest_on_surface(ball<2>({0.28, 0.5}, 0.15)), 0.05 / 32);
          EXPECT_NEAR(field.measure(Sign::negative), volume, 1e-6 * volume);
          for (const auto &[dof, point] : field.nodes())
            ASSERT_TRUE(point[0] < 0.8 || std::abs(field.phi[dof] - options.band) < 1e-4) << point;
        }
    }

    TEST(Transport, DoesNotDependOnTheThreads)
    {
      std::vector<Vector<double>> results;
      for (const unsigned int n_threads : {1, 3})
        {
          MultithreadInfo::set_thread_limit(n_threads);
          Field<2> field(hanging, 40, 2, ball(middle<2>(), 0.3));
          Transport<2>(*field.mapping, field.dofs).advance(field.phi, drifting<2>(), 0, 0.02);
          CutMap::redistance(*field.mapping, field.dofs, field.phi);
          results.push_back(field.phi);
        }
      MultithreadInfo::set_thread_limit();
      EXPECT_TRUE(results[0] == results[1]);
    }

    TEST(Transport, TakesEachPhasesVelocityFromACutSpace)
    {
      // The velocity has a kink inside a cell, where the phases meet. The pressure comes first.
      Field<2> field(plain, 10, 2, [](const Point<2> &x) { return x[1] - 0.4; });
      const auto speed = [](const Point<2> &x, const bool is_left) {
        return (is_left ? 1 : -2) * (x[0] - 0.561);
      };
      Unsteady<2> plane(1, [&](const Point<2> &x, double t, unsigned int) {
        return x[1] - 0.4 - t * speed(x, x[0] < 0.561);
      });
      CutMap::LevelSets<2> level_sets;
      level_sets.add(Shape<2>("x - 0.561"));
      CutMap::MeshClassifier<2> classifier(*field.mesh, level_sets);
      const CutMap::CutSpace<2> space(classifier,
                                      std::vector{Region{Sign::negative}, Region{Sign::positive}},
                                      FESystem<2>(FE_Q<2>(1), 1, FE_Q<2>(2), 2));
      classifier.update();
      Vector<double> solution(space.get_dof_handler().n_dofs());
      field.for_each_node(space.get_dof_handler(), [&](auto dof, const auto &x, auto component) {
        solution[dof] = component % 3 == 0 ? 77 : component % 3 == 1 ? 0 : speed(x, component < 3);
      });
      const Vector<double> start = field.phi;
      const double step = 1e-6;
      Transport<2> transport(*field.mapping, field.dofs);
      transport.set_inflow(plane);
      transport.advance(field.phi, {space, solution, {1, 4}}, 0, step);
      for (const auto &[dof, x] : field.nodes())
        ASSERT_NEAR((start[dof] - field.phi[dof]) / step, speed(x, x[0] < 0.561), 1e-4) << x;
    }

    TEST(Transport, ContinuesAVelocityIntoCellsWithoutDofs)
    {
      const auto paraboloid = [](const Point<2> &centre) {
        return [=](const Point<2> &x) { return x.distance_square(centre) - 0.04; };
      };
      Field<2> field(hanging, 8, 2, paraboloid({0.4, 0.6}));
      const CutMap::CutSpace<2> space(
        field.classifier, Region{Sign::negative}, FESystem<2>(FE_Q<2>(1), 2));
      field.classifier.update();
      Vector<double> solution(space.get_dof_handler().n_dofs());
      field.for_each_node(space.get_dof_handler(),
                          [&](auto dof, const auto &, auto d) { solution[dof] = drift[d]; });
      Vector<double> expected = field.phi;
      const Transport<2> transport(*field.mapping, field.dofs);
      transport.advance(expected, drifting<2>(), 0, 0.3);
      transport.advance(field.phi, {space, solution}, 0, 0.3);
      expected -= field.phi;
      EXPECT_LT(expected.linfty_norm(), 1e-12);
      EXPECT_LT(field.largest_on_surface(paraboloid({0.61, 0.48})), 1e-3);
    }

    /** A plane stays exact through the flagged refinement, transport and redistancing. */
    template <typename Number, int dim, typename MappingType>
    void
    move_plane_on(const MappingType &mapping, DoFHandler<dim> &dofs, Triangulation<dim> &mesh)
    {
      Unsteady<dim> plane(1, [](const Point<dim> &x, const double t, unsigned int) {
        return (x[0] - t * drift[0] + x[dim - 1] - t * drift[dim - 1] - 0.4) /
               (dim == 1 ? 2 : std::sqrt(2));
      });
      const auto exact = [&] {
        Vector<Number> values(dofs.n_dofs());
        std::vector<types::global_dof_index> indices;
        for (const auto &cell : dofs.active_cell_iterators())
          {
            indices.resize(cell->get_fe().n_dofs_per_cell());
            cell->get_dof_indices(indices);
            for (unsigned int i = 0; i < indices.size(); ++i)
              values[indices[i]] = plane.value(
                CutMap::CellMappings<dim>(mapping)[cell->reference_cell()]
                  .transform_unit_to_real_cell(cell, cell->get_fe().unit_support_point(i)));
          }
        return values;
      };
      Vector<Number> phi = exact();
      CutMap::LevelSets<dim> level_sets(mapping);
      level_sets.add(dofs, phi);
      CutMap::MeshClassifier<dim> classifier(mesh, level_sets);
      CutMap::SimulationState<dim> state(mesh, classifier);
      state.add("plane", dofs, phi);
      state.execute_coarsening_and_refinement();

      Transport<dim> transport(mapping, dofs);
      transport.set_inflow(plane);
      transport.advance(phi, drifting<dim>(), 0, 0.3);
      phi *= 3;
      CutMap::redistance(mapping, dofs, phi);
      plane.set_time(0.3);
      phi -= exact();
      EXPECT_LT(phi.linfty_norm(), (std::is_same_v<Number, float> ? 1e-5 : 1e-9));
    }

    TEST(Transport, ServesLinesAndAnisotropicAndMixedMeshes)
    {
      Triangulation<1> line;
      GridGenerator::subdivided_hyper_cube(line, 5);
      DoFHandler<1> on_line(line);
      on_line.distribute_dofs(FE_Q<1>(3));
      line.begin_active()->set_refine_flag();
      move_plane_on<float>(MappingQ<1>(1), on_line, line);

      Field<2> square(plain, 3, 2, ball(middle<2>(), 0.3));
      for (const auto &cell : square.mesh->active_cell_iterators())
        cell->set_refine_flag(RefinementCase<2>::cut_axis(cell->index() % 2));
      move_plane_on<double>(*square.mapping, square.dofs, *square.mesh);

      std::vector<CellData<2>> cells(3);
      cells[0].vertices = {0, 1, 3, 4};
      cells[1].vertices = {1, 2, 4};
      cells[2].vertices = {5, 4, 2};
      Triangulation<2> mixed;
      mixed.create_triangulation({{0, 0}, {0.5, 0}, {1, 0}, {0, 1}, {0.5, 1}, {1, 1}}, cells, {});
      mixed.refine_global();
      DoFHandler<2> on_mixed(mixed);
      for (const auto &cell : on_mixed.active_cell_iterators())
        cell->set_active_fe_index(cell->n_vertices() == 3 ? 1 : 0);
      on_mixed.distribute_dofs(hp::FECollection<2>(FE_Q<2>(2), FE_SimplexP<2>(2)));
      mixed.set_all_refine_flags();
      const hp::MappingCollection<2> mappings(MappingQ<2>(1), MappingFE<2>(FE_SimplexP<2>(1)));
      move_plane_on<double>(mappings, on_mixed, mixed);
    }

#include <move_disc.inc>

    TEST(Transport, TheManualsPageBringsTheDiscBack)
    {
      EXPECT_NEAR(move_disc(), two_pi * 0.15, 1e-3);
    }

    TEST(Transport, RefusesBadInputAndKeepsTheVector)
    {
      Field<2> field(plain, 4, 2, ball(middle<2>(), 0.3));
      const Vector<double> start = field.phi;
      Transport<2> transport(*field.mapping, field.dofs);
      Unsteady<2> blowing_up(2, [](auto &, double t, unsigned int) { return std::sqrt(0.9 - t); });
      EXPECT_TRUE(refuses([&] { transport.advance(field.phi, blowing_up, 0, 1); },
                          {"velocity", "not finite", "time"}));
      EXPECT_EQ(blowing_up.get_time(), 0);
      EXPECT_TRUE(refuses([&] { transport.advance(field.phi, Functions::ZeroFunction<2>(), 0, 1); },
                          {"1 component"}));
      EXPECT_TRUE(refuses([&] { transport.advance(field.phi, drifting<2>(), 0, NAN); }, {"times"}));
      EXPECT_TRUE(refuses<CutMap::LimitExceeded>(
        [&] { transport.advance(field.phi, drifting<2>(), 0, 1e9); }, {"steps"}));
      EXPECT_TRUE(refuses(
        [&] {
          transport.advance(field.phi, {field.dofs, start}, 0, 1);
        },
        {"needs 2 component"}));

      DoFHandler<2> other(*field.mesh);
      const Transport<2> on_other(*field.mapping, other);
      EXPECT_TRUE(refuses([&] { on_other.advance(field.phi, drifting<2>(), 0, 1); }, {"no DoFs"}));
      other.distribute_dofs(FE_DGQ<2>(2));
      EXPECT_TRUE(refuses([&] { on_other.advance(field.phi, drifting<2>(), 0, 1); }, {"FE_DGQ"}));
      other.distribute_dofs(FE_Q<2>(1));
      EXPECT_TRUE(refuses([&] { on_other.advance(field.phi, drifting<2>(), 0, 1); }, {"entries"}));

      other.distribute_dofs(FE_RaviartThomas<2>(0));
      Vector<double> velocity(other.n_dofs());
      EXPECT_EQ(transport.advance(field.phi, {other, velocity}, 0, 1), 0U);
      velocity[3] = NAN;
      EXPECT_TRUE(refuses(
        [&] {
          transport.advance(field.phi, {other, velocity}, 0, 1);
        },
        {"not finite"}));
      EXPECT_TRUE(field.phi == start);
    }
  } // namespace
} // namespace Moving
