#include <method/tessellation/edge_roots.h>
#include <method/tessellation/pair_split.h>
#include <numerics/polynomial/common_zeros.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /** A corner of a slice, by its coordinates on the middle and the top axis. Each is 0 or 1. */
    using Corner = std::array<unsigned int, 2>;

    /**
     * The restriction of @p p to level 0 times the segment between two corners of a slice. @p p
     * must have equal degrees in the middle and the top axis.
     */
    Polynomial
    section(
      const Polynomial &p, const Frame &frame, const Corner &from, const Corner &to, Arena &arena)
    {
      const Degrees stride = p.strides();
      const unsigned int m = p.degree[frame.axis[0]];
      const unsigned int n = p.degree[frame.axis[1]];
      const std::size_t outer = stride[frame.axis[0]];
      const double *first = p.coefficients;
      std::array<std::ptrdiff_t, 2> step{};
      for (unsigned int i = 0; i < 2; ++i)
        {
          first += from[i] * n * stride[frame.axis[i + 1]];
          step[i] = (std::ptrdiff_t(to[i]) - from[i]) * stride[frame.axis[i + 1]];
        }

      const bool is_diagonal = step[0] != 0 && step[1] != 0;
      const Polynomial result = allocate({m, is_diagonal ? 2 * n : n, 0}, arena);
      double *next = result.coefficients;
      if (!is_diagonal)
        {
          with_degrees(result.degree, [&](auto last_i, auto last_j, auto) CUTMAP_INLINE_LAMBDA {
            for (unsigned int j = 0; j <= last_j; ++j, first += step[0] + step[1])
              for (unsigned int i = 0; i <= last_i; ++i)
                *next++ = first[i * outer];
          });
          return result;
        }
      std::fill_n(next, result.size(), 0.);
      for (unsigned int j = 0; j <= n; ++j)
        for (unsigned int k = 0; k <= n; ++k)
          {
            const double weight = binomial[n][j] * binomial[n][k] / binomial[2 * n][j + k];
            const double *row = first + j * step[0] + k * step[1];
            for (unsigned int i = 0; i <= m; ++i)
              next[(j + k) * (m + 1) + i] += weight * row[i * outer];
          }
      return result;
    }

    /** The prism's walls on the top level, and then on level 1. */
    enum Side : unsigned int
    {
      bottom,
      top,
      left,
      right
    };

    /** A field on each Side, in level 0 and the position along the side. */
    using Sections = std::array<Polynomial, 4>;

    /** A side of zero width gets null coefficients. */
    std::array<Sections, 2>
    sections_of(const Frame &frame, const Tile &prism, const Fields &fields, Arena &arena)
    {
      const auto most = [&](const int level) {
        return std::max(fields.front()->polynomial.degree[frame.axis[level]],
                        fields.back()->polynomial.degree[frame.axis[level]]);
      };
      Degrees degree;
      degree.fill(std::max(most(1), most(2)));
      degree[frame.axis[0]] = most(0);

      const PointEvaluator evaluator(frame, PointEvaluator::Purpose::nodes);
      std::array<Corner, 4> at;
      for (unsigned int i = 0; i < 4; ++i)
        {
          Vec3 u{0, (i / 2 == 0 ? prism.lower : prism.upper)[1]->value, 0};
          u[2] = evaluator.height(*(i % 2 == 0 ? prism.lower : prism.upper)[2], u);
          at[i] = {u[1] + frame.shear * u[2] > 0.5 ? 1U : 0U, u[2] > 0.5 ? 1U : 0U};
        }
      constexpr std::array<std::array<unsigned int, 2>, 4> ends{{{0, 2}, {1, 3}, {0, 1}, {2, 3}}};
      std::array<Sections, 2> result{};
      for (unsigned int k = 0; k < fields.size(); ++k)
        {
          const Polynomial p = elevate(fields[k]->polynomial, degree, arena);
          for (unsigned int side = 0; side < 4; ++side)
            if (const Corner &from = at[ends[side][0]], &to = at[ends[side][1]];
                from[0] != to[0] || from[1] != to[1])
              result[k][side] = section(p, frame, from, to, arena);
        }
      return result;
    }

    /**
     * The sweep over one prism. In a strip, a *break* is a place on level 1 where a field vanishes
     * on the bottom or top wall. All columns of the *band* between two breaks have the same signs
     * at their ends.
     */
    class PairSplit
    {
    public:
      PairSplit(const Frame &frame,
                const Tile &prism,
                const Fields &fields,
                const std::array<bool, 2> &rising,
                PairTiles &tiles,
                Arena &arena)
        : frame(frame)
        , prism(prism)
        , fields(fields)
        , tiles(tiles)
        , arena(arena)
        , sections(sections_of(frame, prism, fields, arena))
      {
        for (unsigned int k = 0; k < 2; ++k)
          sheets[k] = make_root(
            arena, {fields[field_of(k)], {}, 2}, prism.lower[2], prism.upper[2], rising[k]);
      }

      bool
      sweep()
      {
        EdgeRoots events(false);
        bool is_sound = find_events(events);
        const auto visit = [&](const HeightFunction *start, const HeightFunction *end) {
          strip = {start, end};
          const Kinds before = std::exchange(last_of_kind, {});
          is_sound = is_sound && split_strip();
          join_strips(before);
        };
        if (is_sound)
          events.sweep(prism, arena, visit, [this](const EdgeRoots::Root &event) {
            if (event.polynomial < 2)
              on_edge[event.polynomial][event.edge] = sign_past(event.rising);
          });
        return is_sound;
      }

    private:
      using FieldSigns = std::array<TileSign, 2>;
      using Kinds = std::array<PairTile *, 16>;

      /** The sheets that a band's columns pass through, from the bottom up. */
      using Stack = boost::container::static_vector<unsigned int, 2>;

      bool
      has_twins() const
      {
        return fields.size() == 1;
      }

      unsigned int
      field_of(const unsigned int sheet) const
      {
        return has_twins() ? 0 : sheet;
      }

      /** Finds where on level 0 the pattern of the slices changes. False if that is ambiguous. */
      bool
      find_events(EdgeRoots &events)
      {
        std::array<std::array<bool, 4>, 2> may_vanish{};
        for (unsigned int k = 0; k < fields.size(); ++k)
          {
            // The sign on each edge, or `root` if it changes.
            std::array<TileSign, 4> signs;
            for (unsigned int corner = 0; corner < 4; ++corner)
              {
                const Polynomial &wall = sections[k][corner % 2];
                const unsigned int n = wall.degree[0];
                const double *edge = wall.coefficients + corner / 2 * wall.degree[1] * (n + 1);
                const unsigned int n_events = events.size;
                const TileSign start = n == 2
                                         ? events.scan(edge, Fixed<2>(), 1, *fields[k], k, corner)
                                         : events.scan(edge, n, 1, *fields[k], k, corner);
                if (start == TileSign::zero)
                  return false;
                on_edge[k][corner] = start;
                signs[corner] = events.size > n_events ? TileSign::root : start;
              }

            // With two fields, no curve in a slice turns back. So a field keeps on a side the sign
            // of both its edges.
            const auto is_mixed = [&](const unsigned int a, const unsigned int b) {
              return signs[a] != signs[b] || signs[a] == TileSign::root;
            };
            may_vanish[k] = {is_mixed(0, 2), is_mixed(1, 3), is_mixed(0, 1), is_mixed(2, 3)};
          }

        // The pattern also changes where the sheets' common line leaves through a side, or where
        // one sheet's end on the bottom passes below the other's end on the top.
        constexpr std::array<std::array<Side, 2>, 6> meetings{{{bottom, bottom},
                                                               {top, top},
                                                               {left, left},
                                                               {right, right},
                                                               {bottom, top},
                                                               {top, bottom}}};
        CommonZeros zeros;
        if (has_twins() && !find_common_zeros(sections[0][bottom], sections[0][top], zeros, arena))
          return false;
        for (const auto &[first, second] : meetings)
          if (may_vanish[0][first] && may_vanish[1][second] &&
              sections[0][first].coefficients != nullptr &&
              !find_common_zeros(sections[0][first], sections[1][second], zeros, arena))
            return false;
        for (unsigned int i = 0; i < zeros.size(); ++i)
          if (!events.add({zeros[i], 2 + i, 0, false}))
            return false;
        return true;
      }

      /** Calls `kernel(degree, coefficients)` for field @p k along a side, in the strip's middle.
       */
      template <typename Kernel>
      CUTMAP_INLINE auto
      across_strip(const unsigned int k, const unsigned int side, const Kernel &kernel) const
      {
        return with_line(sections[k][side], 1, (strip[0]->value + strip[1]->value) / 2, 0., kernel);
      }

      /** Adds the tiles of the #strip, band by band. False if its breaks are ambiguous. */
      bool
      split_strip()
      {
        EdgeRoots breaks(false);
        std::array<FieldSigns, 2> on_wall{};
        for (unsigned int k = 0; k < fields.size(); ++k)
          for (const Side wall : {bottom, top})
            {
              const TileSign first = on_wall[wall][k] = on_edge[k][wall];
              const auto find_breaks = [&](auto n, const double *row) {
                const bool rises = first == TileSign::negative;
                return has_twins()
                         ? breaks.scan(row, n, 1, *fields[k], k, wall) == first
                         : breaks.add({monotone_root(row, n, 0., 1., rises), k, wall, rises});
              };
              if ((has_twins() || first != on_edge[k][wall + 2]) &&
                  !across_strip(k, wall, find_breaks))
                return false;
            }

        // The first sheet starts and ends on level 1 at its own breaks, or at the walls.
        std::array<const HeightFunction *, 2> first_sheet{prism.lower[1], prism.upper[1]};
        bool is_present = on_wall[bottom][0] != on_wall[top][0];
        for (unsigned int i = 0; i < breaks.size; ++i)
          if (breaks[i].polynomial == 0)
            first_sheet[(is_present = !is_present) ? 0 : 1] = curve(breaks[i]);

        const EdgeRoots::Root *start = nullptr;
        for (unsigned int i = 0;; ++i)
          {
            const EdgeRoots::Root *end = i < breaks.size ? &breaks[i] : nullptr;
            const HeightFunction *from = start != nullptr ? curve(*start) : prism.lower[1];
            Stack stack = has_twins() ? twins_between(start, end, on_wall) : Stack();
            for (unsigned int k = 0; k < 2 && !has_twins(); ++k)
              if (on_wall[bottom][k] != on_wall[top][k])
                stack.push_back(k);
            if (stack.size() == 2 && !has_twins())
              {
                const unsigned int lowest = lowest_at(end, right);
                if (lowest_at(start, left) != lowest)
                  {
                    const HeightFunction *crossing =
                      line(first_sheet, (lowest == 1) == sheets[1]->rising);
                    add_band(from, crossing, on_wall[bottom], {1 - lowest, lowest});
                    add(crossing, crossing, sheets[0], sheets[0], {TileSign::root, TileSign::root});
                    from = crossing;
                  }
                stack = {lowest, 1 - lowest};
              }
            add_band(from, end != nullptr ? curve(*end) : prism.upper[1], on_wall[bottom], stack);
            if (end == nullptr)
              return true;
            on_wall[end->edge][end->polynomial] = sign_past(end->rising);
            start = end;
          }
      }

      /** Which twins lie in the band between two breaks, where a null break is a wall. */
      Stack
      twins_between(const EdgeRoots::Root *start,
                    const EdgeRoots::Root *end,
                    const std::array<FieldSigns, 2> &on_wall) const
      {
        const unsigned int first = sign_past(sheets[0]->rising) == on_wall[bottom][0] ? 1 : 0;
        if (on_wall[bottom][0] != on_wall[top][0])
          return {first};
        // The column has two real roots. Its ends have one sign, so the roots lie between them if
        // its middle coefficient has the other.
        const Vec3 x = frame.position(Vec3{
          (strip[0]->value + strip[1]->value) / 2,
          ((start != nullptr ? start->position : 0) + (end != nullptr ? end->position : 1)) / 2,
          0});
        const auto [a, b] = other_axes(frame.axis[2]);
        const double middle = with_line(
          fields[0]->polynomial, frame.axis[2], x[a], x[b], [](auto n, const double *column) {
            return column[n / 2];
          });
        return tile_sign_of(middle) == on_wall[bottom][0] ? Stack() : Stack{first, 1 - first};
      }

      /**
       * The lower of the two sheets at one end of a band, which is a break or else a @p side. A
       * sheet that ends on the bottom is the lower one there, and one that ends on the top the
       * upper.
       */
      unsigned int
      lowest_at(const EdgeRoots::Root *end, const Side side) const
      {
        if (end != nullptr)
          return end->edge == bottom ? end->polynomial : 1 - end->polynomial;
        const auto height = [&](const unsigned int k) {
          return across_strip(k, side, [&](auto n, const double *column) {
            return monotone_root(column, n, 0., 1., sheets[k]->rising);
          });
        };
        return height(0) < height(1) ? 0 : 1;
      }

      /** The height function on level 1 through a break. All strips share it. */
      const HeightFunction *
      curve(const EdgeRoots::Root &at)
      {
        const HeightFunction *&known = curves[at.polynomial][at.edge][at.rising ? 1 : 0];
        if (known == nullptr)
          known = make_root(arena,
                            {fields[at.polynomial],
                             {nullptr, nullptr, (at.edge == top ? prism.upper : prism.lower)[2]},
                             1},
                            prism.lower[1],
                            prism.upper[1],
                            at.rising);
        return known;
      }

      /** The height function on level 1 at which the sheets cross, within a @p bracket. */
      const HeightFunction *
      line(const std::array<const HeightFunction *, 2> &bracket, const bool rises)
      {
        if (last_line == nullptr || last_line->lower != bracket[0] ||
            last_line->upper != bracket[1] || last_line->rising != rises)
          last_line = make_root(
            arena, {fields[1], {nullptr, nullptr, sheets[0]}, 1}, bracket[0], bracket[1], rises);
        return last_line;
      }

      /** Adds the tiles above a band, which has these @p signs on the bottom wall. */
      CUTMAP_INLINE void
      add_band(const HeightFunction *from,
               const HeightFunction *to,
               FieldSigns signs,
               const Stack &stack)
      {
        const HeightFunction *floor = prism.lower[2];
        for (const unsigned int k : stack)
          {
            add(from, to, floor, sheets[k], signs);
            floor = sheets[k];
            const auto with = [&](const TileSign sign) {
              return field_of(k) == 0 ? FieldSigns{sign, signs[1]} : FieldSigns{signs[0], sign};
            };
            add(from, to, floor, floor, with(TileSign::root));
            signs = with(sign_past(floor->rising));
          }
        add(from, to, floor, prism.upper[2], signs);
      }

      /** Adds a tile, or extends one of the previous band with the same floor, ceiling and signs.
       */
      CUTMAP_INLINE void
      add(const HeightFunction *from,
          const HeightFunction *to,
          const HeightFunction *floor,
          const HeightFunction *ceiling,
          const FieldSigns &signs)
      {
        // A band has at most one tile of each kind: for each pair of signs, or with twins for each
        // sign and floor.
        const unsigned int second = has_twins()
                                      ? (floor == sheets[0] ? 1 : (floor == sheets[1] ? 2 : 0))
                                      : static_cast<unsigned int>(signs[1]);
        PairTile *&last = last_of_kind[4 * second + static_cast<unsigned int>(signs[0])];
        if (last != nullptr && last->tile.upper[1] == from && last->tile.lower[2] == floor &&
            last->tile.upper[2] == ceiling)
          last->tile.upper[1] = to;
        else
          tiles.push_back(
            last = new (arena.array<PairTile>(1))
              PairTile{{{strip[0], from, floor}, {strip[1], to, ceiling}}, {signs[0], signs[1]}});
      }

      /**
       * Joins the tiles on zero sets to those of the strip @p before that have the same bounds.
       * Volumes keep their strips, so that those on both sides of a curve evaluate it at the same
       * nodes and their errors cancel.
       */
      void
      join_strips(const Kinds &before)
      {
        static_assert(TileSign::root == TileSign(3));
        for (const std::size_t kind : {3, 7, 11, 12, 13, 15})
          if (PairTile *old = before[kind], *now = last_of_kind[kind];
              old != nullptr && now != nullptr && old->tile.lower[1] == now->tile.lower[1] &&
              old->tile.upper[1] == now->tile.upper[1])
            {
              now->tile.lower[0] = old->tile.lower[0];
              tiles.erase(std::find(tiles.rbegin(), tiles.rend(), old).base() - 1);
            }
      }

      const Frame &frame;
      const Tile &prism;
      const Fields &fields;
      PairTiles &tiles;
      Arena &arena;
      const std::array<Sections, 2> sections;
      std::array<const HeightFunction *, 2> sheets{};

      /** Each field's sign on the edges in the current strip. The index is 2 * is_right + is_top.
       */
      std::array<std::array<TileSign, 4>, 2> on_edge{};

      /** The ends of the current strip on level 0, and its latest tile of each kind; see add(). */
      std::array<const HeightFunction *, 2> strip{};
      Kinds last_of_kind{};

      /** Indexed by field, by wall, and by whether the field rises along level 1. */
      std::array<std::array<std::array<const HeightFunction *, 2>, 2>, 2> curves{};

      const HeightFunction *last_line = nullptr;
    };
  } // namespace

  bool
  split_by_pair(const Frame &frame,
                const Tile &prism,
                const Fields &fields,
                const std::array<bool, 2> &rising,
                PairTiles &tiles,
                Arena &arena)
  {
    assert(frame.n_levels == 3 && (fields.size() == 2 ? frame.has_outer_axis() : frame.along_axes));
    return PairSplit(frame, prism, fields, rising, tiles, arena).sweep();
  }
} // namespace CutMap::internal
