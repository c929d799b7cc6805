#ifndef CUTMAP_SUBDIVISION_BOX_TREE_H
#define CUTMAP_SUBDIVISION_BOX_TREE_H

// The boxes of one cell, each with its fits and plans. They are kept for all regions.

#include <graph/graph.h>
#include <level_set/fit.h>
#include <region/region_logic.h>
#include <shape/expansion.h>

#include <cassert>
#include <optional>

namespace CutMap::internal
{
  class Composition;
  struct SimplexGraph;

  /** A part of a cell with its level sets, which are fitted when first asked for. */
  class BoxNode
  {
  public:
    /** One is null if it is cut off from the face. */
    using Children = std::array<BoxNode *, 4>;

    /** What is done with the box when these level sets matter. All regions share it. */
    struct Plan
    {
      Plan(const Mask level_sets, Plan *next)
        : level_sets(level_sets)
        , next(next)
      {
      }

      bool
      is_rough() const
      {
        return allowed_error > 0;
      }

      Mask level_sets;
      Plan *next;

      /** Whether BoxSolver has filled in the members below. */
      bool is_made = false;

      /** Null unless the box is ordinary, or has passed its trial. */
      Composition *composition = nullptr;

      /** Empty unless they were needed. */
      Graphs graphs;

      /** Takes their place on a whole simplex. */
      const SimplexGraph *simplex = nullptr;

      /** Where to cut the box, once that is known. */
      std::optional<Bisection> bisection;

      /** Of a rough box: whether it holds a singularity that contour splitting should take on. */
      bool tries_contours = false;

      /** As in the box, which the halves inherit. */
      double allowed_error = 0;

      /** Set if the one level set has a Quotient: the same box with its two fields. */
      BoxNode *quotient = nullptr;
      BoxNode *on_zero_face = nullptr;
      unsigned int zero_face = 0;

      /** Set if a shape has several branches: the same box with a level set for each. */
      BoxNode *expanded = nullptr;

      /** Two halves, which need not be equal, or the parts of a simplex. The rest is null. */
      Children children{};
    };

    BoxNode(CellLevelSets &level_sets,
            int face,
            Arena &arena,
            const Expansion *expansion = nullptr);

    const Fit &
    fit(const unsigned int level_set)
    {
      if ((fitted & bit(level_set)) == 0)
        make_fit(level_set);
      return fits[level_set];
    }

    /** Enters the signs of the level sets in @p signs.open, as a region of @p codimension needs. */
    void
    refine(Signs &signs, const unsigned int codimension)
    {
      for (Mask rest = signs.open & ~fitted; rest != 0; rest &= rest - 1)
        make_fit(first_of(rest));
      Mask decided = signs.open & ~with_zero;
      if (const Mask touching = signs.open & with_zero & (negative | positive); touching != 0)
        decided |= without_pieces(touching, codimension);
      signs.negative |= decided & negative;
      signs.positive |= decided & positive;
      signs.two_sided |= signs.open & two_sided;
      signs.open &= ~decided;
    }

    /** Whether all of these level sets, which are fitted, take both signs. */
    bool
    is_cut_by(const Mask wanted) const
    {
      assert((wanted & ~fitted) == 0);
      return (wanted & (negative | positive)) == 0;
    }

    /** The plan for these level sets. A new one is empty. */
    Plan &
    plan(const Mask wanted)
    {
      for (Plan *known = plans; known != nullptr; known = known->next)
        if (known->level_sets == wanted)
          return *known;
      return *(plans = arena.make<Plan>(wanted, plans));
    }

    /** Bisects the box, unless the plan has its halves already. */
    const Children &
    halves(Plan &plan, const Bisection &bisection);

    /** The same for a whole simplex, which has a SimplexPart at each vertex. */
    const Children &
    parts(Plan &plan);

    bool
    is_simplex() const
    {
      return level_sets.is_simplex;
    }

    /** Null unless the box lies in a SimplexPart. */
    const Chart *
    chart() const
    {
      return level_sets.chart;
    }

    unsigned int
    dim() const
    {
      return level_sets.dim;
    }

    int
    get_face() const
    {
      return face;
    }

    /** The same box with another field for one level set. */
    BoxNode &
    with_field(const Field &field);

    /** The same box with the slots of an Expansion as its level sets. Null if they are too many. */
    BoxNode *
    expanded(Mask level_sets);

    /** The same box with linear stand-ins for the level sets. */
    BoxNode &
    linearised(Mask level_sets);

    unsigned int
    total_depth() const
    {
      return depth[0] + depth[1] + depth[2];
    }

    Box box;

    /** If set, the level sets of the box and its parts are the slots of this. */
    const Expansion *const expansion;

    /** Bisections along each axis, not counting those at kinks. */
    Degrees depth{};

    /** Whether a level set has sunk into its rounding here, which hides its zero set. */
    Mask lost_in_noise = 0;

    /** For passes_trial(). It is 0 unless a level set is rough on this box or on a larger one. */
    double allowed_error = 0;

    bool is_linear = false;

    /** As in FitRequest. The parts of a box inherit it. */
    bool wants_fields = true;

    /** As in FitRequest. Only a whole cell has it set. */
    bool is_for_short_rules = false;

  private:
    BoxNode &
    make_child(const Box &part);

    /** What the parts of the box get to know of a level set. */
    Inheritance
    heritage(unsigned int level_set) const;

    void
    make_fit(unsigned int level_set);

    unsigned int
    n_level_sets() const
    {
      return expansion != nullptr ? expansion->n_slots : level_sets.n_level_sets;
    }

    FitRequest
    request(unsigned int level_set) const;

    /** With its field, if any, numbered as this slot. */
    Fit
    in_slot(Fit fit, unsigned int slot) const;

    /** Puts the result of `make()` in its place without a copy. */
    template <typename Make>
    void
    set_fit(unsigned int level_set, const Make &make);

    /** Those of the level sets that touch the box which give it no piece of this codimension. */
    Mask
    without_pieces(Mask touching, unsigned int codimension) const;

    CellLevelSets &level_sets;
    int face;
    Arena &arena;
    Fit *fits;
    Mask fitted = 0;

    /** The signs inside the box. Some of these level sets may be #with_zero on its boundary. */
    Mask negative = 0;
    Mask positive = 0;
    Mask with_zero = 0;
    Mask two_sided = 0;
    Plan *plans = nullptr;

    /** For each level set, as in FitRequest. Null in the root. */
    Inheritance *inheritance = nullptr;
  };
} // namespace CutMap::internal

#endif
