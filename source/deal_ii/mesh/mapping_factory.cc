#include <cutmap/mapping_factory.h>

#include <deal_ii/cell/mesh_cell.h>
#include <deal_ii/cell/real_space.h>
#include <deal_ii/mesh/refillable.h>
#include <deal_ii/mesh/region_cache.h>
#include <method/mapping/nested_mapping.h>
#include <method/subdivision/subdivision.h>

#include <string>
#include <tuple>

namespace CutMap
{
  namespace
  {
    template <int structdim>
    internal::Vec3
    to_parameters([[maybe_unused]] const dealii::Point<structdim> &point)
    {
      internal::Vec3 parameters{};
      if constexpr (structdim > 0)
        for (int i = 0; i < structdim; ++i)
          {
            if (!(point[i] >= 0 && point[i] <= 1))
              throw InvalidInput("a mapping is defined on the unit hypercube, and " +
                                 std::to_string(point[i]) + " is outside it");
            parameters[i] = point[i];
          }
      return parameters;
    }

    unsigned int
    checked_surface(const unsigned int surface, const internal::NestedMapping &mapping)
    {
      if (surface >= mapping.codimension())
        throw InvalidInput("the mapping lies on " + std::to_string(mapping.codimension()) +
                           " surface(s), so there is no surface " + std::to_string(surface));
      return surface;
    }
  } // namespace

  template <int structdim, int dim>
  HypercubeMapping<structdim, dim>::HypercubeMapping(const internal::NestedMapping &mapping,
                                                     const dealii::BoundingBox<dim> &box)
    : mapping(&mapping)
    , box(box)
  {
  }

  template <int structdim, int dim>
  dealii::Point<dim>
  HypercubeMapping<structdim, dim>::value(const dealii::Point<structdim> &p) const
  {
    const internal::MaskedTraps masked;
    return internal::box_point(box,
                               internal::point_at<dim>(mapping->value(to_parameters(p)).data()));
  }

  template <int structdim, int dim>
  dealii::DerivativeForm<1, structdim, dim>
  HypercubeMapping<structdim, dim>::jacobian(const dealii::Point<structdim> &p) const
  {
    const internal::MaskedTraps masked;
    const internal::MappingJet jet = mapping->jet(to_parameters(p));
    dealii::DerivativeForm<1, structdim, dim> result;
    if constexpr (structdim > 0)
      for (int i = 0; i < dim; ++i)
        result[i] = box.side_length(i) * internal::point_at<structdim>(jet.jacobian[i].data());
    return result;
  }

  template <int structdim, int dim>
  dealii::DerivativeForm<2, structdim, dim>
  HypercubeMapping<structdim, dim>::hessian(const dealii::Point<structdim> &p) const
  {
    const internal::MaskedTraps masked;
    const internal::MappingJet jet = mapping->jet(to_parameters(p));
    dealii::DerivativeForm<2, structdim, dim> result;
    if constexpr (structdim > 0)
      for (int i = 0; i < dim; ++i)
        for (int j = 0; j < structdim; ++j)
          result[i][j] =
            box.side_length(i) * internal::point_at<structdim>(jet.hessian[i][j].data());
    return result;
  }

  template <int structdim, int dim>
  unsigned int
  HypercubeMapping<structdim, dim>::level_set(const unsigned int surface) const
  {
    return mapping->level_set(checked_surface(surface, *mapping));
  }

  template <int structdim, int dim>
  unsigned int
  HypercubeMapping<structdim, dim>::surface_id(const unsigned int surface) const
  {
    return mapping->surface_id(checked_surface(surface, *mapping));
  }

  template <int structdim, int dim>
  typename HypercubeMapping<structdim, dim>::MappedQuadrature
  HypercubeMapping<structdim, dim>::transform(const dealii::Quadrature<structdim> &quadrature) const
  {
    const internal::MaskedTraps masked;
    internal::Rule rule;
    rule.dim = dim;
    rule.codim = dim - structdim;
    rule.size = quadrature.size();
    for (unsigned int q = 0; q < quadrature.size(); ++q)
      {
        const internal::MappedNode node =
          mapping->node(structdim > 0 ? to_parameters(quadrature.point(q)) : internal::Vec3{});
        rule.points.insert(rule.points.end(), node.point.begin(), node.point.begin() + dim);
        rule.weights.push_back(quadrature.weight(q) * node.density);
        for (unsigned int k = 0; k < rule.codim; ++k)
          {
            rule.normals.insert(
              rule.normals.end(), node.normals[k].begin(), node.normals[k].begin() + dim);
            rule.labels.emplace_back(mapping->level_set(k), mapping->surface_id(k));
          }
      }
    internal::move_to_box(rule, box, internal::no_face);
    internal::Refillable<dim, MappedQuadrature> result;
    result.assign(rule);
    return MappedQuadrature(result);
  }

  template <int dim>
  class MappingFactory<dim>::Implementation
  {
  public:
    template <int structdim>
    using Mappings = std::vector<HypercubeMapping<std::min(structdim, dim), dim>>;

    struct Result
    {
      internal::MappingList list;

      /** Only the entry of the region's dimension is filled. */
      std::tuple<Mappings<0>, Mappings<1>, Mappings<2>, Mappings<3>> mappings;
    };

    Implementation(const LevelSets<dim> &level_sets, const Options &options)
      : options(options)
      , cell(level_sets)
      , subdivision(options)
    {
    }

    template <typename Cell>
    void
    reinit(const Cell &new_cell, const dealii::BoundingBox<dim> &new_range)
    {
      results.clear();
      range = new_range;
      cell.reinit(new_cell);
      subdivision.reinit(cell);
    }

    const Options options;
    internal::MeshCell<dim> cell;
    internal::Subdivision subdivision;

    /** The cell in the coordinates that the mappings give. */
    dealii::BoundingBox<dim> range;
    internal::RegionCache<Result> results;
  };

  template <int dim>
  MappingFactory<dim>::MappingFactory(const LevelSets<dim> &level_sets, const Options &options)
    : implementation(std::make_unique<Implementation>(level_sets, options))
  {
  }

  template <int dim>
  MappingFactory<dim>::MappingFactory(const MappingFactory &other)
    : MappingFactory(other.implementation->cell.get_level_sets(), other.implementation->options)
  {
  }

  template <int dim>
  MappingFactory<dim> &
  MappingFactory<dim>::operator=(const MappingFactory &other)
  {
    if (this != &other)
      implementation = std::move(MappingFactory(other).implementation);
    return *this;
  }

  template <int dim>
  MappingFactory<dim>::~MappingFactory() = default;

  template <int dim>
  void
  MappingFactory<dim>::reinit(const CellIterator &cell)
  {
    implementation->reinit(cell, dealii::create_unit_bounding_box<dim>());
  }

  template <int dim>
  template <typename Number>
  void
  MappingFactory<dim>::reinit(const dealii::BoundingBox<dim, Number> &box)
  {
    implementation->reinit(box, box);
  }

  template <int dim>
  template <int structdim>
  const std::vector<HypercubeMapping<structdim, dim>> &
  MappingFactory<dim>::get_mappings(const Region &region)
  {
    internal::check_codimension(region, dim - structdim, dim - structdim, dim);
    Implementation &self = *implementation;
    const auto make = [&](typename Implementation::Result &result) {
      self.cell.ask([&] { self.subdivision.find_mappings(region, result.list); });
      if (result.list.low_order())
        self.cell.report_fallback(self.options);
      auto &mappings = std::get<structdim>(result.mappings);
      mappings.clear();
      for (const internal::NestedMapping &mapping : result.list.mappings)
        mappings.push_back(HypercubeMapping<structdim, dim>(mapping, self.range));
    };
    return std::get<structdim>(self.results.get(region, make).mappings);
  }

  template <int dim>
  unsigned int
  MappingFactory<dim>::n_fallback_cells() const
  {
    return implementation->cell.n_fallback_cells();
  }

  template class MappingFactory<1>;
  template class MappingFactory<2>;
  template class MappingFactory<3>;

  template void
  MappingFactory<1>::reinit(const dealii::BoundingBox<1> &);
  template void
  MappingFactory<2>::reinit(const dealii::BoundingBox<2> &);
  template void
  MappingFactory<3>::reinit(const dealii::BoundingBox<3> &);

#define CUTMAP_MAPPINGS(structdim, dim)                                                            \
  template class HypercubeMapping<structdim, dim>;                                                 \
  template const std::vector<HypercubeMapping<structdim, (dim)>>                                   \
    &MappingFactory<dim>::get_mappings<structdim>(const Region &)

  CUTMAP_MAPPINGS(0, 1);
  CUTMAP_MAPPINGS(1, 1);
  CUTMAP_MAPPINGS(0, 2);
  CUTMAP_MAPPINGS(1, 2);
  CUTMAP_MAPPINGS(2, 2);
  CUTMAP_MAPPINGS(0, 3);
  CUTMAP_MAPPINGS(1, 3);
  CUTMAP_MAPPINGS(2, 3);
  CUTMAP_MAPPINGS(3, 3);
} // namespace CutMap
