#ifndef CUTMAP_DEAL_II_FE_VALUES_EVALUATOR_H
#define CUTMAP_DEAL_II_FE_VALUES_EVALUATOR_H

// Shape functions and geometry at the nodes of one rule.

#include <deal.II/fe/fe_values.h>

#include <cutmap/fe_values_base.h>

#include <deal_ii/cell/cell_geometry.h>
#include <deal_ii/fe/cell_tools.h>
#include <deal_ii/fe/face_coordinates.h>
#include <deal_ii/fe/fresh_values.h>
#include <deal_ii/fe/tensor_product.h>
#include <method/quadrature/rule.h>

#include <memory>
#include <optional>
#include <vector>

namespace CutMap::internal
{
  template <int dim>
  class ElementLayout;

  /**
   * Fills RegionValues from rules on one cell. The usual elements on polynomial mappings get
   * values and first derivatives from their own kernels. All else goes through a dealii::FEValues.
   */
  template <int dim>
  class ValuesEvaluator
  {
  public:
    ValuesEvaluator(const CellMappings<dim> &mappings,
                    const dealii::hp::FECollection<dim> &elements,
                    dealii::UpdateFlags flags);

    /** Copies the settings alone. */
    ValuesEvaluator(const ValuesEvaluator &other);

    /** The cell's index into the elements. Throws if its DoFHandler has another element there. */
    unsigned int
    element_index(const CellArgument<dim> &cell);

    /** Returns element_index(). For the whole cell, @p face_no is an invalid index. */
    unsigned int
    reinit(const CellArgument<dim> &cell, unsigned int face_no);

    /** The rule is not empty. */
    void
    evaluate(const Rule &rule, RegionValues<dim> &values);

    /** The first node of the last rule, in real space. */
    dealii::Point<dim>
    first_point() const
    {
      return point_at<dim>(mapped.points[0].data());
    }

  private:
    struct Elements;

    ValuesEvaluator(const CellMappings<dim> &mappings,
                    std::shared_ptr<const Elements> elements,
                    dealii::UpdateFlags flags);

    bool
    wants(dealii::UpdateFlags flag) const;

    /** Sets all that does not depend on the mapping, and sizes the tables. */
    void
    prepare(const Rule &rule, RegionValues<dim> &values) const;

    void
    read_cell_shape();

    void
    evaluate_products(const Rule &rule, RegionValues<dim> &values);

    void
    evaluate_in_general(const Rule &rule, RegionValues<dim> &values);

    /** Gives the shape functions that exist on faces only their values there, and 0 elsewhere. */
    void
    evaluate_face_functions(const Rule &rule, RegionValues<dim> &values);

    template <int order, typename Shape>
    void
    copy_table(RegionValues<dim> &values, const Shape &shape) const;

    FreshValues<dim> &
    fe_values_for(const Rule &rule);

    void
    fill_geometry(const Rule &rule, RegionGeometry<dim> &geometry) const;

    void
    fill_frames(const Rule &rule, RegionGeometry<dim> &geometry) const;

    CellMappings<dim> mappings;

    /** That of the current cell. */
    const dealii::Mapping<dim> *mapping = nullptr;
    std::shared_ptr<const Elements> elements;
    dealii::UpdateFlags flags;

    /** For each element, the last of a DoFHandler's that was found to equal it. */
    std::vector<const dealii::FiniteElement<dim> *> matched;

    CellArgument<dim> present;
    unsigned int face = 0;
    unsigned int element = 0;

    bool is_on_simplex = false;

    /** For hypercubes and simplices. Empty if the mapping or the flags rule out the kernels. */
    std::array<std::optional<CellShape>, 2> shapes;

    /** That of the current cell, or null. */
    CellShape *shape = nullptr;
    bool shape_is_current = false;
    std::vector<Vec3> images;

    std::unique_ptr<CellGeometry<dim>> cell_geometry;

    /** The last used first. Cells and faces that are not cut bring the same nodes again. */
    std::vector<std::unique_ptr<FreshValues<dim>>> recent;

    /** Made on first use, by evaluate_face_functions(). */
    std::unique_ptr<FaceAxesProbe<dim>> face_axes;

    MappedNodes mapped;
  };
} // namespace CutMap::internal

#endif
