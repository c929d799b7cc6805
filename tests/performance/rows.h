#ifndef CUTMAP_TESTS_PERFORMANCE_ROWS_H
#define CUTMAP_TESTS_PERFORMANCE_ROWS_H

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace Benchmark
{
  struct Settings
  {
    /** Cells a direction in 3D. */
    unsigned int cells = 32;

    /** Each time is the least of this many. */
    unsigned int repetitions = 7;

    /** For the rough rows. Without a degree, each family has its usual one. */
    unsigned int seed = 1;
    unsigned int points = 3;
    std::optional<unsigned int> degree;

    /** Leave deal.II's side out of the timing, for a profile. */
    bool cutmap_only = false;
  };

  struct Row
  {
    std::string name;
    std::function<void(const Settings &)> run;
  };

  /** CutMap beside dealii::NonMatching. */
  std::vector<Row>
  comparison_rows();

  /** The same on level sets that the mesh does not resolve. */
  std::vector<Row>
  rough_rows();

  /** Shapes beside the same geometry given in other ways. */
  std::vector<Row>
  shape_rows();

  /** Triangle meshes. */
  std::vector<Row>
  part_rows();

  std::vector<Row>
  image_rows();

  std::vector<Row>
  simplex_rows();

  /** CutMap on larger meshes, with more level sets, and on more cores. */
  std::vector<Row>
  scaling_rows();

  /** Assembly with a ghost penalty, and FEEvaluation. */
  std::vector<Row>
  solver_rows();

  /** CutOperator and Multigrid. */
  std::vector<Row>
  multigrid_rows();

  /** Redistancing, shape derivatives and transport. */
  std::vector<Row>
  motion_rows();
} // namespace Benchmark

#endif
