#ifndef CUTMAP_MOTION_DISTANCE_ZERO_SET_FIT_H
#define CUTMAP_MOTION_DISTANCE_ZERO_SET_FIT_H

// Keeps the zero set in place during redistancing.
//
// The interpolant φ of the distance has its zeros beside the old ones, and on the same side each
// time. So it is corrected by the δ that minimises ∫ (φ + δ)² + ε Σ δ_i², where the integral is
// over the old zero set, in reference cells. In a cell at the mesh's boundary, the integral also
// has the square of the slope along that zero set, which holds the contact angle.

#include <motion/cells/nodal_mesh.h>
#include <motion/distance/surface_patch.h>

namespace CutMap::internal
{
  /** An owned cell with a piece of the zero set. A list of them has the order of the patches. */
  struct CutCell
  {
    unsigned int cell;

    /** Those of the seeds, in the reference cell. */
    std::vector<double> weights;
  };

  /**
   * Corrects the level set, and returns its largest value on the old zero set, over all ranks. A
   * node where the @p old level set is 0 keeps its value.
   */
  double
  fit_to_zero_set(const NodalMesh &mesh,
                  const std::vector<SurfacePatch> &patches,
                  const std::vector<CutCell> &cut_cells,
                  const std::vector<double> &old,
                  std::vector<double> &level_set);
} // namespace CutMap::internal

#endif
