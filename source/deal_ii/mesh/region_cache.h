#ifndef CUTMAP_DEAL_II_MESH_REGION_CACHE_H
#define CUTMAP_DEAL_II_MESH_REGION_CACHE_H

// One result per region, kept until the next cell.

#include <geometry/region/region_logic.h>

#include <memory>
#include <vector>

namespace CutMap::internal
{
  /** The results for the current cell. They never move, and the next cell reuses their memory. */
  template <typename Result>
  class RegionCache
  {
  public:
    void
    clear()
    {
      n_current = 0;
    }

    /** Calls `make(result)` on an old result if this region has none yet. */
    template <typename Make>
    Result &
    get(const Region &region, const Make &make)
    {
      // Most loops ask each cell for the same regions in the same order.
      if (n_current == entries.size() || !RegionLogic::are_equal(entries[n_current].region, region))
        if (const std::size_t index = find_or_place(region); index < n_current)
          return *entries[index].result;
      Result &result = *entries[n_current].result;
      make(result);
      ++n_current;
      return result;
    }

  private:
    struct Entry
    {
      Region region;
      std::unique_ptr<Result> result;
    };

    /** The index of a current entry for the region. If there is none, the next one becomes it. */
    __attribute__((noinline)) std::size_t
    find_or_place(const Region &region)
    {
      std::size_t index = 0;
      while (index < entries.size() && !RegionLogic::are_equal(entries[index].region, region))
        ++index;
      if (index < n_current)
        return index;
      if (index < entries.size())
        std::swap(entries[index], entries[n_current]);
      else if (n_current < entries.size())
        entries[n_current].region = region;
      else
        entries.push_back({region, std::make_unique<Result>()});
      return n_current;
    }

    /** No two have the same region. */
    std::vector<Entry> entries;
    std::size_t n_current = 0;
  };
} // namespace CutMap::internal

#endif
