#include <method/graph/trace_bounds.h>
#include <method/graph/walls.h>

#include <cassert>
#include <deque>
#include <vector>

namespace CutMap::internal
{

  namespace
  {
    /**
     * The noise of a wall's linear function, in the coordinates of the box. It covers the rounding
     * error of the frame's directions, which shows where walls meet.
     */
    constexpr double wall_noise = 1e-13;
  } // namespace

  const Field &
  face_function(const unsigned int face)
  {
    static std::array<std::array<double, 2 + Arena::overhang>, 2> coefficients{{{0, -1}, {-1, 0}}};
    static const std::vector<Field> functions = [] {
      std::vector<Field> result;
      for (unsigned int f = 0; f < 6; ++f)
        {
          Polynomial p{{0, 0, 0}, coefficients[f % 2].data()};
          p.degree[f / 2] = 1;
          Field &function = result.emplace_back(p, wall_noise, same_noise_on_faces);
          function.box_face = static_cast<int>(f);
          // Filled now, since all threads share the function.
          for (unsigned int other = 0; other < 6; ++other)
            function.on_face(other);
        }
      return result;
    }();
    return functions[face];
  }

  constexpr std::array<HeightFunction, 6> axis_walls{constant_wall(0, 0),
                                                     constant_wall(1, 1),
                                                     constant_wall(0, 2),
                                                     constant_wall(1, 3),
                                                     constant_wall(0, 4),
                                                     constant_wall(1, 5)};

  namespace
  {
    /** The walls of a simplex that are not constant, and its tiles. */
    class SimplexWalls
    {
    public:
      SimplexWalls()
      {
        const auto slanted = [&](const int level, const Vec3 &height, const int face) {
          // On the wall, the coordinate of this level is height[2] + height[0] x + height[1] y.
          Polynomial p{{1, 1, level == 2 ? 1U : 0U}, coefficients.emplace_back().data()};
          for (unsigned int i = 0; i < p.size(); ++i)
            p.coefficients[i] =
              (i >> level & 1) - dot(height, {1. * (i & 1), 1. * (i >> 1 & 1), 1});
          HeightFunction &wall = walls.emplace_back(constant_wall(height[2], face));
          wall.trace = {&fields.emplace_back(p, wall_noise, same_noise_on_faces),
                        {nullptr, nullptr, level == 1 ? &axis_walls[4] : nullptr},
                        level};
          wall.slope = {{{height[0], height[0]}, {height[1], height[1]}}};
          return &wall;
        };
        triangle.upper[1] = slanted(1, {-1, 0, 1}, slanted_top);
        corner.upper[1] = slanted(1, {-1, 0, 1}, no_face);
        corner.upper[2] = slanted(2, {-1, -1, 1}, slanted_top);
        skew.upper[1] = slanted(1, {-1, 0, 1}, slanted_side);
        skew.upper[2] = slanted(2, {1, 0, 0}, slanted_top);
      }

      Tile triangle = whole_box({0, 1, 2});
      Tile corner = triangle;
      Tile skew = triangle;

    private:
      std::deque<std::array<double, 8 + Arena::overhang>> coefficients;
      std::deque<Field> fields;
      std::deque<HeightFunction> walls;
    };
  } // namespace

  const Tile &
  whole_simplex(const Chart::Kind kind, const unsigned int n_levels)
  {
    static const SimplexWalls walls;
    if (n_levels < 3)
      return walls.triangle;
    return kind == Chart::Kind::skew ? walls.skew : walls.corner;
  }

  const HeightFunction &
  oblique_wall(const Frame &frame, const unsigned int face)
  {
    static const auto table = [] {
      std::vector<std::array<HeightFunction, 6>> result;
      for (const Frame &each : frames(7).oblique)
        {
          result.resize(each.index + 1, axis_walls);
          for (HeightFunction &wall : result.back())
            {
              wall.trace = {&face_function(wall.box_face), {}, 2};
              wall.slope = root_slopes(TraceBounds(each, wall.trace).slopes(), 2);
            }
        }
      return result;
    }();
    assert(!frame.along_axes && frame.n_levels == 3);
    return table[frame.index][face];
  }

} // namespace CutMap::internal
