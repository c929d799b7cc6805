#ifndef CUTMAP_PROGRAM_INTEGRATION_H
#define CUTMAP_PROGRAM_INTEGRATION_H

#include "settings.h"
#include "totals.h"

namespace Program
{
  /** Integrates over each region, and writes the VTU files if the settings ask for them. */
  Totals
  integrate(const Settings &settings);
} // namespace Program

#endif
