#ifndef CUTMAP_SOLVER_ALGEBRA_AGGREGATION_H
#define CUTMAP_SOLVER_ALGEBRA_AGGREGATION_H

// Smoothed aggregation, after Vaněk, Mandel and Brezina. Strongly coupled nodes form clusters. A
// cluster's coarse functions are the modes of low energy, cut off at its border and then smoothed
// by one step of Jacobi's method.

#include <solver/algebra/rank_matrix.h>

namespace CutMap::internal
{
  /** What is known of a level's owned unknowns, beside their matrix. */
  struct Nodes
  {
    /** A node is some consecutive unknowns: the components at a vertex, or a cluster's modes. */
    std::vector<unsigned int> starts{0};

    /** One column for each mode of low energy: constants, and a solid's rotations. */
    Dense modes;

    unsigned int
    size() const
    {
      return starts.size() - 1;
    }
  };

  struct Clusters
  {
    /** The modes on each cluster, orthonormal. */
    Prolongation prolongation;
    Nodes nodes;
  };

  /**
   * A node without neighbours joins no cluster, so each body ends as one node on some level.
   * Clusters do not cross ranks. Instead, a small level moves to the first rank.
   */
  Clusters
  find_clusters(const AssembledMatrix &matrix, const Nodes &nodes);

  /** Multiplies by I - damping * jacobi * A. */
  void
  smooth(Prolongation &prolongation,
         const AssembledMatrix &matrix,
         const SparseRows &jacobi,
         double damping);
} // namespace CutMap::internal

#endif
