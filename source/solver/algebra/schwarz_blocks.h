#ifndef CUTMAP_SOLVER_ALGEBRA_SCHWARZ_BLOCKS_H
#define CUTMAP_SOLVER_ALGEBRA_SCHWARZ_BLOCKS_H

// The additive Schwarz method: the sum over patches of w R^T (R A R^T)^-1 R. Here R picks a patch's
// unknowns, and w is the mean over them of 1 / (the number of patches that hold the unknown).
//
// Weights by unknown are more usual, but they would tear apart the nearly dependent functions of a
// small cut, which the patch is there to treat together.

#include <solver/algebra/lane_vector.h>
#include <solver/algebra/rank_matrix.h>

namespace CutMap::internal
{
  class SchwarzBlocks
  {
  public:
    /** The patches are this rank's, and may hold any rank's unknowns. */
    SchwarzBlocks(const RankMatrix &matrix,
                  const RankMatrix::RowCombiner &combiner,
                  const Lists<GlobalIndex> &patches);

    /** Both vectors have room for the ghosts of #halo, which are overwritten. */
    void
    add_product(double *source, double *result) const;

    std::size_t
    memory_consumption() const;

    Halo halo;

    /** By unknown, the patches of all ranks that hold it. */
    std::vector<double> n_patches_at;

    /** Whether all of this rank's blocks are positive semidefinite, up to rounding. */
    bool is_positive = true;

  private:
    /** The inverses of blocks of about one size, one in each lane, as S L^-T L^-1 S. */
    struct Batch
    {
      /** It is even. Shorter blocks repeat an index, with a scale of 0. */
      unsigned int size = 0;

      /** By lane. */
      std::vector<unsigned int> indices;

      /** The diagonal matrix S. */
      LaneVector scales;

      /**
       * What L has below its unit diagonal, by row, column and lane. Rounding a factor keeps the
       * product positive, and costs only the square root of the block's condition number.
       */
      std::vector<float> factor;
    };

    class Factorization;

    /** By task. */
    std::vector<std::vector<Batch>> batches;
    Schedule schedule;
  };
} // namespace CutMap::internal

#endif
