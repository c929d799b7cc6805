#include <cutmap/shape_derivative.h>

#include <motion/moving_field.h>

#include <random>

namespace Moving
{
  namespace
  {
    using CutMap::IntegrandAtNodes;
    using CutMap::ShapeDerivative;
    constexpr Sign negative = Sign::negative;
    constexpr Sign positive = Sign::positive;
    constexpr Sign zero = Sign::zero;
    constexpr Sign any = Sign::any;

    /** A ball with kinks at the faces, and a direction to change it in. Both are continuous. */
    template <int dim>
    struct Study : Field<dim>
    {
      Study(const unsigned int features, const unsigned int degree, const Point<dim> &centre)
        : Field<dim>(features, 4, degree, ball(centre, 0.33))
        , direction(this->phi.size())
      {
        std::mt19937 random(degree);
        std::uniform_real_distribution<> draw(-1, 1);
        for (unsigned int i = 0; i < direction.size(); ++i)
          {
            this->phi[i] += 5e-4 * draw(random);
            direction[i] = 1 + draw(random);
          }
        DoFTools::make_hanging_node_constraints(this->dofs, constraints);
        constraints.close();
        constraints.distribute(this->phi);
        constraints.distribute(direction);
      }

      /** `f(values, q)` is the integrand. */
      template <typename Integrand>
      double
      central_difference(const Region &region, const Integrand &f)
      {
        constexpr double step = 1e-6;
        const Vector<double> start = this->phi;
        double sum = 0;
        for (const double side : {1, -1, 0})
          {
            this->phi = start;
            this->phi.add(side * step, direction);
            this->classifier.reclassify();
            CutMap::FEValues<dim> fe_values(*this->mapping,
                                            this->dofs.get_fe(),
                                            gauss,
                                            update_values | update_quadrature_points |
                                              update_normal_vectors | update_JxW_values,
                                            this->classifier);
            for (const auto &cell : this->dofs.active_cell_iterators())
              {
                fe_values.reinit(cell);
                if (const auto *values = side != 0 ? fe_values.get_values(region) : nullptr)
                  for (const unsigned int q : values->quadrature_point_indices())
                    sum += side * f(*values, q) * values->JxW(q);
              }
          }
        return sum / (2 * step);
      }

      /** Relative to the difference quotient, which must not vanish. */
      double
      error_on(const Region &region)
      {
        const Shape<dim> f("2 + sin(2 * x + y) + x * y");
        const double wanted = central_difference(
          region, [&](const auto &values, auto q) { return f.value(values.quadrature_point(q)); });
        Vector<double> gradient(direction.size());
        ShapeDerivative<dim>(this->classifier, 0, gauss).add(region, f, gradient);
        return std::abs(wanted) < 1e-3
                 ? HUGE_VAL
                 : std::abs(gradient * direction - wanted) / (1 + std::abs(wanted));
      }

      const QGauss<1> gauss{9};
      AffineConstraints<double> constraints;
      Vector<double> direction;
    };

    template <int dim>
    void
    compare_on_all_regions(const unsigned int features, const unsigned int degree)
    {
      // The ball reaches past the mesh, and the other level set has edges.
      Point<dim> centre = middle<dim>();
      centre[0] = 0.24;
      Study<dim> study(features, degree, centre);
      study.level_sets.add(Shape<dim>::ball(middle<dim>(), 0.36) -
                           Shape<dim>("0.63 - y + 0.1 * x"));
      const Region lens{negative, negative};
      const std::vector<Region> regions{lens,
                                        Region{positive, any} | Region{any, negative},
                                        Region{zero, any},
                                        Region{zero, positive},
                                        Region{negative, zero},
                                        boundary(Region{any, negative} - lens),
                                        Region{zero, zero}};
      for (std::size_t i = 0; i < regions.size(); ++i)
        EXPECT_LT(study.error_on(regions[i]), 1e-5)
          << "region " << i << ", features " << features << ", degree " << degree;
      if (dim == 2)
        return;
      for (const Sign sign : {negative, zero})
        EXPECT_LT(study.error_on(Region{sign, Sign::edge}), 1e-5) << features;
    }

    TEST(ShapeDerivative, AgreesWithDifferencesInThePlane)
    {
      for (const unsigned int features :
           {+plain, hanging | curved, hanging | simplices, simplices | curved})
        for (const unsigned int degree : degrees_for(features))
          compare_on_all_regions<2>(features, degree);
    }

    TEST(ShapeDerivative, AgreesWithDifferencesInSpace)
    {
      compare_on_all_regions<3>(plain, 1);
      compare_on_all_regions<3>(hanging | curved, 2);
      compare_on_all_regions<3>(simplices, 1);
    }

    template <int dim>
    void
    compare_at_aligned_wall(const Shape<dim> &wall)
    {
      Study<dim> study(plain, 2, middle<dim>());
      study.level_sets.add(wall);
      for (const Region &region : {Region{zero, negative},
                                   Region{zero, positive},
                                   Region{negative, zero},
                                   Region{zero, zero},
                                   boundary(Region{negative, positive})})
        EXPECT_LT(study.error_on(region), 1e-5) << dim;
    }

    TEST(ShapeDerivative, ServesAWallInTheMeshsFaces)
    {
      compare_at_aligned_wall(Shape<2>("y - 0.25"));
      compare_at_aligned_wall(Shape<3>("0.25 - y"));
      compare_at_aligned_wall(Shape<2>::box({-1, -1}, {0.5, 0.61}));
    }

    TEST(ShapeDerivative, ServesACircleThroughVerticesThatTouchesFaces)
    {
      // Adding 1 to |x|² - r² changes the radius at the rate -1 / (2 r).
      for (const auto &[n_cells, radius] : {std::pair(4U, 0.25), {12, 5. / 12}})
        {
          const auto sphere = [radius = radius](const auto &x) {
            double sum = -radius * radius;
            for (unsigned int d = 0; d < x.dimension; ++d)
              sum += (x[d] - 0.5) * (x[d] - 0.5);
            return sum;
          };
          const auto total = [](auto &field, const auto &one, const Sign sign) {
            field.classifier.reclassify();
            Vector<double> gradient(field.phi.size());
            ShapeDerivative(field.classifier, 0, QGauss<1>(10)).add(Region{sign}, one, gradient);
            return gradient.mean_value() * gradient.size();
          };
          Field<2> disc(plain, n_cells, 2, sphere);
          Field<3> ball(plain, n_cells, 2, sphere);
          const double pi = numbers::PI;
          EXPECT_NEAR(total(disc, Functions::ConstantFunction<2>(1), negative), -pi, 1e-6);
          EXPECT_NEAR(total(disc, Functions::ConstantFunction<2>(1), zero), -pi / radius, 1e-6);
          EXPECT_NEAR(
            total(ball, Functions::ConstantFunction<3>(1), positive), 2 * pi * radius, 1e-6);
          EXPECT_NEAR(total(ball, Functions::ConstantFunction<3>(1), zero), -4 * pi, 1e-5);
        }
    }

    TEST(ShapeDerivative, TakesAnIntegrandWithAStateAndTheNormal)
    {
      Study<2> study(hanging | curved, 2, middle<2>());
      study.level_sets.add(Shape<2>("x - 0.3 * y - 0.5"));
      const Vector<double> state =
        study.interpolant([](const Point<2> &x) { return std::sin(3 * x[0]) + x[1]; });
      const Point<2> wind(0.6, -1.3);
      // f = u (w·n) (1 + w·n), and its derivatives.
      const auto integrand = [&](IntegrandAtNodes<2> &f) {
        std::vector<double> u;
        std::vector<Tensor<1, 2>> grad_u;
        f.fe_values.get_function_values(state, u);
        f.fe_values.get_function_gradients(state, grad_u);
        for (const unsigned int q : f.fe_values.quadrature_point_indices())
          {
            const double along = wind * f.normals[q];
            f.values[q] = u[q] * along * (1 + along);
            f.gradients[q] = grad_u[q] * along * (1 + along);
            f.by_normal[q] = u[q] * (1 + 2 * along) * wind;
          }
      };
      const Region surface = boundary(Region{positive, negative});
      const double wanted =
        study.central_difference(surface, [&](const auto &values, const auto q) {
          std::vector<double> u;
          values.get_function_values(state, u);
          const double along = wind * values.normal_vector(q);
          return u[q] * along * (1 + along);
        });
      ShapeDerivative<2> derivative(study.classifier, 0, study.gauss);
      derivative.set_constraints(study.constraints);
      Vector<double> gradient(state.size());
      derivative.add(surface, study.dofs, update_values | update_gradients, integrand, gradient);
      study.constraints.set_zero(study.direction);
      EXPECT_NEAR(gradient * study.direction, wanted, 1e-5 * std::abs(wanted));
    }

    TEST(ShapeDerivative, DifferentiatesAFunctionThatHasNoGradient)
    {
      Study<2> study(plain, 2, middle<2>());
      study.classifier.reclassify();
      const ShapeDerivative<2> derivative(study.classifier, 0, study.gauss);
      Vector<double> gradient(study.phi.size());
      derivative.add(Region{zero}, Shape<2>("sin(3 * x) * y"), gradient);
      EXPECT_GT(gradient.linfty_norm(), 0.1);
      derivative.add(Region{zero},
                     ScalarFunctionFromFunctionObject<2>(
                       [](const Point<2> &x) { return -std::sin(3 * x[0]) * x[1]; }),
                     gradient);
      EXPECT_LT(gradient.linfty_norm(), 1e-8);
    }

    TEST(ShapeDerivative, SaysWhereThereIsNone)
    {
      // The slope is 2 below the face, and 4 above it.
      Field<2> field(
        plain, 4, 1, [](const Point<2> &x) { return (x[1] < 0.5 ? 2 : 4) * (x[1] - 0.5); });
      field.classifier.reclassify();
      const ShapeDerivative<2> derivative(field.classifier, 0, QGauss<1>(3));
      const Functions::ConstantFunction<2> one(1);
      Vector<double> gradient(field.phi.size());
      EXPECT_TRUE(
        refuses([&] { derivative.add(Region{zero}, one, gradient); }, {"face of the mesh"}));
      EXPECT_TRUE(
        refuses([&] { derivative.add(Region{negative}, Shape<2>("log(-x)"), gradient); }, {}));
      EXPECT_EQ(gradient.linfty_norm(), 0);
      for (const auto &[sign, rate] : {std::pair(negative, -0.5), {positive, 0.25}})
        {
          gradient = 0;
          derivative.add(Region{sign}, one, gradient);
          EXPECT_NEAR(gradient.mean_value() * gradient.size(), rate, 1e-13);
        }

      field.phi = field.interpolant([](const Point<2> &x) { return x[0] + 0.3 * x[1] - 0.6; });
      field.level_sets.add(Shape<2>("3 * (x + 0.3 * y - 0.6)"));
      field.classifier.reclassify();
      EXPECT_TRUE(refuses(
        [&] {
          derivative.add(Region{negative, negative}, one, gradient);
        },
        {"coincides", "level set 1"}));
      EXPECT_TRUE(refuses(
        [&] {
          ShapeDerivative<2>(field.classifier, 1, QGauss<1>(3))
            .add(Region{any, zero}, one, gradient);
        },
        {"no coefficients"}));

      field.phi = 1;
      field.classifier.reclassify();
      gradient = 0;
      derivative.add(Region{zero, any}, one, gradient);
      EXPECT_EQ(gradient.linfty_norm(), 0);
    }
  } // namespace
} // namespace Moving
