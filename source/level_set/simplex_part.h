#ifndef CUTMAP_LEVEL_SET_SIMPLEX_PART_H
#define CUTMAP_LEVEL_SET_SIMPLEX_PART_H

// A simplex that is no ordinary nested body falls into one quadrilateral or hexahedron per vertex.
// Their faces lie in its own, and a polynomial keeps its degree in each of their directions. So all
// that the core can do on a hard cut serves simplices too.

#include <level_set/bisection.h>
#include <level_set/cell_level_sets.h>

namespace CutMap::internal
{
  /** Shows one such part as a cell. */
  class SimplexPart final : public CellLevelSets
  {
  public:
    SimplexPart(CellLevelSets &simplex, const Chart &part, Arena &arena);

    /** With those of the simplex's samples that lie in this part. */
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

    const CircuitIndex *
    shape(unsigned int level_set) const override;

    void
    real_points(const Grid &grid, const std::array<double *, 3> &coordinates) override;

    unsigned int
    mapping_degree() const override;

    std::optional<double>
    shared_face_magnitude(unsigned int face) const override;

  private:
    Grid
    in_simplex(const Grid &grid) const;

    /** The simplex's face that holds one of the part's, or #no_face for those inside. */
    int
    outer_face(unsigned int face) const;

    CellLevelSets &simplex;
    Chart own_chart;
    Arena &arena;
  };
} // namespace CutMap::internal

#endif
