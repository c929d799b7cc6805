#include <cutmap/vtu_writer.h>

#include <deal.II/base/quadrature_lib.h>

#include <cutmap/mapping_factory.h>

#include <deal_ii/cell/real_space.h>
#include <deal_ii/mesh/rule_source.h>
#include <output/patches.h>

namespace CutMap
{
  using namespace dealii;

  namespace
  {
    /** Calls @p work with the region's dimension as a constant. */
    template <int dim, int structdim = dim, typename Work>
    void
    with_dimension(const Region &region, const Work &work)
    {
      if (region.codimension() == dim - structdim)
        work(std::integral_constant<int, structdim>());
      else if constexpr (structdim > 0)
        with_dimension<dim, structdim - 1>(region, work);
    }

    /** Whether a volume's cells would be inside out, or a surface's would face backwards. */
    template <int structdim, int dim>
    bool
    is_mirrored(const HypercubeMapping<structdim, dim> &mapping)
    {
      if constexpr (structdim == dim || structdim == 2)
        {
          const QMidpoint<structdim> middle;
          const DerivativeForm<1, structdim, dim> jacobian = mapping.jacobian(middle.point(0));
          if constexpr (structdim == dim)
            return jacobian.determinant() < 0;
          else
            {
              const auto tangents = jacobian.transpose();
              return cross_product_3d(tangents[0], tangents[1]) *
                       mapping.transform(middle).normal_vector(0) <
                     0;
            }
        }
      return false;
    }

    /**
     * Appends the images of a grid's vertices, in the order of a patch, and their normals unless
     * null.
     */
    template <int structdim, int dim>
    void
    map_grid(const HypercubeMapping<structdim, dim> &mapping,
             const unsigned int n_subdivisions,
             std::vector<Point<dim>> &points,
             std::vector<Tensor<1, dim>> *normals)
    {
      const bool mirrored = is_mirrored(mapping);
      const unsigned int n = n_subdivisions + 1;
      for (unsigned int i = 0; i < Utilities::pow(n, structdim); ++i)
        {
          Point<structdim> parameters;
          if constexpr (structdim > 0)
            {
              for (unsigned int d = 0, rest = i; d < structdim; ++d, rest /= n)
                parameters[d] = static_cast<double>(rest % n) / n_subdivisions;
              if (mirrored)
                parameters[0] = 1 - parameters[0];
            }
          points.push_back(mapping.value(parameters));
          if constexpr (structdim + 1 == dim)
            if (normals != nullptr)
              normals->push_back(
                mapping.transform(Quadrature<structdim>(parameters)).normal_vector(0));
        }
    }

  } // namespace

  template <int dim>
  VtuWriter<dim>::VtuWriter(const Triangulation<dim> &triangulation,
                            const LevelSets<dim> &level_sets,
                            const Options &options)
    : triangulation(&triangulation)
    , level_sets(&level_sets)
    , options(options)
  {
  }

  template <int dim>
  void
  VtuWriter<dim>::add_field(Field field)
  {
    constexpr const char *allowed =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_";
    if (field.postprocessor != nullptr)
      {
        field.names = field.postprocessor->get_names();
        field.kinds = field.postprocessor->get_data_component_interpretation();
      }
    if (field.names.empty() || (!field.kinds.empty() && field.kinds.size() != field.names.size()))
      throw InvalidInput("a field needs names, and an interpretation for each of them");
    for (const std::string &name : field.names)
      if (name.empty() || name.find_first_not_of(allowed) != std::string::npos)
        throw InvalidInput("the name '" + name +
                           "' does not consist of letters, digits and underscores");
    if ((field.dof_handler != nullptr &&
         &field.dof_handler->get_triangulation() != triangulation) ||
        (field.space != nullptr &&
         &field.space->get_classifier().get_triangulation() != triangulation))
      throw InvalidInput("the DoFHandler of '" + field.names[0] + "' is on another triangulation");
    fields.push_back(std::move(field));
  }

  template <int dim>
  void
  VtuWriter<dim>::write_pieces(const Region &region,
                               const std::string &name,
                               const unsigned int n_subdivisions) const
  {
    internal::check_codimension(region, 0, dim, dim);
    if (n_subdivisions == 0 || n_subdivisions > Limits::subdivisions)
      throw InvalidInput("a piece takes from 1 to " + std::to_string(Limits::subdivisions) +
                         " subdivisions, not " + std::to_string(n_subdivisions));

    internal::MeshCell<dim>(*level_sets).check_for_whole_mesh();
    MappingFactory<dim> factory(*level_sets, options);
    with_dimension<dim>(region, [&](const auto constant) {
      constexpr int structdim = decltype(constant)::value;
      constexpr bool is_surface = structdim == dim - 1;
      std::vector<std::string> names{internal::level_set_name, internal::surface_id_name};
      names.resize(is_surface ? (level_sets->shapes != 0 ? 2 : 1) : 0);
      Patches<structdim> patches(*this, region, n_subdivisions, names);
      for (const auto &cell : triangulation->active_cell_iterators())
        if (cell->is_locally_owned())
          {
            factory.reinit(cell);
            std::vector<Point<dim>> points;
            std::vector<Tensor<1, dim>> normals;
            std::vector<std::array<double, 2>> labels;
            for (const auto &mapping : factory.template get_mappings<structdim>(region))
              {
                map_grid(
                  mapping, n_subdivisions, points, patches.needs_normals() ? &normals : nullptr);
                labels.emplace_back();
                if (is_surface)
                  labels.back() = {1. * mapping.level_set(), 1. * mapping.surface_id()};
              }
            patches.add(cell, points, normals, labels);
          }
      patches.save(name);
    });
  }

  template <int dim>
  void
  VtuWriter<dim>::write_nodes(const Region &region,
                              const Quadrature<1> &quadrature,
                              const std::string &name,
                              const Function<dim> *const integrand) const
  {
    internal::check_codimension(region, 0, dim, dim);
    internal::MeshCell<dim>(*level_sets).check_for_whole_mesh();
    internal::RuleSource<dim> source(*level_sets, quadrature, options);
    source.set_integrand(integrand);
    internal::Rule rule;
    Patches<0> patches(*this, region, 1, {internal::weight_name});
    for (const auto &cell : triangulation->active_cell_iterators())
      if (cell->is_locally_owned())
        {
          source.reinit(cell);
          source.generate(region, rule);
          std::vector<Point<dim>> points(rule.size);
          for (std::size_t q = 0; q < rule.size; ++q)
            points[q] = internal::point_at<dim>(rule.points.data(), q);
          std::vector<Tensor<1, dim>> normals(patches.needs_normals() ? rule.size : 0);
          for (std::size_t q = 0; q < normals.size(); ++q)
            normals[q] = internal::point_at<dim>(rule.normals.data(), q);
          std::vector<double> weights(rule.size);
          source.push_forward(rule, weights.data(), nullptr);
          std::vector<std::array<double, 2>> labels(rule.size);
          for (std::size_t q = 0; q < rule.size; ++q)
            labels[q][0] = weights[q];
          patches.add(cell, points, normals, labels);
        }
    patches.save(name);
  }

  template class VtuWriter<1>;
  template class VtuWriter<2>;
  template class VtuWriter<3>;
} // namespace CutMap
