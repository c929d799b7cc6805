#include <cutmap/exceptions.h>

#include <motion/cells/cell_basis.h>
#include <numerics/polynomial/element_basis.h>
#include <numerics/polynomial/modes.h>

#include <string>

namespace CutMap::internal
{
  namespace
  {
    using Line = std::array<double, PowerForm::max_degree + 1>;

    unsigned int
    checked(const unsigned int degree)
    {
      if (degree > PowerForm::max_degree)
        throw LimitExceeded("an element or a mapping has degree " + std::to_string(degree) +
                            "; for moving level sets the limit is " +
                            std::to_string(PowerForm::max_degree));
      return degree;
    }

    /** The powers of x - 1/2 in one direction, and their derivatives. */
    struct PowersAt
    {
      PowersAt(const double x, const unsigned int degree)
      {
        values[0] = 1;
        slopes[0] = 0;
        for (unsigned int k = 1; k <= degree; ++k)
          {
            values[k] = values[k - 1] * (x - 0.5);
            slopes[k] = values[k - 1] * k;
          }
      }

      Line values;
      Line slopes;
    };

    /** Horner's scheme for a value and its first two derivatives; the second is halved. */
    struct Horner
    {
      void
      push(const double x, const double coefficient)
      {
        half_second = half_second * x + first;
        first = first * x + value;
        value = value * x + coefficient;
      }

      double value = 0;
      double first = 0;
      double half_second = 0;
    };

    /** If @p fixed is not 0 it is the number of powers, and the loops unroll. */
    template <unsigned int fixed>
    Jet
    evaluate(const PowerForm &form, const Vec3 &point)
    {
      const unsigned int n = fixed > 0 ? fixed : form.degree + 1;
      const double x = point[0] - 0.5;
      const double y = point[1] - 0.5;
      const double z = point[2] - 0.5;
      const double *coefficient = form.coefficients.data() + form.coefficients.size();

      // The digits of a name are the orders of the derivatives in the directions before its own.
      Horner z00;
      Horner z10;
      Horner z01;
      Vec3 z_second{};
      for (unsigned int k = form.dim > 2 ? n : 1; k > 0; --k)
        {
          Horner y0;
          Horner y1;
          double y2 = 0;
          for (unsigned int j = form.dim > 1 ? n : 1; j > 0; --j)
            {
              Horner row{*--coefficient};
              for (unsigned int i = 1; i < n; ++i)
                row.push(x, *--coefficient);
              y0.push(y, row.value);
              y1.push(y, row.first);
              y2 = y2 * y + row.half_second;
            }
          z00.push(z, y0.value);
          z10.push(z, y1.value);
          z01.push(z, y0.first);
          z_second = {z_second[0] * z + 2 * y2,
                      z_second[1] * z + y1.first,
                      z_second[2] * z + 2 * y0.half_second};
        }
      return {z00.value,
              {z10.value, z01.value, z00.first},
              {{{z_second[0], z_second[1], z10.first},
                {z_second[1], z_second[2], z01.first},
                {z10.first, z01.first, 2 * z00.half_second}}}};
    }
  } // namespace

  Jet
  PowerForm::operator()(const Vec3 &point) const
  {
    switch (degree)
      {
        case 1:
          return evaluate<2>(*this, point);
        case 2:
          return evaluate<3>(*this, point);
        case 3:
          return evaluate<4>(*this, point);
        default:
          return evaluate<0>(*this, point);
      }
  }

  CellBasis::CellBasis(const unsigned int dim,
                       const unsigned int degree,
                       const double *to_bernstein)
    : dim(dim)
    , degree(checked(degree))
    , is_simplex(false)
    , to_powers(degree + 1, degree + 1)
  {
    const unsigned int n = degree + 1;
    for (unsigned int d = 0; d < dim; ++d)
      size *= n;
    double binomial = 1;
    for (unsigned int b = 0; b < n; binomial = binomial * (degree - b) / (b + 1), ++b)
      {
        // With t = x - 1/2, the Bernstein polynomial is a multiple of (1/2 + t)^b (1/2 - t)^(p-b).
        Line powers{binomial};
        for (unsigned int m = 0; m < degree; ++m)
          for (unsigned int k = m + 2; k-- > 0;)
            powers[k] = powers[k] / 2 + (k == 0 ? 0 : m < b ? powers[k - 1] : -powers[k - 1]);
        for (unsigned int i = 0; i < n; ++i)
          for (unsigned int k = 0; k < n; ++k)
            to_powers(k, i) +=
              powers[k] * (to_bernstein != nullptr ? to_bernstein[b * n + i] : double(b == i));
      }
  }

  CellBasis::CellBasis(const unsigned int dim,
                       const unsigned int degree,
                       const std::vector<Barycentric> &nodes)
    : dim(dim)
    , degree(checked(degree))
    , is_simplex(true)
    , size(nodes.size())
  {
    for (unsigned int k = 0; k <= (dim > 2 ? degree : 0); ++k)
      for (unsigned int j = 0; j + k <= degree; ++j)
        for (unsigned int i = 0; i + j + k <= degree; ++i)
          exponents.push_back({i, j, k});
    Dense at_nodes(size, exponents.size());
    Dense identity(size, size);
    for (unsigned int node = 0; node < size; ++node)
      {
        identity(node, node) = 1;
        for (unsigned int m = 0; m < exponents.size(); ++m)
          {
            at_nodes(node, m) = 1;
            for (unsigned int d = 0; d < dim; ++d)
              at_nodes(node, m) *= std::pow(nodes[node][d + 1] - 0.5, exponents[m][d]);
          }
      }
    to_powers = least_squares(at_nodes, identity);
  }

  PowerForm
  CellBasis::expand(const double *coefficients) const
  {
    const unsigned int n = degree + 1;
    PowerForm form{dim, degree, {}};
    if (is_simplex)
      {
        form.coefficients.resize(std::size_t(n) * n * (dim > 2 ? n : 1));
        for (unsigned int m = 0; m < exponents.size(); ++m)
          for (unsigned int i = 0; i < size; ++i)
            form.coefficients[exponents[m][0] + n * (exponents[m][1] + n * exponents[m][2])] +=
              to_powers(m, i) * coefficients[i];
        return form;
      }
    form.coefficients.assign(coefficients, coefficients + size);
    for (unsigned int stride = 1; stride < size; stride *= n)
      for (unsigned int block = 0; block < size; block += stride * n)
        for (unsigned int first = block; first < block + stride; ++first)
          {
            Line powers{};
            for (unsigned int i = 0; i < n; ++i)
              for (unsigned int k = 0; k < n; ++k)
                powers[k] += to_powers(k, i) * form.coefficients[first + i * stride];
            for (unsigned int k = 0; k < n; ++k)
              form.coefficients[first + k * stride] = powers[k];
          }
    return form;
  }

  void
  CellBasis::add_tests(const Vec3 &point,
                       const double factor,
                       const Vec3 &direction,
                       double *sums) const
  {
    std::array<PowersAt, 3> at{
      {{point[0], degree}, {point[1], dim > 1 ? degree : 0}, {point[2], dim > 2 ? degree : 0}}};
    auto &[x, y, z] = at;
    if (is_simplex)
      {
        for (unsigned int m = 0; m < exponents.size(); ++m)
          {
            const auto [i, j, k] = exponents[m];
            const double test =
              (factor * x.values[i] + direction[0] * x.slopes[i]) * y.values[j] * z.values[k] +
              x.values[i] * (direction[1] * y.slopes[j] * z.values[k] +
                             direction[2] * y.values[j] * z.slopes[k]);
            for (unsigned int node = 0; node < size; ++node)
              sums[node] += test * to_powers(m, node);
          }
        return;
      }

    const unsigned int n = degree + 1;
    for (unsigned int d = 0; d < dim; ++d)
      {
        const PowersAt powers = at[d];
        for (unsigned int i = 0; i < n; ++i)
          {
            double value = 0;
            double slope = 0;
            for (unsigned int k = 0; k < n; ++k)
              {
                value += to_powers(k, i) * powers.values[k];
                slope += to_powers(k, i) * powers.slopes[k];
              }
            at[d].values[i] = value;
            at[d].slopes[i] = slope;
          }
      }
    for (unsigned int k = 0; k < (dim > 2 ? n : 1); ++k)
      for (unsigned int j = 0; j < (dim > 1 ? n : 1); ++j, sums += n)
        {
          const double of_slope = direction[0] * y.values[j] * z.values[k];
          const double of_value =
            (factor * y.values[j] + direction[1] * y.slopes[j]) * z.values[k] +
            direction[2] * y.values[j] * z.slopes[k];
          for (unsigned int i = 0; i < n; ++i)
            sums[i] += of_value * x.values[i] + of_slope * x.slopes[i];
        }
  }

  Dense
  CellBasis::table(const std::vector<Vec3> &points, const int axis) const
  {
    Dense result(size, points.size());
    for (std::size_t q = 0; q < points.size(); ++q)
      add_tests(points[q], axis < 0 ? 1 : 0, replaced({}, axis, 1), &result(0, q));
    return result;
  }

  CellBasis
  CellBasis::factor() const
  {
    CellBasis line = *this;
    line.dim = 1;
    line.size = degree + 1;
    return line;
  }

  GridBasis::GridBasis(const unsigned int dim, const unsigned int degree)
    : basis(dim, degree, lobatto_to_bernstein(checked(degree)))
    , points(basis.size)
  {
    for (unsigned int q = 0; q < basis.size; ++q)
      for (unsigned int d = 0, rest = q; d < dim; ++d, rest /= degree + 1)
        points[q][d] = lobatto_points(degree)[rest % (degree + 1)];
  }
} // namespace CutMap::internal
