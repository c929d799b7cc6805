#ifndef CUTMAP_DEAL_II_CELL_ELEMENT_READER_H
#define CUTMAP_DEAL_II_CELL_ELEMENT_READER_H

// From a finite element vector to the values on one cell, in the order that the core takes.

#include <deal.II/base/utilities.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/fe/fe_bernstein.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_iso_q1.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/hp/fe_collection.h>

#include <cutmap/exceptions.h>

#include <deal_ii/cell/level_set.h>
#include <geometry/level_set/cell_level_sets.h>
#include <numerics/base/cell_jacobian.h>
#include <numerics/base/scratch_vector.h>
#include <numerics/polynomial/element_basis.h>
#include <numerics/polynomial/simplex_interpolation.h>

#include <cmath>
#include <string>
#include <vector>

namespace CutMap::internal
{
  /** How one component of a finite element becomes ElementValues. */
  struct ComponentLayout
  {
    /** The cell's DoF for each value, x running fastest. */
    std::vector<unsigned int> order;

    unsigned int degree = 0;
    unsigned int n_pieces = 1;

    /** Empty if the values are Bernstein coefficients. */
    std::vector<double> to_bernstein;

    /** Set on a simplex, where #order is the element's own. */
    std::shared_ptr<const SimplexInterpolation> simplex;
  };

  /** Fetches one finite element level set's values on a cell, with every check on the input. */
  template <int dim>
  class alignas(unshared_alignment) ElementReader
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

    /** @param index Names the level set in errors. */
    explicit ElementReader(const unsigned int index)
      : index(index)
    {
    }

    /** For an active cell. The result is valid until the next call. */
    ElementValues
    read(const LevelSet<dim> &entry, const CellIterator &cell)
    {
      level_set = &entry;
      check(cell);
      const dealii::DoFCellAccessor<dim, dim, false> dof_cell(
        &cell->get_triangulation(), cell->level(), cell->index(), level_set->dof_handler);
      const Element &element =
        find_element(level_set->dof_handler->get_fe_collection(), dof_cell.active_fe_index());
      const ComponentLayout &layout = element.layout;
      indices.resize(element.fe->n_dofs_per_cell());
      dof_cell.get_dof_indices(indices);
      ordered_indices.resize(layout.order.size());
      for (std::size_t i = 0; i < layout.order.size(); ++i)
        ordered_indices[i] = indices[layout.order[i]];
      return read_ordered(layout);
    }

    /** For a level set that is one cell's coefficients. */
    ElementValues
    read(const LevelSet<dim> &entry)
    {
      level_set = &entry;
      const Element &element = find_element(entry.cell_element, 0);
      if (const auto size = entry.vector->size(); size != element.fe->n_dofs_per_cell())
        refuse("has " + std::to_string(size) + " coefficients for the " +
               std::to_string(element.fe->n_dofs_per_cell()) + " degrees of freedom of " +
               element.fe->get_name());
      ordered_indices.assign(element.layout.order.begin(), element.layout.order.end());
      return read_ordered(element.layout);
    }

    /** Those of the values that read() has returned last. */
    const std::vector<DofIndex> &
    last_dofs() const
    {
      return ordered_indices;
    }

    /** Of one component. Throws InvalidInput for an element that is not supported. */
    ComponentLayout
    layout_of(const dealii::FiniteElement<dim> &fe, const unsigned int wanted) const
    {
      if (wanted >= fe.n_components())
        refuse("is component " + std::to_string(wanted) + " of " + fe.get_name() + ", which has " +
               std::to_string(fe.n_components()));

      // Other elements with bases, such as FE_Enriched, mix them in one component.
      const dealii::FiniteElement<dim> *base = &fe;
      for (unsigned int component = wanted; is_a<dealii::FESystem<dim>>(*base);)
        {
          const auto [base_index, component_in_base] = base->component_to_base_index(component);
          base = &base->base_element(base_index);
          component = component_in_base;
        }
      ComponentLayout layout = make_scalar_layout(*base);

      std::vector<unsigned int> dof_of_base_dof(base->n_dofs_per_cell());
      for (unsigned int dof = 0; dof < fe.n_dofs_per_cell(); ++dof)
        if (fe.is_primitive(dof) && fe.system_to_component_index(dof).first == wanted)
          dof_of_base_dof[fe.system_to_component_index(dof).second] = dof;
      for (unsigned int &dof : layout.order)
        dof = dof_of_base_dof[dof];
      return layout;
    }

  private:
    struct Element
    {
      const dealii::FiniteElement<dim> *fe = nullptr;
      unsigned int component = 0;

      /** Shares #fe, so that no element of a later distribute_dofs() can have its address. */
      std::shared_ptr<const dealii::hp::FECollection<dim>> owner;

      ComponentLayout layout;
    };

    [[noreturn]] void
    refuse(const std::string &cause) const
    {
      throw InvalidInput("level set " + std::to_string(index) + " " + cause);
    }

    ElementValues
    read_ordered(const ComponentLayout &layout)
    {
      values.resize(ordered_indices.size());
      if (!level_set->vector->read({ordered_indices.data(), ordered_indices.size()}, values.data()))
        refuse("has a vector that lacks ghost entries; it needs the current values of all locally "
               "relevant degrees of freedom");
      return {values.data(),
              layout.degree,
              layout.n_pieces,
              layout.to_bernstein.empty() ? nullptr : layout.to_bernstein.data(),
              false,
              layout.simplex.get()};
    }

    void
    check(const CellIterator &cell) const
    {
      const dealii::DoFHandler<dim> &dof_handler = *level_set->dof_handler;
      if (!dof_handler.has_active_dofs())
        refuse("has a DoFHandler without degrees of freedom; call distribute_dofs()");
      if (&dof_handler.get_triangulation() != &cell->get_triangulation())
        refuse("has its DoFHandler on another mesh");
      if (const auto size = level_set->vector->size(); size != dof_handler.n_dofs())
        refuse("has a vector of size " + std::to_string(size) + " for " +
               std::to_string(dof_handler.n_dofs()) + " degrees of freedom");
      if (cell->is_artificial())
        refuse("is a finite element function, which has no values on an artificial cell");
    }

    const Element &
    find_element(const dealii::hp::FECollection<dim> &collection, const unsigned int fe_index)
    {
      if (fe_index >= elements.size())
        elements.resize(fe_index + 1);
      if (const dealii::FiniteElement<dim> &fe = collection[fe_index];
          elements[fe_index].fe != &fe || elements[fe_index].component != level_set->component)
        elements[fe_index] = {&fe,
                              level_set->component,
                              std::make_shared<const dealii::hp::FECollection<dim>>(collection),
                              layout_of(fe, level_set->component)};
      return elements[fe_index];
    }

    template <typename Kind>
    static bool
    is_a(const dealii::FiniteElement<dim> &fe)
    {
      return dynamic_cast<const Kind *>(&fe) != nullptr;
    }

    static ComponentLayout
    make_simplex_layout(const dealii::FiniteElement<dim> &fe)
    {
      // A share that should be 0 may be the rest of a sum of thirds.
      constexpr double rounding = 1e-14;
      ComponentLayout layout;
      layout.degree = fe.degree;
      std::vector<Barycentric> nodes;
      for (const dealii::Point<dim> &point : fe.get_unit_support_points())
        {
          layout.order.push_back(nodes.size());
          for (double &share : nodes.emplace_back(barycentric_of(padded<dim>(point))))
            share = std::abs(share) < rounding ? 0 : share;
        }
      layout.simplex = std::make_shared<const SimplexInterpolation>(dim, fe.degree, nodes);
      return layout;
    }

    ComponentLayout
    make_scalar_layout(const dealii::FiniteElement<dim> &fe) const
    {
      if (dim > 1 && fe.has_support_points() &&
          (is_a<dealii::FE_SimplexP<dim>>(fe) || is_a<dealii::FE_SimplexDGP<dim>>(fe)))
        return make_simplex_layout(fe);
      const bool bernstein = is_a<dealii::FE_Bernstein<dim>>(fe);
      const bool piecewise = is_a<dealii::FE_Q_iso_Q1<dim>>(fe);
      ComponentLayout layout;
      layout.degree = fe.degree;
      if (bernstein || piecewise || is_a<dealii::FE_Q<dim>>(fe))
        layout.order = dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(fe.degree);
      else if (is_a<dealii::FE_DGQ<dim>>(fe) && fe.has_support_points())
        for (unsigned int dof = 0; dof < fe.n_dofs_per_cell(); ++dof)
          layout.order.push_back(dof);
      else
        refuse("has the unsupported element " + fe.get_name() +
               "; use FE_Q, FE_DGQ, FE_Bernstein, FE_Q_iso_Q1, FE_SimplexP or FE_SimplexDGP");
      if (bernstein || fe.degree == 0)
        return layout;

      std::vector<double> nodes(fe.degree + 1);
      for (unsigned int i = 0; i <= fe.degree; ++i)
        {
          nodes[i] = fe.get_unit_support_points()[layout.order[i]][0];
          constexpr double rounding = 1e-13;
          if (piecewise && std::abs(nodes[i] * fe.degree - i) > rounding)
            refuse("has the unsupported element " + fe.get_name() + ", whose pieces are unequal");
        }
      if (piecewise)
        std::swap(layout.degree, layout.n_pieces);
      else if (nodes != std::vector<double>{0, 1})
        layout.to_bernstein = lagrange_to_bernstein(nodes);
      return layout;
    }

    const LevelSet<dim> *level_set = nullptr;
    unsigned int index;

    /** By active FE index. */
    std::vector<Element> elements;

    std::vector<DofIndex> indices = scratch_vector<DofIndex>();

    /** The component's indices, x running fastest. */
    std::vector<DofIndex> ordered_indices = scratch_vector<DofIndex>();
    std::vector<double> values = scratch_vector<double>();
  };
} // namespace CutMap::internal

#endif
