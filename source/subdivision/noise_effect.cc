#include <mapping/nested_body.h>
#include <subdivision/noise_effect.h>

namespace CutMap::internal
{
  namespace
  {
    /** Field::noise is a bound, and this share of it a usual error of an interpolant. */
    constexpr double usual_share = 0.25;

    /** Plain rounding reaches this share of a box only where the box is tiny or the field flat. */
    constexpr double noticeable_shift = 1e-9;

    /** At a larger angle with a face, a gap is hardly wider than the noise itself. */
    constexpr double grazing = 0.05;

    /** A point this close to a face, as a share of the box, lies on it. */
    constexpr double on_face = 1e-3;

    /**
     * Where two sheets pass close by each other, the noise decides whether they cross. Each such
     * neck is the end of a mapping.
     */
    double
    shift_at_neck(const Field &field, const Vec3 &x)
    {
      const double slope = norm(value_and_gradient(field.whole, x).gradient);
      const double shift = std::min(usual_share * field.noise / slope,
                                    std::sqrt(field.noise / field.bounds.range.largest()));
      return shift > noticeable_shift ? shift : 0;
    }

    double
    usual_shift(const Field &field)
    {
      const double slope = field.steepest_slope();
      return field.noise < slope ? usual_share * field.noise / slope : 0;
    }
  } // namespace

  double
  shift_by_noise(const Field &field)
  {
    const double shift = usual_shift(field);
    return field.is_noisy || shift > noticeable_shift ? shift : 0;
  }

  double
  gap_at_ends(const NestedMapping &mapping)
  {
    // On an almost aligned face both boxes have the same polynomial.
    if (mapping.codimension() != 1 || !mapping.body->zeros[0]->is_sampled ||
        mapping.body->zeros[0]->almost_aligned_axes != 0)
      return 0;
    const Placement &placement = *mapping.placement;
    const double size = *std::max_element(placement.extent.begin(), placement.extent.end());
    const Field &field = *mapping.body->zeros[0];
    const double shift = usual_shift(field);

    double gap = 0;
    for (unsigned int end = 0; end < 2 * mapping.dimension(); ++end)
      {
        const MappedNode node =
          mapping.node_in_chart(replaced({0.5, 0.5, 0.5}, static_cast<int>(end / 2), end % 2));
        Vec3 in_box = placement.off_face;
        for (unsigned int axis = 0; axis < 3; ++axis)
          {
            const double x = in_box[axis] +=
              (node.point[axis] - placement.origin[axis]) * placement.inverse_extent[axis];
            const double angle = norm(replaced(node.normals[0], static_cast<int>(axis), 0));
            if (placement.extent[axis] > 0 && std::min(x, 1 - x) < on_face && angle > 0 &&
                angle < grazing)
              gap += shift * placement.extent[axis] / std::max(angle, std::sqrt(shift));
          }
        if (!field.is_noisy && field.noise > 0)
          gap += size * shift_at_neck(field, in_box);
      }
    return gap * std::pow(size, mapping.dimension() - 1.);
  }
} // namespace CutMap::internal
