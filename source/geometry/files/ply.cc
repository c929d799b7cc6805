#include <cutmap/exceptions.h>

#include <geometry/files/bytes.h>
#include <geometry/files/mesh_formats.h>
#include <geometry/files/word_reader.h>

namespace CutMap::internal
{
  namespace
  {
    struct Type
    {
      const char *name;
      const char *sized_name;
      std::size_t size;
      double (*read)(const char *bytes, bool is_big_endian);
    };

    template <typename Number>
    constexpr Type
    type(const char *name, const char *sized_name)
    {
      return {name,
              sized_name,
              sizeof(Number),
              [](const char *bytes, const bool is_big_endian) -> double {
                return number_at<Number>(bytes, is_big_endian);
              }};
    }

    constexpr std::array types{type<float>("float", "float32"),
                               type<double>("double", "float64"),
                               type<std::int8_t>("char", "int8"),
                               type<std::uint8_t>("uchar", "uint8"),
                               type<std::int16_t>("short", "int16"),
                               type<std::uint16_t>("ushort", "uint16"),
                               type<std::int32_t>("int", "int32"),
                               type<std::uint32_t>("uint", "uint32")};

    struct Property
    {
      const Type *type;

      /** The type of the length, if the property is a list. */
      const Type *length;
      std::string_view name;
    };

    struct Element
    {
      std::string_view name;
      std::uint64_t count;
      std::vector<Property> properties;
    };

    class PlyReader
    {
    public:
      explicit PlyReader(const std::string &bytes)
        : reader(bytes)
      {
      }

      MeshFile
      read()
      {
        for (const Element &element : read_header())
          read_element(element);
        if (faces.empty())
          throw InvalidInput("the file has no faces; a cloud of points bounds no solid");
        if (is_text && !reader.word().empty())
          reader.fail("the count is false: there is more data than the header announces");
        file.set_precision(reader.precision(), has_floats);
        std::vector<ItemIndex> corners;
        for (std::size_t start = 0, face = 1; start < faces.size();
             start += 1 + faces[start], ++face)
          {
            corners.assign(&faces[start + 1], &faces[start + 1] + faces[start]);
            if (const ItemIndex last = *std::max_element(corners.begin(), corners.end());
                last >= file.soup.vertices.size())
              throw InvalidInput("face " + std::to_string(face) + " has the vertex " +
                                 std::to_string(last) + ", but there are only " +
                                 std::to_string(file.soup.vertices.size()) + ", counted from 0");
            MeshFile::check_count(file.soup.facets.size() + corners.size() - 2, "triangles");
            file.soup.add_polygon(corners, 0);
          }
        return std::move(file);
      }

    private:
      const Type *
      type_named(const std::string_view name) const
      {
        for (const Type &each : types)
          if (is_keyword(name, each.name) || is_keyword(name, each.sized_name))
            return &each;
        reader.refuse(name, "a type such as float or int");
      }

      std::vector<Element>
      read_header()
      {
        std::vector<Element> elements;
        reader.expect("ply");
        for (std::string_view word; !is_keyword(word = reader.word(), "end_header");
             reader.rest_of_line())
          if (is_keyword(word, "format"))
            {
              word = reader.word_in_line();
              is_text = is_keyword(word, "ascii");
              is_big_endian = is_keyword(word, "binary_big_endian");
              if (!is_text && !is_big_endian && !is_keyword(word, "binary_little_endian"))
                reader.refuse(word, "ascii, binary_little_endian or binary_big_endian");
            }
          else if (is_keyword(word, "element"))
            elements.push_back({reader.word_in_line(),
                                static_cast<std::uint64_t>(reader.integer(reader.word_in_line())),
                                {}});
          else if (is_keyword(word, "property") && !elements.empty())
            {
              word = reader.word_in_line();
              const Type *length =
                is_keyword(word, "list") ? type_named(reader.word_in_line()) : nullptr;
              elements.back().properties.push_back(
                {type_named(length != nullptr ? reader.word_in_line() : word),
                 length,
                 reader.word_in_line()});
            }
          else if (word.empty())
            reader.refuse(word, "'end_header'");
        reader.rest_of_line();
        return elements;
      }

      [[noreturn]] void
      fail(const std::string &message) const
      {
        if (is_text)
          reader.fail(message);
        throw InvalidInput("byte " + std::to_string(reader.position) + ": " + message);
      }

      /** A text file's number is parsed only if it @p is_needed, so a normal may be NaN. */
      double
      next(const Type &type, const bool is_needed, const bool is_coordinate = false)
      {
        if (is_text)
          {
            const std::string_view word = reader.word();
            return is_coordinate ? reader.coordinate(word)
                                 : (is_needed || word.empty() ? reader.number(word) : 0);
          }
        if (type.size > reader.text.size() - reader.position)
          fail("the file is cut short");
        const double value = type.read(&reader.text[reader.position], is_big_endian);
        if (is_coordinate && !std::isfinite(value))
          fail("a coordinate is NaN or infinite");
        reader.position += type.size;
        return value;
      }

      ItemIndex
      next_count(const Type &type)
      {
        const double value = next(type, true);
        if (!(value >= 0 && value < ~ItemIndex(0)) || value != std::floor(value))
          fail("a length or a vertex's index is negative, too large or not whole");
        return static_cast<ItemIndex>(value);
      }

      void
      read_list(const Property &property, const bool has_corners)
      {
        const ItemIndex length = next_count(*property.length);
        if (has_corners && length < 3)
          fail("a face has fewer than 3 vertices");
        if (has_corners)
          faces.push_back(length);
        for (ItemIndex i = 0; i < length; ++i)
          if (has_corners)
            faces.push_back(next_count(*property.type));
          else
            next(*property.type, false);
      }

      void
      read_element(const Element &element)
      {
        const bool is_vertex = is_keyword(element.name, "vertex");
        const bool is_face = is_keyword(element.name, "face");
        // For each property, the axis that it gives or 3, and the bytes that it needs at least.
        std::vector<unsigned int> axes;
        std::size_t least_size = 0;
        for (const Property &property : element.properties)
          {
            unsigned int axis = is_vertex && property.length == nullptr ? 0 : 3;
            while (axis < 3 && !is_keyword(property.name, std::string_view("xyz").substr(axis, 1)))
              ++axis;
            axes.push_back(axis);
            has_floats |= axis < 3 && property.type == types.data();
            least_size +=
              is_text ? 1 : (property.length != nullptr ? property.length : property.type)->size;
          }
        for (unsigned int axis = 0; axis < 3 && is_vertex; ++axis)
          if (std::count(axes.begin(), axes.end(), axis) == 0)
            throw InvalidInput("the vertices need the properties x, y and z");
        if (least_size == 0)
          return;
        if (element.count > (reader.text.size() - reader.position) / least_size)
          fail("the file is cut short, or its count is false: there is no room for " +
               std::to_string(element.count) + " elements");
        if (is_vertex || is_face)
          MeshFile::check_count(element.count + (is_vertex ? file.soup.vertices.size() : 0),
                                is_vertex ? "vertices" : "faces");

        for (std::uint64_t item = 0; item < element.count; ++item)
          {
            if (is_vertex)
              file.soup.vertices.emplace_back();
            for (std::size_t i = 0; i < axes.size(); ++i)
              if (const Property &property = element.properties[i]; property.length != nullptr)
                read_list(property,
                          is_face && (is_keyword(property.name, "vertex_indices") ||
                                      is_keyword(property.name, "vertex_index")));
              else if (const double value = next(*property.type, false, axes[i] < 3); axes[i] < 3)
                file.soup.vertices.back()[axes[i]] = value;
          }
      }

      WordReader reader;
      bool is_text = true;
      bool is_big_endian = false;
      bool has_floats = false;
      MeshFile file;

      /** Each face's number of vertices, followed by these. The vertices may come later. */
      std::vector<ItemIndex> faces;
    };
  } // namespace

  MeshFile
  read_ply(std::string bytes)
  {
    bytes = without_utf16(std::move(bytes));
    return PlyReader(bytes).read();
  }
} // namespace CutMap::internal
