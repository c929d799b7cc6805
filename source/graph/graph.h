#ifndef CUTMAP_GRAPH_GRAPH_H
#define CUTMAP_GRAPH_GRAPH_H

// Algorithm 1 of Beck and Kummer: the choice of a Frame, one height direction per level. Where the
// paper descends level by level, whole frames are scored here: the zero sets on the top level, and
// their curves on the faces one level down. Splitting and the brute force method are in BoxWalk.
//
// A graph that merely exists can have a vertical tangent just outside its tile, which ruins the
// convergence. So each frame gets a difficulty, about the size of the box over its distance from
// the nearest such tangent. It comes from bounds on fields and on their traces; see mapping/tile.h.

#include <level_set/field.h>
#include <mapping/frame.h>

#include <boost/container/static_vector.hpp>
#include <boost/range/iterator_range_core.hpp>

#include <cutmap/options.h>

namespace CutMap::internal
{
  /** The level sets that cut a box, in ascending order. */
  using Fields = boost::container::static_vector<const Field *, Limits::level_sets_in_cell>;

  /** Symmetric shapes tie, and no choice must depend on a processor's rounding. */
  inline bool
  is_clearly_less(const double a, const double b)
  {
    constexpr double relative_margin = 1e-8;
    constexpr double absolute_margin = 1e-10;
    return a < (1 - relative_margin) * b - absolute_margin;
  }

  /** How well the zero sets, their curves on the faces and their intersections suit one frame. */
  struct Graph
  {
    /** Up to here, Gauss rules gain about a digit a point without further checks. */
    static constexpr double ordinary = 1;

    /** The most that a trace scores if it is monotone. */
    static constexpr double monotone = 10;

    /** The least that a curve scores if it may turn back inside the box. */
    static constexpr double turning = 20;

    /** The least that a zero set scores if it is no graph over the base, and so may have a fold. */
    static constexpr double folded = 100;

    const Frame *frame = nullptr;
    double difficulty = 0;

    /** The trace with that difficulty: a field, alone or on a face or on another's zero set. */
    const Field *field = nullptr;
    const Field *surface = nullptr;
    int face = no_face;
  };

  /** The easiest frames first. If one along the axes is ordinary, the list holds only that. */
  using Graphs = boost::iterator_range<const Graph *>;

  /**
   * Oblique frames without a shear are slow to evaluate. Two surfaces in 3D seldom need them, and
   * get them only if @p insist. The list lives in @p arena.
   */
  Graphs
  graph(const Fields &fields, const FrameSet &frames, bool insist, Arena &arena);

  /** The axis along which halving the box helps most, or -1 if none does. */
  int
  bisection_axis(const Graph &graph, const Box &box, Arena &arena);

  /** The same, given how much the gradient changes along each axis. */
  int
  best_axis(Vec3 gain, const Box &box);
} // namespace CutMap::internal

#endif
