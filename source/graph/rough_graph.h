#ifndef CUTMAP_GRAPH_ROUGH_GRAPH_H
#define CUTMAP_GRAPH_ROUGH_GRAPH_H

// Algorithm 1 of Beck and Kummer for level sets that the mesh does not resolve. graph() asks for
// bounds that vouch for fast convergence, which such a level set meets only in tiny boxes. Here a
// frame need only be proved to make the zero sets graphs; a trial rule then judges the mappings.

#include <graph/graph.h>
#include <level_set/fit.h>

#include <optional>

namespace CutMap::internal
{
  /**
   * How far a field is from a quadric, or a multilinear one from a plane, relative to its slope. On
   * a smooth level set this vanishes with the mesh width.
   */
  double
  roughness(const Field &field);

  struct RoughGraph
  {
    /** Null if none is worth a trial. Otherwise it meets the needs of CornerSplit or PairSplit. */
    const Frame *frame = nullptr;

    /** How each field passes 0 along the top direction. */
    std::array<bool, 2> rising{};

    /** Where the worst zero set lies, if it is a curve. */
    int face = no_face;

    /** Set for a box that the control nets cannot judge, which is left to graph(). */
    bool defers_to_bounds = false;

    /** Where to cut the box. Empty if the frame is expected to pass. */
    std::optional<Bisection> advice;
  };

  /** The frame that promises the least error. */
  RoughGraph
  rough_graph(const Fields &fields,
              const FrameSet &frames,
              const Box &box,
              double allowed_error,
              Arena &scratch);
} // namespace CutMap::internal

#endif
