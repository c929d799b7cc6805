#ifndef CUTMAP_METHOD_QUADRATURE_CELL_QUADRATURE_H
#define CUTMAP_METHOD_QUADRATURE_CELL_QUADRATURE_H

// The entry to the core: from a cell and a region to a rule. The region is covered by mappings M_k,
// and the integral of f is approximated by sum_k sum_i w_i J_k(t_i) f(M_k(t_i)), where (t_i, w_i)
// is a tensor rule and J_k the density. Adaptivity and compression are optional steps.

#include <method/quadrature/compression.h>
#include <method/quadrature/fitted_weights.h>
#include <method/quadrature/moments.h>
#include <method/subdivision/subdivision.h>

namespace CutMap::internal
{
  /** Makes the rules of a cell or face. It owns scratch memory, so use one per thread. */
  class CellQuadrature
  {
  public:
    /** Throws InvalidInput or LimitExceeded for a bad rule or bad options. */
    CellQuadrature(const LineRule &rule, const Options &options);

    void
    reinit(CellLevelSets &new_level_sets, const int new_face = no_face)
    {
      face = new_face;
      level_sets = &new_level_sets;
      boxes.reinit(new_level_sets, face);
      forget_columns();
    }

    /**
     * Fills @p rule mapping by mapping, the last parameter running fastest. Adaptivity and
     * compression work in the measure of @p weighting, or in that of the reference cell if it is
     * null.
     */
    void
    generate(const Region &region, Weighting *weighting, Rule &rule);

    Subdivision &
    subdivision()
    {
      return boxes;
    }

  private:
    void
    forget_columns()
    {
      shared_transform.forget();
      scratch.clear();
    }

    /** As generate(), with fitted weights. It sums up the pieces as the search finds them. */
    void
    generate_fitted(const Region &region, Weighting *weighting, Rule &rule);

    /** Appends the nodes of several mappings at a time, which share their columns. */
    void
    append_in_groups(Rule &rule);

    /**
     * Appends the nodes panel by panel, without shared columns. Subdivisions, adaptivity and 1D
     * rules with nodes at the ends need this.
     */
    void
    append_panels(Weighting *weighting, Rule &rule);

    /** Refines #panels, and sets the rule's error estimate. */
    void
    adapt(Weighting *weighting, Rule &rule);

    const Options options;
    const LineRule line_rule;
    const LineNodes base;

    /** Whether append_panels() is needed. */
    const bool takes_panels;

    Subdivision boxes;
    CellLevelSets *level_sets = nullptr;
    int face = no_face;
    MappingList list;
    Arena scratch;

    /** Serves all but append_panels(). It lasts for the cell, so regions share their columns. */
    GridTransform shared_transform{scratch};
    std::vector<Panel> panels;
    std::optional<MomentIntegrator> integrator;
    std::optional<Compressor> compressor;
    std::optional<WeightFitter> fitter;
  };
} // namespace CutMap::internal

#endif
