#ifndef CUTMAP_SPACE_TRANSFER_H
#define CUTMAP_SPACE_TRANSFER_H

#include <deal.II/lac/vector.h>

#include <cutmap/cut_space.h>
#include <cutmap/vector_updates.h>

#include <cstdint>
#include <vector>

namespace CutMap
{
  /**
   * Carries a solution into the new DoFs of its CutSpace when the region has moved on the mesh.
   *
   * @code
   * const CutMap::SpaceTransfer<dim> transfer(space, solution);
   * // Move the level sets.
   * classifier.reclassify();
   * space.reinit();
   * transfer.interpolate(solution);
   * @endcode
   *
   * The object holds a copy of the solution, so it serves any number of later spaces: for a
   * multistep scheme, or to try again with a smaller step. All ranks call it together.
   */
  template <int dim>
  class SpaceTransfer
  {
  public:
    /**
     * @param space Must outlive this object. Its classifier may have moved on already.
     * @param solution Of a type that LevelSets::add() takes, with the locally relevant entries.
     */
    template <typename VectorType>
    SpaceTransfer(const CutSpace<dim> &space, const VectorType &solution)
      : space(&space)
    {
      read(internal::TypedVectorReader<VectorType>(solution));
    }

    /**
     * Writes the solution in the space's present DoFs. On each cell that had DoFs it is the same
     * function as before, so no constraints are applied. Other DoFs get a number near 1e-30, by
     * which a later transfer knows that they hold no solution.
     *
     * If a region now meets a cell without a solution, it has moved past its band. Then this
     * throws InvalidInput, and leaves @p result as it is.
     *
     * @param result A dealii::Vector is resized. Any other vector has the new size already.
     */
    template <typename VectorType>
    void
    interpolate(VectorType &result) const
    {
      std::vector<internal::DofIndex> indices;
      const std::vector<double> entries = owned_entries(indices);
      const internal::DofIndex n_dofs = space->get_dof_handler().n_dofs();
      if constexpr (std::is_same_v<VectorType, dealii::Vector<internal::EntryOf<VectorType>>>)
        result.reinit(n_dofs);
      internal::check_writable(result, n_dofs);
      result = 0;
      internal::add_owned_entries(result, indices, entries);
    }

  private:
    void
    read(const internal::VectorReader &solution);

    std::vector<double>
    owned_entries(std::vector<internal::DofIndex> &indices) const;

    const CutSpace<dim> *space;
    std::uint64_t mesh_version = 0;

    /** Where the #values of each active cell and phase start, if it has any. */
    std::vector<std::size_t> starts;
    std::vector<double> values;
  };
} // namespace CutMap

#endif
