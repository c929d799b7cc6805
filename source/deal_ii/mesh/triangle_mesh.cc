#include <cutmap/exceptions.h>
#include <cutmap/options.h>
#include <cutmap/triangle_mesh.h>

#include <deal_ii/cell/masked_traps.h>
#include <deal_ii/cell/real_space.h>
#include <deal_ii/mesh/triangle_mesh_data.h>
#include <geometry/files/bytes.h>
#include <geometry/repair/repair.h>

namespace CutMap
{
  namespace
  {
    using namespace internal;

    TriangleMeshData
    repaired(MeshFile file, const std::string &name)
    {
      const MaskedTraps masked;
      Repairs repairs;
      TriangleMeshData data{repair(std::move(file.soup), repairs),
                            std::move(file.ids),
                            std::make_shared<ShapeTree::Warnings>()};
      for (const std::string &message : repairs.messages())
        data.repairs->messages.emplace_back(name).append(": ").append(message);
      return data;
    }

    MeshFile
    read_any(const std::string &path, const double deflection)
    {
      const MaskedTraps masked;
      const std::string extension = extension_of(path);
      if (!(deflection >= 0) || !std::isfinite(deflection))
        throw InvalidInput("the deflection must be finite and not negative");
      if (extension == ".step" || extension == ".stp")
        return read_step(path, deflection);
      if (extension != ".stl" && extension != ".obj" && extension != ".ply")
        throw InvalidInput("the extension is none of .stl, .obj, .ply, .step and .stp; unpack or "
                           "convert the file first");
      return (extension == ".stl" ? read_stl : (extension == ".obj" ? read_obj : read_ply))(
        read_file(path, Limits::mesh_file));
    }

    MeshFile
    from_arrays(const std::vector<dealii::Point<3>> &vertices,
                const std::vector<TriangleMesh::Triangle> &triangles,
                const std::vector<unsigned int> &ids)
    {
      if (std::max(vertices.size(), triangles.size()) > Limits::triangles)
        throw LimitExceeded("a mesh has more triangles or vertices than the limit of " +
                            std::to_string(Limits::triangles));
      if (!ids.empty() && ids.size() != triangles.size())
        throw InvalidInput("there are " + std::to_string(ids.size()) + " surface ids for " +
                           std::to_string(triangles.size()) + " triangles");
      MeshFile file;
      for (const dealii::Point<3> &vertex : vertices)
        {
          if (!std::isfinite(vertex[0]) || !std::isfinite(vertex[1]) || !std::isfinite(vertex[2]))
            throw InvalidInput("vertex " + std::to_string(file.soup.vertices.size()) +
                               " is not finite");
          file.soup.vertices.push_back(padded<3>(vertex));
        }
      for (std::size_t i = 0; i < triangles.size(); ++i)
        {
          if (*std::max_element(triangles[i].begin(), triangles[i].end()) >= vertices.size())
            throw InvalidInput("triangle " + std::to_string(i) + " has a vertex past the " +
                               std::to_string(vertices.size()) + " that are given");
          if (!ids.empty() && ids[i] > Limits::surface_id)
            throw LimitExceeded("triangle " + std::to_string(i) +
                                " has a surface id past the limit of " +
                                std::to_string(Limits::surface_id));
          file.soup.facets.push_back({triangles[i], ids.empty() ? 0 : ids[i]});
        }
      return file;
    }

    std::shared_ptr<Polyhedron>
    copy_for_angle(const Polyhedron &polyhedron, const double angle)
    {
      if (!(angle >= 0 && angle <= dealii::numbers::PI))
        throw InvalidInput("a crease angle is in radians, from 0 to pi");
      return std::make_shared<Polyhedron>(polyhedron);
    }
  } // namespace

  TriangleMesh::TriangleMesh(TriangleMeshData given)
  {
    const auto &facets = given.polyhedron->soup.facets;
    given.has_one_id = std::all_of(
      facets.begin(), facets.end(), [&](const Facet &facet) { return facet.id == facets[0].id; });
    data = std::make_shared<TriangleMeshData>(std::move(given));
  }

  TriangleMesh::TriangleMesh(const std::vector<dealii::Point<3>> &vertices,
                             const std::vector<Triangle> &triangles,
                             const std::vector<unsigned int> &surface_ids)
    : TriangleMesh(repaired(from_arrays(vertices, triangles, surface_ids), "triangle mesh"))
  {
  }

  TriangleMesh
  TriangleMesh::read(const std::string &path, const double deflection)
  {
    return TriangleMesh(
      naming_file(path, [&] { return repaired(read_any(path, deflection), path); }));
  }

  const std::vector<std::string> &
  TriangleMesh::repairs() const
  {
    data->repairs->are_known = true;
    return data->repairs->messages;
  }

  TriangleMesh
  TriangleMesh::with_crease_angle(const double angle) const
  {
    const MaskedTraps masked;
    const std::shared_ptr<Polyhedron> copy = copy_for_angle(*data->polyhedron, angle);
    copy->set_crease_angle(angle);
    return TriangleMesh({copy, data->ids, data->repairs});
  }

  TriangleMesh
  TriangleMesh::with_ids_by_creases(const double angle) const
  {
    const MaskedTraps masked;
    const std::shared_ptr<Polyhedron> copy = copy_for_angle(*data->polyhedron, angle);
    copy->number_patches(angle);
    if (std::any_of(copy->soup.facets.begin(), copy->soup.facets.end(), [](const Facet &facet) {
          return facet.id > Limits::surface_id;
        }))
      throw LimitExceeded("the creases bound more patches than the limit of " +
                          std::to_string(Limits::surface_id));
    return TriangleMesh({copy, {}, data->repairs});
  }

  unsigned int
  TriangleMesh::surface_id(const std::string &name) const
  {
    if (const auto found = data->ids.find(name); found != data->ids.end())
      return found->second;
    constexpr std::size_t max_length = 400;
    std::string names;
    for (auto entry = data->ids.begin(); entry != data->ids.end() && names.size() < max_length;
         ++entry)
      names.append(names.empty() ? "; it has '" : ", '").append(entry->first).append("'");
    throw InvalidInput("the mesh has no surface named '" + name + "'" + names);
  }

  unsigned int
  TriangleMesh::surface_id_near(const dealii::Point<3> &point) const
  {
    const MaskedTraps masked;
    if (!std::isfinite(point.norm()))
      throw InvalidInput("the point is not finite");
    if (data->has_one_id)
      throw InvalidInput("the whole surface has one id, so there is no face to pick; number the "
                         "faces with with_ids_by_creases()");
    return data->polyhedron->soup.facets[data->polyhedron->nearest_facet(padded<3>(point))].id;
  }

  std::map<std::string, unsigned int>
  TriangleMesh::surface_names() const
  {
    return {data->ids.begin(), data->ids.end()};
  }

  dealii::BoundingBox<3>
  TriangleMesh::bounding_box() const
  {
    const Extent &extent = data->polyhedron->tree.extent();
    return dealii::BoundingBox<3>(
      std::pair(point_at<3>(extent.lower.data()), point_at<3>(extent.upper.data())));
  }

  double
  TriangleMesh::volume() const
  {
    return data->polyhedron->volume();
  }

  double
  TriangleMesh::area() const
  {
    return data->polyhedron->soup.area();
  }

  std::size_t
  TriangleMesh::n_triangles() const
  {
    return data->polyhedron->soup.facets.size();
  }

  std::vector<dealii::Point<3>>
  TriangleMesh::get_vertices() const
  {
    return points_of<3>(data->polyhedron->soup.vertices);
  }

  std::vector<TriangleMesh::Triangle>
  TriangleMesh::get_triangles() const
  {
    const std::vector<Facet> &facets = data->polyhedron->soup.facets;
    std::vector<Triangle> result(facets.size());
    std::transform(facets.begin(), facets.end(), result.begin(), std::mem_fn(&Facet::vertices));
    return result;
  }

  std::vector<unsigned int>
  TriangleMesh::get_surface_ids() const
  {
    const std::vector<Facet> &facets = data->polyhedron->soup.facets;
    std::vector<unsigned int> result(facets.size());
    std::transform(facets.begin(), facets.end(), result.begin(), std::mem_fn(&Facet::id));
    return result;
  }
} // namespace CutMap
