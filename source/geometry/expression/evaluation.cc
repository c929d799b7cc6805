#include <geometry/expression/elementary.h>
#include <geometry/expression/evaluation.h>
#include <numerics/base/opaque.h>

#include <boost/container/small_vector.hpp>

#include <cmath>

namespace CutMap::internal
{
  namespace
  {
    /**
     * Most intermediate values held at once, so that they fit into the L2 cache. More points are
     * evaluated in batches.
     */
    constexpr std::size_t max_held = 1 << 13;

    /** The chain rule for g(u), given g and its first two derivatives at u. */
    Jet
    chain(const Jet &u, const double value, const std::array<double, 2> &derivatives)
    {
      // If g' is infinite and grad u = 0, take the derivatives as 0. This happens at the tip of a
      // cone, and for x < 0 in sqrt(max(x, 0)^2).
      if (!std::isfinite(derivatives[0]) && u.gradient == Vec3{})
        return {value};
      Jet result = u * derivatives[0];
      result.value = value;
      for (unsigned int i = 0; i < 3; ++i)
        for (unsigned int j = 0; j < 3; ++j)
          if (const double product = u.gradient[i] * u.gradient[j]; product != 0)
            result.hessian[i][j] += derivatives[1] * product;
      return result;
    }

    Jet
    apply(const Elementary function, const Jet &u, const double exponent = 0)
    {
      const Node node{Op::function, function, {}, exponent};
      return chain(u, elementary_value(node, u.value), elementary_derivatives(node, u.value));
    }

    Jet
    quotient(const Jet &a, const Jet &b)
    {
      return a * apply(Elementary::power, b, -1);
    }

    /** The derivatives of one operation. The caller sets the value, from operation_value(). */
    Jet
    operation_jet(const Node &node, const Jet &a, const Jet &b, const Jet &c, const double value)
    {
      switch (node.op)
        {
          case Op::negate:
            return a * -1;
          case Op::square:
            return a * a;
          case Op::function:
            return apply(node.function, a, node.value);
          case Op::abs:
            return a.value < 0 ? a * -1 : a;
          case Op::floor:
            return {};
          case Op::add:
            return a + b;
          case Op::subtract:
            return a - b;
          case Op::multiply:
            return a * b;
          case Op::divide:
            return quotient(a, b);
          case Op::power:
            return b.gradient == Vec3{} && b.hessian == Mat3{}
                     ? apply(Elementary::power, a, b.value)
                     : apply(Elementary::exp, b * apply(Elementary::log, a));
          case Op::atan2:
            if (std::abs(a.value) > std::abs(b.value))
              return apply(Elementary::atan, quotient(b, a)) * -1;
            return b.value == 0 ? Jet() : apply(Elementary::atan, quotient(a, b));
          case Op::min:
          case Op::max:
            return value == a.value ? a : b;
          case Op::select:
            return selects_first(node, a.value) ? b : c;
          default:
            return a;
        }
    }

    /**
     * Evaluates one node at @p n points. The common operations have their own loops, so that the
     * compiler can vectorise them.
     */
    void
    operation_values(const Node &node,
                     const std::array<const double *, 3> &operands,
                     const std::size_t n,
                     double *__restrict out)
    {
      const auto [a, b, c] = operands;
      const auto each = [&, a = a, b = b](const auto &operation) {
        std::transform(a, a + n, b, out, operation);
      };
      if (node.op == Op::constant)
        std::fill_n(out, n, node.value);
      else if (node.op == Op::add)
        each(std::plus<>());
      else if (node.op == Op::subtract)
        each(std::minus<>());
      else if (node.op == Op::multiply)
        each(std::multiplies<>());
      else if (node.op == Op::divide)
        each(std::divides<>());
      else if (node.op == Op::square)
        each([](const double u, double) { return u * u; });
      else if (node.op == Op::function && node.function == Elementary::sqrt)
        each([](const double u, double) { return std::sqrt(std::max(u, 0.)); });
      else if (node.op == Op::function)
        each([&node, domain = domain_of(node)](const double u, double) {
          return elementary_value(node, std::clamp(u, domain.lower, domain.upper));
        });
      else
        for (std::size_t i = 0; i < n; ++i)
          out[i] = operation_value(node, a[i], b[i], c[i]);
    }
  } // namespace

  double
  operation_value(const Node &node, const double a, const double b, const double c)
  {
    switch (node.op)
      {
        case Op::negate:
          return -a;
        case Op::square:
          return a * a;
        case Op::function:
          return elementary_value(node, a);
        case Op::abs:
          return std::abs(a);
        case Op::floor:
          return std::floor(a);
        case Op::add:
          return a + b;
        case Op::subtract:
          return a - b;
        case Op::multiply:
          return a * b;
        case Op::divide:
          return a / b;
        case Op::power:
          return std::pow(a, b);
        case Op::atan2:
          return std::atan2(a, b);
        case Op::min:
          return std::fmin(a, b);
        case Op::max:
          return std::fmax(a, b);
        case Op::select:
          return selects_first(node, a) ? b : c;
        default:
          return a;
      }
  }

  double
  value_at(const Expression &expression, const Vec3 &point)
  {
    boost::container::small_vector<double, 256> values(expression.size,
                                                       boost::container::default_init);
    double *next = values.data();
    for (const Node &node : expression)
      if (const auto [a, b, c] = node.operands; arity(node.op) > 0)
        *next++ = operation_value(node, values[a], values[b], values[c]);
      else if (node.op == Op::opaque)
        *next++ = node.opaque->value(point);
      else
        *next++ =
          node.op == Op::constant ? node.value : point[static_cast<unsigned int>(node.value)];
    return values.back();
  }

  Jet
  jet_at(const Expression &expression, const Vec3 &point)
  {
    boost::container::small_vector<Jet, 32> jets;
    jets.reserve(expression.size);
    for (const Node &node : expression)
      {
        Jet jet{node.value};
        if (const auto [a, b, c] = node.operands; arity(node.op) > 0)
          {
            const double value = operation_value(node, jets[a].value, jets[b].value, jets[c].value);
            jet = operation_jet(node, jets[a], jets[b], jets[c], value);
            jet.value = value;
          }
        else if (node.op == Op::coordinate)
          {
            const auto axis = static_cast<unsigned int>(node.value);
            jet = {point[axis], identity_matrix[axis]};
          }
        else if (node.op == Op::opaque)
          jet = node.opaque->jet(point);
        jets.push_back(jet);
      }
    return jets.at(expression.size - 1);
  }

  void
  continued_values(const Expression &expression, const Points &points, double *values, Arena &arena)
  {
    const Arena::Scope scope(arena);
    const std::size_t batch =
      std::min(std::max<std::size_t>(max_held / expression.size, 1), points.size);
    auto *held = arena.array<double>(batch * expression.size);
    for (std::size_t first = 0; first < points.size; first += batch)
      {
        const std::size_t n = std::min(batch, points.size - first);
        double *out = held;
        for (const Node &node : expression)
          {
            const auto [a, b, c] = node.operands;
            if (node.op == Op::coordinate)
              std::copy_n(
                points.coordinates[static_cast<unsigned int>(node.value)] + first, n, out);
            else if (node.op == Op::opaque)
              for (std::size_t i = 0; i < n; ++i)
                out[i] = node.opaque->value({points.coordinates[0][first + i],
                                             points.coordinates[1][first + i],
                                             points.coordinates[2][first + i]});
            else
              operation_values(
                node, {held + a * batch, held + b * batch, held + c * batch}, n, out);
            out += batch;
          }
        std::copy_n(out - batch, n, values + first);
      }
  }
} // namespace CutMap::internal
