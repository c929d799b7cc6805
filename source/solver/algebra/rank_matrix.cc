#include <solver/algebra/rank_matrix.h>

#include <numerics/base/vector_instructions.h>
#include <solver/algebra/lane_vector.h>

#include <optional>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A product is as fast as the entries come from memory, so reading each once halves its time.
     */
    class LowerHalf final : public MatrixProduct
    {
    public:
      LowerHalf(SparseRows whole, const Halo &columns)
        : MatrixProduct(columns)
        , rows(std::move(whole))
      {
        // Each entry is used for its row and for its column. What goes to a ghost is not needed.
        rows.keep_if([&](const unsigned int row, const unsigned int column, double &value) {
          value *= column == row ? 0.5 : 1;
          return column <= row || column >= rows.n_rows();
        });
        rows.columns.shrink_to_fit();
        rows.values.shrink_to_fit();
        piece = rows.rows_per_task();
        schedule =
          Schedule((rows.n_rows() + piece - 1) / piece, halo.size(), [&](auto task, auto visit) {
            for (std::size_t row = task * piece; row < end_of(task); ++row)
              visit(row);
            std::for_each(rows.columns.data() + rows.starts[task * piece],
                          rows.columns.data() + rows.starts[end_of(task)],
                          visit);
          });
      }

      void
      multiply(double *source, double *result) const override
      {
        halo.fetch(source);
        halo.team->for_each_entry(halo.size(), [&](const std::size_t i) { result[i] = 0; });
        schedule.run(*halo.team, [&](const unsigned int task) {
          dispatch([&, source, result]() CUTMAP_INLINE_LAMBDA {
            const unsigned int *column = rows.columns.data() + rows.starts[task * piece];
            const double *value = rows.values.data() + rows.starts[task * piece];
            for (std::size_t row = task * piece, end = end_of(task); row < end; ++row)
              {
                const double own = source[row];
                std::array<double, 4> sums{};
                const auto use_next = [&](double &sum) CUTMAP_INLINE_LAMBDA {
                  const double entry = *value++;
                  sum += entry * source[*column];
                  result[*column++] += entry * own;
                };
                std::size_t left = rows.starts[row + 1] - rows.starts[row];
                for (; left >= sums.size(); left -= sums.size())
                  {
                    prefetch_ahead(value);
                    prefetch_ahead(column);
                    for (double &sum : sums)
                      use_next(sum);
                  }
                for (; left > 0; --left)
                  use_next(sums[0]);
                result[row] += (sums[0] + sums[1]) + (sums[2] + sums[3]);
              }
          });
        });
      }

      std::size_t
      memory_consumption() const override
      {
        return rows.memory_consumption();
      }

    private:
      std::size_t
      end_of(const std::size_t task) const
      {
        return std::min(rows.n_rows(), (task + 1) * piece);
      }

      SparseRows rows;
      std::size_t piece = 1;
      Schedule schedule;
    };
  } // namespace

  RowSource
  rows_of(const RankMatrix::RowCombiner &combiner, const unsigned int thread)
  {
    return [&combiner, thread](const unsigned int row, const RowSink &sink) {
      const double weight = 1;
      combiner(&row, &weight, 1, thread, sink);
    };
  }

  AssembledMatrix::AssembledMatrix(SparseRows rows, Halo columns)
    : RankMatrix(std::move(columns))
    , rows(std::move(rows))
  {
    halo.connect();
  }

  void
  AssembledMatrix::multiply(double *source, double *result) const
  {
    halo.fetch(source);
    rows.multiply(*halo.team, source, result);
  }

  std::vector<double>
  AssembledMatrix::diagonal() const
  {
    std::vector<double> result(rows.n_rows());
    halo.team->for_each_entry(result.size(), [&](const std::size_t row) {
      const unsigned int *columns = rows.columns.data();
      const std::size_t k =
        std::find(columns + rows.starts[row], columns + rows.starts[row + 1], row) - columns;
      result[row] = k < rows.starts[row + 1] ? rows.values[k] : 0;
    });
    return result;
  }

  RankMatrix::RowCombiner
  AssembledMatrix::combiner() const
  {
    return [this](const unsigned int *wanted,
                  const double *weights,
                  const unsigned int n,
                  unsigned int,
                  const RowSink &sink) {
      for (unsigned int k = 0; k < n; ++k)
        if (const unsigned int row = wanted[k]; row < rows.n_rows())
          sink(rows.columns.data() + rows.starts[row],
               rows.values.data() + rows.starts[row],
               rows.starts[row + 1] - rows.starts[row],
               weights[k]);
    };
  }

  std::size_t
  AssembledMatrix::memory_consumption() const
  {
    return rows.memory_consumption();
  }

  std::shared_ptr<const MatrixProduct>
  AssembledMatrix::keep_half()
  {
    return std::make_shared<LowerHalf>(std::exchange(rows, {}), halo);
  }

  std::shared_ptr<AssembledMatrix>
  coarsen(const RankMatrix &matrix,
          const RankMatrix::RowCombiner &combiner,
          const Prolongation &prolongation)
  {
    const Team &team = *matrix.halo.team;
    Halo coarse = prolongation.coarse;
    SparseRows with_ghosts;
    if (team.n_ranks > 1)
      {
        with_ghosts = prolongation.rows;
        with_ghosts.append_rows(matrix.halo.fetch_rows(rows_of(prolongation.rows), coarse));
        coarse.connect();
      }
    const SparseRows &right = team.n_ranks > 1 ? with_ghosts : prolongation.rows;
    const SparseRows left = transposed(right, coarse.size());

    std::vector<std::optional<SparseSum>> fine_sums(team.n_threads);
    SparseRows rows = make_rows(
      team, coarse.size(), coarse.size(), [&](const auto row, const auto thread, SparseSum &sum) {
        std::optional<SparseSum> &fine = fine_sums[thread];
        if (!fine)
          fine.emplace(matrix.halo.size());
        const std::size_t start = left.starts[row];
        combiner(left.columns.data() + start,
                 left.values.data() + start,
                 left.starts[row + 1] - start,
                 thread,
                 [&](const auto... part) { fine->add(part...); });
        fine->drain([&](const unsigned int i, const double value) { sum.add(right, i, value); });
      });

    if (team.n_ranks > 1)
      {
        const SparseRows foreign = coarse.deliver_rows(rows_of(rows), coarse);
        rows = make_rows(
          team, coarse.n_owned(), coarse.size(), [&](const auto row, auto, SparseSum &sum) {
            sum.add(rows, row, 1);
            if (row < foreign.n_rows())
              sum.add(foreign, row, 1);
          });
      }
    return std::make_shared<AssembledMatrix>(std::move(rows), std::move(coarse));
  }
} // namespace CutMap::internal
