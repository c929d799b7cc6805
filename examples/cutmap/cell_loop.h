#ifndef CUTMAP_PROGRAM_CELL_LOOP_H
#define CUTMAP_PROGRAM_CELL_LOOP_H

#include "totals.h"

#include <functional>

namespace Program
{
  /** Adds one cell's contribution. Each thread has its own. */
  using CellWorker = std::function<void(std::size_t cell, Totals &)>;

  /**
   * Sums over the cells on all cores, with progress on a terminal. Neither the result nor the
   * exception that is passed on depends on the number of threads.
   */
  Totals
  sum_over_cells(std::size_t n_cells,
                 std::size_t n_regions,
                 const std::function<CellWorker()> &make_worker);
} // namespace Program

#endif
