#include <method/graph/walls.h>
#include <method/tessellation/oblique_tiles.h>
#include <method/tessellation/tessellate.h>

namespace CutMap::internal
{
  const std::vector<Tile> &
  oblique_tiles(const Frame &wanted)
  {
    static Arena arena;
    static const auto table = [] {
      // Start from a tile that contains the box in any frame, and clip it by one face after the
      // other.
      static constexpr std::array walls{constant_wall(-8, no_face), constant_wall(8, no_face)};
      const auto &[lower, upper] = walls;
      std::array<std::vector<std::vector<Tile>>, 8> result;
      for (unsigned int axes = 0; axes < result.size(); ++axes)
        for (const Frame &frame : frames(axes).oblique)
          {
            result[axes].resize(frame.index + 1,
                                {{{&lower, &lower, &lower}, {&upper, &upper, &upper}}});
            for (int level = frame.top(); level >= 0; --level)
              for (const unsigned int face : {2 * frame.axis[level], 2 * frame.axis[level] + 1})
                {
                  SignedTiles clipped;
                  for (const Tile &tile : std::exchange(result[axes].back(), {}))
                    Tessellator{frame, TessellationMode::walls, arena}.tessellate(
                      tile, face_function(face), false, clipped);
                  for (const SignedTile &each : clipped)
                    if (each.sign == TileSign::negative)
                      result[axes].back().push_back(each.tile);
                }
          }
      return result;
    }();
    return table[wanted.axes][wanted.index];
  }
} // namespace CutMap::internal
