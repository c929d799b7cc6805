#ifndef CUTMAP_TESTS_DEAL_II_MESH_GEOMETRIES_H
#define CUTMAP_TESTS_DEAL_II_MESH_GEOMETRIES_H

// Level sets with known measures, and sums over meshes, for the tests of the deal.II layer.

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <cutmap/quadrature_generator.h>

#include <support/refuses.h>

#include <cmath>
#include <numeric>

namespace MeshTests
{
  using namespace dealii;
  using CutMap::Location;
  using CutMap::Region;
  using CutMap::Sign;
  using CutMap::testing::refuses;

  inline const Region negative{Sign::negative};
  inline const Region positive{Sign::positive};
  inline const Region zero{Sign::zero};

  inline constexpr double pi = numbers::PI;

  /** It has value() alone, which is all that CutMap may call. */
  template <int dim>
  struct Ball : Function<dim>
  {
    explicit Ball(const double radius, const std::array<double, 3> &position = {0.03, -0.05, 0.02})
      : radius(radius)
    {
      for (unsigned int axis = 0; axis < dim; ++axis)
        centre[axis] = position[axis];
    }

    double
    value(const Point<dim> &point, unsigned int = 0) const override
    {
      return point.distance_square(centre) - radius * radius;
    }

    double
    area() const
    {
      return std::array{2., 2 * pi, 4 * pi}[dim - 1] * std::pow(radius, dim - 1);
    }

    double
    volume() const
    {
      return area() * radius / dim;
    }

    double radius;
    Point<dim> centre;
  };

  /** Two equal balls, whose centres lie on the last axis. */
  struct Lens
  {
    static constexpr double radius = 0.7;
    static constexpr double offset = 0.3;
    static constexpr double height = radius - offset;

    const Ball<3> lower{radius, {0.03, -0.05, 0.02 - offset}};
    const Ball<3> upper{radius, {0.03, -0.05, 0.02 + offset}};

    const Region inside{Sign::negative, Sign::negative};
    const Region cap{Sign::zero, Sign::negative};
    const Region edge{Sign::zero, Sign::zero};

    const double volume = 2 * pi * height * height * (3 * radius - height) / 3;
    const double cap_area = 2 * pi * radius * height;
    const double edge_length = 2 * pi * std::sqrt(radius * radius - offset * offset);

    CutMap::LevelSets<3>
    level_sets() const
    {
      CutMap::LevelSets<3> result;
      result.add(lower);
      result.add(upper);
      return result;
    }
  };

  template <int dim>
  using Formula = ScalarFunctionFromFunctionObject<dim>;

  /** A uniform mesh of [-1,1]^dim. */
  template <int dim>
  struct Cube : Triangulation<dim>
  {
    explicit Cube(const unsigned int cells)
    {
      GridGenerator::subdivided_hyper_cube(*this, cells, -1, 1);
    }
  };

  template <int dim>
  struct Interpolant
  {
    Interpolant(const Triangulation<dim> &mesh,
                const FiniteElement<dim> &fe,
                const Function<dim> &function)
      : dof_handler(mesh)
    {
      dof_handler.distribute_dofs(fe);
      set(function);
      level_sets.add(dof_handler, vector);
    }

    void
    set(const Function<dim> &function)
    {
      vector.reinit(dof_handler.n_dofs());
      VectorTools::interpolate(dof_handler, function, vector);
    }

    DoFHandler<dim> dof_handler;
    Vector<double> vector;
    CutMap::LevelSets<dim> level_sets;
  };

  template <typename Range>
  double
  sum(const Range &range)
  {
    return std::accumulate(range.begin(), range.end(), 0.);
  }

  /** Over the locally owned cells. */
  template <int dim>
  double
  measure(const Triangulation<dim> &mesh,
          CutMap::QuadratureGenerator<dim> &generator,
          const Region &region)
  {
    double total = 0;
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned())
        {
          generator.reinit(cell);
          total += sum(generator.get_JxW_values(region));
        }
    return total;
  }

  template <int dim>
  double
  measure(const Triangulation<dim> &mesh,
          const CutMap::LevelSets<dim> &level_sets,
          const Region &region)
  {
    CutMap::Options options;
    options.throw_on_fallback = true;
    CutMap::QuadratureGenerator<dim> generator(level_sets, QGauss<1>(10), options);
    return measure(mesh, generator, region);
  }
} // namespace MeshTests

#endif
