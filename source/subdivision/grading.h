#ifndef CUTMAP_SUBDIVISION_GRADING_H
#define CUTMAP_SUBDIVISION_GRADING_H

// The check on a mapping that contour splitting has made, for which no bounds vouch.

#include <base/arena.h>
#include <mapping/nested_mapping.h>

#include <vector>

namespace CutMap::internal
{
  /** Makes mappings on which Gauss rules converge as fast as on an ordinary tile. */
  class Grader
  {
  public:
    /** It may cut a mapping into @p max_windows, and adds what it spends to @p work. */
    Grader(const unsigned int max_windows,
           std::vector<NestedMapping> &mappings,
           std::size_t &work,
           Arena &scratch)
      : max_windows(max_windows)
      , mappings(mappings)
      , work(work)
      , scratch(scratch)
    {
    }

    /** Appends @p mapping, stretched and cut into windows. False if that takes too much effort. */
    bool
    grade(NestedMapping mapping);

  private:
    /** Keeps, of the stretches at a parameter's folds, the one that helps most, if any does. */
    void
    choose_stretch(NestedMapping &mapping, unsigned int parameter, Stretch offered);

    bool
    cut_into_windows(const NestedMapping &mapping, unsigned int &cuts_left);

    unsigned int max_windows;
    std::vector<NestedMapping> &mappings;
    std::size_t &work;
    Arena &scratch;
  };
} // namespace CutMap::internal

#endif
