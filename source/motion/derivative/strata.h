#ifndef CUTMAP_MOTION_DERIVATIVE_STRATA_H
#define CUTMAP_MOTION_DERIVATIVE_STRATA_H

// Splits a Boolean region on one cell into single terms, and finds the sets where those end.

#include <geometry/region/region_logic.h>

#include <vector>

namespace CutMap::internal
{
  /** The term with the zeros and edges of @p signs, and their other signs within @p prescribed. */
  inline Region
  term_of(const Signs &signs, const Mask prescribed, const unsigned int n_level_sets)
  {
    std::vector<Sign> list(n_level_sets, Sign::any);
    for (unsigned int i = 0; i < n_level_sets; ++i)
      if ((signs.zero & bit(i)) != 0)
        list[i] = (signs.edge & bit(i)) != 0 ? Sign::edge : Sign::zero;
      else if ((prescribed & ~signs.open & bit(i)) != 0)
        list[i] = (signs.negative & bit(i)) != 0 ? Sign::negative : Sign::positive;
    return Region(list);
  }

  inline Signs
  with_sign(Signs signs, const unsigned int level_set, const bool is_negative)
  {
    signs.open &= ~bit(level_set);
    (is_negative ? signs.negative : signs.positive) |= bit(level_set);
    return signs;
  }

  inline Signs
  with_zero(Signs signs, const unsigned int level_set)
  {
    (((signs.zero & bit(level_set)) != 0) ? signs.edge : signs.zero) |= bit(level_set);
    for (Mask *mask : {&signs.open, &signs.negative, &signs.positive})
      *mask &= ~bit(level_set);
    ++signs.codimension;
    return signs;
  }

  /**
   * Calls `visit(signs)` for each way to add @p n zeros. A level set of @p vanishing may be one of
   * them, and one that is in @p with_edges too may be two.
   */
  template <typename Visit>
  void
  for_each_manifold(const Signs &signs,
                    const unsigned int n,
                    const Mask vanishing,
                    const Mask with_edges,
                    const Visit &visit)
  {
    if (n == 0)
      return visit(signs);
    for (Mask rest = vanishing; rest != 0; rest &= rest - 1)
      {
        const unsigned int i = first_of(rest);
        const Mask again = (signs.zero & bit(i)) == 0 ? with_edges & bit(i) : 0;
        for_each_manifold(with_zero(signs, i), n - 1, (rest & ~bit(i)) | again, with_edges, visit);
      }
  }

  /**
   * Decides open signs until `depends_on(signs)` is empty, and then calls `visit(signs)`.
   */
  template <typename DependsOn, typename Visit>
  void
  for_each_decision(const Signs &signs, const DependsOn &depends_on, const Visit &visit)
  {
    const Mask undecided = depends_on(signs) & signs.open;
    if (undecided == 0)
      return visit(signs);
    for (const bool is_negative : {true, false})
      for_each_decision(with_sign(signs, first_of(undecided), is_negative), depends_on, visit);
  }
} // namespace CutMap::internal

#endif
