#include <cutmap/exceptions.h>

#include <geometry/files/bytes.h>
#include <geometry/files/mesh_formats.h>
#include <geometry/files/word_reader.h>

namespace CutMap::internal
{
  namespace
  {
    constexpr std::size_t header_size = 84;
    constexpr std::size_t facet_size = 50;

    std::uint64_t
    claimed_count(const std::string &bytes)
    {
      return number_at<std::uint32_t>(&bytes[header_size - 4], false);
    }

    MeshFile
    read_binary(const std::string &bytes)
    {
      const std::uint64_t n = claimed_count(bytes);
      const std::uint64_t n_present = (bytes.size() - header_size) / facet_size;
      const bool is_padded =
        n > 0 && n < n_present &&
        bytes.find_first_not_of('\0', header_size + n * facet_size) == std::string::npos;
      if (n != n_present && !is_padded)
        throw InvalidInput((n > n_present ? "the file is cut short, or its count is false: "
                                          : "the count is false: ") +
                           ("byte 80 announces " + std::to_string(n) +
                            " facets, but there is room for " + std::to_string(n_present)));
      MeshFile::check_count(n, "facets");
      MeshFile file;
      Soup &soup = file.soup;
      soup.vertices.resize(3 * n);
      soup.facets.resize(n);
      for (ItemIndex facet = 0; facet < n; ++facet)
        {
          soup.facets[facet] = {{3 * facet, 3 * facet + 1, 3 * facet + 2}, 0};
          for (std::size_t k = 0; k < 9; ++k)
            {
              const std::size_t place = header_size + facet * facet_size + 4 * (3 + k);
              const float coordinate = number_at<float>(&bytes[place], false);
              soup.vertices[3 * facet + k / 3][k % 3] = coordinate;
              if (!std::isfinite(coordinate))
                throw InvalidInput("facet " + std::to_string(facet + 1) +
                                   " has a coordinate that is NaN or infinite, at byte " +
                                   std::to_string(place));
            }
        }
      file.set_precision(0, true);
      return file;
    }

    /** The stored normal is skipped, since it is often 0, NaN or wrong. */
    void
    read_facet(WordReader &reader, const unsigned int id, Soup &soup)
    {
      std::string_view word = reader.word();
      for (unsigned int i = 0; i < 4 && !is_keyword(word, "outer"); ++i)
        word = reader.word();
      if (!is_keyword(word, "outer"))
        reader.refuse(word, "'outer loop'");
      reader.expect("loop");
      std::vector<ItemIndex> corners;
      while (is_keyword(word = reader.word(), "vertex"))
        {
          corners.push_back(static_cast<ItemIndex>(soup.vertices.size()));
          for (double &coordinate : soup.vertices.emplace_back())
            coordinate = reader.coordinate(reader.word());
        }
      if (corners.size() < 3 || !is_keyword(word, "endloop"))
        reader.refuse(word, corners.size() < 3 ? "'vertex'" : "'endloop'");
      reader.expect("endfacet");
      MeshFile::check_count(soup.facets.size() + corners.size() - 2, "facets");
      soup.add_polygon(corners, id);
    }

    MeshFile
    read_text(const std::string &text)
    {
      MeshFile file;
      WordReader reader(text);
      std::string_view word = reader.word();
      do
        {
          if (!is_keyword(word, "solid"))
            reader.refuse(word, "'solid'");
          // A file may be all on one line, so the name ends at a keyword too.
          std::string name;
          const auto is_next = [&] {
            return is_keyword(word, "facet") || is_keyword(word, "endsolid");
          };
          while (!(word = reader.word_in_line()).empty() && !is_next())
            name.append(name.empty() ? "" : " ").append(word);
          if (word.empty())
            {
              reader.rest_of_line();
              word = reader.word();
            }
          for (const unsigned int id = file.id_of(name); is_keyword(word, "facet");
               word = reader.word())
            read_facet(reader, id, file.soup);
          if (!is_keyword(word, "endsolid") &&
              !(is_keyword(word, "end") && is_keyword(reader.word(), "solid")))
            reader.refuse(word, "'facet' or 'endsolid'");
          reader.rest_of_line();
        }
      while (!(word = reader.word()).empty());
      file.set_precision(reader.precision(), false);
      return file;
    }
  } // namespace

  MeshFile
  read_stl(std::string bytes)
  {
    // A binary header may begin with "solid" too. But a count below 2^24 has a zero byte.
    const bool has_header = bytes.size() >= header_size;
    if (has_header && bytes.size() == header_size + facet_size * claimed_count(bytes))
      return read_binary(bytes);
    bytes = without_utf16(std::move(bytes));
    const bool has_zero =
      bytes.size() >= header_size &&
      std::string_view(bytes).substr(0, header_size + facet_size).find('\0') != std::string::npos;
    return has_zero ? read_binary(bytes) : read_text(bytes);
  }
} // namespace CutMap::internal
