#ifndef CUTMAP_TESTS_SUPPORT_SOUPS_H
#define CUTMAP_TESTS_SUPPORT_SOUPS_H

// Triangle soups with known measures, for the tests of polyhedra.

#include <geometry/repair/repair.h>
#include <geometry/shape/shape_tree.h>
#include <numerics/base/box.h>

#include <cmath>

namespace CutMap::testing
{
  using internal::Motion;
  using internal::Soup;
  using internal::Vec3;

  /** A rotation that leaves no face or edge of a box parallel to an axis. */
  inline const Motion askew = Motion::rotation({2. / 7, 3. / 7, 6. / 7}, 0.83);

  inline void
  add_triangle(const internal::Triangle &corners, Soup &soup, const unsigned int id = 0)
  {
    const auto first = static_cast<internal::ItemIndex>(soup.vertices.size());
    soup.vertices.insert(soup.vertices.end(), corners.begin(), corners.end());
    soup.facets.push_back({{first, first + 1, first + 2}, id});
  }

  /** Each face has n by n squares, and its number in a cell as its id. No vertex is shared. */
  inline Soup
  box_soup(const Vec3 &lower, const Vec3 &upper, const unsigned int n = 1)
  {
    Soup soup;
    for (unsigned int face = 0; face < 6; ++face)
      for (unsigned int square = 0; square < n * n; ++square)
        {
          const auto corner = [&](const unsigned int i, const unsigned int j) {
            const std::array<unsigned int, 3> steps{face % 2 * n,
                                                    square % n + (face % 2 == 1 ? i : j),
                                                    square / n + (face % 2 == 1 ? j : i)};
            Vec3 x{};
            for (unsigned int k = 0, axis = face / 2; k < 3; ++k, axis = (axis + 1) % 3)
              x[axis] = internal::Box{lower, upper}.coordinate(axis, 1. * steps[k] / n);
            return x;
          };
          add_triangle({corner(0, 0), corner(1, 0), corner(1, 1)}, soup, face);
          add_triangle({corner(0, 0), corner(1, 1), corner(0, 1)}, soup, face);
        }
    return soup;
  }

  inline Soup
  cube_soup(const unsigned int n = 1, const double half = 0.5)
  {
    return box_soup({-half, -half, -half}, {half, half, half}, n);
  }

  /** Has 12 n² triangles, whose vertices lie on the sphere. */
  inline Soup
  sphere_soup(const unsigned int n, const double radius)
  {
    using namespace internal;
    Soup soup = cube_soup(n);
    for (Vec3 &vertex : soup.vertices)
      vertex = radius * direction_of(vertex);
    return soup;
  }

  inline Soup
  moved(Soup soup, const Motion &motion)
  {
    using namespace internal;
    for (Vec3 &vertex : soup.vertices)
      vertex = multiply(motion.from_local, vertex) + motion.origin;
    return soup;
  }

  inline Soup
  joined(Soup soup, const Soup &other)
  {
    for (internal::ItemIndex facet = 0; facet < other.facets.size(); ++facet)
      add_triangle(other.triangle(facet), soup, other.facets[facet].id);
    return soup;
  }

  inline std::shared_ptr<internal::Polyhedron>
  solid_of(const Soup &soup)
  {
    internal::Repairs repairs;
    return repair(soup, repairs);
  }

  inline internal::ShapeTree::Pointer
  inside(const Soup &soup)
  {
    return std::make_shared<internal::ShapeTree>(solid_of(soup));
  }
} // namespace CutMap::testing

#endif
