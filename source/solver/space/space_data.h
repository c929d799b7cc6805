#ifndef CUTMAP_SOLVER_SPACE_SPACE_DATA_H
#define CUTMAP_SOLVER_SPACE_SPACE_DATA_H

// The inside of a CutSpace.

#include <cutmap/cut_space.h>

#include <boost/signals2/connection.hpp>
#include <deal_ii/fe/face_pairing.h>
#include <deal_ii/mesh/mesh_watch.h>
#include <solver/space/space_elements.h>

#include <atomic>
#include <cstdint>
#include <deque>
#include <mutex>
#include <vector>

namespace CutMap::internal
{
  /** Why a cell has the DoFs of a phase. */
  enum class Role : std::uint8_t
  {
    none,
    band,

    /** The phase ends in one of the cell's faces, against another phase in the cell. */
    adjacent,
    cut,
    inside
  };

  /** The values that a transfer has given DoFs without a solution. */
  struct Extrapolation
  {
    /** Ascending. */
    std::vector<dealii::types::global_dof_index> dofs;
    std::vector<double> values;

    /** False for a polynomial, which may be extended any number of times. */
    bool is_inexact = false;
  };

  template <int dim>
  class Aggregates;

  template <int dim>
  class Bodies;

  template <int dim>
  class LocalSizes;

  template <int dim>
  class CellTree;

  /** Something that the first thread to ask for it makes. */
  template <typename Content>
  class OnDemand
  {
  public:
    template <typename... Arguments>
    const Content &
    get(const Arguments &...arguments) const
    {
      if (!is_made)
        if (const std::lock_guard lock(mutex); !is_made)
          {
            content = std::make_shared<const Content>(arguments...);
            is_made = true;
          }
      return *content;
    }

    void
    clear()
    {
      is_made = false;
      content.reset();
    }

  private:
    mutable std::shared_ptr<const Content> content;
    mutable std::atomic<bool> is_made = false;
    mutable std::mutex mutex;
  };

  template <int dim>
  class SpaceData
  {
  public:
    using Cell = typename CutSpace<dim>::Cell;

    SpaceData(const MeshClassifier<dim> &classifier,
              const std::vector<Phase<dim>> &phases,
              const SpaceOptions &options);

    static const SpaceData &
    of(const CutSpace<dim> &space)
    {
      return *space.data;
    }

    void
    reinit(const std::function<void(dealii::DoFHandler<dim> &)> &renumber);

    /** Throws InvalidInput unless the DoFs are those of the present mesh. */
    const SpaceData &
    on_present_mesh() const;

    /** The same, and of the present classification. */
    const SpaceData &
    current() const;

    template <typename CellIterator>
    Role
    role(const CellIterator &cell, const unsigned int phase) const
    {
      return roles[std::size_t(cell->active_cell_index()) * phases.size() + phase];
    }

    /** Whether a cell is cut or in the band, for some phase. */
    template <typename CellIterator>
    bool
    is_in_layer(const CellIterator &cell) const
    {
      for (unsigned int phase = 0; phase < phases.size(); ++phase)
        if (role(cell, phase) != Role::none && role(cell, phase) != Role::inside)
          return true;
      return false;
    }

    /** Adds to the #extrapolations, of which it keeps enough for the fields of one time step. */
    void
    remember(Extrapolation made_up) const
    {
      constexpr std::size_t most = 16;
      extrapolations.push_back(std::move(made_up));
      if (extrapolations.size() > most)
        extrapolations.pop_front();
    }

    /** Throws InvalidInput unless the mask selects some of the components of all phases. */
    void
    check_mask(const dealii::ComponentMask &components) const
    {
      if (const unsigned int n = elements.collection.n_components();
          !components.represents_n_components(n) || components.n_selected_components(n) == 0)
        throw InvalidInput("the mask must select some of the space's " + std::to_string(n) +
                           " component(s), counting all phases");
    }

    /** Throws InvalidInput, on all ranks, unless the given constraints have the space's. */
    void
    check_included_in(const dealii::AffineConstraints<double> &given) const;

    /** Throws InvalidInput, on all ranks, unless a boundary face of the mesh has this id. */
    void
    check_boundary_id(dealii::types::boundary_id id) const;

    const MeshClassifier<dim> &classifier;
    const std::vector<Region> phases;
    const SpaceOptions options;
    const SpaceElements<dim> elements;

    dealii::DoFHandler<dim> dof_handler;
    dealii::AffineConstraints<double> constraints;
    dealii::IndexSet relevant_dofs;
    std::vector<Cell> cells;
    std::vector<Cell> cut_cells;

    /** By phase. */
    std::vector<std::vector<GhostFace<dim>>> ghost_faces;

    /** By phase. Null for one that has none. */
    std::vector<std::shared_ptr<const Aggregates<dim>>> aggregates;
    std::vector<std::shared_ptr<const Bodies<dim>>> bodies;

    std::array<OnDemand<LocalSizes<dim>>, CutSpace<dim>::max_phases> local_sizes;
    OnDemand<CellTree<dim>> cell_tree;
    unsigned int n_nonperiodic_faces = 0;

    /** Since the last reinit(). */
    mutable std::deque<Extrapolation> extrapolations;

    /** Counts the calls of reinit(). */
    std::uint64_t version = 0;

    /** Counts the changes of the mesh. */
    std::uint64_t mesh_version = 0;

    /** Counts those after which a cell's id means another cell. */
    std::uint64_t mesh_generation = 0;

  private:
    void
    check_periodicity();

    void
    list_cells_and_faces();

    unsigned int
    weight_of(const typename dealii::Triangulation<dim>::cell_iterator &cell) const;

    /** What the DoFs were made for. Without DoFs, the first is 0. */
    std::uint64_t classifier_version = 0;
    std::uint64_t dofs_mesh_version = 0;

    /** By active cell, then phase. */
    std::vector<Role> roles;

    /** By active cell. Empty unless the options ask for them. */
    std::vector<unsigned int> weights;

    MeshWatch<dim> watch;
    boost::signals2::scoped_connection weighing;
    boost::signals2::scoped_connection creating;
    boost::signals2::scoped_connection updating;
    std::function<void(dealii::DoFHandler<dim> &)> last_renumbering;
    bool has_warned = false;
  };

  /**
   * Calls `visit(cell, neighbor)` for the cells of at least this role that share a face, in both
   * orders.
   */
  template <int dim, typename Visit>
  void
  for_each_link(const SpaceData<dim> &space,
                const unsigned int phase,
                const Role least,
                const Visit &visit)
  {
    using Cell = typename dealii::Triangulation<dim>::cell_iterator;
    for (const Cell &cell : space.classifier.get_triangulation().active_cell_iterators())
      if (space.role(cell, phase) >= least)
        for (const unsigned int face : cell->face_indices())
          for_each_side_across<dim>({cell, face}, [&](const FaceSide<dim> &across) {
            if (space.role(across.cell, phase) >= least)
              visit(cell, across.cell);
          });
  }
} // namespace CutMap::internal

#endif
