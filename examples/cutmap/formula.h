#ifndef CUTMAP_PROGRAM_FORMULA_H
#define CUTMAP_PROGRAM_FORMULA_H

#include <string>

namespace Program
{
  struct Formula
  {
    std::string typed;

    /** In the syntax of dealii::FunctionParser, with the constant `pi`. */
    std::string expression;
  };

  /**
   * Checks a formula in the first @p dim of x, y and z, and throws BadInput that points at a
   * fault. This includes what FunctionParser accepts with a meaning that nobody intends: it reads
   * `x-0,5` as 5, and `x=1` as an assignment.
   */
  Formula
  read_formula(const std::string &typed, unsigned int dim);
} // namespace Program

#endif
