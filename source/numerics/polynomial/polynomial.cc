#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/polynomial.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /**
     * Calls @p visit for each line of coefficients along @p axis, with the line's start in @p from
     * and in @p to, and its stride.
     */
    template <typename Visit>
    void
    for_each_line(const Polynomial &from,
                  const Polynomial &to,
                  const unsigned int axis,
                  const Visit &visit)
    {
      const std::size_t inner = from.stride(axis);
      const std::size_t from_step = inner * (from.degree[axis] + 1);
      const std::size_t to_step = inner * (to.degree[axis] + 1);
      const std::size_t size = from.size();
      for (std::size_t source = 0, target = 0; source < size;
           source += from_step, target += to_step)
        for (std::size_t i = 0; i < inner; ++i)
          visit(from.coefficients + source + i, to.coefficients + target + i, inner);
    }

    /** The sizes in the product of a (rows x terms) matrix and a (terms x columns) matrix. */
    struct ProductSize
    {
      std::size_t rows;
      std::size_t terms;
      std::size_t columns;
    };

    /**
     * Forms the product in blocks of @p height rows and @p width Lanes, so that the processor can
     * work on independent sums at once. The last blocks overlap the ones before. A row with fewer
     * than n_lanes entries is read past its end.
     */
    template <std::size_t height, std::size_t width>
    CUTMAP_INLINE void
    multiply_blocks(const double *a, const double *b, const ProductSize n, double *product)
    {
      const std::size_t last_column = n.columns - std::min<std::size_t>(n.columns, n_lanes);
      for (std::size_t top = 0; top < n.rows; top += height)
        for (std::size_t left = 0; left < n.columns; left += width * n_lanes)
          {
            const std::size_t row = std::min(top, n.rows - height);
            const auto column = [&](const std::size_t j) {
              return std::min(left + j * n_lanes, last_column);
            };
            std::array<std::array<Lanes, width>, height> sums;
            for (std::size_t i = 0; i < height; ++i)
              for (std::size_t j = 0; j < width; ++j)
                sums[i][j] = a[(row + i) * n.terms] * load_overhanging(b + column(j));
            for (std::size_t k = 1; k < n.terms; ++k)
              for (std::size_t j = 0; j < width; ++j)
                {
                  const Lanes factor = load_overhanging(b + k * n.columns + column(j));
                  for (std::size_t i = 0; i < height; ++i)
                    sums[i][j] += a[(row + i) * n.terms + k] * factor;
                }
            for (std::size_t i = 0; i < height; ++i)
              for (std::size_t j = 0; j < width; ++j)
                if (double *to = product + (row + i) * n.columns + column(j);
                    width > 1 || n.columns >= n_lanes)
                  store(sums[i][j], to);
                else
                  for (unsigned int lane = 0; lane + 1 < n_lanes; ++lane)
                    if (lane < n.columns)
                      to[lane] = sums[i][j][lane];
          }
    }

    /** Forms product = a b. All three matrices are row-major. */
    void
    multiply_matrices(const double *a, const double *b, const ProductSize &n, double *product)
    {
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        if (n.rows < 4 || n.columns <= n_lanes)
          multiply_blocks<1, 1>(a, b, n, product);
        else
          multiply_blocks<4, 2>(a, b, n, product);
      });
    }

    /** De Casteljau's algorithm on each line of a tensor. A line's entries are @p inner apart. */
    template <typename Degree>
    CUTMAP_INLINE void
    split_lines(const double *from,
                const Degree n,
                const unsigned int inner,
                const unsigned int n_slabs,
                const double position,
                const std::array<Polynomial, 2> &parts)
    {
      double *lower = parts[0].coefficients;
      double *upper = parts[1].coefficients;
      for (std::size_t slab = 0; slab < n_slabs; ++slab)
        for (std::size_t first = slab * inner * (n + 1), end = first + inner; first < end; ++first)
          {
            Coefficients<double, Degree> line;
            for (std::size_t i = 0; i <= n; ++i)
              line[i] = from[first + i * inner];
            for (std::size_t step = 0; step <= n; ++step)
              {
                lower[first + step * inner] = line[0];
                upper[first + (n - step) * inner] = line[n - step];
                for (std::size_t i = 0; i + step < n; ++i)
                  line[i] += position * (line[i + 1] - line[i]);
              }
          }
    }

    double
    corner(const Polynomial &p, const unsigned int index)
    {
      return p
        .coefficients[(index & 1) * p.degree[0] + (index >> 1 & 1) * p.degree[1] * p.stride(1) +
                      (index >> 2) * p.degree[2] * p.stride(2)];
    }

    Polynomial
    allocate_like(const Polynomial &p, const unsigned int axis, const unsigned int n, Arena &arena)
    {
      Degrees degree = p.degree;
      degree[axis] = n;
      return allocate(degree, arena);
    }

    /** Calls @p visit with each coefficient's three indices and its product of binomials. */
    template <typename Visit>
    void
    for_each_binomial(const Polynomial &p, const Visit &visit)
    {
      const Degrees &n = p.degree;
      double *c = p.coefficients;
      for (unsigned int k = 0; k <= n[2]; ++k)
        for (unsigned int j = 0; j <= n[1]; ++j)
          for (unsigned int i = 0; i <= n[0]; ++i)
            visit(
              *c++, Degrees{i, j, k}, binomial[n[0]][i] * binomial[n[1]][j] * binomial[n[2]][k]);
    }
  } // namespace

  double
  value(const Polynomial &p, const Vec3 &x)
  {
    return evaluate(p, x);
  }

  ValueAndGradient
  value_and_gradient(const Polynomial &p, const Vec3 &x)
  {
    ValueAndGradient result;
    with_degrees(p.degree, [&](auto nx, auto ny, auto nz) {
      dispatch([&, nx, ny, nz]() CUTMAP_INLINE_LAMBDA {
        const std::array<double, 4> f = differentiate(p.coefficients, nx, ny, nz, x);
        result = {f[0], {f[1], f[2], f[3]}};
      });
    });
    return result;
  }

  Polynomial
  restrict_to_face(const Polynomial &p, const unsigned int face, Arena &arena)
  {
    assert(face < 6);
    const unsigned int axis = face / 2;
    const unsigned int layer = face % 2 * p.degree[axis];
    const Polynomial result = allocate_like(p, axis, 0, arena);
    for_each_line(p, result, axis, [layer](const double *from, double *to, std::size_t stride) {
      *to = from[layer * stride];
    });
    return result;
  }

  std::array<Polynomial, 2>
  subdivide(const Polynomial &p, const unsigned int axis, const double position, Arena &arena)
  {
    assert(position >= 0 && position <= 1);
    const std::array<Polynomial, 2> parts{allocate(p.degree, arena), allocate(p.degree, arena)};
    with_degrees(p.degree, [&](auto nx, auto ny, auto nz) {
      dispatch([&, nx, ny, nz]() CUTMAP_INLINE_LAMBDA {
        const auto split = [&](auto n, const unsigned int inner, const unsigned int n_slabs)
                             CUTMAP_INLINE_LAMBDA {
                               split_lines(p.coefficients, n, inner, n_slabs, position, parts);
                             };
        if (axis == 0)
          split(nx, 1, (ny + 1) * (nz + 1));
        else if (axis == 1)
          split(ny, nx + 1, nz + 1);
        else
          split(nz, (nx + 1) * (ny + 1), 1);
      });
    });
    return parts;
  }

  Polynomial
  derivative(const Polynomial &p, const unsigned int axis, Arena &arena)
  {
    const unsigned int n = p.degree[axis];
    const Polynomial result = allocate_like(p, axis, std::max(n, 1U) - 1, arena);
    for_each_line(p, result, axis, [n](const double *from, double *to, std::size_t stride) {
      to[0] = 0;
      for (unsigned int i = 0; i < n; ++i)
        to[i * stride] = n * (from[(i + 1) * stride] - from[i * stride]);
    });
    return result;
  }

  Polynomial
  derivative(const Polynomial &p, const Vec3 &direction, Arena &arena)
  {
    Polynomial sum = allocate({0, 0, 0}, arena);
    sum.coefficients[0] = 0;
    for (unsigned int axis = 0; axis < 3; ++axis)
      if (direction[axis] != 0 && p.degree[axis] > 0)
        sum = add(sum, direction[axis], derivative(p, axis, arena), arena);
    return sum;
  }

  Polynomial
  elevate(Polynomial p, const Degrees &degree, Arena &arena)
  {
    for (unsigned int axis = 0; axis < 3; ++axis)
      if (const unsigned int n = p.degree[axis], m = degree[axis]; n < m)
        {
          auto *matrix = arena.array<double>(std::size_t(m + 1) * (n + 1));
          for (unsigned int i = 0; i <= m; ++i)
            for (unsigned int j = 0; j <= n; ++j)
              matrix[i * (n + 1) + j] =
                i >= j ? binomial[n][j] * binomial[m - n][i - j] / binomial[m][i] : 0;
          p = apply_along(p, axis, matrix, m, arena);
        }
    return p;
  }

  Polynomial
  add(const Polynomial &a, const double factor, const Polynomial &b, Arena &arena)
  {
    Degrees degree;
    for (unsigned int axis = 0; axis < 3; ++axis)
      degree[axis] = std::max(a.degree[axis], b.degree[axis]);
    const Polynomial sum = allocate(degree, arena);
    const Arena::Scope scope(arena);
    const double *first = elevate(a, degree, arena).coefficients;
    const double *second = elevate(b, degree, arena).coefficients;
    for (unsigned int i = 0, size = sum.size(); i < size; ++i)
      sum.coefficients[i] = first[i] + factor * second[i];
    return sum;
  }

  Polynomial
  multiply(const Polynomial &a, const Polynomial &b, Arena &arena)
  {
    const Polynomial product = allocate(
      {a.degree[0] + b.degree[0], a.degree[1] + b.degree[1], a.degree[2] + b.degree[2]}, arena);
    assert(*std::max_element(product.degree.begin(), product.degree.end()) <= max_degree);
    std::fill_n(product.coefficients, product.size(), 0.);

    // With the binomials moved into the coefficients, the product is a convolution.
    const Arena::Scope scope(arena);
    const Polynomial scaled = allocate(b.degree, arena);
    double *next = scaled.coefficients;
    for_each_binomial(b, [&](double c, const Degrees &, double weight) { *next++ = c * weight; });
    const std::size_t row = product.stride(1);
    const std::size_t plane = product.stride(2);
    for_each_binomial(a, [&](double c, const Degrees &index, double weight) {
      const double *from = scaled.coefficients;
      for (unsigned int k = 0; k <= b.degree[2]; ++k)
        for (unsigned int j = 0; j <= b.degree[1]; ++j)
          {
            double *to =
              product.coefficients + index[0] + (index[1] + j) * row + (index[2] + k) * plane;
            for (unsigned int i = 0; i <= b.degree[0]; ++i)
              to[i] += c * weight * *from++;
          }
    });
    for_each_binomial(product, [](double &c, const Degrees &, double weight) { c /= weight; });
    return product;
  }

  Polynomial
  apply_along(const Polynomial &p,
              const unsigned int axis,
              const double *matrix,
              const unsigned int new_degree,
              Arena &arena)
  {
    const Polynomial result = allocate_like(p, axis, new_degree, arena);
    const std::size_t n_from = p.degree[axis] + 1;
    const std::size_t n_to = new_degree + 1;
    const std::size_t inner = p.stride(axis);
    const std::size_t n_slabs = p.size() / (inner * n_from);
    if (inner > 1)
      for (std::size_t slab = 0; slab < n_slabs; ++slab)
        multiply_matrices(matrix,
                          p.coefficients + slab * n_from * inner,
                          {n_to, n_from, inner},
                          result.coefficients + slab * n_to * inner);
    else
      {
        const Arena::Scope scope(arena);
        auto *transposed = arena.array<double>(n_from * n_to);
        for (std::size_t i = 0; i < n_to; ++i)
          for (std::size_t j = 0; j < n_from; ++j)
            transposed[j * n_to + i] = matrix[i * n_from + j];
        multiply_matrices(p.coefficients, transposed, {n_slabs, n_from, n_to}, result.coefficients);
      }
    return result;
  }

  Polynomial
  divide_by_distance(const Polynomial &p, const unsigned int face, Arena &arena)
  {
    const unsigned int n = p.degree[face / 2];
    auto *matrix = arena.array<double>(std::size_t(n) * (n + 1));
    std::fill_n(matrix, n * (n + 1), 0.);
    for (unsigned int i = 0; i < n; ++i)
      if (face % 2 == 0)
        matrix[i * (n + 1) + i + 1] = n / (i + 1.);
      else
        matrix[i * (n + 1) + i] = 1. * n / (n - i);
    return apply_along(p, face / 2, matrix, n - 1, arena);
  }

  Polynomial
  restrict_to_interval(Polynomial p, const unsigned int axis, const Interval &shares, Arena &arena)
  {
    // An end of the interval within this distance of 0 or 1 differs from it by rounding error only,
    // and is not cut off.
    constexpr double rounding = 1e-14;
    if (shares.upper < 1 - rounding)
      p = subdivide(p, axis, shares.upper, arena)[0];
    if (shares.lower > rounding)
      p = subdivide(p, axis, shares.lower / shares.upper, arena)[1];
    return p;
  }

  Polynomial
  linear_fit(const Polynomial &p, Arena &arena)
  {
    double mean = 0;
    Vec3 slope{};
    for (unsigned int index = 0; index < 8; ++index)
      {
        mean += corner(p, index) / 8;
        for (unsigned int axis = 0; axis < 3; ++axis)
          if ((index >> axis & 1) != 0)
            slope[axis] += (corner(p, index) - corner(p, index ^ 1U << axis)) / 4;
      }
    const Polynomial fit =
      allocate({slope[0] != 0 ? 1U : 0U, slope[1] != 0 ? 1U : 0U, slope[2] != 0 ? 1U : 0U}, arena);
    double *next = fit.coefficients;
    for (unsigned int k = 0; k <= fit.degree[2]; ++k)
      for (unsigned int j = 0; j <= fit.degree[1]; ++j)
        for (unsigned int i = 0; i <= fit.degree[0]; ++i)
          *next++ = mean + dot(slope, {i - 0.5, j - 0.5, k - 0.5});
    return fit;
  }
} // namespace CutMap::internal
