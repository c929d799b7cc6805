#include <motion/cells/unknowns.h>
#include <motion/distance/zero_set_fit.h>
#include <numerics/base/lanes.h>
#include <numerics/base/vector_instructions.h>

namespace CutMap::internal
{
  namespace
  {
    using Values = std::vector<double>;

    /**
     * The ε, for one node per cell. A smaller one holds the zero set better, but buys that with
     * changes to the nodes beside it that exceed the distance's own error.
     */
    constexpr double stiffness = 2e-2;

    /** A slope counts like the value that it gives over this many spacings of the nodes. */
    constexpr double slope_length = 2;

    constexpr double reduction = 5e-3;

    /** The values and slopes that should vanish on one cell, as rows on its nodes. */
    class Conditions
    {
    public:
      Conditions() = default;

      Conditions(const CellBasis &basis, const SurfacePatch &patch, const CutCell &cut)
        : length((basis.size + n_lanes - 1) / n_lanes * n_lanes)
      {
        const unsigned int n_slopes = patch.boundary_faces != 0 ? basis.dim - 1 : 0;
        rows.resize(length * patch.seeds.size() * (1 + n_slopes));
        double *row = rows.data();
        for (unsigned int kind = 0; kind <= n_slopes; ++kind)
          for (std::size_t q = 0; q < patch.seeds.size(); ++q, row += length)
            {
              const Vec3 &unit = patch.unit_seeds[q];
              weights.push_back(cut.weights[q]);
              if (kind == 0)
                basis.add_tests(unit, 1, {}, row);
              else
                basis.add_tests(
                  unit,
                  0,
                  slope_length / basis.degree *
                    perpendiculars(direction_of(patch.level_set(unit).gradient))[kind - 1],
                  row);
            }
      }

      /** Takes a function's values at the nodes, and pads them. */
      void
      gather(const NodeRange &nodes, const Values &function, Values &local) const
      {
        local.assign(length, 0);
        for (std::size_t i = 0; i < nodes.size(); ++i)
          local[i] = function[nodes[i]];
      }

      CUTMAP_INLINE double
      value_of(const std::size_t row, const Values &local) const
      {
        Lanes sum{};
        for (std::size_t i = 0; i < length; i += n_lanes)
          sum += load(&rows[row * length + i]) * load(&local[i]);
        return (sum[0] + sum[1]) + (sum[2] + sum[3]);
      }

      /** Half the gradient of the weighted sum of the conditions' squares. */
      void
      find_gradient(const Values &local, Values &sums) const
      {
        sums.assign(length, 0);
        dispatch([&]() CUTMAP_INLINE_LAMBDA {
          double *__restrict sum = sums.data();
          const std::size_t n = length;
          for (std::size_t row = 0; row < weights.size(); ++row)
            {
              const double factor = weights[row] * value_of(row, local);
              const double *__restrict entries = &rows[row * n];
              for (std::size_t i = 0; i < n; i += n_lanes)
                store(load(sum + i) + factor * load(entries + i), sum + i);
            }
        });
      }

    private:
      /** Of a row, in whole Lanes. */
      std::size_t length = 0;

      /** The values at all seeds come first. */
      Values rows;
      Values weights;
    };
  } // namespace

  double
  fit_to_zero_set(const NodalMesh &mesh,
                  const std::vector<SurfacePatch> &patches,
                  const std::vector<CutCell> &cut_cells,
                  const Values &old,
                  Values &level_set)
  {
    std::vector<Conditions> conditions(cut_cells.size());
    mesh.team().run(cut_cells.size(), [&](const std::size_t k, unsigned int) {
      conditions[k] = {mesh.element_of(cut_cells[k].cell).basis, patches[k], cut_cells[k]};
    });
    Values local;
    Values sums;
    const auto add_gradient = [&](const Values &function, Values &result) {
      for (std::size_t k = 0; k < cut_cells.size(); ++k)
        {
          const NodeRange nodes = mesh.nodes_of(cut_cells[k].cell);
          conditions[k].gather(nodes, function, local);
          conditions[k].find_gradient(local, sums);
          for (std::size_t i = 0; i < nodes.size(); ++i)
            result[nodes[i]] += sums[i];
        }
      mesh.condense(result);
    };

    Values scaling(level_set.size());
    for (const CutCell &cut : cut_cells)
      for (const unsigned int node : mesh.nodes_of(cut.cell))
        scaling[node] = 1;
    mesh.condense(scaling, NodalMesh::Weights::squared);
    Unknowns unknowns(mesh, [&](const unsigned int i) { return scaling[i] > 0 && old[i] != 0; });
    Values residual(level_set.size());
    add_gradient(level_set, residual);
    unknowns.for_each([&](const unsigned int i) {
      scaling[i] = 1;
      residual[i] = -residual[i];
    });
    unsigned int degree = 1;
    for (const NodalElement &element : mesh.elements)
      degree = std::max(degree, element.basis.degree);
    const double epsilon = stiffness / std::pow(degree, mesh.dim - 1);
    const auto add_product = [&](Values &source, Values &result) {
      mesh.distribute(source);
      add_gradient(source, result);
      unknowns.for_each([&](const unsigned int i) { result[i] += epsilon * source[i]; });
    };
    unknowns.solve(add_product, scaling, reduction, residual, level_set);
    mesh.distribute(level_set);

    double largest = 0;
    for (std::size_t k = 0; k < cut_cells.size(); ++k)
      {
        conditions[k].gather(mesh.nodes_of(cut_cells[k].cell), level_set, local);
        for (std::size_t seed = 0; seed < cut_cells[k].weights.size(); ++seed)
          largest = std::max(largest, std::abs(conditions[k].value_of(seed, local)));
      }
    return mesh.team().largest(largest);
  }
} // namespace CutMap::internal
