#ifndef CUTMAP_EXAMPLES_SERIAL_SYSTEM_H
#define CUTMAP_EXAMPLES_SERIAL_SYSTEM_H

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>

#include <cutmap/multigrid.h>

#include "cell_loops.h"

namespace Tutorial
{
  // The linear system of a CutSpace on one process.
  template <int dim>
  struct SerialSystem
  {
    SerialSystem(const CutSpace<dim> &space, const GhostPenalty<dim> &ghost)
      : space(space)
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
      CutMap::Multigrid<dim> multigrid(space);
      multigrid.initialize(matrix);
      SolverControl control(2000, 1e-11 * rhs.l2_norm());
      Vector<double> solution(rhs.size());
      SolverCG<>(control).solve(matrix, solution, rhs, multigrid);
      space.get_constraints().distribute(solution);
      return solution;
    }

    const CutSpace<dim> &space;
    SparsityPattern pattern;
    SparseMatrix<double> matrix;
    Vector<double> rhs;
  };
} // namespace Tutorial

#endif
