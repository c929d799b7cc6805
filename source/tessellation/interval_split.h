#ifndef CUTMAP_TESSELLATION_INTERVAL_SPLIT_H
#define CUTMAP_TESSELLATION_INTERVAL_SPLIT_H

// The bottom of Algorithm 2.

#include <tessellation/signed_tile.h>

namespace CutMap::internal
{
  /** Splits a tile on level 0, where a trace is a function of one variable with any roots. */
  class IntervalSplit
  {
  public:
    IntervalSplit(const PointEvaluator &evaluator,
                  const Tile &tile,
                  const Trace &trace,
                  Arena &arena);

    /** For a trace on an edge of the box, which is a polynomial. */
    void
    find_knots_on_edge();

    /** False if following the trace would take more interpolations than @p budget has left. */
    bool
    find_knots(const TraceBounds &bounds, unsigned int &budget);

    /** The unusual points that an interval was cut at. */
    struct Cuts
    {
      bool at_fold = false;

      /** Where the trace is 0 together with its slope. */
      bool at_touch = false;

      /** Where a value next to a root is almost rounding, and a neighbour may see it as 0. */
      bool at_ambiguous_root = false;
    };

    Cuts
    cut(bool wants_roots, SignedTiles &parts) const;

  private:
    /** The trace changes sign at most once between two knots. */
    struct Knot
    {
      double position;
      double value;
      bool is_extremum = false;
    };

    Knot
    knot_at(double position) const;

    /** Adds the knots after @p from, which like @p to is a share of the stretched interval. */
    bool
    scan(double from, double to, double noise, unsigned int &budget);

    double
    root_between(const Knot &left, const Knot &right) const;

    bool
    is_ambiguous(double root, const Knot &knot) const;

    const PointEvaluator &evaluator;
    const Tile &tile;
    const Trace &trace;
    Arena &arena;
    double lower;
    double upper;
    boost::container::small_vector<Knot, 16> knots;

    /** The coefficients, on an edge. */
    std::array<double, max_degree + 1> line;
    std::optional<unsigned int> line_degree;
  };
} // namespace CutMap::internal

#endif
