#ifndef CUTMAP_SOLVER_PENALTY_FACE_KINDS_H
#define CUTMAP_SOLVER_PENALTY_FACE_KINDS_H

// Tells which pairs of cells are translates of each other, and so have the same matrix.

#include <cutmap/cut_space.h>

#include <boost/functional/hash.hpp>
#include <deal_ii/cell/cell_geometry.h>

#include <cmath>
#include <limits>
#include <unordered_map>
#include <vector>

namespace CutMap::internal
{
  /** Numbers lists of lengths, giving those that agree up to rounding the same number. */
  class LengthCatalog
  {
  public:
    /**
     * @p size is that of a cell, and @p remoteness that of the coordinates that gave the lengths.
     */
    unsigned int
    number_of(const std::vector<double> &lengths, const double size, const double remoteness)
    {
      // Rounding rarely moves a length from one bin to the next, and then only adds a number.
      constexpr double bins_per_size = 65521.3;
      const double scale = bins_per_size / std::ldexp(1., std::ilogb(1.37 * size));
      std::size_t hash = 0;
      for (const double length : lengths)
        hash = 1'000'003 * hash + static_cast<std::int64_t>(length * scale);
      const double tolerance = 8 * std::numeric_limits<double>::epsilon() * (size + remoteness);
      std::vector<unsigned int> &candidates = bins[hash];
      for (const unsigned int number : candidates)
        if (std::equal(lengths.begin(), lengths.end(), known[number].begin(), [&](auto a, auto b) {
              return std::abs(a - b) <= tolerance;
            }))
          return number;
      known.push_back(lengths);
      // A mesh that is uniform but for its last digits has all its cells in one bin.
      constexpr std::size_t most_candidates = 8;
      if (candidates.size() < most_candidates)
        candidates.push_back(known.size() - 1);
      return known.size() - 1;
    }

  private:
    std::unordered_map<std::size_t, std::vector<unsigned int>> bins;
    std::vector<std::vector<double>> known;
  };

  template <int dim>
  class FaceKinds
  {
  public:
    FaceKinds(const CellMappings<dim> &mappings, const dealii::Triangulation<dim> &mesh)
      : geometry(mappings)
      , slots(mesh.n_active_cells(), dealii::numbers::invalid_unsigned_int)
    {
      unsigned int degree = 1;
      for (const CellKind<dim> &kind : mesh.get_reference_cells())
        {
          is_polynomial &= degree_of(mappings[kind]) > 0;
          degree = std::max(degree, degree_of(mappings[kind]));
        }
      for (unsigned int i = 0; i <= degree; ++i)
        nodes.push_back(static_cast<double>(i) / degree);
    }

    /** Kinds count from 0 up. With a mapping that is no polynomial, each face has its own. */
    unsigned int
    kind_of(const GhostFace<dim> &face)
    {
      if (!is_polynomial)
        return n_kinds++;
      const Shape cell = shape_of(face.cell);
      const Shape neighbor = shape_of(face.neighbor);
      lengths.resize(dim);
      for (unsigned int d = 0; d < dim; ++d)
        lengths[d] = neighbor.origin[d] - cell.origin[d];
      const unsigned int offset =
        offsets.number_of(lengths, cell.size, std::max(cell.remoteness, neighbor.remoteness));
      const auto [entry, is_new] = kinds.try_emplace(
        {{cell.number, neighbor.number, offset, face.face, face.neighbor_face}}, n_kinds);
      n_kinds += is_new ? 1 : 0;
      return entry->second;
    }

  private:
    struct Shape
    {
      dealii::Point<dim> origin;
      double size = 0;
      double remoteness = 0;
      unsigned int number = 0;
    };

    using Key = std::array<unsigned int, 5>;

    Shape
    shape_of(const typename dealii::Triangulation<dim>::cell_iterator &cell)
    {
      unsigned int &slot = slots[cell->active_cell_index()];
      if (slot != dealii::numbers::invalid_unsigned_int)
        return cells[slot];
      const unsigned int n = nodes.size();
      Shape shape;
      lengths.clear();
      geometry.reinit(cell);
      geometry.for_each_point(
        {{nodes.data(), nodes.data(), nodes.data()}, {n, dim > 1 ? n : 1, dim > 2 ? n : 1}},
        [&](const dealii::Point<dim> &point) {
          if (lengths.empty())
            shape.origin = point;
          for (unsigned int d = 0; d < dim; ++d)
            shape.size =
              std::max(shape.size, std::abs(lengths.emplace_back(point[d] - shape.origin[d])));
        });
      shape.remoteness = shape.origin.norm();
      shape.number =
        2 * shapes.number_of(lengths, shape.size, shape.remoteness) + (is_simplex(*cell) ? 1 : 0);
      slot = cells.size();
      return cells.emplace_back(shape);
    }

    CellGeometry<dim> geometry;
    bool is_polynomial = true;
    std::vector<double> nodes;

    /** By active cell, its place in #cells. */
    std::vector<unsigned int> slots;
    std::vector<Shape> cells;

    LengthCatalog shapes;
    LengthCatalog offsets;
    std::unordered_map<Key, unsigned int, boost::hash<Key>> kinds;
    unsigned int n_kinds = 0;
    std::vector<double> lengths;
  };
} // namespace CutMap::internal

#endif
