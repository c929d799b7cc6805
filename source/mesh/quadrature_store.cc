#include <cutmap/quadrature_store.h>

#include <base/scratch_vector.h>
#include <mesh/cell_chunks.h>
#include <mesh/refillable.h>
#include <mesh/rule_source.h>
#include <mesh/sign_table.h>

#include <algorithm>
#include <atomic>

namespace CutMap
{
  template <int dim>
  class QuadratureStore<dim>::Implementation
  {
  public:
    /** The rules of one chunk of cells, which one thread fills. */
    struct alignas(internal::unshared_alignment) Block
    {
      struct Start
      {
        std::size_t node;
        std::size_t normal;
      };

      /** By cut cell, then region, and one more for the end. */
      std::vector<Start> starts;

      std::vector<dealii::Point<dim>> points;
      std::vector<double> JxW;
      std::vector<dealii::Tensor<1, dim>> normals;
      std::vector<unsigned int> level_sets;
      std::vector<unsigned int> surface_ids;

      void
      clear()
      {
        starts.assign(1, {0, 0});
        points.clear();
        JxW.clear();
        normals.clear();
        level_sets.clear();
        surface_ids.clear();
      }

      /** The rule has real weights and normals. */
      void
      append(const internal::Rule &rule)
      {
        const Start start = starts.back();
        const std::size_t n_normals = rule.size * rule.codim;
        points.resize(start.node + rule.size);
        normals.resize(start.normal + n_normals);
        internal::copy_vectors<dim>(rule.points.data(), rule.size, points.data() + start.node);
        internal::copy_vectors<dim>(rule.normals.data(), n_normals, normals.data() + start.normal);
        JxW.insert(JxW.end(), rule.weights.begin(), rule.weights.begin() + rule.size);
        for (std::size_t k = 0; k < n_normals; ++k)
          {
            level_sets.push_back(rule.labels[k].level_set());
            surface_ids.push_back(rule.labels[k].id());
          }
        starts.push_back({points.size(), normals.size()});
      }
    };

    /** Where a cell's first rule starts. */
    struct Place
    {
      unsigned int block = dealii::numbers::invalid_unsigned_int;
      unsigned int start = 0;
    };

    struct alignas(internal::unshared_alignment) Scratch
    {
      internal::RuleSource<dim> source;
      internal::Rule rule;
    };

    Implementation(const MeshClassifier<dim> &classifier,
                   const std::vector<Region> &regions,
                   const dealii::Quadrature<1> &quadrature,
                   const Options &options)
      : classifier(classifier)
      , regions(regions)
      , prototype(classifier.get_level_sets(), quadrature, options)
    {
    }

    void
    add_cell(const CellIterator &cell, const unsigned int block_index, Scratch &scratch)
    {
      Block &block = blocks[block_index];
      bool is_cut = false;
      for (unsigned int i = 0; i < regions.size(); ++i)
        if (classifier.location(cell, regions[i]) == Location::intersected)
          {
            if (!is_cut)
              {
                places[cell->active_cell_index()] = {
                  block_index, static_cast<unsigned int>(block.starts.size() - 1)};
                block.starts.resize(block.starts.size() + i, block.starts.back());
                scratch.source.reinit(cell, internal::no_face, &classifier);
                is_cut = true;
              }
            internal::Rule &rule = scratch.rule;
            scratch.source.generate(regions[i], rule);
            scratch.source.push_forward(rule, rule.weights.data(), rule.normals.data());
            block.append(rule);
          }
        else if (is_cut)
          block.starts.push_back(block.starts.back());
    }

    const MeshClassifier<dim> &classifier;
    const std::vector<Region> regions;
    const internal::RuleSource<dim> prototype;

    /** That of the classifier when the rules were made. 0 if there are none. */
    std::uint64_t version = 0;
    std::atomic<unsigned int> n_fallback_cells = 0;
    std::vector<Block> blocks;

    /** By active cell. */
    std::vector<Place> places;
  };

  template <int dim>
  QuadratureStore<dim>::QuadratureStore(const MeshClassifier<dim> &classifier,
                                        const std::vector<Region> &regions,
                                        const dealii::Quadrature<1> &quadrature,
                                        const Options &options)
    : implementation(std::make_unique<Implementation>(classifier, regions, quadrature, options))
  {
  }

  template <int dim>
  QuadratureStore<dim>::~QuadratureStore() = default;

  template <int dim>
  void
  QuadratureStore<dim>::rebuild()
  {
    using Scratch = typename Implementation::Scratch;
    Implementation &self = *implementation;
    self.version = 0;
    self.n_fallback_cells = 0;
    const auto &table = internal::SignTable<dim>::of(self.classifier);
    const std::uint64_t version = table.version();
    for (const Region &region : self.regions)
      table.check(region);
    const dealii::Triangulation<dim> &triangulation = self.classifier.get_triangulation();
    const std::vector<internal::CellChunk<dim>> chunks = internal::make_chunks(triangulation);
    self.blocks.resize(chunks.size());
    self.places.assign(triangulation.n_active_cells(), {});

    internal::run_on_all_threads(
      chunks.size(),
      [&] {
        return std::make_unique<Scratch>(Scratch{self.prototype, {}});
      },
      [&](Scratch &scratch, const std::size_t chunk) {
        const unsigned int counted = scratch.source.n_fallback_cells();
        self.blocks[chunk].clear();
        chunks[chunk].for_each_cell([&](const CellIterator &cell) {
          if (table.has_zero(cell) && cell->is_locally_owned())
            self.add_cell(cell, chunk, scratch);
        });
        self.n_fallback_cells += scratch.source.n_fallback_cells() - counted;
      });
    self.version = version;
  }

  template <int dim>
  StoredRule<dim>
  QuadratureStore<dim>::get_rule(const CellIterator &cell, const Region &region) const
  {
    const Implementation &self = *implementation;
    const auto &table = internal::SignTable<dim>::of(self.classifier);
    if (table.signs(cell) == nullptr)
      throw InvalidInput("cell " + cell->id().to_string() +
                         " is not active, so the store has no rule for it");
    if (self.version != table.version())
      throw InvalidInput("the store is stale; call rebuild() after reclassify()");
    if (!cell->is_locally_owned())
      throw InvalidInput("cell " + cell->id().to_string() +
                         " is not locally owned, so the store has no rule for it");
    const auto found = std::find(self.regions.begin(), self.regions.end(), region);
    if (found == self.regions.end())
      throw InvalidInput("the region is not among those that the store was made for");

    const auto place = self.places[cell->active_cell_index()];
    if (place.block == dealii::numbers::invalid_unsigned_int)
      return {};
    const auto &block = self.blocks[place.block];
    const auto *start = &block.starts[place.start + (found - self.regions.begin())];
    const std::size_t n_nodes = start[1].node - start->node;
    const std::size_t n_normals = start[1].normal - start->normal;
    return {{block.points.data() + start->node, n_nodes},
            {block.JxW.data() + start->node, n_nodes},
            {block.normals.data() + start->normal, n_normals},
            {block.level_sets.data() + start->normal, n_normals}};
  }

  template <int dim>
  dealii::ArrayView<const unsigned int>
  QuadratureStore<dim>::get_surface_ids(const CellIterator &cell, const Region &region) const
  {
    const dealii::ArrayView<const unsigned int> level_sets = get_rule(cell, region).level_sets;
    if (level_sets.size() == 0)
      return {};
    const auto &block =
      implementation->blocks[implementation->places[cell->active_cell_index()].block];
    return {block.surface_ids.data() + (level_sets.data() - block.level_sets.data()),
            level_sets.size()};
  }

  template <int dim>
  unsigned int
  QuadratureStore<dim>::n_fallback_cells() const
  {
    return implementation->n_fallback_cells;
  }

  template <int dim>
  std::size_t
  QuadratureStore<dim>::memory_consumption() const
  {
    const auto bytes_of = [](const auto &vector) {
      return vector.capacity() * sizeof(*vector.data());
    };
    std::size_t bytes = bytes_of(implementation->blocks) + bytes_of(implementation->places);
    for (const auto &block : implementation->blocks)
      bytes += bytes_of(block.starts) + bytes_of(block.points) + bytes_of(block.JxW) +
               bytes_of(block.normals) + bytes_of(block.level_sets) + bytes_of(block.surface_ids);
    return bytes;
  }

  template class QuadratureStore<1>;
  template class QuadratureStore<2>;
  template class QuadratureStore<3>;
} // namespace CutMap
