#include <mapping/composition.h>
#include <mapping/corner_split.h>

namespace CutMap::internal
{
  Composition::Composition(const Frame &frame,
                           const Box &box,
                           const int face,
                           const Fields &fields,
                           const Tessellator::Mode mode,
                           ObliqueWalls &walls,
                           Arena &arena)
    : placement(frame, box, face)
    , fields(arena.array<const Field *>(fields.size()))
    , n_fields(static_cast<unsigned int>(fields.size()))
    , mode(mode)
    , arena(arena)
  {
    for (unsigned int i = 0; i < n_fields; ++i)
      this->fields[i] = fields[i];
    if (frame.along_axes)
      {
        roots = arena.make<Piece>(whole_box(frame));
        return;
      }
    const std::vector<Tile> &tiles = walls.tiles(frame);
    n_roots = static_cast<unsigned int>(tiles.size());
    roots = arena.array<Piece>(n_roots);
    for (unsigned int i = 0; i < n_roots; ++i)
      new (roots + i) Piece(tiles[i]);
  }

  template <typename Logic>
  CUTMAP_INLINE bool
  Composition::collect(const Logic &logic, Harvest &harvest)
  {
    // Depth first. Each entry holds the pieces that remain of one branch.
    std::array<Piece *, Limits::level_sets_in_cell> resume_at;
    std::array<Piece *, Limits::level_sets_in_cell> resume_end;
    unsigned int depth = 0;
    for (Piece *next = roots, *end = roots + n_roots; next != end || depth > 0;)
      {
        if (next == end)
          {
            next = resume_at[--depth];
            end = resume_end[depth];
          }
        Piece &piece = *next++;
        const RegionLogic::Verdict verdict = logic.evaluate(piece.signs);
        if (verdict.truth == Truth::no)
          harvest.has_outside |= piece.signs.codimension == 0;
        else if (verdict.truth == Truth::yes)
          harvest.mappings->emplace_back(placement, piece.body, verdict.flipped);
        else
          {
            const Branch &below =
              enter(piece, first_of(verdict.depends_on), logic.codimension(), harvest);
            if (below.findings.failed)
              return false;
            resume_at[depth] = next;
            resume_end[depth] = end;
            depth += next != end ? 1 : 0;
            next = below.pieces;
            end = next + below.n_pieces;
          }
      }
    return true;
  }

  inline const Composition::Branch &
  Composition::enter(Piece &piece,
                     const unsigned int level_set,
                     const unsigned int region_codimension,
                     Harvest &harvest)
  {
    const Branch *grown = piece.branches;
    while (grown != nullptr && grown->level_set != level_set)
      grown = grown->next;
    if (grown == nullptr)
      {
        grown = &branch(piece, level_set, region_codimension);
        harvest.work += grown->findings.work;
      }
    const Findings &findings = grown->findings;
    if (findings.degenerate || findings.touches || findings.doubtful_root || findings.blurred)
      harvest.doubt += doubt(findings, piece.body.codimension, region_codimension);
    harvest.too_steep |= findings.too_steep;
    return *grown;
  }

  bool
  Composition::collect(const Region &region, const Signs &on_box, Harvest &harvest)
  {
    if (n_fields != 1 || mode != Tessellator::Mode::ordinary ||
        !RegionLogic::is_term(region, on_box))
      return collect_any(region, on_box, harvest);
    if (roots->branches == nullptr)
      harvest.work += branch(*roots, fields[0]->level_set, 0).findings.work;
    if (!is_usual())
      return collect_any(region, on_box, harvest);
    harvest.has_outside |= collect_usual(region, *harvest.mappings);
    return true;
  }

  __attribute__((noinline)) bool
  Composition::collect_any(const Region &region, const Signs &on_box, Harvest &harvest)
  {
    return RegionLogic::on_tiles(region, on_box, [&](const auto &logic) CUTMAP_INLINE_LAMBDA {
      return collect(logic, harvest);
    });
  }

  double
  Composition::doubt(const Findings &findings,
                     const unsigned int of_tile,
                     const unsigned int of_region) const
  {
    const unsigned int n_levels = placement.frame->n_levels;
    const double size = *std::max_element(placement.extent.begin(), placement.extent.end());
    const auto measure = [&](const double length) {
      return of_region == n_levels ? 1 : length * std::pow(size, n_levels - of_region);
    };
    const bool needs_roots = of_region > of_tile;
    if (needs_roots && findings.degenerate)
      return measure(1);
    if (findings.blurred || (needs_roots && findings.touches && of_tile + 2 >= n_levels) ||
        (needs_roots && findings.doubtful_root && of_region + 1 >= n_levels))
      return measure(hidden_length);
    return 0;
  }

  const Composition::Branch &
  Composition::branch(Piece &piece,
                      const unsigned int level_set,
                      const unsigned int region_codimension)
  {
    Branch &result = *arena.make<Branch>(level_set, piece.branches);
    piece.branches = &result;
    const Frame &frame = *placement.frame;
    const Field &field = field_of(level_set);
    const bool is_whole_box =
      mode == Tessellator::Mode::ordinary && frame.along_axes && &piece == roots;
    if (!(is_whole_box && frame.n_levels == 3 && split_by_corners<2>(field, result)) &&
        !(is_whole_box && frame.n_levels == 2 && split_by_corners<1>(field, result)))
      tessellate(piece, field, region_codimension, result);
    return result;
  }

  template <int top>
  bool
  Composition::split_by_corners(const Field &field, Branch &result)
  {
    result.pieces = arena.array<Piece>(CornerSplit<top>::max_parts);
    Piece *next = result.pieces;
    result.is_usual = CornerSplit<top>(*placement.frame, field, n_fields > 1, arena)
                        .split([&](const Tile &tile, const Label label) CUTMAP_INLINE_LAMBDA {
                          (new (next++) Piece(tile))->add(field, label);
                        });
    result.n_pieces = static_cast<unsigned int>(next - result.pieces);
    return result.is_usual;
  }

  void
  Composition::tessellate(const Piece &piece,
                          const Field &field,
                          const unsigned int region_codimension,
                          Branch &result)
  {
    // An ordinary tree serves all regions; any other is grown for one.
    const Frame &frame = *placement.frame;
    const bool ordinary = mode == Tessellator::Mode::ordinary;
    const bool needs_zero_set = ordinary || piece.body.codimension < region_codimension;
    Parts parts;
    result.findings =
      Tessellator(frame, mode, arena).tessellate(piece.body.tile, field, needs_zero_set, parts);
    result.findings.blurred = is_blurred(field, parts);
    if (result.findings.failed)
      return;
    if (ordinary && frame.n_levels == 3 && &piece >= roots && &piece < roots + n_roots)
      align_strips(parts);

    result.pieces = arena.array<Piece>(parts.size());
    for (const Part &part : parts)
      if (make_piece(piece, field, part, *new (result.pieces + result.n_pieces) Piece(piece)))
        ++result.n_pieces;
  }

  bool
  Composition::is_blurred(const Field &field, const Parts &parts) const
  {
    const auto is_flat = [&](const double slope) { return hidden_length * slope <= field.noise; };
    const std::array<Interval, 3> &slopes = field.bounds.gradient;
    if (!is_flat(std::max({slopes[0].smallest(), slopes[1].smallest(), slopes[2].smallest()})))
      return false;
    const Probe probe(*placement.frame, Probe::Purpose::nodes);
    return std::any_of(parts.begin(), parts.end(), [&](const Part &part) {
      return part.label == Label::root &&
             is_flat(
               norm(probe.partial_derivatives(field, typical_point(probe, part.tile)).gradient));
    });
  }

  bool
  Composition::make_piece(const Piece &parent,
                          const Field &field,
                          const Part &part,
                          Piece &piece) const
  {
    piece.body.tile = part.tile;
    piece.branches = nullptr;
    Signs &signs = piece.signs;
    Label label = part.label;
    if (label == Label::root)
      {
        if (part.sides != Sides::both &&
            ((part.sides == Sides::positive && signs.codimension > 0) ||
             lies_on_earlier_zero_set(parent, part.tile)))
          return false;
        if (signs.codimension == 0)
          signs.sides = part.sides;
      }
    else if (label == Label::zero)
      {
        label = Label::negative;
        if (signs.codimension > 0)
          signs.coincident |= bit(field.level_set);
        if (signs.codimension == 1)
          {
            const Probe probe(*placement.frame, Probe::Purpose::nodes);
            const Vec3 x = placement.in_box(typical_point(probe, part.tile));
            if (dot(value_and_gradient(parent.body.zeros[0]->whole, x).gradient,
                    value_and_gradient(field.whole, x).gradient) < 0)
              label = Label::positive;
          }
      }
    piece.add(field, label);
    return true;
  }

  bool
  Composition::lies_on_earlier_zero_set(const Piece &parent, const Tile &tile) const
  {
    const Signs &signs = parent.signs;
    const Probe probe(*placement.frame, Probe::Purpose::decisions);
    for (Mask rest = (signs.negative | signs.positive) & ~signs.coincident; rest != 0;
         rest &= rest - 1)
      {
        const Field &earlier = field_of(first_of(rest));
        const Vec3 x = probe.position(typical_point(probe, tile));
        if (std::abs(value(earlier.polynomial, x)) <= noise_growth * earlier.noise_at(x))
          return true;
      }
    return false;
  }

  Vec3
  Composition::typical_point(const Probe &probe, const Tile &tile) const
  {
    return probe.point_in(tile, placement.frame->top(), generic_point);
  }

  const Field &
  Composition::field_of(const unsigned int level_set) const
  {
    const Field *const *field = fields;
    while ((*field)->level_set != level_set)
      ++field;
    return **field;
  }
} // namespace CutMap::internal
