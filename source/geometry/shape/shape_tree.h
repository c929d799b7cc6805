#ifndef CUTMAP_GEOMETRY_SHAPE_SHAPE_TREE_H
#define CUTMAP_GEOMETRY_SHAPE_SHAPE_TREE_H

// The data behind a Shape: a tree with formulas at its leaves, and Boolean operations and affine
// motions above them. Trees are immutable and share subtrees, so an operation takes constant time
// however large its operands are.

#include <geometry/expression/expression.h>
#include <numerics/base/vec3.h>

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

namespace CutMap::internal
{
  class Builder;
  class LevelSetKind;
  class ShapeKind;

  /**
   * An affine change of coordinates. The point x has the local coordinates `to_local * (x -
   * origin)`.
   */
  struct Motion
  {
    static Motion
    translation(const Vec3 &shift);

    /** The rotation axis passes through the origin, and @p axis is a unit vector. */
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
    explicit ShapeTree(std::vector<Node> formula, std::vector<std::string> messages = {});

    /** Applies @p operation to one or two trees. Its Node::operands are ignored. */
    ShapeTree(const Node &operation, Pointer first, Pointer second = nullptr);

    /** The function `factor * local(y)`, where y are the local coordinates of @p motion. */
    ShapeTree(const Motion &motion, double factor, Pointer local);

    /** The tree @p moving at t = @p time. This overrides any time that is set within it. */
    ShapeTree(double time, const Pointer &moving);

    ShapeTree(const ShapeTree &) = delete;

    ShapeTree &
    operator=(const ShapeTree &) = delete;

    ~ShapeTree();

    /** The whole tree as one formula. It is made on first use, by any thread. */
    Expression
    expression() const;

    /** What fits the tree on boxes. It too is made on first use, by any thread. */
    const LevelSetKind &
    kind() const;

    /** Whether a time has been given anywhere in the tree. */
    bool moves = false;

    /** What the parser has found in one formula. All trees that hold the formula share it. */
    struct Warnings
    {
      std::vector<std::string> messages;
      std::atomic<bool> are_known{false};
    };

    /** Those of the first few formulas that have any. */
    std::vector<std::shared_ptr<Warnings>> warnings;

  private:
    void
    check_size() const;

    NodeIndex
    build(Builder &builder) const;

    Node operation;
    std::unique_ptr<Motion> motion;
    std::optional<double> time;

    /** The operands. They are mutable only so that the destructor can detach them. */
    mutable std::array<Pointer, 2> operands;

    std::size_t n_operations;

    /** The nodes of expression(). A tree without operands has them from its construction. */
    mutable std::vector<Node> nodes;

    mutable std::unique_ptr<ShapeKind> shape_kind;
    mutable std::once_flag has_nodes;
    mutable std::once_flag has_kind;
  };
} // namespace CutMap::internal

#endif
