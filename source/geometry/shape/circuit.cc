#include <geometry/shape/circuit.h>

#include <algorithm>
#include <cassert>

namespace CutMap::internal
{
  using Kind = Gate::Kind;

  Gate
  Gate::inverted() const
  {
    Gate result = *this;
    result.is_negated = !is_negated;
    result.holds_at_zero = !holds_at_zero;
    if (if_undefined != Kind::undefined)
      result.if_undefined = yes_if(if_undefined == Kind::no);
    return result;
  }

  void
  CircuitWriter::push(const Gate &gate)
  {
    assert(operands.size() >= n_operands(gate.kind));
    if (n_operands(gate.kind) == 2)
      return combine(gate.kind);
    if (n_operands(gate.kind) == 3)
      return choose(gate.kind);
    operands.push_back({gate.kind, gates.size()});
    if (!operands.back().is_constant())
      gates.push_back(gate);
  }

  void
  CircuitWriter::keep(const unsigned int n, const unsigned int place)
  {
    Operand *first = &operands[operands.size() - n];
    const auto at = [&](const unsigned int k) {
      return gates.nth(k < n ? first[k].start : gates.size());
    };
    gates.erase(at(place + 1), gates.end());
    gates.erase(at(0), at(place));
    first->kind = first[place].kind;
    operands.erase(operands.end() - n + 1, operands.end());
  }

  void
  CircuitWriter::combine(const Kind kind)
  {
    const Kind deciding = yes_if(kind == Kind::any);
    const Operand *pair = &operands[operands.size() - 2];
    for (unsigned int k = 0; k < 2; ++k)
      if (pair[k].is_constant())
        return keep(2, pair[k].kind == deciding ? k : 1 - k);
    operands.pop_back();
    operands.back().kind = kind;
    gates.push_back({kind});
  }

  void
  CircuitWriter::choose(const Kind kind)
  {
    Operand *three = &operands[operands.size() - 3];
    if (three[0].is_constant())
      return keep(3, three[0].kind == Kind::yes ? 1 : 2);
    if (three[1].kind <= Kind::undefined && three[1].kind == three[2].kind)
      return keep(3, 1);
    if (three[1].kind == Kind::yes && three[2].kind == Kind::no)
      return keep(3, 0);
    if (three[1].kind == Kind::no && three[2].kind == Kind::yes && three[0].kind == Kind::leaf)
      {
        gates.back() = gates.back().inverted();
        return keep(3, 0);
      }
    for (unsigned int k = 2; k > 0; --k)
      if (three[k].is_constant())
        gates.insert(gates.nth(three[k].start), Gate{three[k].kind});
    three[0].kind = kind;
    operands.erase(operands.end() - 2, operands.end());
    gates.push_back({kind});
  }

  Circuit
  CircuitWriter::finish(Arena &arena)
  {
    assert(operands.size() == 1);
    static constexpr std::array<Gate, 2> constants{Gate{Kind::no}, Gate{Kind::yes}};
    if (operands.back().is_constant())
      return {&constants[last() == Kind::yes ? 1 : 0], 1};
    auto *copies = arena.array<Gate>(gates.size());
    std::uninitialized_copy(gates.begin(), gates.end(), copies);
    return {copies, gates.size()};
  }

  bool
  has_same_expression(const Gate &a, const Gate &b)
  {
    return a.face_branch == b.face_branch &&
           std::equal(
             a.expression.begin(), a.expression.end(), b.expression.begin(), b.expression.end());
  }

  void
  circuit_values(const Circuit &circuit, const Points &points, double *values, Arena &arena)
  {
    const Arena::Scope scope(arena);
    const std::size_t n = points.size;
    boost::container::small_vector<double *, 8> stack;
    std::size_t depth = 0;
    for (const Gate &gate : circuit)
      {
        depth -= n_operands(gate.kind);
        if (depth == stack.size())
          stack.push_back(depth == 0 ? values : arena.array<double>(n));
        double *const *operand = &stack[depth++];
        double *out = operand[0];
        if (gate.kind == Kind::leaf)
          {
            continued_values(gate.expression, points, out, arena);
            if (gate.is_negated)
              std::transform(out, out + n, out, std::negate<>());
          }
        else if (gate.kind < Kind::leaf)
          std::fill_n(out, n, gate.kind == Kind::undefined ? 0 : (gate.kind == Kind::yes ? -1 : 1));
        else
          for (std::size_t i = 0; i < n; ++i)
            if (gate.kind >= Kind::choose)
              out[i] = operand[out[i] < 0 ? 1 : 2][i];
            else
              out[i] = gate.kind == Kind::any ? std::min(out[i], operand[1][i])
                                              : std::max(out[i], operand[1][i]);
      }
  }
} // namespace CutMap::internal
