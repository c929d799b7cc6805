#ifndef CUTMAP_TESSELLATION_STEEPNESS_H
#define CUTMAP_TESSELLATION_STEEPNESS_H

// The guard that makes Algorithm 2 fail rather than lose a part of a zero set.

#include <tessellation/signed_tile.h>

namespace CutMap::internal
{
  /**
   * Whether the zero set of a trace that is monotone on a tile runs almost along the height
   * direction, other than at a fold. Its base is then so narrow that it is lost in rounding, or
   * gets no tile at all. @p parts are what the trace has split the tile into.
   */
  bool
  is_too_steep(const PointEvaluator &evaluator,

               const Trace &trace,
               const SignedTile *parts,
               std::size_t n_parts);
} // namespace CutMap::internal

#endif
