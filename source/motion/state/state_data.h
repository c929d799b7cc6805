#ifndef CUTMAP_MOTION_STATE_STATE_DATA_H
#define CUTMAP_MOTION_STATE_STATE_DATA_H

// The entries of a SimulationState, and how they become solutions by cells and come back.

#include <deal.II/dofs/dof_tools.h>

#include <cutmap/simulation_state.h>

#include <solver/space/dof_numbering.h>
#include <solver/transfer/cell_solutions.h>

namespace CutMap::internal
{
  /** By name. A vector has one solution, and a history any number. */
  using StoredSolutions = std::map<std::string, std::vector<std::shared_ptr<const StoredSolution>>>;

  template <int dim>
  class StateData
  {
  public:
    /** A vector has an editor, and a DoFHandler or a space. An object has only its functions. */
    struct Entry
    {
      DoFHandler<dim> *dof_handler = nullptr;
      const CutSpace<dim> *space = nullptr;
      typename SimulationState<dim>::Editor editor{};
      typename SimulationState<dim>::Resizer resize{};
      SolutionHistory<dim> *history = nullptr;
      std::function<void(boost::archive::binary_oarchive &)> write{};
      std::function<void(boost::archive::binary_iarchive &)> read{};
    };

    StateData(Triangulation<dim> &mesh, MeshClassifier<dim> &classifier)
      : mesh(mesh)
      , classifier(classifier)
    {
      if (&classifier.get_triangulation() != &mesh)
        throw InvalidInput("the classifier is of another mesh");
    }

    void
    add(const std::string &name, Entry entry)
    {
      if (entry.history != nullptr)
        entry.space = entry.history->space;
      if (entry.space != nullptr && &entry.space->get_classifier() != &classifier)
        throw InvalidInput("the space of '" + name + "' is built on another classifier");
      if (!entries.emplace(name, std::move(entry)).second)
        throw InvalidInput("the state has an entry '" + name + "' already");
    }

    /** Says what an entry is, so that a checkpoint can tell whether it fits. */
    std::string
    describe(const std::string &name) const
    {
      const Entry &entry = entries.at(name);
      if (entry.write)
        return "an object";
      std::string text = entry.history != nullptr ? "a history"
                         : entry.space != nullptr ? "a solution"
                                                  : "a function";
      const hp::FECollection<dim> &elements =
        entry.space != nullptr ? SpaceData<dim>::of(*entry.space).elements.collection
                               : elements_of(name);
      // A space has an element for each subset of its phases, and the first has all of them.
      const unsigned int step = entry.space != nullptr ? 1U << entry.space->n_phases() : 1;
      for (unsigned int index = 0; index < elements.size(); index += step)
        text += (index == 0 ? " with " : " and ") + elements[index].get_name();
      return text;
    }

    /** Histories need no help to follow a mesh, so they are taken only on request. */
    StoredSolutions
    store(const bool with_histories) const
    {
      StoredSolutions stored;
      for (const auto &[name, entry] : entries)
        if (entry.dof_handler != nullptr)
          stored[name] = {store_function(name)};
        else if (entry.editor)
          stored[name] = {SpaceTransfer<dim>(*entry.space, entry.editor->reader(), false).stored};
        else if (entry.history != nullptr && with_histories)
          for (const SpaceTransfer<dim> &solution : entry.history->solutions)
            {
              if (solution.stored->mesh_generation !=
                  SpaceData<dim>::of(*entry.space).mesh_generation)
                throw InvalidInput("the history '" + name +
                                   "' is of a mesh that has been made anew");
              stored[name].push_back(solution.stored);
            }
      return stored;
    }

    /** Gives each entry that has been stored its values on the present mesh. */
    void
    restore(const StoredSolutions &stored)
    {
      std::set<DoFHandler<dim> *> handlers;
      for (const auto &[name, entry] : entries)
        if (entry.dof_handler != nullptr && handlers.insert(entry.dof_handler).second)
          restore_functions(*entry.dof_handler, stored);
      classifier.update();
      for (const auto &[name, solutions] : stored)
        if (const Entry &entry = entries.at(name); entry.history != nullptr)
          {
            entry.history->solutions.clear();
            for (std::size_t age = 0; age < solutions.size() && age < entry.history->depth; ++age)
              entry.history->solutions.push_back({*entry.space, solutions[age]});
          }
        else if (entry.space != nullptr)
          {
            OwnedDofs dofs;
            const std::vector<double> values =
              SpaceTransfer<dim>(*entry.space, solutions[0]).entries(dofs, false, nullptr);
            write(entry, entry.space->get_dof_handler(), entry.space->get_relevant_dofs(), values);
          }
    }

    Triangulation<dim> &mesh;
    MeshClassifier<dim> &classifier;
    std::map<std::string, Entry> entries;

  private:
    const hp::FECollection<dim> &
    elements_of(const std::string &name) const
    {
      const DoFHandler<dim> &dof_handler = *entries.at(name).dof_handler;
      const hp::FECollection<dim> &elements = dof_handler.get_fe_collection();
      if (elements.size() == 0 || &dof_handler.get_triangulation() != &mesh)
        throw InvalidInput("'" + name + "' needs DoFs on the state's mesh; call distribute_dofs()");
      if (elements.size() > 2 ||
          (elements.size() == 2 && elements[0].reference_cell() == elements[1].reference_cell()))
        throw InvalidInput("'" + name +
                           "' has several elements for one kind of cell. If its DoFs are those of "
                           "a CutSpace, add it with that space");
      return elements;
    }

    /** A function on the whole mesh is carried as a solution on a space that has all cells. */
    std::shared_ptr<const StoredSolution>
    store_function(const std::string &name) const
    {
      const Entry &entry = entries.at(name);
      const SpaceElements<dim> elements({{Region{Sign::any}, elements_of(name)}}, {});
      const auto stored = std::make_shared<StoredSolution>();
      stored->on_cells.resize(mesh.n_active_cells());
      fail_together(*make_team(communicator_of(mesh)), [&] {
        if (entry.editor->reader().size() != entry.dof_handler->n_dofs())
          throw InvalidInput("the vector '" + name + "' does not have the size of its DoFHandler");
        std::vector<DofIndex> dofs;
        std::vector<DofIndex> by_part;
        for (const auto &cell : entry.dof_handler->active_cell_iterators())
          if (cell->is_locally_owned())
            {
              read_dofs(cell, dofs);
              by_part.clear();
              for (const ElementPart<dim> &part : elements.parts[elements.first_index(cell)])
                for (const unsigned int i : part.dofs)
                  by_part.push_back(dofs[i]);
              if (std::count(dofs.begin(), dofs.end(), numbers::invalid_dof_index) > 0)
                throw InvalidInput("the DoFs of '" + name + "' are older than the mesh");
              CellSolution solution{Origin::same_function, true, std::vector<double>(dofs.size())};
              if (!entry.editor->reader().read(make_array_view(by_part), solution.values.data()))
                throw InvalidInput("the vector '" + name +
                                   "' lacks ghost entries; it needs the locally relevant ones");
              stored->on_cells[cell->active_cell_index()] = {std::move(solution)};
            }
      });
      note_ancestors(mesh, *stored);
      return stored;
    }

    void
    restore_functions(DoFHandler<dim> &dof_handler, const StoredSolutions &stored) const
    {
      const hp::FECollection<dim> elements = dof_handler.get_fe_collection();
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (elements.size() > 1 && cell->is_locally_owned())
          cell->set_active_fe_index(elements[0].reference_cell() == cell->reference_cell() ? 0 : 1);
      dof_handler.distribute_dofs(elements);

      LevelSets<dim> constant(classifier.get_level_sets().get_mappings());
      constant.add(Shape<dim>("1"));
      MeshClassifier<dim> uncut(mesh, constant);
      const CutSpace<dim> twin(uncut, Region{Sign::positive}, elements);
      uncut.update();

      const IndexSet &owned = dof_handler.locally_owned_dofs();
      const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);
      std::vector<DofIndex> dofs;
      std::vector<DofIndex> twin_dofs;
      for (const auto &[name, entry] : entries)
        if (entry.dof_handler == &dof_handler)
          {
            const std::vector<double> on_twin =
              on_relevant_dofs<dim>(SpaceData<dim>::of(twin), *stored.at(name)[0], nullptr);
            std::vector<double> values(owned.n_elements());
            for (const auto &cell : twin.cells())
              {
                read_dofs(cell, twin_dofs);
                read_dofs(dof_cell(cell, dof_handler), dofs);
                for (std::size_t i = 0; i < dofs.size(); ++i)
                  if (owned.is_element(dofs[i]))
                    values[owned.index_within_set(dofs[i])] =
                      on_twin[twin.get_relevant_dofs().index_within_set(twin_dofs[i])];
              }
            write(entry, dof_handler, relevant, values);
          }
    }

    static void
    write(const Entry &entry,
          const DoFHandler<dim> &dof_handler,
          const IndexSet &relevant,
          const std::vector<double> &values)
    {
      entry.resize(dof_handler, relevant);
      entry.editor->write(dof_handler.locally_owned_dofs(), values, communicator_of(dof_handler));
    }
  };
} // namespace CutMap::internal

#endif
