#include <cutmap/exceptions.h>
#include <cutmap/options.h>

#include <geometry/files/bytes.h>
#include <geometry/files/text_header.h>
#include <geometry/files/word_reader.h>

#include <boost/algorithm/string/predicate.hpp>
#include <boost/algorithm/string/replace.hpp>
#include <boost/algorithm/string/trim.hpp>

#include <cmath>
#include <filesystem>
#include <utility>

namespace CutMap::internal
{
  namespace
  {
    constexpr std::size_t max_header = 1 << 20;

    std::vector<std::string>
    words_of(const std::string_view text)
    {
      std::vector<std::string> result;
      WordReader reader(text);
      for (std::string_view word = reader.word(); !word.empty(); word = reader.word())
        result.emplace_back(word);
      return result;
    }

    std::string
    squeezed(const std::string_view text)
    {
      std::string result;
      for (const std::string &word : words_of(text))
        result += lower_case(word);
      return result;
    }

    bool
    is_list(const std::string &value)
    {
      const std::vector<std::string> words = words_of(value);
      return !words.empty() && words.size() < 3 && is_keyword(words[0], "list");
    }
  } // namespace

  TextHeader::TextHeader(const std::string &path, const Format format)
    : path(path)
  {
    const bool is_nrrd = format == Format::nrrd;
    const bool is_detached = extension_of(path) == ".nhdr";
    const std::string text = without_utf16(start_of_file(path, max_header));
    WordReader reader(text);
    bool has_magic = !is_nrrd;
    bool is_in_list = false;
    for (unsigned int number = 1; reader.position < text.size(); ++number)
      {
        std::string line(reader.rest_of_line());
        size = reader.position;
        if (size == max_header)
          throw LimitExceeded("the header is longer than the limit of " +
                              std::to_string(max_header) + " bytes");
        const std::string bare = squeezed(line);
        if (bare.empty() && is_nrrd && !is_detached && !fields.empty())
          return;
        if (bare.empty() || bare[0] == '#')
          continue;
        boost::replace_all(line, "\xC2\xA0", " ");
        const std::size_t end = line.find(is_nrrd ? ':' : '=');
        if (!std::exchange(has_magic, true))
          {
            if (!boost::starts_with(bare, "nrrd"))
              throw InvalidInput("this is no NRRD file, since it does not begin with NRRD");
          }
        else if (is_in_list)
          list.push_back(line);
        else if (end == std::string::npos)
          throw InvalidInput("line " + std::to_string(number) + ": expected a name, '" +
                             (is_nrrd ? ':' : '=') + "' and a value");
        else if (!is_nrrd || line.compare(end, 2, ":=") != 0)
          {
            const std::string name = squeezed(line.substr(0, end));
            const Field found{boost::trim_copy(line.substr(0, end)),
                              boost::trim_copy(line.substr(end + 1)),
                              number};
            if (const auto [entry, is_new] = fields.emplace(name, found);
                !is_new && entry->second.value != found.value && name != "comment")
              fail(name, "line " + std::to_string(number) + " gives it another value");
            is_in_list = (name == "datafile" || name == "elementdatafile") && is_list(found.value);
            if (name == "elementdatafile" && is_keyword(found.value, "local"))
              return;
          }
      }
  }

  const TextHeader::Field &
  TextHeader::field(const std::string &name) const
  {
    if (!has(name))
      throw InvalidInput("the header is cut short, or lacks the field '" + name + "'");
    return fields.at(name);
  }

  void
  TextHeader::fail(const std::string &name, const std::string &message) const
  {
    throw InvalidInput("line " + std::to_string(field(name).line) + ", " + field(name).name + ": " +
                       message);
  }

  std::string
  TextHeader::any_of(const std::initializer_list<const char *> names) const
  {
    return *std::find_if(
      names.begin(), names.end() - 1, [&](const char *name) { return has(name); });
  }

  std::vector<std::string>
  TextHeader::words(const std::string &name) const
  {
    std::string value = lower_case(field(name).value);
    // Outside brackets, a comma is a decimal one.
    const bool has_brackets = value.find('(') != std::string::npos;
    std::replace_if(
      value.begin(),
      value.end(),
      [&](const char c) { return c == '(' || c == ')' || (c == ',' && has_brackets); },
      ' ');
    return words_of(value);
  }

  std::string
  TextHeader::keyword(const std::string &name) const
  {
    return squeezed(field(name).value);
  }

  std::vector<double>
  TextHeader::numbers(const std::string &name, const std::size_t n) const
  {
    std::vector<double> result;
    for (const std::string &word : words(name))
      if (const std::optional<double> number = number_in(word))
        result.push_back(*number);
      else if (word != "none")
        fail(name, "'" + printable(word) + "' is not a number");
    if (result.size() != n)
      fail(name,
           "expected " + std::to_string(n) + " numbers, but found " +
             std::to_string(result.size()));
    return result;
  }

  std::vector<std::int64_t>
  TextHeader::integers(const std::string &name, const std::size_t n) const
  {
    std::vector<std::int64_t> result;
    for (const double number : numbers(name, n))
      if (std::abs(number) < 1e15 && number == std::floor(number))
        result.push_back(static_cast<std::int64_t>(number));
      else
        fail(name, "expected whole numbers below 1e15");
    return result;
  }

  std::vector<std::string>
  TextHeader::data_files(const std::string &name) const
  {
    const std::string &value = field(name).value;
    std::vector<std::string> names = is_list(value) ? list : std::vector{value};
    const std::vector<std::string> parts = words_of(value);
    if (const std::size_t percent = value.find('%'); parts.size() >= 4 && percent < parts[0].size())
      {
        const std::string &pattern = parts[0];
        const std::size_t end = pattern.find_first_not_of("0123456789", percent + 1);
        std::array<long, 3> range{};
        for (unsigned int i = 0; i < 3; ++i)
          range[i] =
            std::clamp(std::strtol(parts[i + 1].c_str(), nullptr, 10), -(1L << 30), 1L << 30);
        const auto [first, last, step] = range;
        if (end > percent + 3 || pattern[end] != 'd' || step == 0 ||
            (last - first) / step >= Limits::voxels_per_side)
          fail(name,
               "expected a pattern such as slice%03d.raw, the first and last number, and a step");
        const std::size_t width = std::strtoul(&pattern[percent + 1], nullptr, 10);
        names.clear();
        for (long i = first; step > 0 ? i <= last : i >= last; i += step)
          {
            std::string number = std::to_string(i);
            number.insert(
              0, width - std::min(width, number.size()), pattern[percent + 1] == '0' ? '0' : ' ');
            names.push_back(std::string(pattern).replace(percent, end + 1 - percent, number));
          }
      }
    for (std::string &each : names)
      {
        // A header from Windows may have backslashes, and a user may have added quotes.
        std::replace(each.begin(), each.end(), '\\', '/');
        boost::trim_if(each, [](const char c) { return c == '"'; });
        each = (std::filesystem::path(path).parent_path() / each).string();
      }
    return names;
  }
} // namespace CutMap::internal
