#ifndef CUTMAP_PROGRAM_REGION_READER_H
#define CUTMAP_PROGRAM_REGION_READER_H

#include <cutmap/region.h>

#include <string>

namespace Program
{
  /**
   * Reads signs joined by commas, combined by `-`, `&` and `|` with the precedence of C++, by
   * parentheses and by `boundary(...)`. Throws BadInput that points at a fault.
   */
  CutMap::Region
  read_region(const std::string &typed, std::size_t n_level_sets);
} // namespace Program

#endif
