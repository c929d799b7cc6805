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

    static_assert(TileSign(0) == TileSign::negative && TileSign(1) == TileSign::positive &&
                  TileSign(3) == TileSign::root);

    int
    n_positive_ends(const unsigned int corners, const unsigned int side)
    {
      return (corners >> 2 * side & 1) + (corners >> (2 * side + 1) & 1);
    }
  } // namespace

  PairSplit::PairSplit(const Frame &frame,
                       const std::array<const Field *, 2> &fields,
                       const std::array<bool, 2> &rising,
                       Arena &arena)
    : frame(frame)
    , fields(fields)
    , rising(rising)
    , arena(arena)
  {
    assert(serves(frame));
    const auto most = [&](const int level) {
      return std::max(fields[0]->polynomial.degree[frame.axis[level]],
                      fields[1]->polynomial.degree[frame.axis[level]]);
    };
    Degrees degree;
    degree.fill(std::max(most(1), most(2)));
    degree[frame.axis[0]] = most(0);
    polynomials = {elevate(fields[0]->polynomial, degree, arena),
                   elevate(fields[1]->polynomial, degree, arena)};
  }

  bool
  PairSplit::split(const Tile &new_prism)
  {
    prism = new_prism;
    strip[0] = prism.lower[0];
    make_sections();
    EdgeRoots events(false);
    if (!find_events(events))
      return false;

    for (unsigned int field = 0; field < 2; ++field)
      sheets[field] =
        make_root(arena, {fields[field], {}, 2}, prism.lower[2], prism.upper[2], rising[field]);
    curves = {};
    last_line = nullptr;
    last_in_strip = {};
    for (unsigned int i = 0;; ++i)
      {
        if (i == events.size || events[i].position > strip[0]->value)
          {
            strip[1] =
              i < events.size ? arena.make<HeightFunction>(events[i].position) : prism.upper[0];
            split_strip();
            strip[0] = strip[1];
          }
        if (i == events.size)
          return true;
        if (const unsigned int edge = events[i].edge; edge < 2 * EdgeRoots::n_edges)
          corners[edge / EdgeRoots::n_edges] ^= 1U << edge % EdgeRoots::n_edges;
      }
  }

  void
  PairSplit::make_sections()
  {
    const PointEvaluator evaluator(frame, PointEvaluator::Purpose::nodes);
    std::array<Corner, 4> at;
    for (unsigned int i = 0; i < 4; ++i)
      {
        Vec3 u{0, (i / 2 == 0 ? prism.lower : prism.upper)[1]->value, 0};
        u[2] = evaluator.height(*(i % 2 == 0 ? prism.lower : prism.upper)[2], u);
        at[i] = {u[1] + frame.shear * u[2] > 0.5 ? 1U : 0U, u[2] > 0.5 ? 1U : 0U};
      }
    constexpr std::array<std::array<unsigned int, 2>, 4> ends{{{0, 2}, {1, 3}, {0, 1}, {2, 3}}};
    for (unsigned int side = 0; side < 4; ++side)
      for (unsigned int field = 0; field < 2; ++field)
        if (const Corner &from = at[ends[side][0]], &to = at[ends[side][1]];
            from[0] != to[0] || from[1] != to[1])
          sections[field][side] = section(polynomials[field], frame, from, to, arena);
        else
          sections[field][side].coefficients = nullptr;
  }

  bool
  PairSplit::find_events(EdgeRoots &events)
  {
    std::array<std::array<bool, 4>, 2> may_vanish{};
    for (unsigned int field = 0; field < 2; ++field)
      {
        const double margin = ambiguous_multiple * fields[field]->noise;
        corners[field] = 0;
        unsigned int with_roots = 0;
        for (unsigned int corner = 0; corner < 4; ++corner)
          {
            const Polynomial &wall = sections[field][corner % 2];
            const unsigned int n = wall.degree[0];
            const double *edge = wall.coefficients + corner / 2 * wall.degree[1] * (n + 1);
            const unsigned int index = field * EdgeRoots::n_edges + corner;
            const unsigned int n_events = events.size;
            const TileSign start = n == 2 ? events.scan(edge, Fixed<2>(), 1, margin, index)
                                          : events.scan(edge, n, 1, margin, index);
            if (start == TileSign::zero)
              return false;
            corners[field] |= start == TileSign::positive ? 1U << corner : 0;
            with_roots |= events.size > n_events ? 1U << corner : 0;
          }

        // A field vanishes on a side only if it has a root on one of that side's edges, or
        // different signs on the two, since no curve in a slice turns back.
        const auto is_mixed = [&](const unsigned int ends) {
          return (with_roots & ends) != 0 ||
                 ((corners[field] & ends) != 0 && (corners[field] & ends) != ends);
        };
        may_vanish[field] = {
          is_mixed(0b0101), is_mixed(0b1010), is_mixed(0b0011), is_mixed(0b1100)};
      }

    // The pattern also changes where the sheets' common line leaves through a side, or where one
    // sheet's end on the bottom passes below the other's end on the top.
    constexpr std::array<std::array<Side, 2>, 6> meetings{
      {{bottom, bottom}, {top, top}, {left, left}, {right, right}, {bottom, top}, {top, bottom}}};
    CommonZeros zeros;
    for (const auto &[first, second] : meetings)
      if (may_vanish[0][first] && may_vanish[1][second] &&
          sections[0][first].coefficients != nullptr &&
          !find_common_zeros(sections[0][first], sections[1][second], zeros, arena))
        return false;
    for (unsigned int i = 0; i < zeros.size(); ++i)
      if (!events.add({zeros[i], (2 + i) * EdgeRoots::n_edges, false}))
        return false;
    return true;
  }

  double
  PairSplit::root_on(const Side side, const unsigned int field, const bool rises) const
  {
    const double middle = (strip[0]->value + strip[1]->value) / 2;
    return with_line(sections[field][side], 1, middle, 0., [&](auto n, const double *line) {
      return monotone_root(line, n, 0., 1., rises);
    });
  }

  PairSplit::Breaks
  PairSplit::breaks_of(const unsigned int field)
  {
    Breaks breaks;
    const int last = n_positive_ends(corners[field], 1);
    for (int n = n_positive_ends(corners[field], 0); n != last;)
      {
        const int change = n < last ? 1 : -1;
        const Side wall = (std::min(n, n + change) == 0) == rising[field] ? top : bottom;
        const HeightFunction *&curve = curves[field][wall][change > 0 ? 1 : 0];
        if (curve == nullptr)
          curve = make_root(
            arena,
            {fields[field], {nullptr, nullptr, (wall == top ? prism.upper : prism.lower)[2]}, 1},
            prism.lower[1],
            prism.upper[1],
            change > 0);
        breaks.push_back({curve, field, change, wall});
        n += change;
      }
    return breaks;
  }

  const HeightFunction *
  PairSplit::line(const std::array<const HeightFunction *, 2> &bracket, const bool rises)
  {
    if (last_line == nullptr || last_line->lower != bracket[0] || last_line->upper != bracket[1] ||
        last_line->rising != rises)
      last_line = make_root(
        arena, {fields[1], {nullptr, nullptr, sheets[0]}, 1}, bracket[0], bracket[1], rises);
    return last_line;
  }

  void
  PairSplit::split_strip()
  {
    assert(strip[0]->value < strip[1]->value);
    const std::array<Breaks, 2> own{breaks_of(0), breaks_of(1)};
    Breaks breaks(own[0].size() + own[1].size());
    std::merge(own[0].begin(),
               own[0].end(),
               own[1].begin(),
               own[1].end(),
               breaks.begin(),
               [this](const Break &a, const Break &b) {
                 return root_on(a.wall, a.field, a.change > 0) <
                        root_on(b.wall, b.field, b.change > 0);
               });

    std::array<int, 2> n_positive{n_positive_ends(corners[0], 0), n_positive_ends(corners[1], 0)};
    std::array<const HeightFunction *, 2> first_sheet{prism.lower[1], prism.upper[1]};
    int n = n_positive[0];
    for (const Break &end : own[0])
      first_sheet[(n += end.change) == 1 ? 0 : 1] = end.height;

    // At a break, a sheet that ends on the bottom is the lower of the two, and one that ends on the
    // top is the upper.
    const auto lowest_at = [&](const Break *end, const Side otherwise) -> unsigned int {
      if (end != nullptr)
        return end->wall == bottom ? end->field : 1 - end->field;
      return root_on(otherwise, 0, rising[0]) < root_on(otherwise, 1, rising[1]) ? 0 : 1;
    };
    Part *const last_before = last;
    const auto in_strip_before = std::exchange(last_in_strip, {});
    for (std::size_t band = 0; band <= breaks.size(); ++band)
      {
        const Break *start = band > 0 ? &breaks[band - 1] : nullptr;
        const Break *end = band < breaks.size() ? &breaks[band] : nullptr;
        const HeightFunction *from = start != nullptr ? start->height : prism.lower[1];
        unsigned int lowest = 0;
        if (n_positive[0] == 1 && n_positive[1] == 1)
          {
            lowest = lowest_at(end, right);
            if (lowest_at(start, left) != lowest)
              {
                const HeightFunction *crossing = line(first_sheet, (lowest == 1) == rising[1]);
                add_band(from, crossing, n_positive, 1 - lowest);
                add(crossing, crossing, sheets[0], sheets[0], n_sign_pairs - 1);
                from = crossing;
              }
          }
        add_band(from, end != nullptr ? end->height : prism.upper[1], n_positive, lowest);
        if (end != nullptr)
          n_positive[end->field] += end->change;
      }

    // A tile on a zero set is merged with the previous strip's if its bounds are the same. Volumes
    // keep their strips, so that the two at a curve evaluate it at the same nodes and their errors
    // cancel.
    for (Part **link = &last; *link != last_before;)
      if (Part *part = *link, *before = in_strip_before[part->signs];
          before != nullptr && part->tile.is_pinned(2) &&
          before->tile.lower[1] == part->tile.lower[1] &&
          before->tile.upper[1] == part->tile.upper[1])
        {
          before->tile.upper[0] = strip[1];
          last_in_strip[part->signs] = before;
          *link = part->previous;
          --n_parts;
        }
      else
        link = &part->previous;
  }

  void
  PairSplit::add_band(const HeightFunction *from,
                      const HeightFunction *to,
                      const std::array<int, 2> &n_positive,
                      const unsigned int lowest)
  {
    const auto sign_at_bottom = [&](const unsigned int field) {
      return static_cast<unsigned int>(n_positive[field] == 2 ||
                                       (n_positive[field] == 1 && !rising[field]));
    };
    unsigned int signs = sign_at_bottom(0) | sign_at_bottom(1) << 2;
    const HeightFunction *floor = prism.lower[2];
    for (const unsigned int field : {lowest, 1 - lowest})
      if (n_positive[field] == 1)
        {
          add(from, to, floor, sheets[field], signs);
          floor = sheets[field];
          add(from, to, floor, floor, signs | 3U << 2 * field);
          signs ^= 1U << 2 * field;
        }
    add(from, to, floor, prism.upper[2], signs);
  }

  inline void
  PairSplit::add(const HeightFunction *from,
                 const HeightFunction *to,
                 const HeightFunction *floor,
                 const HeightFunction *ceiling,
                 const unsigned int signs)
  {
    // A band has at most one tile for each pair of signs, so the signs identify the tile to extend.
    if (Part *before = last_in_strip[signs]; before != nullptr && before->tile.upper[1] == from &&
                                             before->tile.lower[2] == floor &&
                                             before->tile.upper[2] == ceiling)
      before->tile.upper[1] = to;
    else
      {
        last_in_strip[signs] = last =
          arena.make<Part>(Part{{{strip[0], from, floor}, {strip[1], to, ceiling}}, signs, last});
        ++n_parts;
      }
  }
} // namespace CutMap::internal
