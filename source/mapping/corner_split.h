#ifndef CUTMAP_MAPPING_CORNER_SPLIT_H
#define CUTMAP_MAPPING_CORNER_SPLIT_H

#include <level_set/roots.h>
#include <mapping/steepness.h>
#include <mapping/walls.h>

namespace CutMap::internal
{
  /**
   * Tessellator's recursion, unrolled for the usual cut: a whole box, an ordinary frame along the
   * axes with levels up to @p top, and a field that is clear of 0 in the corners and has at most
   * one root on each edge along level 0. The corners' signs and the order of those roots then
   * determine the parts, which are those of tessellate() and align_strips().
   */
  template <int top>
  class CornerSplit
  {
  public:
    /** One strip more than edges, each with a zero set, its two sides, and whole columns. */
    static constexpr unsigned int max_parts = (2 * top + 1) * (2 * top + 1);

    /** The heights get bounds on their slopes only if @p is_split_further. */
    CornerSplit(const Frame &frame, const Field &field, const bool is_split_further, Arena &arena)
      : frame(frame)
      , field(field)
      , is_split_further(is_split_further)
      , arena(arena)
      , box(whole_box(frame))
      , margin(doubtful_size * field.noise)
    {
    }

    /** Calls `emit(tile, label)` for each part, or returns false if the cut is not usual. */
    template <typename Emit>
    CUTMAP_INLINE bool
    split(const Emit &emit)
    {
      const Slopes d = slopes(field.bounds);
      if (field.faint_across != 0 || hidden_length * d[top].smallest() <= field.noise ||
          !is_gentle(d, top) || !find_crossings())
        return false;
      sheet = make_root(top, nullptr, d);
      if (top == 2 && !(find_curve(0) && find_curve(1)))
        return false;

      const Height *start = box.lower[0];
      for (unsigned int i = 0;; ++i)
        {
          const Height *end =
            i < n_crossings ? arena.make<Height>(crossings[i].position) : box.upper[0];
          split_strip(start, end, emit);
          if (i == n_crossings)
            return true;
          n_positive[top == 2 ? crossings[i].side : 0] += crossings[i].change;
          start = end;
        }
    }

  private:
    /** Roots on two edges that are closer than this may be one and the same. */
    static constexpr double least_gap = 1e-10;

    /** A root on an edge, and what it adds to #n_positive. */
    struct Crossing
    {
      double position;
      unsigned int side;
      int change;
    };

    CUTMAP_INLINE Slopes
    slopes(const Bounds &hull) const
    {
      return {
        hull.gradient[frame.axis[0]], hull.gradient[frame.axis[1]], hull.gradient[frame.axis[2]]};
    }

    CUTMAP_INLINE bool
    find_crossings()
    {
      const Polynomial &p = field.polynomial;
      const Degrees stride = p.strides();
      const auto across = [&](const int level) {
        return p.degree[frame.axis[level]] * stride[frame.axis[level]];
      };
      const auto scan_all = [&](const auto degree) CUTMAP_INLINE_LAMBDA {
        for (unsigned int edge = 0; edge < 2 * top; ++edge)
          if (!scan_edge(p.coefficients + (edge / 2 * across(1) + edge % 2 * across(top)),
                         degree,
                         stride[frame.axis[0]],
                         edge / 2))
            return false;
        return true;
      };
      const unsigned int n = p.degree[frame.axis[0]];
      return n == 2 ? scan_all(Fixed<2>()) : (n == 1 ? scan_all(Fixed<1>()) : scan_all(n));
    }

    /** By Descartes' rule, coefficients that change their sign once give exactly one root. */
    template <typename Degree>
    CUTMAP_INLINE bool
    scan_edge(const double *first,
              const Degree n,
              const std::size_t stride,
              const unsigned int side)
    {
      Coefficients<double, Degree> line;
      unsigned int n_changes = 0;
      double least = HUGE_VAL;
      for (unsigned int i = 0; i <= n; ++i)
        {
          line[i] = first[i * stride];
          least = std::min(least, std::abs(line[i]));
          if (i > 0)
            n_changes += std::signbit(line[i]) != std::signbit(line[i - 1]);
        }
      if (least <= margin || n_changes > 1)
        return false;
      const bool rising = std::signbit(first[0]);
      n_positive[side] += !rising;
      if (n_changes == 0)
        return true;

      const double root = monotone_root(line.data(), n, 0., 1., rising);
      unsigned int place = n_crossings++;
      for (; place > 0 && crossings[place - 1].position > root - least_gap; --place)
        {
          if (crossings[place - 1].position < root + least_gap)
            return false;
          crossings[place] = crossings[place - 1];
        }
      crossings[place] = {root, side, rising ? 1 : -1};
      return root > least_gap && root < 1 - least_gap;
    }

    CUTMAP_INLINE const Height *
    make_root(const int level, const Height *wall, const Slopes &d) const
    {
      auto *root = arena.make<Height>();
      root->trace = {&field, {nullptr, nullptr, wall}, level};
      root->lower = box.lower[level];
      root->upper = box.upper[level];
      root->rising = d[level].lower > 0;
      if (is_split_further)
        root->slope = root_slopes(d, level);
      return root;
    }

    /** False unless the face has one sign, or its edges tell all that happens between them. */
    CUTMAP_INLINE bool
    find_curve(const unsigned int index)
    {
      const Height *wall = (index == 0) == sheet->rising ? box.upper[top] : box.lower[top];
      const Bounds &hull = field.on_face(wall->box_face);
      if (hull.range.smallest() > 0)
        return true;
      const Slopes d = slopes(hull);
      curves[index] = make_root(1, wall, d);
      return d[1].smallest() > margin;
    }

    /** From one side to the other, each curve changes the sign at one end of the columns. */
    template <typename Emit>
    CUTMAP_INLINE void
    split_strip(const Height *start, const Height *end, const Emit &emit) const
    {
      const Height *near = box.lower[1];
      for (int n = n_positive[0];;)
        {
          const bool is_last = top == 1 || n == n_positive[1];
          const int next = n < n_positive[1] ? n + 1 : n - 1;
          const Height *far = is_last ? box.upper[1] : curves[std::min(n, next)];
          const Tile base{{start, near, box.lower[2]}, {end, far, box.upper[2]}};
          if (n == 1)
            split_at_root(base, top, sheet, emit);
          else
            emit(base, n == 0 ? Label::negative : Label::positive);
          if (is_last)
            return;
          near = far;
          n = next;
        }
    }

    const Frame &frame;
    const Field &field;
    const bool is_split_further;
    Arena &arena;
    const Tile &box;
    const double margin;

    std::array<Crossing, std::size_t(2) * top> crossings;
    unsigned int n_crossings = 0;

    /** In the current strip, on each side of level 1: at how many ends a column is positive. */
    std::array<int, 2> n_positive{};

    const Height *sheet = nullptr;

    /** On the face where the field is larger, then on the other. */
    std::array<const Height *, 2> curves{};
  };
} // namespace CutMap::internal

#endif
