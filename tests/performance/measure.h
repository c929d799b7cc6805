#ifndef CUTMAP_TESTS_PERFORMANCE_MEASURE_H
#define CUTMAP_TESTS_PERFORMANCE_MEASURE_H

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <cutmap/mesh_classifier.h>
#include <cutmap/quadrature_generator.h>

#include "rows.h"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <functional>
#include <numeric>
#include <vector>

namespace Benchmark
{
  using CutMap::Region;
  using CutMap::Sign;

  /** The least time in seconds of each job. They take turns, so that all meet the same load. */
  inline std::vector<double>
  best_times(const std::vector<std::function<void()>> &jobs,
             const unsigned int repetitions,
             const clockid_t clock = CLOCK_THREAD_CPUTIME_ID)
  {
    const auto now = [clock] {
      timespec time{};
      clock_gettime(clock, &time);
      return time.tv_sec + 1e-9 * time.tv_nsec;
    };
    std::vector<double> best(jobs.size(), HUGE_VAL);
    for (unsigned int repetition = 0; repetition < repetitions; ++repetition)
      for (std::size_t i = 0; i < jobs.size(); ++i)
        {
          const double start = now();
          jobs[i]();
          best[i] = std::min(best[i], now() - start);
        }
    return best;
  }

  /** Those of CutMap's job and of deal.II's. */
  inline std::vector<double>
  times_beside(const std::function<void()> &cutmap,
               const std::function<void()> &peer,
               const Settings &settings)
  {
    return best_times({cutmap, settings.cutmap_only ? [] {} : peer}, settings.repetitions);
  }

  template <int dim>
  double
  measure(const dealii::Quadrature<dim> &quadrature)
  {
    return std::accumulate(quadrature.get_weights().begin(), quadrature.get_weights().end(), 0.);
  }

  /** |x - c|^2 - r^2, with the derivatives that deal.II's generator needs. */
  template <int dim>
  class Ball : public dealii::Function<dim>
  {
  public:
    Ball(const std::array<double, 3> &position, const double radius)
      : radius(radius)
    {
      for (unsigned int axis = 0; axis < dim; ++axis)
        centre[axis] = position[axis];
    }

    double
    value(const dealii::Point<dim> &point, unsigned int) const override
    {
      return (point - centre).norm_square() - radius * radius;
    }

    dealii::Tensor<1, dim>
    gradient(const dealii::Point<dim> &point, unsigned int) const override
    {
      return 2 * (point - centre);
    }

    dealii::SymmetricTensor<2, dim>
    hessian(const dealii::Point<dim> &, unsigned int) const override
    {
      return 2 * dealii::unit_symmetric_tensor<dim>();
    }

    dealii::Point<dim> centre;
    double radius;
  };

  template <int dim>
  Ball<dim>
  first_ball()
  {
    return {{0.013, -0.021, -0.19}, 0.7};
  }

  inline Ball<3>
  second_ball()
  {
    return {{0.113, 0.179, 0.21}, 0.6};
  }

  template <int dim>
  using Cells = std::vector<typename dealii::Triangulation<dim>::active_cell_iterator>;

  /** A function's interpolant on a uniform mesh of [-1,1]^dim, and the cells that it cuts. */
  template <int dim>
  struct Problem
  {
    Problem(const unsigned int cells,
            const unsigned int degree,
            const dealii::Function<dim> &function = first_ball<dim>())
    {
      // Refining is much faster than making many coarse cells, and is what users do.
      unsigned int refinements = 0;
      while ((cells >> refinements) % 2 == 0)
        ++refinements;
      dealii::GridGenerator::subdivided_hyper_cube(triangulation, cells >> refinements, -1, 1);
      triangulation.refine_global(refinements);
      dof_handler.distribute_dofs(dealii::FE_Q<dim>(degree));
      vector = interpolate(function);
      level_sets.add(dof_handler, vector);
      classifier.reclassify();
      cut_cells = intersected(classifier, {Sign::zero});
    }

    dealii::Vector<double>
    interpolate(const dealii::Function<dim> &function) const
    {
      dealii::Vector<double> result(dof_handler.n_dofs());
      dealii::VectorTools::interpolate(dof_handler, function, result);
      return result;
    }

    Cells<dim>
    intersected(const CutMap::MeshClassifier<dim> &by, const Region &region) const
    {
      Cells<dim> cells;
      for (const auto &cell : triangulation.active_cell_iterators())
        if (by.location(cell, region) == CutMap::Location::intersected)
          cells.push_back(cell);
      return cells;
    }

    typename dealii::DoFHandler<dim>::active_cell_iterator
    with_dofs(const typename Cells<dim>::value_type &cell) const
    {
      return {&triangulation, cell->level(), cell->index(), &dof_handler};
    }

    dealii::Triangulation<dim> triangulation;
    dealii::DoFHandler<dim> dof_handler{triangulation};
    dealii::Vector<double> vector;
    CutMap::LevelSets<dim> level_sets;
    CutMap::MeshClassifier<dim> classifier{triangulation, level_sets};
    Cells<dim> cut_cells;
  };

  /** A problem's level set with a second one, and the cells that their line passes through. */
  struct TwoLevelSets
  {
    TwoLevelSets(const Problem<3> &problem, const dealii::Function<3> &function)
      : second(problem.interpolate(function))
      , level_sets(problem.level_sets)
    {
      level_sets.add(problem.dof_handler, second);
      CutMap::MeshClassifier<3> classifier(problem.triangulation, level_sets);
      classifier.reclassify();
      cells = problem.intersected(classifier, regions.back());
    }

    /** The volume, its two surfaces and the line. */
    const std::vector<Region> regions{{Sign::negative, Sign::negative},
                                      {Sign::zero, Sign::negative},
                                      {Sign::negative, Sign::zero},
                                      {Sign::zero, Sign::zero}};
    dealii::Vector<double> second;
    CutMap::LevelSets<3> level_sets;
    Cells<3> cells;
  };

  template <int dim>
  void
  ask_for_rules(CutMap::QuadratureGenerator<dim> &generator, const std::vector<Region> &regions)
  {
    for (const Region &region : regions)
      generator.get_quadrature(region);
  }

  /** A job that asks for the regions' rules in each cell, or box. */
  template <int dim, typename Cell>
  std::function<void()>
  rule_job(CutMap::QuadratureGenerator<dim> &generator,
           const std::vector<Cell> &cells,
           const std::vector<Region> &regions)
  {
    return [&generator, &cells, regions] {
      for (const Cell &cell : cells)
        {
          generator.reinit(cell);
          ask_for_rules(generator, regions);
        }
    };
  }

  inline std::vector<Region>
  both_sides_and_surface()
  {
    return {{Sign::negative}, {Sign::positive}, {Sign::zero}};
  }

  inline double
  microseconds_each(const double seconds, const std::size_t count)
  {
    return 1e6 * seconds / static_cast<double>(count);
  }
} // namespace Benchmark

#endif
