#include "settings.h"

#include "region_reader.h"
#include "values.h"

#include <cmath>
#include <filesystem>

namespace Program
{
  namespace
  {
    constexpr unsigned int max_cells = 1 << 27;

    /** A triangulation with a DoFHandler takes about a kilobyte a cell. */
    constexpr unsigned int max_cells_in_mesh = 1 << 23;
    constexpr unsigned int max_dofs = 1 << 27;

    /** The highest total degree whose space is within the library's limit in 3D. */
    constexpr unsigned int max_compression = 21;

    std::vector<Axis>
    to_axes(const std::string &typed)
    {
      const std::string not_a_range =
        "' in '" + typed + "' is not a range lo:hi; decimals take a point";
      std::vector<Axis> axes;
      for (const std::string &range : split(PlainText(typed).str(), ','))
        {
          const std::vector<std::string> ends = split(range, ':');
          if (ends.size() != 2)
            throw BadInput(std::string("'").append(range).append(not_a_range));
          const Axis axis{to_number(ends[0]), to_number(ends[1])};
          if (axis.lower >= axis.upper)
            throw BadInput("the range '" + range + "' is empty");
          // Volumes and their squares must be representable.
          if (axis.upper - axis.lower < 1e-40 || axis.upper - axis.lower > 1e40)
            throw BadInput("the length of '" + range + "' is outside 1e-40 to 1e40");
          axes.push_back(axis);
        }
      if (axes.size() > 3)
        throw BadInput(std::to_string(axes.size()) + " ranges, and the limit is 3");
      return axes;
    }

    void
    set_cells(const std::string &typed, std::vector<Axis> &axes)
    {
      const std::vector<std::string> counts = split(PlainText(typed).str(), ',');
      if (counts.size() != 1 && counts.size() != axes.size())
        throw BadInput(std::to_string(counts.size()) + " numbers for a box in " +
                       std::to_string(axes.size()) + "D");
      for (std::size_t d = 0; d < axes.size(); ++d)
        axes[d].cells = to_integer(counts[counts.size() == 1 ? 0 : d], 1, max_cells);
    }

    std::string
    to_prefix(const std::string &typed)
    {
      const std::filesystem::path folder = std::filesystem::path(typed).parent_path();
      std::error_code ignored;
      if (typed.empty())
        throw BadInput("the prefix is empty");
      if (!folder.empty() && !std::filesystem::is_directory(folder, ignored))
        throw BadInput("there is no directory '" + folder.string() + "'");
      return typed;
    }

    void
    check_size(const Settings &settings)
    {
      double n_cells = !settings.has_simplices ? 1 : (settings.axes.size() == 2 ? 2 : 5);
      double n_dofs = 1;
      for (const Axis &axis : settings.axes)
        {
          n_cells *= axis.cells;
          n_dofs *= 1. * axis.cells * settings.fe_degree.value_or(0) + 1;
          const double size = std::max(std::abs(axis.lower), std::abs(axis.upper));
          if ((axis.upper - axis.lower) / axis.cells < 1e-12 * size)
            throw BadInput("--box, --cells: a cell is narrower than 1e-12 times its coordinates");
        }
      if (n_cells > (settings.needs_mesh() ? max_cells_in_mesh : max_cells))
        throw BadInput("--cells: past the limit of " + std::to_string(max_cells) +
                       " cells in all, or " + std::to_string(max_cells_in_mesh) +
                       " with --fe-degree, --simplices or --vtu");
      if (n_dofs * static_cast<double>(settings.level_sets.size()) > max_dofs)
        throw BadInput("--cells, --fe-degree: past the limit of " + std::to_string(max_dofs) +
                       " coefficients in all level sets");
    }
  } // namespace

  Settings::Settings(const Arguments &arguments)
  {
    namespace Limits = CutMap::Limits;
    using Text = const std::string &;

    read(arguments, "box", Count::optional, [&](Text text) { axes = to_axes(text); });
    const Files files(arguments, axes.size());
    images = files.summaries;
    if (axes.empty() && files.axes.empty())
      throw BadInput("--box: this option is required; see --help");
    if (axes.empty())
      axes = files.axes;
    read(arguments, "cells", Count::optional, [&](Text text) { set_cells(text, axes); });
    read(arguments, "level-set", Count::several, [&](Text text) {
      if (level_sets.size() == Limits::level_sets)
        throw BadInput("past the limit of " + std::to_string(Limits::level_sets) + " level sets");
      if (files.level_sets.count(text) > 0)
        level_sets.push_back(files.level_sets.at(text));
      else
        level_sets.emplace_back(text, axes.size());
    });
    if (arguments.count("region") == 0 && level_sets.size() == 1 && !files.level_sets.empty())
      regions = {{axes.size() == 3 ? "volume" : "area", {CutMap::Sign::negative}},
                 {axes.size() == 3 ? "area" : "length", {CutMap::Sign::zero}}};
    else
      read(arguments, "region", Count::several, [&](Text text) {
        regions.push_back({text, read_region(text, level_sets.size())});
        if (regions.back().region.codimension() > axes.size())
          throw BadInput(excerpt(text) + " has more zeros than the box has dimensions");
      });
    read(arguments, "integrand", Count::optional, [&](Text text) {
      integrand.emplace(text, axes.size());
    });
    read(arguments, "points", Count::optional, [&](Text text) {
      points = to_integer(text, 1, Limits::points);
    });
    read(arguments, "subdivisions", Count::optional, [&](Text text) {
      options.subdivisions = to_integer(text, 1, Limits::subdivisions);
    });
    read(arguments, "tolerance", Count::optional, [&](Text text) {
      options.tolerance = to_number(PlainText(text).str());
      if (*options.tolerance <= 0 || *options.tolerance >= 1)
        throw BadInput(excerpt(text) + " is not between 0 and 1");
    });
    read(arguments, "threshold", Count::optional, [&](Text text) {
      options.refinement_threshold = to_number(PlainText(text).str());
      if (*options.refinement_threshold <= 0)
        throw BadInput(excerpt(text) + " is not positive");
      if (options.tolerance)
        throw BadInput("cannot be combined with --tolerance");
    });
    read(arguments, "split-contours", Count::optional, [&](Text text) {
      options.split_contours = to_bool(text);
    });
    read(arguments, "max-boxes", Count::optional, [&](Text text) {
      options.max_boxes = to_integer(text, 1, Limits::boxes);
    });
    read(arguments, "shapes", Count::optional, [&](Text text) { uses_shapes = to_bool(text); });
    read(arguments, "simplices", Count::optional, [&](Text text) {
      // A line is a simplex already.
      has_simplices = to_bool(text) && axes.size() > 1;
    });
    read(arguments, "fe-degree", Count::optional, [&](Text text) {
      fe_degree = to_integer(text, 1, Limits::degree);
    });
    read(arguments, "compress", Count::optional, [&](Text text) {
      options.compression = CutMap::Compression{to_integer(text, 0, max_compression)};
    });
    read(arguments, "fit", Count::optional, [&](Text text) {
      if (options.compression)
        throw BadInput("cannot be combined with --compress");
      options.compression = CutMap::Compression::fitted(to_integer(text, 0, Limits::degree));
    });
    read(arguments, "vtu", Count::optional, [&](Text text) { vtu_prefix = to_prefix(text); });
    read(arguments, "json", Count::optional, [&](Text text) { json = to_bool(text); });
    check_size(*this);
  }

  bool
  Settings::needs_mesh() const
  {
    return fe_degree || vtu_prefix || has_simplices;
  }
} // namespace Program
