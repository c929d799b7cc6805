// Reads the voxels that follow a header, or that lie in files of their own.

#include <cutmap/exceptions.h>

#include <geometry/files/bytes.h>
#include <geometry/files/image_formats.h>
#include <geometry/files/word_reader.h>

#include <charconv>
#include <cmath>
#include <limits>

namespace CutMap::internal
{
  namespace
  {
    /** The byte at which the packed data starts. */
    std::uint64_t
    start_in(const std::string &path, const VoxelSource &source, const std::size_t n_bytes)
    {
      const std::uint64_t size = size_of_file(path);
      if (source.n_skipped_bytes < 0)
        return std::max(source.start, size - std::min<std::uint64_t>(size, n_bytes));
      if (source.n_skipped_lines == 0)
        return source.start;
      std::ifstream file(path, std::ios::binary);
      file.seekg(static_cast<std::streamoff>(source.start));
      for (std::int64_t line = 0; line < source.n_skipped_lines && file.good(); ++line)
        file.ignore(std::numeric_limits<std::streamsize>::max(), '\n');
      return file.good() ? static_cast<std::uint64_t>(file.tellg()) : size;
    }

    template <typename Number>
    Number
    voxel_from(const std::string_view word, const WordReader &reader)
    {
      Number result{};
      if (const auto [last, error] =
            std::from_chars(word.data(), word.data() + word.size(), result);
          error == std::errc() && last == word.data() + word.size())
        return result;
      using Limits = std::numeric_limits<Number>;
      const double number = reader.number(word);
      if (number < static_cast<double>(Limits::lowest()) ||
          number >= static_cast<double>(Limits::max()) + 1 ||
          (Limits::is_integer && number != std::floor(number)))
        reader.refuse(word, "a number of the voxels' type");
      return static_cast<Number>(number);
    }

    /** Reads the bytes of a share of the voxels from text. False if more text follows. */
    bool
    read_text(std::string text,
              const bool is_decimal,
              const VoxelType type,
              char *into,
              const std::size_t n_bytes)
    {
      if (!is_decimal)
        {
          text.erase(
            std::remove_if(text.begin(), text.end(), [](const char c) { return c <= ' '; }),
            text.end());
          for (std::size_t i = 0; i < n_bytes; ++i)
            if (std::uint8_t byte = 0;
                2 * i + 2 <= text.size() &&
                std::from_chars(&text[2 * i], &text[2 * i + 2], byte, 16).ptr == &text[2 * i + 2])
              into[i] = static_cast<char>(byte);
            else
              throw InvalidInput("byte " + std::to_string(i) +
                                 " of the voxels is missing, or is not hexadecimal");
          return text.size() == 2 * n_bytes;
        }
      std::replace(text.begin(), text.end(), ',', ' ');
      WordReader reader(text);
      with_type(type, [&](auto voxel) {
        for (std::size_t i = 0; i < n_bytes; i += sizeof(voxel))
          {
            voxel = voxel_from<decltype(voxel)>(reader.word(), reader);
            std::memcpy(into + i, &voxel, sizeof(voxel));
          }
      });
      if (!reader.word().empty())
        throw InvalidInput("there are more numbers than voxels; decimals take a point");
      return true;
    }

    /** Reads one file's share. The first file also shows whether the array may be allocated. */
    void
    read_share(const VoxelSource &source, const std::size_t index, ImageFile &image)
    {
      VoxelArray &array = image.array;
      const std::string &path = source.paths[index];
      const std::size_t n_bytes = array.n_bytes() / source.paths.size();
      const std::uint64_t start = start_in(path, source, n_bytes);
      const bool is_binary = source.notation == VoxelSource::Notation::binary;
      ByteStream stream(path, start, source.packing);
      const std::int64_t n_skipped = std::max<std::int64_t>(source.n_skipped_bytes, 0);
      stream.skip(n_skipped);
      stream.check_room(
        static_cast<double>(is_binary ? n_bytes : n_bytes / array.bytes_per_voxel()));
      if (index == 0)
        array.allocate();

      char *into = array.bytes() + index * n_bytes;
      std::string text(is_binary ? 0 : size_of_file(path) - start - n_skipped, ' ');
      stream.read(is_binary ? into : text.data(), is_binary ? n_bytes : text.size());
      const bool has_ended = is_binary
                               ? stream.is_at_end()
                               : read_text(without_utf16(std::move(text)),
                                           source.notation == VoxelSource::Notation::decimal,
                                           array.type,
                                           into,
                                           n_bytes);
      if (!has_ended && index == 0)
        image.warnings.emplace_back("more data follows the voxels; check the sizes and the type");
    }
  } // namespace

  void
  read_voxels(const VoxelSource &source, ImageFile &image)
  {
    VoxelArray &array = image.array;
    if (source.paths.empty() || array.size() % source.paths.size() != 0 ||
        array.size() / source.paths.size() % array.sizes[0] != 0)
      throw InvalidInput("the " + std::to_string(source.paths.size()) +
                         " data files cannot hold equal shares of the voxels");
    if (source.n_skipped_lines < 0 || source.n_skipped_bytes < -1 ||
        (source.n_skipped_bytes == -1 &&
         (source.packing != Packing::none || source.notation != VoxelSource::Notation::binary)))
      throw InvalidInput("a negative skip is allowed only as -1 bytes before raw data");
    for (std::size_t i = 0; i < source.paths.size(); ++i)
      try
        {
          read_share(source, i, image);
        }
      catch (const InvalidInput &error)
        {
          if (source.start > 0)
            throw;
          throw InvalidInput("the voxels in " + source.paths[i] + ": " + error.what());
        }

    if (source.is_big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__) &&
        source.notation != VoxelSource::Notation::decimal)
      with_type(array.type, [&](const auto zero) {
        for (char *voxel = array.bytes(), *end = voxel + array.n_bytes(); voxel != end;
             voxel += sizeof(zero))
          std::reverse(voxel, voxel + sizeof(zero));
      });
  }
} // namespace CutMap::internal
