#ifndef CUTMAP_SOLVER_SPACE_ELIMINATION_H
#define CUTMAP_SOLVER_SPACE_ELIMINATION_H

// Turns linear equations among DoFs into closed constraints on which all ranks agree.
//
// This is Gaussian elimination. The equations may repeat each other and form cycles, as they do at
// a periodic corner, and a rank need not see all that bear on its DoFs. Each equation is solved for
// its highest DoF, in an order that is the same on all ranks, and that DoF's owner keeps the
// result.

#include <solver/space/dof_exchange.h>

#include <unordered_map>
#include <unordered_set>

namespace CutMap::internal
{
  class Elimination
  {
  public:
    Elimination(const IndexSet &owned, const MPI_Comm &communicator);

    /** Requires a weighted sum to be 0, for DoFs that are copies of each other. */
    void
    add_tie(const Line &equation);

    /**
     * The same for others. It is solved for a DoF of which prefer() has been told, if it can be.
     */
    void
    add(Line equation);

    void
    prefer(DofIndex dof);

    /**
     * All ranks call it together.
     *
     * @param relevant Gets constraints for these DoFs, and gains their masters.
     */
    void
    write(AffineConstraints<double> &constraints, IndexSet &relevant);

  private:
    void
    solve(std::vector<Line> equations);

    /** Asks the owners about these DoFs, about their masters, and so on. */
    void
    learn(const std::vector<Line> &equations);

    /** Replaces the DoFs that are known to be constrained, and sums up equal ones. */
    Line
    reduced(const Line &equation) const;

    /** Hands each equation to the owner of its first DoF, and returns those that come in. */
    std::vector<Line>
    to_owners(const std::vector<Line> &equations) const;

    const IndexSet &owned;
    MPI_Comm communicator;

    std::vector<Line> ties;
    std::vector<Line> others;
    std::vector<Line> wishes;

    /** The owned DoFs', and copies of what learn() has found. */
    std::unordered_map<DofIndex, Line> lines;
    std::unordered_set<DofIndex> preferred;
  };
} // namespace CutMap::internal

#endif
