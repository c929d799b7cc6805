#include <expression/parser.h>
#include <level_set/face_tolerance.h>
#include <polynomial/element_basis.h>
#include <polynomial/modes.h>
#include <support/box_mesh.h>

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

  const CircuitIndex *
  BoxMesh::shape(const unsigned int level_set) const
  {
    return &trees[level_set]->index();
  }

  void
  BoxMesh::real_points(const Grid &grid, const std::array<double *, 3> &coordinates)
  {
    for (unsigned int axis = 0, stride = 1; axis < dim; stride *= grid.size[axis++])
      for (unsigned int i = 0; i < grid.size[0] * grid.size[1] * grid.size[2]; ++i)
        coordinates[axis][i] =
          box.coordinate(axis, grid.coordinates[axis][i / stride % grid.size[axis]]);
  }

  unsigned int
  BoxMesh::n_cells() const
  {
    return cells[0] * cells[1] * cells[2];
  }

  void
  BoxMesh::select(unsigned int cell)
  {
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
      x[axis] = box.coordinate(axis, point[axis]);
    return x;
  }

  ElementValues
  BoxMesh::element_values(const unsigned int level_set)
  {
    if (degree == 0)
      return {};
    sample(level_set,
           {{nodes.data(), nodes.data(), nodes.data()},
            {degree + 1, dim > 1 ? degree + 1 : 1, dim > 2 ? degree + 1 : 1}},
           nodal_values.data());
    return {nodal_values.data(), degree, 1, to_bernstein.data()};
  }

  void
  BoxMesh::sample(const unsigned int level_set, const Grid &grid, double *values)
  {
    for (unsigned int k = 0; k < grid.size[2]; ++k)
      for (unsigned int j = 0; j < grid.size[1]; ++j)
        for (unsigned int i = 0; i < grid.size[0]; ++i)
          {
            const Vec3 point{
              grid.coordinates[0][i], grid.coordinates[1][j], grid.coordinates[2][k]};
            *values++ = level_sets[level_set](real_point(point.data()));
          }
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
      dim,
      face,
      part,
      shared_face_magnitude(face).value_or(0),
      [this](const Vec3 &x) { return real_point(x.data()); },
      level_sets[level_set]);
  }

  void
  BoxMesh::evaluate(const Rule &rule, double *real_weights, double *values)
  {
    for (std::size_t i = 0; i < rule.size; ++i)
      {
        std::array<Vec3, 3> reference{};
        std::array<Vec3, 3> real{};
        double factor = 1;
        for (unsigned int axis = 0; axis < dim; ++axis)
          {
            factor *= box.extent(axis);
            for (unsigned int k = 0; k < rule.codim; ++k)
              {
                reference[k][axis] = rule.normals[(i * rule.codim + k) * dim + axis];
                real[k][axis] = reference[k][axis] / box.extent(axis);
              }
          }
        if (rule.codim == dim)
          factor = 1;
        else if (rule.codim == 1)
          factor *= norm(real[0]);
        else if (rule.codim == 2)
          factor *= norm(cross(real[0], real[1])) / norm(cross(reference[0], reference[1]));
        real_weights[i] = factor * rule.weights[i];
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
