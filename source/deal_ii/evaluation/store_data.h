#ifndef CUTMAP_DEAL_II_EVALUATION_STORE_DATA_H
#define CUTMAP_DEAL_II_EVALUATION_STORE_DATA_H

// The inside of a QuadratureStore.

#include <deal.II/fe/fe_nothing.h>

#include <deal_ii/evaluation/rule_block.h>
#include <deal_ii/mesh/rule_source.h>
#include <deal_ii/mesh/sign_table.h>

#include <atomic>
#include <optional>

namespace CutMap::internal
{
  template <int dim>
  class StoreData
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

    StoreData(const MeshClassifier<dim> &classifier,
              const std::vector<Region> &regions,
              const dealii::Quadrature<1> &quadrature,
              const Options &options)
      : classifier(classifier)
      , quadrature(quadrature)
      , regions(regions)
      , options(options)
      , prototype(classifier.get_level_sets(), quadrature, options)
      , updating(SignTable<dim>::of(classifier).update_stores.connect([this] { rebuild(); }))
    {
    }

    static const StoreData &
    of(const QuadratureStore<dim> &store)
    {
      return *store.data;
    }

    void
    rebuild();

    /** Throws InvalidInput if the store was not made for the region. */
    unsigned int
    index_of(const Region &region) const;

    /** Throws InvalidInput if the store is stale, or the cell is not an active one of its mesh. */
    void
    check(const CellIterator &cell) const;

    /**
     * For a cell that has passed check(), or one of its faces. Nothing unless the cell is locally
     * owned and cut for one of the regions. A volume's rule in a cell that it covers is empty.
     */
    std::optional<RuleView<dim>>
    find(const CellIterator &cell, const int face, const unsigned int region) const
    {
      const Place place = places[cell->active_cell_index()];
      if (place.block == dealii::numbers::invalid_unsigned_int || (face != no_face && !has_faces))
        return {};
      return blocks[place.block]
                   [place.start + (face == no_face ? 0 : face + 1) * regions.size() + region];
    }

    /** An FEValues or an FEFaceValues that gives the store's rules, for RuleBlock::append(). */
    template <typename Values>
    std::unique_ptr<Values>
    make_values() const
    {
      dealii::hp::FECollection<dim> elements;
      for (const CellKind<dim> &kind : classifier.get_triangulation().get_reference_cells())
        elements.push_back(dealii::FE_Nothing<dim>(kind));
      return std::make_unique<Values>(classifier.get_level_sets().get_mappings(),
                                      elements,
                                      quadrature,
                                      RuleBlock<dim>::needed_flags,
                                      classifier,
                                      options);
    }

    std::size_t
    memory_consumption() const;

    const MeshClassifier<dim> &classifier;
    const dealii::Quadrature<1> quadrature;
    bool wants_faces = false;
    std::uint64_t n_rebuilds = 0;
    std::atomic<unsigned int> n_fallback_cells = 0;

  private:
    struct Scratch;

    /** Where a cell's rules start: one per region, and then as many for each face. */
    struct Place
    {
      unsigned int block = dealii::numbers::invalid_unsigned_int;
      unsigned int start = 0;
    };

    void
    add_cell(const CellIterator &cell, unsigned int block_index, Scratch &scratch);

    const std::vector<Region> regions;
    const Options options;
    const RuleSource<dim> prototype;
    const boost::signals2::scoped_connection updating;

    /** That of the classifier when the rules were made. 0 if there are none. */
    std::uint64_t version = 0;
    bool has_faces = false;

    /** One per chunk of cells, which one thread fills. */
    std::vector<RuleBlock<dim>> blocks;

    /** By active cell. */
    std::vector<Place> places;
  };
} // namespace CutMap::internal

#endif
