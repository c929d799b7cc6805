#ifndef CUTMAP_NUMERICS_BASE_JET_H
#define CUTMAP_NUMERICS_BASE_JET_H

// Second-order Taylor arithmetic, which gives a mapping its Jacobian and Hessian.

#include <numerics/base/vec3.h>

namespace CutMap::internal
{
  /** A value with its first and second derivatives with respect to three variables. */
  struct Jet
  {
    double value = 0;
    Vec3 gradient{};
    Mat3 hessian{};
  };

  inline Jet
  operator*(const Jet &a, const Jet &b)
  {
    Jet product{a.value * b.value};
    for (unsigned int i = 0; i < 3; ++i)
      {
        product.gradient[i] = a.value * b.gradient[i] + b.value * a.gradient[i];
        for (unsigned int j = 0; j < 3; ++j)
          product.hessian[i][j] = a.value * b.hessian[i][j] + b.value * a.hessian[i][j] +
                                  a.gradient[i] * b.gradient[j] + a.gradient[j] * b.gradient[i];
      }
    return product;
  }

  /** a + factor * b. */
  inline Jet
  add_multiple(Jet a, const double factor, const Jet &b)
  {
    a.value += factor * b.value;
    for (unsigned int i = 0; i < 3; ++i)
      {
        a.gradient[i] += factor * b.gradient[i];
        for (unsigned int j = 0; j < 3; ++j)
          a.hessian[i][j] += factor * b.hessian[i][j];
      }
    return a;
  }

  inline Jet
  operator+(const Jet &a, const Jet &b)
  {
    return add_multiple(a, 1, b);
  }

  inline Jet
  operator-(const Jet &a, const Jet &b)
  {
    return add_multiple(a, -1, b);
  }

  inline Jet
  operator*(const Jet &a, const double factor)
  {
    return add_multiple({}, factor, a);
  }

  inline Jet
  operator+(Jet a, const double b)
  {
    a.value += b;
    return a;
  }

  inline Jet
  operator-(const double a, const Jet &b)
  {
    return add_multiple({a}, -1, b);
  }
} // namespace CutMap::internal

#endif
