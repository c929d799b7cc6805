#ifndef CUTMAP_LEVEL_SET_CELL_LEVEL_SETS_H
#define CUTMAP_LEVEL_SET_CELL_LEVEL_SETS_H

// The core's only view of a cell. A level set comes as a polynomial (element_values()), as a
// function to be sampled (sample()), or as a shape. A new kind of level set that is one of these
// needs only an implementation of this interface.

#include <base/chart.h>
#include <polynomial/sign.h>

#include <cstdint>
#include <optional>

namespace CutMap::internal
{
  class CircuitIndex;
  class SimplexInterpolation;

  /** A finite element function on one cell. */
  struct ElementValues
  {
    /** Null if the level set is a function, to be sampled. */
    const double *values = nullptr;

    unsigned int degree = 0;

    /**
     * Equal continuous pieces per direction, as in FE_Q_iso_Q1. #values has degree * n_pieces + 1
     * entries per direction, x running fastest.
     */
    unsigned int n_pieces = 1;

    /**
     * Row-major matrix that takes the degree + 1 values along a line to Bernstein coefficients,
     * from lagrange_to_bernstein(). Null if the values are Bernstein coefficients.
     */
    const double *to_bernstein = nullptr;

    /** If set, the cell is not active and has no #values: each Descendant has its own. */
    bool is_refined = false;

    /** On a simplex, this has the node of each value, and takes the place of #to_bernstein. */
    const SimplexInterpolation *simplex = nullptr;

    /** Of #values. */
    unsigned int
    size(const unsigned int dim) const
    {
      const unsigned int side = degree * n_pieces + 1;
      unsigned int result = 1;
      for (unsigned int d = 0; d < dim; ++d)
        result = simplex != nullptr ? result * (side + d) / (d + 1) : result * side;
      return result;
    }
  };

  /** What a refined cell has around a box: one active cell, or several. */
  struct Descendant
  {
    /** In the refined cell's reference coordinates. */
    Box box;

    ElementValues element;

    /** If not negative, there are several, and #box is halved along this axis between them. */
    int halved_axis = -1;
  };

  /** A tensor grid in reference coordinates. An unused direction has the single point 0. */
  struct Grid
  {
    static Grid
    of(const Barycentric *points, const unsigned int n_points)
    {
      return {{}, {n_points, 1, 1}, points};
    }

    std::array<const double *, 3> coordinates{};
    std::array<unsigned int, 3> size{};

    /** If set, the grid is one row of any points in a simplex, and has no #coordinates. */
    const Barycentric *in_simplex = nullptr;
  };

  /** What lies behind a face of a cell. */
  enum class Beyond
  {
    nothing,
    /** A cell in which functions may be sampled, at reference coordinates outside [0,1]. */
    neighbor,
    unknown
  };

  /**
   * All that the core knows of a cell: its level sets in reference coordinates. The core asks only
   * for those that a region needs, and checks that their values are finite.
   */
  class CellLevelSets
  {
  public:
    /** The values stay valid until the next call. */
    virtual ElementValues
    element_values(unsigned int level_set) = 0;

    /** For a level set that is ElementValues::is_refined. */
    virtual Descendant
    descendant(const unsigned int level_set, const Box & /*part*/)
    {
      return {Box(), element_values(level_set)};
    }

    /**
     * A function's values on a grid, x running fastest. A point on a face should get the same
     * bits from both cells, for the two to agree on a surface that almost lies in that face.
     */
    virtual void
    sample(unsigned int level_set, const Grid &grid, double *values) = 0;

    virtual Beyond
    beyond(unsigned int /*face*/) const
    {
      return Beyond::unknown;
    }

    /** The sign on the whole cell, if a classifier has it already. */
    virtual CellSign
    known_sign(unsigned int /*level_set*/) const
    {
      return CellSign::unknown;
    }

    /**
     * The largest ratio of a real coordinate's magnitude to the cell's extent along it. Rounding
     * in the coordinates shows in the level sets amplified by this factor.
     */
    virtual double
    remoteness() const = 0;

    /**
     * Up to this size on a face of the cell, a level set counts as 0 there. It is a property of the
     * face: all cells at it get the same number. 0 if there is none to agree with. @p part is the
     * box that asks.
     */
    virtual double
    face_tolerance(unsigned int level_set, unsigned int face, const Box &part) = 0;

    /** For a level set in #shapes. The next three functions serve shapes too. */
    virtual const CircuitIndex *
    shape(unsigned int /*level_set*/) const
    {
      return nullptr;
    }

    /** Writes a grid's real coordinates, one array per axis, with the bits that sample() would use.
     */
    virtual void
    real_points(const Grid & /*grid*/, const std::array<double *, 3> & /*coordinates*/)
    {
    }

    /** The degree per direction of the cell's mapping, or 0 if it is not known to be a polynomial.
     */
    virtual unsigned int
    mapping_degree() const
    {
      return 1;
    }

    /** The largest coordinate on a face, as all cells at it have it. Empty if there is no other. */
    virtual std::optional<double>
    shared_face_magnitude(unsigned int /*face*/) const
    {
      return std::nullopt;
    }

    bool
    is_shape(const unsigned int level_set) const
    {
      return (shapes >> level_set & 1) != 0;
    }

    /** A bit for each level set that is a shape. */
    std::uint64_t shapes = 0;

    unsigned int dim = 3;
    unsigned int n_level_sets = 0;

    /** Whether the cell is a triangle or a tetrahedron. Its faces are those of base/simplex.h. */
    bool is_simplex = false;

    /** Set if the cell is a SimplexPart. */
    const Chart *chart = nullptr;

  protected:
    ~CellLevelSets() = default;
  };
} // namespace CutMap::internal

#endif
