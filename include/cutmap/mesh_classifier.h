#ifndef CUTMAP_MESH_CLASSIFIER_H
#define CUTMAP_MESH_CLASSIFIER_H

#include <deal.II/grid/tria.h>

#include <cutmap/level_sets.h>
#include <cutmap/region.h>

#include <cstddef>
#include <memory>

namespace CutMap
{
  namespace internal
  {
    template <int dim>
    class SignTable;
  }

  /** Where a cell or a face lies with respect to a Region. */
  enum class Location
  {
    /** The region is a volume that contains the whole cell or face. */
    inside,

    /** The cell or face contains no part of the region. */
    outside,

    /**
     * The cell or face is partly in a volume, or owns a piece of a surface, a line or a point set.
     */
    intersected
  };

  /**
   * Stores the sign of each level set on each cell and face, and derives their Location from these.
   *
   * The sign of a finite element function is proved from its Bernstein coefficients, so even a
   * bubble entirely inside one cell is found. The `const` functions may be called from several
   * threads at once.
   */
  template <int dim>
  class MeshClassifier
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

    /** Both arguments must outlive this object. They may still be empty at this point. */
    MeshClassifier(const dealii::Triangulation<dim> &triangulation,
                   const LevelSets<dim> &level_sets);

    MeshClassifier(const dealii::Triangulation<dim> &, const LevelSets<dim> &&) = delete;

    ~MeshClassifier();

    /**
     * Classifies the locally owned and ghost cells, using all threads. Call it before first use and
     * whenever the level sets or the mesh have changed. If the mesh or the number of level sets has
     * changed, any use of the classification throws InvalidInput until then. A change of the level
     * sets' values is not detected.
     */
    void
    reclassify();

    /**
     * Calls reclassify(), then `reinit()` of each CutSpace built on this classifier, and then
     * `rebuild()` of each such QuadratureStore. A space renumbers its DoFs as in its last
     * `reinit()`. The call is collective.
     */
    void
    update();

    Location
    location(const CellIterator &cell, const Region &region) const;

    /**
     * Returns the location of a face. A face that lies in a zero set belongs to a region only if
     * the region is on both of its sides.
     */
    Location
    location(const CellIterator &cell, unsigned int face_no, const Region &region) const;

    const dealii::Triangulation<dim> &
    get_triangulation() const;

    const LevelSets<dim> &
    get_level_sets() const;

    /** Returns the memory for the stored signs, in bytes. */
    std::size_t
    memory_consumption() const;

  private:
    std::unique_ptr<internal::SignTable<dim>> table;

    friend class internal::SignTable<dim>;
  };
} // namespace CutMap

#endif
