#include "report.h"

#include "text.h"

#include <iomanip>
#include <sstream>

namespace Program
{
  namespace
  {
    std::string
    json_string(const std::string &text)
    {
      std::ostringstream out;
      out << '"' << std::hex << std::setfill('0');
      for (const char c : text)
        if (c == '"' || c == '\\')
          out << '\\' << c;
        else if (static_cast<unsigned char>(c) < ' ')
          out << "\\u" << std::setw(4) << static_cast<int>(c);
        else
          out << c;
      out << '"';
      return out.str();
    }

    double
    min_weight(const RegionTotals &region)
    {
      return region.nodes == 0 ? 0 : region.min_weight;
    }

    void
    print_json(const Settings &settings, const Totals &totals, std::ostream &out)
    {
      out << std::setprecision(17) << "{\"results\": [";
      for (std::size_t r = 0; r < totals.regions.size(); ++r)
        {
          const RegionTotals &region = totals.regions[r];
          out << (r == 0 ? "" : ",\n             ")
              << "{\"region\": " << json_string(settings.regions[r].typed)
              << ", \"integral\": " << region.integral.value() << ", \"nodes\": " << region.nodes
              << ", \"min_weight\": " << min_weight(region);
          if (settings.options.tolerance)
            out << ", \"error_estimate\": " << region.error_estimate;
          out << '}';
        }
      out << "],\n \"fallback_cells\": " << totals.fallback_cells << "}\n";
    }

    void
    print_table(const Settings &settings, const Totals &totals, std::ostream &out)
    {
      int width = 6;
      for (const NamedRegion &region : settings.regions)
        width = std::max(width, static_cast<int>(region.typed.size()));

      const auto print_row = [&](const std::string &name,
                                 const auto &integral,
                                 const auto &nodes,
                                 const auto &weight,
                                 const auto &estimate) {
        out << std::left << std::setw(width) << name << std::right << std::setprecision(17)
            << std::setw(26) << integral << std::setw(13) << nodes << std::setprecision(3)
            << std::setw(13) << weight;
        if (settings.options.tolerance)
          out << std::setw(17) << estimate;
        out << '\n';
      };
      print_row("region", "integral", "nodes", "min weight", "error estimate");
      for (std::size_t r = 0; r < totals.regions.size(); ++r)
        {
          const RegionTotals &region = totals.regions[r];
          print_row(one_line(settings.regions[r].typed),
                    region.integral.value(),
                    region.nodes,
                    min_weight(region),
                    region.error_estimate);
        }
      out << "cells that fell back to low order: " << totals.fallback_cells << '\n';
    }
  } // namespace

  std::string
  report(const Settings &settings, const Totals &totals)
  {
    for (const RegionTotals &region : totals.regions)
      if (!std::isfinite(region.integral.value() + region.error_estimate))
        throw BadInput("--integrand: the integral is too large for a double");

    std::ostringstream out;
    (settings.json ? print_json : print_table)(settings, totals, out);
    return out.str();
  }
} // namespace Program
