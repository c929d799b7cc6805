#include <cutmap/exceptions.h>

#include <geometry/level_set/alignment.h>
#include <geometry/level_set/nodal_values.h>
#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/bernstein.h>
#include <numerics/polynomial/simplex_interpolation.h>

#include <cstdint>
#include <cstring>
#include <limits>
#include <string>

namespace CutMap::internal
{
  namespace
  {
    [[noreturn]] void
    refuse_value(const unsigned int level_set)
    {
      throw InvalidInput("level set " + std::to_string(level_set) +
                         " has a value that is not finite");
    }

    /**
     * Applies @p matrix to each line of values along one axis. With @p keeps_ends, its first and
     * last rows are those of the identity, and are skipped.
     */
    template <bool keeps_ends, typename Degree>
    CUTMAP_INLINE void
    convert_lines(double *__restrict values,
                  const Degree n,
                  const unsigned int inner,
                  const unsigned int outer,
                  const double *__restrict matrix)
    {
      if (n == 0)
        return;
      for (unsigned int slab = 0; slab < outer; ++slab, values += std::size_t(inner) * (n + 1))
        {
          const auto convert = [&](auto zero, double *first) CUTMAP_INLINE_LAMBDA {
            using Number = decltype(zero);
            Coefficients<Number, Degree> line;
            for (std::size_t j = 0; j <= n; ++j)
              std::memcpy(&line[j], first + j * inner, sizeof(Number));
            for (std::size_t j = keeps_ends ? 1 : 0; j + (keeps_ends ? 1 : 0) <= n; ++j)
              {
                const auto sum = contract<Number>(n, line, matrix + j * (n + 1));
                std::memcpy(first + j * inner, &sum, sizeof(Number));
              }
          };
          unsigned int i = 0;
          for (; i + n_lanes <= inner; i += n_lanes)
            convert(Lanes{}, values + i);
          for (; i < inner; ++i)
            convert(0., values + i);
        }
    }
  } // namespace

  Interval
  checked_magnitudes(const double *first, const unsigned int size, const unsigned int level_set)
  {
    // Up to this many values take a scalar loop. They have just been stored one by one, and a
    // vector load would stall until those stores finish.
    constexpr unsigned int few = 9;
    if (size <= few)
      {
        // Without the sign bit, doubles are ordered like their bit patterns, with infinity and NaN
        // last.
        std::uint64_t least = exponent_bits << 1;
        std::uint64_t most = 0;
        for (unsigned int i = 0; i < size; ++i)
          {
            const std::uint64_t bits = same_bits<std::uint64_t>(first[i]) << 1;
            least = std::min(least, bits);
            most = std::max(most, bits);
          }
        if (most >> 1 >= exponent_bits)
          refuse_value(level_set);
        return {same_bits<double>(least >> 1), same_bits<double>(most >> 1)};
      }
    Interval result{};
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      Lanes most = magnitude(load(first));
      Lanes least = most;
      LaneMask finite = most <= std::numeric_limits<double>::max();
      for (unsigned int end = size; end > n_lanes; end -= n_lanes)
        {
          const Lanes lanes = magnitude(load(first + (end - n_lanes)));
          least = select(lanes < least, lanes, least);
          most = select(lanes > most, lanes, most);
          finite = both(finite, lanes <= std::numeric_limits<double>::max());
        }
      if (!all(finite))
        refuse_value(level_set);
      result = {std::min(std::min(least[0], least[1]), std::min(least[2], least[3])),
                std::max(std::max(most[0], most[1]), std::max(most[2], most[3]))};
    });
    return result;
  }

  void
  snap(const Polynomial &values, const double noise)
  {
    const Degrees &n = values.degree;
    const double limit_on_face = almost_aligned_share * range(values).largest();
    unsigned int kept_faces = 0;
    for (unsigned int face = 0; face < 6; ++face)
      if (n[face / 2] > 0 && bounds_on_face(values, face).range.largest() <= limit_on_face)
        kept_faces |= 1U << face;

    const auto faces_at = [&n](const unsigned int axis, const unsigned int index) {
      return ((index == 0 ? 1U : 0U) | (index == n[axis] ? 2U : 0U)) << 2 * axis;
    };
    double *value = values.coefficients;
    for (unsigned int k = 0; k <= n[2]; ++k)
      for (unsigned int j = 0; j <= n[1]; ++j)
        for (unsigned int i = 0; i <= n[0]; ++i, ++value)
          if (std::abs(*value) <= noise &&
              ((faces_at(0, i) | faces_at(1, j) | faces_at(2, k)) & kept_faces) == 0)
            *value = 0;
  }

  void
  snap_face(const Polynomial &p, const unsigned int face, const double noise)
  {
    const unsigned int axis = face / 2;
    const unsigned int inner = p.stride(axis);
    const unsigned int step = inner * (p.degree[axis] + 1);
    for (unsigned int slab = face % 2 * (step - inner); slab < p.size(); slab += step)
      for (unsigned int i = slab; i < slab + inner; ++i)
        if (std::abs(p.coefficients[i]) <= noise)
          p.coefficients[i] = 0;
  }

  void
  set_face(const Polynomial &p, const unsigned int face, const Polynomial &on_face)
  {
    const std::size_t inner = p.stride(face / 2);
    const std::size_t n = p.degree[face / 2];
    for (std::size_t slab = 0; slab * inner < on_face.size(); ++slab)
      std::copy_n(on_face.coefficients + slab * inner,
                  inner,
                  p.coefficients + inner * (face % 2 * n + slab * (n + 1)));
  }

  void
  values_to_bernstein(const Polynomial &values, const double *matrix)
  {
    with_degrees(values.degree, [&](auto nx, auto ny, auto nz) {
      const auto convert = [&, nx, ny, nz](auto keeps_ends) {
        dispatch([&, nx, ny, nz]() CUTMAP_INLINE_LAMBDA {
          constexpr bool keeps = decltype(keeps_ends)::value;
          // The axes with long strides go first, while vector loads still match the earlier stores.
          convert_lines<keeps>(values.coefficients, nz, (nx + 1) * (ny + 1), 1, matrix);
          convert_lines<keeps>(values.coefficients, ny, nx + 1, nz + 1, matrix);
          convert_lines<keeps>(values.coefficients, nx, 1, (ny + 1) * (nz + 1), matrix);
        });
      };
      const double *last = matrix + std::size_t(nx + 1) * (nx + 1) - 1;
      if (nx > 0 && matrix[0] == 1 && matrix[1] == 0 && *last == 1 && *(last - 1) == 0)
        convert(std::true_type());
      else
        convert(std::false_type());
    });
  }

  double
  value_of(const ElementValues &element, const unsigned int dim, Vec3 point, Arena &arena)
  {
    const Arena::Scope scope(arena);
    if (element.simplex != nullptr)
      return value(element.simplex->net(element.values, arena), barycentric_of(point), arena);
    Degrees degree{};
    const unsigned int side = element.degree * element.n_pieces + 1;
    const double *first = element.values;
    for (unsigned int axis = 0, stride = 1; axis < dim; ++axis, stride *= side)
      {
        degree[axis] = element.degree;
        const double piece =
          std::clamp(std::floor(point[axis] * element.n_pieces), 0., element.n_pieces - 1.);
        point[axis] = point[axis] * element.n_pieces - piece;
        first += static_cast<std::size_t>(piece) * element.degree * stride;
      }
    const Polynomial p = allocate(degree, arena);
    double *next = p.coefficients;
    for (unsigned int k = 0; k <= degree[2]; ++k)
      for (unsigned int j = 0; j <= degree[1]; ++j)
        next = std::copy_n(first + std::size_t(k * side + j) * side, degree[0] + 1, next);
    if (element.to_bernstein != nullptr)
      values_to_bernstein(p, element.to_bernstein);
    return value(p, point);
  }
} // namespace CutMap::internal
