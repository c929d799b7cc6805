#include <geometry/polyhedron/bounding_tree.h>
#include <geometry/polyhedron/plane_split.h>

#include <utility>

namespace CutMap::internal
{
  namespace
  {
    Vec2
    between(const Vec2 &a, const Vec2 &b, const double share)
    {
      return {a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])};
    }

    struct Line
    {
      Line(const Segment &segment, const double tolerance)
        : anchor(segment.from)
        , normal(segment.normal())
        , tolerance(tolerance)
      {
      }

      /** The signed distance, which is exactly 0 within the tolerance. */
      double
      operator()(const Vec2 &x) const
      {
        const double distance = normal[0] * (x[0] - anchor[0]) + normal[1] * (x[1] - anchor[1]);
        return std::abs(distance) > tolerance ? distance : 0;
      }

      Vec2 anchor;
      Vec2 normal;
      double tolerance;
    };

    /** What is left of the segment with this index in one piece. */
    struct Stub
    {
      Segment part;
      int index;
    };

    using Stubs = std::vector<Stub>;

    /** Shortens the part to the line's side with this @p sign. False if nothing is left. */
    bool
    clip(Segment &part, const Line &line, const double sign)
    {
      const double a = sign * line(part.from);
      const double b = sign * line(part.to);
      if (std::max(a, b) <= 0)
        return false;
      if (std::min(a, b) < 0)
        (a < 0 ? part.from : part.to) = between(part.from, part.to, a / (a - b));
      return true;
    }

    /** The part on the side that has the sign of @p side. It is empty if no corner is there. */
    Polygon
    clipped(const Polygon &polygon, const Line &line, const int side)
    {
      Polygon result;
      const double sign = side > 0 ? 1 : -1;
      bool has_area = false;
      for (std::size_t i = 0; i < polygon.size(); ++i)
        {
          const Corner &here = polygon[i];
          const Vec2 &next = polygon[i + 1 < polygon.size() ? i + 1 : 0].point;
          const double a = sign * line(here.point);
          const double b = sign * line(next);
          has_area |= a > 0;
          if (a >= 0)
            result.push_back({here.point, a == 0 && b < 0 ? side : here.side});
          if (a * b < 0)
            result.push_back({between(here.point, next, a / (a - b)), a > 0 ? side : here.side});
        }
      result.resize(has_area ? result.size() : 0);
      return result;
    }

    struct Splitter
    {
      void
      split(Polygon polygon, Stubs stubs) const
      {
        while (!stubs.empty())
          {
            const int index = stubs[stubs.size() / 2].index;
            const Line line(segments[index], tolerance);
            std::array<Polygon, 2> halves{clipped(polygon, line, index + 1),
                                          clipped(polygon, line, -index - 1)};
            std::array<Stubs, 2> rest;
            for (unsigned int k = 0; k < 2; ++k)
              for (Stub stub : stubs)
                if (!halves[k].empty() && stub.index != index &&
                    clip(stub.part, line, k == 0 ? 1 : -1))
                  rest[k].push_back(stub);
            // The loop goes on with the larger half, which keeps the recursion shallow.
            const unsigned int larger =
              halves[0].empty() || rest[1].size() > rest[0].size() ? 1 : 0;
            if (!halves[1 - larger].empty())
              {
                split(halves[1 - larger], std::move(rest[1 - larger]));
                polygon = halves[larger];
              }
            stubs = std::move(rest[larger]);
          }
        visit(polygon);
      }

      const std::vector<Segment> &segments;
      const double tolerance;
      const std::function<void(const Polygon &)> &visit;
    };
  } // namespace

  Vec2
  Segment::normal() const
  {
    const Vec3 unit = direction_of({from[1] - to[1], to[0] - from[0], 0});
    return {unit[0], unit[1]};
  }

  double
  signed_area(const Polygon &polygon)
  {
    double sum = 0;
    for (std::size_t i = 2; i < polygon.size(); ++i)
      sum += turn(polygon[0].point, polygon[i - 1].point, polygon[i].point);
    return sum / 2;
  }

  Vec2
  inner_point(const Polygon &polygon)
  {
    Vec2 mean = polygon[0].point;
    double weight = 1;
    double total = 1;
    for (std::size_t i = 1; i < polygon.size(); ++i)
      {
        weight = 1 + std::fmod(weight * 1.618'033'9, 0.5);
        mean = between(mean, polygon[i].point, weight / (total += weight));
      }
    return mean;
  }

  void
  split_by_segments(const Polygon &polygon,
                    const std::vector<Segment> &segments,
                    const double tolerance,
                    const std::function<void(const Polygon &)> &visit)
  {
    Stubs stubs;
    for (std::size_t i = 0; i < segments.size(); ++i)
      if (segments[i].from != segments[i].to)
        stubs.push_back({segments[i], static_cast<int>(i)});
    const double size = std::sqrt(std::abs(signed_area(polygon)));
    for (std::size_t i = 0; i < polygon.size() && !stubs.empty(); ++i)
      {
        // A very short side has no reliable direction. Without it, a few more segments stay.
        const Segment side{polygon[i].point, polygon[(i + 1) % polygon.size()].point};
        if (std::abs(side.to[0] - side.from[0]) + std::abs(side.to[1] - side.from[1]) <
            std::max(1e2 * tolerance, 1e-7 * size))
          continue;
        const Line line(side, tolerance);
        std::size_t n_kept = 0;
        for (Stub stub : stubs)
          if (clip(stub.part, line, 1))
            stubs[n_kept++] = stub;
        stubs.resize(n_kept);
      }
    Splitter{segments, tolerance, visit}.split(polygon, std::move(stubs));
  }

  std::vector<std::array<std::size_t, 3>>
  triangulate(const std::vector<Vec2> &corners, const double tolerance)
  {
    // Whether x is to the left of the line from a to b by more than this distance.
    const auto is_left = [](const Vec2 &a, const Vec2 &b, const Vec2 &x, const double distance) {
      return turn(a, b, x) > distance * std::hypot(b[0] - a[0], b[1] - a[1]);
    };
    const std::size_t n = corners.size();
    std::vector<std::size_t> next(n);
    std::vector<std::size_t> previous(n);
    std::vector<std::size_t> reflex;
    for (std::size_t i = 0; i < n; ++i)
      {
        previous[next[i] = (i + 1) % n] = i;
        if (!is_left(corners[next[i]], corners[(i + n - 1) % n], corners[i], tolerance))
          reflex.push_back(i);
      }
    const auto in_space = [&](const std::size_t i) { return padded<2>(corners[i]); };
    const BoundingTree tree(reflex.size(), [&](const ItemIndex i) {
      return Extent{in_space(reflex[i]), in_space(reflex[i])};
    });
    const auto is_ear = [&](const std::size_t i, const double margin) {
      const Vec2 &a = corners[previous[i]];
      const Vec2 &b = corners[i];
      const Vec2 &c = corners[next[i]];
      Extent extent;
      for (const std::size_t corner : {previous[i], i, next[i]})
        extent.include(in_space(corner));
      return is_left(c, a, b, margin) &&
             tree.search_in(extent.widened(margin), [&](const ItemIndex k) {
               const Vec2 &x = corners[reflex[k]];
               return next[reflex[k]] == n || x == a || x == b || x == c || turn(a, b, x) < 0 ||
                      turn(b, c, x) < 0 || is_left(a, c, x, margin);
             });
    };

    // Skipping a corner after each ear gives better triangles than a fan. After a round without an
    // ear, slivers are allowed. After a second, the polygon crosses itself, and any corner will do.
    std::vector<std::array<std::size_t, 3>> triangles;
    for (std::size_t i = 1, n_failures = 0, stage = 0; triangles.size() + 2 < n; i = next[i])
      if (stage == 2 || is_ear(i, stage == 0 ? tolerance : 0))
        {
          n_failures = 0;
          triangles.push_back({previous[i], i, next[i]});
          previous[next[previous[i]] = next[i]] = previous[i];
          i = std::exchange(next[i], n);
        }
      else if (++n_failures > n - triangles.size())
        {
          n_failures = 0;
          ++stage;
        }
    return triangles;
  }
} // namespace CutMap::internal
