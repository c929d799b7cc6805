#ifndef CUTMAP_METHOD_GRAPH_GRAPH_H
#define CUTMAP_METHOD_GRAPH_GRAPH_H

// Algorithm 1 of Beck and Kummer: the choice of a Frame, one height direction per level. Where the
// paper descends level by level, whole frames are scored here: the zero sets on the top level, and
// their curves on the faces one level down. Splitting and the brute force method are in BoxWalk.
//
// A graph that merely exists can have a vertical tangent just outside its tile, which ruins the
// convergence. So each frame gets a difficulty, about the size of the box over its distance from
// the nearest such tangent. It comes from bounds on fields and on their traces; see
// method/mapping/tile.h.

#include <geometry/level_set/field.h>
#include <method/mapping/frame.h>

#include <boost/container/static_vector.hpp>
#include <boost/range/iterator_range_core.hpp>

#include <cutmap/options.h>

namespace CutMap::internal
{
  /** The level sets that cut a box, in ascending order. */
  using Fields = boost::iterator_range<const Field *const *>;

  /**
   * Whether a < b by more than rounding error. Symmetric shapes give ties, and the processor's
   * rounding must not break them.
   */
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
    /** Up to this difficulty, Gauss rules gain about a digit per point, and need no check. */
    static constexpr double ordinary = 1;

    /** The largest difficulty of a strictly monotone trace. */
    static constexpr double monotone = 10;

    /** The least difficulty of a curve that may turn back inside the box. */
    static constexpr double turning = 20;

    /** The least difficulty of a zero set that may be no graph, and so may have a fold. */
    static constexpr double folded = 100;

    const Frame *frame = nullptr;
    double difficulty = 0;

    /**
     * The trace with that difficulty: #field in the box, or on #face, or on the zero set of
     * #surface.
     */
    const Field *field = nullptr;
    const Field *surface = nullptr;
    int face = no_face;
  };

  /** The sheets in a box: one for each field, or two of one field. */
  struct Sheets
  {
    unsigned int count = 0;

    /** Whether the field passes 0 upwards at each, along the top direction. */
    std::array<bool, 2> rising{};
  };

  /** Frames, the easiest first. If one along the axes is ordinary, the list holds only that. */
  using Graphs = boost::iterator_range<const Graph *>;

  /**
   * Ranks the frames for these fields, in a list that lives in @p arena. Oblique frames without a
   * Frame::shear are slow to evaluate and two surfaces in 3D seldom need them, so these get them
   * only if @p insist. That also keeps the frames along the axes that cannot come first.
   */
  Graphs
  graph(const Fields &fields, const FrameSet &frames, bool insist, Arena &arena);

  /**
   * The axis along which the gradient of the graph's hardest trace changes most, so that bisection
   * helps most. It is -1 if the gradient is constant.
   */
  int
  bisection_axis(const Graph &graph, const Box &box, Arena &arena);

  /** The same choice, where @p gain says how much the gradient changes along each axis. */
  int
  best_axis(Vec3 gain, const Box &box);
} // namespace CutMap::internal

#endif
