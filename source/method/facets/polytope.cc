#include <method/facets/polytope.h>
#include <numerics/polynomial/modes.h>

#include <boost/container/static_vector.hpp>

#include <limits>

namespace CutMap::internal
{
  namespace
  {
    constexpr double epsilon = std::numeric_limits<double>::epsilon();

    /** A cell is affine if its points are within this share of their coordinates from an affine
     * map. */
    constexpr double affine_error = 64 * epsilon;

    /** The point where a segment crosses a face. */
    Shares
    crossing(const Shares &a, const Shares &b, const unsigned int face)
    {
      // Starting from the nearer end loses fewer digits, and gives both facets at an edge one
      // result.
      if (std::pair(std::abs(b[face]), b[face]) < std::pair(std::abs(a[face]), a[face]))
        return crossing(b, a, face);
      const double t = a[face] / (a[face] - b[face]);
      Shares result;
      for (unsigned int i = 0; i < result.size(); ++i)
        result[i] = a[i] + t * (b[i] - a[i]);
      result[face] = 0;
      return result;
    }

    /** False if no area is left. */
    bool
    clip_by_face(Fragment &fragment, const unsigned int face)
    {
      Interval range;
      range.lower = range.upper = fragment.vertices[0].shares[face];
      for (const Fragment::Vertex &vertex : fragment.vertices)
        range.include(vertex.shares[face]);
      if (range.lower >= 0 || range.upper <= 0)
        return range.lower >= 0;
      const auto given = fragment.vertices;
      fragment.vertices.clear();
      for (std::size_t i = 0; i < given.size(); ++i)
        {
          const auto &[here, is_border] = given[i];
          const Shares &next = given[i + 1 < given.size() ? i + 1 : 0].shares;
          if (here[face] >= 0)
            fragment.vertices.push_back({here, is_border});
          if (here[face] != 0 && next[face] != 0 && (here[face] < 0) != (next[face] < 0))
            fragment.vertices.push_back({crossing(here, next, face), is_border});
        }
      return true;
    }

    /** Whether the cell's mapping is this affine one at the nodes that determine it. */
    bool
    is_affine(CellLevelSets &cell, const Polytope &polytope, const double allowed)
    {
      constexpr unsigned int largest_degree = 4;
      const unsigned int degree = cell.mapping_degree() == 0
                                    ? largest_degree
                                    : std::min(cell.mapping_degree(), largest_degree);
      if (degree == 1)
        return true;
      const double *nodes = lobatto_points(degree);
      const unsigned int n = degree + 1;
      std::array<std::array<double, 125>, 3> x{};
      const Grid grid{{nodes, nodes, nodes}, {n, n, cell.dim == 3 ? n : 1}};
      cell.real_points(grid, {x[0].data(), x[1].data(), x[2].data()});
      for (unsigned int i = 0; i < n * n * grid.size[2]; ++i)
        if (largest_entry(polytope.real_point({nodes[i % n], nodes[i / n % n], nodes[i / n / n]}) -
                          Vec3{x[0][i], x[1][i], x[2][i]}) > (cell.is_simplex ? 16 : 1) * allowed)
          return false;
      return true;
    }
  } // namespace

  unsigned int
  Fragment::faces_in(const unsigned int n_faces) const
  {
    unsigned int faces = 0;
    for (unsigned int face = 0; face < n_faces; ++face)
      if (std::all_of(
            vertices.begin(), vertices.end(), [&](const Vertex &v) { return v.shares[face] == 0; }))
        faces |= 1U << face;
    return faces;
  }

  std::optional<Polytope>
  Polytope::of_cell(CellLevelSets &cell, const Box &box, const int face, const double slack)
  {
    static constexpr std::array<double, 2> ends{0, 1};
    static constexpr std::array<Barycentric, 4> corners{{{1}, {0, 1}, {0, 0, 1}, {0, 0, 0, 1}}};
    const unsigned int n = cell.is_simplex ? cell.dim + 1 : 1U << cell.dim;
    std::array<std::array<double, 8>, 3> x{};
    cell.real_points(cell.is_simplex
                       ? Grid::of(corners.data(), n)
                       : Grid{{ends.data(), ends.data(), ends.data()}, {2, 2, cell.dim - 1}},
                     {x[0].data(), x[1].data(), x[2].data()});
    std::array<Vec3, 8> vertices{};
    Extent extent;
    for (unsigned int i = 0; i < n; ++i)
      extent.include(vertices[i] = {x[0][i], x[1][i], x[2][i]});
    for (unsigned int i = n; i < 8; ++i)
      vertices[i] = vertices[i - n] + Vec3{0, 0, extent.diagonal()};

    Polytope result;
    result.is_simplex = cell.is_simplex;
    result.cell_origin = vertices[0];
    for (unsigned int axis = 0; axis < 3; ++axis)
      result.cell_edges[axis] = vertices[cell.is_simplex ? axis + 1 : 1U << axis] - vertices[0];
    const double allowed = affine_error * extent.magnitude() + slack;
    for (unsigned int i = 0; i < n; ++i)
      if (largest_entry(result.real_point(result.vertex(i)) - vertices[i]) > allowed)
        return std::nullopt;
    if (!is_affine(cell, result, allowed))
      return std::nullopt;

    if (cell.dim == 2)
      result.section = cell.is_simplex ? 3 : 4;
    else if (face != no_face)
      result.section = cell.is_simplex ? static_cast<int>(opposite_vertex(3, face)) : face;
    for (unsigned int i = 0; i < result.n_faces(); ++i)
      {
        // The faces over a triangle's sides are upright, as the walls over a polygon are.
        if (cell.is_simplex && cell.dim == 2 && i < 3)
          vertices[3] = std::min(vertices[(i + 1) % 3], vertices[(i + 2) % 3]) +
                        Vec3{0, 0, norm(vertices[(i + 1) % 3] - vertices[(i + 2) % 3])};
        result.set_plane(i, vertices);
      }
    unsigned int inner_faces = 0;
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        result.origin[axis] = box.lower[axis];
        result.edges[axis][axis] = box.extent(axis);
        inner_faces |= ((box.lower[axis] > 0 ? 1U : 0) | (box.upper[axis] < 1 ? 2U : 0))
                       << 2 * axis;
      }
    result.update_planes(inner_faces);
    return result;
  }

  Polytope
  Polytope::in_space(const Vec3 &origin, const Mat3 &edges)
  {
    Polytope result;
    result.cell_origin = origin;
    result.cell_edges = edges;
    result.update_planes(~0U);
    return result;
  }

  Motion
  Polytope::cell_motion(const unsigned int dim) const
  {
    Mat3 jacobian = identity_matrix;
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int axis = 0; axis < dim; ++axis)
        jacobian[i][axis] = cell_edges[axis][i];
    return {CellJacobian(jacobian).inverse, jacobian, cell_origin};
  }

  Vec3
  Polytope::vertex(const unsigned int index) const
  {
    if (is_simplex)
      return index == 0 ? origin : origin + edges[index - 1];
    return origin +
           multiply_transposed(edges, {1. * (index & 1), 1. * (index >> 1 & 1), 1. * (index >> 2)});
  }

  bool
  Polytope::holds(const unsigned int face, const unsigned int vertex) const
  {
    return is_simplex ? vertex != face : (vertex >> face / 2 & 1) == face % 2;
  }

  void
  Polytope::set_plane(const unsigned int face, const std::array<Vec3, 8> &vertices)
  {
    // Sorted vertices are the same in both cells at the face.
    std::array<Vec3, 4> on{};
    Vec3 off{};
    on[3] = {HUGE_VAL, 0, 0};
    for (unsigned int i = 0, n_on = 0; i < (is_simplex ? 4 : 8); ++i)
      (holds(face, i) ? on[n_on++] : off) = vertices[i];
    for (const auto &[i, j] : {std::pair(0, 1), {2, 3}, {0, 2}, {1, 3}, {1, 2}})
      if (on[j] < on[i])
        std::swap(on[i], on[j]);
    const Triangle t{on[0], on[1], on[2]};
    Plane &plane = planes[face];
    plane.anchor = t[0];
    plane.normal = direction_of(area_normal(t));
    if (dot(plane.normal, off - t[0]) < 0)
      plane.normal = -1 * plane.normal;
    const double magnitude =
      std::max({largest_entry(t[0]), largest_entry(t[1]), largest_entry(t[2])});
    plane.offset_error = 16 * epsilon * magnitude;
    plane.tilt_error = std::count(plane.normal.begin(), plane.normal.end(), 0.) == 2
                         ? 0
                         : plane.offset_error / thickness(t);
  }

  void
  Polytope::update_planes(const unsigned int new_faces)
  {
    std::array<Vec3, 8> vertices{};
    for (unsigned int i = 0; i < (is_simplex ? 4 : 8) && new_faces != 0; ++i)
      vertices[i] = real_point(vertex(i));
    for (unsigned int face = 0; face < n_faces(); ++face)
      {
        if ((new_faces >> face & 1) != 0)
          set_plane(face, vertices);
        const Vec3 across = edges[is_simplex ? std::max(face, 1U) - 1 : face / 2];
        planes[face].inverse_height = 1 / std::abs(dot(planes[face].normal, real_vector(across)));
      }
  }

  std::array<Polytope, 2>
  Polytope::halves() const
  {
    std::array<unsigned int, 2> ends{};
    double longest = 0;
    for (unsigned int a = 0; a < (is_simplex ? 3 : 1); ++a)
      for (unsigned int b = a + 1; b < 5; ++b)
        if (const bool is_edge = is_simplex ? b < 4 : b != 3;
            is_edge && (section == no_face || holds(section, a) == holds(section, b)))
          if (const double length = norm(real_vector(vertex(b) - vertex(a))); length > longest)
            {
              longest = length;
              ends = {a, b};
            }

    std::array<Polytope, 2> result{*this, *this};
    const Vec3 middle = vertex(ends[0]) + off_centre * (vertex(ends[1]) - vertex(ends[0]));
    for (unsigned int side = 0; side < 2; ++side)
      {
        Polytope &half = result[side];
        const unsigned int axis = ends[1] / 2;
        if (is_simplex)
          {
            std::array<Vec3, 4> vertices{vertex(0), vertex(1), vertex(2), vertex(3)};
            vertices[ends[1 - side]] = middle;
            half.origin = vertices[0];
            half.edges = {
              vertices[1] - vertices[0], vertices[2] - vertices[0], vertices[3] - vertices[0]};
          }
        else
          {
            half.origin = side == 0 ? origin : middle;
            half.edges[axis] = side == 0 ? middle - origin : vertex(ends[1]) - middle;
          }
        half.update_planes(1U << (is_simplex ? ends[side] : 2 * axis + 1 - side));
      }
    return result;
  }

  Polytope::Span
  Polytope::bounding_span() const
  {
    const Frame along = frame(section == no_face ? 0 : section);
    const double depth = section == no_face ? 0.5 : 0;
    Span span{real_point(along.point({0.5, 0.5, depth})),
              {0.5 * real_vector(along.axes[0]),
               0.5 * real_vector(along.axes[1]),
               depth * real_vector(along.axes[2])},
              0};
    span.margin = 1e-9 * (largest_entry(span.axes[0]) + largest_entry(span.axes[1])) +
                  affine_error * largest_entry(span.centre);
    return span;
  }

  Polytope::Frame
  Polytope::frame(const unsigned int floor, const unsigned int ceiling) const
  {
    Frame result{is_simplex, {0, 0, floor}, ceiling, {}, {}};
    if (is_simplex)
      {
        for (unsigned int face = 0, k = 0; face < 4; ++face)
          if (face != floor && face != ceiling)
            result.faces[k++] = face;
        result.origin = vertex(ceiling);
        for (unsigned int k = 0; k < 3; ++k)
          result.axes[k] = vertex(result.faces[k]) - result.origin;
        return result;
      }
    const auto [u, v] = other_axes(floor / 2);
    result.faces = {2 * u, 2 * v, floor};
    result.origin = origin + (floor % 2) * edges[floor / 2];
    result.axes = {edges[u], edges[v], (floor % 2 == 0 ? 1 : -1) * edges[floor / 2]};
    return result;
  }

  Shares
  Polytope::shares_of(const Vec3 &real_point, const double rounding) const
  {
    Shares result{};
    for (unsigned int face = 0; face < n_faces(); ++face)
      {
        const Plane &plane = planes[face];
        const Vec3 offset = real_point - plane.anchor;
        const double distance = dot(plane.normal, offset);
        const double error =
          std::max(rounding, plane.offset_error) + plane.tilt_error * largest_entry(offset);
        result[face] = std::abs(distance) > error ? distance * plane.inverse_height : 0;
      }
    return result;
  }

  bool
  Polytope::clip(const PlacedPolyhedron &solid, const ItemIndex facet, Fragment &fragment) const
  {
    const Polyhedron &local = *solid.local;
    fragment.facet = facet;
    fragment.vertices.clear();
    for (ItemIndex half_edge = 3 * facet; half_edge < 3 * facet + 3; ++half_edge)
      fragment.vertices.push_back(
        {shares_of(solid.vertex(local.soup.vertex_of(half_edge, 0)), solid.rounding),
         local.edge_kinds[half_edge] != EdgeKind::flat});

    if (section != no_face && (fragment.faces_in(n_faces()) >> section & 1) == 0)
      {
        boost::container::static_vector<Shares, 3> ends;
        for (unsigned int k = 0; k < 3; ++k)
          if (const Shares &a = fragment.vertices[k].shares,
              &b = fragment.vertices[(k + 1) % 3].shares;
              a[section] == 0 || (b[section] != 0 && (a[section] < 0) != (b[section] < 0)))
            ends.push_back(a[section] == 0 ? a : crossing(a, b, section));
        if (ends.size() != 2 || !clip(ends[0], ends[1]))
          return false;
        fragment.vertices = {{ends[0], true}, {ends[1], false}};
      }
    else
      for (unsigned int face = 0; face < n_faces(); ++face)
        if (!clip_by_face(fragment, face))
          return false;
    fragment.normal = solid.normal(facet);
    return true;
  }

  bool
  Polytope::clip(Shares &from, Shares &to) const
  {
    for (unsigned int face = 0; face < n_faces(); ++face)
      if (static_cast<int>(face) != section && std::min(from[face], to[face]) < 0)
        {
          if (std::max(from[face], to[face]) <= 0)
            return false;
          (from[face] < 0 ? from : to) = crossing(from, to, face);
        }
    return true;
  }
} // namespace CutMap::internal
