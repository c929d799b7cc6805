#include <solver/algebra/sparse_rows.h>

#include <algorithm>
#include <cstdint>
#include <optional>
#include <utility>

namespace CutMap::internal
{
  namespace
  {
    /** Sums up one row. A bit marks each column, so that only the words of bits need sorting. */
    class RowSum
    {
    public:
      explicit RowSum(const unsigned int n_columns)
        : values(n_columns)
        , words(n_columns / word_size + 1)
      {
      }

      void
      add(const unsigned int column, const double value)
      {
        values[column] += value;
        std::uint64_t &word = words[column / word_size];
        if (word == 0)
          used_words.push_back(column / word_size);
        word |= std::uint64_t(1) << column % word_size;
      }

      void
      move_to(SparseRows &matrix)
      {
        std::sort(used_words.begin(), used_words.end());
        for (const unsigned int index : used_words)
          for (std::uint64_t &word = words[index]; word != 0; word &= word - 1)
            {
              const unsigned int column = index * word_size + __builtin_ctzll(word);
              matrix.append(column, std::exchange(values[column], 0));
            }
        used_words.clear();
        matrix.end_row();
      }

    private:
      static constexpr unsigned int word_size = 64;

      std::vector<double> values;
      std::vector<std::uint64_t> words;
      std::vector<unsigned int> used_words;
    };
  } // namespace

  void
  SparseRows::append_rows(const SparseRows &more)
  {
    for (std::size_t row = 1; row <= more.n_rows(); ++row)
      starts.push_back(columns.size() + more.starts[row]);
    columns.insert(columns.end(), more.columns.begin(), more.columns.end());
    values.insert(values.end(), more.values.begin(), more.values.end());
  }

  void
  SparseRows::multiply(const Team &team, const double *source, double *result) const
  {
    team.split(
      n_rows(), rows_per_task(), [&](const std::size_t begin, const std::size_t end, unsigned int) {
        const unsigned int *column = columns.data() + starts[begin];
        const double *value = values.data() + starts[begin];
        for (std::size_t row = begin; row < end; ++row)
          {
            // One sum would have to wait for each addition.
            std::array<double, 4> sums{};
            std::size_t left = starts[row + 1] - starts[row];
            for (; left >= sums.size(); left -= sums.size())
              for (double &sum : sums)
                sum += *value++ * source[*column++];
            for (; left > 0; --left)
              sums[0] += *value++ * source[*column++];
            result[row] = (sums[0] + sums[1]) + (sums[2] + sums[3]);
          }
      });
  }

  SparseRows
  make_rows(const Team &team,
            const std::size_t n_rows,
            const unsigned int n_columns,
            const std::function<void(unsigned int, unsigned int, SparseSum &)> &make_row)
  {
    constexpr std::size_t piece = 256;
    std::vector<SparseRows> parts(n_rows / piece + 1);
    std::vector<std::optional<SparseSum>> sums(team.n_threads);
    team.split(n_rows, piece, [&](const auto begin, const auto end, const unsigned int thread) {
      SparseSum &sum = sums[thread] ? *sums[thread] : sums[thread].emplace(n_columns);
      SparseRows part;
      for (std::size_t row = begin; row < end; ++row)
        {
          make_row(row, thread, sum);
          sum.move_to(part);
        }
      parts[begin / piece] = std::move(part);
    });

    std::size_t n_entries = 0;
    for (const SparseRows &part : parts)
      n_entries += part.values.size();
    SparseRows matrix;
    matrix.columns.reserve(n_entries);
    matrix.values.reserve(n_entries);
    for (SparseRows &part : parts)
      matrix.append_rows(std::exchange(part, {}));
    return matrix;
  }

  SparseRows
  sum_of(const std::vector<FaceGroup> &groups,
         const std::vector<unsigned int> &indices,
         const unsigned int n_dofs)
  {
    struct Use
    {
      unsigned int group;
      unsigned int term;
      unsigned int row;
    };
    const auto for_each_use = [&](const auto &visit) {
      for (unsigned int g = 0; g < groups.size(); ++g)
        for (unsigned int t = 0, n = groups[g].n_dofs[0]; t < groups[g].terms.size(); ++t)
          for (unsigned int side = 0; side < 2; ++side)
            for (unsigned int i = 0; i < groups[g].n_dofs[side]; ++i)
              visit(indices[groups[g].terms[t].starts[side] + i], Use{g, t, side * n + i});
    };
    const Lists<Use> uses = sort_into_lists<Use>(n_dofs, for_each_use);

    SparseRows matrix;
    RowSum sum(n_dofs);
    for (unsigned int row = 0; row < n_dofs; ++row)
      {
        for (const Use &use : uses[row])
          {
            const FaceGroup &group = groups[use.group];
            const FaceTerm term = group.terms[use.term];
            const Dense &local = group.face_operator.matrix;
            const double *entry = local.entries.empty() ? nullptr : &local(0, use.row);
            for (unsigned int side = 0; side < 2; ++side)
              for (unsigned int j = 0, n = group.n_dofs[side], start = term.starts[side]; j < n;
                   ++j)
                sum.add(indices[start + j], entry == nullptr ? 0 : term.weight * *entry++);
          }
        sum.move_to(matrix);
      }
    return matrix;
  }

  SparseRows
  product(const SparseRows &a, const SparseRows &b, const unsigned int n_columns)
  {
    SparseRows matrix;
    RowSum sum(n_columns);
    for (std::size_t row = 0; row < a.n_rows(); ++row)
      {
        for (std::size_t i = a.starts[row]; i < a.starts[row + 1]; ++i)
          for (std::size_t j = b.starts[a.columns[i]]; j < b.starts[a.columns[i] + 1]; ++j)
            sum.add(b.columns[j], a.values[i] * b.values[j]);
        sum.move_to(matrix);
      }
    return matrix;
  }

  SparseRows
  transposed(const SparseRows &matrix, const unsigned int n_columns)
  {
    return collect_entries(n_columns, [&](const auto &visit) {
      for (unsigned int row = 0; row < matrix.n_rows(); ++row)
        matrix.for_each_in(
          row, [&](const unsigned int column, const double value) { visit(column, row, value); });
    });
  }

  std::vector<double>
  product(const SparseRows &matrix, const std::vector<double> &vector)
  {
    std::vector<double> result(matrix.n_rows());
    for (std::size_t row = 0; row < result.size(); ++row)
      for (std::size_t i = matrix.starts[row]; i < matrix.starts[row + 1]; ++i)
        result[row] += matrix.values[i] * vector[matrix.columns[i]];
    return result;
  }
} // namespace CutMap::internal
