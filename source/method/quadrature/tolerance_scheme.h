#ifndef CUTMAP_METHOD_QUADRATURE_TOLERANCE_SCHEME_H
#define CUTMAP_METHOD_QUADRATURE_TOLERANCE_SCHEME_H

// Adaptivity for Options::tolerance. The estimated errors of all panels and parameters must add up
// to at most tolerance * Q(|f|) for the integral of f, and likewise for the measure. Q is the whole
// rule. The tolerance is raised to the rounding error if that is larger.

#include <method/quadrature/moments.h>

namespace CutMap::internal
{
  /**
   * Refines @p panels in place. @p rounding_error is the absolute rounding error of a measure in
   * the reference cell.
   */
  Accuracy
  refine_to_tolerance(std::vector<Panel> &panels,
                      double tolerance,
                      double rounding_error,
                      MomentIntegrator &integrator);
} // namespace CutMap::internal

#endif
