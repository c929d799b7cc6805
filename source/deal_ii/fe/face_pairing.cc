#include <deal_ii/fe/face_pairing.h>

#include <deal.II/base/geometry_info.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <cutmap/deal_ii_versions.h>

#include <deal_ii/cell/cell_kinds.h>
#include <deal_ii/cell/face_neighbors.h>
#include <deal_ii/cell/real_space.h>
#include <deal_ii/fe/cell_tools.h>

namespace CutMap::internal
{
  using namespace dealii;

  namespace
  {
    /**
     * A face's vertices, in the face's own order, in some cell's reference coordinates. A triangle
     * leaves the last unused.
     */
    template <int dim>
    using Corners = std::array<Point<dim>, GeometryInfo<dim>::vertices_per_face>;

    /** Periodic faces may differ by this fraction of their size, which is deal.II's own slack. */
    constexpr double periodic_mismatch = 1e-6;

    template <int dim>
    bool
    is_periodic(const FaceSide<dim> &side)
    {
      return side.cell->at_boundary(side.face) && side.cell->has_periodic_neighbor(side.face);
    }

    /** The neighbour on the cell's own level or a coarser one. It need not be active. */
    template <int dim>
    FaceSide<dim>
    neighbor_of(const FaceSide<dim> &side)
    {
      const auto &[cell, face] = side;
      if constexpr (dim == 1)
        return {cell->neighbor_or_periodic_neighbor(face), 1 - face};
      else if (is_periodic(side))
        return {cell->periodic_neighbor(face), cell->periodic_neighbor_face_no(face)};
      else
        {
          const CellFace<dim> behind = CellFace<dim>{cell, face}.from_behind();
          return {behind.cell, behind.face};
        }
    }

    /** Whether @p part is @p face or one of its descendants. */
    template <typename Face>
    bool
    covers(const Face &face, const Face &part)
    {
      bool found = face == part;
      for (unsigned int child = 0; !found && child < face->n_children(); ++child)
        found = covers<Face>(face->child(child), part);
      return found;
    }

    /** By the faces, since after anisotropic refinement a cell's level says nothing of its size. */
    template <int dim>
    bool
    is_finer(const FaceSide<dim> &side, [[maybe_unused]] const FaceSide<dim> &across)
    {
      if constexpr (dim > 1)
        {
          if (is_periodic(side))
            return side.cell->periodic_neighbor_is_coarser(side.face);
          const auto here = side.cell->face(side.face);
          const auto there = across.cell->face(across.face);
          return here != there && covers(there, here);
        }
      return false;
    }

    /** The active cell behind a face that is not refined, in a neighbour that may be. */
    template <int dim>
    FaceSide<dim>
    descend(FaceSide<dim> across, const FaceSide<dim> &behind)
    {
      while (across.cell->has_children())
        {
          const auto touches = [&](const unsigned int child) {
            if constexpr (dim == 1)
              return child == across.face;
            else
              return covers(across.cell->child(child)->face(across.face),
                            behind.cell->face(behind.face));
          };
          unsigned int child = 0;
          while (child < n_children_of(across.cell) && !touches(child))
            ++child;
          if (child == n_children_of(across.cell))
            refuse(behind.cell, "The neighbour has no child behind this cell's face");
          across.cell = across.cell->child(child);
        }
      return across;
    }

    /** Vertex indices settle this, whatever the face's orientation. */
    template <int dim>
    Corners<dim>
    corners_of(const FaceSide<dim> &side)
    {
      Corners<dim> corners;
      const auto face = side.cell->face(side.face);
      for (const unsigned int v : side.cell->vertex_indices())
        for (const unsigned int i : face->vertex_indices())
          if (face->vertex_index(i) == side.cell->vertex_index(v))
            corners[i] = point_at<dim>(unit_vertex(is_simplex(*side.cell), v).data());
      return corners;
    }

    /** The corners of the periodic partner of @p side's face, in @p side's coordinates. */
    template <int dim>
    Corners<dim>
    periodic_corners(const FaceSide<dim> &side, const FaceSide<dim> &partner)
    {
      const Corners<dim> own = corners_of(side);
      const auto &pairs = side.cell->get_triangulation().get_periodic_face_map();
      if (is_standard_orientation(pairs.at({side.cell, side.face}).second))
        return own;

      // The encoding of the other orientations varies with deal.II's version. Geometry does not.
      const auto here = side.cell->face(side.face);
      const auto there = partner.cell->face(partner.face);
      const Tensor<1, dim> shift = here->center() - there->center();
      Corners<dim> corners;
      unsigned int n_found = 0;
      unsigned int n_moved = 0;
      for (const unsigned int i : here->vertex_indices())
        for (const unsigned int j : here->vertex_indices())
          if (here->vertex(j).distance(there->vertex(i) + shift) <
              periodic_mismatch * here->diameter())
            {
              corners[i] = own[j];
              ++n_found;
              n_moved += i != j;
            }
      if (n_found != here->n_vertices() || n_moved == 0)
        refuse(side.cell,
               "Periodic faces must be translates of each other, or have the standard orientation");
      return corners;
    }

    /** The corners of @p part, if that is @p face or one of its descendants. */
    template <int dim, typename Face>
    std::optional<Corners<dim>>
    corners_of_part(const Face &face, const Corners<dim> &corners, const Face &part)
    {
      if (face == part)
        return corners;
      if (is_simplex(*face))
        return {};
      using Info = GeometryInfo<dim - 1>;
      for (unsigned int child = 0; child < face->n_children(); ++child)
        {
          Corners<dim> inner;
          for (unsigned int j = 0; j < inner.size(); ++j)
            {
              const Point<dim - 1> at = Info::child_to_cell_coordinates(
                Info::unit_cell_vertex(j), child, face->refinement_case());
              inner[j] = corners[0];
              for (unsigned int d = 0; d < dim - 1; ++d)
                inner[j] += at[d] * (corners[1U << d] - corners[0]);
            }
          if (const auto found = corners_of_part<dim>(face->child(child), inner, part))
            return found;
        }
      return {};
    }
  } // namespace

  template <int dim>
  std::optional<FaceSide<dim>>
  side_across(const FaceSide<dim> &side, const unsigned int subface, const bool on_level)
  {
    const auto &[cell, face] = side;
    const bool has_neighbor = !cell->at_boundary(face) || is_periodic(side);
    FaceSide<dim> across = has_neighbor ? neighbor_of(side) : side;

    // In 1D a face is a point, and so its only subface.
    const bool is_subface = dim > 1 && subface != numbers::invalid_unsigned_int;
    if constexpr (dim > 1)
      {
        const auto whole = is_periodic(side) ? across.cell->face(across.face) : cell->face(face);
        const bool refined =
          has_neighbor && whole->has_children() && !(is_periodic(side) && is_finer(side, across));
        if (is_subface)
          {
            if (!refined || subface >= whole->n_active_descendants())
              refuse(cell,
                     "Face " + std::to_string(face) + " has no subface " + std::to_string(subface));
            across.cell = is_periodic(side)
                            ? cell->periodic_neighbor_child_on_subface(face, subface)
                            : cell->neighbor_child_on_subface(face, subface);
            // The children of a simplex need not number their faces as it does.
            for (unsigned int f = 0; is_simplex(*across.cell) && f <= dim; ++f)
              if (covers(whole, across.cell->face(f)))
                across.face = f;
          }
        else if (refined && !on_level)
          return {};
      }
    if (!has_neighbor)
      return {};
    return on_level ? across : descend(across, is_subface || is_periodic(side) ? across : side);
  }

  template <int dim>
  unsigned int
  n_subfaces([[maybe_unused]] const FaceSide<dim> &side)
  {
    if constexpr (dim > 1)
      if (!side.cell->at_boundary(side.face) || is_periodic(side))
        {
          const FaceSide<dim> owner = is_periodic(side) ? neighbor_of(side) : side;
          if (const auto whole = owner.cell->face(owner.face);
              whole->has_children() && !(is_periodic(side) && is_finer(side, owner)))
            return whole->n_active_descendants();
        }
    return 0;
  }

  template <int dim>
  unsigned int
  subface_across([[maybe_unused]] const FaceSide<dim> &side)
  {
    if constexpr (dim > 1)
      {
        const auto &[cell, face] = side;
        if (cell->at_boundary(face) && cell->periodic_neighbor_is_coarser(face))
          return cell->periodic_neighbor_of_coarser_periodic_neighbor(face).second;
        if (!cell->at_boundary(face) && cell->neighbor_is_coarser(face))
          {
            const CellFace<dim> here{cell, face};
            return is_simplex(*cell) ? here.place_in(here.from_behind()).value()
                                     : cell->neighbor_of_coarser_neighbor(face).second;
          }
      }
    return numbers::invalid_unsigned_int;
  }

  template <int dim>
  bool
  leads_to(const FaceSide<dim> &side, const unsigned int subface, const FaceSide<dim> &other)
  {
    const bool on_level = !side.cell->is_active() || !other.cell->is_active();
    const auto found = side_across(side, subface, on_level);
    // Across a periodic face of non-standard orientation, and on a triangle's reversed line,
    // deal.II's functions number the subfaces in two different ways. There the finer cell decides.
    if (subface != numbers::invalid_unsigned_int && (is_periodic(side) || is_simplex(*side.cell)))
      return side_across(other, numbers::invalid_unsigned_int, on_level) == side;
    return found == other;
  }

  template <int dim>
  bool
  makes_rules(const FaceSide<dim> &side, const FaceSide<dim> &across)
  {
    if (is_finer(side, across))
      return true;
    if (is_finer(across, side))
      return false;
    // This rank may not have the level sets on the other cell's descendants.
    if (side.cell->is_active() != across.cell->is_active())
      return side.cell->is_active();
    // Unlike a cell's index, its id is the same on every rank.
    return side.cell == across.cell ? side.face < across.face : side.cell->id() < across.cell->id();
  }

  template <int dim>
  FaceMap
  map_between([[maybe_unused]] const FaceSide<dim> &from, const FaceSide<dim> &to)
  {
    FaceMap map;
    if constexpr (dim == 1)
      map.origin[0] = to.face;
    else
      {
        const bool periodic = is_periodic(to);
        const FaceSide<dim> whole = periodic ? neighbor_of(to) : to;
        const Corners<dim> source = corners_of(from);
        const auto target =
          corners_of_part<dim>(whole.cell->face(whole.face),
                               periodic ? periodic_corners(to, whole) : corners_of(to),
                               from.cell->face(from.face));
        if (!target)
          refuse(to.cell, "The neighbour's face is no part of this cell's face");

        // The third edge is the normal, whose image is zero.
        Mat3 edges{};
        Mat3 images{};
        for (unsigned int edge = 0; edge + 1 < dim; ++edge)
          {
            edges[edge] = padded<dim>(source[edge + 1] - source[0]);
            images[edge] = padded<dim>((*target)[edge + 1] - (*target)[0]);
          }
        if (dim == 2)
          edges[1] = identity_matrix[2];
        edges[2] = cross(edges[0], edges[1]);
        const Mat3 duals = CellJacobian(edges).inverse;
        for (unsigned int d = 0; d < dim; ++d)
          map.axes[d] = multiply_transposed(images, duals[d]);
        const Vec3 moved = map(padded<dim>(source[0]));
        for (unsigned int c = 0; c < dim; ++c)
          map.origin[c] = (*target)[0][c] - moved[c];
        map.face_ratio = norm(dim == 2 ? images[0] : cross(images[0], images[1])) / norm(edges[2]);
      }
    return map;
  }

#define CUTMAP_INSTANTIATE(dim)                                                                    \
  template std::optional<FaceSide<(dim)>> side_across(                                             \
    const FaceSide<(dim)> &, unsigned int, bool);                                                  \
  template bool leads_to(const FaceSide<(dim)> &, unsigned int, const FaceSide<(dim)> &);          \
  template unsigned int n_subfaces(const FaceSide<(dim)> &);                                       \
  template unsigned int subface_across(const FaceSide<(dim)> &);                                   \
  template bool makes_rules(const FaceSide<(dim)> &, const FaceSide<(dim)> &);                     \
  template FaceMap map_between(const FaceSide<(dim)> &, const FaceSide<(dim)> &);

  CUTMAP_INSTANTIATE(1)
  CUTMAP_INSTANTIATE(2)
  CUTMAP_INSTANTIATE(3)
#undef CUTMAP_INSTANTIATE
} // namespace CutMap::internal
