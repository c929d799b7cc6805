#ifndef CUTMAP_GEOMETRY_EXPRESSION_PARSER_H
#define CUTMAP_GEOMETRY_EXPRESSION_PARSER_H

// Turns a formula's text into an expression. Syntax and meaning are those of
// dealii::FunctionParser, except that likely mistakes are refused: FunctionParser reads `x-0,5` as
// 5, and `x=1` as an assignment.

#include <geometry/expression/expression.h>

#include <map>
#include <string>
#include <vector>

namespace CutMap::internal
{
  /**
   * Parses a formula in the first @p dim of x, y and z, and also in t if @p has_time. Throws
   * InvalidInput or LimitExceeded, with a short message that points at the fault. @p warnings
   * receives such a message for what is valid, but hardly meant.
   */
  std::vector<Node>
  parse(const std::string &formula,
        unsigned int dim,
        const std::map<std::string, double> &constants = {},
        bool has_time = false,
        std::vector<std::string> *warnings = nullptr);
} // namespace CutMap::internal

#endif
