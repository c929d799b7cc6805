// Level sets that the mesh does not resolve. No integral of theirs is known, so a rule's error is
// its defect in the divergence theorem, in the cell's reference measure.

#include <deal.II/non_matching/mesh_classifier.h>
#include <deal.II/non_matching/quadrature_generator.h>

#include <method/tessellation/shortcuts.h>
#include <support/rough_level_sets.h>

#include "measure.h"
#include "rows.h"

namespace Benchmark
{
  namespace
  {
    namespace Peer = dealii::NonMatching;
    using CutMap::testing::RoughLevelSets;

    template <int dim>
    dealii::ScalarFunctionFromFunctionObject<dim>
    as_function(const RoughLevelSets::Formula &formula)
    {
      return dealii::ScalarFunctionFromFunctionObject<dim>(
        [formula](const dealii::Point<dim> &point) {
          return formula({point[0], point[1], dim == 3 ? point[dim - 1] : 0});
        });
    }

    /** For the constant fields and for x / dim, on a volume's part of one cell. */
    template <int dim>
    class Defect
    {
    public:
      /** Starts with the faces, from a rule that is exact by comparison. */
      Defect(CutMap::QuadratureGenerator<dim> &exact,
             const typename Cells<dim>::value_type &cell,
             const Region &volume)
      {
        for (const unsigned int face : cell->face_indices())
          {
            exact.reinit(cell, face);
            const dealii::Quadrature<dim> &rule = exact.get_volume_quadrature(volume);
            for (unsigned int q = 0; q < rule.size(); ++q)
              add(rule.point(q),
                  rule.weight(q) * dealii::GeometryInfo<dim>::unit_normal_vector[face]);
          }
      }

      double
      with(const dealii::Quadrature<dim> &volume,
           const Peer::ImmersedSurfaceQuadrature<dim> &surface) const
      {
        Defect whole = *this;
        for (unsigned int q = 0; q < surface.size(); ++q)
          whole.add(surface.point(q), surface.weight(q) * surface.normal_vector(q));
        return std::max(whole.closure.norm(), std::abs(whole.flux - measure(volume)));
      }

    private:
      void
      add(const dealii::Point<dim> &point, const dealii::Tensor<1, dim> &area)
      {
        closure += area;
        flux += point * area / dim;
      }

      dealii::Tensor<1, dim> closure;
      double flux = 0;
    };

    /** Prints a line per case, and sums them up. */
    class Table
    {
    public:
      explicit Table(const char *columns)
      {
        std::printf("%s\n", columns);
      }

      /** @p defects are the worst of CutMap and of deal.II, or 0. */
      void
      add(const std::string &name,
          const std::vector<double> &seconds,
          const std::size_t count,
          const std::array<double, 2> &defects = {},
          const unsigned int n_fallbacks = 0)
      {
        ratios.push_back(seconds[1] / seconds[0]);
        std::printf("  %-16sCutMap %8.3f us   deal.II %8.2f us   ratio %5.1f",
                    name.c_str(),
                    microseconds_each(seconds[0], count),
                    microseconds_each(seconds[1], count),
                    ratios.back());
        for (const double defect : defects)
          if (defect > 0)
            std::printf("   %.1e", defect);
        if (n_fallbacks > 0)
          std::printf("   fell back %u times", n_fallbacks);
        std::printf("\n");
      }

      void
      finish() const
      {
        double sum = 0;
        for (const double ratio : ratios)
          sum += std::log(ratio);
        std::printf("  geometric mean %.1f, least %.1f\n",
                    std::exp(sum / static_cast<double>(ratios.size())),
                    *std::min_element(ratios.begin(), ratios.end()));
      }

    private:
      std::vector<double> ratios;
    };

    template <int dim>
    unsigned int
    n_cells(const Settings &settings)
    {
      return dim == 3 ? std::max(settings.cells / 2, 3U) : 2 * settings.cells;
    }

    template <int dim>
    void
    compare_cells(const std::string &name,
                  const Problem<dim> &problem,
                  const Settings &settings,
                  Table &table)
    {
      const dealii::hp::QCollection<1> rules{dealii::QGauss<1>(settings.points)};
      CutMap::QuadratureGenerator<dim> generator(problem.level_sets, rules[0]);
      Peer::DiscreteQuadratureGenerator<dim> peer(rules, problem.dof_handler, problem.vector);
      const std::vector<double> seconds = times_beside(
        rule_job(generator, problem.cut_cells, both_sides_and_surface()),
        [&] {
          for (const auto &cell : problem.cut_cells)
            peer.generate(cell);
        },
        settings);

      CutMap::QuadratureGenerator<dim> exact(problem.level_sets, dealii::QGauss<1>(12));
      const Region inside{Sign::negative};
      std::array<double, 2> worst{};
      for (const auto &cell : settings.cutmap_only ? Cells<dim>() : problem.cut_cells)
        {
          const Defect<dim> defect(exact, cell, inside);
          generator.reinit(cell);
          peer.generate(cell);
          worst = {
            std::max(worst[0],
                     defect.with(generator.get_volume_quadrature(inside),
                                 generator.get_surface_quadrature({Sign::zero}))),
            std::max(worst[1],
                     defect.with(peer.get_inside_quadrature(), peer.get_surface_quadrature()))};
        }
      table.add(name, seconds, problem.cut_cells.size(), worst, generator.n_fallback_cells());
    }

    /** One face of each cut cell. */
    void
    compare_faces(const std::string &name,
                  const Problem<3> &problem,
                  const Settings &settings,
                  Table &table)
    {
      const dealii::hp::QCollection<1> rules{dealii::QGauss<1>(settings.points)};
      CutMap::QuadratureGenerator<3> generator(problem.level_sets, rules[0]);
      Peer::DiscreteFaceQuadratureGenerator<3> peer(rules, problem.dof_handler, problem.vector);
      const std::vector<Region> regions = both_sides_and_surface();
      const std::vector<double> seconds = times_beside(
        [&] {
          for (const auto &cell : problem.cut_cells)
            {
              generator.reinit(cell, cell->active_cell_index() % 6);
              ask_for_rules(generator, regions);
            }
        },
        [&] {
          for (const auto &cell : problem.cut_cells)
            peer.generate(cell, cell->active_cell_index() % 6);
        },
        settings);
      table.add(name, seconds, problem.cut_cells.size(), {}, generator.n_fallback_cells());
    }

    void
    compare_classifiers(const std::string &name,
                        Problem<3> &problem,
                        const Settings &settings,
                        Table &table)
    {
      Peer::MeshClassifier<3> peer(problem.dof_handler, problem.vector);
      table.add(name,
                times_beside(
                  [&] { problem.classifier.reclassify(); }, [&] { peer.reclassify(); }, settings),
                problem.triangulation.n_active_cells());
    }

    template <int dim, typename Compare>
    Row
    family_row(const std::string &name, const char *columns, const Compare &compare)
    {
      return {name, [=](const Settings &settings) {
                const RoughLevelSets rough(2. / n_cells<dim>(settings), settings.seed);
                Table table(columns);
                for (const RoughLevelSets::Family &family : rough.families())
                  if (Problem<dim> problem(n_cells<dim>(settings),
                                           settings.degree.value_or(family.degree),
                                           as_function<dim>(family.formula));
                      !problem.cut_cells.empty())
                    compare(family.name, problem, settings, table);
                table.finish();
              }};
    }

    void
    white_noise(const Settings &settings)
    {
      const unsigned int cells = n_cells<3>(settings) / 3;
      const RoughLevelSets rough(2. / cells, settings.seed);
      Table table("per cut cell, and the worst defects");
      compare_cells(
        "white-noise",
        Problem<3>(cells, settings.degree.value_or(2), as_function<3>(rough.white_noise())),
        settings,
        table);
    }

    /** The last family, with a degree that makes it oscillate in most cells. */
    void
    noisy_scan(const Settings &settings)
    {
      const RoughLevelSets rough(2. / n_cells<3>(settings), settings.seed);
      const RoughLevelSets::Family family = rough.families().back();
      Problem<3> problem(
        n_cells<3>(settings), settings.degree.value_or(4), as_function<3>(family.formula));
      // A sample of the cells is enough, since each takes milliseconds.
      Cells<3> sample;
      for (std::size_t i = 0; i < problem.cut_cells.size(); i += 20)
        sample.push_back(problem.cut_cells[i]);
      problem.cut_cells = sample;
      Table table("per cut cell, and the worst defects");
      compare_cells(family.name, problem, settings, table);
    }

    /** Volume, surfaces and line, beside deal.II on the phase field alone in the same cells. */
    void
    drop_on_a_wall(const Settings &settings, const std::vector<int> &contact_angles)
    {
      const RoughLevelSets rough(2. / n_cells<3>(settings), settings.seed);
      const Problem<3> problem(
        n_cells<3>(settings), settings.degree.value_or(2), as_function<3>(rough.phase_field()));
      const dealii::hp::QCollection<1> rules{dealii::QGauss<1>(settings.points)};
      Peer::DiscreteQuadratureGenerator<3> peer(rules, problem.dof_handler, problem.vector);
      Table table(
        "per twice-cut cell, by contact angle and the wall's place, and the worst defect");
      for (const int angle : contact_angles)
        for (const bool is_below : {true, false})
          {
            const TwoLevelSets pair(
              problem,
              as_function<3>(rough.wall(
                angle, is_below ? std::array{0.1, 0.2, 1.} : std::array{0.5, 0.6, 0.7})));
            if (pair.cells.empty())
              continue;
            CutMap::QuadratureGenerator<3> generator(pair.level_sets, rules[0]);
            const std::vector<double> seconds = times_beside(
              rule_job(generator, pair.cells, pair.regions),
              [&] {
                for (const auto &cell : pair.cells)
                  peer.generate(cell);
              },
              settings);

            CutMap::QuadratureGenerator<3> exact(pair.level_sets, dealii::QGauss<1>(12));
            const Region &drop = pair.regions[0];
            double worst = 0;
            for (const auto &cell : pair.cells)
              {
                generator.reinit(cell);
                worst = std::max(worst,
                                 Defect<3>(exact, cell, drop)
                                   .with(generator.get_volume_quadrature(drop),
                                         generator.get_surface_quadrature(boundary(drop))));
              }
            table.add(std::to_string(angle) + (is_below ? ", below" : ", diagonal"),
                      seconds,
                      pair.cells.size(),
                      {worst, 0},
                      generator.n_fallback_cells());
          }
      table.finish();
    }

    /** Prints the job's time without a special path, over its time with that path. */
    void
    print_gain(const char *name,
               bool &is_on,
               const std::function<void()> &job,
               const Settings &settings)
    {
      const double with = best_times({job}, settings.repetitions)[0];
      is_on = false;
      const double without = best_times({job}, std::min(settings.repetitions, 3U))[0];
      is_on = true;
      std::printf("  %-34s %.1f\n", name, without / with);
    }

    void
    special_paths(const Settings &settings)
    {
      auto &paths = CutMap::internal::shortcuts;
      const unsigned int cells = n_cells<3>(settings);
      const RoughLevelSets rough(2. / cells, settings.seed);
      const dealii::QGauss<1> rule(settings.points);
      const Problem<3> scan(cells, 1, as_function<3>(rough.families().back().formula));
      const Problem<3> drop(cells, 2, as_function<3>(rough.phase_field()));
      const TwoLevelSets pair(drop, as_function<3>(rough.wall(60, {0.5, 0.6, 0.7})));
      CutMap::QuadratureGenerator<3> on_scan(scan.level_sets, rule);
      CutMap::QuadratureGenerator<3> on_drop(drop.level_sets, rule);
      CutMap::QuadratureGenerator<3> on_pair(pair.level_sets, rule);

      std::printf("the time without a path, over that with it\n");
      print_gain("zero planes, in a binary scan",
                 paths.zero_planes,
                 rule_job(on_scan, scan.cut_cells, both_sides_and_surface()),
                 settings);
      print_gain("corner split, in a phase field",
                 paths.corner_split,
                 rule_job(on_drop, drop.cut_cells, both_sides_and_surface()),
                 settings);
      print_gain("pair split, in a drop on a wall",
                 paths.pair_split,
                 rule_job(on_pair, pair.cells, pair.regions),
                 settings);
    }
  } // namespace

  std::vector<Row>
  rough_rows()
  {
    const char *with_defects = "per cut cell, and the worst defects";
    return {family_row<3>("rough", with_defects, compare_cells<3>),
            family_row<2>("rough-2d", with_defects, compare_cells<2>),
            family_row<3>("rough-faces", "per face of a cut cell", compare_faces),
            family_row<3>("rough-reclassify", "per cell of the mesh", compare_classifiers),
            {"rough-wall",
             [](const Settings &s) {
               drop_on_a_wall(s, {30, 60, 90, 120});
             }},
            {"thin-wedges",
             [](const Settings &s) {
               drop_on_a_wall(s, {5, 15, 165, 175});
             }},
            {"white-noise", white_noise},
            {"noisy-scan", noisy_scan},
            {"special-paths", special_paths}};
  }
} // namespace Benchmark
