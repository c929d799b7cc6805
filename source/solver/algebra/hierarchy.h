#ifndef CUTMAP_SOLVER_ALGEBRA_HIERARCHY_H
#define CUTMAP_SOLVER_ALGEBRA_HIERARCHY_H

// The levels of a multigrid method and its cycle: the given elements, linear elements on the same
// mesh, and smoothed aggregation below those. Each coarse matrix is the Galerkin product, so no
// level needs the geometry.

#include <solver/algebra/aggregation.h>
#include <solver/algebra/smoother.h>

namespace CutMap::internal
{
  /** The given matrix, and how to smooth it. */
  struct FineLevel
  {
    std::shared_ptr<RankMatrix> matrix;

    /** Of the owned rows. A 0 leaves the unknown out of the problem. */
    std::vector<double> diagonal;

    /** False for the unknowns that are left out, and for those coupled to no other. */
    std::vector<bool> is_free;

    Lists<GlobalIndex> patches;

    /** That of the elements. */
    unsigned int degree = 0;
  };

  struct LinearLevel
  {
    Prolongation embedding;
    Nodes nodes;
  };

  /** All ranks call its functions together. The vectors hold the owned entries. */
  class Hierarchy
  {
  public:
    /** Throws InvalidInput if it finds the matrix to be unsymmetric or indefinite. */
    Hierarchy(FineLevel fine, LinearLevel linear);

    /** The next call of cycle() or remove_null_space() overwrites it. */
    double *
    input() const;

    /** An approximate solution for the right-hand side in input(). */
    const double *
    cycle() const;

    /** The part of input() that is orthogonal to the null space. */
    const double *
    remove_null_space() const;

    std::size_t
    memory_consumption() const;

    GlobalIndex n_null_modes = 0;

  private:
    struct Level
    {
      /** The last level has the #inverse of its matrix instead. */
      std::optional<Smoother> smoother;
      SparseRows inverse;

      /** From the next level, and its transpose. The last level has none. */
      std::optional<Prolongation> prolongation;
      SparseRows restriction;

      /** The cycles on this level for one on the level above. */
      unsigned int n_visits = 1;

      /** The null vectors that lie within one node of this level. */
      SparseRows null_modes;

      mutable std::vector<double> solution;
      mutable std::vector<double> residual;
    };

    void
    add_aggregated_levels(std::shared_ptr<AssembledMatrix> matrix,
                          Nodes nodes,
                          std::vector<double> magnitudes);

    /** Joins the last level to a new one, and carries the magnitudes down. */
    void
    descend(Prolongation prolongation, std::vector<double> &magnitudes);

    /** Chooses the degree of the first level's smoother. */
    void
    fit_smoother(const FineLevel &fine);

    /** Writes the next levels' answer to a level's residual into its smoother's step. */
    void
    correct(unsigned int index, unsigned int n_visits) const;

    /** Adds to the level's solution. */
    void
    cycle(unsigned int index, bool needs_residual) const;

    void
    restrict_residual(unsigned int index) const;

    void
    prolong_solution(unsigned int index, std::vector<double> &result) const;

    /** The products of the first level's residual with all null vectors. */
    std::vector<double>
    test_with_null_modes() const;

    /** Makes their sum with these weights the first level's solution. */
    void
    combine_null_modes(const std::vector<double> &weights) const;

    std::shared_ptr<const Team> team;
    std::vector<Level> levels;
  };
} // namespace CutMap::internal

#endif
