#ifndef CUTMAP_METHOD_TESSELLATION_STEEPNESS_H
#define CUTMAP_METHOD_TESSELLATION_STEEPNESS_H

// A zero set that is almost parallel to the height direction is a graph over a very narrow base,
// which rounding can lose. This test makes Algorithm 2 fail instead.

#include <method/tessellation/signed_tile.h>

namespace CutMap::internal
{
  /**
   * Whether the root of a trace has a slope above max_steepness where it bounds @p tile, other than
   * at a fold. It is tested above each corner of the tile's base, and above one point of each edge.
   */
  bool
  is_too_steep(const PointEvaluator &evaluator, const Tile &tile, const Trace &trace);
} // namespace CutMap::internal

#endif
