#ifndef CUTMAP_PROGRAM_TEXT_H
#define CUTMAP_PROGRAM_TEXT_H

#include <stdexcept>
#include <string>
#include <vector>

namespace Program
{
  /** A fault in what the user gave. It ends the program with status 2. */
  class BadInput : public std::runtime_error
  {
  public:
    using std::runtime_error::runtime_error;
  };

  /**
   * Text as it may have been pasted from a document, reduced to lower-case ASCII: typographic
   * signs become operators, superscripts become powers, and any blank becomes a space.
   */
  class PlainText
  {
  public:
    /** Throws BadInput at a character that has no such form. */
    explicit PlainText(const std::string &utf8);

    const std::string &
    str() const;

    /** Throws BadInput, pointing at the typed character that became str()[position]. */
    [[noreturn]] void
    fail(std::size_t position, const std::string &cause) const;

  private:
    void
    append(const std::string &characters, std::size_t column);

    std::string typed;
    std::string plain;
    std::vector<std::size_t> columns;
  };

  /** A file's content as UTF-8 with LF line ends, from UTF-8, UTF-16 or UTF-32. */
  std::string
  decode_file(const std::string &bytes);

  /** Valid UTF-8 without control characters, for a message of one line. */
  std::string
  one_line(const std::string &text);

  /** The parts between separators, without blanks at their ends. */
  std::vector<std::string>
  split(const std::string &text, char separator);
} // namespace Program

#endif
