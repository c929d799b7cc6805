#include <cutmap/exceptions.h>

#include <geometry/image/segmentation.h>

#include <cmath>
#include <cstring>
#include <queue>

namespace CutMap::internal
{
  namespace
  {
    /** Otsu's method takes one bin for each whole number, or this many if that is fewer. */
    constexpr double max_bins = 1 << 16;

    /** Clears the flag of each voxel that a path of flagged ones joins to a support. */
    void
    clear_supported(const VoxelArray &array, const unsigned int supports, std::vector<bool> &flags)
    {
      std::queue<VoxelIndex> front;
      const auto reach = [&](const VoxelIndex &index) {
        if (auto flag = flags[array.offset_of(index)])
          {
            flag = false;
            front.push(index);
          }
      };
      for (unsigned int face = 0; face < 6; ++face)
        if (VoxelRange layer = VoxelRange::whole(array.sizes); (supports >> face & 1) != 0)
          {
            layer.first[face / 2] = layer.last[face / 2] = face % 2 == 0 ? 0 : layer.last[face / 2];
            layer.for_each(reach);
          }
      for (; !front.empty(); front.pop())
        for (unsigned int face = 0; face < 6; ++face)
          {
            VoxelIndex next = front.front();
            next[face / 2] += face % 2 == 0 ? -1 : 1;
            if (next[face / 2] >= 0 && next[face / 2] < array.sizes[face / 2])
              reach(next);
          }
    }
  } // namespace

  std::vector<std::size_t>
  histogram(const Voxels &voxels, const Interval &range, const std::size_t n_bins)
  {
    std::vector<std::size_t> counts(n_bins);
    const auto n = static_cast<double>(n_bins);
    const double width = std::max(range.width(), tiny);
    voxels.array.with_values([&](const auto *values) {
      for (std::size_t i = 0; i < voxels.array.size(); ++i)
        if (const double share = (voxels.array.grey_of(values[i]) - range.lower) / width;
            !voxels.is_missing(i))
          ++counts[static_cast<std::size_t>(std::clamp(n * share, 0., n - 1))];
    });
    return counts;
  }

  double
  otsu_threshold(const Voxels &voxels)
  {
    Interval range = voxels.range;
    if (range.width() == 0)
      throw InvalidInput("all voxels have the same grey value, so no threshold parts them");
    double n_bins = max_bins;
    if (const double step = std::abs(voxels.array.slope);
        voxels.array.type < VoxelType::float32 && range.width() < max_bins * step)
      {
        n_bins = std::round(range.width() / step) + 1;
        range = {range.lower - step / 2, range.upper + step / 2};
      }
    const std::vector<std::size_t> counts =
      histogram(voxels, range, static_cast<std::size_t>(n_bins));
    double total = 0;
    double total_moment = 0;
    for (unsigned int bin = 0; bin < counts.size(); ++bin)
      {
        total += static_cast<double>(counts[bin]);
        total_moment += static_cast<double>(counts[bin] * bin);
      }
    double below = 0;
    double moment = 0;
    double greatest = 0;
    Interval best{};
    for (unsigned int bin = 0; bin + 1 < counts.size(); ++bin)
      {
        below += static_cast<double>(counts[bin]);
        moment += static_cast<double>(counts[bin] * bin);
        const double excess = total_moment * below - moment * total;
        const double variance = excess * excess / std::max(below * (total - below), 1.);
        if (variance > greatest)
          best = {bin + 1., bin + 1.};
        else if (variance == greatest && counts[bin] == 0)
          best.upper += best.upper == bin ? 1 : 0;
        greatest = std::max(greatest, variance);
      }
    return range.lower + range.width() / n_bins * (best.lower + best.upper) / 2;
  }

  std::shared_ptr<const Voxels>
  without_islands(const Voxels &voxels,
                  const double threshold,
                  const bool is_above,
                  const unsigned int supports)
  {
    const VoxelArray &given = voxels.array;
    const Interval equal = voxels.equal_to(threshold);
    const auto is_solid = [&](const double grey) { return (grey > equal.upper) == is_above; };
    VoxelArray copy = given;
    copy.allocate();
    std::memcpy(copy.bytes(), given.bytes(), given.n_bytes());
    copy.with_values([&](auto *values) {
      using Number = std::remove_pointer_t<decltype(values)>;
      std::vector<bool> is_island(copy.size());
      for (std::size_t i = 0; i < copy.size(); ++i)
        is_island[i] = is_solid(copy.grey_of(values[i])) && !voxels.is_missing(i);
      clear_supported(copy, supports, is_island);

      // An island takes the grey value of the voxel before it, which is empty or was an island too.
      // So no steeper slopes arise near the bodies that remain.
      const Number *empty = std::find_if_not(
        values, values + copy.size(), [&](const Number v) { return is_solid(copy.grey_of(v)); });
      Number filling = empty != values + copy.size() ? *empty : Number();
      for (std::size_t i = 0; i < copy.size(); ++i)
        if (is_island[i] && is_solid(copy.grey_of(filling)))
          throw InvalidInput("the image has islands, but no empty voxel to fill them from");
        else if (is_island[i])
          values[i] = filling;
        else if (!is_solid(copy.grey_of(values[i])))
          filling = values[i];
    });
    return std::make_shared<Voxels>(copy, voxels.presence);
  }
} // namespace CutMap::internal
