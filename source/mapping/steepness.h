#ifndef CUTMAP_MAPPING_STEEPNESS_H
#define CUTMAP_MAPPING_STEEPNESS_H

#include <mapping/part.h>

namespace CutMap::internal
{
  /** The largest slope that a height function is trusted with. */
  inline constexpr double max_steepness = 1e3;

  /** Whether the bounds on a trace's slopes rule out that its root on @p level is too steep. */
  inline bool
  is_gentle(const Slopes &d, const int level)
  {
    return max_steepness * d[level].smallest() > std::max(d[0].largest(), d[level - 1].largest());
  }

  /**
   * Whether the zero set of a trace that is monotone on @p tile runs almost along the height
   * direction, other than at a fold. Its base is then so narrow that it drowns in rounding, or
   * gets no tile at all. @p parts are what the trace has split the tile into.
   */
  bool
  is_too_steep(const Probe &probe,
               const Tile &tile,
               const Trace &trace,
               const Part *parts,
               std::size_t n_parts);
} // namespace CutMap::internal

#endif
