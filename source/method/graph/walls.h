#ifndef CUTMAP_METHOD_GRAPH_WALLS_H
#define CUTMAP_METHOD_GRAPH_WALLS_H

// The height functions that bound a box, the paper's initial ones, and the tiles between them. A
// box is one tile in a frame along the axes, and several in an oblique frame. A simplex is one tile
// in its chart.

#include <method/mapping/tile.h>
#include <numerics/base/chart.h>

namespace CutMap::internal
{
  constexpr HeightFunction
  constant_wall(const double value, const int face)
  {
    HeightFunction wall(value);
    wall.box_face = face;
    wall.wall = true;
    return wall;
  }

  /** The linear function that vanishes on a face and is negative in the box. */
  const Field &
  face_function(unsigned int face);

  /** The faces of the box as height functions, for frames along the axes. */
  extern const std::array<HeightFunction, 6> axis_walls;

  /** The whole box as a tile in such a frame, whose levels run along these axes. */
  inline Tile
  whole_box(const Degrees &axis)
  {
    const HeightFunctions lower{&axis_walls[2 * std::size_t(axis[0])],
                                &axis_walls[2 * std::size_t(axis[1])],
                                &axis_walls[2 * std::size_t(axis[2])]};
    return {lower, {lower[0] + 1, lower[1] + 1, lower[2] + 1}};
  }

  /**
   * The whole simplex as a tile, in a corner or skew chart and the frame of the axes in ascending
   * order.
   */
  const Tile &
  whole_simplex(Chart::Kind kind, unsigned int n_levels);

  /**
   * A face that the top direction of an oblique 3D frame crosses, as a height function. It serves
   * for bounds only, and must not be evaluated.
   */
  const HeightFunction &
  oblique_wall(const Frame &frame, unsigned int face);

} // namespace CutMap::internal

#endif
