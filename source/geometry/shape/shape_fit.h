#ifndef CUTMAP_GEOMETRY_SHAPE_SHAPE_FIT_H
#define CUTMAP_GEOMETRY_SHAPE_SHAPE_FIT_H

// The fit of a shape on a box. Enclosures prove its sign there, or reduce it to its branches. A
// single branch is interpolated to a field like any function. Several branches need an Expansion,
// and too many make the box ask for a bisection.

#include <geometry/level_set/kind.h>
#include <geometry/shape/circuit_index.h>

namespace CutMap::internal
{
  /**
   * Encloses the real coordinates on a box. The mapping's deviation from an affine map is sampled
   * at Gauss-Lobatto points, and its spread is multiplied by a bound on the Lebesgue constant.
   * This is rigorous if the mapping is a polynomial that these points interpolate exactly.
   */
  BoxImage
  image_of(CellLevelSets &cell, const Box &box, Arena &arena);

  /** Among @p axes, the one along which the box is longest in real space. */
  unsigned int
  longest_axis(const BoxImage &image, unsigned int axes);

  class ShapeKind final : public LevelSetKind
  {
  public:
    explicit ShapeKind(const Expression &expression)
      : index(expression)
    {
    }

    /** Serves a level set whose requests all bring their circuit. */
    static const ShapeKind &
    of_inherited_circuits();

    /** Starts from the circuit that the request inherits from a larger box, or else from the index.
     */
    Fit
    fit(const FitRequest &request, Arena &arena) const override;

    Fit
    fit_linear(const FitRequest &request, const Field *field, Arena &arena) const override;

    void
    sample(CellLevelSets &cell,
           unsigned int level_set,
           const Grid &grid,
           double *values,
           Arena &arena) const override;

  private:
    const CircuitIndex index;
  };
} // namespace CutMap::internal

#endif
