#include "region_reader.h"

#include <cutmap/exceptions.h>

#include "scanner.h"

#include <vector>

namespace Program
{
  namespace
  {
    using CutMap::Region;
    using CutMap::Sign;

    class RegionReader : Scanner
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
        try
          {
            Region result = unite();
            if (peek() != 0)
              text.fail(position, "expected ',', '|', '&' or '-'");
            return result;
          }
        catch (const CutMap::Error &error)
          {
            text.fail(position, error.what());
          }
      }

    private:
      Region
      unite()
      {
        Region result = intersect();
        while (accept("|"))
          result = result | intersect();
        return result;
      }

      Region
      intersect()
      {
        Region result = subtract();
        while (accept("&"))
          result = result & subtract();
        return result;
      }

      Region
      subtract()
      {
        Region result = operand();
        while (accept("-"))
          result = result - operand();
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
        const Region inner = nested([&] { return unite(); });
        if (!accept(")"))
          text.fail(position, "expected ')'");
        return bounded ? boundary(inner) : inner;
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
        if (name != "any")
          text.fail(start, "expected neg, zero, pos or any");
        return Sign::any;
      }

      std::size_t n_level_sets;
    };
  } // namespace

  Region
  read_region(const std::string &typed, const std::size_t n_level_sets)
  {
    return RegionReader(typed, n_level_sets).read();
  }
} // namespace Program
