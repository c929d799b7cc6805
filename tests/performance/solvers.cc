// Whole assemblies and operators: the ghost penalty, and FEEvaluation.

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_interface_values.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/matrix_free/fe_point_evaluation.h>
#include <deal.II/non_matching/fe_values.h>

#include <cutmap/fe_evaluation.h>
#include <cutmap/fe_values.h>
#include <cutmap/ghost_penalty.h>

#include "measure.h"

#include <stdexcept>

namespace Benchmark
{
  namespace
  {
    using namespace dealii;

    const Region inside{Sign::negative};
    const UpdateFlags flags = update_values | update_gradients | update_JxW_values;

    void
    check_agreement(const double difference)
    {
      if (!(difference < 1e-12))
        throw std::runtime_error("two ways to the same operator differ");
    }

    /** The loop that users write. */
    template <typename Values>
    void
    fill_cell_matrix(const Values &values, FullMatrix<double> &matrix)
    {
      matrix = 0;
      for (const unsigned int q : values.quadrature_point_indices())
        for (const unsigned int i : values.dof_indices())
          for (const unsigned int j : values.dof_indices())
            matrix(i, j) += values.shape_grad(i, q) * values.shape_grad(j, q) * values.JxW(q);
    }

    /** A Laplacian with a ghost penalty, into a SparseMatrix. */
    class Assembly
    {
    public:
      Assembly(const unsigned int n_cells, const unsigned int degree)
        : problem(n_cells, degree)
        , fe(problem.dof_handler.get_fe())
        , space(problem.classifier, inside, fe)
        , local(fe.n_dofs_per_cell())
        , dofs(fe.n_dofs_per_cell())
      {
        space.reinit();
        DynamicSparsityPattern couplings(space.get_dof_handler().n_dofs());
        DoFTools::make_sparsity_pattern(space.get_dof_handler(), couplings);
        CutMap::GhostPenalty<3>(space).add_couplings(couplings);
        pattern.copy_from(couplings);
        matrix.reinit(pattern);
      }

      void
      with_cutmap()
      {
        CutMap::FEValues<3> fe_values(problem.level_sets.get_mapping(),
                                      space.get_dof_handler().get_fe_collection(),
                                      QGauss<1>(fe.degree + 1),
                                      flags,
                                      problem.classifier);
        for (const auto &cell : space.cells())
          if (fe_values.reinit(cell); const auto *values = fe_values.get_volume_values(inside))
            add_cell(cell, *values);
        CutMap::GhostPenalty<3>(space).add_to(matrix, 0.1);
      }

      /** Each face once, with the jumps of first derivatives alone, which favours this side. */
      void
      with_deal_ii()
      {
        NonMatching::MeshClassifier<3> classifier(problem.dof_handler, problem.vector);
        classifier.reclassify();
        NonMatching::RegionUpdateFlags region_flags;
        region_flags.inside = flags;
        NonMatching::FEValues<3> fe_values(space.get_dof_handler().get_fe_collection(),
                                           QGauss<1>(fe.degree + 1),
                                           region_flags,
                                           classifier,
                                           problem.dof_handler,
                                           problem.vector);
        for (const auto &cell : space.cells())
          if (fe_values.reinit(cell); const auto &values = fe_values.get_inside_fe_values())
            add_cell(cell, *values);

        FEInterfaceValues<3> faces(fe,
                                   QGauss<2>(fe.degree + 1),
                                   update_gradients | update_JxW_values | update_normal_vectors);
        for (const auto &[cell, face, neighbor, other_face, subface] : space.ghost_faces())
          {
            faces.reinit(cell, face, subface, neighbor, other_face, subface);
            FullMatrix<double> on_face(faces.n_current_interface_dofs());
            for (unsigned int q = 0; q < faces.n_quadrature_points; ++q)
              {
                const Tensor<1, 3> &n = faces.get_normal_vectors()[q];
                for (unsigned int i = 0; i < on_face.m(); ++i)
                  for (unsigned int j = 0; j < on_face.m(); ++j)
                    on_face(i, j) += (n * faces.jump_in_shape_gradients(i, q)) *
                                     (n * faces.jump_in_shape_gradients(j, q)) * faces.JxW(q);
              }
            matrix.add(faces.get_interface_dof_indices(), on_face);
          }
      }

    private:
      template <typename Values>
      void
      add_cell(const CutMap::CutSpace<3>::Cell &cell, const Values &values)
      {
        fill_cell_matrix(values, local);
        cell->get_dof_indices(dofs);
        matrix.add(dofs, local);
      }

      const Problem<3> problem;
      const FiniteElement<3> &fe;
      CutMap::CutSpace<3> space;
      SparsityPattern pattern;
      SparseMatrix<double> matrix;
      FullMatrix<double> local;
      std::vector<types::global_dof_index> dofs;
    };

    void
    assembly(const Settings &settings)
    {
      for (const unsigned int degree : {1, 2})
        {
          Assembly job(settings.cells / degree, degree);
          const std::vector<double> times =
            times_beside([&] { job.with_cutmap(); }, [&] { job.with_deal_ii(); }, settings);
          std::printf(
            "p = %u: %.1f ms, ratio %.1f   ", degree, 1e3 * times[0], times[1] / times[0]);
        }
      std::printf("\n");
    }

    /** A Laplacian in the cut cells. FEPointEvaluation's reinit() is not counted against it. */
    void
    evaluation(const Settings &settings)
    {
      const Problem<3> problem(settings.cells / 2, 2);
      for (const unsigned int degree : {1, 2, 3, 4})
        {
          const FE_Q<3> fe(degree);
          CutMap::QuadratureStore<3> store(problem.classifier, {inside}, QGauss<1>(degree + 1));
          store.rebuild();
          CutMap::FEEvaluation<3> phi(store, fe, inside);
          FEPointEvaluation<1, 3> peer(problem.level_sets.get_mapping(), fe, update_gradients);
          std::vector<double> u(fe.n_dofs_per_cell());
          std::vector<double> result(u.size());
          std::iota(u.begin(), u.end(), 0);
          std::size_t n_nodes = 0;
          const auto with_cutmap = [&] {
            n_nodes = 0;
            for (const auto &cell : problem.cut_cells)
              {
                phi.reinit(cell);
                phi.evaluate(make_array_view(u), EvaluationFlags::gradients);
                for (const unsigned int q : phi.quadrature_point_indices())
                  phi.submit_gradient(phi.get_gradient(q), q);
                phi.integrate(make_array_view(result), EvaluationFlags::gradients);
                n_nodes += phi.n_q_points;
              }
          };
          const auto with_peer = [&](const bool applies) {
            for (const auto &cell : problem.cut_cells)
              {
                const CutMap::StoredRule<3> rule = store.get_rule(cell, inside);
                peer.reinit(cell, rule.unit_points);
                if (!applies)
                  continue;
                peer.evaluate(make_array_view(u), EvaluationFlags::gradients);
                for (unsigned int q = 0; q < rule.JxW.size(); ++q)
                  peer.submit_gradient(rule.JxW[q] * peer.get_gradient(q), q);
                CutMap::test_and_sum(peer, make_array_view(result), EvaluationFlags::gradients);
              }
          };
          std::vector<double> expected;
          const std::vector<double> times = best_times({[&] { with_peer(false); },
                                                        [&] {
                                                          with_peer(true);
                                                          expected = result;
                                                        },
                                                        with_cutmap},
                                                       settings.repetitions);
          for (unsigned int i = 0; i < u.size(); ++i)
            check_agreement(std::abs(result[i] - expected[i]) / (u.size() * u.size()));
          std::printf("p = %u: %.1f ns per node, ratio %.1f   ",
                      degree,
                      1e9 * times[2] / n_nodes,
                      (times[1] - times[0]) / times[2]);
        }
      std::printf("\n");
    }

    /** Both sides get their nodes from a rule that is made already. */
    void
    cell_matrix(const Settings &settings)
    {
      const Problem<3> problem(settings.cells / 4 + 1, 2);
      const FE_Q<3> fe(3);
      CutMap::QuadratureStore<3> store(problem.classifier, {inside}, QGauss<1>(4));
      store.rebuild();
      CutMap::FEEvaluation<3> phi(store, fe, inside);
      CutMap::FEValues<3> fe_values(
        problem.level_sets.get_mapping(), fe, QGauss<1>(4), flags, problem.classifier);
      FullMatrix<double> found(fe.n_dofs_per_cell());
      FullMatrix<double> expected(found);
      std::array<double, 2> sums{};
      for (const auto &cell : problem.cut_cells)
        {
          fe_values.reinit(cell);
          const auto &values = *fe_values.get_volume_values(inside);
          const auto by_kernel = [&] {
            phi.reinit(cell);
            phi.compute_matrix(
              found,
              EvaluationFlags::gradients,
              EvaluationFlags::gradients,
              [&](const unsigned int q) { phi.submit_gradient(phi.get_gradient(q), q); });
          };
          const std::vector<double> times = best_times(
            {by_kernel, [&] { fill_cell_matrix(values, expected); }}, settings.repetitions);
          sums = {{sums[0] + times[0], sums[1] + times[1]}};
          found.add(-1, expected);
          check_agreement(found.frobenius_norm());
        }
      std::printf("%.1f us, ratio %.1f\n",
                  microseconds_each(sums[0], problem.cut_cells.size()),
                  sums[1] / sums[0]);
    }
  } // namespace

  std::vector<Row>
  solver_rows()
  {
    return {{"assembly", assembly}, {"evaluation", evaluation}, {"cell-matrix", cell_matrix}};
  }
} // namespace Benchmark
