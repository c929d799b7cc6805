#include "formula.h"

#include "scanner.h"

#include <cctype>
#include <cmath>
#include <cstdlib>
#include <optional>

namespace Program
{
  namespace
  {
    constexpr unsigned int any_number = 0;

    std::optional<unsigned int>
    n_arguments(const std::string &function)
    {
      static const std::pair<std::string, unsigned int> functions[] = {
        {" abs acos acosh asin asinh atan atanh ceil cos cosh cot csc erfc exp floor int ln"
         " log log10 log2 rint sec sign sin sinh sqrt tan tanh ",
         1},
        {" atan2 pow ", 2},
        {" if ", 3},
        {" avg max min sum ", any_number}};
      for (const auto &[names, n] : functions)
        if (names.find(' ' + function + ' ') != std::string::npos)
          return n;
      return std::nullopt;
    }

    bool
    is_digit(const char c)
    {
      return std::isdigit(static_cast<unsigned char>(c)) != 0;
    }

    /** Checks the syntax and returns the text without blanks. Precedence is left to muparser. */
    class FormulaReader : Scanner
    {
    public:
      FormulaReader(const std::string &typed, const unsigned int dim)
        : Scanner(typed)
        , dim(dim)
      {
      }

      std::string
      read()
      {
        std::string result = expression();
        if (peek() != 0)
          fail_after_operand("an operator");
        return result;
      }

    private:
      std::string
      expression()
      {
        return nested([&] {
          std::string result = signed_operand();
          for (std::string symbol; !(symbol = binary_operator()).empty();)
            result += symbol + signed_operand();
          if (accept("?"))
            {
              result += '?' + expression();
              expect(":");
              result += ':' + expression();
            }
          return result;
        });
      }

      std::string
      binary_operator()
      {
        // FunctionParser's own & and | hide muparser's && and ||.
        if (accept("&&"))
          return "&";
        if (accept("||"))
          return "|";
        for (const char *symbol :
             {"<=", ">=", "==", "!=", "<", ">", "&", "|", "+", "-", "*", "/", "^"})
          if (accept(symbol))
            return symbol;
        return "";
      }

      std::string
      signed_operand()
      {
        bool negative = false;
        while (peek() == '-' || peek() == '+')
          negative = negative != (advance(1) == "-");
        return (negative ? "-" : "") + operand();
      }

      std::string
      operand()
      {
        if (accept("("))
          {
            const std::string inner = expression();
            expect(")");
            return '(' + inner + ')';
          }
        if (is_digit(peek()) || (peek() == '.' && is_digit(peek(1))))
          return number();

        const std::size_t start = position;
        std::string name = word();
        if (name.empty())
          text.fail(start, "expected a number, a name or '('");
        // muparser's own _pi has 13 digits only.
        if (name == "pi" || name == "_pi")
          return "pi";
        if (name == "x" || name == "y" || name == "z")
          {
            if (static_cast<unsigned int>(name[0] - 'x') >= dim)
              text.fail(start, "there is no " + name + " in " + std::to_string(dim) + "D");
          }
        else if (const auto n = n_arguments(name))
          name += arguments(name, *n);
        else if (name != "_e")
          text.fail(start, "unknown name '" + name + "'");
        return name;
      }

      std::string
      number()
      {
        std::size_t length = 0;
        const auto skip_digits = [&] {
          while (is_digit(peek(length)))
            ++length;
        };
        skip_digits();
        if (peek(length) == ',' && is_digit(peek(length + 1)))
          last_doubtful_comma = position + length;
        if (peek(length) == '.')
          {
            ++length;
            skip_digits();
          }
        const std::size_t sign = peek(length + 1) == '-' || peek(length + 1) == '+' ? 1 : 0;
        if (peek(length) == 'e' && is_digit(peek(length + 1 + sign)))
          {
            length += 1 + sign;
            skip_digits();
          }

        const std::size_t start = position;
        std::string digits = advance(length);
        if (!std::isfinite(std::strtod(digits.c_str(), nullptr)))
          text.fail(start, "the number is too large");
        return digits;
      }

      std::string
      arguments(const std::string &function, const unsigned int expected)
      {
        const std::size_t start = position;
        if (!accept("("))
          text.fail(start, "expected '(' after " + function);
        std::string result = '(' + expression();
        std::optional<std::size_t> doubtful;
        unsigned int n = 1;
        for (; peek() == ','; ++n)
          {
            if (!doubtful && last_doubtful_comma == position)
              doubtful = position;
            result += advance(1);
            result += expression();
          }
        expect(")");

        // max(x-1,0) has one sensible reading, and max(x-0,5,y) has two.
        if (doubtful && n > (expected == any_number ? 2 : expected))
          text.fail(*doubtful,
                    "this may be a decimal comma; write a decimal point, or a space after a comma "
                    "between arguments");
        if (expected != any_number && n != expected)
          text.fail(start,
                    function + " takes " + std::to_string(expected) + " argument(s), not " +
                      std::to_string(n));
        return result + ')';
      }

      void
      expect(const std::string &token)
      {
        if (!accept(token))
          fail_after_operand("an operator or '" + token + "'");
      }

      [[noreturn]] void
      fail_after_operand(const std::string &expected) const
      {
        if (peek() == ',')
          text.fail(position, "a comma outside a function's arguments; decimals take a point");
        if (peek() == '=')
          text.fail(position, "'=' has no meaning here; write the equation a = b as a-(b)");
        text.fail(position, "expected " + expected);
      }

      unsigned int dim;
      std::optional<std::size_t> last_doubtful_comma;
    };
  } // namespace

  Formula
  read_formula(const std::string &typed, const unsigned int dim)
  {
    return {typed, FormulaReader(typed, dim).read()};
  }
} // namespace Program
