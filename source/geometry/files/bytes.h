#ifndef CUTMAP_GEOMETRY_FILES_BYTES_H
#define CUTMAP_GEOMETRY_FILES_BYTES_H

// Whole files as bytes, and the numbers that binary formats hold.

#include <cutmap/exceptions.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace CutMap::internal
{
  /** Throws InvalidInput if the file cannot be read, and LimitExceeded past @p max_size bytes. */
  std::string
  read_file(const std::string &path, std::size_t max_size);

  /** Throws InvalidInput if there is no such file. */
  std::uint64_t
  size_of_file(const std::string &path);

  /** The first @p max_size bytes, or all if there are fewer. */
  std::string
  start_of_file(const std::string &path, std::size_t max_size);

  /** Runs @p work, and puts the path before the message of an error. */
  template <typename Work>
  auto
  naming_file(const std::string &path, const Work &work)
  try
    {
      return work();
    }
  catch (const InvalidInput &error)
    {
      throw InvalidInput(path + ": " + error.what());
    }
  catch (const LimitExceeded &error)
    {
      throw LimitExceeded(path + ": " + error.what());
    }

  std::string
  lower_case(const std::string &text);

  /** In lower case, with its dot. */
  std::string
  extension_of(const std::string &path);

  template <typename Number>
  Number
  number_at(const char *bytes, const bool is_big_endian)
  {
    std::array<char, sizeof(Number)> copy;
    std::memcpy(copy.data(), bytes, copy.size());
    if (is_big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__))
      std::reverse(copy.begin(), copy.end());
    Number result;
    std::memcpy(&result, copy.data(), copy.size());
    return result;
  }
} // namespace CutMap::internal

#endif
