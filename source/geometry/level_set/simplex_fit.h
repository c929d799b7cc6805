#ifndef CUTMAP_GEOMETRY_LEVEL_SET_SIMPLEX_FIT_H
#define CUTMAP_GEOMETRY_LEVEL_SET_SIMPLEX_FIT_H

// fit() on a whole simplex. The level set becomes a net of Bernstein coefficients in barycentric
// coordinates, which bound its values and its derivatives along the edges. It gets a tensor-product
// form only once a chart is chosen. A level set that is unresolved, or almost aligned with a face,
// gets no field here and is left to the simplex's parts.

#include <geometry/level_set/fit.h>
#include <numerics/polynomial/simplex_net.h>

namespace CutMap::internal
{
  /** The additional data of a Field on a whole simplex. */
  struct SimplexField
  {
    /**
     * The net on the cell or on the requested face, with the vertices ordered by vertices_from().
     * After in_chart(), they are in the chart's order.
     */
    SimplexNet net;

    /** The net on the whole cell, in the cell's own order of the vertices. */
    SimplexNet whole;

    /** It is null after in_chart(). */
    const SimplexBounds *bounds = nullptr;

    /** In a chart with three levels: the field on its #slanted_top, as a function of x and y. */
    Polynomial on_slanted_top{};

    bool has_zero_face = false;
  };

  struct SimplexApproximation
  {
    SimplexNet net;

    /** The bound on the rounding error of the values. */
    double noise;

    Closeness closeness{};
  };

  /**
   * Interpolates a level set's nodal values. It first sets to 0 those that are 0 up to the noise,
   * or lie on a face that the zero set lies in. The noise is relative to the largest value, or to
   * @p least_size if that is larger.
   */
  SimplexApproximation
  interpolate_on_simplex(CellLevelSets &cell,
                         unsigned int level_set,
                         const SimplexInterpolation &interpolation,
                         const double *values,
                         double least_size,
                         Arena &arena);

  Fit
  fit_on_simplex(const FitRequest &request, Arena &arena);

  /**
   * The field as a tensor-product polynomial in a chart. @p order lists the chart's vertices by
   * their numbers in the field's net.
   */
  const Field *
  in_chart(const Field &field, const Chart &chart, const VertexOrder &order, Arena &arena);
} // namespace CutMap::internal

#endif
