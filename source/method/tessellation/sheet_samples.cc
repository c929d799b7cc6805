#include <method/tessellation/sheet_samples.h>
#include <method/transform/grid_base.h>
#include <numerics/base/vector_instructions.h>
#include <numerics/polynomial/modes.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The interpolation error is taken as this multiple of the last Chebyshev coefficients. It is
     * large because they fall off slowly near a vertical tangent.
     */
    constexpr double tail_multiple = 16;

    /** The interpolant's degree, in both directions of the base. */
    constexpr unsigned int degree = 8;

    /** The sign of the interpolant, if it clears 0 by a multiple of its error. */
    std::optional<TileSign>
    sign_of_samples(const Polynomial &values, const double noise, Arena &arena)
    {
      const Interval sampled = range(values);
      if (sampled.largest() <= noise)
        return TileSign::zero;
      if (sampled.clearance() <= noise)
        return std::nullopt;

      const Polynomial modes = values_to_modes(values, arena);
      const double margin = tail_multiple * (tail(modes, 0) + tail(modes, 1));
      const Polynomial rest = modes_to_bernstein(modes, arena);
      const bool negative = sampled.lower < 0;
      for (unsigned int i = 0; i < rest.size(); ++i)
        rest.coefficients[i] = (negative ? -1 : 1) * rest.coefficients[i] - margin;
      if (prove_sign(rest, range(rest), arena) != CellSign::positive)
        return std::nullopt;
      return negative ? TileSign::negative : TileSign::positive;
    }

    /** Lobatto points over the base of a tile, crowded towards its folds. */
    Columns
    sampling_grid(const Placement &placement, const Tile &tile, Arena &arena)
    {
      std::array<std::array<double, degree + 1>, 2> shares;
      for (int level = 0; level < 2; ++level)
        for (unsigned int i = 0; i <= degree; ++i)
          shares[level][i] =
            stretched(stretch_for_folds(tile, level), lobatto_points(degree)[i])[0];

      constexpr unsigned int n_blocks = degree / n_lanes + 1;
      Columns columns{degree + 1, n_blocks, 1, {n_blocks, arena}, {}, {n_blocks, arena}};
      for (unsigned int block = 0; block < n_blocks; ++block)
        {
          const Lanes t = gather(shares[0].data(), block * n_lanes, degree + 1);
          columns.outer.set(block, (1. - t) * tile.lower[0]->value + t * tile.upper[0]->value);
          columns.weights.set(block, Lanes{});
        }
      const HeightValues lower = evaluate(placement, *tile.lower[1], columns, arena);
      const HeightValues upper = evaluate(placement, *tile.upper[1], columns, arena);
      columns.middle = multiply_rows(
        columns, lower, upper, {shares[1].data(), shares[1].data(), degree + 1}, arena);
      return columns;
    }
  } // namespace

  SheetSigns
  sample_sheet(const PointEvaluator &evaluator, const Tile &tile, const Trace &trace, Arena &arena)
  {
    const Arena::Scope scope(arena);
    const Field &field = *trace.field;
    const Field &surface = *trace.on[2]->trace.field;
    const bool on_contour = trace.on_own_contour(2);
    const double orientation = trace.on[2]->rising ? 1 : -1;

    const Frame &frame = evaluator.frame;
    const Placement placement(frame, Box(), no_face, nullptr);
    const Columns columns = sampling_grid(placement, tile, arena);
    const HeightValues top = evaluate(placement, *trace.on[2], columns, arena);
    const Polynomial values = allocate({degree, degree, 0}, arena);
    const Polynomial slopes = allocate({degree, degree, 0}, arena);
    dispatch([&]() CUTMAP_INLINE_LAMBDA {
      for (unsigned int entry = 0; entry < columns.n_entries(); ++entry)
        {
          const unsigned int block = entry / columns.n_rows;
          const std::array<Lanes, 3> x =
            frame.position(std::array{columns.outer[block], columns.middle[entry], top[entry]});
          const auto in_slice = [&](const Field &of) CUTMAP_INLINE_LAMBDA {
            const std::array<Lanes, 4> f = differentiate(of.polynomial, x);
            const std::array gradient{f[1], f[2], f[3]};
            return std::array{f[0], frame.component(gradient, 1), frame.component(gradient, 2)};
          };
          std::array<Lanes, 3> f = in_slice(field);
          if (!on_contour)
            {
              // Along the sheet s = 0, the derivative is f_1 - f_2 s_1 / s_2. It is multiplied by
              // |s_2|, which vanishes at a fold, so that it stays bounded.
              const std::array<Lanes, 3> s = in_slice(surface);
              f[1] = orientation * (f[1] * s[2] - f[2] * s[1]);
            }
          for (unsigned int lane = 0, i = block * n_lanes; lane < n_lanes && i <= degree;
               ++lane, ++i)
            {
              const unsigned int index = i + entry % columns.n_rows * (degree + 1);
              values.coefficients[index] = f[0][lane];
              slopes.coefficients[index] = f[1][lane];
            }
        }
    });

    const double noise = noise_factor(evaluator.frame, trace) * field.noise;
    const double slope_noise =
      noise_growth * (on_contour ? field.noise
                                 : field.noise * surface.steepest_slope() +
                                     surface.noise * field.steepest_slope());
    return {sign_of_samples(values, noise, arena), sign_of_samples(slopes, slope_noise, arena)};
  }
} // namespace CutMap::internal
