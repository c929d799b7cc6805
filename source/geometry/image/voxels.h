#ifndef CUTMAP_GEOMETRY_IMAGE_VOXELS_H
#define CUTMAP_GEOMETRY_IMAGE_VOXELS_H

// An image's grey values, with the bounds that tell quickly on which side of a threshold a block
// of them lies. A voxel that is not finite is *missing*.

#include <geometry/image/voxel_array.h>
#include <numerics/base/interval.h>

#include <vector>

namespace CutMap::internal
{
  /** Which of these a set of grey values holds, as bits. */
  namespace Greys
  {
    inline constexpr unsigned int below = 1;
    inline constexpr unsigned int equal = 2;
    inline constexpr unsigned int above = 4;
  } // namespace Greys

  class Voxels
  {
  public:
    /**
     * Fills the missing voxels from their neighbours, in place. Throws InvalidInput if all are
     * missing.
     */
    explicit Voxels(VoxelArray given, std::shared_ptr<const Voxels> known_presence = nullptr);

    /**
     * The Greys in a range, which is clamped to the image. The search ends once it has found one
     * above and one that is not.
     */
    unsigned int
    find(const VoxelRange &wanted, const Interval &equal) const;

    /** The grey values that count as equal to a threshold. */
    Interval
    equal_to(double threshold) const;

    bool
    is_missing(const std::size_t offset) const
    {
      return presence != nullptr && presence->array.bytes()[offset] == 0;
    }

    const VoxelArray array;

    /** It is 0 at the missing voxels and 1 elsewhere. Null if none is missing. */
    std::shared_ptr<const Voxels> presence;

    /** The least and the greatest grey value. */
    Interval range{};

  private:
    /** As find(), voxel by voxel. */
    unsigned int
    scan(const VoxelRange &part, const Interval &equal) const;

    /** The range of each block of voxels. */
    std::vector<Interval> blocks;
    VoxelIndex n_blocks{};

    /** A typical magnitude of the grey values where they vary, which outliers do not change. */
    double magnitude = 0;
  };
} // namespace CutMap::internal

#endif
