#include <geometry/level_set/rounding.h>
#include <geometry/shape/circuit_index.h>
#include <geometry/shape/identities.h>
#include <geometry/shape/pruning.h>
#include <geometry/shape/rewriting.h>

#include <map>
#include <tuple>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A circuit with at most this many expression nodes, about those of three balls, is not pruned
     * for smaller cubes. The value is tuned.
     */
    constexpr std::size_t few_nodes = 56;

    bool
    has_few_nodes(const Circuit &circuit)
    {
      std::size_t n_nodes = 0;
      for (const Gate &gate : circuit)
        n_nodes += gate.expression.size;
      return n_nodes <= few_nodes || (circuit.size == 1 && !circuit.result().has_kinks);
    }

    Circuit
    ranked(const Circuit &circuit, Arena &arena)
    {
      const auto comes_first = [](const Expression &a, const Expression &b) {
        return std::lexicographical_compare(
          a.begin(), a.end(), b.begin(), b.end(), [](const Node &x, const Node &y) {
            return std::tuple(x.op, x.function, x.operands, same_bits<std::uint64_t>(x.value)) <
                   std::tuple(y.op, y.function, y.operands, same_bits<std::uint64_t>(y.value));
          });
      };
      std::map<Expression, unsigned int, decltype(comes_first)> ranks(comes_first);
      auto *gates = arena.array<Gate>(circuit.size);
      std::uninitialized_copy(circuit.begin(), circuit.end(), gates);
      for (Gate *gate = gates; gate != gates + circuit.size; ++gate)
        gate->rank = ranks.try_emplace(gate->expression, ranks.size()).first->second;
      return {gates, circuit.size};
    }
  } // namespace

  CircuitIndex::CircuitIndex(const Expression &expression)
  {
    Builder builder;
    whole =
      ranked(rewrite(builder, copy_with_identities(expression, builder), {Gate::Kind::leaf}, arena)
               .circuit,
             arena);
    is_short = has_few_nodes(whole);
  }

  const Circuit &
  CircuitIndex::near(const BoxImage &image) const
  {
    if (is_short)
      return whole;
    Vec3 lower{};
    double extent = 0;
    double magnitude = 0;
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        const double reach = image[axis].reach();
        lower[axis] = image[axis].centre - reach;
        extent = std::max(extent, 2 * reach);
        magnitude = std::max(magnitude, std::abs(image[axis].centre) + reach);
      }
    const double root = std::ceil((std::logb(magnitude) + 1) / exponents_per_root);
    if (!(2 * std::abs(root) < n_roots))
      return whole;

    double width = std::ldexp(2., static_cast<int>(root) * exponents_per_root);
    Vec3 corner{-width / 2, -width / 2, -width / 2};
    Cube *cube = &cube_at(roots[static_cast<int>(root) + n_roots / 2], whole, corner, width);
    while (!cube->is_last && (width /= 2) >= 2 * extent)
      {
        unsigned int child = 0;
        for (unsigned int axis = 0; axis < 3; ++axis)
          if (lower[axis] >= corner[axis] + width)
            {
              corner[axis] += width;
              child |= 1U << axis;
            }
        cube = &cube_at(cube->children[child], cube->circuit, corner, width);
      }
    return cube->circuit;
  }

  CircuitIndex::Cube &
  CircuitIndex::cube_at(std::atomic<Cube *> &place,
                        const Circuit &parent,
                        const Vec3 &corner,
                        const double width) const
  {
    if (Cube *known = place.load(std::memory_order_acquire))
      return *known;
    const std::lock_guard lock(mutex);
    if (place == nullptr)
      {
        BoxImage image{};
        for (unsigned int axis = 0; axis < 3; ++axis)
          {
            image[axis].centre = corner[axis] + 0.75 * width;
            image[axis].slope[axis] = 0.75 * width;
          }
        const Circuit circuit = prune(parent, image, arena);
        place.store(new (arena.array<Cube>(1)) Cube{circuit, has_few_nodes(circuit)},
                    std::memory_order_release);
      }
    return *place;
  }
} // namespace CutMap::internal
