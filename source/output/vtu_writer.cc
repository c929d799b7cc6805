#include <cutmap/vtu_writer.h>

#include <deal.II/base/data_out_base.h>
#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria_base.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

#include <cutmap/deal_ii_versions.h>
#include <cutmap/exceptions.h>
#include <cutmap/mapping_factory.h>

#include <boost/property_tree/detail/xml_parser_utils.hpp>

#include <mesh/level_set.h>
#include <mesh/rule_source.h>

#include <fstream>
#include <numeric>
#include <set>

namespace CutMap
{
  namespace
  {
    using namespace dealii;

    constexpr const char *weight_name = "weight";
    constexpr const char *level_set_name = "level_set";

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

    /** Appends the images of a grid's vertices, in the order of a patch. */
    template <int structdim, int dim>
    void
    map_grid(const HypercubeMapping<structdim, dim> &mapping,
             const unsigned int n_subdivisions,
             std::vector<Point<dim>> &points)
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
        }
    }

    template <typename Write>
    void
    write_file(const std::string &path, const Write &write)
    {
      std::ofstream file(path);
      try
        {
          if (file)
            write(file);
        }
      catch (const ExceptionBase &)
        {
          if (file)
            throw;
        }
      file.close();
      if (!file)
        throw Error("cannot write the file '" + path + "'");
    }

    bool
    is_vector(const unsigned int n_components, const unsigned int dim)
    {
      return n_components > 1 && n_components == dim;
    }

    /** The names of the data sets of a field. A vector repeats its name. */
    std::vector<std::string>
    component_names(const std::string &name, const unsigned int n, const unsigned int dim)
    {
      std::vector<std::string> names(n, name);
      if (n > 1 && !is_vector(n, dim))
        for (unsigned int c = 0; c < n; ++c)
          names[c] += '_' + std::to_string(c);
      return names;
    }
  } // namespace

  /** Collects the patches of one file. */
  template <int dim>
  template <int patch_dim>
  class VtuWriter<dim>::Patches : public DataOutInterface<patch_dim, dim>
  {
  public:
    using Patch = DataOutBase::Patch<patch_dim, dim>;
    using Ranges =
      std::vector<std::tuple<unsigned int,
                             unsigned int,
                             std::string,
                             DataComponentInterpretation::DataComponentInterpretation>>;

    /** @param label The name of a data set that is constant on a patch, or null for none. */
    Patches(const VtuWriter &writer, const unsigned int n_subdivisions, const char *const label)
      : writer(writer)
      , n_subdivisions(n_subdivisions)
    {
      std::set<std::string> taken{weight_name, level_set_name};
      for (const Field &field : writer.fields)
        {
          const internal::LevelSet<dim> &function = *field.function.entries.front();
          if (!function.dof_handler->has_active_dofs() ||
              function.vector->size() != function.dof_handler->n_dofs())
            throw InvalidInput("the size of the vector '" + field.name +
                               "' is not its DoFHandler's number of degrees of freedom");
          const unsigned int n = function.dof_handler->get_fe_collection().n_components();
          if (is_vector(n, dim))
            vectors.emplace_back(names.size(),
                                 names.size() + n - 1,
                                 field.name,
                                 DataComponentInterpretation::component_is_part_of_vector);
          const std::vector<std::string> own = component_names(field.name, n, dim);
          for (const std::string &name : std::set<std::string>(own.begin(), own.end()))
            if (!taken.insert(name).second)
              throw InvalidInput("the name '" + name + "' is already that of another field");
          names.insert(names.end(), own.begin(), own.end());
        }
      if (label != nullptr)
        names.emplace_back(label);
      has_label = label != nullptr;

      DataOutBase::VtkFlags flags;
      flags.print_date_and_time = false;
      flags.compression_level = decltype(flags.compression_level)::best_speed;
      this->set_flags(flags);
    }

    /** Adds one patch a label. Each takes an equal share of the reference points. */
    void
    add(const typename Triangulation<dim>::cell_iterator &cell,
        const std::vector<Point<dim>> &points,
        const std::vector<double> &labels)
    {
      if (labels.empty())
        return;
      const Quadrature<dim> quadrature(points);
      dealii::FEValues<dim> geometry(
        writer.level_sets->get_mapping(), no_element, quadrature, update_quadrature_points);
      geometry.reinit(cell);
      const Table<2, double> values = field_values(cell, quadrature);

      const unsigned int n = points.size() / labels.size();
      for (unsigned int i = 0; i < labels.size(); ++i)
        {
          Patch &patch = patches.emplace_back();
          patch.patch_index = patches.size() - 1;
          patch.data.reinit(names.size() + (patch_dim > 0 ? dim : 0), n);
          for (unsigned int q = 0; q < n; ++q)
            for (unsigned int row = 0; row < patch.data.n_rows(); ++row)
              if (row >= names.size())
                patch.data(row, q) = geometry.quadrature_point(i * n + q)[row - names.size()];
              else
                patch.data(row, q) = row < values.n_rows() ? values(row, i * n + q) : labels[i];

          if constexpr (patch_dim == 0)
            patch.vertices[0] = geometry.quadrature_point(i);
          else
            {
              patch.n_subdivisions = n_subdivisions;
              patch.points_are_available = true;
              patch.reference_cell = ReferenceCells::get_hypercube<patch_dim>();
            }
        }
    }

    void
    save(const std::string &name) const
    {
      const auto write_patches = [&](std::ostream &out) { this->write_vtu(out); };
      const auto *parallel_mesh =
        dynamic_cast<const parallel::TriangulationBase<dim> *>(writer.triangulation);
      if (parallel_mesh == nullptr)
        return write_file(name + ".vtu", write_patches);

      const unsigned int rank = parallel_mesh->locally_owned_subdomain();
      const auto suffix = [](const unsigned int i) { return '.' + std::to_string(i) + ".vtu"; };
      write_file(name + suffix(rank), write_patches);
      if (rank != 0)
        return;

      // deal.II copies these names into XML as they are.
      const std::string stem = boost::property_tree::xml_parser::encode_char_entities(
        name.substr(name.find_last_of('/') + 1));
      std::vector<std::string> files(
        Utilities::MPI::n_mpi_processes(internal::communicator_of(*parallel_mesh)));
      for (unsigned int i = 0; i < files.size(); ++i)
        files[i] = stem + suffix(i);
      write_file(name + ".pvtu", [&](std::ostream &out) { this->write_pvtu_record(out, files); });
    }

  private:
    /** One row a component of a field. */
    Table<2, double>
    field_values(const typename Triangulation<dim>::cell_iterator &cell,
                 const Quadrature<dim> &quadrature) const
    {
      Table<2, double> table(names.size() - (has_label ? 1 : 0), quadrature.size());
      unsigned int first_row = 0;
      for (const Field &field : writer.fields)
        {
          const internal::LevelSet<dim> &function = *field.function.entries.front();
          const typename DoFHandler<dim>::active_cell_iterator dof_cell(
            writer.triangulation, cell->level(), cell->index(), function.dof_handler);
          const FiniteElement<dim> &fe = dof_cell->get_fe();
          dealii::FEValues<dim> shapes(
            writer.level_sets->get_mapping(), fe, quadrature, update_values);
          shapes.reinit(dof_cell);

          std::vector<types::global_dof_index> indices(fe.n_dofs_per_cell());
          dof_cell->get_dof_indices(indices);
          std::vector<unsigned int> order(indices.size());
          std::iota(order.begin(), order.end(), 0);
          std::vector<double> coefficients(indices.size());
          if (!function.vector->read(indices.data(), order, coefficients.data()))
            throw InvalidInput("the vector '" + field.name + "' lacks ghost entries");

          for (const unsigned int i : order)
            for (unsigned int c = 0; c < fe.n_components(); ++c)
              for (unsigned int q = 0; q < quadrature.size(); ++q)
                table(first_row + c, q) += coefficients[i] * shapes.shape_value_component(i, q, c);
          first_row += fe.n_components();
        }
      return table;
    }

    const std::vector<Patch> &
    get_patches() const override
    {
      return patches;
    }

    std::vector<std::string>
    get_dataset_names() const override
    {
      return names;
    }

    Ranges
    get_nonscalar_data_ranges() const override
    {
      return vectors;
    }

    const VtuWriter &writer;
    unsigned int n_subdivisions;
    bool has_label;
    FE_Nothing<dim> no_element;
    std::vector<std::string> names;
    Ranges vectors;
    std::vector<Patch> patches;
  };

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
    if (field.name.empty() || field.name.find_first_not_of(allowed) != std::string::npos)
      throw InvalidInput("the name '" + field.name +
                         "' does not consist of letters, digits and underscores");
    if (&field.function.entries.front()->dof_handler->get_triangulation() != triangulation)
      throw InvalidInput("the DoFHandler of '" + field.name + "' is on another triangulation");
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

    MappingFactory<dim> factory(*level_sets, options);
    with_dimension<dim>(region, [&](const auto constant) {
      constexpr int structdim = decltype(constant)::value;
      constexpr bool is_surface = structdim == dim - 1;
      Patches<structdim> patches(*this, n_subdivisions, is_surface ? level_set_name : nullptr);
      for (const auto &cell : triangulation->active_cell_iterators())
        if (cell->is_locally_owned())
          {
            factory.reinit(cell);
            std::vector<Point<dim>> points;
            std::vector<double> labels;
            for (const auto &mapping : factory.template get_mappings<structdim>(region))
              {
                map_grid(mapping, n_subdivisions, points);
                labels.push_back(is_surface ? mapping.level_set() : 0);
              }
            patches.add(cell, points, labels);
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
    internal::RuleSource<dim> source(*level_sets, quadrature, options);
    source.set_integrand(integrand);
    internal::Rule rule;
    Patches<0> patches(*this, 1, weight_name);
    for (const auto &cell : triangulation->active_cell_iterators())
      if (cell->is_locally_owned())
        {
          source.reinit(cell);
          source.generate(region, rule);
          std::vector<Point<dim>> points(rule.size);
          for (std::size_t q = 0; q < rule.size; ++q)
            for (unsigned int d = 0; d < dim; ++d)
              points[q][d] = rule.points[q * dim + d];
          std::vector<double> weights(rule.size);
          source.push_forward(rule, weights.data(), nullptr);
          patches.add(cell, points, weights);
        }
    patches.save(name);
  }

  template class VtuWriter<1>;
  template class VtuWriter<2>;
  template class VtuWriter<3>;
} // namespace CutMap
