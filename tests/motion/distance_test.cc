#include <motion/moving_field.h>

#include <random>

namespace Moving
{
  namespace
  {
    using CutMap::redistance;

    /** The same zero set, with a slope that varies by a factor of 10. */
    template <int dim>
    Formula<dim>
    distorted(const Formula<dim> &distance)
    {
      return [=](const Point<dim> &x) { return std::exp(3 * x[0] - 2 * x[1]) * distance(x); };
    }

    template <int dim>
    Formula<dim>
    formula_of(const Shape<dim> &shape)
    {
      return [=](const Point<dim> &x) { return shape.value(x); };
    }

    template <int dim>
    double
    error_of_ball(const unsigned int features,
                  const unsigned int n_cells,
                  const unsigned int degree)
    {
      const Formula<dim> distance = ball(middle<dim>(), 0.3);
      Field<dim> field(features, n_cells, degree, distorted(distance));
      redistance(*field.mapping, field.dofs, field.phi, {0.2});
      return field.error(distance, 0.1);
    }

    TEST(Redistance, HasTheElementsOrderOnEachKindOfMesh)
    {
      for (const unsigned int features :
           {+plain, hanging | curved, hanging | simplices, simplices | curved})
        for (const unsigned int degree : degrees_for(features))
          EXPECT_GT(std::log2(error_of_ball<2>(features, 32, degree) /
                              error_of_ball<2>(features, 96, degree)),
                    std::log2(3) * (degree + 0.5))
            << features << ", degree " << degree;
    }

    TEST(Redistance, HasThatOrderWhereverTheCircleLies)
    {
      for (unsigned int k = 0; k < 8; ++k)
        {
          const Point<2> centre(0.51 + 0.0037 * k, 0.497 - 0.0051 * k);
          const auto error = [&](const unsigned int n_cells) {
            Field<2> field(plain, n_cells, 3, distorted<2>([&](const Point<2> &x) {
                             return x.distance_square(centre) - 0.09;
                           }));
            redistance(*field.mapping, field.dofs, field.phi, {0.15});
            return field.error(ball(centre, 0.3), 0.1);
          };
          EXPECT_GT(std::log2(error(32) / error(64)), 3.5) << centre;
        }
    }

    template <int dim>
    void
    expect_exact_distances(const unsigned int features, const unsigned int degree)
    {
      const Formula<dim> plane = [](const Point<dim> &x) {
        return (x * middle<dim>() - 0.4) / middle<dim>().norm();
      };
      Field<dim> field(features, 4, degree, [&](const Point<dim> &x) { return 7 * plane(x); });
      EXPECT_LT(redistance(*field.mapping, field.dofs, field.phi), 1e-10);
      EXPECT_LT(field.error(plane), 1e-9) << features << ", degree " << degree;
      if (degree == 1 || (features & curved) != 0)
        return;
      // A hanging node has the value of the coarser cell, and not that of its closest point.
      Field<dim> round(features & ~hanging, 4, degree, [](const Point<dim> &x) {
        return x.distance_square(middle<dim>()) - 0.09;
      });
      Vector<double> extended(round.phi.size());
      CutMap::extend_along_normals(
        *round.mapping, round.dofs, round.phi, Shape<dim>("x"), round.dofs, extended);
      for (const auto &[dof, x] : round.nodes())
        {
          const Tensor<1, dim> offset = x - middle<dim>();
          const double error = extended[dof] - middle<dim>()[0] - 0.3 * offset[0] / offset.norm();
          ASSERT_TRUE(std::abs(error) < 1e-9 || offset.norm() < 0.05) << error << " at " << x;
        }
    }

    TEST(Redistance, FindsTheClosestPointsOfPlanesAndSpheres)
    {
      for (const unsigned int features : {+hanging, +simplices})
        for (const unsigned int degree : degrees_for(features))
          {
            expect_exact_distances<2>(features, degree);
            expect_exact_distances<3>(features, degree);
          }
      expect_exact_distances<3>(curved, 3);
    }

    TEST(Redistance, FindsTheEdgesAndCornersOfABoxInTheMeshsFaces)
    {
      const auto excess = [](const Point<3> &x, unsigned int d) {
        return std::abs(x[d] - 0.5) - 0.25;
      };
      const Formula<3> box = [&](const Point<3> &x) {
        return std::max({excess(x, 0), excess(x, 1), excess(x, 2)});
      };
      for (const unsigned int degree : {1, 2})
        {
          Field<3> field(plain, 8, degree, distorted(box));
          redistance(*field.mapping, field.dofs, field.phi);
          EXPECT_LT(field.error([&](const Point<3> &x) {
            Tensor<1, 3> outside;
            for (unsigned int d = 0; d < 3; ++d)
              outside[d] = std::max(excess(x, d), 0.);
            return box(x) < 0 ? box(x) : outside.norm();
          }),
                    1e-8);
        }
    }

    TEST(Redistance, SeesAcrossPeriodicFaces)
    {
      const Formula<2> distance = [](const Point<2> &x) {
        return std::hypot(std::remainder(x[0] - 0.13, 1), std::remainder(x[1] - 0.77, 1)) - 0.21;
      };
      Field<2> field(periodic | hanging, 16, 3, [&](const Point<2> &x) { return 3 * distance(x); });
      redistance(*field.mapping, field.dofs, field.phi);
      EXPECT_LT(field.error(distance, 0.15), 1e-5);
    }

    TEST(Redistance, SeesAcrossRotatedPeriodicFaces)
    {
      // The square is a quarter of the plane, so a disc near one side has a copy near the other.
      const Formula<2> distance = [](const Point<2> &x) {
        return std::min(x.distance({0.5, 0.07}), x.distance({-0.07, 0.5})) - 0.2;
      };
      Field<2> field(plain, 16, 3, [&](const Point<2> &x) { return 3 * distance(x); });
      std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
      FullMatrix<double> quarter_turn(2, 2);
      quarter_turn(0, 1) = 1;
      quarter_turn(1, 0) = -1;
      GridTools::collect_periodic_faces(*field.mesh, 0, 2, 1, pairs, {}, quarter_turn);
      field.mesh->add_periodicity(pairs);
      redistance(*field.mapping, field.dofs, field.phi);
      EXPECT_LT(field.error(distance, 0.1), 1e-5);
    }

    TEST(Redistance, KeepsADiscInPlaceAHundredTimes)
    {
      const Formula<2> disc = ball(middle<2>(), 0.3);
      for (const auto &[degree, share] : {std::pair(1U, 0.05), {2, 0.01}, {3, 0.01}})
        {
          Field<2> field(plain, 32, degree, disc);
          for (unsigned int round = 0; round < 100; ++round)
            redistance(*field.mapping, field.dofs, field.phi, {3. / 32});
          EXPECT_LT(field.largest_on_surface(disc), share / 32) << degree;
        }
    }

    template <int dim>
    double
    change_of_contact_angle(const unsigned int n_cells,
                            const unsigned int degree,
                            const double degrees,
                            const unsigned int n_rounds)
    {
      const double angle = degrees * numbers::PI / 180;
      Point<dim> centre = middle<dim>();
      centre[dim - 1] = -0.3 * std::cos(angle);
      Field<dim> field(plain, n_cells, degree, ball(centre, 0.3));
      for (unsigned int round = 0; round < n_rounds; ++round)
        redistance(*field.mapping, field.dofs, field.phi, {3. / n_cells});
      field.classifier.reclassify();
      CutMap::FEFaceValues<dim> on_wall(
        *field.mapping, field.dofs.get_fe(), QGauss<1>(3), update_normal_vectors, field.classifier);
      double largest = -1;
      for (const auto &cell : field.dofs.active_cell_iterators())
        if (cell->at_boundary(2 * dim - 2))
          {
            on_wall.reinit(cell, 2 * dim - 2);
            if (const auto *line = on_wall.get_surface_values(Region{Sign::zero}))
              for (const unsigned int q : line->quadrature_point_indices())
                largest = std::max(largest,
                                   std::abs(std::acos(line->normal_vector(q, 0)[dim - 1]) - angle));
          }
      return largest < 0 ? HUGE_VAL : largest * 180 / numbers::PI;
    }

    TEST(Redistance, KeepsAContactAngle)
    {
      for (const double degrees : {30, 60, 120, 150})
        for (const unsigned int degree : {2, 3})
          EXPECT_LT(change_of_contact_angle<2>(32, degree, degrees, 100), 0.5) << degrees;
      EXPECT_LT(change_of_contact_angle<3>(16, 2, 120, 3), 0.5);
    }

    TEST(Redistance, KeepsTheVolumeOfRoughAndKinkedShapes)
    {
      const Shape<2> slotted =
        Shape<2>::ball({0.51, 0.5}, 0.3) - Shape<2>::box({0.46, 0.1}, {0.55, 0.61});
      std::mt19937 random(5);
      for (const unsigned int degree : {1, 2, 3, 4})
        {
          Field<2> field(plain, 24, degree, distorted(formula_of(slotted)));
          for (double &value : field.phi)
            value += std::uniform_real_distribution<>(-1e-3, 1e-3)(random);
          const double volume = field.measure(Sign::negative);
          Vector<double> start = field.phi;
          EXPECT_LT(redistance(*field.mapping, field.dofs, field.phi), 0.1 / 24);
          EXPECT_NEAR(field.measure(Sign::negative), volume, 1e-3 * volume);
          field.phi = start;
          redistance(*field.mapping, field.dofs, field.phi, {0.2, true});
          EXPECT_NEAR(field.measure(Sign::negative), volume, 1e-7 * volume);
        }
    }

    TEST(Redistance, RefusesBadInputAndKeepsTheVector)
    {
      Field<2> field(plain, 4, 2, ball(middle<2>(), -0.3));
      Vector<double> start = field.phi;
      const auto run = [&](const double band) {
        return [&, band] { redistance(*field.mapping, field.dofs, field.phi, {band}); };
      };
      EXPECT_TRUE(refuses(run(HUGE_VAL), {"no zero"}));
      EXPECT_TRUE(refuses(run(0), {"band", "positive"}));
      EXPECT_TRUE(field.phi == start);
      run(0.5)();
      EXPECT_EQ(field.error([](const Point<2> &) { return 0.5; }), 0);

      start = field.phi = field.interpolant(ball(middle<2>(), 0.3));
      EXPECT_TRUE(refuses(run(0.05), {"band", "cut cell"}));
      EXPECT_TRUE(field.phi == start);
      field.phi[7] = NAN;
      EXPECT_TRUE(refuses(run(0.5), {"entry 7", "not finite"}));
    }

    TEST(ExtendAlongNormals, TakesAVectorFromTheCutCellsOfASpace)
    {
      Field<2> field(
        hanging, 8, 2, [](const Point<2> &x) { return x.distance_square(middle<2>()) - 0.09; });
      const FESystem<2> vectors(FE_Q<2>(2), 2);
      const CutMap::CutSpace<2> space(field.classifier, Region{Sign::zero}, vectors);
      field.classifier.update();
      Vector<double> position(space.get_dof_handler().n_dofs());
      field.for_each_node(space.get_dof_handler(),
                          [&](auto dof, const auto &x, auto d) { position[dof] = x[d]; });
      DoFHandler<2> target(*field.mesh);
      target.distribute_dofs(vectors);
      Vector<double> extended(target.n_dofs());
      const CutMap::DiscreteField<2> on_surface(space, position);
      CutMap::extend_along_normals(
        *field.mapping, field.dofs, field.phi, on_surface, target, extended, 0.15);
      AffineConstraints<double> hanging_nodes;
      DoFTools::make_hanging_node_constraints(target, hanging_nodes);
      hanging_nodes.close();
      Vector<double> exact(extended.size());
      field.for_each_node(target, [&](auto dof, const Point<2> &x, auto d) {
        const Tensor<1, 2> offset = x - middle<2>();
        if (std::abs(offset.norm() - 0.3) <= 0.15)
          exact[dof] = middle<2>()[d] + 0.3 * offset[d] / offset.norm();
      });
      hanging_nodes.distribute(exact);
      exact -= extended;
      EXPECT_LT(exact.linfty_norm(), 1e-9);

      target.distribute_dofs(FE_Q<2>(1));
      extended.reinit(target.n_dofs());
      EXPECT_TRUE(refuses(
        [&] {
          CutMap::extend_along_normals(
            *field.mapping, field.dofs, field.phi, on_surface, target, extended);
        },
        {"FE_Q<2>(1)", "level set's"}));
    }

    TEST(RestoreVolume, FindsTheRadiusOfADropOnAWall)
    {
      Field<2> field(
        plain, 8, 2, [](const Point<2> &x) { return x.distance_square(middle<2>()) - 0.04; });
      field.level_sets.add(Shape<2>::half_space(middle<2>(), Point<2>(1, 2)));
      const Region drop{Sign::negative, Sign::negative};
      EXPECT_NEAR(
        CutMap::restore_volume(field.classifier, 0, field.phi, drop, numbers::PI * 0.09 / 2),
        -0.05,
        1e-9);
      const Vector<double> start = field.phi;
      EXPECT_TRUE(
        refuses([&] { CutMap::restore_volume(field.classifier, 0, field.phi, drop, 0.9); },
                {"no constant"}));
      EXPECT_TRUE(
        refuses([&] { CutMap::restore_volume(field.classifier, 1, field.phi, drop, 0.1); },
                {"level set 1", "DoFHandler"}));
      EXPECT_TRUE(field.phi == start);
    }
  } // namespace
} // namespace Moving
