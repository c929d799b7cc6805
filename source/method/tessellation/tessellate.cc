#include <method/tessellation/interval_split.h>
#include <method/tessellation/sheet_samples.h>
#include <method/tessellation/steepness.h>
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
     * The most calls of split() and interpolations for one tile and field. Beyond it the split
     * fails.
     */
    constexpr unsigned int max_splits = 2000;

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

    const HeightFunction *
    wall_behind(const HeightFunction *height, const HeightFunction *HeightFunction::*side)
    {
      while (!height->wall)
        height = height->*side;
      return height;
    }
  } // namespace

  Findings
  Tessellator::tessellate(const Tile &tile,
                          const Field &field,
                          const bool needs_zero_set,
                          SignedTiles &parts)
  {
    findings = {};
    findings.failed = findings.too_steep = runs_along_almost_aligned_face(evaluator.frame, field);
    guards_steepness = needs_zero_set;
    budget = max_splits;
    split(tile, {&field, {}, evaluator.frame.top()}, true, parts);
    findings.work = max_splits - budget;
    return findings;
  }

  void
  Tessellator::split(const Tile &tile,
                     const Trace &trace,
                     const bool wants_roots,
                     SignedTiles &parts)
  {
    findings.failed = findings.failed || budget == 0;
    if (findings.failed)
      return;
    --budget;
    const int level = trace.level;
    if (level < 0)
      {
        parts.push_back({tile, tile_sign_of(evaluator.value(trace, {}))});
        return;
      }
    if (tile.is_pinned(level))
      return split(tile, trace.restricted_to(tile.lower[level]), wants_roots, parts);
    if (level == 0)
      return split_interval(tile, trace, wants_roots, parts);

    const TraceBounds bounds(evaluator.frame, trace);
    std::optional<TileSign> sign = mode == Mode::walls ? std::nullopt : bounds.sign();
    if (!sign && mode != Mode::walls && !wants_roots && !has_pinned_level(tile, level))
      sign = bounds.weak_sign();
    if (!sign)
      {
        const Slopes slopes = bounds.slopes();
        const Interval &slope = slopes[level];
        if (bounds.is_flat(slope))
          {
            const HeightFunction *anywhere =
              trace.lies_on_sheet(evaluator.frame)
                ? tile.lower[level]
                : wall_behind(tile.lower[level], &HeightFunction::lower);
            return split(tile, trace.restricted_to(anywhere), wants_roots, parts);
          }
        if (slope.clearance() >= -bounds.noise)
          return split_monotone(
            tile, trace, {slope.lower + slope.upper > 0, slopes, true}, wants_roots, parts);
        sign = bounds.proven_sign(arena);
        if (!sign)
          return split_at_contour(tile, trace, slopes, wants_roots, parts);
      }
    parts.push_back({tile, *sign});
  }

  void
  Tessellator::split_interval(const Tile &tile,
                              const Trace &trace,
                              const bool wants_roots,
                              SignedTiles &parts)
  {
    IntervalSplit interval(evaluator, tile, trace, arena);
    if (runs_along_axis(evaluator.frame, trace))
      interval.find_knots_on_edge();
    else
      {
        const TraceBounds bounds(evaluator.frame, trace);
        if (const std::optional<TileSign> sign = bounds.sign(); sign && mode != Mode::walls)
          return parts.push_back({tile, *sign});
        findings.failed = !interval.find_knots(bounds, budget);
        if (findings.failed)
          return;
      }
    const IntervalSplit::Cuts cuts = interval.cut(wants_roots, parts);
    if (cuts.at_fold)
      note_fold(trace);
    if (cuts.at_touch)
      {
        findings.touches = true;
        ++n_crossings;
      }
    if (cuts.at_ambiguous_root && trace.field->derived_from == nullptr)
      findings.ambiguous_root = true;
  }

  void
  Tessellator::split_on_height(const Tile &tile,
                               const Trace &trace,
                               const HeightFunction *bound,

                               SignedTiles &parts)
  {
    split(tile, trace.restricted_to(bound), false, parts);

    const auto vanishes = [](const SignedTile &part) { return part.sign == TileSign::zero; };
    if (mode != Mode::walls && !bound->wall &&
        trace.restricted_to(bound).on_own_contour(trace.level) &&
        std::any_of(parts.begin(), parts.end(), vanishes))
      {
        bound->crossing = true;
        ++n_crossings;
      }
  }

  void
  Tessellator::split_monotone(const Tile &tile,
                              const Trace &trace,
                              const Monotony &monotony,
                              const bool wants_roots,
                              SignedTiles &parts)
  {
    const int level = trace.level;
    assert(level > 0 && !tile.is_pinned(level));
    const HeightFunction *least = (monotony.rising ? tile.lower : tile.upper)[level];
    const HeightFunction *most = (monotony.rising ? tile.upper : tile.lower)[level];
    const HeightFunction *root = nullptr;
    const std::size_t start = parts.size();

    SignedTiles at_least;
    split_on_height(tile, trace, least, at_least);
    for (const SignedTile &first : at_least)
      {
        if (first.sign == TileSign::positive)
          {
            parts.push_back(first);
            continue;
          }
        SignedTiles at_most;
        split_on_height(first.tile, trace, most, at_most);

        for (const auto &[base, at_end, sides] : at_most)
          if (first.sign == TileSign::zero)
            {
              parts.push_back({base, at_end == TileSign::positive ? at_end : TileSign::zero});
              if (wants_roots && at_end == TileSign::positive)
                add_root_on_height(base, trace, least, Sides::positive, parts);
            }
          else if (at_end != TileSign::positive)
            {
              parts.push_back({base, TileSign::negative});
              if (wants_roots && at_end == TileSign::zero)
                add_root_on_height(base, trace, most, Sides::negative, parts);
            }
          else
            {
              if (root == nullptr)
                root = add_height_function(tile, trace, monotony);
              split_at_root(base, level, root, [&](const Tile &part, const TileSign sign) {
                if (sign != TileSign::root || wants_roots)
                  parts.push_back({part, sign});
              });
            }
      }

    const bool is_vouched_for =
      mode == Mode::walls || (mode == Mode::ordinary && is_gentle(monotony.slopes, level));
    if (wants_roots && guards_steepness && !is_vouched_for && !findings.failed &&
        is_too_steep(evaluator, trace, parts.data() + start, parts.size() - start))
      findings.failed = findings.too_steep = true;
  }

  const HeightFunction *
  Tessellator::add_height_function(const Tile &tile, const Trace &trace, const Monotony &monotony)
  {
    const int level = trace.level;
    HeightFunction *root =
      make_root(arena, trace, tile.lower[level], tile.upper[level], monotony.rising);
    root->slope = root_slopes(monotony.slopes, level);
    root->fold = level < evaluator.frame.top() && trace.on_own_contour(level + 1);
    if (root->fold)
      note_fold(trace);

    if (mode == Mode::walls)
      {
        root->wall = true;
        root->value = -evaluator.raw_value(trace, {}) / monotony.slopes[level].lower;
        const bool is_face = level == evaluator.frame.top() ||
                             evaluator.frame.direction[2][trace.field->box_face / 2] == 0;
        root->box_face = is_face ? trace.field->box_face : no_face;
      }
    else if (monotony.proved_on_box && !trace.lies_on_sheet(evaluator.frame))
      {
        // The trace is monotone from wall to wall, and walls are the cheapest bracket to evaluate.
        root->lower = wall_behind(root->lower, &HeightFunction::lower);
        root->upper = wall_behind(root->upper, &HeightFunction::upper);
      }
    return root;
  }

  void
  Tessellator::note_fold(const Trace &trace)
  {
    // A fold of a contour is no failure, since that contour may end up bounding no tile.
    if (mode != Mode::folds && trace.field->derived_from == nullptr)
      findings.failed = true;
  }

  void
  Tessellator::add_root_on_height(const Tile &tile,
                                  const Trace &trace,
                                  const HeightFunction *bound,
                                  const Sides sides,
                                  SignedTiles &parts)
  {
    if (trace.restricted_to(bound).on_own_contour(trace.level))
      findings.degenerate = true;
    else
      parts.push_back({tile.between(trace.level, bound, bound), TileSign::root, sides});
  }

  const Field *
  Tessellator::contour_field(const Trace &trace, double &orientation)
  {
    const Frame &frame = evaluator.frame;
    Vec3 direction = frame.direction[trace.level];
    if (trace.level < frame.top() && !trace.on_own_contour(2))
      {
        const HeightFunction &sheet = *trace.on[2];
        if (sheet.slope[1].width() > straight_width)
          {
            orientation = sheet.rising ? 1 : -1;
            return derivative_along_surface(
              *trace.field, *sheet.trace.field, direction, frame.direction[2], arena);
          }
        for (unsigned int axis = 0; axis < 3; ++axis)
          direction[axis] += sheet.slope[1].lower * frame.direction[2][axis];
      }
    const int face = trace.level < frame.top() ? across_axis(trace.on[2]->box_face) : no_face;
    return directional_derivative(*trace.field, direction, face, arena);
  }

  void
  Tessellator::split_where_signed(const SignedTile &part,
                                  const Trace &trace,
                                  const Slopes &slopes,
                                  const bool wants_roots,
                                  SignedTiles &parts)
  {
    if (part.sign == TileSign::zero)
      split(part.tile, trace.restricted_to(part.tile.lower[trace.level]), wants_roots, parts);
    else
      split_monotone(
        part.tile, trace, {part.sign == TileSign::positive, slopes, false}, wants_roots, parts);
  }

  bool
  Tessellator::holds_on_heights(const Tile &tile, const Trace &trace, const TileSign sign)
  {
    if (sign == TileSign::zero)
      return true;
    SignedTiles parts;
    for (const HeightFunctions &bounds : {tile.lower, tile.upper})
      split(tile, trace.restricted_to(bounds[trace.level]), false, parts);
    return std::all_of(
      parts.begin(), parts.end(), [sign](const SignedTile &part) { return part.sign == sign; });
  }

  void
  Tessellator::split_at_contour(const Tile &tile,
                                const Trace &trace,
                                const Slopes &slopes,
                                const bool wants_roots,
                                SignedTiles &parts)
  {
    if (trace.lies_on_sheet(evaluator.frame))
      {
        budget -= std::min(budget, sampling_cost);
        const SheetSigns signs = sample_sheet(evaluator, tile, trace, arena);
        if (signs.value && holds_on_heights(tile, trace, *signs.value))
          return parts.push_back({tile, *signs.value});
        if (signs.slope)
          return split_where_signed({tile, *signs.slope}, trace, slopes, wants_roots, parts);
      }

    double orientation = 1;
    const bool allowed = mode != Mode::monotone && contour_depth(*trace.field) < max_contour_depth;
    const Field *derivative = allowed ? contour_field(trace, orientation) : nullptr;
    if (derivative == nullptr)
      {
        findings.failed = true;
        return;
      }

    // It does not matter whether the derivative touches 0, so that finding is dropped.
    const bool touched = findings.touches;
    SignedTiles monotone_parts;
    split(tile, {derivative, trace.on, trace.level}, false, monotone_parts);
    findings.touches = touched;

    const std::size_t start = parts.size();
    const unsigned int n_earlier_crossings = n_crossings;
    for (SignedTile &part : monotone_parts)
      {
        if (orientation < 0 && part.sign != TileSign::zero)
          part.sign = part.sign == TileSign::positive ? TileSign::negative : TileSign::positive;
        split_where_signed(part, trace, slopes, wants_roots, parts);
      }

    // If all pieces have one sign, the contour only served to prove it, and they are merged again.
    // They stay apart if two roots on the level above cross in them, since those have a kink there.
    if (n_crossings > n_earlier_crossings && trace.level < evaluator.frame.top() &&
        trace.on_own_contour(2))
      return;
    const auto is_like_first = [&](const SignedTile &part) {
      return part.sign == parts[start].sign;
    };
    if (parts.size() > start + 1 && std::all_of(parts.begin() + start, parts.end(), is_like_first))
      {
        parts[start].tile = tile;
        parts.erase(parts.begin() + start + 1, parts.end());
      }
  }

  void
  align_strips(SignedTiles &parts)
  {
    boost::container::small_vector<const HeightFunction *, 8> cuts;
    for (const SignedTile &part : parts)
      if (const HeightFunction *cut = part.tile.upper[0];
          !cut->wall && std::find(cuts.begin(), cuts.end(), cut) == cuts.end())
        cuts.push_back(cut);

    for (const HeightFunction *cut : cuts)
      for (std::size_t i = 0, size = parts.size(); i < size; ++i)
        if (const Tile &tile = parts[i].tile; tile.lower[0]->value + least_strip < cut->value &&
                                              cut->value < tile.upper[0]->value - least_strip &&
                                              !(tile.lower[1]->wall && tile.upper[1]->wall))
          {
            SignedTile rest = parts[i];
            rest.tile.lower[0] = parts[i].tile.upper[0] = cut;
            parts.push_back(rest);
          }
  }
} // namespace CutMap::internal
