#ifndef CUTMAP_DEAL_II_NON_MATCHING_SINGLE_LEVEL_SET_RULES_H
#define CUTMAP_DEAL_II_NON_MATCHING_SINGLE_LEVEL_SET_RULES_H

// The inside, outside and surface rules of one level set, in deal.II's types.

#include <deal.II/hp/q_collection.h>

#include <cutmap/quadrature_generator.h>

#include <deal_ii/cell/shape_access.h>
#include <deal_ii/fe/face_coordinates.h>

#include <array>
#include <string>
#include <utility>
#include <vector>

namespace CutMap::internal
{
  /** deal.II's surface values and face rules, which the layer hands out, have no simplices. */
  template <int dim>
  void
  check_for_layer(const dealii::Triangulation<dim> &mesh)
  {
    if (!mesh.all_reference_cells_are_hyper_cube())
      throw InvalidInput("unsupported cell shape: CutMap::NonMatching takes hypercubes, as "
                         "deal.II's does; CutMap's own classes take simplices too");
  }

  /** Throws InvalidInput unless a collection has this entry. */
  inline void
  check_index(const unsigned int index, const std::size_t size, const char *collection)
  {
    if (index >= size)
      throw InvalidInput(std::string("the ") + collection + " collection has no entry " +
                         std::to_string(index));
  }

  template <int dim>
  dealii::Quadrature<dim>
  joined(const dealii::Quadrature<dim> &first, const dealii::Quadrature<dim> &second)
  {
    auto points = first.get_points();
    auto weights = first.get_weights();
    points.insert(points.end(), second.get_points().begin(), second.get_points().end());
    weights.insert(weights.end(), second.get_weights().begin(), second.get_weights().end());
    return {points, weights};
  }

  template <int dim, int spacedim>
  void
  append(const dealii::NonMatching::ImmersedSurfaceQuadrature<dim, spacedim> &from,
         dealii::NonMatching::ImmersedSurfaceQuadrature<dim, spacedim> &to)
  {
    for (unsigned int q = 0; q < from.size(); ++q)
      to.push_back(from.point(q), from.weight(q), from.normal_vector(q));
  }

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
      clear();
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
      const auto *as_shape = dynamic_cast<const Shape<dim> *>(&level_set);
      const ShapeTree *given = as_shape != nullptr ? &ShapeAccess::tree_of(*as_shape) : nullptr;
      if (given == shape)
        return;
      LevelSets<dim> replacement;
      // A copy keeps the tree, whatever becomes of the given shape.
      as_shape != nullptr ? replacement.add(Shape<dim>(*as_shape)) : replacement.add(function);
      level_sets = replacement;
      shape = given;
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

    /** Adds a box's rules to those that are there. */
    void
    generate_append(const dealii::BoundingBox<dim> &box)
    {
      // The generator's own rules end with its next reinit().
      if (surface != &kept_surface)
        {
          kept_sides = {{*sides[0], *sides[1]}};
          kept_surface = *surface;
        }
      generate(box);
      for (unsigned int side = 0; side < 2; ++side)
        {
          kept_sides[side] = joined(kept_sides[side], *sides[side]);
          sides[side] = &kept_sides[side];
        }
      append(*std::exchange(surface, &kept_surface), kept_surface);
    }

    void
    generate_append(const dealii::BoundingBox<dim> &box, const unsigned int face_no)
    {
      const auto earlier_sides = face_sides;
      auto earlier_surface = face_surface;
      generate_on_face(box, face_no, FaceAxes<dim>::of_cell(face_no));
      for (unsigned int side = 0; side < 2; ++side)
        face_sides[side] = joined(earlier_sides[side], face_sides[side]);
      append(face_surface, earlier_surface);
      face_surface = earlier_surface;
    }

    void
    clear()
    {
      sides = {&empty, &empty};
      surface = &empty;
      face_sides = {{no_nodes(), no_nodes()}};
      face_surface = {{}, {}, {}};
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
    static dealii::Quadrature<dim - 1>
    no_nodes()
    {
      return {std::vector<dealii::Point<dim - 1>>(), std::vector<double>()};
    }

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

    /** Set while #level_sets holds a Shape in place of #function. */
    const ShapeTree *shape = nullptr;

    LevelSets<dim> level_sets;
    std::vector<QuadratureGenerator<dim>> generators;
    QuadratureGenerator<dim> *generator = nullptr;
    dealii::NonMatching::ImmersedSurfaceQuadrature<dim> empty;

    /** The rules of several boxes. */
    std::array<dealii::Quadrature<dim>, 2> kept_sides;
    dealii::NonMatching::ImmersedSurfaceQuadrature<dim> kept_surface;

  public:
    /** Inside, then outside. */
    std::array<const dealii::Quadrature<dim> *, 2> sides{&empty, &empty};
    const dealii::NonMatching::ImmersedSurfaceQuadrature<dim> *surface = &empty;

    std::array<dealii::Quadrature<dim - 1>, 2> face_sides;
    dealii::NonMatching::ImmersedSurfaceQuadrature<dim - 1, dim> face_surface;
  };
} // namespace CutMap::internal

#endif
