#ifndef CUTMAP_METHOD_SUBDIVISION_GRADING_H
#define CUTMAP_METHOD_SUBDIVISION_GRADING_H

// The test of a mapping from contour splitting, whose smoothness no bounds guarantee. Gauss rules
// converge fast if the Chebyshev coefficients of the density fall off fast. So the mapping is
// stretched at its folds, and its hypercube is halved into windows until the last coefficients are
// small in each.

#include <method/mapping/nested_mapping.h>
#include <numerics/base/arena.h>

#include <vector>

namespace CutMap::internal
{
  /** Makes mappings on which Gauss rules converge as fast as on an ordinary tile. */
  class Grader
  {
  public:
    /**
     * A mapping may be cut into @p max_windows windows, or a few more if it is stretched. The
     * effort is added to @p work.
     */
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

    /**
     * Appends @p mapping, stretched and cut into windows. False if it needs too many windows, or
     * its density is not finite.
     */
    bool
    grade(NestedMapping mapping);

  private:
    /**
     * Tries the stretches at a parameter's folds, and keeps the one that shrinks the last
     * coefficients most, if any is worthwhile.
     */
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
