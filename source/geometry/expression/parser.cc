#include <cutmap/exceptions.h>
#include <cutmap/options.h>

#include <geometry/expression/parser.h>
#include <geometry/expression/scanner.h>
#include <geometry/expression/vocabulary.h>

#include <boost/math/constants/constants.hpp>

#include <cmath>
#include <locale>
#include <sstream>

namespace CutMap::internal
{
  namespace
  {
    /** A generated formula may repeat one slip thousands of times. */
    constexpr std::size_t max_warnings = 5;

    /** Later entries bind more tightly. */
    enum class Precedence
    {
      /** A parenthesis, a call, or a `?` without its `:`. */
      open,
      conditional,
      either,
      both,
      comparison,
      sum,
      product,
      sign,
      power
    };

    bool
    is_digit(const char c)
    {
      return c >= '0' && c <= '9';
    }

    bool
    is_coordinate(const std::string &name)
    {
      return name == "x" || name == "y" || name == "z";
    }

    /** An operator-precedence parser. It uses explicit stacks instead of recursion. */
    class Parser : Scanner
    {
    public:
      Parser(const std::string &formula,
             const unsigned int dim,
             const std::map<std::string, double> &constants,
             const bool has_time)
        : Scanner(formula)
        , dim(dim)
        , has_time(has_time)
        , constants(constants)
      {
        // The program's locale may have a decimal comma.
        digits.imbue(std::locale::classic());
      }

      std::vector<Node>
      read()
      {
        do
          read_operand();
        while (read_operator());
        const std::vector<Node> &nodes = builder.extract(operands.back());
        if (nodes.size() == 1 && !std::isfinite(nodes[0].value))
          text.fail(0, "the formula is not finite anywhere");
        if (nodes.size() > 1 && builder.traits(operands.back()).is_truth_value && last_comparison)
          warn(*last_comparison,
               "the formula is only ever 0 or 1; as a level set, which is negative inside, write "
               "a<b and a==b as a-(b)");
        return nodes;
      }

      std::vector<std::string> warnings;

    private:
      /** An operator, a call or a parenthesis whose operands are not all read yet. */
      struct Pending
      {
        Precedence precedence;

        /** An operator, a function's name, or `(`. */
        std::string symbol;

        /**
         * For a call: the position of its `(`, its number of arguments so far, and the position of
         * its first comma that could be a decimal comma.
         */
        std::size_t start = 0;
        std::size_t n_arguments = 1;
        std::optional<std::size_t> doubtful_comma{};
        bool is_likely_decimal = false;
      };

      void
      warn(const std::size_t place, const std::string &cause)
      {
        if (warnings.size() < max_warnings)
          warnings.push_back(text.message(place, cause));
      }

      /** Reads a number or a name, with the signs, calls and parentheses that open before it. */
      void
      read_operand()
      {
        for (;;)
          {
            bool is_negative = false;
            while (peek() == '-' || peek() == '+')
              is_negative = is_negative != (advance(1) == "-");
            if (is_negative)
              pending.push_back({Precedence::sign, "-"});

            const std::size_t start = position;
            if (is_digit(peek()) || (peek() == '.' && is_digit(peek(1))))
              return operands.push_back(builder.constant(number()));
            const std::string name = word();
            if (name.empty() && peek() != '(')
              text.fail(start, "expected a number, a name or '('");
            const bool is_constant =
              peek() != '(' && constants.count(text.with_case().substr(start, name.size())) != 0;
            if (!name.empty() && (is_constant || !n_arguments(name)))
              return operands.push_back(named(name, start));
            open(name.empty() ? "(" : name);
          }
      }

      void
      open(const std::string &symbol)
      {
        if (++nesting > Limits::formula_nesting)
          throw LimitExceeded(text.message(position,
                                           "more than " + std::to_string(Limits::formula_nesting) +
                                             " levels of nesting, which is the limit"));
        pending.push_back({Precedence::open, symbol, position});
        if (!accept("("))
          text.fail(position, "expected '(' after " + symbol);
      }

      NodeIndex
      named(const std::string &name, const std::size_t start)
      {
        const std::string typed = text.with_case().substr(start, name.size());
        if (const auto found = constants.find(typed); found != constants.end())
          return builder.constant(found->second);
        if (name == "pi" || name == "_pi" || name == "m_pi")
          return builder.constant(boost::math::double_constants::pi);
        if (name == "_e")
          return builder.constant(boost::math::double_constants::e);
        if (name == "t" && has_time)
          return builder.coordinate(time_axis);
        if (!is_coordinate(name))
          text.fail(start,
                    "unknown name " + excerpt(typed) +
                      (name == "t" ? "; only Shape::moving() has a time" : ""));
        const auto axis = static_cast<unsigned int>(name[0] - 'x');
        if (axis >= dim)
          text.fail(start, "there is no " + name + " in " + std::to_string(dim) + "D");
        return builder.coordinate(axis);
      }

      double
      number()
      {
        std::size_t length = 0;
        const auto skip_digits = [&] {
          while (is_digit(peek(length)))
            ++length;
        };
        skip_digits();
        if (peek(length) == ',' && is_digit(peek(length + 1)))
          {
            last_doubtful_comma = position + length;
            // In x-0,25 and x-1,05, one of the two numbers would make no sense on its own.
            is_likely_decimal = (length == 1 && peek() == '0' && !pending.empty() &&
                                 pending.back().precedence != Precedence::open) ||
                                (peek(length + 1) == '0' && is_digit(peek(length + 2)));
          }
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
        digits.clear();
        digits.str(advance(length));
        double value = 0;
        if (!(digits >> value) && std::abs(value) >= 1)
          text.fail(start, "the number is too large");
        return value;
      }

      /** Reads any closing parentheses, then an operator or a comma. Returns false at the end. */
      bool
      read_operator()
      {
        using P = Precedence;
        static constexpr std::pair<const char *, Precedence> operators[] = {{"+", P::sum},
                                                                            {"-", P::sum},
                                                                            {"*", P::product},
                                                                            {"/", P::product},
                                                                            {"^", P::power},
                                                                            {"<=", P::comparison},
                                                                            {">=", P::comparison},
                                                                            {"==", P::comparison},
                                                                            {"!=", P::comparison},
                                                                            {"<", P::comparison},
                                                                            {">", P::comparison},
                                                                            {"&&", P::both},
                                                                            {"&", P::both},
                                                                            {"||", P::either},
                                                                            {"|", P::either},
                                                                            {"and", P::both},
                                                                            {"or", P::either}};
        while (peek() == ')')
          close();
        const std::size_t start = position;
        for (const auto &[symbol, precedence] : operators)
          if (const bool is_word = *symbol == 'a' || *symbol == 'o';
              peek() == *symbol && (is_word ? accept_word(symbol) : accept(symbol)))
            {
              if (precedence == P::comparison)
                {
                  reduce(P::sum);
                  if (!pending.empty() && pending.back().precedence == P::comparison)
                    warn(start,
                         "this compares the 0 or 1 of the comparison before it; write a<x<b as a<x "
                         "&& x<b");
                  last_comparison = start;
                }
              // Powers group from the right.
              if (precedence != P::power)
                reduce(precedence);
              pending.push_back(
                {precedence, is_word ? (precedence == P::both ? "&&" : "||") : symbol});
              return true;
            }
        if (accept("?"))
          {
            reduce(P::either);
            pending.push_back({P::open, "?"});
            return true;
          }

        reduce(P::conditional);
        if (pending.empty() && peek() == 0)
          return false;
        if (awaited() == ":" && peek() == ':')
          pending.back().precedence = P::conditional;
        else if (awaited() == ")" && pending.back().symbol != "(" && peek() == ',')
          {
            ++pending.back().n_arguments;
            if (!pending.back().doubtful_comma && last_doubtful_comma == position)
              {
                pending.back().doubtful_comma = position;
                pending.back().is_likely_decimal = is_likely_decimal;
              }
          }
        else
          fail_after_operand();
        advance(1);
        return true;
      }

      /** Applies the pending operators whose precedence is at least @p least. */
      void
      reduce(const Precedence least)
      {
        for (; !pending.empty() && pending.back().precedence >= least; pending.pop_back())
          {
            const Precedence precedence = pending.back().precedence;
            const std::size_t n =
              precedence == Precedence::sign ? 1 : (precedence == Precedence::conditional ? 3 : 2);
            const NodeIndex *first = &*(operands.end() - static_cast<std::ptrdiff_t>(n));
            if (n == 2)
              replace(n, operate(pending.back().symbol, first[0], first[1], builder));
            else
              replace(n,
                      n == 1 ? builder.unary(Op::negate, *first)
                             : conditional(first[0], first[1], first[2], builder));
          }
      }

      void
      close()
      {
        reduce(Precedence::conditional);
        if (awaited() != ")")
          fail_after_operand();
        if (const Pending &opened = pending.back(); opened.symbol != "(")
          {
            const std::size_t n = opened.n_arguments;
            const unsigned int expected = n_arguments(opened.symbol).value();
            // max(x-1,0) has one sensible reading, and max(x-0,5,y) has two.
            if (opened.doubtful_comma && n > (expected == any_number ? 2 : expected))
              text.fail(
                *opened.doubtful_comma,
                "this may be a decimal comma; write a decimal point, or a space after a comma "
                "between arguments");
            // Nor is max(x-1,5) ever negative.
            if (opened.doubtful_comma && expected == any_number &&
                (opened.is_likely_decimal ||
                 (opened.symbol == "max" && pending.size() == 1 &&
                  builder.is_constant(operands.back()) && !builder.equals(operands.back(), 0))))
              warn(*opened.doubtful_comma,
                   "this comma separates two arguments; for a decimal, write a point");
            if (expected != any_number && n != expected)
              text.fail(opened.start,
                        opened.symbol + " takes " + std::to_string(expected) +
                          " argument(s), not " + std::to_string(n));
            replace(n, call(opened.symbol, &operands[operands.size() - n], n, builder));
          }
        pending.pop_back();
        --nesting;
        advance(1);
      }

      void
      replace(const std::size_t n_operands, const NodeIndex result)
      {
        operands.resize(operands.size() - n_operands);
        operands.push_back(result);
      }

      /** The character that closes the innermost open group. Call reduce() first. */
      std::string
      awaited() const
      {
        return pending.empty() ? "" : (pending.back().symbol == "?" ? ":" : ")");
      }

      [[noreturn]] void
      fail_after_operand() const
      {
        if (peek() == ',')
          text.fail(position, "a comma outside a function's arguments; decimals take a point");
        if (peek() == '=')
          text.fail(position, "'=' has no meaning here; write the equation a = b as a-(b)");
        text.fail(position,
                  "expected an operator" + (pending.empty() ? "" : " or '" + awaited() + "'"));
      }

      unsigned int dim;
      const bool has_time;
      const std::map<std::string, double> &constants;
      Builder builder;
      std::vector<NodeIndex> operands;
      std::vector<Pending> pending;
      unsigned int nesting = 0;
      std::optional<std::size_t> last_doubtful_comma;
      bool is_likely_decimal = false;
      std::optional<std::size_t> last_comparison;
      std::istringstream digits;
    };

    void
    check_constant(const std::string &name, const double value)
    {
      const auto refuse = [&](const std::string &cause) {
        throw InvalidInput("the constant " + excerpt(name) + " " + cause);
      };
      Scanner scanner(name);
      const std::string word = scanner.word();
      if (word.empty() || word.size() != name.size() || is_digit(word[0]))
        refuse("needs a name of letters, digits and underscores that starts with no digit");
      if (is_coordinate(name) || !may_name_constant(word))
        refuse("has the name of a coordinate or a function");
      if (!std::isfinite(value))
        refuse("is not finite");
    }
  } // namespace

  std::vector<Node>
  parse(const std::string &formula,
        const unsigned int dim,
        const std::map<std::string, double> &constants,
        const bool has_time,
        std::vector<std::string> *warnings)
  {
    if (formula.size() > Limits::formula_length)
      throw LimitExceeded("the formula has " + std::to_string(formula.size()) +
                          " bytes; the limit is " + std::to_string(Limits::formula_length));
    for (const auto &[name, value] : constants)
      check_constant(name, value);
    Parser parser(formula, dim, constants, has_time);
    std::vector<Node> nodes = parser.read();
    if (warnings != nullptr)
      *warnings = parser.warnings;
    return nodes;
  }
} // namespace CutMap::internal
