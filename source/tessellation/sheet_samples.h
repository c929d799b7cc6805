#ifndef CUTMAP_TESSELLATION_SHEET_SAMPLES_H
#define CUTMAP_TESSELLATION_SHEET_SAMPLES_H

// Signs from samples, where bounds are too weak. They are estimates with a margin, not proofs.

#include <graph/trace_bounds.h>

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
