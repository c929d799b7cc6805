#ifndef CUTMAP_GEOMETRY_FILES_MESH_FORMATS_H
#define CUTMAP_GEOMETRY_FILES_MESH_FORMATS_H

// The readers of STL, OBJ and PLY. Each throws InvalidInput with the place of a fault, and checks
// a count against the file's size before it allocates.

#include <geometry/polyhedron/soup.h>

#include <map>
#include <string>
#include <string_view>

namespace CutMap::internal
{
  struct MeshFile
  {
    /** The id of the facets with this name. A new name gets the next id. */
    unsigned int
    id_of(std::string_view name);

    /** Throws LimitExceeded past Limits::triangles. */
    static void
    check_count(std::uint64_t n, const std::string &items);

    /** Sets Soup::precision from the spacing of the file's numbers, or of floats if that is wider.
     */
    void
    set_precision(double spacing, bool has_floats);

    Soup soup;
    std::map<std::string, unsigned int, std::less<>> ids;
  };

  MeshFile
  read_stl(std::string bytes);

  MeshFile
  read_obj(std::string bytes);

  MeshFile
  read_ply(std::string bytes);
} // namespace CutMap::internal

#endif
