#ifndef CUTMAP_NON_MATCHING_SINGLE_LEVEL_SET_RULES_H
#define CUTMAP_NON_MATCHING_SINGLE_LEVEL_SET_RULES_H

#include <deal.II/base/geometry_info.h>
#include <deal.II/hp/q_collection.h>

#include <cutmap/quadrature_generator.h>

#include <array>
#include <string>
#include <vector>

namespace CutMap::internal
{
  /** Throws InvalidInput unless a collection has this entry. */
  inline void
  check_index(const unsigned int index, const std::size_t size, const char *collection)
  {
    if (index >= size)
      throw InvalidInput(std::string("the ") + collection + " collection has no entry " +
                         std::to_string(index));
  }

  /** A face's coordinates, as projections of a cell's. */
  template <int dim>
  struct FaceAxes
  {
    dealii::Point<dim> origin;
    std::array<dealii::Tensor<1, dim>, dim - 1> directions;

    /** As the cell sees its face. */
    static FaceAxes
    of_cell(const unsigned int face_no)
    {
      FaceAxes axes;
      for (unsigned int i = 0; i + 1 < dim; ++i)
        axes.directions[i][(face_no / 2 + 1 + i) % dim] = 1;
      return axes;
    }

    /** As the face's own vertices give them, which is what dealii::FEFaceValues expects. */
    static FaceAxes
    of_face(const typename dealii::Triangulation<dim>::cell_iterator &cell,
            const unsigned int face_no)
    {
      const auto corner = [&](const unsigned int vertex_of_face) {
        unsigned int vertex = 0;
        while (cell->vertex_index(vertex) != cell->face(face_no)->vertex_index(vertex_of_face))
          ++vertex;
        return dealii::GeometryInfo<dim>::unit_cell_vertex(vertex);
      };
      FaceAxes axes{corner(0), {}};
      for (unsigned int i = 0; i + 1 < dim; ++i)
        axes.directions[i] = corner(1U << i) - axes.origin;
      return axes;
    }

    std::vector<dealii::Point<dim - 1>>
    project(const std::vector<dealii::Point<dim>> &points) const
    {
      std::vector<dealii::Point<dim - 1>> result(points.size());
      if constexpr (dim > 1)
        for (std::size_t q = 0; q < points.size(); ++q)
          for (unsigned int i = 0; i + 1 < dim; ++i)
            result[q][i] = (points[q] - origin) * directions[i];
      return result;
    }
  };

  /** The three rules that deal.II's generators give, for any rule of a collection. */
  template <int dim>
  class SingleLevelSetRules
  {
  public:
    /** Without a level set, set_function() names one before each use. */
    SingleLevelSetRules(const dealii::hp::QCollection<1> &quadratures, const LevelSets<dim> &given)
      : level_sets(given)
    {
      if (level_sets.size() == 0)
        level_sets.add(function);
      generators.reserve(quadratures.size());
      for (unsigned int i = 0; i < quadratures.size(); ++i)
        generators.emplace_back(level_sets, quadratures[i]);
      select(0);
    }

    SingleLevelSetRules(const SingleLevelSetRules &) = delete;

    void
    select(const unsigned int q_index)
    {
      check_index(q_index, generators.size(), "quadrature");
      generator = &generators[q_index];
    }

    void
    set_function(const dealii::Function<dim> &level_set)
    {
      function.target = &level_set;
    }

    /** Takes the arguments of QuadratureGenerator::reinit(). */
    template <typename... Place>
    void
    generate(const Place &...place)
    {
      sides = {&empty, &empty};
      surface = &empty;
      generator->reinit(place...);
      sides = {&generator->get_volume_quadrature({Sign::negative}),
               &generator->get_volume_quadrature({Sign::positive})};
      surface = &generator->get_surface_quadrature({Sign::zero});
    }

    template <typename Cell>
    void
    generate_on_face(const Cell &cell, const unsigned int face_no, const FaceAxes<dim> &axes)
    {
      generate(cell, face_no);
      // A face that lies in the surface is outside, as the classifier has it.
      if (sides[0]->size() == 0 && sides[1]->size() == 0)
        sides[1] = &generator->get_volume_quadrature({Sign::any});
      for (unsigned int side = 0; side < 2; ++side)
        face_sides[side] = dealii::Quadrature<dim - 1>(axes.project(sides[side]->get_points()),
                                                       sides[side]->get_weights());
      face_surface = {
        axes.project(surface->get_points()), surface->get_weights(), surface->get_normal_vectors()};
    }

    unsigned int
    n_fallback_cells() const
    {
      unsigned int sum = 0;
      for (const QuadratureGenerator<dim> &each : generators)
        sum += each.n_fallback_cells();
      return sum;
    }

  private:
    struct Forwarder : dealii::Function<dim>
    {
      double
      value(const dealii::Point<dim> &point, const unsigned int component) const override
      {
        return target->value(point, component);
      }

      const dealii::Function<dim> *target = nullptr;
    };

    Forwarder function;
    LevelSets<dim> level_sets;
    std::vector<QuadratureGenerator<dim>> generators;
    QuadratureGenerator<dim> *generator = nullptr;
    dealii::NonMatching::ImmersedSurfaceQuadrature<dim> empty;

  public:
    /** Inside, then outside. */
    std::array<const dealii::Quadrature<dim> *, 2> sides{&empty, &empty};
    const dealii::NonMatching::ImmersedSurfaceQuadrature<dim> *surface = &empty;

    std::array<dealii::Quadrature<dim - 1>, 2> face_sides;
    dealii::NonMatching::ImmersedSurfaceQuadrature<dim - 1, dim> face_surface;
  };
} // namespace CutMap::internal

#endif
