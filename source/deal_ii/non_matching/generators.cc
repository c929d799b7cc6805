#include <cutmap/non_matching.h>

#include <deal_ii/non_matching/single_level_set_rules.h>

namespace CutMap::NonMatching
{
  template <int dim>
  QuadratureGenerator<dim>::QuadratureGenerator(const dealii::hp::QCollection<1> &quadratures1D,
                                                const AdditionalData &)
    : QuadratureGenerator(quadratures1D, LevelSets<dim>())
  {
  }

  template <int dim>
  QuadratureGenerator<dim>::QuadratureGenerator(const dealii::hp::QCollection<1> &quadratures1D,
                                                const LevelSets<dim> &level_sets)
    : rules(std::make_unique<internal::SingleLevelSetRules<dim>>(quadratures1D, level_sets))
  {
  }

  template <int dim>
  QuadratureGenerator<dim>::QuadratureGenerator(QuadratureGenerator &&) noexcept = default;

  template <int dim>
  QuadratureGenerator<dim>::~QuadratureGenerator() = default;

  template <int dim>
  void
  QuadratureGenerator<dim>::generate(const dealii::Function<dim> &level_set,
                                     const dealii::BoundingBox<dim> &box)
  {
    rules->set_function(level_set);
    rules->generate(box);
  }

  template <int dim>
  void
  QuadratureGenerator<dim>::generate_append(const dealii::Function<dim> &level_set,
                                            const dealii::BoundingBox<dim> &box)
  {
    rules->set_function(level_set);
    rules->generate_append(box);
  }

  template <int dim>
  void
  QuadratureGenerator<dim>::clear_quadratures()
  {
    rules->clear();
  }

  template <int dim>
  const dealii::Quadrature<dim> &
  QuadratureGenerator<dim>::get_inside_quadrature() const
  {
    return *rules->sides[0];
  }

  template <int dim>
  const dealii::Quadrature<dim> &
  QuadratureGenerator<dim>::get_outside_quadrature() const
  {
    return *rules->sides[1];
  }

  template <int dim>
  const ImmersedSurfaceQuadrature<dim> &
  QuadratureGenerator<dim>::get_surface_quadrature() const
  {
    return *rules->surface;
  }

  template <int dim>
  void
  QuadratureGenerator<dim>::set_1D_quadrature(const unsigned int q_index)
  {
    rules->select(q_index);
  }

  template <int dim>
  unsigned int
  QuadratureGenerator<dim>::n_fallback_cells() const
  {
    return rules->n_fallback_cells();
  }

  template <int dim>
  void
  DiscreteQuadratureGenerator<dim>::generate(
    const typename dealii::Triangulation<dim>::active_cell_iterator &cell)
  {
    internal::check_for_layer(cell->get_triangulation());
    this->rules->generate(cell);
  }

  template <int dim>
  FaceQuadratureGenerator<dim>::FaceQuadratureGenerator(
    const dealii::hp::QCollection<1> &quadratures1D, const AdditionalData &)
    : FaceQuadratureGenerator(quadratures1D, LevelSets<dim>())
  {
  }

  template <int dim>
  FaceQuadratureGenerator<dim>::FaceQuadratureGenerator(
    const dealii::hp::QCollection<1> &quadratures1D, const LevelSets<dim> &level_sets)
    : rules(std::make_unique<internal::SingleLevelSetRules<dim>>(quadratures1D, level_sets))
  {
  }

  template <int dim>
  FaceQuadratureGenerator<dim>::FaceQuadratureGenerator(FaceQuadratureGenerator &&) noexcept =
    default;

  template <int dim>
  FaceQuadratureGenerator<dim>::~FaceQuadratureGenerator() = default;

  template <int dim>
  void
  FaceQuadratureGenerator<dim>::generate(const dealii::Function<dim> &level_set,
                                         const dealii::BoundingBox<dim> &box,
                                         const unsigned int face_index)
  {
    rules->set_function(level_set);
    rules->generate_on_face(box, face_index, internal::FaceAxes<dim>::of_cell(face_index));
  }

  template <int dim>
  void
  FaceQuadratureGenerator<dim>::generate_append(const dealii::Function<dim> &level_set,
                                                const dealii::BoundingBox<dim> &box,
                                                const unsigned int face_index)
  {
    rules->set_function(level_set);
    rules->generate_append(box, face_index);
  }

  template <int dim>
  void
  FaceQuadratureGenerator<dim>::clear_quadratures()
  {
    rules->clear();
  }

  template <int dim>
  const dealii::Quadrature<dim - 1> &
  FaceQuadratureGenerator<dim>::get_inside_quadrature() const
  {
    return rules->face_sides[0];
  }

  template <int dim>
  const dealii::Quadrature<dim - 1> &
  FaceQuadratureGenerator<dim>::get_outside_quadrature() const
  {
    return rules->face_sides[1];
  }

  template <int dim>
  const ImmersedSurfaceQuadrature<dim - 1, dim> &
  FaceQuadratureGenerator<dim>::get_surface_quadrature() const
  {
    return rules->face_surface;
  }

  template <int dim>
  void
  FaceQuadratureGenerator<dim>::set_1D_quadrature(const unsigned int q_index)
  {
    rules->select(q_index);
  }

  template <int dim>
  unsigned int
  FaceQuadratureGenerator<dim>::n_fallback_cells() const
  {
    return rules->n_fallback_cells();
  }

  template <int dim>
  void
  DiscreteFaceQuadratureGenerator<dim>::generate(
    const typename dealii::Triangulation<dim>::active_cell_iterator &cell,
    const unsigned int face_index)
  {
    internal::check_for_layer(cell->get_triangulation());
    this->rules->generate_on_face(cell, face_index, internal::FaceAxes<dim>::of_cell(face_index));
  }

  template class QuadratureGenerator<1>;
  template class QuadratureGenerator<2>;
  template class QuadratureGenerator<3>;

  template class FaceQuadratureGenerator<1>;
  template class FaceQuadratureGenerator<2>;
  template class FaceQuadratureGenerator<3>;

  template class DiscreteQuadratureGenerator<1>;
  template class DiscreteQuadratureGenerator<2>;
  template class DiscreteQuadratureGenerator<3>;

  template class DiscreteFaceQuadratureGenerator<1>;
  template class DiscreteFaceQuadratureGenerator<2>;
  template class DiscreteFaceQuadratureGenerator<3>;
} // namespace CutMap::NonMatching
