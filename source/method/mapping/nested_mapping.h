#ifndef CUTMAP_METHOD_MAPPING_NESTED_MAPPING_H
#define CUTMAP_METHOD_MAPPING_NESTED_MAPPING_H

// The paper's nested mapping M, one point at a time; transform/ carries whole rules through it. A
// free level has the coordinate u = a + s(t) (b - a), where t is its parameter, and a and b are its
// heights at the coordinates below. s is the identity unless there is a window or a stretch. A
// pinned level has u = a and no parameter.

#include <method/mapping/stretch.h>
#include <numerics/base/box.h>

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

    /** The Hessian of each component with respect to the parameters. */
    std::array<Mat3, 3> hessian;
  };

  struct MappedNode
  {
    Vec3 point;

    /** The Jacobian or Gram determinant. */
    double density;

    /** The unit normal of each level set that vanishes at the point. */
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
     * A distance in t from the faces of the hypercube. Closer than this to a face on a fold or a
     * crossing, a density is close to 0 times infinity, so node() and jet() extrapolate from
     * inside.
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

    /** The index of the level set that normal @p k belongs to. */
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

    /** The same map on the window in which one parameter runs from @p from to @p to. */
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

    /**
     * Returns s(t) and ds/dt, where s is the fraction of the way from the lower height to the
     * upper.
     */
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

    /** The parameters are first mapped affinely onto this window, and then through #stretch. */
    Box window{};
    std::array<Stretch, 3> stretch{};

    /** Whether #window is the whole unit cube and there is no stretch. */
    bool is_whole = true;

    /** Whether the normal points to its level set's negative side. */
    bool flipped = false;
  };
} // namespace CutMap::internal

#endif
