#ifndef CUTMAP_SHAPE_EXPANSION_H
#define CUTMAP_SHAPE_EXPANSION_H

// The level sets of one box, with each shape of several branches replaced by these. They are
// numbered anew, in their old order, and each has a *slot*. To the tessellation a slot is a level
// set like any other. BranchLogic reads the original signs off those of the slots.

#include <cutmap/options.h>

#include <level_set/fit.h>
#include <region/region_logic.h>
#include <shape/circuit.h>

namespace CutMap::internal
{
  class Expansion
  {
  public:
    struct Slot
    {
      /** The original one. */
      unsigned int level_set;

      /** One leaf. Its size is 0 for a level set that has a field already. */
      Circuit branch;

      /** The slots that matter only on the other side of a kink. */
      Mask apart;
    };

    /** An original level set, as a circuit over the slots. */
    struct Member
    {
      unsigned int level_set;
      Circuit circuit;
    };

    /**
     * For these entries of @p fits, each of which has a field or branches. Null if there are more
     * slots than a box may have. It lives in @p arena.
     */
    static const Expansion *
    make(Mask level_sets, const Fit *fits, Arena &arena);

    unsigned int n_slots = 0;
    unsigned int n_members = 0;
    std::array<Slot, Limits::level_sets_in_cell> slots;
    std::array<Member, Limits::level_sets_in_cell> members;

  private:
    /** False if there is no room. */
    bool
    add(unsigned int level_set, const Circuit &circuit, Arena &arena);

    void
    find_apart(const Circuit &circuit, unsigned int first_slot);
  };
} // namespace CutMap::internal

#endif
