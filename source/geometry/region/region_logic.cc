#include <geometry/region/region_logic.h>

#include <algorithm>
#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    using Verdict = RegionLogic::Verdict;

    Verdict
    combine(const Truth truth, const Verdict &a, const Verdict &b)
    {
      return {truth,
              a.truth == Truth::yes && a.flipped ? true : b.truth == Truth::yes && b.flipped,
              truth == Truth::maybe ? a.depends_on | b.depends_on : 0};
    }

    Verdict
    negate(const Verdict &a)
    {
      return {negated(a.truth), false, a.depends_on};
    }
  } // namespace

  RegionLogic::Verdict
  RegionLogic::evaluate_expression(const Region &region, Signs signs)
  {
    const Node *end = region.operands.data() + region.operands.size();
    const Verdict here = evaluate(region.root, end, signs);
    if (signs.two_sided == 0)
      return here;
    signs.negative ^= signs.two_sided;
    signs.positive ^= signs.two_sided;
    const Verdict beyond = evaluate(region.root, end, signs);
    return combine(std::min(here.truth, beyond.truth), here, beyond);
  }

  RegionLogic::Verdict
  RegionLogic::evaluate(const Node &node, const Node *end, const Signs &signs)
  {
    using Operation = Region::Operation;
    if (node.operation == Operation::term)
      return evaluate_term(node, signs);
    if (node.operation == Operation::bound)
      return evaluate_boundary(end, signs);

    assert(node.n_nodes >= 3);
    const Node *second = end - 1;
    const Node *first = second - second->n_nodes;
    const Verdict a = evaluate(*first, first, signs);
    if (a.truth == (node.operation == Operation::unite ? Truth::yes : Truth::no))
      return a;
    if (node.operation == Operation::confine && a.flipped && signs.codimension == 1)
      {
        // A boundary that lies in a face belongs to the box on its volume's side.
        Signs beyond = signs;
        beyond.negative ^= signs.coincident;
        beyond.positive ^= signs.coincident;
        const Verdict within = evaluate_term(*second, beyond);
        return combine(std::min(a.truth, within.truth), a, within);
      }
    Verdict b = evaluate(*second, second, signs);
    if (node.operation == Operation::unite)
      return combine(std::max(a.truth, b.truth), a, b);
    if (node.operation == Operation::subtract)
      b = negate(b);
    return combine(std::min(a.truth, b.truth), a, b);
  }

  RegionLogic::Verdict
  RegionLogic::evaluate_boundary(const Node *end, const Signs &signs)
  {
    const Node &volume = *(end - 1);
    if (signs.codimension == 0)
      {
        const Verdict inside = evaluate(volume, &volume, signs);
        return inside.truth == Truth::maybe ? inside : Verdict();
      }

    Signs side = signs;
    side.zero = 0;
    side.negative |= signs.zero;
    const Verdict behind = evaluate(volume, &volume, side);
    side.negative ^= signs.zero | signs.coincident;
    side.positive ^= signs.zero | signs.coincident;
    const Verdict ahead = evaluate(volume, &volume, side);

    // An open level set may still turn out to coincide with this surface, and so have different
    // signs on its two sides.
    if (behind.truth == Truth::maybe || ahead.truth == Truth::maybe)
      return combine(Truth::maybe, behind, ahead);
    const bool flipped = ahead.truth == Truth::yes;
    if (behind.truth == ahead.truth || signs.sides == (flipped ? Sides::negative : Sides::positive))
      return {};
    return {Truth::yes, flipped, 0};
  }

  void
  RegionLogic::simplify(const Region &region, const Signs &signs, Region &shorter)
  {
    shorter.operands.clear();
    const Truth truth = simplify(
      region.root, region.operands.data() + region.operands.size(), signs, shorter.operands);
    if (truth == Truth::maybe)
      {
        shorter.root = shorter.operands.back();
        shorter.operands.pop_back();
      }
    else
      {
        // A constant is stored as a term. "Yes" prescribes nothing, and "no" requires every level
        // set to be both negative and positive.
        const Mask impossible = truth == Truth::no ? ~Mask(0) : 0;
        shorter.root = {
          Region::Operation::term, region.root.codimension, 1, impossible, 0, impossible};
      }
  }

  Truth
  RegionLogic::simplify(const Node &node,
                        const Node *end,
                        const Signs &signs,
                        std::vector<Node> &nodes)
  {
    using Operation = Region::Operation;
    const auto simplify_term = [&](const Node &term) {
      if (((term.negative & ~signs.negative) | (term.positive & ~signs.positive) | term.zero) == 0)
        return Truth::yes;
      if (((term.zero | term.positive) & signs.negative) != 0 ||
          ((term.zero | term.negative) & signs.positive) != 0)
        return Truth::no;
      nodes.push_back(term);
      return Truth::maybe;
    };
    const auto operand = [&](const Node *other) {
      return other->operation == Operation::term ? simplify_term(*other)
                                                 : simplify(*other, other, signs, nodes);
    };
    const std::size_t start = nodes.size();
    const auto constant = [&](const Truth truth) {
      nodes.resize(start);
      return truth;
    };

    const Node *last = end - 1;
    if (node.operation == Operation::bound)
      {
        if (operand(last) != Truth::maybe)
          return Truth::no;
      }
    else
      {
        const Truth deciding = node.operation == Operation::unite ? Truth::yes : Truth::no;
        const Truth a = operand(last - last->n_nodes);
        if (a == deciding)
          return a;
        const bool subtracts = node.operation == Operation::subtract;
        if (subtracts && a == Truth::yes)
          nodes.emplace_back();
        const Truth b = operand(last);
        if (b != Truth::maybe)
          return (b == deciding) != subtracts ? constant(deciding)
                                              : (a == Truth::maybe ? a : constant(a));
        if (a != Truth::maybe && !subtracts)
          return b;
      }
    nodes.push_back(node);
    nodes.back().n_nodes = static_cast<unsigned int>(nodes.size() - start);
    return Truth::maybe;
  }

  Region
  RegionLogic::restricted(const Region &region, const unsigned int level_set)
  {
    Region result = region;
    result.operands.push_back(region.root);
    result.operands.emplace_back().negative = bit(level_set);
    result.root.operation = Region::Operation::confine;
    result.root.negative |= bit(level_set);
    result.root.n_nodes += 2;
    return result;
  }

  Truth
  RegionLogic::on_cell(const Region &region, const CellSign *signs)
  {
    // A surface in a mesh face belongs to the cell on its negative side. Only boundary() can give
    // it to the cell in which the level set is positive.
    const bool has_boundary =
      region.root.operation == Region::Operation::bound ||
      std::any_of(region.operands.begin(), region.operands.end(), [](const Node &node) {
        return node.operation == Region::Operation::bound;
      });
    Signs known;
    for (Mask rest = mentioned(region); rest != 0; rest &= rest - 1)
      {
        const CellSign sign = signs[first_of(rest)];
        record(known,
               first_of(rest),
               sign,
               region.codimension() > 0 && (has_boundary || sign == CellSign::negative_touching));
      }
    return evaluate(region, known).truth;
  }
} // namespace CutMap::internal
