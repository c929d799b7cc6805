#ifndef CUTMAP_METHOD_GRAPH_DIFFICULTY_H
#define CUTMAP_METHOD_GRAPH_DIFFICULTY_H

// The difficulty of one height function h, given by f(x, h(x)) = 0. It is about the variation of ∇f
// over the box, divided by the least |∂f/∂h|. A vertical tangent needs ∂f/∂h = 0, so this estimates
// the size of the box over its distance from the nearest one.

#include <method/graph/graph.h>
#include <numerics/base/inline.h>

namespace CutMap::internal
{
  /**
   * The weight of a graph's slope in its difficulty. A steep graph loses digits in proportion to
   * its slope, even if it is straight.
   */
  inline constexpr double steepness_weight = 1e-3;

  /**
   * The weight of the variation for a trace on a sheet. Its bounds add the variations of two
   * fields, which seldom peak together.
   */
  inline constexpr double pair_weight = 0.5;

  /** The largest width and the largest magnitude among the bounds on a trace's derivatives. */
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

  /**
   * The difficulty of a trace's root, where @p own bounds the derivative along the height
   * direction. If that may vanish, the result lies between @p otherwise and @p otherwise + 1.
   */
  CUTMAP_INLINE double
  difficulty(const Interval &own,
             const SlopeSizes &all,
             const double bend_weight,
             const double otherwise)
  {
    // The variation of ∂f/∂h gets extra weight, since only it can lead to a vertical tangent. The
    // weight is tuned.
    constexpr double own_share = 0.2;
    const double least = own.clearance();
    if (least <= 0)
      return otherwise + 1 - own.largest() / all.steepest;
    const double bend = all.widest + own_share * (own.width() - all.widest);
    const double score = (bend_weight * bend + steepness_weight * all.steepest) / least;
    // Large scores are compressed, keeping their order, so that they stay below Graph::monotone.
    constexpr double knee = Graph::monotone - 1;
    return score <= knee ? score : Graph::monotone - knee / score;
  }
} // namespace CutMap::internal

#endif
