#ifndef CUTMAP_SOLVER_SPACE_PATCH_FRAME_H
#define CUTMAP_SOLVER_SPACE_PATCH_FRAME_H

// Common coordinates for the two cells at a face, across a periodic one too.

#include <cutmap/cut_space.h>

#include <deal_ii/cell/cell_geometry.h>
#include <deal_ii/fe/face_pairing.h>

#include <optional>

namespace CutMap::internal
{
  /** The two cells at a face, in coordinates in which they are about two adjacent unit cubes. */
  template <int dim>
  class PatchFrame
  {
  public:
    PatchFrame(const GhostFace<dim> &face, CellGeometry<dim> &geometry)
    {
      constexpr unsigned int normal_axis = dim - 1;
      const auto [middle, tangents] = face_of(is_simplex(*face.cell), face.face);
      const FaceMap map =
        map_between<dim>({face.cell, face.face}, {face.neighbor, face.neighbor_face});

      // On each side: the face's tangents, the normal that leaves the first cell, and the width.
      std::array<dealii::Tensor<2, dim>, 2> frames;
      for (unsigned int side = 0; side < 2; ++side)
        {
          const typename CellGeometry<dim>::CellIterator cell(side == 0 ? face.cell
                                                                        : face.neighbor);
          geometry.reinit(cell);
          const auto unit = point_at<dim>((side == 0 ? middle : map(middle)).data());
          const CellJacobian jacobian = geometry.jacobian(unit);
          origins[side] = geometry.real_point(unit);
          for (unsigned int d = 0; d < normal_axis; ++d)
            frames[side][d] = point_at<dim>(
              multiply(jacobian.matrix,
                       side == 0 ? tangents[d] : multiply_transposed(map.axes, tangents[d]))
                .data());

          const Vec3 outward =
            outward_normal(is_simplex(*cell), dim, side == 0 ? face.face : face.neighbor_face);
          const Vec3 gradient = multiply_transposed(jacobian.inverse, outward);
          // A slanted face of the reference cell is closer to the opposite vertex than 1.
          const double height =
            1 / (norm(gradient) * std::abs(outward[0] + outward[1] + outward[2]));
          const double direction = side == 0 ? 1 : -1;
          width += height / 2;
          frames[side][normal_axis] = direction * point_at<dim>(normalized(gradient).data());
          steps[side] = is_simplex(*cell)
                          ? height * frames[side][normal_axis]
                          : direction * point_at<dim>(multiply(jacobian.matrix, outward).data());
        }

      dealii::Tensor<2, dim> to_cell = dealii::unit_symmetric_tensor<dim>();
      if (face.cell->at_boundary(face.face))
        {
          to_cell = transpose(frames[0]) * invert(transpose(frames[1]));
          find_turn(to_cell);
        }
      else
        origins[1] = origins[0];
      frames[0][normal_axis] = (steps[0] + to_cell * steps[1]) / 2;
      inverses[0] = invert(transpose(frames[0]));
      inverses[1] = inverses[0] * to_cell;
    }

    dealii::Tensor<1, dim>
    coordinates(const unsigned int side, const dealii::Point<dim> &point) const
    {
      return inverses[side] * (point - origins[side]);
    }

    double
    remoteness() const
    {
      return origins[0].norm() / width;
    }

    /** The middle of the face, on each side. */
    std::array<dealii::Point<dim>, 2> origins;

    /** The mean of the cells' extents along the face's normal. */
    double width = 0;

    /**
     * Set if a periodic face is rotated. It takes the neighbour to where it would touch the cell.
     */
    std::optional<dealii::Tensor<2, dim>> turn;

  private:
    void
    find_turn(dealii::Tensor<2, dim> rotation)
    {
      // deal.II lets periodic faces differ by 1e-6 of their size.
      constexpr double slack = 1e-5;
      if ((rotation - dealii::unit_symmetric_tensor<dim>()).norm() < slack)
        return;
      // Newton's method for the nearest orthogonal matrix. Quarter turns must come out exact.
      for (unsigned int step = 0; step < 8; ++step)
        rotation = (rotation + transpose(invert(rotation))) / 2;
      for (unsigned int i = 0; i < dim; ++i)
        for (unsigned int j = 0; j < dim; ++j)
          if (double &entry = rotation[i][j]; std::abs(entry - std::round(entry)) < 1e-12)
            entry = std::round(entry);
      if ((rotation - dealii::unit_symmetric_tensor<dim>()).norm() >= slack)
        turn = rotation;
    }

    /** The middle of a face of the reference cell, and vectors that span the face. */
    static std::pair<Vec3, Mat3>
    face_of(const bool is_simplex, const unsigned int face)
    {
      Vec3 middle = padded<dim>(std::array{0.5, 0.5, 0.5});
      if (!is_simplex)
        {
          const auto [a, b] = other_axes(face / 2);
          middle[face / 2] = face % 2;
          return {middle, {identity_matrix[a], identity_matrix[b]}};
        }
      const VertexOrder vertex = vertices_from(dim, static_cast<int>(face));
      Mat3 tangents{};
      for (unsigned int d = 0; d < dim; ++d)
        {
          middle[d] = vertex[dim] == d + 1 ? 0 : 1. / dim;
          for (unsigned int i = 0; i + 1 < dim; ++i)
            tangents[i][d] = unit_vertex(true, vertex[i + 1])[d] - unit_vertex(true, vertex[0])[d];
        }
      return {middle, tangents};
    }

    std::array<dealii::Tensor<1, dim>, 2> steps;
    std::array<dealii::Tensor<2, dim>, 2> inverses;
  };

} // namespace CutMap::internal

#endif
