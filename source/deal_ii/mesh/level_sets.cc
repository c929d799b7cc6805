#include <deal.II/fe/mapping_q.h>

#include <cutmap/level_sets.h>
#include <cutmap/options.h>

#include <deal_ii/cell/level_set.h>
#include <deal_ii/cell/masked_traps.h>
#include <deal_ii/cell/shape_access.h>
#include <numerics/base/options_check.h>

#include <geometry/shape/shape_tree.h>

#include <iostream>
#include <string>

namespace CutMap
{
  namespace
  {
    template <int dim>
    const dealii::Mapping<dim> &
    linear_mapping()
    {
      static const dealii::MappingQ<dim> mapping(1);
      return mapping;
    }

    template <int dim>
    internal::LevelSet<dim>
    entry_for(const Shape<dim> &shape)
    {
      const internal::MaskedTraps masked;
      // A shape past a limit is refused here, and not in the first cell.
      internal::ShapeAccess::tree_of(shape).kind();
      for (const auto &warnings : internal::ShapeAccess::tree_of(shape).warnings)
        if (!warnings->are_known.exchange(true))
          for (const std::string &message : warnings->messages)
            std::cerr << "CutMap: warning: " + message + '\n';
      internal::LevelSet<dim> level_set;
      level_set.shape = internal::ShapeAccess::follower_of(shape);
      level_set.function = level_set.shape.get();
      return level_set;
    }
  } // namespace

  template <int dim>
  LevelSets<dim>::LevelSets()
    : LevelSets(linear_mapping<dim>())
  {
  }

  template <int dim>
  LevelSets<dim>::LevelSets(const dealii::Mapping<dim> &mapping)
    : mappings(mapping)
  {
  }

  template <int dim>
  LevelSets<dim>::LevelSets(const CellMappings<dim> &mappings)
    : mappings(mappings)
  {
  }

  template <int dim>
  unsigned int
  LevelSets<dim>::append(const dealii::DoFHandler<dim> &dof_handler,
                         std::unique_ptr<const internal::VectorReader> vector,
                         const unsigned int component)
  {
    return append({nullptr, &dof_handler, std::move(vector), component});
  }

  template <int dim>
  unsigned int
  LevelSets<dim>::append(const dealii::FiniteElement<dim> &fe,
                         std::unique_ptr<const internal::VectorReader> coefficients,
                         const unsigned int component)
  {
    internal::LevelSet<dim> level_set{nullptr, nullptr, std::move(coefficients), component};
    level_set.cell_element.push_back(fe);
    return append(std::move(level_set));
  }

  template <int dim>
  unsigned int
  LevelSets<dim>::add(const dealii::Function<dim> &function, const unsigned int component)
  {
    if (const auto *shape = dynamic_cast<const Shape<dim> *>(&function);
        shape != nullptr && component == 0)
      return add(*shape);
    return append({&function, nullptr, nullptr, component});
  }

  template <int dim>
  unsigned int
  LevelSets<dim>::add(const Shape<dim> &shape)
  {
    const unsigned int index = append(entry_for(shape));
    shapes |= std::uint64_t(1) << index;
    return index;
  }

  template <int dim>
  void
  LevelSets<dim>::replace(const unsigned int index, const Shape<dim> &shape)
  {
    if (index >= size())
      throw InvalidInput("there is no level set " + std::to_string(index) + " among " +
                         std::to_string(size()));
    entries[index] = std::make_shared<const internal::LevelSet<dim>>(entry_for(shape));
    shapes |= std::uint64_t(1) << index;
    ++n_replacements;
  }

  template <int dim>
  unsigned int
  LevelSets<dim>::add_interpolant(const dealii::Function<dim> &function,
                                  const unsigned int degree,
                                  const unsigned int component)
  {
    internal::check_count("the degree of an interpolant", degree, 1, Limits::degree);
    return append({&function, nullptr, nullptr, component, degree});
  }

  template <int dim>
  unsigned int
  LevelSets<dim>::append(internal::LevelSet<dim> level_set)
  {
    if (level_set.function != nullptr && level_set.component >= level_set.function->n_components)
      throw InvalidInput("level set " + std::to_string(size()) + " is component " +
                         std::to_string(level_set.component) + " of a function that has " +
                         std::to_string(level_set.function->n_components));
    if (size() == Limits::level_sets)
      throw LimitExceeded("the limit is " + std::to_string(Limits::level_sets) + " level sets");
    entries.push_back(std::make_shared<const internal::LevelSet<dim>>(std::move(level_set)));
    return size() - 1;
  }

  template <int dim>
  unsigned int
  LevelSets<dim>::size() const
  {
    return entries.size();
  }

  template <int dim>
  const dealii::Mapping<dim> &
  LevelSets<dim>::get_mapping() const
  {
    return mappings.front();
  }

  template class LevelSets<1>;
  template class LevelSets<2>;
  template class LevelSets<3>;
} // namespace CutMap
