#include <method/mapping/flat_body.h>
#include <numerics/base/extent.h>

namespace CutMap::internal
{
  FlatBody::Column
  FlatBody::column(const double s, const double t) const
  {
    const Vec3 first = corners[1] - corners[0];
    if (dimension < 2)
      return {
        dimension == 0 ? corners[0] : corners[0] + s * first, {}, dimension == 0 ? 1 : norm(first)};
    const Vec3 second = corners[3] - corners[2];
    const Vec3 along_t = (corners[2] - corners[0]) + s * (second - first);
    const Vec3 area = cross(first + t * (second - first), along_t);
    const Vec3 foot = corners[0] + s * first + t * along_t;
    if (dimension == 2)
      return {foot, {}, norm(area)};
    const auto rise_at = [&](const unsigned int i) {
      return (1 - s) * (corners[i + 4] - corners[i]) + s * (corners[i + 5] - corners[i + 1]);
    };
    const Vec3 rise = (1 - t) * rise_at(0) + t * rise_at(2);
    return {foot, rise, std::abs(dot(area, rise))};
  }
} // namespace CutMap::internal
