#include <method/facets/projection.h>

namespace CutMap::internal
{
  Polygon
  floor_of(const Polytope::Frame &frame)
  {
    return frame.is_simplex ? Polygon{{{0, 0}}, {{1, 0}}, {{0, 1}}}
                            : Polygon{{{0, 0}}, {{1, 0}}, {{1, 1}}, {{0, 1}}};
  }

  Shadow::Shadow(const Fragment &fragment, const Polytope &polytope, const Polytope::Frame &frame)
    : fragment(&fragment)
    , anchor(frame.local(fragment.vertices[0].shares))
    , normal(multiply(frame.axes, polytope.normal_in_cell(fragment.normal)))
  {
    for (const Fragment::Vertex &vertex : fragment.vertices)
      {
        const Vec3 x = frame.local(vertex.shares);
        extent.include(x);
        outline.push_back({{x[0], x[1]}});
      }
    const double area = signed_area(outline);
    const double size = extent.diagonal();
    if (area < 0)
      std::reverse(outline.begin(), outline.end());
    if (std::abs(area) <= 0.01 * frame_tolerance * size || normal[2] == 0)
      outline.clear();
  }

  void
  Shadow::add_borders(const Polytope::Frame &frame, std::vector<Segment> &borders) const
  {
    const auto &vertices = fragment->vertices;
    for (std::size_t i = 0; i < vertices.size(); ++i)
      {
        const Shares &a = vertices[i].shares;
        const Shares &b = vertices[i + 1 < vertices.size() ? i + 1 : 0].shares;
        const auto lies_in = [&](const unsigned int face) { return a[face] == 0 && b[face] == 0; };
        const bool is_in_side =
          lies_in(frame.faces[0]) || lies_in(frame.faces[1]) ||
          (!frame.is_simplex && (lies_in(frame.faces[0] + 1) || lies_in(frame.faces[1] + 1)));
        if (!is_in_side &&
            (vertices[i].starts_border || lies_in(frame.ceiling) || lies_in(frame.faces[2])))
          borders.push_back(
            {{a[frame.faces[0]], a[frame.faces[1]]}, {b[frame.faces[0]], b[frame.faces[1]]}});
      }
  }

  bool
  Shadow::covers(const Vec2 &x) const
  {
    if (x[0] < extent.lower[0] || x[0] > extent.upper[0] || x[1] < extent.lower[1] ||
        x[1] > extent.upper[1])
      return false;
    for (std::size_t i = 0; i < outline.size(); ++i)
      {
        const Vec2 &a = outline[i].point;
        const Vec2 &b = outline[i + 1 < outline.size() ? i + 1 : 0].point;
        // A very short side has no reliable direction.
        const double length = std::abs(b[0] - a[0]) + std::abs(b[1] - a[1]);
        if (length > 1e3 * frame_tolerance && turn(a, b, x) < -0.01 * frame_tolerance * length)
          return false;
      }
    return !outline.empty();
  }
} // namespace CutMap::internal
