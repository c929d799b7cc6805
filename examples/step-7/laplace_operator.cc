#include "laplace_operator.h"

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/thread_management.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/matrix_free/fe_evaluation.h>

#include <cutmap/fe_evaluation.h>
#include <cutmap/ghost_penalty.h>

#include "cube_laplacian.h"

#include <atomic>
#include <list>

namespace Step7
{
  namespace
  {
    using Cell = CutMap::CutSpace<3>::Cell;

    const auto gradients = EvaluationFlags::gradients;
    const auto values_and_gradients = EvaluationFlags::values | EvaluationFlags::gradients;

    // In parallel, a rank keeps the cells of others coarse.
    double
    cell_width(const Triangulation<3> &mesh)
    {
      return mesh.begin(0)->minimum_vertex_distance() / (1U << (mesh.n_global_levels() - 1));
    }

    // The operator on one cell. It takes an uncut one too, but MatrixFree is made for those.
    class CellOperator
    {
    public:
      CellOperator(const CutMap::QuadratureStore<3> &store,
                   const FiniteElement<3> &fe,
                   const double penalty)
        : in_part(store, fe, part)
        , on_surface(store, fe, surface)
        , penalty(penalty)
      {
      }

      void
      reinit(const Triangulation<3>::cell_iterator &cell)
      {
        in_part.reinit(cell);
        on_surface.reinit(cell);
      }

      void
      apply(const ArrayView<double> &values)
      {
        in_part.evaluate(values, gradients);
        on_surface.evaluate(values, values_and_gradients);
        for (const unsigned int q : in_part.quadrature_point_indices())
          diffuse(q);
        for (const unsigned int q : on_surface.quadrature_point_indices())
          hold(q);
        in_part.integrate(values, gradients);
        on_surface.integrate(values, values_and_gradients, true);
      }

      void
      compute_matrix(FullMatrix<double> &matrix)
      {
        in_part.compute_matrix(matrix, gradients, gradients, [this](auto q) { diffuse(q); });
        on_surface.compute_matrix(
          matrix, values_and_gradients, values_and_gradients, [this](auto q) { hold(q); }, true);
      }

      void
      compute_rhs(const Function<3> &u, const ArrayView<double> &rhs)
      {
        for (const unsigned int q : in_part.quadrature_point_indices())
          in_part.submit_value(-u.laplacian(in_part.quadrature_point(q)), q);
        for (const unsigned int q : on_surface.quadrature_point_indices())
          submit_nitsche(u.value(on_surface.quadrature_point(q)), 0, q);
        in_part.integrate(rhs, EvaluationFlags::values);
        on_surface.integrate(rhs, values_and_gradients, true);
      }

    private:
      void
      diffuse(const unsigned int q)
      {
        in_part.submit_gradient(in_part.get_gradient(q), q);
      }

      void
      hold(const unsigned int q)
      {
        submit_nitsche(on_surface.get_value(q), on_surface.get_normal_derivative(q), q);
      }

      void
      submit_nitsche(const double value, const double normal_derivative, const unsigned int q)
      {
        on_surface.submit_value(penalty * value - normal_derivative, q);
        on_surface.submit_normal_derivative(-value, q);
      }

      CutMap::FEEvaluation<3> in_part;
      CutMap::FEEvaluation<3> on_surface;
      const double penalty;
    };
  } // namespace

  class LaplaceOperator::Implementation
  {
  public:
    // One of MatrixFree's batches, which has a cell in each vector lane.
    struct Batch
    {
      unsigned int index = 0;
      unsigned int n_cut = 0;
      std::array<std::pair<unsigned int, Triangulation<3>::cell_iterator>,
                 VectorizedArray<double>::size()>
        cut_lanes;
    };

    // Each thread adds to a vector of its own. The first one's is the result.
    struct Worker
    {
      CellOperator cell_operator;
      VectorType sum;
    };

    Implementation(const CutMap::CutSpace<3> &space,
                   const CutMap::QuadratureStore<3> &store,
                   const Penalties &penalties)
      : space(space)
      , store(store)
      , fe(space.get_dof_handler().get_fe())
      , ghost(space, {{penalties.ghost, 0}})
      , width(cell_width(space.get_classifier().get_triangulation()))
      , prototype(store, fe, penalties.nitsche / width)
      , cube(std::min(fe.degree, 3U), width)
    {
      AssertThrow(fe.degree <= 3, ExcMessage("The degree is 1, 2 or 3."));
      MatrixFree<3>::AdditionalData data;
      data.mapping_update_flags = update_gradients | update_JxW_values;
      data.tasks_parallel_scheme = MatrixFree<3>::AdditionalData::none;
      matrix_free.reinit(space.get_classifier().get_level_sets().get_mapping(),
                         space.get_dof_handler(),
                         space.get_constraints(),
                         QGauss<1>(fe.degree + 1),
                         data);

      // All cells of a batch have the same element, so they have DoFs or not.
      for (unsigned int index = 0; index < matrix_free.n_cell_batches(); ++index)
        if (space.has_dofs(matrix_free.get_cell_iterator(index, 0)))
          {
            Batch &batch = batches.emplace_back();
            batch.index = index;
            for (unsigned int lane = 0; lane < matrix_free.n_active_entries_per_cell_batch(index);
                 ++lane)
              if (const auto cell = matrix_free.get_cell_iterator(index, lane); is_cut(cell))
                batch.cut_lanes[batch.n_cut++] = {lane, cell};
          }
      for (unsigned int thread = 0; thread < MultithreadInfo::n_threads(); ++thread)
        workers.push_back({prototype, {}});
    }

    bool
    is_cut(const Triangulation<3>::cell_iterator &cell) const
    {
      return store.get_rule(cell, part).JxW.size() > 0 ||
             store.get_rule(cell, surface).JxW.size() > 0;
    }

    // Takes batches until there are no more. MatrixFree reads and writes the vectors for all cells.
    template <int degree>
    void
    work(CellOperator &cell_operator,
         std::atomic<std::size_t> &next,
         VectorType &result,
         const VectorType &source) const
    {
      constexpr std::size_t chunk = 64;
      constexpr unsigned int n_dofs = Utilities::pow(degree + 1, 3);
      dealii::FEEvaluation<3, degree> phi(matrix_free, 0, 0, 0, 0, 0);
      const std::vector<unsigned int> &in_element = phi.get_internal_dof_numbering();
      std::array<std::array<double, n_dofs>, VectorizedArray<double>::size()> cut_values{};
      for (std::size_t first = 0; (first = next.fetch_add(chunk)) < batches.size();)
        for (std::size_t b = first; b < std::min(first + chunk, batches.size()); ++b)
          {
            const Batch &batch = batches[b];
            phi.reinit(batch.index);
            phi.read_dof_values(source);
            for (unsigned int k = 0; k < batch.n_cut; ++k)
              {
                for (unsigned int i = 0; i < n_dofs; ++i)
                  cut_values[k][in_element[i]] =
                    phi.begin_dof_values()[i][batch.cut_lanes[k].first];
                cell_operator.reinit(batch.cut_lanes[k].second);
                cell_operator.apply({cut_values[k].data(), n_dofs});
              }
            // With one lane, as on Debian, MatrixFree's own kernels would take most of the time.
            if (VectorizedArray<double>::size() == 1 && batch.n_cut == 0)
              cube.apply<degree + 1>(&phi.begin_dof_values()[0][0]);
            else if (batch.n_cut < matrix_free.n_active_entries_per_cell_batch(batch.index))
              {
                phi.evaluate(gradients);
                for (unsigned int q = 0; q < phi.n_q_points; ++q)
                  phi.submit_gradient(phi.get_gradient(q), q);
                phi.integrate(gradients);
              }
            for (unsigned int k = 0; k < batch.n_cut; ++k)
              for (unsigned int i = 0; i < n_dofs; ++i)
                phi.begin_dof_values()[i][batch.cut_lanes[k].first] = cut_values[k][in_element[i]];
            phi.distribute_local_to_global(result);
          }
    }

    const CutMap::CutSpace<3> &space;
    const CutMap::QuadratureStore<3> &store;
    const FiniteElement<3> &fe;
    const CutMap::GhostPenalty<3> ghost;
    const double width;
    const CellOperator prototype;
    const CubeLaplacian cube;
    MatrixFree<3> matrix_free;
    std::vector<Batch> batches;
    std::list<Worker> workers;
  };

  LaplaceOperator::LaplaceOperator(const CutMap::CutSpace<3> &space,
                                   const CutMap::QuadratureStore<3> &store,
                                   const Penalties &penalties)
    : implementation(std::make_unique<Implementation>(space, store, penalties))
  {
  }

  LaplaceOperator::~LaplaceOperator() = default;

  types::global_dof_index
  LaplaceOperator::m() const
  {
    return implementation->space.get_dof_handler().n_dofs();
  }

  void
  LaplaceOperator::initialize_dof_vector(VectorType &vector) const
  {
    implementation->matrix_free.initialize_dof_vector(vector);
  }

  // MatrixFree::cell_loop() would do, but with oneTBB, as on Debian, it keeps to one thread.
  void
  LaplaceOperator::vmult(VectorType &result, const VectorType &source) const
  {
    Implementation &self = *implementation;
    const auto work = self.fe.degree == 1   ? &Implementation::work<1>
                      : self.fe.degree == 2 ? &Implementation::work<2>
                                            : &Implementation::work<3>;
    std::atomic<std::size_t> next = 0;
    source.update_ghost_values();
    Threads::TaskGroup<void> tasks;
    for (auto worker = std::next(self.workers.begin()); worker != self.workers.end(); ++worker)
      {
        worker->sum.reinit(result, true);
        tasks += Threads::new_task(std::function<void()>([&, worker] {
          worker->sum = 0;
          (self.*work)(worker->cell_operator, next, worker->sum, source);
        }));
      }
    self.ghost.vmult(result, source);
    (self.*work)(self.workers.front().cell_operator, next, result, source);
    tasks.join_all();
    for (auto worker = std::next(self.workers.begin()); worker != self.workers.end(); ++worker)
      {
        worker->sum.compress(VectorOperation::add);
        result += worker->sum;
      }
    result.compress(VectorOperation::add);
    source.zero_out_ghost_values();
  }

  VectorType
  LaplaceOperator::make_rhs(const Function<3> &u) const
  {
    VectorType rhs;
    initialize_dof_vector(rhs);
    CellOperator cell_operator(implementation->prototype);
    Vector<double> cell_rhs(implementation->fe.n_dofs_per_cell());
    for (const Cell &cell : implementation->space.cells())
      {
        cell_operator.reinit(cell);
        cell_operator.compute_rhs(u, make_array_view(cell_rhs));
        cell->distribute_local_to_global(cell_rhs, rhs);
      }
    rhs.compress(VectorOperation::add);
    return rhs;
  }

  void
  LaplaceOperator::assemble(const bool all, TrilinosWrappers::SparseMatrix &matrix) const
  {
    const Implementation &self = *implementation;
    const IndexSet &owned = self.space.get_dof_handler().locally_owned_dofs();
    MPI_Comm communicator = self.matrix_free.get_vector_partitioner()->get_mpi_communicator();
    std::vector<types::global_dof_index> dofs(self.fe.n_dofs_per_cell());
    {
      DynamicSparsityPattern pattern(self.space.get_relevant_dofs());
      self.ghost.add_couplings(pattern);
      for (const Cell &cell : self.space.cells())
        {
          cell->get_dof_indices(dofs);
          std::sort(dofs.begin(), dofs.end());
          const bool is_full = all || self.is_cut(cell);
          for (auto dof = dofs.begin(); dof != dofs.end(); ++dof)
            pattern.add_entries(
              *dof, is_full ? dofs.begin() : dof, is_full ? dofs.end() : dof + 1, true);
        }
      SparsityTools::distribute_sparsity_pattern(
        pattern, owned, communicator, self.space.get_relevant_dofs());
      matrix.reinit(owned, pattern, communicator);
    }

    CellOperator cell_operator(self.prototype);
    FullMatrix<double> cut_matrix(dofs.size());
    FullMatrix<double> whole_matrix;
    for (const Cell &cell : self.space.cells())
      {
        // All uncut cells have the same matrix.
        const bool is_cut = self.is_cut(cell);
        FullMatrix<double> &local = is_cut ? cut_matrix : whole_matrix;
        if (is_cut || local.empty())
          {
            local.reinit(dofs.size(), dofs.size());
            cell_operator.reinit(cell);
            cell_operator.compute_matrix(local);
          }
        cell->get_dof_indices(dofs);
        if (all || is_cut)
          matrix.add(dofs, local);
        else
          for (unsigned int i = 0; i < dofs.size(); ++i)
            matrix.add(dofs[i], dofs[i], local(i, i));
      }
    self.ghost.add_to(matrix, 1);
    matrix.compress(VectorOperation::add);
  }

  std::size_t
  LaplaceOperator::memory_consumption() const
  {
    const Implementation &self = *implementation;
    return self.matrix_free.memory_consumption() + self.store.memory_consumption() +
           self.ghost.memory_consumption() + self.batches.size() * sizeof(Implementation::Batch);
  }
} // namespace Step7
