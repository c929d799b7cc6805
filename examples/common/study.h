#ifndef CUTMAP_EXAMPLES_STUDY_H
#define CUTMAP_EXAMPLES_STUDY_H

#include <deal.II/base/exceptions.h>
#include <deal.II/base/table_handler.h>

#include <cmath>
#include <cstdlib>
#include <iomanip>
#include <iostream>
#include <string>
#include <vector>

namespace Tutorial
{
  // The errors on a sequence of meshes, and their order.
  class Study
  {
  public:
    void
    add(const double cell_size, const std::size_t n_dofs, const double error)
    {
      table.add_value("h", cell_size);
      table.add_value("DoFs", n_dofs);
      table.add_value("L2-error", error);
      table.set_scientific("L2-error", true);
      table.set_precision("L2-error", 2);
      logarithms.emplace_back(std::log(cell_size), std::log(error));
    }

    // Prints the table, and throws if the order is too low. Each mesh cuts the region in other
    // places, so the order is that of a least-squares line through all errors.
    void
    finish(const std::string &title, const double expected_order, const bool print = true) const
    {
      double mean = 0;
      for (const auto &[x, y] : logarithms)
        mean += x / logarithms.size();
      double covariance = 0;
      double variance = 0;
      for (const auto &[x, y] : logarithms)
        {
          covariance += (x - mean) * y;
          variance += (x - mean) * (x - mean);
        }
      const double order = covariance / variance;
      if (print)
        {
          std::cout << title << ": order " << std::fixed << std::setprecision(2) << order << '\n';
          table.write_text(std::cout);
          std::cout << std::endl;
        }
      AssertThrow(order > expected_order - 0.3, dealii::ExcMessage(title + ": the order is low."));
    }

    // A tutorial may add columns of its own.
    dealii::TableHandler table;

  private:
    std::vector<std::pair<double, double>> logarithms;
  };

  // Calls `run()`, and prints what it throws.
  template <typename Run>
  int
  exit_status_of(const Run &run)
  {
    try
      {
        run();
        return 0;
      }
    catch (const std::exception &error)
      {
        std::cerr << error.what() << '\n';
        return 1;
      }
  }

  // Calls `run(n_meshes)` with the program's argument, and returns the exit status.
  template <typename Run>
  int
  run_tutorial(const int argc, char **argv, const int default_n_meshes, const Run &run)
  {
    return exit_status_of([&] {
      const int n_meshes = argc > 1 ? std::atoi(argv[1]) : default_n_meshes;
      AssertThrow(n_meshes >= 2, dealii::ExcMessage("Give a number of meshes, at least 2."));
      run(static_cast<unsigned int>(n_meshes));
    });
  }
} // namespace Tutorial

#endif
