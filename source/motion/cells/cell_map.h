#ifndef CUTMAP_MOTION_CELLS_CELL_MAP_H
#define CUTMAP_MOTION_CELLS_CELL_MAP_H

// A cell's mapping as a polynomial, which needs no mesh and can be sent to another rank.

#include <motion/cells/cell_basis.h>
#include <numerics/base/extent.h>

#include <limits>

namespace CutMap::internal
{
  struct MappedPoint
  {
    Vec3 point;

    /** Below three dimensions it is padded with the identity. */
    Mat3 jacobian;
  };

  struct CellMap
  {
    CellMap() = default;

    /** Interpolates the images of the grid's points. */
    CellMap(const GridBasis &grid, const std::vector<Vec3> &images)
      : origin(images[0])
    {
      const unsigned int dim = grid.basis.dim;
      const unsigned int degree = grid.basis.degree;
      for (unsigned int column = 0, stride = 1; column < dim; ++column, stride *= degree + 1)
        for (unsigned int row = 0; row < dim; ++row)
          matrix[row][column] = images[std::size_t(stride) * degree][row] - origin[row];

      const auto offset = [&](const std::size_t q) {
        return images[q] - origin - multiply(matrix, grid.points[q]);
      };
      double largest = 0;
      for (std::size_t q = 0; q < images.size(); ++q)
        largest = std::max(largest, largest_entry(offset(q)));
      constexpr double rounding = 32 * std::numeric_limits<double>::epsilon();
      if (largest <= rounding * (largest_entry(origin) + largest_entry(images.back())))
        return;
      std::vector<double> values(images.size());
      for (unsigned int row = 0; row < dim; ++row)
        {
          for (std::size_t q = 0; q < images.size(); ++q)
            values[q] = offset(q)[row];
          bends.push_back(grid.basis.expand(values.data()));
        }
    }

    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int)
    {
      archive &origin &matrix &bends;
    }

    bool
    is_affine() const
    {
      return bends.empty();
    }

    /** @param hessians If the map is not affine, this gets the Hessian of each real coordinate. */
    MappedPoint
    operator()(const Vec3 &unit, std::array<Mat3, 3> *hessians = nullptr) const
    {
      MappedPoint mapped{origin + multiply(matrix, unit), matrix};
      for (std::size_t row = 0; row < bends.size(); ++row)
        {
          const Jet bend = bends[row](unit);
          mapped.point[row] += bend.value;
          mapped.jacobian[row] = mapped.jacobian[row] + bend.gradient;
          if (hessians != nullptr)
            (*hessians)[row] = bend.hessian;
        }
      return mapped;
    }

    Vec3 origin{};
    Mat3 matrix = identity_matrix;

    /** What each real coordinate has beyond `origin + matrix * unit`. */
    std::vector<PowerForm> bends;
  };
} // namespace CutMap::internal

#endif
