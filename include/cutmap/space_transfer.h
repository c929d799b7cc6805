#ifndef CUTMAP_SPACE_TRANSFER_H
#define CUTMAP_SPACE_TRANSFER_H

#include <deal.II/base/function.h>
#include <deal.II/lac/vector.h>

#include <cutmap/cut_space.h>
#include <cutmap/internal/vector_updates.h>

#include <deque>
#include <memory>
#include <vector>

namespace CutMap
{
  namespace internal
  {
    struct StoredSolution;

    template <int dim>
    class StateData;
  } // namespace internal

  template <int dim>
  class SolutionHistory;

  /**
   * Transfers a solution to the new DoFs of its CutSpace after the region has moved, or the mesh
   * has been refined, coarsened or repartitioned. In a time loop, SolutionHistory is simpler.
   *
   * @code
   * const CutMap::SpaceTransfer<dim> transfer(space, solution);
   * // Move the level sets, or execute_coarsening_and_refinement().
   * classifier.reclassify();
   * space.reinit();
   * transfer.interpolate(solution);
   * @endcode
   *
   * The object keeps a copy of the solution, so interpolate() may be called after any number of
   * later changes, as in a multistep scheme or to retry with a smaller step. The functions are
   * collective.
   */
  template <int dim>
  class SpaceTransfer
  {
  public:
    /**
     * Copies the solution. Call it before CutSpace::reinit(), and before the mesh changes.
     *
     * @param space The space must outlive this object. Its classifier may already have been
     * reclassified.
     * @param solution Any vector that LevelSets::add() accepts, with the locally relevant entries.
     * If it is just a multiple of an earlier result of interpolate(), the cells that were
     * extrapolated then count as having no solution. This avoids extrapolating twice.
     */
    template <typename VectorType>
    SpaceTransfer(const CutSpace<dim> &space, const VectorType &solution)
      : SpaceTransfer(space, internal::TypedVectorReader<VectorType>(solution), false)
    {
    }

    /**
     * Writes the solution in terms of the space's current DoFs. On each cell that had DoFs, the
     * function is unchanged. It is extrapolated into the new cells of the band, with the order of
     * the element. A coarsened cell gets the L2 fit to those of its children that had DoFs. The
     * space's constraints are applied only if the mesh has changed.
     *
     * If a region now meets a cell without a solution, it has moved beyond its band. The function
     * then throws InvalidInput, and leaves @p result unchanged. After a change of the mesh, the
     * region may reach one cut cell further, since a finite element level set changes with the
     * mesh.
     *
     * @param result A dealii::Vector is resized, and gets the entries of all ranks. Any other
     * vector must already have the new size.
     */
    template <typename VectorType>
    void
    interpolate(VectorType &result) const
    {
      write(result, nullptr);
    }

  private:
    SpaceTransfer(const CutSpace<dim> &space,
                  const internal::VectorReader &solution,
                  const bool is_solved)
      : space(&space)
    {
      read(solution, is_solved);
    }

    SpaceTransfer(const CutSpace<dim> &space,
                  std::shared_ptr<const internal::StoredSolution> stored)
      : space(&space)
      , stored(std::move(stored))
    {
    }

    template <typename VectorType>
    void
    write(VectorType &result, const dealii::Function<dim> *start_value) const
    {
      constexpr bool resizes =
        std::is_same_v<VectorType, dealii::Vector<internal::EntryOf<VectorType>>>;
      internal::OwnedDofs dofs;
      const std::vector<double> found = entries(dofs, internal::is_serial<VectorType>, start_value);
      if constexpr (resizes)
        result.reinit(dofs.size);
      internal::check_writable(result, dofs.size);
      result = 0;
      internal::add_owned_entries(result, dofs.indices, found);
    }

    void
    read(const internal::VectorReader &solution, bool is_solved);

    /** Returns the new values of the locally owned DoFs, or of all DoFs if @p is_whole is set. */
    std::vector<double>
    entries(internal::OwnedDofs &dofs,
            bool is_whole,
            const dealii::Function<dim> *start_value) const;

    const CutSpace<dim> *space;
    std::shared_ptr<const internal::StoredSolution> stored;

    friend class SolutionHistory<dim>;
    friend class internal::StateData<dim>;
  };

  /**
   * Stores the last few solutions of a time loop on a moving region, and transfers them to the
   * current DoFs on request. Each is kept on the cells that it was computed on.
   *
   * @code
   * CutMap::SolutionHistory<dim> history(space, 2);
   * history.push(solution);
   * // Move the level sets, reclassify() and reinit().
   * history.get(0, old);
   * history.get(1, older);
   * @endcode
   *
   * SpaceOptions::band must be wide enough for the motion over all stored steps. The functions are
   * collective.
   */
  template <int dim>
  class SolutionHistory
  {
  public:
    /** The history keeps the last @p depth solutions. The space must outlive it. */
    explicit SolutionHistory(const CutSpace<dim> &space, unsigned int depth = 1);

    explicit SolutionHistory(const CutSpace<dim> &&, unsigned int = 1) = delete;

    /**
     * Sets the value that get() gives to a new body, that is, a connected part of the region that
     * shares no cell with the old region. Without a start value, get() throws InvalidInput for such
     * a body. The function has the components of all phases, and must outlive this object.
     */
    void
    set_start_value(const dealii::Function<dim> &function);

    void
    set_start_value(const dealii::Function<dim> &&) = delete;

    /**
     * Stores a copy of a solution on the space's current DoFs, with the locally relevant entries.
     * If the history is full, the oldest solution is dropped.
     */
    template <typename VectorType>
    void
    push(const VectorType &solution)
    {
      solutions.push_front({*space, internal::TypedVectorReader<VectorType>(solution), true});
      if (size() > depth)
        solutions.pop_back();
    }

    /**
     * Writes a stored solution in terms of the current DoFs, like SpaceTransfer::interpolate(). The
     * most recent solution has @p age 0.
     */
    template <typename VectorType>
    void
    get(const unsigned int age, VectorType &result) const
    {
      at(age).write(result, start_value);
    }

    unsigned int
    size() const
    {
      return solutions.size();
    }

  private:
    const SpaceTransfer<dim> &
    at(unsigned int age) const;

    const CutSpace<dim> *space;
    unsigned int depth;
    const dealii::Function<dim> *start_value = nullptr;
    std::deque<SpaceTransfer<dim>> solutions;

    friend class internal::StateData<dim>;
  };
} // namespace CutMap

#endif
