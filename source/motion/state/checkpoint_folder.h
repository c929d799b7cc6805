#ifndef CUTMAP_MOTION_STATE_CHECKPOINT_FOLDER_H
#define CUTMAP_MOTION_STATE_CHECKPOINT_FOLDER_H

// The files of a checkpoint, and how a new one replaces the last without a moment between them.
//
// The folder has a file `contents` and a folder `generation-N` with the data. `contents` names N,
// and has the size and checksum of each file. A new checkpoint gets the next N, and comes into
// force when its `contents` is renamed over the old one.
//
// `contents` is the line "CutMap checkpoint", the format's version in four bytes, a Boost archive,
// and the CRC-32 of all that in four bytes. Numbers have their lowest byte first.

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>

namespace CutMap::internal
{
  struct FileSeal
  {
    template <typename Archive>
    void
    serialize(Archive &archive, unsigned int)
    {
      archive &size &checksum;
    }

    std::uint64_t size = 0;
    std::uint32_t checksum = 0;
  };

  std::uint32_t
  checksum_of(const std::string &bytes);

  /** Failures to write throw Error, and failures to read InvalidInput. */
  class CheckpointFolder
  {
  public:
    explicit CheckpointFolder(std::string name);

    bool
    has_contents() const;

    /** Makes an empty folder for a generation that is later than all others, and returns its N. */
    std::uint64_t
    start_generation() const;

    std::filesystem::path
    path_of(std::uint64_t generation, const std::string &file = "") const;

    /** The bytes are on the disk when it returns. */
    FileSeal
    write(std::uint64_t generation, const std::string &file, const std::string &bytes) const;

    /** The same for the files that start with this name, which deal.II has written. */
    std::map<std::string, FileSeal>
    seal_all(std::uint64_t generation, const std::string &prefix) const;

    /** Puts the generation in force, and removes all others. */
    void
    commit(std::uint64_t generation, unsigned int version, const std::string &archive) const;

    /** Returns the archive, if the format is no later than this version. */
    std::string
    read_contents(unsigned int version) const;

    std::string
    read(std::uint64_t generation, const std::string &file, const FileSeal &seal) const;

    [[noreturn]] void
    refuse(const std::string &cause) const;

  private:
    /** Those that have a folder. */
    std::map<std::uint64_t, std::filesystem::path>
    generations() const;

    std::string
    read_whole(const std::filesystem::path &path) const;

    const std::filesystem::path folder;
  };
} // namespace CutMap::internal

#endif
