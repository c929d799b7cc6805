#include <deal_ii/fe/face_coordinates.h>

#include <deal.II/base/geometry_info.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/grid/tria_accessor.h>

namespace CutMap::internal
{
  using namespace dealii;

  namespace
  {
    /** From the place of each vertex of the face. */
    template <int dim, typename Corner>
    FaceAxes<dim>
    axes_through(const Corner &corner)
    {
      FaceAxes<dim> axes{corner(0), {}};
      for (unsigned int i = 0; i + 1 < dim; ++i)
        axes.directions[i] = corner(1U << i) - axes.origin;
      return axes;
    }
  } // namespace

  template <int dim>
  FaceAxes<dim>
  FaceAxes<dim>::of_cell(const unsigned int face_no)
  {
    FaceAxes axes;
    axes.origin[face_no / 2 % dim] = face_no % 2;
    for (unsigned int i = 0; i + 1 < dim; ++i)
      axes.directions[i][(face_no / 2 + 1 + i) % dim] = 1;
    return axes;
  }

  template <int dim>
  FaceAxes<dim>
  FaceAxes<dim>::of_face(const typename Triangulation<dim>::cell_iterator &cell,
                         const unsigned int face_no)
  {
    return axes_through<dim>([&](const unsigned int vertex_of_face) {
      unsigned int vertex = 0;
      while (cell->vertex_index(vertex) != cell->face(face_no)->vertex_index(vertex_of_face))
        ++vertex;
      return GeometryInfo<dim>::unit_cell_vertex(vertex);
    });
  }

  template <int dim>
  std::vector<Point<dim - 1>>
  FaceAxes<dim>::project(const std::vector<Point<dim>> &points) const
  {
    std::vector<Point<dim - 1>> result(points.size());
    if constexpr (dim > 1)
      for (std::size_t q = 0; q < points.size(); ++q)
        for (unsigned int i = 0; i + 1 < dim; ++i)
          result[q][i] = (points[q] - origin) * directions[i];
    return result;
  }

  template <int dim>
  std::vector<Point<dim>>
  FaceAxes<dim>::embed(const std::vector<Point<dim - 1>> &points) const
  {
    std::vector<Point<dim>> result(points.size(), origin);
    if constexpr (dim > 1)
      for (std::size_t q = 0; q < points.size(); ++q)
        for (unsigned int i = 0; i + 1 < dim; ++i)
          result[q] += points[q][i] * directions[i];
    return result;
  }

  template <int dim>
  FaceAxesProbe<dim>::FaceAxesProbe()
    : at_corners(linear, Quadrature<dim - 1>(QTrapezoid<1>()), update_values)
  {
  }

  template <int dim>
  FaceAxes<dim>
  FaceAxesProbe<dim>::operator()(const typename Triangulation<dim>::cell_iterator &cell,
                                 const unsigned int face_no)
  {
    at_corners.reinit(cell, face_no);
    return axes_through<dim>([&](const unsigned int corner) {
      unsigned int vertex = 0;
      while (at_corners.shape_value(vertex, corner) < 0.5)
        ++vertex;
      return GeometryInfo<dim>::unit_cell_vertex(vertex);
    });
  }

  template struct FaceAxes<1>;
  template struct FaceAxes<2>;
  template struct FaceAxes<3>;
  template class FaceAxesProbe<1>;
  template class FaceAxesProbe<2>;
  template class FaceAxesProbe<3>;
} // namespace CutMap::internal
