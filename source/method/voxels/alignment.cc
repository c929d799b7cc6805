#include <method/voxels/alignment.h>

#include <limits>

namespace CutMap::internal
{
  Vec3
  rounding_in(const GreySpline &spline, const Polytope &cell)
  {
    constexpr double share = 64 * std::numeric_limits<double>::epsilon();
    double magnitude = 0;
    for (const Vec3 &corner : {Vec3{0, 0, 0}, Vec3{1, 1, spline.dim - 2.}, Vec3{1, 0, 0}})
      magnitude = std::max(magnitude, largest_entry(cell.real_point(corner)));
    magnitude += largest_entry(spline.motion.origin);
    Vec3 result{};
    for (unsigned int axis = 0; axis < spline.dim; ++axis)
      {
        // The slack must stay far below the size of the cell.
        constexpr double of_cell = 1e-4;
        const Vec3 &row = spline.motion.to_local[axis];
        double width = 0;
        for (unsigned int along = 0; along < spline.dim; ++along)
          width +=
            std::abs(dot(row,
                         cell.real_vector(cell.vertex(cell.is_simplex ? along + 1 : 1U << along) -
                                          cell.vertex(0))));
        result[axis] =
          share * magnitude * norm(row) +
          std::min(GreySpline::slack * spline.voxels->array.sizes[axis], of_cell * width);
      }
    return result;
  }

  std::optional<Polytope>
  as_affine(CellLevelSets &cell, const Box &box, const GreySpline &spline)
  {
    double shortest = HUGE_VAL;
    for (unsigned int axis = 0; axis < spline.dim; ++axis)
      shortest =
        std::min(shortest, spline.voxels->array.sizes[axis] / norm(spline.motion.to_local[axis]));
    return Polytope::of_cell(cell, box, no_face, GreySpline::slack * shortest / 4);
  }

  std::optional<LatticeAlignment>
  LatticeAlignment::of(const GreySpline &spline, const Polytope &cell)
  {
    LatticeAlignment result;
    result.dim = spline.dim;
    result.rounding = rounding_in(spline, cell);
    result.offset = spline.to_lattice(cell.real_point({}));
    for (unsigned int along = 0; along < spline.dim; ++along)
      {
        const Vec3 edge =
          multiply(spline.motion.to_local, cell.real_vector(identity_matrix[along]));
        unsigned int n_axes = 0;
        for (unsigned int axis = 0; axis < spline.dim; ++axis)
          if (std::abs(edge[axis]) > result.rounding[axis])
            {
              n_axes += result.scale[axis] == 0 ? 1 : 2;
              result.in_cell[axis] = along;
              result.scale[axis] = edge[axis];
            }
        if (n_axes != 1)
          return std::nullopt;
      }
    return result;
  }

  Interval
  LatticeAlignment::span(const unsigned int axis, const Box &box) const
  {
    const double a = offset[axis] + scale[axis] * box.lower[in_cell[axis]];
    const double b = offset[axis] + scale[axis] * box.upper[in_cell[axis]];
    return {std::min(a, b), std::max(a, b)};
  }

  Footprint
  LatticeAlignment::footprint(const Box &box) const
  {
    Footprint result;
    for (unsigned int axis = 0; axis < dim; ++axis)
      {
        const Interval ends = span(axis, box);
        const int first = result.pieces.first[axis] = whole_below(ends.lower + rounding[axis]);
        const int last = result.pieces.last[axis] =
          std::max(first, whole_below(ends.upper - rounding[axis]));
        result.faces |= ((ends.lower - rounding[axis] < first ? 1U : 0) |
                         (ends.upper + rounding[axis] >= last + 1 ? 2U : 0))
                        << 2 * axis;
      }
    return result;
  }

  Bisection
  LatticeAlignment::cut_at(const unsigned int axis, const int knot) const
  {
    return Bisection::joint(in_cell[axis], (knot - offset[axis]) / scale[axis]);
  }

  Polynomial
  LatticeAlignment::on_box(Polynomial p,
                           const VoxelIndex &piece,
                           const Box &box,
                           Arena &arena) const
  {
    bool is_reordered = false;
    for (unsigned int axis = 0; axis < dim; ++axis)
      {
        // A cell's face often lies on a voxel's, and both cells must then cut at the same number.
        const auto share = [&](const double u) {
          const double half = 0.5 * whole_below(2 * u + 0.5);
          return std::clamp(
            (std::abs(u - half) <= rounding[axis] ? half : u) - piece[axis], 0., 1.);
        };
        const Interval ends = span(axis, box);
        if (const Interval shares{share(ends.lower), share(ends.upper)}; p.degree[axis] > 0)
          p = restrict_to_interval(p, axis, shares, arena);
        is_reordered |= in_cell[axis] != axis || scale[axis] < 0;
      }
    if (!is_reordered)
      return p;

    Degrees degree{};
    for (unsigned int axis = 0; axis < 3; ++axis)
      degree[in_cell[axis]] = p.degree[axis];
    const Polynomial result = allocate(degree, arena);
    for (unsigned int from = 0; from < p.size(); ++from)
      {
        unsigned int to = 0;
        for (unsigned int axis = 0; axis < 3; ++axis)
          {
            const unsigned int i = from / p.stride(axis) % (p.degree[axis] + 1);
            to += result.stride(in_cell[axis]) * (scale[axis] < 0 ? p.degree[axis] - i : i);
          }
        result.coefficients[to] = p.coefficients[from];
      }
    return result;
  }
} // namespace CutMap::internal
