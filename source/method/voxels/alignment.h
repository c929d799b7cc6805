#ifndef CUTMAP_METHOD_VOXELS_ALIGNMENT_H
#define CUTMAP_METHOD_VOXELS_ALIGNMENT_H

// How an image's lattice lies in a cell whose axes are the lattice's own, in any order and
// direction. A box of such a cell can be cut at the knots, and then holds one polynomial.

#include <geometry/image/placed_image.h>
#include <geometry/level_set/bisection.h>
#include <method/facets/polytope.h>

namespace CutMap::internal
{
  /** The pieces that a box has volume in. */
  struct Footprint
  {
    bool
    is_one_piece() const
    {
      return pieces.first[0] == pieces.last[0] && pieces.first[1] == pieces.last[1] &&
             pieces.first[2] == pieces.last[2];
    }

    VoxelRange pieces{};

    /** A bit for each face of the pieces' box that the box reaches. */
    unsigned int faces = 0;
  };

  /** Along each axis, the distance in the lattice within which a point of a cell lies on a knot. */
  Vec3
  rounding_in(const GreySpline &spline, const Polytope &cell);

  /** As Polytope::of_cell(), with the slack of an image. */
  std::optional<Polytope>
  as_affine(CellLevelSets &cell, const Box &box, const GreySpline &spline);

  class LatticeAlignment
  {
  public:
    /** It is empty if the axes differ by more than rounding. @p cell is a whole hypercube. */
    static std::optional<LatticeAlignment>
    of(const GreySpline &spline, const Polytope &cell);

    Footprint
    footprint(const Box &box) const;

    /** The cut at a knot on one of the lattice's axes. */
    Bisection
    cut_at(unsigned int axis, int knot) const;

    /** The face of a cell or box that lies on the same side as this face of a piece. */
    unsigned int
    face_in_cell(const unsigned int face) const
    {
      return 2 * in_cell[face / 2] + (face % 2 ^ (scale[face / 2] < 0 ? 1 : 0));
    }

    /** A piece's polynomial on a box in it, in the box's own coordinates. */
    Polynomial
    on_box(Polynomial p, const VoxelIndex &piece, const Box &box, Arena &arena) const;

    /** Those of a footprint's faces that are among these faces of the cell. Both are bits. */
    unsigned int
    faces_among(const Footprint &footprint, const unsigned int of_cell) const
    {
      unsigned int result = 0;
      for (Mask rest = of_cell != 0 ? footprint.faces : 0; rest != 0; rest &= rest - 1)
        result |= (of_cell >> face_in_cell(first_of(rest)) & 1) << first_of(rest);
      return result;
    }

    /** The share of a box along a lattice axis within which a plane lies in the box's face. */
    double
    slack_in(const Box &box, const unsigned int axis) const
    {
      return rounding[axis] / span(axis, box).width();
    }

    /** The length of each of the cell's edges, in pieces. */
    Vec3
    pieces_per_edge() const
    {
      Vec3 result{};
      for (unsigned int axis = 0; axis < dim; ++axis)
        result[in_cell[axis]] = std::abs(scale[axis]);
      return result;
    }

  private:
    /** The ends of a box along an axis of the lattice. */
    Interval
    span(unsigned int axis, const Box &box) const;

    unsigned int dim = 3;

    /** The lattice coordinate u_a is `offset[a] + scale[a] * x[in_cell[a]]`. */
    std::array<unsigned int, 3> in_cell{0, 1, 2};
    Vec3 offset{};
    Vec3 scale{};
    Vec3 rounding{};
  };
} // namespace CutMap::internal

#endif
