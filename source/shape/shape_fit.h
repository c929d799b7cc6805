#ifndef CUTMAP_SHAPE_SHAPE_FIT_H
#define CUTMAP_SHAPE_SHAPE_FIT_H

// The fit of a shape on a box. Enclosures give its sign there, or leave one branch, which becomes a
// field like any function. If they leave several, the box needs an Expansion.

#include <level_set/fit.h>
#include <shape/circuit.h>

namespace CutMap::internal
{
  /** As fit(). It starts from the circuit that the request inherits, or else from the whole shape.
   */
  Fit
  fit_shape(const FitRequest &request, Arena &arena);

  /** As fit_linear(), for a shape whose Fit has no field. */
  Fit
  fit_shape_linear(const FitRequest &request, Arena &arena);

  /** Values with the shape's signs, on a grid in the cell. */
  void
  sample_shape(
    CellLevelSets &cell, unsigned int level_set, const Grid &grid, double *values, Arena &arena);
} // namespace CutMap::internal

#endif
