#include <cutmap/exceptions.h>

#include <motion/cells/cell_basis.h>
#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>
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
      CUTMAP_INLINE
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

      Line values{};
      Line slopes{};
    };

    /** Horner's scheme for a value and its first two derivatives; the second is halved. */
    struct Horner
    {
      CUTMAP_INLINE void
      push(const double x, const Lanes &coefficient)
      {
        half_second = half_second * x + first;
        first = first * x + value;
        value = value * x + coefficient;
      }

      Lanes value{};
      Lanes first{};
      Lanes half_second{};
    };

    /** Calls `kernel(n)` with AVX2 if it can. For the usual numbers of powers, n is a constant. */
    template <typename Kernel>
    void
    dispatch_size(const unsigned int degree, const Kernel &kernel)
    {
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        switch (degree)
          {
            case 1:
              return kernel(std::integral_constant<unsigned int, 2>());
            case 2:
              return kernel(std::integral_constant<unsigned int, 3>());
            case 3:
              return kernel(std::integral_constant<unsigned int, 4>());
            case 4:
              return kernel(std::integral_constant<unsigned int, 5>());
            default:
              return kernel(degree + 1);
          }
      });
    }
  } // namespace

  Jet
  PowerForm::operator()(const Vec3 &point) const
  {
    Jet jet;
    dispatch_size(degree, [&](const auto n) CUTMAP_INLINE_LAMBDA {
      // In y and z, the lanes hold four powers of x. In x, they hold the derivatives by y and z.
      Horner lower;
      Lanes higher{};
      const double x = point[0] - 0.5;
      for (unsigned int first = (n - 1) / n_lanes * n_lanes; first < n; first -= n_lanes)
        {
          Horner z0;
          Horner z1;
          Lanes z2{};
          for (unsigned int k = dim > 2 ? n : 1; k-- > 0;)
            {
              Horner y;
              for (unsigned int j = dim > 1 ? n : 1; j-- > 0;)
                y.push(point[1] - 0.5, load(&coefficients[first + n * (j + n * k)]));
              z0.push(point[2] - 0.5, y.value);
              z1.push(point[2] - 0.5, y.first);
              z2 = z2 * (point[2] - 0.5) + y.half_second;
            }
          for (unsigned int i = std::min<unsigned int>(n - first, n_lanes); i-- > 0;)
            {
              lower.push(x, Lanes{z0.value[i], z1.value[i], z0.first[i], 0});
              higher = higher * x + Lanes{z2[i], z1.first[i], z0.half_second[i], 0};
            }
        }
      jet = {lower.value[0],
             {lower.first[0], lower.value[1], lower.value[2]},
             {{{2 * lower.half_second[0], lower.first[1], lower.first[2]},
               {lower.first[1], 2 * higher[0], higher[1]},
               {lower.first[2], higher[1], 2 * higher[2]}}}};
    });
    return jet;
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
        form.coefficients.resize(std::size_t(n) * n * (dim > 2 ? n : 1) + n_lanes);
        for (unsigned int m = 0; m < exponents.size(); ++m)
          for (unsigned int i = 0; i < size; ++i)
            form.coefficients[exponents[m][0] + n * (exponents[m][1] + n * exponents[m][2])] +=
              to_powers(m, i) * coefficients[i];
        return form;
      }
    form.coefficients.resize(size + n_lanes);
    double *entries = form.coefficients.data();
    std::copy_n(coefficients, size, entries);
    dispatch_size(degree, [&](const auto m) CUTMAP_INLINE_LAMBDA {
      for (unsigned int stride = 1; stride < size; stride *= m)
        for (unsigned int block = 0; block < size; block += stride * m)
          for (unsigned int first = block; first < block + stride; ++first)
            {
              Line powers;
              for (unsigned int k = 0; k < m; ++k)
                {
                  powers[k] = 0;
                  for (unsigned int i = 0; i < m; ++i)
                    powers[k] += to_powers.entries[i * m + k] * entries[first + i * stride];
                }
              for (unsigned int k = 0; k < m; ++k)
                entries[first + k * stride] = powers[k];
            }
    });
    return form;
  }

  void
  CellBasis::add_tests(const Vec3 &point,
                       const double factor,
                       const Vec3 &direction,
                       double *sums) const
  {
    if (is_simplex)
      {
        const PowersAt x(point[0], degree);
        const PowersAt y(point[1], degree);
        const PowersAt z(point[2], degree);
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

    dispatch_size(degree, [&](const auto n) CUTMAP_INLINE_LAMBDA {
      const auto functions_at = [&](const unsigned int axis) CUTMAP_INLINE_LAMBDA {
        PowersAt functions(0, 0);
        if (axis >= dim)
          return functions;
        const PowersAt powers(point[axis], n - 1);
        for (unsigned int i = 0; i < n; ++i)
          {
            functions.values[i] = functions.slopes[i] = 0;
            for (unsigned int k = 0; k < n; ++k)
              {
                functions.values[i] += to_powers.entries[i * n + k] * powers.values[k];
                functions.slopes[i] += to_powers.entries[i * n + k] * powers.slopes[k];
              }
          }
        return functions;
      };
      const PowersAt x = functions_at(0);
      const PowersAt y = functions_at(1);
      const PowersAt z = functions_at(2);
      const Vec3 along = direction;
      double *__restrict row = sums;
      for (unsigned int k = 0; k < (dim > 2 ? n : 1U); ++k)
        for (unsigned int j = 0; j < (dim > 1 ? n : 1U); ++j, row += n)
          {
            const double of_slope = along[0] * y.values[j] * z.values[k];
            const double of_value = (factor * y.values[j] + along[1] * y.slopes[j]) * z.values[k] +
                                    along[2] * y.values[j] * z.slopes[k];
            for (unsigned int i = 0; i < n; ++i)
              row[i] += of_value * x.values[i] + of_slope * x.slopes[i];
          }
    });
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
