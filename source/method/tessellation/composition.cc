#include <method/tessellation/composition.h>
#include <method/tessellation/corner_split.h>
#include <method/tessellation/pair_split.h>

#include <cassert>
#include <optional>

namespace CutMap::internal
{
  Composition::Composition(const Placement &placement,
                           const Fields &fields,
                           const Tessellator::Mode mode,
                           ObliqueTiles &oblique_tiles,
                           Arena &arena)
    : placement(placement)
    , fields(arena.array<const Field *>(fields.size()))
    , n_fields(static_cast<unsigned int>(fields.size()))
    , mode(mode)
    , arena(arena)
  {
    for (unsigned int i = 0; i < n_fields; ++i)
      this->fields[i] = fields[i];
    const Frame &frame = *placement.frame;
    if (placement.holds_simplex())
      top_pieces = arena.make<Piece>(whole_simplex(placement.chart->kind, frame.n_levels));
    else if (frame.along_axes)
      top_pieces = arena.make<Piece>(whole_box(frame));
    else
      {
        const std::vector<Tile> &tiles = oblique_tiles.tiles(frame);
        n_top_pieces = static_cast<unsigned int>(tiles.size());
        top_pieces = arena.array<Piece>(n_top_pieces);
        for (unsigned int i = 0; i < n_top_pieces; ++i)
          new (top_pieces + i) Piece(tiles[i]);
      }
    const bool has_direct_split =
      n_fields == 1 ? frame.along_axes
                    : n_fields == 2 && PairSplit::serves(frame) && !placement.holds_simplex();
    if (mode == Tessellator::Mode::ordinary && has_direct_split && is_plain(*fields[0]) &&
        (n_fields == 1 || is_plain(*fields[1])))
      split_directly({rises(*fields[0]), rises(*fields[n_fields - 1])});
  }

  bool
  Composition::collect(const Region &region,
                       const Signs &on_box,
                       const BranchLogic *logic,
                       MappingList &list)
  {
    if (!is_flat() || logic != nullptr || !RegionLogic::is_term(region, on_box))
      return collect(top_pieces, n_top_pieces, {region, on_box, logic, list});
    collect_flat(region, list);
    return true;
  }

  inline RegionLogic::Verdict
  Composition::judge(const Piece &piece, const Query &query)
  {
    if (piece.signs.codimension > RegionLogic::codimension(query.region))
      return {};
    if (query.logic != nullptr)
      return judge_by_branches(piece, query);
    const RegionLogic::Verdict verdict =
      RegionLogic::evaluate(query.region, RegionLogic::joined(query.on_box, piece.signs));
    if (verdict.truth == Truth::yes)
      query.list.mappings.emplace_back(placement, piece.body, verdict.flipped);
    return verdict;
  }

  RegionLogic::Verdict
  Composition::judge_by_branches(const Piece &piece, const Query &query)
  {
    SlotFields slots{};
    for (unsigned int i = 0; i < n_fields; ++i)
      slots[fields[i]->level_set] = fields[i];
    const Signs signs = RegionLogic::joined(query.on_box, piece.signs);
    std::optional<Junction> junction;
    if (signs.codimension == 2)
      {
        const PointEvaluator evaluator(*placement.frame, PointEvaluator::Purpose::nodes);
        junction = find_junction(
          piece.body, signs, slots, placement.in_box(typical_point(evaluator, piece.body.tile)));
      }
    Surfaces surfaces;
    const RegionLogic::Verdict verdict =
      query.logic->evaluate(query.region, signs, junction ? &*junction : nullptr, surfaces);
    if (verdict.truth == Truth::yes)
      query.list.mappings.push_back(
        mapping_onto(placement, piece.body, surfaces, slots, verdict.flipped, arena));
    return verdict;
  }

  bool
  Composition::collect(Piece *pieces, const unsigned int n_pieces, const Query &query)
  {
    MappingList &list = query.list;
    for (Piece *piece = pieces; piece != pieces + n_pieces; ++piece)
      if (const RegionLogic::Verdict verdict = judge(*piece, query); verdict.truth == Truth::no)
        list.has_outside |= piece->signs.codimension == 0;
      else if (verdict.truth == Truth::maybe)
        {
          const Field &field = field_of(first_of(verdict.depends_on));
          const unsigned int codimension = RegionLogic::codimension(query.region);
          const Split &below = split_by(*piece, field, codimension);
          list.hidden_measure +=
            hidden_measure(below.findings, field, piece->body.codimension, codimension);
          if (below.findings.failed || !collect(below.pieces, below.n_pieces, query))
            return false;
        }
    return true;
  }

  double
  Composition::hidden_measure(const Findings &findings,
                              const Field &field,
                              const unsigned int of_tile,
                              const unsigned int of_region) const
  {
    const unsigned int n_levels = placement.frame->n_levels;
    const auto measure = [&](const double length) {
      const double size = *std::max_element(placement.extent.begin(), placement.extent.end());
      return of_region == n_levels ? 1 : length * std::pow(size, n_levels - of_region);
    };
    const bool needs_roots = of_region > of_tile;
    if (needs_roots && findings.degenerate)
      return measure(1);
    if (findings.moved_by_noise || (needs_roots && findings.touches && of_tile + 2 >= n_levels) ||
        (needs_roots && findings.ambiguous_root && of_region + 1 >= n_levels))
      return measure(field.is_noisy ? std::sqrt(field.noise / field.bounds.range.largest())
                                    : hidden_length);
    return 0;
  }

  const Composition::Split &
  Composition::split_by(Piece &piece, const Field &field, const unsigned int region_codimension)
  {
    assert((piece.signs.decided() & bit(field.level_set)) == 0);
    for (const Split *grown = piece.splits; grown != nullptr; grown = grown->next)
      if (grown->level_set == field.level_set)
        return *grown;

    Split &result = *(piece.splits = arena.make<Split>(field.level_set, piece.splits));
    tessellate(piece, field, region_codimension, result);
    work += result.findings.work;
    is_too_steep |= result.findings.too_steep;
    return result;
  }

  inline bool
  Composition::rises(const Field &field) const
  {
    return placement.frame->component(field.bounds.gradient, placement.frame->top()).lower > 0;
  }

  inline bool
  Composition::is_plain(const Field &field) const
  {
    const int top = placement.frame->top();
    const Slopes d = slopes_along(*placement.frame, field.bounds);
    return top > 0 && field.almost_aligned_axes == 0 &&
           allowed_shift(field) * d[top].clearance() > field.noise && is_gentle(d, top);
  }

  void
  Composition::split_directly(const std::array<bool, 2> &rising)
  {
    const Frame &frame = *placement.frame;
    assert(!is_flat() &&
           (n_fields == 2 ? PairSplit::serves(frame) : n_fields == 1 && frame.along_axes));
    const auto replace_top_pieces = [&](auto &splitter) CUTMAP_INLINE_LAMBDA {
      Piece *next = top_pieces = arena.array<Piece>(splitter.max_parts());
      splitter.for_each_part([&](const Tile &tile, const auto... signs) CUTMAP_INLINE_LAMBDA {
        Piece &piece = *new (next++) Piece(tile);
        const Field *const *field = fields;
        (piece.add(**field++, signs), ...);
      });
      n_top_pieces = static_cast<unsigned int>(next - top_pieces);
      assert(n_top_pieces <= splitter.max_parts());
      flat_level_sets = bit(fields[0]->level_set) | bit(fields[n_fields - 1]->level_set);
    };

    const Tile &whole = top_pieces->body.tile;
    if (n_fields == 2)
      {
        PairSplit pair(frame, {fields[0], fields[1]}, rising, arena);
        if (std::all_of(top_pieces, top_pieces + n_top_pieces, [&](const Piece &prism) {
              return pair.split(prism.body.tile);
            }))
          replace_top_pieces(pair);
      }
    else if (frame.n_levels == 3)
      {
        if (CornerSplit<2> corners(placement, whole, *fields[0], rising[0], arena);
            corners.find_roots())
          replace_top_pieces(corners);
      }
    else if (CornerSplit<1> corners(placement, whole, *fields[0], rising[0], arena);
             corners.find_roots())
      replace_top_pieces(corners);
  }

  bool
  Composition::collect_zero_sets(std::vector<NestedMapping> &mappings)
  {
    return collect_zero_sets(top_pieces, n_top_pieces, 0, mappings);
  }

  bool
  Composition::collect_zero_sets(Piece *pieces,
                                 const unsigned int n_pieces,
                                 const unsigned int next_field,
                                 std::vector<NestedMapping> &mappings)
  {
    for (Piece *piece = pieces; piece != pieces + n_pieces; ++piece)
      if (next_field < n_fields &&
          (piece->signs.decided() & bit(fields[next_field]->level_set)) == 0)
        {
          const Split &below = split_by(*piece, *fields[next_field], 0);
          if (below.findings.failed ||
              !collect_zero_sets(below.pieces, below.n_pieces, next_field + 1, mappings))
            return false;
        }
      else if (piece->body.codimension > 0)
        mappings.emplace_back(placement, piece->body, false);
    return true;
  }

  void
  Composition::tessellate(const Piece &piece,
                          const Field &field,
                          const unsigned int region_codimension,
                          Split &result)
  {
    // In Mode::folds the tree serves one region, which may not need this zero set. In the other
    // modes it may be shared by all regions.
    const Frame &frame = *placement.frame;
    const bool serves_all = mode != Tessellator::Mode::folds;
    const bool needs_zero_set = serves_all || piece.body.codimension < region_codimension;
    SignedTiles parts;
    result.findings =
      Tessellator(frame, mode, arena).tessellate(piece.body.tile, field, needs_zero_set, parts);
    result.findings.moved_by_noise = is_moved_by_noise(field, parts);
    if (result.findings.failed)
      return;
    if (mode <= Tessellator::Mode::monotone && frame.n_levels == 3 && &piece >= top_pieces &&
        &piece < top_pieces + n_top_pieces)
      align_strips(parts);

    result.pieces = arena.array<Piece>(parts.size());
    for (const SignedTile &part : parts)
      if (make_piece(piece, field, part, *new (result.pieces + result.n_pieces) Piece(piece)))
        ++result.n_pieces;
  }

  bool
  Composition::is_moved_by_noise(const Field &field, const SignedTiles &parts) const
  {
    const auto is_level = [&](const double slope) {
      return allowed_shift(field) * slope <= field.noise;
    };
    const std::array<Interval, 3> &slopes = field.bounds.gradient;
    if (!is_level(std::max({slopes[0].clearance(), slopes[1].clearance(), slopes[2].clearance()})))
      return false;
    const PointEvaluator evaluator(*placement.frame, PointEvaluator::Purpose::nodes);
    return std::any_of(parts.begin(), parts.end(), [&](const SignedTile &part) {
      return part.sign == TileSign::root &&
             is_level(norm(
               evaluator.partial_derivatives(field, typical_point(evaluator, part.tile)).gradient));
    });
  }

  bool
  Composition::make_piece(const Piece &parent,
                          const Field &field,
                          const SignedTile &part,
                          Piece &piece) const
  {
    piece.body.tile = part.tile;
    piece.splits = nullptr;
    Signs &signs = piece.signs;
    TileSign sign = part.sign;
    if (sign == TileSign::root)
      {
        if (part.sides != Sides::both &&
            ((part.sides == Sides::positive && signs.codimension > 0) ||
             lies_on_earlier_zero_set(parent, part.tile) || is_collapsed(part.tile)))
          return false;
        if (signs.codimension == 0)
          signs.sides = part.sides;
      }
    else if (sign == TileSign::zero)
      {
        // A field that vanishes on a whole tile counts as negative. On a surface it gets the sign
        // that it has on that surface's negative side; see Signs::coincident.
        sign = TileSign::negative;
        if (signs.codimension > 0)
          signs.coincident |= bit(field.level_set);
        if (signs.codimension == 1)
          {
            const PointEvaluator evaluator(*placement.frame, PointEvaluator::Purpose::nodes);
            const Vec3 x = placement.in_box(typical_point(evaluator, part.tile));
            if (dot(value_and_gradient(parent.body.zeros[0]->polynomial, x).gradient,
                    value_and_gradient(field.polynomial, x).gradient) < 0)
              sign = TileSign::positive;
          }
      }
    piece.add(field, sign);
    assert(piece.body.tile.n_pinned(*placement.frame) == piece.body.codimension);
    return true;
  }

  bool
  Composition::lies_on_earlier_zero_set(const Piece &parent, const Tile &tile) const
  {
    const Signs &signs = parent.signs;
    const PointEvaluator evaluator(*placement.frame, PointEvaluator::Purpose::decisions);
    for (Mask rest = (signs.negative | signs.positive) & ~signs.coincident; rest != 0;
         rest &= rest - 1)
      {
        const Field &earlier = field_of(first_of(rest));
        const Vec3 x = evaluator.position(typical_point(evaluator, tile));
        if (std::abs(value(earlier.polynomial, x)) <= noise_growth * earlier.noise_at(x))
          return true;
      }
    return false;
  }

  bool
  Composition::is_collapsed(const Tile &tile) const
  {
    if (!placement.holds_simplex())
      return false;
    const PointEvaluator evaluator(*placement.frame, PointEvaluator::Purpose::nodes);
    const Vec3 u = typical_point(evaluator, tile);
    const Tile &whole = whole_simplex(placement.chart->kind, placement.frame->n_levels);
    for (int level = 1; level <= placement.frame->top(); ++level)
      if (!tile.is_pinned(level) && evaluator.height(*whole.upper[level], u) < on_face_distance)
        return true;
    return false;
  }

  Vec3
  Composition::typical_point(const PointEvaluator &evaluator, const Tile &tile) const
  {
    return evaluator.point_in(tile, placement.frame->top(), generic_point);
  }

  const Field &
  Composition::field_of(const unsigned int level_set) const
  {
    const Field *const *field = std::find_if(
      fields, fields + n_fields, [=](const Field *f) { return f->level_set == level_set; });
    assert(field != fields + n_fields);
    return **field;
  }
} // namespace CutMap::internal
