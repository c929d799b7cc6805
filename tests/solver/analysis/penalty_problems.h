#ifndef CUTMAP_TESTS_SOLVER_ANALYSIS_PENALTY_PROBLEMS_H
#define CUTMAP_TESTS_SOLVER_ANALYSIS_PENALTY_PROBLEMS_H

// One problem for each row of the manual's table of penalties, with the factors left open.

#include <deal.II/lac/lapack_full_matrix.h>

#include <boost/math/special_functions/bessel.hpp>
#include <solver/analysis/workbench.h>

#include <random>

namespace Model
{
  inline constexpr double radius = 0.7;

  /** Each placement is moved against the mesh by another amount. */
  template <int dim>
  Shape<dim>
  placed_ball(const unsigned int placement)
  {
    Point<dim> centre;
    for (unsigned int d = 0; d < dim; ++d)
      centre[d] = 0.12 * std::sin(1.7 * (d + 1) * placement + d);
    return Shape<dim>::ball(centre, radius);
  }

  /** The L2 error of -Δu + u = f on a disc, with u or its flux given on the circle. */
  inline double
  disc_error(const bool is_held,
             const unsigned int degree,
             const double factor,
             const unsigned int n_cells,
             const unsigned int placement)
  {
    const Triangulation<2> mesh = make_box<2>(n_cells);
    const Workbench<2> bench(mesh, placed_ball<2>(placement), {{inside, FE_Q<2>(degree)}});
    const Shape<2> exact("sin(3*x+1)*cos(2*y)");
    CutOperator<2> form(bench.space, bench.rule());
    add_diffusion(form, inside, exact, 1, 1);
    if (is_held)
      add_nitsche(form, bench.space, exact);
    else
      form.add_load(surface, [&](auto &node) {
        node.submit_value(exact.gradient(node.quadrature_point()) * node.normal_vector());
      });
    form.add_ghost_penalty(factor);
    return bench.error(bench.solve(form), exact);
  }

  /** The lowest of A x = λ M x, by inverse iteration on a subspace. M may be singular. */
  inline std::vector<double>
  lowest_eigenvalues(const SparseMatrix<double> &stiffness,
                     const SparseMatrix<double> &mass,
                     const unsigned int n_wanted)
  {
    SparseDirectUMFPACK inverse;
    inverse.initialize(stiffness);
    const unsigned int size = 2 * n_wanted;
    std::vector<Vector<double>> basis(size, Vector<double>(mass.m()));
    std::vector<Vector<double>> images = basis;
    std::mt19937 random(1);
    for (Vector<double> &vector : images)
      for (double &entry : vector)
        entry = std::normal_distribution()(random);
    for (unsigned int step = 0; step < 16; ++step)
      for (unsigned int i = 0; i < size; ++i)
        {
          inverse.vmult(basis[i], images[i]);
          for (unsigned int j = 0; j < 2 * i; ++j)
            basis[i].add(-(basis[i] * images[j % i]), basis[j % i]);
          mass.vmult(images[i], basis[i]);
          const double norm = std::sqrt(basis[i] * images[i]);
          basis[i] /= norm;
          images[i] /= norm;
        }
    LAPACKFullMatrix<double> reduced(size);
    for (unsigned int i = 0; i < size; ++i)
      {
        stiffness.vmult(images[i], basis[i]);
        for (unsigned int j = 0; j < size; ++j)
          reduced(j, i) = basis[j] * images[i];
      }
    reduced.compute_eigenvalues();
    std::vector<double> values(size);
    for (unsigned int i = 0; i < size; ++i)
      values[i] = reduced.eigenvalue(i).real();
    std::sort(values.begin(), values.end());
    values.resize(n_wanted);
    return values;
  }

  /** The largest relative error of the first 20 eigenvalues of the Laplacian plus 1. */
  template <int dim>
  double
  eigenvalue_error(CutOperator<dim> &stiffness,
                   CutOperator<dim> &mass,
                   const Region &region,
                   std::vector<double> exact)
  {
    for (CutOperator<dim> *form : {&stiffness, &mass})
      {
        form->add_term(region, [](auto &node) { node.submit_value(node.get_value()); });
        form->reinit();
      }
    const std::vector<double> found =
      lowest_eigenvalues(Assembled(stiffness).matrix, Assembled(mass).matrix, 20);
    std::sort(exact.begin(), exact.end());
    double error = 0;
    for (unsigned int i = 0; i < found.size(); ++i)
      error = std::max(error, std::abs(found[i] / (1 + exact[i] / (radius * radius)) - 1));
    return error;
  }

  /** Of a drum. */
  inline double
  disc_eigenvalue_error(const unsigned int degree,
                        const double factor,
                        const double mass_factor,
                        const unsigned int n_cells,
                        const unsigned int placement)
  {
    const Triangulation<2> mesh = make_box<2>(n_cells);
    const Workbench<2> bench(mesh, placed_ball<2>(placement), {{inside, FE_Q<2>(degree)}});
    const Shape<2> zero("0");
    CutOperator<2> stiffness(bench.space, bench.rule());
    CutOperator<2> mass(bench.space, bench.rule());
    add_diffusion(stiffness, inside, zero);
    add_nitsche(stiffness, bench.space, zero);
    stiffness.add_ghost_penalty(factor);
    mass.add_ghost_penalty(mass_factor, {{1, 2}});
    std::vector<double> exact;
    for (int order = -9; order <= 9; ++order)
      for (int k = 1; k <= 4; ++k)
        exact.push_back(std::pow(boost::math::cyl_bessel_j_zero(1. * std::abs(order), k), 2));
    return eigenvalue_error(stiffness, mass, inside, exact);
  }

  /** Of a circle in 2D. */
  template <int dim>
  double
  sphere_eigenvalue_error(const unsigned int degree,
                          const CutMap::PenaltyScale &scale,
                          const unsigned int n_cells,
                          const unsigned int placement)
  {
    const Triangulation<dim> mesh = make_box<dim>(n_cells);
    const Workbench<dim> bench(mesh, placed_ball<dim>(placement), {{surface, FE_Q<dim>(degree)}});
    CutOperator<dim> stiffness(bench.space, bench.rule());
    CutOperator<dim> mass(bench.space, bench.rule());
    stiffness.add_term(surface, [](auto &node) {
      node.submit_gradient(node.get_gradient() -
                           node.get_normal_derivative() * node.normal_vector());
    });
    stiffness.add_ghost_penalty(1, {scale});
    std::vector<double> exact;
    for (unsigned int l = 0; l <= 10; ++l)
      exact.insert(exact.end(), dim == 3 ? 2 * l + 1 : std::min(l + 1, 2U), l * (l + dim - 2.));
    return eigenvalue_error(stiffness, mass, surface, exact);
  }

  /**
   * The largest |u| for b·∇u - k Δu = 1 on a disc with u = 0 on the circle, over that of the limit
   * k = 0. It has streamline diffusion, and a layer at the outflow that the mesh does not resolve.
   */
  inline double
  convected_peak(const unsigned int degree,
                 const double k,
                 const double by_speed,
                 const unsigned int placement)
  {
    const Triangulation<2> mesh = make_box<2>(16);
    const double h = 0.125;
    const Workbench<2> bench(mesh, placed_ball<2>(placement), {{inside, FE_Q<2>(degree)}});
    const Shape<2> zero("0");
    const Point<2> b(0.8, 0.6);
    const auto submit = [&](auto &node, const double residual) {
      node.submit_value(residual);
      node.submit_gradient(h / (2 * degree) * residual * b);
    };
    CutOperator<2> form(bench.space, bench.rule());
    add_diffusion(form, inside, zero, k);
    add_nitsche(form, bench.space, zero, k);
    form.add_term(inside, [&](auto &node) { submit(node, b * node.get_gradient()); });
    form.add_load(inside, [&](auto &node) { submit(node, 1); });
    form.add_term(surface, [&](auto &node) {
      node.submit_value(std::max(0., -b * node.normal_vector()) * node.get_value());
    });
    form.add_ghost_penalty(1, {}, [&](auto &, auto) { return 0.1 * k + by_speed * h * b.norm(); });
    const Vector<double> u = bench.solve(form);
    return bench.error(u, zero, VectorTools::Linfty_norm) / (2 * radius);
  }

  /** The L2 error of two materials. The interface is a circle, or lies in faces of the mesh. */
  inline double
  two_phase_error(const unsigned int degree,
                  const double contrast,
                  const unsigned int n_cells,
                  const bool is_aligned,
                  const bool from_outside = false)
  {
    const Triangulation<2> mesh = make_box<2>(n_cells);
    const std::string level_set = is_aligned ? "(x-0.25)" : "((x-0.03)^2+y^2-0.4)";
    const FE_Q<2> fe(degree);
    const Workbench<2> bench(mesh, Shape<2>(level_set), {{inside, fe}, {outside, fe}});
    // The value and the flux are continuous, and the softer phase has the size 1.
    const std::array<double, 2> k{{std::max(contrast, 1.), std::max(1 / contrast, 1.)}};
    const std::string formula = level_set + "*cos(2*x+3*y)/k";
    const ByPhase<2> exact({Shape<2>(formula, {{"k", k[0]}}), Shape<2>(formula, {{"k", k[1]}})});
    CutOperator<2> form(bench.space, bench.rule());
    add_diffusion(form, inside, exact.formulas[0], k[0], 0, 0);
    add_diffusion(form, outside, exact.formulas[1], k[1], 0, 1);
    if (from_outside)
      add_interface(form, bench.space, boundary(outside), {{k[1], k[0]}}, {{1, 0}});
    else
      add_interface(form, bench.space, surface, k);
    form.add_ghost_penalty(0.1, {{k[0], 0}, {k[1], 0}});
    return bench.error(bench.solve(form, &exact, {0, 1, 2, 3}), exact);
  }

  /** The L2 error after BDF2 steps for a disc that carries its heat along, by 0.9 cells in each. */
  inline double
  moving_disc_error(const unsigned int degree,
                    const double k,
                    const double by_speed,
                    const unsigned int band)
  {
    const Triangulation<2> mesh = make_box<2>(24);
    const double h = 2. / 24;
    const double step = 0.9 * h;
    const auto disc_at = [](const double t) { return Shape<2>::ball({t - 0.45, 0.03}, 0.4); };
    Workbench<2> bench(mesh, disc_at(0), {{inside, FE_Q<2>(degree)}}, {band});
    // BDF2 has no error for a solution that is linear in time.
    Shape<2> exact = Shape<2>::moving("(1+t)*sin(3*x+1)*cos(2*y)");
    CutMap::SolutionHistory<2> history(bench.space, 2);
    Vector<double> solution;
    for (unsigned int i = 0; i <= 12; ++i)
      {
        exact.set_time(i * step);
        bench.level_sets.replace(0, disc_at(i * step));
        bench.classifier.update();
        solution = bench.interpolant(exact);
        if (i >= 2)
          {
            Vector<double> old;
            Vector<double> older;
            history.get(0, old);
            history.get(1, older);
            old.sadd(2 / step, -0.5 / step, older);
            CutOperator<2> form(bench.space, bench.rule());
            add_diffusion(form, inside, exact, k, 1.5 / step);
            form.add_term(inside, [](auto &node) { node.submit_value(node.get_gradient()[0]); });
            form.add_load(inside, [&](auto &node) {
              const Point<2> &x = node.quadrature_point();
              node.submit_value((1 / (1 + i * step) - 1.5 / step) * exact.value(x) +
                                exact.gradient(x)[0]);
            });
            form.add_load(surface, [&](auto &node) {
              node.submit_value(k * exact.gradient(node.quadrature_point()) * node.normal_vector());
            });
            form.add_ghost_penalty(0.1 * k + by_speed * h);
            form.reinit();
            form.compute_load(solution);
            CutOperator<2> mass(bench.space, bench.rule());
            mass.add_term(inside, [](auto &node) { node.submit_value(node.get_value()); });
            mass.reinit();
            mass.vmult(older, old);
            SparseDirectUMFPACK().solve(Assembled(form).matrix, solution += older);
          }
        history.push(solution);
      }
    return bench.error(solution, exact);
  }
} // namespace Model

#endif
