#ifndef CUTMAP_METHOD_FACETS_POLYTOPE_H
#define CUTMAP_METHOD_FACETS_POLYTOPE_H

// A parallelepiped or a tetrahedron in real space, and the parts of a polyhedron's facets in it.
//
// Two cells must agree on which of them holds a facet that lies almost in their common face. So
// both compute a vertex's distance from that face from the same numbers, and round it to 0 alike.
// Clipping then interpolates these distances, which keeps their relative accuracy however small
// they are.

#include <geometry/level_set/cell_level_sets.h>
#include <geometry/polyhedron/polyhedron.h>

namespace CutMap::internal
{
  /** A point, by its distances from the faces. Each is a share of the polytope's height there. */
  using Shares = std::array<double, 6>;

  /** The part of a facet in a polytope. */
  struct Fragment
  {
    struct Vertex
    {
      Shares shares;

      /** Whether the surface bends or ends along the side to the next vertex. */
      bool starts_border;
    };

    /** A bit for each face that holds all vertices. */
    unsigned int
    faces_in(unsigned int n_faces) const;

    ItemIndex facet;

    /** Outward, and in real space. */
    Vec3 normal;

    /** A triangle gains at most one vertex from each face, but rounding may add more. */
    boost::container::small_vector<Vertex, 6> vertices;
  };

  /**
   * A cube has the faces 2 axis + side. Face i of a tetrahedron is opposite vertex i. A cell in 2D
   * is a #section of a polytope.
   */
  class Polytope
  {
  public:
    /** A box of a cell, or its part in a face. It is empty unless the cell's mapping is affine, up
     * to rounding and the distance @p slack. */
    static std::optional<Polytope>
    of_cell(CellLevelSets &cell, const Box &box, int face, double slack = 0);

    /** The points `origin + t_0 edges[0] + t_1 edges[1] + t_2 edges[2]` of real space. */
    static Polytope
    in_space(const Vec3 &origin, const Mat3 &edges);

    /** The two sides of a cut across the longest edge. */
    std::array<Polytope, 2>
    halves() const;

    /** Visits the facets that may meet the polytope, or its #section. */
    template <typename Visit>
    bool
    search(const PlacedPolyhedron &solid, const Visit &visit) const
    {
      const Span span = bounding_span();
      return solid.search(span.centre, span.axes, span.margin + solid.rounding, visit);
    }

    Shares
    shares_of(const Vec3 &real_point, double rounding) const;

    /**
     * Clips a facet by all faces except the #section. False if no area is left. With a section, the
     * fragment holds the facet's points in it instead, and has two vertices or lies in it whole.
     */
    bool
    clip(const PlacedPolyhedron &solid, ItemIndex facet, Fragment &fragment) const;

    /** Clips a segment by all faces except the #section. False if no length is left. */
    bool
    clip(Shares &from, Shares &to) const;

    unsigned int
    n_faces() const
    {
      return is_simplex ? 4 : 6;
    }

    /** The unit normal of a face that points into the polytope, in real space. */
    const Vec3 &
    inward(const unsigned int face) const
    {
      return planes[face].normal;
    }

    /** Coordinates (u, v, h), which are the shares of three faces. Columns run along h. */
    struct Frame
    {
      Vec3
      local(const Shares &shares) const
      {
        return {std::min(shares[faces[0]], 1.),
                std::min(shares[faces[1]], 1.),
                shares[ceiling] == 0 && !is_simplex ? 1 : std::min(shares[faces[2]], 1.)};
      }

      /** In the cell's reference coordinates. */
      Vec3
      point(const Vec3 &local) const
      {
        return origin + multiply_transposed(axes, local);
      }

      /** The h at which a column ends. */
      double
      height(const double u, const double v) const
      {
        return is_simplex ? std::max(1 - u - v, 0.) : 1;
      }

      bool is_simplex;
      std::array<unsigned int, 3> faces;
      unsigned int ceiling;
      Vec3 origin;
      Mat3 axes;
    };

    /** The frame whose columns run from the face @p floor to the face @p ceiling. */
    Frame
    frame(unsigned int floor, unsigned int ceiling) const;

    /** Some frame whose columns start on @p floor. */
    Frame
    frame(const unsigned int floor) const
    {
      return frame(floor, floor ^ 1U);
    }

    Vec3
    real_vector(const Vec3 &in_cell) const
    {
      return multiply_transposed(cell_edges, in_cell);
    }

    Vec3
    real_point(const Vec3 &in_cell) const
    {
      return cell_origin + real_vector(in_cell);
    }

    Vec3
    normal_in_cell(const Vec3 &real_normal) const
    {
      return direction_of(multiply(cell_edges, real_normal));
    }

    /** The cell's reference coordinates, as the local ones of a motion. */
    Motion
    cell_motion(unsigned int dim) const;

    /** In the cell's reference coordinates. A cube's vertex has the bits of its index as its
     * shares. */
    Vec3
    vertex(unsigned int index) const;

    bool
    holds(unsigned int face, unsigned int vertex) const;

    bool is_simplex = false;

    /** The face to which the integration is restricted, or no_face. */
    int section = no_face;

  private:
    struct Plane
    {
      Vec3 anchor;
      Vec3 normal;
      double inverse_height = 1;

      /** The rounding error of the anchor, and of the normal if the plane is slanted. */
      double offset_error = 0;
      double tilt_error = 0;
    };

    struct Span
    {
      Vec3 centre;
      Mat3 axes;
      double margin;
    };

    /** A parallelepiped round the polytope or its section. */
    Span
    bounding_span() const;

    /** Sets a face's plane from the real @p vertices. */
    void
    set_plane(unsigned int face, const std::array<Vec3, 8> &vertices);

    /** Sets these faces' planes from the affine map, and the heights of all. */
    void
    update_planes(unsigned int new_faces);

    Vec3 cell_origin{};
    Mat3 cell_edges = identity_matrix;

    /** Vertex 0 and its edges, in the cell's reference coordinates. */
    Vec3 origin{};
    Mat3 edges = identity_matrix;
    std::array<Plane, 6> planes{};
  };
} // namespace CutMap::internal

#endif
