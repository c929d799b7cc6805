#include <cutmap/space_transfer.h>

#include <fe/cell_tools.h>
#include <solver/ranks.h>
#include <solver/space_data.h>

#include <algorithm>

namespace CutMap
{
  using namespace internal;

  namespace
  {
    /** Marks a DoF without a solution. It is harmless in sums, and a float holds it exactly. */
    constexpr double no_value = 0x1.5a5a5ap-100;

    constexpr std::size_t nowhere = std::numeric_limits<std::size_t>::max();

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
  } // namespace

  template <int dim>
  void
  SpaceTransfer<dim>::read(const VectorReader &solution)
  {
    const SpaceData<dim> &data = SpaceData<dim>::of(*space).on_present_mesh();
    if (solution.size() != data.dof_handler.n_dofs())
      throw InvalidInput("the solution has " + std::to_string(solution.size()) +
                         " entries, but the space has " +
                         std::to_string(data.dof_handler.n_dofs()) +
                         " DoFs; make the transfer before the space's reinit()");
    mesh_version = data.mesh_version;
    const std::size_t n_phases = data.phases.size();
    starts.assign(data.classifier.get_triangulation().n_active_cells() * n_phases, nowhere);
    bool lacks_ghosts = false;
    for (const auto &cell : data.dof_handler.active_cell_iterators())
      for (unsigned int phase = 0; phase < n_phases; ++phase)
        if (!cell->is_artificial() && data.role(cell, phase) != Role::none)
          {
            const std::vector<DofIndex> dofs = dofs_of_phase(data, cell, phase);
            const std::size_t start = values.size();
            values.resize(start + dofs.size());
            lacks_ghosts |= !solution.read(make_array_view(dofs), &values[start]);
            if (std::count(values.begin() + start, values.end(), no_value) == 0)
              starts[cell->active_cell_index() * n_phases + phase] = start;
          }
    if (on_any_rank(lacks_ghosts, communicator_of(data.dof_handler)))
      throw InvalidInput("the solution lacks ghost entries; it needs the locally relevant ones");
  }

  template <int dim>
  std::vector<double>
  SpaceTransfer<dim>::owned_entries(std::vector<DofIndex> &indices) const
  {
    const SpaceData<dim> &data = SpaceData<dim>::of(*space).current();
    if (mesh_version != data.mesh_version)
      throw InvalidInput("the mesh has changed since the transfer was made; use "
                         "dealii::SolutionTransfer for that");
    const IndexSet &owned = data.dof_handler.locally_owned_dofs();
    std::vector<double> entries(owned.n_elements(), no_value);
    std::string lost;
    for (const auto &cell : data.dof_handler.active_cell_iterators())
      for (unsigned int phase = 0; phase < data.phases.size(); ++phase)
        if (cell->is_artificial() || data.role(cell, phase) == Role::none)
          continue;
        else if (std::size_t next = starts[cell->active_cell_index() * data.phases.size() + phase];
                 next != nowhere)
          for (const DofIndex dof : dofs_of_phase(data, cell, phase))
            {
              if (owned.is_element(dof))
                entries[owned.index_within_set(dof)] = values[next];
              ++next;
            }
        else if (data.role(cell, phase) != Role::band && lost.empty())
          lost = " (phase " + std::to_string(phase) + ", cell " + cell->id().to_string() + ")";
    if (on_any_rank(!lost.empty(), communicator_of(data.dof_handler)))
      throw InvalidInput("the region has moved past its band of " +
                         std::to_string(data.options.band) +
                         " layer(s), onto a cell without a solution" + lost +
                         "; take a smaller step, or a wider SpaceOptions::band");
    for (const DofIndex dof : owned)
      indices.push_back(dof);
    return entries;
  }

  template class SpaceTransfer<1>;
  template class SpaceTransfer<2>;
  template class SpaceTransfer<3>;
} // namespace CutMap
