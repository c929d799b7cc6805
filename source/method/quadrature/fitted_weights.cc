#include <method/quadrature/fitted_weights.h>
#include <numerics/base/extent.h>
#include <numerics/base/options_check.h>
#include <numerics/base/vector_instructions.h>

namespace CutMap::internal
{
  namespace
  {
    /** The Lagrange polynomials of one direction, at four points. */
    using Lagrange = std::array<Lanes, Limits::degree + 1>;

    unsigned int
    checked_count(const unsigned int degree)
    {
      check_count("the degree of fitted weights", degree, 0, Limits::degree);
      return degree + 1;
    }

    /** Adds @p factor times the Lagrange polynomials at @p x to @p basis, without their scales. */
    CUTMAP_INLINE void
    add_basis(const double *nodes,
              const unsigned int n,
              const Lanes &x,
              const Lanes &factor,
              Lagrange &basis)
    {
      Lagrange before;
      before[0] = factor;
      for (unsigned int i = 1; i < n; ++i)
        before[i] = before[i - 1] * (x - nodes[i - 1]);
      Lanes after = broadcast(1);
      for (unsigned int i = n; i-- > 0;)
        {
          basis[i] += before[i] * after;
          after *= x - nodes[i];
        }
    }

    CUTMAP_INLINE void
    set_basis(const double *nodes, const unsigned int n, const Lanes &x, Lagrange &basis)
    {
      for (unsigned int i = 0; i < n; ++i)
        basis[i] = Lanes{};
      add_basis(nodes, n, x, broadcast(1), basis);
    }

    /** Adds the tensor product of the three bases, times @p weight, to @p sums. */
    CUTMAP_INLINE void
    accumulate(const std::array<Lagrange, 3> &bases,
               const std::array<unsigned int, 3> &counts,
               const Lanes &weight,
               double *sums)
    {
      for (unsigned int i = 0; i < counts[0]; ++i)
        for (unsigned int j = 0; j < counts[1]; ++j)
          {
            const Lanes product = weight * bases[0][i] * bases[1][j];
            for (unsigned int k = 0; k < counts[2]; ++k, sums += n_lanes)
              store(load(sums) + product * bases[2][k], sums);
          }
    }
  } // namespace

  WeightFitter::WeightFitter(const unsigned int degree)
    : line(gauss(checked_count(degree)))
    , scales(line.size, 1)
  {
    for (unsigned int i = 0; i < line.size; ++i)
      for (unsigned int k = 0; k < line.size; ++k)
        scales[i] /= k != i ? line.points[i] - line.points[k] : 1;
  }

  bool
  WeightFitter::start(const CellLevelSets &cell,
                      const int new_face,
                      const unsigned int new_codimension,
                      Weighting *new_weighting)
  {
    dim = cell.dim;
    is_simplex = cell.is_simplex;
    face = new_face;
    codimension = new_codimension;
    weighting = new_weighting;
    sums.clear();
    const unsigned int n_levels = face == no_face ? dim : dim - 1;
    n_moments = 1;
    for (unsigned int axis = 0; axis < 3; ++axis)
      n_moments *= counts[axis] = axis < n_levels ? line.size : 1;
    return codimension < n_levels && codimension < (face == no_face ? 2 : 1);
  }

  Vec3
  WeightFitter::parameters_of(const Vec3 &point) const
  {
    if (!is_simplex)
      return face == no_face
               ? point
               : Vec3{point[other_axes(face / 2)[0]], point[other_axes(face / 2)[1]], 0};
    const Barycentric shares = barycentric_of(point);
    const VertexOrder order = vertices_from(dim, face);
    Vec3 result{};
    double rest = 1;
    for (unsigned int k = 0; k < (face == no_face ? dim : dim - 1); ++k)
      {
        result[k] = rest > 0 ? std::clamp(shares[order[k + 1]] / rest, 0., 1.) : 0;
        rest -= shares[order[k + 1]];
      }
    return result;
  }

  Vec3
  WeightFitter::point_of(const Vec3 &parameters) const
  {
    if (!is_simplex && face == no_face)
      return parameters;
    if (!is_simplex)
      {
        Vec3 point = replaced({}, face / 2, face % 2);
        for (unsigned int k = 0; k < 2; ++k)
          point[other_axes(face / 2)[k]] = parameters[k];
        return point;
      }
    const VertexOrder order = vertices_from(dim, face);
    Barycentric shares{};
    double rest = 1;
    for (unsigned int k = 0; k < (face == no_face ? dim : dim - 1); ++k)
      rest -= shares[order[k + 1]] = rest * parameters[k];
    shares[order[0]] = rest;
    return reference_point_of(shares);
  }

  double *
  WeightFitter::sums_for(const SurfaceLabel &label)
  {
    std::vector<double> &found = sums[{label.level_set(), label.id()}];
    found.resize(n_lanes * n_moments * (1 + codimension * dim));
    return found.data();
  }

  unsigned int
  WeightFitter::points_for(const FlatBody &body) const
  {
    const unsigned int total_degree =
      (line.size - 1) * (is_simplex ? 1 : (face == no_face ? dim : dim - 1));
    return (total_degree + body.dimension + 1) / 2;
  }

  bool
  WeightFitter::add_prism(const FlatBody &body)
  {
    if (is_simplex || body.dimension < 3)
      return false;
    // The columns run along an axis, so only that direction's polynomials vary along them.
    const Vec3 rise = body.column(0.5, 0.5).rise;
    const auto axis = static_cast<unsigned int>(
      std::max_element(
        rise.begin(), rise.end(), [](double a, double b) { return std::abs(a) < std::abs(b); }) -
      rise.begin());
    const LineNodes base = gauss(points_for(body));
    const LineNodes along = gauss((line.size + 1) / 2);
    const auto [u, v] = other_axes(axis);
    double *into = sums_for({});
    dispatch([&, u = u, v = v]() CUTMAP_INLINE_LAMBDA {
      std::array<Lagrange, 3> bases;
      for (unsigned int first = 0; first < base.size; first += n_lanes)
        {
          Lanes t{};
          Lanes weight{};
          for (unsigned int lane = 0; lane < n_lanes && first + lane < base.size; ++lane)
            {
              t[lane] = base.points[first + lane];
              weight[lane] = base.weights[first + lane];
            }
          for (unsigned int i = 0; i < base.size; ++i)
            {
              const double s = base.points[i];
              const auto across = [&](const unsigned int corner, const unsigned int c)
                                    CUTMAP_INLINE_LAMBDA {
                                      return body.corners[corner + 1][c] - body.corners[corner][c];
                                    };
              const auto edge =
                [&](const unsigned int corner, const unsigned int c)
                  CUTMAP_INLINE_LAMBDA { return body.corners[corner][c] + s * across(corner, c); };
              const auto at = [&](const unsigned int corner,
                                  const unsigned int c) CUTMAP_INLINE_LAMBDA {
                return edge(corner, c) + t * (edge(corner + 2, c) - edge(corner, c));
              };
              const auto slope = [&](const unsigned int c) CUTMAP_INLINE_LAMBDA {
                return across(0, c) + t * (across(2, c) - across(0, c));
              };
              set_basis(line.points, line.size, at(0, u), bases[u]);
              set_basis(line.points, line.size, at(0, v), bases[v]);
              const Lanes foot = at(0, axis);
              const Lanes height = at(4, axis) - foot;
              bases[axis] = {};
              for (unsigned int k = 0; k < along.size; ++k)
                add_basis(line.points,
                          line.size,
                          foot + along.points[k] * height,
                          broadcast(along.weights[k]),
                          bases[axis]);
              const Lanes area =
                slope(u) * (edge(2, v) - edge(0, v)) - slope(v) * (edge(2, u) - edge(0, u));
              accumulate(bases, counts, base.weights[i] * weight * magnitude(area * height), into);
            }
        }
    });
    return true;
  }

  void
  WeightFitter::add(const Rule &rule)
  {
    // The measure of a surface depends on its normal, so s is summed in real space.
    real_weights.assign(rule.weights.data(), rule.weights.data() + rule.size);
    if (codimension > 0 && weighting != nullptr && rule.size > 0)
      weighting->evaluate(rule, real_weights.data(), nullptr);
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      std::array<Lagrange, 3> bases;
      for (std::size_t q = 0; q < rule.size;)
        {
          const SurfaceLabel label = codimension > 0 ? rule.labels[q] : SurfaceLabel();
          std::array<Lanes, 3> x{};
          std::array<Lanes, 4> weights{};
          for (unsigned int lane = 0;
               lane < n_lanes && q < rule.size && (codimension == 0 || rule.labels[q] == label);
               ++lane, ++q)
            {
              Vec3 point{};
              for (unsigned int axis = 0; axis < dim; ++axis)
                {
                  point[axis] = rule.points[q * dim + axis];
                  weights[1 + axis][lane] =
                    codimension > 0 ? rule.weights[q] * rule.normals[q * dim + axis] : 0;
                }
              point = is_simplex || face != no_face ? parameters_of(point) : point;
              for (unsigned int axis = 0; axis < 3; ++axis)
                x[axis][lane] = point[axis];
              weights[0][lane] = real_weights[q];
            }
          for (unsigned int axis = 0; axis < 3; ++axis)
            set_basis(line.points, counts[axis], x[axis], bases[axis]);
          double *into = sums_for(label);
          for (unsigned int k = 0; k <= codimension * dim; ++k)
            accumulate(bases, counts, weights[k], into + k * n_lanes * n_moments);
        }
    });
  }

  void
  WeightFitter::write(Rule &rule)
  {
    rule.size = 0;
    rule.reserve(sums.size() * size());
    std::vector<std::array<double, 2>> moments;
    for (const auto &[label, of_label] : sums)
      for (std::size_t i = 0; i < n_moments; ++i)
        {
          Vec3 parameters{};
          double scale = 1;
          for (std::size_t axis = 3, rest = i; axis-- > 0; rest /= counts[axis])
            {
              parameters[axis] = counts[axis] == line.size ? line.points[rest % counts[axis]] : 0;
              scale *= counts[axis] == line.size ? scales[rest % counts[axis]] : 1;
            }
          std::array<double, 4> totals{};
          for (unsigned int k = 0; k <= codimension * dim; ++k)
            for (unsigned int lane = 0; lane < n_lanes; ++lane)
              totals[k] += scale * of_label[(k * n_moments + i) * n_lanes + lane];
          const Vec3 v{totals[1], totals[2], totals[3]};
          const Vec3 normal = norm(v) > 0 ? direction_of(v) : identity_matrix[0];
          for (unsigned int k = 0; k <= codimension; ++k, ++rule.size)
            {
              const double sign = k == 0 ? 1 : -1;
              std::copy_n(point_of(parameters).begin(), dim, &rule.points[rule.size * dim]);
              rule.weights[rule.size] = codimension == 0 ? totals[0] : 1;
              if (codimension == 0)
                continue;
              std::copy_n((sign * normal).begin(), dim, &rule.normals[rule.size * dim]);
              rule.labels[rule.size] = {label.first, label.second};
              moments.push_back({totals[0], sign * norm(v)});
            }
        }
    if (moments.empty())
      return;
    real_weights.assign(rule.size, 1);
    if (weighting != nullptr)
      weighting->evaluate(rule, real_weights.data(), nullptr);
    for (std::size_t q = 0; q < rule.size; ++q)
      rule.weights[q] = (moments[q][0] / real_weights[q] + moments[q][1]) / 2;
  }
} // namespace CutMap::internal
