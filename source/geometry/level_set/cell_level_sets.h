#ifndef CUTMAP_GEOMETRY_LEVEL_SET_CELL_LEVEL_SETS_H
#define CUTMAP_GEOMETRY_LEVEL_SET_CELL_LEVEL_SETS_H

// The interface through which the core sees a cell. Each level set is a function of the cell's
// reference coordinates, and is given as a piecewise polynomial (element_values()), by point values
// (sample()), or as a shape (shape()). A new kind of level set that takes one of these forms needs
// only an implementation of this interface.

#include <numerics/base/chart.h>
#include <numerics/polynomial/sign.h>

#include <cassert>
#include <cstdint>
#include <optional>
#include <vector>

namespace CutMap::internal
{
  class LevelSetKind;
  class SimplexInterpolation;

  /** A finite element function on one cell. */
  struct ElementValues
  {
    /** Null if the level set is a function, to be sampled. */
    const double *values = nullptr;

    unsigned int degree = 0;

    /**
     * The number of equal polynomial pieces per direction, which join continuously as in
     * FE_Q_iso_Q1. #values has degree * n_pieces + 1 entries per direction, x running fastest.
     */
    unsigned int n_pieces = 1;

    /**
     * Row-major matrix that takes the degree + 1 values along a line to Bernstein coefficients,
     * from lagrange_to_bernstein(). Null if the values are Bernstein coefficients.
     */
    const double *to_bernstein = nullptr;

    /** If set, the cell is refined and has no #values. Each Descendant has its own. */
    bool is_refined = false;

    /** On a simplex, this gives the node of each value, and takes the place of #to_bernstein. */
    const SimplexInterpolation *simplex = nullptr;

    /** The number of #values. */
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

  /** The smallest descendant of a refined cell that contains a given box. */
  struct Descendant
  {
    /** The descendant's extent, in the refined cell's reference coordinates. */
    Box box;

    ElementValues element;

    /**
     * If not negative, the given box meets several active cells, and straddles the middle of #box
     * along this axis. #element is then empty.
     */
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

    /** If set, the grid is a list of size[0] points in a simplex, and has no #coordinates. */
    const Barycentric *in_simplex = nullptr;
  };

  inline constexpr double unused_coordinate = 0;
  inline constexpr Grid single_point{{&unused_coordinate, &unused_coordinate, &unused_coordinate},
                                     {1, 1, 1}};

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

    /** The descendant that contains a box, for a level set with ElementValues::is_refined. */
    virtual Descendant
    descendant(const unsigned int level_set, const Box & /*part*/)
    {
      return {Box(), element_values(level_set)};
    }

    /**
     * Evaluates a function on a grid, x running fastest. A point on a face should get bitwise the
     * same value in both cells, so that they agree on a surface that almost lies in that face.
     */
    virtual void
    sample(unsigned int level_set, const Grid &grid, double *values) = 0;

    virtual Beyond
    beyond(unsigned int /*face*/) const
    {
      return Beyond::unknown;
    }

    /**
     * For a finite element function that vanishes on a face: evaluates its LeadingTerm in the cells
     * behind, at these points of the face. False if there are none, or their values are not known.
     */
    virtual bool
    sample_behind(unsigned int /*level_set*/,
                  unsigned int /*face*/,
                  const std::vector<Vec3> & /*points*/,
                  double * /*values*/)
    {
      return false;
    }

    /** The sign on the whole cell, if a classifier has it already. */
    virtual CellSign
    known_sign(unsigned int /*level_set*/) const
    {
      return CellSign::unknown;
    }

    /**
     * The largest ratio of a real coordinate's magnitude to the cell's extent along it. Relative to
     * the cell, the rounding error of a point is about epsilon times this factor.
     */
    virtual double
    remoteness() const = 0;

    /**
     * The magnitude up to which a level set counts as 0 on a face of the cell. All cells at that
     * face get the same number. It is 0 if there is no other cell to agree with. @p part is the box
     * that is being fitted.
     */
    virtual double
    face_tolerance(unsigned int level_set, unsigned int face, const Box &part) = 0;

    /** What answers for a level set in #shapes. Only such a kind calls the next three functions. */
    virtual const LevelSetKind *
    own_kind(unsigned int /*level_set*/) const
    {
      return nullptr;
    }

    /**
     * Writes a grid's real coordinates, one array per axis. They are bitwise those at which
     * sample() evaluates.
     */
    virtual void
    real_points(const Grid & /*grid*/, const std::array<double *, 3> & /*coordinates*/)
    {
    }

    /** The degree per direction of the cell's mapping, or 0 if that may not be a polynomial. */
    virtual unsigned int
    mapping_degree() const
    {
      return 1;
    }

    /**
     * The largest magnitude of a real coordinate on a face, which is the same number for all cells
     * at that face. It is empty if there is no other cell.
     */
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

    /**
     * Whether the cell is a triangle or a tetrahedron. Its faces are then numbered as in
     * numerics/base/simplex.h.
     */
    bool is_simplex = false;

    /** Set if the cell is a SimplexPart. */
    const Chart *chart = nullptr;

  protected:
    ~CellLevelSets() = default;
  };

  /** A stand-in for a cell, with no finite element functions and no neighbours to agree with. */
  class CellWithoutValues : public CellLevelSets
  {
  public:
    ElementValues
    element_values(unsigned int /*level_set*/) override
    {
      return {};
    }

    void
    sample(unsigned int /*level_set*/, const Grid & /*grid*/, double * /*values*/) override
    {
      assert(false);
    }

    double
    face_tolerance(unsigned int /*level_set*/, unsigned int /*face*/, const Box & /*part*/) override
    {
      return 0;
    }

  protected:
    ~CellWithoutValues() = default;
  };
} // namespace CutMap::internal

#endif
