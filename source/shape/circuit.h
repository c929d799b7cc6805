#ifndef CUTMAP_SHAPE_CIRCUIT_H
#define CUTMAP_SHAPE_CIRCUIT_H

// A shape's sign, as a Boolean circuit over the signs of simpler expressions. A gate is "yes"
// where the shape is negative. Gates come after their operands.

#include <base/arena.h>
#include <expression/evaluation.h>

#include <boost/container/small_vector.hpp>

namespace CutMap::internal
{
  struct Gate
  {
    enum class Kind : std::uint8_t
    {
      no,
      yes,
      undefined,
      /** Whether #expression is negative. */
      leaf,
      any,
      all,
      /** The second operand where the first is yes, else the third. */
      choose,
      /** The same, where the shape is continuous and the first operand's zero set bounds nothing.
       */
      seam
    };

    /** The same leaf with yes and no exchanged. */
    Gate
    inverted() const;

    Kind kind = Kind::no;

    /** What a leaf is where #expression is undefined. */
    Kind if_undefined = Kind::undefined;

    /** Whether a leaf asks if #expression is positive instead. */
    bool is_negated = false;

    /** What a leaf is where #expression vanishes throughout. */
    bool holds_at_zero = true;

    bool has_kinks = false;

    /** Whether a leaf is a branch: smooth, and needed only where it is defined. */
    bool is_branch = false;

    /** A branch's place among the level sets of an Expansion. */
    std::uint8_t slot = 0;

    unsigned int surface_id = 0;

    /**
     * Where the whole shape first has this leaf. The order of the branches decides which box owns a
     * line in a face, so it must not depend on what a box has pruned.
     */
    unsigned int rank = 0;

    Expression expression{};
  };

  inline unsigned int
  n_operands(const Gate::Kind kind)
  {
    return kind <= Gate::Kind::leaf ? 0 : (kind <= Gate::Kind::all ? 2 : 3);
  }

  inline Gate::Kind
  yes_if(const bool condition)
  {
    return condition ? Gate::Kind::yes : Gate::Kind::no;
  }

  /** A view of gates, the last of which is the result. */
  struct Circuit
  {
    const Gate *
    begin() const
    {
      return gates;
    }

    const Gate *
    end() const
    {
      return gates + size;
    }

    const Gate &
    result() const
    {
      return gates[size - 1];
    }

    const Gate *gates = nullptr;
    std::size_t size = 0;
  };

  /** Collects gates in their order, and drops all that constants make needless. */
  class CircuitWriter
  {
  public:
    void
    push(const Gate &gate);

    void
    push(const Gate::Kind kind)
    {
      push(Gate{kind});
    }

    /** The kind of the last complete operand. */
    Gate::Kind
    last() const
    {
      return operands.back().kind;
    }

    Circuit
    finish(Arena &arena);

  private:
    /** Yes and no are held here alone, since most are dropped again. */
    struct Operand
    {
      bool
      is_constant() const
      {
        return kind <= Gate::Kind::yes;
      }

      Gate::Kind kind;
      std::size_t start;
    };

    void
    combine(Gate::Kind kind);

    void
    choose(Gate::Kind kind);

    /** Replaces the last @p n operands with the one of them at this place. */
    void
    keep(unsigned int n, unsigned int place);

    boost::container::small_vector<Gate, 16> gates;
    boost::container::small_vector<Operand, 8> operands;
  };

  bool
  has_same_expression(const Gate &a, const Gate &b);

  /** A function with the circuit's signs, which is 0 where that is undefined. */
  void
  circuit_values(const Circuit &circuit, const Points &points, double *values, Arena &arena);
} // namespace CutMap::internal

#endif
