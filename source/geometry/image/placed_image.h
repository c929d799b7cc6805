#ifndef CUTMAP_GEOMETRY_IMAGE_PLACED_IMAGE_H
#define CUTMAP_GEOMETRY_IMAGE_PLACED_IMAGE_H

// The set where an image's grey value is above a threshold, as a leaf of a shape.
//
// A solid from an image has two such leaves. One is its grey value, which continues outwards for
// ever. The other is its *domain*: the box round the voxels, without the missing ones. That is a
// mask of degree 0, with one large voxel if none is missing.

#include <geometry/image/grey_spline.h>
#include <geometry/region/region_logic.h>
#include <numerics/base/opaque.h>

#include <optional>

namespace CutMap::internal
{
  /** An image's leaf on one piece. */
  struct ImagePiece
  {
    /** Whether the piece's interior is above the threshold. */
    Truth answer;

    /** Set if the #answer is maybe. It is negative above the threshold, and is 0 on no face. */
    Polynomial polynomial{};

    /** A bit for each face across which the answer may jump. */
    unsigned int jumps = 0;
  };

  struct PlacedImage final : Opaque
  {
    static constexpr Kind own_kind = Kind::image;

    PlacedImage(GreySpline given, double threshold);

    static PlacedImage
    domain_of(const std::shared_ptr<const Voxels> &voxels,
              unsigned int dim,
              const Motion &to_index);

    /** A copy whose real coordinates are the local ones of @p motion. */
    PlacedImage
    moved(const Motion &motion, const std::optional<unsigned int> new_id) const
    {
      PlacedImage result = *this;
      result.spline.motion = composed(motion, spline.motion);
      result.id = new_id;
      return result;
    }

    /**
     * Whether these pieces are above the threshold. It is maybe too if there may be a surface in
     * one of the @p faces of their box, given as bits.
     */
    Truth
    answer(VoxelRange pieces, unsigned int faces = 0) const;

    ImagePiece
    piece(const VoxelIndex &index, Arena &arena) const;

    /** The surface id on the plane of a knot. */
    unsigned int
    id_at(unsigned int axis, int knot) const;

    /**
     * The threshold less the grey value. At degree 0 that has no zeros, so a multiple of the
     * distance from the surface takes its place.
     */
    Jet
    jet(const Vec3 &x) const override;

    double
    value(const Vec3 &x) const override;

    GreySpline spline;
    double threshold;

    /** If set, it takes the place of all other ids. */
    std::optional<unsigned int> id;

  private:
    unsigned int
    greys_of(const VoxelRange &pieces) const;

    Interval equal;
    bool is_domain = false;

    /** At degree 0: the voxels in a piece along each axis, and the change in value per voxel. */
    Vec3 voxels_per_piece{1, 1, 1};
    double steepness;
  };
} // namespace CutMap::internal

#endif
