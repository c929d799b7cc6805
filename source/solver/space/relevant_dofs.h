#ifndef CUTMAP_SOLVER_SPACE_RELEVANT_DOFS_H
#define CUTMAP_SOLVER_SPACE_RELEVANT_DOFS_H

// Lets the cells of all ranks agree on values for the DoFs that they share.

#include <solver/space/dof_exchange.h>
#include <solver/space/space_data.h>

namespace CutMap::internal
{
  /** A function on a space's relevant DoFs, of which some may have no value. */
  struct PartialFunction
  {
    std::vector<double> values;
    std::vector<bool> is_known;
  };

  /** All ranks call its functions together. */
  class RelevantDofs
  {
  public:
    template <int dim>
    explicit RelevantDofs(const SpaceData<dim> &space)
      : dofs(indices_in(space.relevant_dofs))
      , communicator(communicator_of(space.dof_handler))
      , exchange(dofs, space.dof_handler.locally_owned_dofs(), communicator)
    {
    }

    /**
     * Gives each DoF without a value the mean of all ranks' offers. False if there were none.
     *
     * @param make_offers Is given a function `offer(place, value)`, with a place in #dofs.
     */
    template <typename MakeOffers>
    bool
    settle(PartialFunction &function, const MakeOffers &make_offers) const
    {
      std::vector<double> means(dofs.size());
      std::vector<double> counts(dofs.size());
      // A running mean keeps equal offers to the last bit.
      make_offers([&](const unsigned int i, const double value) {
        means[i] += (value - means[i]) / ++counts[i];
      });
      if (is_parallel(communicator))
        average_over_ranks(means, counts);
      bool has_grown = false;
      for (unsigned int i = 0; i < dofs.size(); ++i)
        if (!function.is_known[i] && counts[i] > 0)
          {
            function.values[i] = means[i];
            function.is_known[i] = has_grown = true;
          }
      return on_any_rank(has_grown, communicator);
    }

    /** Ascending. */
    const std::vector<DofIndex> dofs;

  private:
    static std::vector<DofIndex>
    indices_in(const IndexSet &set)
    {
      std::vector<DofIndex> indices;
      for (const DofIndex index : set)
        indices.push_back(index);
      return indices;
    }

    void
    average_over_ranks(std::vector<double> &means, std::vector<double> &counts) const
    {
      const std::vector<double> totals = exchange.fetch(exchange.deliver(counts));
      for (unsigned int i = 0; i < dofs.size(); ++i)
        means[i] *= counts[i] / std::max(totals[i], 1.);
      means = exchange.fetch(exchange.deliver(means));
      counts = totals;
    }

    MPI_Comm communicator;
    const DofExchange exchange;
  };
} // namespace CutMap::internal

#endif
