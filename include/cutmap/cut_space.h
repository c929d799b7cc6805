#ifndef CUTMAP_CUT_SPACE_H
#define CUTMAP_CUT_SPACE_H

#include <deal.II/base/index_set.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

#include <cutmap/mesh_classifier.h>
#include <cutmap/region.h>

#include <functional>
#include <memory>
#include <vector>

namespace CutMap
{
  namespace internal
  {
    template <int dim>
    class SpaceData;
  }

  /** Settings of a CutSpace. Set the members by name. */
  struct SpaceOptions
  {
    /**
     * Layers of cells around the region that have DoFs too, so that it can move into them. A layer
     * is all cells that share a vertex with the one before.
     */
    unsigned int band = 0;

    /**
     * Tell a distributed triangulation the work in each cell, counting the nodes of the cut ones.
     * It takes effect at the next refinement or `repartition()` after CutSpace::reinit().
     */
    bool weigh_cells = false;
  };

  /** A face between two cells, as FEInterfaceValues::reinit() takes it. */
  template <int dim>
  struct GhostFace
  {
    /** Locally owned, and no coarser than the neighbour. */
    typename dealii::DoFHandler<dim>::active_cell_iterator cell;
    unsigned int face = 0;

    typename dealii::DoFHandler<dim>::active_cell_iterator neighbor;
    unsigned int neighbor_face = 0;

    /** `numbers::invalid_unsigned_int` unless the neighbour is coarser. */
    unsigned int neighbor_subface = dealii::numbers::invalid_unsigned_int;
  };

  /**
   * A finite element on the cells that meet a region, and no DoFs on the others.
   *
   * @code
   * CutMap::CutSpace<dim> space(classifier, omega, fe);
   * space.reinit();                              // after each reclassify()
   * for (const auto &cell : space.cells())
   *   ...
   * @endcode
   *
   * With several regions, each of these *phases* gets a copy of the element. Phase i has the
   * components from `i * fe.n_components()` on. Where it is absent they have no shape functions.
   *
   * After MeshClassifier::reclassify() or a change of the mesh, the getters throw InvalidInput
   * until the next reinit(). The references that they have returned stay valid.
   */
  template <int dim>
  class CutSpace
  {
  public:
    using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

    /** Each subset of the phases needs an element of its own. More throw LimitExceeded. */
    static constexpr unsigned int max_phases = 6;

    /** The region may be a surface or a line too. The classifier must outlive this object. */
    CutSpace(const MeshClassifier<dim> &classifier,
             const Region &region,
             const dealii::FiniteElement<dim> &fe,
             const SpaceOptions &options = SpaceOptions());

    CutSpace(const MeshClassifier<dim> &classifier,
             const std::vector<Region> &phases,
             const dealii::FiniteElement<dim> &fe,
             const SpaceOptions &options = SpaceOptions());

    /** For a mesh with both kinds of cell: one element for each, with the same components. */
    CutSpace(const MeshClassifier<dim> &classifier,
             const Region &region,
             const dealii::hp::FECollection<dim> &elements,
             const SpaceOptions &options = SpaceOptions());

    CutSpace(const MeshClassifier<dim> &classifier,
             const std::vector<Region> &phases,
             const dealii::hp::FECollection<dim> &elements,
             const SpaceOptions &options = SpaceOptions());

    ~CutSpace();

    /**
     * Distributes the DoFs and makes the constraints. All ranks call it together.
     *
     * @param renumber Is called between the two, to apply a function of dealii::DoFRenumbering.
     */
    void
    reinit(const std::function<void(dealii::DoFHandler<dim> &)> &renumber = {});

    /** Its elements, `get_fe_collection()`, are what the FEValues classes need. */
    const dealii::DoFHandler<dim> &
    get_dof_handler() const;

    /**
     * Continuity at hanging nodes, across the faces of `add_periodicity()`, and between cells with
     * different phases. So they may be needed on a uniform mesh too. They are closed.
     */
    const dealii::AffineConstraints<double> &
    get_constraints() const;

    /** The locally relevant DoFs, and those that these are constrained to. */
    const dealii::IndexSet &
    get_relevant_dofs() const;

    /** The locally owned cells that have DoFs. */
    const std::vector<Cell> &
    cells() const;

    /** Those of the cells() that are Location::intersected for some phase. */
    const std::vector<Cell> &
    cut_cells() const;

    /**
     * The faces between two cells of a phase of which one or both are cut or in the band, periodic
     * faces too. Each is on one rank, once.
     */
    const std::vector<GhostFace<dim>> &
    ghost_faces(unsigned int phase = 0) const;

    /** For a locally owned or a ghost cell. */
    bool
    has_dofs(const typename dealii::Triangulation<dim>::cell_iterator &cell,
             unsigned int phase = 0) const;

    unsigned int
    n_phases() const;

    const MeshClassifier<dim> &
    get_classifier() const;

  private:
    std::unique_ptr<internal::SpaceData<dim>> data;

    friend class internal::SpaceData<dim>;
  };
} // namespace CutMap

#endif
