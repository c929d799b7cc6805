#ifndef CUTMAP_GEOMETRY_SHAPE_BRANCH_LOGIC_H
#define CUTMAP_GEOMETRY_SHAPE_BRANCH_LOGIC_H

// RegionLogic for a box with an Expansion. A shape vanishes on a tile if its circuit has different
// values on the tile's sides. So a branch's zero set bounds nothing where it runs through the
// shape's interior. The sides of a line are the sectors around it. The line is a sharp edge if the
// shape changes sign across two branches that are not parallel.

#include <geometry/shape/expansion.h>

#include <boost/container/static_vector.hpp>

namespace CutMap::internal
{
  /**
   * The slots that vanish on a line. Their gradients are normal to the line, and are given, up to a
   * positive factor, in the basis of the gradients of the two slots that define it.
   */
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
    /** @p outer holds the signs that were decided on the box before it was expanded. */
    BranchLogic(const Expansion &expansion, const Signs &outer)
      : expansion(expansion)
      , outer(outer)
    {
    }

    /**
     * As RegionLogic::evaluate(), but @p signs and RegionLogic::Verdict::depends_on refer to slots.
     * Throws InvalidInput if the answer on a volume depends on a formula that is undefined there.
     *
     * @param junction Required for a tile of codimension 2.
     * @param surfaces If the answer is yes, receives the surfaces that the tile lies on: one per
     * codimension, sorted by level set.
     */
    RegionLogic::Verdict
    evaluate(const Region &region,
             const Signs &signs,
             const Junction *junction,
             Surfaces &surfaces) const;

    /** The same for a whole box instead of a tile. */
    RegionLogic::Verdict
    evaluate(const Region &region, const Signs &signs) const
    {
      Surfaces none;
      return evaluate(region, signs, nullptr, none);
    }

    /**
     * Whether points where a formula is undefined count as outside the region, instead of raising
     * InvalidInput. The linear fallback needs this.
     */
    bool is_lenient = false;

  private:
    const Expansion &expansion;
    Signs outer;
  };
} // namespace CutMap::internal

#endif
