#ifndef CUTMAP_MOTION_ADVECTION_ADVECTION_H
#define CUTMAP_MOTION_ADVECTION_ADVECTION_H

// Solves ∂φ/∂t + u·∇φ = 0 in the level set's own continuous space.
//
// Galerkin's method with the full mass matrix gives the rate ∂φ/∂t, and the classical Runge-Kutta
// method takes the steps. Galerkin's method alone would keep the ripples from a kink for ever. So
// each step also damps the part of u·∇φ that the space cannot hold, with the term
// τ (∂φ/∂t + u·∇φ, u·∇ψ). It vanishes for the exact solution, and costs no order.

#include <motion/advection/inflow.h>

namespace CutMap::internal
{
  struct Flow
  {
    /**
     * Writes the velocity at a time to the listed nodes, whose points are given by node. All ranks
     * call it together.
     */
    std::function<void(
      double, const std::vector<unsigned int> &, const std::vector<Vec3> &, NodalVectors &)>
      sample;

    bool is_steady = false;
    InflowValues inflow;
  };

  /**
   * Carries the level set, which has a value at each node, from one time to the other. Returns the
   * number of steps.
   *
   * @param band Values beyond it are cut off, and the cells that have only those are left out.
   */
  std::size_t
  advect(const NodalMesh &mesh,
         const Flow &flow,
         double band,
         const std::array<double, 2> &times,
         std::vector<double> &level_set);
} // namespace CutMap::internal

#endif
