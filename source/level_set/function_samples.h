#ifndef CUTMAP_LEVEL_SET_FUNCTION_SAMPLES_H
#define CUTMAP_LEVEL_SET_FUNCTION_SAMPLES_H

// All that is known of a level set that offers values alone, on one box: its own samples, and
// those that larger boxes took there. No conclusion on the box may contradict one of them.

#include <level_set/fit.h>

#include <boost/container/small_vector.hpp>

#include <vector>

namespace CutMap::internal
{
  /** Two points of the unit cube that no interpolation grid contains. */
  inline constexpr std::array<Vec3, 2> off_grid_points{
    {{0.3719, 0.6173, 0.4271}, {0.6871, 0.2917, 0.7307}}};

  /** Points are in the box's own coordinates. Values on a grid come as a plain tensor. */
  class FunctionSamples
  {
  public:
    FunctionSamples(const FitRequest &request, Arena &arena);

    Polynomial
    on_grid(const Grid &grid);

    Polynomial
    on_lobatto_grid(const Degrees &degree);

    Polynomial
    on_line(unsigned int axis, const Vec3 &through, const double *points, unsigned int size);

    /**
     * For a function that is constant in much of the box, as a clipped distance is. Equal samples
     * say nothing of what lies between them, and a zero set may come in through a face.
     */
    void
    search_faces(double level, double noise);

    /**
     * The size of the last modes on a stretch of this share of the box. If that is so short that
     * the function is straight there, this is its noise.
     */
    double
    last_modes_nearby(double share);

    /** Over the samples from larger boxes, and those that search_faces() has found. */
    double
    largest_error(const Polynomial &interpolant) const;

    /** Over the box's first grids, whose points a finer one need not contain. */
    double
    error_on_coarse_grids(const Polynomial &interpolant) const;

    /** Where @p sign times the function is least. */
    Vec3
    lowest_point(double sign) const;

    /** What the box's parts get to know. */
    Inheritance
    pass_on(double noise) const;

    /** Of all samples so far. */
    Interval range{HUGE_VAL, -HUGE_VAL};

    /** Of the box's own samples. */
    double magnitude = 0;
    double least_magnitude = HUGE_VAL;

  private:
    /** Its grid is in the cell's reference coordinates. */
    struct Record
    {
      Grid grid;
      const double *values;
    };

    Record
    take(const Grid &grid);

    /** Whether the function leaves this level just behind a face, or might. */
    bool
    changes_behind(unsigned int face, double level, double noise);

    double
    last_modes_along(const Vec3 &start, const Vec3 &direction, double length);

    template <typename Visit>
    void
    for_each_sample(const Visit &visit) const;

    Vec3
    in_box(const Vec3 &point) const;

    const FitRequest &request;
    Arena &arena;
    unsigned int dim;

    boost::container::small_vector<Record, 8> records;
    std::vector<Sample> inherited;
  };
} // namespace CutMap::internal

#endif
