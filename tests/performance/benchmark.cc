// Times CutMap beside deal.II's NonMatching classes. doc/performance.md describes the rows.

#include <deal.II/base/mpi.h>

#include "rows.h"

#include <algorithm>
#include <cstdio>
#include <stdexcept>

namespace
{
  // Without MPI, deal.II 9.7 has its stand-in for MPI_COMM_WORLD in this namespace.
  using namespace dealii;

  /** Sets @p value if the argument starts with @p prefix. */
  bool
  read_count(const std::string &argument, const std::string &prefix, unsigned int &value)
  {
    if (argument.rfind(prefix, 0) != 0)
      return false;
    const std::string digits = argument.substr(prefix.size());
    if (digits.empty() || digits.size() > 5 ||
        digits.find_first_not_of("0123456789") != std::string::npos || std::stoi(digits) == 0)
      throw std::invalid_argument(argument + ": expected a number from 1 to 99999");
    value = std::stoi(digits);
    return true;
  }

  void
  run(const std::vector<std::string> &arguments)
  {
    std::vector<Benchmark::Row> rows = Benchmark::comparison_rows();
    for (const auto &more : {Benchmark::rough_rows(),
                             Benchmark::shape_rows(),
                             Benchmark::part_rows(),
                             Benchmark::image_rows(),
                             Benchmark::simplex_rows(),
                             Benchmark::scaling_rows(),
                             Benchmark::solver_rows(),
                             Benchmark::multigrid_rows(),
                             Benchmark::motion_rows()})
      rows.insert(rows.end(), more.begin(), more.end());
    std::string usage = "usage: benchmark [--cells=32] [--repetitions=7] [--cutmap-only] [ROW...]\n"
                        "for the rough rows: [--seed=1] [--points=3] [--degree=N]\nrows:";
    for (const Benchmark::Row &row : rows)
      usage += " " + row.name;

    Benchmark::Settings settings;
    std::vector<Benchmark::Row> chosen;
    for (const std::string &argument : arguments)
      if (const auto row = std::find_if(
            rows.begin(), rows.end(), [&](const auto &each) { return each.name == argument; });
          row != rows.end())
        chosen.push_back(*row);
      else if (argument == "--cutmap-only")
        settings.cutmap_only = true;
      else if (unsigned int degree = 0; read_count(argument, "--degree=", degree))
        settings.degree = degree;
      else if (!read_count(argument, "--cells=", settings.cells) &&
               !read_count(argument, "--seed=", settings.seed) &&
               !read_count(argument, "--points=", settings.points) &&
               !read_count(argument, "--repetitions=", settings.repetitions))
        throw std::invalid_argument(usage);

    for (const Benchmark::Row &row : chosen.empty() ? rows : chosen)
      {
        if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
          std::printf("%-18s", row.name.c_str());
        row.run(settings);
        std::fflush(stdout);
      }
  }
} // namespace

int
main(int argc, char **argv)
{
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  try
    {
      run({argv + 1, argv + argc});
    }
  catch (const std::exception &error)
    {
      std::fprintf(stderr, "%s\n", error.what());
      return 1;
    }
  return 0;
}
