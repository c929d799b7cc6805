#ifndef CUTMAP_EXAMPLES_STEP_6_GEOMETRY_H
#define CUTMAP_EXAMPLES_STEP_6_GEOMETRY_H

#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include "../common/cell_loops.h"
#include "parameters.h"

namespace Step6
{
  using namespace Tutorial;

  // The first level set, β, is negative above the wall. The second, α, is negative in the droplet.
  inline const std::vector<Region> phases{{Sign::negative, Sign::negative},
                                          {Sign::negative, Sign::positive}};
  inline const std::vector<Region> walls{{Sign::zero, Sign::negative},
                                         {Sign::zero, Sign::positive}};
  inline const Region interface {
    Sign::negative, Sign::zero
  };
  inline const Region contact_line{Sign::zero, Sign::zero};

  // A rule of low order would spoil the balance of forces, so it ends the run.
  inline CutMap::Options
  strict_options()
  {
    CutMap::Options options;
    options.throw_on_fallback = true;
    return options;
  }

  // The part of a ball above the wall that has the droplet's volume, and this angle.
  template <int dim>
  struct Cap
  {
    Cap(const Parameters &parameters, const double angle)
    {
      const auto unit_volume = [](const double a) {
        return dim == 2 ? a - std::sin(a) * std::cos(a)
                        : numbers::PI / 3 * (2 + std::cos(a)) * std::pow(1 - std::cos(a), 2);
      };
      volume = unit_volume(radians(90)) * std::pow(parameters.radius, dim);
      radius = std::pow(volume / unit_volume(radians(angle)), 1. / dim);
      height = radius * (1 - std::cos(radians(angle)));
    }

    double volume = 0;
    double radius = 0;
    double height = 0;
  };

  template <int dim>
  class Geometry
  {
  public:
    explicit Geometry(const Parameters &parameters)
      : h(2. / parameters.n_cells)
      , n_points(parameters.n_points)
    {
      Point<dim> lower;
      Point<dim> upper;
      for (unsigned int d = 0; d < dim; ++d)
        {
          lower[d] = d + 1 < dim ? -1 : -0.3;
          upper[d] = d + 1 < dim ? 1 : 0.9;
          foot[d] = 0.013 * (d + 1);
        }
      std::vector<unsigned int> n_cells(dim, parameters.n_cells);
      n_cells.back() = std::lround(1.2 / h);
      GridGenerator::subdivided_hyper_rectangle(mesh, n_cells, lower, upper);
      up[0] = -std::sin(radians(parameters.tilt));
      up[dim - 1] = std::cos(radians(parameters.tilt));

      level_sets.add(wall);
      alpha_dofs.distribute_dofs(FE_Q<dim>(2));
      const Cap<dim> cap(parameters, parameters.initial_angle);
      const Point<dim> center = foot + (cap.height - cap.radius) * up;
      alpha.reinit(alpha_dofs.n_dofs());
      VectorTools::interpolate(alpha_dofs,
                               ScalarFunctionFromFunctionObject<dim>([&](const Point<dim> &p) {
                                 return (p.distance_square(center) - cap.radius * cap.radius) /
                                        (2 * cap.radius);
                               }),
                               alpha);
      level_sets.add(alpha_dofs, alpha);
      reclassify();
    }

    void
    reclassify()
    {
      classifier.reclassify();
      for (const auto &cell : mesh.active_cell_iterators())
        for (const unsigned int face : cell->face_indices())
          if (cell->at_boundary(face))
            require(classifier.location(cell, face, phases[0]) == CutMap::Location::outside,
                    "The droplet touches the box. Choose a smaller radius or time step.");
    }

    CutMap::FEValues<dim>
    values_for(const CutSpace<dim> &space) const
    {
      return {level_sets.get_mapping(),
              space.get_dof_handler().get_fe_collection(),
              QGauss<1>(n_points),
              update_values | update_gradients | update_quadrature_points | update_normal_vectors |
                update_JxW_values,
              classifier,
              strict_options()};
    }

    double
    height_of(const Point<dim> &p) const
    {
      return (p - foot) * up;
    }

    const double h;
    Triangulation<dim> mesh;
    DoFHandler<dim> alpha_dofs{mesh};
    Vector<double> alpha;
    CutMap::LevelSets<dim> level_sets;
    CutMap::MeshClassifier<dim> classifier{mesh, level_sets};

  private:
    const unsigned int n_points;
    Point<dim> foot;
    Tensor<1, dim> up;
    const ScalarFunctionFromFunctionObject<dim> wall{
      [this](const Point<dim> &p) { return -height_of(p); }};
  };
} // namespace Step6

#endif
