#ifndef CUTMAP_GRAPH_DIFFICULTY_H
#define CUTMAP_GRAPH_DIFFICULTY_H

// The score of one height function, from bounds on the slopes of its trace.

#include <base/inline.h>
#include <graph/graph.h>

namespace CutMap::internal
{
  /** A steep graph loses digits in proportion, however straight it is. */
  inline constexpr double steepness_weight = 1e-3;

  /** Bounds on a sheet add up the variations of two fields, which seldom align. */
  inline constexpr double pair_weight = 0.5;

  /** What the score needs of the slopes along all directions. */
  struct SlopeSizes
  {
    CUTMAP_INLINE
    SlopeSizes(const Interval *slopes, const std::size_t size)
      : widest(slopes[0].width())
      , steepest(slopes[0].largest())
    {
      for (std::size_t i = 1; i < size; ++i)
        {
          widest = std::max(widest, slopes[i].width());
          steepest = std::max(steepest, slopes[i].largest());
        }
    }

    double widest;
    double steepest;
  };

  /** Of the root along the slope @p own. It is at least @p otherwise if that may vanish. */
  CUTMAP_INLINE double
  difficulty(const Interval &own,
             const SlopeSizes &all,
             const double bend_weight,
             const double otherwise)
  {
    // Only a change in the slope along the height leads to a vertical tangent. A tuned weight.
    constexpr double own_share = 0.2;
    const double least = own.clearance();
    if (least <= 0)
      return otherwise + 1 - own.largest() / all.steepest;
    const double bend = all.widest + own_share * (own.width() - all.widest);
    const double score = (bend_weight * bend + steepness_weight * all.steepest) / least;
    // Squeezed below Graph::monotone, in order.
    constexpr double knee = Graph::monotone - 1;
    return score <= knee ? score : Graph::monotone - knee / score;
  }
} // namespace CutMap::internal

#endif
