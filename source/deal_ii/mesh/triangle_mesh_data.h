#ifndef CUTMAP_DEAL_II_MESH_TRIANGLE_MESH_DATA_H
#define CUTMAP_DEAL_II_MESH_TRIANGLE_MESH_DATA_H

// What a TriangleMesh holds, and shares with the shapes that are made from it.

#include <geometry/files/mesh_formats.h>
#include <geometry/polyhedron/polyhedron.h>
#include <geometry/shape/shape_tree.h>

namespace CutMap::internal
{
  struct TriangleMeshData
  {
    std::shared_ptr<const Polyhedron> polyhedron;
    decltype(MeshFile::ids) ids;
    std::shared_ptr<ShapeTree::Warnings> repairs;
    bool has_one_id = false;
  };

  /** Triangulates the faces of a STEP file. See TriangleMesh::read() for the @p deflection. */
  MeshFile
  read_step(const std::string &path, double deflection);
} // namespace CutMap::internal

#endif
