#include <cutmap/exceptions.h>

#include <geometry/expression/plain_text.h>

#include <boost/locale/encoding_utf.hpp>

#include <algorithm>
#include <optional>
#include <string_view>

namespace CutMap::internal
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
        return std::string(1, static_cast<char>(c));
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

  std::string
  PlainText::message(const std::size_t position, const std::string &cause) const
  {
    const bool is_inside = position < columns.size();
    const std::size_t column = is_inside ? columns[position] : typed.size();
    return "at " + (is_inside ? "character " + std::to_string(column + 1) : "the end") + " of " +
           excerpt(typed, column) + ": " + cause;
  }

  void
  PlainText::fail(const std::size_t position, const std::string &cause) const
  {
    throw InvalidInput(message(position, cause));
  }

  void
  PlainText::append(const std::string &characters, const std::size_t column)
  {
    cased += characters;
    for (const char c : characters)
      plain += c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    columns.resize(plain.size(), static_cast<unsigned int>(column));
  }

  std::string
  excerpt(const std::string &utf8, const std::size_t around)
  {
    constexpr std::size_t length = 60;
    const std::u32string text = code_points(utf8);
    const std::size_t end = std::min(std::max(around + length / 2, length), text.size());
    const std::size_t start = end - std::min(end, length);
    return (start > 0 ? "'..." : "'") +
           one_line(utf_to_utf<char>(text.substr(start, end - start))) +
           (end < text.size() ? "...'" : "'");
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

} // namespace CutMap::internal
