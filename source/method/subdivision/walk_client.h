#ifndef CUTMAP_METHOD_SUBDIVISION_WALK_CLIENT_H
#define CUTMAP_METHOD_SUBDIVISION_WALK_CLIENT_H

// What the depth-first walks over facets and voxels need from the search for a region. A cell may
// hold millions of those, so the walks hand out their mappings and free their memory as they go.

#include <method/mapping/mapping_list.h>
#include <method/subdivision/box_tree.h>

namespace CutMap::internal
{
  class WalkClient
  {
  public:
    /** Appends the region's mappings in a box where no open level set has facets or voxels. */
    virtual void
    cover(BoxNode &node, const Signs &signs, const Region &region) = 0;

    /** Hands out the list's mappings, if it has a drain. False if it must keep them. */
    virtual bool
    drain() = 0;

    /** Runs @p work, and frees what that has allocated unless mappings in the list need it. */
    template <typename Work>
    void
    briefly(MappingList &list, Arena &arena, const Work &work)
    {
      // Draining has its own cost, so it waits until this many bytes can be freed.
      constexpr std::size_t worth_draining = 1 << 17;
      // Up to this many bytes nothing is freed, so that the regions of a cell can share its boxes.
      constexpr std::size_t always_kept = 1 << 21;
      if (list.is_located())
        return;
      const Arena::Mark start = arena.mark();
      const std::size_t earlier_bytes = arena.size();
      const std::pair earlier(list.n_drains, list.mappings.size());
      work();
      has_freed |= arena.size() > always_kept;
      if (!has_freed)
        return;
      if (list.mappings.empty() || earlier == std::pair(list.n_drains, list.mappings.size()) ||
          (arena.size() > earlier_bytes + worth_draining && drain()))
        arena.rewind(start);
    }

    /** Whether memory of the current cell may have been freed. */
    bool has_freed = false;

  protected:
    ~WalkClient() = default;
  };
} // namespace CutMap::internal

#endif
