#ifndef CUTMAP_LEVEL_SET_SIMPLEX_FIT_H
#define CUTMAP_LEVEL_SET_SIMPLEX_FIT_H

// fit() on a whole simplex. Its field has a net and bounds, and gets its tensor form once a chart
// is chosen. Whatever is delicate gets no field, and is left to the simplex's parts.

#include <level_set/fit.h>
#include <polynomial/simplex_net.h>

namespace CutMap::internal
{
  /** What a Field on a whole simplex has besides. */
  struct SimplexField
  {
    /** On the cell, or on its face with the vertices_from() it. In a chart, in that one's order. */
    SimplexNet net;

    /** On the cell, in its own order of the vertices. */
    SimplexNet whole;

    /** Null in a chart. */
    const SimplexBounds *bounds = nullptr;

    /** In a chart with three levels: the field on its #slanted_top, as a function of x and y. */
    Polynomial on_slanted_top{};

    bool has_zero_face = false;
  };

  struct SimplexApproximation
  {
    SimplexNet net;

    /** The rounding level of the values. */
    double noise;

    Closeness closeness{};
  };

  /**
   * Interpolates a level set's values, after it has set those to 0 that are 0 up to rounding, or
   * belong to a face that the zero set lies in. @p least_size is a magnitude seen elsewhere.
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

  /** @p order is that of the chart, counted in the vertices of the field's net. */
  const Field *
  in_chart(const Field &field, const Chart &chart, const VertexOrder &order, Arena &arena);
} // namespace CutMap::internal

#endif
