#include <motion/distance/closest_points.h>
#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>

namespace CutMap::internal
{
  namespace
  {
    /** Lets a zero set that lies in a face count as inside the cell, in spite of rounding. */
    constexpr double face_slack = 1e-9;

    /** The seeds are so dense that a walk passes few patches. */
    constexpr unsigned int most_patches = 24;

    /** Past the boundary, a patch's polynomial serves for this many cells, and then a plane. */
    constexpr double continued_cells = 1;

    /**
     * The continued zero set may enter a mesh that is not convex. The distance from it is kept
     * above this share of the true one, which is the sine of a contact angle of 10°.
     */
    constexpr double least_share = 0.17;

    Extent
    extent_of(const std::vector<Vec3> &points)
    {
      Extent extent;
      for (const Vec3 &point : points)
        extent.include(point);
      return extent;
    }

    std::vector<Extent>
    seed_extents_of(const std::vector<SurfacePatch> &patches)
    {
      std::vector<Extent> extents;
      extents.reserve(patches.size());
      for (const SurfacePatch &patch : patches)
        extents.push_back(extent_of(patch.seeds));
      return extents;
    }
  } // namespace

  ClosestPoints::ClosestPoints(std::vector<SurfacePatch> given_patches,
                               std::vector<PeriodicCopy> copies)
    : patches(std::move(given_patches))
    , copies(std::move(copies))
    , seed_extents(seed_extents_of(patches))
    , tree(patches.size(), [&](const ItemIndex i) { return seed_extents[i]; })
  {
    for (const SurfacePatch &patch : patches)
      gap = std::max(gap, patch.extent.diagonal() / (patch.level_set.degree + 1));
  }

  bool
  ClosestPoints::may_be_within(const Vec3 &x, const double distance) const
  {
    const double square = (distance + gap) * (distance + gap);
    return std::any_of(copies.begin(), copies.end(), [&](const PeriodicCopy &copy) {
      const Vec3 image = copy(x);
      return !tree.search([&](const Extent &box) { return box.distance_square(image) <= square; },
                          [](ItemIndex) { return false; });
    });
  }

  ClosestPoints::Search::Seed
  ClosestPoints::Search::nearest_seed(const Vec3 &x, const double distance)
  {
    Seed seed{nullptr, 0};
    double least = distance * distance;
    const auto try_patch = [&](const SurfacePatch &patch) {
      if (const auto [index, square] = patch.nearest_seed(x); square < least)
        {
          seed = {&patch, index};
          least = square;
        }
      return true;
    };
    if (last_patch != nullptr)
      try_patch(*last_patch);
    surface.tree.search([&](const Extent &box) { return box.distance_square(x) < least; },
                        [&](const ItemIndex i) {
                          return surface.seed_extents[i].distance_square(x) >= least ||
                                 try_patch(surface.patches[i]);
                        },
                        &x);
    last_patch = seed.first;
    return seed;
  }

  void
  ClosestPoints::Search::list_rivals(const Extent &box, const Seed &first)
  {
    // For x in the box, |x - s|² - |x - f|² is linear, and least at a corner. In each coordinate
    // that is the side of the box towards which s lies from f.
    const Vec3 &f = first.first->seeds[first.second];
    const auto gain_at = [&](const unsigned int d, const double s) {
      return (s - f[d]) * (s + f[d] - 2 * (s > f[d] ? box.upper[d] : box.lower[d]));
    };
    const auto has_rival = [&](const Extent &seeds) {
      double gain = 0;
      for (unsigned int d = 0; d < 3; ++d)
        gain += std::min(gain_at(d, std::clamp(box.lower[d], seeds.lower[d], seeds.upper[d])),
                         gain_at(d, std::clamp(box.upper[d], seeds.lower[d], seeds.upper[d])));
      return gain < 0;
    };
    rivals.assign(1, first);
    if (images.size() > 1)
      surface.tree.search(has_rival, [&](const ItemIndex i) {
        const SurfacePatch &patch = surface.patches[i];
        if (has_rival(surface.seed_extents[i]))
          for (unsigned int k = 0; k < patch.seeds.size(); ++k)
            if (const Vec3 &s = patch.seeds[k];
                gain_at(0, s[0]) + gain_at(1, s[1]) + gain_at(2, s[2]) < 0)
              rivals.emplace_back(&patch, k);
        return true;
      });
    rivals.resize((rivals.size() + n_lanes - 1) / n_lanes * n_lanes, first);
    for (unsigned int d = 0; d < 3; ++d)
      {
        coordinates[d].resize(rivals.size());
        for (std::size_t k = 0; k < rivals.size(); ++k)
          coordinates[d][k] = rivals[k].first->seeds[rivals[k].second][d];
      }
  }

  ClosestPoints::Search::Seed
  ClosestPoints::Search::nearest_rival(const Vec3 &x) const
  {
    std::size_t nearest = 0;
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      Lanes least = broadcast(HUGE_VAL);
      Lanes places{};
      Lanes place{0, 1, 2, 3};
      for (std::size_t k = 0; k < rivals.size(); k += n_lanes, place += double(n_lanes))
        {
          Lanes square{};
          for (unsigned int d = 0; d < 3; ++d)
            square += (load(&coordinates[d][k]) - x[d]) * (load(&coordinates[d][k]) - x[d]);
          places = select(square < least, place, places);
          least = lesser(square, least);
        }
      unsigned int best = 0;
      for (unsigned int lane = 1; lane < n_lanes; ++lane)
        best = least[lane] < least[best] ? lane : best;
      nearest = static_cast<std::size_t>(places[best]);
    });
    return rivals[nearest];
  }

  const std::vector<ClosestPoint> &
  ClosestPoints::Search::find(const std::vector<Vec3> &points)
  {
    found.assign(points.size(), {});
    for (const PeriodicCopy &copy : surface.copies)
      {
        images.resize(points.size());
        std::transform(points.begin(), points.end(), images.begin(), copy);
        const auto reach = [&](const ClosestPoint &best) {
          return std::min(limit, best.distance) + surface.gap;
        };
        double furthest = 0;
        for (const ClosestPoint &best : found)
          furthest = std::max(furthest, reach(best));
        const Extent box = extent_of(images);
        const Seed first =
          nearest_seed(0.5 * (box.lower + box.upper), furthest + box.diagonal() / 2);
        if (first.first == nullptr)
          continue;
        list_rivals(box, first);
        for (std::size_t i = 0; i < points.size(); ++i)
          if (const auto [patch, seed] = nearest_rival(images[i]);
              norm(patch->seeds[seed] - images[i]) < reach(found[i]))
            if (const ClosestPoint end = surface.walk(images[i], *patch, seed);
                end.distance < found[i].distance && end.distance <= limit)
              found[i] = {end.patch, end.on_patch, &copy, end.distance};
      }
    return found;
  }

  ClosestPoint
  ClosestPoints::walk(const Vec3 &x, const SurfacePatch &first, const unsigned int seed) const
  {
    ClosestPoint best{
      &first, {first.unit_seeds[seed], first.seeds[seed], 0}, nullptr, norm(first.seeds[seed] - x)};
    std::array<const SurfacePatch *, most_patches> tried;
    unsigned int n_tried = 0;
    const auto improves = [&](const SurfacePatch &patch, const unsigned int start) {
      tried[n_tried++] = &patch;
      const auto found = patch.descend(x, patch.unit_seeds[start], face_slack);
      if (!found || !(norm(found->point - x) < best.distance))
        return false;
      best = {&patch, *found, nullptr, norm(found->point - x)};
      return true;
    };

    for (bool has_moved = improves(first, seed); has_moved && best.on_patch.faces != 0;)
      {
        has_moved = false;
        const Vec3 end = best.on_patch.point;
        const double size = best.patch->extent.diagonal();
        const Extent at_end = Extent{end, end}.widened(1e3 * face_slack * size);
        tree.search_in(at_end.widened(size), [&](const ItemIndex i) {
          const SurfacePatch &patch = patches[i];
          if (patch.extent.overlaps(at_end) &&
              std::count(tried.begin(), tried.begin() + n_tried, &patch) == 0)
            has_moved |= n_tried < most_patches && improves(patch, patch.nearest_seed(end).first);
          return best.on_patch.faces != 0;
        });
      }
    return best;
  }

  double
  ClosestPoints::continued_distance(const Vec3 &x, const ClosestPoint &closest)
  {
    const SurfacePatch &patch = *closest.patch;
    if ((closest.on_patch.faces & patch.boundary_faces) == 0)
      return closest.distance;
    const Vec3 image = (*closest.copy)(x);
    const PatchPoint end =
      patch.descend(image, closest.on_patch.unit, continued_cells).value_or(closest.on_patch);
    return std::clamp(std::abs(dot(direction_of(patch.gradient(end.unit)), image - end.point)),
                      least_share * closest.distance,
                      closest.distance);
  }
} // namespace CutMap::internal
