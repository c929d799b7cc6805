#ifndef CUTMAP_METHOD_MAPPING_FLAT_BODY_H
#define CUTMAP_METHOD_MAPPING_FLAT_BODY_H

// A piece of a polyhedron needs no root finding: it is the multilinear image of a hypercube. Some
// of its corners may coincide. A polynomial of total degree q has degree q in each parameter there,
// and the density has degree dimension - 1 at most. So n Gauss points are exact up to q = 2n -
// dimension.

#include <cutmap/internal/surface_label.h>

#include <method/mapping/nested_body.h>
#include <method/mapping/nested_mapping.h>

namespace CutMap::internal
{
  /** The body of a mapping whose Placement::is_flat. It has no tile and no fields. */
  struct FlatBody : NestedBody
  {
    static const FlatBody *
    of(const NestedMapping &mapping)
    {
      return mapping.placement->is_flat ? static_cast<const FlatBody *>(mapping.body) : nullptr;
    }

    /** The point at the parameters @p t. */
    template <typename Number>
    std::array<Number, 3>
    point(const std::array<Number, 3> &t) const
    {
      std::array<Number, 3> x{};
      for (unsigned int axis = 0; axis < 3; ++axis)
        {
          std::array<Number, 8> values{};
          for (unsigned int i = 0; i < 1U << dimension; ++i)
            values[i] = Number{corners[i][axis]};
          for (unsigned int parameter = dimension; parameter-- > 0;)
            for (unsigned int i = 0; i < 1U << parameter; ++i)
              values[i] = values[i] + (values[i + (1U << parameter)] - values[i]) * t[parameter];
          x[axis] = values[0];
        }
      return x;
    }

    /** All nodes with the same first two parameters lie on one line, and have one density. */
    struct Column
    {
      Vec3 foot;

      /** From the last parameter's 0 to its 1. It is 0 below three dimensions. */
      Vec3 rise;
      double density;
    };

    Column
    column(double s, double t) const;

    unsigned int dimension = 0;

    /** In reference coordinates. Bit i of the index is parameter i. A volume's columns are
     * parallel. */
    std::array<Vec3, 8> corners{};

    std::array<Vec3, 2> normals{};
    std::array<SurfaceLabel, 2> labels{};
  };
} // namespace CutMap::internal

#endif
