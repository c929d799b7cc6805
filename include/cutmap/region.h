#ifndef CUTMAP_REGION_H
#define CUTMAP_REGION_H

#include <cstdint>
#include <initializer_list>
#include <vector>

namespace CutMap
{
  namespace internal
  {
    class RegionLogic;
  }

  /** The condition that a Region puts on one level set. */
  enum class Sign
  {
    negative,
    zero,
    positive,
    any,

    /**
     * Selects the sharp edges of a Shape, which in 2D are its corners. It counts as two Sign::zero,
     * one for each of the faces that meet there. Other level sets have no edges.
     */
    edge
  };

  /**
   * A set of points given by one sign for each level set, or a Boolean combination of such sets.
   * For example, `{Sign::zero, Sign::negative}` is the set where the first level set is 0 and the
   * second is negative.
   *
   * Without Sign::zero it is a volume, with one a surface, with two a line (points in 2D), and with
   * three a set of corner points. A part that lies in several terms of a union counts once. Where
   * zero sets coincide, the shared part belongs to the first level set.
   */
  class Region
  {
  public:
    Region(std::initializer_list<Sign> signs);

    explicit Region(const std::vector<Sign> &signs);

    /** The number of level sets that the region is written for. */
    unsigned int
    n_level_sets() const;

    /** Returns the space dimension minus the region's: 0 for a volume, 1 for a surface. */
    unsigned int
    codimension() const;

    /** Whether both are the same expression. Different expressions may give the same set. */
    bool
    operator==(const Region &other) const;

    bool
    operator!=(const Region &other) const;

    friend Region
    operator|(const Region &a, const Region &b);

    friend Region
    operator&(const Region &a, const Region &b);

    friend Region
    operator-(const Region &a, const Region &b);

    friend Region
    boundary(const Region &volume);

  private:
    enum class Operation : std::uint8_t
    {
      term,
      unite,
      intersect,
      subtract,
      /** An intersection with a level set that stands for the faces of a box. */
      confine,
      bound
    };

    /**
     * A node of the expression tree. A term holds masks with one bit per level set. Any other node
     * applies its operation to the nodes before it.
     */
    struct Node
    {
      Operation operation = Operation::term;
      unsigned int codimension = 0;
      unsigned int n_nodes = 1;
      std::uint64_t negative = 0;
      std::uint64_t zero = 0;
      std::uint64_t positive = 0;

      /** The level sets with Sign::edge. Their bits are set in #zero too. */
      std::uint64_t edge = 0;
    };

    Region(const Sign *signs, std::size_t n_signs);

    Region(Operation operation, const Region &a, const Region &b);

    /** The last node. It is stored here so that a single term needs no heap memory. */
    Node root;

    /** The other nodes, in postfix order. */
    std::vector<Node> operands;

    unsigned int length = 0;

    /** The depth of the tree, which bounds the recursion of an evaluation. */
    unsigned int depth = 0;

    friend class internal::RegionLogic;
  };

  /** The union of two regions of the same dimension. */
  Region
  operator|(const Region &a, const Region &b);

  /** The intersection of two regions of the same dimension, or of any region with a volume. */
  Region
  operator&(const Region &a, const Region &b);

  /** The part of @p a outside @p b, which is a volume or has the dimension of @p a. */
  Region
  operator-(const Region &a, const Region &b);

  /**
   * The surface between a volume and its complement. It includes neither the interfaces between
   * parts of the volume nor the faces where the mesh ends. Its normals point out of the volume. A
   * part that lies in a mesh face belongs to the cell inside the volume.
   */
  Region
  boundary(const Region &volume);
} // namespace CutMap

#endif
