#ifndef CUTMAP_GEOMETRY_FILES_IMAGE_FORMATS_H
#define CUTMAP_GEOMETRY_FILES_IMAGE_FORMATS_H

// The readers of NRRD, MetaImage, NIfTI-1 and TIFF. Each throws InvalidInput for a faulty file,
// and checks the sizes against the file's own before it allocates.

#include <geometry/files/byte_stream.h>
#include <geometry/image/voxel_array.h>
#include <numerics/base/vec3.h>

#include <string>
#include <vector>

namespace CutMap::internal
{
  struct ImageFile
  {
    VoxelArray array;

    /** The step from one voxel to the next along each index. */
    Mat3 steps = identity_matrix;

    /** The first voxel's centre. */
    Vec3 origin{};

    bool has_spacing = false;
    std::vector<std::string> warnings;
  };

  /** Where and how the voxels are stored, apart from TIFF. */
  struct VoxelSource
  {
    enum class Notation
    {
      binary,
      decimal,
      hexadecimal
    };

    /** Each holds an equal share of the voxels. */
    std::vector<std::string> paths;

    /** The bytes and then the lines before the packed data. */
    std::uint64_t start = 0;
    std::int64_t n_skipped_lines = 0;

    /** The unpacked bytes before the voxels. With -1, the voxels are the file's last bytes. */
    std::int64_t n_skipped_bytes = 0;

    Packing packing = Packing::none;
    Notation notation = Notation::binary;
    bool is_big_endian = false;
  };

  /** Fills an array that has its sizes and type. */
  void
  read_voxels(const VoxelSource &source, ImageFile &image);

  /** The first bytes of a file tell its format, or else its extension does. A folder has slices. */
  ImageFile
  read_image(const std::string &path);

  /** Whether a path is a folder, or has the extension of an image, or is a DICOM file. */
  bool
  looks_like_image(const std::string &path);

  /** Throws for an image with several values in each voxel. @p kind says what they are. */
  [[noreturn]] void
  refuse_layers(std::int64_t n, const std::string &kind);

  ImageFile
  read_nrrd(const std::string &path);

  ImageFile
  read_meta_image(const std::string &path);

  ImageFile
  read_nifti(const std::string &given);

  /** The pages of all files are the slices. */
  ImageFile
  read_tiff(const std::vector<std::string> &paths);
} // namespace CutMap::internal

#endif
