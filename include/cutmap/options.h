#ifndef CUTMAP_OPTIONS_H
#define CUTMAP_OPTIONS_H

#include <cstddef>
#include <optional>

namespace CutMap
{
  /** Requests past these limits throw LimitExceeded. */
  namespace Limits
  {
    /** Level sets in one LevelSets object or Region. */
    inline constexpr unsigned int level_sets = 64;

    /** Level sets and branches of shapes in one box. A cell with more is bisected. */
    inline constexpr unsigned int level_sets_in_cell = 24;

    /** Boolean operations of a Region that are nested in each other, or chained. */
    inline constexpr unsigned int region_depth = 10'000;

    /** Bytes of a Shape's formula. A union of 10,000 balls takes about a million. */
    inline constexpr std::size_t formula_length = 10'000'000;

    /** Parentheses of a formula that are open at once. */
    inline constexpr unsigned int formula_nesting = 100'000;

    /** Operations of a Shape, a part counting each time that it is used. A ball has up to 17. */
    inline constexpr std::size_t shape_operations = 5'000'000;

    /** The largest surface id. */
    inline constexpr unsigned int surface_id = (1U << 24) - 1;

    /** Polynomial degree of a finite element level set or an interpolant. */
    inline constexpr unsigned int degree = 12;

    /** Points of the one-dimensional rule. */
    inline constexpr unsigned int points = 64;

    /** Options::subdivisions. */
    inline constexpr unsigned int subdivisions = 256;

    /** Bisections of a cell in one direction. */
    inline constexpr unsigned int depth = 44;

    /** Options::max_boxes. */
    inline constexpr unsigned int boxes = 1'000'000;

    /** Nodes of one region's rule in one cell. */
    inline constexpr std::size_t nodes_in_cell = 20'000'000;

    /** Dimension of the polynomial space that a compressed rule keeps. */
    inline constexpr unsigned int compression_moments = 2200;
  } // namespace Limits

  /** The polynomials whose integrals a compressed rule keeps. */
  struct Compression
  {
    enum class Space
    {
      total_degree,
      tensor_degree
    };

    unsigned int degree = 0;
    Space space = Space::total_degree;
  };

  /** Settings of all classes that make mappings or rules. Set the members by name. */
  struct Options
  {
    /** Each mapping carries s^d copies of the rule, s being this number. */
    unsigned int subdivisions = 1;

    /**
     * Bound on the estimated error of a cell's rule, relative to the region's measure in that
     * cell, down to the cell's rounding level. With an integrand, it is relative to the integral
     * of the integrand's magnitude. Without one, the rule resolves the measure and the
     * polynomials that the given rule integrates exactly on a whole cell. Unset, each mapping
     * gets the given rule.
     */
    std::optional<double> tolerance;

    /**
     * The threshold tau of Beck and Kummer's adaptive scheme, which halves a hypercube in all
     * directions while that changes its integral by more than tau, relatively. It cannot be
     * combined with #tolerance, which needs fewer nodes.
     */
    std::optional<double> refinement_threshold;

    /** Reduce each rule to a subset of its nodes that keeps the integrals of these polynomials. */
    std::optional<Compression> compression;

    /**
     * Where a level set is no graph, split along the zero set of its derivative. If false, cells
     * are only bisected, and thin features and planes that cross cost many more nodes.
     */
    bool split_contours = true;

    /** Bisections of a cell in one direction, after which level sets are taken as linear. */
    unsigned int max_depth = Limits::depth;

    /** Boxes that a cell is bisected into, after which level sets are taken as linear. */
    unsigned int max_boxes = 4096;

    /** Throw LowOrderResult for a rule of lower order than promised, instead of counting it. */
    bool throw_on_fallback = false;
  };
} // namespace CutMap

#endif
