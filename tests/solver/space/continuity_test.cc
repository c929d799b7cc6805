// Seeded sweeps over elements, meshes, mappings and partitions: a space is as continuous as its
// element promises, the penalty vanishes on polynomials, and no result depends on ranks or threads.

#include <deal.II/base/multithread_info.h>
#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_bdm.h>
#include <deal.II/fe/fe_bernstein.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_face.h>
#include <deal.II/fe/fe_nedelec.h>
#include <deal.II/fe/fe_q_hierarchical.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_simplex_p_bubbles.h>
#include <deal.II/fe/mapping_q_cache.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_description.h>

#include <cutmap/cutmap.h>

#include <deal_ii/fe/face_pairing.h>
#include <solver/model_problem.h>
#include <solver/nodal_values.h>
#include <support/refuses.h>

#include <random>

namespace
{
  using namespace Model;
  using CutMap::CutSpace;
  using CutMap::testing::refuses;
  using Distributed = LinearAlgebra::distributed::Vector<double>;

  /** Up to three phases, which two balls at random places part. */
  template <int dim>
  struct RefinedScene
  {
    RefinedScene(const Triangulation<dim> &mesh,
                 const unsigned int seed,
                 CutMap::LevelSets<dim> with_mapping = {})
      : level_sets(std::move(with_mapping))
      , classifier(mesh, level_sets)
    {
      std::mt19937 random(seed);
      for (unsigned int k = 0; k < 2; ++k)
        {
          Point<dim> center;
          for (unsigned int d = 0; d < dim; ++d)
            center[d] = 1e-3 * static_cast<double>(random() % 1400) - 0.7;
          level_sets.add(CutMap::Shape<dim>::ball(center, 0.8003));
        }
      classifier.reclassify();
    }

    static std::vector<Region>
    phases(const unsigned int n)
    {
      const std::vector<Region> all{{Sign::negative, Sign::any},
                                    {Sign::positive, Sign::negative},
                                    {Sign::positive, Sign::positive}};
      return {all.end() - n, all.end()};
    }

    CutMap::LevelSets<dim> level_sets;
    CutMap::MeshClassifier<dim> classifier;
  };

  template <int dim>
  void
  join_sides(Triangulation<dim> &mesh, const unsigned int n_axes)
  {
    std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> pairs;
    for (unsigned int d = 0; d < n_axes; ++d)
      GridTools::collect_periodic_faces(mesh, 2 * d, 2 * d + 1, d, pairs);
    mesh.add_periodicity(pairs);
  }

  /** The choice depends on a cell's place alone, and so not on the partition. */
  template <int dim>
  void
  refine_scattered(Triangulation<dim> &mesh,
                   const unsigned int seed,
                   const bool anisotropic = false)
  {
    for (const auto &cell : mesh.active_cell_iterators())
      if (const double wave =
            std::sin(seed + 91 * cell->center()[0] + 57 * cell->center().square());
          wave > 0.3)
        cell->set_refine_flag(anisotropic ? RefinementCase<dim>::cut_axis(wave > 0.8 ? 0 : 1)
                                          : RefinementCase<dim>::isotropic_refinement);
    mesh.execute_coarsening_and_refinement();
  }

  template <int dim>
  Distributed
  make_vector(const CutSpace<dim> &space)
  {
    const DoFHandler<dim> &dofs = space.get_dof_handler();
    return {dofs.locally_owned_dofs(),
            space.get_relevant_dofs(),
            CutMap::internal::communicator_of(dofs)};
  }

  /** Of a random function, in the part of it that the element keeps continuous. */
  template <int dim>
  double
  largest_jump(const CutSpace<dim> &space, const FiniteElement<dim> &fe)
  {
    using Conformity = FiniteElementData<dim>;
    Distributed u = make_vector(space);
    for (const auto dof : u.locally_owned_elements())
      u[dof] = std::sin(1 + 0.7 * dof * dof);
    // Each rank applies its own copy of the constraints, so that a disagreement shows as a jump.
    u.update_ghost_values();
    Vector<double> all(u.size());
    for (const auto dof : space.get_relevant_dofs())
      all[dof] = u[dof];
    for (const auto &line : space.get_constraints().get_lines())
      {
        EXPECT_FALSE(line.entries.empty());
        all[line.index] = 0;
        for (const auto &[master, weight] : line.entries)
          all[line.index] += weight * u[master];
      }

    const auto &classifier = space.get_classifier();
    CutMap::FEInterfaceValues<dim> faces(classifier.get_level_sets().get_mappings(),
                                         space.get_dof_handler().get_fe_collection(),
                                         QGauss<1>(3),
                                         update_values | update_normal_vectors,
                                         classifier);
    std::array<std::vector<Vector<double>>, 2> found;
    double largest = 0;
    for (const auto &cell : space.cells())
      for (const unsigned int face : cell->face_indices())
        {
          const CutMap::internal::FaceSide<dim> side{cell, face};
          const auto across = side_across(side, numbers::invalid_unsigned_int, false);
          if (!across || across->cell->is_artificial())
            continue;
          const typename CutSpace<dim>::Cell other(&cell->get_triangulation(),
                                                   across->cell->level(),
                                                   across->cell->index(),
                                                   &space.get_dof_handler());
          faces.reinit(
            cell, face, numbers::invalid_unsigned_int, other, across->face, subface_across(side));
          const auto &values = *faces.get_values({Sign::any, Sign::any});
          for (const unsigned int k : {0, 1})
            values.get_fe_face_values(k).get_function_values(all, found[k]);
          for (unsigned int phase = 0; phase < space.n_phases(); ++phase)
            for (unsigned int q = 0;
                 q < found[0].size() && space.has_dofs(cell, phase) && space.has_dofs(other, phase);
                 ++q)
              {
                Tensor<1, dim> jump;
                for (unsigned int c = 0; c < fe.n_components(); ++c)
                  jump[c] = found[0][q][phase * fe.n_components() + c] -
                            found[1][q][phase * fe.n_components() + c];
                const Tensor<1, dim> normal = values.get_fe_face_values(0).normal_vector(q);
                if (!fe.is_primitive())
                  jump = fe.conforms(Conformity::Hdiv) ? (jump * normal) * normal
                                                       : jump - (jump * normal) * normal;
                largest = std::max(largest, jump.norm());
              }
        }
    return largest;
  }

  template <int dim>
  void
  expect_continuous(const Triangulation<dim> &mesh,
                    const hp::FECollection<dim> &elements,
                    const unsigned int seed,
                    const CutMap::LevelSets<dim> &with_mapping = {})
  {
    const RefinedScene<dim> scene(mesh, seed, with_mapping);
    for (const unsigned int n_phases : {1, 2, 3})
      {
        CutSpace<dim> space(scene.classifier, scene.phases(n_phases), elements);
        space.reinit();
        EXPECT_LT(largest_jump(space, elements[0]), 1e-9)
          << elements[0].get_name() << ", " << n_phases << " phase(s), seed " << seed;
      }
  }

  template <int dim, typename... Elements>
  void
  check_each(const Triangulation<dim> &mesh,
             const unsigned int seed,
             const CutMap::LevelSets<dim> &with_mapping,
             const Elements &...elements)
  {
    (expect_continuous(mesh, hp::FECollection<dim>(elements), seed, with_mapping), ...);
  }

  TEST(Continuity, HoldsForEachElementOnQuadrilaterals)
  {
    const MappingQ<2> mapping(2);
    for (unsigned int seed = 0; seed < 3; ++seed)
      {
        Triangulation<2> mesh;
        if (seed == 0)
          GridGenerator::hyper_ball(mesh);
        else
          GridGenerator::subdivided_hyper_cube(mesh, 2, -1, 1, true);
        join_sides(mesh, seed == 1 ? 2 : 0);
        mesh.refine_global();
        refine_scattered(mesh, seed, seed == 2);
        check_each(mesh,
                   seed,
                   CutMap::LevelSets<2>(mapping),
                   FE_Q<2>(3),
                   FE_Bernstein<2>(2),
                   FE_Q_Hierarchical<2>(2),
                   FE_FaceQ<2>(1),
                   FESystem<2>(FE_Q<2>(2), 1, FE_Q<2>(1), 1),
                   FE_RaviartThomas<2>(1),
                   FE_RaviartThomasNodal<2>(0),
                   FE_BDM<2>(1),
                   FE_Nedelec<2>(1));
      }
  }

  TEST(Continuity, HoldsOnHexahedra)
  {
    for (unsigned int seed = 0; seed < 2; ++seed)
      {
        Triangulation<3> mesh;
        GridGenerator::subdivided_hyper_cube(mesh, 3, -1, 1, true);
        join_sides(mesh, 3 * seed);
        refine_scattered(mesh, seed);
        if (seed == 0)
          check_each<3>(mesh, seed, {}, FE_Q<3>(3), FE_Nedelec<3>(0));
        else
          check_each<3>(mesh, seed, {}, FE_Q<3>(2), FE_RaviartThomas<3>(0));
      }
  }

  TEST(Continuity, HoldsOnMixedMeshesOfUnequalDegrees)
  {
    Triangulation<2> mesh;
    std::vector<CellData<2>> cells(3);
    cells[0].vertices = {0, 1, 2, 3};
    cells[1].vertices = {1, 4, 3};
    cells[2].vertices = {5, 3, 4};
    mesh.create_triangulation({{-1, -1}, {0, -1}, {-1, 1}, {0, 1}, {1, -1}, {1, 1}}, cells, {});
    mesh.refine_global(2);
    for (const unsigned int on_squares : {1, 2, 3})
      for (const unsigned int on_triangles : {1, 2})
        expect_continuous(
          mesh, hp::FECollection<2>(FE_Q<2>(on_squares), FE_SimplexP<2>(on_triangles)), on_squares);

    Triangulation<2> triangles;
    GridGenerator::subdivided_hyper_cube_with_simplices(triangles, 4, -1, 1);
    check_each<2>(triangles, 1, {}, FE_SimplexP_Bubbles<2>(2));
  }

  template <int dim>
  Distributed
  interpolant(const CutSpace<dim> &space,
              const std::function<double(const Point<dim> &, unsigned int)> &function)
  {
    return nodal_values(space, function, make_vector(space));
  }

  template <int dim>
  double
  largest_penalty(const CutSpace<dim> &space, const Distributed &u)
  {
    Distributed image = make_vector(space);
    CutMap::GhostPenalty<dim>(space).vmult(image, u);
    return image.linfty_norm();
  }

  // A sector of a plane whose straight sides are joined, as in deal.II's step-45.
  TEST(Continuity, VectorsTurnWithAPeriodicFace)
  {
    Triangulation<2> mesh;
    GridGenerator::subdivided_hyper_cube(mesh, 4, 0, 1, true);
    FullMatrix<double> turn(2, 2);
    turn(0, 1) = 1;
    turn(1, 0) = -1;
    std::vector<GridTools::PeriodicFacePair<Triangulation<2>::cell_iterator>> pairs;
    GridTools::collect_periodic_faces(mesh, 0, 2, 1, pairs, {}, turn);
    mesh.add_periodicity(pairs);
    refine_scattered(mesh, 1);
    CutMap::LevelSets<2> level_sets;
    level_sets.add(CutMap::Shape<2>("x^2+y^2-0.45"));
    CutMap::MeshClassifier<2> classifier(mesh, level_sets);
    classifier.reclassify();

    const auto check = [&](const CutMap::SpaceOptions &options, const auto &function) {
      CutSpace<2> space(classifier, inside, FESystem<2>(FE_Q<2>(2), 2), options);
      space.reinit();
      const Distributed u = interpolant<2>(space, function);
      Distributed change = u;
      space.get_constraints().distribute(change);
      change -= u;
      EXPECT_LT(change.linfty_norm(), 1e-12);
      EXPECT_LT(largest_penalty(space, u), 1e-10);
    };
    check({}, [](const Point<2> &p, const unsigned int c) {
      return p[c] + (c == 0 ? -2 * p[1] : 2 * p[0]);
    });
    CutMap::SpaceOptions scalars;
    scalars.first_vector_components.emplace();
    check(scalars, [](const Point<2> &p, const unsigned int c) { return c + p.square(); });
    scalars.first_vector_components = {{1}};
    EXPECT_TRUE(refuses(
      [&] { const CutSpace<2> space(classifier, inside, FESystem<2>(FE_Q<2>(2), 2), scalars); },
      {"component 1"}));
  }

  TEST(GhostPenalty, VanishesOnPolynomialsForEachMappingAndForNamesakes)
  {
    Triangulation<2> mesh;
    GridGenerator::subdivided_hyper_cube(mesh, 6, -1, 1);
    const MappingQ<2> linear(1);
    MappingQCache<2> stretched(1);
    stretched.initialize(
      linear,
      mesh,
      [](const auto &, const Point<2> &p) {
        return Point<2>(p[0] + 0.3 * p[0] * p[0], p[1] - 0.2 * p[1] * p[1]);
      },
      false);
    const auto with_node = [](const double middle) {
      return FE_DGQArbitraryNodes<2>(Quadrature<1>({Point<1>(0), Point<1>(middle), Point<1>(1)}));
    };
    const auto quadratic = [](const Point<2> &p, const unsigned int c) {
      return p[0] * p[1] + c * p[0] * p[0];
    };

    std::vector<double> energies;
    for (const unsigned int n_threads : {1, 2})
      {
        MultithreadInfo::set_thread_limit(n_threads);
        const RefinedScene<2> scene(mesh, 1, CutMap::LevelSets<2>(stretched));
        const FESystem<2> fe(with_node(0.3), 1, with_node(0.6), 1);
        CutSpace<2> space(scene.classifier, scene.phases(2), fe);
        space.reinit();
        EXPECT_LT(largest_penalty(space, interpolant<2>(space, quadratic)), 1e-9);
        energies.push_back(largest_penalty(
          space,
          interpolant<2>(space, [](const Point<2> &p, auto) { return std::sin(9 * p[0]); })));

        const CutMap::QuadratureStore<2> store(scene.classifier, scene.phases(1), QGauss<1>(3));
        EXPECT_TRUE(refuses(
          [&] { const CutMap::FEEvaluation<2, 2> both(store, fe, scene.phases(1)[0]); }, {"both"}));
      }
    MultithreadInfo::set_thread_limit();
    EXPECT_NEAR(energies[0], energies[1], 1e-12 * energies[0]);
  }

#ifdef DEAL_II_WITH_P4EST
  /** The free DoFs, and the work of a load. Neither depends on a numbering. */
  std::pair<double, double>
  fingerprint(const Triangulation<2> &mesh, const unsigned int seed)
  {
    const RefinedScene<2> scene(mesh, seed);
    const FE_Q<2> fe(1 + seed % 3);
    CutSpace<2> space(scene.classifier, scene.phases(1 + seed % 2), fe, {0, false, seed % 4 < 2});
    space.reinit();
    EXPECT_LT(largest_jump(space, fe), 1e-10) << seed;
    if (mesh.get_periodic_face_map().empty() && seed % 3 == 1)
      {
        EXPECT_LT(
          largest_penalty(
            space, interpolant<2>(space, [](const Point<2> &p, auto) { return p[0] * p[1]; })),
          1e-9);
      }
    double n_free = 0;
    for (const auto dof : space.get_dof_handler().locally_owned_dofs())
      n_free += space.get_constraints().is_constrained(dof) ? 0 : 1;

    CutMap::CutOperator<2> form(space, QGauss<1>(fe.degree + 1));
    for (unsigned int phase = 0; phase < space.n_phases(); ++phase)
      {
        const FEValuesExtractors::Scalar u(phase);
        const Region region = scene.phases(space.n_phases())[phase];
        form.add_term(region, [u](auto &node) {
          node[u].submit_value(node[u].get_value());
          node[u].submit_gradient(node[u].get_gradient());
        });
        form.add_load(region, [u](auto &node) {
          node[u].submit_value(std::sin(5 * node.quadrature_point()[0]));
        });
      }
    form.add_ghost_penalty(0.1);
    form.reinit();
    CutMap::Multigrid<2> multigrid(space);
    multigrid.initialize(form);
    Distributed rhs = make_vector(space);
    Distributed solution = make_vector(space);
    form.compute_load(rhs);
    EXPECT_LT(solve(form, solution, rhs, multigrid, 1e-11), 40U);
    return {Utilities::MPI::sum(n_free, solution.get_mpi_communicator()), solution * rhs};
  }

  /** Blocks of cells go to the ranks at random, so that the borders are ragged. */
  void
  scatter_cells(Triangulation<2> &mesh, const unsigned int seed)
  {
    for (const auto &cell : mesh.active_cell_iterators())
      {
        const Point<2> p = cell->center();
        std::mt19937 random(seed + static_cast<unsigned int>(3 * p[0] + 3) +
                            7 * static_cast<unsigned int>(2 * p[1] + 2));
        cell->set_subdomain_id(random() % Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD));
      }
  }

  using Shared = parallel::shared::Triangulation<2>;

  std::unique_ptr<Shared>
  make_shared_mesh(const unsigned int seed, const bool has_artificial_cells)
  {
    auto mesh = std::make_unique<Shared>(
      MPI_COMM_WORLD, Shared::none, has_artificial_cells, Shared::partition_custom_signal);
    const auto partition = [&shared = *mesh, seed] { scatter_cells(shared, seed); };
    mesh->signals.create.connect(partition);
    mesh->signals.post_refinement.connect(partition);
    return mesh;
  }

  TEST(MpiContinuity, NoResultDependsOnThePartition)
  {
    for (unsigned int seed = 0; seed < 6; ++seed)
      {
        const bool is_periodic = seed % 2 == 0;
        const auto fill = [&](Triangulation<2> &mesh) {
          GridGenerator::subdivided_hyper_cube(mesh, 6, -1, 1, true);
          join_sides(mesh, is_periodic ? 2 : 0);
          refine_scattered(mesh, seed);
        };
        Triangulation<2> serial;
        fill(serial);
        const auto expected = fingerprint(serial, seed);

        parallel::distributed::Triangulation<2> distributed(MPI_COMM_WORLD);
        const std::unique_ptr<Shared> shared = make_shared_mesh(seed, seed != 4);
        for (Triangulation<2> *mesh :
             std::array<Triangulation<2> *, 2>{{&distributed, shared.get()}})
          {
            fill(*mesh);
            const auto found = fingerprint(*mesh, seed);
            EXPECT_EQ(found.first, expected.first) << seed;
            EXPECT_NEAR(found.second, expected.second, 1e-9 * expected.second) << seed;
          }
      }
  }

  // Only the first rank has periodic faces, and the last has no DoFs.
  TEST(MpiContinuity, RanksWithNothingToJoinTakePart)
  {
    const unsigned int last = Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) - 1;
    Triangulation<2> serial;
    GridGenerator::subdivided_hyper_cube(serial, 12, -1, 1, true);
    join_sides(serial, 1);
    for (const auto &cell : serial.active_cell_iterators())
      cell->set_subdomain_id(std::abs(cell->center()[0]) > 0.6 ? 0
                             : cell->center()[1] > 0           ? last
                                                               : std::min(last, 1U));
    parallel::fullydistributed::Triangulation<2> mesh(MPI_COMM_WORLD);
    mesh.create_triangulation(
      TriangulationDescription::Utilities::create_description_from_triangulation(serial,
                                                                                 MPI_COMM_WORLD));
    join_sides(mesh, 1);
    CutMap::LevelSets<2> level_sets;
    level_sets.add(CutMap::Shape<2>("y+0.6"));
    CutMap::MeshClassifier<2> classifier(mesh, level_sets);
    classifier.reclassify();
    CutSpace<2> space(classifier, inside, FE_Q<2>(1));
    space.reinit();
    unsigned int n_free = 0;
    for (const auto dof : space.get_dof_handler().locally_owned_dofs())
      n_free += space.get_constraints().is_constrained(dof) ? 0 : 1;
    EXPECT_EQ(Utilities::MPI::sum(n_free, MPI_COMM_WORLD), 12U * 4);
  }

  TEST(MpiContinuity, TheOwnersConstraintsHoldAndASerialVectorIsWhole)
  {
    const std::unique_ptr<Shared> mesh = make_shared_mesh(1, true);
    GridGenerator::subdivided_hyper_cube(*mesh, 9, -1, 1);
    CutMap::LevelSets<2> level_sets;
    level_sets.add(CutMap::Shape<2>("y+0.9"));
    CutMap::MeshClassifier<2> classifier(*mesh, level_sets);
    classifier.reclassify();
    CutSpace<2> space(classifier, inside, FE_Q<2>(1));
    space.reinit();

    const IndexSet &owned = space.get_dof_handler().locally_owned_dofs();
    AffineConstraints<double> constraints;
    for (const auto dof : owned)
      if (dof % 2 == 0)
        constraints.add_line(dof);
    constraints.close();
    DynamicSparsityPattern pattern(owned.size());
    CutMap::GhostPenalty<2>(space).add_couplings(pattern, constraints);
    for (const auto &entry : pattern)
      EXPECT_TRUE(entry.row() % 2 == 1 && entry.column() % 2 == 1);

    Vector<double> u(owned.size());
    std::iota(u.begin(), u.end(), 1);
    Vector<double> carried;
    CutMap::SpaceTransfer<2>(space, u).interpolate(carried);
    EXPECT_TRUE(carried == u);
  }
#endif
} // namespace
