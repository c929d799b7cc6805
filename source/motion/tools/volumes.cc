#include <deal.II/base/quadrature_lib.h>

#include <deal_ii/cell/level_set.h>
#include <deal_ii/mesh/cell_chunks.h>
#include <deal_ii/mesh/rule_source.h>
#include <deal_ii/mesh/sign_table.h>
#include <motion/tools/volume_keeper.h>

namespace CutMap
{
  using namespace internal;

  namespace
  {
    /** Its error is far below that of a level set of this degree. */
    template <int dim>
    QGauss<1>
    rule_for(const DoFHandler<dim> &dof_handler)
    {
      return QGauss<1>(dof_handler.get_fe_collection().max_degree() + 3);
    }

    /**
     * The root of a monotone function by the secant method, kept within a bracket once there is
     * one. The last call of @p excess is for the root.
     *
     * @param range The largest magnitude of the level set. A larger shift changes nothing more.
     */
    double
    find_shift(const std::function<double(double)> &excess, const double volume, const double range)
    {
      constexpr double tolerance = 1e-12;
      constexpr unsigned int most_steps = 100;
      std::array<std::optional<double>, 2> bracket;
      double shift = 0;
      double last_shift = 0;
      double last_value = 0;
      for (unsigned int step = 0; step < most_steps && std::abs(shift) <= 8 * range; ++step)
        {
          const double value = excess(shift);
          if (std::abs(value) <= tolerance * volume)
            return shift;
          bracket[value > 0 ? 1 : 0] = shift;
          double next = step == 0 ? 1e-5 * range
                        : value == last_value
                          ? -2 * shift
                          : std::clamp(shift - value * (shift - last_shift) / (value - last_value),
                                       -1.5 * range,
                                       1.5 * range);
          if (bracket[0] && bracket[1])
            {
              // The rules' error jumps where their tiles change, and may jump across 0.
              if (std::abs(*bracket[0] - *bracket[1]) <= tolerance * range)
                {
                  if (std::abs(value) <= std::sqrt(tolerance) * volume)
                    return shift;
                  break;
                }
              if (!((next - *bracket[0]) * (next - *bracket[1]) < 0) || step % 8 == 7)
                next = (*bracket[0] + *bracket[1]) / 2;
            }
          last_shift = std::exchange(shift, next);
          last_value = value;
        }
      throw InvalidInput("no constant, added to the level set, gives the region the volume " +
                         std::to_string(volume));
    }

    double
    range_of(const std::vector<double> &values, const Team &team)
    {
      double range = 0;
      for (const double value : values)
        range = std::max(range, std::abs(value));
      return team.largest(range);
    }

    std::vector<double>
    shifted(std::vector<double> values, const double shift)
    {
      for (double &value : values)
        value += shift;
      return values;
    }
  } // namespace

  template <int dim>
  double
  compute_measure(const MeshClassifier<dim> &classifier,
                  const Region &region,
                  const Quadrature<1> &quadrature,
                  const Options &options)
  {
    struct Scratch
    {
      RuleSource<dim> source;
      Rule rule{};
      std::vector<double> weights{};
    };
    const Triangulation<dim> &mesh = classifier.get_triangulation();
    const auto team = make_team(communicator_of(mesh));
    const std::vector<CellChunk<dim>> chunks = make_chunks(mesh);
    std::vector<double> sums(chunks.size());
    fail_together(*team, [&] {
      run_on_all_threads(
        chunks.size(),
        [&] {
          return std::make_unique<Scratch>(
            Scratch{{classifier.get_level_sets(), quadrature, options}});
        },
        [&](Scratch &scratch, const std::size_t chunk) {
          double sum = 0;
          chunks[chunk].for_each_cell([&](const auto &cell) {
            if (!cell->is_locally_owned() || classifier.location(cell, region) == Location::outside)
              return;
            auto &[source, rule, weights] = scratch;
            source.reinit(cell, no_face, &classifier);
            source.generate(region, rule);
            weights.resize(rule.size);
            source.push_forward(rule, weights.data(), nullptr);
            sum += std::accumulate(weights.begin(), weights.end(), 0.);
          });
          sums[chunk] = sum;
        });
    });
    return team->sum(std::accumulate(sums.begin(), sums.end(), 0.));
  }

  template <int dim>
  VolumeKeeper<dim>::VolumeKeeper(const LevelSetSpace<dim> &space, std::vector<double> &values)
    : space(space)
    , values(values)
    , vector{space, values}
    , level_sets(space.mappings)
    , classifier(space.dof_handler.get_triangulation(), level_sets)
  {
    level_sets.add(space.dof_handler, vector);
    volume = measure();
  }

  template <int dim>
  double
  VolumeKeeper<dim>::measure()
  {
    fail_together(space.team(), [&] { classifier.reclassify(); });
    return compute_measure(classifier, Region{Sign::negative}, rule_for(space.dof_handler));
  }

  template <int dim>
  void
  VolumeKeeper<dim>::restore()
  {
    const std::vector<double> start = values;
    find_shift(
      [&](const double shift) {
        values = shifted(start, shift);
        return measure() - volume;
      },
      volume,
      range_of(start, space.team()));
  }

  template <int dim>
  double
  LevelSetTools<dim>::restore_volume(MeshClassifier<dim> &classifier,
                                     const unsigned int index,
                                     const VectorEditor &level_set,
                                     const Region &region,
                                     const double volume)
  {
    const DoFHandler<dim> &dof_handler =
      *SignTable<dim>::of(classifier).finite_element_level_set(index).dof_handler;
    if (region.codimension() != 0 || !(volume > 0 && std::isfinite(volume)))
      throw InvalidInput("restore_volume() takes a region that is a volume, and a positive size");
    const LevelSetSpace<dim> space(classifier.get_level_sets().get_mappings(), dof_handler);
    const std::vector<double> start = space.read(level_set.reader());
    std::vector<double> given(space.halo->n_owned());
    const OwnedDofs owned = space.numbering.owned_dofs();
    level_set.reader().read(make_array_view(owned.indices), given.data());
    const auto use = [&](const std::vector<double> &values) {
      space.write(values, level_set);
      fail_together(space.team(), [&] { classifier.reclassify(); });
    };
    try
      {
        return find_shift(
          [&](const double shift) {
            use(shifted(start, shift));
            return compute_measure(classifier, region, rule_for(dof_handler)) - volume;
          },
          volume,
          range_of(start, space.team()));
      }
    catch (const Error &)
      {
        use(given);
        throw;
      }
  }

#define CUTMAP_INSTANTIATE(dim)                                                                    \
  template class internal::VolumeKeeper<dim>;                                                      \
  template double LevelSetTools<dim>::restore_volume(                                              \
    MeshClassifier<dim> &, unsigned int, const VectorEditor &, const Region &, double);            \
  template double compute_measure(                                                                 \
    const MeshClassifier<dim> &, const Region &, const Quadrature<1> &, const Options &);
  CUTMAP_INSTANTIATE(1)
  CUTMAP_INSTANTIATE(2)
  CUTMAP_INSTANTIATE(3)
#undef CUTMAP_INSTANTIATE
} // namespace CutMap
