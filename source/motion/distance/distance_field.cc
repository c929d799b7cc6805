#include <cutmap/exceptions.h>

#include <motion/distance/distance_field.h>

namespace CutMap::internal
{
  void
  for_each_near_node(const NodalMesh &mesh,
                     const ClosestPoints &surface,
                     const double band,
                     const NodeVisitor &visit)
  {
    // Each node is left to one of its cells.
    std::vector<unsigned int> cell_of(mesh.halo->size());
    for (unsigned int cell = mesh.n_owned_cells; cell-- > 0;)
      for (const unsigned int node : mesh.nodes_of(cell))
        cell_of[node] = cell;

    constexpr std::size_t cells_per_task = 128;
    mesh.team().split(
      mesh.n_owned_cells, cells_per_task, [&](unsigned int cell, std::size_t end, auto thread) {
        ClosestPoints::Search search(surface, band);
        std::vector<unsigned int> nodes;
        std::vector<Vec3> points;
        for (; cell < end; ++cell)
          {
            if (band < HUGE_VAL)
              if (const Extent extent = mesh.extent_of(cell); !surface.may_be_within(
                    0.5 * (extent.lower + extent.upper), band + extent.diagonal() / 2))
                continue;
            const CellMap map = mesh.map_of(cell, thread);
            const Vec3 *unit = mesh.element_of(cell).unit_nodes.data();
            nodes.clear();
            points.clear();
            for (const unsigned int node : mesh.nodes_of(cell))
              if (const Vec3 &in_cell = *unit++; cell_of[node] == cell && mesh.is_unknown(node))
                {
                  nodes.push_back(node);
                  points.push_back(map(in_cell).point);
                }
            if (points.empty())
              continue;
            const std::vector<ClosestPoint> &closest = search.find(points);
            for (std::size_t i = 0; i < nodes.size(); ++i)
              if (closest[i].patch != nullptr)
                visit(nodes[i], points[i], closest[i]);
          }
      });
  }

  double
  make_distance(const NodalMesh &mesh,
                const ClosestPoints &surface,
                const std::vector<CutCell> &cut_cells,
                const double band,
                std::vector<double> &level_set)
  {
    const std::vector<double> old = level_set;
    const auto with_sign = [&](const unsigned int node, const double distance) {
      return old[node] == 0 ? 0 : std::copysign(distance, old[node]);
    };
    for (unsigned int node = 0; node < mesh.halo->n_owned(); ++node)
      level_set[node] = with_sign(node, band);
    for_each_near_node(mesh,
                       surface,
                       band,
                       [&](const unsigned int node, const Vec3 &x, const ClosestPoint &closest) {
                         level_set[node] =
                           with_sign(node, ClosestPoints::continued_distance(x, closest));
                       });
    mesh.distribute(level_set);

    bool is_cut_off = false;
    for (const CutCell &cut : cut_cells)
      for (const unsigned int node : mesh.nodes_of(cut.cell))
        is_cut_off |= std::abs(level_set[node]) == band;
    if (mesh.team().any(is_cut_off))
      throw InvalidInput("the band ends inside a cut cell; it must be wider than those cells");

    return fit_to_zero_set(mesh, surface.patches, cut_cells, old, level_set);
  }
} // namespace CutMap::internal
