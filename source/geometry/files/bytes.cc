#include <cutmap/exceptions.h>

#include <geometry/files/bytes.h>

#include <boost/algorithm/string/case_conv.hpp>

#include <filesystem>
#include <fstream>

namespace CutMap::internal
{
  std::string
  read_file(const std::string &path, const std::size_t max_size)
  {
    std::error_code error;
    const std::uintmax_t size = std::filesystem::file_size(path, error);
    if (error)
      throw InvalidInput("cannot read this file: " + error.message());
    if (size > max_size)
      throw LimitExceeded("the file has " + std::to_string(size) + " bytes, and the limit is " +
                          std::to_string(max_size));
    if (size == 0)
      throw InvalidInput("the file is empty");
    std::string bytes(size, '\0');
    if (!std::ifstream(path, std::ios::binary)
           .read(bytes.data(), static_cast<std::streamsize>(size)))
      throw InvalidInput("cannot read this file");
    return bytes;
  }

  std::string
  extension_of(const std::string &path)
  {
    return boost::to_lower_copy(std::filesystem::path(path).extension().string(),
                                std::locale::classic());
  }
} // namespace CutMap::internal
