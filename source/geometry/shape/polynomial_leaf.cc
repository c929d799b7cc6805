#include <geometry/image/grey_spline.h>
#include <geometry/level_set/nodal_values.h>
#include <geometry/shape/polynomial_leaf.h>

namespace CutMap::internal
{
  namespace
  {
    /** Both cells at a face restrict the same exact polynomial, so they need no shared tolerance.
     */
    class CellWithoutNeighbors final : public CellWithoutValues
    {
    public:
      explicit CellWithoutNeighbors(const CellLevelSets &cell)
        : cell(cell)
      {
        dim = cell.dim;
      }

      double
      remoteness() const override
      {
        return cell.remoteness();
      }

    private:
      const CellLevelSets &cell;
    };
  } // namespace

  Vec3
  PolynomialLeaf::argument(const Vec3 &x) const
  {
    Vec3 result = multiply(motion.to_local, x - motion.origin) - support.lower;
    for (unsigned int axis = 0; axis < 3; ++axis)
      result[axis] /= support.extent(axis);
    return result;
  }

  Jet
  PolynomialLeaf::jet(const Vec3 &x) const
  {
    Mat3 to_unit = motion.to_local;
    for (unsigned int axis = 0; axis < 3; ++axis)
      to_unit[axis] = 1 / support.extent(axis) * to_unit[axis];
    return jet_of(polynomial, argument(x), to_unit);
  }

  double
  PolynomialLeaf::value(const Vec3 &x) const
  {
    return internal::value(polynomial, argument(x));
  }

  Fit
  PolynomialLeaf::fit(const FitRequest &request, const bool is_negated, Arena &arena) const
  {
    Polynomial p = allocate(polynomial.degree, arena);
    for (unsigned int i = 0; i < p.size(); ++i)
      p.coefficients[i] = is_negated ? -polynomial.coefficients[i] : polynomial.coefficients[i];
    const Box &box = request.box;
    if (box.lower != support.lower || box.upper != support.upper)
      for (unsigned int axis = 0; axis < 3; ++axis)
        p = restrict_to_interval(p,
                                 axis,
                                 {(box.lower[axis] - support.lower[axis]) / support.extent(axis),
                                  (box.upper[axis] - support.lower[axis]) / support.extent(axis)},
                                 arena);
    snap(p, significant_share * noise);
    CellWithoutNeighbors cell(request.level_sets);
    return internal::fit(
      Approximation{p, noise}, {cell, request.level_set, box, request.face}, arena);
  }
} // namespace CutMap::internal
