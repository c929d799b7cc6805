#ifndef CUTMAP_LEVEL_SETS_H
#define CUTMAP_LEVEL_SETS_H

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>

#include <cutmap/cell_mappings.h>
#include <cutmap/exceptions.h>
#include <cutmap/shape.h>
#include <cutmap/vector_entries.h>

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
  } // namespace internal

  template <int dim>
  class VtuWriter;

  /**
   * The list of level sets that a Region gives one sign each.
   *
   * Only shapes are copied. The mapping, functions, DoFHandlers and vectors are read whenever a
   * cell is worked on, so they may be filled or changed after add(). They must outlive this object,
   * and this object must outlive all that is made from it. Several threads may read them at once.
   */
  template <int dim>
  class LevelSets
  {
  public:
    /** With the linear mapping of each kind of cell. */
    LevelSets();

    /** The mapping places the points at which functions and integrands are evaluated. */
    explicit LevelSets(const dealii::Mapping<dim> &mapping);

    explicit LevelSets(const dealii::Mapping<dim> &&) = delete;

    /** For a curved mesh with both kinds of cell. Pass a dealii::hp::MappingCollection. */
    explicit LevelSets(const CellMappings<dim> &mappings);

    /**
     * Adds a finite element function and returns its index.
     *
     * The element is FE_Q, FE_DGQ, FE_DGQArbitraryNodes, FE_Bernstein, FE_Q_iso_Q1,
     * FE_SimplexP or FE_SimplexDGP, or an FESystem that has one of these as @p component. It may
     * differ from cell to cell.
     *
     * The vector is any real one of deal.II's, with blocks or without, those of PETSc and Trilinos
     * too, or a dealii::ReadVector. In parallel it needs the locally relevant entries as ghosts.
     * On a hypercube that is not active, the level set is that of the cell's descendants.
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
     * LevelSets of its own. Classes that go over a whole mesh refuse such a level set.
     *
     * @param fe As for add(). It is copied.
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

    /** Adds a copy of a shape and returns its index. */
    unsigned int
    add(const Shape<dim> &shape);

    /**
     * Adds a function of real coordinates and returns its index. Only `value()` is called. The
     * function is resolved to rounding level, or for a short rule to 1e-9 of a cell; see
     * QuadratureGenerator. That is slower than a vector, unless it is a polynomial of low degree.
     * A function that is a Shape is added as one.
     */
    unsigned int
    add(const dealii::Function<dim> &function, unsigned int component = 0);

    /**
     * Adds a function's interpolant and returns its index. On each cell or box that is the
     * polynomial of this @p degree a direction through the values at the Chebyshev-Lobatto points.
     *
     * It is about as fast as a finite element vector, and like one it lies O(h^(degree+1)) away
     * from a smooth function. It jumps by as much at a face with hanging nodes.
     */
    unsigned int
    add_interpolant(const dealii::Function<dim> &function,
                    unsigned int degree,
                    unsigned int component = 0);

    /** A temporary would be gone by the time it is read. */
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

    /** The one that was given, or the first of them. By default it is `MappingQ(1)`. */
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

    /** A bit for each entry that is a Shape. */
    std::uint64_t shapes = 0;

    friend class internal::MeshCell<dim>;
    friend class VtuWriter<dim>;
  };
} // namespace CutMap

#endif
