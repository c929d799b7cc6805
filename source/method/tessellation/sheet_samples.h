#ifndef CUTMAP_METHOD_TESSELLATION_SHEET_SAMPLES_H
#define CUTMAP_METHOD_TESSELLATION_SHEET_SAMPLES_H

// The sign of a trace on a sheet, and that of its derivative, from a Chebyshev interpolant over the
// base of one tile. The interpolant must clear 0 by a multiple of its estimated error, so these
// signs are not proved.

#include <method/graph/trace_bounds.h>

namespace CutMap::internal
{
  /** The signs of a trace and of its derivative along level 1, where they are clear. */
  struct SheetSigns
  {
    std::optional<TileSign> value;
    std::optional<TileSign> slope;
  };

  /**
   * Interpolates a trace on a curved sheet over the base of one tile. Bounds on the whole box say
   * little there if the sheet is steep, or almost parallel to the trace's own zero set.
   */
  SheetSigns
  sample_sheet(const PointEvaluator &evaluator, const Tile &tile, const Trace &trace, Arena &arena);
} // namespace CutMap::internal

#endif
