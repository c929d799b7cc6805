#ifndef CUTMAP_GEOMETRY_FILES_WORD_READER_H
#define CUTMAP_GEOMETRY_FILES_WORD_READER_H

// Reads the words and numbers of a text file, with any line ending and in any locale.

#include <numerics/base/vec3.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace CutMap::internal
{
  /** Whether @p word is @p keyword, which is in lower case, in any case. */
  bool
  is_keyword(std::string_view word, std::string_view keyword);

  /** Text with a UTF-16 byte order mark becomes UTF-8. Other bytes stay as they are. */
  std::string
  without_utf16(std::string bytes);

  /** It is empty unless the whole word is a number. A decimal comma counts as a point. */
  std::optional<double>
  number_in(std::string_view word);

  /** The start of a text for a message, with question marks for all but plain characters. */
  std::string
  printable(std::string_view text, std::size_t max_size = 40);

  class WordReader
  {
  public:
    /** The text must outlive the reader. */
    explicit WordReader(std::string_view text);

    /** The next word on any line. It is empty at the end of the text. */
    std::string_view
    word();

    /** The same, but it is empty at the end of the line, and at a comment that starts with #. */
    std::string_view
    word_in_line();

    /** Moves past the line's end, and returns the rest of the line without blanks at its ends. */
    std::string_view
    rest_of_line();

    void
    expect(std::string_view keyword);

    /** As number_in(), and it is finite. */
    double
    number(std::string_view word) const;

    /** As number(), and it counts towards precision(). */
    double
    coordinate(std::string_view word);

    std::int64_t
    integer(std::string_view word) const;

    /** The last decimal place that the coordinates were written to, or 0 if they look exact. */
    double
    precision() const;

    /** Throws InvalidInput with the current line's number. */
    [[noreturn]] void
    fail(const std::string &message) const;

    /** Fails because @p found is not what was @p wanted. */
    [[noreturn]] void
    refuse(std::string_view found, const std::string &wanted) const;

    const std::string_view text;
    std::size_t position = 0;

  private:
    std::string_view
    next_word(bool crosses_lines);

    double largest = 0;
    unsigned int most_digits = 0;
    unsigned int least_decimals = ~0U;
    unsigned int most_decimals = 0;
  };
} // namespace CutMap::internal

#endif
