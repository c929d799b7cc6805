/**
 * @page step_5 Step 5: elasticity on a machined part
 *
 * A block has two crossing bores of different radii and a spherical pocket. The part is the block
 * less the other three, and the program writes just that, as one CutMap::Shape. Its edges and
 * corners stay sharp on any mesh.
 *
 * @image html step-5.png "The part, coloured by the length of the displacement"
 *
 * The equation is linear elasticity, -div σ(u) = f with σ(u) = 2μ ε(u) + λ div(u) I. The part Ω is
 * held in its bores D, where u = g. All other faces N carry a traction t. With Nitsche's penalty γ
 * and the ghost penalty j, we seek u such that for all v
 *
 *     (σ(u), ε(v))_Ω - (σ(u) n, v)_D + (u, γ v - σ(v) n)_D + j(u, v)
 *       = (f, v)_Ω + (t, v)_N + (g, γ v - σ(v) n)_D.
 *
 * The bores have a surface id, and each node of the surface tells its own. A CutMap::CutOperator
 * takes the weak form, and CutMap::Multigrid finds the rigid motions that a solid's coarse levels
 * need by itself.
 *
 * **Compression.** An accurate rule for a cell with curved edges has many nodes, which matters to a
 * program that keeps a material's state at each. But on a Cartesian mesh the stiffness matrix
 * integrates only polynomials of degree 2p in each direction. CutMap::Options::compression keeps at
 * most (2p + 1)^3 of the nodes, with positive weights that give those polynomials the same
 * integrals.
 *
 * @section step_5_results Results
 *
 * The exact solution is a plane wave, and the L2 error falls at order p + 1. The iterations reduce
 * the residual by 1e-11. The last columns count the nodes of the cut cells' volume rules of p + 4
 * points, in full and compressed, and give the relative difference of the two matrices.
 *
 * @include step-5/results.txt
 *
 * `step-5 N` uses N meshes for each degree, and fails if an order is too low or the matrices
 * differ. It writes one solution as `step-5*.vtu`.
 *
 * @section step_5_code The program
 *
 * @include{lineno} step-5/step-5.cc
 */

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/sparse_matrix.h>

#include <cutmap/multigrid.h>
#include <cutmap/vtu_writer.h>

#include "../common/cell_loops.h"
#include "../common/study.h"

namespace Step5
{
  using namespace Tutorial;

  using Shape = CutMap::Shape<3>;

  // The id of the faces at which the part is held. All others have the id 0.
  constexpr unsigned int held_id = 1;

  Shape
  make_part()
  {
    const Shape block = Shape::box({-0.93, -0.71, -0.47}, {0.93, 0.71, 0.47});
    const Shape bores = Shape::cylinder({0, 0.04, -0.03}, Point<3>(1, 0, 0), 0.3) |
                        Shape::cylinder({-0.37, 0, -0.03}, Point<3>(0, 1, 0), 0.19);
    return block - bores.with_id(held_id) - Shape::ball({0.52, -0.55, 0.5}, 0.36);
  }

  const Region part{Sign::negative};
  const Region surface{Sign::zero};

  // Hooke's law.
  constexpr double lambda = 1.5;
  constexpr double mu = 1;

  SymmetricTensor<2, 3>
  stress(const SymmetricTensor<2, 3> &strain)
  {
    return 2 * mu * strain + lambda * trace(strain) * unit_symmetric_tensor<3>();
  }

  // The exact solution u = a sin(k.x + 1), with its stress and its load.
  namespace Wave
  {
    const Tensor<1, 3> a({0.3, -0.5, 0.8});
    const Tensor<1, 3> k({1.5, 1, -1.2});
    const SymmetricTensor<2, 3> peak_stress = stress(symmetrize(outer_product(a, k)));

    Tensor<1, 3>
    displacement(const Point<3> &p)
    {
      return a * std::sin(k * p + 1);
    }

    Tensor<1, 3>
    traction(const Point<3> &p, const Tensor<1, 3> &n)
    {
      return peak_stress * n * std::cos(k * p + 1);
    }

    Tensor<1, 3>
    load(const Point<3> &p)
    {
      return peak_stress * k * std::sin(k * p + 1);
    }
  } // namespace Wave

  const FEValuesExtractors::Vector u(0);

  using Node = CutMap::FormNode<3>;

  void
  submit_stiffness(Node &node)
  {
    node[u].submit_symmetric_gradient(stress(node[u].get_symmetric_gradient()));
  }

  void
  state_weak_form(CutMap::CutOperator<3> &form, const unsigned int degree)
  {
    const auto submit_nitsche = [degree](Node &node, const Tensor<1, 3> &value) {
      const double penalty = (lambda + 2 * mu) * 10 * degree * (degree + 1) / node.cell_size();
      node[u].submit_value(penalty * value);
      node[u].submit_symmetric_gradient(
        -stress(symmetrize(outer_product(value, node.normal_vector()))));
    };

    form.add_term(part, submit_stiffness);
    form.add_load(part,
                  [](Node &node) { node[u].submit_value(Wave::load(node.quadrature_point())); });

    // One term serves the whole boundary. A node's surface id decides its condition.
    form.add_term(surface, [=](Node &node) {
      if (node.surface_id() != held_id)
        return;
      node[u].submit_value(-(stress(node[u].get_symmetric_gradient()) * node.normal_vector()));
      submit_nitsche(node, node[u].get_value());
    });
    form.add_load(surface, [=](Node &node) {
      if (node.surface_id() == held_id)
        submit_nitsche(node, Wave::displacement(node.quadrature_point()));
      else
        node[u].submit_value(Wave::traction(node.quadrature_point(), node.normal_vector()));
    });
    form.add_ghost_penalty(0.1 * mu);
  }

  // The volume term's matrix with these options. The nodes go into the table under this name.
  void
  assemble_stiffness(const CutSpace<3> &space,
                     const CutMap::Options &options,
                     SparseMatrix<double> &matrix,
                     const std::string &name,
                     TableHandler &table)
  {
    CutMap::CutOperator<3> form(space, QGauss<1>(degree_of(space) + 4), options);
    form.add_term(part, submit_stiffness);
    form.reinit();
    form.add_to(matrix);

    std::size_t n_nodes = 0;
    CutMap::FEValues<3> fe_values = make_values(space, 3, options);
    for (const auto &cell : space.cut_cells())
      if (fe_values.reinit(cell); const auto *values = fe_values.get_volume_values(part))
        n_nodes += values->n_quadrature_points;
    table.add_value(name + "-nodes", n_nodes);
  }

  void
  compare_rules(const CutSpace<3> &space, TableHandler &table)
  {
    DynamicSparsityPattern couplings(space.get_dof_handler().n_dofs());
    DoFTools::make_sparsity_pattern(space.get_dof_handler(), couplings, space.get_constraints());
    SparsityPattern pattern;
    pattern.copy_from(couplings);
    SparseMatrix<double> full(pattern);
    SparseMatrix<double> small(pattern);
    CutMap::Options options;
    assemble_stiffness(space, options, full, "full", table);
    options.compression = {2 * degree_of(space), CutMap::Compression::Space::tensor_degree};
    assemble_stiffness(space, options, small, "small", table);

    small.add(-1, full);
    const double relative = small.frobenius_norm() / full.frobenius_norm();
    table.add_value("difference", relative);
    table.set_scientific("difference", true);
    table.set_precision("difference", 0);
    AssertThrow(relative < 1e-11, ExcMessage("Compression has changed the matrix."));
  }

  void
  solve(const unsigned int degree, const unsigned int n_cells, const bool draw, Study &study)
  {
    Triangulation<3> triangulation;
    GridGenerator::subdivided_hyper_cube(triangulation, n_cells, -1, 1);

    CutMap::LevelSets<3> level_sets;
    level_sets.add(make_part());
    CutMap::MeshClassifier<3> classifier(triangulation, level_sets);
    classifier.reclassify();

    CutSpace<3> space(classifier, part, FESystem<3>(FE_Q<3>(degree), 3));
    space.reinit();
    CutMap::CutOperator<3> elasticity(space, QGauss<1>(degree + 4));
    state_weak_form(elasticity, degree);
    elasticity.reinit();
    AssertThrow(elasticity.n_fallback_cells() == 0, ExcMessage("A rule is of low order."));
    Vector<double> rhs;
    elasticity.compute_load(rhs);

    CutMap::Multigrid<3> multigrid(space);
    multigrid.initialize(elasticity);
    Vector<double> solution(rhs.size());
    SolverControl control(100, 1e-11 * rhs.l2_norm());
    SolverCG<>(control).solve(elasticity, solution, rhs, multigrid);
    space.get_constraints().distribute(solution);

    FunctionFromFunctionObjects<3> exact(3);
    exact.set_function_values({[](const Point<3> &p) { return Wave::displacement(p)[0]; },
                               [](const Point<3> &p) { return Wave::displacement(p)[1]; },
                               [](const Point<3> &p) { return Wave::displacement(p)[2]; }});
    study.add(2. / n_cells, solution.size(), l2_error(space, solution, exact));
    study.table.add_value("iterations", control.last_step());
    compare_rules(space, study.table);

    if (draw)
      {
        CutMap::VtuWriter<3> writer(triangulation, level_sets);
        writer.add_data_vector(space.get_dof_handler(), solution, "u");
        writer.write_pieces(surface, "step-5");
        writer.write_pieces({Sign::edge}, "step-5-edges");
      }
  }

  void
  run(const unsigned int n_meshes)
  {
    for (const unsigned int degree : {1, 2})
      {
        Study study;
        for (unsigned int mesh = 0; mesh < n_meshes; ++mesh)
          solve(degree,
                std::lround((degree == 1 ? 11 : 6) * std::pow(1.4, mesh)),
                degree == 1 && mesh == 0,
                study);
        study.finish("p = " + std::to_string(degree), degree + 1);
      }
  }
} // namespace Step5

int
main(int argc, char **argv)
{
  return Tutorial::run_tutorial(argc, argv, 3, Step5::run);
}
