#include <cutmap/exceptions.h>

#include <geometry/files/byte_stream.h>
#include <geometry/files/bytes.h>

#include <utility>

#ifdef CUTMAP_WITH_ZLIB
#include <zlib.h>
#endif
#ifdef CUTMAP_WITH_BZIP2
#include <bzlib.h>
#endif

namespace CutMap::internal
{
  class ByteStream::Unpacker
  {
  public:
    virtual ~Unpacker() = default;

    /** Unpacks some of #input, and returns the number of bytes that it has written. */
    virtual unsigned int
    unpack(char *into, unsigned int room) = 0;

    char *input = nullptr;
    unsigned int n_input = 0;

    /** Whether a member has ended. A file may have several. */
    bool has_ended = false;
  };

  namespace
  {
    constexpr std::size_t chunk = 1 << 16;

    [[noreturn, maybe_unused]] void
    refuse_damaged()
    {
      throw InvalidInput("the compressed data is damaged");
    }

#ifdef CUTMAP_WITH_ZLIB
    class Inflater final : public ByteStream::Unpacker
    {
    public:
      Inflater()
      {
        constexpr int any_header = 32;
        if (inflateInit2(&stream, MAX_WBITS + any_header) != Z_OK)
          throw std::bad_alloc();
      }

      ~Inflater() override
      {
        inflateEnd(&stream);
      }

      unsigned int
      unpack(char *into, const unsigned int room) override
      {
        stream.next_in = reinterpret_cast<Bytef *>(input);
        stream.avail_in = n_input;
        stream.next_out = reinterpret_cast<Bytef *>(into);
        stream.avail_out = room;
        const int status = inflate(&stream, Z_NO_FLUSH);
        if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR)
          refuse_damaged();
        input += n_input - stream.avail_in;
        n_input = stream.avail_in;
        has_ended = status == Z_STREAM_END;
        return room - stream.avail_out;
      }

    private:
      z_stream stream{};
    };
#endif

#ifdef CUTMAP_WITH_BZIP2
    class Bunzipper final : public ByteStream::Unpacker
    {
    public:
      Bunzipper()
      {
        if (BZ2_bzDecompressInit(&stream, 0, 0) != BZ_OK)
          throw std::bad_alloc();
      }

      ~Bunzipper() override
      {
        BZ2_bzDecompressEnd(&stream);
      }

      unsigned int
      unpack(char *into, const unsigned int room) override
      {
        stream.next_in = input;
        stream.avail_in = n_input;
        stream.next_out = into;
        stream.avail_out = room;
        const int status = BZ2_bzDecompress(&stream);
        if (status != BZ_OK && status != BZ_STREAM_END)
          refuse_damaged();
        input = stream.next_in;
        n_input = stream.avail_in;
        has_ended = status == BZ_STREAM_END;
        return room - stream.avail_out;
      }

    private:
      bz_stream stream{};
    };
#endif

    std::unique_ptr<ByteStream::Unpacker>
    unpacker_for(const Packing packing)
    {
#ifdef CUTMAP_WITH_ZLIB
      if (packing == Packing::deflate)
        return std::make_unique<Inflater>();
#endif
#ifdef CUTMAP_WITH_BZIP2
      if (packing == Packing::bzip2)
        return std::make_unique<Bunzipper>();
#endif
      throw InvalidInput(std::string("the file is compressed, and CutMap was built without ") +
                         (packing == Packing::deflate ? "zlib" : "libbz2"));
    }
  } // namespace

  ByteStream::ByteStream(const std::string &path, const std::uint64_t start, const Packing packing)
    : packing(packing)
    , n_unread(size_of_file(path))
    , buffer(packing == Packing::none ? 0 : chunk)
  {
    if (start > n_unread)
      throw InvalidInput("the file is cut short: it ends before its voxels");
    n_unread -= start;
    file.open(path, std::ios::binary);
    if (!file.seekg(static_cast<std::streamoff>(start)))
      throw InvalidInput("cannot read this file");
    if (packing != Packing::none)
      unpacker = unpacker_for(packing);
  }

  ByteStream::~ByteStream() = default;

  void
  ByteStream::check_room(const double n_bytes) const
  {
    const double best_ratio =
      packing == Packing::none ? 1 : (packing == Packing::deflate ? 1100 : 2e6);
    if (n_bytes > best_ratio * static_cast<double>(n_unread + (unpacker ? chunk : 0)))
      throw InvalidInput("the file is cut short, or its sizes are wrong: " +
                         std::to_string(n_unread) + " bytes are left for " +
                         std::to_string(static_cast<std::uint64_t>(n_bytes)) + " bytes of voxels");
  }

  std::size_t
  ByteStream::read_some(char *into, const std::size_t n_bytes)
  {
    const auto read_file = [&](char *to, const std::size_t wanted) {
      const std::size_t n = std::min<std::uint64_t>(wanted, n_unread);
      if (!file.read(to, static_cast<std::streamsize>(n)))
        throw InvalidInput("cannot read this file");
      n_unread -= n;
      return n;
    };
    if (unpacker == nullptr)
      return read_file(into, n_bytes);

    std::size_t n_done = 0;
    while (n_done < n_bytes)
      {
        if (unpacker->n_input == 0)
          unpacker->n_input = read_file(unpacker->input = buffer.data(), chunk);
        if (unpacker->has_ended)
          {
            // Line ends or zeros may follow the last member.
            if (unpacker->n_input == 0 ||
                *unpacker->input != (packing == Packing::bzip2 ? 'B' : '\x1F'))
              break;
            const auto ended = std::exchange(unpacker, unpacker_for(packing));
            unpacker->input = ended->input;
            unpacker->n_input = ended->n_input;
          }
        const bool is_starved = unpacker->n_input == 0;
        const unsigned int n =
          unpacker->unpack(into + n_done, std::min(n_bytes - n_done, 16 * chunk));
        if (is_starved && n == 0 && !unpacker->has_ended)
          throw InvalidInput("the file is cut short: it ends within its compressed data");
        n_done += n;
      }
    return n_done;
  }

  void
  ByteStream::read(char *into, const std::size_t n_bytes)
  {
    if (const std::size_t n = read_some(into, n_bytes); n < n_bytes)
      throw InvalidInput("the file is cut short, or its sizes are wrong: " +
                         std::to_string(n_bytes - n) + " bytes are missing");
  }

  void
  ByteStream::skip(std::uint64_t n_bytes)
  {
    check_room(static_cast<double>(n_bytes));
    for (std::vector<char> skipped(std::min<std::uint64_t>(n_bytes, chunk)); n_bytes > 0;
         n_bytes -= skipped.size())
      {
        skipped.resize(std::min<std::uint64_t>(n_bytes, chunk));
        read(skipped.data(), skipped.size());
      }
  }

  bool
  ByteStream::is_at_end()
  {
    // An editor may have added a line end.
    std::array<char, 8> rest{};
    const std::size_t n = read_some(rest.data(), rest.size());
    return n < rest.size() && std::all_of(rest.begin(), rest.begin() + n, [](const char c) {
             return c == '\n' || c == '\r';
           });
  }
} // namespace CutMap::internal
