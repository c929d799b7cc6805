#ifndef CUTMAP_PROGRAM_ARGUMENTS_H
#define CUTMAP_PROGRAM_ARGUMENTS_H

#include <map>
#include <string>
#include <vector>

namespace Program
{
  /** The values given for each option, as typed. A switch has the value "true". */
  using Arguments = std::map<std::string, std::vector<std::string>>;

  /** Reads the command line and the parameter file that it names. Flags replace its entries. */
  Arguments
  read_arguments(const std::vector<std::string> &words);

  std::string
  help_text();
} // namespace Program

#endif
