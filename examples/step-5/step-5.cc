/**
 * @page step_5 Step 5: elasticity on a machined part
 *
 * A block has two crossing bores of different radii and a spherical pocket. The part is the block
 * less the other three, and the program writes just that, as one CutMap::Shape. Its edges and
 * corners stay sharp on any mesh.
 *
 * @image html step-5.png "The part, coloured by the length of the displacement"
 *
 * The equation is linear elasticity, -div σ(u) = f. The part is held in its bores, where the
 * displacement is imposed by Nitsche's method. All other faces carry a traction. The bores have a
 * surface id, and each node of the surface tells its own.
 *
 * **Compression.** An accurate rule for a cell with curved edges has many nodes, and assembly costs
 * the square of the cell's DoFs at each. But on a Cartesian mesh the stiffness matrix integrates
 * only polynomials of degree 2p in each direction. CutMap::Options::compression keeps at most
 * (2p + 1)^3 of the nodes, with positive weights that give those polynomials the same integrals.
 * The surface rules are left as they are, since their integrands hold the normal.
 *
 * @section step_5_results Results
 *
 * The exact solution is a plane wave, and the L2 error falls at order p + 1. The system is
 * assembled with the volume rules of p + 4 points, in full and compressed, and solved with the
 * latter. The times are for the volume terms, making the rules included, in seconds on one core of
 * an AMD EPYC virtual machine. The last column is the relative difference of the two matrices.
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

#include <deal.II/base/timer.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>

#include <cutmap/vtu_writer.h>

#include "../common/poisson_terms.h"
#include "../common/serial_system.h"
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

  // Adds (σ(u), ε(v)) = (f, v). The nodes and the time go into the table under this name.
  void
  add_volume_terms(const CutSpace<3> &space,
                   const CutMap::Options &options,
                   SerialSystem &system,
                   const std::string &name,
                   TableHandler &table)
  {
    Timer timer;
    auto fe_values = make_values(space, 3, options);
    std::size_t n_nodes = 0;
    std::vector<SymmetricTensor<2, 3>> strains;
    add_cell_terms(
      space, system.matrix, system.rhs, [&](const auto &cell, auto &matrix, auto &rhs) {
        fe_values.reinit(cell);
        const auto *values = fe_values.get_volume_values(part);
        if (values == nullptr)
          return;
        n_nodes += values->n_quadrature_points;
        strains.resize(values->dofs_per_cell);
        for (const unsigned int q : values->quadrature_point_indices())
          {
            const Tensor<1, 3> force = Wave::load(values->quadrature_point(q)) * values->JxW(q);
            for (const unsigned int i : values->dof_indices())
              {
                strains[i] = (*values)[u].symmetric_gradient(i, q);
                const SymmetricTensor<2, 3> weighted = stress(strains[i]) * values->JxW(q);
                for (unsigned int j = 0; j <= i; ++j)
                  matrix(i, j) += weighted * strains[j];
                rhs(i) += force * (*values)[u].value(i, q);
              }
          }
        for (const unsigned int i : values->dof_indices())
          for (unsigned int j = 0; j < i; ++j)
            matrix(j, i) = matrix(i, j);
      });
    AssertThrow(fe_values.n_fallback_cells() == 0, ExcMessage("A rule is of low order."));
    table.add_value(name + "-nodes", n_nodes);
    table.add_value(name + "-time", timer.cpu_time());
    table.set_precision(name + "-time", 2);
  }

  // One loop over the whole boundary. A node's surface id decides its condition.
  void
  add_surface_terms(const CutSpace<3> &space, SerialSystem &system)
  {
    auto fe_values = make_values(space, 3);
    std::vector<Tensor<1, 3>> displacements;
    std::vector<Tensor<1, 3>> tractions;
    add_cell_terms(
      space, system.matrix, system.rhs, [&](const auto &cell, auto &matrix, auto &rhs) {
        fe_values.reinit(cell);
        const auto *values = fe_values.get_surface_values(surface);
        if (values == nullptr)
          return;
        const double penalty = (lambda + 2 * mu) * nitsche_penalty(space, cell);
        displacements.resize(values->dofs_per_cell);
        tractions.resize(values->dofs_per_cell);
        for (const unsigned int q : values->quadrature_point_indices())
          {
            const Point<3> &point = values->quadrature_point(q);
            const Tensor<1, 3> &n = values->normal_vector(q);
            const bool held = values->surface_id(q) == held_id;
            const Tensor<1, 3> given = held ? Wave::displacement(point) : Wave::traction(point, n);
            for (const unsigned int i : values->dof_indices())
              {
                displacements[i] = (*values)[u].value(i, q);
                tractions[i] = stress((*values)[u].symmetric_gradient(i, q)) * n;
              }
            for (const unsigned int i : values->dof_indices())
              {
                const Tensor<1, 3> v = displacements[i] * values->JxW(q);
                const Tensor<1, 3> test = held ? penalty * v - tractions[i] * values->JxW(q) : v;
                rhs(i) += given * test;
                for (unsigned int j = 0; held && j < values->dofs_per_cell; ++j)
                  matrix(i, j) += displacements[j] * test - tractions[j] * v;
              }
          }
      });
  }

  // Assembles the volume terms with the full rules and with compressed ones, and keeps the latter.
  void
  compare_rules(const CutSpace<3> &space, SerialSystem &system, TableHandler &table)
  {
    CutMap::Options options;
    add_volume_terms(space, options, system, "full", table);
    SparseMatrix<double> difference(system.pattern);
    difference.copy_from(system.matrix);

    system.matrix = 0;
    system.rhs = 0;
    options.compression = {2 * degree_of(space), CutMap::Compression::Space::tensor_degree};
    add_volume_terms(space, options, system, "small", table);

    difference.add(-1, system.matrix);
    const double relative = difference.frobenius_norm() / system.matrix.frobenius_norm();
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
    const GhostPenalty<3> ghost(space);
    SerialSystem system(space, ghost);
    compare_rules(space, system, study.table);
    add_surface_terms(space, system);
    ghost.add_to(system.matrix, 0.1 * mu);
    const Vector<double> solution = system.solve();

    FunctionFromFunctionObjects<3> exact(3);
    exact.set_function_values({[](const Point<3> &p) { return Wave::displacement(p)[0]; },
                               [](const Point<3> &p) { return Wave::displacement(p)[1]; },
                               [](const Point<3> &p) { return Wave::displacement(p)[2]; }});
    study.add(2. / n_cells, solution.size(), l2_error(space, part, solution, exact));
    study.table.set_column_order({"h",
                                  "DoFs",
                                  "L2-error",
                                  "full-nodes",
                                  "small-nodes",
                                  "full-time",
                                  "small-time",
                                  "difference"});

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
