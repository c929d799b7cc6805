#ifndef CUTMAP_GEOMETRY_SHAPE_POLYNOMIAL_LEAF_H
#define CUTMAP_GEOMETRY_SHAPE_POLYNOMIAL_LEAF_H

// A leaf of a circuit that is a known polynomial, such as a piece of an image.

#include <geometry/level_set/fit.h>
#include <geometry/shape/circuit.h>
#include <numerics/base/motion.h>

namespace CutMap::internal
{
  /** It lives in the arena of one cell. */
  struct PolynomialLeaf final : Opaque
  {
    static constexpr Kind own_kind = Kind::polynomial;

    /** The polynomial's unit cube is the box @p support in the local coordinates of @p motion. */
    PolynomialLeaf(const Polynomial &polynomial, const Motion &motion, const Box &support)
      : Opaque(own_kind)
      , polynomial(polynomial)
      , motion(motion)
      , support(support)
    {
    }

    /** A branch with the labels of @p model. */
    Gate
    gate(Gate model) const
    {
      model.kind = Gate::Kind::leaf;
      model.expression = {&node, 1};
      model.is_branch = true;
      return model;
    }

    Jet
    jet(const Vec3 &x) const override;

    double
    value(const Vec3 &x) const override;

    /** Needs a #noise. It takes no samples. */
    Fit
    fit(const FitRequest &request, bool is_negated, Arena &arena) const;

    const Polynomial polynomial;
    const Motion &motion;
    const Box support;

    /** It is positive only if the local coordinates are those of the cell. */
    double noise = 0;

  private:
    Vec3
    argument(const Vec3 &x) const;

    const Node node{Op::opaque, {}, {}, 0, this};
  };
} // namespace CutMap::internal

#endif
