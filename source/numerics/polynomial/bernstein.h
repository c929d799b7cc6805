#ifndef CUTMAP_NUMERICS_POLYNOMIAL_BERNSTEIN_H
#define CUTMAP_NUMERICS_POLYNOMIAL_BERNSTEIN_H

// Kernels that evaluate polynomials in the Bernstein basis B_i(t) = C(n,i) t^i (1 - t)^(n - i), and
// in its tensor products. Number is a double, Lanes or a Jet. A degree is an unsigned int, or a
// Fixed<n> for which the loops unroll.

#include <numerics/base/inline.h>
#include <numerics/polynomial/polynomial.h>

#include <type_traits>

namespace CutMap::internal
{
  template <unsigned int n>
  using Fixed = std::integral_constant<unsigned int, n>;

  template <typename Degree>
  inline constexpr unsigned int capacity = max_degree + 1;

  template <unsigned int n>
  inline constexpr unsigned int capacity<Fixed<n>> = n + 1;

  template <typename Number, typename Degree>
  using Coefficients = std::array<Number, capacity<Degree>>;

  /** Pascal's triangle. */
  inline constexpr auto binomial = [] {
    std::array<std::array<double, max_degree + 1>, max_degree + 1> table{};
    for (unsigned int n = 0; n <= max_degree; ++n)
      for (unsigned int k = 0; k <= n; ++k)
        table[n][k] = (k == 0 || k == n) ? 1 : table[n - 1][k - 1] + table[n - 1][k];
    return table;
  }();

  /** Calls @p kernel with the three degrees, as compile-time constants for the usual elements. */
  template <typename Kernel>
  CUTMAP_INLINE auto
  with_degrees(const Degrees &degree, const Kernel &kernel)
  {
    switch (degree[0] << 16 | degree[1] << 8 | degree[2])
      {
        case 0x020202:
          return kernel(Fixed<2>(), Fixed<2>(), Fixed<2>());
        case 0x010101:
          return kernel(Fixed<1>(), Fixed<1>(), Fixed<1>());
        case 0x020200:
          return kernel(Fixed<2>(), Fixed<2>(), Fixed<0>());
        case 0x010100:
          return kernel(Fixed<1>(), Fixed<1>(), Fixed<0>());
        case 0x040400:
          return kernel(Fixed<4>(), Fixed<4>(), Fixed<0>());
        case 0x030303:
          return kernel(Fixed<3>(), Fixed<3>(), Fixed<3>());
        case 0x030300:
          return kernel(Fixed<3>(), Fixed<3>(), Fixed<0>());
        case 0x040404:
          return kernel(Fixed<4>(), Fixed<4>(), Fixed<4>());
        case 0x060606:
          return kernel(Fixed<6>(), Fixed<6>(), Fixed<6>());
        case 0x060600:
          return kernel(Fixed<6>(), Fixed<6>(), Fixed<0>());
        default:
          return kernel(degree[0], degree[1], degree[2]);
      }
  }

  /**
   * The Bernstein basis of degree n at the point t, and its derivatives. Both are exact at 0 and 1.
   */
  template <typename Number, typename Degree>
  struct Basis
  {
    CUTMAP_INLINE
    Basis(const Degree n, const Number &t)
    {
      const Number zero{};
      const Number s = 1. - t;
      value[0] = zero + 1.;
      slope[0] = zero;
      if (n == 0)
        return;

      // Values and derivatives both follow from the basis of degree n - 1.
      const unsigned int m = n - 1;
      for (unsigned int i = 1; i <= m; ++i)
        value[i] = value[i - 1] * t;
      Number power = s;
      for (unsigned int i = m; i-- > 0;)
        {
          value[i] = value[i] * power * binomial[m][i];
          power = power * s;
        }

      const auto order = static_cast<double>(n);
      slope[n] = value[m] * order;
      value[n] = value[m] * t;
      for (unsigned int i = m; i > 0; --i)
        {
          slope[i] = (value[i - 1] - value[i]) * order;
          value[i] = value[i] * s + value[i - 1] * t;
        }
      slope[0] = value[0] * -order;
      value[0] = value[0] * s;
    }

    Coefficients<Number, Degree> value;
    Coefficients<Number, Degree> slope;
  };

  template <typename Number, typename Degree, typename Coefficient>
  CUTMAP_INLINE Number
  contract(const Degree n,
           const Coefficients<Number, Degree> &basis,
           const Coefficient *coefficients,
           const unsigned int stride = 1)
  {
    Number sum = basis[0] * coefficients[0];
    for (unsigned int i = 1; i <= n; ++i)
      sum = sum + basis[i] * coefficients[std::size_t(i) * stride];
    return sum;
  }

  /** Fixes two variables at @p a and @p b, and writes the coefficients in the third to @p line. */
  template <typename Number, typename A, typename B, typename C>
  CUTMAP_INLINE void
  collapse(const double *coefficients,
           const A na,
           const B nb,
           const C nc,
           const Degrees &stride,
           const Number &a,
           const Number &b,
           Number *line)
  {
    const Basis<Number, A> basis_a(na, a);
    const Basis<Number, B> basis_b(nb, b);
    for (unsigned int k = 0; k <= nc; ++k)
      {
        Coefficients<Number, B> row;
        for (unsigned int j = 0; j <= nb; ++j)
          row[j] = contract<Number>(
            na, basis_a.value, coefficients + (j * stride[1] + k * stride[2]), stride[0]);
        line[k] = contract<Number>(nb, basis_b.value, row.data());
      }
  }

  /** The value, followed by the gradient. */
  template <typename Number, typename A, typename B, typename C>
  CUTMAP_INLINE std::array<Number, 4>
  differentiate(
    const double *coefficients, const A nx, const B ny, const C nz, const std::array<Number, 3> &x)
  {
    const Basis<Number, A> bx(nx, x[0]);
    const Basis<Number, B> by(ny, x[1]);
    const Basis<Number, C> bz(nz, x[2]);
    std::array<Number, 4> result{};
    for (unsigned int k = 0; k <= nz; ++k)
      {
        std::array<Number, 3> plane{};
        for (unsigned int j = 0; j <= ny; ++j, coefficients += nx + 1)
          {
            const Number row = contract<Number>(nx, bx.value, coefficients);
            plane[0] = plane[0] + row * by.value[j];
            plane[1] = plane[1] + contract<Number>(nx, bx.slope, coefficients) * by.value[j];
            plane[2] = plane[2] + row * by.slope[j];
          }
        for (unsigned int i = 0; i < 3; ++i)
          result[i] = result[i] + plane[i] * bz.value[k];
        result[3] = result[3] + plane[0] * bz.slope[k];
      }
    return result;
  }

  template <typename Number>
  CUTMAP_INLINE std::array<Number, 4>
  differentiate(const Polynomial &p, const std::array<Number, 3> &x)
  {
    return with_degrees(p.degree, [&](auto nx, auto ny, auto nz) CUTMAP_INLINE_LAMBDA {
      return differentiate(p.coefficients, nx, ny, nz, x);
    });
  }

  /** The value and derivative of a polynomial in one variable. */
  template <typename Number, typename Degree>
  CUTMAP_INLINE std::array<Number, 2>
  evaluate_line(const Number *line, const Degree n, const Number &t)
  {
    if (n == 0)
      return {line[0], Number{}};

    // The last step of de Casteljau's algorithm blends two polynomials of degree n - 1, whose
    // difference gives the derivative. Both are evaluated by Horner's scheme.
    const unsigned int m = n - 1;
    const Number s = 1. - t;
    Number left = line[0];
    Number right = line[1];
    Number power = t;
    for (unsigned int i = 1; i <= m; ++i)
      {
        const Number factor = power * binomial[m][i];
        left = left * s + factor * line[i];
        right = right * s + factor * line[i + 1];
        power = power * t;
      }
    return {left * s + right * t, (right - left) * static_cast<double>(n)};
  }

  /**
   * Restricts @p p to the line along @p axis on which the other_axes() have the coordinates @p a
   * and @p b. Calls @p kernel with the degree and the coefficients of that restriction.
   */
  template <typename Number, typename Kernel>
  CUTMAP_INLINE auto
  with_line(const Polynomial &p,
            const unsigned int axis,
            const Number &a,
            const Number &b,
            const Kernel &kernel)
  {
    const auto across = other_axes(axis);
    const Degrees stride{p.stride(across[0]), p.stride(across[1]), p.stride(axis)};
    return with_degrees({p.degree[axis], p.degree[across[0]], p.degree[across[1]]},
                        [&](auto nc, auto na, auto nb) CUTMAP_INLINE_LAMBDA {
                          Coefficients<Number, decltype(nc)> line;
                          collapse(p.coefficients, na, nb, nc, stride, a, b, line.data());
                          return kernel(nc, line.data());
                        });
  }

  /** The value of @p p at @p x, for any number type. */
  template <typename Number>
  CUTMAP_INLINE Number
  evaluate(const Polynomial &p, const std::array<Number, 3> &x)
  {
    return with_line(p, 0, x[1], x[2], [&](auto n, const Number *line) CUTMAP_INLINE_LAMBDA {
      return evaluate_line(line, n, x[0])[0];
    });
  }
} // namespace CutMap::internal

#endif
