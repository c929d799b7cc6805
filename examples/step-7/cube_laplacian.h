#ifndef CUTMAP_EXAMPLES_STEP_7_CUBE_LAPLACIAN_H
#define CUTMAP_EXAMPLES_STEP_7_CUBE_LAPLACIAN_H

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_dgq.h>

#include <array>

#if defined(__x86_64__) && !defined(__clang__)
#define STEP_7_WIDEST __attribute__((target_clones("fma", "default")))
#else
#define STEP_7_WIDEST
#endif

namespace Step7
{
  // The Laplacian of FE_Q on an uncut cube, as a sum of Kronecker products of the 1D mass and
  // stiffness matrices. It puts a row of the cell into vector lanes, and so needs none of
  // deal.II's.
  class CubeLaplacian
  {
  public:
    CubeLaplacian(const unsigned int degree, const double width)
    {
      // It has the polynomials of FE_Q, from left to right.
      const dealii::FE_DGQ<1> line(degree);
      const dealii::QGauss<1> rule(degree + 1);
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (unsigned int i = 0; i <= degree; ++i)
          for (unsigned int j = 0; j <= degree; ++j)
            {
              const dealii::Point<1> &x = rule.point(q);
              mass[i][j] +=
                line.shape_value(i, x) * line.shape_value(j, x) * rule.weight(q) * width;
              stiffness[i][j] +=
                line.shape_grad(i, x) * line.shape_grad(j, x) * rule.weight(q) / width;
            }
    }

    // In place, on n^3 values with x running fastest.
    template <unsigned int n>
    STEP_7_WIDEST void
    apply(double *values) const
    {
      // After each direction: the products of masses alone, and those with one stiffness.
      std::array<std::array<Row, n>, n> plain, stiff;
      for (unsigned int z = 0; z < n; ++z)
        for (unsigned int k = 0; k < n; ++k)
          {
            Row row_plain{}, row_stiff{};
            for (unsigned int x = 0; x < n; ++x)
              {
                row_plain += values[x + n * (k + n * z)] * mass[x];
                row_stiff += values[x + n * (k + n * z)] * stiffness[x];
              }
            for (unsigned int y = 0; y < n; ++y)
              {
                const Row more_plain = mass[y][k] * row_plain;
                const Row more_stiff = mass[y][k] * row_stiff + stiffness[y][k] * row_plain;
                plain[z][y] = k == 0 ? more_plain : plain[z][y] + more_plain;
                stiff[z][y] = k == 0 ? more_stiff : stiff[z][y] + more_stiff;
              }
          }
      for (unsigned int z = 0; z < n; ++z)
        for (unsigned int y = 0; y < n; ++y)
          {
            Row sum{};
            for (unsigned int k = 0; k < n; ++k)
              sum += mass[z][k] * stiff[k][y] + stiffness[z][k] * plain[k][y];
            for (unsigned int x = 0; x < n; ++x)
              values[x + n * (y + n * z)] = sum[x];
          }
    }

  private:
    using Row = double __attribute__((vector_size(32)));

    alignas(32) std::array<Row, 4> mass{};
    alignas(32) std::array<Row, 4> stiffness{};
  };
} // namespace Step7

#endif
