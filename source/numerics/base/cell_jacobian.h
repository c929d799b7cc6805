#ifndef CUTMAP_NUMERICS_BASE_CELL_JACOBIAN_H
#define CUTMAP_NUMERICS_BASE_CELL_JACOBIAN_H

// How the Jacobian J of a cell's mapping takes weights and normals from the reference cell to real
// space. A normal n becomes J^-T n, normalised. A weight is multiplied by det J in a volume, by det
// J |J^-T n| on a surface, and by |J t| on a line with the unit tangent t.

#include <numerics/base/vec3.h>

namespace CutMap::internal
{
  /** The first @p dim entries of an array, a point or a tensor, padded with zeros. */
  template <int dim, typename Coordinates>
  Vec3
  padded(const Coordinates &coordinates)
  {
    Vec3 result{};
    for (unsigned int d = 0; d < dim; ++d)
      result[d] = coordinates[d];
    return result;
  }

  /** The product matrix^T a. */
  inline Vec3
  multiply_transposed(const Mat3 &matrix, const Vec3 &a)
  {
    Vec3 result{};
    for (unsigned int d = 0; d < 3; ++d)
      for (unsigned int c = 0; c < 3; ++c)
        result[c] += matrix[d][c] * a[d];
    return result;
  }

  inline Vec3
  normalized(const Vec3 &a)
  {
    const double scale = 1 / norm(a);
    return {a[0] * scale, a[1] * scale, a[2] * scale};
  }

  /** The unit tangent of the line in which two surfaces with the normals @p a and @p b meet. */
  inline Vec3
  line_direction(const Vec3 &a, const Vec3 &b)
  {
    Vec3 tangent = cross(a, b);
    // Parallel normals mean that the surfaces touch. Then any tangent of theirs will do.
    for (unsigned int d = 0; d < 3 && norm(tangent) == 0; ++d)
      tangent = cross(a, identity_matrix[d]);
    return normalized(tangent);
  }

  /** The Jacobian of a cell's mapping. Below three dimensions it is padded with the identity. */
  struct CellJacobian
  {
    explicit CellJacobian(const Mat3 &matrix)
      : matrix(matrix)
      , inverse()
      , determinant(dot(matrix[0], cross(matrix[1], matrix[2])))
    {
      const double scale = 1 / determinant;
      for (unsigned int column = 0; column < 3; ++column)
        {
          const Vec3 cofactors = cross(matrix[(column + 1) % 3], matrix[(column + 2) % 3]);
          for (unsigned int row = 0; row < 3; ++row)
            inverse[row][column] = cofactors[row] * scale;
        }
    }

    Vec3
    real_normal(const Vec3 &unit_normal) const
    {
      return normalized(multiply_transposed(inverse, unit_normal));
    }

    /**
     * The ratio of real to reference measure on a set of this codimension. `unit_normal(k)` gives
     * the set's k-th normal in the reference cell. If the set lies in a face, that face's normal
     * counts as one of them.
     */
    template <typename Normals>
    double
    measure_ratio(const unsigned int dim,
                  const unsigned int codimension,
                  const Normals &unit_normal) const
    {
      if (codimension == 0)
        return determinant;
      if (codimension == dim)
        return 1;
      if (codimension == 1)
        return determinant * norm(multiply_transposed(inverse, unit_normal(0)));
      return norm(multiply(matrix, line_direction(unit_normal(0), unit_normal(1))));
    }

    Mat3 matrix;
    Mat3 inverse;
    double determinant;
  };
} // namespace CutMap::internal

#endif
