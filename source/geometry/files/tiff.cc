// Reads TIFF stacks through libtiff, with what ImageJ and OME write into a page's description.

#include <cutmap/exceptions.h>

#include <geometry/files/bytes.h>
#include <geometry/files/image_formats.h>
#include <geometry/files/word_reader.h>

#ifdef CUTMAP_WITH_TIFF
#include <tiffio.h>

#include <charconv>
#include <cmath>
#include <cstdio>
#include <filesystem>

namespace CutMap::internal
{
  namespace
  {
    /** No codec packs data by more than this factor. */
    constexpr double best_ratio = 1e5;

    /** An open file, at one of its pages. */
    class Tiff
    {
    public:
      explicit Tiff(const std::string &path)
        : n_bytes(size_of_file(path))
      {
        const std::unique_ptr<TIFFOpenOptions, void (*)(TIFFOpenOptions *)> options(
          TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
        TIFFOpenOptionsSetErrorHandlerExtR(options.get(), note, &error);
        TIFFOpenOptionsSetWarningHandlerExtR(options.get(), note, nullptr);
        // The letter m keeps the file from being mapped, which would count as memory.
        file.reset(TIFFOpenExt(path.c_str(), "rm", options.get()));
        if (file == nullptr)
          fail();
        error.clear();
      }

      template <typename Value>
      Value
      get(const std::uint32_t tag, Value otherwise) const
      {
        TIFFGetField(file.get(), tag, &otherwise);
        return otherwise;
      }

      /** Calls @p visit on each page that is no thumbnail. */
      template <typename Visit>
      void
      for_each_page(const Visit &visit)
      {
        for (bool has_page = true; has_page;)
          {
            if ((get<std::uint32_t>(TIFFTAG_SUBFILETYPE, 0) & FILETYPE_REDUCEDIMAGE) == 0)
              visit();
            has_page = TIFFLastDirectory(file.get()) == 0;
            if (has_page && TIFFReadDirectory(file.get()) == 0)
              fail();
          }
      }

      [[noreturn]] void
      fail() const
      {
        throw InvalidInput("the TIFF file is cut short or damaged: " + error);
      }

      const std::uint64_t n_bytes;
      std::string error;
      std::unique_ptr<TIFF, void (*)(TIFF *)> file{nullptr, TIFFClose};

    private:
      __attribute__((format(printf, 4, 0))) static int
      note(
        TIFF * /*file*/, void *message, const char * /*module*/, const char *format, va_list values)
      {
        std::array<char, 200> text{};
        std::vsnprintf(text.data(), text.size(), format, values);
        if (message != nullptr)
          *static_cast<std::string *>(message) = printable(text.data(), text.size());
        return 1;
      }
    };

    /** What all pages must have in common. */
    struct Layout
    {
      explicit Layout(const Tiff &tiff)
        : width(tiff.get<std::uint32_t>(TIFFTAG_IMAGEWIDTH, 0))
        , height(tiff.get<std::uint32_t>(TIFFTAG_IMAGELENGTH, 0))
        , n_bits(tiff.get<std::uint16_t>(TIFFTAG_BITSPERSAMPLE, 1))
      {
        if (const unsigned int n = tiff.get<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL, 1); n != 1)
          refuse_layers(n, "channels");
        const unsigned int format =
          tiff.get<std::uint16_t>(TIFFTAG_SAMPLEFORMAT, SAMPLEFORMAT_UINT);
        const int size_class = (n_bits > 8 ? 1 : 0) + (n_bits > 16 ? 1 : 0) + (n_bits > 32 ? 1 : 0);
        const bool is_whole = n_bits == 8U << size_class;
        if (format == SAMPLEFORMAT_IEEEFP && is_whole && n_bits >= 32)
          type = n_bits == 32 ? VoxelType::float32 : VoxelType::float64;
        else if ((format == SAMPLEFORMAT_INT && is_whole) ||
                 (format == SAMPLEFORMAT_UINT && (is_whole || (n_bits > 0 && n_bits < 16))))
          type = static_cast<VoxelType>(2 * size_class + (format == SAMPLEFORMAT_UINT ? 1 : 0));
        else
          throw InvalidInput("samples of " + std::to_string(n_bits) + " bits in the format " +
                             std::to_string(format) + " are not read");
      }

      bool
      operator!=(const Layout &other) const
      {
        return width != other.width || height != other.height || n_bits != other.n_bits ||
               type != other.type;
      }

      /** Copies the samples of one row. Those of an odd number of bits are widened. */
      void
      copy_row(const char *from, const std::size_t n, char *to) const
      {
        if (n_bits % 8 == 0)
          std::memcpy(to, from, n * n_bits / 8);
        else
          for (std::size_t i = 0, bit = 0; i < n; ++i)
            {
              std::uint16_t sample = 0;
              for (unsigned int k = 0; k < n_bits; ++k, ++bit)
                sample = sample << 1 | (from[bit / 8] >> (7 - bit % 8) & 1);
              if (n_bits < 8)
                to[i] = static_cast<char>(sample);
              else
                std::memcpy(to + 2 * i, &sample, 2);
            }
      }

      std::uint32_t width;
      std::uint32_t height;
      unsigned int n_bits;
      VoxelType type;
    };

    /** Reads a page's strips or tiles. */
    void
    read_page(Tiff &tiff, const Layout &layout, const std::size_t bytes_per_voxel, char *into)
    {
      TIFF *file = tiff.file.get();
      const bool is_tiled = TIFFIsTiled(file) != 0;
      const std::size_t width =
        is_tiled ? tiff.get<std::uint32_t>(TIFFTAG_TILEWIDTH, 0) : layout.width;
      const std::size_t height =
        is_tiled ? tiff.get<std::uint32_t>(TIFFTAG_TILELENGTH, 0)
                 : std::min(tiff.get(TIFFTAG_ROWSPERSTRIP, layout.height), layout.height);
      constexpr std::size_t usual_tile = 4096;
      if (width == 0 || height == 0 || width > layout.width + usual_tile ||
          height > layout.height + usual_tile)
        throw InvalidInput("the TIFF file has strips or tiles of an impossible size");
      const std::size_t row_bytes = (width * layout.n_bits + 7) / 8;
      VoxelArray block({static_cast<std::int64_t>(width), static_cast<std::int64_t>(height), 1},
                       layout.type);
      block.allocate();
      std::uint32_t index = 0;
      for (std::size_t top = 0; top < layout.height; top += height)
        for (std::size_t left = 0; left < layout.width; left += width)
          {
            const std::size_t n_rows = std::min(height, layout.height - top);
            const auto size = static_cast<tmsize_t>(row_bytes * (is_tiled ? height : n_rows));
            if ((is_tiled ? TIFFReadEncodedTile
                          : TIFFReadEncodedStrip)(file, index++, block.bytes(), size) != size)
              tiff.fail();
            for (std::size_t row = 0; row < n_rows; ++row)
              layout.copy_row(block.bytes() + row * row_bytes,
                              std::min(width, layout.width - left),
                              into + ((top + row) * layout.width + left) * bytes_per_voxel);
          }
    }

    /** The description of the first page. */
    struct Description
    {
      /** The number after a key, up to a quote or the line's end. */
      double
      number(const std::string &key, const double otherwise) const
      {
        const std::size_t at = text.find(key);
        if (at == std::string::npos)
          return otherwise;
        const std::string_view rest = std::string_view(text).substr(at + key.size());
        const double found = number_in(rest.substr(0, rest.find_first_of("\"\r\n"))).value_or(NAN);
        return std::abs(found) < 1e15 ? found : otherwise;
      }

      /** Refuses a stack whose pages are not just slices. */
      void
      check_layers() const
      {
        for (const char *key : {"\nchannels=", " SizeC=\""})
          if (number(key, 1) > 1)
            refuse_layers(std::llround(number(key, 1)), "channels");
        for (const char *key : {"\nframes=", " SizeT=\""})
          if (number(key, 1) > 1)
            refuse_layers(std::llround(number(key, 1)), "time steps");
        if (const std::string_view key = "{\"shape\": ["; text.rfind(key, 0) == 0)
          {
            std::string sizes = text.substr(key.size(), text.find(']') - key.size());
            std::replace(sizes.begin(), sizes.end(), ',', ' ');
            WordReader reader(sizes);
            unsigned int n_axes = 0;
            for (std::string_view size = reader.word(); !size.empty(); size = reader.word())
              n_axes += size != "1" ? 1 : 0;
            if (n_axes > 3)
              refuse_layers(n_axes, "axes, so there are several channels or time steps");
          }
      }

      std::string text;
    };

    /** libtiff gives a resolution as a float. Its shortest decimal is what the file meant. */
    double
    pixel_size(const Tiff &tiff, const std::uint32_t tag)
    {
      std::array<char, 32> digits{};
      std::to_chars(digits.begin(), digits.end() - 1, tiff.get(tag, 1.F));
      const double resolution = number_in(digits.data()).value_or(1);
      return std::isnormal(resolution) && resolution > 0 ? 1 / resolution : 1;
    }

    void
    read_geometry(const Tiff &tiff,
                  const Description &description,
                  const bool is_one_file,
                  ImageFile &image)
    {
      // Most programs write a resolution in inches that means nothing.
      const bool is_calibrated =
        description.text.find("\nunit=") != std::string::npos ||
        tiff.get<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT, 0) == RESUNIT_CENTIMETER;
      Vec3 widths{description.number("PhysicalSizeX=\"",
                                     is_calibrated ? pixel_size(tiff, TIFFTAG_XRESOLUTION) : 0),
                  description.number("PhysicalSizeY=\"",
                                     is_calibrated ? pixel_size(tiff, TIFFTAG_YRESOLUTION) : 0),
                  description.number("PhysicalSizeZ=\"", description.number("\nspacing=", 0))};
      // ImageJ leaves out a spacing of 1.
      if (widths[2] == 0 && is_one_file && description.number("\nslices=", 0) > 1 && is_calibrated)
        widths[2] = 1;
      image.has_spacing = widths[0] != 0 || widths[2] != 0;
      if (widths[0] != 0 && widths[2] == 0 && image.array.sizes[2] > 1)
        image.warnings.emplace_back(
          "the distance between the slices is not given, so a pixel's width is used");
      for (unsigned int axis = 0; axis < 3; ++axis)
        image.steps[axis][axis] =
          widths[axis] != 0 ? widths[axis] : (axis > 0 ? image.steps[0][0] : 1);

      // ImageJ stores signed voxels with a linear calibration.
      if (description.number("\ncf=", -1) == 0 && description.number("\nc1=", 0) != 0)
        {
          image.array.intercept = description.number("\nc0=", 0);
          image.array.slope = description.number("\nc1=", 1);
        }
    }

    /** Runs @p work on each file, and names the slice in its errors. */
    template <typename Work>
    void
    for_each_file(const std::vector<std::string> &paths, const Work &work)
    {
      for (const std::string &path : paths)
        try
          {
            Tiff tiff(path);
            work(tiff);
          }
        catch (const InvalidInput &error)
          {
            if (paths.size() == 1)
              throw;
            throw InvalidInput(std::filesystem::path(path).filename().string() + ": " +
                               error.what());
          }
    }
  } // namespace

  ImageFile
  read_tiff(const std::vector<std::string> &paths)
  {
    const Tiff first(paths[0]);
    const Layout layout(first);
    const Description description{first.get<const char *>(TIFFTAG_IMAGEDESCRIPTION, "")};
    description.check_layers();
    const auto is_packed = [](const Tiff &tiff) {
      return tiff.get<std::uint16_t>(TIFFTAG_COMPRESSION, COMPRESSION_NONE) != COMPRESSION_NONE;
    };

    std::int64_t n_pages = 0;
    for_each_file(paths, [&](Tiff &tiff) {
      double least_bytes = 0;
      tiff.for_each_page([&] {
        if (Layout(tiff) != layout)
          throw InvalidInput("slice " + std::to_string(n_pages) +
                             " has another size or type than the first");
        least_bytes += 1. / 8 * layout.n_bits * layout.width * layout.height /
                       (is_packed(tiff) ? best_ratio : 1);
        if (least_bytes > static_cast<double>(tiff.n_bytes))
          throw InvalidInput("the file is cut short, or its sizes are wrong");
        ++n_pages;
      });
    });
    const std::int64_t n_slices =
      paths.size() > 1
        ? n_pages
        : std::max<std::int64_t>(
            n_pages,
            std::llround(description.number("\nimages=", description.number(" SizeZ=\"", 0))));
    ImageFile image;
    VoxelArray &array = image.array = {{layout.width, layout.height, n_slices}, layout.type};
    read_geometry(first, description, paths.size() == 1, image);

    if (n_slices > n_pages)
      {
        // ImageJ writes a stack of more than 4 GB as one page, with the other slices behind it.
        if (n_pages != 1 || is_packed(first) || layout.n_bits % 8 != 0)
          throw InvalidInput("the file is cut short: it has " + std::to_string(n_pages) + " of " +
                             std::to_string(n_slices) + " slices");
        VoxelSource source{paths, TIFFGetStrileOffset(first.file.get(), 0)};
        source.is_big_endian = TIFFIsBigEndian(first.file.get()) != 0;
        read_voxels(source, image);
        return image;
      }
    array.allocate();
    std::size_t n_done = 0;
    for_each_file(paths, [&](Tiff &tiff) {
      tiff.for_each_page([&] {
        if (n_done == array.n_bytes() || Layout(tiff) != layout)
          throw InvalidInput("the file has changed while it was read");
        read_page(tiff, layout, array.bytes_per_voxel(), array.bytes() + n_done);
        n_done += array.n_bytes() / n_slices;
      });
    });
    return image;
  }
} // namespace CutMap::internal

#else

CutMap::internal::ImageFile
CutMap::internal::read_tiff(const std::vector<std::string> & /*paths*/)
{
  throw InvalidInput("this is a TIFF file, and CutMap was built without libtiff. Install libtiff "
                     "4.5 or later and build again, or save the image as NRRD");
}

#endif
