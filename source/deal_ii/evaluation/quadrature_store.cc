#include <cutmap/quadrature_store.h>

#include <deal_ii/cell/cell_geometry.h>
#include <deal_ii/evaluation/store_data.h>
#include <deal_ii/mesh/cell_chunks.h>

#include <algorithm>

namespace CutMap
{
  namespace internal
  {
    template <int dim>
    struct alignas(unshared_alignment) StoreData<dim>::Scratch
    {
      explicit Scratch(const StoreData &store)
        : source(store.prototype)
        , geometry(store.classifier.get_level_sets().get_mappings())
        , faces(store.has_faces ? store.template make_values<FEFaceValues<dim>>() : nullptr)
      {
      }

      std::size_t
      n_fallbacks() const
      {
        return source.n_fallback_cells() + (faces ? faces->n_fallback_cells() : 0);
      }

      RuleSource<dim> source;
      CellGeometry<dim> geometry;
      std::unique_ptr<FEFaceValues<dim>> faces;
      Rule rule;
      std::vector<Mat3> inverses;
    };

    template <int dim>
    void
    StoreData<dim>::add_cell(const CellIterator &cell,
                             const unsigned int block_index,
                             Scratch &scratch)
    {
      RuleBlock<dim> &block = blocks[block_index];
      const std::size_t n_fallbacks = scratch.n_fallbacks();
      bool is_cut = false;
      for (unsigned int i = 0; i < regions.size(); ++i)
        if (classifier.location(cell, regions[i]) == Location::intersected)
          {
            if (!std::exchange(is_cut, true))
              {
                places[cell->active_cell_index()] = {block_index,
                                                     static_cast<unsigned int>(block.size())};
                for (unsigned int before = 0; before < i; ++before)
                  block.append_empty();
                scratch.source.reinit(cell, no_face, &classifier);
                scratch.geometry.reinit(cell);
              }
            Rule &rule = scratch.rule;
            scratch.source.generate(regions[i], rule);
            scratch.source.push_forward(rule, rule.weights.data(), rule.normals.data());
            scratch.geometry.find_inverse_jacobians(rule, scratch.inverses);
            block.append(rule, scratch.inverses);
          }
        else if (is_cut)
          block.append_empty();

      for (unsigned int face = 0; is_cut && has_faces && face < cell->n_faces(); ++face)
        {
          scratch.faces->reinit(cell, face);
          for (const Region &region : regions)
            block.append(region.codimension() < dim ? scratch.faces->get_values(region) : nullptr,
                         region.codimension());
        }
      if (scratch.n_fallbacks() > n_fallbacks)
        ++n_fallback_cells;
    }

    template <int dim>
    void
    StoreData<dim>::rebuild()
    {
      version = 0;
      ++n_rebuilds;
      n_fallback_cells = 0;
      has_faces = wants_faces;
      const auto &table = SignTable<dim>::of(classifier);
      const std::uint64_t classification = table.version();
      for (const Region &region : regions)
        table.check(region);
      const dealii::Triangulation<dim> &triangulation = classifier.get_triangulation();
      const std::vector<CellChunk<dim>> chunks = make_chunks(triangulation);
      blocks.resize(chunks.size());
      places.assign(triangulation.n_active_cells(), {});

      run_on_all_threads(
        chunks.size(),
        [&] { return std::make_unique<Scratch>(*this); },
        [&](Scratch &scratch, const std::size_t chunk) {
          blocks[chunk].clear(quadrature.size());
          chunks[chunk].for_each_cell([&](const CellIterator &cell) {
            if (table.has_zero(cell) && cell->is_locally_owned())
              add_cell(cell, chunk, scratch);
          });
          blocks[chunk].trim();
        });
      version = classification;
    }

    template <int dim>
    unsigned int
    StoreData<dim>::index_of(const Region &region) const
    {
      const auto found = std::find(regions.begin(), regions.end(), region);
      if (found == regions.end())
        throw InvalidInput("the region is not among those that the store was made for");
      return found - regions.begin();
    }

    template <int dim>
    void
    StoreData<dim>::check(const CellIterator &cell) const
    {
      const auto &table = SignTable<dim>::of(classifier);
      if (table.signs(cell) == nullptr)
        throw InvalidInput("cell " + cell->id().to_string() +
                           " is not active, so the store has no rule for it");
      if (version != table.version())
        throw InvalidInput("the store is stale; call rebuild() after reclassify()");
    }

    template <int dim>
    std::size_t
    StoreData<dim>::memory_consumption() const
    {
      std::size_t bytes = places.capacity() * sizeof(Place);
      for (const RuleBlock<dim> &block : blocks)
        bytes += block.memory_consumption();
      return bytes;
    }

    template class StoreData<1>;
    template class StoreData<2>;
    template class StoreData<3>;
  } // namespace internal

  namespace
  {
    template <int dim>
    internal::RuleView<dim>
    owned_rule(const internal::StoreData<dim> &data,
               const typename QuadratureStore<dim>::CellIterator &cell,
               const Region &region)
    {
      data.check(cell);
      if (!cell->is_locally_owned())
        throw InvalidInput("cell " + cell->id().to_string() +
                           " is not locally owned, so the store has no rule for it");
      return data.find(cell, internal::no_face, data.index_of(region))
        .value_or(internal::RuleView<dim>());
    }
  } // namespace

  template <int dim>
  QuadratureStore<dim>::QuadratureStore(const MeshClassifier<dim> &classifier,
                                        const std::vector<Region> &regions,
                                        const dealii::Quadrature<1> &quadrature,
                                        const Options &options)
    : data(std::make_unique<internal::StoreData<dim>>(classifier, regions, quadrature, options))
  {
  }

  template <int dim>
  QuadratureStore<dim>::~QuadratureStore() = default;

  template <int dim>
  void
  QuadratureStore<dim>::include_faces()
  {
    data->wants_faces = true;
  }

  template <int dim>
  void
  QuadratureStore<dim>::rebuild()
  {
    data->rebuild();
  }

  template <int dim>
  StoredRule<dim>
  QuadratureStore<dim>::get_rule(const CellIterator &cell, const Region &region) const
  {
    return owned_rule(*data, cell, region).rule;
  }

  template <int dim>
  dealii::ArrayView<const unsigned int>
  QuadratureStore<dim>::get_surface_ids(const CellIterator &cell, const Region &region) const
  {
    const internal::RuleView<dim> view = owned_rule(*data, cell, region);
    return {view.surface_ids, view.rule.level_sets.size()};
  }

  template <int dim>
  unsigned int
  QuadratureStore<dim>::n_fallback_cells() const
  {
    return data->n_fallback_cells;
  }

  template <int dim>
  std::size_t
  QuadratureStore<dim>::memory_consumption() const
  {
    return data->memory_consumption();
  }

  template class QuadratureStore<1>;
  template class QuadratureStore<2>;
  template class QuadratureStore<3>;
} // namespace CutMap
