// Cut tetrahedra beside cut hexahedra. Each cube of the grid is split into five.

#include <deal.II/fe/fe_simplex_p.h>

#include <support/rough_level_sets.h>

#include "measure.h"
#include "rows.h"

namespace Benchmark
{
  namespace
  {
    struct Tetrahedra
    {
      Tetrahedra(const unsigned int cells, const unsigned int degree)
      {
        dealii::GridGenerator::subdivided_hyper_cube_with_simplices(triangulation, cells, -1, 1);
        dof_handler.distribute_dofs(dealii::FE_SimplexP<3>(degree));
        vector.reinit(dof_handler.n_dofs());
        level_sets.add(dof_handler, vector);
      }

      void
      interpolate(const dealii::Function<3> &function)
      {
        dealii::VectorTools::interpolate(
          dealii::get_default_linear_mapping(triangulation), dof_handler, function, vector);
        classifier.reclassify();
        cut_cells.clear();
        for (const auto &cell : triangulation.active_cell_iterators())
          if (classifier.location(cell, {Sign::zero}) == CutMap::Location::intersected)
            cut_cells.push_back(cell);
      }

      dealii::Triangulation<3> triangulation;
      dealii::DoFHandler<3> dof_handler{triangulation};
      dealii::Vector<double> vector;
      CutMap::LevelSets<3> level_sets;
      CutMap::MeshClassifier<3> classifier{triangulation, level_sets};
      Cells<3> cut_cells;
    };

    /** Prints the times of a cut cell of each kind, and returns their ratio. */
    double
    compare(const dealii::Function<3> &function,
            const unsigned int cells,
            const unsigned int degree,
            const Settings &settings)
    {
      Tetrahedra tetrahedra(cells, degree);
      tetrahedra.interpolate(function);
      const Problem<3> hexahedra(cells, degree, function);
      const dealii::QGauss<1> rule(settings.points);
      CutMap::QuadratureGenerator<3> on_tetrahedra(tetrahedra.level_sets, rule);
      CutMap::QuadratureGenerator<3> on_hexahedra(hexahedra.level_sets, rule);
      const std::vector<double> seconds =
        times_beside(rule_job(on_tetrahedra, tetrahedra.cut_cells, both_sides_and_surface()),
                     rule_job(on_hexahedra, hexahedra.cut_cells, both_sides_and_surface()),
                     settings);
      const double tetrahedron = microseconds_each(seconds[0], tetrahedra.cut_cells.size());
      const double hexahedron = microseconds_each(seconds[1], hexahedra.cut_cells.size());
      std::printf("tetrahedron %7.2f us   hexahedron %6.2f us   ratio %5.2f   fell back %u times\n",
                  tetrahedron,
                  hexahedron,
                  tetrahedron / hexahedron,
                  on_tetrahedra.n_fallback_cells());
      return tetrahedron / hexahedron;
    }

    void
    rough_families(const Settings &settings)
    {
      const unsigned int cells = std::max(settings.cells / 2, 3U);
      const CutMap::testing::RoughLevelSets rough(2. / cells, settings.seed);
      std::printf("\n");
      double sum = 0;
      for (const auto &family : rough.families())
        {
          std::printf("  %-16s", family.name.c_str());
          const dealii::ScalarFunctionFromFunctionObject<3> function(
            [&](const dealii::Point<3> &p) {
              return family.formula({p[0], p[1], p[2]});
            });
          sum += std::log(compare(function, cells, family.degree, settings));
        }
      std::printf("  geometric mean %.1f\n",
                  std::exp(sum / static_cast<double>(rough.families().size())));
    }
  } // namespace

  std::vector<Row>
  simplex_rows()
  {
    return {
      {"tetrahedra",
       [](const Settings &settings) { compare(first_ball<3>(), settings.cells, 2, settings); }},
      {"rough-tetrahedra", rough_families}};
  }
} // namespace Benchmark
