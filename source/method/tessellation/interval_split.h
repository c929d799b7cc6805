#ifndef CUTMAP_METHOD_TESSELLATION_INTERVAL_SPLIT_H
#define CUTMAP_METHOD_TESSELLATION_INTERVAL_SPLIT_H

// The last step of Algorithm 2's recursion: all roots of a function of one variable. *Knots* are
// placed so that it changes sign at most once between two of them. On an edge of the box it is a
// polynomial, and they are its extrema. Elsewhere they come from adaptive Chebyshev interpolation.

#include <method/tessellation/signed_tile.h>

namespace CutMap::internal
{
  /** The unusual points that an interval was cut at. */
  struct IntervalCuts
  {
    bool at_fold = false;

    /** The trace and its derivative both vanish at a cut. */
    bool at_touch = false;
  };

  /**
   * Splits a tile on level 0 at the roots of a trace, of which there may be any number. Work,
   * failure and ambiguous roots are added to @p findings.
   */
  IntervalCuts
  split_interval(const PointEvaluator &evaluator,
                 const Tile &tile,
                 const Trace &trace,
                 const Output &out,
                 Findings &findings,
                 Arena &arena);
} // namespace CutMap::internal

#endif
