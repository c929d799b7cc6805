#include <method/mapping/nested_body.h>
#include <method/subdivision/grading.h>
#include <method/transform/grid_transform.h>
#include <numerics/polynomial/modes.h>

#include <boost/container/small_vector.hpp>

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
      const double *points = lobatto_points(n - 1);
      const double *centre = nodes.points + 3 * (size / 2);
      for (unsigned int parameter = 0; parameter < n_curved; ++parameter)
        {
          const std::size_t stride = parameter + 1 < n_curved ? n : 1;
          std::array<double, 4> tails{};
          for (std::size_t line = 0; line < size / n; ++line)
            for (const bool is_last : {false, true})
              {
                std::array<double, 4> sums{};
                for (std::size_t k = 0, i = line * (n / stride); k < n; ++k, i += stride)
                  {
                    // At the Lobatto points t_k, the last two Chebyshev polynomials are ±(-1)^k and
                    // ±(-1)^k (1 - 2 t_k). The coefficient of the last one counts half.
                    const double mode = (k % 2 == 0 ? 1 : -1) * (is_last ? 1 : 2 - 4 * points[k]);
                    const double term = mode * nodes.weights[i];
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

    /**
     * Tries the stretches at a parameter's folds, and keeps the one that shrinks the last
     * coefficients most, if any is worthwhile.
     */
    void
    choose_stretch(NestedMapping &mapping,
                   const unsigned int parameter,
                   const Stretch offered,
                   Arena &scratch)
    {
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
  } // namespace

  bool
  grade(NestedMapping mapping,
        unsigned int max_windows,
        std::vector<NestedMapping> &mappings,
        std::size_t &work,
        Arena &scratch)
  {
    for (unsigned int parameter = mapping.dimension(); parameter-- > 0;)
      if (const Stretch offered = stretch_for_folds(mapping.body->tile, mapping.level(parameter));
          offered != Stretch::none)
        {
          work += stretch_cost;
          choose_stretch(mapping, parameter, offered, scratch);
          if (mapping.stretch[parameter] != Stretch::none)
            max_windows = std::max(max_windows, windows_for_folds);
        }

    boost::container::small_vector<NestedMapping, 8> untested{mapping};
    for (unsigned int n_windows = 1; !untested.empty();)
      {
        const NestedMapping window = untested.back();
        untested.pop_back();
        work += window_cost;
        const auto [measure, tail] =
          window.dimension() > 0 ? analyse<8>(window, scratch) : Spectra();
        const auto worst =
          static_cast<unsigned int>(std::max_element(tail.begin(), tail.end()) - tail.begin());
        if (std::isfinite(measure) && tail[worst] <= std::max(resolved_share * measure, negligible))
          mappings.push_back(window);
        else if (!std::isfinite(measure) || ++n_windows > max_windows)
          return false;
        else
          untested.insert(untested.end(),
                          {window.restricted(worst, 0.5, 1), window.restricted(worst, 0, 0.5)});
      }
    return true;
  }
} // namespace CutMap::internal
