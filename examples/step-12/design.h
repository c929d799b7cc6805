#ifndef CUTMAP_EXAMPLES_STEP_12_DESIGN_H
#define CUTMAP_EXAMPLES_STEP_12_DESIGN_H

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/precondition.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/matrix_tools.h>
#include <deal.II/numerics/vector_tools.h>

#include <cutmap/level_set_tools.h>
#include <cutmap/shape_derivative.h>
#include <cutmap/vtu_writer.h>

#include "../common/cell_loops.h"

#include <cstdio>

namespace Step12
{
  using namespace Tutorial;
  using Shape = CutMap::Shape<2>;

  // Of the level set and of the solutions.
  inline constexpr unsigned int degree = 2;

  // A body whose first level set may change, and the descent that changes it.
  class Design
  {
  public:
    // The mesh has square cells and the height 1. The `fixed` shapes are the other level sets.
    Design(const std::vector<unsigned int> &n_cells,
           const Shape &start,
           const std::vector<Shape> &fixed,
           Region region)
      : body(std::move(region))
      , h(1. / n_cells[1])
    {
      GridGenerator::subdivided_hyper_rectangle(
        mesh, n_cells, {0, 0}, {n_cells[0] * h, 1}, /*colorize=*/true);
      dof_handler.distribute_dofs(FE_Q<2>(degree));
      phi.reinit(dof_handler.n_dofs());
      VectorTools::interpolate(mapping, dof_handler, start, phi);
      level_sets.add(dof_handler, phi);
      for (const Shape &shape : fixed)
        level_sets.add(shape);
      classifier.reclassify();
      area = CutMap::compute_measure(classifier, body, QGauss<1>(degree + 3));
      make_smoother();
    }

    // `evaluate(gradient)` returns the present body's cost, and adds its derivative to the vector.
    // This returns the costs of the first body, and after each step that was kept.
    template <typename Evaluate>
    std::vector<double>
    optimize(const std::string &name, const unsigned int most_tries, const Evaluate &evaluate)
    {
      std::vector<double> costs;
      Vector<double> best;
      Vector<double> direction;
      double step = h / 2;
      for (unsigned int n_tries = 0; n_tries < most_tries && step > 1e-3 * h; ++n_tries)
        {
          CutMap::redistance(mapping, dof_handler, phi, {/*band=*/4 * h});
          CutMap::restore_volume(classifier, 0, phi, body, area);
          classifier.update();
          Vector<double> gradient(phi.size());
          if (const double cost = evaluate(gradient); costs.empty() || cost < costs.back())
            {
              if (costs.empty())
                write(name + "-before");
              costs.push_back(cost);
              best = phi;
              direction = descent(gradient);
              step = std::min(1.3 * step, h);
            }
          else
            step /= 2;
          phi = best;
          phi.add(step, direction);
        }
      phi = best;
      classifier.update();
      write(name + "-after");
      return costs;
    }

    const Region body;
    double area = 0;

    Triangulation<2> mesh;
    const MappingQ<2> mapping{1};
    CutMap::LevelSets<2> level_sets{mapping};
    CutMap::MeshClassifier<2> classifier{mesh, level_sets};
    const CutMap::ShapeDerivative<2> derivative{classifier, 0, QGauss<1>(degree + 2)};

  private:
    // The scalar product (φ, ψ) + 4 h² (∇φ, ∇ψ) spreads a load on the surface over two cells.
    void
    make_smoother()
    {
      DynamicSparsityPattern couplings(dof_handler.n_dofs());
      DoFTools::make_sparsity_pattern(dof_handler, couplings);
      pattern.copy_from(couplings);
      smoother.reinit(pattern);
      SparseMatrix<double> laplace(pattern);
      MatrixCreator::create_mass_matrix(dof_handler, QGauss<2>(degree + 1), smoother);
      MatrixCreator::create_laplace_matrix(dof_handler, QGauss<2>(degree + 1), laplace);
      smoother.add(4 * h * h, laplace);
    }

    Vector<double>
    smoothed(const Vector<double> &load) const
    {
      Vector<double> result(load.size());
      SolverControl control(1000, 1e-8 * load.l2_norm());
      SolverCG<>(control).solve(smoother, result, load, PreconditionIdentity());
      return result;
    }

    // The steepest descent among the changes that keep the area. Its largest entry is 1.
    Vector<double>
    descent(const Vector<double> &gradient) const
    {
      Vector<double> of_area(phi.size());
      derivative.add(body, Functions::ConstantFunction<2>(1), of_area);
      const Vector<double> growth = smoothed(of_area);
      Vector<double> direction = smoothed(gradient);
      direction.sadd(-1, (of_area * direction) / (of_area * growth), growth);
      return direction /= direction.linfty_norm();
    }

    void
    write(const std::string &name) const
    {
      CutMap::VtuWriter<2>(mesh, level_sets).write_pieces(body, "step-12-" + name);
    }

    const double h;
    DoFHandler<2> dof_handler{mesh};
    Vector<double> phi;
    SparsityPattern pattern;
    SparseMatrix<double> smoother;
  };
} // namespace Step12

#endif
