#include <cutmap/exceptions.h>

#include <boost/crc.hpp>
#include <motion/state/checkpoint_folder.h>

#include <cerrno>
#include <cstring>
#include <fcntl.h>
#include <fstream>
#include <unistd.h>

namespace CutMap::internal
{
  namespace fs = std::filesystem;

  namespace
  {
    constexpr std::string_view first_line = "CutMap checkpoint\n";
    constexpr std::string_view generation_prefix = "generation-";

    std::string
    four_bytes(const std::uint32_t number)
    {
      return {char(number), char(number >> 8), char(number >> 16), char(number >> 24)};
    }

    [[noreturn]] void
    fail_to_write(const fs::path &path, const std::string &cause)
    {
      throw Error("cannot write the checkpoint's " + path.string() + ": " + cause);
    }

    /** Waits until a file, or a folder's list of files, is on the disk. */
    void
    synchronize(const fs::path &path)
    {
      const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
      // Some file systems cannot do this for a folder, and say so with EINVAL.
      const int error = descriptor < 0 || fsync(descriptor) != 0 ? errno : 0;
      if (descriptor >= 0)
        close(descriptor);
      if (error != 0 && error != EINVAL)
        fail_to_write(path, std::strerror(error));
    }

    void
    write_whole(const fs::path &path, const std::string &bytes)
    {
      std::ofstream file(path, std::ios::binary);
      file << bytes;
      file.close();
      if (!file)
        fail_to_write(path, std::strerror(errno));
      synchronize(path);
    }
  } // namespace

  std::uint32_t
  checksum_of(const std::string &bytes)
  {
    boost::crc_32_type crc;
    crc.process_bytes(bytes.data(), bytes.size());
    return crc.checksum();
  }

  CheckpointFolder::CheckpointFolder(std::string name)
    : folder(std::move(name))
  {
    if (folder.empty())
      throw InvalidInput("a checkpoint needs the name of a folder");
  }

  bool
  CheckpointFolder::has_contents() const
  {
    std::error_code error;
    return fs::exists(folder / "contents", error);
  }

  fs::path
  CheckpointFolder::path_of(const std::uint64_t generation, const std::string &file) const
  {
    return folder / (std::string(generation_prefix) + std::to_string(generation)) / file;
  }

  std::map<std::uint64_t, fs::path>
  CheckpointFolder::generations() const
  {
    std::map<std::uint64_t, fs::path> found;
    std::error_code error;
    for (const fs::directory_entry &entry : fs::directory_iterator(folder, error))
      if (const std::string name = entry.path().filename().string();
          name.rfind(generation_prefix, 0) == 0)
        if (const auto number = std::strtoull(&name[generation_prefix.size()], nullptr, 10);
            name.substr(generation_prefix.size()) == std::to_string(number))
          found[number] = entry.path();
    return found;
  }

  std::uint64_t
  CheckpointFolder::start_generation() const
  {
    const auto earlier = generations();
    // Both `contents` and the generations get replaced, so they must not be someone else's.
    std::string line(first_line.size(), ' ');
    std::ifstream(folder / "contents", std::ios::binary).read(line.data(), long(line.size()));
    if (has_contents() ? line != first_line && earlier.empty()
                       : !earlier.empty() && !fs::exists(folder / "contents.new"))
      fail_to_write(folder, "the folder has files of the same names that are no checkpoint");

    const std::uint64_t generation = earlier.empty() ? 1 : earlier.rbegin()->first + 1;
    std::error_code error;
    fs::create_directories(folder, error);
    if (!error)
      {
        write_whole(folder / "contents.new", "");
        fs::create_directory(path_of(generation), error);
      }
    if (error)
      fail_to_write(folder, error.message());
    return generation;
  }

  FileSeal
  CheckpointFolder::write(const std::uint64_t generation,
                          const std::string &file,
                          const std::string &bytes) const
  {
    write_whole(path_of(generation, file), bytes);
    return {bytes.size(), checksum_of(bytes)};
  }

  std::map<std::string, FileSeal>
  CheckpointFolder::seal_all(const std::uint64_t generation, const std::string &prefix) const
  {
    std::map<std::string, FileSeal> seals;
    for (const fs::directory_entry &entry : fs::directory_iterator(path_of(generation)))
      if (const std::string name = entry.path().filename().string(); name.rfind(prefix, 0) == 0)
        {
          synchronize(entry.path());
          const std::string bytes = read_whole(entry.path());
          // deal.II does not check what it writes, and a full disk leaves an empty file.
          if (bytes.empty())
            fail_to_write(entry.path(), "it has stayed empty");
          seals[name] = {bytes.size(), checksum_of(bytes)};
        }
    return seals;
  }

  void
  CheckpointFolder::commit(const std::uint64_t generation,
                           const unsigned int version,
                           const std::string &archive) const
  {
    synchronize(path_of(generation));
    const std::string bytes = std::string(first_line) + four_bytes(version) + archive;
    write_whole(folder / "contents.new", bytes + four_bytes(checksum_of(bytes)));
    synchronize(folder);
    std::error_code error;
    fs::rename(folder / "contents.new", folder / "contents", error);
    if (error)
      fail_to_write(folder / "contents", error.message());
    synchronize(folder);
    for (const auto &[number, path] : generations())
      if (number != generation)
        fs::remove_all(path, error);
  }

  void
  CheckpointFolder::refuse(const std::string &cause) const
  {
    throw InvalidInput("the checkpoint in " + folder.string() + " " + cause);
  }

  std::string
  CheckpointFolder::read_whole(const fs::path &path) const
  {
    std::error_code error;
    const std::uintmax_t size = fs::file_size(path, error);
    std::string bytes(error ? 0 : size, '\0');
    if (error || !std::ifstream(path, std::ios::binary).read(bytes.data(), long(size)))
      refuse("is damaged: " + path.filename().string() + " cannot be read");
    return bytes;
  }

  std::string
  CheckpointFolder::read_contents(const unsigned int version) const
  {
    if (!has_contents())
      throw InvalidInput("there is no checkpoint in " + folder.string());
    std::string bytes = read_whole(folder / "contents");
    const std::size_t start = first_line.size() + 4;
    if (bytes.size() < start + 4 || bytes.rfind(first_line, 0) != 0)
      refuse("is damaged, or is none: its file `contents` does not start as it should");
    const std::string checksum = bytes.substr(bytes.size() - 4);
    bytes.resize(bytes.size() - 4);
    if (checksum != four_bytes(checksum_of(bytes)))
      refuse("is damaged: its file `contents` has the wrong checksum");
    if (bytes.substr(first_line.size(), 4) != four_bytes(version))
      refuse("has a later format than version " + std::to_string(version) +
             ", and needs a later CutMap");
    return bytes.substr(start);
  }

  std::string
  CheckpointFolder::read(const std::uint64_t generation,
                         const std::string &file,
                         const FileSeal &seal) const
  {
    std::string bytes = read_whole(path_of(generation, file));
    if (bytes.size() != seal.size || checksum_of(bytes) != seal.checksum)
      refuse("is damaged: " + file + " has the wrong " +
             (bytes.size() != seal.size ? "size" : "checksum"));
    return bytes;
  }
} // namespace CutMap::internal
