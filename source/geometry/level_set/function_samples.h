#ifndef CUTMAP_GEOMETRY_LEVEL_SET_FUNCTION_SAMPLES_H
#define CUTMAP_GEOMETRY_LEVEL_SET_FUNCTION_SAMPLES_H

// The samples (x_i, f(x_i)) of a function on one box: those taken for the box itself, and those of
// its ancestors that lie in it. No sign or interpolant on the box may contradict one of them.

#include <geometry/level_set/fit.h>

#include <boost/container/small_vector.hpp>

#include <vector>

namespace CutMap::internal
{
  /** Two points of the unit cube that no interpolation grid contains. */
  inline constexpr std::array<Vec3, 2> off_grid_points{
    {{0.3719, 0.6173, 0.4271}, {0.6871, 0.2917, 0.7307}}};

  /**
   * Takes and keeps the samples. Points are in the box's own coordinates, and the values on a grid
   * are returned in a Polynomial, as a plain tensor.
   */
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
     * Samples the faces densely, for a function that equals the constant @p level in much of the
     * box, as a clipped distance does. Equal samples say nothing of what lies between them, and a
     * zero set may enter through a face.
     */
    void
    search_faces(double level, double noise);

    /**
     * The size of the high modes on short segments, whose length is about @p share of the box. If
     * the function is almost linear on so short a segment, this measures its noise.
     */
    double
    last_modes_nearby(double share);

    /** The largest error at the inherited samples, and at those that search_faces() has kept. */
    double
    largest_error(const Polynomial &interpolant) const;

    /** The largest error on the box's coarse grids, whose points a finer one need not contain. */
    double
    error_on_coarse_grids(const Polynomial &interpolant) const;

    /** The sample point at which @p sign times the function is least. */
    Vec3
    lowest_point(double sign) const;

    /** The samples that the box's children inherit. */
    std::vector<Sample>
    to_pass_on() const;

    /** The range of all samples so far, including the inherited ones. */
    Interval range{HUGE_VAL, -HUGE_VAL};

    /** The largest and the least magnitude on the box's own grids. */
    double magnitude = 0;
    double least_magnitude = HUGE_VAL;

  private:
    /** A grid in the cell's reference coordinates, with the values on it. */
    struct Record
    {
      Grid grid;
      const double *values;
    };

    Record
    take(const Grid &grid);

    /**
     * Whether the function differs from the constant @p level just behind a face. It is true if
     * what lies behind the face is unknown.
     */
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
