#ifndef CUTMAP_NUMERICS_BASE_CHART_H
#define CUTMAP_NUMERICS_BASE_CHART_H

// The core works in the unit cube. A chart maps the cube's coordinates (x, y, z) to the reference
// simplex. Either it is affine, and the simplex is the image of a subset of the cube, or it is
// multilinear, and takes the whole cube to one part of the simplex.
// A view has a chart too, which is any affine map to the reference cell.

#include <numerics/base/motion.h>
#include <numerics/base/simplex.h>

#include <cstddef>

namespace CutMap::internal
{
  struct Chart
  {
    /** Below, "vertex i" means `vertex[i]`. */
    enum class Kind
    {
      /** The axes are the edges from vertex 0. The simplex is x + y + z < 1. */
      corner,
      /**
       * As #corner, but z runs along the edge from vertex 1 to 3. The simplex is x + y < 1, z < x.
       */
      skew,
      /** The cube covers the part where vertex 0 has the largest barycentric coordinate. */
      part,
      /** The cube is a box round the cell, which #view places. */
      view
    };

    /**
     * The barycentric coordinates of @p x, in the cell's own numbering of the vertices. One that
     * vanishes on a face of the cube is exactly 0 there.
     */
    template <typename Number>
    std::array<Number, 4>
    barycentric(const std::array<Number, 3> &x) const
    {
      std::array<Number, 3> along = x;
      if (kind == Kind::skew)
        along[0] = x[0] - x[2];
      else if (kind == Kind::part)

#pragma GCC unroll 3
        for (unsigned int i = 0; i < 3; ++i)
          {
            const Number &a = x[(i + 1) % 3];
            const Number &b = x[(i + 2) % 3];
            along[i] = x[i] * (0.5 - ((a + b) * (1. / 6) - a * b * (1. / 12)));
          }
      std::array<Number, 4> shares{};
      shares[vertex[0]] = 1. - (along[0] + along[1] + along[2]);
      for (unsigned int i = 0; i < 3; ++i)
        shares[vertex[i + 1]] = along[i];
      return shares;
    }

    /** The image of @p x in the reference simplex. */
    template <typename Number>
    std::array<Number, 3>
    point(const std::array<Number, 3> &x) const
    {
      if (kind == Kind::view)
        {
          std::array<Number, 3> image{};
          for (unsigned int i = 0; i < 3; ++i)
            image[i] = x[0] * view->from_local[i][0] + x[1] * view->from_local[i][1] +
                       x[2] * view->from_local[i][2] + view->origin[i];
          return image;
        }
      const std::array<Number, 4> shares = barycentric(x);
      return {shares[1], shares[2], shares[3]};
    }

    /** The Jacobian of point(). In 2D it is padded with the identity. */
    Mat3
    jacobian(const Vec3 &x) const;

    /** For a part: whether a point of the reference simplex lies in it or on its boundary. */
    bool
    contains(const Vec3 &point) const;

    /** For a part that contains() the point: the inverse of point(). */
    Vec3
    coordinates(const Vec3 &point) const;

    /**
     * For an affine chart: the position of `vertex[place]` in the reference simplex. A fourth entry
     * 0 lets it be loaded as Lanes.
     */
    const double *
    image_of(const unsigned int place) const
    {
      static constexpr std::array<std::array<double, 4>, 4> images{{{}, {1}, {0, 1}, {0, 0, 1}}};
      return images[vertex[place]].data();
    }

    /**
     * Transforms quadrature nodes from the chart to the reference simplex, in place. Each has #dim
     * coordinates, a weight, and @p codimension normals. The points are moved only for a part or a
     * view: for a whole simplex, GridTransform has mapped them already.
     */
    void
    to_reference(std::size_t n_nodes,
                 unsigned int codimension,
                 double *points,
                 double *weights,
                 double *normals) const;

    Kind kind = Kind::corner;
    unsigned int dim = 3;
    VertexOrder vertex{0, 1, 2, 3};

    /** Whether the nodes lie on a face of the simplex, which is then the cube's face_in_chart(). */
    bool is_on_face = false;

    /**
     * The difficulty of the mappings in this chart, and the difficulty that the curvature of the
     * zero sets causes alone. The first may be far larger, where a zero set grazes a face.
     */
    double difficulty = 0;
    double own_difficulty = 0;

    /** Its local coordinates are the cube's, and its outer ones the reference cell's. */
    const Motion *view = nullptr;
  };
} // namespace CutMap::internal

#endif
