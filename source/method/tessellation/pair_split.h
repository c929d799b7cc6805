#ifndef CUTMAP_METHOD_TESSELLATION_PAIR_SPLIT_H
#define CUTMAP_METHOD_TESSELLATION_PAIR_SPLIT_H

// The composition of two nested mappings in one sweep, for the usual twice-cut box in 3D. A slice
// of the box across level 0 holds at most one curve of each field. Its pattern changes only where a
// field vanishes on an edge along level 0, or where an end of one curve passes an end of the other.
// Those places are roots of polynomials, so no nested root is needed to find the tiles.

#include <method/tessellation/edge_roots.h>

#include <boost/container/static_vector.hpp>

namespace CutMap::internal
{
  class PairSplit
  {
  public:
    /** Whether level 0 runs along an axis, so that the box is one prism along it, or two. */
    static bool
    serves(const Frame &frame)
    {
      return frame.n_levels == 3 && frame.has_outer_axis();
    }

    /**
     * The caller guarantees three things. Each field passes 0 at most once in a column, upwards if
     * @p rising. It does so at most once along level 1 on the bottom and top walls. The two curves
     * of a slice cross at most once.
     */
    PairSplit(const Frame &frame,
              const std::array<const Field *, 2> &fields,
              const std::array<bool, 2> &rising,
              Arena &arena);

    /**
     * Splits one of the prisms that make up the box, and keeps the tiles. False if the cut is
     * degenerate.
     */
    bool
    split(const Tile &prism);

    /** Calls `emit(tile, first_sign, second_sign)` for each tile. */
    template <typename Emit>
    void
    for_each_part(const Emit &emit) const
    {
      for (const Part *part = last; part != nullptr; part = part->previous)
        emit(part->tile, TileSign(part->signs % 4), TileSign(part->signs / 4));
    }

    unsigned int
    max_parts() const
    {
      return n_parts;
    }

  private:
    /** The signs of the two fields are kept in two bits each. */
    static constexpr unsigned int n_sign_pairs = 16;

    struct Part
    {
      Tile tile;
      unsigned int signs;
      Part *previous;
    };

    /** The prism's walls on the top level, and then on level 1. */
    enum Side : unsigned int
    {
      bottom,
      top,
      left,
      right
    };

    /**
     * A place on level 1 where a field's curve in a slice ends on the bottom or top wall. The
     * *band* between two of them has the same signs at the ends of all its columns.
     */
    struct Break
    {
      const HeightFunction *height;

      /** In which field, and by how much, the number of positive ends of a column changes. */
      unsigned int field;
      int change;

      /** The wall on which that field's curve ends. */
      Side wall;
    };

    using Breaks = boost::container::static_vector<Break, 4>;

    /**
     * Restricts each field to each side, as a polynomial in level 0 and the position along that
     * side.
     */
    void
    make_sections();

    /**
     * Finds the places on level 0 where the pattern of the slices changes, and sets #corners for
     * the first strip. False if they are ambiguous.
     */
    bool
    find_events(EdgeRoots &events);

    /** Adds the tiles of the current #strip. */
    void
    split_strip();

    /** The breaks of one field in the current strip, in ascending order. */
    Breaks
    breaks_of(unsigned int field);

    /**
     * The position in [0, 1] along a side at which a field vanishes, in the middle of the strip.
     */
    double
    root_on(Side side, unsigned int field, bool rises) const;

    /**
     * The height function on level 1 at which the sheets cross. @p bracket bounds the first sheet
     * on that level.
     */
    const HeightFunction *
    line(const std::array<const HeightFunction *, 2> &bracket, bool rises);

    /**
     * Adds the tiles above a band of the strip. @p lowest is the field whose sheet is the lower
     * one.
     */
    void
    add_band(const HeightFunction *from,
             const HeightFunction *to,
             const std::array<int, 2> &n_positive,
             unsigned int lowest);

    /**
     * Adds the tile with these bounds on level 1 and on the top level, or extends a matching tile
     * of the previous band.
     */
    void
    add(const HeightFunction *from,
        const HeightFunction *to,
        const HeightFunction *floor,
        const HeightFunction *ceiling,
        unsigned int signs);

    const Frame &frame;
    std::array<const Field *, 2> fields;
    std::array<bool, 2> rising;
    Arena &arena;

    /** The fields, raised to common degrees. */
    std::array<Polynomial, 2> polynomials;

    Tile prism;
    std::array<const HeightFunction *, 2> strip;
    Part *last = nullptr;
    unsigned int n_parts = 0;

    /** The latest tile in the current strip for each pair of signs. */
    std::array<Part *, n_sign_pairs> last_in_strip;

    /**
     * The results of make_sections(), by field and side. A side of zero width has null
     * coefficients.
     */
    std::array<std::array<Polynomial, 4>, 2> sections;

    /**
     * For each field, a bit for each corner of the slice where it is positive. The bit's index is 2
     * * right + top.
     */
    std::array<unsigned int, 2> corners;

    std::array<const HeightFunction *, 2> sheets;

    /**
     * The fields' curves on the bottom and top walls, indexed by field, by wall, and by whether the
     * field rises along level 1.
     */
    std::array<std::array<std::array<const HeightFunction *, 2>, 2>, 2> curves;

    const HeightFunction *last_line = nullptr;
  };
} // namespace CutMap::internal

#endif
