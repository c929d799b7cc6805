// The rows of the manual's table of penalties. That for Stokes flow is in
// tutorials/droplet_test.py.

#include <cutmap/ghost_penalty.h>

#include <solver/analysis/penalty_problems.h>
#include <support/refuses.h>

namespace
{
  using namespace Model;
  using CutMap::testing::refuses;

  TEST(PenaltyTable, AHeldAndAFreeBoundaryHaveOrderPPlusOne)
  {
    for (unsigned int degree = 1; degree <= 4; ++degree)
      for (const auto &[is_held, factor] : {std::pair(true, 0.1), {false, 0.001}})
        {
          const double coarse = disc_error(is_held, degree, factor, 8, degree);
          EXPECT_GT(std::log2(coarse / disc_error(is_held, degree, factor, 16, degree)),
                    degree + 0.75)
            << degree << is_held;
        }
    EXPECT_LT(4 * disc_error(false, 3, 0.001, 16, 0), disc_error(false, 3, 0.1, 16, 0));
  }

  TEST(PenaltyTable, NitschesMatrixIsPositiveAtTinyCorners)
  {
    const Triangulation<2> mesh = make_box<2>(8);
    const Shape<2> zero("0");
    for (unsigned int degree = 1; degree <= 3; ++degree)
      for (const double edge : {0.51, 0.5 + 1e-8})
        {
          const Workbench<2> bench(
            mesh, Shape<2>::box({-edge, -edge}, {edge, edge}), {{inside, FE_Q<2>(degree)}});
          CutOperator<2> form(bench.space, bench.rule());
          add_diffusion(form, inside, zero);
          add_nitsche(form, bench.space, zero);
          form.add_ghost_penalty(0.1);
          form.reinit();
          LAPACKFullMatrix<double> matrix(form.m());
          matrix = Assembled(form).matrix;
          matrix.set_property(LAPACKSupport::symmetric);
          EXPECT_NO_THROW(matrix.compute_cholesky_factorization()) << degree << ", " << edge;
        }
  }

  TEST(PenaltyTable, AContrastKeepsTheOrderOnACircleAndInFaces)
  {
    for (unsigned int degree = 1; degree <= 3; ++degree)
      for (const bool is_aligned : {false, true})
        for (const double contrast : {1e6, 1e-6})
          {
            const auto error = [&](const unsigned int n_cells) {
              return two_phase_error(degree, contrast, n_cells, is_aligned, degree == 2);
            };
            EXPECT_GT(std::log2(error(16) / error(32)), degree + 0.8)
              << degree << ", " << is_aligned << ", " << contrast;
          }
  }

  TEST(PenaltyTable, TheFirstEigenvaluesOfADiscAndASphereAreNotSpurious)
  {
    // A spurious one would shift a later one by a tenth or more.
    EXPECT_LT(disc_eigenvalue_error(1, 0.1, 0, 40, 1), 0.05);
    EXPECT_LT(disc_eigenvalue_error(2, 0.1, 0, 24, 2), 0.01);
    EXPECT_LT(disc_eigenvalue_error(4, 0.1, 1e-4, 12, 3), 0.005);
    EXPECT_GT(disc_eigenvalue_error(2, 0.1, 0.1, 16, 2), 0.3);
    const CutMap::PenaltyScale on_surface{0.01, -1, 0.1};
    for (unsigned int degree = 2; degree <= 4; ++degree)
      EXPECT_LT(sphere_eigenvalue_error<2>(degree, on_surface, degree == 2 ? 32 : 16, degree),
                0.005);
    EXPECT_LT(sphere_eigenvalue_error<3>(2, on_surface, 8, 0), 0.02);
  }

  TEST(PenaltyTable, AConvectedSolutionStaysBounded)
  {
    for (unsigned int degree = 1; degree <= 4; ++degree)
      for (const unsigned int placement : {0, 1})
        EXPECT_NEAR(convected_peak(degree, 1e-5, 0.1, placement), 1, 0.03) << degree;
  }

  TEST(PenaltyTable, TwoStepsOfMotionNeedTheirBand)
  {
    EXPECT_LT(moving_disc_error(1, 1e-5, 0.1, 2), 0.04);
    EXPECT_LT(moving_disc_error(2, 1, 0.1, 2), 0.002);
    EXPECT_TRUE(refuses([] { moving_disc_error(1, 1, 0.1, 1); }, {"past its band"}));
  }

  TEST(GhostPenalty, TakesAWeightForEachFaceAndOneForTheNormalDerivative)
  {
    const Triangulation<2> mesh = make_box<2>(8);
    const auto energy =
      [](const Workbench<2> &bench, const CutMap::GhostPenalty<2> &ghost, const char *formula) {
        const Vector<double> u = bench.interpolant(Shape<2>(formula));
        Vector<double> image(u.size());
        ghost.vmult(image, u);
        return image * u;
      };
    const Workbench<2> half(mesh, Shape<2>("x-0.1"), {{inside, FE_Q<2>(1)}});
    CutMap::GhostPenalty<2> ghost(half.space);
    const double plain = energy(half, ghost, "abs(x)");
    ghost.set_face_weight(
      [](const auto &face, auto) { return face.cell->center()[1] > 0 ? 5. : 1.; });
    EXPECT_NEAR(energy(half, ghost, "abs(x)") / plain, 3, 1e-12);
    ghost.set_face_weight([](auto &, auto) { return -1.; });
    EXPECT_TRUE(refuses([&] { energy(half, ghost, "x"); }, {"negative"}));
    EXPECT_TRUE(refuses([&] { CutMap::GhostPenalty<2>(half.space, {{1, 0, 1}}); }, {"no normal"}));

    const Workbench<2> line(mesh, Shape<2>("3*x+4*y-0.1"), {{surface, FE_Q<2>(1)}});
    const CutMap::GhostPenalty<2> normal(line.space, {{1, -1, 2}});
    EXPECT_NEAR(energy(line, normal, "4*x-3*y"), 0, 1e-10);
    EXPECT_NEAR(energy(line, normal, "3*x+4*y"), 2 * 25 * 0.25 * line.space.cells().size(), 1e-10);
  }
} // namespace
