// The repairs that make all facets point out of the solid.

#include <geometry/repair/repair.h>

#include <boost/pending/disjoint_sets.hpp>

#include <map>
#include <numeric>

namespace CutMap::internal
{
  namespace
  {
    std::size_t
    count_of(const std::vector<ItemIndex> &patches)
    {
      return *std::max_element(patches.begin(), patches.end()) + 1;
    }

    void
    flip(Soup &soup, const ItemIndex facet, std::vector<bool> &is_flipped)
    {
      soup.facets[facet].flip();
      if (facet < is_flipped.size())
        is_flipped[facet].flip();
    }

    /** For each patch at an edge, the sum of `sense(half_edge)` over its half-edges there. */
    template <typename Sense>
    std::map<ItemIndex, int>
    balances(const EdgeTable &table,
             const EdgeTable::Edge &edge,
             const std::vector<ItemIndex> &patches,
             const Sense &sense)
    {
      std::map<ItemIndex, int> result;
      table.for_each_on(edge, [&](const ItemIndex half_edge) {
        result[patches[half_edge / 3]] += sense(half_edge);
      });
      return result;
    }

    /** Closed patches, and sets of open patches that close each other. */
    std::vector<ItemIndex>
    shells_of(const Soup &soup)
    {
      const EdgeTable table(soup);
      std::vector<ItemIndex> patches = patches_of(
        table.next, [&](const ItemIndex half_edge) { return table.is_paired(half_edge); });
      boost::disjoint_sets_with_storage<> sets(count_of(patches));
      for (const EdgeTable::Edge &edge : table.irregular)
        {
          std::optional<std::size_t> first;
          for (const auto &[patch, balance] :
               balances(table, edge, patches, [&](const ItemIndex half_edge) {
                 return soup.sense_of(half_edge);
               }))
            if (balance != 0)
              sets.union_set<std::size_t>(patch, *(first = first.value_or(patch)));
        }
      for (ItemIndex &patch : patches)
        patch = static_cast<ItemIndex>(sets.find_set<std::size_t>(patch));
      return patches;
    }

    struct Shell
    {
      double volume = 0;
      std::vector<ItemIndex> facets;
      bool is_turned = false;
      bool is_settled = false;
    };
  } // namespace

  void
  orient_patches(Soup &soup, std::vector<bool> &is_flipped)
  {
    const EdgeTable table(soup);
    std::vector<bool> differs(soup.facets.size());
    const std::vector<ItemIndex> patches = patches_of(table.next, [&](const ItemIndex half_edge) {
      const ItemIndex other = table.next[half_edge];
      if (table.is_paired(half_edge))
        differs[other / 3] =
          differs[half_edge / 3] != (soup.sense_of(half_edge) == soup.sense_of(other));
      return table.is_paired(half_edge);
    });
    std::vector<double> votes(count_of(patches));
    for (ItemIndex facet = 0; facet < patches.size(); ++facet)
      votes[patches[facet]] += (differs[facet] ? -1 : 1) * norm(area_normal(soup.triangle(facet)));
    const auto turns = [&](const ItemIndex facet) {
      return differs[facet] != (votes[patches[facet]] < 0);
    };

    // Where several patches meet, as many half-edges should run one way as the other.
    std::vector<int> totals;
    std::map<ItemIndex, std::vector<std::pair<std::size_t, int>>> shares;
    for (const EdgeTable::Edge &edge : table.irregular)
      {
        totals.push_back(0);
        for (const auto &[patch, balance] :
             balances(table, edge, patches, [&](const ItemIndex half_edge) {
               return soup.sense_of(half_edge) * (turns(half_edge / 3) ? -1 : 1);
             }))
          {
            totals.back() += balance;
            shares[patch].emplace_back(totals.size() - 1, balance);
          }
      }
    constexpr unsigned int n_rounds = 4;
    for (unsigned int round = 0; round < n_rounds; ++round)
      for (auto &[patch, rim] : shares)
        {
          int gain = 0;
          for (const auto &[edge, balance] : rim)
            gain += std::abs(totals[edge]) - std::abs(totals[edge] - 2 * balance);
          // The first round turns only patches that are wrong all round.
          if (gain < (round == 0 ? 2 * static_cast<int>(rim.size()) : 1))
            continue;
          votes[patch] = votes[patch] < 0 ? 1 : -1;
          for (auto &[edge, balance] : rim)
            totals[edge] += 2 * (balance = -balance);
        }
    for (ItemIndex facet = 0; facet < patches.size(); ++facet)
      if (turns(facet))
        flip(soup, facet, is_flipped);
  }

  void
  orient_shells(Soup &soup, const BoundingTree &tree, std::vector<bool> &is_flipped)
  {
    const std::vector<ItemIndex> shell_of = shells_of(soup);
    std::vector<Shell> shells(count_of(shell_of));
    for (ItemIndex facet = 0; facet < shell_of.size(); ++facet)
      {
        Shell &shell = shells[shell_of[facet]];
        shell.facets.push_back(facet);
        shell.volume += soup.cone(facet, soup.triangle(shell.facets[0])[0]);
      }
    std::vector<ItemIndex> order(shells.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](const ItemIndex a, const ItemIndex b) {
      return std::abs(shells[a].volume) > std::abs(shells[b].volume);
    });

    bool has_turned = false;
    for (const ItemIndex index : order)
      {
        Shell &shell = shells[index];
        // A shell lies in the larger ones if a few of its facets all do.
        constexpr std::size_t n_samples = 16;
        const std::size_t n = shell.facets.size();
        bool is_enclosed = shell.volume < 0 || has_turned;
        bool is_in_turned = true;
        for (std::size_t i = 0; i < n && is_enclosed; i += 1 + n / n_samples)
          {
            const Triangle t = soup.triangle(shell.facets[i]);
            const Vec3 inward =
              (shell.volume < 0 ? 2 : -2) * soup.precision * direction_of(area_normal(t));
            std::array<int, 2> windings{};
            for (const auto &[facet, sense] :
                 cast_ray(soup, tree, 0.31 * t[0] + 0.33 * t[1] + 0.36 * t[2] + inward))
              if (const Shell &other = shells[shell_of[facet]]; other.is_settled)
                windings[other.is_turned ? 1 : 0] += sense;
            is_enclosed = windings[0] + windings[1] > 0;
            is_in_turned &= windings[1] > 0;
          }
        // In a body that was inside out, a cavity was too.
        shell.is_turned = shell.volume < 0 ? !is_enclosed : is_enclosed && is_in_turned;
        shell.is_settled = true;
        has_turned |= shell.is_turned;
        for (std::size_t i = 0; i < n && shell.is_turned; ++i)
          flip(soup, shell.facets[i], is_flipped);
      }
  }
} // namespace CutMap::internal
