#ifndef CUTMAP_GEOMETRY_SHAPE_CIRCUIT_H
#define CUTMAP_GEOMETRY_SHAPE_CIRCUIT_H

// A shape's sign as a Boolean circuit. Each leaf asks whether a simpler expression is negative, and
// the other gates combine the answers by "or", "and" and "if". The result is "yes" where the shape
// is negative. The gates are stored in postfix order.

#include <geometry/expression/evaluation.h>
#include <numerics/base/arena.h>
#include <numerics/base/opaque.h>

#include <boost/container/small_vector.hpp>

namespace CutMap::internal
{
  struct FaceBranch;

  struct Gate
  {
    enum class Kind : std::uint8_t
    {
      no,
      yes,
      undefined,
      /** Yes where #expression is negative. */
      leaf,
      any,
      all,
      /** The second operand where the first is yes, else the third. */
      choose,
      /**
       * Like `choose`, at a kink across which the shape is continuous. The first operand's zero set
       * then bounds nothing.
       */
      seam
    };

    /** The same leaf with yes and no exchanged. */
    Gate
    inverted() const;

    /** Null unless the gate is a leaf that is one Opaque function. */
    const Opaque *
    opaque() const
    {
      return expression.size == 1 ? expression.nodes->opaque : nullptr;
    }

    /** Null unless that function is of this class. */
    template <typename Class>
    const Class *
    as() const
    {
      return opaque() != nullptr && opaque()->kind == Class::own_kind
               ? static_cast<const Class *>(opaque())
               : nullptr;
    }

    Kind kind = Kind::no;

    /** A leaf's answer where #expression is undefined. */
    Kind if_undefined = Kind::undefined;

    /** Whether a leaf asks if #expression is positive instead. */
    bool is_negated = false;

    /** A leaf's answer if #expression is identically 0. */
    bool holds_at_zero = true;

    bool has_kinks = false;

    /** Whether a leaf is a branch: smooth, and needed only where it is defined. */
    bool is_branch = false;

    /** A branch's index among the slots of an Expansion. */
    std::uint8_t slot = 0;

    unsigned int surface_id = 0;

    /**
     * Orders the leaves by their first appearance in the whole shape. The order of the branches
     * decides which box owns a line in a shared face, so it must not depend on what a box has
     * pruned.
     */
    unsigned int rank = 0;

    /**
     * For a plane, its unit normal's component along a fixed direction, and otherwise 0. Planes
     * that coincide have the same magnitude here, however they were written.
     */
    float tilt = 0;

    Expression expression{};

    /** Takes the place of #expression in the circuits of look_behind_faces(). */
    const FaceBranch *face_branch = nullptr;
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

  /** A view of a list of gates. The last gate is the result. */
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

  /** Collects gates in postfix order, and simplifies constants away: "no or a" becomes "a". */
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
    /**
     * An operand whose gates begin at #start. A constant yes or no gets no gate yet, since most
     * constants are simplified away.
     */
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

    /** Replaces the last @p n operands with the one that has the index @p place among them. */
    void
    keep(unsigned int n, unsigned int place);

    boost::container::small_vector<Gate, 16> gates;
    boost::container::small_vector<Operand, 8> operands;
  };

  bool
  has_same_expression(const Gate &a, const Gate &b);

  /**
   * Evaluates a function that is negative where the circuit is yes, and positive where it is no. An
   * undefined gate has the value 0.
   */
  void
  circuit_values(const Circuit &circuit, const Points &points, double *values, Arena &arena);
} // namespace CutMap::internal

#endif
