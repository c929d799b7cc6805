#include "report.h"

#include "text.h"

#include <algorithm>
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

    template <typename Number>
    void
    print_list(const std::vector<Number> &numbers, const char *separator, std::ostream &out)
    {
      for (std::size_t i = 0; i < numbers.size(); ++i)
        out << (i == 0 ? "" : separator) << numbers[i];
    }

    void
    print_image_json(const ImageSummary &image, std::ostream &out)
    {
      out << "{\"file\": " << json_string(image.path) << ", \"sizes\": [";
      print_list(image.sizes, ", ", out);
      out << "], \"spacing\": [";
      print_list(image.spacing, ", ", out);
      out << "], \"range\": [" << image.range.first << ", " << image.range.second
          << "], \"histogram\": [";
      print_list(image.histogram, ", ", out);
      out << "], \"threshold\": " << image.threshold << '}';
    }

    void
    print_summary(const ImageSummary &image, std::ostream &out)
    {
      constexpr std::size_t longest_bar = 40;
      out << one_line(image.path) << ": ";
      print_list(image.sizes, " x ", out);
      out << " voxels of " << std::setprecision(7);
      print_list(image.spacing, " x ", out);
      out << (image.has_spacing ? "" : " (the file has no spacing; see --spacing)") << "\n\n"
          << "   grey from      voxels\n"
          << std::setprecision(5);
      const std::vector<std::size_t> &counts = image.histogram;
      const std::size_t most = *std::max_element(counts.begin(), counts.end());
      const double width =
        (image.range.second - image.range.first) / static_cast<double>(counts.size());
      for (unsigned int bin = 0; bin < counts.size(); ++bin)
        out << std::setw(12) << image.range.first + bin * width << std::setw(12) << counts[bin]
            << (counts[bin] > 0 ? " " : "")
            << std::string((longest_bar * counts[bin] + most - 1) / most, '#') << '\n';
      out << std::setw(12) << image.range.second << "\n\nOtsu's threshold: " << std::setprecision(9)
          << image.threshold << "\n\n";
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
      for (std::size_t i = 0; i < settings.images.size(); ++i)
        print_image_json(settings.images[i], out << (i == 0 ? "],\n \"images\": [" : ", "));
      out << "],\n \"fallback_cells\": " << totals.fallback_cells << "}\n";
    }

    void
    print_table(const Settings &settings, const Totals &totals, std::ostream &out)
    {
      for (const ImageSummary &image : settings.images)
        print_summary(image, out);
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
