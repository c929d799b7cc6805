#ifndef CUTMAP_DEAL_II_MESH_IMAGE_DATA_H
#define CUTMAP_DEAL_II_MESH_IMAGE_DATA_H

// What an Image holds, and shares with the shapes that are made from it.

#include <geometry/image/grey_spline.h>
#include <geometry/shape/shape_tree.h>

namespace CutMap::internal
{
  struct ImageData
  {
    /** The file's path, for messages. */
    std::string name;
    std::shared_ptr<ShapeTree::Warnings> warnings;
    bool has_spacing;

    /** Its local coordinates are the voxels' indices. */
    Motion to_index;

    /** The image as a Function. */
    GreySpline grey;
  };

  /** The tree of Shape::above() or Shape::below(). */
  ShapeTree::Pointer
  solid_of(const ImageData &image, double threshold, unsigned int degree, bool is_above);
} // namespace CutMap::internal

#endif
