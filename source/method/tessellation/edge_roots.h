#ifndef CUTMAP_METHOD_TESSELLATION_EDGE_ROOTS_H
#define CUTMAP_METHOD_TESSELLATION_EDGE_ROOTS_H

// The roots of a field on the box's edges along level 0. The pattern of signs in a slice changes at
// each, so CornerSplit and PairSplit start a new strip of tiles there.

#include <method/tessellation/signed_tile.h>
#include <numerics/polynomial/roots.h>

namespace CutMap::internal
{
  /** The simple roots of polynomials on parallel edges of a box, in ascending order. */
  class EdgeRoots
  {
  public:
    struct Root
    {
      double position;

      /** The caller's numbers for the polynomial and the edge. */
      unsigned int polynomial;
      unsigned int edge;

      bool rising;
    };

    /**
     * If @p allows_zero_ends, an exact 0 at an end of an edge is ignored instead of being
     * ambiguous.
     */
    explicit EdgeRoots(const bool allows_zero_ends)
      : allows_zero_ends(allows_zero_ends)
    {
    }

    /**
     * Adds an edge's roots. Returns its sign at the start, or zero if a value close to the
     * @p field's noise makes its roots ambiguous.
     */
    template <typename Degree>
    CUTMAP_INLINE TileSign
    scan(const double *first,
         const Degree n,
         const std::ptrdiff_t stride,
         const Field &field,
         const unsigned int polynomial,
         const unsigned int edge)
    {
      const double margin = ambiguous_multiple * field.noise;
      Coefficients<double, Degree> line;
      unsigned int n_changes = 0;
      double least = HUGE_VAL;
      for (unsigned int i = 0; i <= n; ++i)
        {
          line[i] = first[i * stride];
          least = std::min(least, std::abs(line[i]));
          if (i > 0)
            n_changes += std::signbit(line[i]) != std::signbit(line[i - 1]);
        }
      if (least <= margin || n_changes > 1)
        return scan_slowly(line.data(), n, margin, {0, polynomial, edge, false});

      // By Descartes' rule, coefficients that change their sign once give exactly one root.
      const bool rising = std::signbit(first[0]);
      if (n_changes == 1 &&
          !add({monotone_root(line.data(), n, 0., 1., rising), polynomial, edge, rising}))
        return TileSign::zero;
      return sign_past(!rising);
    }

    /**
     * Inserts a root in order. False if it is too close to an end or to another root to tell which
     * comes first, or if the list is full.
     */
    CUTMAP_INLINE bool
    add(Root root)
    {
      if (size == roots.size())
        return false;
      unsigned int place = size++;
      for (; place > 0 && roots[place - 1].position > root.position - least_gap; --place)
        {
          if (const double gap = roots[place - 1].position - root.position; gap < least_gap)
            {
              if (std::abs(gap) > no_gap || roots[place - 1].polynomial != root.polynomial)
                return false;
              root.position = roots[place - 1].position;
              break;
            }
          roots[place] = roots[place - 1];
        }
      roots[place] = root;
      return root.position > least_gap && root.position < 1 - least_gap;
    }

    /**
     * Goes along level 0 of a @p tile. Calls `visit(start, end)` for each strip between two roots,
     * and `pass(root)` for each root.
     */
    template <typename Visit, typename Pass>
    CUTMAP_INLINE void
    sweep(const Tile &tile, Arena &arena, const Visit &visit, const Pass &pass) const
    {
      const HeightFunction *start = tile.lower[0];
      for (unsigned int i = 0;; pass(roots[i++]))
        {
          if (i == size || roots[i].position > start->value)
            {
              const HeightFunction *end =
                i < size ? arena.make<HeightFunction>(roots[i].position) : tile.upper[0];
              visit(std::exchange(start, end), end);
            }
          if (i == size)
            return;
        }
    }

    const Root &
    operator[](const unsigned int index) const
    {
      return roots[index];
    }

    unsigned int size = 0;

  private:
    /** The order of roots that are closer than this, as a share of the edge, is not trusted. */
    static constexpr double least_gap = 1e-10;

    /**
     * Roots of one polynomial that are closer than this are merged. They coincide on an extruded
     * shape, for example.
     */
    static constexpr double no_gap = 2e-15;

    /** As scan(), for any coefficients: it looks for a root between each extremum and the next. */
    TileSign
    scan_slowly(const double *line, unsigned int degree, double margin, Root root);

    bool allows_zero_ends;
    std::array<Root, 32> roots;
  };
} // namespace CutMap::internal

#endif
