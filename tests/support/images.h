#ifndef CUTMAP_TESTS_SUPPORT_IMAGES_H
#define CUTMAP_TESTS_SUPPORT_IMAGES_H

// Images on the cube [-1/2, 1/2]^dim, and solids in them.

#include <geometry/shape/primitives.h>
#include <support/box_mesh.h>

namespace CutMap::testing
{
  /** An image with @p n voxels per side, whose grey values are `grey(centre)`. */
  struct TestImage
  {
    TestImage(const Formula &grey, const int n, const unsigned int dim = 3)
      : dim(dim)
    {
      using namespace internal;
      const double h = 1. / n;
      to_index = Motion::scaling({h, h, dim == 3 ? h : 1});
      to_index.origin = {(h - 1) / 2, (h - 1) / 2, dim == 3 ? (h - 1) / 2 : 0};
      VoxelArray array({n, n, dim == 3 ? n : 1}, VoxelType::float64);
      array.allocate();
      VoxelRange::whole(array.sizes).for_each([&](const VoxelIndex &i) {
        static_cast<double *>(array.data.get())[array.offset_of(i)] =
          grey(to_index.origin + h * Vec3{1. * i[0], 1. * i[1], 1. * i[2]});
      });
      voxels = std::make_shared<Voxels>(array);
    }

    Tree
    solid(const double threshold,
          const unsigned int degree,
          const internal::Motion &motion = {},
          const bool is_above = true) const
    {
      return std::make_shared<internal::ShapeTree>(
        motion,
        1,
        internal::primitives::solid_in(
          {voxels, dim, degree, to_index}, to_index, threshold, is_above));
    }

    unsigned int dim;
    internal::Motion to_index;
    std::shared_ptr<const internal::Voxels> voxels;
  };
} // namespace CutMap::testing

#endif
