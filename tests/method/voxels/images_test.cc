// Rules on images: in aligned, turned and simplex cells, at ties, and beside other level sets.

#include <support/images.h>
#include <support/measures.h>
#include <support/soups.h>

namespace CutMap::testing
{
  namespace
  {
    /** Whole grey values from 0 to @p most, at random. */
    TestImage
    noise(const int n, const unsigned int most, const unsigned int seed, const unsigned int dim = 3)
    {
      std::mt19937 random(seed);
      return {[&](const Vec3 &) { return static_cast<double>(random() % (most + 1)); }, n, dim};
    }

    /** Lines and faces of a simplex lie in its curved parts, so their rules are not exact. */
    constexpr unsigned int n_points = 6;

    const TestImage ramp([](const Vec3 &x) { return x[1]; }, 8);
  } // namespace

  TEST(Images, ARampGivesABoxWhereverItLies)
  {
    std::mt19937 random(1);
    for (unsigned int round = 0; round < 40; ++round)
      {
        SCOPED_TRACE(round);
        const unsigned int degree = 1 + round % 3;
        // The surface is at a voxel's centre, at its face, or anywhere.
        const double level = std::array{0.0625, 0., 0.1234, -0.125}[round / 3 % 4];
        const bool is_above = round % 7 < 4;
        const double height = 0.5 + (is_above ? -level : level);
        BoxMesh mesh = mesh_with({ramp.solid(level, degree, placement(round, random), is_above)},
                                 round % 7 == 0 ? 3 : 4,
                                 round % 4 >= 2);
        expect(mesh,
               {{region("n"), height},
                {region("p"), 8 - height},
                {region("z"), 2 + 4 * height},
                {boundary(region("p")), 2 + 4 * height}},
               1e-10,
               3);
        if (degree == 1 && round < 16)
          {
            expect(mesh, {{region("e"), 8 + 4 * height}}, 1e-10, n_points);
            expect_divergence_theorem(mesh, n_points, 2, {}, 1e-10);
          }
      }
  }

  TEST(Images, VoxelsAreBoxesAtDegreeZero)
  {
    std::mt19937 random(2);
    for (unsigned int round = 0; round < 20; ++round)
      {
        SCOPED_TRACE(round);
        const TestImage image = noise(4, 2, round);
        const VoxelArray &array = image.voxels->array;
        const auto is_solid = [&](const VoxelIndex &i) {
          return VoxelRange{i, i}.clamped(array.sizes).first == i &&
                 array.grey_at(array.offset_of(i)) > 1;
        };
        double volume = 0;
        double area = 0;
        VoxelRange::whole(array.sizes).for_each([&](const VoxelIndex &i) {
          volume += is_solid(i) ? 1. / 64 : 0;
          for (unsigned int face = 0; face < 6 && is_solid(i); ++face)
            {
              VoxelIndex next = i;
              next[face / 2] += face % 2 == 0 ? -1 : 1;
              area += is_solid(next) ? 0 : 1. / 16;
            }
        });
        BoxMesh mesh = mesh_with({image.solid(1, 0, placement(round, random))}, 4, round % 4 >= 2);
        expect(
          mesh, {{region("n"), volume}, {region("z"), area}, {boundary(region("p")), area}}, 1e-10);
        expect_divergence_theorem(mesh, n_points, 2, {}, 1e-10);
        if (!mesh.is_simplex)
          expect_neighbours_agree(mesh, {"n", "p", "z"});
      }
  }

  TEST(Images, AMaskAboveZeroReachesTheNextCentres)
  {
    // The ones are a box of 2 x 2 x 4 voxels, and each degree widens it by half a voxel all round.
    const TestImage mask(
      [](const Vec3 &x) {
        return std::max({std::abs(x[0]), std::abs(x[1]), std::abs(x[2]) / 2}) < 0.125 ? 1 : 0;
      },
      8);
    std::mt19937 random(3);
    for (unsigned int round = 0; round < 20; ++round)
      {
        SCOPED_TRACE(round);
        const unsigned int degree = round % 4;
        const double a = (2 + degree) / 8.;
        const double c = (4 + degree) / 8.;
        const Motion motion = placement(round, random);
        const bool of_simplices = round % 3 == 0;
        expect(mesh_with({mask.solid(0, degree, motion)}, 4, of_simplices),
               {{region("n"), a * a * c},
                {region("z"), 2 * a * a + 4 * a * c},
                {region("e"), 8 * a + 4 * c}},
               1e-10,
               n_points);
        expect(mesh_with({mask.solid(0, degree, motion, false)}, 4, of_simplices),
               {{region("n"), 1 - a * a * c}, {region("z"), 6 + 2 * a * a + 4 * a * c}},
               1e-10);
        expect(mesh_with({mask.solid(1, degree, motion)}, 2), {{region("n"), 0}, {region("z"), 0}});
      }
  }

  TEST(Images, NoiseHasOneVolumeOnAllMeshesEvenAtTies)
  {
    for (unsigned int round = 0; round < 12; ++round)
      {
        SCOPED_TRACE(round);
        const unsigned int dim = round < 4 ? 3 : 2;
        const TestImage image = noise(dim == 3 ? 3 : 8, 2, round, dim);
        const unsigned int degree = dim == 3 ? 1 + round / 3 : 1 + round % 3;
        const double threshold = round % 2 == 0 ? 1 : 0.8;
        const auto measures = [&](const Motion &motion,
                                  const unsigned int n,
                                  const bool of_simplices,
                                  const bool is_above = true) {
          return mesh_with({image.solid(threshold, degree, motion, is_above)}, n, of_simplices, dim)
            .integrate({region("n"), region("z")}, 6);
        };
        const std::vector<Total> aligned = measures({}, 1, false);
        EXPECT_NEAR(aligned[0].integral + measures({}, 3, false, false)[0].integral, 1, 1e-7);
        const Motion turned = dim == 3 ? askew : Motion::rotation({0, 0, 1}, 0.4);
        for (const std::vector<Total> &other :
             {measures({}, 4, false), measures({}, 4, true), measures(turned, 3, false)})
          {
            EXPECT_NEAR(other[0].integral, aligned[0].integral, 1e-7);
            EXPECT_NEAR(other[1].integral, aligned[1].integral, 1e-4);
            EXPECT_EQ(other[0].low_order_cells, 0U);
            // At a higher degree, a tie may make the surface touch itself, which is reported.
            EXPECT_TRUE(other[1].low_order_cells == 0 || (degree > 1 && threshold == 1));
          }
      }
  }

  TEST(Images, TiesKeepTheDivergenceTheorem)
  {
    for (unsigned int seed = 0; seed < 6; ++seed)
      {
        SCOPED_TRACE(seed);
        const TestImage image = noise(4, 2, seed);
        BoxMesh mesh =
          mesh_with({image.solid(
                      1, 1, seed % 2 == 0 ? Motion() : Motion::translation({0.125, 0.125, 0.125}))},
                    4);
        expect_divergence_theorem(mesh, 8, 1, {}, 1e-7);
      }
  }

  TEST(Images, TwoThresholdsGiveThreePhases)
  {
    for (const unsigned int degree : {0, 1, 2})
      for (const Motion &motion : {Motion(), askew})
        {
          // At degree 0 the two surfaces are the faces at -1/8 and 1/4.
          const double low = degree == 0 ? -0.125 : 0.01;
          const double high = degree == 0 ? 0.25 : 0.04;
          const Region middle = region("np");
          expect(mesh_with({ramp.solid(low, degree, motion), ramp.solid(high, degree, motion)}, 3),
                 {{middle, high - low},
                  {region("nn"), 0.5 - high},
                  {boundary(middle), 2 + 4 * (high - low)}},
                 1e-10,
                 3);
        }
  }

  TEST(Images, JoinOtherLevelSets)
  {
    constexpr double r = 0.3;
    const Measures half_ball{{region("nn"), 2 * pi * r * r * r / 3},
                             {region("zn"), pi * r * r},
                             {region("nz"), 2 * pi * r * r},
                             {region("zz"), 2 * pi * r}};
    for (const unsigned int degree : {0, 1})
      for (const Motion &motion : {Motion(), askew})
        {
          SCOPED_TRACE(degree);
          const Tree half = ramp.solid(0, degree, motion);
          expect(mesh_with({half, shape("x^2+y^2+z^2-0.09")}, 4), half_ball, 1e-7, 7);
          BoxMesh with_vector(3, 4, {ball({}, r)}, 2);
          expect(with_vector.add(half), {half_ball[0], half_ball[3]}, 1e-7, 7);

          // The cube's faces lie in those of voxels.
          const Tree cube = std::make_shared<ShapeTree>(
            motion, 1, primitives::box(3, {-0.25, -0.25, -0.25}, {0.25, 0, 0.25}, false));
          expect(mesh_with({combined(Op::min, half, cube)}, 3),
                 {{region("n"), 0.5625}, {region("z"), 4.5}},
                 1e-10);
          expect(
            mesh_with(
              {half, inside(moved(box_soup({-0.2, -0.2, -0.2}, {0.2, 0.2, 0.2}, 1), motion))}, 2),
            {{region("nn"), 0.032}, {region("zn"), 0.16}},
            1e-9);
        }
  }

  TEST(Images, AMissingVoxelIsCutOutOfBothSides)
  {
    const TestImage image([](const Vec3 &x) { return norm(x) < 0.01 ? NAN : x[0]; }, 5);
    for (const bool is_above : {false, true})
      for (const Motion &motion : {Motion(), askew})
        expect(mesh_with({image.solid(0, 1, motion, is_above)}, 3),
               {{region("n"), 0.496}, {region("z"), 4.08}},
               1e-10);
  }

  TEST(Images, FittedWeightsKeepTheMomentsWithAFixedNumberOfNodes)
  {
    Options options;
    options.compression = Compression::fitted(4);
    for (const unsigned int dim : {2, 3})
      for (const bool is_turned : {false, true})
        {
          const Tree solid =
            noise(6, 1, 1, dim).solid(0.5, 0, Motion::rotation({0, 0, 1}, is_turned ? 0.3 : 0));
          BoxMesh mesh = mesh_with({solid}, 1, false, dim);
          mesh.integrand = [](const Vec3 &x) {
            return std::pow(x[0] * x[1] * (x[2] + 1) + 0.3, 4);
          };
          for (const char *signs : {"n", "z"})
            {
              const Total fitted = mesh.integrate(region(signs), 3, options);
              EXPECT_NEAR(fitted.integral, mesh.integrate(region(signs), 8).integral, 1e-12)
                << signs;
              EXPECT_LE(fitted.nodes, signs[0] == 'n' ? 125U : 7U * 250);
            }
        }
  }

  TEST(Images, ACellNearTheSurfaceIsStillWhole)
  {
    Subdivision boxes({});
    for (const bool of_simplices : {false, true})
      {
        BoxMesh mesh = mesh_with({ramp.solid(-0.26, 3)}, 8, of_simplices);
        std::array<unsigned int, 3> counts{};
        for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
          {
            mesh.select(cell);
            boxes.reinit(mesh);
            ++counts[static_cast<int>(boxes.locate(region("n")))];
          }
        EXPECT_EQ(counts[static_cast<int>(Truth::yes)], (of_simplices ? 6U : 1U) * 48);
        EXPECT_EQ(counts[static_cast<int>(Truth::maybe)], (of_simplices ? 6U : 1U) * 16);
      }
  }
} // namespace CutMap::testing
