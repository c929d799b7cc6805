#ifndef CUTMAP_SHAPE_SHAPE_TREE_H
#define CUTMAP_SHAPE_SHAPE_TREE_H

// What a Shape holds: formulas, joined by Boolean operations and moved about. Trees are immutable
// and share their parts, so an operation costs the same however large its operands are.

#include <base/vec3.h>
#include <expression/expression.h>

#include <memory>
#include <mutex>
#include <vector>

namespace CutMap::internal
{
  class Builder;
  class CircuitIndex;

  /** An affine change of coordinates. The point x has the local coordinates `to_local (x -
   * origin)`. */
  struct Motion
  {
    static Motion
    translation(const Vec3 &shift);

    /** About a unit vector through the origin. */
    static Motion
    rotation(const Vec3 &axis, double angle);

    static Motion
    scaling(const Vec3 &factors);

    Mat3 to_local = identity_matrix;
    Mat3 from_local = identity_matrix;
    Vec3 origin{};
  };

  class ShapeTree
  {
  public:
    using Pointer = std::shared_ptr<const ShapeTree>;

    /** The constructors throw LimitExceeded past Limits::shape_operations. */
    explicit ShapeTree(std::vector<Node> formula);

    /** One operation on one or two trees. Its own Node::operands are not used. */
    ShapeTree(const Node &operation, Pointer first, Pointer second = nullptr);

    /** A tree in local coordinates, with its values times @p factor. */
    ShapeTree(const Motion &motion, double factor, Pointer local);

    ShapeTree(const ShapeTree &) = delete;

    ShapeTree &
    operator=(const ShapeTree &) = delete;

    ~ShapeTree();

    /** The whole tree as one formula. It is made on first use, by any thread. */
    Expression
    expression() const;

    /** The same for its signs. */
    const CircuitIndex &
    index() const;

  private:
    void
    check_size() const;

    NodeIndex
    build(Builder &builder) const;

    Node operation;
    std::unique_ptr<Motion> motion;

    /** Only the destructor changes them. */
    mutable std::array<Pointer, 2> parts;

    std::size_t n_operations;

    /** A tree without parts has it from the start. */
    mutable std::vector<Node> nodes;

    mutable std::unique_ptr<CircuitIndex> circuit_index;
    mutable std::once_flag has_nodes;
    mutable std::once_flag has_index;
  };
} // namespace CutMap::internal

#endif
