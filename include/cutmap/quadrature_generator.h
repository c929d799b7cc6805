#ifndef CUTMAP_QUADRATURE_GENERATOR_H
#define CUTMAP_QUADRATURE_GENERATOR_H

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/quadrature.h>
#include <deal.II/non_matching/immersed_surface_quadrature.h>

#include <cutmap/intersection_quadrature.h>
#include <cutmap/level_sets.h>
#include <cutmap/mesh_classifier.h>
#include <cutmap/options.h>
#include <cutmap/region.h>

#include <memory>
#include <vector>

namespace CutMap
{
  /**
   * Makes quadrature rules for the part of a cell, or of one of its faces, that lies in a Region.
   *
   * A region of dimension d is covered by smooth mappings from [0,1]^d, the ones that
   * MappingFactory hands out. Each carries the tensor product of the given rule, whose weights are
   * multiplied by the mapping's Jacobian or Gram determinant. An n-point Gauss rule so gives order
   * 2n. Weights are positive, and nodes lie in the region.
   *
   * For a rule of up to 5 points, without a tolerance, a threshold or subdivisions, detail far
   * below that rule's own error is left unresolved. A cell where a finite element level set is
   * rough then gets fewer mappings than the factory's, and a function may be off by 1e-9 of a cell.
   *
   * On a cell, points, weights and normals are those of the reference cell. On a BoundingBox they
   * are in the coordinates that the box is given in, so the weights add up to the real measure.
   *
   * A cut triangle or tetrahedron needs more points than the given rule has for the same order. It
   * gets longer Gauss rules in some directions.
   *
   * A rule is made when it is first asked for and stays valid until the next reinit(). Use one
   * object per thread.
   */
  template <int dim>
  class QuadratureGenerator
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

    /** @param quadrature A rule on [0,1] with positive weights. */
    QuadratureGenerator(const LevelSets<dim> &level_sets,
                        const dealii::Quadrature<1> &quadrature,
                        const Options &options = Options());

    /** Takes signs from the classifier, and so reads only the level sets that cut a cell. */
    QuadratureGenerator(const MeshClassifier<dim> &classifier,
                        const dealii::Quadrature<1> &quadrature,
                        const Options &options = Options());

    /** The copy has the same settings, no current cell, and has counted no fallback cells. */
    QuadratureGenerator(const QuadratureGenerator &other);

    QuadratureGenerator &
    operator=(const QuadratureGenerator &other);

    ~QuadratureGenerator();

    /**
     * Sets the function of real coordinates that Options::tolerance and
     * Options::refinement_threshold adapt later rules to, or none if null. It is not copied.
     */
    void
    set_integrand(const dealii::Function<dim> *integrand);

    /** The level sets must not change between this call and the requests for the cell's rules. */
    void
    reinit(const CellIterator &cell);

    /**
     * All level sets must be functions.
     *
     * @tparam Number `double`. It is deduced so that no cell iterator converts to a box.
     */
    template <typename Number>
    void
    reinit(const dealii::BoundingBox<dim, Number> &box);

    /**
     * Restricts all regions to a face: a volume gives a part of the face, and a surface its trace
     * there. Points keep their `dim` coordinates, and normals stay those of the surfaces. For a
     * subface, pass the finer cell.
     */
    void
    reinit(const CellIterator &cell, unsigned int face_no);

    template <typename Number>
    void
    reinit(const dealii::BoundingBox<dim, Number> &box, unsigned int face_no);

    /** For a region without Sign::zero. */
    const dealii::Quadrature<dim> &
    get_volume_quadrature(const Region &region);

    /** Normals point to the level set's positive side, or out of the volume of a boundary(). */
    const dealii::NonMatching::ImmersedSurfaceQuadrature<dim> &
    get_surface_quadrature(const Region &region);

    /** For each node of get_surface_quadrature(), the index of the level set that it lies on. */
    const std::vector<unsigned int> &
    get_surface_level_sets(const Region &region);

    /** For each of those nodes, as RegionGeometry::surface_id(). */
    const std::vector<unsigned int> &
    get_surface_ids(const Region &region);

    /** For a region with two or three zeros. */
    const IntersectionQuadrature<dim> &
    get_intersection_quadrature(const Region &region);

    /** The weights of any region's rule in real measure, by the mapping of the LevelSets. */
    const std::vector<double> &
    get_JxW_values(const Region &region);

    /** The estimated absolute error of an adaptive rule, in real measure. 0 for any other rule. */
    double
    error_estimate(const Region &region);

    /**
     * How many of the cells and faces given to reinit() so far got a rule of lower order, or less
     * accuracy, than the options promise.
     */
    unsigned int
    n_fallback_cells() const;

  private:
    class Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace CutMap

#endif
