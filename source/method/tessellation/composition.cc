#include <method/tessellation/branch_tiles.h>
#include <method/tessellation/composition.h>
#include <method/tessellation/corner_split.h>
#include <method/tessellation/oblique_tiles.h>
#include <method/tessellation/pair_split.h>
#include <method/tessellation/shortcuts.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /** A point in a tile, in nested coordinates, that lies on none of its planes of symmetry. */
    Vec3
    typical_point(const Frame &frame, const Tile &tile)
    {
      return PointEvaluator(frame, PointEvaluator::Purpose::nodes)
        .point_in(tile, frame.top(), generic_point);
    }

    ValueAndGradient
    typical_values(const Field &field, const Frame &frame, const Tile &tile)
    {
      return value_and_gradient(field.polynomial, frame.position(typical_point(frame, tile)));
    }

    /** Whether the field has this sign at the tile's typical point, or almost vanishes there. */
    [[maybe_unused]] bool
    has_sign(const Field &field, const Frame &frame, const Tile &tile, const TileSign sign)
    {
      const double value = typical_values(field, frame, tile).value;
      return std::abs(value) <= noisy_length * field.steepest_slope() ||
             tile_sign_of(value) == sign;
    }

    /**
     * Whether the bounds show that a field needs none of Tessellator's checks: its zero set is not
     * too steep, not almost aligned with a face, and not moved noticeably by noise.
     */
    CUTMAP_INLINE bool
    is_plain(const Field &field, const Frame &frame)
    {
      const int top = frame.top();
      const Slopes d = slopes_along(frame, field.bounds);
      return top > 0 && field.almost_aligned_axes == 0 &&
             allowed_shift(field) * d[top].clearance() > field.noise && is_gentle(d, top);
    }

    /**
     * Whether the field is so flat on one of its @p tiles that noise moves its zero set far,
     * compared with the box's longest edge.
     */
    bool
    is_moved_by_noise(const Field &field, const Placement &placement, const SignedTiles &tiles)
    {
      const double size = *std::max_element(placement.extent.begin(), placement.extent.end());
      const auto is_flat = [&](Vec3 slope) {
        for (unsigned int axis = 0; axis < 3; ++axis)
          slope[axis] *= size * placement.inverse_extent[axis];
        return allowed_shift(field) * norm(slope) <= field.noise;
      };
      const auto least = [&](const unsigned int axis) {
        return std::max(field.bounds.gradient[axis].clearance(), 0.);
      };
      return is_flat({least(0), least(1), least(2)}) &&
             std::any_of(tiles.begin(), tiles.end(), [&](const SignedTile &each) {
               return each.sign == TileSign::root &&
                      is_flat(typical_values(field, *placement.frame, each.tile).gradient);
             });
    }

    /**
     * How much of a region's measure the ambiguities in @p findings can hide. @p of_tile and
     * @p of_region are the codimensions of the tile and the region.
     */
    double
    hidden_measure(const Findings &findings,
                   const Field &field,
                   const Placement &placement,
                   const unsigned int of_tile,
                   const unsigned int of_region)
    {
      const unsigned int n_levels = placement.frame->n_levels;
      const double size = *std::max_element(placement.extent.begin(), placement.extent.end());
      const auto measure = [&](const double length) {
        return of_region == n_levels ? 1 : length * std::pow(size, n_levels - of_region);
      };
      const bool needs_roots = of_region > of_tile;
      if (needs_roots && findings.degenerate)
        return measure(1);
      // In a tiny box, noise moves a line or a surface no further than the cell's rounding does
      // anyway.
      const bool is_moved = findings.moved_by_noise &&
                            (size > hidden_length || field.is_noisy || of_region == n_levels);
      if (is_moved || (needs_roots && findings.touches && of_tile + 2 >= n_levels) ||
          (needs_roots && findings.ambiguous_root && of_region + 1 >= n_levels))
        return measure(field.is_noisy ? std::sqrt(field.noise / field.bounds.range.largest())
                                      : hidden_length);
      return 0;
    }

    /** The first of the fields whose level set is in @p level_sets, or null. */
    const Field *
    first_among(const Fields &fields, const Mask level_sets)
    {
      for (const Field *field : fields)
        if ((level_sets & bit(field->level_set)) != 0)
          return field;
      return nullptr;
    }
  } // namespace

  Composition::Composition(const Placement &placement,
                           const Fields &fields,
                           const TessellationMode mode,

                           Arena &arena)
    : placement(placement)
    , fields(fields)
    , mode(mode)
    , arena(arena)
  {
    const Frame &frame = *placement.frame;
    const Tile whole = placement.holds_simplex()
                         ? whole_simplex(placement.chart->kind, frame.n_levels)
                         : whole_box(frame.axis);
    const std::vector<Tile> *oblique = frame.along_axes ? nullptr : &oblique_tiles(frame);
    const std::size_t n_tiles = oblique != nullptr ? oblique->size() : 1;
    top_pieces = boost::make_iterator_range_n(arena.array<Piece>(n_tiles), n_tiles);
    std::uninitialized_copy_n(
      oblique != nullptr ? oblique->data() : &whole, n_tiles, top_pieces.begin());

    const bool has_direct_split = fields.size() == 1
                                    ? frame.along_axes
                                    : fields.size() == 2 && frame.n_levels == 3 &&
                                        frame.has_outer_axis() && !placement.holds_simplex();
    const auto rises = [&](const Field *field) {
      return frame.component(field->bounds.gradient, frame.top()).lower > 0;
    };
    if (mode == TessellationMode::ordinary && has_direct_split && is_plain(*fields[0], frame) &&
        (fields.size() == 1 || is_plain(*fields[1], frame)))
      split_directly(
        {static_cast<unsigned int>(fields.size()), {rises(fields.front()), rises(fields.back())}});
  }

  void
  Composition::split_directly(const Sheets &sheets)
  {
    const Frame &frame = *placement.frame;
    assert(!is_flat() && (fields.size() == 2 || (fields.size() == 1 && frame.along_axes)));
    Piece *first = nullptr;
    Piece *next = nullptr;
    const auto add = [&](const Tile &tile, const auto... signs) CUTMAP_INLINE_LAMBDA {
      Piece &piece = *new (next++) Piece(tile);
      const Field *const *field = fields.begin();
      assert(has_sign(**field, frame, tile, std::array{signs...}.front()) &&
             has_sign(*fields.back(), frame, tile, std::array{signs...}.back()));
      (piece.add(**field++, signs), ...);
    };
    const auto split_by_corners = [&](auto &&corners) CUTMAP_INLINE_LAMBDA {
      if (!shortcuts.corner_split || !corners.find_roots())
        return;
      next = first = arena.array<Piece>(corners.max_tiles());
      corners.for_each_tile(add);
    };

    const Tile &whole = top_pieces.front().body.tile;
    if (sheets.count == 2)
      {
        PairTiles tiles;
        for (const Piece &prism : top_pieces)
          if (!shortcuts.pair_split ||
              !split_by_pair(frame, prism.body.tile, fields, sheets.rising, tiles, arena))
            return;
        next = first = arena.array<Piece>(tiles.size());
        for (const PairTile *each : tiles)
          if (fields.size() == 2)
            add(each->tile, each->signs[0], each->signs[1]);
          else
            add(each->tile, each->signs[0]);
      }
    else if (frame.n_levels == 3)
      split_by_corners(CornerSplit<2>(placement, whole, *fields[0], sheets.rising[0], arena));
    else
      split_by_corners(CornerSplit<1>(placement, whole, *fields[0], sheets.rising[0], arena));
    if (first == nullptr)
      return;
    top_pieces = {first, next};
    flat_level_sets = bit(fields.front()->level_set) | bit(fields.back()->level_set);
  }

  bool
  Composition::collect(const Region &region,
                       const Signs &on_box,
                       const BranchLogic *logic,
                       MappingList &list)
  {
    if (!is_flat() || logic != nullptr || !RegionLogic::is_term(region, on_box))
      return collect(top_pieces, {region, on_box, logic, list});
    collect_flat(region, list);
    return true;
  }

  inline RegionLogic::Verdict
  Composition::judge(const Piece &piece, const Query &query)
  {
    if (piece.signs.codimension > RegionLogic::codimension(query.region))
      return {};
    const Signs signs = RegionLogic::joined(query.on_box, piece.signs);
    if (query.logic != nullptr)
      {
        const Vec3 on_line =
          signs.codimension == 2 ? typical_point(*placement.frame, piece.body.tile) : Vec3();
        return judge_by_branches({placement, piece.body, false},
                                 signs,
                                 on_line,
                                 fields,
                                 query.region,
                                 *query.logic,
                                 query.list,
                                 arena);
      }
    const RegionLogic::Verdict verdict = RegionLogic::evaluate(query.region, signs);
    if (verdict.truth == Truth::yes)
      query.list.mappings.emplace_back(placement, piece.body, verdict.flipped);
    return verdict;
  }

  bool
  Composition::collect(const Pieces pieces, const Query &query)
  {
    for (Piece &piece : pieces)
      if (const RegionLogic::Verdict verdict = judge(piece, query); verdict.truth == Truth::no)
        query.list.has_outside |= piece.signs.codimension == 0;
      else if (verdict.truth == Truth::maybe)
        {
          const Field &field = *first_among(fields, verdict.depends_on);
          const unsigned int codimension = RegionLogic::codimension(query.region);
          const Split &below = split_by(piece, field, codimension);
          query.list.hidden_measure +=
            hidden_measure(below.findings, field, placement, piece.body.codimension, codimension);
          if (below.findings.failed || !collect(below.pieces, query))
            return false;
        }
    return true;
  }

  bool
  Composition::collect_zero_sets(const Pieces pieces, std::vector<NestedMapping> &mappings)
  {
    for (Piece &piece : pieces)
      if (const Field *field = is_flat() ? nullptr : first_among(fields, ~piece.signs.decided()))
        {
          const Split &below = split_by(piece, *field, 0);
          if (below.findings.failed || !collect_zero_sets(below.pieces, mappings))
            return false;
        }
      else if (piece.body.codimension > 0)
        mappings.emplace_back(placement, piece.body, false);
    return true;
  }

  const Composition::Split &
  Composition::split_by(Piece &parent, const Field &field, const unsigned int region_codimension)
  {
    assert((parent.signs.decided() & bit(field.level_set)) == 0);
    for (const Split *grown = parent.splits; grown != nullptr; grown = grown->next)
      if (grown->level_set == field.level_set)
        return *grown;
    Split &result = *(parent.splits = arena.make<Split>(Split{field.level_set, parent.splits}));

    // With folds, the tree serves one region, which may not need this zero set. In the other modes
    // it may be shared by all regions.
    const Frame &frame = *placement.frame;
    const bool needs_zero_set =
      mode != TessellationMode::folds || parent.body.codimension < region_codimension;
    SignedTiles tiles;
    result.findings =
      Tessellator{frame, mode, arena}.tessellate(parent.body.tile, field, needs_zero_set, tiles);
    work += result.findings.work;
    is_too_steep |= result.findings.too_steep;
    result.findings.moved_by_noise = is_moved_by_noise(field, placement, tiles);
    if (result.findings.failed)
      return result;
    if (mode <= TessellationMode::monotone && frame.n_levels == 3 && parent.signs.decided() == 0)
      align_strips(tiles);

    result.pieces = boost::make_iterator_range_n(arena.array<Piece>(tiles.size()), 0);
    for (const SignedTile &each : tiles)
      {
        if (each.sides != Sides::both && is_dropped(parent, each))
          continue;
        Piece &piece = *new (result.pieces.end()) Piece(parent);
        result.pieces.advance_end(1);
        piece.body.tile = each.tile;
        piece.splits = nullptr;
        if (each.sign == TileSign::root && parent.signs.codimension == 0)
          piece.signs.sides = each.sides;
        if (each.sign == TileSign::zero && parent.signs.codimension > 0)
          piece.signs.coincident |= bit(field.level_set);
        // A field that vanishes on a whole tile counts as negative. On a surface it gets the sign
        // that it has on that surface's negative side; see Signs::coincident.
        const auto is_opposed = [&] {
          return parent.signs.codimension == 1 &&
                 dot(typical_values(*parent.body.zeros[0], frame, each.tile).gradient,
                     typical_values(field, frame, each.tile).gradient) < 0;
        };
        piece.add(field, each.sign == TileSign::zero ? sign_past(is_opposed()) : each.sign);
        assert(piece.body.tile.n_pinned(frame) == piece.body.codimension);
      }
    return result;
  }

  bool
  Composition::is_dropped(const Piece &parent, const SignedTile &on_bound) const
  {
    const Signs &signs = parent.signs;
    if (on_bound.sides == Sides::positive && signs.codimension > 0)
      return true;

    // On the zero set of an earlier field, the tile is that field's.
    const Frame &frame = *placement.frame;
    const PointEvaluator evaluator(frame, PointEvaluator::Purpose::decisions);
    const Vec3 x =
      evaluator.position(evaluator.point_in(on_bound.tile, frame.top(), generic_point));
    for (const Field *earlier : fields)
      if (((signs.negative | signs.positive) & ~signs.coincident & bit(earlier->level_set)) != 0 &&
          std::abs(value(earlier->polynomial, x)) <= noise_growth * earlier->noise_at(x))
        return true;

    // The columns or the rows of a simplex may shrink to a point there.
    for (int level = 1; level <= frame.top() && placement.holds_simplex(); ++level)
      if (!on_bound.tile.is_pinned(level) &&
          evaluator.height(*whole_simplex(placement.chart->kind, frame.n_levels).upper[level],
                           typical_point(frame, on_bound.tile)) < on_face_distance)
        return true;
    return false;
  }
} // namespace CutMap::internal
