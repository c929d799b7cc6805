#include <numerics/polynomial/roots.h>

#include <cassert>

namespace CutMap::internal
{
  unsigned int
  find_extrema(const double *line, const unsigned int degree, double *points)
  {
    assert(degree <= max_degree);
    if (degree < 2)
      return 0;
    const unsigned int n = degree - 1;
    std::array<double, max_degree + 1> slope;
    Interval hull{line[1] - line[0], line[1] - line[0]};
    for (unsigned int i = 0; i <= n; ++i)
      hull.include(slope[i] = line[i + 1] - line[i]);
    if (hull.clearance() >= 0)
      return 0;

    // The derivative is monotone between its own extrema.
    std::array<double, max_degree + 1> ends;
    const unsigned int n_inner = find_extrema(slope.data(), n, ends.data());
    ends[n_inner] = 1;
    unsigned int count = 0;
    double left = 0;
    double at_left = slope[0];
    for (unsigned int i = 0; i <= n_inner; ++i)
      {
        const double at_right = evaluate_line(slope.data(), n, ends[i])[0];
        if (at_right == 0)
          continue;
        if (at_left != 0 && (at_left < 0) != (at_right < 0))
          points[count++] = monotone_root(slope.data(), n, left, ends[i], at_left < 0);
        left = ends[i];
        at_left = at_right;
      }
    return count;
  }
} // namespace CutMap::internal
