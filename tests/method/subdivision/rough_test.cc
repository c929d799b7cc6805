// Level sets that the mesh does not resolve. Nothing is known of their integrals but identities.

#include <geometry/level_set/fit.h>
#include <gtest/gtest.h>
#include <method/mapping/nested_body.h>
#include <method/tessellation/shortcuts.h>
#include <support/box_mesh.h>
#include <support/rough_level_sets.h>

namespace
{
  using namespace CutMap;
  using namespace CutMap::testing;
  using namespace CutMap::internal;

  constexpr unsigned int n_cells = 12;

  /** The rules of one cell after another, in reference coordinates. */
  class Cells
  {
  public:
    Cells(const unsigned int dim,
          std::vector<Formula> level_sets,
          const unsigned int degree,
          const unsigned int n_points,
          const Options &options = {})
      : mesh(dim, n_cells, std::move(level_sets), degree)
      , quadrature(gauss_rule(n_points), options)
    {
    }

    /** Calls @p check in the first cells, in a scattered order, that all level sets cut. */
    template <typename Check>
    void
    for_cut_cells(const unsigned int most, const Check &check)
    {
      unsigned int n_checked = 0;
      for (unsigned int i = 0; i < mesh.n_cells() && n_checked < most; ++i)
        {
          mesh.select(i * 607 % mesh.n_cells());
          arena.clear();
          fields.clear();
          for (unsigned int k = 0; k < mesh.n_level_sets; ++k)
            if (const Fit found = fit({mesh, k, Box()}, arena); found.sign == CellSign::cut)
              fields.push_back(found.field);
          if (fields.size() < mesh.n_level_sets)
            continue;
          SCOPED_TRACE("cell " + std::to_string(i));
          quadrature.reinit(mesh);
          check();
          ++n_checked;
        }
      EXPECT_GT(n_checked, 0U);
    }

    /** Calls `visit(x, weight, normals)` for each node, which is expected to lie in the region. */
    template <typename Visit>
    void
    for_each_node(const std::string &signs, const int face, const Visit &visit)
    {
      if (face != no_face)
        on_faces.reinit(mesh, face);
      (face == no_face ? quadrature : on_faces).generate(region(signs), nullptr, rule);
      EXPECT_TRUE(face != no_face || !rule.low_order);
      double worst = 0;
      for (std::size_t q = 0; q < rule.size; ++q)
        {
          Vec3 x{};
          Mat3 normals{};
          std::copy_n(&rule.points[q * rule.dim], rule.dim, x.begin());
          for (std::size_t k = 0; k < rule.codim; ++k)
            std::copy_n(&rule.normals[(q * rule.codim + k) * rule.dim], rule.dim, &normals[k][0]);
          for (std::size_t k = 0; k < signs.size() && face == no_face; ++k)
            {
              const double v = value(fields[k]->polynomial, x) / fields[k]->steepest_slope();
              worst = std::max(worst, signs[k] == 'z' ? std::abs(v) : (signs[k] == 'n' ? v : -v));
            }
          visit(x, rule.weights[q], normals);
        }
      EXPECT_LT(worst, 1e-11) << signs;
    }

    /** Of the divergence theorem on a volume, for the constant fields and for x / dim. */
    double
    defect(const std::string &volume)
    {
      Vec3 closure{};
      double balance = 0;
      const auto add_flux = [&](const Vec3 &x, const double weight, const Vec3 &normal) {
        for (unsigned int axis = 0; axis < 3; ++axis)
          closure[axis] += weight * normal[axis];
        balance += weight * dot(x, normal) / mesh.dim;
      };
      for_each_node(volume, no_face, [&](const Vec3 &, double w, const Mat3 &) { balance -= w; });
      for (std::size_t k = 0; k < volume.size(); ++k)
        for_each_node(std::string(volume).replace(k, 1, "z"),
                      no_face,
                      [&](const Vec3 &x, double w, const Mat3 &n) {
                        add_flux(x, volume[k] == 'n' ? w : -w, n[0]);
                      });
      for (unsigned int face = 0; face < 2 * mesh.dim; ++face)
        for_each_node(volume, face, [&](const Vec3 &x, double w, const Mat3 &) {
          add_flux(x, face % 2 == 0 ? -w : w, identity_matrix[face / 2]);
        });
      return std::max(norm(closure), std::abs(balance));
    }

    /** The line's tangents must add up to the way from where it enters to where it leaves. */
    double
    line_defect()
    {
      Vec3 sum{};
      const auto add = [&](const double factor, const Vec3 &a) {
        for (unsigned int axis = 0; axis < 3; ++axis)
          sum[axis] += factor * a[axis];
      };
      for_each_node("zz", no_face, [&](const Vec3 &, double w, const Mat3 &n) {
        add(w / norm(cross(n[0], n[1])), cross(n[0], n[1]));
      });
      for (int face = 0; face < 6; ++face)
        for_each_node("zz", face, [&](const Vec3 &x, double, const Mat3 &n) {
          add((cross(n[0], n[1])[face / 2] > 0) == (face % 2 == 1) ? -1 : 1, x);
        });
      return norm(sum);
    }

    BoxMesh mesh;
    CellQuadrature quadrature;

  private:
    CellQuadrature on_faces{gauss_rule(14), Options()};
    Rule rule;
    Arena arena;
    std::vector<const Field *> fields;
  };

  constexpr double mesh_width = 2. / n_cells;

  TEST(SweepRough, DivergenceTheoremWithOneLevelSet)
  {
    for (unsigned int degree = 1; degree <= 4; ++degree)
      {
        const RoughLevelSets rough(mesh_width, degree);
        for (const auto &family : rough.families())
          for (const unsigned int dim : {2, 3})
            {
              SCOPED_TRACE(family.name + " of degree " + std::to_string(degree));
              Cells cells(dim, {family.formula}, degree, 3);
              // A film thinner than a cell can pass between all the nodes of FE_Q(1).
              if (degree > 1 || family.name != "shell")
                cells.for_cut_cells(dim == 3 && degree > 2 ? 4 : 30, [&] {
                  EXPECT_LT(cells.defect("n"), 2e-3);
                  EXPECT_LT(cells.defect("p"), 2e-3);
                });
            }
      }
  }

  TEST(SweepRough, DivergenceTheoremWithTwoLevelSets)
  {
    const RoughLevelSets rough(mesh_width, 1);
    const RoughLevelSets other(mesh_width, 2);
    const std::vector<Formula> seconds{rough.wall(40, {0.5, 0.6, 0.7}),
                                       rough.wall(90, {0.1, 1, 0.2}),
                                       half_space({0, 1, 0}, 0.21),
                                       other.families()[4].formula};
    for (const auto &family : rough.families())
      for (std::size_t i = 0; i < seconds.size(); ++i)
        for (const unsigned int dim : {2, 3})
          if (dim == 3 || i == 3)
            {
              SCOPED_TRACE(family.name + " with level set " + std::to_string(i));
              Cells cells(dim, {family.formula, seconds[i]}, family.degree, 3);
              cells.for_cut_cells(10, [&] {
                for (const char *volume : {"nn", "pn", "pp"})
                  EXPECT_LT(cells.defect(volume), 2e-3) << volume;
                EXPECT_LT(dim == 3 ? cells.line_defect() : 0, 2e-3);
              });
            }
  }

  TEST(SweepRough, DivergenceTheoremOnWhiteNoise)
  {
    const RoughLevelSets rough(mesh_width, 1);
    Cells cells(3, {rough.white_noise()}, 2, 3);
    cells.for_cut_cells(8, [&] { EXPECT_LT(cells.defect("n"), 2e-3); });
  }

  TEST(RoughCuts, MorePointsAndAToleranceGainDigits)
  {
    const RoughLevelSets rough(mesh_width, 3);
    for (const auto &family : rough.families())
      for (const auto &[n_points, bound] :
           {std::pair{2U, 3e-2}, {5U, 2e-4}, {10U, 1e-7}, {0U, 1e-8}})
        {
          SCOPED_TRACE(family.name + " with " + std::to_string(n_points) + " points");
          Cells cells(3,
                      {family.formula},
                      family.degree,
                      n_points > 0 ? n_points : 3,
                      n_points > 0 ? Options() : with_tolerance(1e-9));
          cells.for_cut_cells(4, [&, bound = bound] { EXPECT_LT(cells.defect("n"), bound); });
        }
  }

  TEST(RoughCuts, CoincidentLevelSetsCountOnce)
  {
    const RoughLevelSets rough(mesh_width, 1);
    const Formula field = rough.phase_field();
    Cells cells(3, {field, [=](const Vec3 &x) { return 3 * field(x); }}, 2, 3);
    cells.for_cut_cells(10, [&] {
      EXPECT_LT(cells.defect("nn"), 2e-3);
      cells.for_each_node("zz", no_face, [](const Vec3 &, double, const Mat3 &) { FAIL(); });
    });
  }

  // Surfaces whose normals lie along different axes share no axis as a height direction.
  TEST(SweepRough, TwoSheetsInAFrameWithAShear)
  {
    unsigned int n_sheared = 0;
    MappingList list;
    for (unsigned int axis = 0; axis < 3; ++axis)
      {
        std::array<Vec3, 2> centres{{{0.37, 0.33, 0.36}, {-0.34, -0.35, -0.38}}};
        centres[0][axis] = centres[1][axis] = 0.03;
        Cells cells(3, {ball(centres[0], 0.7), ball(centres[1], 0.7)}, 2, 12);
        cells.for_cut_cells(40, [&] {
          for (const char *volume : {"nn", "np", "pn", "pp"})
            EXPECT_LT(cells.defect(volume), 1e-10) << volume;
          EXPECT_LT(cells.line_defect(), 1e-10);
          cells.quadrature.subdivision().find_mappings(region("zz"), list);
          for (const NestedMapping &mapping : list.mappings)
            n_sheared += mapping.placement->frame->shear != 0 ? 1 : 0;
        });
      }
    EXPECT_GT(n_sheared, 5U);
  }

  // A segmented scan has these. Many cross themselves, in points or along curves.
  TEST(RoughCuts, DivergenceTheoremForEveryPatternOfSignsInTheCorners)
  {
    for (unsigned int pattern = 1; pattern < 255; ++pattern)
      for (const unsigned int n_points : {3, 10})
        {
          SCOPED_TRACE("pattern " + std::to_string(pattern) + ", " + std::to_string(n_points) +
                       " points");
          const Formula corners = [=](const Vec3 &x) {
            unsigned int corner = 0;
            for (unsigned int axis = 0; axis < 3; ++axis)
              corner |= std::lround((x[axis] + 1) / mesh_width) % 2 << axis;
            return (pattern >> corner & 1) != 0 ? 1 : -1;
          };
          Cells cells(3, {corners}, 1, n_points);
          cells.for_cut_cells(1,
                              [&] { EXPECT_LT(cells.defect("n"), n_points == 3 ? 2e-3 : 1e-7); });
        }
  }

  TEST(SweepRough, PlanesThatCrossOtherSheetsCountOnce)
  {
    const Formula planes = [](const Vec3 &x) { return x[0] * (x[1] + 0.2) * (x[2] - 0.3); };
    const Formula sphere = ball({0.1, 0.05, -0.1}, 0.6);
    const Formula halved = [=](const Vec3 &x) { return (x[1] - 0.25) * sphere(x); };
    for (const unsigned int degree : {0, 3})
      for (const unsigned int n : {1, 2, 3})
        for (const auto &[formula, area] : {std::pair{planes, 12.}, {halved, 4 + 1.44 * pi}})
          for (const Region &surface : {region("z"), boundary(region("n")), boundary(region("p"))})
            {
              const Total total =
                BoxMesh(3, n, {formula}, degree).integrate(surface, 3, with_tolerance(1e-11));
              EXPECT_NEAR(total.integral, area, 1e-9) << n << " cells, degree " << degree;
              EXPECT_EQ(total.low_order_cells, 0U);
            }
  }

  // The zero set is the mesh plane x = 0, and a curved sheet that stays clear of it.
  TEST(RoughCuts, AFaceInTheZeroSetBoundsEitherSide)
  {
    const Formula sheet = [](const Vec3 &x) { return x[0] * (1 + x[0] * (0.2 * x[2] - 3 * x[1])); };
    BoxMesh mesh(3, 2, {sheet}, 2);
    const double area = mesh.integrate(region("z"), 3, with_tolerance(1e-9)).integral;
    for (const Region &surface : {region("z"), boundary(region("n")), boundary(region("p"))})
      EXPECT_NEAR(mesh.integrate(surface, 3).integral, area, 5e-3);
  }

  // Bisection would need ever more boxes to part the two sheets.
  TEST(RoughCuts, TwinSheetsAtAnyDistanceShareOneBox)
  {
    for (const double width : {0.3, 1e-2, 1e-4})
      {
        // The sheets are z = g(x, y) ± width / 2, with a bilinear g, so FE_Q(2) holds them exactly.
        const Formula layer = [=](const Vec3 &x) {
          return std::pow(x[2] - 0.1 * x[0] - 0.05 * x[1] * (1 + x[0]), 2) - width * width / 4;
        };
        BoxMesh mesh(3, 1, {layer}, 2);
        const std::vector<Total> totals =
          mesh.integrate({region("n"), region("p"), region("z")}, 3);
        EXPECT_NEAR(totals[0].integral / width, 4, 1e-7);
        EXPECT_NEAR(totals[1].integral, 8 - 4 * width, 1e-10);
        EXPECT_NEAR(totals[2].integral, 8 * (1 + (0.01 + 0.0025 * 5 / 3) / 2), 1e-3);
        EXPECT_EQ(totals[2].nodes, 18U);
      }
  }

  TEST(SweepRough, ThinWedgesKeepTheirLines)
  {
    for (unsigned int seed = 1; seed <= 3; ++seed)
      for (const double angle : {2, 5, 15, 165})
        for (const Vec3 &direction : {Vec3{0.1, 0.2, 1}, Vec3{0.5, 0.6, 0.7}})
          {
            SCOPED_TRACE("seed " + std::to_string(seed) + ", angle " + std::to_string(angle));
            const RoughLevelSets rough(mesh_width, seed);
            Cells cells(3, {rough.phase_field(), rough.wall(angle, direction)}, 2, 3);
            cells.for_cut_cells(20, [&] {
              EXPECT_LT(cells.defect("nn"), 1e-3);
              EXPECT_LT(cells.defect("pp"), 1e-3);
              EXPECT_LT(cells.line_defect(), 1e-3);
            });
          }
  }

  // The two sheets have the same mean normal, and their line is closed within the cell.
  TEST(RoughCuts, ASymmetricLensInOneCellIsFound)
  {
    for (const double shift : {0., 2e-15, 1e-14, 1e-13, 1e-9})
      {
        const auto bowl = [](const double x, const double y) {
          return 0.15 * (x * x + y * y) - 0.1;
        };
        const Formula top = [&](const Vec3 &x) {
          return x[2] + bowl(x[0] - shift, x[1]) + std::pow(x[0] * x[1], 2) / 80;
        };
        const Formula bottom = [&](const Vec3 &x) { return bowl(x[0], x[1] + shift) - x[2]; };
        const double volume = BoxMesh(3, 1, {top, bottom}, 2).integrate(region("nn"), 3).integral;
        // The lens of the two paraboloids, less the quartic term's integral over its disc.
        EXPECT_NEAR(volume, pi / 15 - pi * std::pow(2. / 3, 3) / (24 * 80), 1e-3) << shift;
      }
  }

  TEST(RoughCuts, AFunctionOnAFaceHasItsRootsAndNormals)
  {
    const Vec3 centre{0.02, 0.01, -0.03};
    const auto from_centre = [&](const Vec3 &x) {
      return Vec3{x[0] - centre[0], x[1] - centre[1], x[2] - centre[2]};
    };
    for (const unsigned int dim : {2, 3})
      {
        BoxMesh mesh(dim, 24, {[&](const Vec3 &x) { return norm(from_centre(x)) - 0.7; }});
        CellQuadrature quadrature(gauss_rule(3), Options());
        Rule rule;
        std::size_t n_nodes = 0;
        for (unsigned int cell = 0; cell < mesh.n_cells(); cell += dim == 3 ? 11 : 1)
          {
            mesh.select(cell);
            quadrature.reinit(mesh, static_cast<int>(cell % (2 * dim)));
            quadrature.generate(region("z"), nullptr, rule);
            for (std::size_t q = 0; q < rule.size; ++q, ++n_nodes)
              {
                Vec3 d = from_centre(mesh.real_point(&rule.points[dim * q]));
                ASSERT_NEAR(norm(d), 0.7, 2e-10);
                d[2] = dim == 3 ? d[2] : 0;
                for (unsigned int axis = 0; axis < dim; ++axis)
                  ASSERT_NEAR(rule.normals[dim * q + axis], d[axis] / norm(d), 3e-8);
              }
          }
        EXPECT_GT(n_nodes, 20U);
      }
  }

  // Alone in a cell, each of these would be interpolated less accurately, and they would differ.
  TEST(RoughCuts, CoincidentFunctionsHaveNoGapUnderAShortRule)
  {
    const Formula distance = [](const Vec3 &x) { return norm({x[0] - 0.02, x[1], 0}) - 0.7; };
    BoxMesh mesh(2, 40, {distance, ball({0.02, 0, 0}, 0.7)});
    const std::vector<Total> totals = mesh.integrate({region("np"), region("pn"), region("zz")}, 3);
    for (const Total &total : totals)
      EXPECT_EQ(total.nodes, 0U);
  }

  TEST(RoughCuts, NoShortcutChangesAnIntegral)
  {
    const Formula first = ball({0.1, 0.05, -0.2}, 0.6);
    const Formula second = ball({0.1, 0.05, 0.3}, 0.6);
    const Formula with_plane = [](const Vec3 &x) {
      return (x[0] - 0.2) * (2 + x[0] * x[1] - x[2] * x[2] * x[0] / 3);
    };
    for (bool Shortcuts::*path :
         {&Shortcuts::corner_split, &Shortcuts::pair_split, &Shortcuts::zero_planes})
      for (const bool is_on : {false, true})
        {
          shortcuts.*path = is_on;
          const std::vector<Total> lens =
            BoxMesh(3, 5, {first, second}, 2)
              .integrate({region("nn"), region("zn"), region("zz")}, 9);
          EXPECT_NEAR(lens[0].integral, 2 * pi * 0.35 * 0.35 * (0.6 - 0.35 / 3), 1e-9);
          EXPECT_NEAR(lens[1].integral, 2 * pi * 0.6 * 0.35, 1e-9);
          EXPECT_NEAR(lens[2].integral, 2 * pi * std::sqrt(0.36 - 0.25 * 0.25), 1e-9);
          EXPECT_NEAR(
            BoxMesh(3, 1, {with_plane}, 2).integrate(region("n"), 3).integral, 4.8, 1e-12);
        }
  }

  TEST(RoughCuts, ASpeckAloneInACellKeepsItsDigits)
  {
    const Formula sphere = ball({0.21, -0.33, 0.4}, 0.01);
    BoxMesh mesh(3, 1, {[=](const Vec3 &x) { return sphere(x) * (2 + x[0]); }}, 3);
    const Total area = mesh.integrate(region("z"), 4);
    EXPECT_NEAR(area.integral / (4e-4 * pi), 1, 1e-2);
    EXPECT_EQ(area.low_order_cells, 0U);
  }

  TEST(RoughCuts, AFunctionIsResolvedFarBelowTheErrorOfTheRule)
  {
    const Formula distance = [](const Vec3 &x) {
      return norm({x[0] - 0.02, x[1], x[2] + 0.03}) - 0.7;
    };
    BoxMesh mesh(3, 20, {distance});
    Rule rule;
    for (const auto &[n_points, bound] : {std::pair{5U, 2e-10}, {6U, 1e-14}})
      {
        CellQuadrature quadrature(gauss_rule(n_points), Options());
        double worst = 0;
        for (unsigned int cell = 0; cell < mesh.n_cells(); cell += 7)
          {
            mesh.select(cell);
            quadrature.reinit(mesh);
            quadrature.generate(region("z"), nullptr, rule);
            for (std::size_t q = 0; q < rule.size; ++q)
              worst = std::max(worst, std::abs(distance(mesh.real_point(&rule.points[3 * q]))));
          }
        EXPECT_GT(worst, 0);
        EXPECT_LT(worst, bound);
      }
  }
} // namespace
