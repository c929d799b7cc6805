#ifndef CUTMAP_MOTION_DERIVATIVE_VARIED_LEVEL_SET_H
#define CUTMAP_MOTION_DERIVATIVE_VARIED_LEVEL_SET_H

// The level set that a shape derivative is taken by, as a polynomial on one cell.

#include <deal_ii/fe/cell_tools.h>
#include <deal_ii/mesh/sign_table.h>
#include <motion/derivative/normal_motion.h>
#include <motion/tools/cell_maps.h>

#include <map>

namespace CutMap::internal
{
  /** Use one per thread. */
  template <int dim>
  class VariedLevelSet
  {
  public:
    using Cell = typename dealii::Triangulation<dim>::cell_iterator;

    VariedLevelSet(const SignTable<dim> &table, const unsigned int index)
      : entry(table.finite_element_level_set(index))
      , reader(index)
      , mapper(table.level_sets.get_mappings())
    {
    }

    void
    reinit(const Cell &cell)
    {
      const ElementValues values = reader.read(entry, cell);
      const dealii::FiniteElement<dim> &fe = dof_cell(cell, *entry.dof_handler)->get_fe();
      if (element == nullptr || element->first != &fe)
        {
          if (values.n_pieces > 1)
            throw InvalidInput("there are no shape derivatives for " + fe.get_name());
          if (bases.count(&fe) == 0)
            bases.emplace(&fe, basis_of(dim, reader.layout_of(fe, entry.component)));
          element = &*bases.find(&fe);
        }
      form = basis().expand(values.values);
      map = mapper(cell);
      affine_inverse = CellJacobian(map.matrix).inverse;
    }

    RealJet
    operator()(const Vec3 &unit) const
    {
      return {form, map, affine_inverse, unit};
    }

    Mat3
    inverse_jacobian(const Vec3 &unit) const
    {
      return map.is_affine() ? affine_inverse : CellJacobian(map(unit).jacobian).inverse;
    }

    const CellBasis &
    basis() const
    {
      return element->second;
    }

    /** That of one of the basis's functions. */
    DofIndex
    dof(const std::size_t i) const
    {
      return reader.last_dofs()[i];
    }

    /** For a neighbour of the same size. */
    bool
    shares_face_dofs(const Cell &neighbor) const
    {
      return &dof_cell(neighbor, *entry.dof_handler)->get_fe() == element->first &&
             element->first->conforms(dealii::FiniteElementData<dim>::H1);
    }

    CellMap map;

  private:
    const LevelSet<dim> &entry;
    ElementReader<dim> reader;
    CellMapper<dim> mapper;
    std::map<const dealii::FiniteElement<dim> *, CellBasis> bases;
    const std::pair<const dealii::FiniteElement<dim> *const, CellBasis> *element = nullptr;
    PowerForm form;
    Mat3 affine_inverse{};
  };
} // namespace CutMap::internal

#endif
