#ifndef CUTMAP_METHOD_TESSELLATION_STEEPNESS_H
#define CUTMAP_METHOD_TESSELLATION_STEEPNESS_H

// A zero set that is almost parallel to the height direction is a graph over a very narrow base,
// which rounding can lose. This test makes Algorithm 2 fail instead.

#include <method/tessellation/signed_tile.h>

namespace CutMap::internal
{
  /**
   * Whether the root of a trace that is monotone on a tile has a slope above max_steepness, other
   * than at a fold. @p parts are the tiles that the trace has split it into. Only points on their
   * boundaries are tested.
   */
  bool
  is_too_steep(const PointEvaluator &evaluator,

               const Trace &trace,
               const SignedTile *parts,
               std::size_t n_parts);
} // namespace CutMap::internal

#endif
