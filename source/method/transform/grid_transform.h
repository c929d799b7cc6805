#ifndef CUTMAP_METHOD_TRANSFORM_GRID_TRANSFORM_H
#define CUTMAP_METHOD_TRANSFORM_GRID_TRANSFORM_H

// Quadrature through a mapping M, as in the paper's section on numerical integration. A node t with
// weight w of a tensor rule becomes the node M(t) with weight w J(t), where J is the Jacobian or
// Gram determinant of M.

#include <method/mapping/nested_mapping.h>
#include <numerics/base/arena.h>
#include <numerics/base/gauss.h>

#include <boost/range/iterator_range_core.hpp>

namespace CutMap::internal
{
  class GridBase;

  using Mappings = boost::iterator_range<const NestedMapping *>;

  /** One rule per parameter. */
  using TensorRule = std::array<LineNodes, 3>;

  inline std::size_t
  n_nodes(const TensorRule &rule, const unsigned int dimension)
  {
    return std::size_t(dimension > 0 ? rule[0].size : 1) * (dimension > 1 ? rule[1].size : 1) *
           (dimension > 2 ? rule[2].size : 1);
  }

  /** Where nodes are written, in the layout of a Rule. */
  struct NodeArrays
  {
    /**
     * Each array needs room for this many nodes past the last, since nodes are written in blocks.
     */
    static constexpr std::size_t slack = 8;

    unsigned int dim;
    double *points;
    double *weights;
    double *normals;
  };

  /**
   * Carries tensor rules through mappings, the last parameter running fastest. It finds each root
   * once per column of nodes, and mappings with the same base share their columns and roots. In a
   * simplex, the caller must then pass the nodes to Chart::to_reference().
   */
  class GridTransform
  {
  public:
    /** @p scratch holds the shared columns and roots. This class never rewinds it. */
    explicit GridTransform(Arena &scratch)
      : scratch(scratch)
    {
    }

    /**
     * Writes the nodes and advances @p out past them. Returns false if a weight is not both
     * positive and finite. Until forget(), all calls must be for the same cell, and a rule must not
     * change: the cache identifies it by the address of its points.
     */
    bool
    apply(const NestedMapping &mapping, const TensorRule &rule, NodeArrays &out);

    /** The same for one or more mappings of one dimension. */
    bool
    apply(const Mappings &mappings, const TensorRule &rule, NodeArrays &out);

    /** Drops the cached bases. Call it before the scratch arena is rewound. */
    void
    forget()
    {
      recent = nullptr;
    }

  private:
    bool
    apply_each(const Mappings &mappings, const TensorRule &rule, NodeArrays &out);

    /**
     * Calls apply_unrolled() if it is compiled for this size, and apply_each() otherwise. @p line
     * is the rule of the top level. @p first, with @p surplus more points, is that of the levels
     * below.
     */
    template <unsigned int surplus>
    bool
    apply_by_size(const Mappings &mappings,
                  const LineNodes &first,
                  const LineNodes &line,
                  NodeArrays &out);

    template <unsigned int dim, unsigned int codimension, unsigned int size, unsigned int surplus>
    bool
    apply_unrolled(const Mappings &mappings,
                   const LineNodes &first,
                   const LineNodes &rule,
                   NodeArrays &out);

    Arena &scratch;
    GridBase *recent = nullptr;
  };
} // namespace CutMap::internal

#endif
