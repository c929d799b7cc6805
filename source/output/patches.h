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

#include <output/fields.h>

#include <fstream>
#include <locale>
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
      file.imbue(std::locale::classic());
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
            const Region &region,
            const unsigned int n_subdivisions,
            const std::vector<std::string> &labels)
      : writer(writer)
      , n_subdivisions(n_subdivisions)
      , n_labels(labels.size())
    {
      if (writer.triangulation->n_levels() == 0)
        throw InvalidInput("the mesh has no cells");
      std::set<std::string> taken{internal::weight_name, internal::level_set_name};
      taken.insert(labels.begin(), labels.end());
      for (const Field &field : writer.fields)
        {
          const internal::FieldRows<dim> &own =
            rows.emplace_back(field, *writer.triangulation, region);
          for (unsigned int i = 0, n = 0; i < own.names.size(); i += n)
            {
              using namespace dealii::DataComponentInterpretation;
              const std::string &name = own.names[i];
              const auto kind = own.kinds[i];
              n = kind == component_is_scalar
                    ? 1
                    : dealii::Utilities::pow(dim, kind == component_is_part_of_vector ? 1 : 2);
              if (i + n > own.names.size() ||
                  std::count(&own.kinds[i], &own.kinds[i] + n, kind) < n)
                throw InvalidInput("'" + name +
                                   "' has too few components for a vector or a tensor");
              if (!taken.insert(name).second)
                throw InvalidInput("the name '" + name + "' is already that of another field");
              if (n > 1)
                vectors.emplace_back(names.size(), names.size() + n - 1, name, kind);
              names.insert(names.end(), n, name);
            }
        }
      names.insert(names.end(), labels.begin(), labels.end());

      dealii::DataOutBase::VtkFlags flags;
      flags.print_date_and_time = false;
      flags.compression_level = decltype(flags.compression_level)::best_speed;
      this->set_flags(flags);
    }

    bool
    needs_normals() const
    {
      return std::any_of(rows.begin(), rows.end(), [](const auto &field) {
        return field.needs(dealii::update_normal_vectors);
      });
    }

    /**
     * Adds one patch per entry of @p labels. Each takes an equal share of the reference points and
     * normals.
     */
    void
    add(const typename dealii::Triangulation<dim>::cell_iterator &cell,
        const std::vector<dealii::Point<dim>> &points,
        std::vector<dealii::Tensor<1, dim>> normals,
        const std::vector<std::array<double, 2>> &labels)
    {
      if (labels.empty())
        return;
      const dealii::Quadrature<dim> quadrature(points);
      const dealii::FE_Nothing<dim> no_element(cell->reference_cell());
      const dealii::Mapping<dim> &mapping =
        writer.level_sets->get_mappings()[cell->reference_cell()];
      dealii::FEValues<dim> geometry(
        mapping,
        no_element,
        quadrature,
        dealii::update_quadrature_points |
          (normals.empty() ? dealii::update_default : dealii::update_inverse_jacobians));
      geometry.reinit(cell);
      for (unsigned int q = 0; q < normals.size(); ++q)
        {
          normals[q] = normals[q] * dealii::Tensor<2, dim>(geometry.inverse_jacobian(q));
          normals[q] /= normals[q].norm();
        }
      dealii::Table<2, double> values(names.size() - n_labels, points.size());
      unsigned int first_row = 0;
      for (const internal::FieldRows<dim> &field : rows)
        {
          const auto found = field.evaluate(cell, mapping, quadrature, normals);
          for (unsigned int q = 0; q < points.size(); ++q)
            for (unsigned int row = 0; row < field.names.size(); ++row)
              values(first_row + row, q) = found[q][row];
          first_row += field.names.size();
        }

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
      const auto write_patches = [&](std::ostream &out) {
        patches.empty() ? write_empty(out) : this->write_vtu(out);
      };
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
    /** deal.II can do that only if it has MPI. The fields are listed, since a .pvtu names them. */
    void
    write_empty(std::ostream &out) const
    {
      const auto array =
        [&](const char *type, const std::string &name, const unsigned int n_components) {
          out << "<DataArray type=\"" << type << "\" Name=\"" << name << '"';
          if (n_components > 1)
            out << " NumberOfComponents=\"" << (n_components > 3 ? 9 : 3) << '"';
          out << " format=\"ascii\">\n</DataArray>\n";
        };
      out << "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"0.1\">\n"
             "<UnstructuredGrid>\n<Piece NumberOfPoints=\"0\" NumberOfCells=\"0\">\n<Points>\n";
      array("Float32", "points", 3);
      out << "</Points>\n<Cells>\n";
      array("Int32", "connectivity", 1);
      array("Int32", "offsets", 1);
      array("UInt8", "types", 1);
      out << "</Cells>\n<PointData>\n";
      for (const std::string &name : std::set<std::string>(names.begin(), names.end()))
        array("Float32", name, std::count(names.begin(), names.end(), name));
      out << "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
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

    std::vector<internal::FieldRows<dim>> rows;
    std::vector<std::string> names;
    Ranges vectors;
    std::vector<Patch> patches;
  };
} // namespace CutMap

#endif
