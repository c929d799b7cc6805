#ifndef CUTMAP_MOTION_DISTANCE_DISTANCE_FIELD_H
#define CUTMAP_MOTION_DISTANCE_DISTANCE_FIELD_H

// The signed distance and extended fields at the nodes of a mesh, from its closest points.

#include <motion/distance/closest_points.h>
#include <motion/distance/zero_set_fit.h>

namespace CutMap::internal
{
  /** It is given an unknown, its point, and the closest point to that. */
  using NodeVisitor = std::function<void(unsigned int, const Vec3 &, const ClosestPoint &)>;

  /** Visits each unknown that is within the band of the zero set once, on all threads. */
  void
  for_each_near_node(const NodalMesh &mesh,
                     const ClosestPoints &surface,
                     double band,
                     const NodeVisitor &visit);

  /**
   * Replaces the level set by the signed distance from its zero set, cut off at the band. Returns
   * how far the zero set has moved at most, over all ranks.
   */
  double
  make_distance(const NodalMesh &mesh,
                const ClosestPoints &surface,
                const std::vector<CutCell> &cut_cells,
                double band,
                std::vector<double> &level_set);
} // namespace CutMap::internal

#endif
