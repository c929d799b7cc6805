#include <cutmap/space_transfer.h>

#include <deal_ii/fe/cell_tools.h>
#include <solver/space/dof_numbering.h>
#include <solver/transfer/mesh_change.h>
#include <solver/transfer/new_bodies.h>

#include <algorithm>

namespace CutMap
{
  using namespace internal;

  namespace
  {
    /** The DoFs of one phase on a cell, in an order that does not depend on the other phases. */
    template <int dim>
    std::vector<DofIndex>
    dofs_of_phase(const SpaceData<dim> &space,
                  const typename CutSpace<dim>::Cell &cell,
                  const unsigned int phase)
    {
      std::vector<DofIndex> all;
      std::vector<DofIndex> dofs;
      read_dofs(cell, all);
      for (unsigned int part = 0; part < space.elements.n_parts(); ++part)
        if (space.elements.phase_of(part) == phase)
          for (const unsigned int i : space.elements.parts[cell->active_fe_index()][part].dofs)
            dofs.push_back(all[i]);
      return dofs;
    }

    /** Calls `visit(cell, phase)` for each phase on each cell that is not artificial. */
    template <int dim, typename Visit>
    void
    for_each_phase_on_cell(const SpaceData<dim> &space, const Visit &visit)
    {
      for (const auto &cell : space.dof_handler.active_cell_iterators())
        for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
          if (!cell->is_artificial() && space.role(cell, phase) != Role::none)
            visit(cell, phase);
    }

    /** Whether the vector still holds a multiple of what a transfer has made up. */
    bool
    holds(const VectorReader &vector, const Extrapolation &made_up, const MPI_Comm &communicator)
    {
      const auto team = make_team(communicator);
      std::vector<double> found(made_up.dofs.size());
      if (team->any(!vector.read(make_array_view(made_up.dofs), found.data())))
        return false;
      const auto product = [&](const std::vector<double> &a, const std::vector<double> &b) {
        return team->sum(std::inner_product(a.begin(), a.end(), b.begin(), 0.));
      };
      const double factor =
        product(found, made_up.values) / product(made_up.values, made_up.values);
      const double size = product(found, found);
      bool is_float = true;
      for (std::size_t i = 0; i < found.size(); ++i)
        {
          is_float &= found[i] == static_cast<float>(found[i]);
          found[i] -= factor * made_up.values[i];
        }
      const double rounding = team->any(!is_float) ? 1e-14 : 2e-7;
      return size > 0 && product(found, found) <= rounding * rounding * size;
    }

    /** Turns the solutions on cells into values of the space's present DoFs. */
    template <int dim>
    class DofWriter
    {
    public:
      DofWriter(const SpaceData<dim> &space, const CellSolutions &on_cells, const bool is_new_mesh)
        : space(space)
        , on_cells(on_cells)
        , is_new_mesh(is_new_mesh)
        , communicator(communicator_of(space.dof_handler))
        , function{std::vector<double>(space.relevant_dofs.n_elements()),
                   std::vector<bool>(space.relevant_dofs.n_elements())}
      {
      }

      /** On the relevant DoFs. */
      std::vector<double>
      write(const Function<dim> *start_value)
      {
        for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
          is_new.push_back(find_new_bodies(phase, start_value != nullptr));

        // A new body may lie in the band of an old one, whose values there are not its own.
        const RelevantDofs relevant(space);
        for (const bool in_region : {true, false})
          {
            for (const Origin origin :
                 {Origin::same_function, Origin::all_children, Origin::some_children})
              if (is_new_mesh || origin == Origin::same_function)
                relevant.settle(function,
                                [&](const auto &offer) { offer_old(origin, in_region, offer); });
            if (in_region && start_value != nullptr)
              relevant.settle(function,
                              [&](const auto &offer) { offer_start(*start_value, offer); });
          }

        Extrapolation made_up;
        if (on_any_rank(std::count(function.is_known.begin(), function.is_known.end(), false) > 0,
                        communicator))
          made_up = BandExtension<dim>(space, relevant).extend(function);
        if (is_new_mesh)
          {
            check_fringe();
            apply_constraints(made_up);
          }
        if (made_up.is_inexact)
          space.remember(std::move(made_up));
        return std::move(function.values);
      }

    private:
      using Cell = typename CutSpace<dim>::Cell;

      /** Null if there is none. */
      template <typename CellIterator>
      const CellSolution *
      solution_on(const CellIterator &cell, const unsigned int phase) const
      {
        const auto &phases = on_cells[cell->active_cell_index()];
        return phases.empty() || phases[phase].origin == Origin::none ? nullptr : &phases[phase];
      }

      unsigned int
      place_of(const DofIndex dof) const
      {
        return space.relevant_dofs.index_within_set(dof);
      }

      /** By active cell: the cut cells that the band's extension reaches from the old region. */
      std::vector<bool>
      find_fringe(const unsigned int phase) const
      {
        const Triangulation<dim> &mesh = space.classifier.get_triangulation();
        const std::vector<unsigned int> places = vertex_places(mesh);
        std::vector<bool> is_near(mesh.n_vertices());
        for (const auto &cell : mesh.active_cell_iterators())
          if (solution_on(cell, phase) != nullptr && space.role(cell, phase) != Role::none)
            for (const unsigned int v : cell->vertex_indices())
              is_near[places[cell->vertex_index(v)]] = true;
        std::vector<bool> is_fringe(mesh.n_active_cells());
        for (const auto &cell : space.cut_cells)
          for (const unsigned int v : cell->vertex_indices())
            if (is_near[places[cell->vertex_index(v)]] && space.role(cell, phase) == Role::cut)
              is_fringe[cell->active_cell_index()] = true;
        return is_fringe;
      }

      /** By active cell. Throws InvalidInput if the region has moved past its band. */
      std::vector<bool>
      find_new_bodies(const unsigned int phase, const bool has_start_value) const
      {
        std::vector<bool> is_marked(on_cells.size());
        const std::vector<bool> is_fringe = is_new_mesh ? find_fringe(phase) : is_marked;
        std::string place;
        for (const Cell &cell : space.cells)
          if (space.role(cell, phase) >= Role::cut && solution_on(cell, phase) == nullptr &&
              !is_fringe[cell->active_cell_index()])
            {
              is_marked[cell->active_cell_index()] = true;
              if (place.empty())
                place =
                  " (phase " + std::to_string(phase) + ", cell " + cell->id().to_string() + ")";
            }
        if (!on_any_rank(!place.empty(), communicator))
          return is_marked;

        const std::string past_band =
          "moved past its band of " + std::to_string(space.options.band) + " layer(s)";
        const std::string remedy = "take a smaller step, or a wider SpaceOptions::band";
        const auto was_in_region = [&](const auto &cell) {
          const CellSolution *old = solution_on(cell, phase);
          return old != nullptr && old->was_in_region;
        };
        if (!grow_to_whole_bodies(space, phase, was_in_region, is_marked))
          throw InvalidInput("the region has " + past_band + ", onto a cell without a solution" +
                             place + "; " + remedy);
        if (!has_start_value)
          throw InvalidInput("a body has no cell in common with the old region" + place +
                             ". If it is new, give a SolutionHistory a start value. If it has " +
                             past_band + ", " + remedy);
        return is_marked;
      }

      template <typename Offer>
      void
      offer_old(const Origin origin, const bool in_region, const Offer &offer) const
      {
        for (const Cell &cell : space.cells)
          for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
            if (const CellSolution *old = solution_on(cell, phase);
                old != nullptr && old->origin == origin &&
                in_region == (space.role(cell, phase) >= Role::cut &&
                              !is_new[phase][cell->active_cell_index()]))
              {
                const double *value = old->values.data();
                for (const DofIndex dof : dofs_of_phase(space, cell, phase))
                  {
                    // Which of two equal DoFs is the master depends on the partition.
                    const auto *masters =
                      is_new_mesh ? space.constraints.get_constraint_entries(dof) : nullptr;
                    if (masters != nullptr && masters->size() == 1 &&
                        std::abs(masters->front().second) == 1)
                      offer(place_of(masters->front().first), *value / masters->front().second);
                    offer(place_of(dof), *value++);
                  }
              }
      }

      template <typename Offer>
      void
      offer_start(const Function<dim> &start_value, const Offer &offer) const
      {
        const CellMappings<dim> &mappings = space.classifier.get_level_sets().get_mappings();
        std::vector<DofIndex> dofs;
        for (const Cell &cell : space.cells)
          for (unsigned int k = 0; k < space.elements.n_parts(); ++k)
            if (const auto &part = space.elements.parts[cell->active_fe_index()][k];
                is_new[space.elements.phase_of(k)][cell->active_cell_index()] && !part.dofs.empty())
              {
                const std::vector<double> fit =
                  fit_on_cell<dim>(start_value, part, mappings[cell->reference_cell()], cell);
                read_dofs(cell, dofs);
                for (unsigned int i = 0; i < fit.size(); ++i)
                  offer(place_of(dofs[part.dofs[i]]), fit[i]);
              }
      }

      /** The extension does not cross a gap, and reaches a cell only through a ghost face. */
      void
      check_fringe() const
      {
        fail_together(*make_team(communicator), [&] {
          for (const Cell &cell : space.cut_cells)
            for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
              for (const DofIndex dof : dofs_of_phase(space, cell, phase))
                if (space.role(cell, phase) == Role::cut && !function.is_known[place_of(dof)])
                  refuse(cell,
                         "On the new mesh the region meets a cell that no solution reaches; take a "
                         "wider SpaceOptions::band");
        });
      }

      void
      apply_constraints(Extrapolation &made_up)
      {
        for (const auto &line : space.constraints.get_lines())
          {
            double &value = function.values[place_of(line.index)] = 0;
            for (const auto &[master, weight] : line.entries)
              value += weight * function.values[place_of(master)];
          }
        for (std::size_t i = 0; i < made_up.dofs.size(); ++i)
          made_up.values[i] = function.values[place_of(made_up.dofs[i])];
      }

      const SpaceData<dim> &space;
      const CellSolutions &on_cells;
      const bool is_new_mesh;
      MPI_Comm communicator;
      PartialFunction function;

      /** By phase and active cell: whether it is in a body that has appeared from nothing. */
      std::vector<std::vector<bool>> is_new;
    };
  } // namespace

  template <int dim>
  void
  internal::note_ancestors(const Triangulation<dim> &mesh, StoredSolution &stored)
  {
    std::vector<std::vector<bool>> is_noted(mesh.n_levels());
    for (unsigned int level = 0; level < mesh.n_levels(); ++level)
      is_noted[level].resize(mesh.n_raw_cells(level));
    for (typename Triangulation<dim>::cell_iterator cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned() && !stored.on_cells[cell->active_cell_index()].empty())
        {
          stored.owned.emplace_back(cell->id(), cell->active_cell_index());
          while (cell->level() > 0 && !is_noted[cell->level() - 1][cell->parent_index()])
            {
              cell = cell->parent();
              is_noted[cell->level()][cell->index()] = true;
              stored.ancestors.push_back({cell->id(), places_of_children<dim>(cell), {}});
            }
        }
  }

  template <int dim>
  std::vector<double>
  internal::on_relevant_dofs(const SpaceData<dim> &space,
                             const StoredSolution &stored,
                             const Function<dim> *start_value)
  {
    return stored.mesh_version == space.mesh_version
             ? DofWriter<dim>(space, stored.on_cells, false).write(start_value)
             : DofWriter<dim>(space, MeshChange<dim>(space, stored).on_cells, true)
                 .write(start_value);
  }

  template <int dim>
  void
  SpaceTransfer<dim>::read(const VectorReader &solution, const bool is_solved)
  {
    const SpaceData<dim> &data = SpaceData<dim>::of(*space).on_present_mesh();
    if (solution.size() != data.dof_handler.n_dofs())
      throw InvalidInput("the solution has " + std::to_string(solution.size()) +
                         " entries, but the space has " +
                         std::to_string(data.dof_handler.n_dofs()) +
                         " DoFs; make the transfer before the space's reinit()");
    MPI_Comm communicator = communicator_of(data.dof_handler);

    // Extending an extension would lose more accuracy with each step, and in silence.
    std::vector<DofIndex> unsolved;
    for (const Extrapolation &made_up : data.extrapolations)
      if (!is_solved && holds(solution, made_up, communicator))
        unsolved = made_up.dofs;
    const auto is_unsolved = [&](const DofIndex dof) {
      return std::binary_search(unsolved.begin(), unsolved.end(), dof);
    };

    const Triangulation<dim> &mesh = data.classifier.get_triangulation();
    StoredSolution found{
      data.mesh_version, data.mesh_generation, CellSolutions(mesh.n_active_cells()), {}, {}};
    bool lacks_ghosts = false;
    for_each_phase_on_cell(data, [&](const auto &cell, const auto phase) {
      const std::vector<DofIndex> dofs = dofs_of_phase(data, cell, phase);
      if (std::any_of(dofs.begin(), dofs.end(), is_unsolved))
        return;
      std::vector<CellSolution> &phases = found.on_cells[cell->active_cell_index()];
      phases.resize(data.phases.size());
      phases[phase] = {Origin::same_function,
                       data.role(cell, phase) >= Role::cut,
                       std::vector<double>(dofs.size())};
      lacks_ghosts |= !solution.read(make_array_view(dofs), phases[phase].values.data());
    });
    if (on_any_rank(lacks_ghosts, communicator))
      throw InvalidInput("the solution lacks ghost entries; it needs the locally relevant ones");
    note_ancestors(mesh, found);
    stored = std::make_shared<const StoredSolution>(std::move(found));
  }

  template <int dim>
  std::vector<double>
  SpaceTransfer<dim>::entries(OwnedDofs &dofs,
                              const bool is_whole,
                              const dealii::Function<dim> *start_value) const
  {
    const SpaceData<dim> &data = SpaceData<dim>::of(*space).current();
    if (stored->mesh_generation != data.mesh_generation)
      throw InvalidInput("the mesh has been made anew since the transfer was made; a transfer "
                         "follows only refinement, coarsening and repartitioning");
    const std::vector<double> values = on_relevant_dofs(data, *stored, start_value);

    MPI_Comm communicator = communicator_of(data.dof_handler);
    const IndexSet &owned = data.dof_handler.locally_owned_dofs();
    dofs.size = owned.size();
    std::vector<double> result(is_whole ? owned.size() : 0);
    for (const DofIndex dof : owned)
      {
        const double value = values[data.relevant_dofs.index_within_set(dof)];
        (is_whole ? result[dof] : result.emplace_back()) = value;
        if (!is_whole)
          dofs.indices.push_back(dof);
      }
    if (is_whole)
      {
        if (is_parallel(communicator))
          Utilities::MPI::sum(result, communicator, result);
        dofs.indices.resize(result.size());
        std::iota(dofs.indices.begin(), dofs.indices.end(), 0);
      }
    return result;
  }

  template <int dim>
  SolutionHistory<dim>::SolutionHistory(const CutSpace<dim> &space, const unsigned int depth)
    : space(&space)
    , depth(depth)
  {
    if (depth == 0)
      throw InvalidInput("a history keeps at least one solution");
  }

  template <int dim>
  void
  SolutionHistory<dim>::set_start_value(const dealii::Function<dim> &function)
  {
    if (const unsigned int n = SpaceData<dim>::of(*space).elements.collection.n_components();
        function.n_components != n)
      throw InvalidInput("the start value has " + std::to_string(function.n_components) +
                         " component(s), but the space has " + std::to_string(n) +
                         " in all phases");
    start_value = &function;
  }

  template <int dim>
  const SpaceTransfer<dim> &
  SolutionHistory<dim>::at(const unsigned int age) const
  {
    if (age >= size())
      throw InvalidInput("the history holds " + std::to_string(size()) +
                         " solution(s), and none of age " + std::to_string(age));
    return solutions[age];
  }

#define CUTMAP_INSTANTIATE(dim)                                                                    \
  template class SpaceTransfer<dim>;                                                               \
  template class SolutionHistory<dim>;                                                             \
  template void internal::note_ancestors(const Triangulation<dim> &, StoredSolution &);            \
  template std::vector<double> internal::on_relevant_dofs(                                         \
    const SpaceData<dim> &, const StoredSolution &, const Function<dim> *);
  CUTMAP_INSTANTIATE(1)
  CUTMAP_INSTANTIATE(2)
  CUTMAP_INSTANTIATE(3)
#undef CUTMAP_INSTANTIATE
} // namespace CutMap
