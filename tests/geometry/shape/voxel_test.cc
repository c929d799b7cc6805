// Boolean trees of boxes whose corners lie on a lattice. Their measures follow from counting
// voxels.

#include <support/box_mesh.h>

#include <gtest/gtest.h>

#include <random>

namespace CutMap::testing
{
  namespace
  {
    /** The voxels per direction in [-1,1]^dim. */
    constexpr int n_voxels = 8;
    constexpr double voxel_width = 2. / n_voxels;

    using Index = std::array<int, 3>;

    struct Solid
    {
      std::string formula;
      std::function<bool(const Index &)> holds;
    };

    Solid
    random_box(const unsigned int dim, std::mt19937 &random)
    {
      Index lower{};
      Index upper{1, 1, 1};
      std::string formula = "max(-1";
      for (unsigned int axis = 0; axis < dim; ++axis)
        {
          lower[axis] = 1 + static_cast<int>(random() % (n_voxels - 2));
          upper[axis] = lower[axis] + 1 + static_cast<int>(random() % (n_voxels - 1 - lower[axis]));
          const auto plane = [&](const int i) {
            return std::string(1, "xyz"[axis]) + "-(" + std::to_string(i * voxel_width - 1) + ")";
          };
          formula += ", " + plane(upper[axis]) + ", -(" + plane(lower[axis]) + ")";
        }
      return {formula + ")", [=](const Index &i) {
                return i[0] >= lower[0] && i[0] < upper[0] && i[1] >= lower[1] && i[1] < upper[1] &&
                       i[2] >= lower[2] && i[2] < upper[2];
              }};
    }

    Solid
    random_tree(const unsigned int dim, const unsigned int n_boxes, std::mt19937 &random)
    {
      if (n_boxes == 1)
        return random_box(dim, random);
      const Solid a = random_tree(dim, n_boxes - 1, random);
      const Solid b = random_box(dim, random);
      if (random() % 3 == 0)
        return {"max(" + a.formula + ", -" + b.formula + ")",
                [=](const Index &i) { return a.holds(i) && !b.holds(i); }};
      return {"min(" + a.formula + ", " + b.formula + ")",
              [=](const Index &i) { return a.holds(i) || b.holds(i); }};
    }

    /** The numbers of voxels, of faces between a voxel and the outside, and of sharp edges. */
    std::array<int, 3>
    count(const unsigned int dim, const Solid &solid)
    {
      std::array<int, 3> result{};
      for (int k = 0; k < (dim == 3 ? n_voxels : 1); ++k)
        for (int j = 0; j < n_voxels; ++j)
          for (int i = 0; i < n_voxels; ++i)
            {
              const auto before = [&](const unsigned int axes) {
                return solid.holds({i - int(axes & 1), j - int(axes >> 1 & 1), k - int(axes >> 2)});
              };
              result[0] += before(0) ? 1 : 0;
              for (unsigned int a = 1; a < 1U << dim; a *= 2)
                {
                  result[1] += before(0) != before(a) ? 1 : 0;
                  // The four voxels round an edge make it sharp unless they vary in one direction
                  // at most.
                  for (unsigned int b = 1; b < a; b *= 2)
                    result[2] += (before(0) != before(a) || before(b) != before(a | b)) &&
                                     (before(0) != before(b) || before(a) != before(a | b))
                                   ? 1
                                   : 0;
                }
            }
      return result;
    }

    void
    expect_counts(const unsigned int dim, const unsigned int first_seed, const unsigned int n_trees)
    {
      for (unsigned int seed = first_seed; seed < first_seed + n_trees; ++seed)
        {
          std::mt19937 random(seed);
          const Solid solid = random_tree(dim, 2 + seed % 3, random);
          const std::array<int, 3> exact = count(dim, solid);
          // These meshes hold none, some and all of the faces.
          for (const unsigned int n_cells : {3, 2, 4, 8})
            for (const bool has_simplices : {false, true})
              {
                SCOPED_TRACE(solid.formula + " on " + std::to_string(n_cells) +
                             (has_simplices ? " split cells" : " cells"));
                BoxMesh mesh(dim, n_cells, {});
                mesh.add(shape(solid.formula, dim));
                if (has_simplices)
                  mesh.split_into_simplices();
                const std::vector<Total> totals =
                  mesh.integrate({region("n"), region("z"), region("e")}, 2);
                for (unsigned int codimension = 0; codimension < 3; ++codimension)
                  EXPECT_NEAR(totals[codimension].integral,
                              exact[codimension] * std::pow(voxel_width, dim - codimension),
                              1e-10)
                    << codimension;
              }
        }
    }
  } // namespace

  TEST(VoxelTrees, HaveTheCountedCornersIn2D)
  {
    expect_counts(2, 0, 60);
  }

  TEST(VoxelTrees, HaveTheCountedEdgesIn3D)
  {
    expect_counts(3, 0, 12);
  }

  TEST(Sweep, VoxelTreesHaveTheCountedEdges)
  {
    expect_counts(3, 100, 100);
  }
} // namespace CutMap::testing
