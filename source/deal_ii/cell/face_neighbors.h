#ifndef CUTMAP_DEAL_II_CELL_FACE_NEIGHBORS_H
#define CUTMAP_DEAL_II_CELL_FACE_NEIGHBORS_H

// The active cells on both sides of a face.

#include <deal.II/base/geometry_info.h>
#include <deal.II/grid/tria.h>

#include <cutmap/exceptions.h>

#include <optional>

namespace CutMap::internal
{
  /** A face of a mesh, as one of a cell's. */
  template <int dim>
  struct CellFace
  {
    typename dealii::Triangulation<dim>::cell_iterator cell;
    unsigned int face;

    /** For a face inside the mesh. */
    CellFace
    from_behind() const
    {
      const auto neighbor = cell->neighbor(face);
      if (cell->reference_cell().is_hyper_cube() || neighbor->level() == cell->level())
        return {neighbor, cell->neighbor_face_no(face)};
      for (const unsigned int f : neighbor->face_indices())
        if (const CellFace behind{neighbor, f}; place_in(behind))
          return behind;
      throw InvalidInput("cell " + cell->id().to_string() +
                         " has a neighbour that is coarser by more than one level");
    }

    /**
     * Which child of the other face this one is. deal.II 9.4 has a function for that, which crashes
     * on a simplex.
     */
    std::optional<unsigned int>
    place_in(const CellFace &other) const
    {
      if constexpr (dim > 1)
        for (unsigned int child = 0; child < other.cell->face(other.face)->n_children(); ++child)
          if (other.cell->face(other.face)->child(child) == cell->face(face))
            return child;
      return {};
    }

    /** The face itself, or the coarser one that it is a part of. */
    CellFace
    whole() const
    {
      return cell->neighbor_is_coarser(face) ? from_behind() : *this;
    }

    /** Visits the face's parts in the active cells on this side. */
    template <typename Visitor>
    void
    for_each_active_part(const Visitor &visit) const
    {
      if (cell->is_active())
        return visit(*this);
      if (!cell->reference_cell().is_hyper_cube())
        {
          for (unsigned int i = 0; i < cell->n_children(); ++i)
            for (const unsigned int f : cell->child(i)->face_indices())
              for (unsigned int part = 0; part < cell->face(face)->n_children(); ++part)
                if (cell->child(i)->face_index(f) == unsigned(cell->face(face)->child_index(part)))
                  CellFace{cell->child(i), f}.for_each_active_part(visit);
          return;
        }
      dealii::Point<dim> on_face;
      on_face[face / 2] = face % 2;
      for (unsigned int i = 0; i < cell->n_children(); ++i)
        if (dealii::GeometryInfo<dim>::child_to_cell_coordinates(
              on_face, i, cell->refinement_case())[face / 2] == face % 2)
          CellFace{cell->child(i), face}.for_each_active_part(visit);
    }
  };
} // namespace CutMap::internal

#endif
