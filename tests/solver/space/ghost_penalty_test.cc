#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/lac/block_sparse_matrix.h>
#include <deal.II/lac/block_vector.h>

#include <numerics/base/vector_instructions.h>
#include <solver/space/space_scenes.h>

namespace
{
  using namespace SpaceTest;

  template <int dim>
  struct PenaltyMatrix
  {
    PenaltyMatrix(const CutSpace<dim> &space,
                  const GhostPenalty<dim> &ghost,
                  const double factor = 1)
    {
      DynamicSparsityPattern couplings(space.get_dof_handler().n_dofs());
      ghost.add_couplings(couplings);
      pattern.copy_from(couplings);
      matrix.reinit(pattern);
      ghost.add_to(matrix, factor);
    }

    SparsityPattern pattern;
    SparseMatrix<double> matrix;
  };

  // For |x| on [-1,1] the best polynomials leave 1/6 at degree 1, and 1/96 at degrees 2 and 3.
  TEST(GhostPenalty, HasTheExactValueOnAKink)
  {
    Scene<1> scene;
    make_box(scene.mesh, 2);
    scene.interpolate({[](const Point<1> &p) { return p[0] - 1e-9; }});
    const std::array<double, 3> expected{{24. / 6, 384. / 96, 2400. / 96}};
    for (const unsigned int degree : {1, 2, 3})
      {
        CutSpace<1> space(scene.classifier, inside, FE_Q<1>(degree));
        space.reinit();
        const PenaltyMatrix<1> penalty(space, GhostPenalty<1>(space), 0.1);
        const Vector<double> u = vector_of<1>(space, [](const auto &p) { return std::abs(p[0]); });
        EXPECT_NEAR(penalty.matrix.matrix_norm_square(u), 0.1 * expected[degree - 1], 1e-12);
      }
  }

  TEST(GhostPenalty, ScalesLikeTheSeminormTimesItsPower)
  {
    std::vector<double> norms;
    for (const double size : {1., 4.})
      {
        Scene<3> scene;
        GridGenerator::subdivided_hyper_cube(scene.mesh, 3, -size, size);
        scene.interpolate({ball<3>({}, 0.7 * size)});
        CutSpace<3> space(scene.classifier, inside, FE_Q<3>(1));
        space.reinit();
        for (const CutMap::PenaltyScale scale : {CutMap::PenaltyScale{1, 0}, {3, 2}})
          norms.push_back(
            PenaltyMatrix<3>(space, GhostPenalty<3>(space, {scale})).matrix.frobenius_norm());
      }
    EXPECT_NEAR(norms[2] / norms[0], 4, 1e-12);
    EXPECT_NEAR(norms[1] / norms[0], 3 * 4. / 9, 1e-12);
    EXPECT_NEAR(norms[3] / norms[1], 64, 1e-11);
  }

  /** vmult() must agree with the matrix, which must be symmetric, and vanish on the kernel. */
  template <int dim>
  void
  check_penalty(const Scene<dim> &scene,
                const std::vector<Region> &phases,
                const FiniteElement<dim> &fe,
                const Formula<dim> &kernel = {})
  {
    SCOPED_TRACE(fe.get_name());
    CutSpace<dim> space(scene.classifier, phases, fe);
    const GhostPenalty<dim> ghost(space);
    space.reinit();
    const PenaltyMatrix<dim> penalty(space, ghost, 0.3);
    const double size = penalty.matrix.linfty_norm();
    const Vector<double> u = random_vector(penalty.matrix.m());
    Vector<double> expected(u.size());
    Vector<double> found(u.size());
    penalty.matrix.vmult(expected, u);
    EXPECT_GT(expected * u, 1e-2 * size);
    penalty.matrix.Tvmult(found, u);
    EXPECT_LT((found -= expected).linfty_norm(), 1e-13 * size);
    for (const bool avx2 : {false, true})
      {
        CutMap::internal::allow_avx2(avx2);
        ghost.vmult(found, u, 0.1);
        ghost.vmult_add(found, u, 0.2);
        EXPECT_LT((found -= expected).linfty_norm(), 1e-13 * size);
      }
    if (kernel)
      {
        ghost.vmult(found, vector_of(space, kernel));
        EXPECT_LT(found.linfty_norm(), 1e-12 * size);
      }
  }

  TEST(GhostPenalty, VanishesOnPolynomialsOnAdaptiveMeshes)
  {
    Scene<2> plane;
    make_box(plane.mesh, 5);
    refine_some(plane.mesh);
    plane.interpolate({ball<2>({0.1, 0, 0}, 0.7)});
    for (const unsigned int p : {1, 2, 3, 6})
      check_penalty<2>(plane, {inside, outside}, FE_Q<2>(p), [p](const auto &x) {
        return std::pow(x[0] * x[1] + 0.1, p);
      });
    check_penalty<2>(plane, {inside}, FE_DGQ<2>(0), [](const auto &) { return 1; });
    check_penalty<2>(
      plane, {{Sign::zero}}, FESystem<2>(FE_DGQ<2>(2), 2, FE_Q<2>(3), 1), ball<2>({}, 1));
    check_penalty<2>(plane, {inside}, FE_DGP<2>(2));
    check_penalty<2>(plane, {inside}, FE_RaviartThomasNodal<2>(1));

    Scene<3> box;
    GridGenerator::subdivided_hyper_rectangle(
      box.mesh, {3, 2, 2}, Point<3>(-1, -1, -1), {1, 1, 1.5});
    refine_some(box.mesh);
    box.interpolate({ball<3>({0.1, 0, 0}, 0.9)});
    check_penalty<3>(
      box, {inside}, FE_Q<3>(2), [](const auto &x) { return std::pow(x[0] * x[1] * x[2] + 1, 2); });
  }

  TEST(GhostPenalty, VanishesOnPolynomialsOnCurvedCells)
  {
    Scene<2> disc(2);
    disc.make_curved_lens();
    check_penalty<2>(disc, {lens}, FE_Q<2>(4), ball<2>({}, 1));
    Scene<3> globe(2);
    globe.make_curved_lens();
    check_penalty<3>(globe, {lens}, FE_Q<3>(2));
    // Curved hanging faces need not match, and then a continuous element lacks the linear
    // functions.
    check_penalty<3>(globe, {lens}, FE_DGQ<3>(2), [](const auto &x) { return x[0] - 2 * x[2]; });
  }

  TEST(GhostPenalty, APeriodicFaceIsLikeAnyOther)
  {
    std::vector<double> energies;
    for (const double middle : {0., 1.})
      {
        Scene<2> scene;
        make_box(scene.mesh, 8, true);
        for (const auto &cell : scene.mesh.active_cell_iterators())
          if (cell->center().distance({0.125 - middle, 0.375}) < 0.1)
            cell->set_refine_flag();
        scene.mesh.execute_coarsening_and_refinement();
        const auto x_of = [=](const Point<2> &p) { return std::remainder(p[0] - middle, 2); };
        scene.interpolate(
          {[&](const Point<2> &p) { return std::pow(x_of(p), 2) + p[1] * p[1] - 0.2; }});
        check_penalty<2>(
          scene, {inside}, FE_Q<2>(2), [&](const auto &p) { return x_of(p) * p[1]; });
        CutSpace<2> space(scene.classifier, inside, FE_Q<2>(2));
        space.reinit();
        energies.push_back(PenaltyMatrix<2>(space, GhostPenalty<2>(space))
                             .matrix.matrix_norm_square(vector_of<2>(space, [&](const auto &p) {
                               return std::sin(7 * x_of(p) + p[1]);
                             })));
      }
    EXPECT_NEAR(energies[1] / energies[0], 1, 1e-11);
  }

  TEST(GhostPenalty, TakesBlocksAndInhomogeneousConstraints)
  {
    const Disc scene;
    CutSpace<2> space(scene.classifier, {inside, outside}, FE_Q<2>(2));
    space.reinit([](DoFHandler<2> &dofs) { DoFRenumbering::component_wise(dofs); });
    const std::vector<types::global_dof_index> sizes{81, space.get_dof_handler().n_dofs() - 81};
    const Vector<double> linear = vector_of<2>(space, [](const auto &p) { return 2 + p[0]; });
    AffineConstraints<double> constraints;
    BlockVector<double> u(sizes);
    for (unsigned int i = 0; i < u.size(); ++i)
      if (i % 3 == 0)
        {
          constraints.add_line(i);
          constraints.set_inhomogeneity(i, linear[i]);
        }
      else
        u[i] = linear[i];
    constraints.close();

    const GhostPenalty<2> ghost(space, {{2, 0}, {0, 0}});
    BlockDynamicSparsityPattern couplings(sizes, sizes);
    ghost.add_couplings(couplings, constraints);
    EXPECT_EQ(couplings.n_nonzero_elements(), couplings.block(0, 0).n_nonzero_elements());
    BlockSparsityPattern pattern;
    pattern.copy_from(couplings);
    BlockSparseMatrix<double> matrix(pattern);
    BlockVector<double> rhs(sizes);
    BlockVector<double> residual(sizes);
    expect_refusal("inhomogeneous", [&] { ghost.add_to(matrix, 1, constraints); });
    ghost.add_to(matrix, rhs, 1, constraints);
    EXPECT_GT(rhs.l2_norm(), 1);
    EXPECT_LT(matrix.residual(residual, u, rhs), 1e-13 * rhs.l2_norm());
  }

  TEST(GhostPenalty, RefusesAPatternWithoutItsCouplings)
  {
    const Disc scene;
    CutSpace<2> space(scene.classifier, inside, FE_Q<2>(1));
    space.reinit();
    const GhostPenalty<2> ghost(space);
    DynamicSparsityPattern couplings(space.get_dof_handler().n_dofs());
    DoFTools::make_sparsity_pattern(space.get_dof_handler(), couplings);
    SparsityPattern pattern;
    pattern.copy_from(couplings);
    SparseMatrix<double> matrix(pattern);
    expect_refusal("add_couplings()", [&] { ghost.add_to(matrix, 0.1); });
    EXPECT_EQ(matrix.frobenius_norm(), 0);

    DynamicSparsityPattern small(3);
    Vector<double> short_vector(3);
    Vector<double> result(matrix.m());
    expect_refusal("3 by 3", [&] { ghost.add_couplings(small); });
    expect_refusal("not finite", [&] { ghost.add_to(matrix, NAN); });
    expect_refusal("source vector", [&] { ghost.vmult(result, short_vector); });
    expect_refusal("3 entries", [&] { ghost.vmult(short_vector, result); });
    expect_refusal("2 scales for 1", [&] { GhostPenalty<2>(space, {{1, 0}, {1, 0}}); });
  }

  TEST(GhostPenalty, RefusesConstraintsThatLeaveTheSpaceDiscontinuous)
  {
    Scene<2> scene;
    make_box(scene.mesh, 4);
    refine_some(scene.mesh);
    scene.interpolate({ball<2>({}, 0.7)});
    CutSpace<2> space(scene.classifier, inside, scene.fe);
    space.reinit();
    DynamicSparsityPattern pattern(space.get_dof_handler().n_dofs());
    expect_refusal("get_constraints()", [&] {
      GhostPenalty<2>(space).add_couplings(pattern, AffineConstraints<double>());
    });
  }
} // namespace
