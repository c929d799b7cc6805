#include <cutmap/solution_tools.h>

#include <deal_ii/fe/fresh_values.h>
#include <solver/analysis/boundary_values.h>
#include <solver/analysis/norms.h>
#include <solver/analysis/point_search.h>

#include <sstream>

namespace CutMap
{
  using namespace internal;

  namespace
  {
    /** One rank's answer for a point. That of the least phase and cell counts. */
    template <int dim>
    struct Answer
    {
      template <typename Archive>
      void
      serialize(Archive &archive, unsigned int)
      {
        archive &phase &cell &data.values &data.gradients;
      }

      bool
      yields_to(const unsigned int other_phase, const CellId &other_cell) const
      {
        return other_phase < phase || (other_phase == phase && other_cell < cell);
      }

      unsigned int phase = numbers::invalid_unsigned_int;
      CellId cell{0, std::vector<std::uint8_t>()};
      PointData<dim> data;
    };

    template <int dim>
    Answer<dim>
    answer_of_this_rank(const SpaceData<dim> &space,
                        const VectorReader &vector,
                        const Point<dim> &point,
                        const std::optional<unsigned int> only_phase)
    {
      const LevelSets<dim> &level_sets = space.classifier.get_level_sets();
      MeshCell<dim> mesh_cell(level_sets);
      Answer<dim> answer;
      for (const auto &[cell, unit] : space.cell_tree.get(space).cells_around(point))
        for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
          {
            const Role role = space.role(cell, phase);
            if (role < Role::cut || phase != only_phase.value_or(phase) ||
                !answer.yields_to(phase, cell->id()))
              continue;
            const Vec3 place = padded<dim>(unit);
            mesh_cell.reinit(typename MeshCell<dim>::CellIterator(cell));
            if (role == Role::cut &&
                !mesh_cell.ask([&] { return holds_point(mesh_cell, space.phases[phase], place); }))
              continue;
            FreshValues<dim> shapes(level_sets.get_mappings()[cell->reference_cell()],
                                    cell->get_fe(),
                                    Quadrature<dim>(unit),
                                    update_values | update_gradients);
            shapes.reinit(cell);
            PhaseSolution<dim> solution(space, vector);
            solution.reinit(cell);
            solution.evaluate(shapes, 0, phase);
            answer = {phase, cell->id(), {solution.values, solution.gradients}};
          }
      return answer;
    }
  } // namespace

  template <int dim>
  PointData<dim>
  internal::evaluate_at(const CutSpace<dim> &space,
                        const VectorReader &solution,
                        const Point<dim> &point,
                        const std::optional<unsigned int> component,
                        const std::size_t n_wanted)
  {
    const SpaceData<dim> &data = SpaceData<dim>::of(space).current();
    check_solution(data, solution);
    if (const unsigned int n = data.elements.collection.n_components(); component.value_or(0) >= n)
      throw InvalidInput("there is no component " + std::to_string(component.value_or(0)) +
                         " among " + std::to_string(n));
    if (!std::isfinite(point.norm()))
      throw InvalidInput("the point is not finite");
    std::optional<unsigned int> phase;
    if (component)
      phase = data.elements.phase_of_component(*component);

    Answer<dim> best;
    MPI_Comm communicator = communicator_of(data.dof_handler);
    fail_together(*make_team(communicator),
                  [&] { best = answer_of_this_rank(data, solution, point, phase); });
    if (is_parallel(communicator))
      for (const Answer<dim> &other : Utilities::MPI::all_gather(communicator, best))
        if (best.yields_to(other.phase, other.cell))
          best = other;
    if (best.data.values.empty())
      {
        std::ostringstream text;
        text << "the point (" << point << ") is outside "
             << (phase && data.phases.size() > 1 ? "phase " + std::to_string(*phase) : "the region")
             << ", where the solution has no meaning";
        throw InvalidInput(text.str());
      }
    if (component)
      {
        const unsigned int c = *component - data.elements.first_components[best.phase];
        return {{best.data.values[c]}, {best.data.gradients[c]}};
      }
    if (n_wanted != 0 && n_wanted != best.data.values.size())
      throw InvalidInput("the solution has " + std::to_string(best.data.values.size()) +
                         " component(s) at the point, not " + std::to_string(n_wanted) +
                         "; name one, or pass an empty vector");
    return best.data;
  }

  template <int dim>
  double
  internal::integrate_norm(const CutSpace<dim> &space,
                           const VectorReader &solution,
                           const Function<dim> &exact,
                           const Quadrature<1> &quadrature,
                           const Norm<dim> &norm,
                           const Options &options,
                           std::vector<double> &by_cell)
  {
    const SpaceData<dim> &data = SpaceData<dim>::of(space).current();
    check_solution(data, solution);
    NormIntegrator<dim> integrator(data, solution, exact, quadrature, norm, options);
    by_cell.assign(data.classifier.get_triangulation().n_active_cells(), 0);
    NormParts total;
    const auto add = [&](const double of_values, const double of_gradients) {
      integrator.join(total.of_values, of_values);
      integrator.join(total.of_gradients, of_gradients);
    };
    MPI_Comm communicator = communicator_of(data.dof_handler);
    fail_together(*make_team(communicator), [&] {
      for (const auto &cell : data.cells)
        {
          const NormParts parts = integrator.on_cell(cell);
          by_cell[cell->active_cell_index()] = integrator.norm_of(parts);
          add(parts.of_values, parts.of_gradients);
        }
    });
    if (is_parallel(communicator))
      {
        const NormParts own = std::exchange(total, {});
        for (const auto &parts :
             Utilities::MPI::all_gather(communicator, std::vector{own.of_values, own.of_gradients}))
          add(parts[0], parts[1]);
      }
    return integrator.norm_of(total);
  }

  template <int dim>
  void
  interpolate_boundary_values(const CutSpace<dim> &space,
                              const types::boundary_id id,
                              const Function<dim> &function,
                              AffineConstraints<double> &constraints,
                              const ComponentMask &components)
  {
    const SpaceData<dim> &data = SpaceData<dim>::of(space).current();
    data.check_mask(components);
    data.check_boundary_id(id);

    // A rank does not see all faces at the far side of a ghost cell.
    const RelevantDofs relevant(data);
    PartialFunction held{std::vector<double>(relevant.dofs.size()),
                         std::vector<bool>(relevant.dofs.size())};
    relevant.settle(held, [&](const auto &offer) {
      fail_together(*make_team(communicator_of(data.dof_handler)), [&] {
        WallDofs<dim>(data, id, components).offer_values(function, components, offer);
      });
    });
    AffineConstraints<double> on_wall;
    reinit_constraints(on_wall, data.dof_handler.locally_owned_dofs(), data.relevant_dofs);
    for (std::size_t i = 0; i < relevant.dofs.size(); ++i)
      if (const DofIndex dof = relevant.dofs[i];
          held.is_known[i] && !data.constraints.is_constrained(dof))
        {
          on_wall.add_line(dof);
          on_wall.set_inhomogeneity(dof, held.values[i]);
        }
    // Unlike add_line(), this serves a copy of the space's constraints too, which is closed.
    constraints.merge(on_wall, AffineConstraints<double>::left_object_wins, true);
  }

#define CUTMAP_INSTANTIATE(dim)                                                                    \
  template PointData<(dim)> internal::evaluate_at(const CutSpace<(dim)> &,                         \
                                                  const VectorReader &,                            \
                                                  const Point<(dim)> &,                            \
                                                  std::optional<unsigned int>,                     \
                                                  std::size_t);                                    \
  template double internal::integrate_norm(const CutSpace<(dim)> &,                                \
                                           const VectorReader &,                                   \
                                           const Function<(dim)> &,                                \
                                           const Quadrature<1> &,                                  \
                                           const Norm<(dim)> &,                                    \
                                           const Options &,                                        \
                                           std::vector<double> &);                                 \
  template void interpolate_boundary_values(const CutSpace<(dim)> &,                               \
                                            types::boundary_id,                                    \
                                            const Function<(dim)> &,                               \
                                            AffineConstraints<double> &,                           \
                                            const ComponentMask &);

  CUTMAP_INSTANTIATE(1)
  CUTMAP_INSTANTIATE(2)
  CUTMAP_INSTANTIATE(3)
#undef CUTMAP_INSTANTIATE
} // namespace CutMap
