#ifndef CUTMAP_GHOST_PENALTY_H
#define CUTMAP_GHOST_PENALTY_H

#include <cutmap/cut_space.h>
#include <cutmap/matrix_rows.h>
#include <cutmap/vector_updates.h>

#include <memory>
#include <vector>

namespace CutMap
{
  /** What multiplies one component's ghost penalty: `weight * h^power`. */
  struct PenaltyScale
  {
    /** With 0, the component has no penalty and no couplings. */
    double weight = 1;

    /** 0 suits a Laplacian, 2 a mass matrix or a pressure, and -1 a Laplacian on a surface. */
    int power = 0;
  };

  /**
   * Ties the DoFs of cut cells and of the band to their neighbours', so that a system is stable
   * however small a cut is.
   *
   * @code
   * CutMap::GhostPenalty<dim> ghost(space);
   * ghost.add_couplings(pattern);
   * ghost.add_to(matrix, 0.1);
   * @endcode
   *
   * On the two cells at each of CutSpace::ghost_faces(), it penalises the L2 distance of each
   * component from a single polynomial of the element's degree, times c / h^2. Here h is the cells'
   * width across the face. The constant c makes that at least h times the squared jump of the
   * normal derivative on the face, so one factor suits all degrees.
   *
   * The object follows its space through CutSpace::reinit(), and throws InvalidInput while that is
   * stale. All ranks call its functions together, and each writes to its own rows alone.
   */
  template <int dim>
  class GhostPenalty
  {
  public:
    using Constraints = dealii::AffineConstraints<double>;

    /**
     * @param space Must outlive this object.
     * @param scales One for all components, or one for each component of each phase.
     */
    explicit GhostPenalty(const CutSpace<dim> &space, const std::vector<PenaltyScale> &scales = {});

    explicit GhostPenalty(const CutSpace<dim> &&, const std::vector<PenaltyScale> & = {}) = delete;

    ~GhostPenalty();

    /**
     * Adds the entries that add_to() needs to any of deal.II's sparsity patterns.
     *
     * @param constraints Closed, and with those of CutSpace::get_constraints() among them.
     */
    template <typename Pattern>
    void
    add_couplings(Pattern &pattern, const Constraints &constraints) const
    {
      check_size("pattern", pattern.n_rows(), pattern.n_cols());
      const internal::MatrixRows entries = make_rows(constraints, 0, Wanted::couplings);
      for (std::size_t i = 0; i < entries.rows.size(); ++i)
        pattern.add_entries(entries.rows[i],
                            entries.columns.data() + entries.starts[i],
                            entries.columns.data() + entries.starts[i + 1],
                            true);
    }

    /** With the space's constraints. */
    template <typename Pattern>
    void
    add_couplings(Pattern &pattern) const
    {
      add_couplings(pattern, space.get_constraints());
    }

    /**
     * Adds the penalty times @p factor to a matrix of deal.II, PETSc or Trilinos, with blocks or
     * without. 0.1 times the equation's coefficient is a good factor. If the matrix's pattern
     * lacks an entry, this throws InvalidInput and adds nothing. Call `compress()` afterwards.
     *
     * @param constraints As for add_couplings(). Inhomogeneous ones need a right-hand side.
     */
    template <typename Matrix>
    void
    add_to(Matrix &matrix, const double factor, const Constraints &constraints) const
    {
      add_rows(make_rows(constraints, factor, Wanted::matrix), matrix);
    }

    /** With the space's constraints. */
    template <typename Matrix>
    void
    add_to(Matrix &matrix, const double factor) const
    {
      add_to(matrix, factor, space.get_constraints());
    }

    /** For inhomogeneous constraints, whose values go to the right-hand side. */
    template <typename Matrix, typename VectorType>
    void
    add_to(Matrix &matrix,
           VectorType &rhs,
           const double factor,
           const Constraints &constraints) const
    {
      internal::check_writable(rhs, space.get_dof_handler().n_dofs());
      const internal::MatrixRows entries = make_rows(constraints, factor, Wanted::system);
      add_rows(entries, matrix);
      internal::add_owned_entries(rhs, entries.rows, entries.rhs);
    }

    /**
     * Adds to @p result what the matrix of `add_to(matrix, factor)` would make of @p source. The
     * vectors need no ghost entries. Constrained entries are neither read nor written.
     */
    template <typename VectorType>
    void
    vmult_add(VectorType &result, const VectorType &source, const double factor = 1) const
    {
      internal::check_writable(result, space.get_dof_handler().n_dofs());
      std::vector<double> values;
      const auto &indices = apply(internal::TypedVectorReader<VectorType>(source), factor, values);
      internal::add_owned_entries(result, indices, values);
    }

    /** As vmult_add(), but overwrites @p result. */
    template <typename VectorType>
    void
    vmult(VectorType &result, const VectorType &source, const double factor = 1) const
    {
      internal::check_writable(result, space.get_dof_handler().n_dofs());
      std::vector<double> values;
      const auto &indices = apply(internal::TypedVectorReader<VectorType>(source), factor, values);
      result = 0;
      internal::add_owned_entries(result, indices, values);
    }

    /** The bytes that the faces' indices and matrices take. */
    std::size_t
    memory_consumption() const;

  private:
    class Implementation;

    enum class Wanted
    {
      couplings,
      matrix,
      system
    };

    internal::MatrixRows
    make_rows(const Constraints &constraints, double factor, Wanted wanted) const;

    template <typename Matrix>
    void
    add_rows(const internal::MatrixRows &entries, Matrix &matrix) const
    {
      check_size("matrix", matrix.m(), matrix.n());
      check_room(internal::first_row_without_room(matrix, entries));
      for (std::size_t i = 0; i < entries.rows.size(); ++i)
        matrix.add(entries.rows[i],
                   entries.starts[i + 1] - entries.starts[i],
                   entries.columns.data() + entries.starts[i],
                   entries.values.data() + entries.starts[i],
                   false,
                   true);
    }

    /** Returns the locally owned DoFs that @p values are for. */
    const std::vector<internal::DofIndex> &
    apply(const internal::VectorReader &source, double factor, std::vector<double> &values) const;

    void
    check_size(const char *name, internal::DofIndex n_rows, internal::DofIndex n_columns) const;

    /** Throws on all ranks if one of them has a row without room. */
    void
    check_room(internal::DofIndex row) const;

    const CutSpace<dim> &space;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace CutMap

#endif
