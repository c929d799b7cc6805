#include <boost/serialization/array.hpp>
#include <motion/tools/cell_maps.h>
#include <motion/tools/level_set_space.h>
#include <solver/space/face_joints.h>
#include <solver/space/hidden_neighbors.h>
#include <solver/space/patch_frame.h>

namespace CutMap::internal
{
  namespace
  {
    template <int dim>
    const DoFHandler<dim> &
    with_dofs(const DoFHandler<dim> &dof_handler)
    {
      if (!dof_handler.has_active_dofs())
        throw InvalidInput("the level set's DoFHandler has no DoFs; call distribute_dofs()");
      return dof_handler;
    }

    PeriodicCopy
    inverse_of(const PeriodicCopy &copy)
    {
      const Mat3 rotation = CellJacobian(copy.rotation).inverse;
      return {rotation, -1 * multiply(rotation, copy.shift)};
    }

    PeriodicCopy
    composed(const PeriodicCopy &outer, const PeriodicCopy &inner)
    {
      PeriodicCopy result{{}, outer(inner.shift)};
      for (unsigned int row = 0; row < 3; ++row)
        result.rotation[row] = multiply_transposed(inner.rotation, outer.rotation[row]);
      return result;
    }

    /** Appends the motion unless the list has it, or its inverse. */
    void
    add_if_new(std::vector<PeriodicCopy> &list, const PeriodicCopy &motion, const double size)
    {
      // deal.II lets periodic faces differ by 1e-6 of their size.
      constexpr double slack = 1e-4;
      for (const PeriodicCopy &known : list)
        for (const PeriodicCopy &other : {known, inverse_of(known)})
          if (norm(other.shift - motion.shift) <= slack * size &&
              norm(other.rotation[0] - motion.rotation[0]) +
                  norm(other.rotation[1] - motion.rotation[1]) <=
                slack)
            return;
      list.push_back(motion);
    }
  } // namespace

  void
  check_band(const double band)
  {
    if (!(band > 0))
      throw InvalidInput("the band is a distance, and must be positive");
  }

  template <int space_dim>
  LevelSetSpace<space_dim>::LevelSetSpace(const CellMappings<space_dim> &mappings,
                                          const DoFHandler<space_dim> &dof_handler)
    : mappings(mappings)
    , dof_handler(with_dofs(dof_handler))
    , communicator(communicator_of(dof_handler))
    , numbering(dof_handler.locally_owned_dofs(), communicator)
    , mappers(numbering.team->n_threads)
  {
    dim = space_dim;
    read_elements();
    fail_together(*numbering.team, [&] { read_cells(); });
    make_constraints();
    halo.emplace(numbering.make_halo());
    is_constrained.resize(halo->size());
    for (const unsigned int node : constrained)
      is_constrained[node] = true;
  }

  template <int space_dim>
  LevelSetSpace<space_dim>::~LevelSetSpace() = default;

  template <int space_dim>
  void
  LevelSetSpace<space_dim>::read_elements()
  {
    for (unsigned int index = 0; index < dof_handler.get_fe_collection().size(); ++index)
      {
        const FiniteElement<space_dim> &fe = dof_handler.get_fe(index);
        if (dynamic_cast<const FE_Q<space_dim> *>(&fe) == nullptr &&
            dynamic_cast<const FE_SimplexP<space_dim> *>(&fe) == nullptr)
          throw InvalidInput("a level set that moves needs a DoFHandler of its own, with FE_Q or "
                             "FE_SimplexP; this one has " +
                             fe.get_name());
        is_linear[is_simplex(fe) ? 1 : 0] =
          mappings.serves(fe.reference_cell()) && degree_of(mappings[fe.reference_cell()]) == 1;
        const ComponentLayout layout = ElementReader<space_dim>(0).layout_of(fe, 0);
        NodalElement &element = elements.emplace_back(NodalElement{basis_of(dim, layout), {}});
        for (const unsigned int dof : dofs_of_nodes.emplace_back(layout.order))
          element.unit_nodes.push_back(padded<space_dim>(fe.unit_support_point(dof)));
      }
  }

  template <int space_dim>
  void
  LevelSetSpace<space_dim>::read_cells()
  {
    const Triangulation<space_dim> &mesh = dof_handler.get_triangulation();
    iterators.reserve(mesh.n_active_cells());
    cells.reserve(mesh.n_active_cells());
    nodes.reserve(std::size_t(mesh.n_active_cells()) * dofs_of_nodes[0].size());
    std::vector<DofIndex> dofs;
    std::vector<typename DoFHandler<space_dim>::active_cell_iterator> ghosts;
    const auto add = [&](const auto &cell) {
      const unsigned int element = cell->active_fe_index();
      iterators.emplace_back(cell);
      cells.push_back({element, nodes.size()});
      read_dofs(cell, dofs);
      for (const unsigned int i : dofs_of_nodes[element])
        if (dofs[i] != numbers::invalid_dof_index)
          nodes.push_back(numbering.include(dofs[i]));
        else
          refuse(cell, "The level set's DoFs are older than the mesh; call distribute_dofs()");
    };
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned())
        add(cell);
      else if (cell->is_ghost())
        ghosts.push_back(cell);
    n_owned_cells = cells.size();
    std::for_each(ghosts.begin(), ghosts.end(), add);
  }

  template <int space_dim>
  void
  LevelSetSpace<space_dim>::make_constraints()
  {
    const Triangulation<space_dim> &mesh = dof_handler.get_triangulation();
    bool has_joints = !mesh.get_periodic_face_map().empty() || elements.size() > 1;
    for (const Cell &cell : iterators)
      has_joints |= cell->level() != iterators[0]->level() ||
                    (cell->level() > 0 && cell->parent()->n_children() != 1U << space_dim);
    if (!numbering.team->any(has_joints))
      return;

    const IndexSet &owned = dof_handler.locally_owned_dofs();
    Elimination equations(owned, communicator);
    fail_together(*numbering.team, [&] {
      const NeighborsShown<space_dim> shown(mesh);
      KnownTraces<space_dim> traces;
      std::vector<DofIndex> fine;
      std::vector<DofIndex> coarse;
      for (unsigned int index = 0; index < n_owned_cells; ++index)
        for (const unsigned int face_no : iterators[index]->face_indices())
          if (const auto face = joint_at(dof_handler, {iterators[index], face_no}))
            {
              if (face->cell->at_boundary(face_no))
                periodic_faces.push_back(*face);
              read_dofs(face->cell, fine);
              read_dofs(face->neighbor, coarse);
              require_traces(
                traces(*face, face->cell->get_fe(), face->neighbor->get_fe()),
                face->neighbor->get_fe(),
                coarse,
                [&](const unsigned int i) { return fine[i]; },
                [&](const unsigned int i) { return coarse[i]; },
                [&](Line &equation, const Line &sum) {
                  for (const auto &[i, weight] : sum)
                    equation.emplace_back(coarse[i], weight);
                },
                equations);
            }
    });

    IndexSet relevant = owned;
    for (unsigned int node = numbering.n_owned; node < numbering.size(); ++node)
      relevant.add_index(numbering.dof(node));
    relevant.compress();
    AffineConstraints<double> lines;
    equations.write(lines, relevant);
    for (const auto &line : lines.get_lines())
      {
        constrained.push_back(numbering.include(line.index));
        for (const auto &[master, weight] : line.entries)
          masters.append(numbering.include(master), weight);
        masters.end_row();
      }
  }

  template <int space_dim>
  std::vector<double>
  LevelSetSpace<space_dim>::read(const VectorReader &vector) const
  {
    Values values(halo->size());
    fail_together(team(), [&] {
      if (vector.size() != dof_handler.n_dofs())
        throw InvalidInput("the level set has " + std::to_string(vector.size()) + " entries for " +
                           std::to_string(dof_handler.n_dofs()) + " degrees of freedom");
      const OwnedDofs owned = numbering.owned_dofs();
      if (!vector.read(make_array_view(owned.indices), values.data()))
        throw InvalidInput("the level set's vector is not distributed like its DoFs");
      for (unsigned int node = 0; node < numbering.n_owned; ++node)
        if (!std::isfinite(values[node]))
          throw InvalidInput("the level set's entry " + std::to_string(owned.indices[node]) +
                             " is not finite");
    });
    distribute(values);
    return values;
  }

  template <int space_dim>
  void
  LevelSetSpace<space_dim>::write(const Values &values, const VectorEditor &vector) const
  {
    vector.write(dof_handler.locally_owned_dofs(),
                 {values.begin(), values.begin() + numbering.n_owned},
                 communicator);
  }

  template <int space_dim>
  CellMap
  LevelSetSpace<space_dim>::map_of(const unsigned int cell, const unsigned int thread) const
  {
    if (!mappers[thread])
      mappers[thread] = std::make_unique<CellMapper<space_dim>>(mappings);
    return (*mappers[thread])(iterators[cell]);
  }

  template <int space_dim>
  Extent
  LevelSetSpace<space_dim>::extent_of(const unsigned int cell) const
  {
    const Cell &iterator = iterators[cell];
    const Mapping<space_dim> &mapping = mappings[iterator->reference_cell()];
    Extent extent;
    if (mapping.preserves_vertex_locations())
      for (const unsigned int v : iterator->vertex_indices())
        extent.include(padded<space_dim>(iterator->vertex(v)));
    else
      for (const Point<space_dim> &vertex : mapping.get_vertices(iterator))
        extent.include(padded<space_dim>(vertex));
    // A quarter of a circle bulges past its chord by a fifth of that.
    constexpr double bulge = 0.25;
    return is_linear[element_of(cell).basis.is_simplex ? 1 : 0]
             ? extent
             : extent.widened(bulge * extent.diagonal());
  }

  template <int space_dim>
  unsigned int
  LevelSetSpace<space_dim>::boundary_faces(const unsigned int cell) const
  {
    unsigned int faces = 0;
    for (const unsigned int face : iterators[cell]->face_indices())
      if (iterators[cell]->at_boundary(face) && !iterators[cell]->has_periodic_neighbor(face))
        faces |= 1U << face;
    return faces;
  }

  template <int space_dim>
  std::vector<PeriodicCopy>
  LevelSetSpace<space_dim>::periodic_copies() const
  {
    std::vector<PeriodicCopy> generators;
    double size = 0;
    CellGeometry<space_dim> geometry(mappings);
    for (const GhostFace<space_dim> &face : periodic_faces)
      {
        const PatchFrame<space_dim> frame(face, geometry);
        PeriodicCopy motion;
        for (unsigned int k = 0; frame.turn && k < dim * dim; ++k)
          motion.rotation[k / dim][k % dim] = (*frame.turn)[k / dim][k % dim];
        motion.shift =
          padded<space_dim>(frame.origins[0]) - motion(padded<space_dim>(frame.origins[1]));
        size = std::max(size, frame.width);
        add_if_new(generators, motion, size);
      }
    if (is_parallel(communicator))
      {
        size = team().largest(size);
        for (const auto &of_rank :
             Utilities::MPI::all_gather(communicator, std::exchange(generators, {})))
          for (const PeriodicCopy &motion : of_rank)
            add_if_new(generators, motion, size);
      }

    std::vector<PeriodicCopy> copies(1);
    for (const PeriodicCopy &generator : generators)
      for (std::size_t i = 0, n = copies.size(); i < n; ++i)
        for (const PeriodicCopy &motion : {generator, inverse_of(generator)})
          copies.push_back(composed(motion, copies[i]));
    return copies;
  }

  template class LevelSetSpace<1>;
  template class LevelSetSpace<2>;
  template class LevelSetSpace<3>;
} // namespace CutMap::internal
