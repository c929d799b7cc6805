#ifndef CUTMAP_QUADRATURE_THRESHOLD_SCHEME_H
#define CUTMAP_QUADRATURE_THRESHOLD_SCHEME_H

// Adaptivity for Options::refinement_threshold.

#include <quadrature/moments.h>

namespace CutMap::internal
{
  /**
   * The adaptive scheme of Beck and Kummer: a panel gives way to its 2^d halves while that
   * changes its integral by more than @p threshold, relatively.
   */
  Accuracy
  refine_by_threshold(std::vector<Panel> &panels,
                      double threshold,
                      double rounding_level,
                      MomentIntegrator &integrator);
} // namespace CutMap::internal

#endif
