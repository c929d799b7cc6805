#ifndef CUTMAP_MOTION_DERIVATIVE_NORMAL_MOTION_H
#define CUTMAP_MOTION_DERIVATIVE_NORMAL_MOTION_H

// How a surface, a line or a point moves when one of the level sets that define it changes.
//
// Let φ become φ + εψ. Each zero set i then moves along its unit normal n_i with the speed s_i,
// which is -ψ / |∇φ| for that of φ, and 0 for the others. Their intersection M moves with the
// velocity v = Σ a_i n_i that has n_i·v = s_i. By Leibniz's rule,
//
//   d/dε ∫_M f = ∫_M (∇f·v + f Σ a_i div_M n_i) + ∫_∂M f (s - n·v) / |P n|.
//
// Here P projects onto the tangents of M. The boundary ∂M lies on a zero set or a face with the
// outward normal n and the speed s. All speeds below are for ψ = 1.

#include <motion/cells/cell_map.h>

namespace CutMap::internal
{
  /** A level set at one point, with its derivatives by the real coordinates. */
  struct RealJet
  {
    /** @param affine The inverse Jacobian, if the map is affine. */
    RealJet(const PowerForm &function, const CellMap &map, const Mat3 &affine, const Vec3 &unit)
      : in_cell(function(unit))
      , inverse(affine)
    {
      std::array<Mat3, 3> bends;
      if (!map.is_affine())
        inverse = CellJacobian(map(unit, &bends).jacobian).inverse;
      gradient = multiply_transposed(inverse, in_cell.gradient);
      slope = norm(gradient);
      for (std::size_t row = 0; row < map.bends.size(); ++row)
        for (unsigned int i = 0; i < 3; ++i)
          in_cell.hessian[i] = in_cell.hessian[i] - gradient[row] * bends[row][i];
    }

    /** The real Hessian times a vector. */
    Vec3
    hessian_times(const Vec3 &vector) const
    {
      return multiply_transposed(inverse, multiply(in_cell.hessian, multiply(inverse, vector)));
    }

    /** The divergence of the unit normal. */
    double
    curvature(const Vec3 &normal) const
    {
      double laplacian = 0;
      for (unsigned int i = 0; i < 3; ++i)
        laplacian += dot(inverse[i], multiply_transposed(inverse, in_cell.hessian[i]));
      return (laplacian - dot(normal, hessian_times(normal))) / slope;
    }

    /** Its Hessian lacks the part that comes from the mapping's curvature. */
    Jet in_cell;

    /** Of the cell's Jacobian. */
    Mat3 inverse;
    Vec3 gradient{};
    double slope = 0;
  };

  /** The motion of M at one point. */
  class NormalMotion
  {
  public:
    /** Below this |P n|, two surfaces touch, and rounding decides where they cross. */
    static constexpr double touching = 1e-7;

    /** Takes the unit normal of one more zero set that M lies on. False if it only touches the
     * others. */
    bool
    add(const Vec3 &normal, const double speed)
    {
      const Vec3 across = tangential(normal);
      const double sine = size == 0 ? 1 : norm(across);
      if (sine < touching)
        return false;
      // The new part of v is a multiple of the new normal's part across the earlier ones.
      const double factor = (speed - dot(normal, velocity)) / (sine * sine);
      if (size == 1)
        shares[0] -= factor * dot(normal, basis[0]);
      shares[size] = factor;
      velocity = velocity + factor * across;
      basis[size++] = 1 / sine * across;
      return true;
    }

    /** P times the vector. */
    Vec3
    tangential(Vec3 vector) const
    {
      for (unsigned int i = 0; i < size; ++i)
        vector = vector - dot(vector, basis[i]) * basis[i];
      return vector;
    }

    /** The speed with which M grows at a boundary. It is 0 where M only touches that. */
    double
    growth(const Vec3 &outward, const double speed) const
    {
      const double sine = norm(tangential(outward));
      return sine < touching ? 0 : (speed - dot(outward, velocity)) / sine;
    }

    /** Of a line in 3D. */
    Vec3
    tangent() const
    {
      return cross(basis[0], basis[1]);
    }

    Vec3 velocity{};

    /** The a_i, if there are at most two. With three, M is a point and does not need them. */
    Vec3 shares{};

  private:
    Mat3 basis{};
    unsigned int size = 0;
  };
} // namespace CutMap::internal

#endif
