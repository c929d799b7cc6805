#ifndef CUTMAP_SOLVER_ALGEBRA_TEAM_H
#define CUTMAP_SOLVER_ALGEBRA_TEAM_H

// The threads and MPI ranks that share a computation. deal.II stays behind this interface.

#include <algorithm>
#include <cstdint>
#include <functional>
#include <map>
#include <vector>

namespace CutMap::internal
{
  /** Numbers the unknowns of all ranks. Each rank owns one range. */
  using GlobalIndex = std::uint64_t;

  class Team
  {
  public:
    using Message = std::pair<std::vector<GlobalIndex>, std::vector<double>>;

    /** By the other rank. */
    template <typename Content>
    using Mail = std::map<unsigned int, Content>;

    virtual ~Team() = default;

    /** Calls `work(task, thread)` for each task. No two calls at one time have the same thread. */
    virtual void
    run(std::size_t n_tasks, const std::function<void(std::size_t, unsigned int)> &work) const = 0;

    virtual double
    sum(double value) const = 0;

    virtual double
    largest(double value) const = 0;

    /** The values of all ranks. */
    virtual std::vector<GlobalIndex>
    gather(GlobalIndex value) const = 0;

    /** All ranks call it together. None needs to know who writes to it. */
    virtual Mail<Message>
    send(const Mail<Message> &outgoing) const = 0;

    /** Faster than send(), for ranks that know the senders and sizes of what comes in. */
    virtual void
    exchange(const Mail<std::vector<double>> &outgoing,
             Mail<std::vector<double>> &incoming) const = 0;

    using Positions = Mail<std::vector<unsigned int>>;

    /** Sends entries of @p source, and calls `combine(entry, value)` for those of @p target. */
    template <typename Combine>
    void
    move_entries(const double *source,
                 const Positions &from,
                 double *target,
                 const Positions &to,
                 const Combine &combine) const
    {
      if (from.empty() && to.empty())
        return;
      Mail<std::vector<double>> outgoing;
      Mail<std::vector<double>> incoming;
      for (const auto &[other, positions] : from)
        {
          std::vector<double> &buffer = outgoing[other];
          buffer.reserve(positions.size());
          for (const unsigned int i : positions)
            buffer.push_back(source[i]);
        }
      for (const auto &[other, positions] : to)
        incoming[other].resize(positions.size());
      exchange(outgoing, incoming);
      for (const auto &[other, positions] : to)
        {
          const double *value = incoming[other].data();
          for (const unsigned int i : positions)
            combine(target[i], *value++);
        }
    }

    bool
    any(const bool condition) const
    {
      return sum(condition ? 1 : 0) > 0;
    }

    /** Calls `work(begin, end, thread)` for pieces of a range. They do not depend on the team. */
    template <typename Work>
    void
    split(const std::size_t size, const std::size_t piece, const Work &work) const
    {
      run((size + piece - 1) / piece, [&](const std::size_t task, const unsigned int thread) {
        work(task * piece, std::min(size, (task + 1) * piece), thread);
      });
    }

    /** For a few operations on each entry of some vectors. */
    template <typename Work>
    void
    for_each_entry(const std::size_t size, const Work &work) const
    {
      // A shorter piece takes less time than waking a thread.
      constexpr std::size_t piece = 1U << 15;
      split(size, piece, [&](const std::size_t begin, const std::size_t end, unsigned int) {
        for (std::size_t i = begin; i < end; ++i)
          work(i);
      });
    }

    unsigned int rank = 0;
    unsigned int n_ranks = 1;
    unsigned int n_threads = 1;
  };

  /** An order for tasks that add to one vector, such that no two at a time share an entry. */
  class Schedule
  {
  public:
    Schedule() = default;

    /** `for_each_entry(task, visit)` calls `visit(entry)` for all that the task writes to. */
    template <typename ForEachEntry>
    Schedule(const std::size_t n_tasks,
             const std::size_t n_entries,
             const ForEachEntry &for_each_entry)
    {
      // A greedy colouring. A task that finds all 64 colours taken gets a stage of its own.
      constexpr unsigned int n_colours = 64;
      stages.resize(n_colours);
      std::vector<std::uint64_t> colours_at(n_entries);
      for (unsigned int task = 0; task < n_tasks; ++task)
        {
          std::uint64_t taken = 0;
          for_each_entry(task, [&](const unsigned int entry) { taken |= colours_at[entry]; });
          if (~taken == 0)
            {
              stages.push_back({task});
              continue;
            }
          const unsigned int colour = __builtin_ctzll(~taken);
          stages[colour].push_back(task);
          for_each_entry(task, [&](const unsigned int entry) {
            colours_at[entry] |= std::uint64_t(1) << colour;
          });
        }
      stages.erase(std::remove(stages.begin(), stages.end(), std::vector<unsigned int>()),
                   stages.end());
    }

    /** Each entry gets its terms in the same order, however many threads there are. */
    template <typename Work>
    void
    run(const Team &team, const Work &work) const
    {
      for (const std::vector<unsigned int> &stage : stages)
        team.run(stage.size(), [&](const std::size_t i, unsigned int) { work(stage[i]); });
    }

  private:
    std::vector<std::vector<unsigned int>> stages;
  };
} // namespace CutMap::internal

#endif
