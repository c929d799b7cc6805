#ifndef CUTMAP_GRAPH_WALLS_H
#define CUTMAP_GRAPH_WALLS_H

// The whole box as nested bodies: one in a frame along the axes, several in an oblique frame. A
// simplex is one in its chart.

#include <base/chart.h>
#include <mapping/tile.h>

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

  /** The faces as heights in a frame along the axes. */
  extern const std::array<HeightFunction, 6> axis_walls;

  /** The box as one tile of such a frame, by the axes of levels 0 and 1. */
  extern const std::array<std::array<Tile, 3>, 3> axis_boxes;

  inline const Tile &
  whole_box(const Frame &frame)
  {
    return axis_boxes[frame.axis[0]][frame.axis[1]];
  }

  /** In a chart that is no part, and the frame of the axes in ascending order. */
  const Tile &
  whole_simplex(Chart::Kind kind, unsigned int n_levels);

  /** A face that a 3D top direction crosses, as a height fit for bounds but not for evaluation. */
  const HeightFunction &
  oblique_wall(const Frame &frame, unsigned int face);

} // namespace CutMap::internal

#endif
