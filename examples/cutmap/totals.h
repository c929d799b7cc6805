#ifndef CUTMAP_PROGRAM_TOTALS_H
#define CUTMAP_PROGRAM_TOTALS_H

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

namespace Program
{
  /** Neumaier's compensated sum, whose error does not grow with the number of terms. */
  class Sum
  {
  public:
    void
    add(const double term)
    {
      const double next = sum + term;
      lost += std::abs(sum) >= std::abs(term) ? (sum - next) + term : (term - next) + sum;
      sum = next;
    }

    double
    value() const
    {
      return sum + lost;
    }

  private:
    double sum = 0;
    double lost = 0;
  };

  struct RegionTotals
  {
    Sum integral;
    double error_estimate = 0;
    std::uint64_t nodes = 0;
    double min_weight = std::numeric_limits<double>::infinity();
  };

  /** What some or all of the cells contribute. */
  struct Totals
  {
    explicit Totals(const std::size_t n_regions)
      : regions(n_regions)
    {
    }

    void
    add(const Totals &other)
    {
      fallback_cells += other.fallback_cells;
      for (std::size_t r = 0; r < regions.size(); ++r)
        {
          const RegionTotals &part = other.regions[r];
          regions[r].integral.add(part.integral.value());
          regions[r].error_estimate += part.error_estimate;
          regions[r].nodes += part.nodes;
          regions[r].min_weight = std::min(regions[r].min_weight, part.min_weight);
        }
    }

    std::vector<RegionTotals> regions;
    std::uint64_t fallback_cells = 0;
  };
} // namespace Program

#endif
