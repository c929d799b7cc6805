#ifndef CUTMAP_EXPRESSION_PARSER_H
#define CUTMAP_EXPRESSION_PARSER_H

// From a formula's text to an expression. The syntax and its meaning are those of
// dealii::FunctionParser, less what that accepts with a meaning that nobody intends: it reads
// `x-0,5` as 5, and `x=1` as an assignment.

#include <expression/expression.h>

#include <map>
#include <string>
#include <vector>

namespace CutMap::internal
{
  /**
   * For a formula in the first @p dim of x, y and z. Throws InvalidInput or LimitExceeded, with a
   * short message that points at the fault.
   */
  std::vector<Node>
  parse(const std::string &formula,
        unsigned int dim,
        const std::map<std::string, double> &constants = {});
} // namespace CutMap::internal

#endif
