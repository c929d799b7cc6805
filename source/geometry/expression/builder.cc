#include <geometry/expression/builder.h>
#include <geometry/expression/elementary.h>
#include <geometry/expression/evaluation.h>

#include <boost/container_hash/hash.hpp>

#include <cmath>

namespace CutMap::internal
{
  namespace
  {
    constexpr float no_polynomial = HUGE_VALF;

    bool
    is_even_power(const Node &node)
    {
      return node.op == Op::square ||
             (node.op == Op::function && node.function == Elementary::power &&
              std::fmod(node.value, 2) == 0);
    }

    bool
    is_root(const Node &node)
    {
      return node.op == Op::function && node.function == Elementary::sqrt;
    }

    void
    add_function_traits(const Node &node, const Traits &a, Traits &result)
    {
      const Interval domain = domain_of(node);
      const bool is_power = node.function == Elementary::power;
      if (is_power && node.value > 0 && domain.lower < 0)
        result.degree = a.degree * static_cast<float>(node.value);
      result.is_total &=
        domain.upper == HUGE_VAL && (domain.lower < 0 || (domain.lower == 0 && a.is_nonnegative));
      result.has_lone_root = is_root(node) && a.is_nonnegative && a.degree < no_polynomial;
      result.is_nonnegative = is_root(node) || is_even_power(node) ||
                              (is_power && a.is_nonnegative) || node.function == Elementary::exp ||
                              node.function == Elementary::cosh;
    }
  } // namespace

  NodeIndex
  Builder::make(const Node &node)
  {
    NodeIndex simpler = fold_constants(node);
    if (simpler == none && arity(node.op) > 0)
      simpler = arity(node.op) == 1 ? fold_unary(node) : fold_binary(node);
    if (simpler != none)
      return simpler;

    if (2 * nodes.size() >= table.size())
      {
        table.assign(std::max<std::size_t>(128, 4 * table.size()), none);
        for (NodeIndex i = 0; i < nodes.size(); ++i)
          place_of(nodes[i]) = i;
      }
    NodeIndex &place = place_of(node);
    if (place == none)
      {
        place = static_cast<NodeIndex>(nodes.size());
        all_traits.push_back(traits_of(node));
        nodes.push_back(node);
      }
    return place;
  }

  NodeIndex &
  Builder::place_of(const Node &node)
  {
    std::size_t hash = boost::hash_range(node.operands.begin(), node.operands.end());
    boost::hash_combine(hash, node.op);
    boost::hash_combine(hash, node.value);
    const auto is_same = [&](const Node &other) {
      return other == node || (std::isnan(node.value) && std::isnan(other.value));
    };
    while (table[hash & (table.size() - 1)] != none &&
           !is_same(nodes[table[hash & (table.size() - 1)]]))
      ++hash;
    return table[hash & (table.size() - 1)];
  }

  NodeIndex
  Builder::fold_constants(const Node &node)
  {
    const unsigned int n = arity(node.op);
    const auto [a, b, c] = node.operands;
    if (node.op == Op::select)
      {
        if (is_constant(a))
          return selects_first(node, nodes[a].value) ? b : c;
        return b == c ? b : none;
      }
    if (n == 0)
      return none;
    if (is_constant(a) && (n == 1 || is_constant(b)))
      return constant(operation_value(node, nodes[a].value, nodes[b].value, 0));
    for (unsigned int k = 0; k < n; ++k)
      if (const NodeIndex operand = node.operands[k];
          is_constant(operand) && std::isnan(nodes[operand].value))
        return node.op == Op::min || node.op == Op::max ? node.operands[1 - k] : operand;
    return none;
  }

  NodeIndex
  Builder::fold_unary(const Node &node)
  {
    const NodeIndex a = node.operands[0];
    const Node inner = nodes[a];
    const NodeIndex innermost = inner.operands[0];
    if (node.op == Op::negate && inner.op == Op::negate)
      return innermost;
    if (node.op == Op::abs && traits(a).is_nonnegative)
      return a;
    if ((is_even_power(node) || node.op == Op::abs) &&
        (inner.op == Op::abs || inner.op == Op::negate))
      return make({node.op, node.function, {innermost}, node.value});
    if (node.op == Op::square && is_root(inner) && traits(innermost).is_nonnegative)
      return innermost;
    if (is_root(node) && inner.op == Op::square)
      return unary(Op::abs, innermost);
    return none;
  }

  NodeIndex
  Builder::fold_binary(const Node &node)
  {
    const NodeIndex a = node.operands[0];
    const NodeIndex b = node.operands[1];
    const bool is_total = traits(a).is_total && traits(b).is_total;
    switch (node.op)
      {
        case Op::add:
          return equals(a, 0) ? b : (equals(b, 0) ? a : none);
        case Op::subtract:
          if (a == b && is_total)
            return constant(0);
          return equals(a, 0) ? unary(Op::negate, b) : (equals(b, 0) ? a : none);
        case Op::multiply:
          if (a == b)
            return unary(Op::square, a);
          if ((equals(a, 0) || equals(b, 0)) && is_total)
            return constant(0);
          return equals(a, 1) ? b : (equals(b, 1) ? a : none);
        case Op::divide:
          return equals(b, 1) ? a : none;
        case Op::power:
          if (!is_constant(b))
            return none;
          if (equals(b, 0) || equals(b, 1))
            return equals(b, 0) ? constant(1) : a;
          if (equals(b, 2) || equals(b, 0.5))
            return equals(b, 2) ? unary(Op::square, a) : apply(Elementary::sqrt, a);
          return make({Op::function, Elementary::power, {a}, nodes[b].value});
        case Op::min:
        case Op::max:
          return a == b ? a : none;
        default:
          return none;
      }
  }

  Traits
  Builder::traits_of(const Node &node) const
  {
    Traits result;
    if (arity(node.op) == 0)
      {
        const bool is_number = node.op == Op::constant;
        result.degree = is_number ? 0 : (node.op == Op::coordinate ? 1 : no_polynomial);
        result.is_nonnegative = is_number && node.value >= 0;
        result.is_positive = is_number && node.value > 0;
        result.is_truth_value = is_number && (node.value == 0 || node.value == 1);
        result.is_total = !std::isnan(node.value);
        return result;
      }

    std::array<Traits, 3> of{};
    result.degree = no_polynomial;
    for (unsigned int k = 0; k < arity(node.op); ++k)
      {
        of[k] = traits(node.operands[k]);
        result.size += of[k].size;
        result.n_branches *= of[k].n_branches;
        result.has_inner_kink |= of[k].has_inner_kink;
        result.is_total &= of[k].is_total;
      }
    const auto &[a, b, c] = of;
    bool is_linear = true;
    switch (node.op)
      {
        case Op::at_least:
        case Op::at_most:
        case Op::label:
        case Op::negate:
          result.degree = a.degree;
          result.has_lone_root = a.has_lone_root;
          result.has_lone_quotient = a.has_lone_quotient;
          result.is_nonnegative = (node.op == Op::at_least && node.value >= 0) ||
                                  (node.op != Op::negate && a.is_nonnegative);
          break;
        case Op::add:
        case Op::subtract:
          result.degree = std::max(a.degree, b.degree);
          result.has_lone_root =
            (a.has_lone_root || b.has_lone_root) && std::min(a.degree, b.degree) < no_polynomial;
          result.has_lone_quotient = (a.has_lone_quotient || b.has_lone_quotient) &&
                                     std::min(a.degree, b.degree) < no_polynomial;
          result.is_nonnegative = node.op == Op::add && a.is_nonnegative && b.is_nonnegative;
          result.is_positive = result.is_nonnegative && (a.is_positive || b.is_positive);
          break;
        case Op::multiply:
        case Op::divide:
          is_linear = b.degree == 0 || (node.op == Op::multiply && a.degree == 0);
          if (node.op == Op::multiply || is_linear)
            result.degree = a.degree + b.degree;
          result.has_lone_root = is_linear && (a.has_lone_root || b.has_lone_root);
          result.has_lone_quotient = is_linear ? a.has_lone_quotient || b.has_lone_quotient
                                               : node.op == Op::divide && !b.is_positive;
          result.is_nonnegative = a.is_nonnegative && b.is_nonnegative;
          break;
        case Op::abs:
          result.n_branches = 2 * a.n_branches;
          result.is_nonnegative = true;
          break;
        case Op::min:
        case Op::max:
          result.n_branches = a.n_branches + b.n_branches;
          result.is_nonnegative =
            result.is_total && (node.op == Op::min ? a.is_nonnegative && b.is_nonnegative
                                                   : a.is_nonnegative || b.is_nonnegative);
          break;
        case Op::select:
          result.n_branches = a.n_branches + b.n_branches + c.n_branches;
          result.is_nonnegative = b.is_nonnegative && c.is_nonnegative;
          result.is_truth_value = b.is_truth_value && c.is_truth_value;
          break;
        default:
          is_linear = false;
          if (node.op == Op::floor)
            result.n_branches = HUGE_VALF;
          else if (node.op == Op::atan2 && !a.is_nonnegative)
            result.n_branches *= 2;
          else if (node.op == Op::power)
            result.is_total &= a.is_nonnegative;
          else if (node.op == Op::function)
            add_function_traits(node, a, result);
          else if (node.op == Op::square)
            {
              result.degree = 2 * a.degree;
              result.is_nonnegative = true;
            }
      }
    result.has_inner_kink |= !is_linear && result.n_branches > 1;
    return result;
  }

  const std::vector<Node> &
  Builder::extract(const NodeIndex root)
  {
    extracted.clear();
    extracted_at.resize(nodes.size(), none);
    std::vector<NodeIndex> done;
    for (std::vector<NodeIndex> path{root}; !path.empty();)
      {
        Node node = nodes[path.back()];
        unsigned int k = 0;
        for (; k < arity(node.op) && extracted_at[node.operands[k]] != none; ++k)
          node.operands[k] = extracted_at[node.operands[k]];
        if (k < arity(node.op))
          {
            path.push_back(node.operands[k]);
            continue;
          }
        extracted_at[path.back()] = static_cast<NodeIndex>(extracted.size());
        extracted.push_back(node);
        done.push_back(path.back());
        path.pop_back();
      }
    for (const NodeIndex index : done)
      extracted_at[index] = none;
    return extracted;
  }

  Expression
  Builder::extract(const NodeIndex root, Arena &arena)
  {
    extract(root);
    auto *copies = arena.array<Node>(extracted.size());
    std::uninitialized_copy(extracted.begin(), extracted.end(), copies);
    return {copies, static_cast<NodeIndex>(extracted.size())};
  }
} // namespace CutMap::internal
