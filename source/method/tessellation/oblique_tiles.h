#ifndef CUTMAP_METHOD_TESSELLATION_OBLIQUE_TILES_H
#define CUTMAP_METHOD_TESSELLATION_OBLIQUE_TILES_H

// In an oblique frame the box itself is no nested body, but the union of several.

#include <method/mapping/tile.h>

#include <map>
#include <vector>

namespace CutMap::internal
{
  /** The tiles of the box in oblique frames, made when first asked for. */
  class ObliqueTiles
  {
  public:
    const std::vector<Tile> &
    tiles(const Frame &frame);

  private:
    std::map<const Frame *, std::vector<Tile>> known;
    Arena arena;
  };
} // namespace CutMap::internal

#endif
