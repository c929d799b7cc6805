#ifndef CUTMAP_DEAL_II_CELL_FACE_NEIGHBORS_H
#define CUTMAP_DEAL_II_CELL_FACE_NEIGHBORS_H

// The active cells on both sides of a face.

#include <deal.II/base/geometry_info.h>
#include <deal.II/grid/tria.h>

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
      return {cell->neighbor(face), cell->neighbor_face_no(face)};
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
