/**
 * @page step_10 Step 10: the conductivity of a scan
 *
 * Heat flows through the solid in a CT scan, from the face H of the scan's box to the opposite face
 * C. The solid's conductivity is 1, and its pores do not conduct. The program finds the temperature
 * u with
 *
 *     (∇u, ∇v) − (∂u/∂n, v)_D − (u − g, ∂v/∂n)_D + γ (u − g, v)_D + j(u, v) = 0   for all v.
 *
 * D is the solid's part of H and C, where g is 1 and 0. The three terms on D are Nitsche's, and j
 * is the ghost penalty. The effective conductivity is the heat flow, times the box's length, over
 * its cross section.
 *
 * @image html step-10.png "The temperature in the lattice"
 *
 * - CutMap::Image::without_islands() drops what touches neither face. The temperature would be
 *   undefined there.
 * - CutMap::Shape::above() gives the faces of the box the surface ids 1 to 6.
 * - A cell holds many voxels. CutMap::Compression::fitted() integrates them all with 125 nodes.
 *
 * Run it as `step-10 [FILE [VOXELS [THRESHOLD]]]`, where VOXELS is the width of a cell. Without a
 * file, the image is a square lattice of holes with a loose ball in each. Its conductivity is known
 * from Rayleigh's method (Perrins, McKenzie and McPhedran, 1979).
 *
 * @section step_10_results Results
 *
 * @include step-10/results.txt
 *
 * The program fails unless it is within 0.2 % of that. It writes the surface as `step-10.vtu`.
 *
 * @section step_10_code The program
 *
 * @include{lineno} step-10/step-10.cc
 */

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/solver_cg.h>

#include <cutmap/cutmap.h>

#include <cstdio>
#include <iostream>

namespace Step10
{
  using namespace dealii;
  using Image = CutMap::Image<3>;

  const CutMap::Region solid{CutMap::Sign::negative};
  constexpr unsigned int degree = 2;

  // The surface ids at the two ends of the image's first index.
  constexpr unsigned int hot = 1;
  constexpr unsigned int cold = 2;

  // The lattice's period is 1.
  constexpr double hole_radius = 0.35;

  // The grey value is the distance from the surface, and is positive in the solid.
  Image
  make_lattice()
  {
    constexpr unsigned int n = 32;
    std::vector<float> greys;
    const auto centred = [](const unsigned int index) { return (index % n + 0.5) / n - 0.5; };
    for (unsigned int k = 0; k < n; ++k)
      for (unsigned int j = 0; j < 2 * n; ++j)
        for (unsigned int i = 0; i < 2 * n; ++i)
          {
            const double r = std::hypot(centred(i), centred(j));
            greys.push_back(std::max(r - hole_radius, 0.15 - std::hypot(r, centred(k))));
          }
    return Image(greys, {2 * n, 2 * n, n}).with_spacing(1. / n);
  }

  double
  lattice_conductivity()
  {
    const double f = numbers::PI * hole_radius * hole_radius;
    const double f4 = std::pow(f, 4);
    return 1 - 2 * f / (1 + f - 0.305827 * f4 / (1 - 1.402958 * f4 * f4) - 0.013362 * f4 * f4);
  }

  // The mesh follows the image's axes, which makes the rules fastest.
  void
  make_mesh(const Image &scan, const unsigned int voxels_per_cell, Triangulation<3> &mesh)
  {
    std::vector<unsigned int> counts(3);
    Point<3> sizes;
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        sizes[axis] = scan.sizes()[axis];
        counts[axis] = std::ceil(sizes[axis] / voxels_per_cell);
      }
    const Point<3> first = scan.bounding_box().get_boundary_points().first;
    GridGenerator::subdivided_hyper_rectangle(
      mesh, counts, first, first + schur_product(sizes, scan.spacing()));
  }

  double
  conductivity(Image scan, const unsigned int voxels_per_cell, const double threshold)
  {
    // A scanner's orientation does not matter here.
    const Tensor<1, 3> spacing = scan.spacing();
    scan = scan.with_steps(unit_symmetric_tensor<3>()).with_spacing(spacing);
    scan = scan.without_islands(threshold, {hot, cold});

    Triangulation<3> mesh;
    make_mesh(scan, voxels_per_cell, mesh);
    CutMap::LevelSets<3> level_sets;
    level_sets.add(CutMap::Shape<3>::above(scan, threshold));
    CutMap::MeshClassifier<3> classifier(mesh, level_sets);
    CutMap::CutSpace<3> space(classifier, solid, FE_Q<3>(degree));
    classifier.update();

    CutMap::Options options;
    options.compression = CutMap::Compression::fitted(2 * degree);
    CutMap::CutOperator<3> form(space, QGauss<1>(degree + 1), options);
    form.add_term(solid, [](auto &node) { node.submit_gradient(node.get_gradient()); });
    form.add_term(boundary(solid), [&](auto &node) {
      if (node.surface_id() != hot && node.surface_id() != cold)
        return;
      const double value = node.get_value();
      const Tensor<1, 3> &n = node.normal_vector();
      node.submit_value(space.nitsche_penalty(node.get_cell()) * value - node.get_gradient() * n);
      node.submit_gradient(-value * n);
    });
    form.add_load(boundary(solid), [&](auto &node) {
      if (node.surface_id() != hot)
        return;
      node.submit_value(space.nitsche_penalty(node.get_cell()));
      node.submit_gradient(-node.normal_vector());
    });
    form.add_ghost_penalty(1e-3);
    form.reinit();

    Vector<double> load;
    form.compute_load(load);
    Vector<double> temperature(load.size());
    CutMap::Multigrid<3> multigrid(space);
    multigrid.initialize(form);
    SolverControl control(1000, 1e-10 * load.l2_norm());
    SolverCG<>(control).solve(form, temperature, load, multigrid);

    // The form with v = 1 is the heat that leaves through both faces. The load alone with v = 1 − u
    // is what enters through the hot one.
    Vector<double> rest(load.size());
    rest = 1;
    rest -= temperature;
    const BoundingBox<3> box = scan.bounding_box();
    const double result = load * rest * std::pow(box.side_length(0), 2) / box.volume();
    std::printf("%u voxels per cell: %zu unknowns, %u iterations, conductivity %.5f\n",
                voxels_per_cell,
                std::size_t(load.size()),
                control.last_step(),
                result);

    CutMap::VtuWriter<3> writer(mesh, level_sets);
    writer.add_data_vector(space, temperature, "temperature");
    writer.write_pieces(boundary(solid), "step-10", 1);
    return result;
  }

  void
  run(const std::vector<std::string> &arguments)
  {
    if (arguments.empty())
      {
        const double found = conductivity(make_lattice(), 4, 0);
        std::printf("Rayleigh's value is %.5f\n", lattice_conductivity());
        AssertThrow(std::abs(found / lattice_conductivity() - 1) < 2e-3,
                    ExcMessage("The conductivity is wrong."));
        return;
      }
    const Image scan = Image::read(arguments[0]);
    const int width = arguments.size() > 1 ? Utilities::string_to_int(arguments[1]) : 8;
    AssertThrow(width > 0, ExcMessage("A cell needs a positive width."));
    const double threshold =
      arguments.size() > 2 ? Utilities::string_to_double(arguments[2]) : scan.otsu_threshold();
    std::printf("threshold %g\n", threshold);
    conductivity(scan, width, threshold);
  }
} // namespace Step10

int
main(int argc, char **argv)
try
  {
    Step10::run({argv + 1, argv + argc});
  }
catch (const std::exception &error)
  {
    std::cerr << error.what() << '\n';
    return 1;
  }
