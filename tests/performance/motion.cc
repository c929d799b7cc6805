// The rows for level sets that move.

#include <deal.II/fe/mapping_q.h>

#include <cutmap/fe_values.h>
#include <cutmap/shape_derivative.h>
#include <cutmap/transport.h>

#include "measure.h"

#include <random>

namespace Benchmark
{
  namespace
  {
    /** A 2D mesh has this many times more cells a direction. */
    template <int dim>
    unsigned int
    cells_per_axis(const Settings &settings)
    {
      return dim == 2 ? 4 * settings.cells : settings.cells;
    }

    /** The first ball, with noise of this share of a cell at each node. */
    template <int dim>
    struct NoisyBall : Problem<dim>
    {
      NoisyBall(const Settings &settings, const unsigned int degree, const double noise)
        : Problem<dim>(cells_per_axis<dim>(settings), degree)
        , h(2. / cells_per_axis<dim>(settings))
      {
        std::mt19937 random(settings.seed);
        for (double &value : this->vector)
          value += noise * h * std::uniform_real_distribution<>(-1, 1)(random);
        this->classifier.reclassify();
        this->cut_cells = this->intersected(this->classifier, {Sign::zero});
      }

      const double h;
      const dealii::MappingQ<dim> mapping{1};
    };

    template <int dim>
    void
    redistance_in_band(const Settings &settings, const double noise)
    {
      std::printf("\n  %dD, noise %.2f:", dim, noise);
      for (const unsigned int degree : {1, 2, 3, 4})
        {
          NoisyBall<dim> ball(settings, degree, noise);
          CutMap::QuadratureGenerator<dim> generator(ball.classifier,
                                                     dealii::QGauss<1>(degree + 1));
          const auto run = [&] {
            dealii::Vector<double> copy = ball.vector;
            CutMap::redistance(ball.mapping, ball.dof_handler, copy, {3 * ball.h});
          };
          const std::vector<double> times = best_times(
            {run,
             rule_job(
               generator, ball.cut_cells, {{Sign::negative}, {Sign::positive}, {Sign::zero}})},
            std::min(settings.repetitions, 3U));
          std::printf(" Q%u %.0f us, %.0f x;",
                      degree,
                      microseconds_each(times[0], ball.cut_cells.size()),
                      times[0] / times[1]);
        }
    }

    void
    redistancing(const Settings &settings)
    {
      std::printf("per cut cell, and beside its rules");
      for (const double noise : {0., 0.1})
        {
          redistance_in_band<2>(settings, noise);
          redistance_in_band<3>(settings, noise);
        }
      std::printf("\n");
    }

    template <int dim>
    void
    derivatives_of(const Settings &settings, const unsigned int degree, const double noise)
    {
      NoisyBall<dim> ball(settings, degree, noise);
      const dealii::Vector<double> other = ball.interpolate(Ball<dim>({0.113, 0.379, 0.21}, 0.6));
      ball.level_sets.add(ball.dof_handler, other);
      ball.classifier.reclassify();
      const Ball<dim> f = first_ball<dim>();
      const dealii::QGauss<1> gauss(degree + 1);
      CutMap::FEValues<dim> fe_values(ball.mapping,
                                      ball.dof_handler.get_fe(),
                                      gauss,
                                      dealii::update_quadrature_points | dealii::update_JxW_values,
                                      ball.classifier);
      const CutMap::ShapeDerivative<dim> derivative(ball.classifier, 0, gauss);
      dealii::Vector<double> gradient(other.size());
      std::printf("\n  %dD Q%u, noise %.2f:", dim, degree, noise);
      for (const Region &region : {Region{Sign::negative, Sign::negative},
                                   Region{Sign::zero, Sign::any},
                                   Region{Sign::zero, Sign::negative},
                                   Region{Sign::zero, Sign::zero}})
        {
          volatile double sum = 0;
          const auto integrate = [&] {
            for (const auto &cell : ball.dof_handler.active_cell_iterators())
              {
                fe_values.reinit(cell);
                double on_cell = 0;
                if (const auto *values = fe_values.get_values(region))
                  for (const unsigned int q : values->quadrature_point_indices())
                    on_cell += f.value(values->quadrature_point(q), 0) * values->JxW(q);
                sum = sum + on_cell;
              }
          };
          const std::vector<double> times =
            best_times({[&] { derivative.add(region, f, gradient); }, integrate},
                       std::min(settings.repetitions, 3U));
          std::printf(" %.1f x", times[0] / times[1]);
        }
    }

    void
    shape_derivatives(const Settings &settings)
    {
      std::printf("beside the integral: a volume, a surface, a surface with ends, a line");
      for (const auto &[degree, noise] : {std::pair(1U, 0.), {2, 0}, {3, 0}, {2, 0.1}})
        {
          derivatives_of<2>(settings, degree, noise);
          derivatives_of<3>(settings, degree, noise);
        }
      std::printf("\n");
    }

    template <int dim>
    void
    transport_in(const Settings &settings)
    {
      std::printf("\n  %dD:", dim);
      const dealii::Functions::ConstantFunction<dim> velocity(1 / std::sqrt(dim), dim);
      for (const unsigned int degree : {1, 2, 3})
        {
          NoisyBall<dim> ball(settings, degree, 0);
          dealii::Vector<double> distance = ball.vector;
          CutMap::redistance(ball.mapping, ball.dof_handler, distance);
          const auto job = [&](const double band) {
            return [&, band] {
              dealii::Vector<double> copy = distance;
              CutMap::Transport<dim>(ball.mapping, ball.dof_handler, {band})
                .advance(copy, velocity, 0, ball.h);
            };
          };
          const std::vector<double> times = best_times({job(HUGE_VAL), job(3 * ball.h)}, 1);
          std::printf(" Q%u %.1f us, %.1f in a band;",
                      degree,
                      microseconds_each(times[0], distance.size()),
                      microseconds_each(times[1], distance.size()));
        }
    }

    void
    transport(const Settings &settings)
    {
      std::printf("per DoF, to move by one cell");
      transport_in<2>(settings);
      transport_in<3>(settings);
      std::printf("\n");
    }
  } // namespace

  std::vector<Row>
  motion_rows()
  {
    return {{"redistance", redistancing},
            {"shape-derivative", shape_derivatives},
            {"transport", transport}};
  }
} // namespace Benchmark
