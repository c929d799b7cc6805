#ifndef CUTMAP_PROGRAM_REPORT_H
#define CUTMAP_PROGRAM_REPORT_H

#include "settings.h"
#include "totals.h"

#include <string>

namespace Program
{
  /** The results as a table or as JSON, as the settings ask. */
  std::string
  report(const Settings &settings, const Totals &totals);
} // namespace Program

#endif
