/**
 * @page step_1 Step 1: measuring a lens
 *
 * Two balls overlap in a lens. Its boundary has two faces, which meet in a sharp edge. This
 * program describes each ball by a finite element level set, on a mesh that knows nothing of
 * either. It solves no equation, and so has no weak form. With the level sets α and β, it computes
 *
 *     ∫ 1 over {α < 0, β < 0},  {α = 0, β < 0},  {α < 0, β = 0}  and  {α = 0, β = 0},
 *
 * which are the measures of the lens, both faces and the edge.
 *
 * The geometry is that of Beck and Kummer, arXiv:2308.10698. The balls have radius 0.9 and their
 * centres lie 1 apart on an edge of the cube [-1,1]^3, so the cube holds a quarter of the lens.
 *
 * @image html step-1.png "The two faces and the edge, with the nodes of the 2-point rules"
 *
 * Four objects do the work:
 * - CutMap::LevelSets lists the level sets;
 * - a CutMap::Region picks a set of points by giving each level set a sign;
 * - CutMap::MeshClassifier finds the cells that the level sets cut;
 * - CutMap::FEValues gives nodes, weights and shape functions on a region's part in a cell.
 *
 * @section step_1_results Results
 *
 * The level sets are quadratic, so FE_Q(2) holds them exactly, and all error is that of the
 * quadrature. With n = 3 Gauss points per direction it falls at order 2n = 6. The rate from one
 * mesh to the next scatters, since each mesh cuts the lens in other places.
 *
 * @include step-1/results.txt
 *
 * `step-1 N` stops after N meshes. The program also writes the first one as `step-1-*.vtu`.
 *
 * @section step_1_code The program
 *
 * @include{lineno} step-1/step-1.cc
 */

#include <deal.II/base/convergence_table.h>
#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <cutmap/fe_values.h>
#include <cutmap/vtu_writer.h>

#include <iomanip>
#include <iostream>

namespace Step1
{
  using namespace dealii;
  using CutMap::Region;
  using CutMap::Sign;

  // A part of the lens, with its exact measure and the one found on the present mesh.
  struct Part
  {
    std::string name;
    Region region;
    double exact;
    double measured = 0;
  };

  class Lens
  {
  public:
    Lens();

    // Returns the largest error on the last mesh.
    double
    run(unsigned int n_meshes);

  private:
    void
    interpolate_level_sets();

    void
    measure();

    void
    write_pictures() const;

    void
    print_results();

    Triangulation<3> triangulation;
    const MappingQ<3> mapping{1};
    const FE_Q<3> fe{2};
    DoFHandler<3> dof_handler{triangulation};
    Vector<double> alpha;
    Vector<double> beta;

    CutMap::LevelSets<3> level_sets{mapping};
    CutMap::MeshClassifier<3> classifier{triangulation, level_sets};

    // The first sign is that of alpha and the second that of beta. Each zero takes away a
    // dimension: none gives a volume, one a surface, and two a line.
    std::vector<Part> parts{{"volume", {Sign::negative, Sign::negative}, 23 * numbers::PI / 375},
                            {"top", {Sign::zero, Sign::negative}, 9 * numbers::PI / 50},
                            {"bottom", {Sign::negative, Sign::zero}, 9 * numbers::PI / 50},
                            {"edge", {Sign::zero, Sign::zero}, std::sqrt(14.) * numbers::PI / 10}};

    ConvergenceTable table;
  };

  // LevelSets keeps references, so the vectors can be added while they are still empty.
  Lens::Lens()
  {
    level_sets.add(dof_handler, alpha);
    level_sets.add(dof_handler, beta);
    GridGenerator::subdivided_hyper_cube(triangulation, 10, -1, 1);
  }

  // Each level set is negative inside its ball. The classifier has to be told whenever the mesh or
  // the vectors have changed.
  void
  Lens::interpolate_level_sets()
  {
    dof_handler.distribute_dofs(fe);
    const auto interpolate_ball = [&](const Point<3> &center, Vector<double> &vector) {
      const ScalarFunctionFromFunctionObject<3> ball(
        [&](const Point<3> &p) { return p.distance_square(center) - 0.9 * 0.9; });
      vector.reinit(dof_handler.n_dofs());
      VectorTools::interpolate(mapping, dof_handler, ball, vector);
    };
    interpolate_ball({-1, -1, -0.49}, alpha);
    interpolate_ball({-1, -1, 0.51}, beta);
    classifier.reclassify();
  }

  // This is deal.II's usual loop over cells. The difference is that one reinit() serves all
  // regions, and that each has values of its own, or null where the cell holds nothing of it.
  // The rule is one-dimensional: CutMap forms its tensor products and carries them to the region.
  void
  Lens::measure()
  {
    CutMap::FEValues<3> fe_values(mapping, fe, QGauss<1>(3), update_JxW_values, classifier);

    for (Part &part : parts)
      part.measured = 0;
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        fe_values.reinit(cell);
        for (Part &part : parts)
          if (const auto *values = fe_values.get_values(part.region))
            for (const unsigned int q : values->quadrature_point_indices())
              part.measured += values->JxW(q);
      }

    // At a singular point CutMap may have to settle for a low order. It counts such cells.
    AssertThrow(fe_values.n_fallback_cells() == 0, ExcMessage("A rule is of low order."));

    table.add_value("cells", triangulation.n_active_cells());
    for (const Part &part : parts)
      table.add_value(part.name, std::abs(part.measured - part.exact));
  }

  // The files show the curved pieces that the rules live on, and the nodes with their weights.
  void
  Lens::write_pictures() const
  {
    const CutMap::VtuWriter<3> writer(triangulation, level_sets);
    for (const Part &part : parts)
      {
        writer.write_pieces(part.region, "step-1-" + part.name);
        writer.write_nodes(part.region, QGauss<1>(2), "step-1-" + part.name + "-nodes");
      }
  }

  void
  Lens::print_results()
  {
    for (const Part &part : parts)
      {
        table.set_scientific(part.name, true);
        table.set_precision(part.name, 1);
        table.evaluate_convergence_rates(part.name, ConvergenceTable::reduction_rate_log2);
      }
    std::cout << "Errors and their orders\n";
    table.write_text(std::cout);

    std::cout << "\nOn the last mesh  computed            exact\n"
              << std::fixed << std::setprecision(15) << std::left;
    for (const Part &part : parts)
      std::cout << std::setw(18) << part.name << std::setw(20) << part.measured << part.exact
                << '\n';
  }

  double
  Lens::run(const unsigned int n_meshes)
  {
    for (unsigned int mesh = 0; mesh < n_meshes; ++mesh)
      {
        if (mesh > 0)
          triangulation.refine_global();
        interpolate_level_sets();
        measure();
        if (mesh == 0)
          write_pictures();
      }
    print_results();

    double error = 0;
    for (const Part &part : parts)
      error = std::max(error, std::abs(part.measured - part.exact));
    return error;
  }
} // namespace Step1

int
main(int argc, char **argv)
{
  try
    {
      const int n_meshes = argc > 1 ? std::atoi(argv[1]) : 4;
      AssertThrow(n_meshes >= 1 && n_meshes <= 4, dealii::ExcMessage("Give 1 to 4 meshes."));

      // The exit status tells whether the error is as small as order 6 makes it.
      const double cell_size = 0.2 / std::pow(2, n_meshes - 1);
      return Step1::Lens().run(n_meshes) < 0.1 * std::pow(cell_size, 6) ? 0 : 1;
    }
  catch (const std::exception &error)
    {
      std::cerr << error.what() << '\n';
      return 1;
    }
}
