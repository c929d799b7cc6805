#ifndef CUTMAP_SHAPE_CIRCUIT_INDEX_H
#define CUTMAP_SHAPE_CIRCUIT_INDEX_H

// A shape's circuit, pruned for ever smaller cubes of space as cells come to ask for them. It makes
// the cost of a cell depend on the parts near it, and not on their total number.

#include <expression/enclosure.h>
#include <shape/circuit.h>

#include <atomic>
#include <mutex>

namespace CutMap::internal
{
  /** All threads share it. They wait for each other only while a cube is added. */
  class CircuitIndex
  {
  public:
    explicit CircuitIndex(const Expression &expression);

    /** A circuit with the shape's signs on the box. */
    const Circuit &
    near(const BoxImage &image) const;

  private:
    /**
     * It reaches half its width past its upper faces. So a small box lies wholly in the cube that
     * holds its lower corner.
     */
    struct Cube
    {
      Circuit circuit;

      /** Whether the circuit is so short that no smaller cube pays. */
      bool is_last;

      std::array<std::atomic<Cube *>, 8> children{};
    };

    /** Finds or makes the cube that @p place points to. */
    Cube &
    cube_at(std::atomic<Cube *> &place,
            const Circuit &parent,
            const Vec3 &corner,
            double width) const;

    /** The outermost cubes lie around the origin, one for every so many powers of 2. */
    static constexpr int exponents_per_root = 4;
    static constexpr int n_roots = 128;

    mutable Arena arena;
    mutable std::mutex mutex;
    Circuit whole;
    bool is_short;
    mutable std::array<std::atomic<Cube *>, n_roots> roots{};
  };
} // namespace CutMap::internal

#endif
