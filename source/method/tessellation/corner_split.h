#ifndef CUTMAP_METHOD_TESSELLATION_CORNER_SPLIT_H
#define CUTMAP_METHOD_TESSELLATION_CORNER_SPLIT_H

// A shortcut through Algorithm 2, for one level set. In a slice across level 0, the signs at the
// corners say on which walls the zero set ends. They change only at roots on the edges along level
// 0, so these roots determine all tiles.

#include <geometry/level_set/simplex_fit.h>
#include <method/graph/walls.h>
#include <method/mapping/placement.h>
#include <method/tessellation/edge_roots.h>

#include <cassert>

namespace CutMap::internal
{
  /**
   * Tessellator's recursion, unrolled for the usual cut: one field in a whole box or simplex, in a
   * frame along the axes with levels up to @p top. The caller guarantees that the field passes 0 at
   * most once in each column, and in each row of the two faces at the columns' ends. The tiles are
   * those of tessellate() and align_strips().
   */
  template <int top>
  class CornerSplit
  {
  public:
    /**
     * The height functions get no bounds on their slopes, so no other field can split the tiles.
     */
    CornerSplit(const Placement &placement,
                const Tile &box,
                const Field &field,
                const bool rising,
                Arena &arena)
      : placement(placement)
      , field(field)
      , rising(rising)
      , arena(arena)
      , box(box)
    {
    }

    /** False if rounding makes one of the roots on the edges ambiguous. */
    CUTMAP_INLINE bool
    find_roots()
    {
      const Frame &frame = *placement.frame;
      const Polynomial &p = field.polynomial;
      const Degrees stride = p.strides();
      const auto across = [&](const int level) {
        return p.degree[frame.axis[level]] * stride[frame.axis[level]];
      };
      const auto scan_all = [&](const auto degree) CUTMAP_INLINE_LAMBDA {
        for (unsigned int edge = 0; edge < 2 * top; ++edge)
          {
            const auto [first, step] =
              field.simplex != nullptr
                ? edge_of_simplex(edge)
                : Edge{p.coefficients + (edge / 2 * across(1) + edge % 2 * across(top)),
                       stride[frame.axis[0]]};
            const TileSign start = roots.scan(first, degree, step, field, 0, edge / 2);
            if (start == TileSign::zero)
              return false;
            n_positive[edge / 2] += start == TileSign::positive ? 1 : 0;
          }
        return true;
      };
      const unsigned int n = p.degree[frame.axis[0]];
      return n == 2 ? scan_all(Fixed<2>()) : (n == 1 ? scan_all(Fixed<1>()) : scan_all(n));
    }

    /**
     * A strip has at most a tile on the zero set, one below and one above it, and in 3D two of
     * uncut columns.
     */
    unsigned int
    max_tiles() const
    {
      return (roots.size + 1) * (2 * top + 1);
    }

    /** Calls `emit(tile, sign)` for each tile, once find_roots() has succeeded. */
    template <typename Emit>
    CUTMAP_INLINE void
    for_each_tile(const Emit &emit)
    {
      sheet = make_root(arena, {&field, {}, top}, box.lower[top], box.upper[top], rising);
      roots.sweep(
        box,
        arena,
        [&](auto *start, auto *end) CUTMAP_INLINE_LAMBDA { split_strip(start, end, emit); },
        [&](const EdgeRoots::Root &root) { n_positive[root.edge] += root.rising ? 1 : -1; });
    }

  private:
    /** The Bernstein coefficients on an edge along level 0. */
    struct Edge
    {
      const double *first;
      std::ptrdiff_t step;
    };

    /** Where the columns shrink to a point, one edge of the simplex stands for two of a box. */
    Edge
    edge_of_simplex(const unsigned int edge) const
    {
      const SimplexNet &net = field.simplex->net;
      const bool is_skew = placement.chart->kind == Chart::Kind::skew;
      const unsigned int from = edge >= 2 ? 2 : (edge == 0 || is_skew ? 0 : top + 1);
      const unsigned int to = is_skew && edge % 2 == 1 ? 3 : 1;
      return {&net.at_vertex(from), std::ptrdiff_t(net.stride[to]) - net.stride[from]};
    }

    /**
     * The height function on level 1 at which the number of positive ends of a column goes from @p
     * n to @p next.
     */
    CUTMAP_INLINE const HeightFunction *
    curve(const int n, const int next)
    {
      const int index = std::min(n, next);
      const HeightFunction *&known = curves[index][next > n ? 1 : 0];
      if (known == nullptr)
        known = make_root(
          arena,
          {&field, {nullptr, nullptr, ((index == 0) == rising ? box.upper : box.lower)[top]}, 1},
          box.lower[1],
          box.upper[1],
          next > n);
      return known;
    }

    /**
     * Emits the tiles of one strip, going along level 1. Each curve on the way changes the sign at
     * one end of the columns.
     */
    template <typename Emit>
    CUTMAP_INLINE void
    split_strip(const HeightFunction *start, const HeightFunction *end, const Emit &emit)
    {
      assert(std::min(n_positive[0], n_positive[1]) >= 0 &&
             std::max(n_positive[0], n_positive[1]) <= 2);
      const HeightFunction *near = box.lower[1];
      for (int n = n_positive[0];;)
        {
          const bool is_last = top == 1 || n == n_positive[1];
          const int next = n < n_positive[1] ? n + 1 : n - 1;
          const HeightFunction *far = is_last ? box.upper[1] : curve(n, next);
          const Tile base{{start, near, box.lower[2]}, {end, far, box.upper[2]}};
          if (n == 1)
            split_at_root(base, top, sheet, emit);
          else
            emit(base, sign_past(n > 0));
          if (is_last)
            return;
          near = far;
          n = next;
        }
    }

    const Placement &placement;
    const Field &field;

    /** Whether the field passes 0 upwards in a column. */
    bool rising;

    Arena &arena;
    const Tile &box;

    EdgeRoots roots{true};

    /**
     * How many of a column's two ends are positive, at the lower and the upper wall of level 1 in
     * the current strip.
     */
    std::array<int, 2> n_positive{};

    const HeightFunction *sheet = nullptr;

    /**
     * The curves made so far. The first index is 0 on the face where the field is larger, and the
     * second is 1 if the field rises along level 1.
     */
    std::array<std::array<const HeightFunction *, 2>, 2> curves{};
  };
} // namespace CutMap::internal

#endif
