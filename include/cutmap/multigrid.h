#ifndef CUTMAP_MULTIGRID_H
#define CUTMAP_MULTIGRID_H

#include <deal.II/fe/component_mask.h>

#include <cutmap/cut_operator.h>

#include <memory>

namespace CutMap
{
  /**
   * A multigrid preconditioner for a symmetric positive (semi-)definite problem on a CutSpace. The
   * set-up time, the memory and the cost of a cycle are linear in the number of DoFs, and the
   * iteration count does not depend on how the cells are cut.
   *
   * @code
   * CutMap::Multigrid<dim> multigrid(space);
   * multigrid.initialize(matrix);   // or a CutOperator
   * SolverCG<>(control).solve(matrix, solution, rhs, multigrid);
   * @endcode
   *
   * Constrained DoFs are recognised from the matrix, where they couple to no other DoF. The matrix
   * may be singular, as for a pure Neumann problem or an unsupported elastic body. The mesh needs
   * no level hierarchy.
   *
   * Vectors may be of any deal.II type, and must be partitioned like the matrix. The functions are
   * collective over all MPI ranks. Do not call one object from several threads at once.
   */
  template <int dim>
  class Multigrid : public internal::Observable
  {
  public:
    /**
     * @param space The space must outlive this object. Its element must be scalar, or a system of
     * scalar elements.
     * @param components The mask selects a positive (semi-)definite block of a larger system, such
     * as the velocities of all phases. vmult() ignores the other entries of its source, and sets
     * them to 0 in its result.
     */
    explicit Multigrid(const CutSpace<dim> &space, const dealii::ComponentMask &components = {});

    explicit Multigrid(const CutSpace<dim> &&, const dealii::ComponentMask & = {}) = delete;

    ~Multigrid() override;

    /**
     * Builds the levels from a copy of the matrix. Call it after each CutSpace::reinit(). It throws
     * InvalidInput if it finds the matrix to be unsymmetric or indefinite.
     *
     * @param matrix A deal.II, PETSc or Trilinos matrix or block matrix, after `compress()`. If the
     * DoFs of the selected components are consecutive, their diagonal block alone may be given.
     */
    template <typename Matrix,
              typename = std::enable_if_t<!std::is_base_of_v<CutOperator<dim>, Matrix>>>
    void
    initialize(const Matrix &matrix)
    {
      const bool is_empty = internal::lacks_pattern(matrix);
      read_matrix(is_empty ? 0 : matrix.m(),
                  is_empty ? 0 : matrix.n(),
                  is_empty ? 0 : matrix.n_nonzero_elements(),
                  internal::row_reader(matrix));
    }

    /**
     * Builds the levels from an operator, without an assembled matrix. A later
     * CutOperator::reinit() does not change the preconditioner.
     */
    void
    initialize(const CutOperator<dim> &form);

    /** Applies one multigrid cycle, which is a linear and symmetric operator. */
    template <typename VectorType>
    void
    vmult(VectorType &result, const VectorType &source) const
    {
      internal::read_owned_entries(source, owned_dofs(), input());
      internal::write_owned_entries(result, owned_dofs(), cycle());
    }

    template <typename VectorType>
    void
    Tvmult(VectorType &result, const VectorType &source) const
    {
      vmult(result, source);
    }

    /**
     * Returns the number of constants and rigid body motions, over all connected bodies, that lie
     * in the null space of the matrix.
     */
    dealii::types::global_dof_index
    n_null_modes() const;

    /**
     * Makes a vector orthogonal to the modes that n_null_modes() counts. A singular system is
     * solvable only for such a right-hand side. Even a load in equilibrium violates this condition
     * by its quadrature error.
     */
    template <typename VectorType>
    void
    remove_null_space(VectorType &vector) const
    {
      internal::read_owned_entries(vector, owned_dofs(), input());
      internal::write_owned_entries(vector, owned_dofs(), project());
    }

    /** The result includes the copy of the matrix, or the data of the CutOperator. */
    std::size_t
    memory_consumption() const;

  private:
    class Implementation;

    void
    read_matrix(internal::DofIndex n_rows,
                internal::DofIndex n_columns,
                std::size_t n_entries,
                const internal::RowReader &read_row);

    /** Throws InvalidInput if the preconditioner needs an initialize(). */
    const internal::OwnedDofs &
    owned_dofs() const;

    double *
    input() const;

    const double *
    cycle() const;

    const double *
    project() const;

    std::unique_ptr<Implementation> implementation;
  };
} // namespace CutMap

#endif
