#ifndef CUTMAP_VTU_WRITER_H
#define CUTMAP_VTU_WRITER_H

#include <deal.II/base/quadrature.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/tria.h>
#include <deal.II/numerics/data_component_interpretation.h>

#include <cutmap/level_sets.h>
#include <cutmap/options.h>
#include <cutmap/region.h>

#include <memory>
#include <string>
#include <vector>

DEAL_II_NAMESPACE_OPEN
template <int dim>
class DataPostprocessor;
DEAL_II_NAMESPACE_CLOSE

namespace CutMap
{
  template <int dim>
  class CutSpace;

  namespace internal
  {
    /** A data vector of a VtuWriter. It is cell data if it has neither a DoFHandler nor a space. */
    template <int dim>
    struct Field
    {
      using Kinds = std::vector<dealii::DataComponentInterpretation::DataComponentInterpretation>;

      std::shared_ptr<const VectorReader> vector;
      const dealii::DoFHandler<dim> *dof_handler = nullptr;
      const CutSpace<dim> *space = nullptr;
      const dealii::DataPostprocessor<dim> *postprocessor = nullptr;

      /** There is one name for each of the #kinds. If that is empty, one names all components. */
      std::vector<std::string> names{};
      Kinds kinds{};
    };
  } // namespace internal

  /**
   * Writes a region's curved pieces, or its quadrature points, to VTU files for ParaView and VisIt.
   *
   * @code
   * CutMap::VtuWriter<3> writer(triangulation, level_sets);
   * writer.add_data_vector(dof_handler, solution, "u");
   * writer.write_pieces(omega, "lens");                    // lens.vtu
   * writer.write_nodes(edge, QGauss<1>(3), "edge_nodes");  // edge_nodes.vtu
   * @endcode
   *
   * On a parallel triangulation each rank writes its own cells to `<name>.<rank>.vtu`, and rank 0
   * adds `<name>.pvtu`. All arguments except the options and names must outlive the writer, because
   * they are read only when a file is written.
   */
  template <int dim>
  class VtuWriter
  {
  public:
    VtuWriter(const dealii::Triangulation<dim> &triangulation,
              const LevelSets<dim> &level_sets,
              const Options &options = Options());

    /**
     * Adds a finite element field to all files. A field with `dim` components is written as a
     * vector, unless the components are different phases of a CutSpace. Otherwise, several
     * components are written as `<name>_0`, `<name>_1` and so on. The name may contain letters,
     * digits and underscores. The vector may be of any type that LevelSets::add() accepts.
     */
    template <typename VectorType>
    void
    add_data_vector(const dealii::DoFHandler<dim> &dof_handler,
                    const VectorType &vector,
                    const std::string &name)
    {
      add_field({reader(vector), &dof_handler, nullptr, nullptr, {name}});
    }

    /** Adds a field with a name and an interpretation for each component, as in dealii::DataOut. */
    template <typename VectorType>
    void
    add_data_vector(const dealii::DoFHandler<dim> &dof_handler,
                    const VectorType &vector,
                    const std::vector<std::string> &names,
                    const typename internal::Field<dim>::Kinds &interpretation)
    {
      add_field({reader(vector),
                 &dof_handler,
                 nullptr,
                 nullptr,
                 names,
                 interpretation.empty() ? typename Field::Kinds(names.size()) : interpretation});
    }

    /**
     * Adds what a postprocessor computes from a field. It may ask for normals only on a surface.
     */
    template <typename VectorType>
    void
    add_data_vector(const dealii::DoFHandler<dim> &dof_handler,
                    const VectorType &vector,
                    const dealii::DataPostprocessor<dim> &postprocessor)
    {
      add_field({reader(vector), &dof_handler, nullptr, &postprocessor});
    }

    /**
     * Adds a solution on a CutSpace. If the region being written is one phase or its `boundary()`,
     * the file gets that phase's components under @p name. For any other region, it gets each of
     * several phases as `<name>_<phase>`.
     */
    template <typename VectorType>
    void
    add_data_vector(const CutSpace<dim> &space, const VectorType &vector, const std::string &name)
    {
      add_field({reader(vector), nullptr, &space, nullptr, {name}});
    }

    /**
     * Adds what a postprocessor computes from a solution on a CutSpace. If the region being written
     * is one phase or its `boundary()`, the postprocessor receives only that phase's components.
     */
    template <typename VectorType>
    void
    add_data_vector(const CutSpace<dim> &space,
                    const VectorType &vector,
                    const dealii::DataPostprocessor<dim> &postprocessor)
    {
      add_field({reader(vector), nullptr, &space, &postprocessor});
    }

    /** Adds one value for each active cell, such as error indicators. */
    template <typename VectorType>
    void
    add_data_vector(const VectorType &by_cell, const std::string &name)
    {
      add_field({reader(by_cell), nullptr, nullptr, nullptr, {name}});
    }

    /** Temporaries are rejected, because they would be destroyed before they are read. */
    template <typename Dofs, typename VectorType, typename Name, typename... Interpretation>
    void
    add_data_vector(const Dofs &, const VectorType &&, const Name &, const Interpretation &...) =
      delete;

    template <typename Dofs, typename VectorType>
    void
    add_data_vector(const Dofs &,
                    const VectorType &,
                    const dealii::DataPostprocessor<dim> &&) = delete;

    template <typename VectorType>
    void
    add_data_vector(const VectorType &&, const std::string &) = delete;

    /**
     * Writes the image of each of the region's mappings as a grid of linear cells, with
     * @p n_subdivisions cells in each direction. A surface also gets the field `level_set`, the
     * index of the level set that a piece lies on.
     */
    void
    write_pieces(const Region &region,
                 const std::string &name,
                 unsigned int n_subdivisions = 4) const;

    /**
     * Writes the points that QuadratureGenerator generates from @p quadrature. The field `weight`
     * holds their weights in real space.
     *
     * @param integrand If it is not null, Options::tolerance adapts the rule to this function.
     */
    void
    write_nodes(const Region &region,
                const dealii::Quadrature<1> &quadrature,
                const std::string &name,
                const dealii::Function<dim> *integrand = nullptr) const;

  private:
    using Field = internal::Field<dim>;

    template <typename VectorType>
    static std::shared_ptr<const internal::VectorReader>
    reader(const VectorType &vector)
    {
      return std::make_shared<internal::TypedVectorReader<VectorType>>(vector);
    }

    template <int patch_dim>
    class Patches;

    void
    add_field(Field field);

    const dealii::Triangulation<dim> *triangulation;
    const LevelSets<dim> *level_sets;
    Options options;
    std::vector<Field> fields;
  };
} // namespace CutMap

#endif
