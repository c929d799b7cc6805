#ifndef CUTMAP_GEOMETRY_FILES_BYTES_H
#define CUTMAP_GEOMETRY_FILES_BYTES_H

// Whole files as bytes, and the numbers that binary formats hold.

#include <algorithm>
#include <array>
#include <cstring>
#include <string>
#include <string_view>

namespace CutMap::internal
{
  /** Throws InvalidInput if the file cannot be read, and LimitExceeded past @p max_size bytes. */
  std::string
  read_file(const std::string &path, std::size_t max_size);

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
