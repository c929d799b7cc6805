#ifndef CUTMAP_SOLVER_OPERATOR_CELL_FORMS_H
#define CUTMAP_SOLVER_OPERATOR_CELL_FORMS_H

// Turns the terms of a weak form into each cell's matrix and load.
//
// A cut cell gets its matrix, which is smaller than its rules and faster to apply. An uncut one
// shares a matrix with its like, or else keeps its coefficients at the Gauss points.

#include <cutmap/fe_face_values.h>
#include <cutmap/fe_values.h>

#include <deal_ii/cell/real_space.h>
#include <solver/algebra/element_groups.h>
#include <solver/operator/component_layout.h>
#include <solver/operator/form_probe.h>
#include <solver/space/space_data.h>

namespace CutMap::internal
{
  template <int dim>
  struct FormTerm
  {
    Region region;

    /** Set for a term on the mesh's boundary. */
    std::optional<dealii::types::boundary_id> boundary;

    typename CutOperator<dim>::Term integrand;
  };

  /** One object serves one thread. */
  template <int dim>
  class CellForms
  {
  public:
    using Cell = typename CutSpace<dim>::Cell;
    using Terms = std::vector<FormTerm<dim>>;
    using Groups = std::vector<std::unique_ptr<ElementGroup>>;

    /** There is a layout for each active FE index. */
    CellForms(const SpaceData<dim> &space,
              const std::vector<ComponentLayout<dim>> &layouts,
              const dealii::Quadrature<1> &quadrature,
              const Options &options)
      : space(space)
      , layouts(layouts)
      , n_components(space.elements.n_parts())
      , probe(n_components)
      , integrand(n_components, n_slots)
      , in_reference(n_components, n_slots)
      , tables(n_components)
      , on_cut(
          mappings(), space.elements.collection, quadrature, all_flags(), space.classifier, options)
      , on_face(
          mappings(), space.elements.collection, quadrature, all_flags(), space.classifier, options)
      , on_whole(mappings(), space.elements.collection, gauss(), all_flags(), space.classifier)
      , whole_geometry(
          mappings(), space.elements.collection, gauss(), geometry_flags(), space.classifier)
    {
    }

    /**
     * @param dofs In the order of the cell's layout.
     * @param needs_rows Whether a smoother will ask for the matrix's rows many times.
     */
    void
    add_matrix(const Cell &cell,
               const Terms &terms,
               const std::vector<unsigned int> &dofs,
               const bool needs_rows)
    {
      const ComponentLayout<dim> &layout = layouts[cell->active_fe_index()];
      const bool is_whole = list_terms(cell, terms);
      if (met.empty())
        return;
      if (const RegionGeometry<dim> *geometry =
            is_whole && layout.is_polynomial ? whole_rule(cell) : nullptr)
        {
          const bool is_uniform = find_reference_form(*geometry, layout);
          if (SharedMatrix *shared = is_uniform ? find_kind(cell, layout) : nullptr)
            return shared->append(dofs, 1);
          if (layout.kernel && !needs_rows)
            return find_tensor_cells(cell, layout).append(dofs, in_reference.coefficients);
        }
      const Dense rows = integrate(cell, layout, is_whole);
      const bool symmetric = is_symmetric(rows);
      OwnMatrices *&group = own_matrices[{dofs.size(), symmetric}];
      if (group == nullptr)
        group = new_group<OwnMatrices>(dofs.size(), symmetric);
      group->append(dofs, rows);
    }

    /** The matrices since the last call. */
    Groups
    take_groups()
    {
      kinds.clear();
      tensor_cells.clear();
      own_matrices.clear();
      return std::exchange(groups, {});
    }

    /** In the order of the cell's layout. Empty if no term meets the cell. */
    std::vector<double>
    load(const Cell &cell, const Terms &terms)
    {
      const ComponentLayout<dim> &layout = layouts[cell->active_fe_index()];
      const bool is_whole = list_terms(cell, terms);
      std::vector<double> sums(met.empty() ? 0 : layout.order.size());
      for_each_rule(cell, is_whole, [&](const auto &term, const RegionValues<dim> &values) {
        probe.for_each_load(term, values, [&](const unsigned int q, const double *slots) {
          for (unsigned int c = 0; c < n_components; ++c, slots += n_slots)
            {
              const double value = slots[0] * values.JxW(q);
              const dealii::Tensor<1, dim> gradient = point_at<dim>(slots + 1) * values.JxW(q);
              for (unsigned int i = layout.starts[c]; value != 0 && i < layout.starts[c + 1]; ++i)
                sums[i] += value * values.shape_value(layout.order[i], q);
              if (gradient != dealii::Tensor<1, dim>())
                for (unsigned int i = layout.starts[c]; i < layout.starts[c + 1]; ++i)
                  sums[i] += gradient * values.shape_grad(layout.order[i], q);
            }
        });
      });
      return sums;
    }

    std::size_t
    n_fallback_cells() const
    {
      return on_cut.n_fallback_cells() + on_face.n_fallback_cells();
    }

  private:
    static constexpr unsigned int n_slots = FormProbe<dim>::n_slots;
    static constexpr unsigned int in_cell = dealii::numbers::invalid_unsigned_int;

    /** Jacobians or coefficients that differ by less than this share differ by rounding alone. */
    static constexpr double rounding = 1e-13;

    /** Enough for the tetrahedra of a regular mesh. An irregular one has a kind for each cell. */
    static constexpr unsigned int most_kinds = 24;

    /** Uncut cells with the same form in reference coordinates. */
    struct Kind
    {
      unsigned int fe_index;
      std::vector<Coupling> couplings;
      std::vector<double> coefficients;
      SharedMatrix *group;
    };

    const CellMappings<dim> &
    mappings() const
    {
      return space.classifier.get_level_sets().get_mappings();
    }

    static dealii::UpdateFlags
    geometry_flags()
    {
      return dealii::update_quadrature_points | dealii::update_JxW_values |
             dealii::update_normal_vectors | dealii::update_inverse_jacobians;
    }

    static dealii::UpdateFlags
    all_flags()
    {
      return geometry_flags() | dealii::update_values | dealii::update_gradients;
    }

    dealii::QGauss<1>
    gauss() const
    {
      return dealii::QGauss<1>(space.elements.collection.max_degree() + 1);
    }

    template <typename Group, typename... Arguments>
    Group *
    new_group(Arguments &&...arguments)
    {
      auto group = std::make_unique<Group>(std::forward<Arguments>(arguments)...);
      Group *pointer = group.get();
      groups.push_back(std::move(group));
      return pointer;
    }

    /** Sets #met. True if each of those terms covers the cell. */
    bool
    list_terms(const Cell &cell, const Terms &terms)
    {
      met.clear();
      bool is_whole = true;
      for (const FormTerm<dim> &term : terms)
        if (term.boundary)
          {
            for (const unsigned int face : cell->face_indices())
              if (cell->at_boundary(face) && cell->face(face)->boundary_id() == *term.boundary &&
                  space.classifier.location(cell, face, term.region) != Location::outside)
                {
                  met.emplace_back(&term, face);
                  is_whole = false;
                }
          }
        else if (const Location location = space.classifier.location(cell, term.region);
                 location != Location::outside)
          {
            met.emplace_back(&term, in_cell);
            is_whole &= location == Location::inside;
          }
      return is_whole;
    }

    /** Calls `visit(integrand, values)` for the terms that have #met the cell. */
    template <typename Visit>
    void
    for_each_rule(const Cell &cell, const bool is_whole, const Visit &visit)
    {
      CutMap::FEValues<dim> &in_volume = is_whole ? on_whole : on_cut;
      if (!met.empty())
        in_volume.reinit(cell);
      for (const auto &[term, face] : met)
        {
          if (face != in_cell)
            on_face.reinit(cell, face);
          if (const RegionValues<dim> *values = face == in_cell ? in_volume.get_values(term->region)
                                                                : on_face.get_values(term->region))
            visit(term->integrand, *values);
        }
    }

    /** The transpose of the cell's matrix. */
    Dense
    integrate(const Cell &cell, const ComponentLayout<dim> &layout, const bool is_whole)
    {
      Dense rows(layout.order.size(), layout.order.size());
      for_each_rule(cell, is_whole, [&](const auto &term, const RegionValues<dim> &values) {
        integrand.clear(values.n_quadrature_points);
        probe.add_to(integrand, term, values, layout.is_present);
        shapes.assign(n_components, {});
        for (const Coupling &coupling : integrand.couplings)
          for (const unsigned int c : {coupling.test / n_slots, coupling.trial / n_slots})
            {
              if (const unsigned int twin = layout.twin[c]; shapes[twin].table == nullptr)
                shapes[twin] = {layout.starts[twin], &fill_table(values, layout, twin)};
              shapes[c] = {layout.starts[c], &tables[layout.twin[c]]};
            }
        integrand.add_to(rows, shapes);
      });
      return rows;
    }

    const ShapeTable &
    fill_table(const RegionValues<dim> &values,
               const ComponentLayout<dim> &layout,
               const unsigned int component)
    {
      ShapeTable &table = tables[component];
      const unsigned int *order = &layout.order[layout.starts[component]];
      const unsigned int n = layout.starts[component + 1] - layout.starts[component];
      table.reinit(n_slots, values.n_quadrature_points, n);
      const std::ptrdiff_t stride = table.row(1, 0) - table.row(0, 0);
      for (unsigned int q = 0; q < values.n_quadrature_points; ++q)
        {
          double *row = table.row(0, q);
          for (unsigned int i = 0; i < n; ++i)
            {
              const dealii::Tensor<1, dim> gradient = values.shape_grad(order[i], q);
              row[i] = values.shape_value(order[i], q);
              for (unsigned int d = 0; d < dim; ++d)
                row[(1 + d) * stride + i] = gradient[d];
            }
        }
      return table;
    }

    static bool
    is_symmetric(const Dense &matrix)
    {
      std::vector<double> sizes(matrix.n_rows);
      for (unsigned int j = 0; j < matrix.n_rows; ++j)
        {
          for (unsigned int i = 0; i < matrix.n_rows; ++i)
            sizes[j] = std::max(sizes[j], std::abs(matrix(i, j)));
          sizes[j] = std::sqrt(rounding * sizes[j]);
        }
      for (unsigned int j = 0; j < matrix.n_rows; ++j)
        for (unsigned int i = 0; i < j; ++i)
          if (std::abs(matrix(i, j) - matrix(j, i)) > sizes[i] * sizes[j])
            return false;
      return true;
    }

    /** The nodes of an uncut cell. On a hypercube, null unless they are a tensor product. */
    const RegionGeometry<dim> *
    whole_rule(const Cell &cell)
    {
      whole_geometry.reinit(cell);
      const RegionGeometry<dim> *geometry = whole_geometry.get_volume_values(met[0].first->region);
      if (geometry == nullptr || geometry->get_quadrature().get_points() == whole_points)
        return geometry;

      const std::vector<dealii::Point<dim>> &points = geometry->get_quadrature().get_points();
      std::vector<unsigned int> order(points.size());
      std::iota(order.begin(), order.end(), 0);
      if (!is_simplex(*cell))
        {
          const dealii::QGauss<dim> product(gauss().size());
          if (product.size() != points.size())
            return nullptr;
          for (unsigned int q = 0; q < order.size(); ++q)
            {
              order[q] = std::find_if(points.begin(),
                                      points.end(),
                                      [&](const auto &point) {
                                        return point.distance(product.point(q)) < rounding;
                                      }) -
                         points.begin();
              if (order[q] == order.size())
                return nullptr;
            }
        }
      whole_points = points;
      node_order = order;
      return geometry;
    }

    /**
     * Sets #in_reference for an uncut cell, counting the present components alone. True if neither
     * the coefficients nor the Jacobian vary in the cell.
     */
    bool
    find_reference_form(const RegionGeometry<dim> &geometry, const ComponentLayout<dim> &layout)
    {
      const unsigned int n_nodes = geometry.n_quadrature_points;
      integrand.clear(n_nodes);
      bool is_uniform = true;
      for (const auto &[term, face] : met)
        is_uniform &= !probe.add_to(integrand, term->integrand, geometry, layout.is_present);

      // By real slot and reference slot, the factor between the two at each node. Empty for 0.
      const auto &inverses = geometry.get_inverse_jacobians();
      const double noise = rounding * inverses[0].norm();
      chain[0][0].assign(n_nodes, 1);
      for (unsigned int real = 0; real < dim; ++real)
        for (unsigned int unit = 0; unit < dim; ++unit)
          {
            std::vector<double> &factors = chain[1 + real][1 + unit];
            factors.resize(n_nodes);
            double size = 0;
            for (unsigned int q = 0; q < n_nodes; ++q)
              {
                factors[q] = inverses[node_order[q]][unit][real];
                size = std::max(size, std::abs(factors[q]));
                is_uniform &= std::abs(factors[q] - factors[0]) <= noise;
              }
            if (size <= noise)
              factors.clear();
          }

      in_reference.clear(n_nodes);
      for (const Coupling &coupling : integrand.couplings)
        for (unsigned int a = 0; a < n_slots; ++a)
          if (const auto &left = chain[coupling.test % n_slots][a]; !left.empty())
            for (unsigned int b = 0; b < n_slots; ++b)
              if (const auto &right = chain[coupling.trial % n_slots][b]; !right.empty())
                {
                  const double *given = integrand.coefficients_of(coupling);
                  double *sums = in_reference(layout.place[coupling.test / n_slots] * n_slots + a,
                                              layout.place[coupling.trial / n_slots] * n_slots + b);
                  for (unsigned int q = 0; q < n_nodes; ++q)
                    sums[q] += left[q] * right[q] * given[node_order[q]];
                }
      in_reference.share_symmetric_pairs();
      return is_uniform;
    }

    std::optional<TensorKernel>
    kernel_for(const ComponentLayout<dim> &layout) const
    {
      std::optional<TensorKernel> kernel = layout.kernel;
      if (kernel)
        kernel->couplings = in_reference.couplings;
      return kernel;
    }

    /** Null if there are too many kinds. */
    SharedMatrix *
    find_kind(const Cell &cell, const ComponentLayout<dim> &layout)
    {
      const std::vector<double> &coefficients = in_reference.coefficients;
      const auto is_close = [](const double a, const double b) {
        return std::abs(a - b) <= rounding * std::abs(a);
      };
      for (const Kind &kind : kinds)
        if (kind.fe_index == cell->active_fe_index() && kind.couplings == in_reference.couplings &&
            coefficients.size() == kind.coefficients.size() &&
            std::equal(
              coefficients.begin(), coefficients.end(), kind.coefficients.begin(), is_close))
          return kind.group;
      if (kinds.size() == most_kinds)
        return nullptr;
      auto *group = new_group<SharedMatrix>(std::make_shared<Dense>(integrate(cell, layout, true)));
      if (layout.kernel)
        group->use(*kernel_for(layout), coefficients);
      kinds.push_back({cell->active_fe_index(), in_reference.couplings, coefficients, group});
      return group;
    }

    TensorCells &
    find_tensor_cells(const Cell &cell, const ComponentLayout<dim> &layout)
    {
      for (const auto &[fe_index, group] : tensor_cells)
        if (fe_index == cell->active_fe_index() &&
            group->kernel.couplings == in_reference.couplings)
          return *group;
      auto *group = new_group<TensorCells>(*kernel_for(layout));
      tensor_cells.emplace_back(cell->active_fe_index(), group);
      return *group;
    }

    const SpaceData<dim> &space;
    const std::vector<ComponentLayout<dim>> &layouts;
    const unsigned int n_components;

    /** The terms on the present cell, each with its face or #in_cell. */
    std::vector<std::pair<const FormTerm<dim> *, unsigned int>> met;

    FormProbe<dim> probe;
    Integrand integrand;
    Integrand in_reference;
    std::array<std::array<std::vector<double>, n_slots>, n_slots> chain;
    std::vector<ShapeTable> tables;
    std::vector<ComponentShapes> shapes;

    CutMap::FEValues<dim> on_cut;
    CutMap::FEFaceValues<dim> on_face;
    CutMap::FEValues<dim> on_whole;
    CutMap::FEValues<dim> whole_geometry;

    /** The last uncut cell's reference nodes, and their indices with x running fastest. */
    std::vector<dealii::Point<dim>> whole_points;
    std::vector<unsigned int> node_order;

    Groups groups;
    std::vector<Kind> kinds;
    std::vector<std::pair<unsigned int, TensorCells *>> tensor_cells;
    std::map<std::pair<std::size_t, bool>, OwnMatrices *> own_matrices;
  };
} // namespace CutMap::internal

#endif
