#ifndef CUTMAP_GEOMETRY_LEVEL_SET_SIMPLEX_PART_H
#define CUTMAP_GEOMETRY_LEVEL_SET_SIMPLEX_PART_H

// A simplex that is too hard for one nested body is split into parts: one quadrilateral or
// hexahedron per vertex, where that vertex's barycentric coordinate is the largest. Their outer
// faces lie in the simplex's faces. Each is a multilinear image of the unit cube, so a polynomial
// of total degree p has degree p per direction on it. All that the core can do on a hard cut in a
// box therefore works for simplices too.

#include <geometry/level_set/bisection.h>
#include <geometry/level_set/cell_level_sets.h>

namespace CutMap::internal
{
  /** Presents one part of a simplex to the core as a cell. */
  class SimplexPart final : public CellLevelSets
  {
  public:
    SimplexPart(CellLevelSets &simplex, const Chart &part, Arena &arena);

    /** Keeps those of the simplex's samples that lie in this part, in the part's coordinates. */
    Inheritance
    inherit(Inheritance inheritance) const;

    ElementValues
    element_values(unsigned int level_set) override;

    void
    sample(unsigned int level_set, const Grid &grid, double *values) override;

    Beyond
    beyond(unsigned int face) const override;

    double
    remoteness() const override;

    double
    face_tolerance(unsigned int level_set, unsigned int face, const Box &part) override;

    const LevelSetKind *
    own_kind(unsigned int level_set) const override;

    void
    real_points(const Grid &grid, const std::array<double *, 3> &coordinates) override;

    unsigned int
    mapping_degree() const override;

    std::optional<double>
    shared_face_magnitude(unsigned int face) const override;

    /** The simplex's face that contains a face of the part, or #no_face for an inner face. */
    int
    outer_face(unsigned int face) const;

    CellLevelSets &
    whole() const
    {
      return simplex;
    }

  private:
    Grid
    in_simplex(const Grid &grid) const;

    CellLevelSets &simplex;
    Chart own_chart;
    Arena &arena;
  };
} // namespace CutMap::internal

#endif
