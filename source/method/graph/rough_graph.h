#ifndef CUTMAP_METHOD_GRAPH_ROUGH_GRAPH_H
#define CUTMAP_METHOD_GRAPH_ROUGH_GRAPH_H

// Algorithm 1 of Beck and Kummer for level sets that the mesh does not resolve. graph() asks for
// bounds that vouch for fast convergence, which such a level set meets only in tiny boxes. Here a
// frame need only be proved to make the zero sets graphs; a trial rule then judges the mappings.

#include <geometry/level_set/fit.h>
#include <method/graph/graph.h>

#include <optional>

namespace CutMap::internal
{
  /**
   * The largest variation of a second derivative over the box, divided by the steepest slope. It is
   * 0 for a quadric. For a multilinear field, the second derivatives themselves are taken, so it is
   * 0 for a plane. On a smooth level set it tends to 0 with the mesh width.
   */
  double
  roughness(const Field &field);

  struct RoughGraph
  {
    /**
     * The chosen frame, which meets the preconditions of CornerSplit or split_by_pair(). Null if no
     * frame is worth a trial.
     */
    const Frame *frame = nullptr;

    Sheets sheets{};

    /** The face whose curve adds most to the expected error, or no_face if no curve does. */
    int face = no_face;

    /** Set for a box that the control nets cannot judge, which is left to graph(). */
    bool defers_to_bounds = false;

    /** Where to cut the box. Empty if the frame is expected to pass, or no axis is indicated. */
    std::optional<Bisection> advice;
  };

  /** Finds the frame with the least expected error. @p allowed_error is that of the trial. */
  RoughGraph
  rough_graph(const Fields &fields,
              const FrameSet &frames,
              const Box &box,
              double allowed_error,
              Arena &scratch);
} // namespace CutMap::internal

#endif
