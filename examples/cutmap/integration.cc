#include "integration.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <cutmap/quadrature_generator.h>
#include <cutmap/vtu_writer.h>

#include "cell_loop.h"
#include "text.h"

#include <deque>
#include <sstream>

namespace Program
{
  namespace
  {
    using namespace dealii;

    /** Not every deal.II has a higher FE_SimplexP. An interpolant is the same space. */
    constexpr unsigned int max_simplex_degree = 2;

    /** A formula as a function. A value that is not finite is blamed on its option. */
    template <int dim>
    class FiniteFunction : public Function<dim>
    {
    public:
      FiniteFunction(const Formula &formula, const std::string &option)
        : shape(formula.in<dim>())
        , name(option + ": " + excerpt(formula.typed))
      {
      }

      double
      value(const Point<dim> &point, const unsigned int = 0) const override
      {
        const double result = shape.value(point);
        if (!std::isfinite(result))
          {
            std::ostringstream message;
            message << name << " is not finite at (" << point << ')';
            throw BadInput(message.str());
          }
        return result;
      }

    private:
      CutMap::Shape<dim> shape;
      std::string name;
    };

    /** The grid, and the level sets' vectors on it. All threads share it. */
    template <int dim>
    struct Grid
    {
      explicit Grid(const Settings &settings)
        : axes(settings.axes)
      {
        for (const Axis &axis : axes)
          n_cells *= axis.cells;
        if (settings.needs_mesh())
          make_mesh(settings.has_simplices);
        if (!settings.fe_degree ||
            (settings.has_simplices && *settings.fe_degree > max_simplex_degree))
          return;

        dof_handler.reinit(triangulation);
        if (settings.has_simplices)
          dof_handler.distribute_dofs(FE_SimplexP<dim>(*settings.fe_degree));
        else
          dof_handler.distribute_dofs(FE_Q<dim>(*settings.fe_degree));
        for (const Formula &formula : settings.level_sets)
          VectorTools::interpolate(get_default_linear_mapping(triangulation),
                                   dof_handler,
                                   FiniteFunction<dim>(formula, "--level-set"),
                                   vectors.emplace_back(dof_handler.n_dofs()));
      }

      /** The cells are the boxes to the last bit, so that both give the same nodes. */
      void
      make_mesh(const bool has_simplices)
      {
        std::vector<unsigned int> counts;
        Point<dim> corner;
        for (unsigned int d = 0; d < dim; ++d)
          {
            counts.push_back(axes[d].cells);
            corner[d] = axes[d].cells;
          }
        if (!has_simplices)
          GridGenerator::subdivided_hyper_rectangle(triangulation, counts, Point<dim>(), corner);
        else if constexpr (dim > 1)
          GridGenerator::subdivided_hyper_rectangle_with_simplices(
            triangulation, counts, Point<dim>(), corner);
        n_cells = triangulation.n_active_cells();
        const std::vector<Point<dim>> indices = triangulation.get_vertices();
        for (const auto &cell : triangulation.active_cell_iterators())
          for (const unsigned int v : cell->vertex_indices())
            for (unsigned int d = 0; d < dim; ++d)
              cell->vertex(v)[d] = axes[d].plane(std::lround(indices[cell->vertex_index(v)][d]));
      }

      BoundingBox<dim>
      box(std::size_t cell) const
      {
        std::pair<Point<dim>, Point<dim>> corners;
        for (unsigned int d = 0; d < dim; ++d)
          {
            corners.first[d] = axes[d].plane(cell % axes[d].cells);
            corners.second[d] = axes[d].plane(cell % axes[d].cells + 1);
            cell /= axes[d].cells;
          }
        return BoundingBox<dim>(corners);
      }

      std::vector<Axis> axes;
      std::size_t n_cells = 1;
      Triangulation<dim> triangulation;
      DoFHandler<dim> dof_handler;
      std::deque<Vector<double>> vectors;
    };

    /** One thread's work. */
    template <int dim>
    class Integrator
    {
    public:
      Integrator(const Settings &settings, const Grid<dim> &grid)
        : settings(settings)
        , grid(grid)
        , generator(add_level_sets(), QGauss<1>(settings.points), settings.options)
      {
        if (settings.integrand)
          integrand = std::make_unique<FiniteFunction<dim>>(*settings.integrand, "--integrand");
        generator.set_integrand(integrand.get());
      }

      void
      add_cell(const std::size_t index, Totals &totals)
      {
        if (settings.fe_degree || settings.has_simplices)
          {
            const typename Triangulation<dim>::cell_iterator cell(&grid.triangulation, 0, index);
            origin = cell->vertex(0);
            for (unsigned int d = 0; d < dim; ++d)
              edges[d] = cell->vertex(settings.has_simplices ? d + 1 : 1U << d) - origin;
            generator.reinit(cell);
          }
        else
          generator.reinit(grid.box(index));

        const unsigned int earlier_fallbacks = generator.n_fallback_cells();
        for (std::size_t r = 0; r < settings.regions.size(); ++r)
          add_region(settings.regions[r].region, totals.regions[r]);
        totals.fallback_cells += generator.n_fallback_cells() - earlier_fallbacks;
      }

      void
      write_files(const Totals &totals) const
      {
        constexpr unsigned int n_subdivisions = 4;
        constexpr unsigned int max_points = 20'000'000;
        const double points_a_node =
          std::pow(std::max(1., 1. * n_subdivisions / settings.points), dim);
        for (const RegionTotals &region : totals.regions)
          if (points_a_node * static_cast<double>(region.nodes) > max_points)
            throw BadInput("--vtu: past the limit of " + std::to_string(max_points) +
                           " points in a file");

        const CutMap::VtuWriter<dim> writer(grid.triangulation, level_sets, settings.options);
        try
          {
            for (std::size_t r = 0; r < settings.regions.size(); ++r)
              {
                const CutMap::Region &region = settings.regions[r].region;
                const std::string name = *settings.vtu_prefix + '-' + std::to_string(r);
                writer.write_pieces(region, name + "-pieces", n_subdivisions);
                writer.write_nodes(
                  region, QGauss<1>(settings.points), name + "-nodes", integrand.get());
              }
          }
        catch (const CutMap::Error &error)
          {
            throw BadInput(std::string("--vtu: ") + error.what());
          }
      }

    private:
      const CutMap::LevelSets<dim> &
      add_level_sets()
      {
        for (std::size_t i = 0; i < settings.level_sets.size(); ++i)
          if (!grid.vectors.empty())
            level_sets.add(grid.dof_handler, grid.vectors[i]);
          else if (settings.fe_degree)
            level_sets.add_interpolant(
              functions.emplace_back(settings.level_sets[i], "--level-set"), *settings.fe_degree);
          else if (settings.uses_shapes)
            level_sets.add(settings.level_sets[i].in<dim>());
          else
            level_sets.add(functions.emplace_back(settings.level_sets[i], "--level-set"));
        return level_sets;
      }

      void
      add_region(const CutMap::Region &region, RegionTotals &totals)
      {
        const Quadrature<dim> &rule = generator.get_quadrature(region);
        const std::vector<double> &weights = generator.get_JxW_values(region);
        for (unsigned int q = 0; q < rule.size(); ++q)
          {
            const Point<dim> point = origin + rule.point(q) * edges;
            totals.integral.add(weights[q] * integrand->value(point));
            totals.min_weight = std::min(totals.min_weight, weights[q]);
          }
        totals.nodes += rule.size();
        totals.error_estimate += generator.error_estimate(region);
      }

      const Settings &settings;
      const Grid<dim> &grid;
      std::deque<FiniteFunction<dim>> functions;

      std::unique_ptr<Function<dim>> integrand =
        std::make_unique<Functions::ConstantFunction<dim>>(1.);
      CutMap::LevelSets<dim> level_sets;
      CutMap::QuadratureGenerator<dim> generator;

      /** From the rules' coordinates to real ones. A box's rules are in real coordinates. */
      Point<dim> origin;
      Tensor<2, dim> edges = unit_symmetric_tensor<dim>();
    };

    template <int dim>
    Totals
    integrate_in(const Settings &settings)
    {
      const Grid<dim> grid(settings);
      Totals totals = sum_over_cells(grid.n_cells, settings.regions.size(), [&]() -> CellWorker {
        return [integrator = std::make_shared<Integrator<dim>>(settings, grid)](
                 const std::size_t cell, Totals &sum) { integrator->add_cell(cell, sum); };
      });
      if (settings.vtu_prefix)
        Integrator<dim>(settings, grid).write_files(totals);
      return totals;
    }
  } // namespace

  Totals
  integrate(const Settings &settings)
  {
    try
      {
        if (settings.axes.size() == 1)
          return integrate_in<1>(settings);
        return settings.axes.size() == 2 ? integrate_in<2>(settings) : integrate_in<3>(settings);
      }
    catch (const CutMap::LimitExceeded &error)
      {
        throw BadInput(std::string("--points, --subdivisions or --level-set: ") + error.what());
      }
    catch (const CutMap::InvalidInput &error)
      {
        throw BadInput(std::string("--level-set: ") + error.what());
      }
  }
} // namespace Program
