#include <solver/algebra/face_operator.h>

#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/bernstein.h>

#include <algorithm>
#include <utility>

namespace CutMap::internal
{
  namespace
  {
    /** Multiplies each line of @p size entries, @p stride apart, by a symmetric matrix. */
    template <unsigned int capacity, typename Size>
    CUTMAP_INLINE void
    multiply_lines(const double *matrix,
                   const Size size,
                   const unsigned int stride,
                   const unsigned int n_entries,
                   Lanes *entries)
    {
      for (unsigned int block = 0; block < n_entries; block += size * stride)
        for (Lanes *line = entries + block; line < entries + block + stride; ++line)
          {
            std::array<Lanes, capacity> old{};
            for (unsigned int j = 0; j < size; ++j)
              old[j] = line[j * stride];
            for (unsigned int i = 0; i < size; ++i)
              {
                Lanes sum = matrix[i * size] * old[0];
                for (unsigned int j = 1; j < size; ++j)
                  sum += matrix[i * size + j] * old[j];
                line[i * stride] = sum;
              }
          }
    }
  } // namespace

  FaceOperator::FaceOperator(Dense matrix, const unsigned int n_first)
    : matrix(std::move(matrix))
    , n_first(n_first)
  {
  }

  void
  FaceOperator::try_to_factor(const std::vector<unsigned int> &places,
                              const unsigned int dim,
                              const unsigned int n,
                              const unsigned int normal_axis,
                              const double remoteness)
  {
    if (dim == 1 || n > largest_factor)
      return;
    const unsigned int n_dofs = places.size();
    const unsigned int per_layer = n_dofs / n;
    const unsigned int stride = normal_axis == 0 ? 1 : normal_axis == 1 ? n : n * n;
    order.resize(n_dofs);
    for (unsigned int i = 0; i < n_dofs; ++i)
      order[places[i] / stride % n * per_layer + places[i] / (stride * n) * stride +
            places[i] % stride] = i;
    const auto entry = [&](const unsigned int i, const unsigned int j) {
      return matrix(i / n_dofs * n_dofs + order[i % n_dofs],
                    j / n_dofs * n_dofs + order[j % n_dofs]);
    };

    across = Dense(2 * n, 2 * n);
    along = Dense(n, n);
    unsigned int pivot = 0;
    for (unsigned int i = 0; i < 2 * n; ++i)
      {
        for (unsigned int j = 0; j < 2 * n; ++j)
          across(i, j) = entry(i * per_layer, j * per_layer);
        pivot = across(i, i) > across(pivot, pivot) ? i : pivot;
      }
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j < n; ++j)
        along(i, j) = entry(pivot * per_layer + i, pivot * per_layer + j) / across(pivot, pivot);

    // The factors may change the operator by no more than the rounding of its entries.
    const double tolerance = 2.5e-14 * std::max(4., remoteness) *
                             *std::max_element(matrix.entries.begin(), matrix.entries.end());
    bool is_product = true;
    for (unsigned int i = 0; i < 2 * n_dofs && is_product; ++i)
      for (unsigned int j = 0; j < 2 * n_dofs; ++j)
        is_product &=
          std::abs(entry(i, j) - across(i / per_layer, j / per_layer) * along(i % n, j % n) *
                                   along(i % per_layer / n, j % per_layer / n)) <= tolerance;
    if (!is_product)
      order.clear();
  }

  template <typename Size, typename Layers>
  void
  FaceOperator::add_by_factors(const Size n,
                               const Layers n_layers,
                               const std::vector<FaceTerm> &terms,
                               const unsigned int *indices,
                               const double *source,
                               double *result) const
  {
    const bool is_3d = order.size() > n * n;
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      const unsigned int n_dofs = order.size();
      std::array<Lanes, 2 * largest_factor * largest_factor * largest_factor> entries;
      for (std::size_t first = 0; first < terms.size(); first += n_lanes)
        {
          // The last batch repeats its last term, without weight.
          Lanes weights{};
          std::array<std::array<const unsigned int *, n_lanes>, 2> dofs{};
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
            {
              const FaceTerm &term = terms[std::min(first + lane, terms.size() - 1)];
              weights[lane] = first + lane < terms.size() ? term.weight : 0;
              dofs[0][lane] = indices + term.starts[0];
              dofs[1][lane] = indices + term.starts[1];
            }
          for (unsigned int side = 0; side < 2; ++side)
            for (unsigned int i = 0; i < n_dofs; ++i)
              {
                const auto &[a, b, c, d] = dofs[side];
                const unsigned int k = order[i];
                entries[side * n_dofs + i] =
                  weights * Lanes{source[a[k]], source[b[k]], source[c[k]], source[d[k]]};
              }
          multiply_lines<2 * largest_factor>(
            across.entries.data(), n_layers, n_dofs / n, 2 * n_dofs, entries.data());
          multiply_lines<largest_factor>(along.entries.data(), n, 1, 2 * n_dofs, entries.data());
          if (is_3d)
            multiply_lines<largest_factor>(along.entries.data(), n, n, 2 * n_dofs, entries.data());
          for (unsigned int side = 0; side < 2; ++side)
            for (unsigned int i = 0; i < n_dofs; ++i)
              for (unsigned int lane = 0; lane < n_lanes; ++lane)
                result[dofs[side][lane][order[i]]] += entries[side * n_dofs + i][lane];
        }
    });
  }

  void
  FaceOperator::add(const std::vector<FaceTerm> &terms,
                    const unsigned int *indices,
                    const double *source,
                    double *result) const
  {
    if (const unsigned int n = along.n_rows; !order.empty())
      switch (n)
        {
          case 2:
            return add_by_factors(Fixed<2>(), Fixed<4>(), terms, indices, source, result);
          case 3:
            return add_by_factors(Fixed<3>(), Fixed<6>(), terms, indices, source, result);
          case 4:
            return add_by_factors(Fixed<4>(), Fixed<8>(), terms, indices, source, result);
          default:
            return add_by_factors(n, 2 * n, terms, indices, source, result);
        }

    const unsigned int size = matrix.n_rows;
    std::vector<double> sums(size);
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      for (const FaceTerm &term : terms)
        {
          const auto dof = [&](const unsigned int i) {
            return indices[i < n_first ? term.starts[0] + i : term.starts[1] + i - n_first];
          };
          std::fill(sums.begin(), sums.end(), 0);
          for (unsigned int j = 0; j < size; ++j)
            {
              const double value = term.weight * source[dof(j)];
              for (unsigned int i = 0; i < size; ++i)
                sums[i] += matrix(i, j) * value;
            }
          for (unsigned int i = 0; i < size; ++i)
            result[dof(i)] += sums[i];
        }
    });
  }

  std::size_t
  FaceOperator::memory_consumption() const
  {
    return sizeof(double) * (matrix.entries.size() + across.entries.size() + along.entries.size()) +
           sizeof(unsigned int) * order.size();
  }
} // namespace CutMap::internal
