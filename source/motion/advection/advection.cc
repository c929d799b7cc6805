#include <cutmap/exceptions.h>

#include <motion/advection/advection.h>
#include <motion/cells/unknowns.h>

#include <string>

namespace CutMap::internal
{
  namespace
  {
    /** The step times the largest frequency. The Runge-Kutta method is stable up to 2.83. */
    constexpr double stable_step = 2.7;

    /**
     * By stage, the weights of the inflow's values at 0, 1/3, 2/3 and 1 of a step. They give g,
     * g + g'/2, g + g'/2 + g''/4 and g + g' + g''/2 + g'''/4, which is what the stages are inside
     * the mesh. With the true values at the stages' times, the order would fall to 2.
     */
    constexpr std::array<std::array<double, 4>, 4> stage_weights{{{1, 0, 0, 0},
                                                                  {-1.75, 4.5, -2.25, 0.5},
                                                                  {2.75, -6.75, 6.75, -1.75},
                                                                  {-2.25, 6.75, -6.75, 3.25}}};

    /** τ times the largest frequency. Times #stable_step it must be below 2. */
    constexpr double damping = 0.6;

    /**
     * The mass matrix's solver starts from the mean of the cells' own projections, which has the
     * full order already. So it only has to reduce the residual by this.
     */
    constexpr double reduction = 1e-2;

    /** The velocity is a polynomial in time on each *window*, through these shares of it. */
    constexpr std::array<double, 5> sample_times{
      {0, 0.1464466094067262, 0.5, 0.8535533905932738, 1}};

    /** Where that polynomial is checked. It is near a peak of the error, and no simple fraction. */
    constexpr double check_time = 0.6813;

    /** Its error relative to the largest speed. A velocity in single precision still meets it. */
    constexpr double velocity_tolerance = 2e-7;

    /** A window in which that error moves φ by less than this share of a cell needs no check. */
    constexpr double negligible_shift = 1e-9;

    /** With such an error the samples have missed the flow, and say nothing of its speed. */
    constexpr double unseen = 0.99;

    constexpr double steps_per_window = 64;

    /** The band's cells have one more layer around them. A window may use this share of it. */
    constexpr double layers_per_window = 0.8;

    /** Values beyond this share of the band count as cut off. The rest is left to ripples. */
    constexpr double saturation = 0.95;

    /** More steps than this point to a mistake of units, and would take days. */
    constexpr double most_steps = 1e8;

    class Advection
    {
    public:
      using Values = std::vector<double>;

      Advection(const NodalMesh &mesh, const Flow &flow, const double band, Values &level_set)
        : mesh(mesh)
        , flow(flow)
        , band(band)
        , level_set(level_set)
        , terms(mesh)
        , inflow(mesh, flow.inflow)
        , samples(flow.is_steady ? 1 : sample_times.size())
      {
        for (unsigned int d = 0; d < mesh.dim; ++d)
          {
            velocity[d].resize(level_set.size());
            for (NodalVectors &sample : samples)
              sample[d].resize(level_set.size());
          }
      }

      std::size_t
      run(const std::array<double, 2> &times)
      {
        start = times[0];
        direction = times[1] < times[0] ? -1 : 1;
        const double duration = std::abs(times[1] - times[0]);
        std::size_t n_steps = 0;
        for (window = duration; elapsed < duration; window *= 2)
          {
            if (!unknowns || band < HUGE_VAL)
              choose_cells();
            const double rest = duration - elapsed;
            // A sliver at the end would cost a window of its own.
            window = window > 0.9 * rest ? rest : window;
            open_window(rest);
            const auto n = static_cast<unsigned int>(std::ceil(window * frequency / stable_step));
            for (unsigned int step = 0; step < n; ++step, ++n_steps)
              take_step(double(step) / n, 1. / n);
            elapsed = window == rest ? duration : elapsed + window;
          }
        mesh.distribute(level_set);
        return n_steps;
      }

    private:
      /** By node, a positive value on the owned cells for which `is_marked(cell)` holds. */
      template <typename IsMarked>
      Values
      mark_nodes(const IsMarked &is_marked) const
      {
        Values marks(level_set.size());
        for (unsigned int cell = 0; cell < mesh.n_owned_cells; ++cell)
          if (is_marked(cell))
            for (const unsigned int node : mesh.nodes_of(cell))
              marks[node] = 1;
        mesh.condense(marks, NodalMesh::Weights::squared);
        return marks;
      }

      /** The cells with values inside the band, and their neighbours. */
      std::vector<bool>
      cells_of_band() const
      {
        mesh.distribute(level_set);
        Values is_near = mark_nodes([&](const unsigned int cell) {
          const Interval range = mesh.range_on(cell, level_set);
          return range.lower < saturation * band && range.upper > -saturation * band;
        });
        mesh.distribute(is_near, NodalMesh::Weights::squared);
        std::vector<bool> is_chosen(mesh.n_owned_cells);
        for (unsigned int cell = 0; cell < mesh.n_owned_cells; ++cell)
          for (const unsigned int node : mesh.nodes_of(cell))
            if (is_near[node] > 0)
              {
                is_chosen[cell] = true;
                break;
              }
        for (const unsigned int cell : inflow.entrances())
          is_chosen[cell] = true;
        return is_chosen;
      }

      void
      choose_cells()
      {
        for (std::size_t node = 0; node < level_set.size() && !unknowns; ++node)
          level_set[node] = std::clamp(level_set[node], -band, band);
        const std::vector<bool> is_chosen =
          band < HUGE_VAL ? cells_of_band() : std::vector<bool>(mesh.n_owned_cells, true);
        terms.choose_cells(is_chosen);
        const Values is_outside = mark_nodes([&](unsigned int cell) { return !is_chosen[cell]; });
        unknowns.emplace(mesh, [&](const unsigned int node) { return is_outside[node] == 0; });
        for (unsigned int node = 0; node < mesh.halo->n_owned(); ++node)
          if (is_outside[node] > 0)
            level_set[node] = std::copysign(band, level_set[node]);

        shares.assign(level_set.size(), 0);
        nodes.clear();
        for (unsigned int cell = 0; cell < mesh.n_owned_cells; ++cell)
          if (is_chosen[cell])
            for (const unsigned int node : mesh.nodes_of(cell))
              if (shares[node]++ == 0)
                nodes.push_back(node);
        mesh.condense(shares, NodalMesh::Weights::of_copies);
        for (Values *values : {&inverse_diagonal, &projections, &residual, &rate, &change})
          values->assign(level_set.size(), 0);
        terms.add_mass_diagonal(inverse_diagonal);
        mesh.condense(inverse_diagonal, NodalMesh::Weights::squared);
        unknowns->for_each([&](const unsigned int i) {
          inverse_diagonal[i] = 1 / inverse_diagonal[i];
          shares[i] = 1 / shares[i];
        });
        stage = level_set;
      }

      double
      time_at(const double share) const
      {
        return start + direction * (elapsed + share * window);
      }

      void
      sample(const double share, NodalVectors &result) const
      {
        flow.sample(time_at(share), nodes, terms.points, result);
        for (unsigned int d = 0; d < mesh.dim && direction < 0; ++d)
          for (const unsigned int node : nodes)
            result[d][node] = -result[d][node];
      }

      /** The samples' polynomial. */
      void
      interpolate_velocity(const double share)
      {
        std::array<double, sample_times.size()> weights{};
        for (std::size_t j = 0; j < samples.size(); ++j)
          {
            weights[j] = 1;
            for (std::size_t m = 0; m < samples.size(); ++m)
              if (m != j)
                weights[j] *= (share - sample_times[m]) / (sample_times[j] - sample_times[m]);
          }
        for (unsigned int d = 0; d < mesh.dim; ++d)
          mesh.team().for_each_entry(nodes.size(), [&](const std::size_t i) {
            double sum = 0;
            for (std::size_t j = 0; j < samples.size(); ++j)
              sum += weights[j] * samples[j][d][nodes[i]];
            velocity[d][nodes[i]] = sum;
          });
      }

      void
      use_velocity(const double share)
      {
        if (used_share && (*used_share == share || flow.is_steady))
          return;
        interpolate_velocity(share);
        held_nodes = inflow.find_held_nodes(velocity);
        speeds = terms.set_velocity(velocity);
        used_share = share;
      }

      /** The polynomial's error at the #check_time, over the largest speed. */
      double
      error_of_samples()
      {
        NodalVectors exact = velocity;
        sample(check_time, exact);
        interpolate_velocity(check_time);
        used_share.reset();
        double error = 0;
        double speed = 0;
        for (unsigned int d = 0; d < mesh.dim; ++d)
          for (const unsigned int node : nodes)
            {
              error = std::max(error, std::abs(exact[d][node] - velocity[d][node]));
              speed = std::max(speed, std::abs(exact[d][node]));
              for (const NodalVectors &other : samples)
                speed = std::max(speed, std::abs(other[d][node]));
            }
        error = mesh.team().largest(error);
        return error / mesh.team().largest(speed + std::numeric_limits<double>::min());
      }

      /** Shortens the window until it suits the flow, and takes its samples. */
      void
      open_window(const double rest)
      {
        sample(0, samples[0]);
        while (true)
          {
            for (std::size_t j = 1; j < samples.size(); ++j)
              sample(sample_times[j], samples[j]);
            used_share.reset();
            double crossing = 0;
            frequency = 0;
            for (std::size_t j = samples.size(); j-- > 0;)
              {
                use_velocity(sample_times[j]);
                crossing = std::max(crossing, speeds.crossing);
                frequency = std::max(frequency, speeds.frequency);
              }
            if (!(rest * frequency < most_steps * stable_step))
              throw LimitExceeded(
                "the transport would take more than 1e8 steps: the flow crosses " +
                std::to_string(rest * crossing) + " cells in the given time");

            const double excess = band < HUGE_VAL ? window * crossing / layers_per_window
                                  : flow.is_steady
                                    ? 0
                                    : window * frequency / (stable_step * steps_per_window);
            if (excess > 1)
              window /= std::ceil(1.05 * excess);
            else if (const double error = flow.is_steady ? 0 : error_of_samples();
                     error > velocity_tolerance &&
                     (error * window * crossing > negligible_shift || error > unseen) &&
                     time_at(sample_times[1]) != time_at(0))
              window /= 2;
            else
              return;
          }
      }

      /** Adds the inverse of the mass matrix times the #residual, and clears that. */
      void
      solve(Values &solution)
      {
        mesh.condense(residual);
        const auto add_product = [&](Values &source, Values &result) {
          mesh.distribute(source);
          terms.add_mass(source, result);
          mesh.condense(result);
        };
        // The solver leaves a node alone whose entry in the preconditioner is 0.
        std::vector<std::pair<unsigned int, double>> saved;
        saved.reserve(held_nodes.size());
        for (const unsigned int node : held_nodes)
          saved.emplace_back(node, std::exchange(inverse_diagonal[node], 0));
        unknowns->solve(add_product, inverse_diagonal, reduction, residual, solution);
        for (; !saved.empty(); saved.pop_back())
          inverse_diagonal[saved.back().first] = saved.back().second;
        unknowns->for_each([&](const unsigned int i) { residual[i] = 0; });
      }

      /** Sets the #rate from the #stage. */
      void
      find_rate(const double share, const TimeStencil &inflow_times)
      {
        use_velocity(share);
        mesh.distribute(stage);
        terms.set_slope(stage, projections);
        mesh.condense(projections, NodalMesh::Weights::of_copies);
        unknowns->for_each(
          [&](const unsigned int i) { rate[i] = shares[i] * std::exchange(projections[i], 0); });
        for (const unsigned int node : held_nodes)
          rate[node] = 0;
        mesh.distribute(rate);
        terms.add_residual(rate, residual);
        inflow.add_residual(inflow_times, velocity, stage, residual);
        solve(rate);
      }

      /** Both arguments are shares of the window. */
      void
      take_step(const double from, const double length)
      {
        const double step = length * window;
        constexpr std::array<double, 5> offsets{{0, 0.5, 0.5, 1, 0}};
        constexpr std::array<double, 4> weights{{1. / 6, 1. / 3, 1. / 3, 1. / 6}};
        for (unsigned int k = 0; k < weights.size(); ++k)
          {
            TimeStencil inflow_times;
            for (unsigned int j = 0; j < stage_weights[k].size(); ++j)
              if (stage_weights[k][j] != 0)
                inflow_times.emplace_back(time_at(from + length * j / 3), stage_weights[k][j]);
            find_rate(from + offsets[k] * length, inflow_times);
            unknowns->for_each([&](const unsigned int i) {
              change[i] += step * weights[k] * rate[i];
              stage[i] = level_set[i] + step * offsets[k + 1] * rate[i];
            });
          }
        unknowns->for_each(
          [&](const unsigned int i) { stage[i] = level_set[i] += std::exchange(change[i], 0); });

        // The damping is a step of Euler's method on its own. Within the stages it would double
        // their cost.
        find_rate(from + length, {{time_at(from + length), 1}});
        mesh.distribute(rate);
        terms.add_damping(rate, residual);
        solve(change);
        unknowns->for_each([&](const unsigned int i) {
          stage[i] = level_set[i] += step * damping / frequency * std::exchange(change[i], 0);
        });
      }

      const NodalMesh &mesh;
      const Flow &flow;
      const double band;
      Values &level_set;
      AdvectionTerms terms;
      const Inflow inflow;

      double start = 0;
      double direction = 1;
      double elapsed = 0;
      double window = 0;

      /** The nodes of the chosen cells, and the unknowns that no other cell has. */
      std::vector<unsigned int> nodes;
      std::optional<Unknowns> unknowns;

      std::vector<NodalVectors> samples;

      /** The largest in the window. */
      double frequency = 0;

      /** The velocity that the terms have, and its time within the window. */
      NodalVectors velocity;
      AdvectionTerms::Speeds speeds;
      std::vector<unsigned int> held_nodes;
      std::optional<double> used_share;

      /** One over the number of cells at a node. */
      Values shares;
      Values inverse_diagonal;
      Values projections;
      Values residual;
      Values stage;
      Values rate;
      Values change;
    };
  } // namespace

  std::size_t
  advect(const NodalMesh &mesh,
         const Flow &flow,
         const double band,
         const std::array<double, 2> &times,
         std::vector<double> &level_set)
  {
    return Advection(mesh, flow, band, level_set).run(times);
  }
} // namespace CutMap::internal
