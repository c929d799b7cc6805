#ifndef CUTMAP_MOTION_CELLS_UNKNOWNS_H
#define CUTMAP_MOTION_CELLS_UNKNOWNS_H

// The unknowns that a method works on, and conjugate gradients on them. Vectors have an entry for
// each node of the mesh, but the work grows only with the number of the unknowns.

#include <motion/cells/nodal_mesh.h>

#include <numeric>

namespace CutMap::internal
{
  class Unknowns
  {
  public:
    using Values = std::vector<double>;

    /** Takes the mesh's unknowns for which `is_chosen(node)` holds. */
    template <typename IsChosen>
    Unknowns(const NodalMesh &mesh, const IsChosen &is_chosen)
      : team(mesh.team())
      , direction(mesh.halo->size())
      , image(mesh.halo->size())
    {
      for (unsigned int node = 0; node < mesh.halo->n_owned(); ++node)
        if (mesh.is_unknown(node) && is_chosen(node))
          nodes.push_back(node);
    }

    template <typename Work>
    void
    for_each(const Work &work) const
    {
      team.for_each_entry(nodes.size(), [&](const std::size_t i) { work(nodes[i]); });
    }

    /** Over all ranks. */
    template <typename Term>
    double
    sum(const Term &term) const
    {
      constexpr std::size_t piece = 1U << 15;
      Values parts(nodes.size() / piece + 1);
      team.split(nodes.size(), piece, [&](std::size_t begin, std::size_t end, unsigned int) {
        double part = 0;
        for (std::size_t i = begin; i < end; ++i)
          part += term(nodes[i]);
        parts[begin / piece] = part;
      });
      return team.sum(std::accumulate(parts.begin(), parts.end(), 0.));
    }

    /**
     * Adds A^-1 times the residual to the solution, until the residual has fallen by @p reduction.
     *
     * @param add_product It is given (x, y), and adds A x to y. It may change the entries of both
     * that are not among the unknowns.
     */
    template <typename AddProduct>
    void
    solve(const AddProduct &add_product,
          const Values &inverse_diagonal,
          const double reduction,
          Values &residual,
          Values &solution)
    {
      // The matrices are well conditioned, so only a residual that is rounding gets this far.
      constexpr unsigned int most_iterations = 200;
      double square = sum([&](const unsigned int i) {
        image[i] = 0;
        direction[i] = inverse_diagonal[i] * residual[i];
        return direction[i] * residual[i];
      });
      const double target = reduction * reduction * square;
      for (unsigned int iteration = 0; iteration < most_iterations && square > target; ++iteration)
        {
          add_product(direction, image);
          const double step = square / sum([&](unsigned int i) { return direction[i] * image[i]; });
          const double last =
            std::exchange(square, sum([&](const unsigned int i) {
                            solution[i] += step * direction[i];
                            residual[i] -= step * std::exchange(image[i], 0);
                            return inverse_diagonal[i] * residual[i] * residual[i];
                          }));
          for_each([&, ratio = square / last](const unsigned int i) {
            direction[i] = inverse_diagonal[i] * residual[i] + ratio * direction[i];
          });
        }
    }

  private:
    const Team &team;
    std::vector<unsigned int> nodes;
    Values direction;
    Values image;
  };
} // namespace CutMap::internal

#endif
