#include <geometry/expression/parser.h>
#include <geometry/level_set/face_tolerance.h>
#include <numerics/base/cell_jacobian.h>
#include <numerics/polynomial/element_basis.h>
#include <numerics/polynomial/modes.h>
#include <numerics/polynomial/simplex_interpolation.h>
#include <support/box_mesh.h>

#include <random>

namespace CutMap::testing
{
  using namespace internal;

  Formula
  ball(const Vec3 &centre, const double radius)
  {
    return [=](const Vec3 &x) {
      const Vec3 d{x[0] - centre[0], x[1] - centre[1], x[2] - centre[2]};
      return dot(d, d) - radius * radius;
    };
  }

  Formula
  half_space(const Vec3 &normal, const double offset)
  {
    return [=](const Vec3 &x) { return dot(normal, x) - offset; };
  }

  Tree
  shape(const std::string &formula, const unsigned int dim)
  {
    return std::make_shared<ShapeTree>(parse(formula, dim));
  }

  Region
  region(const std::string &signs)
  {
    std::vector<Sign> result;
    for (const char letter : signs)
      result.push_back(static_cast<Sign>(std::string("nzpae").find(letter)));
    return Region(result);
  }

  LineRule
  gauss_rule(const unsigned int n_points)
  {
    const LineNodes rule = gauss(n_points);
    return {{rule.points, rule.points + n_points}, {rule.weights, rule.weights + n_points}};
  }

  Options
  with_tolerance(const double tolerance)
  {
    Options options;
    options.tolerance = tolerance;
    return options;
  }

  BoxMesh::BoxMesh(const unsigned int dim,
                   const unsigned int n_cells,
                   std::vector<Formula> level_sets,
                   const unsigned int degree)
    : level_sets(std::move(level_sets))
    , degree(degree)
    , nodes(lobatto_points(degree), lobatto_points(degree) + degree + 1)
    , nodal_values((degree + 1) * (degree + 1) * (degree + 1))
  {
    this->dim = dim;
    n_level_sets = static_cast<unsigned int>(this->level_sets.size());
    std::fill_n(cells.begin(), dim, n_cells);
    if (degree > 0)
      to_bernstein = lagrange_to_bernstein(nodes);
    select(0);
  }

  BoxMesh &
  BoxMesh::add(const Tree &tree)
  {
    trees.resize(n_level_sets);
    trees.push_back(tree);
    shapes |= bit(n_level_sets++);
    return *this;
  }

  const LevelSetKind *
  BoxMesh::own_kind(const unsigned int level_set) const
  {
    return &trees[level_set]->kind();
  }

  BoxMesh &
  BoxMesh::split_into_simplices(const double new_distortion)
  {
    is_simplex = true;
    distortion = new_distortion;
    select(0);
    return *this;
  }

  template <typename Visit>
  void
  BoxMesh::for_each_point(const Grid &grid, const Visit &visit) const
  {
    for (unsigned int k = 0; k < grid.size[2]; ++k)
      for (unsigned int j = 0; j < grid.size[1]; ++j)
        for (unsigned int i = 0; i < grid.size[0]; ++i)
          if (const auto &[x, y, z] = grid.coordinates; grid.in_simplex == nullptr)
            visit(real_point(Vec3{x[i], y[j], z[k]}.data()));
          else
            {
              Vec3 point{};
              for (const unsigned int v : summation)
                for (unsigned int axis = 0; axis < dim; ++axis)
                  point[axis] += grid.in_simplex[i][v] * vertices[v][axis];
              visit(point);
            }
  }

  void
  BoxMesh::real_points(const Grid &grid, const std::array<double *, 3> &coordinates)
  {
    std::size_t next = 0;
    for_each_point(grid, [&](const Vec3 &x) {
      for (unsigned int axis = 0; axis < dim; ++axis)
        coordinates[axis][next] = x[axis];
      ++next;
    });
  }

  unsigned int
  BoxMesh::n_cells() const
  {
    return cells[0] * cells[1] * cells[2] * (is_simplex ? dim * (dim - 1) : 1);
  }

  Vec3
  BoxMesh::mesh_vertex(const std::array<unsigned int, 3> &index) const
  {
    std::minstd_rand random(1 + 7919 * (index[0] + 1009 * (index[1] + 503 * index[2])));
    random.discard(3);
    Vec3 x{};
    for (unsigned int axis = 0; axis < dim; ++axis)
      {
        const double shift = distortion * (static_cast<double>(random() % 2001) / 1000 - 1);
        const bool is_inside = index[axis] > 0 && index[axis] < cells[axis];
        x[axis] = domain.coordinate(axis, (index[axis] + (is_inside ? shift : 0)) / cells[axis]);
      }
    return x;
  }

  void
  BoxMesh::select_simplex(const unsigned int cell)
  {
    // A path along the axes, in some order, leads from the box's first corner to its last.
    const unsigned int per_box = dim * (dim - 1);
    std::array<unsigned int, 3> path{0, 1, 2};
    for (unsigned int i = 0; i < cell % per_box; ++i)
      std::next_permutation(path.begin(), path.begin() + dim);
    VertexOrder order{0, 1, 2, 3};
    for (unsigned int i = 0; i < cell * 7 % 23; ++i)
      std::next_permutation(order.begin(), order.begin() + dim + 1);

    const unsigned int of_box = cell / per_box;
    std::array<unsigned int, 3> index{
      of_box % cells[0], of_box / cells[0] % cells[1], of_box / cells[0] / cells[1]};
    for (unsigned int i = 0; i <= dim; ++i)
      {
        vertices[order[i]] = mesh_vertex(index);
        if (i < dim)
          ++index[path[i]];
      }
    summation = order;
  }

  void
  BoxMesh::select(unsigned int cell)
  {
    if (is_simplex)
      {
        select_simplex(cell);
        cell /= dim * (dim - 1);
      }
    for (unsigned int axis = 0; axis < dim; cell /= cells[axis++])
      {
        const double index = cell % cells[axis];
        box.lower[axis] = domain.coordinate(axis, index / cells[axis]);
        box.upper[axis] = domain.coordinate(axis, (index + 1) / cells[axis]);
      }
  }

  Vec3
  BoxMesh::real_point(const double *point) const
  {
    Vec3 x{};
    for (unsigned int axis = 0; axis < dim; ++axis)
      if (is_simplex)
        {
          x[axis] = vertices[0][axis];
          for (unsigned int d = 0; d < dim; ++d)
            x[axis] += point[d] * (vertices[d + 1][axis] - vertices[0][axis]);
        }
      else
        x[axis] = box.coordinate(axis, point[axis]);
    return x;
  }

  ElementValues
  BoxMesh::element_values(const unsigned int level_set)
  {
    if (degree == 0)
      return {};
    if (is_simplex)
      {
        const SimplexInterpolation &element = SimplexInterpolation::lobatto(dim, degree);
        sample(level_set, Grid::of(element.nodes.data(), element.size()), nodal_values.data());
        return {nodal_values.data(), degree, 1, nullptr, false, &element};
      }
    sample(level_set,
           {{nodes.data(), nodes.data(), nodes.data()},
            {degree + 1, dim > 1 ? degree + 1 : 1, dim > 2 ? degree + 1 : 1}},
           nodal_values.data());
    return {nodal_values.data(), degree, 1, to_bernstein.data()};
  }

  void
  BoxMesh::sample(const unsigned int level_set, const Grid &grid, double *values)
  {
    for_each_point(grid, [&](const Vec3 &x) { *values++ = level_sets[level_set](x); });
  }

  double
  BoxMesh::remoteness() const
  {
    double largest = 1;
    for (unsigned int axis = 0; axis < dim; ++axis)
      largest = std::max(largest, std::max(-box.lower[axis], box.upper[axis]) / box.extent(axis));
    return largest;
  }

  std::optional<double>
  BoxMesh::shared_face_magnitude(const unsigned int face) const
  {
    if (is_simplex)
      {
        double largest = 0;
        for (unsigned int v = 0; v <= dim; ++v)
          for (const double coordinate : vertices[v])
            largest = std::max(largest, v == opposite_vertex(dim, face) ? 0 : std::abs(coordinate));
        return largest;
      }
    double magnitude = std::abs(box.coordinate(face / 2, face % 2));
    for (unsigned int axis = 0; axis < dim; ++axis)
      if (axis != face / 2)
        magnitude = std::max({magnitude, -box.lower[axis], box.upper[axis]});
    return magnitude;
  }

  double
  BoxMesh::face_tolerance(const unsigned int level_set, const unsigned int face, const Box &part)
  {
    return face_tolerance_of_function(
      *this,
      face,
      part,
      shared_face_magnitude(face).value_or(0),
      [this](const Vec3 &x) { return real_point(x.data()); },
      level_sets[level_set]);
  }

  void
  BoxMesh::evaluate(const Rule &rule, double *real_weights, double *values)
  {
    Mat3 matrix = identity_matrix;
    for (unsigned int row = 0; row < dim; ++row)
      for (unsigned int column = 0; column < dim; ++column)
        matrix[row][column] = is_simplex ? vertices[column + 1][row] - vertices[0][row]
                                         : matrix[row][column] * box.extent(row);
    const CellJacobian jacobian(matrix);
    for (std::size_t i = 0; i < rule.size; ++i)
      {
        real_weights[i] =
          rule.weights[i] *
          std::abs(jacobian.measure_ratio(dim, rule.codim, [&](const std::size_t k) {
            Vec3 normal{};
            std::copy_n(&rule.normals[(i * rule.codim + k) * dim], dim, normal.begin());
            return normal;
          }));
        if (values != nullptr)
          values[i] = integrand ? integrand(real_point(&rule.points[i * dim])) : 1;
      }
  }

  bool
  BoxMesh::has_integrand() const
  {
    return static_cast<bool>(integrand);
  }

  std::vector<Total>
  BoxMesh::integrate(const std::vector<Region> &regions,
                     const unsigned int n_points,
                     const Options &options)
  {
    CellQuadrature quadrature(gauss_rule(n_points), options);
    std::vector<Total> totals(regions.size());
    std::vector<long double> sums(regions.size());
    Rule rule;
    std::vector<double> weights;
    std::vector<double> values;
    for (unsigned int cell = 0; cell < n_cells(); ++cell)
      {
        select(cell);
        quadrature.reinit(*this);
        for (std::size_t r = 0; r < regions.size(); ++r)
          {
            quadrature.generate(regions[r], this, rule);
            weights.resize(rule.size);
            values.resize(rule.size);
            evaluate(rule, weights.data(), values.data());
            Total &total = totals[r];
            for (std::size_t i = 0; i < rule.size; ++i)
              {
                sums[r] += weights[i] * values[i];
                total.has_valid_weights &= weights[i] > 0 && std::isfinite(weights[i]);
              }
            total.integral = static_cast<double>(sums[r]);
            total.error_estimate += rule.error_estimate;
            total.nodes += rule.size;
            total.low_order_cells += rule.low_order ? 1 : 0;
          }
      }
    return totals;
  }

  Total
  BoxMesh::integrate(const Region &region, const unsigned int n_points, const Options &options)
  {
    return integrate(std::vector<Region>{region}, n_points, options).front();
  }
} // namespace CutMap::testing
