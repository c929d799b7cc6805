#ifndef CUTMAP_TESTS_SOLVER_MODEL_PROBLEM_H
#define CUTMAP_TESTS_SOLVER_MODEL_PROBLEM_H

// Equations on cut domains in [-1,1]^dim, for the solvers' tests and benchmarks.

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>

#include <cutmap/multigrid.h>
#include <cutmap/shape.h>

namespace Model
{
  using namespace dealii;
  using CutMap::Region;
  using CutMap::Sign;

  inline const Region inside{Sign::negative};
  inline const Region outside{Sign::positive};
  inline const Region surface{Sign::zero};

  enum class Equation
  {
    /** Poisson's, held on the whole surface by Nitsche's terms. */
    dirichlet,

    /** -Δu + u, with a free surface. */
    reaction,

    /** Poisson's with a free surface, which is singular. */
    neumann,

    /** The same as #reaction on both sides, joined by Nitsche's terms. */
    two_phases,

    /** A solid on stiff springs at one end. */
    elasticity,

    /** A solid that nothing holds. */
    free_body
  };

  struct Settings
  {
    Equation equation = Equation::dirichlet;
    unsigned int degree = 2;
    bool aggregate = false;

    /** The coefficient inside over that outside, or Lamé's λ over μ. */
    double contrast = 1;
  };

  /** A ball; in 2D, a disc. */
  template <int dim>
  CutMap::Shape<dim>
  ball()
  {
    Point<dim> center;
    for (unsigned int d = 0; d < dim; ++d)
      center[d] = std::array{0.013, 0.021, -0.017}[d];
    return CutMap::Shape<dim>::ball(center, 0.81);
  }

  /** A block with a bore, turned against the mesh. */
  inline CutMap::Shape<3>
  block()
  {
    using Shape = CutMap::Shape<3>;
    return (Shape::box({-0.73, -0.61, -0.47}, {0.73, 0.61, 0.47}) -
            Shape::cylinder({0.1, 0.04, 0}, Point<3>(0, 0, 1), 0.3))
      .rotated(Point<3>(1, 2, 3), 0.3);
  }

  /** A gyroid, whose struts are a few cells thick. */
  inline CutMap::Shape<3>
  lattice()
  {
    return CutMap::Shape<3>("sin(7*x)*cos(7*y) + sin(7*y)*cos(7*z) + sin(7*z)*cos(7*x) + 0.4") &
           ball<3>();
  }

  /** Refines the cells that the shape's surface cuts. */
  template <int dim>
  void
  refine_at(const CutMap::Shape<dim> &shape, Triangulation<dim> &mesh, const unsigned int n_times)
  {
    CutMap::LevelSets<dim> level_sets;
    level_sets.add(shape);
    CutMap::MeshClassifier<dim> classifier(mesh, level_sets);
    for (unsigned int step = 0; step < n_times; ++step)
      {
        classifier.reclassify();
        for (const auto &cell : mesh.active_cell_iterators())
          if (cell->is_locally_owned() &&
              classifier.location(cell, inside) == CutMap::Location::intersected)
            cell->set_refine_flag();
        mesh.execute_coarsening_and_refinement();
      }
  }

  /** Refines the cells that meet the shape, and shares out the work in them among the ranks. */
  template <int dim>
  void
  refine_within(const CutMap::Shape<dim> &shape,
                Triangulation<dim> &mesh,
                const unsigned int n_times)
  {
    CutMap::LevelSets<dim> level_sets;
    level_sets.add(shape);
    CutMap::MeshClassifier<dim> classifier(mesh, level_sets);
    const bool weighs =
      Utilities::MPI::n_mpi_processes(CutMap::internal::communicator_of(mesh)) > 1;
    CutMap::CutSpace<dim> space(classifier, inside, FE_Q<dim>(1), {0, weighs});
    for (unsigned int step = 0; step < n_times; ++step)
      {
        classifier.reclassify();
        space.reinit();
        for (const auto &cell : space.cells())
          cell->set_refine_flag();
        mesh.execute_coarsening_and_refinement();
      }
  }

  /** A CutOperator's matrix, on one rank. */
  struct Assembled
  {
    template <int dim>
    explicit Assembled(const CutMap::CutOperator<dim> &form)
    {
      DynamicSparsityPattern couplings(form.m());
      form.add_couplings(couplings);
      pattern.copy_from(couplings);
      matrix.reinit(pattern);
      form.add_to(matrix);
    }

    SparsityPattern pattern;
    SparseMatrix<double> matrix;
  };

  template <int dim>
  struct Problem
  {
    using VectorType = LinearAlgebra::distributed::Vector<double>;

    Problem(const Triangulation<dim> &mesh,
            const CutMap::Shape<dim> &shape,
            const Settings &settings,
            CutMap::LevelSets<dim> with_mapping = {})
      : settings(settings)
      , level_sets(std::move(with_mapping))
      , classifier(mesh, level_sets)
      , space(classifier,
              settings.equation == Equation::two_phases ? std::vector<Region>{inside, outside}
                                                        : std::vector<Region>{inside},
              *make_element(mesh),
              {0, false, settings.aggregate})
      , form(space, QGauss<1>(settings.degree + 1))
    {
      level_sets.add(shape);
      classifier.reclassify();
      space.reinit();
      if (is_solid())
        state_elasticity();
      else
        state_diffusion();
      form.reinit();
    }

    VectorType
    make_vector() const
    {
      const DoFHandler<dim> &dofs = space.get_dof_handler();
      return {dofs.locally_owned_dofs(),
              space.get_relevant_dofs(),
              CutMap::internal::communicator_of(dofs)};
    }

    VectorType
    load() const
    {
      VectorType rhs = make_vector();
      form.compute_load(rhs);
      return rhs;
    }

    const Settings settings;
    CutMap::LevelSets<dim> level_sets;
    CutMap::MeshClassifier<dim> classifier;
    CutMap::CutSpace<dim> space;
    CutMap::CutOperator<dim> form;

  private:
    bool
    is_solid() const
    {
      return settings.equation == Equation::elasticity || settings.equation == Equation::free_body;
    }

    std::unique_ptr<FiniteElement<dim>>
    make_element(const Triangulation<dim> &mesh) const
    {
      auto scalar = mesh.all_reference_cells_are_hyper_cube()
                      ? FE_Q<dim>(settings.degree).clone()
                      : FE_SimplexP<dim>(settings.degree).clone();
      return is_solid() ? FESystem<dim>(*scalar, dim).clone() : std::move(scalar);
    }

    /** It has a smooth part, and one that no mesh resolves. */
    static double
    rough_load(const Point<dim> &p)
    {
      return 1 + 10 * std::sin(1e6 * p.square() + 1e5 * p[0]);
    }

    double
    nitsche(const CutMap::FormNode<dim> &node) const
    {
      return 10. * settings.degree * (settings.degree + 1) / node.cell_size();
    }

    void
    state_diffusion()
    {
      using Scalar = FEValuesExtractors::Scalar;
      const bool has_mass =
        settings.equation == Equation::reaction || settings.equation == Equation::two_phases;
      std::vector<CutMap::PenaltyScale> scales;
      for (unsigned int phase = 0; phase < space.n_phases(); ++phase)
        {
          const double k = phase == 0 ? settings.contrast : 1;
          scales.push_back({k, 0});
          form.add_term(phase == 0 ? inside : outside, [=](auto &node) {
            const auto u = node[Scalar(phase)];
            u.submit_gradient(k * u.get_gradient());
            if (has_mass)
              u.submit_value(u.get_value());
          });
        }
      form.add_ghost_penalty(0.1, scales);
      form.add_load(inside, [](auto &node) {
        node[Scalar(0)].submit_value(rough_load(node.quadrature_point()));
      });

      if (settings.equation == Equation::dirichlet)
        form.add_term(surface, [this](auto &node) {
          node.submit_value(nitsche(node) * node.get_value() - node.get_normal_derivative());
          node.submit_normal_derivative(-node.get_value());
        });
      if (settings.equation == Equation::two_phases)
        form.add_term(surface, [this](auto &node) {
          const auto a = node[Scalar(0)];
          const auto b = node[Scalar(1)];
          const double k = settings.contrast / (settings.contrast + 1);
          const double jump = k * (a.get_value() - b.get_value());
          const double flux = k * (a.get_normal_derivative() + b.get_normal_derivative());
          a.submit_value(2 * nitsche(node) * jump - flux);
          b.submit_value(flux - 2 * nitsche(node) * jump);
          a.submit_normal_derivative(-jump);
          b.submit_normal_derivative(-jump);
        });
    }

    void
    state_elasticity()
    {
      const FEValuesExtractors::Vector u(0);
      form.add_term(inside, [u, lambda = settings.contrast](auto &node) {
        node[u].submit_symmetric_gradient(2 * node[u].get_symmetric_gradient());
        node[u].submit_divergence(lambda * node[u].get_divergence());
      });
      if (settings.equation == Equation::elasticity)
        form.add_term(surface, [u, this](auto &node) {
          if (node.quadrature_point()[0] < -0.4)
            node[u].submit_value(nitsche(node) * node[u].get_value());
        });
      form.add_ghost_penalty(0.1);
      form.add_load(inside, [u](auto &node) {
        Tensor<1, dim> force;
        for (unsigned int d = 0; d < dim; ++d)
          force[d] = rough_load(node.quadrature_point() * (d + 1.));
        node[u].submit_value(force);
      });
    }
  };

  /** Conjugate gradients from 0, down to this share of the load. Returns the iterations. */
  template <typename Matrix, typename VectorType, typename Preconditioner>
  unsigned int
  solve(const Matrix &matrix,
        VectorType &solution,
        const VectorType &rhs,
        const Preconditioner &preconditioner,
        const double reduction = 1e-6)
  {
    solution = 0;
    SolverControl control(300, reduction * rhs.l2_norm(), false, false);
    try
      {
        SolverCG<VectorType>(control).solve(matrix, solution, rhs, preconditioner);
      }
    catch (const SolverControl::NoConvergence &)
      {
        return control.max_steps();
      }
    return control.last_step();
  }
} // namespace Model

#endif
