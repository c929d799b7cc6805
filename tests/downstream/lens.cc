// Runs the README's code on a lens, and fails unless it finds the lens's volume and edge length.

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <cutmap/cutmap.h>

// These paths of internal headers were released, and must keep working.
#include <cutmap/matrix_rows.h>
#include <cutmap/surface_label.h>
#include <cutmap/vector_entries.h>
#include <cutmap/vector_updates.h>

#include <iostream>

int
main()
{
  using namespace dealii;

  Triangulation<3> triangulation;
  GridGenerator::subdivided_hyper_cube(triangulation, 8, -1, 1);
  const MappingQ<3> mapping(1);
  const FE_Q<3> fe(2);
  DoFHandler<3> dof_handler(triangulation);
  dof_handler.distribute_dofs(fe);

  const auto ball = [&](const double z) {
    const ScalarFunctionFromFunctionObject<3> function(
      [z](const Point<3> &p) { return p.distance_square(Point<3>(0, 0, z)) - 0.49; });
    Vector<double> vector(dof_handler.n_dofs());
    VectorTools::interpolate(mapping, dof_handler, function, vector);
    return vector;
  };
  const Vector<double> alpha = ball(-0.3);
  const Vector<double> beta = ball(0.3);

#include <readme_code.inc>

  const double error = std::abs(volume - 2 * numbers::PI * 0.16 * 1.7 / 3) +
                       std::abs(length - 2 * numbers::PI * std::sqrt(0.4));
  std::cout << "error " << error << '\n';
  return error < 1e-5 ? 0 : 1;
}
