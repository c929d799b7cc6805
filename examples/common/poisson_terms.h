#ifndef CUTMAP_EXAMPLES_POISSON_TERMS_H
#define CUTMAP_EXAMPLES_POISSON_TERMS_H

#include "cell_loops.h"

namespace Tutorial
{
  // Nitsche's terms for u = g at one node of a boundary with the outward direction n:
  //   -(dn u, v) - (u, dn v) + penalty (u, v) = (g, penalty v - dn v).
  template <int dim>
  void
  add_nitsche_terms(const CutMap::RegionValues<dim> &values,
                    const unsigned int q,
                    const Tensor<1, dim> &n,
                    const double penalty,
                    const double g,
                    FullMatrix<double> &matrix,
                    Vector<double> &rhs)
  {
    for (const unsigned int i : values.dof_indices())
      {
        const double v = values.shape_value(i, q) * values.JxW(q);
        const double test = penalty * v - values.shape_grad(i, q) * n * values.JxW(q);
        for (const unsigned int j : values.dof_indices())
          matrix(i, j) += test * values.shape_value(j, q) - v * (values.shape_grad(j, q) * n);
        rhs(i) += test * g;
      }
  }

  // The terms (A grad u, grad v) = (f, v) at one node.
  template <int dim, typename Coefficient>
  void
  add_diffusion_terms(const CutMap::RegionValues<dim> &values,
                      const unsigned int q,
                      const Coefficient &A,
                      const double f,
                      FullMatrix<double> &matrix,
                      Vector<double> &rhs)
  {
    for (const unsigned int i : values.dof_indices())
      {
        const Tensor<1, dim> flux = A * values.shape_grad(i, q) * values.JxW(q);
        for (const unsigned int j : values.dof_indices())
          matrix(i, j) += flux * values.shape_grad(j, q);
        rhs(i) += f * values.shape_value(i, q) * values.JxW(q);
      }
  }
} // namespace Tutorial

#endif
