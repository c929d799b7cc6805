#ifndef CUTMAP_SOLVER_ALGEBRA_FACE_OPERATOR_H
#define CUTMAP_SOLVER_ALGEBRA_FACE_OPERATOR_H

// A symmetric matrix on the DoFs of two cells, applied to many pairs of cells.

#include <solver/algebra/dense_algebra.h>

#include <array>
#include <vector>

namespace CutMap::internal
{
  /** One use of a FaceOperator. */
  struct FaceTerm
  {
    /** Where each cell's indices start in a common list. */
    std::array<unsigned int, 2> starts;
    double weight;
  };

  class FaceOperator
  {
  public:
    FaceOperator() = default;

    /** The first cell's @p n_first DoFs come first. */
    FaceOperator(Dense matrix, unsigned int n_first);

    /**
     * Finds out whether the matrix is a Kronecker product of one across the face and of one for
     * all directions along it. Then add() takes the factors in turn.
     *
     * @param places Each of a cell's DoFs' place in a grid of n^dim, x running fastest.
     * @param remoteness The cells' coordinates over their width, with which the entries' rounding
     * grows.
     */
    void
    try_to_factor(const std::vector<unsigned int> &places,
                  unsigned int dim,
                  unsigned int n,
                  unsigned int normal_axis,
                  double remoteness);

    /** `result[indices] += weight * matrix * source[indices]` for each term. */
    void
    add(const std::vector<FaceTerm> &terms,
        const unsigned int *indices,
        const double *source,
        double *result) const;

    std::size_t
    memory_consumption() const;

    Dense matrix;

  private:
    static constexpr unsigned int largest_factor = 9;

    unsigned int n_first = 0;

    template <typename Size, typename Layers>
    void
    add_by_factors(Size n,
                   Layers n_layers,
                   const std::vector<FaceTerm> &terms,
                   const unsigned int *indices,
                   const double *source,
                   double *result) const;

    /** A cell's DoFs with the normal direction running slowest. Empty without factors. */
    std::vector<unsigned int> order;
    Dense across;
    Dense along;
  };
} // namespace CutMap::internal

#endif
