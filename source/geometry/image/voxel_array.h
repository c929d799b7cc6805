#ifndef CUTMAP_GEOMETRY_IMAGE_VOXEL_ARRAY_H
#define CUTMAP_GEOMETRY_IMAGE_VOXEL_ARRAY_H

// The voxels of an image as they were read, in their own number type.

#include <cutmap/internal/voxel_type.h>

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>

namespace CutMap::internal
{
  using VoxelIndex = std::array<int, 3>;

  /** Sizes as a file or a user claims them. */
  using ClaimedSizes = std::array<std::int64_t, 3>;

  /** Calls @p visit with a 0 of the type. */
  template <typename Visit>
  auto
  with_type(const VoxelType type, const Visit &visit)
  {
    switch (type)
      {
        case VoxelType::int8:
          return visit(std::int8_t(0));
        case VoxelType::uint8:
          return visit(std::uint8_t(0));
        case VoxelType::int16:
          return visit(std::int16_t(0));
        case VoxelType::uint16:
          return visit(std::uint16_t(0));
        case VoxelType::int32:
          return visit(std::int32_t(0));
        case VoxelType::uint32:
          return visit(std::uint32_t(0));
        case VoxelType::int64:
          return visit(std::int64_t(0));
        case VoxelType::uint64:
          return visit(std::uint64_t(0));
        case VoxelType::float32:
          return visit(float(0));
        default:
          return visit(double(0));
      }
  }

  /** The first index runs fastest. In 2D the last size is 1. Copies share the voxels. */
  struct VoxelArray
  {
    VoxelArray() = default;

    /** It has no #data yet. Throws InvalidInput if it is empty, and LimitExceeded if too large. */
    VoxelArray(const ClaimedSizes &claimed, VoxelType type);

    /** Gives the array #data of its own, whose memory is not touched. */
    void
    allocate();

    std::size_t
    size() const
    {
      return std::size_t(sizes[0]) * sizes[1] * sizes[2];
    }

    std::size_t
    bytes_per_voxel() const
    {
      return with_type(type, [](const auto zero) { return sizeof(zero); });
    }

    std::size_t
    n_bytes() const
    {
      return size() * bytes_per_voxel();
    }

    char *
    bytes() const
    {
      return static_cast<char *>(data.get());
    }

    std::size_t
    offset_of(const VoxelIndex &index) const
    {
      return index[0] + std::size_t(sizes[0]) * (index[1] + std::size_t(sizes[1]) * index[2]);
    }

    /** Calls @p visit with a pointer to the first voxel, in its own type. */
    template <typename Visit>
    auto
    with_values(const Visit &visit) const
    {
      return with_type(type,
                       [&](auto zero) { return visit(static_cast<decltype(zero) *>(data.get())); });
    }

    template <typename Number>
    double
    grey_of(const Number stored) const
    {
      return slope * static_cast<double>(stored) + intercept;
    }

    double
    grey_at(const std::size_t offset) const
    {
      return with_values([&](const auto *values) { return grey_of(values[offset]); });
    }

    VoxelIndex sizes{1, 1, 1};
    VoxelType type = VoxelType::uint8;
    std::shared_ptr<void> data;
    double slope = 1;
    double intercept = 0;
  };

  /** The voxels from #first to #last, both included. They may reach past the image. */
  struct VoxelRange
  {
    int
    count(const unsigned int axis) const
    {
      return last[axis] - first[axis] + 1;
    }

    /** Calls `visit(index)` for each, as long as that returns true. False if one did not. */
    template <typename Visit>
    bool
    all_of(const Visit &visit) const
    {
      for (int k = first[2]; k <= last[2]; ++k)
        for (int j = first[1]; j <= last[1]; ++j)
          for (int i = first[0]; i <= last[0]; ++i)
            if (!visit(VoxelIndex{i, j, k}))
              return false;
      return true;
    }

    template <typename Visit>
    void
    for_each(const Visit &visit) const
    {
      all_of([&](const VoxelIndex &index) {
        visit(index);
        return true;
      });
    }

    /** Moves both ends into an image. */
    VoxelRange
    clamped(const VoxelIndex &sizes) const
    {
      VoxelRange result{};
      for (unsigned int axis = 0; axis < 3; ++axis)
        {
          result.first[axis] = std::clamp(first[axis], 0, sizes[axis] - 1);
          result.last[axis] = std::clamp(last[axis], 0, sizes[axis] - 1);
        }
      return result;
    }

    /** A voxel with its neighbours, also those across edges and corners. */
    static VoxelRange
    round(const VoxelIndex &index, const unsigned int dim)
    {
      const int depth = dim == 3 ? 1 : 0;
      return {{index[0] - 1, index[1] - 1, index[2] - depth},
              {index[0] + 1, index[1] + 1, index[2] + depth}};
    }

    static VoxelRange
    whole(const VoxelIndex &sizes)
    {
      return {{}, {sizes[0] - 1, sizes[1] - 1, sizes[2] - 1}};
    }

    VoxelIndex first;
    VoxelIndex last;
  };
} // namespace CutMap::internal

#endif
