#ifndef CUTMAP_QUADRATURE_CELL_QUADRATURE_H
#define CUTMAP_QUADRATURE_CELL_QUADRATURE_H

// The core's entry: from a cell and a region to a rule.

#include <quadrature/compression.h>
#include <quadrature/tolerance_scheme.h>
#include <subdivision/subdivision.h>

namespace CutMap::internal
{
  /** Carries a rule through the mappings of a cell or face. It owns scratch: use one per thread. */
  class CellQuadrature
  {
  public:
    /** Throws InvalidInput or LimitExceeded for a bad rule or bad options. */
    CellQuadrature(const LineRule &rule, const Options &options);

    void
    reinit(CellLevelSets &new_level_sets, const int face = no_face)
    {
      level_sets = &new_level_sets;
      boxes.reinit(new_level_sets, face);
      shared_transform.forget();
      scratch.clear();
    }

    /**
     * Mapping by mapping, the last parameter running fastest. Adaptivity and compression work in
     * the measure of @p weighting, or in that of the reference cell if it is null.
     */
    void
    generate(const Region &region, Weighting *weighting, Rule &rule);

    Subdivision &
    subdivision()
    {
      return boxes;
    }

  private:
    /** In a simplex, where the rule depends on the mapping. */
    void
    append_in_charts(Rule &rule);

    /** For subdivisions, adaptivity and nodes on faces: each part of a mapping is on its own. */
    void
    append_panels(Weighting *weighting, Rule &rule);

    /** Refines #panels, and sets the rule's estimate. */
    void
    adapt(Weighting *weighting, Rule &rule);

    const Options options;
    const LineRule line_rule;
    const LineNodes base;

    /** Whether append_panels() is needed. */
    const bool takes_panels;

    /** By dimension, before any adaptivity. */
    std::array<double, 4> nodes_per_mapping{};

    Subdivision boxes;
    CellLevelSets *level_sets = nullptr;
    MappingList list;
    Arena scratch;

    /** For the given rule on whole mappings, where regions share their columns. */
    GridTransform shared_transform{scratch};
    std::vector<Panel> panels;
    std::optional<MomentIntegrator> integrator;
    ToleranceScheme tolerance_scheme;
    std::optional<Compressor> compressor;
  };
} // namespace CutMap::internal

#endif
