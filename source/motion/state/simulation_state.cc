#include <boost/serialization/map.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>
#include <motion/state/saved_mesh.h>
#include <motion/state/state_data.h>

namespace CutMap
{
  using namespace internal;

  namespace
  {
    // These two, and the `serialize()` of all their members, are the format of a checkpoint. A
    // change needs a new SimulationState::checkpoint_version, and a reader for the old one.

    /** The archive in the file `contents`. */
    struct Contents
    {
      template <typename Archive>
      void
      serialize(Archive &archive, unsigned int)
      {
        archive &deal_ii &mesh &generation &files &entries &objects;
      }

      std::string deal_ii;
      std::string mesh;
      std::uint64_t generation = 0;
      std::map<std::string, FileSeal> files;

      /** By name: what each entry is, and the archive of each object. */
      std::map<std::string, std::string> entries;
      std::map<std::string, std::string> objects;
    };

    /** The archive in one rank's file `part-R`: the cells by name and age. */
    using Part = std::map<std::string, std::vector<std::vector<OldCell>>>;

    /** deal.II's archives differ between its versions, and cannot tell. */
    std::string
    describe_deal_ii()
    {
      return "deal.II " + std::to_string(DEAL_II_VERSION_MAJOR) + "." +
             std::to_string(DEAL_II_VERSION_MINOR) + " with " +
             std::to_string(8 * sizeof(DofIndex)) + "-bit indices";
    }

    Part
    part_of(const StoredSolutions &stored)
    {
      Part part;
      for (const auto &[name, solutions] : stored)
        for (const auto &solution : solutions)
          {
            std::vector<OldCell> &cells = part[name].emplace_back(solution->ancestors);
            cells.reserve(cells.size() + solution->owned.size());
            for (const auto &[id, index] : solution->owned)
              cells.push_back({id, {}, solution->on_cells[index]});
          }
      return part;
    }

    void
    append(Part &part, const Part &more)
    {
      for (const auto &[name, solutions] : more)
        {
          part[name].resize(solutions.size());
          for (std::size_t age = 0; age < solutions.size(); ++age)
            part[name][age].insert(
              part[name][age].end(), solutions[age].begin(), solutions[age].end());
        }
    }

    /** Each rank's value, by rank. */
    template <typename Value>
    std::vector<Value>
    of_all_ranks(const Value &value, const MPI_Comm &communicator)
    {
      return is_parallel(communicator) ? Utilities::MPI::all_gather(communicator, value)
                                       : std::vector<Value>(1, value);
    }

    /** Unlike fail_together(), this gives each rank the first one's message. */
    template <typename Exception>
    void
    fail_alike(const MPI_Comm &communicator, const std::function<void()> &work)
    {
      std::string message;
      try
        {
          work();
        }
      catch (const std::exception &error)
        {
          message = error.what();
        }
      for (const std::string &first : of_all_ranks(message, communicator))
        if (!first.empty())
          throw Exception(first);
    }

    template <int dim>
    Contents
    read_fitting_contents(const CheckpointFolder &folder, const StateData<dim> &state)
    {
      Contents contents;
      if (!read_archive(folder.read_contents(SimulationState<dim>::checkpoint_version),
                        [&](auto &archive) { archive >> contents; }))
        folder.refuse("was written on another kind of processor, or with a later Boost");
      if (contents.deal_ii != describe_deal_ii())
        folder.refuse("is of " + contents.deal_ii + ", and this is " + describe_deal_ii());
      if (state.mesh.n_levels() == 0 || state.mesh.n_global_levels() != 1)
        throw InvalidInput("load() needs the coarse mesh; make it, but do not refine it");
      if (const std::string mesh = describe_coarse_mesh(state.mesh); contents.mesh != mesh)
        folder.refuse("is of " + contents.mesh + ", but this is " + mesh);
      for (const auto &[name, entry] : state.entries)
        if (contents.entries.count(name) == 0)
          folder.refuse("has no entry '" + name + "'");
        else if (contents.entries[name] != state.describe(name))
          folder.refuse("has '" + name + "' as " + contents.entries[name] + ", not as " +
                        state.describe(name));
      return contents;
    }

    /** If one does not fit, all get their values back. */
    template <int dim>
    void
    load_objects(const CheckpointFolder &folder, const Contents &contents, StateData<dim> &state)
    {
      std::map<std::string, std::string> before;
      for (const auto &[name, entry] : state.entries)
        if (entry.write)
          {
            before[name] = archived(entry.write);
            if (read_archive(contents.objects.at(name), entry.read))
              continue;
            for (const auto &[changed, bytes] : before)
              read_archive(bytes, state.entries.at(changed).read);
            folder.refuse("has '" + name + "' as an object of another type");
          }
    }
  } // namespace

  template <int dim>
  SimulationState<dim>::SimulationState(Triangulation<dim> &mesh, MeshClassifier<dim> &classifier)
    : data(std::make_unique<StateData<dim>>(mesh, classifier))
  {
  }

  template <int dim>
  SimulationState<dim>::~SimulationState() = default;

  template <int dim>
  void
  SimulationState<dim>::add_vector(const std::string &name,
                                   DoFHandler<dim> *dof_handler,
                                   const CutSpace<dim> *space,
                                   Editor editor,
                                   Resizer resize)
  {
    data->add(name, {dof_handler, space, std::move(editor), std::move(resize)});
  }

  template <int dim>
  void
  SimulationState<dim>::add(const std::string &name, SolutionHistory<dim> &history)
  {
    data->add(name, {nullptr, nullptr, {}, {}, &history});
  }

  template <int dim>
  void
  SimulationState<dim>::add_object(const std::string &name,
                                   std::function<void(boost::archive::binary_oarchive &)> write,
                                   std::function<void(boost::archive::binary_iarchive &)> read)
  {
    data->add(name, {nullptr, nullptr, {}, {}, nullptr, std::move(write), std::move(read)});
  }

  template <int dim>
  void
  SimulationState<dim>::execute_coarsening_and_refinement()
  {
    change_mesh([this] { data->mesh.execute_coarsening_and_refinement(); });
  }

  template <int dim>
  void
  SimulationState<dim>::change_mesh(const std::function<void()> &change)
  {
    const StoredSolutions stored = data->store(false);
    bool is_new = false;
    const boost::signals2::scoped_connection creating =
      data->mesh.signals.create.connect([&] { is_new = true; });
    change();
    if (is_new)
      throw InvalidInput("the mesh has been made anew; a state follows only refinement, coarsening "
                         "and repartitioning");
    data->restore(stored);
  }

  template <int dim>
  void
  SimulationState<dim>::save(const std::string &folder_name) const
  {
    const CheckpointFolder folder(folder_name);
    MPI_Comm communicator = communicator_of(data->mesh);
    const unsigned int rank = make_team(communicator)->rank;
    const Part part = part_of(data->store(true));
    Contents contents{describe_deal_ii(), describe_coarse_mesh(data->mesh), 0, {}, {}, {}};
    for (const auto &[name, entry] : data->entries)
      {
        contents.entries[name] = data->describe(name);
        if (entry.write)
          contents.objects[name] = archived(entry.write);
      }

    fail_alike<Error>(communicator, [&] {
      if (rank == 0)
        contents.generation = folder.start_generation();
    });
    const std::uint64_t generation = of_all_ranks(contents.generation, communicator)[0];
    FileSeal seal;
    fail_alike<Error>(communicator, [&] {
      seal = folder.write(generation, "part-" + std::to_string(rank), archived([&](auto &archive) {
                            archive << part;
                          }));
    });
    auto *distributed = as_distributed(data->mesh);
    if (distributed != nullptr)
      distributed->save(folder.path_of(generation, "mesh").string());
    const std::vector<FileSeal> seals = of_all_ranks(seal, communicator);

    fail_alike<Error>(communicator, [&] {
      if (rank > 0)
        return;
      if (distributed == nullptr)
        folder.write(generation, "mesh", archived([&](auto &archive) { archive << data->mesh; }));
      contents.files = folder.seal_all(generation, "mesh");
      for (std::size_t other = 0; other < seals.size(); ++other)
        contents.files["part-" + std::to_string(other)] = seals[other];
      folder.commit(generation, checkpoint_version, archived([&](auto &archive) {
                      archive << std::as_const(contents);
                    }));
    });
  }

  template <int dim>
  bool
  SimulationState<dim>::has_checkpoint(const std::string &folder)
  {
    return CheckpointFolder(folder).has_contents();
  }

  template <int dim>
  void
  SimulationState<dim>::load(const std::string &folder_name)
  {
    const CheckpointFolder folder(folder_name);
    MPI_Comm communicator = communicator_of(data->mesh);
    const auto team = make_team(communicator);
    auto *distributed = as_distributed(data->mesh);
    Contents contents;
    Part part;
    Triangulation<dim> saved_mesh;
    fail_alike<InvalidInput>(communicator, [&] {
      contents = read_fitting_contents(folder, *data);
      unsigned int index = 0;
      for (const auto &[file, seal] : contents.files)
        if (const bool is_whole_mesh = file == "mesh" && distributed == nullptr;
            index++ % team->n_ranks == team->rank || is_whole_mesh)
          {
            const std::string bytes = folder.read(contents.generation, file, seal);
            Part more;
            if ((is_whole_mesh && !read_archive(bytes, [&](auto &in) { in >> saved_mesh; })) ||
                (file.rfind("part-", 0) == 0 &&
                 !read_archive(bytes, [&](auto &in) { in >> more; })))
              folder.refuse("has a file " + file + " that this deal.II cannot read");
            append(part, more);
          }
    });
    load_objects(folder, contents, *data);

    if (distributed != nullptr)
      distributed->load(folder.path_of(contents.generation, "mesh").string());
    else
      refine_like(saved_mesh, data->mesh);

    StoredSolutions stored;
    for (const auto &[name, entry] : data->entries)
      if (!entry.write)
        {
          // A rank that has read no part does not know how long a history is.
          part[name].resize(std::lround(team->largest(double(part[name].size()))));
          auto &solutions = stored[name];
          for (std::vector<OldCell> &cells : part[name])
            {
              const auto solution = std::make_shared<StoredSolution>();
              solution->ancestors = std::move(cells);
              if (entry.space != nullptr)
                solution->mesh_generation = SpaceData<dim>::of(*entry.space).mesh_generation;
              solutions.push_back(solution);
            }
        }
    data->restore(stored);
  }

  template class SimulationState<1>;
  template class SimulationState<2>;
  template class SimulationState<3>;
} // namespace CutMap
