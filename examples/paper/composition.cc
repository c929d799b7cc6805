// The composition T = A o B of Beck and Kummer, arXiv:2308.10698, spelled out on their lens.
//
// A maps the unit hypercube onto a tile on which alpha is negative, or 0. Pulled back through A,
// beta is a level set on that hypercube, and B maps a second hypercube onto one of its tiles. Two
// factories with one level set each are all that this takes. A factory that is given both level
// sets composes them itself, and is much faster; see doc/method.md.
//
// The program prints the volume, one face and the edge of the lens, and fails if one is wrong.

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

#include <cutmap/mapping_factory.h>

#include <cstdio>

namespace
{
  using namespace dealii;
  using CutMap::Sign;

  constexpr double radius = 0.9;

  double
  alpha(const Point<3> &x)
  {
    return x.distance_square({-1, -1, -0.49}) - radius * radius;
  }

  double
  beta(const Point<3> &x)
  {
    return x.distance_square({-1, -1, 0.51}) - radius * radius;
  }

  /** The root of the Gram determinant of DT = DA DB: the measure that T gives a unit of its domain.
   */
  template <int n_a, int n_b>
  double
  density(const DerivativeForm<1, n_a, 3> &da, const DerivativeForm<1, n_b, n_a> &db)
  {
    Tensor<2, n_b> gram;
    for (unsigned int row = 0; row < 3; ++row)
      {
        Tensor<1, n_b> dt;
        for (unsigned int k = 0; k < n_a; ++k)
          dt += da[row][k] * db[k];
        gram += outer_product(dt, dt);
      }
    return std::sqrt(determinant(gram));
  }

  /**
   * The measure of the set with these signs. A has @p n_a parameters and B has @p n_b; each zero
   * sign takes one away.
   */
  template <int n_a, int n_b>
  double
  measure(const Triangulation<3> &mesh, const Sign of_alpha, const Sign of_beta)
  {
    CutMap::Options options;
    options.throw_on_fallback = true;

    const ScalarFunctionFromFunctionObject<3> first(alpha);
    CutMap::LevelSets<3> in_space;
    in_space.add(first);
    CutMap::MappingFactory<3> outer(in_space, options);

    const QGauss<n_b> gauss(8);
    double sum = 0;
    for (const auto &cell : mesh.active_cell_iterators())
      {
        // On a box, the mappings lead to real coordinates.
        outer.reinit(cell->bounding_box());
        for (const auto &a : outer.get_mappings<n_a>({of_alpha}))
          {
            const ScalarFunctionFromFunctionObject<n_a> pulled_back(
              [&](const Point<n_a> &p) { return beta(a.value(p)); });
            CutMap::LevelSets<n_a> on_hypercube;
            on_hypercube.add(pulled_back);
            CutMap::MappingFactory<n_a> inner(on_hypercube, options);
            inner.reinit(create_unit_bounding_box<n_a>());

            // To integrate g, multiply each term by g(a.value(b.value(t))).
            for (const auto &b : inner.template get_mappings<n_b>({of_beta}))
              for (unsigned int q = 0; q < gauss.size(); ++q)
                {
                  const Point<n_b> &t = gauss.point(q);
                  sum += gauss.weight(q) * density(a.jacobian(b.value(t)), b.jacobian(t));
                }
          }
      }
    return sum;
  }

  bool
  report(const char *name, const double found, const double exact)
  {
    std::printf("%-6s %.12f, error %.1e\n", name, found, std::abs(found - exact));
    return std::abs(found - exact) < 1e-8 * exact;
  }
} // namespace

int
main()
{
  Triangulation<3> mesh;
  GridGenerator::subdivided_hyper_cube(mesh, 10, -1, 1);

  // The cube holds a quarter of two caps of this height.
  const double height = radius - 0.5;
  const double volume = numbers::PI * height * height * (3 * radius - height) / 6;
  const double area = numbers::PI * radius * height / 2;
  const double length = numbers::PI * std::sqrt(radius * radius - 0.25) / 2;

  bool is_right = report("volume", measure<3, 3>(mesh, Sign::negative, Sign::negative), volume);
  is_right &= report("face", measure<3, 2>(mesh, Sign::negative, Sign::zero), area);
  is_right &= report("edge", measure<2, 1>(mesh, Sign::zero, Sign::zero), length);
  return is_right ? 0 : 1;
}
