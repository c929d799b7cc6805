#ifndef CUTMAP_SIMULATION_STATE_H
#define CUTMAP_SIMULATION_STATE_H

#include <cutmap/internal/vector_editor.h>
#include <cutmap/space_transfer.h>

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>

#include <functional>
#include <memory>
#include <string>

namespace CutMap
{
  /**
   * The level sets, solutions and other data of a run. It takes them all through a change of the
   * mesh, or to a checkpoint and back.
   *
   * @code
   * CutMap::SimulationState<dim> state(mesh, classifier);
   * state.add("level set", dof_handler, phi);
   * state.add("flow", space, solution);
   * state.add("time", time);
   *
   * state.execute_coarsening_and_refinement();   // in place of the mesh's own
   * state.save("checkpoint");
   * @endcode
   *
   * Nothing is copied: whatever is added must outlive this object. Each entry needs a name of its
   * own, by which a checkpoint knows it. A vector may be of any deal.II type without blocks. In
   * parallel it needs the locally relevant entries, and gets them again. All functions but add()
   * are collective.
   */
  template <int dim>
  class SimulationState
  {
  public:
    /** The version of the format that save() writes. */
    static constexpr unsigned int checkpoint_version = 1;

    SimulationState(dealii::Triangulation<dim> &mesh, MeshClassifier<dim> &classifier);

    ~SimulationState();

    /**
     * Adds a level set, or any other function on the whole mesh. On a new mesh, the DoFHandler gets
     * `distribute_dofs()` with the elements that it has, and the function is made continuous at
     * hanging nodes and periodic faces. There may be one element for each kind of cell.
     */
    template <typename VectorType>
    void
    add(const std::string &name, dealii::DoFHandler<dim> &dof_handler, VectorType &vector)
    {
      add_vector(name, &dof_handler, nullptr, editor_of(vector), resizer_of(vector));
    }

    /** Adds a solution on a space of the classifier. It is carried as by a SpaceTransfer. */
    template <typename VectorType>
    void
    add(const std::string &name, const CutSpace<dim> &space, VectorType &solution)
    {
      add_vector(name, nullptr, &space, editor_of(solution), resizer_of(solution));
    }

    void
    add(const std::string &name, SolutionHistory<dim> &history);

    /**
     * Adds anything that a Boost archive takes, such as the time, a `std::vector`, or a deal.II
     * object with `serialize()`. The first rank's value is saved, and all ranks get it back.
     */
    template <typename Object>
    void
    add(const std::string &name, Object &object)
    {
      add_object(
        name,
        [&object](boost::archive::binary_oarchive &archive) { archive << std::as_const(object); },
        [&object](boost::archive::binary_iarchive &archive) { archive >> object; });
    }

    /** Calls change_mesh() with the triangulation's function of this name. */
    void
    execute_coarsening_and_refinement();

    /**
     * Calls @p change, which may refine, coarsen and repartition the mesh any number of times. Then
     * it carries the level sets to the new mesh, calls MeshClassifier::update(), and carries the
     * solutions. Refinement keeps each function as it is, and a coarsened cell gets the L2 fit.
     */
    void
    change_mesh(const std::function<void()> &change);

    /**
     * Writes a checkpoint into a folder, which all ranks must see. The folder's earlier checkpoint
     * stays whole until the new one is on the disk, and is then removed. A failure throws Error.
     */
    void
    save(const std::string &folder) const;

    /** Returns whether a save() into this folder has been completed. */
    static bool
    has_checkpoint(const std::string &folder);

    /**
     * Restores the mesh and all entries, on any number of ranks, and calls
     * MeshClassifier::update(). The mesh must be the coarse one, with its manifolds and
     * periodicity, and each DoFHandler must have had `distribute_dofs()`.
     *
     * It throws InvalidInput, and changes nothing, if the checkpoint is damaged, lacks an entry, or
     * is of another coarse mesh, element or version of deal.II.
     */
    void
    load(const std::string &folder);

  private:
    using Editor = std::shared_ptr<const internal::VectorEditor>;
    using Resizer = std::function<void(const dealii::DoFHandler<dim> &, const dealii::IndexSet &)>;

    template <typename VectorType>
    static Editor
    editor_of(VectorType &vector)
    {
      return std::make_shared<internal::TypedVectorEditor<VectorType>>(vector);
    }

    template <typename VectorType>
    static Resizer
    resizer_of(VectorType &vector)
    {
      return [&vector](const dealii::DoFHandler<dim> &dofs, const dealii::IndexSet &relevant) {
        internal::resize_with_ghosts(
          vector, dofs.locally_owned_dofs(), relevant, internal::communicator_of(dofs));
      };
    }

    void
    add_vector(const std::string &name,
               dealii::DoFHandler<dim> *dof_handler,
               const CutSpace<dim> *space,
               Editor editor,
               Resizer resize);

    void
    add_object(const std::string &name,
               std::function<void(boost::archive::binary_oarchive &)> write,
               std::function<void(boost::archive::binary_iarchive &)> read);

    std::unique_ptr<internal::StateData<dim>> data;

    friend class internal::StateData<dim>;
  };
} // namespace CutMap

#endif
