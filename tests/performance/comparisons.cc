#include <deal.II/fe/mapping_q.h>
#include <deal.II/non_matching/fe_values.h>

#include <cutmap/fe_values.h>
#include <cutmap/non_matching.h>

#include "measure.h"
#include "rows.h"

namespace Benchmark
{
  namespace
  {
    namespace Peer = dealii::NonMatching;

    /** A ball's distance function, which unlike Ball is no polynomial. */
    class Distance : public dealii::Function<3>
    {
    public:
      double
      value(const dealii::Point<3> &point, unsigned int) const override
      {
        return (point - ball.centre).norm() - ball.radius;
      }

      dealii::Tensor<1, 3>
      gradient(const dealii::Point<3> &point, unsigned int) const override
      {
        return (point - ball.centre) / (point - ball.centre).norm();
      }

      dealii::SymmetricTensor<2, 3>
      hessian(const dealii::Point<3> &point, unsigned int) const override
      {
        const dealii::Tensor<1, 3> normal = gradient(point, 0);
        return (dealii::unit_symmetric_tensor<3>() -
                dealii::symmetrize(dealii::outer_product(normal, normal))) /
               (point - ball.centre).norm();
      }

    private:
      const Ball<3> ball = first_ball<3>();
    };

    struct Comparison
    {
      /** Microseconds a cell. */
      double cutmap = 0;
      double peer = 0;

      /** CutMap's, then deal.II's. 0 where it does not apply. */
      std::array<double, 2> errors{};
    };

    Comparison
    compare(const std::function<void()> &cutmap,
            const std::size_t n_cells,
            const std::function<void()> &peer,
            const std::size_t n_peer_cells,
            const Settings &settings)
    {
      const std::vector<double> times = times_beside(cutmap, peer, settings);
      return {microseconds_each(times[0], n_cells), microseconds_each(times[1], n_peer_cells), {}};
    }

    void
    print(const Comparison &result)
    {
      std::printf("CutMap %8.3f us   deal.II %8.2f us   ratio %5.1f",
                  result.cutmap,
                  result.peer,
                  result.peer / result.cutmap);
      if (result.errors[1] > 0)
        std::printf("   errors %.2e, %.2e", result.errors[0], result.errors[1]);
      std::printf("\n");
    }

    /**
     * Inside, outside and surface in each cell. The error is that of the volume and the area,
     * summed over the cells without cancellation, against a rule of 12 points on @p
     * exact_level_sets.
     */
    template <int dim, typename Cell, typename Generate>
    Comparison
    compare_rules(const CutMap::LevelSets<dim> &level_sets,
                  const CutMap::LevelSets<dim> &exact_level_sets,
                  const std::vector<Cell> &cells,
                  const unsigned int points,
                  const Peer::QuadratureGenerator<dim> &peer,
                  const Generate &generate,
                  const Settings &settings)
    {
      CutMap::QuadratureGenerator<dim> generator(level_sets, dealii::QGauss<1>(points));
      Comparison result = compare(
        rule_job(generator, cells, both_sides_and_surface()),
        cells.size(),
        [&] { std::for_each(cells.begin(), cells.end(), generate); },
        cells.size(),
        settings);
      if (settings.cutmap_only)
        return result;

      CutMap::QuadratureGenerator<dim> reference(exact_level_sets, dealii::QGauss<1>(12));
      std::array<double, 2> total{};
      dealii::ndarray<double, 2, 2> error{};
      for (const Cell &cell : cells)
        {
          const auto measures = [&](CutMap::QuadratureGenerator<dim> &source) {
            source.reinit(cell);
            return std::array{measure(source.get_volume_quadrature({Sign::negative})),
                              measure(source.get_surface_quadrature({Sign::zero}))};
          };
          generate(cell);
          const std::array exact = measures(reference);
          const std::array found{measures(generator),
                                 std::array{measure(peer.get_inside_quadrature()),
                                            measure(peer.get_surface_quadrature())}};
          for (unsigned int kind = 0; kind < 2; ++kind)
            {
              total[kind] += exact[kind];
              for (unsigned int library = 0; library < 2; ++library)
                error[library][kind] += std::abs(found[library][kind] - exact[kind]);
            }
        }
      for (unsigned int library = 0; library < 2; ++library)
        result.errors[library] =
          std::max(error[library][0] / total[0], error[library][1] / total[1]);
      return result;
    }

    template <int dim>
    Comparison
    compare_vector_rules(const Problem<dim> &problem,
                         const unsigned int points,
                         const Settings &settings)
    {
      const dealii::hp::QCollection<1> rules{dealii::QGauss<1>(points)};
      Peer::DiscreteQuadratureGenerator<dim> peer(rules, problem.dof_handler, problem.vector);
      return compare_rules(
        problem.level_sets,
        problem.level_sets,
        problem.cut_cells,
        points,
        peer,
        [&](const auto &cell) { peer.generate(cell); },
        settings);
    }

    template <int dim>
    Row
    vector_row(const std::string &name,
               const unsigned int degree,
               const unsigned int points,
               const bool is_distance = false)
    {
      return {name, [=](const Settings &settings) {
                // In 2D, about as many cut cells as in 3D.
                const unsigned int cells = dim == 2 ? 16 * settings.cells : settings.cells;
                if constexpr (dim == 3)
                  if (is_distance)
                    return print(compare_vector_rules(
                      Problem<3>(cells, degree, Distance()), points, settings));
                print(compare_vector_rules(Problem<dim>(cells, degree), points, settings));
              }};
    }

    /**
     * With a @p degree CutMap takes the interpolant, whose own error counts against it. With a @p
     * shape it takes that.
     */
    void
    function_rules(const dealii::Function<3> &function,
                   const Settings &settings,
                   const unsigned int degree = 0,
                   const dealii::Function<3> *shape = nullptr)
    {
      const Problem<3> problem(settings.cells, 2);
      std::vector<dealii::BoundingBox<3>> boxes;
      for (const auto &cell : problem.cut_cells)
        boxes.push_back(cell->bounding_box());
      CutMap::LevelSets<3> exact;
      exact.add(shape != nullptr ? *shape : function);
      CutMap::LevelSets<3> interpolant;
      if (degree > 0)
        interpolant.add_interpolant(function, degree);
      const dealii::hp::QCollection<1> rules{dealii::QGauss<1>(3)};
      Peer::QuadratureGenerator<3> peer(rules);
      print(compare_rules(
        degree > 0 ? interpolant : exact,
        exact,
        boxes,
        3,
        peer,
        [&](const auto &box) { peer.generate(function, box); },
        settings));
    }

    /** The distance function on one face of each cut cell. */
    void
    function_on_faces(const Settings &settings)
    {
      const Problem<3> problem(settings.cells, 2);
      const Distance distance;
      CutMap::LevelSets<3> level_sets;
      level_sets.add(distance);
      const dealii::hp::QCollection<1> rules{dealii::QGauss<1>(3)};
      CutMap::QuadratureGenerator<3> generator(level_sets, rules[0]);
      Peer::FaceQuadratureGenerator<3> peer(rules);
      const std::vector<Region> regions = both_sides_and_surface();
      print(compare(
        [&] {
          for (const auto &cell : problem.cut_cells)
            {
              generator.reinit(cell, cell->active_cell_index() % 6);
              ask_for_rules(generator, regions);
            }
        },
        problem.cut_cells.size(),
        [&] {
          for (const auto &cell : problem.cut_cells)
            peer.generate(distance, cell->bounding_box(), cell->active_cell_index() % 6);
        },
        problem.cut_cells.size(),
        settings));
    }

    /**
     * The distance function and a second ball: volume, surfaces and line, beside deal.II on the
     * function alone. The cells are all that it cuts, or only those that hold the line.
     */
    void
    function_beside_a_vector(const Settings &settings, const bool holds_line)
    {
      const Problem<3> problem(settings.cells, 2);
      const TwoLevelSets pair(problem, second_ball());
      const Cells<3> &cells = holds_line ? pair.cells : problem.cut_cells;
      const Distance distance;
      CutMap::LevelSets<3> level_sets;
      level_sets.add(distance);
      level_sets.add(problem.dof_handler, pair.second);
      const dealii::hp::QCollection<1> rules{dealii::QGauss<1>(3)};
      CutMap::QuadratureGenerator<3> generator(level_sets, rules[0]);
      Peer::QuadratureGenerator<3> peer(rules);
      const std::vector<Region> regions{{Sign::negative, Sign::negative},
                                        {Sign::negative, Sign::positive},
                                        {Sign::zero, Sign::any},
                                        {Sign::negative, Sign::zero},
                                        {Sign::zero, Sign::zero}};
      print(compare(
        rule_job(generator, cells, regions),
        cells.size(),
        [&] {
          for (const auto &cell : cells)
            peer.generate(distance, cell->bounding_box());
        },
        cells.size(),
        settings));
    }

    void
    two_level_sets(const Settings &settings)
    {
      const Problem<3> problem(settings.cells, 2);
      const TwoLevelSets pair(problem, second_ball());

      const dealii::hp::QCollection<1> rules{dealii::QGauss<1>(3)};
      CutMap::QuadratureGenerator<3> generator(pair.level_sets, rules[0]);
      Peer::DiscreteQuadratureGenerator<3> peer(rules, problem.dof_handler, problem.vector);
      print(compare(
        rule_job(generator, pair.cells, pair.regions),
        pair.cells.size(),
        [&] {
          for (const auto &cell : problem.cut_cells)
            peer.generate(cell);
        },
        problem.cut_cells.size(),
        settings));
    }

    void
    fe_values(const Settings &settings)
    {
      const Problem<3> problem(settings.cells, 2);
      const dealii::QGauss<1> gauss(3);
      const dealii::UpdateFlags flags = dealii::update_values | dealii::update_gradients |
                                        dealii::update_quadrature_points |
                                        dealii::update_JxW_values;
      CutMap::FEValues<3> values(problem.level_sets.get_mapping(),
                                 problem.dof_handler.get_fe(),
                                 gauss,
                                 flags,
                                 problem.classifier);

      Peer::MeshClassifier<3> classifier(problem.dof_handler, problem.vector);
      classifier.reclassify();
      Peer::RegionUpdateFlags region_flags;
      region_flags.inside = flags;
      region_flags.surface = flags;
      Peer::FEValues<3> peer(problem.dof_handler.get_fe_collection(),
                             gauss,
                             region_flags,
                             classifier,
                             problem.dof_handler,
                             problem.vector);

      const Region inside{Sign::negative};
      const Region surface{Sign::zero};
      print(compare(
        [&] {
          for (const auto &cell : problem.cut_cells)
            {
              values.reinit(problem.with_dofs(cell));
              values.get_volume_values(inside);
              values.get_surface_values(surface);
            }
        },
        problem.cut_cells.size(),
        [&] {
          for (const auto &cell : problem.cut_cells)
            peer.reinit(problem.with_dofs(cell));
        },
        problem.cut_cells.size(),
        settings));
    }

    void
    reclassify(const Settings &settings)
    {
      Problem<3> problem(settings.cells, 2);
      Peer::MeshClassifier<3> peer(problem.dof_handler, problem.vector);
      const std::size_t n_cells = problem.triangulation.n_active_cells();
      print(compare([&] { problem.classifier.reclassify(); },
                    n_cells,
                    [&] { peer.reclassify(); },
                    n_cells,
                    settings));
    }

    /** The layer's location_to_level_set(), for each cell and one of its faces. */
    void
    location(const Settings &settings)
    {
      const Problem<3> problem(settings.cells, 2);
      CutMap::NonMatching::MeshClassifier<3> ours(problem.dof_handler, problem.vector);
      Peer::MeshClassifier<3> peer(problem.dof_handler, problem.vector);
      ours.reclassify();
      peer.reclassify();
      Cells<3> cells;
      for (const auto &cell : problem.triangulation.active_cell_iterators())
        cells.push_back(cell);
      // The answers are stored, so that no call can be left out.
      std::vector<std::array<Peer::LocationToLevelSet, 2>> found(cells.size());
      const auto ask = [&](const auto &classifier) {
        for (std::size_t i = 0; i < cells.size(); ++i)
          found[i] = {{classifier.location_to_level_set(cells[i]),
                       classifier.location_to_level_set(cells[i], 1)}};
      };
      print(compare([&] { ask(ours); }, cells.size(), [&] { ask(peer); }, cells.size(), settings));
    }

    /** The table that plot.py draws. */
    void
    error_against_time(const Settings &settings)
    {
      const Problem<3> problem(settings.cells, 2);
      std::printf("points, then microseconds per cell and error, for CutMap and for deal.II\n");
      for (unsigned int points = 1; points <= 6; ++points)
        {
          const Comparison result = compare_vector_rules(problem, points, settings);
          std::printf("%u %.3f %.3e %.3f %.3e\n",
                      points,
                      result.cutmap,
                      result.errors[0],
                      result.peer,
                      result.errors[1]);
        }
    }
  } // namespace

  std::vector<Row>
  comparison_rows()
  {
    return {
      vector_row<3>("q2", 2, 3),
      vector_row<3>("q1", 1, 3),
      vector_row<3>("q4", 4, 3),
      vector_row<3>("2-points", 2, 2),
      vector_row<3>("6-points", 2, 6),
      vector_row<2>("2d", 2, 3),
      vector_row<3>("q2-distance", 2, 3, true),
      vector_row<3>("q4-distance", 4, 3, true),
      {"function", [](const Settings &settings) { function_rules(first_ball<3>(), settings); }},
      {"function-distance", [](const Settings &settings) { function_rules(Distance(), settings); }},
      {"function-faces", function_on_faces},
      {"function-beside", [](const Settings &s) { function_beside_a_vector(s, false); }},
      {"function-line", [](const Settings &s) { function_beside_a_vector(s, true); }},
      {"shape-distance",
       [](const Settings &settings) {
         const CutMap::Shape<3> ball("sqrt((x-0.013)^2 + (y+0.021)^2 + (z+0.19)^2) - 0.7");
         function_rules(Distance(), settings, 0, &ball);
       }},
      {"interpolant-4", [](const Settings &settings) { function_rules(Distance(), settings, 4); }},
      {"interpolant-5", [](const Settings &settings) { function_rules(Distance(), settings, 5); }},
      {"two-level-sets", two_level_sets},
      {"fe-values", fe_values},
      {"reclassify", reclassify},
      {"location", location},
      {"error-time", error_against_time}};
  }
} // namespace Benchmark
