#include <method/quadrature/fitted_weights.h>
#include <numerics/base/extent.h>
#include <numerics/base/options_check.h>
#include <numerics/base/vector_instructions.h>

namespace CutMap::internal
{
  namespace
  {
    /** The nodes per direction for quadratic elements. Loops of this length are unrolled. */
    constexpr unsigned int usual_count = 5;

    /** The Lagrange polynomials of one direction, at four points. */
    using Lagrange = std::array<Lanes, Limits::degree + 3>;

    unsigned int
    checked_count(const unsigned int degree)
    {
      check_count("the degree of fitted weights", degree, 0, Limits::degree);
      return degree + 1;
    }

    /** The Lagrange polynomials at @p x, without their scales, and zeros up to a multiple of
     * #usual_count.
     */
    CUTMAP_INLINE void
    set_basis(const double *nodes, const unsigned int n, const Lanes &x, Lagrange &basis)
    {
      basis[0] = broadcast(1);
#pragma GCC unroll 4
      for (unsigned int i = 1; i < n; ++i)
        basis[i] = basis[i - 1] * (x - nodes[i - 1]);
      Lanes after = broadcast(1);
#pragma GCC unroll 4
      for (unsigned int i = n - 1; i > 0; --i)
        basis[i - 1] *= after *= x - nodes[i];
      for (unsigned int i = n; i % usual_count != 0; ++i)
        basis[i] = Lanes{};
    }

    /** Up to 64 nodes in groups of four, with their Lagrange polynomials in each direction. */
    struct Batch
    {
      static constexpr unsigned int max_groups = 16;

      /** Writes the sum over the nodes of `weights` times each product of three polynomials. */
      CUTMAP_INLINE void
      contract(const std::array<unsigned int, 3> &counts,
               const std::array<Lanes, max_groups> &weights,
               double *moments) const
      {
        // This many sums at a time stay in registers.
        constexpr unsigned int block = usual_count;
        for (unsigned int i = 0; i < counts[0]; ++i)
          for (unsigned int j = 0; j < counts[1]; ++j)
            for (unsigned int first = 0; first < counts[2]; first += block)
              {
                std::array<Lanes, block> sums{};
                for (unsigned int g = 0; g < n_groups; ++g)
                  {
                    const Lanes product = weights[g] * bases[g][0][i] * bases[g][1][j];
#pragma GCC unroll 5
                    for (unsigned int k = 0; k < block; ++k)
                      sums[k] += product * bases[g][2][first + k];
                  }
#pragma GCC unroll 5
                for (unsigned int k = 0; k < block; ++k)
                  if (first + k < counts[2])
                    *moments++ = (sums[k][0] + sums[k][1]) + (sums[k][2] + sums[k][3]);
              }
      }

      unsigned int n_groups = 0;
      std::array<std::array<Lagrange, 3>, max_groups> bases;
    };

    CUTMAP_INLINE void
    add_multiple(const double factor, const std::vector<double> &terms, double *sums)
    {
      for (const double term : terms)
        *sums++ += factor * term;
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
    moments.resize(n_moments);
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
    found.resize(n_moments * (1 + codimension * dim));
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
  WeightFitter::add_box(const FlatBody &body)
  {
    const Vec3 &first = body.corners[0];
    const Vec3 &last = body.corners[(1U << body.dimension) - 1];
    std::array<unsigned int, 3> parameter_of{3, 3, 3};
    for (unsigned int axis = 0, parameter = 0; axis < 3; ++axis)
      parameter_of[axis] = first[axis] != last[axis] ? parameter++ : 3;
    for (unsigned int i = 0; i < 1U << body.dimension; ++i)
      for (unsigned int axis = 0; axis < 3; ++axis)
        if (body.corners[i][axis] != ((i >> parameter_of[axis] & 1) != 0 ? last : first)[axis])
          return false;
    if (std::count(parameter_of.begin(), parameter_of.end(), 3) + body.dimension != 3)
      return false;

    const LineNodes along = gauss((line.size + 1) / 2);
    const Lanes start{first[0], first[1], first[2], 0};
    const Lanes width = Lanes{last[0], last[1], last[2], 0} - start;
    double *into = sums_for(body.labels[0]);
    const std::array factors{codimension > 0 ? real_measure(body) : 1,
                             body.normals[0][0],
                             body.normals[0][1],
                             body.normals[0][2]};
    const double measure = body.column(0.5, 0.5).density;
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      // Each lane is one axis.
      Lagrange means;
      for (unsigned int q = 0; q < along.size; ++q)
        {
          Lagrange values;
          set_basis(line.points, line.size, start + along.points[q] * width, values);
          for (unsigned int i = 0; i < line.size; ++i)
            means[i] = (q > 0 ? means[i] : Lanes{}) + along.weights[q] * values[i];
        }
      means[0][2] = dim == 3 ? means[0][2] : 1;
      for (unsigned int sum = 0; sum <= codimension * dim; ++sum)
        for (unsigned int i = 0; i < counts[0] && factors[sum] != 0; ++i)
          for (unsigned int j = 0; j < counts[1]; ++j)
            {
              const double product = factors[sum] * measure * means[i][0] * means[j][1];
              double *row = into + sum * n_moments + std::size_t(i * counts[1] + j) * counts[2];
              for (unsigned int k = 0; k < counts[2]; ++k)
                row[k] += product * means[k][2];
            }
    });
    return true;
  }

  bool
  WeightFitter::add_flat(const FlatBody &body)
  {
    if (is_simplex || face != no_face)
      return false;
    if (add_box(body))
      return true;
    // A prism's columns run along an axis, so only that direction's polynomials vary along them.
    const Vec3 rise = body.column(0.5, 0.5).rise;
    const auto axis = static_cast<unsigned int>(
      std::max_element(
        rise.begin(), rise.end(), [](double a, double b) { return std::abs(a) < std::abs(b); }) -
      rise.begin());
    if (dim < 3 || largest_entry(replaced(rise, static_cast<int>(axis), 0)) > 0)
      return false;
    const LineNodes base = gauss(points_for(body));
    const LineNodes along = gauss((line.size + 1) / 2);
    const Vec3 normal = codimension > 0 ? body.normals[0] : identity_matrix[axis];
    const std::array factors{
      codimension > 0 ? real_measure(body) : 1, normal[0], normal[1], normal[2]};
    double *into = sums_for(body.labels[0]);

    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      Batch batch;
      std::array<Lanes, Batch::max_groups> weights;
      for (unsigned int first = 0, n = base.size * base.size; first < n; first += n_lanes)
        {
          Lanes s{};
          Lanes t{};
          Lanes weight{};
          for (unsigned int lane = 0, i = first / base.size, j = first % base.size;
               lane < n_lanes && i < base.size;
               ++lane)
            {
              s[lane] = base.points[i];
              t[lane] = base.points[j];
              weight[lane] = base.weights[i] * base.weights[j];
              j = j + 1 < base.size ? j + 1 : 0;
              i += j == 0 ? 1 : 0;
            }
          std::array<Lanes, 3> foot;
          std::array<Lanes, 3> along_s;
          std::array<Lanes, 3> along_t;
          const auto interpolate = [&](const Vec3 *corners,
                                       const unsigned int c) CUTMAP_INLINE_LAMBDA {
            const double twist = (corners[3][c] - corners[2][c]) - (corners[1][c] - corners[0][c]);
            along_s[c] = (corners[1][c] - corners[0][c]) + t * twist;
            along_t[c] = (corners[2][c] - corners[0][c]) + s * twist;
            return corners[0][c] + s * (corners[1][c] - corners[0][c]) + t * along_t[c];
          };
          const Lanes top = interpolate(&body.corners[4], axis);
          std::array<Lagrange, 3> &bases = batch.bases[batch.n_groups];
          Lanes area{};
          for (unsigned int c = 0; c < 3; ++c)
            set_basis(
              line.points, line.size, foot[c] = interpolate(body.corners.data(), c), bases[c]);
          for (unsigned int c = 0; c < 3; ++c)
            area += normal[c] * (along_s[(c + 1) % 3] * along_t[(c + 2) % 3] -
                                 along_s[(c + 2) % 3] * along_t[(c + 1) % 3]);
          for (unsigned int k = 0; k < along.size && codimension == 0; ++k)
            {
              Lagrange values;
              set_basis(
                line.points, line.size, foot[axis] + along.points[k] * (top - foot[axis]), values);
              for (unsigned int i = 0; i < line.size; ++i)
                bases[axis][i] = (k > 0 ? bases[axis][i] : Lanes{}) + along.weights[k] * values[i];
            }
          weights[batch.n_groups++] =
            weight * magnitude(codimension == 0 ? area * (top - foot[axis]) : area);
          if (batch.n_groups < Batch::max_groups && first + n_lanes < n)
            continue;
          batch.contract(counts, weights, moments.data());
          for (unsigned int k = 0; k <= codimension * dim; ++k)
            add_multiple(factors[k], moments, into + k * n_moments);
          batch.n_groups = 0;
        }
    });
    return true;
  }

  double
  WeightFitter::real_measure(const FlatBody &body)
  {
    double ratio = 1;
    probe.dim = dim;
    probe.codim = probe.size = 1;
    probe.points.assign(body.corners[0].begin(), body.corners[0].end());
    probe.normals.assign(body.normals[0].begin(), body.normals[0].end());
    probe.weights.assign(1, 1);
    if (weighting != nullptr)
      weighting->evaluate(probe, &ratio, nullptr);
    return ratio;
  }

  void
  WeightFitter::add(const Rule &rule)
  {
    // The measure of a surface depends on its normal, so s is summed in real space.
    real_weights.assign(rule.weights.data(), rule.weights.data() + rule.size);
    if (codimension > 0 && weighting != nullptr && rule.size > 0)
      weighting->evaluate(rule, real_weights.data(), nullptr);
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      Batch batch;
      std::array<std::array<Lanes, Batch::max_groups>, 4> weights;
      std::array<std::array<Lanes, Batch::max_groups>, 3> x;
      const bool is_plain = !is_simplex && face == no_face;
      for (std::size_t q = 0; q < rule.size;)
        {
          const SurfaceLabel label = codimension > 0 ? rule.labels[q] : SurfaceLabel();
          const std::size_t end = std::min<std::size_t>(rule.size, q + n_lanes * Batch::max_groups);
          unsigned int n = 0;
          for (; q < end && (codimension == 0 || rule.labels[q] == label); ++q, ++n)
            {
              const double *given = &rule.points[q * dim];
              Vec3 point{given[0], dim > 1 ? given[1] : 0, dim > 2 ? given[2] : 0};
              point = is_plain ? point : parameters_of(point);
              for (unsigned int axis = 0; axis < 3; ++axis)
                x[axis][n / n_lanes][n % n_lanes] = point[axis];
              weights[0][n / n_lanes][n % n_lanes] = real_weights[q];
              for (unsigned int axis = 0; axis < codimension * dim; ++axis)
                weights[1 + axis][n / n_lanes][n % n_lanes] =
                  rule.weights[q] * rule.normals[q * dim + axis];
            }
          for (; n % n_lanes != 0; ++n)
            for (unsigned int k = 0; k < 4; ++k)
              weights[k][n / n_lanes][n % n_lanes] = x[k % 3][n / n_lanes][n % n_lanes] = 0;
          batch.n_groups = n / n_lanes;
          for (unsigned int group = 0; group < batch.n_groups; ++group)
            for (unsigned int axis = 0; axis < 3; ++axis)
              if (counts[axis] == usual_count)
                set_basis(line.points, usual_count, x[axis][group], batch.bases[group][axis]);
              else
                set_basis(line.points, counts[axis], x[axis][group], batch.bases[group][axis]);
          double *into = sums_for(label);
          for (unsigned int k = 0; k <= codimension * dim; ++k)
            {
              batch.contract(counts, weights[k], moments.data());
              add_multiple(1, moments, into + k * n_moments);
            }
        }
    });
  }

  void
  WeightFitter::write(Rule &rule)
  {
    rule.size = 0;
    rule.reserve(sums.size() * size());
    std::vector<std::array<double, 2>> parts;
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
            totals[k] = scale * of_label[k * n_moments + i];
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
              parts.push_back({totals[0], sign * norm(v)});
            }
        }
    if (parts.empty())
      return;
    real_weights.assign(rule.size, 1);
    if (weighting != nullptr)
      weighting->evaluate(rule, real_weights.data(), nullptr);
    for (std::size_t q = 0; q < rule.size; ++q)
      rule.weights[q] = (parts[q][0] / real_weights[q] + parts[q][1]) / 2;
  }
} // namespace CutMap::internal
