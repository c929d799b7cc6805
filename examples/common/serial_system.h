#ifndef CUTMAP_EXAMPLES_SERIAL_SYSTEM_H
#define CUTMAP_EXAMPLES_SERIAL_SYSTEM_H

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>

#include "cell_loops.h"

namespace Tutorial
{
  // The linear system of a CutSpace on one process.
  struct SerialSystem
  {
    template <int dim>
    SerialSystem(const CutSpace<dim> &space, const GhostPenalty<dim> &ghost)
      : constraints(space.get_constraints())
      , rhs(space.get_dof_handler().n_dofs())
    {
      DynamicSparsityPattern couplings(rhs.size());
      DoFTools::make_sparsity_pattern(
        space.get_dof_handler(), couplings, space.get_constraints(), false);
      ghost.add_couplings(couplings);
      pattern.copy_from(couplings);
      matrix.reinit(pattern);
    }

    Vector<double>
    solve() const
    {
      PreconditionSSOR<> preconditioner;
      preconditioner.initialize(matrix);
      SolverControl control(20'000, 1e-11 * rhs.l2_norm());
      Vector<double> solution(rhs.size());
      SolverCG<>(control).solve(matrix, solution, rhs, preconditioner);
      constraints.distribute(solution);
      return solution;
    }

    const AffineConstraints<double> &constraints;
    SparsityPattern pattern;
    SparseMatrix<double> matrix;
    Vector<double> rhs;
  };
} // namespace Tutorial

#endif
