#ifndef CUTMAP_DEAL_II_MESH_SIGN_TABLE_H
#define CUTMAP_DEAL_II_MESH_SIGN_TABLE_H

// The data behind MeshClassifier.

#include <deal.II/base/thread_local_storage.h>
#include <deal.II/grid/tria_accessor.h>

#include <cutmap/mesh_classifier.h>

#include <boost/signals2/signal.hpp>
#include <deal_ii/mesh/mesh_watch.h>
#include <geometry/level_set/cell_level_sets.h>

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

namespace CutMap::internal
{
  /** The inside of a MeshClassifier. */
  template <int dim>
  class SignTable
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

    SignTable(const dealii::Triangulation<dim> &triangulation, const LevelSets<dim> &level_sets);

    static const SignTable &
    of(const MeshClassifier<dim> &classifier)
    {
      return *classifier.table;
    }

    void
    reclassify();

    /** Differs after each reclassify(). Throws if the table is stale. */
    std::uint64_t
    version() const;

    /** Throws InvalidInput if the table is stale, or the cell is not of its mesh. */
    void
    check(const CellIterator &cell) const;

    /** One sign per level set, or null for a cell that is not active. Throws for a bad cell. */
    const CellSign *
    signs(const CellIterator &cell) const;

    /** Stays true from reclassify() until the mesh signals a change. */
    const bool &
    currency() const
    {
      return is_current;
    }

    /** By active cell index, for a cell or a face. They are unknown on an artificial cell. */
    const CellSign *
    signs_at(const std::size_t index, const int face) const
    {
      if (face != no_face && faces_of_cell[index] != nullptr)
        return faces_of_cell[index] + std::size_t(face) * n_level_sets;
      return &cell_signs[index * n_level_sets];
    }

    /** Whether a finite element level set is 0 on all of an active cell. */
    bool
    vanishes_on(const CellIterator &cell, unsigned int level_set) const;

    /** Whether some level set may vanish in a cell that the table has. If not, nothing cuts it. */
    bool
    has_zero(const CellIterator &cell) const
    {
      return faces_of_cell[cell->active_cell_index()] != nullptr;
    }

    /** Throws InvalidInput unless this level set is a vector on a DoFHandler. */
    const LevelSet<dim> &
    finite_element_level_set(unsigned int index) const;

    /** Throws InvalidInput if the region does not suit the level sets or the dimension. */
    void
    check(const Region &region) const;

    Location
    location(const CellIterator &cell, int face, const Region &region) const;

    std::size_t
    memory_consumption() const;

    const dealii::Triangulation<dim> &triangulation;
    const LevelSets<dim> &level_sets;

    MeshWatch<dim> watch;

    /** The spaces and stores that MeshClassifier::update() renews. */
    mutable boost::signals2::signal<void()> update_spaces;
    mutable boost::signals2::signal<void()> update_stores;

    /** Whether vanishes_on() holds anywhere. Such a cell has the sign of a negative one. */
    std::atomic<bool> has_vanishing_cells = false;

  private:
    struct Scratch;

    /** The calling thread's, on this cell. */
    Scratch &
    scratch_on(const CellIterator &cell) const;

    void
    classify_cell(const CellIterator &cell, Scratch &scratch, std::vector<CellSign> &on_faces);

    /** Whether the mesh is the one that was classified. */
    bool is_current = false;
    std::uint64_t n_classifications = 0;
    unsigned int n_level_sets = 0;
    std::uint64_t n_replacements = 0;

    /** By active cell, then level set. */
    std::vector<CellSign> cell_signs;

    /** For each chunk of cells: by cell that has a zero, then face, then level set. */
    std::vector<std::vector<CellSign>> face_signs;

    /** By active cell. Null where no level set has a zero, so that faces have the cell's signs. */
    std::vector<const CellSign *> faces_of_cell;

    mutable dealii::Threads::ThreadLocalStorage<std::shared_ptr<Scratch>> scratch_of_thread;
  };
} // namespace CutMap::internal

#endif
