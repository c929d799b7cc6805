#ifndef CUTMAP_TESTS_SOLVER_ANALYSIS_WORKBENCH_H
#define CUTMAP_TESTS_SOLVER_ANALYSIS_WORKBENCH_H

// A space on one shape, and the terms and the direct solver that tests of whole jobs share.

#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/sparse_direct.h>

#include <cutmap/error_estimator.h>
#include <cutmap/solution_tools.h>
#include <cutmap/space_transfer.h>

#include <solver/model_problem.h>
#include <solver/nodal_values.h>

namespace Model
{
  using CutMap::CutOperator;
  using CutMap::CutSpace;
  using CutMap::Shape;
  using Scalar = FEValuesExtractors::Scalar;

  /** [-1,1]^dim, with an id for each wall. */
  template <int dim>
  Triangulation<dim>
  make_box(const unsigned int n_cells, const bool of_simplices = false)
  {
    Triangulation<dim> mesh;
    if (!of_simplices)
      GridGenerator::subdivided_hyper_cube(mesh, n_cells, -1, 1);
    else if constexpr (dim > 1)
      GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n_cells, -1, 1);
    for (const auto &face : mesh.active_face_iterators())
      for (unsigned int d = 0; d < dim && face->at_boundary(); ++d)
        if (std::abs(face->center()[d]) > 1 - 1e-9)
          face->set_boundary_id(2 * d + (face->center()[d] > 0 ? 1 : 0));
    return mesh;
  }

  /** Refines a strip, and coarsens elsewhere. */
  template <int dim>
  void
  adapt(Triangulation<dim> &mesh, const double centre, const bool coarsens = true)
  {
    if (!mesh.all_reference_cells_are_hyper_cube())
      return mesh.refine_global();
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned() && std::abs(cell->center()[0] - centre) < 0.3)
        cell->set_refine_flag();
      else if (cell->is_locally_owned() && coarsens)
        cell->set_coarsen_flag();
    mesh.execute_coarsening_and_refinement();
  }

  template <int dim>
  struct Workbench
  {
    Workbench(const Triangulation<dim> &mesh,
              const Shape<dim> &shape,
              const std::vector<CutMap::Phase<dim>> &phases,
              const CutMap::SpaceOptions &options = {},
              CutMap::LevelSets<dim> with_mapping = {})
      : level_sets(std::move(with_mapping))
      , classifier(mesh, level_sets)
      , space(classifier, phases, options)
    {
      level_sets.add(shape);
      classifier.update();
    }

    /** The same function in each component, with the entries of all cells that this rank has. */
    Vector<double>
    interpolant(const Function<dim> &function) const
    {
      const auto value = [&](const Point<dim> &point, const unsigned int component) {
        return function.value(point, component % function.n_components);
      };
      return nodal_values(space, value, Vector<double>(space.get_dof_handler().n_dofs()));
    }

    QGauss<1>
    rule() const
    {
      return QGauss<1>(space.get_dof_handler().get_fe_collection().max_degree() + 3);
    }

    double
    error(const Vector<double> &solution,
          const Function<dim> &exact,
          const VectorTools::NormType norm = VectorTools::L2_norm) const
    {
      return CutMap::integrate_difference(space, solution, exact, rule(), norm);
    }

    /** With these values on the walls that are named. */
    Vector<double>
    solve(CutOperator<dim> &form,
          const Function<dim> *on_walls = nullptr,
          const std::vector<types::boundary_id> &walls = {}) const
    {
      AffineConstraints<double> constraints(space.get_constraints());
      for (const types::boundary_id id : walls)
        CutMap::interpolate_boundary_values(space, id, *on_walls, constraints);
      form.reinit(constraints);
      Vector<double> solution;
      form.compute_load(solution);
      SparseDirectUMFPACK().solve(Assembled(form).matrix, solution);
      constraints.distribute(solution);
      return solution;
    }

    CutMap::LevelSets<dim> level_sets;
    CutMap::MeshClassifier<dim> classifier;
    CutSpace<dim> space;
  };

  /** -k Δu + c u = f in one phase, for an exact solution that must outlive the form. */
  template <int dim>
  void
  add_diffusion(CutOperator<dim> &form,
                const Region &region,
                const Function<dim> &exact,
                const double k = 1,
                const double c = 0,
                const unsigned int component = 0)
  {
    form.add_term(region, [=](auto &node) {
      const auto u = node[Scalar(component)];
      u.submit_gradient(k * u.get_gradient());
      u.submit_value(c * u.get_value());
    });
    form.add_load(region, [=, &exact](auto &node) {
      const Point<dim> &x = node.quadrature_point();
      node[Scalar(component)].submit_value(c * exact.value(x) - k * exact.laplacian(x));
    });
  }

  /** Nitsche's terms for u = g on the boundary of the region `inside`. */
  template <int dim>
  void
  add_nitsche(CutOperator<dim> &form,
              const CutSpace<dim> &space,
              const Function<dim> &g,
              const double k = 1)
  {
    const auto submit = [k, &space](auto &node, const double value) {
      node.submit_value(k * space.nitsche_penalty(node.get_cell()) * value);
      node.submit_normal_derivative(-k * value);
    };
    form.add_term(boundary(inside), [=](auto &node) {
      submit(node, node.get_value());
      node.submit_value(-k * node.get_normal_derivative());
    });
    form.add_load(boundary(inside),
                  [=, &g](auto &node) { submit(node, g.value(node.quadrature_point())); });
  }

  /** Joins two scalar phases. The normal of the surface points from the first to the second. */
  template <int dim>
  void
  add_interface(CutOperator<dim> &form,
                const CutSpace<dim> &space,
                const Region &interface,
                const std::array<double, 2> &k,
                const std::array<unsigned int, 2> &phases = {{0, 1}})
  {
    form.add_term(interface, [=, &space](auto &node) {
      const auto [share, penalty] = space.interface_weights(node.get_cell(), k, phases);
      const auto a = node[Scalar(phases[0])];
      const auto b = node[Scalar(phases[1])];
      const double jump = a.get_value() - b.get_value();
      const double flux =
        share[0] * k[0] * a.get_normal_derivative() + share[1] * k[1] * b.get_normal_derivative();
      a.submit_value(penalty * jump - flux);
      b.submit_value(flux - penalty * jump);
      a.submit_normal_derivative(-share[0] * k[0] * jump);
      b.submit_normal_derivative(-share[1] * k[1] * jump);
    });
  }

  /** One function for each phase. */
  template <int dim>
  class ByPhase : public Function<dim>
  {
  public:
    explicit ByPhase(std::vector<Shape<dim>> formulas)
      : Function<dim>(formulas.size())
      , formulas(std::move(formulas))
    {
    }

    double
    value(const Point<dim> &point, const unsigned int component) const override
    {
      return formulas[component].value(point);
    }

    Tensor<1, dim>
    gradient(const Point<dim> &point, const unsigned int component) const override
    {
      return formulas[component].gradient(point);
    }

    const std::vector<Shape<dim>> formulas;
  };
} // namespace Model

#endif
