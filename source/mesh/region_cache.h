#ifndef CUTMAP_MESH_REGION_CACHE_H
#define CUTMAP_MESH_REGION_CACHE_H

#include <mapping/region_logic.h>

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
      for (std::size_t i = 0; i < n_current; ++i)
        if (RegionLogic::are_equal(entries[i].region, region))
          return *entries[i].result;
      if (n_current == entries.size())
        entries.push_back({region, std::make_unique<Result>()});
      Entry &entry = entries[n_current];
      // Most loops ask each cell for the same regions in the same order.
      if (!RegionLogic::are_equal(entry.region, region))
        entry.region = region;
      make(*entry.result);
      ++n_current;
      return *entry.result;
    }

  private:
    struct Entry
    {
      Region region;
      std::unique_ptr<Result> result;
    };

    std::vector<Entry> entries;
    std::size_t n_current = 0;
  };
} // namespace CutMap::internal

#endif
