#ifndef CUTMAP_TESTS_MOTION_MOVING_FIELD_H
#define CUTMAP_TESTS_MOTION_MOVING_FIELD_H

// A level set on each kind of mesh that the tools for moving ones serve.

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <cutmap/fe_face_values.h>
#include <cutmap/fe_values.h>
#include <cutmap/transport.h>

#include <support/refuses.h>

namespace Moving
{
  using namespace dealii;
  using CutMap::Region;
  using CutMap::Shape;
  using CutMap::Sign;
  using CutMap::testing::refuses;

  /** They may be combined. */
  enum Features : unsigned int
  {
    plain = 0,
    hanging = 1,
    curved = 2,
    simplices = 4,
    periodic = 8,
    distributed = 16,
    shared = 32
  };

  template <int dim>
  using Formula = std::function<double(const Point<dim> &)>;

  /** It bends the inside of the unit cube, and keeps the boundary. */
  template <int dim>
  class Bend : public ChartManifold<dim>
  {
  public:
    Point<dim>
    push_forward(const Point<dim> &x) const override
    {
      Point<dim> y = x;
      y[0] += shift(x) * x[0] * (1 - x[0]);
      return y;
    }

    Point<dim>
    pull_back(const Point<dim> &y) const override
    {
      Point<dim> x = y;
      const double a = shift(y);
      x[0] = 2 * y[0] / (1 + a + std::sqrt((1 + a) * (1 + a) - 4 * a * y[0]));
      return x;
    }

    std::unique_ptr<Manifold<dim>>
    clone() const override
    {
      return std::make_unique<Bend>();
    }

  private:
    static double
    shift(const Point<dim> &x)
    {
      return 0.3 * std::sin(2 * numbers::PI * x[dim - 1]);
    }
  };

  /** The unit cube, before any refinement. */
  template <int dim>
  std::unique_ptr<Triangulation<dim>>
  coarse_mesh(const unsigned int features, const unsigned int n_cells)
  {
    auto mesh = std::make_unique<Triangulation<dim>>();
#ifdef DEAL_II_WITH_P4EST
    if ((features & distributed) != 0)
      mesh = std::make_unique<parallel::distributed::Triangulation<dim>>(MPI_COMM_WORLD);
    if ((features & shared) != 0)
      mesh = std::make_unique<parallel::shared::Triangulation<dim>>(
        MPI_COMM_WORLD,
        Triangulation<dim>::none,
        true,
        parallel::shared::Triangulation<dim>::partition_zorder);
#endif
    if ((features & simplices) != 0)
      GridGenerator::subdivided_hyper_cube_with_simplices(*mesh, n_cells);
    else
      GridGenerator::subdivided_hyper_cube(*mesh, n_cells, 0, 1, true);
    if ((features & periodic) != 0)
      {
        std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> pairs;
        for (unsigned int d = 0; d < dim; ++d)
          GridTools::collect_periodic_faces(*mesh, 2 * d, 2 * d + 1, d, pairs);
        mesh->add_periodicity(pairs);
      }
    if ((features & curved) != 0)
      {
        GridTools::transform([](const Point<dim> &x) { return Bend<dim>().push_forward(x); },
                             *mesh);
        mesh->set_all_manifold_ids(1);
        mesh->set_manifold(1, Bend<dim>());
      }
    return mesh;
  }

  template <int dim>
  struct Field
  {
    Field(const unsigned int features,
          const unsigned int n_cells,
          const unsigned int degree,
          const Formula<dim> &start)
      : mesh(coarse_mesh<dim>(features, n_cells))
      , dofs(*mesh)
      , mapping(make_mapping(features, degree))
    {
      if ((features & hanging) != 0)
        {
          for (const auto &cell : mesh->active_cell_iterators())
            if (cell->is_locally_owned() && cell->center()[0] < 0.51 && cell->center()[1] < 0.63)
              cell->set_refine_flag();
          mesh->execute_coarsening_and_refinement();
        }
      if ((features & simplices) != 0)
        dofs.distribute_dofs(FE_SimplexP<dim>(degree));
      else
        dofs.distribute_dofs(FE_Q<dim>(degree));
      phi = interpolant(start);
      level_sets.add(dofs, phi);
    }

    static std::unique_ptr<Mapping<dim>>
    make_mapping(const unsigned int features, const unsigned int degree)
    {
      const unsigned int own = (features & curved) != 0 ? std::max(degree, 2U) : 1;
      if ((features & simplices) != 0)
        return std::make_unique<MappingFE<dim>>(FE_SimplexP<dim>(own));
      return std::make_unique<MappingQ<dim>>(own);
    }

    /** Calls `visit(dof, point, component)` on the cells that this rank has. */
    template <typename Visit>
    void
    for_each_node(const DoFHandler<dim> &handler, const Visit &visit) const
    {
      std::vector<types::global_dof_index> indices;
      for (const auto &cell : handler.active_cell_iterators())
        if (!cell->is_artificial())
          {
            const FiniteElement<dim> &fe = cell->get_fe();
            indices.resize(fe.n_dofs_per_cell());
            cell->get_dof_indices(indices);
            if (indices.empty())
              continue;
            dealii::FEValues<dim> nodes(
              *mapping, dofs.get_fe(), fe.get_unit_support_points(), update_quadrature_points);
            nodes.reinit(typename Triangulation<dim>::cell_iterator(cell));
            for (unsigned int i = 0; i < indices.size(); ++i)
              visit(indices[i], nodes.quadrature_point(i), fe.system_to_component_index(i).first);
          }
    }

    /** The points of the DoFs that this rank has. */
    std::map<types::global_dof_index, Point<dim>>
    nodes() const
    {
#if DEAL_II_VERSION_GTE(9, 5, 0)
      return DoFTools::map_dofs_to_support_points(*mapping, dofs);
#else
      std::map<types::global_dof_index, Point<dim>> points;
      DoFTools::map_dofs_to_support_points(*mapping, dofs, points);
      return points;
#endif
    }

    Vector<double>
    interpolant(const Formula<dim> &formula) const
    {
      Vector<double> result(dofs.n_dofs());
      for (const auto &[dof, point] : nodes())
        result[dof] = formula(point);
      return result;
    }

    /** The largest at the nodes where the exact value is within @p band of 0. */
    double
    error(const Formula<dim> &exact, const double band = HUGE_VAL) const
    {
      double largest = 0;
      for (const auto &[dof, point] : nodes())
        if (std::abs(exact(point)) < band)
          largest = std::max(largest, std::abs(phi[dof] - exact(point)));
      return largest;
    }

    double
    measure(const Sign sign)
    {
      classifier.reclassify();
      return CutMap::compute_measure(classifier, Region{sign}, QGauss<1>(7));
    }

    /** The largest magnitude of the formula on the zero set. */
    double
    largest_on_surface(const Formula<dim> &formula)
    {
      classifier.reclassify();
      CutMap::FEValues<dim> fe_values(
        *mapping, dofs.get_fe(), QGauss<1>(5), update_quadrature_points, classifier);
      double largest = -1;
      for (const auto &cell : dofs.active_cell_iterators())
        {
          fe_values.reinit(cell);
          if (const auto *values = fe_values.get_surface_values(Region{Sign::zero}))
            for (const Point<dim> &point : values->get_quadrature_points())
              largest = std::max(largest, std::abs(formula(point)));
        }
      return largest < 0 ? HUGE_VAL : largest;
    }

    const std::unique_ptr<Triangulation<dim>> mesh;
    DoFHandler<dim> dofs;
    const std::unique_ptr<Mapping<dim>> mapping;
    Vector<double> phi;
    CutMap::LevelSets<dim> level_sets{*mapping};
    CutMap::MeshClassifier<dim> classifier{*mesh, level_sets};
  };

  template <int dim>
  Point<dim>
  middle()
  {
    Point<dim> centre;
    for (unsigned int d = 0; d < dim; ++d)
      centre[d] = 0.51 - 0.013 * d;
    return centre;
  }

  template <int dim>
  Formula<dim>
  ball(const Point<dim> &centre, const double radius)
  {
    return [=](const Point<dim> &x) { return x.distance(centre) - radius; };
  }

  /** A function of the point, the time and the component. */
  template <int dim>
  class Unsteady : public Function<dim>
  {
  public:
    using Values = std::function<double(const Point<dim> &, double, unsigned int)>;

    Unsteady(const unsigned int n_components, Values values)
      : Function<dim>(n_components)
      , values(std::move(values))
    {
    }

    double
    value(const Point<dim> &x, const unsigned int component = 0) const override
    {
      return values(x, this->get_time(), component);
    }

  private:
    const Values values;
  };

  /** Those of each degree that deal.II has in all of its supported versions. */
  inline std::vector<unsigned int>
  degrees_for(const unsigned int features)
  {
    return (features & simplices) != 0 ? std::vector{1U, 2U} : std::vector{1U, 2U, 3U, 4U};
  }
} // namespace Moving

#endif
