// Reads NIfTI-1: one .nii file, or a pair of .hdr and .img. Each may be packed with gzip.

#include <cutmap/exceptions.h>

#include <geometry/files/bytes.h>
#include <geometry/files/image_formats.h>
#include <numerics/base/extent.h>

#include <boost/algorithm/string/predicate.hpp>

#include <filesystem>
#include <limits>
#include <map>

namespace CutMap::internal
{
  namespace
  {
    constexpr std::int32_t nifti_header_size = 348;

    /** The byte offsets of the header's fields, with their names in the specification. */
    enum Field : std::uint16_t
    {
      dim = 40,
      datatype = 70,
      pixdim = 76,
      vox_offset = 108,
      scl_slope = 112,
      scl_inter = 116,
      qform_code = 252,
      sform_code = 254,
      quatern_b = 256,
      qoffset_x = 268,
      srow_x = 280,
      magic = 344
    };

    struct Header
    {
      std::int16_t
      integer(const Field field, const std::size_t index = 0) const
      {
        return number_at<std::int16_t>(&bytes[field + 2 * index], is_big_endian);
      }

      double
      real(const Field field, const std::size_t index = 0) const
      {
        return number_at<float>(&bytes[field + 4 * index], is_big_endian);
      }

      std::array<char, nifti_header_size> bytes;
      bool is_big_endian;
    };

    Packing
    packing_of(const std::string &path)
    {
      return start_of_file(path, 2) == "\x1F\x8B" ? Packing::deflate : Packing::none;
    }

    /** The other file of a pair, packed or not, with the extension in the same letter case. */
    std::string
    partner_of(std::string path, const std::string &extension)
    {
      const bool is_packed = extension_of(path) == ".gz";
      path.resize(path.size() - (is_packed ? 3 : 0));
      const bool is_upper = !path.empty() && path.back() <= 'Z';
      path = std::filesystem::path(path)
               .replace_extension(is_upper ? extension : lower_case(extension))
               .string();
      std::error_code ignored;
      const bool takes_packed = is_packed ? std::filesystem::exists(path + ".gz", ignored)
                                          : !std::filesystem::exists(path, ignored) &&
                                              std::filesystem::exists(path + ".gz", ignored);
      return takes_packed ? path + ".gz" : path;
    }

    Header
    read_header(const std::string &path)
    {
      Header header{};
      ByteStream(path, 0, packing_of(path)).read(header.bytes.data(), header.bytes.size());
      const auto begins_with = [&](const std::int32_t size, const bool is_big_endian) {
        return number_at<std::int32_t>(header.bytes.data(), is_big_endian) == size;
      };
      header.is_big_endian = begins_with(nifti_header_size, true);
      if (begins_with(540, false) || begins_with(540, true))
        throw InvalidInput("NIfTI-2 is not read; save the image as NIfTI-1 or NRRD");
      if (!begins_with(nifti_header_size, header.is_big_endian))
        throw InvalidInput("this is no NIfTI-1 file");
      if (const std::string_view found(&header.bytes[magic], 3); found != "n+1" && found != "ni1")
        throw InvalidInput("Analyze 7.5 is not read; save the image as NIfTI-1 or NRRD");
      return header;
    }

    VoxelArray
    array_of(const Header &header)
    {
      const int n_axes = header.integer(dim);
      if (n_axes < 2 || n_axes > 7)
        throw InvalidInput("an image needs two or three axes in space, and dim[0] is " +
                           std::to_string(n_axes));
      for (int axis = 4; axis <= n_axes; ++axis)
        if (header.integer(dim, axis) > 1)
          refuse_layers(header.integer(dim, axis), axis == 4 ? "time steps" : "channels");
      static const std::map<int, VoxelType> types{{2, VoxelType::uint8},
                                                  {4, VoxelType::int16},
                                                  {8, VoxelType::int32},
                                                  {16, VoxelType::float32},
                                                  {64, VoxelType::float64},
                                                  {256, VoxelType::int8},
                                                  {512, VoxelType::uint16},
                                                  {768, VoxelType::uint32},
                                                  {1024, VoxelType::int64},
                                                  {1280, VoxelType::uint64}};
      const int code = header.integer(datatype);
      if (code == 128 || code == 2304)
        refuse_layers(code == 128 ? 3 : 4, "channels");
      if (types.count(code) == 0)
        throw InvalidInput("the datatype " + std::to_string(code) +
                           " is no integer or real type of 8 to 64 bits");
      VoxelArray array(
        {header.integer(dim, 1), header.integer(dim, 2), n_axes > 2 ? header.integer(dim, 3) : 1},
        types.at(code));
      if (std::isnormal(header.real(scl_slope)))
        {
          array.slope = header.real(scl_slope);
          array.intercept = std::isfinite(header.real(scl_inter)) ? header.real(scl_inter) : 0;
        }
      return array;
    }

    /** The images of the axes under the header's rotation. */
    Mat3
    rotated_axes(const Header &header)
    {
      Vec3 v{header.real(quatern_b), header.real(quatern_b, 1), header.real(quatern_b, 2)};
      // The scalar part is not stored. At a half turn, rounding would give it half its digits.
      const bool is_half_turn = 1 - dot(v, v) < 1e-7;
      const double a = is_half_turn ? 0 : std::sqrt(1 - dot(v, v));
      v = is_half_turn ? direction_of(v) : v;
      Mat3 axes = identity_matrix;
      for (Vec3 &axis : axes)
        axis = axis + 2 * cross(v, a * axis + cross(v, axis));
      return axes;
    }

    void
    read_geometry(const Header &header, ImageFile &image)
    {
      const bool has_qform = header.integer(qform_code) > 0;
      const Mat3 axes = has_qform ? rotated_axes(header) : identity_matrix;
      image.has_spacing = true;
      for (std::size_t k = 0; k < 3; ++k)
        if (header.integer(sform_code) > 0)
          {
            image.origin[k] = header.real(srow_x, 4 * k + 3);
            for (std::size_t row = 0; row < 3; ++row)
              image.steps[k][row] = header.real(srow_x, 4 * row + k);
          }
        else
          {
            const double width = std::abs(header.real(pixdim, k + 1));
            const bool is_mirrored = has_qform && k == 2 && header.real(pixdim) < 0;
            image.has_spacing &= width > 0 || image.array.sizes[k] == 1;
            image.steps[k] = (is_mirrored ? -1 : 1) * (width > 0 ? width : 1) * axes[k];
            image.origin[k] = has_qform ? header.real(qoffset_x, k) : 0;
          }
      // An axis that is a coordinate axis up to the header's precision is meant to be that.
      for (Vec3 &step : image.steps)
        for (double &entry : step)
          if (std::abs(entry) < 4 * std::numeric_limits<float>::epsilon() * largest_entry(step))
            entry = 0;
    }
  } // namespace

  ImageFile
  read_nifti(const std::string &given)
  {
    const bool names_voxels =
      boost::iends_with(given, ".img") || boost::iends_with(given, ".img.gz");
    const std::string path = names_voxels ? partner_of(given, ".HDR") : given;
    if (std::error_code ignored; !std::filesystem::exists(path, ignored))
      throw InvalidInput("its header " + path + " is missing");
    const Header header = read_header(path);
    ImageFile image;
    image.array = array_of(header);
    read_geometry(header, image);

    const bool is_attached = header.bytes[magic + 1] == '+';
    const double offset = header.real(vox_offset);
    if (!(offset >= 0 && offset < 1e15))
      throw InvalidInput("vox_offset is negative or too large");
    VoxelSource source{{is_attached || names_voxels ? given : partner_of(path, ".IMG")}};
    source.n_skipped_bytes =
      std::max<std::int64_t>(std::llround(offset), is_attached ? nifti_header_size + 4 : 0);
    source.packing = extension_of(source.paths[0]) == ".gz" && !is_attached
                       ? Packing::deflate
                       : (is_attached ? packing_of(path) : Packing::none);
    source.is_big_endian = header.is_big_endian;
    read_voxels(source, image);
    return image;
  }
} // namespace CutMap::internal
