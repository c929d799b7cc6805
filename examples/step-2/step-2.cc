/**
 * @page step_2 Step 2: Poisson's equation on a lens
 *
 * This program solves -Δu = f on the overlap Ω of two unit balls, in 2D and 3D, on a Cartesian mesh
 * that does not fit it. On the upper face D, u = g. On the lower face N, ∂u/∂n = t. With Nitsche's
 * penalty γ and the ghost penalty j, we seek u such that for all v
 *
 *     (∇u, ∇v)_Ω - (∂u/∂n, v)_D + (u, γ v - ∂v/∂n)_D + j(u, v)
 *       = (f, v)_Ω + (t, v)_N + (g, γ v - ∂v/∂n)_D.
 *
 * The type of condition changes at the sharp edge, inside cells. A single smooth level set could
 * neither hold that edge nor tell the two faces apart.
 *
 * @image html step-2.png "The solution in 3D for p = 2, on the curved pieces of the cut cells"
 *
 * The method is CutFEM:
 * - A CutMap::CutSpace has elements of degree p on each cell that holds a part of the lens.
 * - The equation is integrated over the lens only.
 * - The Dirichlet condition is imposed weakly, by Nitsche's method.
 * - A CutMap::GhostPenalty keeps the system stable, however small a cut is.
 *
 * The later tutorials use the same parts, so these are in headers of their own.
 *
 * @section step_2_results Results
 *
 * The exact solution is a plane wave. The L2 error falls at order p + 1.
 *
 * @include step-2/results.txt
 *
 * `step-2 N` uses N meshes for each degree, and fails if an order is too low. It writes one
 * solution as `step-2-2d.vtu` and `step-2-3d.vtu`.
 *
 * `step-2 FILE.msh` solves on the tetrahedra of a Gmsh file that covers the lens. For triangles,
 * add the argument `2`. Only the mesh and the element change. The last lines above are for
 * `box.msh`, which Gmsh has made from `box.geo`.
 *
 * @section step_2_loops The loops over cells
 *
 * @include{lineno} common/cell_loops.h
 *
 * @section step_2_terms The equation
 *
 * @include{lineno} common/poisson_terms.h
 * @include{lineno} common/lens_problem.h
 *
 * @section step_2_code The program
 *
 * @include{lineno} step-2/step-2.cc
 */

#include <deal.II/base/function_lib.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_in.h>

#include <cutmap/vtu_writer.h>

#include "../common/lens_problem.h"
#include "../common/serial_system.h"
#include "../common/study.h"

#include <cstdio>
#include <filesystem>
#include <fstream>

namespace Step2
{
  using namespace Tutorial;

  struct Result
  {
    std::size_t n_dofs;
    double error;
  };

  template <int dim>
  Result
  solve(const Triangulation<dim> &triangulation, const FiniteElement<dim> &fe, const bool draw)
  {
    // Here the level sets are functions. The lower ball's sphere is the lens's upper face.
    const auto lower_ball = unit_ball<dim>(-0.48);
    const auto upper_ball = unit_ball<dim>(0.52);
    CutMap::LevelSets<dim> level_sets;
    level_sets.add(lower_ball);
    level_sets.add(upper_ball);
    CutMap::MeshClassifier<dim> classifier(triangulation, level_sets);
    classifier.reclassify();

    // u = sin(k.x)
    Point<dim> k;
    for (unsigned int d = 0; d < dim; ++d)
      k[d] = 3. - d;
    const Functions::FourierSineFunction<dim> exact(k);

    CutSpace<dim> space(classifier, lens, fe);
    space.reinit();
    const GhostPenalty<dim> ghost(space);
    SerialSystem system(space, ghost);
    assemble_lens_problem(space, ghost, exact, system.matrix, system.rhs);
    const Vector<double> solution = system.solve();

    // deal.II's DataOut would show whole cells. This shows the lens itself.
    if (draw)
      {
        const std::string name = "step-2-" + std::to_string(dim) + "d";
        CutMap::VtuWriter<dim> writer(triangulation, level_sets);
        writer.add_data_vector(space.get_dof_handler(), solution, "u");
        writer.write_pieces(dim == 2 ? lens : boundary(lens), name);
        writer.write_pieces({Sign::zero, Sign::zero}, name + "-edge");
      }
    return {solution.size(), l2_error(space, solution, exact)};
  }

  // The mesh need not be nested, so in 3D it grows by a modest factor.
  template <int dim>
  void
  run(const unsigned int n_meshes)
  {
    for (unsigned int degree = 1; degree <= 3; ++degree)
      {
        Study study;
        for (unsigned int mesh = 0; mesh < n_meshes; ++mesh)
          {
            const unsigned int n_cells = std::lround(
              dim == 2 ? 16 * std::pow(2, mesh) : 24 * std::pow(1.4, mesh) / (degree + 1));
            Triangulation<dim> triangulation;
            GridGenerator::subdivided_hyper_cube(triangulation, n_cells, -1, 1);
            const Result result = solve(triangulation, FE_Q<dim>(degree), degree == 2 && mesh == 1);
            study.add(2. / n_cells, result.n_dofs, result.error);
          }
        study.finish(std::to_string(dim) + "D, p = " + std::to_string(degree), degree + 1);
      }
  }

  // deal.II's refinement flattens tetrahedra, so each mesh is made anew.
  void
  run_on_tetrahedra(const unsigned int n_meshes)
  {
    for (unsigned int degree = 1; degree <= 2; ++degree)
      {
        Study study;
        for (unsigned int mesh = 0; mesh < n_meshes; ++mesh)
          {
            const unsigned int n_cells = std::lround(8 * std::pow(1.5, mesh));
            Triangulation<3> triangulation;
            GridGenerator::subdivided_hyper_cube_with_simplices(triangulation, n_cells, -1, 1);
            const Result result = solve(triangulation, FE_SimplexP<3>(degree), false);
            study.add(2. / n_cells, result.n_dofs, result.error);
          }
        study.finish("Tetrahedra, p = " + std::to_string(degree), degree + 1);
      }
  }

  template <int dim>
  void
  run_on_file(const std::string &name)
  {
    std::ifstream file(name);
    AssertThrow(file, ExcMessage("Cannot read " + name));
    Triangulation<dim> triangulation;
    GridIn<dim>(triangulation).read_msh(file);
    const Result linear = solve(triangulation, FE_SimplexP<dim>(1), false);
    const Result quadratic = solve(triangulation, FE_SimplexP<dim>(2), true);
    std::printf("%u cells: the L2 error is %.2e for p = 1, and %.2e for p = 2\n",
                triangulation.n_active_cells(),
                linear.error,
                quadratic.error);
    AssertThrow(quadratic.error < linear.error / 4, ExcMessage("The higher degree gains little."));
  }
} // namespace Step2

int
main(int argc, char **argv)
{
  if (argc > 1 && std::filesystem::path(argv[1]).extension() == ".msh")
    return Tutorial::exit_status_of([&] {
      const bool is_plane = argc > 2 && std::string(argv[2]) == "2";
      (is_plane ? Step2::run_on_file<2> : Step2::run_on_file<3>)(argv[1]);
    });
  return Tutorial::run_tutorial(argc, argv, 4, [](const unsigned int n_meshes) {
    Step2::run<2>(n_meshes);
    Step2::run<3>(n_meshes);
    Step2::run_on_tetrahedra(n_meshes);
  });
}
