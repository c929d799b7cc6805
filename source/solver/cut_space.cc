#include <cutmap/cut_space.h>

#include <solver/cell_roles.h>
#include <solver/continuity.h>
#include <solver/space_data.h>

#include <string>

namespace CutMap
{
  namespace internal
  {
    namespace
    {
      template <int dim>
      unsigned int
      checked_count(const std::vector<Region> &phases, const hp::FECollection<dim> &of_kinds)
      {
        if (phases.empty())
          throw InvalidInput("a space needs at least one region");
        if (phases.size() > CutSpace<dim>::max_phases)
          throw LimitExceeded("a space has at most " + std::to_string(CutSpace<dim>::max_phases) +
                              " phases, not " + std::to_string(phases.size()));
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
        return phases.size();
      }

      template <int dim>
      unsigned int
      subface_across([[maybe_unused]] const FaceSide<dim> &side)
      {
        if constexpr (dim > 1)
          {
            const auto &[cell, face] = side;
            if (cell->at_boundary(face) && cell->periodic_neighbor_is_coarser(face))
              return cell->periodic_neighbor_of_coarser_periodic_neighbor(face).second;
            if (!cell->at_boundary(face) && cell->neighbor_is_coarser(face))
              return cell->neighbor_of_coarser_neighbor(face).second;
          }
        return numbers::invalid_unsigned_int;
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
                              const std::vector<Region> &phases,
                              const hp::FECollection<dim> &of_kinds,
                              const SpaceOptions &options)
      : classifier(classifier)
      , phases(phases)
      , options(options)
      , elements(of_kinds, checked_count(phases, of_kinds))
      , dof_handler(classifier.get_triangulation())
      , ghost_faces(phases.size())
    {
      auto &signals = classifier.get_triangulation().signals;
      const auto count_change = [this] { ++mesh_version; };
      connections[0] = signals.any_change.connect(count_change);
      connections[1] = signals.post_distributed_repartition.connect(count_change);
      if (options.weigh_cells)
        connections[2] =
          signals.weight.connect([this](const auto &cell, auto) { return weight_of(cell); });
    }

    template <int dim>
    void
    SpaceData<dim>::reinit(const std::function<void(DoFHandler<dim> &)> &renumber)
    {
      const std::uint64_t classification = SignTable<dim>::of(classifier).version();
      const unsigned int n_phases = phases.size();
      const RoleFinder<dim> finder(classifier);
      std::vector<Role> found(std::size_t(classifier.get_triangulation().n_active_cells()) *
                              n_phases);
      for (unsigned int phase = 0; phase < n_phases; ++phase)
        {
          const std::vector<Role> of_phase = finder.find(phases[phase], options.band);
          for (std::size_t cell = 0; cell < of_phase.size(); ++cell)
            found[cell * n_phases + phase] = of_phase[cell];
        }

      classifier_version = 0;
      ++version;
      roles = std::move(found);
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
      list_cells_and_faces();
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
              is_cut |= role(cell, phase) == Role::cut;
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
                  least != Role::none && least != Role::inside && makes_rules(side, *across))
                ghost_faces[phase].push_back({cell,
                                              face,
                                              dof_cell(across->cell, dof_handler),
                                              across->face,
                                              subface_across(side)});
          }
    }

    template <int dim>
    unsigned int
    SpaceData<dim>::weight_of(const typename Triangulation<dim>::cell_iterator &cell) const
    {
      if (classifier_version == 0 || dofs_mesh_version != mesh_version)
        return whole_cell_weight;
      unsigned int weight = cell->is_active() ? weights[cell->active_cell_index()] : 1;
      for (unsigned int child = 0; child < cell->n_children(); ++child)
        weight = std::max(weight, weight_of(cell->child(child)));
      return weight;
    }

    template <int dim>
    const SpaceData<dim> &
    SpaceData<dim>::on_present_mesh() const
    {
      if (classifier_version == 0)
        throw InvalidInput("the space has no DoFs yet; call its reinit() after reclassify()");
      if (dofs_mesh_version != mesh_version)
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
    : data(std::make_unique<internal::SpaceData<dim>>(classifier, phases, elements, options))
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
