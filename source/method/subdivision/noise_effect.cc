#include <method/mapping/nested_body.h>
#include <method/subdivision/noise_effect.h>

namespace CutMap::internal
{
  namespace
  {
    /** Field::noise is a bound. An interpolant's usual error is this share of it. */
    constexpr double usual_share = 0.25;

    /**
     * A shift below this share of the box is ignored, unless the function is noisy. Rounding alone
     * exceeds it only where the box is tiny or the field is flat.
     */
    constexpr double noticeable_shift = 1e-9;

    /**
     * A surface grazes a face if the sine of their angle is below this. At a larger angle the gap
     * is hardly wider than the shift, and is ignored.
     */
    constexpr double grazing = 0.05;

    /** A point this close to a face, as a share of the box, lies on it. */
    constexpr double on_face = 1e-3;

    /**
     * How far noise moves the zero set at @p x, as a share of the box. This is large at a neck,
     * where two sheets pass so close that the noise decides whether they cross. Mappings end at
     * necks.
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
    // At an almost aligned face both boxes have the same polynomial, so there is no gap.
    if (mapping.codimension() != 1 || mapping.placement->is_flat ||
        !mapping.body->zeros[0]->is_sampled || mapping.body->zeros[0]->almost_aligned_axes != 0)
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
