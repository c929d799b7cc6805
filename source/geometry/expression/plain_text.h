#ifndef CUTMAP_GEOMETRY_EXPRESSION_PLAIN_TEXT_H
#define CUTMAP_GEOMETRY_EXPRESSION_PLAIN_TEXT_H

// Converts text that may have been pasted from a document to ASCII, and makes error messages that
// point into the original.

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
    /** Throws InvalidInput if a character has no ASCII equivalent. */
    explicit PlainText(const std::string &utf8);

    const std::string &
    str() const
    {
      return plain;
    }

    /** Like str(), but with the letters in the case in which they were typed. */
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

  /** The text in quotes, shortened to 60 characters around the one with the index @p around. */
  std::string
  excerpt(const std::string &utf8, std::size_t around = 0);

  /** The text as valid UTF-8 with spaces for control characters, for a message of one line. */
  std::string
  one_line(const std::string &text);
} // namespace CutMap::internal

#endif
