#include <cutmap/exceptions.h>
#include <cutmap/options.h>

#include <geometry/files/mesh_formats.h>

#include <limits>

namespace CutMap::internal
{
  unsigned int
  MeshFile::id_of(const std::string_view name)
  {
    if (const auto found = ids.find(name); found != ids.end())
      return found->second;
    if (ids.size() > Limits::surface_id)
      throw LimitExceeded("the file has more names than the limit of " +
                          std::to_string(Limits::surface_id));
    return ids.emplace(name, ids.size()).first->second;
  }

  void
  MeshFile::check_count(const std::uint64_t n, const std::string &items)
  {
    if (n > Limits::triangles)
      throw LimitExceeded("the file has more " + items + " than the limit of " +
                          std::to_string(Limits::triangles));
  }

  void
  MeshFile::set_precision(double spacing, const bool has_floats)
  {
    for (std::size_t i = 0; i < soup.vertices.size() && has_floats; ++i)
      spacing =
        std::max(spacing, std::numeric_limits<float>::epsilon() * largest_entry(soup.vertices[i]));
    soup.precision = 1.75 * spacing;
  }
} // namespace CutMap::internal
