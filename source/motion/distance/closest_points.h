#ifndef CUTMAP_MOTION_DISTANCE_CLOSEST_POINTS_H
#define CUTMAP_MOTION_DISTANCE_CLOSEST_POINTS_H

// The closest point on a whole zero set. A tree finds the nearest seed, and Newton's method goes on
// from there, from patch to patch.

#include <geometry/polyhedron/bounding_tree.h>
#include <motion/distance/surface_patch.h>

namespace CutMap::internal
{
  /** A rigid motion that takes a periodic mesh to one of its copies. */
  struct PeriodicCopy
  {
    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int)
    {
      archive &rotation &shift;
    }

    Vec3
    operator()(const Vec3 &x) const
    {
      return multiply(rotation, x) + shift;
    }

    Mat3 rotation = identity_matrix;
    Vec3 shift{};
  };

  struct ClosestPoint
  {
    /** Null if there is none within the limit. */
    const SurfacePatch *patch = nullptr;
    PatchPoint on_patch;

    /** It is closest to this copy of the given point. */
    const PeriodicCopy *copy = nullptr;
    double distance = HUGE_VAL;
  };

  class ClosestPoints
  {
  public:
    /** The first of the copies is the identity. */
    ClosestPoints(std::vector<SurfacePatch> patches, std::vector<PeriodicCopy> copies);

    /** False only if all of the zero set is further away. */
    bool
    may_be_within(const Vec3 &x, double distance) const;

    /** A thread's scratch space, and what it has learnt from its last search. */
    class Search;

    /**
     * The distance of @p x from the zero set, as if that went on past the mesh's boundary. The true
     * distance would have a kink at the contact line, and its interpolant another contact angle.
     */
    static double
    continued_distance(const Vec3 &x, const ClosestPoint &closest);

    bool
    has_rotated_copies() const
    {
      return std::any_of(copies.begin(), copies.end(), [](const PeriodicCopy &copy) {
        return copy.rotation != identity_matrix;
      });
    }

    const std::vector<SurfacePatch> patches;

  private:
    /** Goes downhill from a seed. */
    ClosestPoint
    walk(const Vec3 &x, const SurfacePatch &first, unsigned int seed) const;

    const std::vector<PeriodicCopy> copies;
    const std::vector<Extent> seed_extents;
    const BoundingTree tree;

    /** No point of the zero set is further than this from a seed. */
    double gap = 0;
  };

  class ClosestPoints::Search
  {
  public:
    Search(const ClosestPoints &surface, const double limit)
      : surface(surface)
      , limit(limit)
    {
    }

    /** One for each of some points that lie close together. It is valid until the next call. */
    const std::vector<ClosestPoint> &
    find(const std::vector<Vec3> &points);

  private:
    /** A patch, and the index of one of its seeds. */
    using Seed = std::pair<const SurfacePatch *, unsigned int>;

    /** Its patch is null if there is none within the distance. */
    Seed
    nearest_seed(const Vec3 &x, double distance);

    /** Lists the seeds that are nearer than @p first to some point of the box, and that one. */
    void
    list_rivals(const Extent &box, const Seed &first);

    Seed
    nearest_rival(const Vec3 &x) const;

    const ClosestPoints &surface;
    const double limit;
    const SurfacePatch *last_patch = nullptr;

    std::vector<Seed> rivals;

    /** By axis. They are padded to whole Lanes. */
    std::array<std::vector<double>, 3> coordinates;
    std::vector<Vec3> images;
    std::vector<ClosestPoint> found;
  };
} // namespace CutMap::internal

#endif
