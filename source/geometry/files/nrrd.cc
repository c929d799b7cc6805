// Reads NRRD, with the voxels attached or in other files.

#include <cutmap/exceptions.h>

#include <geometry/files/image_formats.h>
#include <geometry/files/text_header.h>
#include <numerics/base/extent.h>

namespace CutMap::internal
{
  namespace
  {
    VoxelType
    nrrd_type_of(const TextHeader &header)
    {
      // These are in the order of VoxelType.
      static constexpr std::array<std::string_view, 10> spellings{
        " signedchar int8 int8_t ",
        " uchar unsignedchar uint8 uint8_t ",
        " short shortint signedshort signedshortint int16 int16_t ",
        " ushort unsignedshort unsignedshortint uint16 uint16_t ",
        " int signedint int32 int32_t ",
        " uint unsignedint uint32 uint32_t ",
        " longlong longlongint signedlonglong signedlonglongint int64 int64_t ",
        " ulonglong unsignedlonglong unsignedlonglongint uint64 uint64_t ",
        " float ",
        " double "};
      const std::string name = ' ' + header.keyword("type") + ' ';
      for (unsigned int i = 0; i < spellings.size(); ++i)
        if (spellings[i].find(name) != std::string_view::npos)
          return static_cast<VoxelType>(i);
      header.fail("type", "this is no integer or real type");
    }

    /** A field with one word per axis, or else this many empty words. */
    std::vector<std::string>
    by_axis(const TextHeader &header, const std::string &name, const std::size_t n_axes)
    {
      if (!header.has(name))
        return std::vector<std::string>(n_axes);
      if (header.words(name).size() != n_axes)
        header.fail(name, "expected one entry for each of the " + std::to_string(n_axes) + " axes");
      return header.words(name);
    }

    /** The axes that are in space. All others must have one entry. */
    std::vector<std::size_t>
    axes_in_space(const TextHeader &header, const std::vector<std::int64_t> &sizes)
    {
      const std::vector<std::string> kinds = by_axis(header, "kinds", sizes.size());
      std::vector<bool> has_direction(sizes.size(), true);
      if (header.has("spacedirections"))
        {
          const std::string text = header.keyword("spacedirections");
          has_direction.clear();
          for (std::size_t i = 0; i < text.size(); ++i)
            if (text[i] == '(' || text.compare(i, 4, "none") == 0)
              has_direction.push_back(text[i] == '(');
          if (has_direction.size() != sizes.size())
            header.fail("spacedirections", "expected a vector in brackets for each axis");
        }
      std::vector<std::size_t> result;
      for (std::size_t axis = 0; axis < sizes.size(); ++axis)
        if (const std::string &kind = kinds[axis];
            has_direction[axis] && result.size() < 3 &&
            (kind.empty() || kind == "domain" || kind == "space" || kind == "none" ||
             kind[0] == '?'))
          result.push_back(axis);
        else if (sizes[axis] != 1)
          refuse_layers(sizes[axis], kind == "time" ? "time steps" : "channels or time steps");
      if (result.size() < 2)
        header.fail("dimension", "an image needs two or three axes in space");
      return result;
    }

    void
    read_geometry(const TextHeader &header,
                  const std::size_t n_axes,
                  const std::vector<std::size_t> &axes,
                  ImageFile &image)
    {
      if (header.has("spacedirections"))
        {
          const std::string text = header.keyword("spacedirections");
          const std::size_t n_vectors = std::count(text.begin(), text.end(), '(');
          const std::size_t length = std::count(text.begin(), text.end(), ',') / n_vectors + 1;
          if (n_vectors != axes.size() || length < axes.size() || length > 3)
            header.fail(
              "spacedirections",
              "expected two or three vectors of two or three numbers, with decimal points");
          const std::vector<double> entries = header.numbers("spacedirections", n_vectors * length);
          for (std::size_t k = 0; k < n_vectors; ++k)
            std::copy_n(&entries[k * length], length, image.steps[k].begin());
          if (header.has("spaceorigin"))
            std::copy_n(
              header.numbers("spaceorigin", length).begin(), length, image.origin.begin());
          image.has_spacing = true;
          return;
        }
      const auto numbers = [&](const std::string &name) {
        return header.has(name) ? header.numbers(name, n_axes) : std::vector<double>(n_axes, NAN);
      };
      const std::vector<double> spacings = numbers("spacings");
      const std::vector<double> mins = numbers("axismins");
      const std::vector<double> maxs = numbers("axismaxs");
      const std::vector<std::string> centers =
        by_axis(header, header.any_of({"centers", "centerings"}), n_axes);
      image.has_spacing = true;
      for (std::size_t k = 0; k < axes.size(); ++k)
        {
          const std::size_t axis = axes[k];
          const double margin = centers[axis] == "node" ? 0 : 0.5;
          const double step = std::isnan(spacings[axis]) ? (maxs[axis] - mins[axis]) /
                                                             (image.array.sizes[k] - 1 + 2 * margin)
                                                         : spacings[axis];
          image.has_spacing &= !std::isnan(step);
          image.steps[k][k] = std::isnan(step) ? 1 : step;
          image.origin[k] = std::isnan(mins[axis]) ? 0 : mins[axis] + margin * image.steps[k][k];
        }
      if (header.has("spaceorigin"))
        std::copy_n(
          header.numbers("spaceorigin", axes.size()).begin(), axes.size(), image.origin.begin());
    }

    VoxelSource
    source_of(const TextHeader &header, const std::string &path, const VoxelArray &array)
    {
      VoxelSource source;
      const bool is_detached = header.has("datafile");
      source.paths = is_detached ? header.data_files("datafile") : std::vector{path};
      source.start = is_detached ? 0 : header.size;
      source.n_skipped_lines = header.integer_or("lineskip", 0);
      source.n_skipped_bytes = header.integer_or("byteskip", 0);
      if (const std::string name = header.keyword("encoding"); name == "gz" || name == "gzip")
        source.packing = Packing::deflate;
      else if (name == "bz2" || name == "bzip2")
        source.packing = Packing::bzip2;
      else if (name == "txt" || name == "text" || name == "ascii")
        source.notation = VoxelSource::Notation::decimal;
      else if (name == "hex")
        source.notation = VoxelSource::Notation::hexadecimal;
      else if (name != "raw")
        header.fail("encoding", "expected raw, gzip, bzip2, text or hex");
      if (array.bytes_per_voxel() > 1 && source.notation != VoxelSource::Notation::decimal)
        {
          source.is_big_endian = header.keyword("endian") == "big";
          if (!source.is_big_endian && header.keyword("endian") != "little")
            header.fail("endian", "expected little or big");
        }
      return source;
    }
  } // namespace

  ImageFile
  read_nrrd(const std::string &path)
  {
    const TextHeader header(path, TextHeader::Format::nrrd);
    const std::vector<std::int64_t> sizes =
      header.integers("sizes", header.integers("dimension", 1)[0]);
    const std::vector<std::size_t> axes = axes_in_space(header, sizes);
    ImageFile image;
    image.array = {{sizes[axes[0]], sizes[axes[1]], axes.size() > 2 ? sizes[axes[2]] : 1},
                   nrrd_type_of(header)};
    read_geometry(header, sizes.size(), axes, image);
    read_voxels(source_of(header, path, image.array), image);
    return image;
  }
} // namespace CutMap::internal
