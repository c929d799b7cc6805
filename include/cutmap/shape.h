#ifndef CUTMAP_SHAPE_H
#define CUTMAP_SHAPE_H

#include <deal.II/base/function.h>
#include <deal.II/base/point.h>
#include <deal.II/base/symmetric_tensor.h>

#include <map>
#include <memory>
#include <string>

namespace CutMap
{
  namespace internal
  {
    class ShapeTree;
    struct ShapeAccess;
  } // namespace internal

  /**
   * A level set that CutMap can look into: a formula, or primitives joined by Boolean operations.
   * It is negative inside.
   *
   * @code
   * using Shape = CutMap::Shape<3>;
   * const Shape cube("max(abs(x), abs(y), abs(z)) - a", {{"a", 0.5}});
   * const Shape part = cube.rotated(axis, 0.3) - Shape::cylinder(point, axis, 0.2).with_id(1);
   * level_sets.add(part);
   * @endcode
   *
   * Its rules have full order up to its edges and corners, and no part of it is too small to be
   * found. Sign::edge asks for the edges themselves.
   *
   * A shape never changes. Copies and operations take constant time, and any number of threads may
   * use one at once. Bad arguments throw InvalidInput, and LimitExceeded past the Limits.
   */
  template <int dim>
  class Shape final : public dealii::Function<dim>
  {
  public:
    using Point = dealii::Point<dim>;
    using Vector = dealii::Tensor<1, dim>;

    /** The empty set, to start a union from. */
    Shape();

    /**
     * From a formula in `x`, `y`, `z` and `pi`, in the syntax of dealii::FunctionParser. Letter
     * case matters only in the names of @p constants.
     */
    explicit Shape(const std::string &formula, const std::map<std::string, double> &constants = {});

    static Shape
    ball(const Point &centre, double radius);

    /**
     * Between two opposite corners, with faces along the axes. With @p colorize, each face has its
     * number in a deal.II cell as its id.
     */
    static Shape
    box(const Point &corner, const Point &opposite_corner, bool colorize = false);

    /** The side of a plane that @p normal points away from. */
    static Shape
    half_space(const Point &point, const Vector &normal);

    /** All points within @p radius of a line. It has no ends; in 2D it is a strip. */
    static Shape
    cylinder(const Point &point, const Vector &axis, double radius);

    /** It opens from its apex along @p axis, without end. The angle is between 0 and pi / 2. */
    static Shape
    cone(const Point &apex, const Vector &axis, double half_angle);

    /** All points within @p tube_radius of a circle around the axis. In 2D that is two discs. */
    static Shape
    torus(const Point &centre, const Vector &axis, double ring_radius, double tube_radius);

    /** The union. Its value is the lesser of the two. */
    Shape
    operator|(const Shape &other) const;

    /** The intersection. Its value is the greater of the two. */
    Shape
    operator&(const Shape &other) const;

    /** The difference of the sets. */
    Shape
    operator-(const Shape &other) const;

    /** The complement. */
    Shape
    operator~() const;

    Shape
    translated(const Vector &shift) const;

    /** In 3D: about an axis through the origin, by the right-hand rule. */
    Shape
    rotated(const dealii::Tensor<1, 3> &axis, double angle) const;

    /** In the plane of x and y: about the origin, counterclockwise. */
    Shape
    rotated(double angle) const;

    /** About the origin. Values grow by the factor's magnitude, so a distance stays one. */
    Shape
    scaled(double factor) const;

    /** With one factor per axis. A negative one mirrors. Values grow by the least magnitude. */
    Shape
    scaled(const Vector &factors) const;

    /**
     * The same set, all of whose surface has this id in place of any earlier ones. Surfaces keep
     * their ids in all operations, and start with 0. See RegionGeometry::surface_id().
     */
    Shape
    with_id(unsigned int id) const;

    /** NaN where the formula is undefined. It takes time in proportion to the whole shape's size.
     */
    double
    value(const Point &point, unsigned int component = 0) const override;

    /** Exact. On a kink it is that of one side. */
    Vector
    gradient(const Point &point, unsigned int component = 0) const override;

    dealii::SymmetricTensor<2, dim>
    hessian(const Point &point, unsigned int component = 0) const override;

    double
    laplacian(const Point &point, unsigned int component = 0) const override;

  private:
    explicit Shape(std::shared_ptr<const internal::ShapeTree> tree);

    std::shared_ptr<const internal::ShapeTree> tree;

    friend struct internal::ShapeAccess;
  };
} // namespace CutMap

#endif
