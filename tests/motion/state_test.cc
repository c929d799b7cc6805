#include <deal.II/lac/petsc_vector.h>
#include <deal.II/lac/trilinos_vector.h>

#include <cutmap/shape_derivative.h>
#include <cutmap/simulation_state.h>
#include <cutmap/solution_tools.h>

#include <boost/serialization/vector.hpp>
#include <motion/moving_field.h>

#include <filesystem>
#include <fstream>
#include <unistd.h>

namespace Moving
{
  namespace
  {
    namespace fs = std::filesystem;
    using CutMap::SimulationState;

    /** A folder that all ranks know, and that is removed in the end. */
    struct Folder
    {
      explicit Folder(const bool is_shared = false)
        : is_shared(is_shared)
        , name(::testing::TempDir() + "cutmap-checkpoint-" +
               std::to_string(is_shared ? Utilities::MPI::max(getpid(), MPI_COMM_WORLD) : getpid()))
      {
      }

      ~Folder()
      {
        std::error_code error;
        if (!is_shared || Utilities::MPI::sum(1, MPI_COMM_WORLD) > 0)
          fs::remove_all(name, error);
      }

      const bool is_shared;
      const std::string name;
    };

    double
    disc(const Point<2> &x)
    {
      return x.distance_square(middle<2>()) - 0.09;
    }

    /** A level set, a solution and a history. All are quadratic, so each mesh holds them exactly.
     */
    struct Simulation : Field<2>
    {
      explicit Simulation(const unsigned int features, const unsigned int n_cells = 4)
        : Field<2>(features, n_cells, 2, disc)
        , space(classifier, Region{Sign::negative}, dofs.get_fe(), {1})
      {
        state.add("level set", dofs, phi);
        state.add("solution", space, solution);
        state.add("history", history);
        state.add("times", times);
      }

      static Shape<2>
      exact(const unsigned int age)
      {
        return Shape<2>("x * y - a * x * x + 1", {{"a", age}});
      }

      void
      start()
      {
        classifier.update();
        solution.reinit(space.get_dof_handler().n_dofs());
        for (const unsigned int age : {1, 0})
          {
            const Shape<2> function = exact(age);
            for_each_node(space.get_dof_handler(), [&](auto dof, const auto &x, auto) {
              solution[dof] = function.value(x);
            });
            history.push(solution);
          }
        times = {0.1, 0.25};
      }

      /** Refines on one side of the line x = 0.5, and coarsens on the other. */
      void
      adapt(const bool on_left)
      {
        for (const auto &cell : mesh->active_cell_iterators())
          if ((cell->center()[0] < 0.5) == on_left)
            cell->set_refine_flag();
          else if (cell->level() > 0)
            cell->set_coarsen_flag();
        state.execute_coarsening_and_refinement();
      }

      void
      expect_exact() const
      {
        const auto error_of = [&](const Vector<double> &vector, const unsigned int age) {
          return CutMap::integrate_difference(
            space, vector, exact(age), QGauss<1>(3), VectorTools::L2_norm);
        };
        EXPECT_LT(error(disc), 1e-13);
        EXPECT_LT(error_of(solution, 0), 1e-12);
        ASSERT_EQ(history.size(), 2U);
        Vector<double> old;
        for (const unsigned int age : {0, 1})
          {
            history.get(age, old);
            EXPECT_LT(error_of(old, age), 1e-12);
          }
        EXPECT_EQ(times, (std::vector{0.1, 0.25}));
      }

      CutMap::CutSpace<2> space;
      Vector<double> solution;
      CutMap::SolutionHistory<2> history{space, 2};
      std::vector<double> times;
      SimulationState<2> state{*mesh, classifier};
    };

    std::set<CellId>
    cells_of(const Triangulation<2> &mesh)
    {
      std::set<CellId> ids;
      for (const auto &cell : mesh.active_cell_iterators())
        ids.insert(cell->id());
      return ids;
    }

    TEST(SimulationState, SurvivesChangesOfTheMeshAndARestart)
    {
      for (const unsigned int features : {plain, simplices})
        {
          const Folder folder;
          Simulation run(features);
          run.start();
          for (const bool on_left : {true, true, false})
            if (on_left || features == plain)
              {
                run.adapt(on_left);
                run.expect_exact();
              }
          EXPECT_FALSE(SimulationState<2>::has_checkpoint(folder.name));
          run.state.save(folder.name);
          EXPECT_TRUE(SimulationState<2>::has_checkpoint(folder.name));

          // The second restart is from a history that was itself loaded.
          for (unsigned int restart = 0; restart < 2; ++restart)
            {
              Simulation later(features);
              later.phi = 1;
              later.state.load(folder.name);
              EXPECT_EQ(cells_of(*later.mesh), cells_of(*run.mesh));
              later.expect_exact();
              later.state.save(folder.name);
              later.adapt(true);
              later.expect_exact();
            }
        }
    }

    TEST(SimulationState, KeepsManifoldsAndPeriodicity)
    {
      const Folder folder;
      const auto wave = [](const Point<2> &x) { return std::sin(2 * numbers::PI * x[1]) + 0.3; };
      std::array<Field<2>, 2> fields{
        {{curved | periodic, 4, 2, wave}, {curved | periodic, 4, 2, wave}}};
      for (Field<2> &field : fields)
        {
          SimulationState<2> state(*field.mesh, field.classifier);
          state.add("wave", field.dofs, field.phi);
          if (&field == &fields[0])
            {
              field.mesh->begin_active()->set_refine_flag();
              state.execute_coarsening_and_refinement();
              state.save(folder.name);
            }
          else
            state.load(folder.name);
          state.change_mesh([&] { field.mesh->refine_global(); });
          CutMap::redistance(*field.mapping, field.dofs, field.phi);
        }
      EXPECT_EQ(fields[0].mesh->get_vertices(), fields[1].mesh->get_vertices());
      EXPECT_EQ(fields[0].mesh->get_periodic_face_map().size(),
                fields[1].mesh->get_periodic_face_map().size());
      fields[0].phi -= fields[1].phi;
      EXPECT_LT(fields[0].phi.linfty_norm(), 1e-12);
    }

    std::vector<fs::path>
    files_in(const std::string &folder)
    {
      std::vector<fs::path> files;
      for (const fs::directory_entry &entry : fs::recursive_directory_iterator(folder))
        if (entry.is_regular_file())
          files.push_back(entry.path());
      return files;
    }

    std::string
    bytes_of(const fs::path &file)
    {
      std::ifstream stream(file, std::ios::binary);
      return {std::istreambuf_iterator<char>(stream), {}};
    }

    TEST(SimulationState, RefusesADamagedCheckpointAndChangesNothing)
    {
      const Folder folder;
      Simulation run(plain);
      run.start();
      run.adapt(true);
      run.state.save(folder.name);
      Simulation later(plain);
      const auto load = [&] { later.state.load(folder.name); };
      ASSERT_EQ(files_in(folder.name).size(), 3U);
      for (const fs::path &file : files_in(folder.name))
        {
          const std::string bytes = bytes_of(file);
          for (std::size_t place = 0; place < bytes.size(); place += 1 + bytes.size() / 9)
            for (std::string damaged : {bytes, bytes.substr(0, place + 1)})
              {
                damaged[place] ^= 4;
                std::ofstream(file, std::ios::binary) << damaged;
                EXPECT_TRUE(refuses(load, {"damaged"})) << file << place;
              }
          fs::remove(file);
          EXPECT_TRUE(refuses(load, {"checkpoint"}));
          std::ofstream(file, std::ios::binary) << bytes;
        }
      EXPECT_EQ(later.mesh->n_levels(), 1U);
      EXPECT_TRUE(later.times.empty());
      load();
      later.expect_exact();
    }

    TEST(SimulationState, KeepsTheLastCheckpointIfAWriteIsCutShort)
    {
      const Folder folder;
      Simulation run(plain);
      run.start();
      run.state.save(folder.name);

      // This is what a run leaves that is killed just before its new checkpoint comes into force.
      const fs::path root = folder.name;
      fs::create_directory(root / "generation-2");
      std::ofstream(root / "generation-2" / "part-0") << "half";
      std::ofstream(root / "contents.new") << "CutMap che";
      Simulation later(plain);
      later.state.load(folder.name);
      later.expect_exact();

      std::ofstream(root / "notes.txt") << "the user's";
      later.state.save(folder.name);
      EXPECT_EQ(files_in(folder.name).size(), 4U);
      EXPECT_TRUE(
        refuses<CutMap::Error>([&] { later.state.save(root / "notes.txt"); }, {"cannot write"}));
      EXPECT_EQ(bytes_of(root / "notes.txt"), "the user's");
    }

    TEST(SimulationState, RefusesACheckpointThatDoesNotFit)
    {
      const Folder folder;
      Simulation run(plain);
      run.start();
      run.state.save(folder.name);
      EXPECT_TRUE(
        refuses([&] { Simulation(plain, 5).state.load(folder.name); }, {"16 coarse", "25 coarse"}));
      EXPECT_TRUE(refuses([&] { Simulation(hanging).state.load(folder.name); }, {"do not refine"}));
      EXPECT_TRUE(refuses([&] { run.state.add("times", run.times); }, {"'times' already"}));

      Field<2> field(plain, 4, 3, disc);
      double time = 7;
      for (const std::string name : {"level set", "times", "time"})
        {
          SimulationState<2> state(*field.mesh, field.classifier);
          if (name == "level set")
            state.add(name, field.dofs, field.phi);
          else
            state.add(name, time);
          EXPECT_TRUE(refuses([&] { state.load(folder.name); }, {"'" + name + "'"}));
        }
      EXPECT_EQ(time, 7);
    }

    // The folder was written by the first release with checkpoints, and must never be written anew.
    TEST(SimulationState, OpensTheFirstFormat)
    {
      const std::string folder = CUTMAP_SOURCE_DIR "/tests/motion/checkpoint-1";
      Simulation run(plain);
      if (DEAL_II_VERSION_MINOR != 4 || sizeof(types::global_dof_index) != 4)
        {
          EXPECT_TRUE(refuses([&] { run.state.load(folder); }, {"deal.II 9.4"}));
          return;
        }
      run.state.load(folder);
      EXPECT_EQ(run.mesh->n_active_cells(), 8U + 4 * 8);
      run.expect_exact();
    }

#ifdef DEAL_II_WITH_P4EST
    TEST(MpiMotion, AStateSurvivesRepartitioningAndARestart)
    {
      for (const unsigned int features : {distributed, shared})
        {
          const Folder folder(true);
          Simulation run(features);
          run.start();
          for (const bool on_left : {true, true, false})
            run.adapt(on_left);
          if (auto *mesh = dynamic_cast<parallel::distributed::Triangulation<2> *>(run.mesh.get()))
            run.state.change_mesh([&] { mesh->repartition(); });
          run.expect_exact();
          run.state.save(folder.name);
          Simulation later(features);
          later.state.load(folder.name);
          EXPECT_EQ(later.mesh->n_global_active_cells(), run.mesh->n_global_active_cells());
          later.expect_exact();
          EXPECT_TRUE(
            refuses([&] { Simulation(features ^ (distributed | shared)).state.load(folder.name); },
                    {"distributed"}));
        }
    }

    /** Each tool once. Returns the norm of a shape derivative. */
    template <typename VectorType>
    double
    use_all_tools(Field<2> &field, VectorType &phi, VectorType &gradient)
    {
      Unsteady<2> velocity(2, [](const Point<2> &x, const double t, const unsigned int d) {
        return d == 0 ? 1 + t * std::sin(2 * numbers::PI * x[1]) : -0.6;
      });
      CutMap::LevelSets<2> level_sets(*field.mapping);
      level_sets.add(field.dofs, phi);
      CutMap::MeshClassifier<2> classifier(*field.mesh, level_sets);
      const CutMap::CutSpace<2> space(
        classifier, Region{Sign::negative}, FESystem<2>(FE_Q<2>(1), 2));
      classifier.update();
      Vector<double> flow(space.get_dof_handler().n_dofs());
      field.for_each_node(space.get_dof_handler(), [&](auto dof, const auto &x, auto d) {
        flow[dof] = velocity.value(x, d) * x[d];
      });

      const CutMap::MotionOptions options{0.2, true};
      const CutMap::Transport<2> transport(*field.mapping, field.dofs, options);
      CutMap::redistance(*field.mapping, field.dofs, phi, options);
      transport.advance(phi, {space, flow}, 0, 0.05);
      transport.advance(phi, velocity, 0, 0.3);
      classifier.reclassify();
      CutMap::ShapeDerivative<2>(classifier, 0, QGauss<1>(5))
        .add(Region{Sign::zero}, Shape<2>("1 + x * y"), gradient);
      return gradient.l2_norm();
    }

    template <typename VectorType>
    void
    compare_with_serial(const unsigned int features, const Features kind = distributed)
    {
      Field<2> serial(features, 12, 2, ball<2>({0.5, 0.5}, 0.21));
      Vector<double> serial_gradient(serial.phi.size());
      const double wanted = use_all_tools(serial, serial.phi, serial_gradient);
      std::map<std::pair<long, long>, double> by_point;
      const auto key = [](const Point<2> &x) {
        return std::pair(std::lround(1e6 * x[0]), std::lround(1e6 * x[1]));
      };
      for (const auto &[dof, x] : serial.nodes())
        by_point[key(x)] = serial.phi[dof];

      Field<2> field(features | kind, 12, 2, ball<2>({0.5, 0.5}, 0.21));
      const IndexSet &owned = field.dofs.locally_owned_dofs();
      VectorType gradient(owned, MPI_COMM_WORLD);
      for (const auto dof : owned)
        gradient[dof] = field.phi[dof];
      gradient.compress(VectorOperation::insert);
      VectorType phi(owned, DoFTools::extract_locally_relevant_dofs(field.dofs), MPI_COMM_WORLD);
      phi = gradient;
      if constexpr (std::is_same_v<VectorType, LinearAlgebra::distributed::Vector<double>>)
        phi.update_ghost_values();
      gradient = 0;
      EXPECT_NEAR(use_all_tools(field, phi, gradient), wanted, 1e-7 * wanted);
      for (const auto &[dof, x] : field.nodes())
        EXPECT_NEAR(std::as_const(phi)(dof), by_point.at(key(x)), 1e-10) << x;

      // The vector gets its ghosts again on a new mesh.
      CutMap::LevelSets<2> level_sets;
      level_sets.add(field.dofs, phi);
      CutMap::MeshClassifier<2> classifier(*field.mesh, level_sets);
      SimulationState<2> state(*field.mesh, classifier);
      state.add("level set", field.dofs, phi);
      state.change_mesh([&] { field.mesh->refine_global(); });
      EXPECT_NEAR(CutMap::compute_measure(classifier, Region{Sign::negative}, QGauss<1>(7)),
                  serial.measure(Sign::negative),
                  1e-9);
    }

    TEST(MpiMotion, AllToolsAgreeWithOneProcess)
    {
      compare_with_serial<LinearAlgebra::distributed::Vector<double>>(hanging | periodic);
      compare_with_serial<LinearAlgebra::distributed::Vector<double>>(periodic, shared);
#ifdef DEAL_II_WITH_PETSC
      compare_with_serial<PETScWrappers::MPI::Vector>(hanging);
#endif
#if CUTMAP_HAVE_EPETRA
      compare_with_serial<TrilinosWrappers::MPI::Vector>(periodic);
#endif
    }
#endif
  } // namespace
} // namespace Moving
