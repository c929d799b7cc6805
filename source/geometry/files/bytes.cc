#include <cutmap/exceptions.h>

#include <geometry/files/bytes.h>

#include <boost/algorithm/string/case_conv.hpp>

#include <filesystem>
#include <fstream>

namespace CutMap::internal
{
  std::uint64_t
  size_of_file(const std::string &path)
  {
    std::error_code error;
    const std::uintmax_t size = std::filesystem::file_size(path, error);
    if (error)
      throw InvalidInput("cannot read this file: " + error.message());
    return size;
  }

  std::string
  start_of_file(const std::string &path, const std::size_t max_size)
  {
    std::string bytes(std::min<std::uint64_t>(size_of_file(path), max_size), '\0');
    if (!std::ifstream(path, std::ios::binary)
           .read(bytes.data(), static_cast<std::streamsize>(bytes.size())))
      throw InvalidInput("cannot read this file");
    return bytes;
  }

  std::string
  read_file(const std::string &path, const std::size_t max_size)
  {
    const std::uint64_t size = size_of_file(path);
    if (size > max_size)
      throw LimitExceeded("the file has " + std::to_string(size) + " bytes, and the limit is " +
                          std::to_string(max_size));
    if (size == 0)
      throw InvalidInput("the file is empty");
    return start_of_file(path, size);
  }

  std::string
  lower_case(const std::string &text)
  {
    return boost::to_lower_copy(text, std::locale::classic());
  }

  std::string
  extension_of(const std::string &path)
  {
    return lower_case(std::filesystem::path(path).extension().string());
  }
} // namespace CutMap::internal
