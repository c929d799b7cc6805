#ifndef CUTMAP_SOLVER_SPACE_ELEMENTS_H
#define CUTMAP_SOLVER_SPACE_ELEMENTS_H

// The elements of a CutSpace: one for each kind of cell and set of phases, and the parts that they
// are made of.

#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgp_monomial.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_simplex_p_bubbles.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/hp/fe_collection.h>

#include <fe/cell_tools.h>

#include <memory>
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

  /**
   * Some of deal.II's elements abort when asked which of their DoFs are another element's, as any
   * DoFHandler with FE_Nothing does. This one answers: all if that is the same element, else none.
   */
  template <int dim, typename Base>
  class WithIdentities final : public Base
  {
  public:
    using Other = dealii::FiniteElement<dim>;
    using Pairs = std::vector<std::pair<unsigned int, unsigned int>>;

    explicit WithIdentities(const Base &fe)
      : Base(fe)
    {
    }

    std::unique_ptr<Other>
    clone() const override
    {
      return std::make_unique<WithIdentities>(static_cast<const Base &>(*this));
    }

    Pairs
    hp_vertex_dof_identities(const Other &other) const override
    {
      return identities(other, this->n_dofs_per_vertex());
    }

    Pairs
    hp_line_dof_identities(const Other &other) const override
    {
      return identities(other, dim > 1 ? this->n_dofs_per_line() : 0);
    }

    Pairs
    hp_quad_dof_identities(const Other &other, const unsigned int face) const override
    {
      return identities(other, dim > 2 ? this->n_dofs_per_quad(face) : 0);
    }

  private:
    Pairs
    identities(const Other &other, const unsigned int n_dofs) const
    {
      Pairs pairs;
      for (unsigned int i = 0; i < n_dofs && other.get_name() == this->get_name(); ++i)
        pairs.emplace_back(i, i);
      return pairs;
    }
  };

  template <int dim>
  class SpaceElements
  {
  public:
    SpaceElements(const dealii::hp::FECollection<dim> &of_kinds, const unsigned int n_phases)
      : n_phases(n_phases)
    {
      for (unsigned int kind = 0; kind < of_kinds.size(); ++kind)
        add_elements(*with_bases(of_kinds[kind], fit_for_hp));
      const auto is_alike = [](const ElementPart<dim> &a, const ElementPart<dim> &b) {
        return a.first_component == b.first_component;
      };
      if (const auto &last = parts[collection.size() - (1U << n_phases)];
          !std::equal(parts[0].begin(), parts[0].end(), last.begin(), last.end(), is_alike))
        throw InvalidInput("the two elements of a space need bases with the same components");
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
      return part / (n_parts() / n_phases);
    }

    const unsigned int n_phases;
    dealii::hp::FECollection<dim> collection;

    /** By active FE index. All have the same parts, which are empty for an absent phase. */
    std::vector<std::vector<ElementPart<dim>>> parts;

  private:
    void
    add_elements(const dealii::FiniteElement<dim> &fe)
    {
      // deal.II compares an FESystem only with one of the same structure.
      const auto nothing = with_bases(fe, [](const dealii::FiniteElement<dim> &base) {
        return std::make_unique<dealii::FE_Nothing<dim>>(base.reference_cell(),
                                                         base.n_components());
      });
      for (unsigned int absent = 0; absent < 1U << n_phases; ++absent)
        {
          std::vector<const dealii::FiniteElement<dim> *> of_phase(n_phases);
          for (unsigned int phase = 0; phase < n_phases; ++phase)
            of_phase[phase] = has_phase(absent, phase) ? &fe : nothing.get();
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

    template <typename Base, typename... Others>
    static std::unique_ptr<dealii::FiniteElement<dim>>
    with_identities(const dealii::FiniteElement<dim> &fe)
    {
      if (const auto *base = dynamic_cast<const Base *>(&fe))
        return WithIdentities<dim, Base>(*base).clone();
      if constexpr (sizeof...(Others) > 0)
        return with_identities<Others...>(fe);
      return fe.clone();
    }

    static std::unique_ptr<dealii::FiniteElement<dim>>
    fit_for_hp(const dealii::FiniteElement<dim> &fe)
    {
      using namespace dealii;
      // Triangles must keep their identities with quadrilaterals.
      if (dim == 3 && !fe.reference_cell().is_hyper_cube())
        return with_identities<FE_SimplexP<dim>, FE_SimplexDGP<dim>, FE_SimplexP_Bubbles<dim>>(fe);
      return with_identities<FE_DGP<dim>, FE_DGPMonomial<dim>>(fe);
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
