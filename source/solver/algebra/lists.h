#ifndef CUTMAP_SOLVER_ALGEBRA_LISTS_H
#define CUTMAP_SOLVER_ALGEBRA_LISTS_H

// Many short lists in one array.

#include <cstddef>
#include <numeric>
#include <vector>

namespace CutMap::internal
{
  template <typename Item>
  struct Lists
  {
    struct View
    {
      const Item *
      begin() const
      {
        return first;
      }

      const Item *
      end() const
      {
        return last;
      }

      std::size_t
      size() const
      {
        return last - first;
      }

      const Item *first;
      const Item *last;
    };

    std::size_t
    size() const
    {
      return starts.size() - 1;
    }

    View
    operator[](const std::size_t list) const
    {
      return {items.data() + starts[list], items.data() + starts[list + 1]};
    }

    /** The items since the last call form a list. */
    void
    end_list()
    {
      starts.push_back(items.size());
    }

    std::vector<std::size_t> starts{0};
    std::vector<Item> items;
  };

  /** Collects what `for_each(visit)` hands to `visit(list, item)`. It is called twice. */
  template <typename Item, typename ForEach>
  Lists<Item>
  sort_into_lists(const std::size_t n_lists, const ForEach &for_each)
  {
    Lists<Item> lists;
    std::vector<std::size_t> &starts = lists.starts;
    starts.assign(n_lists + 2, 0);
    for_each([&](const std::size_t list, const Item &) { ++starts[list + 2]; });
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    lists.items.resize(starts.back());
    for_each(
      [&](const std::size_t list, const Item &item) { lists.items[starts[list + 1]++] = item; });
    starts.pop_back();
    return lists;
  }

  /** For each item below @p n_items, the lists that hold it, ascending. */
  inline Lists<unsigned int>
  inverted(const Lists<unsigned int> &lists, const std::size_t n_items)
  {
    return sort_into_lists<unsigned int>(n_items, [&](const auto &visit) {
      for (unsigned int list = 0; list < lists.size(); ++list)
        for (const unsigned int item : lists[list])
          visit(item, list);
    });
  }

  /** The bytes that some vectors hold. */
  template <typename... Vectors>
  std::size_t
  bytes_in(const Vectors &...vectors)
  {
    return (... + (vectors.size() * sizeof(typename Vectors::value_type)));
  }
} // namespace CutMap::internal

#endif
