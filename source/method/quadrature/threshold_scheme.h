#ifndef CUTMAP_METHOD_QUADRATURE_THRESHOLD_SCHEME_H
#define CUTMAP_METHOD_QUADRATURE_THRESHOLD_SCHEME_H

// The paper's adaptive scheme, for Options::refinement_threshold. Let Q(f) be the result on a
// panel, and Q'(f) the sum over its 2^d halves. The halves replace the panel while
// |Q'(f) - Q(f)| > threshold * Q'(|f|).

#include <method/quadrature/moments.h>

namespace CutMap::internal
{
  /**
   * Refines @p panels in place. @p rounding_error is the absolute rounding error of a measure in
   * the reference cell. A panel whose change is within that error is not halved either.
   */
  Accuracy
  refine_by_threshold(std::vector<Panel> &panels,
                      double threshold,
                      double rounding_error,
                      MomentIntegrator &integrator);
} // namespace CutMap::internal

#endif
