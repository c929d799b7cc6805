#ifndef CUTMAP_METHOD_TESSELLATION_SHORTCUTS_H
#define CUTMAP_METHOD_TESSELLATION_SHORTCUTS_H

// Switches for the paths that only save work. A test turns one off, and expects the same integrals.

namespace CutMap::internal
{
  struct Shortcuts
  {
    bool corner_split = true;
    bool pair_split = true;
    bool zero_planes = true;
  };

  /** It may be changed only while no thread makes rules. */
  inline Shortcuts shortcuts;
} // namespace CutMap::internal

#endif
