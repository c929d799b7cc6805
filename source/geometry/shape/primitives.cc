#include <geometry/expression/builder.h>
#include <geometry/image/placed_image.h>
#include <geometry/shape/primitives.h>

namespace CutMap::internal::primitives
{
  namespace
  {
    /** Builds formulas in terms of x - point. */
    class Around : public Builder
    {
    public:
      Around(const unsigned int dim, const Vec3 &point)
        : dim(dim)
        , point(point)
      {
      }

      NodeIndex
      along(const Vec3 &direction)
      {
        NodeIndex sum = constant(0);
        for (unsigned int axis = 0; axis < dim; ++axis)
          sum = binary(Op::add, sum, times(direction[axis], less(coordinate(axis), point[axis])));
        return sum;
      }

      /**
       * Sums the squares of two components across the axis. The shorter |x|^2 - (x . axis)^2 would
       * suffer cancellation far along the axis.
       */
      NodeIndex
      distance_from_axis(const Vec3 &axis)
      {
        const auto is_smaller = [](const double a, const double b) {
          return std::abs(a) < std::abs(b);
        };
        const auto least =
          dim == 3 ? std::min_element(axis.begin(), axis.end(), is_smaller) - axis.begin() : 2;
        Vec3 across = cross(axis, identity_matrix[least]);
        const double size = norm(across);
        for (double &component : across)
          component /= size;
        return length({along(across), along(cross(axis, across))});
      }

      NodeIndex
      length(const std::initializer_list<NodeIndex> components)
      {
        NodeIndex sum = constant(0);
        for (const NodeIndex component : components)
          sum = binary(Op::add, sum, unary(Op::square, component));
        return apply(Elementary::sqrt, sum);
      }

      NodeIndex
      less(const NodeIndex a, const double number)
      {
        return binary(Op::subtract, a, constant(number));
      }

      NodeIndex
      times(const double number, const NodeIndex a)
      {
        return binary(Op::multiply, constant(number), a);
      }

      ShapeTree::Pointer
      tree(const NodeIndex root)
      {
        return std::make_shared<ShapeTree>(extract(root));
      }

    private:
      unsigned int dim;
      Vec3 point;
    };
  } // namespace

  ShapeTree::Pointer
  ball(const unsigned int dim, const Vec3 &centre, const double radius)
  {
    Around b(dim, centre);
    const auto &[x, y, z] = identity_matrix;
    return b.tree(b.less(b.length({b.along(x), b.along(y), b.along(z)}), radius));
  }

  ShapeTree::Pointer
  box(const unsigned int dim, const Vec3 &lower, const Vec3 &upper, const bool has_face_ids)
  {
    Around b(dim, {});
    NodeIndex result = 0;
    for (unsigned int face = 0; face < 2 * dim; ++face)
      {
        const NodeIndex x = b.coordinate(face / 2);
        NodeIndex side = face % 2 == 0 ? b.unary(Op::negate, b.less(x, lower[face / 2]))
                                       : b.less(x, upper[face / 2]);
        if (has_face_ids)
          side = b.unary(Op::label, side, face);
        result = face == 0 ? side : b.binary(Op::max, result, side);
      }
    return b.tree(result);
  }

  ShapeTree::Pointer
  half_space(const unsigned int dim, const Vec3 &point, const Vec3 &normal)
  {
    Around b(dim, point);
    return b.tree(b.along(normal));
  }

  ShapeTree::Pointer
  cylinder(const unsigned int dim, const Vec3 &point, const Vec3 &axis, const double radius)
  {
    Around b(dim, point);
    return b.tree(b.less(b.distance_from_axis(axis), radius));
  }

  ShapeTree::Pointer
  cone(const unsigned int dim, const Vec3 &apex, const Vec3 &axis, const double half_angle)
  {
    Around b(dim, apex);
    return b.tree(b.binary(Op::subtract,
                           b.times(std::cos(half_angle), b.distance_from_axis(axis)),
                           b.times(std::sin(half_angle), b.along(axis))));
  }

  ShapeTree::Pointer
  torus(const unsigned int dim,
        const Vec3 &centre,
        const Vec3 &axis,
        const double ring_radius,
        const double tube_radius)
  {
    Around b(dim, centre);
    return b.tree(b.less(b.length({b.less(b.distance_from_axis(axis), ring_radius), b.along(axis)}),
                         tube_radius));
  }

  std::shared_ptr<ShapeTree>
  solid_in(const GreySpline &grey,
           const Motion &to_index,
           const double threshold,
           const bool is_above)
  {
    const auto leaf = [](const PlacedImage &image) {
      return std::make_shared<ShapeTree>(std::make_shared<const PlacedImage>(image));
    };
    const ShapeTree::Pointer above = leaf({grey, threshold});
    return std::make_shared<ShapeTree>(
      Node{Op::max},
      is_above ? above : std::make_shared<ShapeTree>(Node{Op::negate}, above),
      leaf(PlacedImage::domain_of(grey.voxels, grey.dim, to_index)));
  }
} // namespace CutMap::internal::primitives
