#ifndef CUTMAP_EXAMPLES_STEP_7_MULTIGRID_H
#define CUTMAP_EXAMPLES_STEP_7_MULTIGRID_H

#include <deal.II/fe/fe_q.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_vector.h>

#include "laplace_operator.h"

#include <Amesos.h>
#include <Epetra_Import.h>
#include <Epetra_Vector.h>

namespace Step7
{
  // The inverse of the operator in which each uncut cell is replaced by its diagonal. That is
  // Jacobi's method in the interior, and an exact solve in the layer of cut cells.
  class LayerSolver
  {
  public:
    explicit LayerSolver(const LaplaceOperator &laplace)
    {
      extract_layer(laplace);
      solver.initialize(matrix);
      given.reinit(matrix.locally_owned_range_indices(), matrix.get_mpi_communicator());
      found.reinit(given);
    }

    void
    vmult(VectorType &result, const VectorType &source) const
    {
      for (std::size_t k = 0; k < layer.size(); ++k)
        given.begin()[k] = source.local_element(layer[k]);
      solver.solve(found, given);
      for (std::size_t i = 0; i < diagonal.size(); ++i)
        result.local_element(i) = source.local_element(i) / diagonal[i];
      for (std::size_t k = 0; k < layer.size(); ++k)
        result.local_element(layer[k]) = found.begin()[k];
    }

  private:
    // The direct solver gets the coupled rows alone. MUMPS takes quadratic time to order the
    // others.
    void
    extract_layer(const LaplaceOperator &laplace)
    {
      TrilinosWrappers::SparseMatrix assembled;
      laplace.assemble(false, assembled);
      const Epetra_CrsMatrix &whole = assembled.trilinos_matrix();
      Epetra_Vector of_row(whole.RowMap());
      whole.ExtractDiagonalCopy(of_row);
      diagonal.assign(of_row.Values(), of_row.Values() + of_row.MyLength());
      for (int row = 0; row < whole.NumMyRows(); ++row)
        if (whole.NumMyEntries(row) > 1)
          layer.push_back(row);

      // Each rank numbers its rows of the layer, and learns the numbers of their columns.
      MPI_Comm communicator = assembled.get_mpi_communicator();
      const IndexSet owned = Utilities::MPI::create_ascending_partitioning(
        communicator, layer.size())[Utilities::MPI::this_mpi_process(communicator)];
      for (std::size_t k = 0; k < layer.size(); ++k)
        of_row[layer[k]] = owned.nth_index_in_set(k);
      Epetra_Vector of_column(whole.ColMap());
      of_column.Import(of_row, Epetra_Import(whole.ColMap(), whole.RowMap()), Insert);

      const auto for_each_row = [&](const auto &visit) {
        std::vector<types::global_dof_index> columns;
        for (std::size_t k = 0; k < layer.size(); ++k)
          {
            int length = 0;
            double *values = nullptr;
            int *indices = nullptr;
            whole.ExtractMyRowView(layer[k], length, values, indices);
            columns.clear();
            for (int j = 0; j < length; ++j)
              columns.push_back(static_cast<types::global_dof_index>(of_column[indices[j]]));
            visit(owned.nth_index_in_set(k), columns, values);
          }
      };
      DynamicSparsityPattern pattern(owned.size(), owned.size(), owned);
      for_each_row([&](auto row, auto &columns, const double *) {
        pattern.add_entries(row, columns.begin(), columns.end());
      });
      matrix.reinit(owned, pattern, communicator);
      for_each_row([&](auto row, const auto &columns, const double *values) {
        matrix.set(row, columns.size(), columns.data(), values);
      });
      matrix.compress(VectorOperation::insert);
    }

    std::vector<double> diagonal;
    std::vector<int> layer;
    TrilinosWrappers::SparseMatrix matrix;
    SolverControl control;
    mutable TrilinosWrappers::SolverDirect solver{
      control,
      TrilinosWrappers::SolverDirect::AdditionalData(
        false, Amesos().Query("Amesos_Mumps") ? "Amesos_Mumps" : "Amesos_Klu")};
    mutable TrilinosWrappers::MPI::Vector given;
    mutable TrilinosWrappers::MPI::Vector found;
  };

  // One cycle: Chebyshev smoothing on the given space, linear elements on the same mesh below it,
  // and algebraic multigrid below those.
  class Multigrid
  {
  public:
    Multigrid(const LaplaceOperator &laplace,
              const CutMap::CutSpace<3> &space,
              const CutMap::QuadratureStore<3> &store,
              const Penalties &penalties)
      : laplace(laplace)
    {
      CutMap::CutSpace<3> linear_space(space.get_classifier(), part, FE_Q<3>(1));
      linear_space.reinit();
      make_embedding(space, linear_space);

      // A kink has up to p^2 times the penalty at degree p. Less would overshoot.
      const unsigned int p = space.get_dof_handler().get_fe().degree;
      const LaplaceOperator linear(
        linear_space, store, {penalties.nitsche, p * p * penalties.ghost});
      linear.assemble(true, linear_matrix);
      linear.initialize_dof_vector(linear_residual);
      linear.initialize_dof_vector(linear_correction);
      laplace.initialize_dof_vector(residual);

      // With three W-cycles, more levels cost hardly more iterations.
      TrilinosWrappers::PreconditionAMG::AdditionalData settings;
      settings.w_cycle = true;
      settings.n_cycles = 3;
      Teuchos::ParameterList list;
      std::unique_ptr<Epetra_MultiVector> constant_modes;
      settings.set_parameters(list, constant_modes, linear_matrix);
      list.set("coarse: max size", 200);
      algebraic.initialize(linear_matrix, list);

      Smoother::AdditionalData data;
      data.preconditioner = std::make_shared<LayerSolver>(laplace);
      // At a higher degree, the linear elements leave more to the smoother.
      data.degree = 2 * p;
      data.smoothing_range = 4 * (p * p + 1);
      data.eig_cg_n_iterations = 10;
      smoother.initialize(laplace, data);
    }

    void
    vmult(VectorType &result, const VectorType &source) const
    {
      smoother.vmult(result, source);
      laplace.vmult(residual, result);
      residual.sadd(-1, 1, source);
      embedding.Tvmult(linear_residual, residual);
      algebraic.vmult(linear_correction, linear_residual);
      embedding.vmult(residual, linear_correction);
      result += residual;
      smoother.step(result, source);
    }

  private:
    using Smoother = PreconditionChebyshev<LaplaceOperator, VectorType, LayerSolver>;

    // Both spaces have the same cells, in the same order.
    void
    make_embedding(const CutMap::CutSpace<3> &space, const CutMap::CutSpace<3> &linear_space)
    {
      const DoFHandler<3> &dofs = space.get_dof_handler();
      const DoFHandler<3> &linear_dofs = linear_space.get_dof_handler();
      FullMatrix<double> weights(dofs.get_fe().n_dofs_per_cell(),
                                 linear_dofs.get_fe().n_dofs_per_cell());
      dofs.get_fe().get_interpolation_matrix(linear_dofs.get_fe(), weights);
      const auto for_each_entry = [&](const auto &visit) {
        std::vector<types::global_dof_index> rows(weights.m());
        std::vector<types::global_dof_index> columns(weights.n());
        for (std::size_t cell = 0; cell < space.cells().size(); ++cell)
          {
            space.cells()[cell]->get_dof_indices(rows);
            linear_space.cells()[cell]->get_dof_indices(columns);
            for (unsigned int i = 0; i < rows.size(); ++i)
              for (unsigned int j = 0; j < columns.size(); ++j)
                if (weights(i, j) != 0 && dofs.locally_owned_dofs().is_element(rows[i]))
                  visit(rows[i], columns[j], weights(i, j));
          }
      };
      DynamicSparsityPattern pattern(
        dofs.n_dofs(), linear_dofs.n_dofs(), dofs.locally_owned_dofs());
      for_each_entry([&](auto row, auto column, double) { pattern.add(row, column); });
      embedding.reinit(
        dofs.locally_owned_dofs(), linear_dofs.locally_owned_dofs(), pattern, MPI_COMM_WORLD);
      for_each_entry(
        [&](auto row, auto column, double weight) { embedding.set(row, column, weight); });
      embedding.compress(VectorOperation::insert);
    }

    const LaplaceOperator &laplace;
    Smoother smoother;
    TrilinosWrappers::SparseMatrix embedding;
    TrilinosWrappers::SparseMatrix linear_matrix;
    TrilinosWrappers::PreconditionAMG algebraic;
    mutable VectorType residual;
    mutable VectorType linear_residual;
    mutable VectorType linear_correction;
  };
} // namespace Step7

#endif
