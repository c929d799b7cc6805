#include <method/tessellation/interval_split.h>
#include <method/tessellation/sheet_samples.h>
#include <method/tessellation/tessellate.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A sheet whose slope along level 1 varies by at most this counts as straight, so a trace on it
     * has a plain directional derivative.
     */
    constexpr double straight_width = 1e-14;

    /** The cost of sample_sheet(), in calls of split(). */
    constexpr unsigned int sampling_cost = 20;

    /**
     * align_strips() cuts off no strip narrower than this, in the coordinates of the box. Its ends
     * would be the same root up to rounding error.
     */
    constexpr double least_strip = 1e-13;

    /**
     * The highest order of derivative whose zero set serves as a contour. Beyond it the split
     * fails, since bisecting the box is cheaper.
     */
    constexpr unsigned int max_contour_depth = 3;

    /**
     * A gradient below this share of the field's steepest slope is not tested. Next to a singular
     * point its direction is rounding error.
     */
    constexpr double least_gradient = 1e-6;

    /**
     * Whether the root of a trace has a slope above max_steepness where it bounds @p tile, other
     * than at a fold. Such a zero set is a graph over a very narrow base, which rounding can lose.
     * It is tested above each corner of the tile's base, and above one point of each edge.
     */
    bool
    is_too_steep(const PointEvaluator &evaluator, const Tile &tile, const Trace &trace)
    {
      const int level = trace.level;
      for (unsigned int place = 0; place < (level == 1 ? 2U : 8U); ++place)
        {
          Vec3 t = generic_point;
          bool at_fold = false;
          for (unsigned int l = 0, rest = place; static_cast<int>(l) < level; ++l, rest /= 3)
            if (rest % 3 < 2)
              {
                t[l] = rest % 3;
                at_fold = at_fold || (rest % 3 == 0 ? tile.lower : tile.upper)[l]->fold;
              }
          for (unsigned int end = 0; end < 2 && !at_fold; ++end)
            if (const Vec3 u = evaluator.point_in(tile, level, replaced(t, level, end));
                evaluator.value(trace, u) == 0)
              if (const Vec3 gradient = evaluator.total_derivatives(trace, u).gradient;
                  norm(gradient) > std::max(max_steepness * std::abs(gradient[level]),
                                            least_gradient * trace.field->steepest_slope()))
                return true;
        }
      return false;
    }

    unsigned int
    contour_depth(const Field &field)
    {
      return field.derived_from == nullptr ? 0 : 1 + contour_depth(*field.derived_from);
    }

    bool
    has_pinned_level(const Tile &tile, const int level)
    {
      return level >= 0 && (tile.is_pinned(level) || has_pinned_level(tile, level - 1));
    }

    /** Whether the tiles from the index @p first on all have this sign. */
    bool
    have_sign(const SignedTiles &tiles, const std::size_t first, const TileSign sign)
    {
      return std::all_of(tiles.data() + first,
                         tiles.data() + tiles.size(),
                         [sign](const SignedTile &each) { return each.sign == sign; });
    }

    const HeightFunction *
    wall_behind(const HeightFunction *height, const HeightFunction *HeightFunction::*side)
    {
      while (!height->wall)
        height = height->*side;
      return height;
    }

    /**
     * A field that has the sign of the trace's derivative along its level, or the opposite sign if
     * it sets @p is_reversed. Null if its degree would be too high.
     */
    const Field *
    contour_field(const Frame &frame, const Trace &trace, bool &is_reversed, Arena &arena)
    {
      Vec3 direction = frame.direction[trace.level];
      if (trace.level < frame.top() && !trace.on_own_contour(2))
        {
          const HeightFunction &sheet = *trace.on[2];
          if (sheet.slope[1].width() > straight_width)
            {
              is_reversed = !sheet.rising;
              return derivative_along_surface(
                *trace.field, *sheet.trace.field, direction, frame.direction[2], arena);
            }
          for (unsigned int axis = 0; axis < 3; ++axis)
            direction[axis] += sheet.slope[1].lower * frame.direction[2][axis];
        }
      const int face = trace.level < frame.top() ? across_axis(trace.on[2]->box_face) : no_face;
      return directional_derivative(*trace.field, direction, face, arena);
    }

    struct Monotony
    {
      bool rising;
      Slopes slopes;

      /** Whether the trace is monotone from wall to wall, and not only within the tile. */
      bool proved_on_box;
    };

    using Mode = TessellationMode;

    /** The recursion for one tile and one field. */
    class Recursion : private Tessellator
    {
    public:
      Recursion(const Tessellator &settings, const bool guards_steepness)
        : Tessellator(settings)
        , guards_steepness(guards_steepness)
      {
      }

      void
      split(const Tile &tile, const Trace &trace, const Output &out)
      {
        findings.failed = findings.failed || findings.work >= max_work_per_split;
        if (findings.failed)
          return;
        ++findings.work;
        const int level = trace.level;
        if (level < 0)
          return out.add(tile, tile_sign_of(evaluator.value(trace, {})));
        if (tile.is_pinned(level))
          return split(tile, trace.restricted_to(tile.lower[level]), out);
        if (level == 0 && runs_along_axis(frame, trace))
          return split_on_level_0(tile, trace, out);

        const TraceBounds bounds(frame, trace);
        std::optional<TileSign> sign = mode == Mode::walls ? std::nullopt : bounds.sign();
        if (!sign && level == 0)
          return split_on_level_0(tile, trace, out);
        if (!sign && mode != Mode::walls && !out.wants_roots && !has_pinned_level(tile, level))
          sign = bounds.weak_sign();
        if (!sign)
          {
            const Slopes slopes = bounds.slopes();
            const Interval &slope = slopes[level];
            if (bounds.is_flat(slope))
              {
                const HeightFunction *anywhere =
                  trace.lies_on_sheet(frame)
                    ? tile.lower[level]
                    : wall_behind(tile.lower[level], &HeightFunction::lower);
                return split(tile, trace.restricted_to(anywhere), out);
              }
            if (slope.clearance() >= -bounds.noise)
              return split_monotone(
                tile, trace, {slope.lower + slope.upper > 0, slopes, true}, out);
            sign = bounds.proven_sign(arena);
            if (!sign)
              return split_at_contour(tile, trace, slopes, out);
          }
        out.add(tile, *sign);
      }

      Findings findings;

    private:
      void
      split_on_level_0(const Tile &tile, const Trace &trace, const Output &out)
      {
        const IntervalCuts cuts = split_interval(evaluator, tile, trace, out, findings, arena);
        if (cuts.at_fold)
          note_fold(trace);
        findings.touches |= cuts.at_touch;
        n_crossings += cuts.at_touch ? 1 : 0;
      }

      /** The tiles on which the trace has one sign at the height @p bound. */
      SignedTiles
      signs_on(const HeightFunction *bound, const Tile &tile, const Trace &trace)
      {
        SignedTiles tiles;
        split(tile, trace.restricted_to(bound), {tiles, false});

        const auto vanishes = [](const SignedTile &each) { return each.sign == TileSign::zero; };
        if (mode != Mode::walls && !bound->wall &&
            trace.restricted_to(bound).on_own_contour(trace.level) &&
            std::any_of(tiles.begin(), tiles.end(), vanishes))
          {
            bound->crossing = true;
            ++n_crossings;
          }
        return tiles;
      }

      void
      split_monotone(const Tile &tile,
                     const Trace &trace,
                     const Monotony &monotony,
                     const Output &out)
      {
        const int level = trace.level;
        assert(level > 0 && !tile.is_pinned(level));
        const HeightFunction *least = (monotony.rising ? tile.lower : tile.upper)[level];
        const HeightFunction *most = (monotony.rising ? tile.upper : tile.lower)[level];
        const HeightFunction *root = nullptr;
        const std::size_t start = out.tiles.size();
        const auto add_root_on = [&](const HeightFunction *bound, const Tile &base, Sides sides) {
          if (out.wants_roots && trace.restricted_to(bound).on_own_contour(level))
            findings.degenerate = true;
          else
            out.add(base.between(level, bound, bound), TileSign::root, sides);
        };

        for (const SignedTile &first : signs_on(least, tile, trace))
          if (first.sign == TileSign::positive)
            out.add(first.tile, first.sign);
          else
            for (const auto &[base, at_end, sides] : signs_on(most, first.tile, trace))
              if (first.sign == TileSign::zero)
                {
                  out.add(base, at_end == TileSign::positive ? at_end : TileSign::zero);
                  if (at_end == TileSign::positive)
                    add_root_on(least, base, Sides::positive);
                }
              else if (at_end != TileSign::positive)
                {
                  out.add(base, TileSign::negative);
                  if (at_end == TileSign::zero)
                    add_root_on(most, base, Sides::negative);
                }
              else
                {
                  root = root != nullptr ? root : add_height_function(tile, trace, monotony);
                  split_at_root(
                    base, level, root, [&](const Tile &t, TileSign s) { out.add(t, s); });
                }

        const bool is_known_gentle =
          mode == Mode::walls || (mode == Mode::ordinary && is_gentle(monotony.slopes, level));
        if (out.wants_roots && guards_steepness && !is_known_gentle && !findings.failed &&
            std::any_of(out.tiles.data() + start,
                        out.tiles.data() + out.tiles.size(),
                        [&](const SignedTile &each) {
                          return each.sign != TileSign::root &&
                                 is_too_steep(evaluator, each.tile, trace);
                        }))
          findings.failed = findings.too_steep = true;
      }

      const HeightFunction *
      add_height_function(const Tile &tile, const Trace &trace, const Monotony &monotony)
      {
        const int level = trace.level;
        HeightFunction *root =
          make_root(arena, trace, tile.lower[level], tile.upper[level], monotony.rising);
        root->slope = root_slopes(monotony.slopes, level);
        root->fold = level < frame.top() && trace.on_own_contour(level + 1);
        if (root->fold)
          note_fold(trace);

        if (mode == Mode::walls)
          {
            root->wall = true;
            root->value = -evaluator.raw_value(trace, {}) / monotony.slopes[level].lower;
            const bool is_face =
              level == frame.top() || frame.direction[2][trace.field->box_face / 2] == 0;
            root->box_face = is_face ? trace.field->box_face : no_face;
          }
        else if (monotony.proved_on_box && !trace.lies_on_sheet(frame))
          {
            // The trace is monotone from wall to wall, and walls are the cheapest bracket to
            // evaluate.
            root->lower = wall_behind(root->lower, &HeightFunction::lower);
            root->upper = wall_behind(root->upper, &HeightFunction::upper);
          }
        return root;
      }

      void
      note_fold(const Trace &trace)
      {
        // A fold of a contour is no failure, since that contour may end up bounding no tile.
        if (mode != Mode::folds && trace.field->derived_from == nullptr)
          findings.failed = true;
      }

      /** Splits a tile on which the trace's derivative along its level has the sign @p slope. */
      void
      split_with_slope(const Tile &tile,
                       const Trace &trace,
                       const TileSign slope,
                       const Slopes &slopes,
                       const Output &out)
      {
        if (slope == TileSign::zero)
          split(tile, trace.restricted_to(tile.lower[trace.level]), out);
        else
          split_monotone(tile, trace, {slope == TileSign::positive, slopes, false}, out);
      }

      /**
       * Verifies a sign from samples on the tile's lower and upper height function, where the
       * samples are most likely to have missed a change.
       */
      bool
      holds_on_heights(const Tile &tile, const Trace &trace, const TileSign sign)
      {
        SignedTiles tiles;
        for (const HeightFunctions &bounds : {tile.lower, tile.upper})
          if (sign != TileSign::zero)
            split(tile, trace.restricted_to(bounds[trace.level]), {tiles, false});
        return have_sign(tiles, 0, sign);
      }

      void
      split_at_contour(const Tile &tile,
                       const Trace &trace,
                       const Slopes &slopes,
                       const Output &out)
      {
        if (trace.lies_on_sheet(frame))
          {
            findings.work += sampling_cost;
            const SheetSigns signs = sample_sheet(evaluator, tile, trace, arena);
            if (signs.value && holds_on_heights(tile, trace, *signs.value))
              return out.add(tile, *signs.value);
            if (signs.slope)
              return split_with_slope(tile, trace, *signs.slope, slopes, out);
          }

        bool is_reversed = false;
        const bool allowed =
          mode != Mode::monotone && contour_depth(*trace.field) < max_contour_depth;
        const Field *derivative =
          allowed ? contour_field(frame, trace, is_reversed, arena) : nullptr;
        findings.failed |= derivative == nullptr;

        // It does not matter whether the derivative touches 0, so that finding is dropped.
        const bool touched = findings.touches;
        SignedTiles monotone_tiles;
        split(tile, {derivative, trace.on, trace.level}, {monotone_tiles, false});
        findings.touches = touched;

        const std::size_t start = out.tiles.size();
        const unsigned int n_earlier_crossings = n_crossings;
        for (const auto &[monotone, slope, sides] : monotone_tiles)
          split_with_slope(
            monotone,
            trace,
            is_reversed && slope != TileSign::zero ? sign_past(slope == TileSign::negative) : slope,
            slopes,
            out);

        // If all tiles have one sign, the contour only served to prove it, and they are merged
        // again. They stay apart if two roots on the level above cross in them, since those have a
        // kink there.
        const bool has_kink =
          n_crossings > n_earlier_crossings && trace.level < frame.top() && trace.on_own_contour(2);
        if (!has_kink && out.tiles.size() > start + 1 &&
            have_sign(out.tiles, start, out.tiles[start].sign))
          {
            out.tiles[start].tile = tile;
            out.tiles.resize(start + 1);
          }
      }

      const PointEvaluator evaluator{frame, PointEvaluator::Purpose::decisions};
      const bool guards_steepness;

      /** How often a trace was found to vanish on its own contour, where two roots cross. */
      unsigned int n_crossings = 0;
    };
  } // namespace

  Findings
  Tessellator::tessellate(const Tile &tile,
                          const Field &field,
                          const bool needs_zero_set,
                          SignedTiles &tiles) const
  {
    Recursion recursion(*this, needs_zero_set);
    recursion.findings.failed = recursion.findings.too_steep =
      runs_along_almost_aligned_face(frame, field);
    recursion.split(tile, {&field, {}, frame.top()}, {tiles, true});
    return recursion.findings;
  }

  void
  align_strips(SignedTiles &tiles)
  {
    boost::container::small_vector<const HeightFunction *, 8> cuts;
    for (const SignedTile &each : tiles)
      if (const HeightFunction *cut = each.tile.upper[0];
          !cut->wall && std::find(cuts.begin(), cuts.end(), cut) == cuts.end())
        cuts.push_back(cut);

    for (const HeightFunction *cut : cuts)
      for (std::size_t i = 0, size = tiles.size(); i < size; ++i)
        if (const Tile &tile = tiles[i].tile; tile.lower[0]->value + least_strip < cut->value &&
                                              cut->value < tile.upper[0]->value - least_strip &&
                                              !(tile.lower[1]->wall && tile.upper[1]->wall))
          {
            SignedTile rest = tiles[i];
            rest.tile.lower[0] = tiles[i].tile.upper[0] = cut;
            tiles.push_back(rest);
          }
  }
} // namespace CutMap::internal
