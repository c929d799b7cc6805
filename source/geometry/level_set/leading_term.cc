#include <geometry/level_set/leading_term.h>
#include <geometry/level_set/nodal_values.h>
#include <numerics/polynomial/element_basis.h>
#include <numerics/polynomial/modes.h>

namespace CutMap::internal
{
  namespace
  {
    /** A coefficient below this share of the largest value is 0, as on an aligned face. */
    constexpr double zero_share = 1e-9;
  } // namespace

  LeadingTerm::LeadingTerm(const ElementValues &element,
                           const unsigned int dim,
                           const unsigned int face,
                           Arena &scratch)
    : element(element)
    , dim(dim)
    , face(face)
    , scratch(scratch)
  {
    const Arena::Scope scope(scratch);
    const auto [least, most] =
      std::minmax_element(element.values, element.values + element.size(dim));
    const double zero = zero_share * std::max(-*least, *most);
    if (zero == 0)
      {
        constant = 0;
        return;
      }
    const Polynomial line = across(
      {0.3 * generic_point[0], 0.4 * generic_point[1], dim == 3 ? 0.3 * generic_point[2] : 0});
    while (order < element.degree && std::abs(line.coefficients[order]) <= zero)
      ++order;
    exists = order > 0;
    // The values of a linear element bound it.
    if (element.degree == 1 && element.n_pieces == 1 && (*least >= -zero || *most <= zero))
      constant = *most > zero ? 1 : -1;
  }

  Polynomial
  LeadingTerm::across(Vec3 point) const
  {
    Vec3 end = point;
    if (element.simplex == nullptr)
      {
        point[face / 2] = face % 2;
        end[face / 2] = std::abs(face % 2 - 1. / element.n_pieces);
      }
    else
      {
        Barycentric apex{};
        apex[opposite_vertex(dim, face)] = 1;
        end = reference_point_of(apex);
        point = onto_face(point, dim, face);
      }
    const Polynomial line = allocate({element.degree, 0, 0}, scratch);
    for (unsigned int i = 0; i <= element.degree; ++i)
      {
        const double t = lobatto_points(element.degree)[i];
        const auto at = [&](const unsigned int axis) {
          return (1 - t) * point[axis] + t * end[axis];
        };
        line.coefficients[i] = value_of(element, dim, {at(0), at(1), at(2)}, scratch);
      }
    if (element.degree > 1)
      values_to_bernstein(line, lobatto_to_bernstein(element.degree));
    return line;
  }

  double
  LeadingTerm::operator()(const Vec3 &point) const
  {
    const Arena::Scope scope(scratch);
    return constant ? *constant : across(point).coefficients[order];
  }
} // namespace CutMap::internal
