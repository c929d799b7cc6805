#include <solver/algebra/schwarz_blocks.h>

#include <numerics/base/vector_instructions.h>

#include <atomic>
#include <optional>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The diagonal is raised by this share, so that a singular block has factors too: that of a
     * small free body, or of a cut without a penalty.
     */
    constexpr double least_shift = 1e-12;

    /** A block that needs a larger one is indefinite. This allows a matrix of `float`. */
    constexpr double largest_shift = 1e-5;

    /** Of the tiles that the factorisation keeps in registers. */
    constexpr unsigned int tile_rows = 4;

    /**
     * Cholesky's method in place, on the lower triangle of n by n entries, with n a multiple of
     * #tile_rows. It also writes 1 over the diagonal. False if a pivot is not positive.
     */
    bool
    factorize(Lanes *matrix, const unsigned int n, Lanes *inverse_diagonal)
    {
      bool is_positive = true;
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        for (unsigned int i = 0; i < n && is_positive; i += tile_rows)
          for (unsigned int j = 0; j < i + tile_rows; j += 2)
            {
              Lanes *rows = matrix + std::size_t(i) * n;
              const Lanes *above = matrix + std::size_t(j) * n;
              std::array<Lanes, tile_rows> first;
              std::array<Lanes, tile_rows> second;
              for (unsigned int r = 0; r < tile_rows; ++r)
                {
                  first[r] = rows[r * n + j];
                  second[r] = rows[r * n + j + 1];
                }
              for (unsigned int k = 0; k < j; ++k)
                for (unsigned int r = 0; r < tile_rows; ++r)
                  {
                    first[r] -= rows[r * n + k] * above[k];
                    second[r] -= rows[r * n + k] * above[n + k];
                  }
              const auto finish = [&](const unsigned int column, const auto &sums)
                                    CUTMAP_INLINE_LAMBDA {
                                      for (unsigned int r = 0; r < tile_rows; ++r)
                                        rows[r * n + column] = sums[r];
                                      if (column >= i)
                                        {
                                          const Lanes pivot = rows[(column - i) * n + column];
                                          is_positive &= all(pivot > 0);
                                          inverse_diagonal[column] = 1 / square_root(pivot);
                                        }
                                      for (unsigned int r = 0; r < tile_rows; ++r)
                                        rows[r * n + column] *= inverse_diagonal[column];
                                    };
              finish(j, first);
              for (unsigned int r = 0; r < tile_rows; ++r)
                second[r] -= rows[r * n + j] * above[n + j];
              finish(j + 1, second);
            }
      });
      return is_positive;
    }

    CUTMAP_INLINE Lanes
    widen(const float *entries)
    {
      return Lanes{entries[0], entries[1], entries[2], entries[3]};
    }

    /** Solves L L^T x = b in place. Two rows at a time halve the accesses to x. */
    CUTMAP_INLINE void
    substitute(const float *factor, const unsigned int n, Lanes *x)
    {
      const auto row = [&](const std::size_t i)
                         CUTMAP_INLINE_LAMBDA { return factor + i * (i - 1) / 2 * n_lanes; };
      for (unsigned int i = 0; i < n; i += 2)
        {
          const float *upper = row(i);
          const float *lower = row(i + 1);
          std::array<Lanes, 4> sums{};
          for (unsigned int k = 0; k < i; k += 2)
            {
              prefetch_ahead(upper + 2 * k * n_lanes);
              sums[0] += widen(upper + k * n_lanes) * x[k];
              sums[1] += widen(upper + (k + 1) * n_lanes) * x[k + 1];
              sums[2] += widen(lower + k * n_lanes) * x[k];
              sums[3] += widen(lower + (k + 1) * n_lanes) * x[k + 1];
            }
          x[i] -= sums[0] + sums[1];
          x[i + 1] -= sums[2] + sums[3] + widen(lower + i * n_lanes) * x[i];
        }
      for (unsigned int i = n; i > 0;)
        {
          i -= 2;
          const float *upper = row(i);
          const float *lower = row(i + 1);
          const Lanes second = x[i + 1];
          const Lanes first = x[i] -= widen(lower + i * n_lanes) * second;
          for (unsigned int k = i; k-- > 0;)
            x[k] = x[k] - widen(lower + k * n_lanes) * second - widen(upper + k * n_lanes) * first;
        }
    }
  } // namespace

  /** One thread's means to make batches. */
  class SchwarzBlocks::Factorization
  {
  public:
    using Patch = Lists<unsigned int>::View;

    Factorization(RowSource whole_rows, const std::vector<double> &n_patches_at, unsigned int size)
      : whole_rows(std::move(whole_rows))
      , n_patches_at(n_patches_at)
      , places(size)
    {
    }

    /** The first patch is the largest. Nothing if a block is indefinite. */
    std::optional<Batch>
    make(const std::vector<Patch> &patches)
    {
      n = (patches[0].size() + tile_rows - 1) / tile_rows * tile_rows;
      Batch batch;
      batch.scales.resize(n);
      for (double shift = least_shift;; shift *= 100)
        {
          if (shift > 100 * largest_shift)
            return {};
          matrix.assign(std::size_t(n) * n, Lanes{});
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
            fill_lane(lane, lane < patches.size() ? patches[lane] : Patch{}, shift);
          if (factorize(matrix.data(), n, batch.scales.data()))
            break;
        }

      batch.size = (patches[0].size() + 1) / 2 * 2;
      batch.factor.resize(std::size_t(batch.size) * (batch.size - 1) / 2 * n_lanes);
      float *entry = batch.factor.data();
      for (unsigned int i = 0; i < batch.size; ++i)
        for (unsigned int k = 0; k < i; ++k)
          for (unsigned int lane = 0; lane < n_lanes; ++lane)
            *entry++ = static_cast<float>(matrix[i * n + k][lane] * batch.scales[i][lane]);
      for (unsigned int lane = 0; lane < n_lanes; ++lane)
        {
          const Patch patch = lane < patches.size() ? patches[lane] : Patch{};
          double weight = 0;
          for (const unsigned int index : patch)
            weight += 1 / (n_patches_at[index] * patch.size());
          for (unsigned int i = 0; i < batch.size; ++i)
            {
              batch.indices.push_back(i < patch.size() ? patch.first[i] : *patches[0].first);
              batch.scales[i][lane] *= i < patch.size() ? std::sqrt(weight) : 0;
            }
        }
      return batch;
    }

  private:
    void
    fill_lane(const unsigned int lane, const Patch &patch, const double shift)
    {
      // Entries outside the patch go to the first places, in turn, so that none waits for another.
      constexpr unsigned int n_spare = 8;
      for (unsigned int i = 0; i < patch.size(); ++i)
        places[patch.first[i]] = n_spare + i;
      row.resize(n_spare + n);
      const RowSink sink = [&](const auto *columns, const auto *values, auto size, auto factor) {
        for (unsigned int k = 0; k < size; ++k)
          row[std::max(places[columns[k]], k % n_spare)] += factor * values[k];
      };
      for (unsigned int i = 0; i < patch.size(); ++i)
        {
          std::fill(row.begin(), row.end(), 0);
          whole_rows(patch.first[i], sink);
          row[n_spare + i] *= 1 + shift;
          for (unsigned int k = 0; k <= i; ++k)
            matrix[i * n + k][lane] = row[n_spare + k];
        }
      for (unsigned int i = patch.size(); i < n; ++i)
        matrix[i * n + i][lane] = 1;
      for (const unsigned int index : patch)
        places[index] = 0;
    }

    const RowSource whole_rows;
    const std::vector<double> &n_patches_at;
    std::vector<unsigned int> places;
    std::vector<double> row;
    unsigned int n = 0;
    LaneVector matrix;
  };

  SchwarzBlocks::SchwarzBlocks(const RankMatrix &matrix,
                               const RankMatrix::RowCombiner &combiner,
                               const Lists<GlobalIndex> &global_patches)
    : halo(matrix.halo)
  {
    const Team &team = *halo.team;
    Lists<unsigned int> patches{global_patches.starts, {}};
    for (const GlobalIndex index : global_patches.items)
      patches.items.push_back(halo.include(index));
    halo.connect();
    n_patches_at.resize(halo.size());
    for (const unsigned int index : patches.items)
      ++n_patches_at[index];
    halo.deliver(n_patches_at.data());
    halo.fetch(n_patches_at.data());

    // A block needs the terms of all ranks. Owners collect them, and pass the whole rows on.
    Halo columns = halo;
    const auto if_needed = [&](const RowSource &source) -> RowSource {
      return [&, source](const unsigned int row, const RowSink &sink) {
        if (n_patches_at[row] > 0)
          source(row, sink);
      };
    };
    const SparseRows foreign = matrix.halo.deliver_rows(if_needed(rows_of(combiner)), columns);
    SparseRows ghost_rows;
    const auto whole_rows = [&](const unsigned int thread) -> RowSource {
      return [n_owned = halo.n_owned(),
              own = rows_of(combiner, thread),
              of_others = rows_of(foreign),
              of_ghosts = rows_of(ghost_rows)](const unsigned int row, const RowSink &sink) {
        if (row >= n_owned)
          return of_ghosts(row - n_owned, sink);
        own(row, sink);
        of_others(row, sink);
      };
    };
    ghost_rows = halo.fetch_rows(if_needed(whole_rows(0)), columns);

    // A task has enough patches to find some of the same size, and lies in one part of the mesh.
    const std::size_t piece = std::clamp<std::size_t>(patches.size() / 64, 8, 64) * n_lanes;
    batches.resize((patches.size() + piece - 1) / piece);
    std::vector<std::unique_ptr<Factorization>> workers(team.n_threads);
    std::atomic<bool> has_failed = false;
    team.split(patches.size(), piece, [&](const auto begin, const auto end, const auto thread) {
      if (!workers[thread])
        workers[thread] =
          std::make_unique<Factorization>(whole_rows(thread), n_patches_at, columns.size());
      std::vector<Factorization::Patch> sorted;
      for (std::size_t i = begin; i < end; ++i)
        sorted.push_back(patches[i]);
      std::stable_sort(sorted.begin(), sorted.end(), [](const auto &a, const auto &b) {
        return a.size() > b.size();
      });
      for (std::size_t i = 0; i < sorted.size() && !has_failed; i += n_lanes)
        if (std::optional<Batch> batch = workers[thread]->make(
              {sorted.data() + i, sorted.data() + std::min(i + n_lanes, sorted.size())}))
          batches[begin / piece].push_back(std::move(*batch));
        else
          has_failed = true;
    });
    is_positive = !has_failed;

    schedule = Schedule(batches.size(), halo.size(), [&](const auto task, const auto &visit) {
      for (const Batch &batch : batches[task])
        std::for_each(batch.indices.begin(), batch.indices.end(), visit);
    });
  }

  void
  SchwarzBlocks::add_product(double *source, double *result) const
  {
    halo.fetch(source);
    std::fill(result + halo.n_owned(), result + halo.size(), 0);
    schedule.run(*halo.team, [&](const unsigned int task) {
      Lanes *x = lane_scratch(batches[task][0].size);
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        for (const Batch &batch : batches[task])
          {
            const unsigned int n = batch.size;
            const unsigned int *first = batch.indices.data();
            const LaneIndices indices{{first, first + n, first + 2 * n, first + 3 * n}};
            gather(source, indices, n, x);
            for (unsigned int i = 0; i < n; ++i)
              x[i] *= batch.scales[i];
            substitute(batch.factor.data(), n, x);
            for (unsigned int i = 0; i < n; ++i)
              x[i] *= batch.scales[i];
            scatter(x, indices, n, n_lanes, result);
          }
      });
    });
    halo.deliver(result);
  }

  std::size_t
  SchwarzBlocks::memory_consumption() const
  {
    std::size_t bytes = bytes_in(n_patches_at);
    for (const std::vector<Batch> &of_task : batches)
      for (const Batch &batch : of_task)
        bytes += bytes_in(batch.indices, batch.scales, batch.factor);
    return bytes;
  }
} // namespace CutMap::internal
