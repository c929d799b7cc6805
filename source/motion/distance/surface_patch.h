#ifndef CUTMAP_MOTION_DISTANCE_SURFACE_PATCH_H
#define CUTMAP_MOTION_DISTANCE_SURFACE_PATCH_H

// The piece of a zero set in one cell, and the point of it that is closest to another.
//
// Saye (2014) lets Newton's method run on a cell's polynomial, past the cell if need be. Here it
// stops at the cell's faces instead, so that a corner in a face is found as well.

#include <motion/cells/cell_map.h>

#include <optional>

namespace CutMap::internal
{
  /** A point on a patch. */
  struct PatchPoint
  {
    Vec3 unit{};
    Vec3 point{};

    /** One bit for each face of the cell that keeps the point from coming closer. */
    unsigned int faces = 0;
  };

  /** It needs no mesh, and can be sent to another rank. */
  struct SurfacePatch
  {
    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int)
    {
      archive &is_simplex &boundary_faces &map &level_set &fields &unit_seeds &seeds &extent
        .lower &extent.upper;
    }

    /**
     * A local minimum of the distance to @p x, by Newton's method from a reference point. It is
     * empty if the method finds no point of the zero set.
     *
     * @param slack How far the point may lie beyond the faces, in reference coordinates.
     */
    std::optional<PatchPoint>
    descend(const Vec3 &x, const Vec3 &start, double slack) const;

    /** In real space. */
    Vec3
    gradient(const Vec3 &unit) const;

    /** The index of the seed that is nearest to @p x, and its squared distance. */
    std::pair<unsigned int, double>
    nearest_seed(const Vec3 &x) const;

    bool is_simplex = false;

    /** As NodalMesh::boundary_faces(). */
    unsigned int boundary_faces = 0;
    CellMap map;
    PowerForm level_set;

    /** The components of a field that is to be extended. */
    std::vector<PowerForm> fields;

    /** The nodes of the surface's quadrature rule. */
    std::vector<Vec3> unit_seeds;
    std::vector<Vec3> seeds;

    /** Of the cell. */
    Extent extent;
  };
} // namespace CutMap::internal

#endif
