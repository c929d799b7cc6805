#ifndef CUTMAP_FE_VALUES_BASE_H
#define CUTMAP_FE_VALUES_BASE_H

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/hp/fe_collection.h>
#include <deal.II/hp/q_collection.h>

#include <cutmap/mesh_classifier.h>
#include <cutmap/options.h>
#include <cutmap/region.h>
#include <cutmap/region_values.h>

#include <memory>

namespace CutMap
{
  namespace internal
  {
    template <int dim>
    class ValuesCache;

    template <int dim>
    class ValuesEvaluator;
  } // namespace internal

  namespace NonMatching
  {
    template <int dim>
    class FEInterfaceValues;
  }

  /**
   * The cell argument of the `reinit` functions. A cell iterator of a Triangulation or a DoFHandler
   * converts to it implicitly, and need not be active. With a level iterator, the DoFs are those of
   * the multigrid level.
   */
  template <int dim>
  class CellArgument
  {
  public:
    CellArgument(const dealii::TriaIterator<dealii::CellAccessor<dim>> &cell)
      : cell(cell)
    {
    }

    template <bool level_dof_access>
    CellArgument(
      const dealii::TriaIterator<dealii::DoFCellAccessor<dim, dim, level_dof_access>> &cell)
    {
      if (cell.state() != dealii::IteratorState::valid)
        return;
      this->cell = cell;
      dof_handler = &cell->get_dof_handler();
      is_on_level = level_dof_access && dof_handler->has_level_dofs();
    }

    /** Points to no cell. */
    CellArgument() = default;

  private:
    typename dealii::Triangulation<dim>::cell_iterator cell;
    const dealii::DoFHandler<dim> *dof_handler = nullptr;
    bool is_on_level = false;

    friend class internal::ValuesCache<dim>;
    friend class internal::ValuesEvaluator<dim>;
    friend class NonMatching::FEInterfaceValues<dim>;
  };

  /**
   * The common base of FEValues, FEFaceValues and FEInterfaceValues, which inherit its
   * constructors.
   *
   * The mapping and the classifier must outlive the object. All other arguments are copied. Use one
   * object per thread. A copy has the same settings and its own scratch space, as `WorkStream`
   * needs. It has no current cell, and its n_fallback_cells() starts at 0.
   */
  template <int dim>
  class FEValuesBase
  {
  public:
    /**
     * @param mapping If a level set is a `Function`, this must agree with the mapping of the
     * LevelSets.
     * @param quadrature The 1D rule whose tensor product is mapped onto each piece of a region.
     * @param flags They apply to all regions. `update_normal_vectors` is ignored for a volume in a
     * cell.
     */
    FEValuesBase(const dealii::Mapping<dim> &mapping,
                 const dealii::FiniteElement<dim> &fe,
                 const dealii::Quadrature<1> &quadrature,
                 dealii::UpdateFlags flags,
                 const MeshClassifier<dim> &classifier,
                 const Options &options = Options());

    /** Each cell uses the element of its active FE index. */
    FEValuesBase(const dealii::Mapping<dim> &mapping,
                 const dealii::hp::FECollection<dim> &elements,
                 const dealii::Quadrature<1> &quadrature,
                 dealii::UpdateFlags flags,
                 const MeshClassifier<dim> &classifier,
                 const Options &options = Options());

    /**
     * Takes one rule per element. A face uses whichever of its two cells' rules has more points.
     */
    FEValuesBase(const dealii::Mapping<dim> &mapping,
                 const dealii::hp::FECollection<dim> &elements,
                 const dealii::hp::QCollection<1> &quadratures,
                 dealii::UpdateFlags flags,
                 const MeshClassifier<dim> &classifier,
                 const Options &options = Options());

    /** Takes a dealii::hp::MappingCollection, for a curved mesh with hypercubes and simplices. */
    FEValuesBase(const CellMappings<dim> &mappings,
                 const dealii::hp::FECollection<dim> &elements,
                 const dealii::Quadrature<1> &quadrature,
                 dealii::UpdateFlags flags,
                 const MeshClassifier<dim> &classifier,
                 const Options &options = Options());

    FEValuesBase(const FEValuesBase &other);

    FEValuesBase &
    operator=(const FEValuesBase &other);

    /** Returns how many calls of `reinit` so far led to a rule of lower order than promised. */
    std::size_t
    n_fallback_cells() const;

  protected:
    ~FEValuesBase();

    std::unique_ptr<internal::ValuesCache<dim>> cache;
  };
} // namespace CutMap

#endif
