#include <boost/serialization/utility.hpp>
#include <deal_ii/mesh/cell_chunks.h>
#include <motion/derivative/cell_derivative.h>
#include <solver/space/dof_exchange.h>
#include <solver/space/dof_numbering.h>

namespace CutMap
{
  using namespace internal;

  namespace
  {
    template <int dim>
    Tensor<1, dim>
    central_differences(const Function<dim> &function, const Point<dim> &point, const double size)
    {
      // Near the cube root of the machine precision, where rounding and truncation balance.
      const double step = 1e-5 * size;
      Tensor<1, dim> gradient;
      for (unsigned int d = 0; d < dim; ++d)
        {
          const Tensor<1, dim> shift = step * Point<dim>::unit_vector(d);
          gradient[d] =
            (function.value(point + shift) - function.value(point - shift)) / (2 * step);
        }
      return gradient;
    }

    /** The DoFs may repeat. */
    void
    move_to_owners(std::vector<DofIndex> &dofs,
                   std::vector<double> &values,
                   const IndexSet &owned,
                   const MPI_Comm &communicator)
    {
      std::vector<DofIndex> sorted = dofs;
      std::sort(sorted.begin(), sorted.end());
      sorted.erase(std::unique(sorted.begin(), sorted.end()), sorted.end());
      std::vector<double> sums(sorted.size());
      for (std::size_t i = 0; i < dofs.size(); ++i)
        sums[std::lower_bound(sorted.begin(), sorted.end(), dofs[i]) - sorted.begin()] += values[i];
      const DofExchange exchange(sorted, owned, communicator);
      values = exchange.deliver(sums);
      dofs = exchange.owned_dofs;
    }
  } // namespace

  template <int dim>
  typename ShapeDerivative<dim>::Integrand
  ShapeDerivative<dim>::at_nodes(const Function<dim> &function)
  {
    if (function.n_components != 1)
      throw InvalidInput("the integrand must have a single component");
    const bool has_gradient =
      dynamic_cast<const ScalarFunctionFromFunctionObject<dim> *>(&function) == nullptr;
    return [&function, has_gradient](IntegrandAtNodes<dim> &f) {
      const std::vector<Point<dim>> &points = f.fe_values.get_quadrature_points();
      function.value_list(points, f.values);
      // In Release, a function that lacks gradient() answers with 0.
      for (unsigned int q = 0; q < points.size() && f.needs_derivatives; ++q)
        {
          if (has_gradient)
            f.gradients[q] = function.gradient(points[q]);
          if (f.gradients[q] == Tensor<1, dim>())
            f.gradients[q] =
              central_differences(function, points[q], f.fe_values.get_cell()->diameter());
        }
    };
  }

  template <int dim>
  DofIndex
  ShapeDerivative<dim>::n_dofs() const
  {
    return SignTable<dim>::of(*classifier)
      .finite_element_level_set(level_set)
      .dof_handler->n_dofs();
  }

  template <int dim>
  typename ShapeDerivative<dim>::Result
  ShapeDerivative<dim>::compute(const Region &region,
                                const DoFHandler<dim> *dof_handler,
                                const UpdateFlags flags,
                                const Integrand &integrand,
                                const bool is_whole) const
  {
    const SignTable<dim> &table = SignTable<dim>::of(*classifier);
    table.version();
    table.check(region);
    const DoFHandler<dim> &own_dofs = *table.finite_element_level_set(level_set).dof_handler;
    if (dof_handler != nullptr && (!dof_handler->has_active_dofs() ||
                                   &dof_handler->get_triangulation() != &table.triangulation))
      throw InvalidInput("the integrand's DoFHandler needs DoFs on the classifier's mesh");
    const DerivativeTask<dim> task{*classifier,
                                   level_set,
                                   region,
                                   dof_handler != nullptr ? *dof_handler : own_dofs,
                                   flags,
                                   integrand,
                                   dof_handler == nullptr,
                                   quadrature,
                                   options};

    MPI_Comm communicator = communicator_of(own_dofs);
    const std::vector<CellChunk<dim>> chunks = make_chunks(table.triangulation);
    std::vector<Line> of_chunk(chunks.size());
    std::atomic<std::size_t> n_fallbacks = 0;
    fail_together(*make_team(communicator), [&] {
      run_on_all_threads(
        chunks.size(),
        [&] { return std::make_unique<CellDerivative<dim>>(task); },
        [&](CellDerivative<dim> &derivative, const std::size_t chunk) {
          const std::size_t before = derivative.n_fallback_cells();
          const auto add = [&](const DofIndex dof, const double value) {
            const auto *masters =
              constraints != nullptr ? constraints->get_constraint_entries(dof) : nullptr;
            if (masters == nullptr)
              of_chunk[chunk].emplace_back(dof, value);
            else
              for (const auto &[master, weight] : *masters)
                of_chunk[chunk].emplace_back(master, weight * value);
          };
          chunks[chunk].for_each_cell([&](const auto &cell) {
            if (cell->is_locally_owned() && table.has_zero(cell))
              derivative.run(cell, add);
          });
          n_fallbacks += derivative.n_fallback_cells() - before;
        });
    });

    const bool is_shared = is_parallel(communicator);
    if (is_shared && is_whole)
      for (std::vector<Line> &of_rank :
           Utilities::MPI::all_gather(communicator, std::exchange(of_chunk, {})))
        std::move(of_rank.begin(), of_rank.end(), std::back_inserter(of_chunk));
    Result result{{}, {}, n_fallbacks};
    for (const Line &entries : of_chunk)
      for (const auto &[dof, value] : entries)
        {
          result.dofs.push_back(dof);
          result.values.push_back(value);
        }
    if (is_shared && !is_whole)
      move_to_owners(result.dofs, result.values, own_dofs.locally_owned_dofs(), communicator);
    return result;
  }

  template class ShapeDerivative<1>;
  template class ShapeDerivative<2>;
  template class ShapeDerivative<3>;
} // namespace CutMap
