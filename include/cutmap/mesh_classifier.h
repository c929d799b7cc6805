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
    /** A volume covers it. */
    inside,

    /** It holds nothing of the region. */
    outside,

    /** It holds a part of a volume, or owns a piece of a surface, a line or a set of points. */
    intersected
  };

  /**
   * Knows the sign of each level set on each cell and face, and from these their Location.
   *
   * The signs of finite element functions are proved from Bernstein coefficients, so a component
   * that lies wholly inside a cell is found. The `const` functions may be called from several
   * threads at once.
   */
  template <int dim>
  class MeshClassifier
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

    /** Both must outlive this object. They may still be empty. */
    MeshClassifier(const dealii::Triangulation<dim> &triangulation,
                   const LevelSets<dim> &level_sets);

    MeshClassifier(const dealii::Triangulation<dim> &, const LevelSets<dim> &&) = delete;

    ~MeshClassifier();

    /**
     * Classifies the locally owned and ghost cells, on all threads. Call it before first use and
     * whenever the level sets or the mesh have changed. After a change of the mesh, or of the
     * number of level sets, any other use throws InvalidInput. A change of values goes unnoticed.
     */
    void
    reclassify();

    Location
    location(const CellIterator &cell, const Region &region) const;

    /** Where a level set vanishes on the face, a region must hold on both sides of it. */
    Location
    location(const CellIterator &cell, unsigned int face_no, const Region &region) const;

    const dealii::Triangulation<dim> &
    get_triangulation() const;

    const LevelSets<dim> &
    get_level_sets() const;

    /** The bytes that the signs take. */
    std::size_t
    memory_consumption() const;

  private:
    std::unique_ptr<internal::SignTable<dim>> table;

    friend class internal::SignTable<dim>;
  };
} // namespace CutMap

#endif
