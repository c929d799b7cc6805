#include <method/mapping/nested_body.h>
#include <method/subdivision/grading.h>
#include <method/transform/grid_transform.h>
#include <numerics/polynomial/modes.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The distance of the samples from an end of a window, which may be singular, as a share of the
     * window.
     */
    constexpr double usual_inset = 2e-6;

    /** That distance at a fold or a crossing, towards which the rounding error grows. */
    constexpr double noisy_inset = 1e-2;

    /** A stretch is kept if it shrinks the last Chebyshev coefficients to less than this share. */
    constexpr double worthwhile_share = 0.3;

    /** The rounding error of those coefficients, as a share of the measure. */
    constexpr double rounding_share = 1e-14;

    /** The cost of choosing a stretch, in the unit of Findings::work. */
    constexpr unsigned int stretch_cost = 20;

    /** The cost of checking one window, in the same unit. */
    constexpr unsigned int window_cost = 3;

    /**
     * A window is halved if its density's Chebyshev coefficients 6 and 7 exceed this share of its
     * measure. Those of an ordinary tile stay below it.
     */
    constexpr double resolved_share = 5e-4;

    /**
     * Coefficients below this, in the measure of the reference cell, are rounding error and always
     * pass.
     */
    constexpr double negligible = 1e-13;

    /**
     * A stretched mapping may have at least this many windows, since a stretch raises the degree of
     * the density's smooth terms.
     */
    constexpr unsigned int windows_for_folds = 16;

    struct Spectra
    {
      double measure = 0;

      /** For each parameter, the size of the last two Chebyshev coefficients. */
      Vec3 tail{};
    };

    /**
     * The weights that turn the terms of sampling_rule() at n Chebyshev-Lobatto points into the
     * last two Chebyshev coefficients, up to their signs.
     */
    template <unsigned int n>
    const std::array<std::array<double, n>, 2> &
    last_modes()
    {
      static const auto table = [] {
        std::array<std::array<double, n>, 2> result{};
        for (unsigned int i = 0; i < n; ++i)
          {
            result[1][i] = i % 2 == 0 ? 1 : -1;
            result[0][i] = 2 * result[1][i] * (1 - 2 * lobatto_points(n - 1)[i]);
          }
        return result;
      }();
      return table;
    }

    /**
     * Chebyshev-Lobatto points that reach almost to the ends, where Gauss points would miss a kink.
     * The ends themselves may be singular, and the rounding error grows towards a fold or a
     * crossing.
     */
    LineNodes
    sampling_rule(const NestedMapping &mapping,
                  const unsigned int parameter,
                  const unsigned int n,
                  Arena &scratch)
    {
      const auto inset =
        [&](const Stretch end, const HeightFunctions &bounds, const bool is_at_end) {
          const Stretch stretch = mapping.stretch[parameter];
          const bool is_noisy = stretch == end || stretch == Stretch::both ||
                                bounds[mapping.level(parameter)]->crossing;
          return is_at_end && is_noisy ? noisy_inset : usual_inset;
        };
      const Tile &tile = mapping.body->tile;
      const double from = inset(Stretch::lower, tile.lower, mapping.window.lower[parameter] == 0);
      const double to = 1 - inset(Stretch::upper, tile.upper, mapping.window.upper[parameter] == 1);
      auto *points = scratch.array<double>(n);
      auto *weights = scratch.array<double>(n);
      for (unsigned int i = 0; i < n; ++i)
        {
          points[i] = from + (to - from) * lobatto_points(n - 1)[i];
          weights[i] = (i == 0 || i == n - 1 ? 0.5 : 1) / (n - 1);
        }
      return {points, weights, n};
    }

    /**
     * The last Chebyshev coefficients of the density and of its products with the coordinates, from
     * n points per direction.
     */
    template <unsigned int n>
    Spectra
    analyse(const NestedMapping &mapping, Arena &scratch)
    {
      const Arena::Scope scope(scratch);
      const unsigned int dimension = mapping.dimension();
      const Placement &placement = *mapping.placement;

      // A volume's density is constant along the columns, so one point is enough there.
      const unsigned int n_curved = mapping.codimension() == 0 ? dimension - 1 : dimension;
      TensorRule rule{gauss(1), gauss(1), gauss(1)};
      for (unsigned int parameter = 0; parameter < n_curved; ++parameter)
        rule[parameter] = sampling_rule(mapping, parameter, n, scratch);
      const std::size_t size = n_nodes(rule, dimension);
      const std::size_t room = size + NodeArrays::slack;
      const NodeArrays nodes{3,
                             scratch.array<double>(3 * room),
                             scratch.array<double>(room),
                             scratch.array<double>(9 * room)};
      NodeArrays next = nodes;
      GridTransform(scratch).apply(mapping, rule, next);

      Spectra result;
      for (std::size_t i = 0; i < size; ++i)
        result.measure += nodes.weights[i];
      const double *centre = nodes.points + 3 * (size / 2);
      for (unsigned int parameter = 0; parameter < n_curved; ++parameter)
        {
          const std::size_t stride = parameter + 1 < n_curved ? n : 1;
          std::array<double, 4> tails{};
          for (std::size_t line = 0; line < size / n; ++line)
            for (const std::array<double, n> &mode : last_modes<n>())
              {
                std::array<double, 4> sums{};
                for (std::size_t k = 0, i = line * (n / stride); k < n; ++k, i += stride)
                  {
                    const double term = mode[k] * nodes.weights[i];
                    sums[3] += term;
                    for (unsigned int axis = 0; axis < 3; ++axis)
                      sums[axis] += term * (nodes.points[3 * i + axis] - centre[axis]);
                  }
                for (unsigned int c = 0; c < 4; ++c)
                  tails[c] += std::abs(sums[c]) * (c < 3 ? placement.inverse_extent[c] : 1);
              }
          result.tail[parameter] = *std::max_element(tails.begin(), tails.end());
        }
      return result;
    }
  } // namespace

  void
  Grader::choose_stretch(NestedMapping &mapping,
                         const unsigned int parameter,
                         const Stretch offered)
  {
    work += stretch_cost;
    constexpr unsigned int n = 16;
    const Spectra plain = analyse<n>(mapping, scratch);
    const double noise = rounding_share * plain.measure;
    double least = std::isfinite(noise) ? worthwhile_share * plain.tail[parameter] - noise : huge;
    NestedMapping trial = mapping;
    for (const Stretch stretch : {Stretch::lower, Stretch::upper, Stretch::both})
      if (least > 0 && (stretch == offered || offered == Stretch::both))
        {
          trial.stretch[parameter] = stretch;
          trial.is_whole = false;
          if (const auto [measure, tail] = analyse<n>(trial, scratch); tail[parameter] < least)
            {
              least = worthwhile_share * tail[parameter] - rounding_share * measure;
              mapping = trial;
            }
        }
  }

  bool
  Grader::cut_into_windows(const NestedMapping &mapping, unsigned int &cuts_left)
  {
    work += window_cost;
    const auto [measure, tail] = analyse<8>(mapping, scratch);
    if (!std::isfinite(measure))
      return false;
    const auto worst =
      static_cast<unsigned int>(std::max_element(tail.begin(), tail.end()) - tail.begin());
    if (tail[worst] <= std::max(resolved_share * measure, negligible))
      {
        mappings.push_back(mapping);
        return true;
      }
    if (cuts_left == 0)
      return false;
    --cuts_left;
    return cut_into_windows(mapping.restricted(worst, 0, 0.5), cuts_left) &&
           cut_into_windows(mapping.restricted(worst, 0.5, 1), cuts_left);
  }

  bool
  Grader::grade(NestedMapping mapping)
  {
    unsigned int n_windows = max_windows;
    for (unsigned int parameter = mapping.dimension(); parameter-- > 0;)
      if (const Stretch offered = stretch_for_folds(mapping.body->tile, mapping.level(parameter));
          offered != Stretch::none)
        {
          choose_stretch(mapping, parameter, offered);
          if (mapping.stretch[parameter] != Stretch::none)
            n_windows = std::max(n_windows, windows_for_folds);
        }
    if (mapping.dimension() == 0)
      {
        mappings.push_back(mapping);
        return true;
      }
    unsigned int cuts_left = n_windows - 1;
    return cut_into_windows(mapping, cuts_left);
  }
} // namespace CutMap::internal
