#include <solver/algebra/element_groups.h>

#include <numerics/base/vector_instructions.h>
#include <solver/algebra/lists.h>

#include <algorithm>

namespace CutMap::internal
{
  std::size_t
  ElementGroup::trim()
  {
    indices.shrink_to_fit();
    return bytes_in(indices);
  }

  void
  ElementGroup::append_indices(const std::vector<unsigned int> &dofs)
  {
    indices.insert(indices.end(), dofs.begin(), dofs.end());
  }

  LaneIndices
  ElementGroup::lanes_from(const std::size_t element) const
  {
    LaneIndices lanes{};
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      lanes[lane] = &indices[std::min((element + lane) * n_dofs, indices.size() - n_dofs)];
    return lanes;
  }

  template <typename Kernel>
  void
  ElementGroup::apply_by_lanes(const double *source,
                               double *result,
                               const std::size_t scratch_size,
                               const Kernel &kernel) const
  {
    Lanes *dofs = lane_scratch(n_dofs + scratch_size);
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      for (std::size_t first = 0, end = size(); first < end; first += n_lanes)
        {
          const LaneIndices lanes = lanes_from(first);
          gather(source, lanes, n_dofs, dofs);
          scatter(kernel(first / n_lanes, dofs, dofs + n_dofs),
                  lanes,
                  n_dofs,
                  std::min<std::size_t>(n_lanes, end - first),
                  result);
        }
    });
  }

  namespace
  {
    /** The sum of `a[k] * x[k]`. Several partial sums keep the additions from waiting. */
    template <typename Entry>
    CUTMAP_INLINE Lanes
    row_times(const Entry *a, const Lanes *x, const unsigned int n)
    {
      std::array<Lanes, 4> sums{};
      unsigned int k = 0;
      for (; k + sums.size() <= n; k += sums.size())
        for (unsigned int s = 0; s < sums.size(); ++s)
          sums[s] += a[k + s] * x[k + s];
      for (; k < n; ++k)
        sums[0] += a[k] * x[k];
      return (sums[0] + sums[1]) + (sums[2] + sums[3]);
    }
  } // namespace

  OwnMatrices::OwnMatrices(const unsigned int n_dofs, const bool is_symmetric)
    : ElementGroup(n_dofs)
    , is_symmetric(is_symmetric)
  {
  }

  std::size_t
  OwnMatrices::row_start(const std::size_t row) const
  {
    return is_symmetric ? row * (row + 1) / 2 : row * n_dofs;
  }

  void
  OwnMatrices::append(const std::vector<unsigned int> &dofs, const Dense &rows)
  {
    const std::size_t lane = size() % n_lanes;
    if (lane == 0)
      entries.resize(entries.size() + row_start(n_dofs));
    Lanes *entry = &entries[entries.size() - row_start(n_dofs)];
    for (unsigned int i = 0; i < n_dofs; ++i)
      for (unsigned int j = 0; j < (is_symmetric ? i + 1 : n_dofs); ++j)
        (*entry++)[lane] = rows(j, i);
    append_indices(dofs);
  }

  void
  OwnMatrices::add_products(const double *source, double *result) const
  {
    const unsigned int n = n_dofs;
    apply_by_lanes(
      source, result, n, [&](const std::size_t batch, Lanes *x, Lanes *y) CUTMAP_INLINE_LAMBDA {
        const Lanes *row = &entries[batch * row_start(n)];
        if (!is_symmetric)
          for (unsigned int i = 0; i < n; ++i, row += n)
            y[i] = row_times(row, x, n);
        else
          for (unsigned int i = 0; i < n; row += ++i)
            {
              const Lanes own = x[i];
              for (unsigned int j = 0; j < i; ++j)
                {
                  prefetch_ahead(row + j);
                  y[j] += row[j] * own;
                }
              y[i] = row_times(row, x, i + 1);
            }
        return y;
      });
  }

  void
  OwnMatrices::add_rows(const std::size_t element, const double *weights, double *sum) const
  {
    const Lanes *matrix = &entries[element / n_lanes * row_start(n_dofs)];
    const std::size_t lane = element % n_lanes;
    for (unsigned int i = 0; i < n_dofs; ++i)
      if (const double weight = weights[i]; weight != 0)
        {
          const Lanes *entry = matrix + row_start(i);
          const unsigned int in_row = is_symmetric ? i : n_dofs;
          for (unsigned int j = 0; j < in_row; ++j)
            sum[j] += weight * (*entry++)[lane];
          for (unsigned int j = in_row; j < n_dofs; entry += ++j)
            sum[j] += weight * (*entry)[lane];
        }
  }

  void
  OwnMatrices::add_diagonals(double *result) const
  {
    for (std::size_t element = 0; element < size(); ++element)
      for (unsigned int i = 0; i < n_dofs; ++i)
        result[indices[element * n_dofs + i]] +=
          entries[element / n_lanes * row_start(n_dofs) + row_start(i) + i][element % n_lanes];
  }

  std::size_t
  OwnMatrices::trim()
  {
    entries.shrink_to_fit();
    return ElementGroup::trim() + bytes_in(entries);
  }

  SharedMatrix::SharedMatrix(std::shared_ptr<const Dense> rows)
    : ElementGroup(rows->n_rows)
    , rows(std::move(rows))
  {
  }

  SharedMatrix::SharedMatrix(const std::shared_ptr<const FaceOperator> &faces,
                             const unsigned int n_first)
    : ElementGroup(faces->matrix.n_rows)
    , rows(faces, &faces->matrix)
    , faces(faces.get())
    , n_first(n_first)
  {
  }

  void
  SharedMatrix::use(TensorKernel new_kernel, const std::vector<double> &of_cell)
  {
    kernel = std::move(new_kernel);
    for (const double coefficient : of_cell)
      coefficients.push_back(broadcast(coefficient));
  }

  void
  SharedMatrix::append(const std::vector<unsigned int> &dofs, const double weight)
  {
    const unsigned int start = indices.size();
    terms.push_back({{{start, start + n_first}}, weight});
    append_indices(dofs);
  }

  void
  SharedMatrix::add_products(const double *source, double *result) const
  {
    if (faces != nullptr)
      faces->add(terms, indices.data(), source, result);
    else if (kernel)
      apply_by_lanes(source, result, kernel->scratch_size(), [&](auto, Lanes *x, Lanes *scratch) {
        kernel->apply(coefficients.data(), false, x, scratch);
        return x;
      });
    else
      apply_by_lanes(source, result, n_dofs, [&](auto, Lanes *x, Lanes *y) CUTMAP_INLINE_LAMBDA {
        for (unsigned int i = 0; i < n_dofs; ++i)
          y[i] = row_times(&(*rows)(0, i), x, n_dofs);
        return y;
      });
  }

  void
  SharedMatrix::add_rows(const std::size_t element, const double *weights, double *sum) const
  {
    for (unsigned int i = 0; i < n_dofs; ++i)
      if (weights[i] != 0)
        {
          const double weight = weights[i] * terms[element].weight;
          const double *row = &(*rows)(0, i);
          for (unsigned int j = 0; j < n_dofs; ++j)
            sum[j] += weight * row[j];
        }
  }

  void
  SharedMatrix::add_diagonals(double *result) const
  {
    for (const FaceTerm &term : terms)
      {
        const unsigned int *dofs = &indices[term.starts[0]];
        for (unsigned int i = 0; i < n_dofs; ++i)
          result[dofs[i]] += term.weight * (*rows)(i, i);
        // The two cells at a face have some unknowns in common.
        for (unsigned int i = 0; i < n_first; ++i)
          if (const unsigned int j = std::find(dofs + n_first, dofs + n_dofs, dofs[i]) - dofs;
              j < n_dofs)
            result[dofs[i]] += 2 * term.weight * (*rows)(i, j);
      }
  }

  std::size_t
  SharedMatrix::trim()
  {
    terms.shrink_to_fit();
    return ElementGroup::trim() + bytes_in(terms, coefficients) +
           (faces == nullptr ? bytes_in(rows->entries) : 0);
  }

  TensorCells::TensorCells(TensorKernel kernel)
    : ElementGroup(kernel.n_components * kernel.n_nodes())
    , kernel(std::move(kernel))
  {
  }

  void
  TensorCells::append(const std::vector<unsigned int> &dofs, const std::vector<double> &of_cell)
  {
    const std::size_t lane = size() % n_lanes;
    per_batch = of_cell.size();
    if (lane == 0)
      coefficients.resize(coefficients.size() + per_batch);
    for (std::size_t k = 0; k < per_batch; ++k)
      coefficients[coefficients.size() - per_batch + k][lane] = of_cell[k];
    append_indices(dofs);
  }

  void
  TensorCells::add_products(const double *source, double *result) const
  {
    apply_by_lanes(
      source, result, kernel.scratch_size(), [&](const auto batch, Lanes *x, Lanes *scratch) {
        kernel.apply(coefficients.data() + batch * per_batch, false, x, scratch);
        return x;
      });
  }

  void
  TensorCells::add_rows(const std::size_t element, const double *weights, double *sum) const
  {
    Lanes *x = lane_scratch(n_dofs + kernel.scratch_size());
    for (unsigned int i = 0; i < n_dofs; ++i)
      x[i] = broadcast(weights[i]);
    kernel.apply(coefficients.data() + element / n_lanes * per_batch, true, x, x + n_dofs);
    for (unsigned int i = 0; i < n_dofs; ++i)
      sum[i] += x[i][element % n_lanes];
  }

  void
  TensorCells::add_diagonals(double *result) const
  {
    Lanes *x = lane_scratch(n_dofs + kernel.scratch_size());
    for (std::size_t first = 0; first < size(); first += n_lanes)
      for (unsigned int i = 0; i < n_dofs; ++i)
        {
          std::fill_n(x, n_dofs, Lanes{});
          x[i] = broadcast(1);
          kernel.apply(coefficients.data() + first / n_lanes * per_batch, false, x, x + n_dofs);
          for (std::size_t element = first; element < std::min(first + n_lanes, size()); ++element)
            result[indices[element * n_dofs + i]] += x[i][element - first];
        }
  }

  std::size_t
  TensorCells::trim()
  {
    coefficients.shrink_to_fit();
    return ElementGroup::trim() + bytes_in(coefficients);
  }
} // namespace CutMap::internal
