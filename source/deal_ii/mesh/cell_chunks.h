#ifndef CUTMAP_DEAL_II_MESH_CELL_CHUNKS_H
#define CUTMAP_DEAL_II_MESH_CELL_CHUNKS_H

// A loop over a mesh on all threads. Unlike WorkStream it has no serial stage that walks the cells,
// which would cost as much as the work on an uncut cell.

#include <numerics/base/sanitizers.h>

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/thread_management.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <future>
#include <vector>

namespace CutMap::internal
{
  /** Consecutive cells of one level. */
  template <int dim>
  struct CellChunk
  {
    const dealii::Triangulation<dim> *triangulation;
    int level;
    int begin;
    int end;

    /** Visits the active cells that are not artificial. */
    template <typename Visitor>
    void
    for_each_cell(const Visitor &visit) const
    {
      for (int index = begin; index < end; ++index)
        if (const dealii::CellAccessor<dim> cell(triangulation, level, index);
            cell.used() && cell.is_active() && !cell.is_artificial())
          visit(typename dealii::Triangulation<dim>::cell_iterator(triangulation, level, index));
    }
  };

  template <int dim>
  std::vector<CellChunk<dim>>
  make_chunks(const dealii::Triangulation<dim> &triangulation)
  {
    // Enough chunks to keep all threads busy on a small mesh too.
    const int size = std::clamp(static_cast<int>(triangulation.n_active_cells() / 256), 1, 512);
    std::vector<CellChunk<dim>> chunks;
    for (int level = 0; level < static_cast<int>(triangulation.n_levels()); ++level)
      {
        const int n_cells = triangulation.n_raw_cells(level);
        for (int begin = 0; begin < n_cells; begin += size)
          chunks.push_back({&triangulation, level, begin, std::min(begin + size, n_cells)});
      }
    return chunks;
  }

  /**
   * Calls `work(scratch, i)` for each i below @p size, with one `make_scratch()` a thread. Of
   * several exceptions, the one for the least i is passed on.
   */
  template <typename MakeScratch, typename Work>
  void
  run_on_all_threads(const std::size_t size,
                     const MakeScratch &make_scratch,
                     const Work &work,
                     const unsigned int most_threads = dealii::MultithreadInfo::n_threads())
  {
    std::atomic<std::size_t> next = 0;
    std::vector<std::exception_ptr> errors(size);
    const auto take_work = [&] {
      decltype(make_scratch()) scratch{};
      for (std::size_t i = next++; i < size; i = next++)
        try
          {
            if (!scratch)
              scratch = make_scratch();
            work(*scratch, i);
          }
        catch (...)
          {
            errors[i] = std::current_exception();
            next = size;
          }
    };

    const std::size_t n_threads = std::min<std::size_t>(most_threads, size);
#if CUTMAP_THREAD_SANITIZER
    // The sanitizer cannot see how deal.II's pool of threads synchronises.
    std::vector<std::future<void>> tasks;
    for (std::size_t i = 1; i < n_threads; ++i)
      tasks.push_back(std::async(std::launch::async, take_work));
    take_work();
    tasks.clear();
#else
    dealii::Threads::TaskGroup<void> tasks;
    for (std::size_t i = 1; i < n_threads; ++i)
      tasks += dealii::Threads::new_task(std::function<void()>(take_work));
    take_work();
    tasks.join_all();
#endif
    for (const std::exception_ptr &error : errors)
      if (error)
        std::rethrow_exception(error);
  }
} // namespace CutMap::internal

#endif
