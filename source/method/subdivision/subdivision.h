#ifndef CUTMAP_METHOD_SUBDIVISION_SUBDIVISION_H
#define CUTMAP_METHOD_SUBDIVISION_SUBDIVISION_H

// The entry point of the paper's algorithmic assembly: it covers a region in one cell with nested
// mappings. BoxSolver applies Algorithms 1 and 2 to a box, and BoxWalk splits the box if they fail.

#include <cutmap/options.h>
#include <cutmap/region.h>

#include <geometry/level_set/cell_level_sets.h>
#include <geometry/region/region_logic.h>
#include <method/mapping/mapping_list.h>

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
    /**
     * A rule with up to this many points per direction is *short*. Unless the options ask for more
     * accuracy, rough boxes then only have to pass a trial, and functions are interpolated less
     * accurately.
     */
    static constexpr unsigned int short_rule = 5;

    /**
     * Throws InvalidInput or LimitExceeded for bad options. @p n_points is the most points per
     * direction that the mappings will be used with.
     */
    explicit Subdivision(const Options &options, unsigned int n_points = Limits::points);

    Subdivision(const Subdivision &) = delete;

    Subdivision &
    operator=(const Subdivision &) = delete;

    ~Subdivision();

    /**
     * Moves to a cell or face, which invalidates all earlier mappings. @p level_sets must outlive
     * the queries.
     */
    void
    reinit(CellLevelSets &level_sets, int face = no_face);

    void
    find_mappings(const Region &region, MappingList &list);

    /**
     * Yes if the region is a volume that covers the cell or face, no if it misses it, and otherwise
     * maybe.
     */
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
