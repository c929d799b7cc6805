// An image's grey values: splines, bounds, missing voxels, thresholds and islands.

#include <cutmap/exceptions.h>

#include <geometry/image/segmentation.h>
#include <support/images.h>

#include <gtest/gtest.h>

#include <random>

namespace CutMap::testing
{
  using namespace internal;

  TEST(GreyValues, ASplineSmoothsAQuadraticByAKnownConstant)
  {
    const TestImage image([](const Vec3 &x) { return x[0] * x[0] + 3 * x[1] * x[2]; }, 10);
    const Vec3 x{0.123, -0.217, 0.08};
    for (const unsigned int degree : {2, 3})
      {
        const GreySpline spline(image.voxels, 3, degree, image.to_index);
        const Jet jet = spline.jet(x);
        EXPECT_NEAR(jet.value, x[0] * x[0] + 3 * x[1] * x[2] + (degree + 1) / 1200., 1e-15);
        EXPECT_NEAR(spline.value(x), jet.value, 1e-15);
        EXPECT_NEAR(norm(jet.gradient - Vec3{2 * x[0], 3 * x[2], 3 * x[1]}), 0, 1e-14);
        EXPECT_NEAR(jet.hessian[0][0], 2, 1e-12);
        EXPECT_NEAR(jet.hessian[1][2], 3, 1e-12);
      }
    EXPECT_NEAR(GreySpline(image.voxels, 3, 0, image.to_index).value(x), 0.0225 - 0.0375, 1e-15);
    EXPECT_NEAR(GreySpline(image.voxels, 3, 1, image.to_index).value({1e20, 0, 0}), 0.2025, 1e-15);
  }

  TEST(GreyValues, BlocksGiveTheAnswerOfTheirVoxels)
  {
    const TestImage image([](const Vec3 &x) { return std::floor(4 * norm(x)); }, 29);
    const VoxelArray &array = image.voxels->array;
    std::mt19937 random(1);
    for (unsigned int round = 0; round < 500; ++round)
      {
        VoxelRange range{};
        for (unsigned int axis = 0; axis < 3; ++axis)
          {
            range.first[axis] = static_cast<int>(random() % 35) - 5;
            range.last[axis] = range.first[axis] + static_cast<int>(random() % 12);
          }
        unsigned int wanted = 0;
        range.clamped(array.sizes).for_each([&](const VoxelIndex &index) {
          wanted |= array.grey_at(array.offset_of(index)) > 1 ? 1 : 2;
        });
        const unsigned int found = image.voxels->find(range, image.voxels->equal_to(1));
        EXPECT_EQ((found & Greys::above) != 0, (wanted & 1) != 0);
        EXPECT_EQ(found != Greys::above, (wanted & 2) != 0);
      }
  }

  TEST(GreyValues, AMissingVoxelIsFilledAndNotCounted)
  {
    const TestImage image([](const Vec3 &x) { return norm(x) < 0.01 ? NAN : x[0]; }, 5);
    EXPECT_TRUE(image.voxels->is_missing(62));
    EXPECT_NEAR(image.voxels->array.grey_at(62), 0, 1e-16);
    EXPECT_EQ(histogram(*image.voxels, {-0.5, 0.5}, 5),
              std::vector<std::size_t>({25, 25, 24, 25, 25}));
    EXPECT_THROW(TestImage([](const Vec3 &) { return HUGE_VAL; }, 2), InvalidInput);
    EXPECT_THROW(VoxelArray({3000, 3000, 3000}, VoxelType::uint8), LimitExceeded);
  }

  TEST(GreyValues, OtsusThresholdLiesMidwayBetweenTwoClusters)
  {
    const TestImage image([](const Vec3 &x) { return x[1] + (x[0] > 0.2 ? 10 : 2); }, 10);
    EXPECT_NEAR(otsu_threshold(*image.voxels), 6, 1e-3);
    EXPECT_THROW(otsu_threshold(*TestImage([](const Vec3 &) { return 1; }, 2).voxels),
                 InvalidInput);
  }

  TEST(GreyValues, IslandsAreThoseThatNoFacesJoinToASupport)
  {
    // A slab at low x, a voxel at its edge, and a bar along y that is apart from both.
    const TestImage image(
      [](const Vec3 &x) {
        return (x[0] < -0.3 && x[1] < 0) || norm(x - Vec3{-0.25, 0.05, 0.05}) < 0.01 ||
                   (x[0] > 0.3 && x[2] > 0.4)
                 ? 1
                 : 0;
      },
      10);
    const auto n_ones = [&](const bool is_above, const unsigned int faces) {
      return histogram(*without_islands(*image.voxels, 0.5, is_above, faces), {0, 1}, 2)[1];
    };
    EXPECT_EQ(n_ones(true, 1), 100U);
    EXPECT_EQ(n_ones(true, 2), 20U);
    EXPECT_EQ(n_ones(true, 4), 120U);
    EXPECT_EQ(n_ones(false, 1), 121U);
  }
} // namespace CutMap::testing
