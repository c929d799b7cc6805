#ifndef CUTMAP_MOTION_CELLS_NODAL_MESH_H
#define CUTMAP_MOTION_CELLS_NODAL_MESH_H

// A continuous Lagrange space as plain arrays. Its nodes have a rank's own numbering: first the
// owned ones, then those of other ranks.

#include <motion/cells/cell_map.h>
#include <numerics/base/interval.h>
#include <solver/algebra/halo.h>

#include <optional>

namespace CutMap::internal
{
  struct NodalElement
  {
    CellBasis basis;

    /** In the order of the basis. */
    std::vector<Vec3> unit_nodes;
  };

  struct NodalCell
  {
    unsigned int element = 0;

    /** Where its nodes start in NodalMesh::nodes. */
    std::size_t first = 0;
  };

  struct NodeRange
  {
    const unsigned int *
    begin() const
    {
      return first;
    }

    const unsigned int *
    end() const
    {
      return first + n_nodes;
    }

    std::size_t
    size() const
    {
      return n_nodes;
    }

    unsigned int
    operator[](const std::size_t i) const
    {
      return first[i];
    }

    const unsigned int *first;
    unsigned int n_nodes;
  };

  class NodalMesh
  {
  public:
    virtual ~NodalMesh() = default;

    /** No two calls at one time have the same thread of the team. */
    virtual CellMap
    map_of(unsigned int cell, unsigned int thread) const = 0;

    /** A box that holds the cell. */
    virtual Extent
    extent_of(unsigned int cell) const = 0;

    /** One bit for each face in which the mesh ends, and is not periodic. */
    virtual unsigned int
    boundary_faces(unsigned int cell) const = 0;

    const Team &
    team() const
    {
      return *halo->team;
    }

    const NodalElement &
    element_of(const unsigned int cell) const
    {
      return elements[cells[cell].element];
    }

    NodeRange
    nodes_of(const unsigned int cell) const
    {
      return {&nodes[cells[cell].first], element_of(cell).basis.size};
    }

    /** Of a function's values at the cell's nodes. */
    Interval
    range_on(const unsigned int cell, const std::vector<double> &values) const
    {
      Interval range{huge, -huge};
      for (const unsigned int node : nodes_of(cell))
        range = {std::min(range.lower, values[node]), std::max(range.upper, values[node])};
      return range;
    }

    /** Whether a node is owned and not constrained. */
    bool
    is_unknown(const unsigned int node) const
    {
      return node < halo->n_owned() && !is_constrained[node];
    }

    /** What a constraint's weight becomes. */
    enum class Weights
    {
      given,

      /** Entries that mark nodes then cannot cancel. */
      squared,

      /** Only a node's periodic copies count, and not the hanging nodes near it. */
      of_copies
    };

    /** Sets all other entries from the unknowns. All ranks call it together. */
    void
    distribute(std::vector<double> &values, const Weights weights = Weights::given) const
    {
      halo->fetch(values.data());
      for (std::size_t row = 0; row < constrained.size(); ++row)
        {
          double sum = 0;
          for_each_master(row, weights, [&](const unsigned int master, const double weight) {
            sum += weight * values[master];
          });
          values[constrained[row]] = sum;
        }
    }

    /** The transpose, which adds all other entries to the unknowns and leaves 0 in their place. */
    void
    condense(std::vector<double> &values, const Weights weights = Weights::given) const
    {
      for (std::size_t row = 0; row < constrained.size(); ++row)
        {
          const double value = std::exchange(values[constrained[row]], 0);
          for_each_master(row, weights, [&](const unsigned int master, const double weight) {
            values[master] += weight * value;
          });
        }
      halo->deliver(values.data());
      std::fill(values.begin() + halo->n_owned(), values.end(), 0.);
    }

    unsigned int dim = 0;
    std::optional<Halo> halo;

    /** By active FE index. */
    std::vector<NodalElement> elements;

    /** The locally owned cells, and then the ghost cells. */
    std::vector<NodalCell> cells;
    unsigned int n_owned_cells = 0;
    std::vector<unsigned int> nodes;

    /** The hanging and periodic nodes, each with a row of #masters. */
    std::vector<unsigned int> constrained;
    SparseRows masters;
    std::vector<bool> is_constrained;

  private:
    template <typename Visit>
    void
    for_each_master(const std::size_t row, const Weights weights, const Visit &visit) const
    {
      if (weights != Weights::of_copies || masters.starts[row + 1] == masters.starts[row] + 1)
        masters.for_each_in(row, [&](const unsigned int master, const double weight) {
          visit(master, weights == Weights::squared ? weight * weight : weight);
        });
    }
  };
} // namespace CutMap::internal

#endif
