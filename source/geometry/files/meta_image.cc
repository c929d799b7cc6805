// Reads MetaImage: .mha with the voxels attached, or .mhd with them in other files.

#include <geometry/files/image_formats.h>
#include <geometry/files/text_header.h>

namespace CutMap::internal
{
  namespace
  {
    VoxelType
    element_type_of(const TextHeader &header)
    {
      static const std::map<std::string, VoxelType> types{{"met_char", VoxelType::int8},
                                                          {"met_uchar", VoxelType::uint8},
                                                          {"met_short", VoxelType::int16},
                                                          {"met_ushort", VoxelType::uint16},
                                                          {"met_int", VoxelType::int32},
                                                          {"met_uint", VoxelType::uint32},
                                                          {"met_long", VoxelType::int32},
                                                          {"met_ulong", VoxelType::uint32},
                                                          {"met_long_long", VoxelType::int64},
                                                          {"met_ulong_long", VoxelType::uint64},
                                                          {"met_float", VoxelType::float32},
                                                          {"met_double", VoxelType::float64}};
      const auto found = types.find(header.keyword("elementtype"));
      if (found == types.end())
        header.fail("elementtype", "this is no integer or real type");
      return found->second;
    }

    bool
    flag(const TextHeader &header, const std::string &name, const bool otherwise)
    {
      if (!header.has(name))
        return otherwise;
      const std::string word = header.keyword(name);
      if (word != "true" && word != "1" && word != "false" && word != "0")
        header.fail(name, "expected True or False");
      return word == "true" || word == "1";
    }

    void
    read_geometry(const TextHeader &header, const std::size_t n_axes, ImageFile &image)
    {
      const std::size_t dim = std::min<std::size_t>(n_axes, 3);
      if (const std::string name = header.any_of({"offset", "origin", "position"});
          header.has(name))
        std::copy_n(header.numbers(name, n_axes).begin(), dim, image.origin.begin());
      if (const std::string name = header.any_of({"transformmatrix", "rotation", "orientation"});
          header.has(name))
        for (std::size_t k = 0; k < dim; ++k)
          std::copy_n(
            &header.numbers(name, n_axes * n_axes)[k * n_axes], dim, image.steps[k].begin());
      const std::string name = header.any_of({"elementspacing", "elementsize"});
      image.has_spacing = header.has(name);
      for (std::size_t k = 0; k < dim && image.has_spacing; ++k)
        for (double &entry : image.steps[k])
          entry *= header.numbers(name, n_axes)[k];
    }
  } // namespace

  ImageFile
  read_meta_image(const std::string &path)
  {
    const TextHeader header(path, TextHeader::Format::meta_image);
    const std::int64_t n_axes = header.integers("ndims", 1)[0];
    if (n_axes < 2 || n_axes > 4)
      header.fail("ndims", "an image needs two or three axes in space");
    std::vector<std::int64_t> sizes = header.integers("dimsize", n_axes);
    sizes.resize(4, 1);
    if (sizes[3] != 1)
      refuse_layers(sizes[3], "time steps");
    if (const std::int64_t n = header.integer_or("elementnumberofchannels", 1); n != 1)
      refuse_layers(n, "channels");
    ImageFile image;
    image.array = {{sizes[0], sizes[1], sizes[2]}, element_type_of(header)};
    read_geometry(header, n_axes, image);

    VoxelSource source;
    const bool is_attached = header.keyword("elementdatafile") == "local";
    source.paths = is_attached ? std::vector{path} : header.data_files("elementdatafile");
    // HeaderSize counts from the start of the file, and before any compression.
    const std::int64_t skipped = header.integer_or("headersize", 0);
    source.start = skipped > 0 ? skipped : (is_attached ? header.size : 0);
    source.n_skipped_bytes = std::min<std::int64_t>(skipped, 0);
    source.is_big_endian =
      flag(header, header.any_of({"binarydatabyteordermsb", "elementbyteordermsb"}), false);
    if (flag(header, "compresseddata", false))
      source.packing = Packing::deflate;
    else if (!flag(header, "binarydata", true))
      source.notation = VoxelSource::Notation::decimal;
    read_voxels(source, image);
    return image;
  }
} // namespace CutMap::internal
