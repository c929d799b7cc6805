#ifndef CUTMAP_NUMERICS_BASE_ARENA_H
#define CUTMAP_NUMERICS_BASE_ARENA_H

// A bump allocator for the data of one cell. An allocation only advances a pointer, and the memory
// is released all at once.

#include <numerics/base/sanitizers.h>

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>
#include <vector>

namespace CutMap::internal
{
  /** Scratch memory with stable addresses. It is kept from cell to cell, and never shrinks. */
  class Arena
  {
  public:
    struct Mark
    {
      std::size_t n_blocks = 0;
      double *next = nullptr;
      double *end = nullptr;
    };

    Arena() = default;

    Arena(const Arena &) = delete;

    Arena &
    operator=(const Arena &) = delete;

    /** Its destructor releases all that was allocated since its construction. */
    class Scope
    {
    public:
      explicit Scope(Arena &arena)
        : arena(arena)
        , start(arena.mark())
      {
      }

      Scope(const Scope &) = delete;

      Scope &
      operator=(const Scope &) = delete;

      ~Scope()
      {
        arena.rewind(start);
      }

    private:
      Arena &arena;
      Mark start;
    };

    /**
     * load_overhanging(), and nothing else, may read this many doubles past the end of an array.
     */
    static constexpr std::size_t overhang = 4;

    /** Room for @p n objects, not initialised. */
    template <typename T>
    T *
    array(const std::size_t n)
    {
      static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= alignof(double));
      // NOLINTNEXTLINE(bugprone-sizeof-expression): T may well be a pointer.
      const std::size_t words = (n * sizeof(T) + sizeof(double) - 1) / sizeof(double) + gap;
      if (words > static_cast<std::size_t>(top.end - top.next))
        advance(words);
      void *memory = top.next;
      top.next += words;
#if CUTMAP_ADDRESS_SANITIZER
      __asan_unpoison_memory_region(memory, (words - gap) * sizeof(double));
#endif
      return static_cast<T *>(memory);
    }

    template <typename T, typename... Arguments>
    T *
    make(Arguments &&...arguments)
    {
      return new (array<T>(1)) T(std::forward<Arguments>(arguments)...);
    }

    Mark
    mark() const
    {
      return top;
    }

    void
    rewind(const Mark &mark)
    {
      assert(mark.n_blocks <= std::max(top.n_blocks, first.n_blocks));
#if CUTMAP_ADDRESS_SANITIZER
      for (std::size_t block = mark.n_blocks; block < top.n_blocks; ++block)
        __asan_poison_memory_region(blocks[block].data(), blocks[block].size() * sizeof(double));
      const double *used = top.n_blocks == mark.n_blocks ? top.next : mark.end;
      __asan_poison_memory_region(mark.next,
                                  std::max<std::ptrdiff_t>(used - mark.next, 0) * sizeof(double));
#endif
      top = mark;
    }

    /** The bytes that are in use. */
    std::size_t
    size() const
    {
      return top.n_blocks == 0
               ? 0
               : (words_up_to[top.n_blocks - 1] - (top.end - top.next)) * sizeof(double);
    }

    void
    clear()
    {
      rewind(first);
    }

  private:
    /**
     * The number of unused doubles after each array. Under AddressSanitizer they are poisoned, like
     * all memory that is not handed out, so that an overrun is caught.
     */
    static constexpr std::size_t gap = CUTMAP_ADDRESS_SANITIZER ? 2 * overhang : 0;

    __attribute__((noinline)) void
    advance(const std::size_t words)
    {
      constexpr std::size_t block_words = 1 << 14;
      std::size_t block = top.n_blocks;
      while (block < blocks.size() && blocks[block].size() < words + overhang)
        ++block;
      if (block == blocks.size())
        {
          blocks.emplace_back(std::max(words + overhang, block_words));
          words_up_to.push_back((block > 0 ? words_up_to.back() : 0) + blocks.back().size());
        }
      std::vector<double> &memory = blocks[block];
      top = {block + 1, memory.data(), memory.data() + memory.size() - overhang};
      if (block == 0)
        first = top;
#if CUTMAP_ADDRESS_SANITIZER
      __asan_poison_memory_region(memory.data(), memory.size() * sizeof(double));
#endif
    }

    std::vector<std::vector<double>> blocks;

    /** The size of each block together with those before it. */
    std::vector<std::size_t> words_up_to;

    Mark first;
    Mark top;
  };
} // namespace CutMap::internal

#endif
