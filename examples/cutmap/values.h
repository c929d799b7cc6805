#ifndef CUTMAP_PROGRAM_VALUES_H
#define CUTMAP_PROGRAM_VALUES_H

// Turns the text of an option into its value.

#include "arguments.h"
#include "text.h"

#include <cmath>
#include <cstdlib>

namespace Program
{
  enum class Count
  {
    optional,
    one,
    several
  };

  /** Hands each value of an option to @p use, and adds the option's name to its complaints. */
  template <typename Use>
  void
  read(const Arguments &arguments, const std::string &name, const Count count, const Use &use)
  {
    try
      {
        const auto entry = arguments.find(name);
        if (entry == arguments.end())
          {
            if (count != Count::optional)
              throw BadInput("this option is required; see --help");
            return;
          }
        if (count != Count::several && entry->second.size() > 1)
          throw BadInput("given more than once");
        for (const std::string &value : entry->second)
          use(value);
      }
    catch (const std::runtime_error &error)
      {
        throw BadInput("--" + name + ": " + error.what());
      }
  }

  inline double
  to_number(const std::string &text)
  {
    char *end = nullptr;
    const double value = std::strtod(text.c_str(), &end);
    if (text.empty() || *end != '\0' || !std::isfinite(value))
      throw BadInput(excerpt(text) + " is not a finite number" +
                     (*end == ',' ? "; decimals take a point" : ""));
    return value;
  }

  inline unsigned int
  to_integer(const std::string &typed, const unsigned int min, const unsigned int max)
  {
    const double value = to_number(PlainText(typed).str());
    if (value != std::floor(value) || value < min || value > max)
      throw BadInput(excerpt(typed) + " is not a whole number from " + std::to_string(min) +
                     " to the limit of " + std::to_string(max));
    return static_cast<unsigned int>(value);
  }

  inline bool
  to_bool(const std::string &typed)
  {
    const std::string word = PlainText(typed).str();
    if (word == "true" || word == "yes" || word == "on" || word == "1")
      return true;
    if (word == "false" || word == "no" || word == "off" || word == "0")
      return false;
    throw BadInput(excerpt(typed) + " is neither true nor false");
  }

} // namespace Program

#endif
