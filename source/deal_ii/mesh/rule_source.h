#ifndef CUTMAP_DEAL_II_MESH_RULE_SOURCE_H
#define CUTMAP_DEAL_II_MESH_RULE_SOURCE_H

// Where the public classes get their rules: a MeshCell, joined to a CellQuadrature.

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/quadrature.h>

#include <cutmap/mesh_classifier.h>
#include <cutmap/options.h>
#include <cutmap/region.h>

#include <deal_ii/cell/mesh_cell.h>
#include <geometry/level_set/cell_level_sets.h>
#include <method/quadrature/rule.h>

#include <memory>

namespace CutMap::internal
{
  /** Gives the core's rules for deal.II's cells, in reference coordinates. Use one per thread. */
  template <int dim>
  class RuleSource
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

    /** Checks the rule and the options. */
    RuleSource(const LevelSets<dim> &level_sets,
               const dealii::Quadrature<1> &quadrature,
               const Options &options);

    /** Copies the settings alone. */
    RuleSource(const RuleSource &other);

    ~RuleSource();

    void
    set_integrand(const dealii::Function<dim> *integrand);

    /** A classifier supplies the signs that it knows, and throws if it is stale. */
    void
    reinit(const CellIterator &cell,
           int face = no_face,
           const MeshClassifier<dim> *classifier = nullptr);

    void
    reinit(const dealii::BoundingBox<dim> &box, int face = no_face);

    /** Counts a rule of low order, or throws if the options say so. Errors name the cell. */
    void
    generate(const Region &region, Rule &rule);

    /** Writes the real weights of a rule from generate(), and its real normals unless null. */
    void
    push_forward(const Rule &rule, double *weights, double *normals);

    /** A positive multiple of a level set's gradient in reference coordinates, also on a face. */
    Vec3
    gradient(unsigned int level_set, const Vec3 &point);

    /** Of the current cell's mapping. */
    Mat3
    jacobian(const Vec3 &point) const;

    bool
    is_shape(unsigned int level_set) const;

    /** Whether a level set is a function, and so depends on the mapping of the LevelSets. */
    bool
    has_function() const;

    unsigned int
    n_fallback_cells() const;

  private:
    class Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace CutMap::internal

#endif
