#include "text.h"

#include <boost/algorithm/string.hpp>
#include <boost/locale/encoding_utf.hpp>

#include <cctype>
#include <optional>
#include <string_view>

namespace Program
{
  namespace
  {
    using boost::locale::conv::utf_to_utf;

    constexpr char32_t replacement_character = 0xFFFD;

    std::u32string
    code_points(const std::string &utf8)
    {
      namespace utf = boost::locale::utf;
      std::u32string result;
      for (auto next = utf8.begin(); next != utf8.end();)
        {
          const auto first = next;
          const utf::code_point c = utf::utf_traits<char>::decode(next, utf8.end());
          const bool valid = c != utf::illegal && c != utf::incomplete;
          result += valid ? c : replacement_character;
          if (!valid)
            next = first + 1;
        }
      return result;
    }

    std::optional<std::string>
    plain_form(const char32_t c)
    {
      static constexpr std::pair<std::u32string_view, const char *> forms[] = {
        {U"\t\n\r\u00A0\u2002\u2003\u2009\u200A\u200B\u202F\uFEFF", " "},
        {U"\u2212\u2013\u2010\u2011", "-"},
        {U"\u00D7\u00B7\u22C5\u2217", "*"},
        {U"\u00F7\u2215", "/"},
        {U"\u03C0", "pi"},
        {U"\u221A", "sqrt"},
        {U"\u2264", "<="},
        {U"\u2265", ">="}};
      for (const auto &[characters, form] : forms)
        if (characters.find(c) != std::u32string_view::npos)
          return form;
      if (c >= ' ' && c <= '~')
        return std::string(1, static_cast<char>(std::tolower(static_cast<int>(c))));
      return std::nullopt;
    }

    /** The character that @p c is the superscript of, or 0. */
    char
    lowered(const char32_t c)
    {
      constexpr std::u32string_view raised =
        U"\u2070\u00B9\u00B2\u00B3\u2074\u2075\u2076\u2077\u2078\u2079\u207B";
      const std::size_t index = raised.find(c);
      return index == std::u32string_view::npos ? '\0' : "0123456789-"[index];
    }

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

  PlainText::PlainText(const std::string &utf8)
    : typed(utf8)
  {
    const std::u32string text = code_points(utf8);
    for (std::size_t i = 0; i < text.size(); ++i)
      if (lowered(text[i]) != 0)
        {
          if (i == 0 || lowered(text[i - 1]) == 0)
            append("^(", i);
          append({lowered(text[i])}, i);
          if (lowered(text[i + 1]) == 0)
            append(")", i);
        }
      else if (text[i] == '*' && text[i + 1] == '*')
        append("^", i++);
      else if (const auto form = plain_form(text[i]))
        append(*form, i);
      else
        {
          append("?", i);
          fail(plain.size() - 1,
               text[i] == replacement_character
                 ? "a byte that is not UTF-8; save the text as UTF-8"
                 : "unknown character '" + utf_to_utf<char>(text.substr(i, 1)) + "'");
        }
  }

  const std::string &
  PlainText::str() const
  {
    return plain;
  }

  void
  PlainText::fail(const std::size_t position, const std::string &cause) const
  {
    const std::string place =
      position < columns.size() ? "character " + std::to_string(columns[position] + 1) : "the end";
    throw BadInput("at " + place + " of '" + typed + "': " + cause);
  }

  void
  PlainText::append(const std::string &characters, const std::size_t column)
  {
    plain += characters;
    columns.resize(plain.size(), column);
  }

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

  std::string
  one_line(const std::string &text)
  {
    std::u32string result = code_points(text);
    for (char32_t &c : result)
      if (c < ' ' || (c >= 0x7F && c < 0xA0))
        c = ' ';
    return utf_to_utf<char>(result);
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
