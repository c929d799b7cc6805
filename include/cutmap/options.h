#ifndef CUTMAP_OPTIONS_H
#define CUTMAP_OPTIONS_H

#include <cstddef>
#include <optional>

namespace CutMap
{
  /** Upper limits on sizes. A request that exceeds one throws LimitExceeded. */
  namespace Limits
  {
    /** The number of level sets in one LevelSets object or Region. */
    inline constexpr unsigned int level_sets = 64;

    /**
     * The number of level sets that may cut one box, where each smooth branch of a Shape counts as
     * one. A cell with more is bisected.
     */
    inline constexpr unsigned int level_sets_in_cell = 24;

    /** The number of nested or chained Boolean operations in a Region. */
    inline constexpr unsigned int region_depth = 10'000;

    /** The length of a Shape's formula in bytes. A union of 10,000 balls takes about a million. */
    inline constexpr std::size_t formula_length = 10'000'000;

    /** The nesting depth of parentheses in a formula. */
    inline constexpr unsigned int formula_nesting = 100'000;

    /**
     * The number of elementary operations in a Shape. A part counts each time that it is used, and
     * a ball has up to 17.
     */
    inline constexpr std::size_t shape_operations = 5'000'000;

    /** The largest surface id. */
    inline constexpr unsigned int surface_id = (1U << 24) - 1;

    /** The number of triangles or vertices in a TriangleMesh, and of corners in a polygon. */
    inline constexpr std::size_t triangles = 20'000'000;

    /** The size in bytes of a file that TriangleMesh reads. */
    inline constexpr std::size_t mesh_file = 4'000'000'000;

    /** The number of voxels in an Image, in all and along one axis. */
    inline constexpr std::size_t voxels = 8'000'000'000;
    inline constexpr unsigned int voxels_per_side = 1'000'000;

    /** The polynomial degree of a finite element level set, an interpolant or fitted weights. */
    inline constexpr unsigned int degree = 12;

    /** The number of points of the one-dimensional rule. */
    inline constexpr unsigned int points = 64;

    /** The largest value of Options::subdivisions. */
    inline constexpr unsigned int subdivisions = 256;

    /** The number of bisections of a cell in one direction. */
    inline constexpr unsigned int depth = 44;

    /** The largest value of Options::max_boxes. */
    inline constexpr unsigned int boxes = 1'000'000;

    /** The number of quadrature points for one region in one cell. */
    inline constexpr std::size_t nodes_in_cell = 20'000'000;

    /** The dimension of the polynomial space whose integrals a compressed rule preserves. */
    inline constexpr unsigned int compression_moments = 2200;
  } // namespace Limits

  /**
   * The space of polynomials, in reference coordinates, whose integrals a compressed rule keeps.
   */
  struct Compression
  {
    enum class Space
    {
      total_degree,
      tensor_degree
    };

    enum class Weights
    {
      /** The rule keeps a subset of its points, with new positive weights. */
      positive,

      /**
       * The points are those of the tensor Gauss rule with `degree + 1` points per direction on the
       * whole cell, so they need not lie in the region. The weights may be negative. Neither the
       * rule nor the memory to make it grows with the geometry's detail. A surface gets each point
       * twice, and keeps the integrals of the polynomials times its normal too.
       */
      fitted
    };

    /**
     * Returns fitted weights for this degree per direction, or this total degree on a simplex. The
     * mass and stiffness matrices of an element of degree p need 2p.
     */
    static Compression
    fitted(const unsigned int degree)
    {
      return {degree, Space::tensor_degree, Weights::fitted};
    }

    unsigned int degree = 0;
    Space space = Space::total_degree;
    Weights weights = Weights::positive;
  };

  /** Settings of all classes that make mappings or rules. Set the members by name. */
  struct Options
  {
    /**
     * With the value s, the unit hypercube of each d-dimensional mapping is divided into s^d equal
     * parts, and each part gets the given rule.
     */
    unsigned int subdivisions = 1;

    /**
     * If set, each cell's rule is refined until its estimated relative error is below this
     * tolerance, or reaches the cell's rounding error. Otherwise each mapping gets the given rule.
     *
     * With an integrand f (see QuadratureGenerator::set_integrand()), the error is relative to the
     * integral of `|f|` over the region's part in the cell. Without one, it is relative to the
     * measure of that part. The rule then adapts to that measure, and to the polynomials that the
     * given rule integrates exactly on a whole cell.
     */
    std::optional<double> tolerance;

    /**
     * The threshold tau of Beck and Kummer's adaptive scheme. It halves a hypercube in all
     * directions as long as this changes its integral by a relative amount above tau. It cannot be
     * combined with #tolerance, which needs fewer points.
     */
    std::optional<double> refinement_threshold;

    /**
     * If set, each rule is replaced by a smaller one that has the same integrals of these
     * polynomials.
     */
    std::optional<Compression> compression;

    /**
     * Whether to use contour splitting: where a zero set is not the graph of a height function, the
     * cell is split along the zero set of the level set's derivative. If false, cells are only
     * bisected, and thin features and crossing planes need many more points.
     */
    bool split_contours = true;

    /**
     * The largest number of bisections of a cell in one direction. In boxes that are still
     * unresolved then, the level sets are replaced by linear approximations.
     */
    unsigned int max_depth = Limits::depth;

    /**
     * The largest number of boxes that a cell is bisected into. In boxes that are still unresolved
     * then, the level sets are replaced by linear approximations.
     */
    unsigned int max_boxes = 4096;

    /**
     * If true, a rule of lower order than promised throws LowOrderResult. Otherwise it is counted
     * in `n_fallback_cells()`.
     */
    bool throw_on_fallback = false;
  };
} // namespace CutMap

#endif
