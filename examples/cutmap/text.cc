#include "text.h"

#include <boost/algorithm/string.hpp>
#include <boost/locale/encoding_utf.hpp>

namespace Program
{
  namespace
  {
    using boost::locale::conv::utf_to_utf;

    template <typename Unit>
    std::string
    decode_units(const std::string &bytes, const bool big_endian)
    {
      if (bytes.size() % sizeof(Unit) != 0)
        throw BadInput("the file ends within a character of UTF-16 or UTF-32");
      std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
      for (std::size_t i = 0; i < bytes.size(); ++i)
        {
          const std::size_t place = i % sizeof(Unit);
          units[i / sizeof(Unit)] |= static_cast<Unit>(static_cast<unsigned char>(bytes[i]))
                                     << 8 * (big_endian ? sizeof(Unit) - 1 - place : place);
        }
      try
        {
          return utf_to_utf<char>(units, boost::locale::conv::stop);
        }
      catch (const boost::locale::conv::conversion_error &)
        {
          throw BadInput("the file is not text in UTF-8, UTF-16 or UTF-32");
        }
    }

    /** Without a byte-order mark, the zero bytes of a first ASCII character tell the encoding. */
    std::string
    to_utf8(const std::string &bytes)
    {
      const auto byte = [&](const std::size_t i) {
        return i < bytes.size() ? static_cast<unsigned char>(bytes[i]) : 1;
      };
      const bool big_endian = byte(0) == 0 || (byte(0) == 0xFE && byte(1) == 0xFF);
      const bool little_endian = byte(1) == 0 || (byte(0) == 0xFF && byte(1) == 0xFE);
      if (!big_endian && !little_endian)
        return bytes;
      const std::size_t high_half = big_endian ? 0 : 2;
      return byte(high_half) == 0 && byte(high_half + 1) == 0
               ? decode_units<char32_t>(bytes, big_endian)
               : decode_units<char16_t>(bytes, big_endian);
    }
  } // namespace

  std::string
  decode_file(const std::string &bytes)
  {
    std::string text = to_utf8(bytes);
    if (text.find('\0') != std::string::npos)
      throw BadInput("the file is not text");
    boost::erase_all(text, "\xEF\xBB\xBF");
    boost::replace_all(text, "\r\n", "\n");
    boost::replace_all(text, "\r", "\n");
    return text;
  }

  std::vector<std::string>
  split(const std::string &text, const char separator)
  {
    std::vector<std::string> parts;
    boost::split(parts, text, [&](const char c) { return c == separator; });
    for (std::string &part : parts)
      boost::trim(part);
    return parts;
  }
} // namespace Program
