#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_interface_values.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <cutmap/fe_face_values.h>
#include <cutmap/fe_interface_values.h>

#include <deal_ii/fe/scene.h>

namespace ValuesTest
{
  namespace
  {
    /** Calls @p visit after reinit() on each face of a cell, or on its subfaces if it has some. */
    template <int dim, typename Cell>
    void
    for_each_face(CutMap::FEFaceValues<dim> &source,
                  const Cell &cell,
                  const std::function<void()> &visit)
    {
      for (const unsigned int face : cell->face_indices())
        for (unsigned int sub = 0; sub < std::max(cell->face(face)->n_children(), 1U); ++sub)
          {
            source.reinit(cell, face, cell->face(face)->has_children() ? sub : none);
            visit();
          }
    }

    /** A sum for each shape function, which an integral theorem says is zero. */
    template <int dim>
    struct Residuals
    {
      template <typename Integrand>
      void
      add(const CutMap::RegionValues<dim> *values, const Integrand &integrand)
      {
        if (values == nullptr)
          return;
        ++n_terms;
        sums.resize(values->dofs_per_cell);
        for (const unsigned int q : values->quadrature_point_indices())
          for (const unsigned int i : values->dof_indices())
            sums[i] += integrand(*values, i, q) * values->JxW(q);
      }

      void
      expect_zero(const double tolerance)
      {
        for (const Tensor<1, dim> &sum : sums)
          EXPECT_LT(sum.norm(), tolerance);
        sums.clear();
      }

      std::vector<Tensor<1, dim>> sums;
      unsigned int n_terms = 0;
    };

    template <int dim>
    void
    check_divergence_theorem(const Scene<dim> &scene, const Region &volume)
    {
      const FE_Q<dim> fe(1);
      const QGauss<1> rule(10);
      CutMap::FEValues<dim> cells(scene.mapping, fe, rule, first_order, scene.classifier);
      CutMap::FEFaceValues<dim> faces(scene.mapping, fe, rule, first_order, scene.classifier);
      const auto outflow = [](const auto &values, const unsigned int i, const unsigned int q) {
        return values.shape_value(i, q) * values.normal_vector(q);
      };
      Residuals<dim> residuals;
      for (const auto &cell : scene.mesh.active_cell_iterators())
        {
          SCOPED_TRACE(cell->id().to_string());
          cells.reinit(cell);
          residuals.add(cells.get_volume_values(volume), [](const auto &values, auto i, auto q) {
            return -values.shape_grad(i, q);
          });
          residuals.add(cells.get_surface_values(boundary(volume)), outflow);
          for_each_face(
            faces, cell, [&] { residuals.add(faces.get_volume_values(volume), outflow); });
          residuals.expect_zero(1e-8);
        }
      EXPECT_GT(residuals.n_terms, scene.mesh.n_active_cells());
      EXPECT_EQ(cells.n_fallback_cells() + faces.n_fallback_cells(), 0);
    }

    template <int dim>
    void
    check_divergence_theorem(const Region &volume)
    {
      Scene<dim> scene(3);
      scene.make_curved_lens();
      check_divergence_theorem(scene, volume);
    }

    // The integral of the surface gradient of v, less v times the curvature vector, is that of v
    // times the conormal over the surface's boundary: the rim, and the traces on the faces.
    template <int dim>
    void
    check_surface_theorem(const unsigned int k)
    {
      Scene<dim> scene(3);
      scene.make_curved_lens();
      const Region &cap = k == 0 ? first_cap : second_cap;
      const Vector<double> &level_set = k == 0 ? scene.vectors.front() : scene.vectors.back();
      auto cells = scene.values(12, first_order | update_hessians);
      CutMap::FEFaceValues<dim> faces(
        scene.mapping, scene.fe, QGauss<1>(12), first_order, scene.classifier);
      Residuals<dim> residuals;
      std::vector<Tensor<1, dim>> gradients;
      std::vector<Tensor<2, dim>> hessians;
      for (const auto &cell : scene.dofs.active_cell_iterators())
        {
          SCOPED_TRACE(cell->id().to_string());
          cells.reinit(cell);
          const auto *surface = cells.get_surface_values(cap);
          if (surface == nullptr)
            continue;
          surface->get_function_gradients(level_set, gradients);
          surface->get_function_hessians(level_set, hessians);
          residuals.add(surface, [&](const auto &values, auto i, auto q) {
            const Tensor<1, dim> n = values.normal_vector(q);
            const Tensor<1, dim> gradient = values.shape_grad(i, q);
            const double curvature =
              (trace(hessians[q]) - n * hessians[q] * n) / (n * gradients[q]);
            return (gradient * n + curvature * values.shape_value(i, q)) * n - gradient;
          });
          residuals.add(cells.get_intersection_values(rim),
                        [&](const auto &values, auto i, auto q) {
                          const Tensor<1, dim> conormal = values.conormal_vector(q, k);
                          if constexpr (dim == 3)
                            {
                              const Tensor<1, dim> along =
                                cross_product_3d(values.normal_vector(q, k), conormal);
                              EXPECT_NEAR(along * values.tangent_vector(q), k == 0 ? 1 : -1, 1e-12);
                            }
                          return values.shape_value(i, q) * conormal;
                        });
          for_each_face(faces, cell, [&] {
            residuals.add(faces.get_surface_values(cap), [](const auto &values, auto i, auto q) {
              return values.shape_value(i, q) * values.conormal_vector(q);
            });
          });
          residuals.expect_zero(1e-7);
        }
      EXPECT_GT(residuals.n_terms, 5);
    }

    /** Calls `visit(cell, face, neighbor, neighbor_face, neighbor_subface)` from the finer side. */
    template <int dim, typename Visit>
    void
    for_each_interface(const DoFHandler<dim> &dofs, const Visit &visit)
    {
      for (const auto &cell : dofs.active_cell_iterators())
        for (const unsigned int face : cell->face_indices())
          {
            const bool periodic = cell->has_periodic_neighbor(face);
            if (cell->at_boundary(face) && !periodic)
              continue;
            const auto neighbor = cell->neighbor_or_periodic_neighbor(face);
            if (neighbor->has_children())
              continue;
            if (periodic ? cell->periodic_neighbor_is_coarser(face)
                         : cell->neighbor_is_coarser(face))
              {
                const auto [other, subface] =
                  periodic ? cell->periodic_neighbor_of_coarser_periodic_neighbor(face)
                           : cell->neighbor_of_coarser_neighbor(face);
                visit(cell, face, neighbor, other, subface);
              }
            else if (!cell->face(face)->has_children())
              visit(cell,
                    face,
                    neighbor,
                    periodic ? cell->periodic_neighbor_face_no(face) : cell->neighbor_face_no(face),
                    none);
          }
    }

    /** On a mesh that may be periodic in x, with level sets that do not depend on x. */
    template <int dim>
    void
    check_same_nodes(Scene<dim> &scene)
    {
      const auto tube = [](const double y, const double z) -> Formula<dim> {
        return [=](const Point<dim> &p) {
          return std::pow(p[1] - y, 2) + (dim == 3 ? std::pow(p[dim - 1] - z, 2) : 0) - 0.16;
        };
      };
      scene.interpolate({tube(0.27, 0.36), tube(0.63, 0.58)});
      const QGauss<1> rule(3);
      CutMap::FEFaceValues<dim> faces(scene.mapping, scene.fe, rule, first_order, scene.classifier);
      CutMap::FEInterfaceValues<dim> both(
        scene.mapping, scene.fe, rule, first_order, scene.classifier);
      Largest largest;
      unsigned int n_compared = 0;
      const auto compare =
        [&](const auto &a, const auto &b, const Region &region, const double sign) {
          ASSERT_EQ(a.n_quadrature_points, b.n_quadrature_points);
          for (const unsigned int q : a.quadrature_point_indices())
            {
              Tensor<1, dim> shift = a.quadrature_point(q) - b.quadrature_point(q);
              shift[0] = std::remainder(shift[0], 2);
              largest(shift.norm(), 0.);
              largest(a.JxW(q), b.JxW(q));
              largest(a.normal_vector(q), sign * b.normal_vector(q));
              for (unsigned int k = 0; k < region.codimension(); ++k)
                largest(a.normal_vector(q, k), b.normal_vector(q, k));
            }
          ++n_compared;
        };
      for_each_interface(
        scene.dofs,
        [&](const auto &cell, auto face, const auto &neighbor, auto other, auto subface) {
          // At a periodic face, FEFaceValues numbers the subfaces as this function does.
          unsigned int own = subface;
          for (unsigned int i = 0; subface != none && cell->at_boundary(face) &&
                                   i < GeometryInfo<dim>::max_children_per_face;
               ++i)
            if (neighbor->periodic_neighbor_child_on_subface(other, i) == cell)
              own = i;
          faces.reinit(neighbor, other, own);
          both.reinit(cell, face, none, neighbor, other, subface);
          for (const Region &region : {lens, boundary(Region{Sign::negative, Sign::positive}), rim})
            {
              const auto *values = both.get_values(region);
              ASSERT_EQ(values == nullptr, faces.get_values(region) == nullptr);
              if (values == nullptr)
                continue;
              compare(values->get_fe_face_values(0), values->get_fe_face_values(1), region, -1);
              compare(values->get_fe_face_values(1), *faces.get_values(region), region, 1);
            }
        });
      EXPECT_LT(largest.value, 1e-12);
      EXPECT_GE(n_compared, 4);
    }

    template <int dim>
    void
    make_periodic_in_x(Triangulation<dim> &mesh)
    {
      for (const auto &face : mesh.active_face_iterators())
        if (face->at_boundary())
          face->set_boundary_id(face->center()[0] < 0.01 ? 1 : face->center()[0] > 1.99 ? 2 : 0);
      std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> pairs;
      GridTools::collect_periodic_faces(mesh, 1, 2, 0, pairs);
      mesh.add_periodicity(pairs);
    }

    /** Refines the first or the second cell, or none. */
    template <int dim>
    void
    refine(Triangulation<dim> &mesh, const unsigned int index)
    {
      if (index < 2)
        std::next(mesh.begin_active(), index)->set_refine_flag();
      mesh.execute_coarsening_and_refinement();
    }
  } // namespace

  TEST(FEFaceValues, DivergenceTheoremHoldsInEachCurvedCell)
  {
    const Region crescent{Sign::negative, Sign::positive};
    check_divergence_theorem<1>(lens);
    check_divergence_theorem<2>(lens);
    check_divergence_theorem<2>(lens | Region{Sign::positive, Sign::any});
    check_divergence_theorem<3>(lens);
    check_divergence_theorem<3>(crescent);
  }

  TEST(FEFaceValues, DivergenceTheoremHoldsWhereASurfaceLiesInFaces)
  {
    Scene<3> scene;
    GridGenerator::subdivided_hyper_cube(scene.mesh, 2, -1, 1);
    scene.interpolate({[](const Point<3> &p) { return p[2]; }, ball<3>({0.1, 0.2, 0.3}, 1.2)});
    const Region upper{Sign::positive, Sign::negative};
    for (const Region &volume : {lens, upper, lens | upper})
      {
        SCOPED_TRACE(volume == lens ? "lower" : volume == upper ? "upper" : "both");
        check_divergence_theorem(scene, volume);
      }
  }

  TEST(FEFaceValues, DivergenceTheoremHoldsOnSurfacesWithTheirLine)
  {
    for (const unsigned int k : {0, 1})
      {
        check_surface_theorem<2>(k);
        check_surface_theorem<3>(k);
      }
  }

  TEST(FEFaceValues, NeighborsSeeTheSameNodesInEveryOrientation)
  {
    for (unsigned int refined = 0; refined < 3; ++refined)
      {
        for (unsigned int bits = 0; bits < 8; ++bits)
          {
            SCOPED_TRACE(std::to_string(bits) + " " + std::to_string(refined));
            Scene<3> scene;
            GridGenerator::non_standard_orientation_mesh(
              scene.mesh, (bits & 1) != 0, (bits & 2) != 0, (bits & 4) != 0, false);
            make_periodic_in_x(scene.mesh);
            refine(scene.mesh, refined);
            check_same_nodes(scene);
          }
        Scene<2> scene;
        GridGenerator::subdivided_hyper_rectangle(scene.mesh, {2, 1}, {0, 0}, {2, 1});
        make_periodic_in_x(scene.mesh);
        refine(scene.mesh, refined);
        check_same_nodes(scene);
      }
  }

  TEST(FEFaceValues, NeighborsSeeTheSameNodesAfterAnisotropicRefinement)
  {
    for (std::uint8_t cut = 1; cut < 7; ++cut)
      {
        Scene<3> scene;
        GridGenerator::subdivided_hyper_rectangle(scene.mesh, {2, 1, 1}, {0, 0, 0}, {2, 1, 1});
        scene.mesh.begin_active()->set_refine_flag(RefinementCase<3>(cut));
        scene.mesh.execute_coarsening_and_refinement();
        check_same_nodes(scene);
      }
  }

  TEST(FEInterfaceValues, WholeFacesAgreeWithDealII)
  {
    Scene<2> scene(2);
    scene.make_curved_lens();
    const FESystem<2> fe(FE_Q<2>(3), 2, FE_DGQ<2>(1), 1);
    DoFHandler<2> dofs(scene.mesh);
    dofs.distribute_dofs(fe);
    const Vector<double> vector = random_vector(dofs.n_dofs());
    const UpdateFlags flags = first_order | update_hessians | update_3rd_derivatives;
    CutMap::FEInterfaceValues<2> source(scene.mapping, fe, QGauss<1>(3), flags, scene.classifier);
    FEInterfaceValues<2> theirs(scene.mapping, fe, QGauss<1>(3), flags);
    const FEValuesExtractors::Vector u(0);
    const FEValuesExtractors::Scalar p(2);
    Largest largest;
    const auto compare = [&] {
      const auto &ours = *source.get_volume_values({Sign::any, Sign::any});
      // deal.II's order of the DoFs depends on its version.
      const auto &indices = ours.get_interface_dof_indices();
      const auto their_indices = theirs.get_interface_dof_indices();
      ASSERT_TRUE(std::is_permutation(
        indices.begin(), indices.end(), their_indices.begin(), their_indices.end()));
      EXPECT_EQ(ours.at_boundary(), theirs.at_boundary());
      const bool reversed =
        ours.quadrature_point(0).distance(theirs.get_quadrature_points()[0]) > 1e-12;
      std::vector<double> jumps;
      ours[p].get_jump_in_function_values(vector, jumps);
      std::vector<Tensor<2, 2>> averages;
      ours[u].get_average_of_function_gradients(vector, averages);
      for (const unsigned int q : ours.quadrature_point_indices())
        {
          const unsigned int r = reversed ? 2 - q : q;
          largest(ours.JxW(q), theirs.JxW(r));
          largest(ours.normal(q), theirs.get_normal_vectors()[r]);
          double their_jump = 0;
          Tensor<2, 2> their_average;
          for (const unsigned int i : ours.dof_indices())
            {
              const unsigned int j =
                std::find(their_indices.begin(), their_indices.end(), indices[i]) -
                their_indices.begin();
              their_jump += vector[indices[i]] * theirs[p].jump_in_values(j, r);
              their_average += vector[indices[i]] * theirs[u].average_of_gradients(j, r);
              largest(ours.shape_value(true, i, q, 2), theirs.shape_value(true, j, r, 2));
              largest(ours.jump_in_shape_values(i, q, 2), theirs.jump_in_shape_values(j, r, 2));
              largest(ours.average_of_shape_gradients(i, q),
                      theirs.average_of_shape_gradients(j, r));
              largest(ours.jump_in_shape_3rd_derivatives(i, q),
                      theirs.jump_in_shape_3rd_derivatives(j, r));
              largest(ours[u].jump_in_hessians(i, q), theirs[u].jump_in_hessians(j, r));
              largest(ours[u].average_of_values(i, q), theirs[u].average_of_values(j, r));
            }
          largest(jumps[q], their_jump);
          largest(averages[q], their_average);
        }
    };
    for_each_interface(
      dofs, [&](const auto &cell, auto face, const auto &neighbor, auto other, auto subface) {
        source.reinit(neighbor, other, subface, cell, face, none);
        theirs.reinit(neighbor, other, subface, cell, face, none);
        compare();
      });
    for (const auto &cell : dofs.active_cell_iterators())
      for (const unsigned int face : cell->face_indices())
        if (cell->at_boundary(face))
          {
            source.reinit(cell, face);
            theirs.reinit(cell, face);
            compare();
          }
    EXPECT_LT(largest.value, 1e-10);
  }

  // A linear function has no jump between two elements, and its own value next to FE_Nothing.
  TEST(FEInterfaceValues, TheTwoSidesMayHaveDifferentElements)
  {
    Scene<3> scene;
    scene.make_curved_lens();
    const hp::FECollection<3> elements(FE_Nothing<3>(), FE_DGQ<3>(1), FE_DGQ<3>(3));
    DoFHandler<3> dofs(scene.mesh);
    for (const auto &cell : dofs.active_cell_iterators())
      cell->set_active_fe_index(cell->active_cell_index() % 3);
    dofs.distribute_dofs(elements);
    const Formula<3> linear = [](const Point<3> &p) { return p[0] - 2 * p[1] + 3 * p[2]; };
    Vector<double> vector(dofs.n_dofs());
    VectorTools::interpolate(dofs, ScalarFunctionFromFunctionObject<3>(linear), vector);

    const hp::QCollection<1> rules(QGauss<1>(1), QGauss<1>(2), QGauss<1>(4));
    CutMap::FEInterfaceValues<3> source(
      scene.mapping, elements, rules, first_order, scene.classifier);
    unsigned int n_cut = 0;
    for_each_interface(
      dofs, [&](const auto &cell, auto face, const auto &neighbor, auto other, auto subface) {
        source.reinit(cell, face, none, neighbor, other, subface);
        const unsigned int here = cell->active_fe_index(), there = neighbor->active_fe_index();
        EXPECT_EQ(source.get_volume_values({Sign::any, Sign::any})->n_quadrature_points,
                  Utilities::pow(rules[std::max(here, there)].size(), 2));
        if (const auto *values = source.get_surface_values(first_cap))
          {
            ++n_cut;
            std::vector<double> jumps;
            values->get_jump_in_function_values(vector, jumps);
            for (const unsigned int q : values->quadrature_point_indices())
              EXPECT_NEAR(
                jumps[q], ((here > 0) - (there > 0)) * linear(values->quadrature_point(q)), 1e-13);
          }
      });
    EXPECT_GT(n_cut, 5);
  }

  TEST(FEInterfaceValues, NeighborsOnDifferentLevelsIn1D)
  {
    Scene<1> scene;
    scene.make_curved_lens();
    CutMap::FEInterfaceValues<1> source(
      scene.mapping, scene.fe, QGauss<1>(1), first_order, scene.classifier);
    source.reinit(scene.dofs.begin_active(), 0, none, scene.dofs.begin(0)->child(1), 1, none);
    EXPECT_EQ(source.get_volume_values(lens), nullptr);
    const auto &values = *source.get_volume_values({Sign::positive, Sign::negative});
    EXPECT_EQ(values.n_current_interface_dofs(), 5);
    EXPECT_EQ(values.JxW(0), 1);
    EXPECT_EQ(values.normal(0)[0], -1);
    EXPECT_NEAR(values.get_fe_face_values(1).quadrature_point(0)[0], -1. / 3, 1e-15);
  }

  TEST(FEInterfaceValues, FacesThatDoNotMatchAreRefused)
  {
    Scene<2> scene;
    GridGenerator::subdivided_hyper_rectangle(scene.mesh, {2, 1}, {0, 0}, {2, 1});
    refine(scene.mesh, 1);
    scene.interpolate({ball<2>({1, 0, 0}, 0.3)});
    CutMap::FEInterfaceValues<2> source(
      scene.mapping, scene.fe, QGauss<1>(2), first_order, scene.classifier);
    const auto coarse = scene.dofs.begin_active(0);
    const auto fine = scene.dofs.begin_active(1);
    EXPECT_THROW(source.reinit(coarse, 4), CutMap::InvalidInput);
    EXPECT_THROW(source.reinit(coarse, none), CutMap::InvalidInput);
    expect_refusal("no subface 2", [&] { source.reinit(coarse, 1, 2, fine, 0, none); });
    expect_refusal("no subface 0", [&] { source.reinit(coarse, 1, 0, fine, 0, 0); });
    expect_refusal("do not meet", [&] { source.reinit(coarse, 1, none, fine, 0, none); });
    expect_refusal("do not meet", [&] { source.reinit(fine, 0, none, coarse, 1, 1); });
    expect_refusal("reinit()", [&] { source.get_volume_values({Sign::negative}); });

    source.reinit(coarse, 1, 0, fine, 0, none);
    const auto &values = *source.get_volume_values({Sign::negative});
    EXPECT_NEAR(values.JxW(0) + values.JxW(1), 0.3, 1e-14);
    expect_refusal("no such DoF", [&] { values.jump_in_shape_values(99, 0); });
    expect_refusal("no such cell", [&] { values.get_cell(2); });
  }

#ifdef DEAL_II_WITH_P4EST
  // Each inner face is met from both sides, on one rank or two, so all of its terms cancel. With a
  // single Gauss point they would not if the two sides had different nodes.
  TEST(MpiFaceValues, NeighborsOnDifferentRanksSeeTheSameNodes)
  {
    parallel::distributed::Triangulation<3> mesh(MPI_COMM_WORLD);
    GridGenerator::hyper_ball(mesh);
    mesh.refine_global();
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned() && cell->center()[0] > 0.4)
        cell->set_refine_flag();
    mesh.reset_all_manifolds();
    mesh.set_all_manifold_ids(numbers::flat_manifold_id);
    mesh.execute_coarsening_and_refinement();
    const FE_Q<3> fe(2);
    const MappingQ<3> mapping(1);
    DoFHandler<3> dofs(mesh);
    dofs.distribute_dofs(fe);
    const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dofs);
    LinearAlgebra::distributed::Vector<double> vector(
      dofs.locally_owned_dofs(), relevant, MPI_COMM_WORLD);
    VectorTools::interpolate(
      dofs, ScalarFunctionFromFunctionObject<3>(ball<3>({0.1, 0.05, 0}, 0.6)), vector);
    const LinearAlgebra::distributed::Vector<double> without_ghosts(dofs.locally_owned_dofs(),
                                                                    MPI_COMM_WORLD);
    vector.update_ghost_values();
    CutMap::LevelSets<3> level_sets;
    level_sets.add(dofs, vector);
    CutMap::MeshClassifier<3> classifier(mesh, level_sets);
    classifier.reclassify();

    CutMap::FEFaceValues<3> faces(mapping, fe, QGauss<1>(1), first_order, classifier);
    Tensor<1, 3> sum;
    double area = 0;
    unsigned int n_refused = 0;
    std::vector<double> output;
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned())
        for_each_face(faces, cell, [&] {
          const auto *values = faces.get_volume_values({Sign::negative});
          if (values == nullptr)
            return;
          for (const unsigned int q : values->quadrature_point_indices())
            {
              sum +=
                values->quadrature_point(q).square() * values->normal_vector(q) * values->JxW(q);
              area += values->JxW(q);
            }
          try
            {
              values->get_function_values(without_ghosts, output);
            }
          catch (const CutMap::InvalidInput &error)
            {
              n_refused += std::string(error.what()).find("ghost") != std::string::npos;
            }
        });
    EXPECT_GT(Utilities::MPI::sum(area, MPI_COMM_WORLD), 1);
    EXPECT_LT(Utilities::MPI::sum(sum, MPI_COMM_WORLD).norm(), 1e-13);
    EXPECT_EQ(Utilities::MPI::sum(n_refused, MPI_COMM_WORLD) > 0,
              Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1);
  }
#endif
} // namespace ValuesTest
