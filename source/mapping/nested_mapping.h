#ifndef CUTMAP_MAPPING_NESTED_MAPPING_H
#define CUTMAP_MAPPING_NESTED_MAPPING_H

// The paper's nested mapping M, one point at a time. transform/ carries whole rules through it.

#include <base/box.h>
#include <mapping/stretch.h>

#include <cassert>

namespace CutMap::internal
{
  struct NestedBody;
  struct Placement;

  struct MappingJet
  {
    Vec3 value;

    /** Indexed by component, then parameter. */
    Mat3 jacobian;

    /** One per component. */
    std::array<Mat3, 3> hessian;
  };

  struct MappedNode
  {
    Vec3 point;

    /** The Jacobian or Gram determinant. */
    double density;

    /** One per level set that vanishes there. */
    std::array<Vec3, 3> normals;
  };

  /**
   * A map from the unit hypercube onto a nested body, in the cell's reference coordinates. Each
   * parameter moves one coordinate from its lower height to its upper one. The object refers to
   * the Subdivision that made it, and shares its caches, so it is for that thread only.
   */
  struct NestedMapping
  {
    /**
     * Closer than this to a face of the hypercube that lies on a fold, a density is mostly 0 times
     * infinity. There node() and jet() give the limits from inside.
     */
    static constexpr double face_margin = 1e-4;

    NestedMapping() = default;

    NestedMapping(const Placement &placement, const NestedBody &body, const bool flipped)
      : placement(&placement)
      , body(&body)
      , flipped(flipped)
    {
    }

    unsigned int
    dimension() const;

    unsigned int
    codimension() const;

    /** The level set of normal @p k. */
    unsigned int
    level_set(unsigned int k) const;

    unsigned int
    surface_id(unsigned int k) const;

    /** Whether a face of the hypercube may lie on a fold, or where a zero set crosses itself. */
    bool
    is_singular_on_faces() const;

    Vec3
    value(const Vec3 &t) const;

    MappingJet
    jet(const Vec3 &t) const;

    MappedNode
    node(const Vec3 &t) const;

    /** As node(), but in a simplex the result stays in the placement's chart. */
    MappedNode
    node_in_chart(const Vec3 &t) const;

    /** The level that a parameter moves along. */
    int
    level(unsigned int parameter) const;

    /** The same map on the part of the hypercube between two values of one parameter. */
    NestedMapping
    restricted(const unsigned int parameter, const double from, const double to) const
    {
      assert(0 <= from && from < to && to <= 1);
      NestedMapping part = *this;
      part.window.lower[parameter] = window.coordinate(parameter, from);
      part.window.upper[parameter] = window.coordinate(parameter, to);
      part.is_whole = false;
      return part;
    }

    /** The share of the way between the two heights, and its derivative. */
    template <typename Number>
    std::array<Number, 2>
    share(const unsigned int parameter, const Number &t) const
    {
      const double width = window.extent(parameter);
      const auto [value, slope] =
        stretched(stretch[parameter], t * width + window.lower[parameter]);
      return {value, slope * width};
    }

    const Placement *placement = nullptr;
    const NestedBody *body = nullptr;

    /** The parameters cover this part of the unit cube, and then pass through #stretch. */
    Box window{};
    std::array<Stretch, 3> stretch{};

    /** Whether neither of the two changes anything. */
    bool is_whole = true;

    /** Whether the normal points to its level set's negative side. */
    bool flipped = false;
  };
} // namespace CutMap::internal

#endif
