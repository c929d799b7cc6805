#ifndef CUTMAP_MAPPING_GRID_TRANSFORM_H
#define CUTMAP_MAPPING_GRID_TRANSFORM_H

#include <level_set/arena.h>
#include <mapping/gauss.h>
#include <mapping/nested_mapping.h>

namespace CutMap::internal
{
  /** One rule a parameter. */
  using TensorRule = std::array<LineNodes, 3>;

  inline std::size_t
  n_nodes(const TensorRule &rule, const unsigned int dimension)
  {
    std::size_t size = 1;
    for (unsigned int parameter = 0; parameter < dimension; ++parameter)
      size *= rule[parameter].size;
    return size;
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
   * a column of nodes, and shares the columns and roots between mappings with the same base.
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
     * Returns false if a weight is not both positive and finite. All calls until forget() must
     * have the same rule for each parameter, and mappings of the same cell.
     */
    bool
    apply(const NestedMapping &mapping, const TensorRule &rule, const NodeArrays &out);

    /** To be called before the scratch is rewound. */
    void
    forget()
    {
      recent = nullptr;
    }

  private:
    struct Base;

    Base &
    base_of(const NestedMapping &mapping, const TensorRule &rule);

    Arena &scratch;
    Base *recent = nullptr;
  };
} // namespace CutMap::internal

#endif
