#ifndef CUTMAP_QUADRATURE_STORE_H
#define CUTMAP_QUADRATURE_STORE_H

#include <deal.II/base/array_view.h>
#include <deal.II/base/quadrature.h>

#include <cutmap/deal_ii_versions.h>
#include <cutmap/mesh_classifier.h>
#include <cutmap/options.h>
#include <cutmap/region.h>

#include <cstddef>
#include <memory>
#include <vector>

namespace CutMap
{
  namespace internal
  {
    template <int dim>
    class StoreData;
  }

  /** The rule for one region in one cell. It is valid until the next QuadratureStore::rebuild(). */
  template <int dim>
  struct StoredRule
  {
    /** The points in reference coordinates, as dealii::FEPointEvaluation::reinit() takes them. */
    dealii::ArrayView<const dealii::Point<dim>> unit_points;

    /** The weights in real space, under the mapping of the LevelSets. */
    dealii::ArrayView<const double> JxW;

    /**
     * The unit normals in real space. In a region of codimension c, entry `q * c + k` is the normal
     * of the k-th surface through point q.
     */
    dealii::ArrayView<const dealii::Tensor<1, dim>> normals;

    /** The index of the level set that each of the #normals belongs to. */
    dealii::ArrayView<const unsigned int> level_sets;
  };

  /**
   * Stores the quadrature rules of all locally owned cut cells, for operators that are applied many
   * times. FEEvaluation is the fastest way to use them. For an element that it does not support,
   * use dealii::FEPointEvaluation:
   *
   * @code
   * const CutMap::StoredRule<dim> rule = store.get_rule(cell, omega);
   * evaluator.reinit(cell, rule.unit_points);    // a dealii::FEPointEvaluation
   * evaluator.evaluate(local, EvaluationFlags::gradients);
   * for (unsigned int q = 0; q < rule.JxW.size(); ++q)
   *   evaluator.submit_gradient(rule.JxW[q] * evaluator.get_gradient(q), q);
   * CutMap::test_and_sum(evaluator, local, EvaluationFlags::gradients);
   * @endcode
   *
   * The `const` functions may be called from several threads at once.
   */
  template <int dim>
  class QuadratureStore
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

    /** The classifier must outlive this object. */
    QuadratureStore(const MeshClassifier<dim> &classifier,
                    const std::vector<Region> &regions,
                    const dealii::Quadrature<1> &quadrature,
                    const Options &options = Options());

    ~QuadratureStore();

    /**
     * Makes each later rebuild() also store the rules on the faces of cut cells, for FEEvaluation.
     */
    void
    include_faces();

    /**
     * Computes all rules, using all threads. Call it after each MeshClassifier::reclassify(); until
     * then, get_rule() throws InvalidInput. The result does not depend on the number of threads.
     */
    void
    rebuild();

    /** The rule is empty unless the cell is Location::intersected for that region. */
    StoredRule<dim>
    get_rule(const CellIterator &cell, const Region &region) const;

    /**
     * Returns, for each normal of get_rule(), the id that Shape::with_id() gave its surface, or
     * else 0.
     */
    dealii::ArrayView<const unsigned int>
    get_surface_ids(const CellIterator &cell, const Region &region) const;

    /** Returns how many cells got a rule of lower order than promised in the last rebuild(). */
    unsigned int
    n_fallback_cells() const;

    /** Returns the memory for the stored rules, in bytes. */
    std::size_t
    memory_consumption() const;

  private:
    std::unique_ptr<internal::StoreData<dim>> data;

    friend class internal::StoreData<dim>;
  };
} // namespace CutMap

#endif
