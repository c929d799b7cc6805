#ifndef CUTMAP_NUMERICS_BASE_OPTIONS_CHECK_H
#define CUTMAP_NUMERICS_BASE_OPTIONS_CHECK_H

// The checks on a user's Options.

#include <cutmap/options.h>

namespace CutMap::internal
{
  /** Returns @p options, or throws InvalidInput or LimitExceeded naming the member at fault. */
  const Options &
  checked(const Options &options);

  /** Throws InvalidInput below @p least, and LimitExceeded above @p limit. */
  void
  check_count(const char *name, std::size_t value, std::size_t least, std::size_t limit);
} // namespace CutMap::internal

#endif
