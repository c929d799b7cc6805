#ifndef CUTMAP_DEAL_II_CELL_CELL_GEOMETRY_H
#define CUTMAP_DEAL_II_CELL_CELL_GEOMETRY_H

// Real points and Jacobians of a cell or a box.

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

#include <cutmap/cell_mappings.h>

#include <deal_ii/cell/real_space.h>
#include <deal_ii/cell/simplex_geometry.h>

#include <memory>
#include <vector>

namespace CutMap::internal
{
  /**
   * A cell's mapping at arbitrary points. deal.II's own functions for that allocate memory and
   * find the cell's support points anew for each point, so they serve only for a mapping that is
   * not known to be a polynomial.
   */
  template <int dim>
  class CellGeometry
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;
    using Point = dealii::Point<dim>;

    explicit CellGeometry(const CellMappings<dim> &mappings)
      : mappings(mappings)
      , degree(degree_on(false))
    {
      if (degree == 0)
        return;

      const dealii::Mapping<dim> &mapping = mappings[reference_cell_of<dim>(false)];
      const dealii::QGaussLobatto<1> lobatto(degree + 1);
      for (const dealii::Point<1> &node : lobatto.get_points())
        nodes.push_back(node[0]);
      for (unsigned int axis = 0; axis < 3; ++axis)
        {
          basis[axis].assign(axis < dim ? degree + 1 : 1, 1);
          basis_derivative[axis].assign(basis[axis].size(), 0);
        }
      support_points.resize(basis[0].size() * basis[1].size() * basis[2].size());
      line.resize(degree + 1);
      if (degree > 1 || !mapping.preserves_vertex_locations())
        support_values =
          std::make_unique<dealii::FEValues<dim>>(mapping,
                                                  no_element,
                                                  dealii::QGaussLobatto<dim>(degree + 1),
                                                  dealii::update_quadrature_points);
    }

    const CellMappings<dim> &
    get_mappings() const
    {
      return mappings;
    }

    /** As degree_of(), on one kind of cell. */
    unsigned int
    degree_on(const bool simplices) const
    {
      const CellKind<dim> kind = reference_cell_of<dim>(simplices);
      return mappings.serves(kind) ? degree_of(mappings[kind]) : 0;
    }

    /** On the current cell. */
    unsigned int
    get_degree() const
    {
      return is_on_simplex ? simplex_degree : degree;
    }

    void
    reinit(const dealii::BoundingBox<dim> &new_box)
    {
      box = new_box;
      is_on_simplex = false;
      form = Form::box;
    }

    void
    reinit(const CellIterator &new_cell)
    {
      cell = new_cell;
      is_on_simplex = is_simplex(*cell);
      if (is_on_simplex)
        return reinit_simplex();
      form = degree == 0 ? Form::general : Form::polynomial;
      if (support_values)
        {
          support_values->reinit(cell);
          support_points = support_values->get_quadrature_points();
        }
      else
        for (unsigned int vertex = 0; vertex < support_points.size(); ++vertex)
          support_points[vertex] = cell->vertex(vertex);
      if (degree == 1 && vertices_form_box())
        {
          box.get_boundary_points() = {support_points.front(), support_points.back()};
          form = Form::box;
        }
    }

    /** Calls @p visit with each real point, x running fastest. */
    template <typename Visitor>
    void
    for_each_point(const Grid &grid, const Visitor &visit)
    {
      if (grid.in_simplex != nullptr)
        {
          for (const Barycentric *shares = grid.in_simplex;
               shares != grid.in_simplex + grid.size[0];
               ++shares)
            visit(form == Form::simplex ? simplex->real_point(*shares)
                                        : real_point(point_at<dim>(&(*shares)[1])));
          return;
        }
      if (form == Form::box)
        return for_each_point_in_box(box, grid, visit);
      for (unsigned int k = 0; k < grid.size[2]; ++k)
        for (unsigned int j = 0; j < grid.size[1]; ++j)
          {
            const Vec3 start{0, grid.coordinates[1][j], grid.coordinates[2][k]};
            for_each_point_in_row(
              point_at<dim>(start.data()), grid.coordinates[0], grid.size[0], j + k == 0, visit);
          }
    }

    Point
    real_point(const Point &unit)
    {
      if (form == Form::box)
        return box_point(box, unit);
      Point result;
      const double x = unit[0];
      for_each_point_in_row(unit, &x, 1, true, [&](const Point &point) { result = point; });
      return result;
    }

    CellJacobian
    jacobian(const Point &unit)
    {
      if (get_degree() > 0)
        return polynomial_jacobian(unit);
      const dealii::FE_Nothing<dim> element(cell->reference_cell());
      dealii::FEValues<dim> values(
        current_mapping(), element, dealii::Quadrature<dim>(unit), dealii::update_jacobians);
      values.reinit(cell);
      return from_columns(values.jacobian(0).transpose());
    }

    /** At the middle of the current cell. */
    double
    least_height()
    {
      Point middle;
      for (unsigned int d = 0; d < dim; ++d)
        middle[d] = is_on_simplex ? 1. / (dim + 1) : 0.5;
      return internal::least_height<dim>(jacobian(middle).inverse, is_on_simplex);
    }

    /** Writes the rule's real weights, and its real normals unless null. */
    void
    push_forward(const Rule &rule, const int face, double *weights, double *normals)
    {
      const std::optional<Vec3> face_normal = normal_of(is_on_simplex, dim, face);
      const auto push_all = [&](const auto &jacobian_at) {
        for (std::size_t q = 0; q < rule.size; ++q)
          push_node_forward<dim>(jacobian_at(q), rule, q, face_normal, weights, normals);
      };
      if (form == Form::box)
        push_forward_to_box(box, rule, face, weights, normals);
      else if (form == Form::simplex && simplex->is_affine())
        push_all([jacobian = simplex->jacobian({})](std::size_t) -> const CellJacobian & {
          return jacobian;
        });
      else if (form != Form::general)
        push_all([&](const std::size_t q) {
          return polynomial_jacobian(point_at<dim>(rule.points.data(), q));
        });
      else if (rule.size > 0)
        {
          const auto values = jacobians_at(rule);
          push_all([&](const std::size_t q) { return from_columns(values[q].transpose()); });
        }
    }

    /** One for each of the rule's nodes, or one for all. */
    void
    find_inverse_jacobians(const Rule &rule, std::vector<Mat3> &inverses)
    {
      inverses.clear();
      if (form == Form::box)
        {
          inverses.push_back(identity_matrix);
          for (unsigned int d = 0; d < dim; ++d)
            inverses[0][d][d] = 1 / box.side_length(d);
        }
      else if (form == Form::simplex && simplex->is_affine())
        inverses.push_back(simplex->jacobian({}).inverse);
      else if (form != Form::general)
        for (std::size_t q = 0; q < rule.size; ++q)
          inverses.push_back(polynomial_jacobian(point_at<dim>(rule.points.data(), q)).inverse);
      else if (rule.size > 0)
        for (const auto &matrix : jacobians_at(rule))
          inverses.push_back(from_columns(matrix.transpose()).inverse);
    }

  private:
    enum class Form
    {
      box,
      polynomial,
      simplex,
      general
    };

    const dealii::Mapping<dim> &
    current_mapping() const
    {
      return mappings[cell->reference_cell()];
    }

    void
    reinit_simplex()
    {
      form = simplex_degree == 0 ? Form::general : Form::simplex;
      if (form == Form::general)
        return;
      if (!simplex)
        simplex = std::make_unique<SimplexGeometry<dim>>(current_mapping(), simplex_degree);
      simplex->reinit(cell);
    }

    std::vector<dealii::DerivativeForm<1, dim, dim>>
    jacobians_at(const Rule &rule) const
    {
      std::vector<Point> points(rule.size);
      for (std::size_t q = 0; q < rule.size; ++q)
        points[q] = point_at<dim>(rule.points.data(), q);
      const dealii::FE_Nothing<dim> element(cell->reference_cell());
      dealii::FEValues<dim> values(
        current_mapping(), element, dealii::Quadrature<dim>(points), dealii::update_jacobians);
      values.reinit(cell);
      return values.get_jacobians();
    }

    bool
    vertices_form_box() const
    {
      for (unsigned int vertex = 1; vertex + 1 < (1U << dim); ++vertex)
        for (unsigned int axis = 0; axis < dim; ++axis)
          if (support_points[vertex][axis] !=
              ((vertex >> axis) % 2 == 0 ? support_points.front() : support_points.back())[axis])
            return false;
      return true;
    }

    /** It copies the box, which @p visit then cannot change, and keeps each coordinate a scalar. */
    template <typename Visitor>
    static void
    for_each_point_in_box(const dealii::BoundingBox<dim> box,
                          const Grid &grid,
                          const Visitor &visit)
    {
      const auto at = [&](const unsigned int axis, const unsigned int i) {
        return axis < dim ? box_coordinate(box, axis, grid.coordinates[axis][i]) : 0;
      };
      for (unsigned int k = 0; k < grid.size[2]; ++k)
        for (unsigned int j = 0; j < grid.size[1]; ++j)
          {
            const double y = at(1, j);
            const double z = at(2, k);
            for (unsigned int i = 0; i < grid.size[0]; ++i)
              visit(point_at<dim>(Vec3{at(0, i), y, z}.data()));
          }
    }

    template <typename Visitor>
    void
    for_each_point_in_row(Point unit,
                          const double *x,
                          const unsigned int size,
                          const bool is_first_row,
                          const Visitor &visit)
    {
      if (form == Form::polynomial)
        {
          restrict_to_row(unit);
          row_basis.resize(size * basis[0].size());
          for (unsigned int i = 0; i < size; ++i)
            {
              double *at_point = &row_basis[i * basis[0].size()];
              if (is_first_row)
                {
                  evaluate_basis(0, x[i]);
                  std::copy(basis[0].begin(), basis[0].end(), at_point);
                }
              Point point;
              for (unsigned int m = 0; m <= degree; ++m)
                point += at_point[m] * line[m];
              visit(point);
            }
        }
      else
        for (unsigned int i = 0; i < size; ++i)
          {
            unit[0] = x[i];
            visit(form == Form::simplex
                    ? simplex->real_point(padded<dim>(unit))
                    : current_mapping().transform_unit_to_real_cell(cell, unit));
          }
    }

    /** Exactly 0 or 1 at the nodes, so that a face's points depend on that face alone. */
    void
    evaluate_basis(const unsigned int axis, const double t)
    {
      for (unsigned int i = 0; i <= degree; ++i)
        {
          double product = 1;
          double derivative = 0;
          double at_node = 1;
          for (unsigned int m = 0; m <= degree; ++m)
            if (m != i)
              {
                derivative = derivative * (t - nodes[m]) + product;
                product *= t - nodes[m];
                at_node *= nodes[i] - nodes[m];
              }
          basis[axis][i] = product / at_node;
          basis_derivative[axis][i] = derivative / at_node;
        }
    }

    void
    restrict_to_row(const Point &unit)
    {
      for (unsigned int axis = 1; axis < dim; ++axis)
        evaluate_basis(axis, unit[axis]);
      std::fill(line.begin(), line.end(), Point());
      const Point *support_point = support_points.data();
      for (const double in_z : basis[2])
        for (const double in_y : basis[1])
          for (Point &point : line)
            point += in_z * in_y * *support_point++;
    }

    template <typename Columns>
    static CellJacobian
    from_columns(const Columns &columns)
    {
      Mat3 matrix = identity_matrix;
      for (unsigned int row = 0; row < dim; ++row)
        for (unsigned int column = 0; column < dim; ++column)
          matrix[row][column] = columns[column][row];
      return CellJacobian(matrix);
    }

    CellJacobian
    polynomial_jacobian(const Point &unit)
    {
      if (form == Form::simplex)
        return simplex->jacobian(padded<dim>(unit));
      for (unsigned int axis = 0; axis < dim; ++axis)
        evaluate_basis(axis, unit[axis]);
      std::array<dealii::Tensor<1, dim>, 3> columns;
      const Point *support_point = support_points.data();
      for (unsigned int k = 0; k < basis[2].size(); ++k)
        for (unsigned int j = 0; j < basis[1].size(); ++j)
          {
            dealii::Tensor<1, dim> value;
            dealii::Tensor<1, dim> slope;
            for (unsigned int i = 0; i <= degree; ++i)
              {
                const dealii::Tensor<1, dim> offset = *support_point++ - support_points[0];
                value += basis[0][i] * offset;
                slope += basis_derivative[0][i] * offset;
              }
            columns[0] += basis[1][j] * basis[2][k] * slope;
            columns[1] += basis_derivative[1][j] * basis[2][k] * value;
            columns[2] += basis[1][j] * basis_derivative[2][k] * value;
          }
      return from_columns(columns);
    }

    const CellMappings<dim> mappings;
    const dealii::FE_Nothing<dim> no_element;

    /** On hypercubes. */
    const unsigned int degree;
    const unsigned int simplex_degree = degree_on(true);

    bool is_on_simplex = false;

    /** Made on first use. */
    std::unique_ptr<SimplexGeometry<dim>> simplex;

    /** Null if the support points are the vertices. */
    std::unique_ptr<dealii::FEValues<dim>> support_values;

    Form form = Form::box;
    CellIterator cell;
    dealii::BoundingBox<dim> box;

    /** The images of the tensor grid of #nodes. */
    std::vector<Point> support_points;
    std::vector<double> nodes;

    /** Lagrange polynomials at the current point. An unused direction has the constant 1. */
    std::array<std::vector<double>, 3> basis;
    std::array<std::vector<double>, 3> basis_derivative;

    /** The support points of the current row. */
    std::vector<Point> line;

    /** The basis along x at each point of a row, which all rows of a grid share. */
    std::vector<double> row_basis;
  };
} // namespace CutMap::internal

#endif
