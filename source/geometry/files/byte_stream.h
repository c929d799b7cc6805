#ifndef CUTMAP_GEOMETRY_FILES_BYTE_STREAM_H
#define CUTMAP_GEOMETRY_FILES_BYTE_STREAM_H

// Reads a file piece by piece, and unpacks it on the way, so that no copy of it is held.

#include <cstdint>
#include <fstream>
#include <memory>
#include <string>
#include <vector>

namespace CutMap::internal
{
  enum class Packing
  {
    none,
    /** With a gzip or a zlib header. */
    deflate,
    bzip2
  };

  /** All functions throw InvalidInput if the file is damaged or cut short. */
  class ByteStream
  {
  public:
    class Unpacker;

    /** The packed data starts at the byte @p start of the file. */
    ByteStream(const std::string &path, std::uint64_t start, Packing packing);

    ~ByteStream();

    /** Throws unless the rest of the file can hold this many bytes. It reads nothing. */
    void
    check_room(double n_bytes) const;

    void
    read(char *into, std::size_t n_bytes);

    void
    skip(std::uint64_t n_bytes);

    /** Whether nothing is left. This checks a checksum that comes next. */
    bool
    is_at_end();

  private:
    /** Returns the number of bytes, which is less than @p n_bytes only at the end. */
    std::size_t
    read_some(char *into, std::size_t n_bytes);

    std::ifstream file;
    const Packing packing;
    std::uint64_t n_unread = 0;
    std::unique_ptr<Unpacker> unpacker;
    std::vector<char> buffer;
  };
} // namespace CutMap::internal

#endif
