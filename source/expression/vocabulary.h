#ifndef CUTMAP_EXPRESSION_VOCABULARY_H
#define CUTMAP_EXPRESSION_VOCABULARY_H

// The operators and functions that a formula can name, in terms of the few that Op has.

#include <expression/builder.h>

#include <optional>
#include <string>

namespace CutMap::internal
{
  /** Stands for any number of arguments from 1. */
  inline constexpr unsigned int any_number = 0;

  /** Empty if there is no function of this name. */
  std::optional<unsigned int>
  n_arguments(const std::string &function);

  NodeIndex
  call(const std::string &function, const NodeIndex *arguments, std::size_t n, Builder &builder);

  /** For a binary operator, with `&&` and `||` written `&` and `|`. */
  NodeIndex
  operate(const std::string &symbol, NodeIndex a, NodeIndex b, Builder &builder);

  /** `condition ? a : b`. */
  NodeIndex
  conditional(NodeIndex condition, NodeIndex a, NodeIndex b, Builder &builder);
} // namespace CutMap::internal

#endif
