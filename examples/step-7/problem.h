#ifndef CUTMAP_EXAMPLES_STEP_7_PROBLEM_H
#define CUTMAP_EXAMPLES_STEP_7_PROBLEM_H

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>

#include "laplace_operator.h"

namespace Step7
{
  // A block with a bore, turned against a mesh of [-1,1]^3, and shifted by this share of a cell.
  struct Problem
  {
    Problem(MPI_Comm communicator,
            const unsigned int degree,
            const unsigned int n_cells,
            const double shift = 0)
      : mesh(communicator)
      , space(classifier, part, FE_Q<3>(degree), {/*band=*/0, /*weigh_cells=*/true})
      , store(classifier, {part, surface}, QGauss<1>(degree + 1))
      , penalties{10. * degree * (degree + 1), 0.1}
    {
      unsigned int n_refinements = 0;
      while ((n_cells >> n_refinements) % 2 == 0)
        ++n_refinements;
      GridGenerator::subdivided_hyper_cube(mesh, n_cells >> n_refinements, -1, 1);
      mesh.refine_global(n_refinements);

      using Shape = CutMap::Shape<3>;
      const Shape block = Shape::box({-0.73, -0.61, -0.47}, {0.73, 0.61, 0.47}) -
                          Shape::cylinder({0.1, 0.04, 0}, Point<3>(0, 0, 1), 0.3);
      level_sets.add(block.rotated(Point<3>(1, 2, 3), 0.3)
                       .translated(Point<3>(0.4, 1, -0.7) * (2 * shift / n_cells)));

      // The first space tells p4est where the work is.
      classifier.reclassify();
      space.reinit();
      if (Utilities::MPI::n_mpi_processes(communicator) > 1)
        {
          mesh.repartition();
          classifier.reclassify();
          space.reinit();
        }
      store.rebuild();
      AssertThrow(store.n_fallback_cells() == 0, ExcMessage("A rule is of low order."));
    }

    parallel::distributed::Triangulation<3> mesh;
    CutMap::LevelSets<3> level_sets;
    CutMap::MeshClassifier<3> classifier{mesh, level_sets};
    CutMap::CutSpace<3> space;
    CutMap::QuadratureStore<3> store;
    const Penalties penalties;
  };
} // namespace Step7

#endif
