#ifndef CUTMAP_METHOD_TESSELLATION_INTERVAL_SPLIT_H
#define CUTMAP_METHOD_TESSELLATION_INTERVAL_SPLIT_H

// The last step of Algorithm 2's recursion: all roots of a function of one variable. *Knots* are
// placed so that it changes sign at most once between two of them. On an edge of the box it is a
// polynomial, and they are its extrema. Elsewhere they come from adaptive Chebyshev interpolation.

#include <method/tessellation/signed_tile.h>

namespace CutMap::internal
{
  /** Splits a tile on level 0 at the roots of a trace, of which there may be any number. */
  class IntervalSplit
  {
  public:
    IntervalSplit(const PointEvaluator &evaluator,
                  const Tile &tile,
                  const Trace &trace,
                  Arena &arena);

    /** Finds the knots of a trace on an edge of the box, which is a polynomial. */
    void
    find_knots_on_edge();

    /**
     * Finds the knots of any trace. False if that takes more interpolations than @p budget has
     * left.
     */
    bool
    find_knots(const TraceBounds &bounds, unsigned int &budget);

    /** The unusual points that an interval was cut at. */
    struct Cuts
    {
      bool at_fold = false;

      /** The trace and its derivative both vanish at a cut. */
      bool at_touch = false;

      /**
       * A value next to a root is so close to the noise that a neighbouring box may take it for 0.
       */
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

    /**
     * Adds the knots in (from, to]. Both are values in [0, 1] of the variable that is stretched at
     * the interval's folds.
     */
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

    /** The trace's Bernstein coefficients, if it lies on an edge. */
    std::array<double, max_degree + 1> line;
    std::optional<unsigned int> line_degree;
  };
} // namespace CutMap::internal

#endif
