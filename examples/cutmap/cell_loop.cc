#include "cell_loop.h"

#include <deal.II/base/multithread_info.h>

#include <unistd.h>

#include <atomic>
#include <chrono>
#include <exception>
#include <future>
#include <iostream>

namespace Program
{
  namespace
  {
    /** The cells are cut into this many runs, whose sums are added in order. */
    constexpr std::size_t max_chunks = 4096;

    void
    wait_with_progress(std::vector<std::future<void>> &threads,
                       const std::atomic<std::size_t> &n_done,
                       const std::size_t n_cells)
    {
      const bool on_terminal = isatty(STDERR_FILENO) != 0;
      bool shown = false;
      for (const std::future<void> &thread : threads)
        while (thread.wait_for(std::chrono::milliseconds(500)) != std::future_status::ready)
          if (on_terminal)
            {
              std::cerr << "\rcutmap: " << n_done << " of " << n_cells << " cells ("
                        << 100 * n_done / n_cells << " %)" << std::flush;
              shown = true;
            }
      if (shown)
        std::cerr << "\r\033[K" << std::flush;
    }
  } // namespace

  Totals
  sum_over_cells(const std::size_t n_cells,
                 const std::size_t n_regions,
                 const std::function<CellWorker()> &make_worker)
  {
    const std::size_t n_chunks = std::min(n_cells, max_chunks);
    std::vector<Totals> sums(n_chunks, Totals(0));
    std::vector<std::exception_ptr> errors(n_chunks);
    std::atomic<std::size_t> next_chunk = 0;
    std::atomic<std::size_t> n_done = 0;

    const auto work = [&](const CellWorker &worker) {
      for (std::size_t chunk = next_chunk++; chunk < n_chunks; chunk = next_chunk++)
        try
          {
            const std::size_t begin = chunk * n_cells / n_chunks;
            const std::size_t end = (chunk + 1) * n_cells / n_chunks;
            Totals sum(n_regions);
            for (std::size_t cell = begin; cell < end; ++cell)
              worker(cell, sum);
            sums[chunk] = std::move(sum);
            n_done += end - begin;
          }
        catch (...)
          {
            // The earlier chunks have all been taken, so the first error is always among these.
            errors[chunk] = std::current_exception();
            next_chunk = n_chunks;
          }
    };

    std::vector<std::future<void>> threads;
    while (threads.size() < std::min<std::size_t>(n_chunks, dealii::MultithreadInfo::n_threads()))
      threads.push_back(std::async(std::launch::async, work, make_worker()));
    wait_with_progress(threads, n_done, n_cells);

    Totals totals(n_regions);
    for (std::size_t chunk = 0; chunk < n_chunks; ++chunk)
      {
        if (errors[chunk])
          std::rethrow_exception(errors[chunk]);
        totals.add(sums[chunk]);
      }
    return totals;
  }
} // namespace Program
