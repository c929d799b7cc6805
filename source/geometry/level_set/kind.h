#ifndef CUTMAP_GEOMETRY_LEVEL_SET_KIND_H
#define CUTMAP_GEOMETRY_LEVEL_SET_KIND_H

// What the method asks of a level set, whatever it is made from: what is it on this box? The answer
// is a Fit: a sign, a polynomial, smooth branches with a circuit, or a place to cut the box.
//
// A new kind of geometry implements this interface, and CellLevelSets::own_kind() hands it out.

#include <geometry/level_set/fit.h>

namespace CutMap::internal
{
  /** Several threads use one object at once. */
  class LevelSetKind
  {
  public:
    /** The kind of one of a cell's level sets. */
    static const LevelSetKind &
    of(const CellLevelSets &cell, unsigned int level_set);

    virtual Fit
    fit(const FitRequest &request, Arena &arena) const = 0;

    /**
     * A linear function in place of the level set, on a box that may not be bisected. @p field is
     * that of fit(), and null if that has none.
     */
    virtual Fit
    fit_linear(const FitRequest &request, const Field *field, Arena &arena) const = 0;

    /** Evaluates a function that has the level set's signs on a grid in the cell. */
    virtual void
    sample(CellLevelSets &cell,
           unsigned int level_set,
           const Grid &grid,
           double *values,
           Arena &arena) const = 0;

  protected:
    ~LevelSetKind() = default;
  };

  /** A finite element function or a Function, of which the cell gives coefficients or samples. */
  class KnownByValues final : public LevelSetKind
  {
  public:
    Fit
    fit(const FitRequest &request, Arena &arena) const override
    {
      return internal::fit(request, arena);
    }

    Fit
    fit_linear(const FitRequest &request, const Field *field, Arena &arena) const override
    {
      return internal::fit_linear(
        {request.level_sets, request.level_set, request.box, request.face}, field, arena);
    }

    void
    sample(CellLevelSets &cell,
           const unsigned int level_set,
           const Grid &grid,
           double *values,
           Arena & /*arena*/) const override
    {
      cell.sample(level_set, grid, values);
    }
  };

  inline constexpr KnownByValues known_by_values{};

  inline const LevelSetKind &
  LevelSetKind::of(const CellLevelSets &cell, const unsigned int level_set)
  {
    return cell.is_shape(level_set) ? *cell.own_kind(level_set) : known_by_values;
  }
} // namespace CutMap::internal

#endif
