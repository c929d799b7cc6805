#ifndef CUTMAP_SOLVER_SPACE_DATA_H
#define CUTMAP_SOLVER_SPACE_DATA_H

// The inside of a CutSpace.

#include <cutmap/cut_space.h>

#include <boost/signals2/connection.hpp>
#include <solver/space_elements.h>

#include <array>
#include <cstdint>
#include <vector>

namespace CutMap::internal
{
  /** Why a cell has the DoFs of a phase. */
  enum class Role : std::uint8_t
  {
    none,
    band,
    cut,
    inside
  };

  template <int dim>
  class SpaceData
  {
  public:
    using Cell = typename CutSpace<dim>::Cell;

    SpaceData(const MeshClassifier<dim> &classifier,
              const std::vector<Region> &phases,
              const dealii::hp::FECollection<dim> &of_kinds,
              const SpaceOptions &options);

    static const SpaceData &
    of(const CutSpace<dim> &space)
    {
      return *space.data;
    }

    void
    reinit(const std::function<void(dealii::DoFHandler<dim> &)> &renumber);

    /** Throws InvalidInput unless the DoFs are those of the present mesh. */
    const SpaceData &
    on_present_mesh() const;

    /** The same, and of the present classification. */
    const SpaceData &
    current() const;

    template <typename CellIterator>
    Role
    role(const CellIterator &cell, const unsigned int phase) const
    {
      return roles[std::size_t(cell->active_cell_index()) * phases.size() + phase];
    }

    const MeshClassifier<dim> &classifier;
    const std::vector<Region> phases;
    const SpaceOptions options;
    const SpaceElements<dim> elements;

    dealii::DoFHandler<dim> dof_handler;
    dealii::AffineConstraints<double> constraints;
    dealii::IndexSet relevant_dofs;
    std::vector<Cell> cells;
    std::vector<Cell> cut_cells;

    /** By phase. */
    std::vector<std::vector<GhostFace<dim>>> ghost_faces;

    /** Counts the calls of reinit(). */
    std::uint64_t version = 0;

    /** Counts the changes of the mesh. */
    std::uint64_t mesh_version = 0;

  private:
    void
    list_cells_and_faces();

    unsigned int
    weight_of(const typename dealii::Triangulation<dim>::cell_iterator &cell) const;

    /** What the DoFs were made for. Without DoFs, the first is 0. */
    std::uint64_t classifier_version = 0;
    std::uint64_t dofs_mesh_version = 0;

    /** By active cell, then phase. */
    std::vector<Role> roles;

    /** By active cell. Empty unless the options ask for them. */
    std::vector<unsigned int> weights;

    std::array<boost::signals2::scoped_connection, 3> connections;
  };
} // namespace CutMap::internal

#endif
