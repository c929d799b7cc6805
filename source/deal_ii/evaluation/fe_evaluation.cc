#include <cutmap/fe_evaluation.h>

#include <cutmap/fe_values.h>

#include <deal_ii/cell/cell_geometry.h>
#include <deal_ii/evaluation/store_data.h>
#include <deal_ii/fe/element_layout.h>

#include <string>

namespace CutMap
{
  using namespace dealii;
  using namespace CutMap::internal;

  namespace
  {
    /** Some components of an element, all with the same tensor product basis. */
    struct Selection
    {
      LineBasis basis;
      unsigned int n_components = 0;

      /** The element's index of each product, by component and with x running fastest. */
      std::vector<unsigned int> dofs;

      /**
       * Empty for hypercubes. A simplex's shape functions are sums of products: by function, then
       * product.
       */
      std::vector<double> in_products{};
    };

    template <int dim>
    const FiniteElement<dim> &
    base_with(const FiniteElement<dim> &fe, const unsigned int component)
    {
      if (dynamic_cast<const FESystem<dim> *>(&fe) == nullptr)
        return fe;
      const auto [base, within] = fe.component_to_base_index(component);
      return base_with(fe.base_element(base), within);
    }

    /** A polynomial of a total degree is a tensor product of that degree, on the cube around it. */
    template <int dim>
    void
    embed_in_products(const FiniteElement<dim> &base, Selection &selection)
    {
      const QGauss<1> line(base.degree + 1);
      selection.basis =
        make_line_basis(Polynomials::generate_complete_Lagrange_basis(line.get_points()));
      const QGauss<dim> nodes(line.size());
      for (unsigned int i = 0; i < base.n_dofs_per_cell(); ++i)
        for (const Point<dim> &node : nodes.get_points())
          selection.in_products.push_back(base.shape_value(i, node));
    }

    template <int dim>
    Selection
    select_components(const FiniteElement<dim> &fe,
                      const unsigned int first,
                      const unsigned int n_components)
    {
      if (first >= fe.n_components() || n_components > fe.n_components() - first)
        throw InvalidInput(fe.get_name() + " has no " + std::to_string(n_components) +
                           " component(s) from number " + std::to_string(first) + " on");
      const FiniteElement<dim> &base = base_with(fe, first);
      const ElementLayout<dim> layout(base);
      if (!layout.is_in_blocks || layout.blocks.size() + layout.simplex_blocks.size() != 1)
        throw InvalidInput("FEEvaluation takes FE_Q and FE_DGQ up to degree 8, FE_SimplexP and "
                           "FE_SimplexDGP, and not " +
                           base.get_name());
      for (unsigned int c = first + 1; c < first + n_components; ++c)
        if (const FiniteElement<dim> &other = base_with(fe, c); !is_same_element(other, base))
          throw InvalidInput("one FEEvaluation cannot take both " + base.get_name() + " and " +
                             other.get_name() +
                             "; select the components of each for one of its own");

      const unsigned int size = base.n_dofs_per_cell();
      Selection selection{{}, n_components, std::vector<unsigned int>(n_components * size)};
      if (layout.blocks.empty())
        embed_in_products(base, selection);
      else
        selection.basis = layout.blocks[0].basis;
      for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
        if (fe.is_primitive(i))
          if (const auto [c, in_base] = fe.system_to_component_index(i);
              c >= first && c < first + n_components)
            selection.dofs[(c - first) * size + layout.primitive_rows[in_base]] = i;
      return selection;
    }
  } // namespace

  template <int dim>
  class FEEvaluationBase<dim>::Implementation
  {
  public:
    Implementation(const StoreData<dim> &store, const Region &region, Selection components)
      : store(store)
      , region(region)
      , region_index(store.index_of(region))
      , selection(std::move(components))
      , kernels(dim, selection.basis)
      , dofs_per_component(selection.dofs.size() / selection.n_components)
      , n_products(Utilities::pow(selection.basis.size, dim))
      , coefficients(n_products + n_lanes)
    {
    }

    void
    find_rule(const CellIterator &new_cell)
    {
      move_to(new_cell);
      view = store.find(cell, no_face, region_index).value_or(RuleView<dim>());
      if (view.rule.JxW.size() > 0 ||
          (cell->is_locally_owned() &&
           (region.codimension() > 0 ||
            store.classifier.location(cell, region) != Location::inside)))
        return;
      if (!cell_values)
        cell_values = store.template make_values<CutMap::FEValues<dim>>();
      cell_values->reinit(cell);
      take(cell_values->get_values(region));
    }

    void
    find_rule(const CellIterator &new_cell, const unsigned int face, const unsigned int subface)
    {
      move_to(new_cell);
      if (region.codimension() >= dim)
        throw InvalidInput("a region of points has no part in a face");
      if (const auto stored = store.find(cell, checked_face<dim>(cell, face), region_index);
          stored && subface == numbers::invalid_unsigned_int)
        {
          view = *stored;
          return;
        }
      if (!face_values)
        face_values = store.template make_values<CutMap::FEFaceValues<dim>>();
      face_values->reinit(cell, face, subface);
      take(face_values->get_values(region));
    }

    /** Sets #coefficients from one component of an element's. */
    void
    gather(const double *dof_values, const unsigned int component)
    {
      const unsigned int *dof = &selection.dofs[component * dofs_per_component];
      if (selection.in_products.empty())
        for (unsigned int i = 0; i < dofs_per_component; ++i)
          coefficients[i] = dof_values[dof[i]];
      else
        for (unsigned int k = 0; k < n_products; ++k)
          {
            coefficients[k] = 0;
            for (unsigned int i = 0; i < dofs_per_component; ++i)
              coefficients[k] += selection.in_products[i * n_products + k] * dof_values[dof[i]];
          }
    }

    /** Adds the transpose. */
    void
    scatter(double *dof_values, const unsigned int component) const
    {
      const unsigned int *dof = &selection.dofs[component * dofs_per_component];
      if (selection.in_products.empty())
        for (unsigned int i = 0; i < dofs_per_component; ++i)
          dof_values[dof[i]] += coefficients[i];
      else
        for (unsigned int i = 0; i < dofs_per_component; ++i)
          for (unsigned int k = 0; k < n_products; ++k)
            dof_values[dof[i]] += selection.in_products[i * n_products + k] * coefficients[k];
    }

    /** The place of a surface's normal and labels. */
    std::size_t
    surface_index(const unsigned int q, const unsigned int k) const
    {
      if (k >= region.codimension())
        throw InvalidInput("there is no surface " + std::to_string(k) + " at a node that lies on " +
                           std::to_string(region.codimension()));
      return std::size_t(q) * region.codimension() + k;
    }

    Point<dim>
    real_point(const unsigned int q)
    {
      if (!geometry)
        geometry =
          std::make_unique<CellGeometry<dim>>(store.classifier.get_level_sets().get_mappings());
      if (!std::exchange(geometry_is_current, true))
        geometry->reinit(cell);
      return geometry->real_point(view.rule.unit_points[q]);
    }

    const StoreData<dim> &store;
    const Region region;
    const unsigned int region_index;
    const Selection selection;

    bool is_on_cell = false;
    bool geometry_is_current = false;
    RuleView<dim> view;

    SumFactorization kernels;
    const unsigned int dofs_per_component;
    const unsigned int n_products;
    std::vector<double> coefficients;
    std::vector<NodeData> found;
    std::vector<NodeData> submitted;

    /** For what the store does not hold. Made on first use. */
    std::unique_ptr<CutMap::FEValues<dim>> cell_values;
    std::unique_ptr<CutMap::FEFaceValues<dim>> face_values;

  private:
    void
    move_to(const CellIterator &new_cell)
    {
      store.check(new_cell);
      cell = new_cell;
      if (is_simplex(*cell) == selection.in_products.empty())
        throw InvalidInput("the element of this FEEvaluation is not one for cell " +
                           cell->id().to_string() + "; each kind of cell needs its own");
    }

    void
    take(const RegionValues<dim> *values)
    {
      own_rule.clear(store.quadrature.size());
      own_rule.append(values, region.codimension());
      view = own_rule[0];
    }

    CellIterator cell;
    RuleBlock<dim> own_rule;
    std::unique_ptr<CellGeometry<dim>> geometry;
  };

  template <int dim>
  FEEvaluationBase<dim>::FEEvaluationBase(const QuadratureStore<dim> &store,
                                          const FiniteElement<dim> &fe,
                                          const Region &region,
                                          const unsigned int first_component,
                                          const unsigned int n_components)
    : dofs_per_cell(fe.n_dofs_per_cell())
    , implementation(std::make_unique<Implementation>(
        StoreData<dim>::of(store), region, select_components(fe, first_component, n_components)))
  {
  }

  template <int dim>
  FEEvaluationBase<dim>::FEEvaluationBase(const FEEvaluationBase &other)
    : dofs_per_cell(other.dofs_per_cell)
    , implementation(std::make_unique<Implementation>(
        other.implementation->store, other.implementation->region, other.implementation->selection))
  {
  }

  template <int dim>
  FEEvaluationBase<dim>::~FEEvaluationBase() = default;

  template <int dim>
  void
  FEEvaluationBase<dim>::leave_cell()
  {
    n_q_points = n_values = n_gradients = n_normals = 0;
    has_submitted_values = has_submitted_gradients = false;
    implementation->is_on_cell = implementation->geometry_is_current = false;
  }

  template <int dim>
  void
  FEEvaluationBase<dim>::enter_cell()
  {
    Implementation &self = *implementation;
    const RuleView<dim> &view = self.view;
    if (const std::size_t size = view.rule.JxW.size() * self.selection.n_components;
        self.found.size() < size)
      {
        self.found.resize(size);
        self.submitted.resize(size);
      }
    self.kernels.reinit(view.nodes);
    found = self.found.data();
    submitted = self.submitted.data();
    weights = view.rule.JxW.data();
    normals = view.face_normals != nullptr ? view.face_normals : view.rule.normals.data();
    n_q_points = view.rule.JxW.size();
    n_normals = view.face_normals != nullptr || self.region.codimension() == 1 ? n_q_points : 0;
    n_rebuilds = &self.store.n_rebuilds;
    n_rebuilds_seen = *n_rebuilds;
    self.is_on_cell = true;
  }

  template <int dim>
  void
  FEEvaluationBase<dim>::reinit(const CellIterator &cell)
  {
    leave_cell();
    implementation->find_rule(cell);
    enter_cell();
  }

  template <int dim>
  void
  FEEvaluationBase<dim>::reinit(const CellIterator &cell,
                                const unsigned int face,
                                const unsigned int subface)
  {
    leave_cell();
    implementation->find_rule(cell, face, subface);
    enter_cell();
  }

  template <int dim>
  void
  FEEvaluationBase<dim>::evaluate(const ArrayView<const double> &dof_values, const Flags flags)
  {
    check_call(dof_values.size(), flags);
    Implementation &self = *implementation;
    for (unsigned int c = 0; c < self.selection.n_components && n_q_points > 0; ++c)
      {
        self.gather(dof_values.data(), c);
        self.kernels.evaluate(
          self.coefficients.data(), self.found.data() + c, self.selection.n_components);
      }
    n_values = (flags & EvaluationFlags::values) != 0 ? n_q_points : 0;
    n_gradients = (flags & EvaluationFlags::gradients) != 0 ? n_q_points : 0;
  }

  template <int dim>
  void
  FEEvaluationBase<dim>::integrate(const ArrayView<double> &dof_values,
                                   const Flags flags,
                                   const bool sum_into_values)
  {
    check_call(dof_values.size(), flags);
    const bool with_values = (flags & EvaluationFlags::values) != 0;
    const bool with_gradients = (flags & EvaluationFlags::gradients) != 0;
    if (n_q_points > 0 &&
        ((with_values && !has_submitted_values) || (with_gradients && !has_submitted_gradients)))
      throw InvalidInput("integrate() has a flag for which nothing has been submitted");
    has_submitted_values &= !with_values;
    has_submitted_gradients &= !with_gradients;

    Implementation &self = *implementation;
    if (!sum_into_values)
      std::fill(dof_values.begin(), dof_values.end(), 0);
    for (unsigned int c = 0; c < self.selection.n_components && n_q_points > 0; ++c)
      {
        self.kernels.integrate(submitted + c,
                               self.selection.n_components,
                               with_values,
                               with_gradients,
                               self.coefficients.data());
        self.scatter(dof_values.data(), c);
      }
  }

  template <int dim>
  const Tensor<1, dim> &
  FEEvaluationBase<dim>::normal_vector(const unsigned int q, const unsigned int k) const
  {
    check_rule(q, n_q_points, "reinit()");
    return implementation->view.rule.normals[implementation->surface_index(q, k)];
  }

  template <int dim>
  unsigned int
  FEEvaluationBase<dim>::level_set(const unsigned int q, const unsigned int k) const
  {
    check_rule(q, n_q_points, "reinit()");
    return implementation->view.rule.level_sets[implementation->surface_index(q, k)];
  }

  template <int dim>
  unsigned int
  FEEvaluationBase<dim>::surface_id(const unsigned int q, const unsigned int k) const
  {
    check_rule(q, n_q_points, "reinit()");
    return implementation->view.surface_ids[implementation->surface_index(q, k)];
  }

  template <int dim>
  Point<dim>
  FEEvaluationBase<dim>::quadrature_point(const unsigned int q) const
  {
    check_rule(q, n_q_points, "reinit()");
    return implementation->real_point(q);
  }

  template <int dim>
  std::size_t
  FEEvaluationBase<dim>::n_fallback_cells() const
  {
    const Implementation &self = *implementation;
    return (self.cell_values ? self.cell_values->n_fallback_cells() : 0) +
           (self.face_values ? self.face_values->n_fallback_cells() : 0);
  }

  template <int dim>
  void
  FEEvaluationBase<dim>::check_length(const std::size_t length) const
  {
    if (!implementation->is_on_cell || *n_rebuilds != n_rebuilds_seen)
      throw InvalidInput(
        "FEEvaluation is on no cell; call reinit(), after the store's rebuild() too");
    if (length != dofs_per_cell)
      throw InvalidInput("the array has the length " + std::to_string(length) +
                         ", but the element has " + std::to_string(dofs_per_cell) + " DoFs");
  }

  template <int dim>
  void
  FEEvaluationBase<dim>::check_call(const std::size_t length, const Flags flags) const
  {
    check_length(length);
    if ((flags & EvaluationFlags::hessians) != 0)
      throw InvalidInput("FEEvaluation has values and gradients, but no Hessians");
  }

  template <int dim>
  void
  FEEvaluationBase<dim>::refuse_node(const unsigned int q, const char *needed) const
  {
    if (implementation->is_on_cell && *n_rebuilds != n_rebuilds_seen)
      check_length(dofs_per_cell);
    if (implementation->is_on_cell && q >= n_q_points)
      throw InvalidInput("there is no node " + std::to_string(q) + " among " +
                         std::to_string(n_q_points));
    throw InvalidInput(std::string("this function of FEEvaluation needs ") + needed);
  }

  template class FEEvaluationBase<1>;
  template class FEEvaluationBase<2>;
  template class FEEvaluationBase<3>;
} // namespace CutMap
