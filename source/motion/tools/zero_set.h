#ifndef CUTMAP_MOTION_TOOLS_ZERO_SET_H
#define CUTMAP_MOTION_TOOLS_ZERO_SET_H

// Collects a level set's zero set as patches, from this rank's cells and from those of the others.

#include <deal.II/base/quadrature_lib.h>

#include <boost/serialization/array.hpp>
#include <deal_ii/mesh/rule_source.h>
#include <motion/distance/distance_field.h>
#include <motion/tools/level_set_space.h>
#include <numerics/base/cell_rule.h>

namespace CutMap::internal
{
  /** A bound on an element's functions that lie between -1 and 1 at the nodes. */
  inline double
  lebesgue_bound(const CellBasis &basis)
  {
    // The samples come much closer to the maximum than this.
    constexpr double margin = 1.25;
    const CellBasis part = basis.is_simplex ? basis : basis.factor();
    const Dense table = part.table(cell_rule(part.dim, part.is_simplex, 3 * part.degree).points);
    double largest = 1;
    for (std::size_t q = 0; q < table.n_columns; ++q)
      {
        double sum = 0;
        for (std::size_t i = 0; i < table.n_rows; ++i)
          sum += std::abs(table(i, q));
        largest = std::max(largest, sum);
      }
    return margin * std::pow(largest, basis.dim / part.dim);
  }

  /** All ranks call its functions together. */
  template <int dim>
  class ZeroSet
  {
  public:
    ZeroSet(const LevelSetSpace<dim> &space, const std::vector<double> &level_set)
      : space(space)
    {
      const std::vector<unsigned int> cells = cells_near_zero(level_set);
      const typename LevelSetSpace<dim>::AsVector vector{space, level_set};
      LevelSets<dim> level_sets(space.mappings);
      level_sets.add(space.dof_handler, vector);
      const QGauss<1> gauss(space.dof_handler.get_fe_collection().max_degree() + 1);
      std::vector<std::optional<RuleSource<dim>>> sources(space.team().n_threads);
      patches.resize(cells.size());
      cut_cells.resize(cells.size());
      constexpr std::size_t cells_per_task = 64;
      fail_together(space.team(), [&] {
        space.team().split(
          cells.size(), cells_per_task, [&](std::size_t k, std::size_t end, unsigned int thread) {
            if (!sources[thread])
              sources[thread].emplace(level_sets, gauss, Options());
            for (Rule rule; k < end; ++k)
              {
                sources[thread]->reinit(space.iterators[cells[k]]);
                sources[thread]->generate(Region{Sign::zero}, rule);
                if (rule.size > 0)
                  patches[k] = make_patch(cells[k], rule, level_set, thread);
                cut_cells[k] = {cells[k], {rule.weights.begin(), rule.weights.begin() + rule.size}};
              }
          });
      });
      keep_if([](const CutCell &, const SurfacePatch &patch) { return !patch.seeds.empty(); });
    }

    /** Keeps the patches for which `keeps(cut_cell, patch)` holds. It may change the patch. */
    template <typename Keeps>
    void
    keep_if(const Keeps &keeps)
    {
      std::size_t n_kept = 0;
      for (std::size_t k = 0; k < patches.size(); ++k)
        if (keeps(cut_cells[k], patches[k]))
          {
            std::swap(cut_cells[n_kept], cut_cells[k]);
            std::swap(patches[n_kept++], patches[k]);
          }
      cut_cells.resize(n_kept);
      patches.resize(n_kept);
    }

    bool
    is_empty() const
    {
      return !space.team().any(!patches.empty());
    }

    /** Gives up this rank's patches, which come first in the result. */
    ClosestPoints
    gather(const double band)
    {
      std::vector<PeriodicCopy> copies = space.periodic_copies();
      if (space.team().n_ranks > 1)
        for (auto &[rank, incoming] :
             Utilities::MPI::some_to_some(space.communicator, address(copies, band)))
          std::move(incoming.begin(), incoming.end(), std::back_inserter(patches));
      return {std::move(patches), std::move(copies)};
    }

    /** In the order of this rank's patches. */
    std::vector<CutCell> cut_cells;

  private:
    /** The owned cells whose values at the nodes do not rule out a zero. */
    std::vector<unsigned int>
    cells_near_zero(const std::vector<double> &level_set) const
    {
      std::vector<double> bounds;
      bounds.reserve(space.elements.size());
      for (const NodalElement &element : space.elements)
        bounds.push_back(lebesgue_bound(element.basis));
      std::vector<unsigned int> cells;
      for (unsigned int cell = 0; cell < space.n_owned_cells; ++cell)
        if (const Interval range = space.range_on(cell, level_set);
            std::abs(range.lower + range.upper) <=
            bounds[space.cells[cell].element] * range.width())
          cells.push_back(cell);
      return cells;
    }

    SurfacePatch
    make_patch(const unsigned int cell,
               const Rule &rule,
               const std::vector<double> &level_set,
               const unsigned int thread) const
    {
      const CellBasis &basis = space.element_of(cell).basis;
      std::vector<double> coefficients;
      coefficients.reserve(basis.size);
      for (const unsigned int node : space.nodes_of(cell))
        coefficients.push_back(level_set[node]);
      SurfacePatch patch{basis.is_simplex,
                         space.boundary_faces(cell),
                         space.map_of(cell, thread),
                         basis.expand(coefficients.data()),
                         {},
                         std::vector<Vec3>(rule.size),
                         std::vector<Vec3>(rule.size),
                         space.extent_of(cell)};
      for (std::size_t q = 0; q < rule.size; ++q)
        {
          patch.unit_seeds[q] = padded<dim>(&rule.points[q * dim]);
          patch.seeds[q] = patch.map(patch.unit_seeds[q]).point;
        }
      return patch;
    }

    /** By rank, the patches that its cells may be within the band of. */
    std::map<unsigned int, std::vector<SurfacePatch>>
    address(const std::vector<PeriodicCopy> &copies, const double band) const
    {
      Extent own;
      for (unsigned int cell = 0; cell < space.n_owned_cells; ++cell)
        own.include(space.extent_of(cell));
      const auto extents =
        Utilities::MPI::all_gather(space.communicator, std::array<Vec3, 2>{{own.lower, own.upper}});
      std::map<unsigned int, std::vector<SurfacePatch>> mail;
      for (unsigned int rank = 0; rank < extents.size(); ++rank)
        for (const SurfacePatch &patch : patches)
          if (rank != space.team().rank &&
              std::any_of(copies.begin(), copies.end(), [&](const PeriodicCopy &copy) {
                return Extent{extents[rank][0], extents[rank][1]}.distance_square(
                         copy(patch.seeds[0])) < std::pow(band + 2 * patch.extent.diagonal(), 2);
              }))
            mail[rank].push_back(patch);
      return mail;
    }

    const LevelSetSpace<dim> &space;
    std::vector<SurfacePatch> patches;
  };
} // namespace CutMap::internal

#endif
