#include <motion/advection/inflow.h>

namespace CutMap::internal
{
  namespace
  {
    /** The real normal of a face, times the ratio of its real to its reference measure. */
    Vec3
    area_vector(const Mat3 &matrix, const FacePlane &plane)
    {
      const CellJacobian jacobian(matrix);
      return std::abs(jacobian.determinant) * multiply_transposed(jacobian.inverse, plane.normal);
    }
  } // namespace

  Inflow::Inflow(const NodalMesh &mesh, InflowValues given_values)
    : mesh(mesh)
    , values(std::move(given_values))
  {
    for (unsigned int cell = 0; cell < (values ? mesh.n_owned_cells : mesh.cells.size()); ++cell)
      for (unsigned int rest = mesh.boundary_faces(cell); rest != 0; rest &= rest - 1)
        {
          const unsigned int face = __builtin_ctz(rest);
          const auto &[basis, unit_nodes] = mesh.element_of(cell);
          const FacePlane plane(mesh.dim, basis.is_simplex, face);
          const CellMap map = mesh.map_of(cell, 0);
          if (!values)
            {
              constexpr double rounding = 1e-12;
              for (unsigned int i = 0; i < basis.size; ++i)
                if (plane.distance(unit_nodes[i]) > -rounding)
                  normals.emplace_back(mesh.nodes_of(cell)[i],
                                       normalized(area_vector(map(unit_nodes[i]).jacobian, plane)));
              continue;
            }
          const CellRule rule = face_rule(mesh.dim, basis.is_simplex, face, basis.degree + 1);
          Dense &shapes = shape_tables[{mesh.cells[cell].element, face}];
          if (shapes.entries.empty())
            shapes = basis.table(rule.points);
          Face &entry = faces.emplace_back(Face{cell, &shapes, rule.points, rule.points});
          for (std::size_t q = 0; q < rule.points.size(); ++q)
            {
              const MappedPoint mapped = map(rule.points[q]);
              entry.points[q] = mapped.point;
              entry.areas[q] = rule.weights[q] * area_vector(mapped.jacobian, plane);
            }
        }
    std::sort(normals.begin(), normals.end());
  }

  std::vector<unsigned int>
  Inflow::find_held_nodes(NodalVectors &velocity) const
  {
    // The sine of the largest angle at which a flow counts as grazing.
    constexpr double grazing = 0.1;
    std::vector<unsigned int> held;
    for (const auto &[node, normal] : normals)
      {
        Vec3 u{};
        for (unsigned int d = 0; d < mesh.dim; ++d)
          u[d] = velocity[d][node];
        const double inward = -dot(u, normal);
        if (inward > grazing * norm(u))
          held.push_back(node);
        else if (inward > 0)
          for (unsigned int d = 0; d < mesh.dim; ++d)
            velocity[d][node] += inward * normal[d];
      }
    return held;
  }

  void
  Inflow::add_residual(const TimeStencil &times,
                       const NodalVectors &velocity,
                       const std::vector<double> &level_set,
                       std::vector<double> &result) const
  {
    if (!values)
      return;
    struct Entry
    {
      NodeRange nodes;
      const double *shapes;
      double flux;

      double
      value_of(const std::vector<double> &function) const
      {
        double sum = 0;
        for (std::size_t i = 0; i < nodes.size(); ++i)
          sum += shapes[i] * function[nodes[i]];
        return sum;
      }
    };
    std::vector<Entry> entries;
    std::vector<Vec3> points;
    for (const Face &face : faces)
      for (std::size_t q = 0; q < face.points.size(); ++q)
        {
          Entry entry{mesh.nodes_of(face.cell), &(*face.shapes)(0, q), 0};
          for (unsigned int d = 0; d < mesh.dim; ++d)
            entry.flux -= face.areas[q][d] * entry.value_of(velocity[d]);
          if (entry.flux > 0)
            {
              entries.push_back(entry);
              points.push_back(face.points[q]);
            }
        }
    std::vector<double> given(points.size());
    std::vector<double> part(points.size());
    for (const auto &[time, weight] : times)
      {
        values(time, points, part);
        for (std::size_t k = 0; k < points.size(); ++k)
          given[k] += weight * part[k];
      }
    for (std::size_t k = 0; k < entries.size(); ++k)
      {
        const Entry &entry = entries[k];
        const double factor = entry.flux * (given[k] - entry.value_of(level_set));
        for (std::size_t i = 0; i < entry.nodes.size(); ++i)
          result[entry.nodes[i]] += factor * entry.shapes[i];
      }
  }

  std::vector<unsigned int>
  Inflow::entrances() const
  {
    std::vector<unsigned int> cells;
    cells.reserve(faces.size());
    for (const Face &face : faces)
      cells.push_back(face.cell);
    return cells;
  }
} // namespace CutMap::internal
