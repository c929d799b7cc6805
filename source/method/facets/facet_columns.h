#ifndef CUTMAP_METHOD_FACETS_FACET_COLUMNS_H
#define CUTMAP_METHOD_FACETS_FACET_COLUMNS_H

// A polyhedron as formulas, for a box that another level set cuts too, or that is curved.
//
// The space round the box is split into convex columns, whose walls pass through the facets'
// borders. In one column the polyhedron is a stack of planes that do not meet, which is a circuit
// like that of any shape. The walls are one more level set. Their direction is oblique, so that no
// surface is likely to lie in one. Two facets that are almost coplanar thus never have to be
// intersected.

#include <geometry/expression/enclosure.h>
#include <geometry/shape/circuit.h>
#include <method/facets/projection.h>

namespace CutMap::internal
{
  /** The points x with normal . (x - anchor) < 0, in real space. */
  struct HalfSpace
  {
    Vec3 anchor;
    Vec3 normal;
  };

  using Walls = boost::container::small_vector<HalfSpace, 8>;

  /** Pushes the leaf that is yes in a half space, with the labels of @p model. */
  void
  push_half_space(
    const HalfSpace &half_space, Gate model, unsigned int dim, CircuitWriter &writer, Arena &arena);

  /** The facets near one box. */
  class FacetColumns
  {
  public:
    /**
     * The bits of a surface id above Limits::surface_id tell which polyhedron a plane comes from.
     * They are 0 for a formula.
     */
    static constexpr unsigned int marker_shift = 24;

    struct Crease
    {
      unsigned int solid;
      ItemIndex half_edge;
      Vec3 from;
      Vec3 to;
    };

    /** It stops early, and sets #is_crowded, past @p limit facets. */
    FacetColumns(std::vector<const PlacedPolyhedron *> solids,
                 const BoxImage &image,
                 unsigned int dim,
                 std::size_t limit);

    /**
     * Calls `visit(walls, x)` for each column, where x is a point of its floor. With a crease, its
     * polyhedron makes no walls, but its ends do. The walls are moved by @p shift.
     */
    void
    for_each(const Crease *crease,
             double shift,
             const std::function<void(const Walls &, const Vec2 &)> &visit) const;

    /** Copies a circuit, with planes in place of each polyhedron, for the column at @p x. */
    Circuit
    substituted(const Circuit &circuit, const Vec2 &x, const Crease *crease, Arena &arena) const;

    std::vector<Crease>
    creases() const;

    /** The number of borders, which the number of columns follows. */
    std::size_t
    n_borders() const;

    bool is_crowded = false;

    /** The size of the box, and the largest magnitude of its coordinates. */
    double size = 0;
    double magnitude = 0;

  private:
    /** Fills #fragments for columns along @p direction. */
    void
    gather(const BoxImage &image, const Vec3 &direction, std::size_t limit);

    void
    push_facet(unsigned int solid,
               ItemIndex facet,
               const Gate &leaf,
               CircuitWriter &writer,
               Arena &arena) const;

    void
    push_stack(unsigned int solid,
               const Gate &leaf,
               const Vec2 &x,
               CircuitWriter &writer,
               Arena &arena) const;

    const std::vector<const PlacedPolyhedron *> solids;
    const unsigned int dim;
    Polytope hull;
    Polytope::Frame frame{};

    /** Each has one entry per polyhedron. */
    std::vector<std::vector<Fragment>> fragments;
    std::vector<std::vector<Shadow>> shadows;
    std::vector<std::vector<Segment>> borders;
  };
} // namespace CutMap::internal

#endif
