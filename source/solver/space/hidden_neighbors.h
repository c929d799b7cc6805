#ifndef CUTMAP_SOLVER_SPACE_HIDDEN_NEIGHBORS_H
#define CUTMAP_SOLVER_SPACE_HIDDEN_NEIGHBORS_H

// A shared mesh makes no ghosts of the cells behind a periodic face, so they may be artificial.
// Each rank does have their DoFs, but deal.II refuses to read them.

#include <deal.II/distributed/shared_tria.h>

#include <optional>

namespace CutMap::internal
{
  template <int dim>
  bool
  hides_neighbors(const dealii::Triangulation<dim> &mesh)
  {
    const auto *shared = dynamic_cast<const dealii::parallel::shared::Triangulation<dim> *>(&mesh);
    return shared != nullptr && shared->with_artificial_cells() &&
           !mesh.get_periodic_face_map().empty();
  }

  /** While it lives, such a mesh has no artificial cells. */
  template <int dim>
  class NeighborsShown
  {
  public:
    explicit NeighborsShown(const dealii::Triangulation<dim> &mesh)
    {
      if (hides_neighbors(mesh))
        guard.emplace(mesh);
    }

  private:
    std::optional<dealii::internal::parallel::shared::TemporarilyRestoreSubdomainIds<dim, dim>>
      guard;
  };
} // namespace CutMap::internal

#endif
