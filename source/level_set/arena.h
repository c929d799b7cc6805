#ifndef CUTMAP_LEVEL_SET_ARENA_H
#define CUTMAP_LEVEL_SET_ARENA_H

#include <algorithm>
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
      std::size_t block = 0;
      std::size_t used = 0;
    };

    /** Frees, when it ends, all that was taken during its life. */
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

    /** Room for @p n objects, not initialised. */
    template <typename T>
    T *
    array(const std::size_t n)
    {
      static_assert(std::is_trivially_destructible_v<T> && alignof(T) <= alignof(double));
      // NOLINTNEXTLINE(bugprone-sizeof-expression): T may well be a pointer.
      const std::size_t words = (n * sizeof(T) + sizeof(double) - 1) / sizeof(double);
      if (top.block >= blocks.size() || top.used + words > blocks[top.block].size())
        advance(words);
      void *memory = blocks[top.block].data() + top.used;
      top.used += words;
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
      top = mark;
    }

    void
    clear()
    {
      top = Mark();
    }

  private:
    void
    advance(const std::size_t words)
    {
      constexpr std::size_t block_words = 1 << 14;
      if (top.block < blocks.size())
        ++top.block;
      while (top.block < blocks.size() && blocks[top.block].size() < words)
        ++top.block;
      if (top.block == blocks.size())
        blocks.emplace_back(std::max(words, block_words));
      top.used = 0;
    }

    std::vector<std::vector<double>> blocks;
    Mark top;
  };
} // namespace CutMap::internal

#endif
