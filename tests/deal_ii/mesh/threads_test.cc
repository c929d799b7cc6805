// Runs under ThreadSanitizer, with the library compiled into it. Each test has a process's shared
// tables filled, and its shared objects read, by several threads at once.

#include <deal.II/base/multithread_info.h>
#include <deal.II/fe/fe_q.h>

#include <cutmap/cutmap.h>

#include "geometries.h"

#include <future>

namespace MeshTests
{
  namespace
  {
    constexpr unsigned int n_threads = 3;

    template <typename Work>
    void
    on_all_threads(const Work &work)
    {
      std::vector<std::future<void>> threads;
      threads.reserve(n_threads);
      for (unsigned int i = 0; i < n_threads; ++i)
        threads.push_back(std::async(std::launch::async, work));
      for (std::future<void> &thread : threads)
        thread.get();
    }

    /** deal.II gets no threads, since its own are opaque to the sanitizer. */
    class WithoutThreadPool : public testing::Test
    {
    protected:
      WithoutThreadPool()
      {
        MultithreadInfo::set_thread_limit(1);
      }

      /** For a call that starts CutMap's own threads. */
      template <typename Call>
      static void
      with_threads(const Call &call)
      {
        MultithreadInfo::set_thread_limit(n_threads);
        call();
        MultithreadInfo::set_thread_limit(1);
      }
    };

    /** A lens on a mesh so coarse that boxes are bisected, with one function and one vector. */
    class Threads : public WithoutThreadPool
    {
    protected:
      Threads()
      {

        dof_handler.distribute_dofs(fe);
        vector.reinit(dof_handler.n_dofs());
        VectorTools::interpolate(dof_handler, lens.lower, vector);
        level_sets.add(dof_handler, vector);
        level_sets.add(lens.upper);
        with_threads([this] { classifier.reclassify(); });
      }

      const Lens lens;
      const Cube<3> mesh{4};
      const FE_Q<3> fe{2};
      DoFHandler<3> dof_handler{mesh};
      Vector<double> vector;
      CutMap::LevelSets<3> level_sets;
      CutMap::MeshClassifier<3> classifier{mesh, level_sets};
    };

    TEST_F(Threads, ShareAClassifierAndTheTablesOfTheCore)
    {
      on_all_threads([&] {
        CutMap::Options options;
        options.tolerance = 1e-8;
        options.compression = CutMap::Compression{2};
        CutMap::QuadratureGenerator<3> generator(classifier, QGauss<1>(3), options);
        EXPECT_NEAR(measure(mesh, generator, lens.cap), lens.cap_area, 1e-6);
        EXPECT_NEAR(measure(mesh, generator, lens.edge), lens.edge_length, 1e-6);
        for (const auto &cell : mesh.active_cell_iterators())
          {
            generator.reinit(cell);
            EXPECT_EQ(classifier.location(cell, lens.edge) == Location::outside,
                      generator.get_JxW_values(lens.edge).empty());
          }
      });
    }

    TEST_F(Threads, FillAndReadAStore)
    {
      CutMap::QuadratureStore<3> store(classifier, {lens.inside, lens.cap}, QGauss<1>(4));
      with_threads([&] { store.rebuild(); });
      on_all_threads([&] {
        double area = 0;
        for (const auto &cell : mesh.active_cell_iterators())
          area += sum(store.get_rule(cell, lens.cap).JxW);
        EXPECT_NEAR(area, lens.cap_area, 1e-3);
      });
    }

    TEST_F(Threads, AssembleWithCopiesOfOneFEValues)
    {
      const CutMap::FEValues<3> sample(level_sets.get_mapping(),
                                       fe,
                                       QGauss<1>(3),
                                       update_values | update_gradients | update_JxW_values,
                                       classifier);
      on_all_threads([&] {
        CutMap::FEValues<3> fe_values(sample);
        double volume = 0;
        for (const auto &cell : dof_handler.active_cell_iterators())
          {
            fe_values.reinit(cell);
            if (const auto *values = fe_values.get_volume_values(lens.inside))
              for (const unsigned int q : values->quadrature_point_indices())
                for (const unsigned int i : values->dof_indices())
                  volume += values->shape_value(i, q) * values->JxW(q);
          }
        EXPECT_NEAR(volume, lens.volume, 1e-3);
      });
    }

    TEST_F(Threads, ShareTheLayersClassifier)
    {
      CutMap::NonMatching::MeshClassifier<3> layer(dof_handler, vector);
      with_threads([&] { layer.reclassify(); });
      on_all_threads([&] {
        for (const auto &cell : mesh.active_cell_iterators())
          EXPECT_EQ(layer.location_to_level_set(cell) ==
                      CutMap::NonMatching::LocationToLevelSet::intersected,
                    classifier.location(cell, {Sign::zero, Sign::any}) == Location::intersected);
      });
    }
  } // namespace
} // namespace MeshTests
