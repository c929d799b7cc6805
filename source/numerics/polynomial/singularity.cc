#include <numerics/polynomial/singularity.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The most that a second derivative may vary over the box, relative to the largest one. Beyond
     * it, the polynomial is too far from a quadric, and no search is made.
     */
    constexpr double max_variation = 2;

    /**
     * The Levenberg-Marquardt parameter, for a Hessian whose largest entry is 1. It keeps the steps
     * short along directions in which the gradient hardly changes.
     */
    constexpr double damping = 1e-2;

    /** The number of Newton steps. For a polynomial near a quadric, the first is almost exact. */
    constexpr unsigned int n_steps = 4;

    /**
     * The matrix (H^2 + damping I)^-1 H, which takes a gradient to a damped Newton step. The
     * Hessian H must be scaled so that its largest entry is 1 in magnitude.
     */
    Mat3
    step_matrix(const Mat3 &hessian)
    {
      Mat3 square{};
      for (unsigned int i = 0; i < 3; ++i)
        {
          square[i] = multiply(hessian, hessian[i]);
          square[i][i] += damping;
        }
      Mat3 result{};
      for (unsigned int i = 0; i < 3; ++i)
        {
          const Vec3 cofactors = cross(square[(i + 1) % 3], square[(i + 2) % 3]);
          const double determinant = dot(cofactors, square[i]);
          for (unsigned int j = 0; j < 3; ++j)
            result[i][j] = dot(cofactors, hessian[j]) / determinant;
        }
      return result;
    }
  } // namespace

  Singularity
  find_singularity(const Polynomial &p, const unsigned int dimension)
  {
    const HessianBounds hull = hessian_bounds(p);
    Mat3 hessian{};
    double size = 0;
    double variation = 0;
    for (unsigned int i = 0; i < 3; ++i)
      for (unsigned int j = 0; j < 3; ++j)
        {
          hessian[i][j] = (hull[i][j].lower + hull[i][j].upper) / 2;
          size = std::max(size, std::abs(hessian[i][j]));
          variation = std::max(variation, hull[i][j].width());
        }
    if (variation >= max_variation * size)
      return {HUGE_VAL, false};
    for (Vec3 &row : hessian)
      row = {row[0] / size, row[1] / size, row[2] / size};
    const Mat3 to_step = step_matrix(hessian);

    Vec3 x = generic_point;
    ValueAndGradient f = value_and_gradient(p, x);
    for (unsigned int i = 0; i < n_steps; ++i)
      {
        const Vec3 step = multiply(to_step, f.gradient);
        for (unsigned int axis = 0; axis < 3; ++axis)
          x[axis] = std::clamp(x[axis] - step[axis] / size, 0., 1.);
        f = value_and_gradient(p, x);
      }

    // (H^2 + damping I)^-1 H^2 is almost a projection, and its trace is the numerical rank of H:
    // the number of directions in which the gradient changes.
    const double rank =
      dot(to_step[0], hessian[0]) + dot(to_step[1], hessian[1]) + dot(to_step[2], hessian[2]);
    return {std::max(std::sqrt(2 * std::abs(f.value) / size), norm(f.gradient) / size),
            rank < dimension - 0.5};
  }
} // namespace CutMap::internal
