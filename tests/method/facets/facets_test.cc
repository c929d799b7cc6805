// Rules on polyhedra: alone, on faces, beside other level sets, and with fitted weights.

#include <support/measures.h>
#include <support/soups.h>

namespace CutMap::testing
{
  using namespace internal;

  namespace
  {
    /** Three cubes of side 1/2 in the form of an L, with a vertex at 0. */
    Soup
    letter_l(const unsigned int n)
    {
      return joined(box_soup({-0.5, -0.5, 0}, {0.5, 0, 0.5}, n),
                    box_soup({-0.5, 0, 0}, {0, 0.5, 0.5}, n));
    }
  } // namespace

  TEST(Facets, APolyhedronHasItsMomentsWhereverItLies)
  {
    std::mt19937 random(1);
    for (unsigned int round = 0; round < 80; ++round)
      {
        SCOPED_TRACE(round);
        const Motion motion = placement(round, random);
        const Soup soup = letter_l(1 + round % 3);
        const Tree tree = round % 2 == 0 ? inside(moved(soup, motion))
                                         : std::make_shared<ShapeTree>(motion, 1, inside(soup));
        BoxMesh mesh = mesh_with({tree}, round % 7 == 0 ? 3 : 4, round % 4 >= 2);
        expect(mesh,
               {{region("n"), 0.375},
                {region("p"), 7.625},
                {region("z"), 3.5},
                {boundary(region("p")), 3.5},
                {region("e"), 11}});
        expect_divergence_theorem(mesh, 3, 4);

        // Four points are exact for degree 5. The L is a box without one of its quarters.
        mesh.integrand = [&](const Vec3 &x) {
          const Vec3 y = multiply(motion.to_local, x - motion.origin);
          return y[0] * y[0] * y[1] * y[2] * y[2];
        };
        EXPECT_NEAR(mesh.integrate(region("n"), 4).integral, -1. / (24 * 8 * 24), 1e-15);
      }
  }

  TEST(Facets, NeighboursAgreeOnTheirFace)
  {
    std::mt19937 random(2);
    for (unsigned int round = 0; round < 40; ++round)
      {
        SCOPED_TRACE(round);
        BoxMesh mesh = mesh_with({inside(moved(letter_l(2), placement(round, random)))}, 4);
        expect_neighbours_agree(mesh, {"n", "p", "z", "e"});
      }
  }

  TEST(Facets, ACellMayHoldThousands)
  {
    const Soup shell = [] {
      Soup cavity = moved(sphere_soup(14, 0.6), askew);
      for (Facet &facet : cavity.facets)
        facet.flip();
      return joined(sphere_soup(16, 0.9), cavity);
    }();
    const auto solid = solid_of(shell);
    for (const bool of_simplices : {false, true})
      for (const unsigned int n_cells : {1, 3})
        {
          BoxMesh mesh = mesh_with({inside(shell)}, n_cells, of_simplices);
          expect(mesh,
                 {{region("n"), solid->volume()},
                  {region("p"), 8 - solid->volume()},
                  {region("z"), solid->soup.area()}});
          expect_divergence_theorem(mesh, 2, 2);
        }
  }

  TEST(Facets, FittedWeightsKeepTheMomentsWithAFixedNumberOfNodes)
  {
    Options options;
    options.compression = Compression::fitted(4);
    const Tree sphere = inside(moved(sphere_soup(10, 0.8), askew));
    for (const bool of_simplices : {false, true})
      {
        BoxMesh mesh = mesh_with({sphere}, 2, of_simplices);
        mesh.domain.upper = {1, 1.5, 2};
        expect_divergence_theorem(mesh, 3, 4, options);
        mesh.integrand = [&](const Vec3 &x) {
          return of_simplices ? std::pow(x[0] + x[1] - x[2], 4)
                              : std::pow(x[0] * x[1] * x[2] + 0.3, 4);
        };
        for (const char *signs : {"n", "z"})
          {
            const Total fitted = mesh.integrate(region(signs), 3, options);
            EXPECT_NEAR(fitted.integral, mesh.integrate(region(signs), 8).integral, 1e-12) << signs;
            // The sphere has six surface ids.
            EXPECT_LE(fitted.nodes, mesh.n_cells() * (signs[0] == 'n' ? 125 : 6 * 250));
          }
      }
  }

  TEST(Facets, FittedWeightsServeAnyLevelSet)
  {
    Options options;
    options.compression = Compression::fitted(2);
    for (const unsigned int dim : {2, 3})
      {
        BoxMesh mesh(dim, 3, {ball({0.1, 0, 0}, 0.7)});
        mesh.integrand = [](const Vec3 &x) { return std::pow(x[0] * x[1] + x[2], 2); };
        for (const char *signs : {"n", "z"})
          {
            const Total fitted = mesh.integrate(region(signs), 8, options);
            EXPECT_NEAR(fitted.integral, mesh.integrate(region(signs), 8).integral, 1e-14);
            EXPECT_LE(fitted.nodes, 2 * mesh.n_cells() * mesh.n_cells());
          }
      }
  }

  TEST(Facets, ABallWetsThemAtFullOrder)
  {
    constexpr double radius = 0.62;
    const double cap = radius - 0.5;
    const double circle = radius * radius - 0.25;
    for (const unsigned int n : {1, 3})
      for (const bool of_simplices : {false, true})
        {
          const Soup soup = n == 1 ? cube_soup() : moved(cube_soup(n), askew);
          expect(mesh_with(
                   {inside(soup), shape("x^2+y^2+z^2-0.62^2")}, of_simplices ? 3 : 4, of_simplices),
                 {{region("nn"),
                   4 * pi * std::pow(radius, 3) / 3 - 2 * pi * cap * cap * (3 * radius - cap)},
                  {region("zn"), 6 * pi * circle},
                  {region("nz"), 4 * pi * radius * radius - 12 * pi * radius * cap},
                  {region("zz"), 12 * pi * std::sqrt(circle)},
                  {region("ep"), 12}},
                 1e-7,
                 7);
        }
  }

  TEST(Facets, APlaneMayLieInThemOrPassThroughTheirEdges)
  {
    for (const unsigned int n_cells : {3, 4})
      {
        const Tree letter = inside(letter_l(2));
        expect(mesh_with({letter, shape("y")}, n_cells),
               {{region("nn"), 0.25}, {boundary(region("nn")), 2.5}, {boundary(region("np")), 1.5}},
               1e-10);
        expect(mesh_with({letter, shape("z-0.25")}, n_cells),
               {{region("zn"), 1.75},
                {region("nz"), 0.75},
                {region("zz"), 4},
                {region("en"), 5.5},
                {region("ez"), 6}},
               1e-9);
      }
  }

  TEST(Facets, JoinBooleanOperations)
  {
    const Tree cube = inside(cube_soup(2));
    const Tree drilled = combined(Op::max, cube, shape("0.09-x^2-y^2"));
    expect(
      mesh_with({std::make_shared<ShapeTree>(askew, 1, drilled)}, 5),
      {{region("n"), 1 - 0.09 * pi}, {region("z"), 6 + 0.42 * pi}, {region("e"), 12 + 1.2 * pi}},
      1e-7,
      7);

    const Tree shifted = std::make_shared<ShapeTree>(Motion::translation({0.3, 0.3, 0.3}), 1, cube);
    const Tree mirrored =
      std::make_shared<ShapeTree>(Motion::scaling({-1, 1.5, 1}), 1, inside(letter_l(1)));
    for (const unsigned int n_cells : {3, 4})
      {
        expect(mesh_with({combined(Op::max, cube, shifted)}, n_cells),
               {{region("n"), 0.343}, {region("z"), 2.94}, {region("e"), 8.4}},
               1e-9);
        expect(mesh_with({combined(Op::max, cube, combined(Op::negate, shifted))}, n_cells),
               {{region("n"), 0.657}, {region("z"), 6}, {region("e"), 16.2}},
               1e-9);
        expect(mesh_with({combined(Op::negate, mirrored)}, n_cells),
               {{region("p"), 0.5625}, {region("z"), 4.75}, {region("e"), 13.0}});
      }
  }

  TEST(Facets, APolygonWithHolesServesIn2D)
  {
    const Tree polygon = std::make_shared<ShapeTree>(
      prism_over({{{-0.5, -0.5}, {0.5, -0.5}, {0.5, 0}, {0, 0}, {0, 0.5}, {-0.5, 0.5}},
                  {{-0.4, -0.4}, {0, -0.4}, {-0.4, -0.1}}}));
    for (const double angle : {0., 0.4})
      for (const bool of_simplices : {false, true})
        for (const unsigned int n_cells : {1, 4, 7})
          {
            const Tree turned =
              std::make_shared<ShapeTree>(Motion::rotation({0, 0, 1}, angle), 1, polygon);
            BoxMesh mesh = mesh_with({turned}, n_cells, of_simplices, 2);
            expect(mesh, {{region("n"), 0.69}, {region("z"), 5.2}, {region("e"), 9}});
            expect_divergence_theorem(mesh, 3, 4);
            expect(mesh_with({turned, shape("x^2+y^2-0.04", 2)}, n_cells, of_simplices, 2),
                   {{region("nn"), 0.03 * pi},
                    {region("zn"), 0.4},
                    {region("zz"), 2},
                    {region("en"), 1}},
                   1e-8,
                   9);
          }
  }
} // namespace CutMap::testing
