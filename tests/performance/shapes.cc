#include <cutmap/shape.h>

#include "measure.h"
#include "rows.h"

#include <deque>
#include <random>

namespace Benchmark
{
  namespace
  {
    using Shape = CutMap::Shape<3>;
    using Boxes = std::vector<dealii::BoundingBox<3>>;

    /** Of a uniform grid on [-1,1]^3, the cells in which the surface has nodes. */
    Boxes
    cut_boxes(const CutMap::LevelSets<3> &level_sets, const unsigned int n)
    {
      CutMap::QuadratureGenerator<3> generator(level_sets, dealii::QGauss<1>(1));
      Boxes boxes;
      const auto corner = [n](const unsigned int i, const unsigned int j, const unsigned int k) {
        return dealii::Point<3>(2. * i / n - 1, 2. * j / n - 1, 2. * k / n - 1);
      };
      for (unsigned int k = 0; k < n; ++k)
        for (unsigned int j = 0; j < n; ++j)
          for (unsigned int i = 0; i < n; ++i)
            {
              const dealii::BoundingBox<3> box({corner(i, j, k), corner(i + 1, j + 1, k + 1)});
              generator.reinit(box);
              if (generator.get_surface_quadrature({Sign::zero}).size() > 0)
                boxes.push_back(box);
            }
      return boxes;
    }

    CutMap::LevelSets<3>
    only(const Shape &shape)
    {
      CutMap::LevelSets<3> level_sets;
      level_sets.add(shape);
      return level_sets;
    }

    const std::vector<Region> volume_and_surface{{Sign::negative}, {Sign::zero}};

    /** The faces are hand-written functions, which CutMap finds to be planes. */
    void
    turned_cube(const Settings &settings)
    {
      const auto formula =
        only(Shape("max(abs((x+2*y+2*z)/3), abs((2*x+y-2*z)/3), abs((2*x-2*y+z)/3)) - 0.52"));
      std::deque<dealii::ScalarFunctionFromFunctionObject<3>> planes;
      CutMap::LevelSets<3> six;
      for (const dealii::Point<3> &axis : {dealii::Point<3>(1, 2, 2), {2, 1, -2}, {2, -2, 1}})
        for (const double side : {-1., 1.})
          six.add(planes.emplace_back(
            [normal = side * axis / 3](const dealii::Point<3> &p) { return normal * p - 0.52; }));
      const Region inside(std::vector(6, Sign::negative));

      CutMap::QuadratureGenerator<3> of_formula(formula, dealii::QGauss<1>(3));
      CutMap::QuadratureGenerator<3> of_six(six, dealii::QGauss<1>(3));
      for (const unsigned int n : {4U, settings.cells})
        {
          const Boxes boxes = cut_boxes(formula, n);
          const std::vector<double> times =
            best_times({rule_job(of_formula, boxes, volume_and_surface),
                        rule_job(of_six, boxes, {inside, boundary(inside)})},
                       settings.repetitions);
          std::printf("%u^3 cells: %.2f us, as six level sets %.2f us, ratio %.2f   ",
                      n,
                      microseconds_each(times[0], boxes.size()),
                      microseconds_each(times[1], boxes.size()),
                      times[0] / times[1]);
        }
      std::printf("\n");
    }

    /** A large ball, and small ones of 1.5 to 2 cells in radius. No two share a cell. */
    std::vector<Shape>
    scattered_balls(const unsigned int n_cells, std::mt19937 &random)
    {
      const unsigned int per_row = std::lround(n_cells / 5.8);
      const double n_balls = 10'000 * std::pow(n_cells / 128., 3);
      std::uniform_real_distribution<double> uniform(0, 1);
      std::vector<Shape> balls{Shape::ball({0.013, -0.021, 0.007}, 0.35)};
      for (unsigned int i = 0;
           i < per_row * per_row * per_row && static_cast<double>(balls.size()) < n_balls;
           ++i)
        {
          dealii::Point<3> centre;
          for (unsigned int axis = 0, rest = i; axis < 3; ++axis, rest /= per_row)
            centre[axis] = (2. * (rest % per_row) + 0.9 + 0.2 * uniform(random)) / per_row - 1;
          if (balls[0].value(centre) > 8. / n_cells)
            balls.push_back(Shape::ball(centre, (3 + uniform(random)) / n_cells));
        }
      return balls;
    }

    /** The cells of the large ball and of every 50th small one, beside the same with that ball
     * alone. */
    void
    many_balls(const Settings &settings)
    {
      const unsigned int n = 4 * settings.cells;
      std::mt19937 random(1);
      const std::vector<Shape> balls = scattered_balls(n, random);
      std::vector<Shape> shuffled = balls;
      std::shuffle(shuffled.begin(), shuffled.end(), random);
      CutMap::LevelSets<3> all;
      Boxes boxes;
      const auto first_pass = [&] {
        all = only(std::accumulate(shuffled.begin(), shuffled.end(), Shape(), std::bit_or<>()));
        boxes = cut_boxes(all, n);
      };
      const double seconds = best_times({first_pass}, 1)[0];
      std::printf("%zu balls built and their %zu cut cells found in %.1f s",
                  balls.size(),
                  boxes.size(),
                  seconds);

      CutMap::QuadratureGenerator<3> of_all(all, dealii::QGauss<1>(3));
      std::array<std::array<double, 3>, 2> sums{};
      for (std::size_t i = 0; i < balls.size(); i += 50)
        {
          Boxes own;
          std::copy_if(boxes.begin(), boxes.end(), std::back_inserter(own), [&](const auto &box) {
            return balls[i].value(box.center()) < 1. / n;
          });
          const CutMap::LevelSets<3> alone = only(balls[i]);
          CutMap::QuadratureGenerator<3> of_one(alone, dealii::QGauss<1>(3));
          const std::vector<double> times = best_times(
            {rule_job(of_all, own, volume_and_surface), rule_job(of_one, own, volume_and_surface)},
            settings.repetitions);
          auto &[in_union, by_itself, n_cells] = sums[i == 0 ? 0 : 1];
          in_union += times[0];
          by_itself += times[1];
          n_cells += static_cast<double>(own.size());
        }
      for (const auto &[in_union, by_itself, n_cells] : sums)
        std::printf("; %.2f us, alone %.2f us, ratio %.2f",
                    1e6 * in_union / n_cells,
                    1e6 * by_itself / n_cells,
                    in_union / by_itself);
      std::printf("\n");
    }
  } // namespace

  std::vector<Row>
  shape_rows()
  {
    return {{"shape-cube", turned_cube}, {"shape-balls", many_balls}};
  }
} // namespace Benchmark
