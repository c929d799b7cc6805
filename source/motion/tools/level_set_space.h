#ifndef CUTMAP_MOTION_TOOLS_LEVEL_SET_SPACE_H
#define CUTMAP_MOTION_TOOLS_LEVEL_SET_SPACE_H

// The user's level-set space as a NodalMesh, and its vectors as values at the nodes.

#include <cutmap/level_set_tools.h>

#include <motion/cells/nodal_mesh.h>
#include <motion/distance/closest_points.h>
#include <solver/space/dof_numbering.h>

#include <memory>

namespace CutMap::internal
{
  template <int dim>
  class CellMapper;

  /** Throws InvalidInput unless the band is positive. */
  void
  check_band(double band);

  /** All ranks call its functions together, except those for one cell. */
  template <int space_dim>
  class LevelSetSpace final : public NodalMesh
  {
  public:
    using Cell = typename Triangulation<space_dim>::cell_iterator;
    using Values = std::vector<double>;

    LevelSetSpace(const CellMappings<space_dim> &mappings,
                  const DoFHandler<space_dim> &dof_handler);

    ~LevelSetSpace() override;

    /** A value for each node, from the owned entries. Throws InvalidInput if one is not finite. */
    Values
    read(const VectorReader &vector) const;

    void
    write(const Values &values, const VectorEditor &vector) const;

    /** Values at the nodes, as a vector for LevelSets::add(). */
    struct AsVector
    {
      using value_type = double;

      DofIndex
      size() const
      {
        return space.dof_handler.n_dofs();
      }

      double
      operator()(const DofIndex dof) const
      {
        return values[space.numbering[dof]];
      }

      const LevelSetSpace &space;
      const Values &values;
    };

    CellMap
    map_of(unsigned int cell, unsigned int thread) const override;

    Extent
    extent_of(unsigned int cell) const override;

    unsigned int
    boundary_faces(unsigned int cell) const override;

    /** The mesh itself, and its periodic neighbours. */
    std::vector<PeriodicCopy>
    periodic_copies() const;

    const CellMappings<space_dim> mappings;
    const DoFHandler<space_dim> &dof_handler;
    MPI_Comm communicator;
    DofNumbering numbering;

    /** In the order of #cells. */
    std::vector<Cell> iterators;

    /** By element, the cell's DoF for each node. */
    std::vector<std::vector<unsigned int>> dofs_of_nodes;

  private:
    void
    read_elements();

    void
    read_cells();

    void
    make_constraints();

    /** Whether the mapping is, on hypercubes and on simplices. */
    std::array<bool, 2> is_linear{};
    std::vector<GhostFace<space_dim>> periodic_faces;

    /** By thread, made on first use. */
    mutable std::vector<std::unique_ptr<CellMapper<space_dim>>> mappers;
  };
} // namespace CutMap::internal

#endif
