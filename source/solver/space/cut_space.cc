#include <cutmap/cut_space.h>

#include <solver/space/aggregates.h>
#include <solver/space/continuity.h>
#include <solver/space/local_sizes.h>
#include <solver/space/periodic_geometry.h>

#include <iostream>
#include <string>

namespace CutMap
{
  namespace internal
  {
    namespace
    {
      template <int dim>
      void
      check_elements(const hp::FECollection<dim> &of_kinds)
      {
        if (of_kinds.size() == 0 || of_kinds.size() > 2 ||
            (of_kinds.size() == 2 && is_simplex(of_kinds[0]) == is_simplex(of_kinds[1])))
          throw InvalidInput("a space takes one element, or one for each kind of cell");
        for (unsigned int kind = 0; kind < of_kinds.size(); ++kind)
          if (const FiniteElement<dim> &fe = of_kinds[kind]; !is_supported(fe.reference_cell()))
            throw InvalidInput(fe.get_name() + " is no element for hypercubes or simplices");
          else if (fe.n_dofs_per_cell() == 0)
            throw InvalidInput(fe.get_name() + " has no DoFs");
          else if (fe.n_components() != of_kinds[0].n_components())
            throw InvalidInput("the two elements of a space need the same components");
      }

      template <int dim>
      std::vector<Region>
      checked_regions(const std::vector<Phase<dim>> &phases)
      {
        if (phases.empty())
          throw InvalidInput("a space needs at least one region");
        if (phases.size() > CutSpace<dim>::max_phases)
          throw LimitExceeded("a space has at most " + std::to_string(CutSpace<dim>::max_phases) +
                              " phases, not " + std::to_string(phases.size()));
        std::vector<Region> regions;
        const hp::FECollection<dim> &first = phases[0].elements;
        for (const auto &[region, elements] : phases)
          {
            check_elements(elements);
            if (elements.size() != first.size() ||
                (first.size() == 1 && is_simplex(elements[0]) != is_simplex(first[0])))
              throw InvalidInput("all phases need elements for the same kinds of cell");
            regions.push_back(region);
          }
        return regions;
      }

      template <int dim>
      std::vector<Phase<dim>>
      with_one_element(const std::vector<Region> &regions, const hp::FECollection<dim> &elements)
      {
        std::vector<Phase<dim>> phases;
        phases.reserve(regions.size());
        for (const Region &region : regions)
          phases.emplace_back(region, elements);
        return phases;
      }

      /** Names the vectors of the first phase in each of the others too. */
      template <int dim>
      SpaceOptions
      for_all_phases(SpaceOptions options,
                     const unsigned int n_phases,
                     const hp::FECollection<dim> &elements)
      {
        check_elements(elements);
        if (auto &starts = options.first_vector_components)
          for (const unsigned int start : std::vector(*starts))
            for (unsigned int phase = 1; phase < n_phases; ++phase)
              starts->push_back(start + phase * elements.n_components());
        return options;
      }

      void
      check_phase(const unsigned int phase, const unsigned int n_phases)
      {
        if (phase >= n_phases)
          throw InvalidInput("there is no phase " + std::to_string(phase) + " in a space of " +
                             std::to_string(n_phases));
      }
    } // namespace

    template <int dim>
    SpaceData<dim>::SpaceData(const MeshClassifier<dim> &classifier,
                              const std::vector<Phase<dim>> &phases,
                              const SpaceOptions &options)
      : classifier(classifier)
      , phases(checked_regions(phases))
      , options(options)
      , elements(phases, options.first_vector_components)
      , dof_handler(classifier.get_triangulation())
      , ghost_faces(phases.size())
      , watch(classifier.get_triangulation(), [this] { ++mesh_version; })
      , creating(
          classifier.get_triangulation().signals.create.connect([this] { ++mesh_generation; }))
      , updating(SignTable<dim>::of(classifier).update_spaces.connect([this] {
        reinit(last_renumbering);
      }))
    {
      if (options.weigh_cells)
        weighing = classifier.get_triangulation().signals.weight.connect(
          [this](const auto &cell, auto) { return weight_of(cell); });
    }

    template <int dim>
    void
    SpaceData<dim>::reinit(const std::function<void(DoFHandler<dim> &)> &renumber)
    {
      const std::uint64_t classification = SignTable<dim>::of(classifier).version();
      const Triangulation<dim> &mesh = classifier.get_triangulation();
      if (mesh.n_levels() == 0)
        throw InvalidInput("the mesh has no cells; make it before the space's reinit()");
      if (watch.is_replaced())
        {
          ++mesh_version;
          ++mesh_generation;
          dof_handler.reinit(mesh);
          watch.accept();
        }
      const unsigned int n_phases = phases.size();
      const CellOwners<dim> owners(mesh);
      const RoleFinder<dim> finder(classifier, owners);
      std::vector<std::vector<Role>> found;
      found.reserve(n_phases);
      for (const Region &region : phases)
        found.push_back(finder.find(region, options.band));
      for (unsigned int phase = 0; phase < n_phases; ++phase)
        if (n_phases > 1 && phases[phase].codimension() == 0)
          finder.add_adjacent_cells(phases, phase, found);

      classifier_version = 0;
      ++version;
      roles.resize(std::size_t(mesh.n_active_cells()) * n_phases);
      for (std::size_t i = 0; i < roles.size(); ++i)
        roles[i] = found[i % n_phases][i / n_phases];
      extrapolations.clear();
      cell_tree.clear();
      for (auto &of_phase : local_sizes)
        of_phase.clear();
      for (const Cell &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            unsigned int absent = 0;
            for (unsigned int phase = 0; phase < n_phases; ++phase)
              absent |= (role(cell, phase) == Role::none ? 1U : 0U) << phase;
            cell->set_active_fe_index(elements.first_index(cell) + absent);
          }
      dof_handler.distribute_dofs(elements.collection);
      if (renumber)
        renumber(dof_handler);
      last_renumbering = renumber;
      bodies.assign(n_phases, nullptr);
      aggregates.assign(n_phases, nullptr);
      for (unsigned int phase = 0; phase < n_phases; ++phase)
        if (phases[phase].codimension() == 0)
          {
            bodies[phase] = std::make_shared<Bodies<dim>>(*this, phase, owners);
            if (options.aggregate)
              aggregates[phase] = std::make_shared<Aggregates<dim>>(*this, phase, owners);
          }
      list_cells_and_faces();
      check_periodicity();
      Continuity<dim>(*this).write(constraints, relevant_dofs);
      if (options.weigh_cells)
        weights = count_work(*this);
      dofs_mesh_version = mesh_version;
      classifier_version = classification;
    }

    template <int dim>
    void
    SpaceData<dim>::list_cells_and_faces()
    {
      cells.clear();
      cut_cells.clear();
      for (auto &faces : ghost_faces)
        faces.clear();
      for (const Cell &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned() && cell->get_fe().n_dofs_per_cell() > 0)
          {
            cells.push_back(cell);
            bool is_cut = false;
            for (unsigned int phase = 0; phase < phases.size(); ++phase)
              is_cut |= role(cell, phase) == Role::cut || role(cell, phase) == Role::adjacent;
            if (is_cut)
              cut_cells.push_back(cell);
          }

      for (const Cell &cell : cells)
        for (const unsigned int face : cell->face_indices())
          {
            const FaceSide<dim> side{cell, face};
            const auto across = side_across(side, numbers::invalid_unsigned_int, false);
            for (unsigned int phase = 0; across && phase < phases.size(); ++phase)
              if (const Role least = std::min(role(cell, phase), role(across->cell, phase));
                  least != Role::none && least != Role::inside &&
                  (!bodies[phase] || bodies[phase]->may_tie(cell, across->cell)) &&
                  (!aggregates[phase] || aggregates[phase]->needs_penalty(cell, across->cell)) &&
                  makes_rules(side, *across))
                ghost_faces[phase].push_back({cell,
                                              face,
                                              dof_cell(across->cell, dof_handler),
                                              across->face,
                                              subface_across(side)});
          }
    }

    template <int dim>
    void
    SpaceData<dim>::check_periodicity()
    {
      const auto team = make_team(communicator_of(dof_handler));
      fail_together(*team, [&] { n_nonperiodic_faces = count_nonperiodic_faces(*this); });
      n_nonperiodic_faces = std::lround(team->sum(static_cast<double>(n_nonperiodic_faces)));
      if (n_nonperiodic_faces > 0 && !std::exchange(has_warned, true) && team->rank == 0)
        std::cerr << "CutMap: warning: the mesh is periodic, but the geometry is not. A volume "
                     "differs on the two sides of "
                  << n_nonperiodic_faces
                  << " periodic face(s). Add the copies of each body that crosses such a face.\n";
    }

    template <int dim>
    unsigned int
    SpaceData<dim>::weight_of(const typename Triangulation<dim>::cell_iterator &cell) const
    {
      if (classifier_version == 0 || dofs_mesh_version != mesh_version)
        return whole_cell_weight;
      unsigned int weight = cell->is_active() ? weights[cell->active_cell_index()] : 1;
      for (unsigned int child = 0; child < n_children_of(cell); ++child)
        weight = std::max(weight, weight_of(cell->child(child)));
      return weight;
    }

    template <int dim>
    const SpaceData<dim> &
    SpaceData<dim>::on_present_mesh() const
    {
      if (classifier_version == 0)
        throw InvalidInput("the space has no DoFs yet; call its reinit() after reclassify()");
      if (dofs_mesh_version != mesh_version || watch.is_replaced())
        throw InvalidInput("the space is older than its mesh; call reclassify(), and then the "
                           "space's reinit()");
      return *this;
    }

    template <int dim>
    const SpaceData<dim> &
    SpaceData<dim>::current() const
    {
      if (on_present_mesh().classifier_version != SignTable<dim>::of(classifier).version())
        throw InvalidInput("the space is older than its classifier; call its reinit() after each "
                           "reclassify()");
      return *this;
    }

    template <int dim>
    void
    SpaceData<dim>::check_included_in(const AffineConstraints<double> &given) const
    {
      const auto &required = constraints.get_lines();
      const auto is_missing = [&](const auto &line) {
        return given.can_store_line(line.index) && !given.is_constrained(line.index);
      };
      if (on_any_rank(std::any_of(required.begin(), required.end(), is_missing),
                      communicator_of(dof_handler)))
        throw InvalidInput(
          "the constraints lack those that make the space continuous; start from a "
          "copy of its get_constraints()");
    }

    template <int dim>
    void
    SpaceData<dim>::check_boundary_id(const types::boundary_id id) const
    {
      const auto is_found_here = [&] {
        for (const auto &cell : dof_handler.active_cell_iterators())
          if (cell->is_locally_owned())
            for (const unsigned int face : cell->face_indices())
              if (cell->at_boundary(face) && cell->face(face)->boundary_id() == id)
                return true;
        return false;
      };
      if (!on_any_rank(is_found_here(), communicator_of(dof_handler)))
        throw InvalidInput("no boundary face of the mesh has the id " + std::to_string(id) +
                           "; for a face of a part or a shape, add a term on the surface that "
                           "tests its node's surface_id()");
    }

    template class SpaceData<1>;
    template class SpaceData<2>;
    template class SpaceData<3>;
  } // namespace internal

  template <int dim>
  CutSpace<dim>::CutSpace(const MeshClassifier<dim> &classifier,
                          const Region &region,
                          const dealii::FiniteElement<dim> &fe,
                          const SpaceOptions &options)
    : CutSpace(classifier, std::vector<Region>(1, region), fe, options)
  {
  }

  template <int dim>
  CutSpace<dim>::CutSpace(const MeshClassifier<dim> &classifier,
                          const std::vector<Region> &phases,
                          const dealii::FiniteElement<dim> &fe,
                          const SpaceOptions &options)
    : CutSpace(classifier, phases, dealii::hp::FECollection<dim>(fe), options)
  {
  }

  template <int dim>
  CutSpace<dim>::CutSpace(const MeshClassifier<dim> &classifier,
                          const Region &region,
                          const dealii::hp::FECollection<dim> &elements,
                          const SpaceOptions &options)
    : CutSpace(classifier, std::vector<Region>(1, region), elements, options)
  {
  }

  template <int dim>
  CutSpace<dim>::CutSpace(const MeshClassifier<dim> &classifier,
                          const std::vector<Region> &phases,
                          const dealii::hp::FECollection<dim> &elements,
                          const SpaceOptions &options)
    : CutSpace(classifier,
               internal::with_one_element(phases, elements),
               internal::for_all_phases(options, phases.size(), elements))
  {
  }

  template <int dim>
  CutSpace<dim>::CutSpace(const MeshClassifier<dim> &classifier,
                          const std::vector<Phase<dim>> &phases,
                          const SpaceOptions &options)
    : data(std::make_unique<internal::SpaceData<dim>>(classifier, phases, options))
  {
  }

  template <int dim>
  CutSpace<dim>::~CutSpace() = default;

  template <int dim>
  void
  CutSpace<dim>::reinit(const std::function<void(dealii::DoFHandler<dim> &)> &renumber)
  {
    data->reinit(renumber);
  }

  template <int dim>
  const dealii::DoFHandler<dim> &
  CutSpace<dim>::get_dof_handler() const
  {
    return data->current().dof_handler;
  }

  template <int dim>
  const dealii::AffineConstraints<double> &
  CutSpace<dim>::get_constraints() const
  {
    return data->current().constraints;
  }

  template <int dim>
  const dealii::IndexSet &
  CutSpace<dim>::get_relevant_dofs() const
  {
    return data->current().relevant_dofs;
  }

  template <int dim>
  const std::vector<typename CutSpace<dim>::Cell> &
  CutSpace<dim>::cells() const
  {
    return data->current().cells;
  }

  template <int dim>
  const std::vector<typename CutSpace<dim>::Cell> &
  CutSpace<dim>::cut_cells() const
  {
    return data->current().cut_cells;
  }

  template <int dim>
  const std::vector<GhostFace<dim>> &
  CutSpace<dim>::ghost_faces(const unsigned int phase) const
  {
    internal::check_phase(phase, n_phases());
    return data->current().ghost_faces[phase];
  }

  template <int dim>
  bool
  CutSpace<dim>::has_dofs(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                          const unsigned int phase) const
  {
    internal::check_phase(phase, n_phases());
    if (internal::SignTable<dim>::of(data->current().classifier).signs(cell) == nullptr)
      internal::refuse(cell, "A cell that is not active has no DoFs of a space");
    return data->role(cell, phase) != internal::Role::none;
  }

  template <int dim>
  dealii::CellId
  CutSpace<dim>::aggregate_root(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                                const unsigned int phase) const
  {
    return has_dofs(cell, phase) && data->aggregates[phase] ? data->aggregates[phase]->root_of(cell)
                                                            : cell->id();
  }

  template <int dim>
  double
  CutSpace<dim>::volume_fraction(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                                 const unsigned int phase) const
  {
    const bool is_present = has_dofs(cell, phase);
    if (data->phases[phase].codimension() > 0)
      throw InvalidInput("phase " + std::to_string(phase) + " is no volume, and has no fraction");
    if (is_present && data->role(cell, phase) == internal::Role::cut)
      return data->local_sizes[phase].get(*data, phase).fractions.at(cell->active_cell_index());
    return data->role(cell, phase) == internal::Role::inside ? 1 : 0;
  }

  template <int dim>
  double
  CutSpace<dim>::local_size(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                            const unsigned int phase) const
  {
    if (!has_dofs(cell, phase) || !cell->is_locally_owned())
      internal::refuse(cell,
                       "Only a locally owned cell with DoFs of phase " + std::to_string(phase) +
                         " has its local size");
    return data->local_sizes[phase].get(*data, phase).sizes[cell->active_cell_index()];
  }

  template <int dim>
  double
  CutSpace<dim>::nitsche_penalty(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                                 const unsigned int phase) const
  {
    const double size = local_size(cell, phase);
    return data->local_sizes[phase].get(*data, phase).penalty_constant / size;
  }

  template <int dim>
  InterfaceWeights
  CutSpace<dim>::interface_weights(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                                   const std::array<double, 2> &coefficients,
                                   const std::array<unsigned int, 2> &phases) const
  {
    // Each side alone would need its own penalty. The two act like springs in series.
    std::array<double, 2> compliances{};
    for (unsigned int side = 0; side < 2; ++side)
      {
        if (!(coefficients[side] > 0 && std::isfinite(coefficients[side])))
          throw InvalidInput("the coefficients at an interface must be positive and finite");
        compliances[side] = 1 / (coefficients[side] * nitsche_penalty(cell, phases[side]));
      }
    const double sum = compliances[0] + compliances[1];
    return {{{compliances[0] / sum, compliances[1] / sum}}, 1 / sum};
  }

  template <int dim>
  unsigned int
  CutSpace<dim>::n_nonperiodic_faces() const
  {
    return data->current().n_nonperiodic_faces;
  }

  template <int dim>
  unsigned int
  CutSpace<dim>::first_component(const unsigned int phase) const
  {
    if (phase != n_phases())
      internal::check_phase(phase, n_phases());
    return data->elements.first_components[phase];
  }

  template <int dim>
  unsigned int
  CutSpace<dim>::n_phases() const
  {
    return data->phases.size();
  }

  template <int dim>
  const MeshClassifier<dim> &
  CutSpace<dim>::get_classifier() const
  {
    return data->classifier;
  }

  template class CutSpace<1>;
  template class CutSpace<2>;
  template class CutSpace<3>;
} // namespace CutMap
