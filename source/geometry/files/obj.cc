#include <geometry/files/mesh_formats.h>
#include <geometry/files/word_reader.h>

#include <utility>

namespace CutMap::internal
{
  namespace
  {
    /** Reads the vertices of a face. Their texture coordinates and normals do not matter. */
    void
    read_corners(WordReader &reader,
                 const std::size_t n_so_far,
                 const std::size_t n_vertices,
                 std::vector<ItemIndex> &corners)
    {
      corners.clear();
      for (std::string_view word; !(word = reader.word_in_line()).empty();)
        {
          const std::int64_t given = reader.integer(word.substr(0, word.find('/')));
          const std::int64_t index =
            given < 0 ? static_cast<std::int64_t>(n_so_far) + given : given - 1;
          if (index < 0 || index >= static_cast<std::int64_t>(n_vertices))
            reader.fail("there is no vertex " + std::to_string(given) + "; the file has " +
                        std::to_string(n_vertices) + ", counted from 1");
          corners.push_back(static_cast<ItemIndex>(index));
        }
      if (corners.size() < 3)
        reader.refuse({}, "a third vertex of the face");
    }
  } // namespace

  MeshFile
  read_obj(std::string bytes)
  {
    bytes = without_utf16(std::move(bytes));
    MeshFile file;
    Soup &soup = file.soup;

    // A face may name later vertices, so these are read first.
    WordReader reader(bytes);
    for (std::string_view word; !(word = reader.word()).empty(); reader.rest_of_line())
      if (is_keyword(word, "v"))
        {
          MeshFile::check_count(soup.vertices.size() + 1, "vertices");
          for (double &coordinate : soup.vertices.emplace_back())
            coordinate = reader.coordinate(reader.word_in_line());
        }
    file.set_precision(reader.precision(), false);

    reader.position = 0;
    std::size_t n_so_far = 0;
    std::string name;
    unsigned int id = 0;
    bool is_new_name = true;
    std::vector<ItemIndex> corners;
    for (std::string_view word; !(word = reader.word()).empty(); reader.rest_of_line())
      if (is_keyword(word, "v"))
        ++n_so_far;
      else if (is_keyword(word, "f"))
        {
          read_corners(reader, n_so_far, soup.vertices.size(), corners);
          MeshFile::check_count(soup.facets.size() + corners.size() - 2, "triangles");
          id = std::exchange(is_new_name, false) ? file.id_of(name) : id;
          soup.add_polygon(corners, id);
        }
      else if (is_keyword(word, "g") || is_keyword(word, "o"))
        for (name.clear(), is_new_name = true; !(word = reader.word_in_line()).empty();)
          name.append(name.empty() ? "" : " ").append(word);
      else if (is_keyword(word, "surf"))
        reader.fail("free-form surfaces are not read; export the part as polygons");
    return file;
  }
} // namespace CutMap::internal
