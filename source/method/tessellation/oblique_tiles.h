#ifndef CUTMAP_METHOD_TESSELLATION_OBLIQUE_TILES_H
#define CUTMAP_METHOD_TESSELLATION_OBLIQUE_TILES_H

// In an oblique frame the box itself is no nested body, but the union of several.

#include <method/mapping/tile.h>

#include <vector>

namespace CutMap::internal
{
  /** The tiles of the box in an oblique frame. All threads share them. */
  const std::vector<Tile> &
  oblique_tiles(const Frame &wanted);
} // namespace CutMap::internal

#endif
