#include <cutmap/exceptions.h>

#include <support/soups.h>

#include <gtest/gtest.h>

#include <random>

namespace CutMap::testing
{
  using namespace internal;

  namespace
  {
    double
    crease_length(const Polyhedron &solid)
    {
      double length = 0;
      for (ItemIndex half_edge = 0; half_edge < solid.partner.size(); ++half_edge)
        if (solid.edge_kinds[half_edge] == EdgeKind::crease)
          length += norm(solid.soup.vertices[solid.soup.vertex_of(half_edge, 1)] -
                         solid.soup.vertices[solid.soup.vertex_of(half_edge, 0)]) /
                    2;
      return length;
    }

    /** The volume, the area and the creases' length, both as given and turned. */
    Repairs
    expect(const Soup &soup, const Vec3 &measures, const double accuracy = 1e-12)
    {
      Repairs repairs;
      for (const Motion &motion : {askew, Motion()})
        {
          const auto solid = repair(moved(soup, motion), repairs = {});
          EXPECT_NEAR(solid->volume(), measures[0], accuracy);
          EXPECT_NEAR(solid->soup.area(), measures[1], 10 * accuracy);
          EXPECT_NEAR(crease_length(*solid), measures[2], 10 * accuracy);
          for (ItemIndex half_edge = 0; half_edge < solid->partner.size(); ++half_edge)
            EXPECT_NE(solid->partner[half_edge], half_edge);
        }
      return repairs;
    }

    Soup
    inside_out(Soup soup)
    {
      for (Facet &facet : soup.facets)
        facet.flip();
      return soup;
    }

    const Vec3 unit_cube{1, 6, 12};
  } // namespace

  TEST(Repair, LeavesASoundMeshAlone)
  {
    EXPECT_TRUE(expect(cube_soup(3), unit_cube).messages().empty());
    Repairs repairs;
    EXPECT_EQ(repair(sphere_soup(12, 1), repairs)->soup.facets.size(), 12U * 144);
    EXPECT_TRUE(repairs.messages().empty());
  }

  TEST(Repair, ClosesCracksAndTJunctions)
  {
    std::mt19937 random(1);
    Soup cracked = cube_soup(2);
    for (Vec3 &vertex : cracked.vertices)
      for (double &coordinate : vertex)
        coordinate += std::uniform_real_distribution(-3e-8, 3e-8)(random);
    EXPECT_EQ(expect(cracked, unit_cube, 2e-7).welded_vertices, 3U * 48 - 26);

    Soup coarse = cube_soup(2);
    Soup fine = cube_soup(3);
    coarse.facets.resize(8);
    fine.facets.erase(fine.facets.begin(), fine.facets.begin() + 18);
    EXPECT_EQ(expect(joined(coarse, fine), unit_cube).t_junctions, 12U);
  }

  TEST(Repair, DropsEmptyAndRepeatedFacets)
  {
    Soup soup = cube_soup(2);
    for (ItemIndex facet = 3; facet < 9; ++facet)
      add_triangle(soup.triangle(facet), soup);
    add_triangle({{{0, 0, 0}, {0, 0, 0}, {1, 1, 1}}}, soup);
    add_triangle({{{0, 0, 0}, {0.25, 0, 0}, {0.5, 0, 0}}}, soup);
    const Repairs repairs = expect(soup, unit_cube);
    EXPECT_EQ(repairs.repeated_facets, 6U);
    EXPECT_EQ(repairs.empty_facets, 2U);
    EXPECT_EQ(expect(joined(cube_soup(2), inside_out(cube_soup(2))), unit_cube).repeated_facets,
              48U);
  }

  TEST(Repair, TurnsFacetsAndShellsButKeepsCavities)
  {
    const Soup hollow = joined(cube_soup(2), inside_out(cube_soup(1, 0.25)));
    EXPECT_EQ(expect(inside_out(cube_soup(2)), unit_cube).flipped_facets, 48U);
    EXPECT_EQ(expect(hollow, {0.875, 7.5, 18}).flipped_facets, 0U);
    EXPECT_EQ(expect(inside_out(hollow), {0.875, 7.5, 18}).flipped_facets, 60U);
    expect(joined(hollow, cube_soup(1, 0.125)), {0.890625, 7.875, 21});
    expect(joined(cube_soup(), inside_out(box_soup({1, 1, 1}, {2, 2, 2}))), {2, 12, 24});
    std::mt19937 random(2);
    for (unsigned int round = 0; round < 10; ++round)
      {
        Soup soup = cube_soup(2);
        for (Facet &facet : soup.facets)
          if (random() % 2 == 0)
            facet.flip();
        expect(soup, unit_cube);
      }
  }

  TEST(Repair, CapsSmallHolesAndDropsStraySheets)
  {
    Soup soup = cube_soup(4);
    soup.facets.erase(soup.facets.begin() + 40, soup.facets.begin() + 50);
    soup.facets.erase(soup.facets.begin());
    EXPECT_EQ(expect(soup, unit_cube).holes, 2U);
    add_triangle({{{1, 1, 1}, {1.2, 1, 1}, {1, 1.3, 1.1}}}, soup);
    expect(soup, unit_cube);
  }

  TEST(Repair, UnitesBodiesThatOverlapOrTouch)
  {
    for (const unsigned int n : {1, 2, 3})
      {
        SCOPED_TRACE(n);
        const auto with_box = [n](const Vec3 &lower, const Vec3 &upper) {
          return joined(cube_soup(2), box_soup(lower, upper, n));
        };
        expect(with_box({0, 0, 0}, {1, 1, 1}), {1.875, 10.5, 24});
        expect(with_box({0.5, -0.5, -0.5}, {1.5, 0.5, 0.5}), {2, 10, 16});
        expect(with_box({0, -0.5, -0.5}, {1, 0.5, 0.5}), {1.5, 8, 14});
        expect(with_box({0.5, -0.1, -0.2}, {1, 0.3, 0.1}), {1.06, 6.7, 16.8});
        expect(with_box({0.5, 0.5, -0.5}, {1.5, 1.5, 0.5}), {2, 12, 24});
        expect(with_box({-0.2, -0.2, -0.2}, {0.2, 0.2, 0.2}), unit_cube);
        expect(with_box({-0.5, -0.5, -0.5}, {0.5, 0.5, 0.5}), unit_cube);
      }
  }

  // The union of boxes on a lattice is a set of its cubes, which can be counted.
  TEST(Repair, UnitesRandomBoxes)
  {
    constexpr int side = 5;
    std::mt19937 random(3);
    for (unsigned int round = 0; round < 150; ++round)
      {
        SCOPED_TRACE(round);
        Soup soup;
        std::vector<Extent> boxes(2 + round % 3);
        for (Extent &box : boxes)
          {
            for (unsigned int axis = 0; axis < 3; ++axis)
              {
                const auto lower = random() % side;
                box.lower[axis] = static_cast<double>(lower);
                box.upper[axis] = static_cast<double>(lower + 1 + random() % (side - lower));
              }
            soup = joined(soup, box_soup(box.lower, box.upper, 1 + random() % 2));
          }
        const auto is_full = [&](const Vec3 &x) {
          return std::any_of(boxes.begin(), boxes.end(), [&](const Extent &box) {
            return box.overlaps({x, x});
          });
        };
        double volume = 0;
        double area = 0;
        for (int i = 0; i < side * side * side; ++i)
          if (const Vec3 x = padded<3>(std::array{i % side, i / side % side, i / side / side}) +
                             Vec3{0.5, 0.5, 0.5};
              is_full(x))
            {
              volume += 1;
              for (const Vec3 &step : identity_matrix)
                area += (is_full(x + step) ? 0 : 1) + (is_full(x - step) ? 0 : 1);
            }
        const auto solid = solid_of(round % 2 == 0 ? soup : moved(soup, askew));
        EXPECT_NEAR(solid->volume(), volume, 1e-10);
        EXPECT_NEAR(solid->soup.area(), area, 1e-10);
      }
  }

  TEST(Repair, RefusesFacetsThatBoundNoSolid)
  {
    Soup open = cube_soup(2);
    for (const std::size_t n_facets : {24, 8, 1, 0})
      {
        open.facets.resize(n_facets);
        EXPECT_THROW(solid_of(open), InvalidInput) << n_facets;
      }
  }

  TEST(Polyhedron, HasTheSignedDistanceAndItsDerivatives)
  {
    const auto cube = solid_of(cube_soup(3));
    EXPECT_NEAR(cube->distance({0.1, 0.2, -0.05}).value, -0.3, 1e-15);
    EXPECT_EQ(cube->distance({0.1, 0.2, -0.05}).gradient, (Vec3{0, 1, 0}));
    const Jet at_edge = cube->distance({0.8, 0.9, 0.1});
    EXPECT_NEAR(at_edge.value, 0.5, 1e-15);
    EXPECT_NEAR(at_edge.gradient[0], 0.6, 1e-15);
    EXPECT_NEAR(at_edge.hessian[0][0] + at_edge.hessian[1][1] + at_edge.hessian[2][2], 2, 1e-14);
    EXPECT_NEAR(cube->distance({1.5, -2.5, 2.5}).value, 3, 1e-15);
  }

  TEST(Polyhedron, HasCreasesAndPatchesAboveAnAngle)
  {
    const auto sphere = solid_of(sphere_soup(6, 1));
    sphere->set_crease_angle(0.5);
    EXPECT_EQ(crease_length(*sphere), 0);
    const auto cube = solid_of(moved(cube_soup(3), askew));
    for (const auto &[angle, last_id] : {std::pair(1.5, 5U), std::pair(1.6, 0U)})
      {
        cube->number_patches(angle);
        EXPECT_EQ(cube->soup.facets.back().id, last_id);
        EXPECT_NEAR(crease_length(*cube), 12, 1e-13);
      }
  }
} // namespace CutMap::testing
