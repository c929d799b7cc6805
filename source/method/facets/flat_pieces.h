#ifndef CUTMAP_METHOD_FACETS_FLAT_PIECES_H
#define CUTMAP_METHOD_FACETS_FLAT_PIECES_H

// The exact pieces of a polyhedron in an affine cell that nothing else cuts.
//
// A surface is the clipped facets. A volume is a set of prisms with parallel columns. Each hangs
// from a facet that faces up, or from the ceiling, and ends on the next facet below it or on the
// floor. The direction is chosen so that few facets face down. Where none does, each gives one
// prism.

#include <method/facets/projection.h>
#include <method/mapping/flat_body.h>

namespace CutMap::internal
{
  /** Which pieces belong to a region. Each pair is for the polyhedron's inside, then its outside.
   */
  struct WantedPieces
  {
    unsigned int level_set = 0;
    unsigned int codimension = 0;
    std::array<bool, 2> volumes{};

    /** The factor for the outward normals of surfaces and creases, or 0 if they are not wanted. */
    double normals = 0;

    /** The same for a facet in a face of the polytope, by the side that the polytope is on. */
    std::array<double, 2> normals_in_face{};
  };

  /** It owns scratch memory, so use one per thread. */
  class FlatPieces
  {
  public:
    /** Receives the pieces. */
    class Sink
    {
    public:
      virtual void
      add(const FlatBody &body) = 0;

      /** No facet passes through the whole polytope, which lies on this side. */
      virtual void
      add_whole(bool is_inside) = 0;

      /** Both the inside and the outside have volume in the polytope. */
      virtual void
      note_cut() = 0;

      /** The pieces so far are no longer needed here. */
      virtual void
      pause() = 0;

    protected:
      ~Sink() = default;
    };

    /** Bisects the polytope while it has many facets, so that the memory stays bounded. */
    void
    cover(const Polytope &whole,
          const PlacedPolyhedron &solid,
          const WantedPieces &wanted,
          Sink &sink);

  private:
    void
    visit(const Polytope &part, unsigned int depth);

    /** Fills #fragments. False if they are more than @p limit. */
    bool
    gather(std::size_t limit);

    void
    add_surfaces();

    /** The creases, or the points where they cross a section. */
    void
    add_creases();

    void
    add_crease(ItemIndex half_edge);

    /** The factor for a fragment's normal, which is 0 if the polytope does not own it. */
    double
    normal_factor(const Fragment &fragment) const;

    /** Whether the surface passes through the section along a fragment, and does not just touch it.
     */
    bool
    crosses_section(const Fragment &fragment) const;

    void
    add_section();

    /** The prisms on one side. @p side is 1 for the inside and -1 for the outside. */
    void
    add_prisms(double side);

    /** Whether the column at @p x is on that side just below the ceiling. */
    bool
    reaches_ceiling(const Vec2 &x, double side) const;

    /** The prisms below a polygon, which is the outline of @p top or a part of the ceiling. */
    void
    hang_from(const Polygon &polygon, const Shadow *top);

    /** Splits a polygon into quadrilaterals. `ends(x)` gives the heights at which a column ends. */
    template <typename Ends>
    void
    add_polygon(const Polygon &polygon, unsigned int dimension, const Ends &ends);

    void
    label(FlatBody &body, ItemIndex facet, double factor) const;

    const PlacedPolyhedron *solid = nullptr;
    const Polytope *polytope = nullptr;
    WantedPieces wanted;
    Sink *sink = nullptr;
    Polytope::Frame frame{};

    std::vector<Fragment> fragments;
    std::vector<Shadow> shadows;
    std::vector<const Shadow *> bottoms;
    std::vector<const Shadow *> below;
    std::vector<Segment> borders;
    std::vector<Segment> in_ceiling;
  };
} // namespace CutMap::internal

#endif
