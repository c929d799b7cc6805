#include <cutmap/options.h>

#include <deal_ii/mesh/cell_classifier.h>
#include <geometry/level_set/kind.h>
#include <geometry/level_set/nodal_values.h>
#include <numerics/polynomial/simplex_interpolation.h>

#include <algorithm>
#include <cmath>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A glance decides a sign only beyond this share of the values, which is past any alignment.
     */
    constexpr double least_margin = 1e-8;

    /** Nor within this multiple of the noise. */
    constexpr double noise_margin = 16;

    CellSign
    sign_of_range(const double least, const double largest, const double margin)
    {
      if (least > margin)
        return CellSign::positive;
      return largest < -margin ? CellSign::negative : CellSign::unknown;
    }
  } // namespace

  CellSign
  CellClassifier::classify_cell(CellLevelSets &cell, const unsigned int level_set)
  {
    const ElementValues element = cell.element_values(level_set);
    simplex_dim = cell.is_simplex ? cell.dim : 0;
    are_bounds = element.values != nullptr && element.degree <= Limits::degree;
    if (are_bounds)
      {
        if (cell.is_simplex)
          load_net(element);
        else
          load_coefficients(element, cell.dim);
        // Few cells need their remoteness, for which a mapping may have to be evaluated.
        scan();
        if (const CellSign sign = common_sign(largest_relative_noise); sign != CellSign::unknown)
          return sign;
        if (const CellSign sign = common_sign(relative_noise(cell.remoteness() * element.n_pieces));
            sign != CellSign::unknown)
          return sign;
        if (corners_differ(no_face))
          return CellSign::cut;
      }

    const CellSign sign = prover.classify(cell, level_set);
    if (!are_bounds && !is_strict(sign))
      {
        load_samples(cell, level_set);
        scan();
        common_sign(relative_noise(cell.remoteness()));
      }
    return sign == CellSign::cut && !corners_differ(no_face) ? CellSign::unknown : sign;
  }

  CellSign
  CellClassifier::classify_face(CellLevelSets &cell, const unsigned int level_set, const int face)
  {
    if (corners_differ(face))
      return CellSign::cut;
    CellSign sign = are_bounds && simplex_dim == 0 ? common_sign_on(face) : CellSign::unknown;
    if (sign == CellSign::unknown)
      sign = prover.classify(cell, level_set, face);
    return sign == CellSign::cut ? CellSign::unknown : sign;
  }

  void
  CellClassifier::load_coefficients(const ElementValues &element, const unsigned int dim)
  {
    for (unsigned int axis = 0; axis < 3; ++axis)
      size[axis] = axis < dim ? element.degree * element.n_pieces + 1 : 1;
    values.assign(element.values, element.values + size[0] * size[1] * size[2]);
    if (element.to_bernstein != nullptr)
      values_to_bernstein({{size[0] - 1, size[1] - 1, size[2] - 1}, values.data()},
                          element.to_bernstein);
  }

  void
  CellClassifier::load_net(const ElementValues &element)
  {
    const Arena::Scope scope(scratch);
    const SimplexNet net = element.simplex->net(element.values, scratch);
    values.clear();
    for (unsigned int v = 0; v <= net.dim; ++v)
      values.push_back(net.at_vertex(v));
    for_each_powers(
      net.dim, net.degree, [&](const Powers &powers) { values.push_back(net[powers]); });
  }

  void
  CellClassifier::load_samples(CellLevelSets &cell, const unsigned int level_set)
  {
    // The middle points show the function's magnitude where it vanishes in all corners.
    static constexpr std::array<double, 3> points{0, 0.4, 1};
    for (unsigned int axis = 0; axis < 3; ++axis)
      size[axis] = axis < cell.dim ? points.size() : 1;
    Grid grid{{points.data(), points.data(), points.data()}, size};
    static constexpr std::array<Barycentric, 4> in_triangle{
      {{1}, {0, 1}, {0, 0, 1}, {0.3, 0.3, 0.4}}};
    static constexpr std::array<Barycentric, 5> in_tetrahedron{
      {{1}, {0, 1}, {0, 0, 1}, {0, 0, 0, 1}, {0.2, 0.2, 0.3, 0.3}}};
    if (cell.is_simplex)
      grid = Grid::of(cell.dim == 2 ? in_triangle.data() : in_tetrahedron.data(), cell.dim + 2);
    values.resize(grid.size[0] * grid.size[1] * grid.size[2]);
    LevelSetKind::of(cell, level_set).sample(cell, level_set, grid, values.data(), scratch);
  }

  void
  CellClassifier::scan()
  {
    // From both ends at once, which halves the chains of dependent operations.
    std::array<double, 2> least{HUGE_VAL, HUGE_VAL};
    std::array<double, 2> largest{-HUGE_VAL, -HUGE_VAL};
    double sum = 0;
    for (std::size_t i = 0, n = values.size(); 2 * i < n; ++i)
      {
        const std::array<double, 2> pair{values[i], values[n - 1 - i]};
        for (unsigned int end = 0; end < 2; ++end)
          {
            least[end] = std::min(least[end], pair[end]);
            largest[end] = std::max(largest[end], pair[end]);
          }
        sum += pair[0] + pair[1];
      }
    extremes = {std::min(least[0], least[1]), std::max(largest[0], largest[1])};
    size_of_values = std::max(-extremes.lower, extremes.upper) + 0 * sum;
  }

  CellSign
  CellClassifier::common_sign(const double noise)
  {
    margin = std::max(least_margin, noise_margin * noise) * size_of_values;
    return sign_of_range(extremes.lower, extremes.upper, margin);
  }

  CellSign
  CellClassifier::common_sign_on(const int face) const
  {
    const unsigned int axis = face / 2;
    std::array<unsigned int, 3> begin{};
    std::array<unsigned int, 3> end = size;
    begin[axis] = face % 2 == 0 ? 0 : size[axis] - 1;
    end[axis] = begin[axis] + 1;

    double least = HUGE_VAL;
    double largest = -HUGE_VAL;
    for (unsigned int k = begin[2]; k < end[2]; ++k)
      for (unsigned int j = begin[1]; j < end[1]; ++j)
        for (unsigned int i = begin[0]; i < end[0]; ++i)
          {
            const double value = values[i + size[0] * (j + size[1] * k)];
            least = std::min(least, value);
            largest = std::max(largest, value);
          }
    return sign_of_range(least, largest, margin);
  }

  bool
  CellClassifier::corners_differ(const int face) const
  {
    bool negative = false;
    bool positive = false;
    const auto include = [&](const double value) {
      negative = negative || value < -margin;
      positive = positive || value > margin;
    };
    if (simplex_dim > 0)
      {
        for (unsigned int v = 0; v <= simplex_dim; ++v)
          if (face == no_face || v != opposite_vertex(simplex_dim, face))
            include(values[v]);
      }
    else
      for (int corner = 0; corner < 8; ++corner)
        if (face == no_face || (corner >> face / 2) % 2 == face % 2)
          {
            const auto at = [&](const unsigned int axis) {
              return (corner >> axis) % 2 * (size[axis] - 1);
            };
            include(values[at(0) + size[0] * (at(1) + size[1] * at(2))]);
          }
    return negative && positive;
  }
} // namespace CutMap::internal
