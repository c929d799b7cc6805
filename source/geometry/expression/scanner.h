#ifndef CUTMAP_GEOMETRY_EXPRESSION_SCANNER_H
#define CUTMAP_GEOMETRY_EXPRESSION_SCANNER_H

// Reads a text token by token, for a parser.

#include <geometry/expression/plain_text.h>

#include <algorithm>
#include <string>

namespace CutMap::internal
{
  /** A reading position in the text of a formula or a region. It skips spaces after each token. */
  class Scanner
  {
  public:
    explicit Scanner(const std::string &typed)
      : text(typed)
    {
      advance(0);
    }

    /** The character @p ahead places after the position, or 0 past the end. */
    char
    peek(const std::size_t ahead = 0) const
    {
      return position + ahead < text.str().size() ? text.str()[position + ahead] : '\0';
    }

    /** Returns the next @p n characters and moves past them. */
    std::string
    advance(const std::size_t n)
    {
      std::string passed = text.str().substr(position, n);
      position = std::min(text.str().find_first_not_of(' ', position + n), text.str().size());
      return passed;
    }

    bool
    accept(const std::string &token)
    {
      const bool found = text.str().compare(position, token.size(), token) == 0;
      if (found)
        advance(token.size());
      return found;
    }

    /** Reads a run of letters, digits and underscores, which may be empty. */
    std::string
    word()
    {
      const std::size_t end =
        text.str().find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_", position);
      return advance(std::min(end, text.str().size()) - position);
    }

    /** As accept(), but only if no letter, digit or underscore follows. */
    bool
    accept_word(const std::string &token)
    {
      const std::size_t start = position;
      const bool found = word() == token;
      position = found ? position : start;
      return found;
    }

  protected:
    const PlainText text;
    std::size_t position = 0;
  };
} // namespace CutMap::internal

#endif
