#ifndef CUTMAP_LEVEL_SETS_H
#define CUTMAP_LEVEL_SETS_H

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>

#include <cutmap/cell_mappings.h>
#include <cutmap/exceptions.h>
#include <cutmap/internal/vector_entries.h>
#include <cutmap/shape.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace CutMap
{
  namespace internal
  {
    template <int dim>
    struct LevelSet;

    template <int dim>
    class MeshCell;

    template <int dim>
    class SignTable;
  } // namespace internal

  template <int dim>
  class VtuWriter;

  /**
   * The ordered list of level set functions that describe a geometry. A Region prescribes one sign
   * for each of them.
   *
   * Only shapes are copied. The mapping, functions, DoFHandlers and vectors are read whenever a
   * cell is processed, so they may be filled or changed after add(). They must outlive this object,
   * which in turn must outlive every object constructed from it. Several threads may read them at
   * once.
   */
  template <int dim>
  class LevelSets
  {
  public:
    /** Uses the default linear mapping for each kind of cell. */
    LevelSets();

    /** The mapping gives the real points at which functions and integrands are evaluated. */
    explicit LevelSets(const dealii::Mapping<dim> &mapping);

    explicit LevelSets(const dealii::Mapping<dim> &&) = delete;

    /** Takes a dealii::hp::MappingCollection, for a curved mesh with hypercubes and simplices. */
    explicit LevelSets(const CellMappings<dim> &mappings);

    /**
     * Adds a finite element function and returns its index.
     *
     * The element is FE_Q, FE_DGQ, FE_DGQArbitraryNodes, FE_Bernstein, FE_Q_iso_Q1, FE_SimplexP or
     * FE_SimplexDGP, or an FESystem that has one of these as @p component. It may differ from cell
     * to cell.
     *
     * The vector may be any real-valued deal.II vector, including block, PETSc and Trilinos
     * vectors, or a dealii::ReadVector. In parallel it needs the locally relevant entries as
     * ghosts. On a hypercube that is not active, the level set is that of the cell's descendants.
     */
    template <typename VectorType>
    unsigned int
    add(const dealii::DoFHandler<dim> &dof_handler,
        const VectorType &vector,
        const unsigned int component = 0)
    {
      return append(
        dof_handler, std::make_unique<internal::TypedVectorReader<VectorType>>(vector), component);
    }

    /**
     * Adds a finite element function by its coefficients on one cell, and returns its index. This
     * is for codes that keep no global vector: fill the coefficients, then call `reinit()` of a
     * QuadratureGenerator or a MappingFactory, with the cell or with a box. Each thread then needs
     * its own LevelSets. Classes that loop over a whole mesh reject such a level set.
     *
     * @param fe Any element that add() accepts. It is copied.
     * @param coefficients A dealii::Vector, `std::vector` or dealii::ArrayView, in the order of the
     * element's degrees of freedom.
     */
    template <typename VectorType>
    unsigned int
    add_cell_coefficients(const dealii::FiniteElement<dim> &fe,
                          const VectorType &coefficients,
                          const unsigned int component = 0)
    {
      return append(
        fe, std::make_unique<internal::TypedVectorReader<VectorType>>(coefficients), component);
    }

    /** Adds a copy of a shape and returns its index. The copy follows the shape's `set_time()`. */
    unsigned int
    add(const Shape<dim> &shape);

    /** Replaces a level set of any kind by a shape. Call MeshClassifier::reclassify() after it. */
    void
    replace(unsigned int index, const Shape<dim> &shape);

    /**
     * Adds a function of real coordinates and returns its index. Only `value()` is called. The
     * function is resolved to rounding error, or to 1e-9 of the cell size for rules of up to 5
     * points; see QuadratureGenerator. Unless it is a polynomial of low degree, this is slower than
     * a finite element vector. If the function is a Shape, it is added as a shape.
     */
    unsigned int
    add(const dealii::Function<dim> &function, unsigned int component = 0);

    /**
     * Adds a function's interpolant and returns its index. On a hypercube or a box, the function is
     * interpolated at the Chebyshev-Lobatto points, with the given @p degree in each direction. On
     * a simplex, @p degree is the total degree.
     *
     * This is about as fast as a finite element vector, and has the same error O(h^(degree+1)) for
     * a smooth function. At a face with hanging nodes, the interpolant jumps by that order.
     */
    unsigned int
    add_interpolant(const dealii::Function<dim> &function,
                    unsigned int degree,
                    unsigned int component = 0);

    /** Temporaries are rejected, because they would be destroyed before they are read. */
    template <typename VectorType>
    unsigned int
    add(const dealii::DoFHandler<dim> &, const VectorType &&, unsigned int = 0) = delete;

    template <typename VectorType>
    unsigned int
    add_cell_coefficients(const dealii::FiniteElement<dim> &,
                          const VectorType &&,
                          unsigned int = 0) = delete;

    unsigned int
    add(const dealii::Function<dim> &&, unsigned int = 0) = delete;

    unsigned int
    add_interpolant(const dealii::Function<dim> &&, unsigned int, unsigned int = 0) = delete;

    unsigned int
    size() const;

    /**
     * Returns the mapping given to the constructor, or the first one of a collection. The default
     * is `MappingQ(1)`.
     */
    const dealii::Mapping<dim> &
    get_mapping() const;

    const CellMappings<dim> &
    get_mappings() const
    {
      return mappings;
    }

  private:
    unsigned int
    append(const dealii::DoFHandler<dim> &dof_handler,
           std::unique_ptr<const internal::VectorReader> vector,
           unsigned int component);

    unsigned int
    append(const dealii::FiniteElement<dim> &fe,
           std::unique_ptr<const internal::VectorReader> coefficients,
           unsigned int component);

    unsigned int
    append(internal::LevelSet<dim> level_set);

    CellMappings<dim> mappings;
    std::vector<std::shared_ptr<const internal::LevelSet<dim>>> entries;

    /** Bit i is set if level set i is a Shape. */
    std::uint64_t shapes = 0;

    std::uint64_t n_replacements = 0;

    friend class internal::MeshCell<dim>;
    friend class internal::SignTable<dim>;
    friend class VtuWriter<dim>;
  };
} // namespace CutMap

#endif
