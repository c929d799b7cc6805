#ifndef CUTMAP_MAPPING_FACTORY_H
#define CUTMAP_MAPPING_FACTORY_H

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/derivative_form.h>
#include <deal.II/base/quadrature.h>
#include <deal.II/grid/tria.h>
#include <deal.II/non_matching/immersed_surface_quadrature.h>

#include <cutmap/intersection_quadrature.h>
#include <cutmap/level_sets.h>
#include <cutmap/options.h>
#include <cutmap/region.h>

#include <memory>
#include <type_traits>
#include <vector>

namespace CutMap
{
  namespace internal
  {
    struct NestedMapping;
  }

  template <int dim>
  class MappingFactory;

  /**
   * A mapping from [0,1]^structdim onto a piece of a region, in the cell's reference coordinates
   * or in those that a BoundingBox is given in. It is smooth inside the hypercube, whose faces may
   * collapse. It is valid until its factory's next reinit(), and only on the factory's thread.
   */
  template <int structdim, int dim>
  class HypercubeMapping
  {
  public:
    /** A dealii::Quadrature, with normals on a surface and frames on an intersection. */
    using MappedQuadrature =
      std::conditional_t<structdim == dim,
                         dealii::Quadrature<dim>,
                         std::conditional_t<structdim == dim - 1,
                                            dealii::NonMatching::ImmersedSurfaceQuadrature<dim>,
                                            IntersectionQuadrature<dim>>>;

    dealii::Point<dim>
    value(const dealii::Point<structdim> &p) const;

    /** Entry `[i][j]` is the derivative of coordinate i by parameter j. */
    dealii::DerivativeForm<1, structdim, dim>
    jacobian(const dealii::Point<structdim> &p) const;

    /** Entry `[i][j][k]` is the derivative of coordinate i by parameters j and k. */
    dealii::DerivativeForm<2, structdim, dim>
    hessian(const dealii::Point<structdim> &p) const;

    /** The index of each of the `dim - structdim` level sets that vanish here, ascending. */
    unsigned int
    level_set(unsigned int surface = 0) const;

    /** As RegionGeometry::surface_id(). */
    unsigned int
    surface_id(unsigned int surface = 0) const;

    /**
     * Maps the nodes, and multiplies the weights by the magnitude of the Jacobian determinant, or
     * the root of the Gram determinant. Nodes keep their order.
     */
    MappedQuadrature
    transform(const dealii::Quadrature<structdim> &quadrature) const;

  private:
    HypercubeMapping(const internal::NestedMapping &mapping, const dealii::BoundingBox<dim> &box);

    const internal::NestedMapping *mapping;
    dealii::BoundingBox<dim> box;

    friend class MappingFactory<dim>;
  };

  /**
   * Covers the part of a cell that lies in a Region with mappings from the unit hypercube, by the
   * method of Beck and Kummer, arXiv:2308.10698.
   *
   * Each level set is written as a height function over nested lower-dimensional bodies, which
   * gives one nested mapping a tile. A further level set splits each tile in the same way, with the
   * same height directions, so that a composition is again a nested mapping. The images do not
   * overlap.
   *
   * Mappings are made when first asked for and stay valid until the next reinit(). Use one object
   * a thread.
   */
  template <int dim>
  class MappingFactory
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

    explicit MappingFactory(const LevelSets<dim> &level_sets, const Options &options = Options());

    /** The copy has the same settings, no current cell, and has counted no fallback cells. */
    MappingFactory(const MappingFactory &other);

    MappingFactory &
    operator=(const MappingFactory &other);

    ~MappingFactory();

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

    /** @tparam structdim The region's dimension, from 0 to `dim`. */
    template <int structdim>
    const std::vector<HypercubeMapping<structdim, dim>> &
    get_mappings(const Region &region);

    /** In how many of the cells given to reinit() so far a level set had to be taken as linear. */
    unsigned int
    n_fallback_cells() const;

  private:
    class Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace CutMap

#endif
