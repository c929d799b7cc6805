#include <method/quadrature/tolerance_scheme.h>
#include <numerics/base/interval.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A rule with this many points along a parameter is lengthened no further; the panel is halved
     * instead. On an ordinary tile, such a rule is exact to rounding error.
     */
    constexpr unsigned int max_points = 16;

    /** The factor on each error estimate, since the longer rule has an error of its own. */
    constexpr double safety = 2;

    /**
     * The largest error from noise, in reference measure. If the noise exceeds both this and the
     * tolerance, the rule is reported as low order.
     */
    constexpr double max_noise = 1e-10;

    /**
     * A panel narrower than this fraction of a parameter's range is not halved along it. Its error
     * counts as noise.
     */
    constexpr double least_width = 1e-14;

    /**
     * If refinement stalls on the integrand's error in a panel narrower than this fraction of a
     * parameter's range, the integrand is taken to have a pole there.
     */
    constexpr double pole_width = 1e-6;

    /**
     * The factor on the error estimate at such a pole, of which the nodes may miss most. The error
     * counts as the integrand's if, relative to what is allowed, it exceeds that of the measure by
     * the same factor. The value is empirical.
     */
    constexpr double unseen_at_pole = 100;

    /**
     * The range of the shift of the nodes in is_noise(), as a fraction of the panel. The shift must
     * be large enough to change the rounding errors, and small enough for terms of second order to
     * be negligible.
     */
    constexpr Interval shift_for_noise{1e-7, 1e-3};

    /** An error is noise if it is at most this multiple of the second difference in is_noise(). */
    constexpr double noise_multiple = 8;

    /**
     * A rule converges slowly if, lengthened to slow_points or more, it still has more than
     * slow_share of its previous error. The panel is then halved instead. Both values are
     * empirical.
     */
    constexpr unsigned int slow_points = 9;
    constexpr double slow_share = 0.2;

    /**
     * One round refines the errors that exceed both share_of_largest times the largest error, and
     * share_of_equal times the allowed error divided equally among all panels and parameters.
     */
    constexpr double share_of_largest = 0.01;
    constexpr double share_of_equal = 0.9;

    LineNodes
    longer(const LineNodes &rule)
    {
      return gauss(rule.size + std::clamp(rule.size / 3, 2U, max_gauss_points - Limits::points));
    }

    /**
     * Refines panels until their estimated errors add up to the tolerance. The error along one
     * parameter is estimated by the change that a longer Gauss rule brings there. The rule is
     * lengthened while it converges fast, and then the panel is halved along that parameter.
     */
    class ToleranceScheme
    {
    public:
      Accuracy
      refine(std::vector<Panel> &panels,
             const double tolerance,
             const double rounding_error,
             MomentIntegrator &new_integrator)
      {
        assert(!panels.empty());
        integrator = &new_integrator;
        dimension = panels.front().mapping.dimension();
        states.clear();
        for (const Panel &panel : panels)
          estimate_all(states.emplace_back(State{panel}));

        Accuracy accuracy;
        while (true)
          {
            Moments total;
            for (const State &state : states)
              total += state.moments;
            if (total.reference_measure == 0)
              break;
            // Rounding moves the piece's boundary. At best the piece is a cube with the edge
            // `size`, so the relative error of its measure is at least about rounding_error / size.
            const double size = std::pow(total.reference_measure, 1. / dimension);
            const double share = std::max(tolerance, rounding_error * (2 + 1 / size));
            allowed.measure = share * total.measure;
            allowed.integrals = share * total.magnitude;
            rounding.measure = rounding_error * total.measure / total.reference_measure;
            rounding.integrals = rounding_error * total.magnitude / total.reference_measure;

            Deviation error;
            Deviation noise;
            double reducible = 0;
            double largest = 0;
            for (const State &state : states)
              for (const Direction &direction : state.directions)
                {
                  error += direction.error;
                  noise += direction.is_frozen ? direction.error : Deviation();
                  reducible += reducible_error(direction);
                  largest = std::max(largest, reducible_error(direction));
                }
            const double bearable = std::max(share, max_noise / total.reference_measure);
            accuracy = {
              safety * std::max(error.integrals, error.measure * total.magnitude / total.measure),
              reducible <= 1 && noise.measure <= bearable * total.measure &&
                noise.integrals <= bearable * total.magnitude};
            if (integrator->is_exhausted() || (reducible <= 1 && !confirm_estimates()))
              break;
            if (reducible <= 1)
              continue;

            const double threshold =
              std::max(share_of_largest * largest,
                       share_of_equal / static_cast<double>(states.size() * dimension));
            for (std::size_t i = 0, size = states.size(); i < size && !integrator->is_exhausted();
                 ++i)
              improve(i, threshold);
          }

        panels.clear();
        for (const State &state : states)
          panels.push_back(state.panel);
        return accuracy;
      }

    private:
      struct Direction
      {
        Deviation error;

        /** Whether the last lengthening of the rule reduced the error too little; see slow_share.
         */
        bool is_slow = false;

        /** Whether the error is noise, which no refinement reduces. */
        bool is_frozen = false;

        /** Whether confirm_estimates() has checked the error with a third rule. */
        bool is_confirmed = false;
      };

      struct State
      {
        Panel panel;
        Moments moments{};
        std::array<Direction, 3> directions{};
      };

      /** The error, times a safety factor, over the error that the whole rule is allowed. */
      double
      size_of(const Deviation &error) const
      {
        const auto ratio = [](const double a, const double b) {
          return a > 0 ? a / std::max(b, tiny) : 0;
        };
        return safety * std::max(ratio(error.measure, allowed.measure),
                                 ratio(error.integrals, allowed.integrals));
      }

      double
      reducible_error(const Direction &direction) const
      {
        return direction.is_frozen ? 0 : size_of(direction.error);
      }

      void
      estimate(State &state, const unsigned int parameter)
      {
        Panel finer = state.panel;
        finer.rule[parameter] = longer(finer.rule[parameter]);
        state.directions[parameter].error = {integrator->integrate(finer), state.moments};
        state.directions[parameter].is_confirmed = false;
      }

      void
      estimate_all(State &state)
      {
        state.moments = integrator->integrate(state.panel);
        for (unsigned int parameter = 0; parameter < dimension; ++parameter)
          estimate(state, parameter);
      }

      /**
       * Checks each new estimate with a third rule, and keeps the larger error: two rules can agree
       * by chance, and no Gauss rule sees a jump near an end. Returns whether there was any to
       * check.
       */
      bool
      confirm_estimates()
      {
        bool has_judged = false;
        for (State &state : states)
          for (unsigned int parameter = 0; parameter < dimension; ++parameter)
            if (Direction &direction = state.directions[parameter];
                !std::exchange(direction.is_confirmed, true) && !direction.is_frozen)
              {
                // The third rule is Gauss-Lobatto, which sees a jump near an end. It is Gauss if an
                // end may be singular, or if the panel is so narrow that the end nodes would be
                // within rounding error of the ends. Its size has the other parity, since all rules
                // of even size agree on a jump near the middle.
                Panel other = state.panel;
                const unsigned int size = other.rule[parameter].size;
                const bool may_reach_ends = !other.mapping.is_singular_on_faces() &&
                                            other.mapping.window.extent(parameter) > lobatto_inset;
                other.rule[parameter] = may_reach_ends ? inset_lobatto(size + 3) : gauss(size + 1);
                const Deviation second(integrator->integrate(other), state.moments);
                direction.error.measure = std::max(direction.error.measure, second.measure);
                direction.error.integrals = std::max(direction.error.integrals, second.integrals);
                has_judged = true;
              }
        return has_judged;
      }

      bool
      is_noise(const State &state, const unsigned int parameter)
      {
        const double width = state.panel.mapping.window.extent(parameter);
        const Deviation &error = state.directions[parameter].error;
        if (width < least_width ||
            (error.measure <= rounding.measure && error.integrals <= rounding.integrals))
          return true;

        // Shift the nodes a little to either side. For a smooth integrand the two changes cancel to
        // first order, so the second difference Q(+) + Q(-) - 2 Q measures the noise.
        const double shift =
          std::clamp(least_width / width, shift_for_noise.lower, shift_for_noise.upper);
        const LineNodes &rule = state.panel.rule[parameter];
        std::array<double, max_gauss_points> points{};
        Panel shifted = state.panel;
        shifted.rule[parameter].points = points.data();
        Moments both;
        for (const double side : {-1., 1.})
          {
            for (unsigned int i = 0; i < rule.size; ++i)
              points[i] = rule.points[i] * (1 + side * shift * (1 - rule.points[i]));
            both += integrator->integrate(shifted);
          }
        Moments twice = state.moments;
        twice += state.moments;
        return noise_multiple * size_of({both, twice}) >= size_of(error);
      }

      void
      freeze(State &state, const unsigned int parameter) const
      {
        Direction &direction = state.directions[parameter];
        direction.is_frozen = true;
        const bool is_the_integrand = direction.error.integrals * allowed.measure >
                                      unseen_at_pole * direction.error.measure * allowed.integrals;
        if (is_the_integrand && state.panel.mapping.window.extent(parameter) < pole_width)
          direction.error.integrals *= unseen_at_pole;
      }

      /**
       * Refines one panel along the parameters whose reducible_error() exceeds @p threshold. It
       * lengthens their rules if it can, and otherwise halves the panel along the worst.
       */
      void
      improve(const std::size_t index, const double threshold)
      {
        State &state = states[index];
        std::array<bool, 3> raised{};
        int to_halve = -1;
        for (unsigned int parameter = 0; parameter < dimension; ++parameter)
          if (Direction &direction = state.directions[parameter];
              reducible_error(direction) > threshold)
            {
              if (!direction.is_slow && state.panel.rule[parameter].size < max_points)
                raised[parameter] = true;
              else if (is_noise(state, parameter))
                freeze(state, parameter);
              else if (to_halve < 0 ||
                       size_of(direction.error) > size_of(state.directions[to_halve].error))
                to_halve = static_cast<int>(parameter);
            }

        if (raised != std::array<bool, 3>{})
          {
            for (unsigned int parameter = 0; parameter < dimension; ++parameter)
              if (raised[parameter])
                state.panel.rule[parameter] = longer(state.panel.rule[parameter]);
            state.moments = integrator->integrate(state.panel);
            for (unsigned int parameter = 0; parameter < dimension; ++parameter)
              if (Direction &direction = state.directions[parameter]; raised[parameter])
                {
                  const double before = size_of(direction.error);
                  estimate(state, parameter);
                  direction.is_slow = state.panel.rule[parameter].size >= slow_points &&
                                      size_of(direction.error) > slow_share * before;
                }
          }
        else if (to_halve >= 0)
          {
            const NestedMapping whole = state.panel.mapping;
            state.directions = {};
            State other = state;
            state.panel.mapping = whole.restricted(to_halve, 0, 0.5);
            other.panel.mapping = whole.restricted(to_halve, 0.5, 1);
            estimate_all(state);
            estimate_all(other);
            states.push_back(other);
          }
      }

      MomentIntegrator *integrator = nullptr;
      unsigned int dimension = 0;
      Deviation allowed;

      /**
       * The change of the moments if the reference measure changes by its rounding error. An error
       * below it is noise.
       */
      Deviation rounding;

      std::vector<State> states;
    };
  } // namespace

  Accuracy
  refine_to_tolerance(std::vector<Panel> &panels,
                      const double tolerance,
                      const double rounding_error,
                      MomentIntegrator &integrator)
  {
    return ToleranceScheme().refine(panels, tolerance, rounding_error, integrator);
  }
} // namespace CutMap::internal
