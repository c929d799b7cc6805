#ifndef CUTMAP_GEOMETRY_REGION_REGION_LOGIC_H
#define CUTMAP_GEOMETRY_REGION_REGION_LOGIC_H

// Whether a box or a tile belongs to a region, given the signs that are known there. A region is a
// Boolean expression of terms, and a term prescribes at most one sign per level set. Some signs may
// be undecided (open), so the logic has three values, no < maybe < yes. A union is then a maximum,
// an intersection a minimum, and a - b is min(a, not b). A surface belongs to boundary(V) if V
// holds on exactly one of its sides.

#include <cutmap/region.h>

#include <geometry/level_set/cell_level_sets.h>

#include <algorithm>
#include <cassert>
#include <cstdint>

namespace CutMap::internal
{
  /** One bit per level set. */
  using Mask = std::uint64_t;

  inline Mask
  bit(const unsigned int level_set)
  {
    return Mask(1) << level_set;
  }

  inline unsigned int
  first_of(const Mask mask)
  {
    assert(mask != 0);
    return static_cast<unsigned int>(__builtin_ctzll(mask));
  }

  inline unsigned int
  count(const Mask mask)
  {
    return static_cast<unsigned int>(__builtin_popcountll(mask));
  }

  enum class Truth : std::uint8_t
  {
    no,
    maybe,
    yes
  };

  inline Truth
  negated(const Truth truth)
  {
    return truth == Truth::maybe ? truth : (truth == Truth::no ? Truth::yes : Truth::no);
  }

  /**
   * The sides of a piece of surface on which the box or tile that it came from has volume. A piece
   * in the boundary of that box or tile has just one such side.
   */
  enum class Sides : std::uint8_t
  {
    both,
    negative,
    positive
  };

  /** What is known of the level sets on a box or a tile. */
  struct Signs
  {
    Mask negative = 0;
    Mask positive = 0;

    /** The level sets on whose zero sets the tile was constructed. */
    Mask zero = 0;

    /** Those of #zero that are shapes, and have a sharp edge there. */
    Mask edge = 0;

    /**
     * Level sets, later in the composition, that vanish on the tile as well. On a surface, each is
     * also in #negative or #positive, by its sign on the surface's negative side. On a line or a
     * point it counts as negative.
     */
    Mask coincident = 0;

    /**
     * On a face of the cell, the level sets that vanish on that whole face. Each is also in
     * #negative or #positive, by its sign inside the cell. A region must hold on both sides of the
     * face.
     */
    Mask two_sided = 0;

    /** The level sets whose sign is not decided yet. */
    Mask open = 0;

    std::uint8_t codimension = 0;
    Sides sides = Sides::both;

    Mask
    decided() const
    {
      return negative | positive | zero;
    }
  };

  /** Three-valued evaluation of a Region on partly known signs. */
  class RegionLogic
  {
  public:
    struct Verdict
    {
      Truth truth = Truth::no;

      /** Whether a boundary's normal points to its level set's negative side. */
      bool flipped = false;

      /** The open level sets that could still change the truth. */
      Mask depends_on = 0;
    };

    /**
     * Whether evaluate_term() alone decides the region on this box: it is a single term without an
     * edge sign, and no level set is two-sided.
     */
    static bool
    is_term(const Region &region, const Signs &on_box)
    {
      return region.operands.empty() && (on_box.two_sided | region.root.edge) == 0;
    }

    /** The level sets whose sign in @p signs is the one that @p term prescribes. */
    static Mask
    signs_met(const Region &term, const Signs &signs)
    {
      const Node &root = term.root;
      return (root.negative & signs.negative) | (root.positive & signs.positive) |
             (root.zero & signs.zero);
    }

    /**
     * All signs on a tile. @p on_box holds those known on the whole box, and @p on_tile those that
     * the tile decides among the rest.
     */
    static Signs
    joined(const Signs &on_box, const Signs &on_tile)
    {
      Signs signs = on_tile;
      signs.negative |= on_box.negative;
      signs.positive |= on_box.positive;
      signs.two_sided = on_box.two_sided;
      signs.open = on_box.open & ~on_tile.decided();
      return signs;
    }

    static Verdict
    evaluate(const Region &region, const Signs &signs)
    {
      return is_term(region, signs) ? evaluate_term(region.root, signs)
                                    : evaluate_expression(region, signs);
    }

    /** This and the next two functions repeat those of Region, so that calls can be inlined. */
    static unsigned int
    codimension(const Region &region)
    {
      return region.root.codimension;
    }

    static unsigned int
    n_level_sets(const Region &region)
    {
      return region.length;
    }

    __attribute__((always_inline)) static bool
    are_equal(const Region &a, const Region &b)
    {
      const auto same = [](const Node &first, const Node &second) {
        return first.negative == second.negative && first.positive == second.positive &&
               first.zero == second.zero && first.edge == second.edge &&
               first.operation == second.operation;
      };
      return same(a.root, b.root) && a.length == b.length &&
             std::equal(
               a.operands.begin(), a.operands.end(), b.operands.begin(), b.operands.end(), same);
    }

    static bool
    has_edges(const Region &region)
    {
      return region.root.edge != 0 || std::any_of(region.operands.begin(),
                                                  region.operands.end(),
                                                  [](const Node &node) { return node.edge != 0; });
    }

    /** The level sets for which some term of the region prescribes a sign. */
    static Mask
    mentioned(const Region &region)
    {
      return region.root.negative | region.root.zero | region.root.positive;
    }

    /**
     * Returns @p region, or a shorter expression, stored in @p shorter, that equals it wherever the
     * decided @p signs hold. A cell then evaluates only the terms that are undecided in it.
     */
    static const Region &
    simplified(const Region &region, const Signs &signs, Region &shorter)
    {
      if (region.operands.empty() || signs.two_sided != 0)
        return region;
      simplify(region, signs, shorter);
      return shorter;
    }

    /** The part of a region where one more level set, with this index, is negative. */
    static Region
    restricted(const Region &region, unsigned int level_set);

    /**
     * Evaluates a region from each level set's sign on a cell. The result is yes if a volume covers
     * the cell, and no if the cell owns nothing of the region, not even on its boundary.
     */
    static Truth
    on_cell(const Region &region, const CellSign *signs);

  private:
    using Node = Region::Node;

    static Verdict
    evaluate_expression(const Region &region, Signs signs);

    /** @p end points past the node's operands. */
    static Verdict
    evaluate(const Node &node, const Node *end, const Signs &signs);

    static void
    simplify(const Region &region, const Signs &signs, Region &shorter);

    /**
     * Appends the simplified node to @p nodes and returns maybe. If the signs decide the node, it
     * appends nothing and returns yes or no.
     */
    static Truth
    simplify(const Node &node, const Node *end, const Signs &signs, std::vector<Node> &nodes);

    static Verdict
    evaluate_term(const Node &term, const Signs &signs)
    {
      // On a surface, a coincident level set satisfies a zero sign too. A term that prescribes a
      // strict sign for the earlier level set still fails, so the shared surface counts once.
      const Mask vanishing = signs.zero | (term.codimension == 1 ? signs.coincident : 0);
      const Mask unmet = (term.negative & ~signs.negative) | (term.positive & ~signs.positive) |
                         (term.zero & ~vanishing) | (term.edge & ~signs.edge);
      if ((unmet & ~signs.open) != 0)
        return {};
      if (term.codimension > 0 && (signs.sides == Sides::positive ||
                                   (term.codimension > 1 && (signs.zero & ~term.zero) != 0)))
        return {};
      return {unmet == 0 ? Truth::yes : Truth::maybe, false, unmet};
    }

    static Verdict
    evaluate_boundary(const Node *end, const Signs &signs);
  };

  /**
   * Enters one level set's sign in @p signs. A level set that only touches 0 on the boundary is
   * left open if @p touching_is_open.
   */
  inline void
  record(Signs &signs,
         const unsigned int level_set,
         const CellSign sign,
         const bool touching_is_open)
  {
    if (sign == CellSign::negative || (sign == CellSign::negative_touching && !touching_is_open))
      signs.negative |= bit(level_set);
    else if (sign == CellSign::positive ||
             (sign == CellSign::positive_touching && !touching_is_open))
      signs.positive |= bit(level_set);
    else
      signs.open |= bit(level_set);
  }
} // namespace CutMap::internal

#endif
