#ifndef CUTMAP_MOTION_ADVECTION_ADVECTION_TERMS_H
#define CUTMAP_MOTION_ADVECTION_ADVECTION_TERMS_H

// The integrals of ∂φ/∂t + u·∇φ = 0 over the cells of a NodalMesh, without a matrix. Here ψ is any
// shape function, and s = u·∇φ is the *slope* of the level set along the flow.

#include <motion/advection/cell_sweeps.h>
#include <motion/cells/nodal_mesh.h>
#include <numerics/base/lanes.h>

namespace CutMap::internal
{
  /** A vector at each node, by component. */
  using NodalVectors = std::array<std::vector<double>, 3>;

  /** The results are those of this rank's cells, and are not condensed. */
  class AdvectionTerms
  {
  public:
    using Values = std::vector<double>;

    explicit AdvectionTerms(const NodalMesh &mesh);

    /** The other functions serve these owned cells, and a few more. */
    void
    choose_cells(const std::vector<bool> &is_chosen);

    /** Bounds over the chosen cells, of all ranks. */
    struct Speeds
    {
      /** How many cells the flow crosses in a unit of time. */
      double crossing = 0;

      /** The largest ||s|| / ||φ||, which bounds the eigenvalues of the discrete equation. */
      double frequency = 0;
    };

    Speeds
    set_velocity(const NodalVectors &velocity);

    /** Keeps s for the functions below, and adds each cell's projection of -s to its nodes. */
    void
    set_slope(const Values &level_set, Values &projections);

    /** Adds -(rate + s, ψ). */
    void
    add_residual(const Values &rate, Values &result);

    /** Adds -(rate + s, u·∇ψ). */
    void
    add_damping(const Values &rate, Values &result);

    /** Adds (values, ψ). */
    void
    add_mass(const Values &values, Values &result);

    void
    add_mass_diagonal(Values &result);

    /** By node. Those of the chosen cells are known. */
    std::vector<Vec3> points;

  private:
    /** Up to four cells with one element. All arrays hold #n_lanes numbers an entry. */
    struct Batch
    {
      unsigned int element = 0;
      unsigned int n_cells = 0;

      /** Spare lanes repeat the first cell. */
      std::array<unsigned int, n_lanes> cells{};
      std::array<bool, n_lanes> is_chosen{};

      /** The inverse Jacobian by point, row and column. Affine cells have a single point. */
      Values inverses;
      Values weights;

      /** In reference coordinates, by axis and point. */
      Values velocity;
      Values slope;
    };

    class Work;

    /** Calls `kernel(work)` for each batch that has a chosen cell. */
    template <typename Kernel>
    void
    for_each_batch(const Kernel &kernel);

    void
    measure(Batch &batch);

    const NodalMesh &mesh;
    std::vector<CellSweeps> sweeps;
    std::vector<Batch> batches;

    /** The batches of each task. */
    std::vector<std::vector<unsigned int>> tasks;
    Schedule schedule;
  };
} // namespace CutMap::internal

#endif
