#ifndef CUTMAP_EXAMPLES_STEP_6_PARAMETERS_H
#define CUTMAP_EXAMPLES_STEP_6_PARAMETERS_H

#include <deal.II/base/numbers.h>
#include <deal.II/base/parameter_handler.h>

#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>

namespace Step6
{
  using namespace dealii;

  inline void
  require(const bool condition, const std::string &complaint)
  {
    if (!condition)
      throw std::runtime_error(complaint);
  }

  // The box is [-1,1] wide and [-0.3,0.9] high. The wall passes just above the origin.
  struct Parameters
  {
    // Without a file, the defaults below hold.
    explicit Parameters(const char *file_name)
    {
      const Patterns::Double positive(1e-6, 1e6);
      const Patterns::Double angle(20, 160);
      handler.add_parameter("Dimension", dimension, "", Patterns::Integer(2, 3));
      handler.add_parameter("Cells", n_cells, "Across the box", Patterns::Integer(5, 1000));
      handler.add_parameter("Points", n_points, "Of the 1D rule", Patterns::Integer(3, 16));
      handler.add_parameter("Wall tilt", tilt, "In degrees", Patterns::Double(-15, 15));
      handler.add_parameter(
        "Radius", radius, "Of the half ball with the droplet's volume", Patterns::Double(0.01, 1));
      handler.add_parameter("Initial angle", initial_angle, "In degrees", angle);
      handler.add_parameter("Contact angle", contact_angle, "At rest, in degrees", angle);
      handler.add_parameter("Droplet viscosity", viscosities[0], "", positive);
      handler.add_parameter("Ambient viscosity", viscosities[1], "", positive);
      handler.add_parameter("Surface tension", tension, "", positive);
      handler.add_parameter("Slip length", slip_length, "", positive);
      handler.add_parameter("Time step", time_step, "", positive);
      handler.add_parameter("Steps", n_steps, "", Patterns::Integer(0, 1'000'000));
      handler.add_parameter(
        "Tolerance", tolerance, "Of the flow's residual, relative", Patterns::Double(1e-15, 1e-2));
      handler.add_parameter("Output name", output_name, "Of the .pvd file", Patterns::Anything());
      handler.add_parameter("Output interval",
                            output_interval,
                            "In steps; 0 for no files",
                            Patterns::Integer(0, 1'000'000));
      if (file_name == nullptr)
        return;
      std::ifstream file(file_name);
      require(file && !std::filesystem::is_directory(file_name),
              std::string("Cannot read ") + file_name + ".");
      handler.parse_input(file, file_name);
      require(!output_name.empty() && output_name.find_first_of("\"&<>") == std::string::npos,
              "The output name must not be empty, or hold any of \" & < >.");
    }

    unsigned int dimension = 2;
    unsigned int n_cells = 40;
    unsigned int n_points = 4;
    double tilt = 10;
    double radius = 0.45;
    double initial_angle = 90;
    double contact_angle = 60;
    std::array<double, 2> viscosities{{1, 0.1}};
    double tension = 1;
    double slip_length = 0.2;
    double time_step = 0.05;
    unsigned int n_steps = 200;
    double tolerance = 1e-12;
    std::string output_name = "step-6";
    unsigned int output_interval = 10;

    ParameterHandler handler;
  };

  inline double
  radians(const double degrees)
  {
    return degrees * numbers::PI / 180;
  }
} // namespace Step6

#endif
