#include <cutmap/exceptions.h>
#include <cutmap/options.h>

#include <geometry/image/voxel_array.h>

#include <cstdlib>
#include <string>

namespace CutMap::internal
{
  VoxelArray::VoxelArray(const ClaimedSizes &claimed, const VoxelType type)
    : type(type)
  {
    const std::string image = "an image of " + std::to_string(claimed[0]) + " x " +
                              std::to_string(claimed[1]) + " x " + std::to_string(claimed[2]) +
                              " voxels ";
    double product = 1;
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        if (claimed[axis] < 1)
          throw InvalidInput(image + "is empty");
        product *= static_cast<double>(claimed[axis]);
        if (claimed[axis] > Limits::voxels_per_side || product > Limits::voxels)
          throw LimitExceeded(image + "is past the limit of " + std::to_string(Limits::voxels) +
                              " in all and " + std::to_string(Limits::voxels_per_side) +
                              " per side");
        sizes[axis] = static_cast<int>(claimed[axis]);
      }
  }

  void
  VoxelArray::allocate()
  {
    data.reset(std::malloc(n_bytes()), std::free);
    if (data == nullptr)
      throw LimitExceeded("there is no memory for the image's " + std::to_string(n_bytes()) +
                          " bytes");
  }
} // namespace CutMap::internal
