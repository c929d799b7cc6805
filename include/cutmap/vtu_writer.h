#ifndef CUTMAP_VTU_WRITER_H
#define CUTMAP_VTU_WRITER_H

#include <deal.II/base/quadrature.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/tria.h>

#include <cutmap/level_sets.h>
#include <cutmap/options.h>
#include <cutmap/region.h>

#include <string>
#include <vector>

namespace CutMap
{
  /**
   * Writes a region's curved pieces, or its quadrature nodes, for ParaView and VisIt.
   *
   * @code
   * CutMap::VtuWriter<3> writer(triangulation, level_sets);
   * writer.add_data_vector(dof_handler, solution, "u");
   * writer.write_pieces(omega, "lens");                    // lens.vtu
   * writer.write_nodes(edge, QGauss<1>(3), "edge_nodes");  // edge_nodes.vtu
   * @endcode
   *
   * On a parallel triangulation each rank writes its own cells to `<name>.<rank>.vtu`, and rank 0
   * adds `<name>.pvtu`. All arguments but the options and names must outlive the writer. They are
   * read when a file is written.
   */
  template <int dim>
  class VtuWriter
  {
  public:
    VtuWriter(const dealii::Triangulation<dim> &triangulation,
              const LevelSets<dim> &level_sets,
              const Options &options = Options());

    /**
     * Adds a finite element field to all files. With `dim` components it is a vector. Otherwise,
     * several components are written as `<name>_0`, `<name>_1` and so on. The name consists of
     * letters, digits and underscores. The vector is of a type that LevelSets::add() takes.
     */
    template <typename VectorType>
    void
    add_data_vector(const dealii::DoFHandler<dim> &dof_handler,
                    const VectorType &vector,
                    const std::string &name)
    {
      Field field{name, {}};
      field.function.add(dof_handler, vector);
      add_field(std::move(field));
    }

    /** A temporary would be gone by the time it is read. */
    template <typename VectorType>
    void
    add_data_vector(const dealii::DoFHandler<dim> &,
                    const VectorType &&,
                    const std::string &) = delete;

    /**
     * Writes the image of each of the region's mappings as a grid of straight cells, with
     * @p n_subdivisions in each direction. A surface has the field `level_set` too, the index of
     * the level set that a piece lies on.
     */
    void
    write_pieces(const Region &region,
                 const std::string &name,
                 unsigned int n_subdivisions = 4) const;

    /**
     * Writes the nodes that QuadratureGenerator makes of @p quadrature, with the field `weight`
     * in real measure.
     *
     * @param integrand What Options::tolerance adapts the rule to, if not null.
     */
    void
    write_nodes(const Region &region,
                const dealii::Quadrature<1> &quadrature,
                const std::string &name,
                const dealii::Function<dim> *integrand = nullptr) const;

  private:
    struct Field
    {
      std::string name;

      /** One entry, which knows how to read the vector's type. */
      LevelSets<dim> function;
    };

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
