#ifndef CUTMAP_SUBDIVISION_SUBDIVISION_H
#define CUTMAP_SUBDIVISION_SUBDIVISION_H

// From a cell and a region to mappings: the paper's section on algorithmic assembly, as a whole.

#include <cutmap/options.h>
#include <cutmap/region.h>

#include <level_set/cell_level_sets.h>
#include <mapping/mapping_list.h>
#include <region/region_logic.h>

#include <memory>
#include <vector>

namespace CutMap::internal
{
  /**
   * Splits a cell or a face into boxes, and these into nested bodies. Work is done when a region
   * first needs it, and shared with later regions. It owns scratch space: use one per thread.
   */
  class Subdivision
  {
  public:
    /** For a rule of up to this many points, no work is spent on what it cannot notice. */
    static constexpr unsigned int short_rule = 5;

    /** Throws InvalidInput or LimitExceeded for bad options. By default any rule may follow. */
    explicit Subdivision(const Options &options, unsigned int n_points = Limits::points);

    Subdivision(const Subdivision &) = delete;

    Subdivision &
    operator=(const Subdivision &) = delete;

    ~Subdivision();

    /** Ends the life of all mappings handed out. @p level_sets must outlive the queries. */
    void
    reinit(CellLevelSets &level_sets, int face = no_face);

    void
    find_mappings(const Region &region, MappingList &list);

    /** Yes if a volume covers all of the cell or face, and no if the region has no part in it. */
    Truth
    locate(const Region &region);

    /** A positive multiple of a level set's gradient, or 0 if it has no zero near @p point. */
    Vec3
    gradient(unsigned int level_set, const Vec3 &point);

  private:
    class Search;
    std::unique_ptr<Search> search;
  };
} // namespace CutMap::internal

#endif
