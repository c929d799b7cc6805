#ifndef CUTMAP_GEOMETRY_SHAPE_CIRCUIT_INDEX_H
#define CUTMAP_GEOMETRY_SHAPE_CIRCUIT_INDEX_H

// An octree of cubes in real space, each with the shape's circuit pruned to that cube. A cube is
// made when a cell first needs it. So a cell's cost depends on the primitives near it, and not on
// their total number.

#include <geometry/expression/enclosure.h>
#include <geometry/shape/circuit.h>

#include <atomic>
#include <mutex>

namespace CutMap::internal
{
  /** All threads share one index. They wait for each other only while a cube is added. */
  class CircuitIndex
  {
  public:
    explicit CircuitIndex(const Expression &expression);

    /** A circuit with the shape's signs on the box. */
    const Circuit &
    near(const BoxImage &image) const;

  private:
    /**
     * A cube of width w. Its circuit is valid up to w/2 beyond its upper faces. So it is valid on
     * any box of extent up to w/2 whose lower corner lies in the cube.
     */
    struct Cube
    {
      Circuit circuit;

      /** Whether the circuit is so short that smaller cubes would save no time. */
      bool is_last;

      std::array<std::atomic<Cube *>, 8> children{};
    };

    /** Finds or makes the cube that @p place points to. */
    Cube &
    cube_at(std::atomic<Cube *> &place,
            const Circuit &parent,
            const Vec3 &corner,
            double width) const;

    /**
     * The roots are the cubes [-16^k, 16^k]^3 with |k| < 64, and a box starts from the smallest
     * that contains it. Outside this range of k, it gets the whole circuit.
     */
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
