#include <cutmap/exceptions.h>
#include <cutmap/options.h>

#include <geometry/expression/builder.h>
#include <geometry/image/placed_image.h>
#include <geometry/polyhedron/polyhedron.h>
#include <geometry/shape/shape_fit.h>
#include <geometry/shape/shape_tree.h>

#include <string>

namespace CutMap::internal
{
  namespace
  {
    NodeIndex
    local_coordinate(const Motion &motion, const unsigned int index, Builder &builder)
    {
      NodeIndex sum = builder.constant(0);
      for (unsigned int axis = 0; axis < 3; ++axis)
        {
          const NodeIndex offset = builder.binary(
            Op::subtract, builder.coordinate(axis), builder.constant(motion.origin[axis]));
          sum = builder.binary(
            Op::add,
            sum,
            builder.binary(Op::multiply, builder.constant(motion.to_local[index][axis]), offset));
        }
      return sum;
    }
  } // namespace

  ShapeTree::ShapeTree(std::vector<Node> formula, std::vector<std::string> messages)
    : n_operations(formula.size())
    , nodes(std::move(formula))
  {
    check_size();
    if (!messages.empty())
      warnings.emplace_back(std::make_shared<Warnings>())->messages = std::move(messages);
  }

  ShapeTree::ShapeTree(std::shared_ptr<const Polyhedron> polyhedron)
    : polyhedron(std::move(polyhedron))
    , n_operations(1)
  {
  }

  ShapeTree::ShapeTree(std::shared_ptr<const PlacedImage> image)
    : image(std::move(image))
    , n_operations(1)
  {
  }

  ShapeTree::ShapeTree(const Node &operation, Pointer first, Pointer second)
    : moves(first->moves || (second && second->moves))
    , operation(operation)
    , operands{std::move(first), std::move(second)}
    , n_operations(1 + operands[0]->n_operations + (operands[1] ? operands[1]->n_operations : 0))
  {
    check_size();
    // With a limit on their number, an operation still takes constant time.
    constexpr std::size_t max_formulas = 8;
    for (const Pointer &operand : operands)
      for (std::size_t i = 0;
           operand && i < operand->warnings.size() && warnings.size() < max_formulas;
           ++i)
        if (std::find(warnings.begin(), warnings.end(), operand->warnings[i]) == warnings.end())
          warnings.push_back(operand->warnings[i]);
  }

  ShapeTree::ShapeTree(const Motion &motion, const double factor, Pointer local)
    : ShapeTree({Op::multiply, {}, {}, factor}, std::move(local))
  {
    this->motion = std::make_unique<Motion>(motion);
  }

  ShapeTree::ShapeTree(const double time, const Pointer &moving)
    : ShapeTree(Node(), moving->time ? moving->operands[0] : moving)
  {
    moves = true;
    this->time = time;
  }

  ShapeTree::~ShapeTree()
  {
    // Release the subtrees in a loop. The pointers' own destructors would recurse once per
    // operation of a long chain, and could overflow the stack.
    std::vector<Pointer> orphans;
    const auto adopt = [&](std::array<Pointer, 2> &from) {
      for (Pointer &operand : from)
        if (operand.use_count() > 0)
          orphans.push_back(std::move(operand));
    };
    for (adopt(operands); !orphans.empty();)
      {
        const Pointer last = std::move(orphans.back());
        orphans.pop_back();
        if (last.use_count() == 1)
          adopt(last->operands);
      }
  }

  void
  ShapeTree::check_size() const
  {
    if (n_operations > Limits::shape_operations)
      throw LimitExceeded("the shape has more than " + std::to_string(Limits::shape_operations) +
                          " operations, which is the limit");
  }

  NodeIndex
  ShapeTree::build(Builder &builder) const
  {
    std::vector<Motion> motions(1);
    std::vector<double> times;
    std::vector<unsigned int> labels;
    std::vector<NodeIndex> results;
    // A depth-first walk. The path holds each tree with the number of its finished operands.
    for (std::vector<std::pair<const ShapeTree *, unsigned int>> path{{this, 0}}; !path.empty();)
      {
        const ShapeTree &tree = *path.back().first;
        const unsigned int n_done = path.back().second++;
        if (n_done < 2 && tree.operands[n_done])
          {
            if (tree.motion)
              motions.push_back(composed(motions.back(), *tree.motion));
            if (tree.time)
              times.push_back(*tree.time);
            if (tree.operation.op == Op::label)
              labels.push_back(static_cast<unsigned int>(tree.operation.value));
            path.emplace_back(tree.operands[n_done].get(), 0);
            continue;
          }

        Node node = tree.operation;
        std::copy(results.end() - n_done, results.end(), node.operands.begin());
        results.resize(results.size() - n_done);
        if (node.op == Op::label)
          labels.pop_back();
        if (tree.polyhedron || tree.image)
          {
            const auto id = labels.empty() ? std::nullopt : std::optional(labels.front());
            if (tree.polyhedron)
              placed.push_back(
                std::make_shared<PlacedPolyhedron>(tree.polyhedron, motions.back(), id));
            else
              placed.push_back(
                std::make_shared<PlacedImage>(tree.image->moved(motions.back(), id)));
            results.push_back(builder.make(
              {Op::opaque, {}, {}, static_cast<double>(placed.size()), placed.back().get()}));
          }
        else if (n_done == 0)
          results.push_back(builder.copy(
            {tree.nodes.data(), static_cast<NodeIndex>(tree.nodes.size())},
            [&](NodeIndex, const Node &next) {
              if (next.op != Op::coordinate)
                return builder.make(next);
              const auto axis = static_cast<unsigned int>(next.value);
              return axis == time_axis ? builder.constant(times.at(0))
                                       : local_coordinate(motions.back(), axis, builder);
            }));
        else if (tree.time)
          {
            times.pop_back();
            results.push_back(node.operands[0]);
          }
        else if (tree.motion)
          {
            motions.pop_back();
            results.push_back(
              builder.binary(Op::multiply, builder.constant(node.value), node.operands[0]));
          }
        else
          results.push_back(builder.make(node));
        path.pop_back();
      }
    return results.back();
  }

  Expression
  ShapeTree::expression() const
  {
    if (operands[0] || polyhedron || image)
      std::call_once(has_nodes, [this] {
        Builder builder;
        nodes = builder.extract(build(builder));
      });
    return {nodes.data(), static_cast<NodeIndex>(nodes.size())};
  }

  const LevelSetKind &
  ShapeTree::kind() const
  {
    std::call_once(has_kind, [this] { shape_kind = std::make_unique<ShapeKind>(expression()); });
    return *shape_kind;
  }
} // namespace CutMap::internal
