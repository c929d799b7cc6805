#include <method/graph/walls.h>
#include <method/tessellation/oblique_tiles.h>
#include <method/tessellation/tessellate.h>

namespace CutMap::internal
{
  const std::vector<Tile> &
  ObliqueTiles::tiles(const Frame &frame)
  {
    if (const auto found = known.find(&frame); found != known.end())
      return found->second;

    // Start from a tile that contains the box in any frame, and clip it by one face after the
    // other.
    constexpr double reach = 8;
    const HeightFunction *lower = arena.make<HeightFunction>(constant_wall(-reach, no_face));
    const HeightFunction *upper = arena.make<HeightFunction>(constant_wall(reach, no_face));
    std::vector<Tile> tiles{{{lower, lower, lower}, {upper, upper, upper}}};
    const Tessellator tessellator{frame, TessellationMode::walls, arena};
    for (int level = frame.top(); level >= 0; --level)
      for (const unsigned int side : {0, 1})
        {
          SignedTiles clipped;
          for (const Tile &tile : tiles)
            tessellator.tessellate(
              tile, face_function(2 * frame.axis[level] + side), false, clipped);
          tiles.clear();
          for (const SignedTile &each : clipped)
            if (each.sign == TileSign::negative)
              tiles.push_back(each.tile);
        }
    return known[&frame] = std::move(tiles);
  }
} // namespace CutMap::internal
