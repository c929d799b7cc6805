/**
 * @page step_12 Step 12: shape optimisation
 *
 * The body Ω is where a level set φ is negative, and the coefficients of φ are the design. The
 * program lowers a cost J(Ω) at a fixed area, for two problems.
 *
 * **Torsion.** A bar with the section Ω has the rigidity R = ∫ u, where -Δu = 1 in Ω and u = 0 on
 * its boundary Γ. With Nitsche's penalty γ and the ghost penalty j, we seek u such that for all v
 *
 *     (∇u, ∇v)_Ω - (∂u/∂n, v)_Γ + (u, γ v - ∂v/∂n)_Γ + j(u, v) = (1, v)_Ω.
 *
 * The cost is -R. For the area A, the best section is the disc, with R = A² / (8π).
 *
 * **A cantilever.** It is clamped on the left, and carries a weight f in a pad at its tip. It must
 * stay within a design domain, which is a second level set, and the pad is a third. With the stress
 * σ(u) = 2μ ε(u) + λ div(u) I, we seek u such that for all v
 *
 *     (σ(u), ε(v))_Ω + j(u, v) = (f, v)_pad.
 *
 * The cost is the compliance (f, u).
 *
 * @image html step-12.png "Both bodies, before and after"
 *
 * **The derivative.** Both problems are symmetric, a(u, v) = l(v), so u is its own adjoint. The
 * Lagrangian 2 l(u) - a(u, u) equals l(u), and is stationary in u. So l(u) has the derivative that
 * the Lagrangian has at a fixed u. A CutMap::ShapeDerivative gives that, from the integrands at the
 * nodes. It is exact for the discrete problem while the same cells are cut.
 *
 * **A step.** The derivative is a load, and not yet a motion. One solve with a mass matrix and a
 * Laplacian turns it into a smooth change of φ. The part that changes the area is taken out. After
 * the step, CutMap::redistance() keeps the level set's slope at 1, and CutMap::restore_volume()
 * corrects the area. A step that raises the cost is taken back and halved.
 *
 * @section step_12_results Results
 *
 * `step-12 [CELLS]` has that many cells per unit of length, and writes each body before and after
 * as `step-12-*.vtu`. It fails unless the rigidity comes within 1e-4 of the disc's, and the
 * compliance falls by a third.
 *
 * @include step-12/results.txt
 *
 * Holes merge and vanish, but no new one opens. So the cantilever is a local optimum, and depends
 * on the holes that it starts with.
 *
 * @section step_12_code The program
 *
 * @include{lineno} step-12/design.h
 * @include{lineno} step-12/step-12.cc
 */

#include <deal.II/fe/fe_system.h>

#include <cutmap/multigrid.h>

#include "../common/study.h"
#include "design.h"

namespace Step12
{
  // A symmetric weak form on the body. A problem states its terms, and their shape derivative.
  class Problem
  {
  public:
    Problem(const Design &design, const FiniteElement<2> &fe)
      : space(design.classifier, design.body, fe)
    {
    }

    // Returns l(u).
    double
    solve(const AffineConstraints<double> &constraints)
    {
      form.reinit(constraints);
      Vector<double> load;
      form.compute_load(load);
      multigrid.initialize(form);
      u.reinit(load.size());
      SolverControl control(2000, 1e-8 * load.l2_norm());
      SolverCG<>(control).solve(form, u, load, multigrid);
      constraints.distribute(u);
      return load * u;
    }

    CutSpace<2> space;
    CutMap::CutOperator<2> form{space, QGauss<1>(degree + 2)};
    CutMap::Multigrid<2> multigrid{space};
    Vector<double> u;
  };

  void
  optimize_section(const unsigned int n_cells)
  {
    const Shape letter_l =
      Shape::box({0.21, 0.21}, {0.83, 0.78}) - Shape::box({0.52, 0.47}, {1, 1});
    Design design({n_cells, n_cells}, letter_l, {}, Region{Sign::negative});
    const Region edge = boundary(design.body);
    const double gamma = 10. * degree * (degree + 1) * n_cells;

    Problem torsion(design, FE_Q<2>(degree));
    torsion.form.add_term(design.body,
                          [](auto &node) { node.submit_gradient(node.get_gradient()); });
    torsion.form.add_term(edge, [&](auto &node) {
      node.submit_value(gamma * node.get_value() - node.get_normal_derivative());
      node.submit_normal_derivative(-node.get_value());
    });
    torsion.form.add_load(design.body, [](auto &node) { node.submit_value(1); });
    torsion.form.add_ghost_penalty(0.1);

    // The cost has the integrands |∇u|² - 2 u in the body, and γ u² - 2 u ∂u/∂n on its edge.
    const auto integrand = [&](CutMap::IntegrandAtNodes<2> &f) {
      std::vector<double> u;
      std::vector<Tensor<1, 2>> grad_u;
      std::vector<Tensor<2, 2>> hessians;
      f.fe_values.get_function_values(torsion.u, u);
      f.fe_values.get_function_gradients(torsion.u, grad_u);
      if (f.needs_derivatives)
        f.fe_values.get_function_hessians(torsion.u, hessians);
      for (const unsigned int q : f.fe_values.quadrature_point_indices())
        {
          // Only a surface has normals.
          f.values[q] = f.normals.empty() ? grad_u[q].norm_square() - 2 * u[q]
                                          : (gamma * u[q] - 2 * (grad_u[q] * f.normals[q])) * u[q];
          if (!f.needs_derivatives)
            continue;
          f.gradients[q] = 2 * (gamma * u[q] - grad_u[q] * f.normals[q]) * grad_u[q] -
                           2 * u[q] * (hessians[q] * f.normals[q]);
          f.by_normal[q] = -2 * u[q] * grad_u[q];
        }
    };
    const std::vector<double> costs =
      design.optimize("section", 200, [&](Vector<double> &gradient) {
        const double rigidity = torsion.solve(torsion.space.get_constraints());
        for (const Region &region : {design.body, edge})
          design.derivative.add(region,
                                torsion.space.get_dof_handler(),
                                update_values | update_gradients | update_hessians,
                                integrand,
                                gradient);
        return -rigidity;
      });

    const double best = design.area * design.area / (8 * numbers::PI);
    const double perimeter = CutMap::compute_measure(design.classifier, edge, QGauss<1>(5));
    std::printf(
      "Torsion, relative to the disc\n  rigidity %.4f at first, and %.6f after %zu steps\n"
      "  perimeter %.6f\n",
      -costs.front() / best,
      -costs.back() / best,
      costs.size() - 1,
      perimeter / std::sqrt(4 * numbers::PI * design.area));
    AssertThrow(std::abs(costs.back() / best + 1) < 1e-4, ExcMessage("The section is no disc."));
  }

  void
  optimize_cantilever(const unsigned int n_cells)
  {
    const Shape domain =
      Shape::polygon({{-1, 0.02}, {1.2, 0.02}, {1.97, 0.3}, {1.97, 0.7}, {1.2, 0.98}, {-1, 0.98}});
    const Shape pad = Shape::ball({1.88, 0.5}, 0.06);
    const Shape with_holes("-0.07 * (cos(4 * pi * x) * cos(6 * pi * y) + 0.3)");
    const Region in_pad{Sign::any, Sign::any, Sign::negative};
    Design design({2 * n_cells, n_cells},
                  with_holes,
                  {domain, pad},
                  Region{Sign::negative, Sign::negative, Sign::any} | in_pad);
    design.area = 0.8;

    // λ = μ = 1
    const auto stress_of = [](const SymmetricTensor<2, 2> &strain) {
      return 2 * strain + trace(strain) * unit_symmetric_tensor<2>();
    };
    const FEValuesExtractors::Vector u(0);
    Problem beam(design, FESystem<2>(FE_Q<2>(degree), 2));
    beam.form.add_term(design.body, [&](auto &node) {
      node[u].submit_symmetric_gradient(stress_of(node[u].get_symmetric_gradient()));
    });
    // A weak spring on the whole of each cell holds a crumb that has come loose.
    beam.form.add_term(Region{Sign::any, Sign::any, Sign::any},
                       [&](auto &node) { node[u].submit_value(1e-6 * node[u].get_value()); });
    beam.form.add_load(in_pad, [&](auto &node) { node[u].submit_value(Point<2>(0, -100)); });
    beam.form.add_ghost_penalty(0.1);

    // The pad does not move, so only -σ(u) : ε(u) has a shape derivative.
    const auto integrand = [&](CutMap::IntegrandAtNodes<2> &f) {
      std::vector<SymmetricTensor<2, 2>> strains;
      f.fe_values[u].get_function_symmetric_gradients(beam.u, strains);
      for (const unsigned int q : f.fe_values.quadrature_point_indices())
        f.values[q] = -(stress_of(strains[q]) * strains[q]);
    };
    const std::vector<double> costs =
      design.optimize("cantilever", 150, [&](Vector<double> &gradient) {
        AffineConstraints<double> clamp;
        clamp.copy_from(beam.space.get_constraints());
        CutMap::interpolate_boundary_values(beam.space, 0, Functions::ZeroFunction<2>(2), clamp);
        clamp.close();
        const double compliance = beam.solve(clamp);
        design.derivative.add(
          design.body, beam.space.get_dof_handler(), update_gradients, integrand, gradient);
        return compliance;
      });
    std::printf("Cantilever\n  compliance %.1f at first, and %.1f after %zu steps\n",
                costs.front(),
                costs.back(),
                costs.size() - 1);
    AssertThrow(costs.back() < 2. / 3 * costs.front(), ExcMessage("The cantilever is too soft."));
  }
} // namespace Step12

int
main(int argc, char **argv)
{
  return Tutorial::exit_status_of([&] {
    const int n_cells = argc > 1 ? std::atoi(argv[1]) : 32;
    AssertThrow(n_cells >= 16, dealii::ExcMessage("Give a number of cells, at least 16."));
    Step12::optimize_section(n_cells);
    Step12::optimize_cantilever(n_cells);
  });
}
