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

  bool
  Composition::collect(const Region &region, const Signs &on_box, Harvest &harvest)
  {
    return collect(roots, n_roots, {region, on_box}, harvest);
  }

  bool
  Composition::collect(Piece *pieces,
                       const unsigned int n_pieces,
                       const RegionLogic::OnBox &region,
                       Harvest &harvest)
  {
    for (Piece *piece = pieces; piece != pieces + n_pieces; ++piece)
      {
        const RegionLogic::Verdict verdict = region.evaluate(piece->signs);
        if (verdict.truth == Truth::no)
          harvest.has_outside |= piece->signs.codimension == 0;
        else if (verdict.truth == Truth::yes)
          harvest.mappings->emplace_back(placement, piece->body, verdict.flipped);
        else if (!descend(*piece, first_of(verdict.depends_on), region, harvest))
          return false;
      }
    return true;
  }

  bool
  Composition::descend(Piece &piece,
                       const unsigned int level_set,
                       const RegionLogic::OnBox &region,
                       Harvest &harvest)
  {
    const Branch *grown = piece.branches;
    while (grown != nullptr && grown->level_set != level_set)
      grown = grown->next;
    if (grown == nullptr)
      {
        grown = &branch(piece, level_set, region.codimension());
        harvest.work += grown->findings.work;
      }
    const Findings &findings = grown->findings;
    if (findings.degenerate || findings.touches || findings.doubtful_root || findings.blurred)
      harvest.doubt += doubt(findings, piece.body.codimension, region.codimension());
    harvest.too_steep |= findings.too_steep;
    return !findings.failed && collect(grown->pieces, grown->n_pieces, region, harvest);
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
    // An ordinary tree serves all regions; any other is grown for one.
    const Frame &frame = *placement.frame;
    const unsigned int codimension = piece.body.codimension;
    const bool ordinary = mode == Tessellator::Mode::ordinary;
    const Field &field = field_of(level_set);
    Parts parts;
    Findings findings;
    const bool is_root = &piece >= roots && &piece < roots + n_roots;
    if (!(ordinary && is_root && frame.along_axes && split_by_corners(frame, field, arena, parts)))
      {
        findings = Tessellator(frame, mode, arena)
                     .tessellate(
                       piece.body.tile, field, ordinary || codimension < region_codimension, parts);
        if (ordinary && is_root && frame.n_levels == 3)
          align_strips(parts);
      }
    findings.blurred = is_blurred(field, parts);

    auto *pieces = arena.array<Piece>(parts.size());
    unsigned int n_pieces = 0;
    for (const Part &part : parts)
      if (!findings.failed && make_piece(piece, field, part, *new (pieces + n_pieces) Piece(piece)))
        ++n_pieces;
    piece.branches =
      arena.make<Branch>(Branch{level_set, n_pieces, pieces, findings, piece.branches});
    return *piece.branches;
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
    const Mask self = bit(field.level_set);
    if (part.label == Label::root)
      {
        if (part.sides != Sides::both &&
            ((part.sides == Sides::positive && signs.codimension > 0) ||
             lies_on_earlier_zero_set(parent, part.tile)))
          return false;
        if (signs.codimension == 0)
          signs.sides = part.sides;
        signs.zero |= self;
        piece.body.zeros[signs.codimension] = &field;
        piece.body.codimension = ++signs.codimension;
        return true;
      }

    bool positive = part.label == Label::positive;
    if (part.label == Label::zero && signs.codimension > 0)
      {
        signs.coincident |= self;
        if (signs.codimension == 1)
          {
            const Probe probe(*placement.frame, Probe::Purpose::nodes);
            const Vec3 x = placement.in_box(typical_point(probe, part.tile));
            positive = dot(value_and_gradient(parent.body.zeros[0]->whole, x).gradient,
                           value_and_gradient(field.whole, x).gradient) < 0;
          }
      }
    (positive ? signs.positive : signs.negative) |= self;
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
    return **std::find_if(fields, fields + n_fields, [level_set](const Field *field) {
      return field->level_set == level_set;
    });
  }
} // namespace CutMap::internal
