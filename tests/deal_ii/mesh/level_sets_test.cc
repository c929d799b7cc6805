#include <deal.II/base/multithread_info.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_bernstein.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_enriched.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_hierarchical.h>
#include <deal.II/fe/fe_q_iso_q1.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_cartesian.h>
#include <deal.II/fe/mapping_manifold.h>
#include <deal.II/fe/mapping_q_cache.h>
#include <deal.II/fe/mapping_q_eulerian.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/petsc_block_vector.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>

#include <cutmap/fe_values.h>
#include <cutmap/mapping_factory.h>
#include <cutmap/quadrature_store.h>

#include <deal_ii/mesh/geometries.h>

#include <random>

namespace MeshTests
{
  namespace
  {
    template <int dim>
    void
    expect_ball(const Triangulation<dim> &mesh,
                const CutMap::LevelSets<dim> &level_sets,
                const Ball<dim> &ball)
    {
      EXPECT_NEAR(measure(mesh, level_sets, negative), ball.volume(), 1e-9);
      EXPECT_NEAR(measure(mesh, level_sets, zero), ball.area(), 1e-9);
    }

    template <int dim>
    void
    expect_ball_in(const FiniteElement<dim> &fe)
    {
      SCOPED_TRACE(fe.get_name());
      const Cube<dim> mesh(4);
      const Ball<dim> ball(0.7);
      expect_ball(mesh, Interpolant<dim>(mesh, fe, ball).level_sets, ball);
    }

    TEST(LevelSets, LagrangeElementsGiveTheBall)
    {
      for (unsigned int degree = 2; degree <= 6; ++degree)
        {
          expect_ball_in(FE_Q<1>(degree));
          expect_ball_in(FE_Q<2>(degree));
          expect_ball_in(FE_DGQ<2>(degree));
        }
      expect_ball_in(FE_Q<2>(CutMap::Limits::degree));
      expect_ball_in(FE_Q<2>(QIterated<1>(QTrapezoid<1>(), 4)));
      expect_ball_in(FE_DGQArbitraryNodes<2>(QGauss<1>(3)));
      expect_ball_in(FE_Q<3>(2));
      expect_ball_in(FE_Q<3>(4));
      expect_ball_in(FE_DGQ<3>(3));
    }

    /** With random coefficients, deal.II's own evaluation must vanish at the surface's nodes. */
    template <int dim>
    void
    expect_nodes_on_zero_set(const FiniteElement<dim> &fe, const unsigned int component = 0)
    {
      SCOPED_TRACE(fe.get_name());
      const Cube<dim> mesh(1);
      DoFHandler<dim> dof_handler(mesh);
      dof_handler.distribute_dofs(fe);
      std::mt19937 random(fe.n_dofs_per_cell());
      Vector<double> vector(dof_handler.n_dofs());
      for (double &entry : vector)
        entry = std::uniform_real_distribution<double>(-1, 1)(random);
      CutMap::LevelSets<dim> level_sets;
      level_sets.add(dof_handler, vector, component);

      CutMap::QuadratureGenerator<dim> generator(level_sets, QGauss<1>(2));
      generator.reinit(dof_handler.begin_active());
      const auto &surface = generator.get_surface_quadrature(zero);
      ASSERT_GT(surface.size(), 0U);
      FEValues<dim> values(fe, surface, update_values | update_gradients);
      values.reinit(dof_handler.begin_active());
      std::vector<double> value(surface.size());
      std::vector<Tensor<1, dim>> gradient(surface.size());
      values[FEValuesExtractors::Scalar(component)].get_function_values(vector, value);
      values[FEValuesExtractors::Scalar(component)].get_function_gradients(vector, gradient);
      for (unsigned int q = 0; q < surface.size(); ++q)
        {
          ASSERT_NEAR(value[q], 0, 1e-11);
          ASSERT_NEAR(gradient[q] * surface.normal_vector(q), gradient[q].norm(), 1e-9);
        }
    }

    TEST(LevelSets, AllElementsAreReadAsDealIIReadsThem)
    {
      for (unsigned int degree = 1; degree <= 6; ++degree)
        {
          expect_nodes_on_zero_set(FE_Bernstein<2>(degree));
          expect_nodes_on_zero_set(FE_Q<2>(degree));
          expect_nodes_on_zero_set(FE_Q_iso_Q1<2>(degree));
        }
      expect_nodes_on_zero_set(
        FE_DGQArbitraryNodes<2>(Quadrature<1>(std::vector{Point<1>(0.), Point<1>(0.6)})));
      expect_nodes_on_zero_set(FE_Q<3>(1));
      expect_nodes_on_zero_set(FE_DGQ<3>(1));
      expect_nodes_on_zero_set(FE_Bernstein<3>(3));
      expect_nodes_on_zero_set(FE_Q_iso_Q1<3>(2));
      const FESystem<2> nested(
        FESystem<2>(FE_Q<2>(3), 2, FE_DGQ<2>(1), 1), 2, FE_Bernstein<2>(2), 1);
      for (unsigned int component = 0; component < nested.n_components(); ++component)
        expect_nodes_on_zero_set(nested, component);
    }

    TEST(LevelSets, ElementsMayDifferBetweenCellsAndChangeLater)
    {
      const Cube<2> mesh(5);
      const Ball<2> ball(0.7);
      Interpolant<2> interpolant(mesh, FE_Q<2>(2), ball);
      CutMap::QuadratureGenerator<2> generator(interpolant.level_sets, QGauss<1>(10));
      for (const unsigned int degree : {2, 5, 3})
        {
          interpolant.dof_handler.reinit(mesh);
          interpolant.dof_handler.distribute_dofs(FE_Q<2>(degree));
          interpolant.set(ball);
          EXPECT_NEAR(measure(mesh, generator, zero), ball.area(), 1e-9);
        }
      interpolant.dof_handler.reinit(mesh);
      for (const auto &cell : interpolant.dof_handler.active_cell_iterators())
        cell->set_active_fe_index(cell->active_cell_index() % 2);
      interpolant.dof_handler.distribute_dofs(hp::FECollection<2>(FE_Q<2>(2), FE_Q<2>(4)));
      interpolant.set(ball);
      EXPECT_NEAR(measure(mesh, generator, zero), ball.area(), 1e-9);
    }

    TEST(LevelSets, SerialVectorsOfAllKinds)
    {
      const Cube<2> mesh(4);
      const Ball<2> ball(0.7);
      const Interpolant<2> interpolant(mesh, FE_Q<2>(2), ball);
      const types::global_dof_index size = interpolant.vector.size();
      const auto area_with = [&](auto vector) {
        for (unsigned int i = 0; i < size; ++i)
          vector(i) = interpolant.vector(i);
        CutMap::LevelSets<2> level_sets;
        level_sets.add(interpolant.dof_handler, vector);
        return measure(mesh, level_sets, zero);
      };
      const std::vector<types::global_dof_index> blocks{30, size - 30};
      EXPECT_NEAR(area_with(BlockVector<double>(blocks)), ball.area(), 1e-9);
      EXPECT_NEAR(area_with(LinearAlgebra::distributed::Vector<double>(size)), ball.area(), 1e-9);
      EXPECT_NEAR(
        area_with(LinearAlgebra::distributed::BlockVector<double>(blocks)), ball.area(), 1e-9);
      EXPECT_NEAR(area_with(Vector<float>(size)), ball.area(), 1e-6);
    }

    template <int dim>
    void
    expect_ball_under(const Mapping<dim> &mapping,
                      const Triangulation<dim> &mesh,
                      const Ball<dim> &ball)
    {
      CutMap::LevelSets<dim> level_sets(mapping);
      level_sets.add(ball);
      expect_ball(mesh, level_sets, ball);
    }

    TEST(LevelSets, FunctionsFollowTheMapping)
    {
      expect_ball_under(MappingQ<1>(1), Cube<1>(3), Ball<1>(0.7));
      expect_ball_under(MappingCartesian<3>(), Cube<3>(3), Ball<3>(0.7));

      Triangulation<2> disc;
      GridGenerator::hyper_ball(disc);
      disc.refine_global(1);
      for (const unsigned int degree : {1, 2, 4})
        expect_ball_under(MappingQ<2>(degree), disc, Ball<2>(0.7));
      expect_ball_under(MappingManifold<2>(), Cube<2>(3), Ball<2>(0.7));

      Triangulation<3> globe;
      GridGenerator::hyper_ball(globe);
      expect_ball_under(MappingQ<3>(2), globe, Ball<3>(0.6));
    }

    template <int dim>
    void
    expect_interpolants_hold_a_ball()
    {
      const Cube<dim> mesh(3);
      const Ball<dim> ball(0.7);
      const FunctionFromFunctionObjects<dim> pair(
        std::vector<std::function<double(const Point<dim> &)>>{
          [](const Point<dim> &) { return 1.; },
          [&](const Point<dim> &p) { return ball.value(p); }});
      for (const unsigned int degree : {2U, 3U, dim == 3 ? 5U : CutMap::Limits::degree})
        {
          CutMap::LevelSets<dim> level_sets;
          level_sets.add_interpolant(pair, degree, 1);
          expect_ball(mesh, level_sets, ball);
        }
    }

    TEST(LevelSets, AnInterpolantOfAPolynomialIsExact)
    {
      expect_interpolants_hold_a_ball<1>();
      expect_interpolants_hold_a_ball<2>();
      expect_interpolants_hold_a_ball<3>();

      const Formula<3> aligned([](const Point<3> &p) { return p[1] - 0.6; });
      const Ball<3> ball(1, {0, 0, 0});
      CutMap::LevelSets<3> level_sets;
      level_sets.add_interpolant(aligned, 1);
      level_sets.add_interpolant(ball, 4);
      EXPECT_NEAR(measure(Cube<3>(5), level_sets, {Sign::zero, Sign::negative}), 0.64 * pi, 1e-9);
      EXPECT_NEAR(measure(Cube<3>(5), level_sets, {Sign::zero, Sign::zero}), 1.6 * pi, 1e-9);

      EXPECT_TRUE(refuses([&] { level_sets.add_interpolant(ball, 0); }, {"degree"}));
      EXPECT_TRUE(refuses([&] { level_sets.add_interpolant(ball, 2, 1); }, {"component 1"}));
      EXPECT_TRUE(
        refuses<CutMap::LimitExceeded>([&] { level_sets.add_interpolant(ball, 13); }, {"12"}));
      EXPECT_EQ(level_sets.size(), 2U);
    }

    TEST(LevelSets, AnInterpolantConvergesAtItsDegreePlusOne)
    {
      const Point<2> centre(0.03, -0.05);
      const Formula<2> distance([&](const Point<2> &p) { return p.distance(centre) - 0.7; });
      for (unsigned int degree = 1; degree <= 5; ++degree)
        {
          CutMap::LevelSets<2> level_sets;
          level_sets.add_interpolant(distance, degree);
          const auto error = [&](const unsigned int n_cells) {
            const Cube<2> mesh(n_cells);
            CutMap::MeshClassifier<2> classifier(mesh, level_sets);
            classifier.reclassify();
            CutMap::QuadratureGenerator<2> generator(classifier, QGauss<1>(8));
            EXPECT_NEAR(measure(mesh, generator, zero), 1.4 * pi, 1e-2);
            double largest = 0;
            for (const auto &cell : mesh.active_cell_iterators())
              {
                generator.reinit(cell->bounding_box());
                for (const Point<2> &node : generator.get_surface_quadrature(zero).get_points())
                  largest = std::max(largest, std::abs(distance.value(node)));
              }
            return largest;
          };
          EXPECT_NEAR(std::log2(error(16) / error(64)) / 2, degree + 1, 0.3);
        }
    }

    TEST(LevelSets, FunctionsFollowAMovingMesh)
    {
      const Cube<2> mesh(4);
      DoFHandler<2> dof_handler(mesh);
      dof_handler.distribute_dofs(FESystem<2>(FE_Q<2>(2), 2));
      Vector<double> shift(dof_handler.n_dofs());
      const MappingQEulerian<2> mapping(2, dof_handler, shift);
      const Ball<2> ball(0.6, {5, 0, 0});
      CutMap::LevelSets<2> level_sets(mapping);
      level_sets.add(ball);
      CutMap::QuadratureGenerator<2> generator(level_sets, QGauss<1>(10));
      EXPECT_EQ(measure(mesh, generator, negative), 0);

      const FunctionFromFunctionObjects<2> displacement(
        std::vector<std::function<double(const Point<2> &)>>{
          [](const Point<2> &p) { return 5 + 0.2 * p[1] * p[1]; },
          [](const Point<2> &p) { return 0.1 * p[0] * p[1]; }});
      VectorTools::interpolate(dof_handler, displacement, shift);
      EXPECT_NEAR(measure(mesh, generator, negative), ball.volume(), 1e-9);
      EXPECT_NEAR(measure(mesh, generator, zero), ball.area(), 1e-9);
    }

    TEST(LevelSets, BadVectorsAreRefusedAndTheGeneratorStaysUsable)
    {
      const Cube<2> mesh(4);
      const Ball<2> ball(0.7);
      Interpolant<2> interpolant(mesh, FE_Q<2>(2), ball);
      CutMap::QuadratureGenerator<2> generator(interpolant.level_sets, QGauss<1>(10));
      const auto integrate = [&] { measure(mesh, generator, negative); };

      for (const double bad : {std::nan(""), HUGE_VAL})
        {
          interpolant.vector[0] = bad;
          EXPECT_TRUE(
            refuses(integrate, {"level set 0", "not finite", "cell 0_0:", "(-0.75, -0.75)"}));
        }
      interpolant.vector.reinit(5);
      EXPECT_TRUE(refuses(integrate, {"size 5", "81 degrees of freedom"}));
      interpolant.set(ball);
      EXPECT_TRUE(refuses([&] { measure<2>(Cube<2>(4), generator, negative); }, {"another mesh"}));
      EXPECT_TRUE(refuses([&] { generator.reinit(create_unit_bounding_box<2>()); }, {"not a box"}));
      EXPECT_NEAR(measure(mesh, generator, negative), ball.volume(), 1e-9);

      interpolant.dof_handler.clear();
      EXPECT_TRUE(refuses(integrate, {"distribute_dofs"}));
    }

    TEST(LevelSets, UnsupportedElementsAndCellsAreRefused)
    {
      Cube<2> mesh(2);
      const auto with = [&](const FiniteElement<2> &fe, const unsigned int component) {
        return [&mesh, &fe, component] {
          DoFHandler<2> dof_handler(mesh);
          dof_handler.distribute_dofs(fe);
          const Vector<double> vector(dof_handler.n_dofs());
          CutMap::LevelSets<2> level_sets;
          level_sets.add(dof_handler, vector, component);
          measure(mesh, level_sets, negative);
        };
      };
      EXPECT_TRUE(refuses(with(FE_Q_Hierarchical<2>(2), 0), {"unsupported", "FE_Q_Hierarchical"}));
      EXPECT_TRUE(refuses(with(FE_DGQLegendre<2>(2), 0), {"unsupported", "FE_DGQLegendre"}));
      EXPECT_TRUE(refuses(with(FESystem<2>(FE_Q<2>(1), 1, FE_Nothing<2>(), 1), 1), {"FE_Nothing"}));
      EXPECT_TRUE(refuses(with(FE_Q<2>(1), 1), {"component 1"}));
      EXPECT_TRUE(refuses<CutMap::LimitExceeded>(with(FE_DGQ<2>(13), 0), {"degree 13"}));

      const Ball<2> ball(0.7);
      CutMap::LevelSets<2> level_sets;
      EXPECT_TRUE(refuses([&] { level_sets.add(ball, 1); }, {"component 1"}));
      level_sets.add(ball);
      while (level_sets.size() < CutMap::Limits::level_sets)
        level_sets.add(ball);
      EXPECT_TRUE(refuses<CutMap::LimitExceeded>([&] { level_sets.add(ball); }, {"64"}));
    }

    TEST(LevelSets, AnEnrichedElementIsRefused)
    {
      const Cube<2> mesh(2);
      const Functions::ConstantFunction<2> one(1);
      DoFHandler<2> dof_handler(mesh);
      dof_handler.distribute_dofs(FE_Enriched<2>(FE_Q<2>(1), FE_Q<2>(1), &one));
      const Vector<double> vector(dof_handler.n_dofs());
      CutMap::LevelSets<2> level_sets;
      level_sets.add(dof_handler, vector);
      EXPECT_TRUE(refuses([&] { measure(mesh, level_sets, negative); }, {"FE_Enriched"}));
    }

    TEST(LevelSets, RoundingIsThatOfTheMappedCell)
    {
      for (const double shift : {100., 1e5})
        {
          const Cube<2> mesh(10);
          MappingQCache<2> mapping(1);
          const auto move = [&](const auto &, const Point<2> &p) {
            return p + Point<2>(shift, shift);
          };
          mapping.initialize(MappingQ<2>(1), mesh, move, false);
          const Formula<2> circle([&](const Point<2> &p) {
            return p.distance({shift, shift}) - 0.73;
          });
          // The line lies in faces, up to the rounding of the moved vertices.
          const Formula<2> line([&](const Point<2> &p) { return (p[0] - shift) - 0.2; });
          for (const auto &[function, length] :
               {std::pair(&circle, 1.46 * pi), std::pair(&line, 2.)})
            {
              CutMap::LevelSets<2> level_sets(mapping);
              level_sets.add(*function);
              EXPECT_NEAR(measure(mesh, level_sets, zero), length, 1e-13 * shift);
            }
        }
    }

    TEST(LevelSets, OneCellsCoefficientsServeAGeneratorAndAFactory)
    {
      const Cube<2> mesh(3);
      const Ball<2> ball(0.7);
      const FE_Q<2> fe(2);
      const Interpolant<2> global(mesh, fe, ball);
      std::vector<double> coefficients(fe.n_dofs_per_cell());
      CutMap::LevelSets<2> level_sets;
      level_sets.add_cell_coefficients(FE_Q<2>(2), coefficients);
      CutMap::QuadratureGenerator<2> generator(level_sets, QGauss<1>(10));
      CutMap::MappingFactory<2> factory(level_sets);
      std::array<double, 3> areas{};
      for (const auto &cell : global.dof_handler.active_cell_iterators())
        {
          cell->get_dof_values(global.vector, coefficients.begin(), coefficients.end());
          generator.reinit(cell);
          areas[0] += sum(generator.get_JxW_values(negative));
          generator.reinit(cell->bounding_box());
          areas[1] += sum(generator.get_volume_quadrature(negative).get_weights());
          factory.reinit(cell);
          for (const auto &mapping : factory.get_mappings<2>(negative))
            areas[2] += cell->measure() * sum(mapping.transform(QGauss<2>(10)).get_weights());
        }
      for (const double area : areas)
        EXPECT_NEAR(area, ball.volume(), 1e-10);

      EXPECT_TRUE(
        refuses([&] { CutMap::MeshClassifier<2>(mesh, level_sets).reclassify(); }, {"one cell"}));
      coefficients.pop_back();
      generator.reinit(mesh.begin_active());
      EXPECT_TRUE(refuses([&] { generator.get_JxW_values(negative); }, {"8 coefficients"}));
    }

    TEST(LevelSets, APlateauIsSearchedWhereItsNeighborIsCut)
    {
      // The cap lies between all of its cell's first samples.
      const Cube<2> mesh(4);
      const Point<2> centre(-0.12, -0.0998);
      const Formula<2> drop(
        [&](const Point<2> &p) { return std::clamp(p.distance(centre) - 0.6, -4e-3, 4e-3); });
      CutMap::LevelSets<2> level_sets;
      level_sets.add(drop);
      CutMap::MeshClassifier<2> classifier(mesh, level_sets);
      classifier.reclassify();
      CutMap::QuadratureGenerator<2> generator(classifier, QGauss<1>(6));
      EXPECT_NEAR(measure(mesh, generator, zero), 1.2 * pi, 1e-9);
    }

#ifdef DEAL_II_WITH_P4EST
    /** A ball in one corner, so that the last of three ranks has no cut cell. */
    class MpiLevelSets : public testing::Test
    {
    protected:
      void
      make_mesh(const unsigned int refinements)
      {
        GridGenerator::hyper_cube(mesh, -1, 1);
        mesh.refine_global(refinements);
        dof_handler.distribute_dofs(FE_Q<2>(2));
        owned = dof_handler.locally_owned_dofs();
        relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);
      }

      template <typename VectorType>
      double
      area(const VectorType &vector) const
      {
        CutMap::LevelSets<2> level_sets;
        level_sets.add(dof_handler, vector);
        CutMap::MeshClassifier<2> classifier(mesh, level_sets);
        classifier.reclassify();
        CutMap::QuadratureStore<2> store(classifier, {zero}, QGauss<1>(12));
        store.rebuild();
        double total = 0;
        for (const auto &cell : mesh.active_cell_iterators())
          if (cell->is_locally_owned())
            total += sum(store.get_rule(cell, zero).JxW);
          else if (cell->is_artificial())
            {
              EXPECT_TRUE(refuses([&] { classifier.location(cell, zero); }, {"artificial"}));
            }
        return total;
      }

      template <typename VectorType>
      void
      expect_area(const VectorType &vector) const
      {
        EXPECT_NEAR(Utilities::MPI::sum(area(vector), MPI_COMM_WORLD), ball.area(), 1e-12);
#if CUTMAP_HAVE_READ_VECTOR
        const ReadVector<double> &base = vector;
        EXPECT_EQ(area(base), area(vector));
#endif
      }

      /** On the ghost cells too, which a vector with too few ghost entries does not cover. */
      template <typename VectorType>
      void
      evaluate(const VectorType &vector) const
      {
        CutMap::LevelSets<2> level_sets;
        level_sets.add(ball);
        CutMap::MeshClassifier<2> classifier(mesh, level_sets);
        classifier.reclassify();
        CutMap::FEValues<2> source(level_sets.get_mapping(),
                                   dof_handler.get_fe(),
                                   QGauss<1>(1),
                                   update_values | update_quadrature_points,
                                   classifier);
        std::vector<double> found;
        for (const auto &cell : dof_handler.active_cell_iterators())
          if (!cell->is_artificial())
            {
              source.reinit(cell);
              const auto &values = *source.get_volume_values({Sign::any});
              values.get_function_values(vector, found);
              EXPECT_NEAR(found[0], ball.value(values.quadrature_point(0)), 1e-14);
            }
      }

      template <typename VectorType>
      void
      expect_missing_ghosts(const VectorType &vector) const
      {
        if (Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
          {
            EXPECT_TRUE(refuses([&] { area(vector); }, {"lacks ghost entries", "cell"}));
            EXPECT_TRUE(refuses([&] { evaluate(vector); }, {"lacks ghost entries", "cell"}));
#if CUTMAP_HAVE_READ_VECTOR
            const ReadVector<double> &base = vector;
            EXPECT_TRUE(refuses([&] { area(base); }, {"lacks ghost entries"}));
#endif
          }
      }

      template <typename BlockVectorType>
      void
      check_wrapped_vectors() const
      {
        using VectorType = typename BlockVectorType::BlockType;
        VectorType plain(owned, MPI_COMM_WORLD);
        VectorTools::interpolate(dof_handler, ball, plain);
        expect_missing_ghosts(plain);

        VectorType too_few(
          owned, DoFTools::extract_locally_active_dofs(dof_handler), MPI_COMM_WORLD);
        too_few = plain;
        expect_missing_ghosts(too_few);

        BlockVectorType ghosted(std::vector{owned}, std::vector{relevant}, MPI_COMM_WORLD);
        ghosted.block(0) = plain;
        expect_area(ghosted.block(0));
        expect_area(ghosted);
        evaluate(ghosted);
        MultithreadInfo::set_thread_limit(2);
        expect_area(ghosted);
        MultithreadInfo::set_thread_limit(1);
      }

      const Ball<2> ball{0.4, {-0.45, -0.1, 0}};
      parallel::distributed::Triangulation<2> mesh{MPI_COMM_WORLD};
      DoFHandler<2> dof_handler{mesh};
      IndexSet owned;
      IndexSet relevant;
    };

    TEST_F(MpiLevelSets, DistributedVector)
    {
      make_mesh(4);
      LinearAlgebra::distributed::Vector<double> vector(owned, relevant, MPI_COMM_WORLD);
      VectorTools::interpolate(dof_handler, ball, vector);
      expect_missing_ghosts(vector);
      vector.update_ghost_values();
      expect_area(vector);
      evaluate(vector);

      LinearAlgebra::distributed::Vector<double> too_few(
        owned, DoFTools::extract_locally_active_dofs(dof_handler), MPI_COMM_WORLD);
      too_few.copy_locally_owned_data_from(vector);
      too_few.update_ghost_values();
      expect_missing_ghosts(too_few);
      MultithreadInfo::set_thread_limit(2);
      expect_area(vector);
      MultithreadInfo::set_thread_limit(1);
    }

    TEST_F(MpiLevelSets, RanksWithoutCells)
    {
      make_mesh(1);
      LinearAlgebra::distributed::Vector<double> vector(owned, relevant, MPI_COMM_WORLD);
      VectorTools::interpolate(dof_handler, ball, vector);
      vector.update_ghost_values();
      EXPECT_NEAR(Utilities::MPI::sum(area(vector), MPI_COMM_WORLD), ball.area(), 1e-8);
    }

#if defined(DEAL_II_WITH_PETSC) && !defined(PETSC_USE_COMPLEX)
    TEST_F(MpiLevelSets, PetscVectors)
    {
      make_mesh(4);
      check_wrapped_vectors<PETScWrappers::MPI::BlockVector>();
    }
#endif

#ifdef DEAL_II_WITH_TRILINOS
    TEST_F(MpiLevelSets, TrilinosVectors)
    {
      make_mesh(4);
      check_wrapped_vectors<TrilinosWrappers::MPI::BlockVector>();
    }
#endif
#endif
  } // namespace
} // namespace MeshTests
