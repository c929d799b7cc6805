#ifndef CUTMAP_TESTS_SOLVER_SPACE_SPACE_SCENES_H
#define CUTMAP_TESTS_SOLVER_SPACE_SPACE_SCENES_H

// Meshes and moving regions for the tests of spaces, ghost penalties and transfers.

#include <deal.II/grid/grid_tools.h>

#include <cutmap/cutmap.h>

#include <deal_ii/fe/scene.h>
#include <solver/analysis/workbench.h>

namespace SpaceTest
{
  using namespace Model;
  using namespace ValuesTest;
  using CutMap::GhostPenalty;
  using CutMap::SpaceTransfer;
  using CutMap::testing::refuses;

  /** On [-1,1]^dim. A periodic mesh is so in all directions. */
  template <int dim>
  void
  make_box(Triangulation<dim> &mesh, const unsigned int n_cells, const bool periodic = false)
  {
    GridGenerator::subdivided_hyper_cube(mesh, n_cells, -1, 1, true);
    std::vector<GridTools::PeriodicFacePair<typename Triangulation<dim>::cell_iterator>> pairs;
    for (unsigned int d = 0; d < dim && periodic; ++d)
      GridTools::collect_periodic_faces(mesh, 2 * d, 2 * d + 1, d, pairs);
    mesh.add_periodicity(pairs);
  }

  template <int dim>
  void
  refine_some(Triangulation<dim> &mesh)
  {
    std::mt19937 random(3);
    for (const auto &cell : mesh.active_cell_iterators())
      if (random() % 3 == 0)
        cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
  }

  /** The same function in each component of each phase. */
  template <int dim>
  Vector<double>
  vector_of(const CutSpace<dim> &space, const Formula<dim> &formula)
  {
    const auto value = [&](const Point<dim> &point, unsigned int) { return formula(point); };
    return nodal_values(space, value, Vector<double>(space.get_dof_handler().n_dofs()));
  }

  struct Disc : Scene<2>
  {
    Disc()
    {
      make_box(mesh, 8);
      level_sets.add(function);
      move_to(0);
    }

    void
    move_to(const double x)
    {
      center[0] = x;
      classifier.reclassify();
    }

    Point<2> center;
    const ScalarFunctionFromFunctionObject<2> function{
      [this](const Point<2> &p) { return p.distance_square(center) - 0.16; }};
  };

  /** A region of [-1,1]^2 that is given anew for each step. */
  struct Moving
  {
    explicit Moving(const unsigned int degree, const bool periodic = false)
      : space(classifier, inside, FE_Q<2>(degree), {1})
    {
      make_box(mesh, 10, periodic);
    }

    void
    move_to(const std::string &formula)
    {
      level_sets = {};
      level_sets.add(CutMap::Shape<2>(formula));
      classifier.reclassify();
      space.reinit();
    }

    /** On all DoFs, or on those of the cells that meet the region. */
    double
    error(const Vector<double> &u, const Formula<2> &exact, const bool with_band = true) const
    {
      Vector<double> difference = vector_of<2>(space, exact);
      difference -= u;
      double largest = 0;
      for (const auto &cell : space.cells())
        if (with_band || classifier.location(cell, inside) != CutMap::Location::outside)
          {
            Vector<double> on_cell(cell->get_fe().n_dofs_per_cell());
            cell->get_dof_values(difference, on_cell);
            largest = std::max(largest, on_cell.linfty_norm());
          }
      return largest;
    }

    Triangulation<2> mesh;
    CutMap::LevelSets<2> level_sets;
    CutMap::MeshClassifier<2> classifier{mesh, level_sets};
    CutSpace<2> space;
  };
} // namespace SpaceTest

#endif
