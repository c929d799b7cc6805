#include <cutmap/exceptions.h>

#include <geometry/files/bytes.h>
#include <geometry/files/word_reader.h>

#include <boost/locale/encoding_utf.hpp>

#include <charconv>

namespace CutMap::internal
{
  namespace
  {
    bool
    is_line_end(const char c)
    {
      return c == '\n' || c == '\r';
    }

    /** The bytes of a space at the start of @p text: ASCII, no-break, or a byte order mark. */
    std::size_t
    space_length(const std::string_view text)
    {
      const auto first = static_cast<unsigned char>(text[0]);
      if (first < 0x80)
        return first <= ' ' ? 1 : 0;
      return text.substr(0, 2) == "\xC2\xA0" ? 2 : (text.substr(0, 3) == "\xEF\xBB\xBF" ? 3 : 0);
    }

    template <typename Number>
    bool
    parse(std::string_view text, Number &result)
    {
      text.remove_prefix(text.size() > 1 && text[0] == '+' && text[1] != '-' ? 1 : 0);
      const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), result);
      return error == std::errc() && end == text.data() + text.size();
    }
  } // namespace

  bool
  is_keyword(const std::string_view word, const std::string_view keyword)
  {
    return std::equal(
      word.begin(), word.end(), keyword.begin(), keyword.end(), [](const char a, const char b) {
        return a == b || (a >= 'A' && a <= 'Z' && a - 'A' + 'a' == b);
      });
  }

  std::string
  without_utf16(std::string bytes)
  {
    const bool is_big_endian = bytes.compare(0, 2, "\xFE\xFF") == 0;
    if (!is_big_endian && bytes.compare(0, 2, "\xFF\xFE") != 0)
      return bytes;
    std::u16string units;
    for (std::size_t i = 2; i + 1 < bytes.size(); i += 2)
      units += number_at<char16_t>(&bytes[i], is_big_endian);
    return boost::locale::conv::utf_to_utf<char>(units);
  }

  std::optional<double>
  number_in(const std::string_view word)
  {
    double result = 0;
    if (parse(word, result))
      return result;
    std::string with_point(word);
    std::replace(with_point.begin(), with_point.end(), ',', '.');
    return parse(with_point, result) ? std::optional(result) : std::nullopt;
  }

  std::string
  printable(const std::string_view text, const std::size_t max_size)
  {
    std::string shown(text.substr(0, max_size));
    std::replace_if(
      shown.begin(), shown.end(), [](const unsigned char c) { return c < ' ' || c > '~'; }, '?');
    return shown;
  }

  WordReader::WordReader(const std::string_view text)
    : text(text)
  {
  }

  std::string_view
  WordReader::next_word(const bool crosses_lines)
  {
    while (position < text.size() && (crosses_lines || !is_line_end(text[position])))
      if (const std::size_t length = space_length(text.substr(position)); length > 0)
        position += length;
      else if (text[position] == '\\' && position + 1 < text.size() &&
               is_line_end(text[position + 1]))
        position += text.substr(position + 1, 2) == "\r\n" ? 3 : 2;
      else
        break;
    const std::size_t start = position;
    while (position < text.size() && space_length(text.substr(position)) == 0 &&
           (crosses_lines || text[position] != '#'))
      ++position;
    return text.substr(start, position - start);
  }

  std::string_view
  WordReader::word()
  {
    return next_word(true);
  }

  std::string_view
  WordReader::word_in_line()
  {
    return next_word(false);
  }

  std::string_view
  WordReader::rest_of_line()
  {
    const std::size_t end =
      std::find_if(text.begin() + position, text.end(), is_line_end) - text.begin();
    std::string_view line = text.substr(position, end - position);
    position = std::min(end + (text.substr(end, 2) == "\r\n" ? 2 : 1), text.size());
    line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
    return line.substr(0, line.find_last_not_of(" \t") + 1);
  }

  void
  WordReader::expect(const std::string_view keyword)
  {
    if (const std::string_view found = word(); !is_keyword(found, keyword))
      refuse(found, '\'' + std::string(keyword) + '\'');
  }

  double
  WordReader::number(const std::string_view word) const
  {
    const std::optional<double> result = number_in(word);
    if (!result || !std::isfinite(*result))
      refuse(word, result ? "a finite number" : "a number");
    return *result;
  }

  double
  WordReader::coordinate(const std::string_view word)
  {
    const double result = number(word);
    unsigned int digits = 0;
    unsigned int decimals = 0;
    bool is_past_point = false;
    for (const char c : word)
      if (c >= '0' && c <= '9')
        {
          digits += digits > 0 || c != '0' ? 1 : 0;
          decimals += is_past_point ? 1 : 0;
        }
      else if (c == 'e' || c == 'E')
        {
          decimals = 0;
          break;
        }
      else
        is_past_point |= c == '.' || c == ',';
    largest = std::max(largest, std::abs(result));
    most_digits = std::max(most_digits, digits);
    least_decimals = std::min(least_decimals, decimals);
    most_decimals = std::max(most_decimals, decimals);
    return result;
  }

  std::int64_t
  WordReader::integer(const std::string_view word) const
  {
    std::int64_t result = 0;
    if (!parse(word, result))
      refuse(word, "a whole number");
    return result;
  }

  double
  WordReader::precision() const
  {
    // Programs write at least 6 digits, or a fixed number of decimals. Shorter numbers were typed.
    if (least_decimals == most_decimals && most_decimals >= 4)
      return std::pow(10., -1. * most_decimals);
    return most_digits >= 6 ? std::pow(10., std::floor(std::log10(largest)) + 1 - most_digits) : 0;
  }

  void
  WordReader::fail(const std::string &message) const
  {
    std::size_t line = 1;
    for (std::size_t i = 0; i < position; ++i)
      line += is_line_end(text[i]) && text.substr(i, 2) != "\r\n" ? 1 : 0;
    throw InvalidInput("line " + std::to_string(line) + ": " + message);
  }

  void
  WordReader::refuse(const std::string_view found, const std::string &wanted) const
  {
    if (position == text.size() && found.empty())
      fail("the file is cut short: it ends where " + wanted + " should follow");
    fail("expected " + wanted + ", but found " +
         (found.empty() ? "the end of the line" : '\'' + printable(found) + '\''));
  }
} // namespace CutMap::internal
