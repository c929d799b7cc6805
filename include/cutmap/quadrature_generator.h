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
   * Generates quadrature rules for the part of a cell, or of one of its faces, that lies in a
   * Region.
   *
   * A region of dimension d is covered by the smooth mappings from [0,1]^d that MappingFactory
   * provides. The tensor product of the given 1D rule is transformed by each mapping, and its
   * weights are multiplied by `sqrt(det(J^T J))`, where J is the mapping's Jacobian. An n-point
   * Gauss rule thus gives order 2n. The weights are positive, and the points lie in the region.
   *
   * For a rule of up to 5 points, geometric detail far below the rule's own error is not resolved,
   * unless Options sets a tolerance, a refinement threshold or subdivisions. A cell with a rough
   * finite element level set then gets fewer mappings than from MappingFactory, and the zero set of
   * a `Function` may be off by 1e-9 of the cell size.
   *
   * On a cell, points, weights and normals are those of the reference cell. On a BoundingBox they
   * are in the coordinates that the box is given in, so the weights add up to the real measure.
   *
   * To reach the same order, a cut triangle or tetrahedron gets Gauss rules with more points than
   * the given rule in some directions.
   *
   * A rule is computed on first use and stays valid until the next reinit(). Use one object per
   * thread.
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

    /**
     * Takes the signs from the classifier, and so evaluates only the level sets that cut a cell.
     */
    QuadratureGenerator(const MeshClassifier<dim> &classifier,
                        const dealii::Quadrature<1> &quadrature,
                        const Options &options = Options());

    /** The copy has the same settings, no current cell, and an n_fallback_cells() of 0. */
    QuadratureGenerator(const QuadratureGenerator &other);

    QuadratureGenerator &
    operator=(const QuadratureGenerator &other);

    ~QuadratureGenerator();

    /**
     * Sets the integrand, a function of real coordinates, to which Options::tolerance and
     * Options::refinement_threshold adapt later rules. It is not copied. A null pointer removes it.
     */
    void
    set_integrand(const dealii::Function<dim> *integrand);

    /** The level sets must not change between this call and the requests for the cell's rules. */
    void
    reinit(const CellIterator &cell);

    /**
     * Selects a box in place of a mesh cell. No level set may need a DoFHandler.
     *
     * @tparam Number This must be `double`. It is a template parameter only to keep a cell iterator
     * from converting to a box.
     */
    template <typename Number>
    void
    reinit(const dealii::BoundingBox<dim, Number> &box);

    /**
     * Selects a face, and restricts all regions to it. A volume then gives a part of the face, and
     * a surface its intersection with the face. Points keep their `dim` coordinates, and normals
     * remain those of the surfaces. For a subface, pass the finer cell.
     */
    void
    reinit(const CellIterator &cell, unsigned int face_no);

    template <typename Number>
    void
    reinit(const dealii::BoundingBox<dim, Number> &box, unsigned int face_no);

    /** Returns the rule for a volume, that is, a region of codimension 0. */
    const dealii::Quadrature<dim> &
    get_volume_quadrature(const Region &region);

    /**
     * Returns the rule for a surface. Its normals point to the level set's positive side, or out of
     * the volume for a boundary().
     */
    const dealii::NonMatching::ImmersedSurfaceQuadrature<dim> &
    get_surface_quadrature(const Region &region);

    /** Returns, for each point of get_surface_quadrature(), the index of its level set. */
    const std::vector<unsigned int> &
    get_surface_level_sets(const Region &region);

    /**
     * Returns, for each point of get_surface_quadrature(), the id that Shape::with_id() gave the
     * surface there, or else 0.
     */
    const std::vector<unsigned int> &
    get_surface_ids(const Region &region);

    /** Returns the rule for a region in which two or three surfaces meet. */
    const IntersectionQuadrature<dim> &
    get_intersection_quadrature(const Region &region);

    /** Returns the points and weights for a region of any dimension, without normals. */
    const dealii::Quadrature<dim> &
    get_quadrature(const Region &region);

    /**
     * Returns the weights of get_quadrature() in real space, under the mapping of the LevelSets.
     */
    const std::vector<double> &
    get_JxW_values(const Region &region);

    /**
     * Returns the estimated absolute error of an adaptive rule in real space, or 0 if the rule is
     * not adaptive.
     */
    double
    error_estimate(const Region &region);

    /**
     * Returns how many of the cells and faces given to reinit() so far got a rule of lower order or
     * accuracy than the options promise.
     */
    unsigned int
    n_fallback_cells() const;

  private:
    class Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace CutMap

#endif
