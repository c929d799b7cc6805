#include <cutmap/exceptions.h>

#include <geometry/image/voxels.h>

#include <cmath>
#include <functional>
#include <limits>

namespace CutMap::internal
{
  namespace
  {
    /** The voxels per side of a block. Its bounds take 3 % of the memory of 8-bit voxels. */
    constexpr int block_side = 8;

    /**
     * Grey values within this share of their typical magnitude are equal. That is more than the
     * noise of any piece, so a piece and its block never disagree on a face in the zero set.
     */
    constexpr double equal_share = 1.5e-11;

    /** Larger grey values would overflow in products. */
    constexpr double largest_grey = 1e150;

    unsigned int
    greys_in(const Interval &range, const Interval &equal)
    {
      const auto of = [&](const double grey) {
        return grey > equal.upper ? Greys::above
                                  : (grey < equal.lower ? Greys::below : Greys::equal);
      };
      return of(range.lower) | of(range.upper);
    }

    bool
    is_mixed(const unsigned int found)
    {
      return found > Greys::above;
    }

    template <typename Number>
    Interval
    range_of_row(const VoxelArray &array, const Number *row, const int length)
    {
      Number least = row[0];
      Number most = row[0];
      for (int i = 1; i < length; ++i)
        {
          least = std::min(least, row[i]);
          most = std::max(most, row[i]);
        }
      const double a = array.grey_of(least);
      const double b = array.grey_of(most);
      return {std::min(a, b), std::max(a, b)};
    }

    /** The voxel's neighbours with this state are averaged. False if there are none. */
    template <typename Number>
    bool
    fill_from_neighbours(const VoxelArray &states,
                         const char state,
                         const VoxelIndex &index,
                         Number *values)
    {
      double sum = 0;
      unsigned int n = 0;
      VoxelRange::round(index, 3).clamped(states.sizes).for_each([&](const VoxelIndex &other) {
        if (const std::size_t offset = states.offset_of(other); states.bytes()[offset] == state)
          {
            sum += static_cast<double>(values[offset]);
            ++n;
          }
      });
      if (n > 0)
        values[states.offset_of(index)] = static_cast<Number>(sum / n);
      return n > 0;
    }

    /** Returns Voxels::presence. */
    template <typename Number>
    std::shared_ptr<const Voxels>
    fill_missing(const VoxelArray &array, Number *values)
    {
      const auto is_present = [](const Number value) { return std::isfinite(value); };
      Number *end = values + array.size();
      if (std::all_of(values, end, is_present))
        return nullptr;
      const Number *some = std::find_if(values, end, is_present);
      if (some == end)
        throw InvalidInput("no voxel of the image is finite");

      // A cubic piece in a present voxel reads two layers of missing ones. Others do not matter.
      VoxelArray states({array.sizes[0], array.sizes[1], array.sizes[2]}, VoxelType::uint8);
      states.allocate();
      std::transform(values, end, states.bytes(), is_present);
      for (const char layer : {char(1), char(2)})
        VoxelRange::whole(array.sizes).for_each([&](const VoxelIndex &index) {
          if (char &state = states.bytes()[states.offset_of(index)];
              state == 0 && fill_from_neighbours(states, layer, index, values))
            state = static_cast<char>(layer + 1);
        });
      std::replace_if(values, end, std::not_fn(is_present), Number(*some));
      std::replace_if(
        states.bytes(), states.bytes() + states.size(), [](const char s) { return s > 1; }, 0);
      return std::make_shared<Voxels>(states);
    }
  } // namespace

  Voxels::Voxels(VoxelArray given, std::shared_ptr<const Voxels> known_presence)
    : array(std::move(given))
    , presence(std::move(known_presence))
  {
    for (unsigned int axis = 0; axis < 3; ++axis)
      n_blocks[axis] = (array.sizes[axis] + block_side - 1) / block_side;
    range = {HUGE_VAL, -HUGE_VAL};
    blocks.assign(std::size_t(n_blocks[0]) * n_blocks[1] * n_blocks[2], range);
    array.with_values([&](auto *values) {
      if constexpr (std::is_floating_point_v<std::remove_pointer_t<decltype(values)>>)
        if (presence == nullptr)
          presence = fill_missing(array, values);
      for (int k = 0; k < array.sizes[2]; ++k)
        for (int j = 0; j < array.sizes[1]; ++j)
          {
            Interval *block =
              &blocks[n_blocks[0] * (j / block_side + std::size_t(n_blocks[1]) * (k / block_side))];
            for (int i = 0; i < array.sizes[0]; i += block_side, ++block)
              {
                const Interval row = range_of_row(array,
                                                  values + array.offset_of({i, j, k}),
                                                  std::min(block_side, array.sizes[0] - i));
                block->include(row.lower);
                block->include(row.upper);
              }
          }
    });

    std::vector<double> magnitudes;
    for (const Interval &block : blocks)
      {
        range.include(block.lower);
        range.include(block.upper);
        if (block.width() > 0)
          magnitudes.push_back(block.largest());
      }
    if (!(range.largest() <= largest_grey))
      throw LimitExceeded("a grey value's magnitude is past the limit of 1e150");
    const auto middle = magnitudes.begin() + static_cast<std::ptrdiff_t>(magnitudes.size() / 2);
    std::nth_element(magnitudes.begin(), middle, magnitudes.end());
    magnitude = magnitudes.empty() ? 0 : *middle;
  }

  Interval
  Voxels::equal_to(const double threshold) const
  {
    double margin = equal_share * std::max(magnitude, std::abs(threshold));
    // Whoever types 0.3 for an image of floats means the voxels that were stored as 0.3.
    if (array.type == VoxelType::float32 && std::abs(threshold) < std::numeric_limits<float>::max())
      margin += std::abs(static_cast<float>(threshold) - threshold);
    return {threshold - margin, threshold + margin};
  }

  unsigned int
  Voxels::scan(const VoxelRange &part, const Interval &equal) const
  {
    return array.with_values([&](const auto *values) {
      unsigned int found = 0;
      for (int k = part.first[2]; k <= part.last[2]; ++k)
        for (int j = part.first[1]; j <= part.last[1] && !is_mixed(found); ++j)
          found |= greys_in(
            range_of_row(array, values + array.offset_of({part.first[0], j, k}), part.count(0)),
            equal);
      return found;
    });
  }

  unsigned int
  Voxels::find(const VoxelRange &wanted, const Interval &equal) const
  {
    if (const unsigned int found = greys_in(range, equal); (found & (found - 1)) == 0)
      return found;
    const VoxelRange inside = wanted.clamped(array.sizes);
    if (std::max({inside.count(0), inside.count(1), inside.count(2)}) < block_side)
      return scan(inside, equal);

    VoxelRange in_blocks = inside;
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        in_blocks.first[axis] /= block_side;
        in_blocks.last[axis] /= block_side;
      }
    unsigned int found = 0;
    in_blocks.all_of([&](const VoxelIndex &block) {
      const unsigned int possible = greys_in(
        blocks[block[0] + n_blocks[0] * (block[1] + std::size_t(n_blocks[1]) * block[2])], equal);
      VoxelRange part = inside;
      for (unsigned int axis = 0; axis < 3; ++axis)
        {
          part.first[axis] = std::max(part.first[axis], block[axis] * block_side);
          part.last[axis] = std::min(part.last[axis], (block[axis] + 1) * block_side - 1);
        }
      found |= (possible & (possible - 1)) == 0 ? possible : scan(part, equal);
      return !is_mixed(found);
    });
    return found;
  }
} // namespace CutMap::internal
