#ifndef CUTMAP_GEOMETRY_IMAGE_SEGMENTATION_H
#define CUTMAP_GEOMETRY_IMAGE_SEGMENTATION_H

// What helps to choose a solid in an image: counts of grey values, a threshold, and connectivity.

#include <geometry/image/voxels.h>

namespace CutMap::internal
{
  /** Counts the present voxels in bins of equal width, which together cover @p range. */
  std::vector<std::size_t>
  histogram(const Voxels &voxels, const Interval &range, std::size_t n_bins);

  /**
   * The threshold with the greatest variance between the two classes (Otsu, 1979). Of several
   * such, it is the middle one.
   */
  double
  otsu_threshold(const Voxels &voxels);

  /**
   * A copy in which the voxels on one side of a threshold are moved to the other, unless a path
   * through common faces joins them to one of the @p supports. These are faces of the image's box,
   * as bits.
   */
  std::shared_ptr<const Voxels>
  without_islands(const Voxels &voxels, double threshold, bool is_above, unsigned int supports);
} // namespace CutMap::internal

#endif
