#include <motion/tools/field_sampler.h>
#include <motion/tools/volume_keeper.h>
#include <motion/tools/zero_set.h>

namespace CutMap::internal
{
  namespace
  {
    /** Throws InvalidInput unless each component of the result has the level set's element. */
    template <int dim>
    void
    check_result(const DoFHandler<dim> &dof_handler,
                 const DoFHandler<dim> &result_dofs,
                 const VectorReader &result)
    {
      if (!result_dofs.has_active_dofs() ||
          &result_dofs.get_triangulation() != &dof_handler.get_triangulation())
        throw InvalidInput("the result needs DoFs on the level set's mesh");
      if (result.size() != result_dofs.n_dofs())
        throw InvalidInput("the result has " + std::to_string(result.size()) + " entries for " +
                           std::to_string(result_dofs.n_dofs()) + " degrees of freedom");
      const hp::FECollection<dim> &elements = result_dofs.get_fe_collection();
      for (unsigned int index = 0; index < elements.size(); ++index)
        for (unsigned int base = 0; base < elements[index].n_base_elements(); ++base)
          if (elements.size() != dof_handler.get_fe_collection().size() ||
              elements[index].base_element(base).get_name() != dof_handler.get_fe(index).get_name())
            throw InvalidInput("the result's element " + elements[index].get_name() +
                               " must be the level set's, or an FESystem of it");
    }

    /** Drops the patches on which the field has no value, and gives the others its polynomials. */
    template <int dim>
    void
    attach(const DiscreteField<dim> &field,
           const unsigned int n_components,
           const LevelSetSpace<dim> &space,
           ZeroSet<dim> &zero_set)
    {
      FieldSampler<dim> sampler(
        field, "the field", n_components, space.mappings, space.dof_handler.get_triangulation());
      const GridBasis grid(dim, std::max(sampler.degree(), 1U));
      zero_set.keep_if([&](const CutCell &cut, SurfacePatch &patch) {
        if (!sampler.sample(space.iterators[cut.cell], 0, grid.points, true))
          return false;
        for (const std::vector<double> &values : sampler.values)
          patch.fields.push_back(grid.basis.expand(values.data()));
        return true;
      });
    }

    /** From values by component and node to the result's owned entries. */
    template <int dim>
    std::vector<double>
    owned_entries(const LevelSetSpace<dim> &space,
                  const std::vector<std::vector<double>> &values,
                  const DoFHandler<dim> &result_dofs)
    {
      const IndexSet &owned = result_dofs.locally_owned_dofs();
      std::vector<double> entries(owned.n_elements());
      std::vector<DofIndex> dofs;
      for (unsigned int cell = 0; cell < space.n_owned_cells; ++cell)
        {
          const auto in_result = dof_cell(space.iterators[cell], result_dofs);
          if (in_result->active_fe_index() != space.cells[cell].element)
            refuse(in_result, "The result has another active FE index than the level set");
          read_dofs(in_result, dofs);
          const NodeRange nodes = space.nodes_of(cell);
          const std::vector<unsigned int> &order = space.dofs_of_nodes[space.cells[cell].element];
          for (unsigned int c = 0; c < values.size(); ++c)
            for (unsigned int i = 0; i < nodes.size(); ++i)
              if (const DofIndex dof =
                    dofs[in_result->get_fe().component_to_system_index(c, order[i])];
                  owned.is_element(dof))
                entries[owned.index_within_set(dof)] = values[c][nodes[i]];
        }
      return entries;
    }
  } // namespace

  template <int dim>
  double
  LevelSetTools<dim>::redistance(const CellMappings<dim> &mappings,
                                 const DoFHandler<dim> &dof_handler,
                                 const VectorEditor &level_set,
                                 const MotionOptions &options)
  {
    check_band(options.band);
    const LevelSetSpace<dim> space(mappings, dof_handler);
    std::vector<double> values = space.read(level_set.reader());
    ZeroSet<dim> zero_set(space, values);
    if (std::isinf(options.band) && zero_set.is_empty())
      throw InvalidInput("the level set has no zero in the mesh, so there is no distance from one");
    std::optional<VolumeKeeper<dim>> volume;
    if (options.keep_volume)
      volume.emplace(space, values);

    const ClosestPoints surface = zero_set.gather(options.band);
    const double shift = make_distance(space, surface, zero_set.cut_cells, options.band, values);
    if (volume)
      volume->restore();
    space.write(values, level_set);
    return shift;
  }

  template <int dim>
  void
  LevelSetTools<dim>::extend(const CellMappings<dim> &mappings,
                             const DoFHandler<dim> &dof_handler,
                             const VectorReader &level_set,
                             const Function<dim> *function,
                             const DiscreteField<dim> *field,
                             const DoFHandler<dim> &result_dofs,
                             const VectorEditor &result,
                             const double band)
  {
    check_band(band);
    const LevelSetSpace<dim> space(mappings, dof_handler);
    check_result(dof_handler, result_dofs, result.reader());
    const unsigned int n_components = result_dofs.get_fe_collection().n_components();
    if (function != nullptr && function->n_components != n_components)
      throw InvalidInput("the field has " + std::to_string(function->n_components) +
                         " component(s), but the result has " + std::to_string(n_components));
    ZeroSet<dim> zero_set(space, space.read(level_set));
    if (field != nullptr)
      fail_together(space.team(), [&] { attach(*field, n_components, space, zero_set); });
    if (zero_set.is_empty())
      throw InvalidInput("the level set has no zero where the field has a value");

    const ClosestPoints surface = zero_set.gather(band);
    if (n_components > 1 && surface.has_rotated_copies())
      throw InvalidInput("a field with several components cannot be extended across periodic faces "
                         "that are rotated against each other");
    std::vector<std::vector<double>> values(n_components, std::vector<double>(space.halo->size()));
    fail_together(space.team(), [&] {
      for_each_near_node(
        space, surface, band, [&](const unsigned int node, const Vec3 &, const ClosestPoint &at) {
          for (unsigned int c = 0; c < at.patch->fields.size(); ++c)
            values[c][node] = at.patch->fields[c](at.on_patch.unit).value;
          if (function != nullptr)
            sample_function(
              *function,
              "the field",
              0,
              1,
              [&](std::size_t) { return at.on_patch.point; },
              [&](std::size_t, unsigned int c, const double value) { values[c][node] = value; });
        });
    });
    for (std::vector<double> &component : values)
      space.distribute(component);
    std::vector<double> entries;
    fail_together(space.team(), [&] { entries = owned_entries(space, values, result_dofs); });
    result.write(result_dofs.locally_owned_dofs(), entries, space.communicator);
  }

  template struct LevelSetTools<1>;
  template struct LevelSetTools<2>;
  template struct LevelSetTools<3>;
} // namespace CutMap::internal
