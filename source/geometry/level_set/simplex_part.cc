#include <geometry/level_set/simplex_fit.h>
#include <geometry/level_set/simplex_part.h>
#include <numerics/polynomial/element_basis.h>
#include <numerics/polynomial/modes.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * The ratio of a part's remoteness to the simplex's. Along an edge of a part, a barycentric
     * coordinate changes by as little as 1/4.
     */
    constexpr double shrinking = 4;
  } // namespace

  SimplexPart::SimplexPart(CellLevelSets &simplex, const Chart &part, Arena &arena)
    : simplex(simplex)
    , own_chart(part)
    , arena(arena)
  {
    shapes = simplex.shapes;
    dim = simplex.dim;
    n_level_sets = simplex.n_level_sets;
    chart = &own_chart;
  }

  Inheritance
  SimplexPart::inherit(Inheritance inheritance) const
  {
    auto *inside = arena.array<Sample>(inheritance.n_samples);
    unsigned int n_inside = 0;
    for (unsigned int i = 0; i < inheritance.n_samples; ++i)
      if (const Sample &sample = inheritance.samples[i]; own_chart.contains(sample.point))
        inside[n_inside++] = {own_chart.coordinates(sample.point), sample.value};
    inheritance.samples = inside;
    inheritance.n_samples = n_inside;
    return inheritance;
  }

  Grid
  SimplexPart::in_simplex(const Grid &grid) const
  {
    const unsigned int size = grid.size[0] * grid.size[1] * grid.size[2];
    auto *points = arena.array<Barycentric>(size);
    Barycentric *next = points;
    const auto &[x, y, z] = grid.coordinates;
    for (unsigned int k = 0; k < grid.size[2]; ++k)
      for (unsigned int j = 0; j < grid.size[1]; ++j)
        for (unsigned int i = 0; i < grid.size[0]; ++i)
          *next++ = own_chart.barycentric(Vec3{x[i], y[j], dim == 3 ? z[k] : 0});
    return Grid::of(points, size);
  }

  int
  SimplexPart::outer_face(const unsigned int face) const
  {
    return face % 2 == 0 ? static_cast<int>(opposite_face(dim, own_chart.vertex[face / 2 + 1]))
                         : no_face;
  }

  ElementValues
  SimplexPart::element_values(const unsigned int level_set)
  {
    const ElementValues element = simplex.element_values(level_set);
    if (element.values == nullptr)
      return element;
    const SimplexNet net =
      interpolate_on_simplex(simplex, level_set, *element.simplex, element.values, 0, arena).net;
    const unsigned int n = net.degree + 1;
    const double *nodes = lobatto_points(net.degree);
    const Grid grid = in_simplex({{nodes, nodes, nodes}, {n, n, dim == 3 ? n : 1}});
    auto *values = arena.array<double>(grid.size[0]);
    for (unsigned int i = 0; i < grid.size[0]; ++i)
      values[i] = value(net, grid.in_simplex[i], arena);
    return {values, net.degree, 1, net.degree > 1 ? lobatto_to_bernstein(net.degree) : nullptr};
  }

  void
  SimplexPart::sample(const unsigned int level_set, const Grid &grid, double *values)
  {
    const Arena::Scope scope(arena);
    simplex.sample(level_set, in_simplex(grid), values);
  }

  void
  SimplexPart::real_points(const Grid &grid, const std::array<double *, 3> &coordinates)
  {
    const Arena::Scope scope(arena);
    simplex.real_points(in_simplex(grid), coordinates);
  }

  Beyond
  SimplexPart::beyond(const unsigned int face) const
  {
    // Inner faces need no search: a zero set that enters through one has crossed an outer face of
    // some part.
    const int outer = outer_face(face);
    return outer == no_face || simplex.beyond(outer) == Beyond::nothing ? Beyond::nothing
                                                                        : Beyond::unknown;
  }

  double
  SimplexPart::remoteness() const
  {
    return shrinking * simplex.remoteness();
  }

  double
  SimplexPart::face_tolerance(const unsigned int level_set,
                              const unsigned int face,
                              const Box & /*part*/)
  {
    const int outer = outer_face(face);
    return outer == no_face ? 0 : simplex.face_tolerance(level_set, outer, Box());
  }

  const LevelSetKind *
  SimplexPart::own_kind(const unsigned int level_set) const
  {
    return simplex.own_kind(level_set);
  }

  unsigned int
  SimplexPart::mapping_degree() const
  {
    return simplex.mapping_degree();
  }

  std::optional<double>
  SimplexPart::shared_face_magnitude(const unsigned int face) const
  {
    const int outer = outer_face(face);
    return outer == no_face ? std::nullopt : simplex.shared_face_magnitude(outer);
  }
} // namespace CutMap::internal
