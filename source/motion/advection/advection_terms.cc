#include <cutmap/exceptions.h>

#include <motion/advection/advection_terms.h>
#include <numerics/base/vector_instructions.h>

#include <numeric>

namespace CutMap::internal
{
  /** One batch with a thread's scratch space. The functions work on #values. */
  class AdvectionTerms::Work
  {
  public:
    Work(const NodalMesh &mesh, Batch &batch, const CellSweeps &sweeps, Values &memory)
      : batch(batch)
      , sweeps(sweeps)
      , size(sweeps.rule.weights.size() * n_lanes)
    {
      memory.resize(std::max(memory.size(), 4 * size));
      values = memory.data();
      scratch = values + size;
      spare = {scratch + size, scratch + 2 * size};
      for (unsigned int lane = 0; lane < n_lanes; ++lane)
        nodes[lane] = mesh.nodes_of(batch.cells[lane]).begin();
    }

    CUTMAP_INLINE void
    interpolate(const Values &from) const
    {
      for (std::size_t i = 0; i < sweeps.n_nodes; ++i)
        store(Lanes{from[nodes[0][i]], from[nodes[1][i]], from[nodes[2][i]], from[nodes[3][i]]},
              values + i * n_lanes);
      sweeps.interpolate(values, scratch);
    }

    CUTMAP_INLINE void
    add_to(Values &to) const
    {
      for (unsigned int lane = 0; lane < batch.n_cells; ++lane)
        for (std::size_t i = 0; i < sweeps.n_nodes; ++i)
          to[nodes[lane][i]] += values[i * n_lanes + lane];
    }

    /** Sets each point's entry of an array to `entry(at)`, where `at(array)` reads that point. */
    template <typename Entry>
    CUTMAP_INLINE void
    set(double *array, const Entry &entry) const
    {
      for (std::size_t k = 0, end = size; k < end; k += n_lanes)
        store(entry([k](const double *from) CUTMAP_INLINE_LAMBDA { return load(from + k); }),
              array + k);
    }

    /** Leaves -(rate + s) times the weight at each point. */
    CUTMAP_INLINE void
    weigh_residual(const Values &rate) const
    {
      interpolate(rate);
      set(values, [&](const auto &at) CUTMAP_INLINE_LAMBDA {
        return -(at(values) + at(batch.slope.data())) * at(batch.weights.data());
      });
    }

    Batch &batch;
    const CellSweeps &sweeps;
    const std::size_t size;
    double *values;
    double *scratch;
    std::array<double *, 2> spare{};
    std::size_t task = 0;

  private:
    std::array<const unsigned int *, n_lanes> nodes{};
  };

  AdvectionTerms::AdvectionTerms(const NodalMesh &mesh)
    : points(mesh.halo->size())
    , mesh(mesh)
  {
    for (const NodalElement &element : mesh.elements)
      sweeps.emplace_back(element.basis);
    std::vector<std::optional<std::size_t>> last(mesh.elements.size());
    for (unsigned int cell = 0; cell < mesh.n_owned_cells; ++cell)
      {
        const unsigned int element = mesh.cells[cell].element;
        if (!last[element] || batches[*last[element]].n_cells == n_lanes)
          {
            last[element] = batches.size();
            batches.emplace_back().element = element;
            batches.back().cells.fill(cell);
          }
        Batch &batch = batches[*last[element]];
        batch.cells[batch.n_cells++] = cell;
      }
  }

  void
  AdvectionTerms::measure(Batch &batch)
  {
    const CellRule &rule = sweeps[batch.element].rule;
    const unsigned int dim = mesh.dim;
    std::array<CellMap, n_lanes> maps;
    bool is_affine = true;
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      {
        maps[lane] = mesh.map_of(batch.cells[lane], 0);
        is_affine &= maps[lane].is_affine();
      }
    const std::size_t size = rule.weights.size() * n_lanes;
    batch.inverses.resize((is_affine ? n_lanes : size) * dim * dim);
    batch.weights.resize(size);
    batch.velocity.resize(size * dim);
    batch.slope.resize(size);
    for (unsigned int lane = 0; lane < n_lanes; ++lane)
      {
        CellJacobian jacobian(identity_matrix);
        for (std::size_t q = 0; q < rule.weights.size(); ++q)
          {
            if (q == 0 || !is_affine)
              {
                jacobian = CellJacobian(maps[lane](rule.points[q]).jacobian);
                for (unsigned int k = 0; k < dim * dim; ++k)
                  batch.inverses[(q * dim * dim + k) * n_lanes + lane] =
                    jacobian.inverse[k / dim][k % dim];
              }
            batch.weights[q * n_lanes + lane] = rule.weights[q] * std::abs(jacobian.determinant);
          }
        const Vec3 *unit = mesh.elements[batch.element].unit_nodes.data();
        for (const unsigned int node : mesh.nodes_of(batch.cells[lane]))
          points[node] = maps[lane](*unit++).point;
      }
  }

  void
  AdvectionTerms::choose_cells(const std::vector<bool> &is_chosen)
  {
    // A smaller task takes less time than waking a thread.
    constexpr std::size_t points_per_task = 1U << 13;
    tasks.clear();
    std::size_t n_points = points_per_task;
    for (unsigned int index = 0; index < batches.size(); ++index)
      {
        Batch &batch = batches[index];
        for (unsigned int lane = 0; lane < n_lanes; ++lane)
          batch.is_chosen[lane] = is_chosen[batch.cells[lane]];
        if (batch.is_chosen == decltype(batch.is_chosen)())
          continue;
        if (batch.weights.empty())
          measure(batch);
        if (n_points >= points_per_task)
          {
            tasks.emplace_back();
            n_points = 0;
          }
        tasks.back().push_back(index);
        n_points += batch.weights.size();
      }
    schedule = Schedule(tasks.size(), points.size(), [&](unsigned int task, const auto &visit) {
      for (const unsigned int index : tasks[task])
        for (const unsigned int cell : batches[index].cells)
          for (const unsigned int node : mesh.nodes_of(cell))
            visit(node);
    });
  }

  template <typename Kernel>
  void
  AdvectionTerms::for_each_batch(const Kernel &kernel)
  {
    schedule.run(mesh.team(), [&](const unsigned int task) {
      Values memory;
      dispatch([&]() CUTMAP_INLINE_LAMBDA {
        for (const unsigned int index : tasks[task])
          {
            Work work(mesh, batches[index], sweeps[batches[index].element], memory);
            work.task = task;
            kernel(work);
          }
      });
    });
  }

  AdvectionTerms::Speeds
  AdvectionTerms::set_velocity(const NodalVectors &velocity)
  {
    const std::size_t dim = mesh.dim;
    std::vector<Speeds> of_task(tasks.size());
    for_each_batch([&](const Work &work) CUTMAP_INLINE_LAMBDA {
      Batch &batch = work.batch;
      const std::size_t step = batch.inverses.size() == dim * dim * n_lanes ? 0 : dim * dim;
      for (std::size_t column = 0; column < dim; ++column)
        {
          work.interpolate(velocity[column]);
          for (std::size_t row = 0; row < dim; ++row)
            for (std::size_t k = 0; k < work.size; k += n_lanes)
              {
                double *sum = &batch.velocity[row * work.size + k];
                store((column == 0 ? Lanes{} : load(sum)) +
                        load(&batch.inverses[k * step + (row * dim + column) * n_lanes]) *
                          load(work.values + k),
                      sum);
              }
        }
      Lanes fastest{};
      for (std::size_t k = 0; k < work.size; k += n_lanes)
        {
          Lanes sum{};
          for (std::size_t row = 0; row < dim; ++row)
            sum += magnitude(load(&batch.velocity[row * work.size + k]));
          fastest = greater(sum, fastest);
        }
      Speeds &speeds = of_task[work.task];
      for (unsigned int lane = 0; lane < n_lanes; ++lane)
        if (batch.is_chosen[lane])
          speeds = {std::max(speeds.crossing, fastest[lane]),
                    std::max(speeds.frequency, fastest[lane] * work.sweeps.steepness)};
    });
    Speeds all;
    for (const Speeds &speeds : of_task)
      all = {std::max(all.crossing, speeds.crossing), std::max(all.frequency, speeds.frequency)};
    return {mesh.team().largest(all.crossing), mesh.team().largest(all.frequency)};
  }

  void
  AdvectionTerms::set_slope(const Values &level_set, Values &projections)
  {
    for_each_batch([&](const Work &work) CUTMAP_INLINE_LAMBDA {
      double *slope = work.batch.slope.data();
      work.interpolate(level_set);
      for (unsigned int axis = 0; axis < mesh.dim; ++axis)
        {
          work.sweeps.differentiate(axis, false, work.values, work.scratch);
          work.set(slope, [&](const auto &at) CUTMAP_INLINE_LAMBDA {
            return (axis == 0 ? Lanes{} : at(slope)) +
                   at(&work.batch.velocity[axis * work.size]) * at(work.scratch);
          });
        }
      work.set(work.values, [&](const auto &at) CUTMAP_INLINE_LAMBDA { return -at(slope); });
      work.sweeps.project(work.values, work.scratch);
      work.add_to(projections);
    });
  }

  void
  AdvectionTerms::add_residual(const Values &rate, Values &result)
  {
    for_each_batch([&](const Work &work) CUTMAP_INLINE_LAMBDA {
      work.weigh_residual(rate);
      work.sweeps.test(work.values, work.scratch);
      work.add_to(result);
    });
  }

  void
  AdvectionTerms::add_damping(const Values &rate, Values &result)
  {
    for_each_batch([&](const Work &work) CUTMAP_INLINE_LAMBDA {
      work.weigh_residual(rate);
      double *residual = work.spare[0];
      double *flux = work.spare[1];
      std::copy_n(work.values, work.size, residual);
      for (unsigned int axis = 0; axis < mesh.dim; ++axis)
        {
          work.set(flux, [&](const auto &at) CUTMAP_INLINE_LAMBDA {
            return at(residual) * at(&work.batch.velocity[axis * work.size]);
          });
          work.sweeps.differentiate(axis, true, flux, work.scratch);
          work.set(work.values, [&](const auto &at) CUTMAP_INLINE_LAMBDA {
            return (axis == 0 ? Lanes{} : at(work.values)) + at(work.scratch);
          });
        }
      work.sweeps.test(work.values, work.scratch);
      work.add_to(result);
    });
  }

  void
  AdvectionTerms::add_mass(const Values &values, Values &result)
  {
    for_each_batch([&](const Work &work) CUTMAP_INLINE_LAMBDA {
      work.interpolate(values);
      work.set(work.values, [&](const auto &at) CUTMAP_INLINE_LAMBDA {
        return at(work.values) * at(work.batch.weights.data());
      });
      work.sweeps.test(work.values, work.scratch);
      work.add_to(result);
    });
  }

  void
  AdvectionTerms::add_mass_diagonal(Values &result)
  {
    for_each_batch([&](const Work &work) CUTMAP_INLINE_LAMBDA {
      Lanes volume{};
      for (std::size_t k = 0; k < work.size; k += n_lanes)
        volume += load(&work.batch.weights[k]);
      for (std::size_t i = 0; i < work.sweeps.n_nodes; ++i)
        store(volume * work.sweeps.mass_diagonal[i], work.values + i * n_lanes);
      work.add_to(result);
    });
  }
} // namespace CutMap::internal
