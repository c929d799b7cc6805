#ifndef CUTMAP_METHOD_GRAPH_CROSSING_H
#define CUTMAP_METHOD_GRAPH_CROSSING_H

// A proof that two sheets cross at most once in each slice across level 0. There they are the
// graphs of two functions of level 1. If the same one is steeper at every crossing, there is one at
// most. That holds where some direction lies between their tangents.
//
// The sheets of a thin wedge are almost parallel, and no direction serves a whole box. But it has
// to serve only near their common line, so the proof is subdivided there, which makes no more
// tiles.

#include <method/mapping/frame.h>
#include <numerics/polynomial/polynomial.h>

namespace CutMap::internal
{
  /**
   * The zero sets of the two @p polynomials must be graphs in the @p frame, which they pass upwards
   * if
   * @p rising. @p extent is that of the box. Each subdivision takes 1 off the @p budget. False
   * proves nothing.
   */
  bool
  cross_once(const std::array<Polynomial, 2> &polynomials,
             const std::array<bool, 2> &rising,
             const Frame &frame,
             const Vec3 &extent,
             unsigned int &budget,
             Arena &scratch);
} // namespace CutMap::internal

#endif
