#ifndef CUTMAP_GEOMETRY_IMAGE_GREY_SPLINE_H
#define CUTMAP_GEOMETRY_IMAGE_GREY_SPLINE_H

// The B-spline that has an image's voxels as its coefficients. Its *lattice* coordinates put the
// knots at the whole numbers, and *piece* k lies between k and k + 1. The knots are the voxels'
// centres for an odd degree, and their faces for an even one.

#include <geometry/image/voxels.h>
#include <numerics/base/extent.h>
#include <numerics/base/jet.h>
#include <numerics/base/motion.h>
#include <numerics/polynomial/polynomial.h>

namespace CutMap::internal
{
  /** The whole number at or below @p x. Far from any image it stops growing. */
  inline int
  whole_below(const double x)
  {
    constexpr double far = 1 << 29;
    const double near = x > -far ? std::min(x, far) : -far;
    const int rounded = static_cast<int>(near);
    return rounded - (near < rounded ? 1 : 0);
  }

  struct GreySpline
  {
    static constexpr unsigned int max_degree = 3;

    /**
     * A cell's face lies on a knot if it is within this share of the image's size. Mesh generators
     * leave errors of about 1e-12.
     */
    static constexpr double slack = 1e-10;

    /** The local coordinates of @p to_index are the voxels' indices. */
    GreySpline(std::shared_ptr<const Voxels> voxels,
               unsigned int dim,
               unsigned int degree,
               const Motion &to_index);

    Vec3
    to_lattice(const Vec3 &x) const
    {
      return multiply(motion.to_local, x - motion.origin);
    }

    VoxelIndex
    piece_at(const Vec3 &u) const
    {
      return {whole_below(u[0]), whole_below(u[1]), dim == 3 ? whole_below(u[2]) : 0};
    }

    /** The voxels that these pieces depend on. */
    VoxelRange
    voxels_of(VoxelRange pieces) const
    {
      for (unsigned int axis = 0; axis < dim; ++axis)
        {
          pieces.first[axis] -= static_cast<int>(degree / 2);
          pieces.last[axis] += static_cast<int>(degree - degree / 2);
        }
      return pieces;
    }

    Degrees
    degrees() const
    {
      return {degree, degree, dim == 3 ? degree : 0};
    }

    /** Writes a piece of `level - grey`. Grey values in @p equal count as @p level itself. */
    void
    write_piece(const VoxelIndex &piece,
                double level,
                const Interval &equal,
                double *coefficients) const;

    /** The grey value at a real point. */
    double
    value(const Vec3 &x) const;

    Jet
    jet(const Vec3 &x) const;

    std::shared_ptr<const Voxels> voxels;
    unsigned int dim;
    unsigned int degree;

    /** Its local coordinates are those of the lattice. */
    Motion motion;
  };

  /** A polynomial's derivatives by real coordinates. @p to_unit is the Jacobian of its argument. */
  Jet
  jet_of(const Polynomial &p, const Vec3 &argument, const Mat3 &to_unit);
} // namespace CutMap::internal

#endif
