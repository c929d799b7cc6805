#include <cutmap/quadrature_generator.h>

#include <deal_ii/cell/real_space.h>
#include <deal_ii/mesh/refillable.h>
#include <deal_ii/mesh/region_cache.h>
#include <deal_ii/mesh/rule_source.h>

#include <optional>

namespace CutMap
{
  template <int dim>
  class QuadratureGenerator<dim>::Implementation
  {
  public:
    /** Of the three quadratures, only the one of the region's dimension is filled. */
    struct Result
    {
      internal::Rule rule;
      internal::Refillable<dim, dealii::Quadrature<dim>> volume;
      internal::Refillable<dim, dealii::NonMatching::ImmersedSurfaceQuadrature<dim>> surface;
      internal::Refillable<dim, IntersectionQuadrature<dim>> intersection;

      /** Filled on request. */
      std::vector<unsigned int> level_sets;
      std::vector<unsigned int> surface_ids;
      std::vector<double> JxW;
    };

    Implementation(const internal::RuleSource<dim> &source, const MeshClassifier<dim> *classifier)
      : source(source)
      , classifier(classifier)
    {
    }

    void
    reinit(const CellIterator &cell, const int new_face)
    {
      results.clear();
      box.reset();
      source.reinit(cell, new_face, classifier);
    }

    void
    reinit(const dealii::BoundingBox<dim> &new_box, const int new_face)
    {
      results.clear();
      box = new_box;
      face = new_face;
      source.reinit(new_box, new_face);
    }

    Result &
    result_for(const Region &region, const unsigned int least_zeros, const unsigned int most_zeros)
    {
      internal::check_codimension(region, least_zeros, most_zeros, dim);
      return results.get(region, [&](Result &result) {
        source.generate(region, result.rule);
        if (box)
          internal::move_to_box(result.rule, *box, face);
        if (result.rule.codim == 0)
          result.volume.assign(result.rule);
        else if (result.rule.codim == 1)
          result.surface.assign(result.rule);
        else
          result.intersection.assign(result.rule);
        result.level_sets.clear();
        result.surface_ids.clear();
        result.JxW.clear();
      });
    }

    internal::RuleSource<dim> source;
    const MeshClassifier<dim> *classifier;
    std::optional<dealii::BoundingBox<dim>> box;
    int face = internal::no_face;
    internal::RegionCache<Result> results;
  };

  template <int dim>
  QuadratureGenerator<dim>::QuadratureGenerator(const LevelSets<dim> &level_sets,
                                                const dealii::Quadrature<1> &quadrature,
                                                const Options &options)
    : implementation(std::make_unique<Implementation>(
        internal::RuleSource<dim>(level_sets, quadrature, options), nullptr))
  {
  }

  template <int dim>
  QuadratureGenerator<dim>::QuadratureGenerator(const MeshClassifier<dim> &classifier,
                                                const dealii::Quadrature<1> &quadrature,
                                                const Options &options)
    : QuadratureGenerator(classifier.get_level_sets(), quadrature, options)
  {
    implementation->classifier = &classifier;
  }

  template <int dim>
  QuadratureGenerator<dim>::QuadratureGenerator(const QuadratureGenerator &other)
    : implementation(std::make_unique<Implementation>(other.implementation->source,
                                                      other.implementation->classifier))
  {
  }

  template <int dim>
  QuadratureGenerator<dim> &
  QuadratureGenerator<dim>::operator=(const QuadratureGenerator &other)
  {
    if (this != &other)
      implementation = std::move(QuadratureGenerator(other).implementation);
    return *this;
  }

  template <int dim>
  QuadratureGenerator<dim>::~QuadratureGenerator() = default;

  template <int dim>
  void
  QuadratureGenerator<dim>::set_integrand(const dealii::Function<dim> *integrand)
  {
    implementation->source.set_integrand(integrand);
  }

  template <int dim>
  void
  QuadratureGenerator<dim>::reinit(const CellIterator &cell)
  {
    implementation->reinit(cell, internal::no_face);
  }

  template <int dim>
  template <typename Number>
  void
  QuadratureGenerator<dim>::reinit(const dealii::BoundingBox<dim, Number> &box)
  {
    implementation->reinit(box, internal::no_face);
  }

  template <int dim>
  void
  QuadratureGenerator<dim>::reinit(const CellIterator &cell, const unsigned int face_no)
  {
    implementation->reinit(cell, internal::checked_face<dim>(cell, face_no));
  }

  template <int dim>
  template <typename Number>
  void
  QuadratureGenerator<dim>::reinit(const dealii::BoundingBox<dim, Number> &box,
                                   const unsigned int face_no)
  {
    implementation->reinit(box, internal::checked_face(face_no, dim));
  }

  template <int dim>
  const dealii::Quadrature<dim> &
  QuadratureGenerator<dim>::get_volume_quadrature(const Region &region)
  {
    return implementation->result_for(region, 0, 0).volume;
  }

  template <int dim>
  const dealii::NonMatching::ImmersedSurfaceQuadrature<dim> &
  QuadratureGenerator<dim>::get_surface_quadrature(const Region &region)
  {
    return implementation->result_for(region, 1, 1).surface;
  }

  template <int dim>
  const std::vector<unsigned int> &
  QuadratureGenerator<dim>::get_surface_level_sets(const Region &region)
  {
    auto &result = implementation->result_for(region, 1, 1);
    for (std::size_t q = result.level_sets.size(); q < result.rule.size; ++q)
      result.level_sets.push_back(result.rule.labels[q].level_set());
    return result.level_sets;
  }

  template <int dim>
  const std::vector<unsigned int> &
  QuadratureGenerator<dim>::get_surface_ids(const Region &region)
  {
    auto &result = implementation->result_for(region, 1, 1);
    for (std::size_t q = result.surface_ids.size(); q < result.rule.size; ++q)
      result.surface_ids.push_back(result.rule.labels[q].id());
    return result.surface_ids;
  }

  template <int dim>
  const IntersectionQuadrature<dim> &
  QuadratureGenerator<dim>::get_intersection_quadrature(const Region &region)
  {
    return implementation->result_for(region, 2, 3).intersection;
  }

  template <int dim>
  const dealii::Quadrature<dim> &
  QuadratureGenerator<dim>::get_quadrature(const Region &region)
  {
    if (region.codimension() == 0)
      return get_volume_quadrature(region);
    if (region.codimension() == 1)
      return get_surface_quadrature(region);
    return get_intersection_quadrature(region);
  }

  template <int dim>
  const std::vector<double> &
  QuadratureGenerator<dim>::get_JxW_values(const Region &region)
  {
    auto &result = implementation->result_for(region, 0, dim);
    if (result.JxW.size() != result.rule.size)
      {
        result.JxW.assign(result.rule.weights.begin(),
                          result.rule.weights.begin() + result.rule.size);
        if (!implementation->box)
          implementation->source.push_forward(result.rule, result.JxW.data(), nullptr);
      }
    return result.JxW;
  }

  template <int dim>
  double
  QuadratureGenerator<dim>::error_estimate(const Region &region)
  {
    return implementation->result_for(region, 0, dim).rule.error_estimate;
  }

  template <int dim>
  unsigned int
  QuadratureGenerator<dim>::n_fallback_cells() const
  {
    return implementation->source.n_fallback_cells();
  }

  template class QuadratureGenerator<1>;
  template class QuadratureGenerator<2>;
  template class QuadratureGenerator<3>;

  template void
  QuadratureGenerator<1>::reinit(const dealii::BoundingBox<1> &);
  template void
  QuadratureGenerator<2>::reinit(const dealii::BoundingBox<2> &);
  template void
  QuadratureGenerator<3>::reinit(const dealii::BoundingBox<3> &);
  template void
  QuadratureGenerator<1>::reinit(const dealii::BoundingBox<1> &, unsigned int);
  template void
  QuadratureGenerator<2>::reinit(const dealii::BoundingBox<2> &, unsigned int);
  template void
  QuadratureGenerator<3>::reinit(const dealii::BoundingBox<3> &, unsigned int);
} // namespace CutMap
