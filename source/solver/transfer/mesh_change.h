#ifndef CUTMAP_SOLVER_TRANSFER_MESH_CHANGE_H
#define CUTMAP_SOLVER_TRANSFER_MESH_CHANGE_H

// Carries the solutions on old cells to the cells of a refined, coarsened or repartitioned mesh.
//
// A child gets its parent's function. A parent gets the L2 fit to those of its children that have a
// solution, so the zeros outside the region never enter. Old cells are found by their ids, at a
// rank that the id decides. That needs no signal from the mesh, and serves any number of changes.

#include <boost/container_hash/hash.hpp>
#include <geometry/region/region_logic.h>
#include <solver/penalty/patch_matrix.h>
#include <solver/space/ranks.h>
#include <solver/transfer/cell_solutions.h>

#include <map>
#include <unordered_map>

namespace CutMap::internal
{
  /**
   * On a hypercube, the refinement case times 8 plus the child's number. On a simplex, four bits
   * for each of the child's vertices, which name the parent's vertices that it is the mean of.
   */
  template <int dim>
  unsigned int
  place_of_child(const typename Triangulation<dim>::cell_iterator &parent, const unsigned int child)
  {
    if constexpr (dim > 1)
      if (is_simplex(*parent))
        {
          std::map<unsigned int, unsigned int> means;
          for (const unsigned int v : parent->vertex_indices())
            means[parent->vertex_index(v)] = 1U << v;
          for (const unsigned int l : parent->line_indices())
            if (const auto line = parent->line(l); line->has_children())
              {
                const unsigned int ends =
                  means[line->vertex_index(0)] | means[line->vertex_index(1)];
                means.emplace(line->child(0)->vertex_index(0), ends);
                means.emplace(line->child(0)->vertex_index(1), ends);
              }
          unsigned int place = 0;
          for (const unsigned int v : parent->vertex_indices())
            place |= means.at(parent->child(child)->vertex_index(v)) << 4 * v;
          return place;
        }
    return 8U * static_cast<std::uint8_t>(parent->refinement_case()) + child;
  }

  template <int dim>
  std::vector<unsigned int>
  places_of_children(const typename Triangulation<dim>::cell_iterator &cell)
  {
    std::vector<unsigned int> places(n_children_of(cell));
    for (unsigned int child = 0; child < places.size(); ++child)
      places[child] = place_of_child<dim>(cell, child);
    return places;
  }

  /** Takes the DoFs of elements that are no FESystem between a cell and its children. */
  template <int dim>
  class ChildMatrices
  {
  public:
    const Dense &
    to_child(const FiniteElement<dim> &fe, const unsigned int place)
    {
      Dense &matrix = downwards[{&fe, place}];
      if (!matrix.entries.empty())
        return matrix;
      if (is_mapped_polynomial(fe))
        return matrix = least_squares(weighted_values(fe, {}), weighted_values(fe, place));
      if (is_simplex(fe) || !fe.isotropic_prolongation_is_implemented())
        throw InvalidInput("deal.II cannot carry " + fe.get_name() + " to a cell's children");
      const FullMatrix<double> &given = fe.get_prolongation_matrix(
        place % 8, RefinementCase<dim>(static_cast<std::uint8_t>(place / 8)));
      matrix = Dense(given.m(), given.n());
      for (unsigned int j = 0; j < matrix.n_columns; ++j)
        for (unsigned int i = 0; i < matrix.n_rows; ++i)
          matrix(i, j) = given(i, j);
      return matrix;
    }

    /** From the DoFs of these children, one after another. */
    const Dense &
    to_parent(const FiniteElement<dim> &fe, const std::vector<unsigned int> &places)
    {
      Dense &matrix = upwards[{&fe, places}];
      if (!matrix.entries.empty())
        return matrix;
      const unsigned int n = fe.n_dofs_per_cell();
      Dense norm = is_mapped_polynomial(fe) ? weighted_values(fe, {}) : Dense(n, n);
      for (unsigned int i = 0; i < n && !is_mapped_polynomial(fe); ++i)
        norm(i, i) = 1;
      Dense of_parent(places.size() * norm.n_rows, n);
      Dense of_children(of_parent.n_rows, places.size() * n);
      for (std::size_t child = 0; child < places.size(); ++child)
        {
          const Dense &down = to_child(fe, places[child]);
          for (std::size_t k = 0; k < n; ++k)
            for (std::size_t q = 0, row = child * norm.n_rows; q < norm.n_rows; ++q, ++row)
              {
                of_children(row, child * n + k) = norm(q, k);
                for (unsigned int j = 0; j < n; ++j)
                  of_parent(row, j) += norm(q, k) * down(k, j);
              }
        }
      return matrix = least_squares(of_parent, of_children);
    }

  private:
    static bool
    is_mapped_polynomial(const FiniteElement<dim> &fe)
    {
      return dynamic_cast<const FE_Poly<dim> *>(&fe) != nullptr;
    }

    static Point<dim>
    in_parent(const bool is_simplex, const unsigned int place, const Point<dim> &point)
    {
      if (!is_simplex)
        return GeometryInfo<dim>::child_to_cell_coordinates(
          point, place % 8, RefinementCase<dim>(static_cast<std::uint8_t>(place / 8)));
      const Barycentric shares = barycentric_of(padded<dim>(point));
      Point<dim> result;
      for (unsigned int v = 0; v <= dim; ++v)
        for (unsigned int d = 0, ends = place >> 4 * v & 15; d < dim; ++d)
          result[d] += shares[v] * (ends >> (d + 1) & 1) / count(ends);
      return result;
    }

    /** At the Gauss points of the cell or of a child, times the roots of their weights. */
    static Dense
    weighted_values(const FiniteElement<dim> &fe, const std::optional<unsigned int> place)
    {
      const Quadrature<dim> rule = rule_on<dim>(fe.reference_cell(), fe.degree + 1);
      Dense values(rule.size(), fe.n_dofs_per_cell());
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (unsigned int i = 0; i < values.n_columns; ++i)
          values(q, i) =
            std::sqrt(rule.weight(q)) *
            fe.shape_value(
              i, place ? in_parent(is_simplex(fe), *place, rule.point(q)) : rule.point(q));
      return values;
    }

    std::map<std::pair<const FiniteElement<dim> *, unsigned int>, Dense> downwards;
    std::map<std::pair<const FiniteElement<dim> *, std::vector<unsigned int>>, Dense> upwards;
  };

  /** The old cells of all ranks. All ranks call the constructor and fetch() together. */
  class OldCells
  {
  public:
    OldCells(const StoredSolution &stored, const MPI_Comm &communicator)
      : communicator(communicator)
    {
      std::map<unsigned int, std::vector<OldCell>> mail;
      for (const OldCell &cell : stored.ancestors)
        mail[home_of(cell.id)].push_back(cell);
      for (const auto &[id, index] : stored.owned)
        mail[home_of(id)].push_back({id, {}, stored.on_cells[index]});
      keep(is_parallel(communicator) ? Utilities::MPI::some_to_some(communicator, mail)
                                     : std::move(mail));
    }

    /** Makes these known to find(). */
    void
    fetch(const std::vector<CellId> &ids)
    {
      if (!is_parallel(communicator))
        return;
      std::map<unsigned int, std::vector<CellId>> questions;
      for (const CellId &id : ids)
        if (find(id) == nullptr)
          questions[home_of(id)].push_back(id);
      std::map<unsigned int, std::vector<OldCell>> answers;
      for (const auto &[rank, wanted] : Utilities::MPI::some_to_some(communicator, questions))
        for (const CellId &id : wanted)
          if (const OldCell *cell = find(id))
            answers[rank].push_back(*cell);
      keep(Utilities::MPI::some_to_some(communicator, answers));
    }

    const OldCell *
    find(const CellId &id) const
    {
      const auto entry = known.find(id);
      return entry == known.end() ? nullptr : &entry->second;
    }

    static CellId
    child_of(const CellId &id, const unsigned int child)
    {
      std::vector<std::uint8_t> path(id.get_child_indices().begin(), id.get_child_indices().end());
      path.push_back(child);
      return {id.get_coarse_cell_id(), path};
    }

  private:
    struct Hash
    {
      std::size_t
      operator()(const CellId &id) const
      {
        std::size_t hash = id.get_coarse_cell_id();
        boost::hash_range(hash, id.get_child_indices().begin(), id.get_child_indices().end());
        return hash;
      }
    };

    unsigned int
    home_of(const CellId &id) const
    {
      return is_parallel(communicator) ? Hash()(id) % Utilities::MPI::n_mpi_processes(communicator)
                                       : 0;
    }

    void
    keep(std::map<unsigned int, std::vector<OldCell>> mail)
    {
      for (auto &[rank, cells] : mail)
        for (OldCell &cell : cells)
          known.try_emplace(CellId(cell.id), std::move(cell));
    }

    MPI_Comm communicator;
    std::unordered_map<CellId, OldCell, Hash> known;
  };

  template <int dim>
  class MeshChange
  {
  public:
    using Cell = typename Triangulation<dim>::cell_iterator;

    /** All ranks call it together. */
    MeshChange(const SpaceData<dim> &space, const StoredSolution &stored)
      : on_cells(space.classifier.get_triangulation().n_active_cells())
      , space(space)
      , communicator(communicator_of(space.dof_handler))
      , old_cells(stored, communicator)
    {
      const Triangulation<dim> &mesh = space.classifier.get_triangulation();
      if (is_parallel(communicator))
        fetch_old_cells(mesh);
      fail_together(*make_team(communicator), [&] {
        for (const Cell &cell : mesh.cell_iterators_on_level(0))
          follow(cell);
      });
    }

    /** On the present locally owned and ghost cells. */
    CellSolutions on_cells;

  private:
    static bool
    has_local_cells(const Cell &cell)
    {
      bool found = cell->is_active() && !cell->is_artificial();
      for (unsigned int child = 0; !found && child < n_children_of(cell); ++child)
        found = has_local_cells(cell->child(child));
      return found;
    }

    void
    fetch_old_cells(const Triangulation<dim> &mesh)
    {
      std::vector<Cell> cells;
      std::vector<CellId> ids;
      for (const Cell &cell : mesh.cell_iterators())
        if (has_local_cells(cell))
          ids.push_back(cells.emplace_back(cell)->id());
      old_cells.fetch(ids);

      // Where the mesh is now coarser, the old cells lie further down.
      ids.clear();
      for (const Cell &cell : cells)
        if (const OldCell *old = old_cells.find(cell->id());
            old != nullptr && old->places_of_children != places_of_children<dim>(cell))
          ids.push_back(old->id);
      while (on_any_rank(!ids.empty(), communicator))
        {
          std::vector<CellId> children;
          for (const CellId &id : ids)
            if (const OldCell *old = old_cells.find(id))
              for (unsigned int child = 0; child < old->places_of_children.size(); ++child)
                children.push_back(OldCells::child_of(id, child));
          old_cells.fetch(ids = std::move(children));
        }
    }

    /** Walks down the old and the new mesh, as long as they agree. */
    void
    follow(const Cell &cell)
    {
      const OldCell *old = has_local_cells(cell) ? old_cells.find(cell->id()) : nullptr;
      if (old == nullptr)
        return;
      if (cell->is_active() || old->places_of_children != places_of_children<dim>(cell))
        return hand_down(cell, gather(*old, space.elements.first_index(cell)));
      for (unsigned int child = 0; child < n_children_of(cell); ++child)
        follow(cell->child(child));
    }

    /** The old function on a cell that may have had children. */
    std::vector<CellSolution>
    gather(const OldCell &old, const unsigned int fe_index)
    {
      if (old.places_of_children.empty())
        return old.phases;
      std::vector<std::vector<CellSolution>> children(old.places_of_children.size());
      for (unsigned int child = 0; child < children.size(); ++child)
        if (const OldCell *found = old_cells.find(OldCells::child_of(old.id, child)))
          children[child] = gather(*found, fe_index);

      std::vector<CellSolution> result(space.phases.size());
      for (unsigned int phase = 0; phase < result.size(); ++phase)
        {
          std::vector<const CellSolution *> sources;
          std::vector<unsigned int> places;
          Origin origin = Origin::all_children;
          for (unsigned int child = 0; child < children.size(); ++child)
            if (children[child].empty() || children[child][phase].origin == Origin::none)
              origin = Origin::some_children;
            else
              {
                origin = std::min(origin, sources.emplace_back(&children[child][phase])->origin);
                result[phase].was_in_region |= sources.back()->was_in_region;
                places.push_back(old.places_of_children[child]);
              }
          if (sources.empty())
            continue;
          result[phase].origin = origin;
          result[phase].values =
            apply(fe_index, phase, sources, [&](const auto &fe) -> const Dense & {
              return matrices.to_parent(fe, places);
            });
        }
      return result;
    }

    void
    hand_down(const Cell &cell, std::vector<CellSolution> phases)
    {
      for (unsigned int child = 0; child < n_children_of(cell); ++child)
        {
          const unsigned int place = place_of_child<dim>(cell, child);
          std::vector<CellSolution> on_child = phases;
          for (unsigned int phase = 0; phase < phases.size(); ++phase)
            if (phases[phase].origin != Origin::none)
              on_child[phase].values = apply(
                space.elements.first_index(cell),
                phase,
                {&phases[phase]},
                [&](const auto &fe) -> const Dense & { return matrices.to_child(fe, place); });
          hand_down(cell->child(child), std::move(on_child));
        }
      if (cell->is_active() && !cell->is_artificial())
        on_cells[cell->active_cell_index()] = std::move(phases);
    }

    /** Multiplies each part of the sources by `matrix_for(base)`. */
    template <typename MatrixFor>
    std::vector<double>
    apply(const unsigned int fe_index,
          const unsigned int phase,
          const std::vector<const CellSolution *> &sources,
          const MatrixFor &matrix_for) const
    {
      std::vector<double> result(sources[0]->values.size());
      for (unsigned int k = 0, first = 0; k < space.elements.n_parts(); ++k)
        if (const ElementPart<dim> &part = space.elements.parts[fe_index][k];
            space.elements.phase_of(k) == phase && !part.dofs.empty())
          {
            const Dense &matrix = matrix_for(*part.base);
            for (std::size_t j = 0, n = matrix.n_rows; j < matrix.n_columns; ++j)
              for (std::size_t i = 0; i < n; ++i)
                result[first + i] += matrix(i, j) * sources[j / n]->values[first + j % n];
            first += matrix.n_rows;
          }
      return result;
    }

    const SpaceData<dim> &space;
    MPI_Comm communicator;
    OldCells old_cells;
    ChildMatrices<dim> matrices;
  };
} // namespace CutMap::internal

#endif
