#ifndef CUTMAP_METHOD_SUBDIVISION_BOX_TREE_H
#define CUTMAP_METHOD_SUBDIVISION_BOX_TREE_H

// The tree of boxes that subdivision makes of one cell. Each box keeps its level sets' fits, and a
// plan for each subset of them that a region has needed. All regions share the tree.

#include <geometry/level_set/fit.h>
#include <geometry/region/region_logic.h>
#include <geometry/shape/expansion.h>
#include <method/graph/graph.h>

#include <cassert>
#include <optional>
#include <variant>

namespace CutMap::internal
{
  class Composition;
  struct SimplexGraph;

  /** One box of a cell, with its level sets, which are fitted when first asked for. */
  class BoxNode
  {
  public:
    /**
     * Unused entries are null. So is a child that does not touch the cell's face that is integrated
     * over.
     */
    using Children = std::array<BoxNode *, 4>;

    /** What is done with the box for one subset of the level sets. All regions share it. */
    struct Plan
    {
      /** BoxSolver has not looked at the box yet. */
      struct Unplanned
      {
      };

      /** No frame serves all regions. Each needs contour splitting, or the box's children. */
      struct Hard
      {
      };

      /** A frame is ordinary, or has passed its trial. */
      struct Tessellated
      {
        Composition *tiles;
      };

      /** The one level set vanishes on a face of the box, and that factor has been divided out. */
      struct Factored
      {
        /** Copies of the box whose fields are Quotient::field and Quotient::on_face. */
        BoxNode *quotient;
        BoxNode *on_face;
        unsigned int face;
      };

      /**
       * A shape has several smooth branches here. #node is a copy of the box with a level set for
       * each. A region with edges has its own; see Expansion::make().
       */
      struct Expanded
      {
        BoxNode *node;
        BoxNode *for_edges = nullptr;
      };

      /** One of several level sets was fitted for a short rule. #node is resolved_to_noise(). */
      struct Refitted
      {
        BoxNode *node;
      };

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

      /** Null unless the outcome is Tessellated. */
      Composition *
      tiles() const
      {
        const auto *tessellated = std::get_if<Tessellated>(&outcome);
        return tessellated != nullptr ? tessellated->tiles : nullptr;
      }

      Mask level_sets;
      Plan *next;
      std::variant<Unplanned, Hard, Tessellated, Factored, Expanded, Refitted> outcome;

      /** The level sets' fields. Empty if one of them has none, or if they are too many. */
      Fields fields;

      /** The frames of a hypercube, the easiest first. Empty until they are needed. */
      Graphs graphs;

      /** The easiest frame of a whole simplex, which has no #graphs. */
      const SimplexGraph *simplex = nullptr;

      /** Where to cut the box, once that is known. */
      std::optional<Bisection> bisection;

      /**
       * For a rough box or a simplex: whether to try contour splitting before splitting the box.
       */
      bool tries_contours = false;

      /** Positive if the box is rough. The children get it as their BoxNode::allowed_error. */
      double allowed_error = 0;

      /** The two sides of the #bisection, or the parts of a simplex. The rest is null. */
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

    /**
     * Decides those level sets in @p signs.open that have one sign on the box. One that touches 0
     * stays open if that can matter to a region of @p codimension.
     */
    void
    refine(Signs &signs, const unsigned int codimension)
    {
      for (Mask rest = signs.open & ~fitted; rest != 0; rest &= rest - 1)
        make_fit(first_of(rest));
      Mask decided = signs.open & ~with_zero;
      for (Mask rest = signs.open & with_zero & (negative | positive); rest != 0; rest &= rest - 1)
        if (codimension == 0 || (codimension == 1 && fits[first_of(rest)].branches == nullptr &&
                                 !fits[first_of(rest)].field->has_zero_face()))
          decided |= bit(first_of(rest));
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

    /** Bisects the box, unless the plan has its children already. */
    const Children &
    halves(Plan &plan, const Bisection &bisection);

    /**
     * Splits a whole simplex into one SimplexPart at each vertex, unless the plan has them already.
     */
    const Children &
    parts(Plan &plan);

    bool
    is_simplex() const
    {
      return level_sets.is_simplex;
    }

    /** The cell, or the SimplexPart, whose coordinates the box is in. */
    CellLevelSets &
    cell() const
    {
      return level_sets;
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

    /** A box within this one, with no fits yet. */
    BoxNode &
    part(const Box &child_box);

    /** The circuit of a level set in #with_facets or #with_voxels. */
    const Circuit &
    circuit(const unsigned int level_set) const
    {
      return *fits[level_set].bisection.inheritance->circuit;
    }

    /** The same box with the same fits, except for these level sets. */
    BoxNode &
    copy_without(Mask level_sets);

    /**
     * Makes a shape that is not fitted yet this circuit, here and in the children. The index after
     * the cell's last level set is free for one more shape.
     */
    void
    set_circuit(const unsigned int level_set, const Circuit &circuit)
    {
      inheritance[level_set] = {0, nullptr, 0, arena.make<Circuit>(circuit)};
    }

    /** The same box with another field for one level set. */
    BoxNode &
    with_field(const Field &field);

    /** The same box with the slots of an Expansion as its level sets. Null if they are too many. */
    BoxNode *
    expanded(Mask level_sets, bool for_edges);

    /** The same box, in which no Fit::is_approximate. */
    BoxNode &
    resolved_to_noise()
    {
      return *(resolved = resolved != nullptr ? resolved : &part(box));
    }

    /** The same box with linear stand-ins for the level sets. */
    BoxNode &
    linearised(Mask level_sets);

    /** The bytes that all boxes of the cell hold. */
    std::size_t
    memory() const
    {
      return arena.size();
    }

    unsigned int
    total_depth() const
    {
      return depth[0] + depth[1] + depth[2];
    }

    Box box;

    /** The face of the cell that is integrated over, or no_face. */
    const int face;

    /** If set, the level sets of the box and of its children are this expansion's slots. */
    const Expansion *const expansion;

    /** Bisections along each axis, not counting those at kinks. */
    Degrees depth{};

    /** The level sets that are below their noise on the whole box, which hides their zero sets. */
    Mask lost_in_noise = 0;

    /**
     * The error that a trial allows, before it is scaled to the box. It is 0 unless a level set is
     * rough on a box that holds this one.
     */
    double allowed_error = 0;

    /**
     * The cross section of one piece of an image, or 1. A trial treats such a piece as a cell of
     * its own, so that its cost does not depend on the voxels per cell.
     */
    double unit_section = 1;

    /** The fitted level sets that have Fit::has_facets, and Fit::has_voxels. */
    Mask with_facets = 0;
    Mask with_voxels = 0;

    bool is_linear = false;

    /** See FitRequest::wants_field. The children inherit it. */
    bool wants_fields = true;

    /** See FitRequest::is_for_short_rules. Only the root has it set. */
    bool is_for_short_rules = false;

  private:
    /** What the children inherit of a level set. */
    Inheritance
    heritage(unsigned int level_set) const;

    void
    make_fit(unsigned int level_set);

    unsigned int
    n_level_sets() const
    {
      return expansion != nullptr ? expansion->n_slots
                                  : std::min(level_sets.n_level_sets + 1, Limits::level_sets);
    }

    FitRequest
    request(unsigned int level_set) const;

    /** In an expanded box, returns the fit with a copy of its field that is numbered as @p slot. */
    Fit
    in_slot(Fit fit, unsigned int slot) const;

    /**
     * Stores the result of `make()` as the level set's fit, without a copy, and records its sign.
     */
    template <typename Make>
    void
    set_fit(unsigned int level_set, const Make &make);

    CellLevelSets &level_sets;
    Arena &arena;
    Fit *fits;
    Mask fitted = 0;

    /**
     * The level sets with each sign in the box's interior. Those in #with_zero may vanish
     * somewhere, if only on its boundary.
     */
    Mask negative = 0;
    Mask positive = 0;
    Mask with_zero = 0;
    Mask two_sided = 0;
    Plan *plans = nullptr;
    BoxNode *resolved = nullptr;

    /** What the box has inherited of each level set. Null in the root. */
    Inheritance *inheritance = nullptr;
  };
} // namespace CutMap::internal

#endif
