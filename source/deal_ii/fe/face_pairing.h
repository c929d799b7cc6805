#ifndef CUTMAP_DEAL_II_FE_FACE_PAIRING_H
#define CUTMAP_DEAL_II_FE_FACE_PAIRING_H

// Finds the cell across a face, and how the two cells' reference coordinates correspond there.

#include <deal.II/grid/tria.h>

#include <numerics/base/vec3.h>

#include <optional>

namespace CutMap::internal
{
  /** A face, seen from one cell. */
  template <int dim>
  struct FaceSide
  {
    typename dealii::Triangulation<dim>::cell_iterator cell;
    unsigned int face = 0;

    bool
    operator==(const FaceSide &other) const
    {
      return cell == other.cell && face == other.face;
    }
  };

  /** An affine map between two cells' reference coordinates on their common face. */
  struct FaceMap
  {
    Vec3 origin{};

    /** The image of each axis. That of the face's normal is zero. */
    Mat3 axes{};

    Vec3
    operator()(const Vec3 &point) const
    {
      Vec3 image = origin;
      for (unsigned int d = 0; d < 3; ++d)
        for (unsigned int c = 0; c < 3; ++c)
          image[c] += axes[d][c] * point[d];
      return image;
    }

    /** The image's reference measure over that of the face. */
    double face_ratio = 1;
  };

  /**
   * The active cell across a face or a subface, periodic or not. There is none at the boundary, or
   * where a whole face has several. Throws InvalidInput if there is no such subface. With
   * @p on_level it is the cell of the same multigrid level, or a coarser one, and need not be
   * active.
   */
  template <int dim>
  std::optional<FaceSide<dim>>
  side_across(const FaceSide<dim> &side, unsigned int subface, bool on_level);

  /** Of a face, periodic or not. 0 unless the cells behind it are finer. */
  template <int dim>
  unsigned int
  n_subfaces(const FaceSide<dim> &side);

  /** Calls `visit(across)` for each active cell behind a face. */
  template <int dim, typename Visit>
  void
  for_each_side_across(const FaceSide<dim> &side, const Visit &visit)
  {
    if (const auto across = side_across(side, dealii::numbers::invalid_unsigned_int, false))
      return visit(*across);
    for (unsigned int subface = 0; subface < n_subfaces(side); ++subface)
      visit(*side_across(side, subface, false));
  }

  /** Which subface of a coarser neighbour this face is, or `invalid_unsigned_int`. */
  template <int dim>
  unsigned int
  subface_across(const FaceSide<dim> &side);

  /** Whether @p other is the cell across this face or subface. */
  template <int dim>
  bool
  leads_to(const FaceSide<dim> &side, unsigned int subface, const FaceSide<dim> &other);

  /** Whether @p side, rather than the one across, makes the rules. Both sides agree on this. */
  template <int dim>
  bool
  makes_rules(const FaceSide<dim> &side, const FaceSide<dim> &across);

  /** @p from is the side that makes the rules. */
  template <int dim>
  FaceMap
  map_between(const FaceSide<dim> &from, const FaceSide<dim> &to);
} // namespace CutMap::internal

#endif
