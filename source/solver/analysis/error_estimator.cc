#include <cutmap/error_estimator.h>

#include <solver/analysis/bridges.h>
#include <solver/analysis/residuals.h>

namespace CutMap
{
  using namespace internal;

  namespace
  {
    template <int dim>
    void
    check_terms(const SpaceData<dim> &space, const EstimatorTerms<dim> &terms)
    {
      space.check_mask(terms.components);
      for (const auto &[id, flux] : terms.neumann_faces)
        space.check_boundary_id(id);
      for (const Region &region : space.phases)
        if (region.codimension() > std::min(1U, dim - 1U))
          throw InvalidInput("estimate_error() takes volumes and surfaces, but no lines or points");
      const auto check = [&](const Region &surface, const unsigned int phase) {
        if (phase >= space.phases.size() || space.phases[phase].codimension() != 0 ||
            surface.codimension() != 1)
          throw InvalidInput(
            "a condition of the estimator needs a surface, and a phase that is a volume");
      };
      for (const auto *conditions : {&terms.neumann, &terms.dirichlet})
        for (const auto &condition : *conditions)
          check(condition.surface, condition.phase);
      for (const auto &[surface, jump, phases] : terms.interfaces)
        {
          check(surface, phases[0]);
          check(surface, phases[1]);
          if (space.elements.n_components(phases[0]) != space.elements.n_components(phases[1]))
            throw InvalidInput("the two phases at an interface need the same components");
        }
    }

    /** A cell's active index, and an integral that belongs to it. */
    using Shares = std::vector<std::pair<unsigned int, double>>;

    template <int dim>
    void
    add_shares(const SpaceData<dim> &space,
               const typename CutSpace<dim>::Cell &cell,
               Residuals<dim> &residuals,
               Shares &shares)
    {
      if (cell->is_locally_owned())
        shares.emplace_back(cell->active_cell_index(), residuals.on_surfaces(cell));
      for (const unsigned int face : cell->face_indices())
        if (const auto across =
              side_across<dim>({cell, face}, numbers::invalid_unsigned_int, false);
            across && !across->cell->is_artificial() &&
            (cell->is_locally_owned() || across->cell->is_locally_owned()) &&
            makes_rules<dim>({cell, face}, *across))
          if (const auto neighbor = dof_cell(across->cell, space.dof_handler);
              neighbor->get_fe().n_dofs_per_cell() > 0)
            {
              const double integral = residuals.across(
                {cell, face, neighbor, across->face, subface_across<dim>({cell, face})});
              shares.emplace_back(cell->active_cell_index(), integral);
              shares.emplace_back(neighbor->active_cell_index(), integral);
            }
    }
  } // namespace

  template <int dim>
  std::vector<double>
  internal::error_indicators(const CutSpace<dim> &space,
                             const VectorReader &solution,
                             const Quadrature<1> &quadrature,
                             const EstimatorTerms<dim> &terms)
  {
    const SpaceData<dim> &data = SpaceData<dim>::of(space).current();
    check_solution(data, solution);
    check_terms(data, terms);
    const Triangulation<dim> &mesh = data.classifier.get_triangulation();
    const std::vector<CellChunk<dim>> chunks = make_chunks(mesh);
    std::vector<double> indicators(mesh.n_active_cells());
    fail_together(*make_team(communicator_of(mesh)), [&] {
      std::vector<Shares> shares(chunks.size());
      run_on_all_threads(
        chunks.size(),
        [&] { return std::make_unique<Residuals<dim>>(data, solution, quadrature, terms); },
        [&](Residuals<dim> &residuals, const std::size_t chunk) {
          chunks[chunk].for_each_cell([&](const auto &mesh_cell) {
            if (const auto cell = dof_cell<dim>(mesh_cell, data.dof_handler);
                cell->get_fe().n_dofs_per_cell() > 0)
              add_shares<dim>(data, cell, residuals, shares[chunk]);
          });
        });
      std::vector<double> sums(indicators.size());
      for (const Shares &of_chunk : shares)
        for (const auto &[index, integral] : of_chunk)
          sums[index] += integral;
      for (const auto &cell : data.cells)
        if (const unsigned int index = cell->active_cell_index(); std::isfinite(sums[index]))
          indicators[index] = std::sqrt(cell->diameter() / 24 * sums[index]);
        else
          refuse(cell, "The solution or a function of the estimator is not finite");
    });
    return indicators;
  }

  template <int dim>
  std::vector<typename CutSpace<dim>::Cell>
  bridging_cells(const CutSpace<dim> &space)
  {
    const SpaceData<dim> &data = SpaceData<dim>::of(space).current();
    std::vector<BridgeFinder<dim>> finders;
    finders.reserve(data.phases.size());
    for (unsigned int phase = 0; phase < data.phases.size(); ++phase)
      if (data.bodies[phase])
        finders.emplace_back(data, phase);
    if (finders.empty())
      throw InvalidInput("bridging_cells() finds gaps in volumes, and the space has none");
    std::vector<typename CutSpace<dim>::Cell> found;
    for (const auto &cell : data.cells)
      if (std::any_of(
            finders.begin(), finders.end(), [&](auto &finder) { return finder.bridges(cell); }))
        found.push_back(cell);
    return found;
  }

#define CUTMAP_INSTANTIATE(dim)                                                                    \
  template std::vector<double> internal::error_indicators(const CutSpace<(dim)> &,                 \
                                                          const VectorReader &,                    \
                                                          const Quadrature<1> &,                   \
                                                          const EstimatorTerms<(dim)> &);          \
  template std::vector<CutSpace<(dim)>::Cell> bridging_cells(const CutSpace<(dim)> &);

  CUTMAP_INSTANTIATE(1)
  CUTMAP_INSTANTIATE(2)
  CUTMAP_INSTANTIATE(3)
#undef CUTMAP_INSTANTIATE
} // namespace CutMap
