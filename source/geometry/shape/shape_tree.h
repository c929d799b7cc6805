#ifndef CUTMAP_GEOMETRY_SHAPE_SHAPE_TREE_H
#define CUTMAP_GEOMETRY_SHAPE_SHAPE_TREE_H

// The data behind a Shape: a tree with formulas, polyhedra and images at its leaves, and Boolean
// operations and affine motions above them. Trees are immutable and share subtrees, so an operation
// takes constant time however large its operands are.

#include <geometry/expression/expression.h>
#include <numerics/base/motion.h>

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
  struct PlacedImage;
  class Polyhedron;
  class ShapeKind;

  class ShapeTree
  {
  public:
    using Pointer = std::shared_ptr<const ShapeTree>;

    /** The constructors throw LimitExceeded past Limits::shape_operations. */
    explicit ShapeTree(std::vector<Node> formula, std::vector<std::string> messages = {});

    explicit ShapeTree(std::shared_ptr<const Polyhedron> polyhedron);

    explicit ShapeTree(std::shared_ptr<const PlacedImage> image);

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
    std::shared_ptr<const Polyhedron> polyhedron;
    std::shared_ptr<const PlacedImage> image;

    /** What the #nodes with Op::opaque point to. */
    mutable std::vector<std::shared_ptr<const Opaque>> placed;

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
