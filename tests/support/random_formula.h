#ifndef CUTMAP_TESTS_SUPPORT_RANDOM_FORMULA_H
#define CUTMAP_TESTS_SUPPORT_RANDOM_FORMULA_H

#include <random>
#include <string>
#include <vector>

namespace CutMap::testing
{
  /** With all operators and functions, nested to this depth. It is not constant, but may be
   * undefined. */
  inline std::string
  random_formula(std::mt19937 &random, const unsigned int depth)
  {
    // Each # stands for an operand.
    static const std::vector<std::string> forms{
      "#+#",           "#-#",         "#*#",         "#/#",       "(#+#)",        "(#-#)",
      "(#*#)",         "(-#)",        "(#)^2",       "(#)^3",     "(#)^-2",       "(#)^1.5",
      "pow(#, #)",     "(#<#)",       "(#>=#)",      "(#!=#)",    "(#<# & #>#)",  "(#|#)",
      "(#<# ? # : #)", "(# ? # : #)", "if(#, #, #)", "min(#, #)", "max(#, #, #)", "avg(#, #)",
      "sum(#, #)",     "atan2(#, #)", "abs(#)",      "acos(#)",   "acosh(2+#)",   "asin(#)",
      "asinh(#)",      "atan(#)",     "atanh(#)",    "ceil(#)",   "cos(#)",       "cosh(#)",
      "cot(#)",        "csc(#)",      "erfc(#)",     "exp(#)",    "floor(#)",     "int(#)",
      "ln(#)",         "log(#)",      "log10(#)",    "log2(#)",   "rint(#)",      "sec(#)",
      "sign(#)",       "sin(#)",      "sinh(#)",     "sqrt(#)",   "tan(#)",       "tanh(#)"};
    if (depth == 0)
      return "(" + std::to_string(0.1 + 0.0013 * static_cast<double>(random() % 1500)) + "*" +
             "xyz"[random() % 3] + "+" +
             std::to_string(0.0007 * static_cast<double>(random() % 1000)) + ")";
    std::string result;
    for (const char c : forms[random() % forms.size()])
      result += c == '#' ? random_formula(random, random() % depth) : std::string(1, c);
    return result;
  }
} // namespace CutMap::testing

#endif
