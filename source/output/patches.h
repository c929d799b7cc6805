#ifndef CUTMAP_OUTPUT_PATCHES_H
#define CUTMAP_OUTPUT_PATCHES_H

// Turns mappings and rules into the patches that deal.II's DataOutBase writes.

#include <deal.II/base/data_out_base.h>
#include <deal.II/base/mpi.h>
#include <deal.II/distributed/tria_base.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

#include <cutmap/deal_ii_versions.h>
#include <cutmap/exceptions.h>
#include <cutmap/vtu_writer.h>

#include <boost/property_tree/detail/xml_parser_utils.hpp>

#include <cell/level_set.h>

#include <fstream>
#include <set>

namespace CutMap
{
  namespace internal
  {
    inline constexpr const char *weight_name = "weight";
    inline constexpr const char *level_set_name = "level_set";
    inline constexpr const char *surface_id_name = "surface_id";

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
      catch (const dealii::ExceptionBase &)
        {
          if (file)
            throw;
        }
      file.close();
      if (!file)
        throw Error("cannot write the file '" + path + "'");
    }

    inline bool
    is_vector(const unsigned int n_components, const unsigned int dim)
    {
      return n_components > 1 && n_components == dim;
    }

    /** The names of the data sets of a field. A vector repeats its name. */
    inline std::vector<std::string>
    component_names(const std::string &name, const unsigned int n, const unsigned int dim)
    {
      std::vector<std::string> names(n, name);
      if (n > 1 && !is_vector(n, dim))
        for (unsigned int c = 0; c < n; ++c)
          names[c] += '_' + std::to_string(c);
      return names;
    }
  } // namespace internal

  /** Collects the patches of one file. */
  template <int dim>
  template <int patch_dim>
  class VtuWriter<dim>::Patches : public dealii::DataOutInterface<patch_dim, dim>
  {
  public:
    using Patch = dealii::DataOutBase::Patch<patch_dim, dim>;
    using Ranges =
      std::vector<std::tuple<unsigned int,
                             unsigned int,
                             std::string,
                             dealii::DataComponentInterpretation::DataComponentInterpretation>>;

    /** @param labels The names of the data sets that are constant on a patch. */
    Patches(const VtuWriter &writer,
            const unsigned int n_subdivisions,
            const std::vector<std::string> &labels)
      : writer(writer)
      , n_subdivisions(n_subdivisions)
      , n_labels(labels.size())
    {
      std::set<std::string> taken{internal::weight_name, internal::level_set_name};
      taken.insert(labels.begin(), labels.end());
      for (const Field &field : writer.fields)
        {
          const internal::LevelSet<dim> &function = *field.function.entries.front();
          if (!function.dof_handler->has_active_dofs() ||
              function.vector->size() != function.dof_handler->n_dofs())
            throw InvalidInput("the size of the vector '" + field.name +
                               "' is not its DoFHandler's number of degrees of freedom");
          const unsigned int n = function.dof_handler->get_fe_collection().n_components();
          if (internal::is_vector(n, dim))
            vectors.emplace_back(names.size(),
                                 names.size() + n - 1,
                                 field.name,
                                 dealii::DataComponentInterpretation::component_is_part_of_vector);
          const std::vector<std::string> own = internal::component_names(field.name, n, dim);
          for (const std::string &name : std::set<std::string>(own.begin(), own.end()))
            if (!taken.insert(name).second)
              throw InvalidInput("the name '" + name + "' is already that of another field");
          names.insert(names.end(), own.begin(), own.end());
        }
      names.insert(names.end(), labels.begin(), labels.end());

      dealii::DataOutBase::VtkFlags flags;
      flags.print_date_and_time = false;
      flags.compression_level = decltype(flags.compression_level)::best_speed;
      this->set_flags(flags);
    }

    /** Adds one patch per entry of @p labels. Each takes an equal share of the reference points. */
    void
    add(const typename dealii::Triangulation<dim>::cell_iterator &cell,
        const std::vector<dealii::Point<dim>> &points,
        const std::vector<std::array<double, 2>> &labels)
    {
      if (labels.empty())
        return;
      const dealii::Quadrature<dim> quadrature(points);
      const dealii::FE_Nothing<dim> no_element(cell->reference_cell());
      dealii::FEValues<dim> geometry(writer.level_sets->get_mappings()[cell->reference_cell()],
                                     no_element,
                                     quadrature,
                                     dealii::update_quadrature_points);
      geometry.reinit(cell);
      const dealii::Table<2, double> values = field_values(cell, quadrature);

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
                patch.data(row, q) =
                  row < values.n_rows() ? values(row, i * n + q) : labels[i][row - values.n_rows()];

          if constexpr (patch_dim == 0)
            patch.vertices[0] = geometry.quadrature_point(i);
          else
            {
              patch.n_subdivisions = n_subdivisions;
              patch.points_are_available = true;
              patch.reference_cell = dealii::ReferenceCells::get_hypercube<patch_dim>();
            }
        }
    }

    void
    save(const std::string &name) const
    {
      const auto write_patches = [&](std::ostream &out) { this->write_vtu(out); };
      const auto *parallel_mesh =
        dynamic_cast<const dealii::parallel::TriangulationBase<dim> *>(writer.triangulation);
      if (parallel_mesh == nullptr)
        return internal::write_file(name + ".vtu", write_patches);

      const unsigned int rank = parallel_mesh->locally_owned_subdomain();
      const auto suffix = [](const unsigned int i) { return '.' + std::to_string(i) + ".vtu"; };
      internal::write_file(name + suffix(rank), write_patches);
      if (rank != 0)
        return;

      // deal.II copies these names into XML as they are.
      const std::string stem = boost::property_tree::xml_parser::encode_char_entities(
        name.substr(name.find_last_of('/') + 1));
      std::vector<std::string> files(
        dealii::Utilities::MPI::n_mpi_processes(internal::communicator_of(*parallel_mesh)));
      for (unsigned int i = 0; i < files.size(); ++i)
        files[i] = stem + suffix(i);
      internal::write_file(name + ".pvtu",
                           [&](std::ostream &out) { this->write_pvtu_record(out, files); });
    }

  private:
    /** One row per component of a field. */
    dealii::Table<2, double>
    field_values(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                 const dealii::Quadrature<dim> &quadrature) const
    {
      dealii::Table<2, double> table(names.size() - n_labels, quadrature.size());
      unsigned int first_row = 0;
      for (const Field &field : writer.fields)
        {
          const internal::LevelSet<dim> &function = *field.function.entries.front();
          const typename dealii::DoFHandler<dim>::active_cell_iterator dof_cell(
            writer.triangulation, cell->level(), cell->index(), function.dof_handler);
          const dealii::FiniteElement<dim> &fe = dof_cell->get_fe();
          dealii::FEValues<dim> shapes(writer.level_sets->get_mappings()[cell->reference_cell()],
                                       fe,
                                       quadrature,
                                       dealii::update_values);
          shapes.reinit(dof_cell);

          std::vector<dealii::types::global_dof_index> indices(fe.n_dofs_per_cell());
          dof_cell->get_dof_indices(indices);
          std::vector<double> coefficients(indices.size());
          if (!function.vector->read({indices.data(), indices.size()}, coefficients.data()))
            throw InvalidInput("the vector '" + field.name + "' lacks ghost entries");

          for (unsigned int i = 0; i < indices.size(); ++i)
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
    std::size_t n_labels;

    std::vector<std::string> names;
    Ranges vectors;
    std::vector<Patch> patches;
  };
} // namespace CutMap

#endif
