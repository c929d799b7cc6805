#include <mapping/region_logic.h>

#include <algorithm>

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
      return {a.truth == Truth::maybe ? a.truth : (a.truth == Truth::no ? Truth::yes : Truth::no),
              false,
              a.depends_on};
    }
  } // namespace

  RegionLogic::Verdict
  RegionLogic::evaluate(const Region &region, const Signs &signs)
  {
    if (signs.codimension > region.root.codimension)
      return {};
    if (region.operands.empty())
      return evaluate_term(region.root, signs);
    return evaluate(region.root, region.operands.data() + region.operands.size(), signs);
  }

  RegionLogic::Verdict
  RegionLogic::evaluate(const Node &node, const Node *end, const Signs &signs)
  {
    using Operation = Region::Operation;
    if (node.operation == Operation::term)
      return evaluate_term(node, signs);
    if (node.operation == Operation::bound)
      return evaluate_boundary(end, signs);

    const Node *second = end - 1;
    const Node *first = second - second->n_nodes;
    const Verdict a = evaluate(*first, first, signs);
    if (a.truth == (node.operation == Operation::unite ? Truth::yes : Truth::no))
      return a;
    Verdict b = evaluate(*second, second, signs);
    if (node.operation == Operation::unite)
      return combine(std::max(a.truth, b.truth), a, b);
    if (node.operation == Operation::subtract)
      b = negate(b);
    return combine(std::min(a.truth, b.truth), a, b);
  }

  RegionLogic::Verdict
  RegionLogic::evaluate_term(const Node &term, const Signs &signs)
  {
    // A later level set stands in for one that it coincides with only where that one is not asked
    // about, so that the shared surface counts once.
    const Mask vanishing = signs.zero | (term.codimension == 1 ? signs.coincident : 0);
    const Mask unmet = (term.negative & ~signs.negative) | (term.positive & ~signs.positive) |
                       (term.zero & ~vanishing);
    if ((unmet & ~signs.open) != 0)
      return {};
    if (term.codimension > 0 && (signs.sides == Sides::positive ||
                                 (term.codimension > 1 && (signs.zero & ~term.zero) != 0)))
      return {};
    return {unmet == 0 ? Truth::yes : Truth::maybe, false, unmet};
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

    // An open level set may yet turn out to coincide with this surface and tell the sides apart.
    if (behind.truth == Truth::maybe || ahead.truth == Truth::maybe)
      return combine(Truth::maybe, behind, ahead);
    const bool flipped = ahead.truth == Truth::yes;
    if (behind.truth == ahead.truth || signs.sides == (flipped ? Sides::negative : Sides::positive))
      return {};
    return {Truth::yes, flipped, 0};
  }

  Mask
  RegionLogic::mentioned(const Region &region)
  {
    Mask mask = region.root.negative | region.root.zero | region.root.positive;
    for (const Node &node : region.operands)
      mask |= node.negative | node.zero | node.positive;
    return mask;
  }

  Truth
  RegionLogic::on_cell(const Region &region, const CellSign *signs)
  {
    // Only a boundary() gives a cell the surface on a face behind which it is positive.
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
