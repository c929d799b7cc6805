#ifndef CUTMAP_DEAL_II_FE_VALUES_CACHE_H
#define CUTMAP_DEAL_II_FE_VALUES_CACHE_H

// The rules and values of the current cell or face, for each region that was asked for.

#include <cutmap/fe_values_base.h>
#include <cutmap/interface_values.h>

#include <deal_ii/fe/face_pairing.h>
#include <deal_ii/fe/values_evaluator.h>
#include <deal_ii/mesh/region_cache.h>
#include <deal_ii/mesh/rule_source.h>

#include <array>
#include <memory>
#include <vector>

namespace CutMap::internal
{
  /** The cell or face that an FEValues class is on, and the values asked of it there. */
  template <int dim>
  class ValuesCache
  {
  public:
    ValuesCache(const CellMappings<dim> &mappings,
                const dealii::hp::FECollection<dim> &elements,
                const dealii::hp::QCollection<1> &quadratures,
                dealii::UpdateFlags flags,
                const MeshClassifier<dim> &classifier,
                const Options &options);

    /** Copies the settings alone. */
    ValuesCache(const ValuesCache &other);

    void
    reinit(const CellArgument<dim> &cell);

    void
    reinit(const CellArgument<dim> &cell, unsigned int face, unsigned int subface);

    void
    reinit(const CellArgument<dim> &cell,
           unsigned int face,
           unsigned int subface,
           const CellArgument<dim> &neighbor,
           unsigned int neighbor_face,
           unsigned int neighbor_subface);

    /** Null for an empty region. Its codimension must lie between @p least and @p most. */
    const RegionValues<dim> *
    cell_values(const Region &region, unsigned int least, unsigned int most);

    const InterfaceValues<dim> *
    interface_values(const Region &region, unsigned int least, unsigned int most);

    std::size_t
    n_fallback_cells() const;

  private:
    struct Slot
    {
      bool empty = true;
      bool joined = false;
      InterfaceValues<dim> values;
    };

    /** The sources of one 1D rule, for the cell and for the one across the face. */
    struct Sources
    {
      unsigned int n_points;
      std::array<RuleSource<dim>, 2> of_side;
    };

    /** Forgets the last cell and checks the new one. */
    void
    start(const CellArgument<dim> &cell, std::optional<unsigned int> face);

    /** Once #across is known, settles who makes the face's rules, and from which 1D rule. */
    void
    choose_rules(const CellArgument<dim> &cell);

    Slot &
    find(const Region &region, unsigned int least, unsigned int most);

    void
    evaluate(const Region &region, Slot &slot);

    /** Throws if the first node of @p used, just evaluated, lies elsewhere for the level sets. */
    void
    compare_mappings(const Rule &used);

    /** Turns #rule into #carried: the same nodes as the side that did not make them sees them. */
    void
    carry_over();

    CellMappings<dim> mappings;
    const MeshClassifier<dim> *classifier;
    std::vector<Sources> sources;
    std::array<ValuesEvaluator<dim>, 2> evaluators;

    /** The cells to evaluate. 0 until a reinit() has succeeded. */
    unsigned int n_sides = 0;

    /** The side that makes the rules, and the index of its 1D rule. */
    unsigned int owner = 0;
    unsigned int quadrature = 0;

    FaceSide<dim> here;
    std::optional<FaceSide<dim>> across;

    RegionCache<Slot> slots;

    /** Made on first use by compare_mappings(). */
    std::unique_ptr<CellGeometry<dim>> level_set_geometry;

    Rule rule;
    Rule carried;
  };
} // namespace CutMap::internal

#endif
