#include <geometry/shape/polynomial_leaf.h>
#include <method/voxels/lattice_view.h>

namespace CutMap::internal
{
  LatticeView::LatticeView(CellLevelSets &cell,
                           const Polytope &part,
                           const GreySpline &spline,
                           Arena &arena)
    : cell(cell)
    , own_remoteness(cell.remoteness())
  {
    dim = cell.dim;
    n_level_sets = cell.n_level_sets;
    shapes = cell.shapes;

    const unsigned int n_vertices = part.is_simplex ? dim + 1 : 1U << dim;
    std::array<Vec3, 8> vertices{};
    Extent in_space;
    Extent in_lattice;
    for (unsigned int v = 0; v < n_vertices; ++v)
      {
        in_space.include(vertices[v] = part.real_point(part.vertex(v)));
        in_lattice.include(spline.to_lattice(vertices[v]));
      }
    const Vec3 widths = replaced(in_lattice.upper - in_lattice.lower, dim == 2 ? 2 : no_face, 1);
    motion = composed(composed(spline.motion, Motion::translation(in_lattice.lower)),
                      Motion::scaling(widths));
    for (unsigned int axis = 0; axis < dim; ++axis)
      own_remoteness = std::max(own_remoteness,
                                (in_space.magnitude() + largest_entry(spline.motion.origin)) *
                                  norm(motion.to_local[axis]));

    // This takes the view's coordinates to the cell's.
    const Motion whole = part.cell_motion(dim);
    auto *chart = arena.make<Chart>(Chart{Chart::Kind::view, dim});
    chart->view = arena.make<Motion>(
      composed({whole.from_local, whole.to_local, {}},
               {motion.to_local, motion.from_local, motion.origin - whole.origin}));
    to_cell = chart;

    const Vec3 rounding = rounding_in(spline, part);
    for (unsigned int face = 0; face < (part.is_simplex ? dim + 1 : 2 * dim); ++face)
      {
        Extent on_face;
        Vec3 anchor{};
        for (unsigned int v = 0; v < n_vertices; ++v)
          if (part.holds(face, v))
            on_face.include(spline.to_lattice(anchor = vertices[v]));
        bool is_own_face = false;
        for (unsigned int axis = 0; axis < dim; ++axis)
          is_own_face |= on_face.upper[axis] - on_face.lower[axis] <= rounding[axis];
        const Vec3 outward = -1 * part.inward(face);
        const Vec3 slope = multiply_transposed(motion.from_local, outward);
        if (!is_own_face)
          walls.push_back({dot(outward, motion.origin - anchor),
                           slope,
                           round_noise(relative_noise(own_remoteness) * norm(slope))});
      }
  }

  bool
  LatticeView::keep_walls_in(const Box &box, unsigned int &open) const
  {
    for (Mask rest = open; rest != 0; rest &= rest - 1)
      {
        const Wall &wall = walls[first_of(rest)];
        Interval found{wall.offset, wall.offset};
        for (unsigned int axis = 0; axis < dim; ++axis)
          found = found + wall.slope[axis] * Interval{box.lower[axis], box.upper[axis]};
        if (found.upper <= wall.noise)
          open &= ~(1U << first_of(rest));
        else if (found.lower >= -wall.noise)
          return false;
      }
    return true;
  }

  Circuit
  LatticeView::circuit_of(const unsigned int open, const Box &box, Arena &arena) const
  {
    CircuitWriter writer;
    writer.push(Gate::Kind::yes);
    for (Mask rest = open; rest != 0; rest &= rest - 1)
      {
        const Wall &wall = walls[first_of(rest)];
        const Polynomial p = allocate({1, 1, dim - 2}, arena);
        for (unsigned int corner = 0; corner < p.size(); ++corner)
          {
            p.coefficients[corner] = wall.offset;
            for (unsigned int axis = 0; axis < dim; ++axis)
              p.coefficients[corner] += wall.slope[axis] * box.coordinate(axis, corner >> axis & 1);
          }
        auto *leaf = arena.make<PolynomialLeaf>(p, motion, box);
        leaf->noise = wall.noise;
        writer.push(leaf->gate({}));
        writer.push(Gate::Kind::all);
      }
    return writer.finish(arena);
  }

  void
  LatticeView::real_points(const Grid &grid, const std::array<double *, 3> &coordinates)
  {
    const auto &[x, y, z] = grid.coordinates;
    std::size_t next = 0;
    for (unsigned int k = 0; k < grid.size[2]; ++k)
      for (unsigned int j = 0; j < grid.size[1]; ++j)
        for (unsigned int i = 0; i < grid.size[0]; ++i, ++next)
          {
            const Vec3 point =
              motion.origin + multiply(motion.from_local, {x[i], y[j], dim == 3 ? z[k] : 0});
            for (unsigned int axis = 0; axis < 3; ++axis)
              coordinates[axis][next] = point[axis];
          }
  }
} // namespace CutMap::internal
