#ifndef CUTMAP_DEAL_II_FE_FACE_COORDINATES_H
#define CUTMAP_DEAL_II_FE_FACE_COORDINATES_H

// From points in a cell's reference coordinates to those of a face, which deal.II's classes take.

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_values.h>

#include <array>
#include <vector>

namespace CutMap::internal
{
  /** A face's coordinates, as projections of a cell's. */
  template <int dim>
  struct FaceAxes
  {
    dealii::Point<dim> origin;
    std::array<dealii::Tensor<1, dim>, dim - 1> directions;

    /** As the cell sees its face. */
    static FaceAxes
    of_cell(unsigned int face_no);

    /** As the face's own vertices give them. */
    static FaceAxes
    of_face(const typename dealii::Triangulation<dim>::cell_iterator &cell, unsigned int face_no);

    std::vector<dealii::Point<dim - 1>>
    project(const std::vector<dealii::Point<dim>> &points) const;

    /** The inverse of project(). */
    std::vector<dealii::Point<dim>>
    embed(const std::vector<dealii::Point<dim - 1>> &points) const;
  };

  /**
   * Finds the axes in which dealii::FEFaceValues reads its rule, by asking it. They are the face's
   * own, except on a reversed line in 2D, where that depends on the version.
   */
  template <int dim>
  class FaceAxesProbe
  {
  public:
    FaceAxesProbe();

    FaceAxes<dim>
    operator()(const typename dealii::Triangulation<dim>::cell_iterator &cell,
               unsigned int face_no);

  private:
    const dealii::FE_DGQ<dim> linear{1};
    dealii::FEFaceValues<dim> at_corners;
  };
} // namespace CutMap::internal

#endif
