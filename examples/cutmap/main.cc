#include "arguments.h"
#include "integration.h"
#include "report.h"
#include "settings.h"
#include "text.h"

#include <iostream>

namespace
{
  void
  warn_of_formulas(const Program::Settings &settings)
  {
    for (const Program::Formula &formula : settings.level_sets)
      for (const std::string &message : formula.warnings())
        std::cerr << "cutmap: " << formula.warning_label << message << '\n';
    // An integrand may well be a condition, which is 0 or 1.
    if (settings.integrand)
      for (const std::string &message : settings.integrand->warnings())
        if (message.find("as a level set") == std::string::npos)
          std::cerr << "cutmap: warning: --integrand " << message << '\n';
  }

  std::string
  run(const std::vector<std::string> &words)
  {
    using namespace Program;
    const Arguments arguments = read_arguments(words);
    if (arguments.count("help") != 0)
      return help_text();
    if (arguments.count("version") != 0)
      return "cutmap " CUTMAP_PROGRAM_VERSION "\n";
    const Settings settings(arguments);
    warn_of_formulas(settings);
    return report(settings, integrate(settings));
  }

  int
  fail(const std::string &message, const int status)
  {
    std::cerr << "cutmap: " << Program::one_line(message) << '\n';
    return status;
  }
} // namespace

int
main(int argc, char **argv)
{
  try
    {
      std::cout << run({argv + 1, argv + argc}) << std::flush;
      return std::cout ? 0 : fail("cannot write the report", 1);
    }
  catch (const Program::BadInput &error)
    {
      return fail(error.what(), 2);
    }
  catch (const std::exception &error)
    {
      return fail(error.what(), 1);
    }
}
