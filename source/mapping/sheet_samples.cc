#include <level_set/modes.h>
#include <mapping/sheet_samples.h>

namespace CutMap::internal
{
  namespace
  {
    constexpr unsigned int degree = 8;

    /** The sign of the interpolant, if it clears 0 by a multiple of its error. */
    std::optional<Label>
    sign_of_samples(const Polynomial &values, const double noise, Arena &arena)
    {
      const Interval sampled = range(values);
      if (sampled.largest() <= noise)
        return Label::zero;
      if (sampled.smallest() <= noise)
        return std::nullopt;

      const Polynomial modes = values_to_modes(values, arena);
      // Near a vertical tangent of the base the modes decay slowly, and many more are left out.
      const double margin = 16 * (tail(modes, 0) + tail(modes, 1));
      const Polynomial rest = modes_to_bernstein(modes, arena);
      const bool negative = sampled.lower < 0;
      for (unsigned int i = 0; i < rest.size(); ++i)
        rest.coefficients[i] = (negative ? -1 : 1) * rest.coefficients[i] - margin;
      if (prove_sign(rest, range(rest), arena) != CellSign::positive)
        return std::nullopt;
      return negative ? Label::negative : Label::positive;
    }
  } // namespace

  SheetSigns
  sample_sheet(const Probe &probe, const Tile &tile, const Trace &trace, Arena &arena)
  {
    const Arena::Scope scope(arena);
    const Field &field = *trace.field;
    const Field &surface = *trace.on[2]->trace.field;
    const bool on_contour = trace.on_own_contour(2);
    const double orientation = trace.on[2]->rising ? 1 : -1;

    const Polynomial values = allocate({degree, degree, 0}, arena);
    const Polynomial slopes = allocate({degree, degree, 0}, arena);
    const double *points = lobatto_points(degree);
    for (unsigned int i = 0; i <= degree; ++i)
      for (unsigned int j = 0; j <= degree; ++j)
        {
          const Vec3 t{stretched(stretch_for_folds(tile, 0), points[i])[0],
                       stretched(stretch_for_folds(tile, 1), points[j])[0],
                       0};
          const Vec3 u = probe.lift(trace, probe.point_in(tile, 1, t));
          const auto [value, f] = probe.partial_derivatives(field, u);
          const unsigned int index = i + j * (degree + 1);
          values.coefficients[index] = value;
          slopes.coefficients[index] = f[1];
          if (!on_contour)
            {
              // Multiplied through by the sheet's own slope, which vanishes at a fold.
              const Vec3 s = probe.partial_derivatives(surface, u).gradient;
              slopes.coefficients[index] = orientation * (f[1] * s[2] - f[2] * s[1]);
            }
        }

    const double noise = noise_factor(probe.frame, trace) * field.noise;
    const double slope_noise =
      noise_growth * (on_contour ? field.noise
                                 : field.noise * surface.steepest_slope() +
                                     surface.noise * field.steepest_slope());
    return {sign_of_samples(values, noise, arena), sign_of_samples(slopes, slope_noise, arena)};
  }
} // namespace CutMap::internal
