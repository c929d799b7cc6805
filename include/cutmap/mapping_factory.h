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
   * A mapping from [0,1]^structdim onto a piece of a region. Its values are in the cell's reference
   * coordinates, or for a BoundingBox in the coordinates that the box is given in. It is smooth
   * inside the hypercube, whose faces may collapse. It is valid until its factory's next reinit(),
   * and only on the factory's thread.
   */
  template <int structdim, int dim>
  class HypercubeMapping
  {
  public:
    /** The result of transform(). It has normals too if the piece is not a volume. */
    using MappedQuadrature =
      std::conditional_t<structdim == dim,
                         dealii::Quadrature<dim>,
                         std::conditional_t<structdim == dim - 1,
                                            dealii::NonMatching::ImmersedSurfaceQuadrature<dim>,
                                            IntersectionQuadrature<dim>>>;

    dealii::Point<dim>
    value(const dealii::Point<structdim> &p) const;

    /** Entry `[i][j]` is the derivative of coordinate i with respect to parameter j. */
    dealii::DerivativeForm<1, structdim, dim>
    jacobian(const dealii::Point<structdim> &p) const;

    /** Entry `[i][j][k]` is the second derivative of coordinate i in the parameters j and k. */
    dealii::DerivativeForm<2, structdim, dim>
    hessian(const dealii::Point<structdim> &p) const;

    /**
     * Returns the index of a level set that vanishes on this piece. There are `dim - structdim` of
     * them, and @p surface counts them in ascending order.
     */
    unsigned int
    level_set(unsigned int surface = 0) const;

    /** Returns the id that Shape::with_id() gave the surface `level_set(surface)`, or else 0. */
    unsigned int
    surface_id(unsigned int surface = 0) const;

    /**
     * Maps a rule from the unit hypercube onto the piece. Each weight is multiplied by `|det J|`,
     * where J is the jacobian(), or on a surface or line by `sqrt(det(J^T J))`. The points keep
     * their order.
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
   * A level set's zero set is written as the graph of a height function over nested bodies of lower
   * dimension. This splits the cell into tiles, each the image of one nested mapping. A further
   * level set splits each tile in the same way and with the same height directions, so that the
   * composition is again a nested mapping. The images do not overlap.
   *
   * The mappings are computed on first use and stay valid until the next reinit(). Use one object
   * per thread.
   */
  template <int dim>
  class MappingFactory
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

    explicit MappingFactory(const LevelSets<dim> &level_sets, const Options &options = Options());

    /** The copy has the same settings, no current cell, and an n_fallback_cells() of 0. */
    MappingFactory(const MappingFactory &other);

    MappingFactory &
    operator=(const MappingFactory &other);

    ~MappingFactory();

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

    /** @tparam structdim The region's dimension, from 0 to `dim`. */
    template <int structdim>
    const std::vector<HypercubeMapping<structdim, dim>> &
    get_mappings(const Region &region);

    /**
     * Returns how many of the cells given to reinit() so far got mappings of low order, because a
     * level set had to be replaced by a linear approximation.
     */
    unsigned int
    n_fallback_cells() const;

  private:
    class Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace CutMap

#endif
