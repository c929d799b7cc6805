#ifndef CUTMAP_CUT_SPACE_H
#define CUTMAP_CUT_SPACE_H

#include <deal.II/base/index_set.h>
#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/affine_constraints.h>

#include <cutmap/mesh_classifier.h>
#include <cutmap/region.h>

#include <array>
#include <functional>
#include <memory>
#include <optional>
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
     * The number of cell layers around the region that also get DoFs, so that the region can move
     * into them. Each layer consists of the cells that share a vertex with the previous one.
     */
    unsigned int band = 0;

    /**
     * Whether to give a distributed triangulation cell weights for load balancing. A cut cell's
     * weight grows with its number of quadrature points. The weights take effect at the next
     * refinement or `repartition()` after CutSpace::reinit().
     */
    bool weigh_cells = false;

    /**
     * Whether to link each cell that is less than half full to one fuller neighbour. Linked cells
     * form an *aggregate*, and only the faces of these links get the ghost penalty. The matrix is
     * then sparser, and the solve faster. Cells of the band, and small cuts with no well-filled
     * cell nearby, keep all their ghost faces. The option has no effect on surfaces and lines.
     */
    bool aggregate = false;

    /**
     * The first component of each vector field in the element. Vector fields are rotated across
     * periodic faces that are rotated against each other. If the phases share one element, the
     * indices refer to that element. Otherwise they count the components of all phases.
     *
     * By default, each scalar base element of multiplicity `dim` in an FESystem is a vector field.
     */
    std::optional<std::vector<unsigned int>> first_vector_components{};
  };

  /** A region of a CutSpace, with an element of its own. */
  template <int dim>
  struct Phase
  {
    Phase(const Region &region, const dealii::FiniteElement<dim> &fe)
      : Phase(region, dealii::hp::FECollection<dim>(fe))
    {
    }

    /** Takes one element for each kind of cell, for a mesh with hypercubes and simplices. */
    Phase(Region region, const dealii::hp::FECollection<dim> &elements)
      : region(std::move(region))
      , elements(elements)
    {
    }

    Region region;
    dealii::hp::FECollection<dim> elements;
  };

  /**
   * The weights of Nitsche's terms on the interface between two phases with the coefficients k_0
   * and k_1, such as diffusivities. See CutSpace::interface_weights().
   */
  struct InterfaceWeights
  {
    /** The averaged flux is the sum of `flux[i] * k_i * du_i/dn`. The two weights add up to 1. */
    std::array<double, 2> flux{};

    /** The factor of the product of the jumps of u and v. It already includes k_0 and k_1. */
    double penalty = 0;
  };

  /** A face between two cells, described by the arguments of FEInterfaceValues::reinit(). */
  template <int dim>
  struct GhostFace
  {
    /** This cell is locally owned, and no coarser than the neighbour. */
    typename dealii::DoFHandler<dim>::active_cell_iterator cell;
    unsigned int face = 0;

    typename dealii::DoFHandler<dim>::active_cell_iterator neighbor;
    unsigned int neighbor_face = 0;

    /** This is `numbers::invalid_unsigned_int` unless the neighbour is coarser. */
    unsigned int neighbor_subface = dealii::numbers::invalid_unsigned_int;
  };

  /**
   * The finite element space of a CutFEM method. It has DoFs on the cells that meet a region, and
   * on an optional band around them, but none on the other cells.
   *
   * @code
   * CutMap::CutSpace<dim> space(classifier, omega, fe);
   * space.reinit();                              // after each reclassify()
   * for (const auto &cell : space.cells())
   *   ...
   * @endcode
   *
   * A space may have several regions, called *phases*. Each phase gets a copy of the element, or an
   * element of its own, and the components are numbered phase by phase. On a cell without a phase,
   * that phase's components have no shape functions. If two phases meet in a mesh face, both
   * adjacent cells have the DoFs of both phases.
   *
   * After MeshClassifier::reclassify() or a change of the mesh, the getters throw InvalidInput
   * until the next reinit(). The references that they have returned stay valid.
   */
  template <int dim>
  class CutSpace
  {
  public:
    using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

    /**
     * The largest number of phases; more throw LimitExceeded. The limit is low because n phases
     * need 2^n elements in the `hp::FECollection`, one for each subset.
     */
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

    /**
     * Takes one element for each kind of cell, for a mesh with hypercubes and simplices. Both
     * elements must have the same components.
     */
    CutSpace(const MeshClassifier<dim> &classifier,
             const Region &region,
             const dealii::hp::FECollection<dim> &elements,
             const SpaceOptions &options = SpaceOptions());

    CutSpace(const MeshClassifier<dim> &classifier,
             const std::vector<Region> &phases,
             const dealii::hp::FECollection<dim> &elements,
             const SpaceOptions &options = SpaceOptions());

    /** Gives each phase its own element, as in `{{fluid, stokes}, {solid, displacement}}`. */
    CutSpace(const MeshClassifier<dim> &classifier,
             const std::vector<Phase<dim>> &phases,
             const SpaceOptions &options = SpaceOptions());

    ~CutSpace();

    /**
     * Distributes the DoFs and builds the constraints. The call is collective.
     *
     * @param renumber This function is called between the two steps, and may apply one of
     * dealii::DoFRenumbering. MeshClassifier::update() calls it again.
     */
    void
    reinit(const std::function<void(dealii::DoFHandler<dim> &)> &renumber = {});

    /** Returns the DoFHandler. Pass its `get_fe_collection()` to the FEValues classes. */
    const dealii::DoFHandler<dim> &
    get_dof_handler() const;

    /**
     * Returns the closed constraints that make the space continuous at hanging nodes, across the
     * faces of `add_periodicity()`, and between cells with different phases. They may therefore be
     * needed on a uniform mesh too.
     */
    const dealii::AffineConstraints<double> &
    get_constraints() const;

    /** Returns the locally relevant DoFs, together with the DoFs that they are constrained to. */
    const dealii::IndexSet &
    get_relevant_dofs() const;

    /** The locally owned cells that have DoFs. */
    const std::vector<Cell> &
    cells() const;

    /** Returns those cells() that a phase cuts, or in one of whose faces two phases meet. */
    const std::vector<Cell> &
    cut_cells() const;

    /**
     * Returns the faces that get the ghost penalty. These are the faces, periodic ones included,
     * between two cells of the phase of which at least one is cut or in the band. Faces across a
     * gap in a volume are left out. Each face is listed once, on one rank. With
     * SpaceOptions::aggregate, only a small part of them remains.
     */
    const std::vector<GhostFace<dim>> &
    ghost_faces(unsigned int phase = 0) const;

    /** Returns whether a locally owned or ghost cell has DoFs of the phase. */
    bool
    has_dofs(const typename dealii::Triangulation<dim>::cell_iterator &cell,
             unsigned int phase = 0) const;

    /**
     * Returns the root of the aggregate that contains a locally owned or ghost cell. The root is
     * the aggregate's well-filled cell, and may belong to another rank. A cell that is linked to no
     * other is its own root. See SpaceOptions::aggregate.
     */
    dealii::CellId
    aggregate_root(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                   unsigned int phase = 0) const;

    /**
     * Returns the fraction of a locally owned or ghost cell that the phase fills, computed with a
     * 4-point Gauss rule. The phase must be a volume.
     */
    double
    volume_fraction(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                    unsigned int phase = 0) const;

    /**
     * Returns the length h for Nitsche's penalty on a locally owned cell with DoFs. It is the
     * cell's smallest height, or the phase's thickness 2 V / A if that is less. Here V and A are
     * the phase's volume and surface area in the cells around the cell's vertices. So h is small in
     * a thin sheet, but not in a small cut next to a full cell.
     */
    double
    local_size(const typename dealii::Triangulation<dim>::cell_iterator &cell,
               unsigned int phase = 0) const;

    /**
     * Returns Nitsche's penalty parameter 10 p (p + 1) / h, where p is the element's degree and h
     * the local_size(). Multiply it by the equation's coefficient.
     */
    double
    nitsche_penalty(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                    unsigned int phase = 0) const;

    /**
     * Returns weights for Nitsche's terms between two phases that keep the error independent of the
     * contrast k_0 / k_1. With g_i = k_i times the nitsche_penalty() of phase i, they are
     * `penalty = 1 / (1 / g_0 + 1 / g_1)` and `flux[i] = penalty / g_i`.
     *
     * @param coefficients The coefficients k_0 and k_1, which must be positive.
     */
    InterfaceWeights
    interface_weights(const typename dealii::Triangulation<dim>::cell_iterator &cell,
                      const std::array<double, 2> &coefficients,
                      const std::array<unsigned int, 2> &phases = {{0, 1}}) const;

    /**
     * Returns the number of periodic face pairs, summed over all ranks, where a volume differs
     * between the two sides. The first reinit() that finds any prints a warning to standard error.
     */
    unsigned int
    n_nonperiodic_faces() const;

    unsigned int
    n_phases() const;

    /**
     * Returns the index of a phase's first component. For `phase == n_phases()`, it returns the
     * total number of components.
     */
    unsigned int
    first_component(unsigned int phase) const;

    const MeshClassifier<dim> &
    get_classifier() const;

  private:
    std::unique_ptr<internal::SpaceData<dim>> data;

    friend class internal::SpaceData<dim>;
  };
} // namespace CutMap

#endif
