#ifndef CUTMAP_SOLVER_TRANSFER_CELL_SOLUTIONS_H
#define CUTMAP_SOLVER_TRANSFER_CELL_SOLUTIONS_H

// A solution by cells, which outlives its DoFs and its mesh. Checkpoints hold these structs, so a
// change to what they serialise needs a new version of that format.

#include <deal.II/grid/cell_id.h>

#include <solver/space/space_data.h>

#include <cstdint>
#include <limits>
#include <vector>

namespace CutMap::internal
{
  /** Where a cell's values come from, from worse to better. */
  enum class Origin : std::uint8_t
  {
    none,
    some_children,
    all_children,
    same_function
  };

  /** One phase's function on one cell. */
  struct CellSolution
  {
    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int)
    {
      archive &origin &was_in_region &values;
    }

    Origin origin = Origin::none;
    bool was_in_region = false;

    /** One part of the element after another. */
    std::vector<double> values;
  };

  /** An old cell that has a solution, or one of its ancestors. */
  struct OldCell
  {
    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int)
    {
      archive &id &places_of_children &phases;
    }

    dealii::CellId id;

    /** Empty for an active cell. See place_of_child(). */
    std::vector<unsigned int> places_of_children;

    /** Empty unless the cell was active. */
    std::vector<CellSolution> phases;
  };

  /** By active cell. A cell without any solution has no phases. */
  using CellSolutions = std::vector<std::vector<CellSolution>>;

  /** What a SpaceTransfer keeps. */
  struct StoredSolution
  {
    /** Empty if the cells have to be found by their ids in any case. */
    std::optional<std::uint64_t> mesh_version;
    std::uint64_t mesh_generation = 0;

    /** On the locally owned and ghost cells. */
    CellSolutions on_cells;

    /** The locally owned ones among them, each with its active index. */
    std::vector<std::pair<dealii::CellId, unsigned int>> owned;

    /** After a restart, this has the active cells too, and the two above are empty. */
    std::vector<OldCell> ancestors;
  };

  /** Fills StoredSolution::owned and StoredSolution::ancestors from its other members. */
  template <int dim>
  void
  note_ancestors(const dealii::Triangulation<dim> &mesh, StoredSolution &stored);

  /** The stored solution in terms of a space's present DoFs. All ranks call it together. */
  template <int dim>
  std::vector<double>
  on_relevant_dofs(const SpaceData<dim> &space,
                   const StoredSolution &stored,
                   const dealii::Function<dim> *start_value);
} // namespace CutMap::internal

#endif
