#ifndef CUTMAP_GEOMETRY_EXPRESSION_VOCABULARY_H
#define CUTMAP_GEOMETRY_EXPRESSION_VOCABULARY_H

// The operators and functions that a formula can name, each written in terms of Op. For example,
// ceil(a) is -floor(-a), and a < b is `a - b < 0 ? 1 : 0`.

#include <geometry/expression/builder.h>

#include <optional>
#include <string>

namespace CutMap::internal
{
  /** The result of n_arguments() for a function that takes one or more arguments. */
  inline constexpr unsigned int any_number = 0;

  /** The number of arguments that a function takes. It is empty if no function has this name. */
  std::optional<unsigned int>
  n_arguments(const std::string &function);

  /** Whether a constant may have this name. FunctionParser's own functions are reserved. */
  bool
  may_name_constant(const std::string &name);

  NodeIndex
  call(const std::string &function, const NodeIndex *arguments, std::size_t n, Builder &builder);

  /**
   * Applies the binary operator @p symbol. `&` and `|` round their operands to integers first; `&&`
   * and `||` do not.
   */
  NodeIndex
  operate(const std::string &symbol, NodeIndex a, NodeIndex b, Builder &builder);

  /** `condition ? a : b`. */
  NodeIndex
  conditional(NodeIndex condition, NodeIndex a, NodeIndex b, Builder &builder);
} // namespace CutMap::internal

#endif
