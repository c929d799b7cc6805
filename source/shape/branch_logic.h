#ifndef CUTMAP_SHAPE_BRANCH_LOGIC_H
#define CUTMAP_SHAPE_BRANCH_LOGIC_H

// RegionLogic for a box with an Expansion. A shape vanishes on a tile if its circuit differs
// between the tile's sides. So a branch that runs through the shape's inside bounds nothing. Around
// a line the sides are sectors, and the line is a sharp edge if the shape changes across two
// branches that are not parallel.

#include <shape/expansion.h>

#include <boost/container/static_vector.hpp>

namespace CutMap::internal
{
  /** The slots that vanish on a line, with their gradients in the basis of the first two. */
  struct Junction
  {
    Mask slots = 0;
    std::array<std::array<double, 2>, Limits::level_sets_in_cell> gradients;
  };

  /** One of the surfaces that a tile lies on. */
  struct Surface
  {
    unsigned int slot;
    unsigned int level_set;
    unsigned int surface_id;

    /** Whether the slot's gradient points to the level set's negative side. */
    bool is_reversed;
  };

  using Surfaces = boost::container::static_vector<Surface, 3>;

  class BranchLogic
  {
  public:
    /** @p outer has the signs of the level sets that the box has decided without the expansion. */
    BranchLogic(const Expansion &expansion, const Signs &outer)
      : expansion(expansion)
      , outer(outer)
    {
    }

    /**
     * As RegionLogic::evaluate(), with the signs and RegionLogic::Verdict::depends_on by slot.
     * Throws InvalidInput if the answer on a volume depends on a formula that is undefined there.
     *
     * @param junction For a tile with two zeros.
     * @param surfaces If the answer is yes: one per zero, by ascending level set.
     */
    RegionLogic::Verdict
    evaluate(const Region &region,
             const Signs &signs,
             const Junction *junction,
             Surfaces &surfaces) const;

    /** For a whole box. */
    RegionLogic::Verdict
    evaluate(const Region &region, const Signs &signs) const
    {
      Surfaces none;
      return evaluate(region, signs, nullptr, none);
    }

    /** Whether to take what is undefined as outside, as a box with linear stand-ins must. */
    bool is_lenient = false;

  private:
    const Expansion &expansion;
    Signs outer;
  };
} // namespace CutMap::internal

#endif
