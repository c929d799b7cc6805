#include <deal_ii/fe/values_evaluator.h>

#include <deal.II/base/quadrature_lib.h>

#include <deal_ii/fe/element_layout.h>
#include <numerics/base/lanes.h>

namespace CutMap::internal
{
  using namespace dealii;

  namespace
  {
    const UpdateFlags higher_derivatives =
      update_hessians | update_3rd_derivatives | update_jacobian_grads |
      update_jacobian_pushed_forward_grads | update_jacobian_2nd_derivatives |
      update_jacobian_pushed_forward_2nd_derivatives | update_jacobian_3rd_derivatives |
      update_jacobian_pushed_forward_3rd_derivatives;

    /** Enough for the faces and subfaces of a cell, seen from either side. */
    constexpr std::size_t max_recent = 32;

    /** A dealii::FEValues with more nodes takes too much memory to keep. */
    constexpr unsigned int max_recent_nodes = 512;

    template <int dim>
    DerivativeForm<1, dim, dim>
    to_form(const Mat3 &matrix)
    {
      DerivativeForm<1, dim, dim> result;
      for (unsigned int c = 0; c < dim; ++c)
        result[c] = point_at<dim>(matrix[c].data());
      return result;
    }

    template <typename Entry, typename Source>
    void
    fill(std::vector<Entry> &entries, const std::size_t size, const Source &source)
    {
      entries.resize(size);
      for (std::size_t q = 0; q < size; ++q)
        entries[q] = source(q);
    }

    /** Writes a tensor's entries one batch apart, and returns the place after them. */
    double *
    pack(const double value, double *to)
    {
      *to = value;
      return to + n_lanes;
    }

    template <int rank, int dim>
    double *
    pack(const Tensor<rank, dim> &tensor, double *to)
    {
      for (unsigned int d = 0; d < dim; ++d)
        to = pack(tensor[d], to);
      return to;
    }
  } // namespace

  template <int dim>
  struct ValuesEvaluator<dim>::Elements
  {
    explicit Elements(const hp::FECollection<dim> &collection)
      : collection(collection)
    {
      if (collection.size() == 0)
        throw InvalidInput("The collection of finite elements is empty.");
      for (unsigned int i = 0; i < collection.size(); ++i)
        {
          if (!is_supported(collection[i].reference_cell()))
            throw InvalidInput(collection[i].get_name() +
                               " is no element for hypercubes or simplices.");
          layouts.emplace_back(collection[i]);
        }
    }

    hp::FECollection<dim> collection;
    std::vector<ElementLayout<dim>> layouts;
  };

  template <int dim>
  ValuesEvaluator<dim>::ValuesEvaluator(const CellMappings<dim> &mappings,
                                        const hp::FECollection<dim> &elements,
                                        const UpdateFlags flags)
    : ValuesEvaluator(mappings, std::make_shared<const Elements>(elements), flags)
  {
  }

  template <int dim>
  ValuesEvaluator<dim>::ValuesEvaluator(const ValuesEvaluator &other)
    : ValuesEvaluator(other.mappings, other.elements, other.flags)
  {
  }

  template <int dim>
  ValuesEvaluator<dim>::ValuesEvaluator(const CellMappings<dim> &mappings,
                                        std::shared_ptr<const Elements> shared_elements,
                                        const UpdateFlags flags)
    : mappings(mappings)
    , elements(std::move(shared_elements))
    , flags(flags)
    , matched(elements->collection.size())
  {
    cell_geometry = std::make_unique<CellGeometry<dim>>(mappings);
    for (unsigned int i = 0; i < elements->collection.size(); ++i)
      {
        // This throws if there is none.
        const unsigned int degree = degree_of(mappings[elements->collection[i].reference_cell()]);
        std::optional<CellShape> &of_kind = shapes[is_simplex(elements->collection[i]) ? 1 : 0];
        if (of_kind || degree == 0 || degree >= LineBasis::max_size || wants(higher_derivatives))
          continue;

        const QGaussLobatto<1> grid(degree + 1);
        std::vector<double> nodes;
        fill(nodes, grid.size(), [&](const std::size_t k) { return grid.point(k)[0]; });
        of_kind.emplace(
          dim,
          nodes,
          make_line_basis(Polynomials::generate_complete_Lagrange_basis(grid.get_points())));
      }
  }

  template <int dim>
  bool
  ValuesEvaluator<dim>::wants(const UpdateFlags flag) const
  {
    return (flags & flag) != 0;
  }

  template <int dim>
  unsigned int
  ValuesEvaluator<dim>::element_index(const CellArgument<dim> &cell)
  {
    if (cell.dof_handler == nullptr)
      {
        unsigned int n_found = 0;
        unsigned int found = 0;
        for (unsigned int i = 0; i < matched.size(); ++i)
          if (elements->collection[i].reference_cell() == cell.cell->reference_cell())
            {
              ++n_found;
              found = i;
            }
        if (n_found == 0)
          refuse(cell.cell,
                 elements->collection[0].get_name() + " is no element for this kind of cell");
        if (n_found > 1)
          refuse(cell.cell, "With several elements, reinit() needs a DoFHandler's cell iterator");
        return found;
      }
    if (cell.dof_handler->get_fe_collection().size() == 0)
      refuse(cell.cell, "The DoFHandler has no element yet: call distribute_dofs()");
    const bool is_active = cell.cell->is_active();
    if (!is_active && matched.size() > 1)
      refuse(cell.cell, "With several elements, the cell must be active");

    const unsigned int index =
      is_active ? dof_cell(cell.cell, *cell.dof_handler)->active_fe_index() : 0;
    const FiniteElement<dim> &actual = cell.dof_handler->get_fe(index);
    // The count guards against another element at a recycled address.
    if (index >= matched.size() ||
        actual.n_dofs_per_cell() != elements->collection[index].n_dofs_per_cell() ||
        (matched[index] != &actual && !is_same_element(actual, elements->collection[index])))
      refuse(cell.cell,
             "The cell's element " + actual.get_name() + ", with active FE index " +
               std::to_string(index) + ", is not the one given to the constructor");
    matched[index] = &actual;
    return index;
  }

  template <int dim>
  unsigned int
  ValuesEvaluator<dim>::reinit(const CellArgument<dim> &cell, const unsigned int face_no)
  {
    present = cell;
    face = face_no;
    shape_is_current = false;
    element = element_index(cell);
    is_on_simplex = is_simplex(*cell.cell);
    if (is_simplex(elements->collection[element]) != is_on_simplex)
      refuse(cell.cell,
             elements->collection[element].get_name() + " is no element for this kind of cell");
    mapping = &mappings[cell.cell->reference_cell()];
    std::optional<CellShape> &of_kind = shapes[is_on_simplex ? 1 : 0];
    shape = of_kind ? &*of_kind : nullptr;
    return element;
  }

  template <int dim>
  void
  ValuesEvaluator<dim>::evaluate(const Rule &rule, RegionValues<dim> &values)
  {
    prepare(rule, values);
    if (shape != nullptr &&
        (elements->layouts[element].is_in_blocks || !wants(update_values | update_gradients)))
      evaluate_products(rule, values);
    else
      evaluate_in_general(rule, values);
    fill_geometry(rule, values);
    fill_frames(rule, values);
  }

  template <int dim>
  void
  ValuesEvaluator<dim>::prepare(const Rule &rule, RegionValues<dim> &values) const
  {
    static_assert(RegionValues<dim>::batch_size == n_lanes);
    static_assert(RegionValues<dim>::no_row == ElementLayout<dim>::no_row);

    values.n_quadrature_points = values.max_n_quadrature_points = rule.size;
    values.mapping = mapping;
    values.flags = flags;
    values.cell = present.cell;
    values.face = face;
    values.n_surfaces = rule.codim;
    values.unit_coordinates.assign(rule.points.data(), rule.points.data() + rule.size * dim);
    values.unit_weights.assign(rule.weights.data(), rule.weights.data() + rule.size);
    values.labels.assign(rule.labels.data(), rule.labels.data() + rule.size * rule.codim);
    values.quadrature_is_current = false;

    const ElementLayout<dim> &layout = elements->layouts[element];
    values.fe = &elements->collection[element];
    values.dofs_per_cell = values.fe->n_dofs_per_cell();
    values.n_components = values.fe->n_components();
    values.dof_handler = present.dof_handler;
    values.is_on_level = present.is_on_level;
    values.cached_indices.clear();
    values.level_indices.clear();
    values.n_rows = layout.n_rows;
    values.rows = layout.rows.data();
    values.primitive_rows = layout.primitive_rows.data();

    const std::array<UpdateFlags, 4> flag_of_order{
      {update_values, update_gradients, update_hessians, update_3rd_derivatives}};
    std::size_t size = (rule.size + n_lanes - 1) / n_lanes * n_lanes * layout.n_rows;
    for (unsigned int order = 0; order < 4; ++order, size *= dim)
      if (wants(flag_of_order[order]))
        {
          auto &table = values.tables[order];
          table.n_nodes = rule.size;
          if (table.entries.size() < size)
            table.entries.resize_fast(size);
        }
  }

  template <int dim>
  void
  ValuesEvaluator<dim>::read_cell_shape()
  {
    cell_geometry->reinit(present.cell);
    images.clear();
    cell_geometry->for_each_point(
      shape->grid(), [&](const Point<dim> &image) { images.push_back(padded<dim>(image)); });
    shape->reinit(images);
    shape_is_current = true;
  }

  template <int dim>
  void
  ValuesEvaluator<dim>::evaluate_products(const Rule &rule, RegionValues<dim> &values)
  {
    if (!shape_is_current)
      read_cell_shape();
    shape->map(rule, mapped);
    if (!wants(update_values | update_gradients))
      return;
    // A table without its flag has no entries, and so a null pointer.
    const ShapeTables tables{
      values.tables[0].entries.data(), values.tables[1].entries.data(), values.n_rows};
    for (const auto &block : elements->layouts[element].blocks)
      fill_tables(block.basis, rule, mapped, tables, block.first_row);
    for (const auto &block : elements->layouts[element].simplex_blocks)
      block.basis.fill_tables(rule, mapped, tables, block.first_row);
  }

  template <int dim>
  FreshValues<dim> &
  ValuesEvaluator<dim>::fe_values_for(const Rule &rule)
  {
    const FiniteElement<dim> &fe = elements->collection[element];
    const auto node = [&](const std::size_t q) { return point_at<dim>(rule.points.data(), q); };
    const auto found = std::find_if(recent.begin(), recent.end(), [&](const auto &candidate) {
      bool same = &candidate->get_fe() == &fe && candidate->n_quadrature_points == rule.size;
      for (std::size_t q = 0; same && q < rule.size; ++q)
        same = candidate->get_quadrature().point(q) == node(q);
      return same;
    });
    if (found != recent.end())
      {
        std::rotate(recent.begin(), found, found + 1);
        return *recent.front();
      }

    if (!recent.empty() && recent.front()->n_quadrature_points > max_recent_nodes)
      recent.erase(recent.begin());
    if (recent.size() == max_recent)
      recent.pop_back();
    std::vector<Point<dim>> points;
    fill(points, rule.size, node);
    const UpdateFlags needed = (flags & (update_values | update_gradients | higher_derivatives)) |
                               update_quadrature_points | update_jacobians;
    recent.insert(
      recent.begin(),
      std::make_unique<FreshValues<dim>>(
        *mapping, fe, Quadrature<dim>(points, std::vector<double>(rule.size, 1)), needed));
    return *recent.front();
  }

  template <int dim>
  template <int order, typename Shape>
  void
  ValuesEvaluator<dim>::copy_table(RegionValues<dim> &values, const Shape &shape_function) const
  {
    auto &table = values.tables[order];
    // Components may share a row.
    boost::container::small_vector<bool, 256> done(values.n_rows, false);
    for (unsigned int i = 0; i < values.dofs_per_cell; ++i)
      for (unsigned int c = 0; c < values.n_components; ++c)
        if (const unsigned int row = values.rows[i * values.n_components + c];
            row != values.no_row && !std::exchange(done[row], true))
          for (unsigned int q = 0; q < table.n_nodes; ++q)
            pack(shape_function(i, q, c), &table.entries[values.template offset<order>(row, q)]);
  }

  template <int dim>
  void
  ValuesEvaluator<dim>::evaluate_in_general(const Rule &rule, RegionValues<dim> &values)
  {
    FreshValues<dim> &source = fe_values_for(rule);
    source.reinit(present.cell);

    fill(mapped.points, rule.size, [&](const std::size_t q) {
      return padded<dim>(source.quadrature_point(q));
    });
    mapped.jacobians.clear();
    for (const auto &jacobian : source.get_jacobians())
      {
        Mat3 matrix = identity_matrix;
        for (unsigned int c = 0; c < dim; ++c)
          matrix[c] = padded<dim>(jacobian[c]);
        mapped.jacobians.emplace_back(matrix);
      }

    copy_table<0>(values, [&](auto... at) { return source.shape_value_component(at...); });
    copy_table<1>(values, [&](auto... at) { return source.shape_grad_component(at...); });
    copy_table<2>(values, [&](auto... at) { return source.shape_hessian_component(at...); });
    copy_table<3>(values, [&](auto... at) { return source.shape_3rd_derivative_component(at...); });
    if (!elements->layouts[element].face_functions.empty())
      evaluate_face_functions(rule, values);

    if (wants(update_jacobian_grads))
      values.grads = source.get_jacobian_grads();
    if (wants(update_jacobian_pushed_forward_grads))
      values.pushed_grads = source.get_jacobian_pushed_forward_grads();
    if (wants(update_jacobian_2nd_derivatives))
      values.second_derivatives = source.get_jacobian_2nd_derivatives();
    if (wants(update_jacobian_pushed_forward_2nd_derivatives))
      values.pushed_second_derivatives = source.get_jacobian_pushed_forward_2nd_derivatives();
    if (wants(update_jacobian_3rd_derivatives))
      values.third_derivatives = source.get_jacobian_3rd_derivatives();
    if (wants(update_jacobian_pushed_forward_3rd_derivatives))
      values.pushed_third_derivatives = source.get_jacobian_pushed_forward_3rd_derivatives();
  }

  template <int dim>
  void
  ValuesEvaluator<dim>::evaluate_face_functions(const Rule &rule, RegionValues<dim> &values)
  {
    const ElementLayout<dim> &layout = elements->layouts[element];
    std::optional<dealii::FEFaceValues<dim>> source;
    if (face != numbers::invalid_unsigned_int && wants(update_values))
      {
        if (!face_axes)
          face_axes = std::make_unique<FaceAxesProbe<dim>>();
        // A face's own functions must look the same from both cells, even on a reversed line.
        const FaceAxes<dim> axes = layout.is_continuous_across_faces
                                     ? (*face_axes)(present.cell, face)
                                     : FaceAxes<dim>::of_face(present.cell, face);
        std::vector<Point<dim>> points;
        fill(points, rule.size, [&](auto q) { return point_at<dim>(rule.points.data(), q); });
        source.emplace(*mapping,
                       elements->collection[element],
                       Quadrature<dim - 1>(axes.project(points), std::vector<double>(rule.size, 1)),
                       update_values);
        source->reinit(present.cell, face);
      }

    for (const unsigned int i : layout.face_functions)
      {
        const auto overwrite = [&](const auto order, const auto &entry_at) {
          auto &table = values.tables[order];
          for (unsigned int q = 0; q < table.n_nodes; ++q)
            pack(entry_at(q),
                 &table.entries[values.template offset<order>(layout.primitive_rows[i], q)]);
        };
        overwrite(std::integral_constant<int, 0>(),
                  [&](const unsigned int q) { return source ? source->shape_value(i, q) : 0.; });
        overwrite(std::integral_constant<int, 1>(), [](auto) { return Tensor<1, dim>(); });
        overwrite(std::integral_constant<int, 2>(), [](auto) { return Tensor<2, dim>(); });
        overwrite(std::integral_constant<int, 3>(), [](auto) { return Tensor<3, dim>(); });
      }
  }

  template <int dim>
  void
  ValuesEvaluator<dim>::fill_geometry(const Rule &rule, RegionGeometry<dim> &geometry) const
  {
    for (const CellJacobian &jacobian : mapped.jacobians)
      if (!(jacobian.determinant > 0 && std::isfinite(jacobian.determinant)))
        refuse(present.cell, "The mapping's Jacobian determinant is not positive at a node");

    if (wants(update_quadrature_points))
      fill(geometry.points, rule.size, [&](const std::size_t q) {
        return point_at<dim>(mapped.points[q].data());
      });
    if (wants(update_jacobians))
      fill(geometry.jacobians, rule.size, [&](const std::size_t q) {
        return to_form<dim>(mapped.jacobian(q).matrix);
      });
    if (wants(update_inverse_jacobians))
      fill(geometry.inverses, rule.size, [&](const std::size_t q) {
        return to_form<dim>(mapped.jacobian(q).inverse);
      });
  }

  template <int dim>
  void
  ValuesEvaluator<dim>::fill_frames(const Rule &rule, RegionGeometry<dim> &geometry) const
  {
    // A face is one more surface that the nodes lie on, after those of the level sets.
    const bool on_face = face != numbers::invalid_unsigned_int;
    const unsigned int codimension = rule.codim + (on_face ? 1 : 0);
    const Vec3 face_normal = on_face ? outward_normal(is_on_simplex, dim, face) : Vec3{};
    const auto unit_normal = [&](const std::size_t q, const unsigned int k) {
      return k < rule.codim ? padded<dim>(&rule.normals[(q * rule.codim + k) * dim]) : face_normal;
    };
    const auto real_normal = [&](const std::size_t q, const unsigned int k) -> Tensor<1, dim> {
      return point_at<dim>(mapped.jacobian(q).real_normal(unit_normal(q, k)).data());
    };

    if (wants(update_JxW_values))
      fill(geometry.weights, rule.size, [&](const std::size_t q) {
        const auto normal = [&](const unsigned int k) { return unit_normal(q, k); };
        return rule.weights[q] * mapped.jacobian(q).measure_ratio(dim, codimension, normal);
      });
    if (!wants(update_normal_vectors))
      return;
    fill(geometry.surface_normals, rule.size * rule.codim, [&](const std::size_t i) {
      return real_normal(i / rule.codim, i % rule.codim);
    });
    fill(geometry.normals, on_face || rule.codim == 1 ? rule.size : 0, [&](const std::size_t q) {
      return on_face ? real_normal(q, rule.codim) : geometry.surface_normals[q];
    });
  }

  template class ValuesEvaluator<1>;
  template class ValuesEvaluator<2>;
  template class ValuesEvaluator<3>;
} // namespace CutMap::internal
