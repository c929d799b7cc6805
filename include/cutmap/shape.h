#ifndef CUTMAP_SHAPE_H
#define CUTMAP_SHAPE_H

#include <deal.II/base/function.h>
#include <deal.II/base/point.h>
#include <deal.II/base/symmetric_tensor.h>

#include <cutmap/image.h>
#include <cutmap/triangle_mesh.h>

#include <map>
#include <memory>
#include <string>
#include <vector>

namespace CutMap
{
  namespace internal
  {
    class ShapeTree;
    struct ShapeAccess;
  } // namespace internal

  /**
   * A level set given by a formula, or by primitives, meshes and images joined by Boolean
   * operations. It is negative inside. CutMap analyses the expression itself, whereas it can only
   * sample any other dealii::Function.
   *
   * @code
   * using Shape = CutMap::Shape<3>;
   * const Shape cube("max(abs(x), abs(y), abs(z)) - a", {{"a", 0.5}});
   * const Shape part = cube.rotated(axis, 0.3) - Shape::cylinder(point, axis, 0.2).with_id(1);
   * level_sets.add(part);
   * @endcode
   *
   * Quadrature rules therefore keep their full order up to the shape's edges and corners, and no
   * part of the shape is too small to be found. Sign::edge selects the edges themselves.
   *
   * Operations return a new shape, and only set_time() modifies one. Copies and operations take
   * constant time, and any number of threads may use a shape at once. Bad arguments throw
   * InvalidInput, and exceeding the Limits throws LimitExceeded.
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
     * Parses a formula in `x`, `y`, `z` and `pi`, in the syntax of dealii::FunctionParser. Only the
     * names of @p constants are case-sensitive.
     */
    explicit Shape(const std::string &formula, const std::map<std::string, double> &constants = {});

    /** Parses a formula that may also contain the time `t`, which is 0 until set_time(). */
    static Shape
    moving(const std::string &formula, const std::map<std::string, double> &constants = {});

    /**
     * Returns a message for each place in the shape's formulas that is valid, but unlikely to mean
     * what its writer meant, such as `0 < x < 1`, for each of TriangleMesh::repairs() and
     * Image::warnings(), and for a threshold outside an image's range. If no one has asked for
     * them, LevelSets::add() prints them on standard error.
     */
    std::vector<std::string>
    warnings() const;

    Shape(const Shape &other);

    Shape &
    operator=(const Shape &other);

    ~Shape() override;

    /**
     * Sets `t` in all moving() formulas of the shape. The change also reaches each LevelSets object
     * that this shape has been added to.
     */
    void
    set_time(double time) override;

    static Shape
    ball(const Point &centre, double radius);

    /**
     * Returns the axis-parallel box between two opposite corners. With @p colorize, the surface id
     * of each face is its face number in a deal.II cell.
     */
    static Shape
    box(const Point &corner, const Point &opposite_corner, bool colorize = false);

    /** Returns the half space whose boundary contains @p point and has the outward @p normal. */
    static Shape
    half_space(const Point &point, const Vector &normal);

    /**
     * Returns the infinite cylinder of all points within @p radius of a line. In 2D it is a strip.
     */
    static Shape
    cylinder(const Point &point, const Vector &axis, double radius);

    /**
     * Returns the infinite cone that opens from @p apex in the direction of @p axis. The half angle
     * is in radians, between 0 and pi / 2.
     */
    static Shape
    cone(const Point &apex, const Vector &axis, double half_angle);

    /**
     * Returns the set of all points within @p tube_radius of a circle of radius @p ring_radius
     * around the axis. In 2D it consists of two discs.
     */
    static Shape
    torus(const Point &centre, const Vector &axis, double ring_radius, double tube_radius);

    /**
     * Returns the solid that a mesh bounds, in 3D. Its value() is the signed distance, and its
     * surface has the mesh's ids.
     */
    static Shape
    inside(const TriangleMesh &mesh);

    /**
     * Returns a polygon, in 2D. The corners may run either way round. Its value() is the signed
     * distance. The outline has the surface id 0, and hole i has the id i + 1.
     */
    static Shape
    polygon(const std::vector<Point> &outline, const std::vector<std::vector<Point>> &holes = {});

    /**
     * Returns the part of an image's box where the grey value is greater than the threshold. See
     * Image::with_degree() for the degree. The box's faces have the surface ids 1 and 2 at the ends
     * of the first index, 3 and 4 at those of the second, and 5 and 6. All other surface has the
     * id 0.
     */
    static Shape
    above(const Image<dim> &image, double threshold, unsigned int degree = 1);

    /** Returns the rest of that box, which includes grey values that equal the threshold. */
    static Shape
    below(const Image<dim> &image, double threshold, unsigned int degree = 1);

    /** Returns the union, whose level set is the minimum of the two. */
    Shape
    operator|(const Shape &other) const;

    /** Returns the intersection, whose level set is the maximum of the two. */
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

    /**
     * Rotates about an axis through the origin, by the right-hand rule. The angle is in radians. In
     * 2D, the axis must be parallel to the z axis.
     */
    Shape
    rotated(const dealii::Tensor<1, 3> &axis, double angle) const;

    /** Rotates counterclockwise about the origin in the x-y plane. The angle is in radians. */
    Shape
    rotated(double angle) const;

    /**
     * Scales about the origin. The level set's values are multiplied by `|factor|`, so a signed
     * distance function remains one.
     */
    Shape
    scaled(double factor) const;

    /**
     * Scales about the origin with one factor per axis. A negative factor mirrors the shape. The
     * level set's values are multiplied by the smallest of the factors' magnitudes.
     */
    Shape
    scaled(const Vector &factors) const;

    /**
     * Returns the same shape with this id on its whole surface, in place of any earlier ids. The
     * default id is 0, and surfaces keep their ids in all other operations. See
     * RegionGeometry::surface_id().
     */
    Shape
    with_id(unsigned int id) const;

    /**
     * Returns NaN where the formula is undefined. The cost is proportional to the size of the whole
     * expression.
     */
    double
    value(const Point &point, unsigned int component = 0) const override;

    /** The gradient is exact. At a kink, it is the gradient on one of the sides. */
    Vector
    gradient(const Point &point, unsigned int component = 0) const override;

    dealii::SymmetricTensor<2, dim>
    hessian(const Point &point, unsigned int component = 0) const override;

    double
    laplacian(const Point &point, unsigned int component = 0) const override;

  private:
    explicit Shape(std::shared_ptr<const internal::ShapeTree> tree);

    const std::shared_ptr<const internal::ShapeTree> &
    tree() const
    {
      return *slot;
    }

    /**
     * Holds the current tree. Each copy has its own slot, except that the copy in a LevelSets
     * object shares the original's, and so follows its set_time().
     */
    std::shared_ptr<std::shared_ptr<const internal::ShapeTree>> slot;

    friend struct internal::ShapeAccess;
  };
} // namespace CutMap

#endif
