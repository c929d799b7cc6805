#include <method/tessellation/edge_roots.h>

namespace CutMap::internal
{
  TileSign
  EdgeRoots::scan_slowly(const double *line,
                         const unsigned int degree,
                         const double margin,
                         Root root)
  {
    std::array<double, max_degree + 2> knots;
    knots[0] = 0;
    const unsigned int last = 1 + find_extrema(line, degree, &knots[1]);
    knots[last] = 1;

    TileSign start = TileSign::zero;
    double before = 0;
    for (unsigned int i = 0; i <= last; ++i)
      {
        const double value = evaluate_line(line, degree, knots[i])[0];
        if (value == 0 && allows_zero_ends && (i == 0 || i == last))
          continue;
        if (std::abs(value) <= margin)
          return TileSign::zero;
        if (start == TileSign::zero)
          start = tile_sign_of(value);
        else if (root.rising = value > 0; root.rising != (before > 0))
          {
            root.position = monotone_root(line, degree, knots[i - 1], knots[i], root.rising);
            if (!add(root))
              return TileSign::zero;
          }
        before = value;
      }
    return start;
  }
} // namespace CutMap::internal
