#ifndef CUTMAP_SOLVER_ALGEBRA_INTEGRAND_H
#define CUTMAP_SOLVER_ALGEBRA_INTEGRAND_H

// A bilinear form at the nodes of one rule, and the cell's matrix that it sums up to.

#include <solver/algebra/tensor_kernel.h>

namespace CutMap::internal
{
  /** The values and the derivatives of one scalar element at a rule's nodes. */
  class ShapeTable
  {
  public:
    void
    reinit(unsigned int n_slots, unsigned int n_nodes, unsigned int n_functions);

    /** One entry for each function, and zeros up to a whole number of Lanes. */
    double *
    row(const unsigned int slot, const unsigned int node)
    {
      return &entries[(std::size_t(slot) * n_nodes + node) * width];
    }

    const double *
    row(const unsigned int slot, const unsigned int node) const
    {
      return &entries[(std::size_t(slot) * n_nodes + node) * width];
    }

    unsigned int n_functions = 0;
    unsigned int width = 0;

  private:
    unsigned int n_nodes = 0;
    std::vector<double> entries;
  };

  /** Where a component's functions stand in a cell's matrix, and their table. */
  struct ComponentShapes
  {
    unsigned int first = 0;
    const ShapeTable *table = nullptr;
  };

  /** The coefficients that are not 0 at all nodes. Coupling explains the slots. */
  class Integrand
  {
  public:
    Integrand(unsigned int n_components, unsigned int slots_per_component);

    void
    clear(unsigned int n_nodes);

    /** By node. They start as 0, and stay in place until another pair is asked for. */
    double *
    operator()(unsigned int test, unsigned int trial);

    const double *
    coefficients_of(const Coupling &coupling) const
    {
      return &coefficients[std::size_t(coupling.coefficient) * n_nodes];
    }

    /** Lets symmetric pairs share their coefficients. Call clear() before any further change. */
    void
    share_symmetric_pairs();

    /**
     * Adds the integrals to a cell's matrix.
     *
     * @param rows The transpose of the matrix.
     */
    void
    add_to(Dense &rows, const std::vector<ComponentShapes> &components);

    unsigned int n_nodes = 0;
    std::vector<Coupling> couplings;

    /** By coefficient and node. */
    std::vector<double> coefficients;

  private:
    const unsigned int slots_per_component;
    const unsigned int n_slots;

    /** By test slot and trial slot, one more than the place in #couplings. */
    std::vector<unsigned int> places;

    std::vector<Coupling> sorted;
    std::vector<double> weighted;
  };
} // namespace CutMap::internal

#endif
