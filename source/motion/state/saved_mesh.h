#ifndef CUTMAP_MOTION_STATE_SAVED_MESH_H
#define CUTMAP_MOTION_STATE_SAVED_MESH_H

// Saves a triangulation with deal.II's own functions, and restores it on the user's coarse mesh.

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/tria.h>

#include <cutmap/exceptions.h>

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <motion/state/checkpoint_folder.h>

#include <sstream>

namespace CutMap::internal
{
  /** The bytes of the Boost archive that `write(archive)` fills. */
  template <typename Write>
  std::string
  archived(const Write &write)
  {
    std::ostringstream stream;
    {
      boost::archive::binary_oarchive archive(stream);
      write(archive);
    }
    return stream.str();
  }

  /** False if `read(archive)` does not take exactly these bytes. */
  template <typename Read>
  bool
  read_archive(const std::string &bytes, const Read &read)
  {
    std::istringstream stream(bytes);
    try
      {
        boost::archive::binary_iarchive archive(stream);
        read(archive);
      }
    catch (const std::exception &)
      {
        return false;
      }
    return stream.peek() == std::istringstream::traits_type::eof();
  }

  /** Null unless p4est holds the mesh. That saves and loads it with all ranks together. */
  template <int dim>
  dealii::parallel::DistributedTriangulationBase<dim> *
  as_distributed(dealii::Triangulation<dim> &mesh)
  {
    if (dynamic_cast<dealii::parallel::fullydistributed::Triangulation<dim> *>(&mesh) != nullptr)
      throw InvalidInput("deal.II cannot restart a fully distributed mesh on other ranks, so there "
                         "are no checkpoints for it");
    return dynamic_cast<dealii::parallel::DistributedTriangulationBase<dim> *>(&mesh);
  }

  /** Tells coarse meshes apart. */
  template <int dim>
  std::string
  describe_coarse_mesh(dealii::Triangulation<dim> &mesh)
  {
    // p4est saves no vertices, so their places count too. Rounding must not.
    const bool is_distributed = as_distributed(mesh) != nullptr;
    std::ostringstream cells;
    cells.precision(4);
    for (const auto &cell : mesh.cell_iterators_on_level(0))
      {
        for (const unsigned int v : cell->vertex_indices())
          cells << cell->vertex_index(v) << ' ';
        if (is_distributed)
          cells << cell->diameter() * dealii::numbers::PI << '\n';
      }
    return std::string(is_distributed ? "a distributed " : "a ") + std::to_string(dim) +
           "D mesh with " + std::to_string(mesh.n_cells(0)) + " coarse cells (checksum " +
           std::to_string(checksum_of(cells.str())) + ")";
  }

  /**
   * Refines the coarse mesh like the saved one, and takes over its vertices and ids. Loading into
   * the mesh itself would lose its manifolds and its periodicity.
   */
  template <int dim>
  void
  refine_like(const dealii::Triangulation<dim> &saved, dealii::Triangulation<dim> &mesh)
  {
    using Cell = typename dealii::Triangulation<dim>::cell_iterator;
    const auto twin_of = [&](const Cell &cell) { return saved.create_cell_iterator(cell->id()); };
    const auto flag_cells = [&] {
      bool has_flags = false;
      for (const auto &cell : mesh.active_cell_iterators())
        {
          const Cell twin = twin_of(cell);
          if (twin.state() != dealii::IteratorState::valid || twin->level() != cell->level())
            throw Error("the mesh's smoothing keeps it from being refined as in the checkpoint");
          for (const unsigned int v : cell->vertex_indices())
            cell->vertex(v) = twin->vertex(v);
          cell->set_material_id(twin->material_id());
          for (const unsigned int face : cell->face_indices())
            if (cell->at_boundary(face))
              cell->face(face)->set_boundary_id(twin->face(face)->boundary_id());
          cell->clear_coarsen_flag();
          cell->clear_refine_flag();
          if (twin->has_children())
            cell->set_refine_flag(twin->refinement_case());
          has_flags |= twin->has_children();
        }
      return has_flags;
    };
    while (flag_cells())
      mesh.execute_coarsening_and_refinement();
  }
} // namespace CutMap::internal

#endif
