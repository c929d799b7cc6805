#ifndef CUTMAP_NUMERICS_BASE_CELL_RULE_H
#define CUTMAP_NUMERICS_BASE_CELL_RULE_H

// Gauss rules on a whole reference cell, and on its faces.

#include <numerics/base/extent.h>
#include <numerics/base/gauss.h>
#include <numerics/base/simplex.h>

#include <vector>

namespace CutMap::internal
{
  struct CellRule
  {
    std::vector<Vec3> points;
    std::vector<double> weights;
  };

  /** It has @p n points a direction, x running fastest, and is exact up to degree 2 n - 1. */
  inline CellRule
  cell_rule(const unsigned int dim, const bool is_simplex, const unsigned int n)
  {
    unsigned int size = 1;
    for (unsigned int d = 0; d < dim; ++d)
      size *= n;
    CellRule rule{std::vector<Vec3>(size), std::vector<double>(size, 1)};
    for (unsigned int q = 0; q < size; ++q)
      {
        double extent = 1;
        for (unsigned int d = 0, rest = q; d < dim; ++d, rest /= n)
          {
            const LineNodes line = is_simplex && d + 1 < dim ? conical(n, dim - 1 - d) : gauss(n);
            rule.weights[q] *= extent * line.weights[rest % n];
            rule.points[q][d] = extent * line.points[rest % n];
            extent -= is_simplex ? rule.points[q][d] : 0;
          }
      }
    return rule;
  }

  /** The cell is where `dot(normal, x) <= offset` for all its faces. */
  struct FacePlane
  {
    FacePlane(const unsigned int dim, const bool is_simplex, const unsigned int face)
      : normal(outward_normal(is_simplex, dim, face))
      , offset(normal[0] + normal[1] + normal[2] > 0 ? largest_entry(normal) : 0)
    {
    }

    /** Positive outside the cell. */
    double
    distance(const Vec3 &x) const
    {
      return dot(normal, x) - offset;
    }

    Vec3 normal;
    double offset;
  };

  inline unsigned int
  n_faces_of(const unsigned int dim, const bool is_simplex)
  {
    return is_simplex ? dim + 1 : 2 * dim;
  }

  /** The points have the cell's coordinates, and the weights add up to the face's measure. */
  inline CellRule
  face_rule(const unsigned int dim,
            const bool is_simplex,
            const unsigned int face,
            const unsigned int n)
  {
    // The face is a graph over the other axes.
    const FacePlane plane(dim, is_simplex, face);
    unsigned int axis = dim - 1;
    while (plane.normal[axis] == 0)
      --axis;
    CellRule rule = cell_rule(dim - 1, is_simplex, n);
    for (std::size_t q = 0; q < rule.points.size(); ++q)
      {
        Vec3 &point = rule.points[q];
        std::rotate(point.begin() + axis, point.begin() + 2, point.end());
        point[axis] = -plane.distance(point) / plane.normal[axis];
        rule.weights[q] /= std::abs(plane.normal[axis]);
      }
    return rule;
  }
} // namespace CutMap::internal

#endif
