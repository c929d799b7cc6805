#ifndef CUTMAP_CUT_OPERATOR_H
#define CUTMAP_CUT_OPERATOR_H

#include <cutmap/form_node.h>
#include <cutmap/ghost_penalty.h>
#include <cutmap/options.h>

#include <functional>
#include <memory>
#include <vector>

namespace CutMap
{
  namespace internal
  {
    template <int dim>
    class OperatorData;
  }

  /**
   * A weak form a(u, v) = l(v) on a CutSpace. Each term is written once, as a function of a
   * quadrature point (a FormNode). From the terms, the class provides the matrix-vector product,
   * the assembled matrix, the right-hand side, and the data for Multigrid.
   *
   * @code
   * CutMap::CutOperator<dim> laplace(space, QGauss<1>(p + 1));
   * laplace.add_term(omega, [](auto &node) { node.submit_gradient(node.get_gradient()); });
   * laplace.add_load(omega, [](auto &node) { node.submit_value(1); });
   * laplace.add_ghost_penalty(0.1);
   * laplace.reinit();
   * laplace.compute_load(rhs);
   * SolverCG<>(control).solve(laplace, solution, rhs, multigrid);
   * @endcode
   *
   * Only reinit() and compute_load() call the terms. They do so from several threads at once, and
   * any number of times per node. A term must therefore depend only on its node and on data that is
   * constant during these calls. Whatever it refers to must still exist then.
   *
   * Vectors may be of any deal.II type, and must be partitioned like the space's DoFs. The
   * functions are collective over all MPI ranks. Do not call one object from several threads at
   * once.
   */
  template <int dim>
  class CutOperator : public internal::Observable
  {
  public:
    using Constraints = dealii::AffineConstraints<double>;
    using Term = std::function<void(FormNode<dim> &)>;

    /**
     * @param space The space must outlive this object. Its element must be scalar, or a system of
     * scalar elements.
     * @param quadrature The 1D rule for cut cells and for faces. It needs at least p + 1 points,
     * where p is the element's degree. Uncut cells use p + 1 Gauss points per direction.
     */
    CutOperator(const CutSpace<dim> &space,
                const dealii::Quadrature<1> &quadrature,
                const Options &options = Options());

    CutOperator(const CutSpace<dim> &&,
                const dealii::Quadrature<1> &,
                const Options & = {}) = delete;

    ~CutOperator() override;

    /** Adds an integral over a region of any dimension to a(u, v). The term must be linear in u. */
    void
    add_term(const Region &region, const Term &term);

    /**
     * Adds to a(u, v) an integral over the region's part in the mesh's boundary faces with this id.
     * To pick a face of a part or a shape, test FormNode::surface_id() in the term instead.
     */
    void
    add_term(const Region &region, dealii::types::boundary_id id, const Term &term);

    /** Adds an integral to l(v). The term only submits: it must not read the trial function. */
    void
    add_load(const Region &region, const Term &term);

    void
    add_load(const Region &region, dealii::types::boundary_id id, const Term &term);

    /** Adds @p factor times the GhostPenalty with these scales and face weights to a(u, v). */
    void
    add_ghost_penalty(double factor,
                      const std::vector<PenaltyScale> &scales = {},
                      const FaceWeight<dim> &face_weight = {});

    /**
     * Sets up the operator from the terms of a(u, v) and the space's constraints. Call it after
     * adding the terms, after each CutSpace::reinit(), and when a coefficient has changed.
     */
    void
    reinit();

    /**
     * Sets up the operator with other constraints, such as Dirichlet values.
     *
     * @param constraints They must be closed, and include CutSpace::get_constraints(). A
     * constrained DoF gets a 1 on the diagonal and a 0 in the right-hand side, so call
     * `constraints.distribute()` on the solution.
     */
    void
    reinit(const Constraints &constraints);

    template <typename VectorType>
    void
    vmult(VectorType &result, const VectorType &source) const
    {
      internal::read_owned_entries(source, owned_dofs(), input());
      internal::write_owned_entries(result, owned_dofs(), multiply());
    }

    /**
     * Overwrites @p rhs with l(v) - a(g, v), where g holds the constraints' inhomogeneities.
     *
     * @param rhs A dealii::Vector is resized. Any other vector must already have the right size.
     */
    template <typename VectorType>
    void
    compute_load(VectorType &rhs) const
    {
      const std::vector<double> load = owned_load();
      if constexpr (std::is_same_v<VectorType, dealii::Vector<internal::EntryOf<VectorType>>>)
        rhs.reinit(m());
      internal::write_owned_entries(rhs, owned_dofs(), load.data());
    }

    /** Adds all entries that add_to() needs to any of deal.II's sparsity patterns. */
    template <typename Pattern>
    void
    add_couplings(Pattern &pattern) const
    {
      internal::check_size("pattern", pattern.n_rows(), pattern.n_cols(), m());
      internal::add_to_pattern(make_rows(true), pattern);
    }

    /**
     * Adds the operator's matrix to a deal.II, PETSc or Trilinos matrix. If the sparsity pattern
     * lacks an entry, this throws InvalidInput and adds nothing. Call `compress()` afterwards.
     */
    template <typename Matrix>
    void
    add_to(Matrix &matrix) const
    {
      internal::check_matrix_size(matrix, m());
      const internal::MatrixRows entries = make_rows(false);
      check_room(internal::first_row_without_room(matrix, entries));
      internal::add_to_matrix(entries, matrix);
    }

    dealii::types::global_dof_index
    m() const;

    dealii::types::global_dof_index
    n() const;

    /**
     * Returns the number of this rank's cells whose rule was of lower order than promised. It is
     * the larger of two counts: that of the last reinit(), and that of the last compute_load()
     * since then.
     */
    std::size_t
    n_fallback_cells() const;

    std::size_t
    memory_consumption() const;

  private:
    /** Throws InvalidInput if the operator needs a reinit(). */
    const internal::OwnedDofs &
    owned_dofs() const;

    double *
    input() const;

    const double *
    multiply() const;

    std::vector<double>
    owned_load() const;

    internal::MatrixRows
    make_rows(bool with_zeros) const;

    void
    check_room(internal::DofIndex row) const;

    std::unique_ptr<internal::OperatorData<dim>> data;

    friend class internal::OperatorData<dim>;
  };
} // namespace CutMap

#endif
