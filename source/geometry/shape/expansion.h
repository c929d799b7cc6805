#ifndef CUTMAP_GEOMETRY_SHAPE_EXPANSION_H
#define CUTMAP_GEOMETRY_SHAPE_EXPANSION_H

// The level sets of one box, with each shape that has several branches there replaced by those
// branches. The entries of the new list are called *slots*, and keep the order of the original
// level sets. The tessellation treats a slot like any other level set. BranchLogic recovers the
// original signs from those of the slots.

#include <cutmap/options.h>

#include <geometry/level_set/fit.h>
#include <geometry/region/region_logic.h>
#include <geometry/shape/circuit.h>

namespace CutMap::internal
{
  class Expansion
  {
  public:
    struct Slot
    {
      /** The original level set that the slot belongs to. */
      unsigned int level_set;

      /** The branch as a circuit of one leaf. It is empty if the level set has a field already. */
      Circuit branch;

      /**
       * The slots that matter only on the other side of some kink. Their zero sets need not be
       * intersected with this slot's.
       */
      Mask apart;
    };

    /** An original level set, as a circuit over the slots. */
    struct Member
    {
      unsigned int level_set;
      Circuit circuit;
    };

    /**
     * Expands the entries @p level_sets of @p fits, each of which must have a field or branches.
     * The result lives in @p arena. It is null if it needs more than Limits::level_sets_in_cell
     * slots.
     *
     * A line in a face of the box belongs to the negative side of its first slots. A slot's
     * negative side is normally the shape's inside, as where the shape has one branch. But two
     * parts of a shape may share a plane, and each box may keep another of them. So @p for_edges,
     * planes come first, and are ordered and oriented by their Gate::tilt alone.
     */
    static const Expansion *
    make(Mask level_sets, const Fit *fits, bool for_edges, Arena &arena);

    unsigned int n_slots = 0;
    unsigned int n_members = 0;
    std::array<Slot, Limits::level_sets_in_cell> slots;
    std::array<Member, Limits::level_sets_in_cell> members;

  private:
    /** Adds one level set with its slots. Returns false if there is no room for them. */
    bool
    add(unsigned int level_set, const Circuit &circuit, bool for_edges, Arena &arena);

    void
    find_apart(const Circuit &circuit, unsigned int first_slot);
  };
} // namespace CutMap::internal

#endif
