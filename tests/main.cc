#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>

#include <gtest/gtest.h>
#include <numerics/base/vector_instructions.h>

#include <optional>

namespace
{
  /** Tests share a process, so one must not leave its global settings to the next. */
  class ResetSettings : public testing::EmptyTestEventListener
  {
    void
    OnTestEnd(const testing::TestInfo & /*test*/) override
    {
      if (dealii::MultithreadInfo::n_threads() != n_threads)
        dealii::MultithreadInfo::set_thread_limit(n_threads);
      CutMap::internal::allow_avx2(true);
    }

    const unsigned int n_threads = dealii::MultithreadInfo::n_threads();
  };
} // namespace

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

  testing::UnitTest::GetInstance()->listeners().Append(new ResetSettings);
  return RUN_ALL_TESTS();
}
