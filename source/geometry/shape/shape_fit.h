#ifndef CUTMAP_GEOMETRY_SHAPE_SHAPE_FIT_H
#define CUTMAP_GEOMETRY_SHAPE_SHAPE_FIT_H

// The fit of a shape on a box. Enclosures prove its sign there, or reduce it to its branches. A
// single branch is interpolated to a field like any function. Several branches need an Expansion,
// and too many make the box ask for a bisection.

#include <geometry/level_set/kind.h>
#include <geometry/shape/circuit_index.h>

namespace CutMap::internal
{
  class ShapeKind final : public LevelSetKind
  {
  public:
    explicit ShapeKind(const Expression &expression)
      : index(expression)
    {
    }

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
