#include <geometry/image/grey_spline.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    constexpr unsigned int max_size = 64;

    /** Takes the B-spline coefficients along one line to Bernstein coefficients, in place. */
    void
    to_bernstein(const unsigned int degree, double *line, const std::size_t stride)
    {
      const double a = line[0];
      const double b = line[stride];
      const double c = line[2 * stride];
      // Both pieces at a knot form their common coefficient in the same way.
      if (degree == 2)
        {
          line[0] = (a + b) / 2;
          line[2 * stride] = (b + c) / 2;
          return;
        }
      const double d = line[3 * stride];
      line[0] = (a + c + 4 * b) / 6;
      line[stride] = (2 * b + c) / 3;
      line[2 * stride] = (b + 2 * c) / 3;
      line[3 * stride] = (b + d + 4 * c) / 6;
    }

    /** Calls `evaluate(piece, argument)` with the piece of minus the grey value at a point. */
    template <typename Evaluate>
    auto
    on_piece(const GreySpline &spline, const Vec3 &x, const Evaluate &evaluate)
    {
      Vec3 u = spline.to_lattice(x);
      const VoxelIndex piece = spline.piece_at(u);
      std::array<double, max_size> coefficients;
      spline.write_piece(piece, 0, {0, 0}, coefficients.data());
      for (unsigned int axis = 0; axis < 3; ++axis)
        u[axis] = std::clamp(u[axis] - piece[axis], 0., 1.);
      return evaluate(Polynomial{spline.degrees(), coefficients.data()}, u);
    }
  } // namespace

  GreySpline::GreySpline(std::shared_ptr<const Voxels> voxels,
                         const unsigned int dim,
                         const unsigned int degree,
                         const Motion &to_index)
    : voxels(std::move(voxels))
    , dim(dim)
    , degree(degree)
    , motion(degree % 2 == 1
               ? to_index
               : composed(to_index, Motion::translation({-0.5, -0.5, dim == 3 ? -0.5 : 0})))
  {
  }

  void
  GreySpline::write_piece(const VoxelIndex &piece,
                          const double level,
                          const Interval &equal,
                          double *coefficients) const
  {
    const VoxelArray &array = voxels->array;
    const VoxelRange range = voxels_of({piece, piece});
    array.with_values([&](const auto *values) {
      double *next = coefficients;
      range.for_each([&](const VoxelIndex &index) {
        const double grey = array.grey_of(
          values[array.offset_of(VoxelRange{index, index}.clamped(array.sizes).first)]);
        *next++ = grey < equal.lower || grey > equal.upper ? level - grey : 0;
      });
    });
    if (degree < 2)
      return;
    const Polynomial p{degrees(), coefficients};
    for (unsigned int axis = 0; axis < dim; ++axis)
      for (unsigned int stride = p.stride(axis), row = 0; row < p.size();
           row += stride * (degree + 1))
        for (unsigned int i = 0; i < stride; ++i)
          to_bernstein(degree, coefficients + row + i, stride);
  }

  double
  GreySpline::value(const Vec3 &x) const
  {
    return -on_piece(
      *this, x, [](const Polynomial &p, const Vec3 &u) { return internal::value(p, u); });
  }

  Jet
  GreySpline::jet(const Vec3 &x) const
  {
    return on_piece(*this, x, [&](const Polynomial &p, const Vec3 &u) {
      return 0. - jet_of(p, u, motion.to_local);
    });
  }

  Jet
  jet_of(const Polynomial &p, const Vec3 &argument, const Mat3 &to_unit)
  {
    assert(p.size() <= max_size);
    std::vector<Jet> values(p.size());
    for (unsigned int i = 0; i < p.size(); ++i)
      values[i].value = p.coefficients[i];
    for (unsigned int axis = 3; axis-- > 0;)
      for (unsigned int stride = p.stride(axis), degree = p.degree[axis]; degree > 0; --degree)
        for (unsigned int i = 0; i < degree * stride; ++i)
          values[i] =
            values[i] + (values[i + stride] - values[i]) * Jet{argument[axis], to_unit[axis]};
    return values[0];
  }
} // namespace CutMap::internal
