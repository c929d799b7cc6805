#ifndef CUTMAP_PROGRAM_FORMULA_H
#define CUTMAP_PROGRAM_FORMULA_H

#include <cutmap/shape.h>

#include <optional>
#include <string>
#include <variant>

namespace Program
{
  /** A level set or an integrand, in the dimension of the box. */
  struct Formula
  {
    Formula(const std::string &typed, const std::size_t dim)
      : typed(typed)
    {
      if (dim == 1)
        shape = CutMap::Shape<1>(typed);
      else if (dim == 2)
        shape = CutMap::Shape<2>(typed);
      else
        shape = CutMap::Shape<3>(typed);
    }

    template <int dim>
    Formula(const std::string &typed, const CutMap::Shape<dim> &solid)
      : typed(typed)
      , shape(solid)
    {
    }

    template <int dim>
    const CutMap::Shape<dim> &
    in() const
    {
      return std::get<dim - 1>(shape);
    }

    std::vector<std::string>
    warnings() const
    {
      return std::visit([](const auto &any) { return any.warnings(); }, shape);
    }

    std::string typed;

    /** What stands before each of the warnings(). */
    std::string warning_label = "warning: --level-set ";

  private:
    std::variant<CutMap::Shape<1>, CutMap::Shape<2>, CutMap::Shape<3>> shape;
  };
} // namespace Program

#endif
