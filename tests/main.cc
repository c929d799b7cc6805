#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

#include <optional>

int
main(int argc, char **argv)
{
  testing::InitGoogleTest(&argc, argv);

  // Starting MPI takes longer than most tests, so only the suites that need it pay for it.
  std::optional<dealii::Utilities::MPI::MPI_InitFinalize> mpi;
  if (testing::GTEST_FLAG(filter).rfind("Mpi", 0) == 0)
    mpi.emplace(argc, argv, 1);
  else if (testing::GTEST_FLAG(filter) == "*")
    testing::GTEST_FLAG(filter) = "-Mpi*";

  return RUN_ALL_TESTS();
}
