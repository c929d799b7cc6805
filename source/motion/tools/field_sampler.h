#ifndef CUTMAP_MOTION_TOOLS_FIELD_SAMPLER_H
#define CUTMAP_MOTION_TOOLS_FIELD_SAMPLER_H

// Evaluates the user's velocities and fields: a DiscreteField at fixed reference points of each
// cell, or a dealii::Function at real points.

#include <deal.II/fe/fe_values.h>

#include <cutmap/discrete_field.h>

#include <solver/analysis/point_search.h>
#include <solver/space/ranks.h>

#include <sstream>

namespace CutMap::internal
{
  template <int dim>
  [[noreturn]] void
  refuse_value(const std::string &name, const Point<dim> &point, const std::string &when = "")
  {
    std::ostringstream message;
    message << name << " is not finite at (" << point << ")" << when;
    throw InvalidInput(message.str());
  }

  /** Calls `store(i, component, value)` for the points `point_of(i)`, i from @p begin to @p end. */
  template <int dim, typename PointOf, typename Store>
  void
  sample_function(const Function<dim> &function,
                  const std::string &name,
                  const std::size_t begin,
                  const std::size_t end,
                  const PointOf &point_of,
                  const Store &store)
  {
    Vector<double> value(function.n_components);
    for (std::size_t i = begin; i < end; ++i)
      {
        const Point<dim> point = point_at<dim>(point_of(i).data());
        function.vector_value(point, value);
        for (unsigned int c = 0; c < value.size(); ++c)
          if (std::isfinite(value[c]))
            store(i, c, value[c]);
          else
            refuse_value(name, point);
      }
  }

  /** Use one per thread. */
  template <int dim>
  class FieldSampler
  {
  public:
    using Cell = typename Triangulation<dim>::cell_iterator;

    /** @param name Names the field in errors. */
    FieldSampler(const DiscreteField<dim> &field,
                 std::string name,
                 const unsigned int n_components,
                 const CellMappings<dim> &mappings,
                 const Triangulation<dim> &mesh)
      : name(std::move(name))
      , n_components(n_components)
      , mappings(mappings)
      , vector(*field.vector)
      , space(field.space != nullptr ? &SpaceData<dim>::of(*field.space).on_present_mesh()
                                     : nullptr)
      , dof_handler(space != nullptr ? space->dof_handler : *field.dof_handler)
      , starts(field.first_components)
    {
      if (!dof_handler.has_active_dofs() || &dof_handler.get_triangulation() != &mesh)
        throw InvalidInput(this->name + " needs DoFs on the level set's mesh");
      if (vector.size() != dof_handler.n_dofs())
        throw InvalidInput(this->name + " has " + std::to_string(vector.size()) + " entries for " +
                           std::to_string(dof_handler.n_dofs()) + " degrees of freedom");
      if (starts.empty())
        starts.assign(space->elements.first_components.begin(),
                      space->elements.first_components.end() - 1);
      for (const unsigned int start : starts)
        if (const unsigned int n = dof_handler.get_fe_collection().n_components();
            start >= n || n_components > n - start ||
            phase_of(start) != phase_of(start + n_components - 1))
          throw InvalidInput(this->name + " needs " + std::to_string(n_components) +
                             " component(s) from component " + std::to_string(start) +
                             " on, which its element or phase does not have");
    }

    /**
     * Fills #values, and is false if the field has none on the cell.
     *
     * @param points They must be the same for all cells with this @p key.
     * @param takes_mean Whether to take the mean of the phases that meet the cell, and not the one
     * that holds each point.
     */
    bool
    sample(const Cell &cell,
           const unsigned int key,
           const std::vector<Vec3> &points,
           const bool takes_mean)
    {
      const auto with_dofs = dof_cell(cell, dof_handler);
      const FiniteElement<dim> &fe = with_dofs->get_fe();
      const std::vector<unsigned int> present = best_starts(cell, fe);
      if (present.empty())
        return false;
      coefficients.resize(fe.n_dofs_per_cell());
      if (!vector.read(make_array_view(read_dofs(with_dofs, dofs)), coefficients.data()))
        refuse(cell, name + " lacks ghost entries; it needs the locally relevant ones");
      if (!std::all_of(
            coefficients.begin(), coefficients.end(), [](double x) { return std::isfinite(x); }))
        refuse(cell, name + " is not finite");

      dealii::FEValues<dim> &shapes = shapes_for(cell, fe, key, points);
      of_phase.resize(points.size());
      values.assign(n_components, std::vector<double>(points.size()));
      for (const unsigned int start : present)
        {
          is_held.assign(points.size(), true);
          if (!takes_mean && start != present.front())
            find_held_points(cell, start, points);
          for (unsigned int c = 0; c < n_components; ++c)
            {
              shapes[FEValuesExtractors::Scalar(start + c)]
                .get_function_values_from_local_dof_values(coefficients, of_phase);
              for (std::size_t q = 0; q < points.size(); ++q)
                if (takes_mean)
                  values[c][q] += of_phase[q] / present.size();
                else if (is_held[q])
                  values[c][q] = of_phase[q];
            }
        }
      return true;
    }

    /** The highest of the elements'. */
    unsigned int
    degree() const
    {
      return dof_handler.get_fe_collection().max_degree();
    }

    /** By component and point. */
    std::vector<std::vector<double>> values;

  private:
    unsigned int
    phase_of(const unsigned int component) const
    {
      return space != nullptr ? space->elements.phase_of_component(component) : 0;
    }

    /** Of the phases that have the most right to the cell. */
    std::vector<unsigned int>
    best_starts(const Cell &cell, const FiniteElement<dim> &fe) const
    {
      std::vector<unsigned int> best;
      Role highest = Role::band;
      for (const unsigned int start : starts)
        {
          const Role role =
            space != nullptr ? std::min(space->role(cell, phase_of(start)), Role::cut)
            : fe.base_element(fe.component_to_base_index(start).first).n_dofs_per_cell() > 0
              ? Role::cut
              : Role::none;
          if (role > highest)
            best.clear();
          if (role >= highest)
            best.push_back(start);
          highest = std::max(highest, role);
        }
      return best;
    }

    void
    find_held_points(const Cell &cell, const unsigned int start, const std::vector<Vec3> &points)
    {
      if (!level_sets)
        level_sets.emplace(space->classifier.get_level_sets());
      level_sets->reinit(cell);
      for (std::size_t q = 0; q < points.size(); ++q)
        is_held[q] = holds_point(*level_sets, space->phases[phase_of(start)], points[q]);
    }

    dealii::FEValues<dim> &
    shapes_for(const Cell &cell,
               const FiniteElement<dim> &fe,
               const unsigned int key,
               const std::vector<Vec3> &points)
    {
      std::unique_ptr<dealii::FEValues<dim>> &shapes = known_shapes[{&fe, key}];
      if (!shapes)
        shapes = std::make_unique<dealii::FEValues<dim>>(mappings[cell->reference_cell()],
                                                         fe,
                                                         Quadrature<dim>(points_of<dim>(points)),
                                                         update_values);
      shapes->reinit(cell);
      return *shapes;
    }

    const std::string name;
    const unsigned int n_components;
    const CellMappings<dim> mappings;
    const VectorReader &vector;
    const SpaceData<dim> *space;
    const DoFHandler<dim> &dof_handler;

    /** The first component in each phase. */
    std::vector<unsigned int> starts;

    std::map<std::pair<const FiniteElement<dim> *, unsigned int>,
             std::unique_ptr<dealii::FEValues<dim>>>
      known_shapes;
    std::optional<MeshCell<dim>> level_sets;
    std::vector<DofIndex> dofs;
    std::vector<double> coefficients;
    std::vector<double> of_phase;
    std::vector<bool> is_held;
  };
} // namespace CutMap::internal

#endif
