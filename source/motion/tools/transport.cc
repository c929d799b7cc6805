#include <cutmap/transport.h>

#include <motion/advection/advection.h>
#include <motion/tools/field_sampler.h>
#include <motion/tools/volume_keeper.h>

namespace CutMap
{
  using namespace internal;

  namespace
  {
    /** Sets a function's time, and gives it its own back in the end. Users often pass a function as
     * `const`, and a time that stood still for that would be a wrong result in silence. */
    class Clock
    {
    public:
      explicit Clock(const FunctionTime<double> *function)
        : function(const_cast<FunctionTime<double> *>(function))
        , own_time(function != nullptr ? function->get_time() : 0)
      {
      }

      Clock(const Clock &) = delete;

      ~Clock()
      {
        set(own_time);
      }

      void
      set(const double time) const
      {
        if (function != nullptr)
          function->set_time(time);
      }

    private:
      FunctionTime<double> *function;
      const double own_time;
    };

    /** As sample_function(), on all threads. If it throws on one rank, it does so on all. */
    template <int dim, typename PointOf, typename Store>
    void
    sample_together(const Team &team,
                    const Function<dim> &function,
                    const std::string &name,
                    const std::size_t size,
                    const PointOf &point_of,
                    const Store &store)
    {
      constexpr std::size_t points_per_task = 1024;
      fail_together(team, [&] {
        team.split(size, points_per_task, [&](std::size_t begin, std::size_t end, unsigned int) {
          sample_function(function, name, begin, end, point_of, store);
        });
      });
    }

    /** A finite element velocity at the level set's nodes. */
    template <int dim>
    class NodalVelocity
    {
    public:
      NodalVelocity(const LevelSetSpace<dim> &space, const DiscreteField<dim> &field)
        : space(space)
        , counts(space.halo->size())
        , is_known(space.halo->size())
      {
        for (unsigned int d = 0; d < dim; ++d)
          sums[d] = values[d] = counts;
        std::vector<unsigned int> open_cells;
        fail_together(space.team(), [&] {
          FieldSampler<dim> sampler(
            field, "the velocity", dim, space.mappings, space.dof_handler.get_triangulation());
          for (unsigned int cell = 0; cell < space.n_owned_cells; ++cell)
            if (sampler.sample(space.iterators[cell],
                               space.cells[cell].element,
                               space.element_of(cell).unit_nodes,
                               false))
              offer(cell, [&](unsigned int d, unsigned int i) { return sampler.values[d][i]; });
            else
              open_cells.push_back(cell);
        });
        if (!settle())
          throw InvalidInput("the velocity has no value on any cell");
        if (space.team().any(!open_cells.empty()))
          fill(open_cells);
      }

      NodalVectors values;

    private:
      template <typename ValueOf>
      void
      offer(const unsigned int cell, const ValueOf &value_of)
      {
        const NodeRange nodes = space.nodes_of(cell);
        for (unsigned int i = 0; i < nodes.size(); ++i)
          if (!is_known[nodes[i]])
            {
              if (counts[nodes[i]]++ == 0)
                offered.push_back(nodes[i]);
              for (unsigned int d = 0; d < dim; ++d)
                sums[d][nodes[i]] += value_of(d, i);
            }
      }

      /** Gives the nodes the mean of their offers, and lists them. False if there were none. */
      bool
      settle()
      {
        if (space.team().n_ranks > 1)
          {
            for (std::vector<double> *array : {&counts, &sums[0], &sums[1], &sums[2]})
              if (!array->empty())
                {
                  space.halo->deliver(array->data());
                  space.halo->fetch(array->data());
                }
            offered.clear();
            for (unsigned int node = 0; node < counts.size(); ++node)
              if (counts[node] > 0 && !is_known[node])
                offered.push_back(node);
          }
        for (const unsigned int node : offered)
          {
            is_known[node] = true;
            for (unsigned int d = 0; d < dim; ++d)
              values[d][node] = std::exchange(sums[d][node], 0) / counts[node];
            counts[node] = 0;
          }
        settled = std::exchange(offered, {});
        return space.team().any(!settled.empty());
      }

      /** In each round, a cell beside the known nodes offers their mean to its other ones. */
      void
      fill(const std::vector<unsigned int> &open_cells)
      {
        const SparseRows cells_at = collect_entries(counts.size(), [&](const auto &visit) {
          for (const unsigned int cell : open_cells)
            for (const unsigned int node : space.nodes_of(cell))
              visit(node, cell, 0);
        });
        std::vector<bool> is_done(space.n_owned_cells);
        const auto offer_mean = [&](const unsigned int cell, double) {
          if (is_done[cell])
            return;
          is_done[cell] = true;
          Vec3 sum{};
          double count = 0;
          for (const unsigned int node : space.nodes_of(cell))
            {
              count += is_known[node] ? 1 : 0;
              for (unsigned int d = 0; d < dim; ++d)
                sum[d] += values[d][node];
            }
          offer(cell, [&](const unsigned int d, unsigned int) { return sum[d] / count; });
        };
        do
          for (const unsigned int node : settled)
            cells_at.for_each_in(node, offer_mean);
        while (settle());
      }

      const LevelSetSpace<dim> &space;
      NodalVectors sums;
      std::vector<double> counts;
      std::vector<bool> is_known;
      std::vector<unsigned int> offered;
      std::vector<unsigned int> settled;
    };
  } // namespace

  template <int dim>
  Transport<dim>::Transport(const CellMappings<dim> &mappings,
                            const DoFHandler<dim> &dof_handler,
                            const MotionOptions &options)
    : mappings(mappings)
    , dof_handler(&dof_handler)
    , options(options)
  {
    check_band(options.band);
  }

  template <int dim>
  void
  Transport<dim>::set_inflow(const Function<dim> &values)
  {
    if (values.n_components != 1)
      throw InvalidInput("the inflow is a value of the level set, and has a single component");
    inflow = &values;
  }

  template <int dim>
  std::size_t
  Transport<dim>::run(const VectorEditor &level_set,
                      const Velocity &velocity,
                      const double from,
                      const double to) const
  {
    if (!std::isfinite(to - from))
      throw InvalidInput("the times of a transport must be finite");
    if (velocity.function != nullptr && velocity.function->n_components != dim)
      throw InvalidInput("the velocity has " + std::to_string(velocity.function->n_components) +
                         " component(s), and needs " + std::to_string(dim));
    const LevelSetSpace<dim> space(mappings, *dof_handler);
    std::vector<double> values = space.read(level_set.reader());
    std::optional<VolumeKeeper<dim>> volume;
    if (options.keep_volume)
      volume.emplace(space, values);

    std::optional<NodalVelocity<dim>> discrete;
    if (velocity.field != nullptr)
      discrete.emplace(space, *velocity.field);
    const Clock clock(velocity.clock);
    const Clock inflow_clock(inflow);
    Flow flow;
    flow.is_steady = velocity.clock == nullptr;
    flow.sample = [&](const double time, const auto &nodes, const auto &points, auto &result) {
      clock.set(time);
      if (discrete)
        result = discrete->values;
      else
        sample_together(
          space.team(),
          *velocity.function,
          "at time " + std::to_string(time) + " the velocity",
          nodes.size(),
          [&](const std::size_t i) { return points[nodes[i]]; },
          [&](std::size_t i, unsigned int d, double value) { result[d][nodes[i]] = value; });
    };
    if (inflow != nullptr)
      flow.inflow = [&](const double time, const auto &points, auto &result) {
        inflow_clock.set(time);
        sample_together(
          space.team(),
          *inflow,
          "the inflow",
          points.size(),
          [&](const std::size_t i) { return points[i]; },
          [&](const std::size_t i, unsigned int, const double value) {
            result[i] = std::clamp(value, -options.band, options.band);
          });
      };

    const std::size_t n_steps = advect(space, flow, options.band, {{from, to}}, values);
    if (space.team().any(
          !std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); })))
      throw InvalidInput("the level set overflows in the transport; scale it down");
    if (volume)
      volume->restore();
    space.write(values, level_set);
    return n_steps;
  }

  template class Transport<1>;
  template class Transport<2>;
  template class Transport<3>;
} // namespace CutMap
