#include <solver/space/elimination.h>

#include <cutmap/deal_ii_versions.h>

#include <boost/serialization/utility.hpp>

#include <algorithm>
#include <cmath>

namespace CutMap::internal
{
  Elimination::Elimination(const IndexSet &owned, const MPI_Comm &communicator)
    : owned(owned)
    , communicator(communicator)
  {
  }

  void
  Elimination::add_tie(const Line &equation)
  {
    // Most DoFs that two cells must agree on are one already.
    if (Line rest = reduced(equation); !rest.empty())
      ties.push_back(std::move(rest));
  }

  void
  Elimination::add(Line equation)
  {
    others.push_back(std::move(equation));
  }

  void
  Elimination::prefer(const DofIndex dof)
  {
    wishes.push_back({{dof, 1.}});
  }

  Line
  Elimination::reduced(const Line &equation) const
  {
    Line terms;
    for (Line open = equation; !open.empty();)
      {
        const auto [dof, weight] = open.back();
        open.pop_back();
        if (const auto line = lines.find(dof); line == lines.end())
          terms.emplace_back(dof, weight);
        else
          for (const auto &[master, share] : line->second)
            open.emplace_back(master, weight * share);
      }
    std::sort(terms.begin(), terms.end());

    // Terms that cancel leave the rounding of fits and of the mesh's vertices, which is far less.
    constexpr double cancelled = 1e-8;
    double largest = 0;
    for (const auto &[dof, weight] : terms)
      largest = std::max(largest, std::abs(weight));
    Line result;
    for (auto term = terms.begin(); term != terms.end();)
      {
        const DofIndex dof = term->first;
        double sum = 0;
        double size = 0;
        for (; term != terms.end() && term->first == dof; ++term)
          {
            sum += term->second;
            size += std::abs(term->second);
          }
        if (std::abs(sum) > cancelled * size && std::abs(sum) > 1e-13 * largest)
          result.emplace_back(dof, sum);
      }
    return result;
  }

  void
  Elimination::learn(const std::vector<Line> &equations)
  {
    if (!is_parallel(communicator))
      return;
    std::unordered_set<DofIndex> seen;
    std::vector<DofIndex> open;
    const auto visit = [&](const Line &line) {
      for (const auto &[dof, weight] : line)
        if (seen.insert(dof).second)
          open.push_back(dof);
    };
    std::for_each(equations.begin(), equations.end(), visit);
    while (true)
      {
        std::vector<DofIndex> unknown;
        while (!open.empty())
          {
            const DofIndex dof = open.back();
            open.pop_back();
            if (const auto line = lines.find(dof); line != lines.end())
              visit(line->second);
            else if (!owned.is_element(dof))
              unknown.push_back(dof);
          }
        if (!on_any_rank(!unknown.empty(), communicator))
          return;
        const auto answer = [&](const DofIndex dof) {
          const auto line = lines.find(dof);
          return line != lines.end() ? DofState{true, false, line->second, 0}
                                     : DofState{false, preferred.count(dof) > 0, {}, 0};
        };
        for (auto &[dof, state] : ask_owners(std::move(unknown), owned, communicator, answer))
          if (state.is_constrained)
            visit(lines[dof] = std::move(state.masters));
          else if (state.is_preferred)
            preferred.insert(dof);
      }
  }

  std::vector<Line>
  Elimination::to_owners(const std::vector<Line> &equations) const
  {
    if (!is_parallel(communicator))
      return equations;
    std::vector<Line> result;
    std::map<DofIndex, std::vector<const Line *>> by_dof;
    for (const Line &equation : equations)
      if (owned.is_element(equation[0].first))
        result.push_back(equation);
      else
        by_dof[equation[0].first].push_back(&equation);
    std::vector<DofIndex> dofs;
    dofs.reserve(by_dof.size());
    for (const auto &[dof, list] : by_dof)
      dofs.push_back(dof);
    std::map<unsigned int, std::vector<Line>> mail;
    for (const auto &[rank, positions] : positions_by_owner(dofs, owned, communicator))
      for (const unsigned int i : positions)
        for (const Line *equation : by_dof[dofs[i]])
          mail[rank].push_back(*equation);
    for (const auto &[rank, more] : Utilities::MPI::some_to_some(communicator, mail))
      result.insert(result.end(), more.begin(), more.end());
    return result;
  }

  // An equation that is passed on is either solved by its receiver or gets a lower pivot there.
  void
  Elimination::solve(std::vector<Line> equations)
  {
    const auto is_lower = [&](const auto &a, const auto &b) {
      return std::pair(preferred.count(a.first), a.first) <
             std::pair(preferred.count(b.first), b.first);
    };
    while (on_any_rank(!equations.empty(), communicator))
      {
        learn(equations);
        std::vector<Line> foreign;
        for (const Line &given : equations)
          if (Line equation = reduced(given); !equation.empty())
            {
              std::iter_swap(equation.begin(),
                             std::max_element(equation.begin(), equation.end(), is_lower));
              const auto [pivot, weight] = equation[0];
              if (!owned.is_element(pivot))
                {
                  foreign.push_back(std::move(equation));
                  continue;
                }
              Line &line = lines[pivot];
              for (std::size_t k = 1; k < equation.size(); ++k)
                line.emplace_back(equation[k].first, -equation[k].second / weight);
            }
        equations = to_owners(foreign);
      }
  }

  void
  Elimination::write(AffineConstraints<double> &constraints, IndexSet &relevant)
  {
    reinit_constraints(constraints, owned, relevant);
    if (!on_any_rank(!ties.empty() || !others.empty(), communicator))
      return constraints.close();

    // With the ties solved, one DoF stands for all its copies, and takes over their preference.
    solve(std::move(ties));
    learn(wishes);
    std::vector<Line> deputies;
    for (const Line &wish : wishes)
      for (const auto &term : reduced(wish))
        deputies.push_back({term});
    for (const Line &deputy : to_owners(deputies))
      preferred.insert(deputy[0].first);
    solve(std::move(others));

    std::vector<Line> wanted(1);
    for (const auto &[dof, line] : lines)
      if (owned.is_element(dof))
        wanted[0].emplace_back(dof, 1);
    IndexSet ghosts = relevant;
    ghosts.subtract_set(owned);
    for (const DofIndex dof : ghosts)
      wanted[0].emplace_back(dof, 1);
    learn(wanted);

    std::map<DofIndex, Line> closed;
    std::vector<DofIndex> masters;
    for (const auto &[dof, weight] : wanted[0])
      if (lines.count(dof) > 0)
        for (const auto &term : closed[dof] = reduced({{dof, 1.}}))
          masters.push_back(term.first);
    std::sort(masters.begin(), masters.end());
    relevant.add_indices(masters.begin(), std::unique(masters.begin(), masters.end()));
    relevant.compress();
    reinit_constraints(constraints, owned, relevant);
    for (const auto &[dof, line] : closed)
      {
        constraints.add_line(dof);
        for (const auto &[master, weight] : line)
          constraints.add_entry(dof, master, weight);
      }
    constraints.close();
  }
} // namespace CutMap::internal
