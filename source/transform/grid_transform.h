#ifndef CUTMAP_TRANSFORM_GRID_TRANSFORM_H
#define CUTMAP_TRANSFORM_GRID_TRANSFORM_H

// The paper's section on numerical integration: the nodes and weights of a rule on a mapping.

#include <base/arena.h>
#include <base/gauss.h>
#include <mapping/nested_mapping.h>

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
    /** Each array needs room for this many nodes past the last, as they are written in blocks. */
    static constexpr std::size_t slack = 8;

    unsigned int dim;
    double *points;
    double *weights;
    double *normals;
  };

  /**
   * Carries tensor rules through mappings, the last parameter running fastest. It finds one root
   * a column of nodes, and shares the columns and roots between mappings with the same base. In
   * a simplex, its nodes are then for Chart::to_reference().
   */
  class GridTransform
  {
  public:
    /** @p scratch keeps what is shared. It is not rewound. */
    explicit GridTransform(Arena &scratch)
      : scratch(scratch)
    {
    }

    /**
     * Moves @p out past the nodes. Returns false if a weight is not both positive and finite. All
     * calls until forget() must have the same cell, and know a rule by the address of its points.
     */
    bool
    apply(const NestedMapping &mapping, const TensorRule &rule, NodeArrays &out);

    /** The same for one or more mappings of one dimension, with one rule in all directions. */
    bool
    apply(const Mappings &mappings, const LineNodes &line, NodeArrays &out);

    /** The same with any rules. */
    bool
    apply(const Mappings &mappings, const TensorRule &rule, NodeArrays &out);

    /** To be called before the scratch is rewound. */
    void
    forget()
    {
      recent = nullptr;
    }

  private:
    bool
    apply_each(const Mappings &mappings, const TensorRule &rule, NodeArrays &out);

    /** @p line serves the last of `dim` parameters, and @p first, with @p surplus more points, the
     * others. */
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
