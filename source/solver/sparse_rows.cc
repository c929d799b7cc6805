#include <solver/sparse_rows.h>

#include <algorithm>
#include <cstdint>
#include <numeric>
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

    /** Sorts what `for_each(visit)` hands to `visit(row, item)` by rows. Returns their starts. */
    template <typename Item, typename ForEach>
    std::vector<std::size_t>
    sort_by_row(const unsigned int n_rows, const ForEach &for_each, std::vector<Item> &items)
    {
      std::vector<std::size_t> starts(n_rows + 2);
      for_each([&](const unsigned int row, const Item &) { ++starts[row + 2]; });
      std::partial_sum(starts.begin(), starts.end(), starts.begin());
      items.resize(starts.back());
      for_each([&](const unsigned int row, const Item &item) { items[starts[row + 1]++] = item; });
      starts.pop_back();
      return starts;
    }
  } // namespace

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
    std::vector<Use> uses;
    const auto for_each_use = [&](const auto &visit) {
      for (unsigned int g = 0; g < groups.size(); ++g)
        for (unsigned int t = 0, n = groups[g].n_dofs[0]; t < groups[g].terms.size(); ++t)
          for (unsigned int side = 0; side < 2; ++side)
            for (unsigned int i = 0; i < groups[g].n_dofs[side]; ++i)
              visit(indices[groups[g].terms[t].starts[side] + i], Use{g, t, side * n + i});
    };
    const std::vector<std::size_t> starts = sort_by_row(n_dofs, for_each_use, uses);

    SparseRows matrix;
    RowSum sum(n_dofs);
    for (unsigned int row = 0; row < n_dofs; ++row)
      {
        for (std::size_t k = starts[row]; k < starts[row + 1]; ++k)
          {
            const FaceGroup &group = groups[uses[k].group];
            const FaceTerm term = group.terms[uses[k].term];
            const Dense &local = group.face_operator.matrix;
            const double *entry = local.entries.empty() ? nullptr : &local(0, uses[k].row);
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
    std::vector<std::pair<unsigned int, double>> entries;
    const auto for_each_entry = [&](const auto &visit) {
      for (unsigned int row = 0; row < matrix.n_rows(); ++row)
        for (std::size_t i = matrix.starts[row]; i < matrix.starts[row + 1]; ++i)
          visit(matrix.columns[i], std::pair(row, matrix.values[i]));
    };
    SparseRows result;
    result.starts = sort_by_row(n_columns, for_each_entry, entries);
    for (const auto &[column, value] : entries)
      result.append(column, value);
    return result;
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
