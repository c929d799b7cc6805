#include <gtest/gtest.h>
#include <numerics/base/lanes.h>

namespace
{
  using namespace CutMap::internal;

  TEST(Arena, KeepsItsArraysAcrossBlocksAndReusesThem)
  {
    Arena arena;
    const auto fill = [&] {
      std::vector<double *> arrays;
      for (std::size_t size = 1; size < 100'000; size *= 3)
        std::fill_n(arrays.emplace_back(arena.array<double>(size)), size, size);
      for (std::size_t i = 0, size = 1; i < arrays.size(); ++i, size *= 3)
        EXPECT_EQ(std::count(arrays[i], arrays[i] + size, size), size);
      return arrays;
    };
    const std::vector<double *> first = fill();
    arena.clear();
    EXPECT_EQ(fill(), first);
  }

  TEST(Arena, PoisonsWhatItHasNotHandedOut)
  {
#if CUTMAP_ADDRESS_SANITIZER
    Arena arena;
    double *kept = arena.array<double>(3);
    double *small = nullptr;
    double *large = nullptr;
    {
      const Arena::Scope scope(arena);
      small = arena.array<double>(2);
      large = arena.array<double>(50'000);
      EXPECT_FALSE(__asan_address_is_poisoned(small));
      EXPECT_FALSE(__asan_address_is_poisoned(large + 49'999));
      EXPECT_TRUE(__asan_address_is_poisoned(kept + 3));
    }
    EXPECT_TRUE(__asan_address_is_poisoned(small));
    EXPECT_TRUE(__asan_address_is_poisoned(large));
    kept[2] = 7;
    EXPECT_EQ(load_overhanging(kept + 2)[0], 7);
    arena.clear();
    EXPECT_TRUE(__asan_address_is_poisoned(kept));
#else
    GTEST_SKIP() << "this build has no AddressSanitizer";
#endif
  }
} // namespace
