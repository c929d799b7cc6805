#ifndef CUTMAP_INTERNAL_VOXEL_TYPE_H
#define CUTMAP_INTERNAL_VOXEL_TYPE_H

// The number types that an image keeps its voxels in.

#include <cstdint>
#include <type_traits>

namespace CutMap::internal
{
  enum class VoxelType : std::uint8_t
  {
    int8,
    uint8,
    int16,
    uint16,
    int32,
    uint32,
    int64,
    uint64,
    float32,
    float64
  };

  template <typename Number>
  constexpr VoxelType
  voxel_type_of()
  {
    static_assert(std::is_arithmetic_v<Number> && !std::is_same_v<Number, bool> &&
                    sizeof(Number) <= sizeof(double),
                  "Voxels are integers, floats or doubles. Give a mask as unsigned char.");
    if (std::is_floating_point_v<Number>)
      return sizeof(Number) == sizeof(float) ? VoxelType::float32 : VoxelType::float64;
    const int signed_type = sizeof(Number) == 8 ? 6 : static_cast<int>(sizeof(Number) / 2 * 2);
    return static_cast<VoxelType>(signed_type + (std::is_signed_v<Number> ? 0 : 1));
  }
} // namespace CutMap::internal

#endif
