#ifndef CUTMAP_SOLVER_SPACE_CELL_METER_H
#define CUTMAP_SOLVER_SPACE_CELL_METER_H

// Answers questions on the shape of a region in one cell, from a short rule.

#include <deal.II/base/quadrature_lib.h>

#include <deal_ii/cell/cell_kinds.h>
#include <deal_ii/mesh/rule_source.h>
#include <numerics/base/cell_jacobian.h>
#include <numerics/base/simplex.h>

#include <map>
#include <numeric>

namespace CutMap::internal
{
  /** One object serves one thread. */
  template <int dim>
  class CellMeter
  {
  public:
    using Cell = typename dealii::Triangulation<dim>::cell_iterator;

    explicit CellMeter(const MeshClassifier<dim> &classifier, const unsigned int n_points = 2)
      : source(classifier.get_level_sets(), dealii::QGauss<1>(n_points), Options())
      , classifier(classifier)
    {
    }

    /** In reference coordinates. It is valid until the next question. */
    const Rule &
    rule_of(const Cell &cell, const Region &region, const int face = no_face)
    {
      source.reinit(cell, face, &classifier);
      source.generate(region, rule);
      return rule;
    }

    /** A volume's share of the reference cell. */
    double
    fill(const Cell &cell, const Region &volume)
    {
      rule_of(cell, volume);
      const double cells_per_cube = !is_simplex(*cell) ? 1 : dim == 2 ? 2 : 6;
      return cells_per_cube * sum_of_weights();
    }

    /** The real volume, area or length. */
    double
    measure(const Cell &cell, const Region &region)
    {
      rule_of(cell, region);
      source.push_forward(rule, rule.weights.data(), nullptr);
      return sum_of_weights();
    }

    /** Whether the cell owns a piece of the surface that lies in this face. */
    bool
    lies_in_face(const Cell &cell, const Region &surface, const unsigned int face)
    {
      if (classifier.location(cell, surface) == Location::outside)
        return false;
      const Vec3 outward = outward_normal(is_simplex(*cell), dim, face);
      double level = 0;
      for (const unsigned int v : cell->vertex_indices())
        level = std::max(level, dot(outward, unit_vertex(is_simplex(*cell), v)));
      constexpr double rounding = 1e-11;
      rule_of(cell, surface);
      for (std::size_t q = 0; q < rule.size; ++q)
        if (dot(outward, node(q)) > level - rounding &&
            std::abs(dot(outward, normal(q))) > 1 - rounding)
          return true;
      return false;
    }

    /** Whether two walls of a volume look at each other across a gap within the cell. */
    bool
    has_gap(const Cell &cell, const Region &volume)
    {
      rule_of(cell, boundary(volume));
      const auto looks_at = [&](const std::size_t from, const std::size_t to) {
        return dot(normal(from), node(to)) > dot(normal(from), node(from));
      };

      // A rough cell has too many pairs of nodes. Of those that look the same way, the rearmost
      // sees most.
      std::map<Vec3, std::pair<std::size_t, Vec3>> walls;
      for (std::size_t q = 0; q < rule.size; ++q)
        {
          const Vec3 real = CellJacobian(source.jacobian(node(q))).real_normal(normal(q));
          const Vec3 direction{
            std::round(4 * real[0]), std::round(4 * real[1]), std::round(4 * real[2])};
          if (auto &wall = walls.try_emplace(direction, q, real).first->second;
              looks_at(q, wall.first))
            wall = {q, real};
        }

      // The walls of a right-angled notch must not count, whatever the rounding.
      constexpr double opposed = -0.1;
      for (const auto &[first, a] : walls)
        for (const auto &[second, b] : walls)
          if (first < second && dot(a.second, b.second) < opposed && looks_at(a.first, b.first) &&
              looks_at(b.first, a.first))
            return true;
      return false;
    }

    /** Of the last rule. */
    Vec3
    node(const std::size_t q) const
    {
      return padded<dim>(&rule.points[q * dim]);
    }

    RuleSource<dim> source;

  private:
    Vec3
    normal(const std::size_t q) const
    {
      return padded<dim>(&rule.normals[q * dim]);
    }

    double
    sum_of_weights() const
    {
      return std::accumulate(rule.weights.data(), rule.weights.data() + rule.size, 0.);
    }

    const MeshClassifier<dim> &classifier;
    Rule rule;
  };
} // namespace CutMap::internal

#endif
