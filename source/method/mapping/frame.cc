#include <method/mapping/frame.h>

#include <algorithm>
#include <cassert>
#include <numeric>

namespace CutMap::internal
{
  namespace
  {
    /** The frame whose direction i is the sum over j of weights[i][j] * base.direction[j]. */
    Frame
    shear(const Frame &base, const Mat3 &weights)
    {
      Frame frame = base;
      frame.along_axes = false;
      for (unsigned int level = 0; level < base.n_levels; ++level)
        frame.direction[level] = base.position(weights[level]);
      frame.volume = std::abs(dot(weights[0], cross(weights[1], weights[2])));
      return frame;
    }

    void
    add_oblique_2d(FrameSet &set)
    {
      for (const double slope : {1., -1., 0.43, -0.43})
        for (const Frame &base : set.along_axes)
          if (std::abs(slope) < 1 || base.axis[0] < base.axis[1])
            set.oblique.push_back(shear(base, {{{1, 0, 0}, {slope, 1, 0}, {0, 0, 1}}}));
    }

    void
    add_oblique_3d(FrameSet &set)
    {
      // Face diagonals come first. Along one, some edges of the box project onto each other, so the
      // walls cut the box into fewer tiles than in a general frame.
      const auto add = [&set](const unsigned int a, const unsigned int b, const Mat3 &weights) {
        for (const Frame &base : set.along_axes)
          if (base.axis[a] < base.axis[b])
            set.oblique.push_back(shear(base, weights));
      };
      for (const double sign : {1., -1.})
        add(1, 2, {{{1, 0, 0}, {0, 1, 0}, {0, sign, 1}}});
      for (Frame &frame : set.oblique)
        frame.shear = static_cast<int>(frame.direction[2][frame.axis[1]]);
      for (const double sign : {1., -1.})
        {
          add(0, 1, {{{1, 0, 0}, {sign, 1, 0}, {0, 0, 1}}});
          add(0, 2, {{{1, 0, 0}, {0, 1, 0}, {sign, 0, 1}}});
        }
      // Frames in general position. The slopes are arbitrary, but differ from each other and from
      // the round numbers that a constructed geometry is likely to have.
      for (const double first : {0.83, -0.71})
        for (const double second : {0.91, -0.77})
          for (const double slope : {0.67, -0.59})
            {
              // The planes of constant u[0] have the normal (1, -tilt, tilt * second - first). No
              // component may be near 0, or they would be parallel to an edge of the box.
              const double tilt = std::abs(first - slope * second) > 0.5 ? slope : -2.9 * slope;
              add(0, 1, {{{1, 0, 0}, {tilt, 1, 0}, {first, second, 1}}});
            }
    }

    FrameSet
    make_frames(const unsigned int axes)
    {
      FrameSet set;
      for (unsigned int last = 0; last < 3; ++last)
        for (unsigned int middle = 0; middle < 3; ++middle)
          if (middle != last)
            {
              Frame frame;
              frame.axis = {3 - middle - last, middle, last};
              frame.n_levels = (axes & 1) + (axes >> 1 & 1) + (axes >> 2 & 1);
              frame.axes = axes;
              unsigned int covered = 0;
              for (unsigned int level = 0; level < frame.n_levels; ++level)
                {
                  covered |= 1U << frame.axis[level];
                  frame.direction[level][frame.axis[level]] = 1;
                }
              if (covered == axes && (frame.n_levels > 1 || set.along_axes.empty()))
                set.along_axes.push_back(frame);
            }

      if (set.along_axes.front().n_levels == 2)
        add_oblique_2d(set);
      else if (set.along_axes.front().n_levels == 3)
        add_oblique_3d(set);
      unsigned int index = 0;
      for (auto *list : {&set.along_axes, &set.oblique})
        for (Frame &frame : *list)
          {
            frame.index = index++;
            const auto [a, b, c] = frame.axis;
            frame.grid_axis = frame.n_levels == 2   ? std::array{a, c, b}
                              : frame.n_levels == 1 ? std::array{b, c, a}
                                                    : frame.axis;
            for (int level = 0; level <= frame.top(); ++level)
              std::copy_n(frame.direction[level].begin(),
                          3,
                          frame.padded_direction[level == frame.top() ? 2 : level].begin());
          }
      // In 3D the first three picks have a face diagonal as their top direction, one for each outer
      // axis. They suit zero sets that cross in a line along that axis.
      using Picks = std::vector<std::size_t>;
      if (!set.oblique.empty())
        for (const std::size_t i :
             set.along_axes.front().n_levels == 3 ? Picks{0, 1, 2, 41, 27} : Picks{5, 4, 3})
          set.for_crossings.push_back(&set.oblique.at(i));
      return set;
    }
  } // namespace

  double
  Frame::largest_section(const Box &box, const unsigned int codimension) const
  {
    assert(codimension <= n_levels);
    Vec3 extents{};
    for (unsigned int level = 0; level < n_levels; ++level)
      extents[level] = box.extent(axis[level]);
    std::sort(extents.begin(), extents.end(), std::greater<>());
    return std::accumulate(
      extents.begin(), extents.begin() + (n_levels - codimension), 1., std::multiplies<>());
  }

  const FrameSet &
  frames(const unsigned int axes)
  {
    static const auto sets = [] {
      std::array<FrameSet, 8> result;
      for (unsigned int i = 0; i < result.size(); ++i)
        result[i] = make_frames(i);
      return result;
    }();
    return sets[axes];
  }
} // namespace CutMap::internal
