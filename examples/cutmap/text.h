#ifndef CUTMAP_PROGRAM_TEXT_H
#define CUTMAP_PROGRAM_TEXT_H

#include <geometry/expression/plain_text.h>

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

  using CutMap::internal::excerpt;
  using CutMap::internal::one_line;
  using CutMap::internal::PlainText;

  /** A file's content as UTF-8 with LF line ends, from UTF-8, UTF-16 or UTF-32. */
  std::string
  decode_file(const std::string &bytes);

  /** The parts between separators, without blanks at their ends. */
  std::vector<std::string>
  split(const std::string &text, char separator);
} // namespace Program

#endif
