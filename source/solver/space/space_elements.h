#ifndef CUTMAP_SOLVER_SPACE_SPACE_ELEMENTS_H
#define CUTMAP_SOLVER_SPACE_SPACE_ELEMENTS_H

// The elements of a CutSpace: one for each kind of cell and set of phases, and the parts that they
// are made of.

#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/hp/fe_collection.h>

#include <cutmap/cut_space.h>

#include <deal_ii/fe/cell_tools.h>
#include <deal_ii/fe/element_layout.h>
#include <solver/space/hp_functions.h>

#include <memory>
#include <optional>
#include <vector>

namespace CutMap::internal
{
  /** One copy of an element that is no FESystem, within a larger element. */
  template <int dim>
  struct ElementPart
  {
    const dealii::FiniteElement<dim> *base = nullptr;
    unsigned int first_component = 0;

    /** The larger element's index of each of the base's shape functions. */
    std::vector<unsigned int> dofs;
  };

  template <int dim>
  class SpaceElements
  {
  public:
    /** All phases have elements for the same kinds of cell. */
    SpaceElements(const std::vector<Phase<dim>> &phases,
                  const std::optional<std::vector<unsigned int>> &first_vector_components)
      : n_phases(phases.size())
    {
      std::vector<unsigned int> vector_starts;
      for (const Phase<dim> &phase : phases)
        {
          append_vector_starts(phase.elements[0], first_components.back(), vector_starts);
          first_components.push_back(first_components.back() + phase.elements.n_components());
        }
      for (unsigned int kind = 0; kind < phases[0].elements.size(); ++kind)
        add_elements(phases, phases[0].elements[kind].reference_cell());
      const auto is_alike = [](const ElementPart<dim> &a, const ElementPart<dim> &b) {
        return a.first_component == b.first_component;
      };
      if (const auto &last = parts[collection.size() - (1U << n_phases)];
          !std::equal(parts[0].begin(), parts[0].end(), last.begin(), last.end(), is_alike))
        throw InvalidInput("the two elements of a space need bases with the same components");
      find_vectors(first_vector_components.value_or(vector_starts));
    }

    SpaceElements(const SpaceElements &) = delete;

    /** The active FE index of a cell that has all phases. */
    template <typename CellIterator>
    unsigned int
    first_index(const CellIterator &cell) const
    {
      for (unsigned int index = 0; index < collection.size(); index += 1U << n_phases)
        if (collection[index].reference_cell() == cell->reference_cell())
          return index;
      refuse(cell,
             collection[0].get_name() + " is no element for this kind of cell; a mesh with both "
                                        "kinds takes an hp::FECollection");
    }

    /** An active FE index also has a bit set for each phase that is absent. */
    static bool
    has_phase(const unsigned int fe_index, const unsigned int phase)
    {
      return (fe_index >> phase) % 2 == 0;
    }

    unsigned int
    n_parts() const
    {
      return parts[0].size();
    }

    unsigned int
    phase_of(const unsigned int part) const
    {
      return phase_of_component(parts[0][part].first_component);
    }

    unsigned int
    phase_of_component(const unsigned int component) const
    {
      return std::upper_bound(first_components.begin(), first_components.end(), component) -
             first_components.begin() - 1;
    }

    unsigned int
    n_components(const unsigned int phase) const
    {
      return first_components[phase + 1] - first_components[phase];
    }

    /** The highest of a phase's, on any kind of cell. */
    unsigned int
    degree(const unsigned int phase) const
    {
      unsigned int result = 0;
      for (unsigned int index = 0; index < parts.size(); index += 1U << n_phases)
        for (unsigned int part = 0; part < n_parts(); ++part)
          result = std::max(result, phase_of(part) == phase ? parts[index][part].base->degree : 0);
      return result;
    }

    const unsigned int n_phases;

    /** By phase, and then the number of all components. */
    std::vector<unsigned int> first_components{0};
    dealii::hp::FECollection<dim> collection;

    /** By active FE index. All have the same parts, which are empty for an absent phase. */
    std::vector<std::vector<ElementPart<dim>>> parts;

    /** By part. If it is one of a vector's `dim` scalar parts, the first of these. */
    std::vector<std::optional<unsigned int>> vector_of;

  private:
    static void
    append_vector_starts(const dealii::FiniteElement<dim> &fe,
                         unsigned int first,
                         std::vector<unsigned int> &starts)
    {
      for (unsigned int base = 0; is_system(fe) && base < fe.n_base_elements(); ++base)
        for (unsigned int copy = 0; copy < fe.element_multiplicity(base); ++copy)
          {
            if (copy == 0 && dim > 1 && fe.element_multiplicity(base) == dim &&
                fe.base_element(base).n_components() == 1)
              starts.push_back(first);
            append_vector_starts(fe.base_element(base), first, starts);
            first += fe.base_element(base).n_components();
          }
    }

    void
    find_vectors(const std::vector<unsigned int> &starts)
    {
      vector_of.resize(n_parts());
      const auto end = parts[0].end();
      for (const unsigned int component : starts)
        {
          const auto part = std::find_if(
            parts[0].begin(), end, [&](const auto &p) { return p.first_component == component; });
          if (part != end && part->base->n_components() == dim)
            continue;
          if (end - part < dim || !std::all_of(part, part + dim, [&](const auto &p) {
                return is_same_element(*p.base, *part->base) &&
                       phase_of_component(p.first_component) == phase_of_component(component);
              }))
            throw InvalidInput("no vector of equal elements starts at component " +
                               std::to_string(component) + " of " + collection[0].get_name());
          const unsigned int first = part - parts[0].begin();
          std::fill_n(vector_of.begin() + first, dim, first);
        }
    }

    void
    add_elements(const std::vector<Phase<dim>> &phases, const CellKind<dim> &kind)
    {
      std::vector<std::unique_ptr<dealii::FiniteElement<dim>>> present;
      std::vector<std::unique_ptr<dealii::FiniteElement<dim>>> nothing;
      for (const Phase<dim> &phase : phases)
        {
          const auto &fe = phase.elements[phase.elements[0].reference_cell() == kind ? 0 : 1];
          present.push_back(with_bases(fe, with_hp_functions<dim>));
          // deal.II compares an FESystem only with one of the same structure.
          nothing.push_back(with_bases(fe, [&](const dealii::FiniteElement<dim> &base) {
            return std::make_unique<dealii::FE_Nothing<dim>>(kind, base.n_components());
          }));
        }
      for (unsigned int absent = 0; absent < 1U << n_phases; ++absent)
        {
          std::vector<const dealii::FiniteElement<dim> *> of_phase(n_phases);
          for (unsigned int phase = 0; phase < n_phases; ++phase)
            of_phase[phase] = (has_phase(absent, phase) ? present : nothing)[phase].get();
          if (n_phases == 1)
            collection.push_back(*of_phase[0]);
          else
            collection.push_back(
              dealii::FESystem<dim>(of_phase, std::vector<unsigned int>(n_phases, 1)));
          parts.push_back(parts_of(collection[collection.size() - 1]));
        }
    }

    static bool
    is_system(const dealii::FiniteElement<dim> &fe)
    {
      return dynamic_cast<const dealii::FESystem<dim> *>(&fe) != nullptr;
    }

    /** With `replace(base)` for each element in it that is no FESystem. */
    template <typename Replace>
    static std::unique_ptr<dealii::FiniteElement<dim>>
    with_bases(const dealii::FiniteElement<dim> &fe, const Replace &replace)
    {
      if (!is_system(fe))
        return replace(fe);
      std::vector<std::unique_ptr<dealii::FiniteElement<dim>>> owners;
      std::vector<const dealii::FiniteElement<dim> *> bases;
      std::vector<unsigned int> multiplicities;
      for (unsigned int base = 0; base < fe.n_base_elements(); ++base)
        {
          bases.push_back(owners.emplace_back(with_bases(fe.base_element(base), replace)).get());
          multiplicities.push_back(fe.element_multiplicity(base));
        }
      return std::make_unique<dealii::FESystem<dim>>(bases, multiplicities);
    }

    static std::vector<ElementPart<dim>>
    parts_of(const dealii::FiniteElement<dim> &fe)
    {
      if (!is_system(fe))
        {
          ElementPart<dim> whole{&fe, 0, {}};
          for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
            whole.dofs.push_back(i);
          return {whole};
        }
      std::vector<ElementPart<dim>> result;
      unsigned int first_component = 0;
      for (unsigned int base = 0; base < fe.n_base_elements(); ++base)
        for (unsigned int copy = 0; copy < fe.element_multiplicity(base); ++copy)
          {
            std::vector<unsigned int> in_system(fe.base_element(base).n_dofs_per_cell());
            for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
              if (const auto place = fe.system_to_base_index(i);
                  place.first == std::pair(base, copy))
                in_system[place.second] = i;
            for (ElementPart<dim> &part : parts_of(fe.base_element(base)))
              {
                part.first_component += first_component;
                for (unsigned int &dof : part.dofs)
                  dof = in_system[dof];
                result.push_back(std::move(part));
              }
            first_component += fe.base_element(base).n_components();
          }
      return result;
    }
  };
} // namespace CutMap::internal

#endif
