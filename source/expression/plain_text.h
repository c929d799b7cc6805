#ifndef CUTMAP_EXPRESSION_PLAIN_TEXT_H
#define CUTMAP_EXPRESSION_PLAIN_TEXT_H

// Text as it may have been pasted from a document, and messages that point into it.

#include <string>
#include <vector>

namespace CutMap::internal
{
  /**
   * The text in lower-case ASCII: typographic signs become operators, superscripts become powers,
   * and any blank becomes a space.
   */
  class PlainText
  {
  public:
    /** Throws InvalidInput at a character that has no such form. */
    explicit PlainText(const std::string &utf8);

    const std::string &
    str() const
    {
      return plain;
    }

    /** The same with the letters as they were typed. */
    const std::string &
    with_case() const
    {
      return cased;
    }

    /** A short message that points at the typed character that became str()[position]. */
    std::string
    message(std::size_t position, const std::string &cause) const;

    /** Throws InvalidInput with that message. */
    [[noreturn]] void
    fail(std::size_t position, const std::string &cause) const;

  private:
    void
    append(const std::string &characters, std::size_t column);

    std::string typed;
    std::string cased;
    std::string plain;
    std::vector<unsigned int> columns;
  };

  /** In quotes, and cut down to the characters around the one with this index. */
  std::string
  excerpt(const std::string &utf8, std::size_t around = 0);

  /** Valid UTF-8 without control characters, for a message of one line. */
  std::string
  one_line(const std::string &text);
} // namespace CutMap::internal

#endif
