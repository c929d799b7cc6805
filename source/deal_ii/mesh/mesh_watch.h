#ifndef CUTMAP_DEAL_II_MESH_MESH_WATCH_H
#define CUTMAP_DEAL_II_MESH_MESH_WATCH_H

// Notices the changes of a mesh. deal.II signals all but one: `mesh = make_mesh()`. That shows in
// the address of the vertices, since the new ones were made while the old ones still lived.

#include <deal.II/grid/tria.h>

#include <boost/signals2/connection.hpp>

#include <array>
#include <functional>

namespace CutMap::internal
{
  template <int dim>
  class MeshWatch
  {
  public:
    /** Calls @p on_change after each signalled change. */
    MeshWatch(const dealii::Triangulation<dim> &mesh, const std::function<void()> &on_change)
      : mesh(mesh)
    {
      const auto notice = [this, on_change] {
        accept();
        on_change();
      };
      connections[0] = mesh.signals.any_change.connect(notice);
      connections[1] = mesh.signals.post_distributed_repartition.connect(notice);
      accept();
    }

    /** Whether another mesh has been assigned since the last signal or accept(). */
    bool
    is_replaced() const
    {
      return vertices != mesh.get_vertices().data() || n_vertices != mesh.get_vertices().size();
    }

    void
    accept()
    {
      vertices = mesh.get_vertices().data();
      n_vertices = mesh.get_vertices().size();
    }

    const dealii::Point<dim> *vertices = nullptr;

  private:
    const dealii::Triangulation<dim> &mesh;
    std::size_t n_vertices = 0;
    std::array<boost::signals2::scoped_connection, 2> connections;
  };
} // namespace CutMap::internal

#endif
