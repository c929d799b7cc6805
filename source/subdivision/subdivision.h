#ifndef CUTMAP_SUBDIVISION_SUBDIVISION_H
#define CUTMAP_SUBDIVISION_SUBDIVISION_H

#include <cutmap/options.h>
#include <cutmap/region.h>

#include <level_set/cell_level_sets.h>
#include <mapping/nested_mapping.h>
#include <region/region_logic.h>

#include <memory>
#include <vector>

namespace CutMap::internal
{
  /** The mappings that cover a region in one cell, each point once. */
  struct MappingList
  {
    std::vector<NestedMapping> mappings;

    /** That of the mappings, if there are any. */
    unsigned int dimension = 0;

    /** Bounds the error in the reference measure from linear stand-ins, and from tangencies. */
    double unresolved = 0;

    /** With a tolerance: the error in that measure which the level sets' noise is likely to cause.
     */
    double from_noise = 0;

    /** What the unresolved part may be without mattering. */
    double allowance = 0;

    bool
    low_order() const
    {
      return unresolved > allowance;
    }
  };

  /**
   * Splits a cell or a face into boxes, and these into nested bodies. Work is done when a region
   * first needs it, and shared with later regions. It owns scratch space: use one a thread.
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
