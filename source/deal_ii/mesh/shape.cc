#include <cutmap/exceptions.h>
#include <cutmap/options.h>
#include <cutmap/shape.h>

#include <deal_ii/cell/masked_traps.h>
#include <deal_ii/mesh/image_data.h>
#include <deal_ii/mesh/triangle_mesh_data.h>
#include <geometry/expression/evaluation.h>
#include <geometry/expression/parser.h>
#include <geometry/repair/repair.h>
#include <geometry/shape/primitives.h>
#include <numerics/base/cell_jacobian.h>

namespace CutMap
{
  namespace
  {
    using internal::Motion;
    using internal::Node;
    using internal::Op;
    using internal::ShapeTree;
    using internal::Vec3;

    /** The empty shape's value: above any distance, and far from overflow. */
    constexpr double far_outside = 1e100;

    void
    require(const bool condition, const std::string &what)
    {
      if (!condition)
        throw InvalidInput("a shape needs " + what);
    }

    template <int dim>
    Vec3
    finite(const dealii::Tensor<1, dim> &vector, const std::string &name)
    {
      const Vec3 result = internal::padded<dim>(vector);
      require(
        std::all_of(result.begin(), result.end(), [](const double x) { return std::isfinite(x); }),
        name + " with finite coordinates");
      return result;
    }

    template <int dim>
    Vec3
    direction(const dealii::Tensor<1, dim> &vector, const std::string &name)
    {
      Vec3 result = finite(vector, name);
      const double length = std::hypot(result[0], result[1], result[2]);
      require(length > 0, name + " that is not 0");
      for (double &component : result)
        component /= length;
      return result;
    }

    double
    positive(const double length, const std::string &name)
    {
      require(std::isfinite(length) && length > 0, name + " that is positive and finite");
      return length;
    }

    template <typename... Arguments>
    ShapeTree::Pointer
    make_tree(Arguments &&...arguments)
    {
      return std::make_shared<ShapeTree>(std::forward<Arguments>(arguments)...);
    }

    ShapeTree::Pointer
    parsed(const std::string &formula,
           const unsigned int dim,
           const std::map<std::string, double> &constants,
           const bool has_time)
    {
      const internal::MaskedTraps masked;
      std::vector<std::string> warnings;
      std::vector<Node> nodes = internal::parse(formula, dim, constants, has_time, &warnings);
      return make_tree(std::move(nodes), std::move(warnings));
    }

    /** Runs `evaluate(expression, point)`. Branches that are not taken may be undefined. */
    template <int dim, typename Evaluate>
    auto
    evaluated(const ShapeTree &tree,
              const dealii::Point<dim> &point,
              const unsigned int component,
              const Evaluate &evaluate)
    {
      if (component != 0)
        throw InvalidInput("a shape has no component " + std::to_string(component));
      const internal::MaskedTraps masked;
      return evaluate(tree.expression(), internal::padded<dim>(point));
    }
  } // namespace

  template <int dim>
  Shape<dim>::Shape(std::shared_ptr<const ShapeTree> tree)
    : slot(std::make_shared<ShapeTree::Pointer>(std::move(tree)))
  {
  }

  template <int dim>
  Shape<dim>::Shape()
    : Shape(make_tree(std::vector<Node>{{Op::constant, {}, {}, far_outside}}))
  {
  }

  template <int dim>
  Shape<dim>::Shape(const std::string &formula, const std::map<std::string, double> &constants)
    : Shape(parsed(formula, dim, constants, false))
  {
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::moving(const std::string &formula, const std::map<std::string, double> &constants)
  {
    require(constants.count("t") == 0, "no constant named t if that is its time");
    return Shape(make_tree(0., parsed(formula, dim, constants, true)));
  }

  template <int dim>
  std::vector<std::string>
  Shape<dim>::warnings() const
  {
    std::vector<std::string> result;
    for (const auto &of_formula : tree()->warnings)
      {
        of_formula->are_known = true;
        result.insert(result.end(), of_formula->messages.begin(), of_formula->messages.end());
      }
    return result;
  }

  template <int dim>
  Shape<dim>::Shape(const Shape &other)
    : Shape(other.tree())
  {
    dealii::Function<dim>::set_time(other.get_time());
  }

  template <int dim>
  Shape<dim> &
  Shape<dim>::operator=(const Shape &other)
  {
    if (this != &other)
      slot = std::make_shared<ShapeTree::Pointer>(other.tree());
    dealii::Function<dim>::set_time(other.get_time());
    return *this;
  }

  template <int dim>
  Shape<dim>::~Shape() = default;

  template <int dim>
  void
  Shape<dim>::set_time(const double time)
  {
    if (tree()->moves)
      {
        require(std::isfinite(time), "a finite time");
        *slot = make_tree(time, tree());
      }
    dealii::Function<dim>::set_time(time);
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::ball(const Point &centre, const double radius)
  {
    return Shape(
      internal::primitives::ball(dim, finite(centre, "a centre"), positive(radius, "a radius")));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::box(const Point &corner, const Point &opposite_corner, const bool colorize)
  {
    Vec3 lower = finite(corner, "a corner");
    Vec3 upper = finite(opposite_corner, "a corner");
    for (unsigned int axis = 0; axis < dim; ++axis)
      {
        require(lower[axis] != upper[axis], "corners that differ in every coordinate");
        if (lower[axis] > upper[axis])
          std::swap(lower[axis], upper[axis]);
      }
    return Shape(internal::primitives::box(dim, lower, upper, colorize));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::half_space(const Point &point, const Vector &normal)
  {
    return Shape(internal::primitives::half_space(
      dim, finite(point, "a point"), direction(normal, "a normal")));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::cylinder(const Point &point, const Vector &axis, const double radius)
  {
    return Shape(internal::primitives::cylinder(
      dim, finite(point, "a point"), direction(axis, "an axis"), positive(radius, "a radius")));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::cone(const Point &apex, const Vector &axis, const double half_angle)
  {
    require(std::isfinite(half_angle) && half_angle > 0 && half_angle < dealii::numbers::PI_2,
            "a half angle between 0 and pi / 2, in radians");
    return Shape(internal::primitives::cone(
      dim, finite(apex, "an apex"), direction(axis, "an axis"), half_angle));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::torus(const Point &centre,
                    const Vector &axis,
                    const double ring_radius,
                    const double tube_radius)
  {
    return Shape(internal::primitives::torus(dim,
                                             finite(centre, "a centre"),
                                             direction(axis, "an axis"),
                                             positive(ring_radius, "a ring radius"),
                                             positive(tube_radius, "a tube radius")));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::inside(const TriangleMesh &mesh)
  {
    require(dim == 3, "three dimensions for a triangle mesh; in 2D, use polygon()");
    const auto tree = std::make_shared<ShapeTree>(mesh.data->polyhedron);
    if (!mesh.data->repairs->messages.empty())
      tree->warnings.push_back(mesh.data->repairs);
    return Shape(tree);
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::polygon(const std::vector<Point> &outline,
                      const std::vector<std::vector<Point>> &holes)
  {
    require(dim == 2, "two dimensions for a polygon; in 3D, use inside()");
    std::vector<std::vector<Vec3>> loops;
    std::size_t n_corners = 0;
    for (std::size_t i = 0; i <= holes.size(); ++i)
      {
        const std::vector<Point> &corners = i == 0 ? outline : holes[i - 1];
        require(corners.size() >= 3, "at least three corners in each loop of a polygon");
        n_corners += corners.size();
        if (n_corners > Limits::triangles)
          throw LimitExceeded("a polygon has more corners than the limit of " +
                              std::to_string(Limits::triangles));
        loops.emplace_back();
        for (const Point &corner : corners)
          loops.back().push_back(finite<dim>(corner, "corners"));
      }
    const internal::MaskedTraps masked;
    return Shape(make_tree(internal::prism_over(loops)));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::above(const Image<dim> &image, const double threshold, const unsigned int degree)
  {
    return Shape(internal::solid_of(*image.data, threshold, degree, true));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::below(const Image<dim> &image, const double threshold, const unsigned int degree)
  {
    return Shape(internal::solid_of(*image.data, threshold, degree, false));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::operator|(const Shape &other) const
  {
    return Shape(make_tree(Node{Op::min}, tree(), other.tree()));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::operator&(const Shape &other) const
  {
    return Shape(make_tree(Node{Op::max}, tree(), other.tree()));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::operator-(const Shape &other) const
  {
    return *this & ~other;
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::operator~() const
  {
    return Shape(make_tree(Node{Op::negate}, tree()));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::translated(const Vector &shift) const
  {
    return Shape(make_tree(Motion::translation(finite(shift, "a shift")), 1., tree()));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::rotated(const dealii::Tensor<1, 3> &axis, const double angle) const
  {
    const Vec3 unit = direction(axis, "an axis");
    require(std::isfinite(angle), "a finite angle");
    require(dim == 3 || (dim == 2 && unit[0] == 0 && unit[1] == 0),
            "a rotation that keeps it in its " + std::to_string(dim) + " dimension(s)");
    return Shape(make_tree(Motion::rotation(unit, angle), 1., tree()));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::rotated(const double angle) const
  {
    return rotated(dealii::Point<3>::unit_vector(2), angle);
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::scaled(const double factor) const
  {
    Vector factors;
    for (unsigned int axis = 0; axis < dim; ++axis)
      factors[axis] = factor;
    return scaled(factors);
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::scaled(const Vector &factors) const
  {
    Vec3 all{1, 1, 1};
    double least = HUGE_VAL;
    for (unsigned int axis = 0; axis < dim; ++axis)
      {
        require(std::isnormal(all[axis] = factors[axis]),
                "a scale factor that is finite and not 0");
        least = std::min(least, std::abs(all[axis]));
      }
    return Shape(make_tree(Motion::scaling(all), least, tree()));
  }

  template <int dim>
  Shape<dim>
  Shape<dim>::with_id(const unsigned int id) const
  {
    if (id > Limits::surface_id)
      throw LimitExceeded("the surface id " + std::to_string(id) + " is past the limit of " +
                          std::to_string(Limits::surface_id));
    return Shape(make_tree(Node{Op::label, {}, {}, static_cast<double>(id)}, tree()));
  }

  template <int dim>
  double
  Shape<dim>::value(const Point &point, const unsigned int component) const
  {
    return evaluated(*tree(), point, component, internal::value_at);
  }

  template <int dim>
  dealii::Tensor<1, dim>
  Shape<dim>::gradient(const Point &point, const unsigned int component) const
  {
    const internal::Jet jet = evaluated(*tree(), point, component, internal::jet_at);
    Vector result;
    std::copy_n(jet.gradient.begin(), dim, &result[0]);
    return result;
  }

  template <int dim>
  dealii::SymmetricTensor<2, dim>
  Shape<dim>::hessian(const Point &point, const unsigned int component) const
  {
    const internal::Jet jet = evaluated(*tree(), point, component, internal::jet_at);
    dealii::SymmetricTensor<2, dim> result;
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int j = i; j < dim; ++j)
        result[i][j] = jet.hessian[i][j];
    return result;
  }

  template <int dim>
  double
  Shape<dim>::laplacian(const Point &point, const unsigned int component) const
  {
    return dealii::trace(hessian(point, component));
  }

  template class Shape<1>;
  template class Shape<2>;
  template class Shape<3>;
} // namespace CutMap
