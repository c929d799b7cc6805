#include <base/interval.h>
#include <quadrature/tolerance_scheme.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    /** An ordinary tile is exact to rounding with this many points. */
    constexpr unsigned int max_points = 16;

    /** The longer rule has an error of its own. */
    constexpr double safety = 2;

    /** Rounding that moves the reference measure by more is reported. */
    constexpr double max_noise = 1e-10;

    /** No panel is halved below this share of its mapping. */
    constexpr double least_width = 1e-14;

    /** An integrand that is unresolved in a narrower one has a pole there. */
    constexpr double pole_width = 1e-6;

    /** The nodes around a pole may see this much too little of it. */
    constexpr double unseen_at_pole = 100;

    /**
     * The nodes are moved by this share of a panel to see noise: past rounding, short of curvature.
     */
    constexpr Interval shift_for_noise{1e-7, 1e-3};

    /** An error is noise if it is at most this multiple of what moving the nodes shows. */
    constexpr double noise_multiple = 8;

    /**
     * From this many points on, a longer rule must cut the error to this share, or halving is due.
     */
    constexpr unsigned int slow_points = 9;
    constexpr double slow_share = 0.2;

    /**
     * A round improves the errors above this share of the largest, and of an equal share of the
     * tolerance.
     */
    constexpr double share_of_largest = 0.01;
    constexpr double share_of_equal = 0.9;

    LineNodes
    longer(const LineNodes &rule)
    {
      return gauss(rule.size + std::clamp(rule.size / 3, 2U, max_gauss_points - Limits::points));
    }
  } // namespace

  double
  ToleranceScheme::size_of(const Deviation &error) const
  {
    const auto ratio = [](const double a, const double b) {
      return a > 0 ? a / std::max(b, tiny) : 0;
    };
    return safety * std::max(ratio(error.measure, allowed.measure),
                             ratio(error.integrals, allowed.integrals));
  }

  void
  ToleranceScheme::estimate(State &state, const unsigned int parameter)
  {
    Panel finer = state.panel;
    finer.rule[parameter] = longer(finer.rule[parameter]);
    state.directions[parameter].error = {integrator->integrate(finer), state.moments};
    state.directions[parameter].is_confirmed = false;
  }

  bool
  ToleranceScheme::confirm_estimates()
  {
    bool has_judged = false;
    for (State &state : states)
      for (unsigned int parameter = 0; parameter < dimension; ++parameter)
        if (Direction &direction = state.directions[parameter];
            !std::exchange(direction.is_confirmed, true) && !direction.is_frozen)
          {
            // At a fold, or within rounding of an end, the end itself is best left alone. Rules of
            // even length all agree on a jump near the middle, so the parity changes.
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

  void
  ToleranceScheme::estimate_all(State &state)
  {
    state.moments = integrator->integrate(state.panel);
    for (unsigned int parameter = 0; parameter < dimension; ++parameter)
      estimate(state, parameter);
  }

  bool
  ToleranceScheme::is_noise(const State &state, const unsigned int parameter)
  {
    const double width = state.panel.mapping.window.extent(parameter);
    const Deviation &error = state.directions[parameter].error;
    if (width < least_width ||
        (error.measure <= rounding.measure && error.integrals <= rounding.integrals))
      return true;

    // Moving the nodes a little to either side changes a smooth sum by opposite amounts.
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
  ToleranceScheme::freeze(State &state, const unsigned int parameter) const
  {
    Direction &direction = state.directions[parameter];
    direction.is_frozen = true;
    const bool is_the_integrand = direction.error.integrals * allowed.measure >
                                  unseen_at_pole * direction.error.measure * allowed.integrals;
    if (is_the_integrand && state.panel.mapping.window.extent(parameter) < pole_width)
      direction.error.integrals *= unseen_at_pole;
  }

  void
  ToleranceScheme::improve(const std::size_t index, const double threshold)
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

  Accuracy
  ToleranceScheme::refine(std::vector<Panel> &panels,
                          const double tolerance,
                          const double rounding_level,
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
        // Rounding moves a piece's boundary, which is at least as large as that of a cube.
        const double size = std::pow(total.reference_measure, 1. / dimension);
        const double share = std::max(tolerance, rounding_level * (2 + 1 / size));
        allowed.measure = share * total.measure;
        allowed.integrals = share * total.magnitude;
        rounding.measure = rounding_level * total.measure / total.reference_measure;
        rounding.integrals = rounding_level * total.magnitude / total.reference_measure;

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
        accuracy = {safety *
                      std::max(error.integrals, error.measure * total.magnitude / total.measure),
                    reducible <= 1 && noise.measure <= bearable * total.measure &&
                      noise.integrals <= bearable * total.magnitude};
        if (integrator->is_exhausted() || (reducible <= 1 && !confirm_estimates()))
          break;
        if (reducible <= 1)
          continue;

        const double threshold =
          std::max(share_of_largest * largest,
                   share_of_equal / static_cast<double>(states.size() * dimension));
        for (std::size_t i = 0, size = states.size(); i < size && !integrator->is_exhausted(); ++i)
          improve(i, threshold);
      }

    panels.clear();
    for (const State &state : states)
      panels.push_back(state.panel);
    return accuracy;
  }
} // namespace CutMap::internal
