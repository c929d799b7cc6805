#include "region_reader.h"

#include <cutmap/exceptions.h>

#include <geometry/expression/scanner.h>

#include <vector>

namespace Program
{
  namespace
  {
    using CutMap::Region;
    using CutMap::Sign;

    class RegionReader : CutMap::internal::Scanner
    {
    public:
      RegionReader(const std::string &typed, const std::size_t n_level_sets)
        : Scanner(typed)
        , n_level_sets(n_level_sets)
      {
      }

      Region
      read()
      {
        Region result = unite();
        if (peek() != 0)
          text.fail(position, "expected ',', '|', '&' or '-'");
        return result;
      }

    private:
      /** Bounds the recursion. */
      static constexpr unsigned int max_depth = 200;

      /** Adds the place to the library's complaints. */
      template <typename Combine>
      Region
      checked(const Combine &combine) const
      {
        try
          {
            return combine();
          }
        catch (const CutMap::Error &error)
          {
            text.fail(position, error.what());
          }
      }

      Region
      unite()
      {
        Region result = intersect();
        while (accept("|"))
          result = checked([&, other = intersect()] { return result | other; });
        return result;
      }

      Region
      intersect()
      {
        Region result = subtract();
        while (accept("&"))
          result = checked([&, other = subtract()] { return result & other; });
        return result;
      }

      Region
      subtract()
      {
        Region result = operand();
        while (accept("-"))
          result = checked([&, other = operand()] { return result - other; });
        return result;
      }

      Region
      operand()
      {
        const bool bounded = accept("boundary");
        if (!accept("("))
          {
            if (bounded)
              text.fail(position, "expected '(' after boundary");
            return term();
          }
        if (++depth > max_depth)
          text.fail(position, "more than " + std::to_string(max_depth) + " levels of nesting");
        const Region inner = unite();
        --depth;
        if (!accept(")"))
          text.fail(position, "expected ')'");
        return bounded ? checked([&] { return boundary(inner); }) : inner;
      }

      Region
      term()
      {
        const std::size_t start = position;
        std::vector<Sign> signs;
        do
          signs.push_back(sign());
        while (accept(","));
        if (signs.size() != n_level_sets)
          text.fail(start,
                    std::to_string(signs.size()) + " sign(s) for " + std::to_string(n_level_sets) +
                      " level set(s)");
        return Region(signs);
      }

      Sign
      sign()
      {
        const std::size_t start = position;
        const std::string name = word();
        if (name == "neg" || name == "negative")
          return Sign::negative;
        if (name == "pos" || name == "positive")
          return Sign::positive;
        if (name == "zero")
          return Sign::zero;
        if (name == "edge")
          return Sign::edge;
        if (name != "any")
          text.fail(start, "expected neg, zero, pos, any or edge");
        return Sign::any;
      }

      std::size_t n_level_sets;
      unsigned int depth = 0;
    };
  } // namespace

  Region
  read_region(const std::string &typed, const std::size_t n_level_sets)
  {
    return RegionReader(typed, n_level_sets).read();
  }
} // namespace Program
