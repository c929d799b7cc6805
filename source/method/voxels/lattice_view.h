#ifndef CUTMAP_METHOD_VOXELS_LATTICE_VIEW_H
#define CUTMAP_METHOD_VOXELS_LATTICE_VIEW_H

// An affine cell whose axes are not those of an image, seen from the image.
//
// The view is the box of the lattice round that cell, and serves as a cell itself. The real cell's
// faces become *walls* in it. So most pieces of the image are whole boxes again, and only those at
// a wall cost more. Only shapes are known in a view, since they do not depend on the cell.

#include <geometry/shape/circuit.h>
#include <method/voxels/alignment.h>

#include <boost/container/static_vector.hpp>

namespace CutMap::internal
{
  class LatticeView final : public CellWithoutValues
  {
  public:
    /** @p part is the cell, or a box of it. The view's #to_cell is made in @p arena. */
    LatticeView(CellLevelSets &cell, const Polytope &part, const GreySpline &spline, Arena &arena);

    /** A bit for each wall. */
    unsigned int
    all_walls() const
    {
      return (1U << walls.size()) - 1;
    }

    /** Drops those of the walls that miss a box. False if the box is outside the cell. */
    bool
    keep_walls_in(const Box &box, unsigned int &open) const;

    /** The circuit that is yes within these walls, on a box. */
    Circuit
    circuit_of(unsigned int open, const Box &box, Arena &arena) const;

    const LevelSetKind *
    own_kind(const unsigned int level_set) const override
    {
      return cell.own_kind(level_set);
    }

    void
    real_points(const Grid &grid, const std::array<double *, 3> &coordinates) override;

    double
    remoteness() const override
    {
      return own_remoteness;
    }

    const Chart *to_cell = nullptr;

  private:
    /** The cell is where `offset + slope . x` is negative. */
    struct Wall
    {
      double offset;
      Vec3 slope;
      double noise;
    };

    CellLevelSets &cell;

    /** Its local coordinates are the view's. */
    Motion motion;
    double own_remoteness;

    /** A face that is normal to an axis of the lattice is one of the view's own, and no wall. */
    boost::container::static_vector<Wall, 6> walls;
  };
} // namespace CutMap::internal

#endif
