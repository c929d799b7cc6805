#include <cutmap/exceptions.h>

#include <geometry/files/mesh_formats.h>
#include <support/refuses.h>
#include <support/soups.h>

#include <boost/algorithm/string.hpp>

#include <gtest/gtest.h>

#include <sstream>

namespace CutMap::testing
{
  using namespace internal;

  namespace
  {
    const Soup brick = box_soup({0, 0, 0}, {1, 2, 0.5});

    void
    expect_measures(const MeshFile &file, const double volume = 1, const double area = 7)
    {
      Repairs repairs;
      const auto solid = repair(file.soup, repairs);
      EXPECT_NEAR(solid->volume(), volume, 1e-14);
      EXPECT_NEAR(solid->soup.area(), area, 1e-14);
      EXPECT_TRUE(repairs.messages().empty());
    }

    std::string
    text_stl()
    {
      std::ostringstream text;
      for (ItemIndex facet = 0; facet < 12; ++facet)
        {
          text << (facet == 0 ? "solid left end\n" : (facet == 2 ? "endsolid\nsolid rest\n" : ""))
               << " facet normal nan 0 0\n  outer loop\n";
          for (const Vec3 &x : brick.triangle(facet))
            text << "   vertex " << x[0] << ' ' << x[1] << ' ' << x[2] << '\n';
          text << "  endloop\n endfacet\n";
        }
      return text.str() + "endsolid rest\n";
    }

    template <typename Number>
    std::string
    bytes_of(const Number number, const bool is_big_endian = false)
    {
      std::string bytes(reinterpret_cast<const char *>(&number), sizeof number);
      if (is_big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__))
        std::reverse(bytes.begin(), bytes.end());
      return bytes;
    }

    std::string
    binary_stl(const std::uint32_t count = 12)
    {
      std::string bytes = "solid" + std::string(75, ' ') + bytes_of(count);
      for (ItemIndex facet = 0; facet < 12; ++facet)
        {
          bytes.append(12, '\0');
          for (const Vec3 &x : brick.triangle(facet))
            for (const double coordinate : x)
              bytes += bytes_of(static_cast<float>(coordinate));
          bytes.append(2, '\0');
        }
      return bytes;
    }

    /** A prism over an L. A fan from its lids' first corner would leave them. */
    const std::string letter_obj =
      "# L\nmtllib none.mtl\n"
      "v 2 1 0\nv 1 1 0\nv 1 2 0\nv 0 2 0\nv 0 0 0\nv 2 0 0\n"
      "v 2 1 1\nv 1 1 1\nv 1 2 1\nv 0 2 1\nv 0 0 1\nv 2 0 1 0.5 0.5 0.5\nvn 0 0 1\n"
      "g lids\nf -6//1 -5//1 -4//1 -3//1 -2//1 -1//1\nf 6 5 4 \\\n 3 2 1 # below\n"
      "g walls\nf 1/1 2/1 8/1 7/1\nf 2 3 9 8\nf 3 4 10 9\nf 4 5 11 10\nf 5 6 12 11\nf 6 1 7 12\n";

    std::string
    ply(const std::string &format, const std::string &count = "36")
    {
      std::string bytes =
        "ply\nformat " + format + " 1.0\ncomment a brick\nelement vertex " + count +
        "\nproperty double x\nproperty uchar red\nproperty float y\nproperty float32 z\nelement "
        "face 12\nproperty list uchar int vertex_indices\nproperty short flag\nend_header\n";
      const auto add = [&](const auto number) {
        bytes += format == "ascii" ? std::to_string(number) + '\n'
                                   : bytes_of(number, format == "binary_big_endian");
      };
      for (const Vec3 &x : brick.vertices)
        {
          add(x[0]);
          add(std::uint8_t(10));
          add(static_cast<float>(x[1]));
          add(static_cast<float>(x[2]));
        }
      for (const Facet &facet : brick.facets)
        {
          add(std::uint8_t(3));
          std::for_each(facet.vertices.begin(), facet.vertices.end(), add);
          add(std::int16_t(-1));
        }
      return bytes;
    }

    /** The same text as other programs and systems save it. */
    std::vector<std::string>
    spellings(const std::string &text)
    {
      using boost::replace_all_copy;
      std::string wide = "\xFF\xFE";
      for (const char c : text)
        wide.append({c, '\0'});
      return {text,
              wide,
              "\xEF\xBB\xBF" + text,
              replace_all_copy(text, "\n", "\r\n"),
              replace_all_copy(text, "\n", "\r"),
              replace_all_copy(text, " ", " \t"),
              replace_all_copy(text, "0.5", "+5,0E-01"),
              boost::to_upper_copy(text),
              text.substr(0, text.size() - 1)};
    }
  } // namespace

  TEST(MeshFormats, AnyWayOfSavingGivesTheSameSolid)
  {
    for (const std::string &text : spellings(text_stl()))
      expect_measures(read_stl(text));
    for (const std::string &text : spellings(letter_obj))
      expect_measures(read_obj(text), 3, 14);
    for (const std::string &text :
         spellings(boost::replace_all_copy(ply("ascii"), "0.500000", "0.5")))
      expect_measures(read_ply(text));
    expect_measures(read_stl(binary_stl()));
    expect_measures(read_ply(ply("binary_little_endian")));
    expect_measures(read_ply(ply("binary_big_endian")));
  }

  TEST(MeshFormats, SolidsAndGroupsAreSurfaceIds)
  {
    const MeshFile stl = read_stl(text_stl());
    EXPECT_EQ(stl.ids, (decltype(stl.ids){{"left end", 0}, {"rest", 1}}));
    EXPECT_EQ(stl.soup.facets[1].id, 0U);
    EXPECT_EQ(stl.soup.facets[2].id, 1U);
    const MeshFile obj = read_obj(letter_obj);
    EXPECT_EQ(obj.soup.facets.back().id, obj.ids.at("walls"));
  }

  TEST(MeshFormats, AFaultIsRefusedWithItsPlace)
  {
    using boost::replace_first_copy;
    EXPECT_TRUE(
      refuses([] { read_stl(replace_first_copy(text_stl(), "vertex 0 0 0", "vertex 0 nan 0")); },
              {"line 4: expected a finite number"}));
    EXPECT_TRUE(refuses([] { read_stl(binary_stl(~0U)); }, {"room for 12"}));
    EXPECT_TRUE(refuses([] { read_stl(binary_stl(3)); }, {"the count is false"}));
    EXPECT_TRUE(refuses([] { read_stl(binary_stl().replace(146, 4, bytes_of(std::nanf("")))); },
                        {"facet 2"}));
    EXPECT_TRUE(
      refuses([] { read_obj(letter_obj + "f 1 2 13\n"); }, {"line 27: there is no vertex 13"}));
    EXPECT_TRUE(refuses([] { read_ply(ply("binary_big_endian", "4000000000")); }, {"no room"}));
    for (const std::string &whole : {text_stl(), binary_stl()})
      for (std::size_t size = 1; size + 7 < whole.size(); size += 37)
        EXPECT_THROW(solid_of(read_stl(whole.substr(0, size)).soup), InvalidInput) << size;
    for (const std::string &whole : {ply("ascii"), ply("binary_little_endian")})
      for (std::size_t size = 1; size + 3 < whole.size(); size += 23)
        EXPECT_THROW(read_ply(whole.substr(0, size)), InvalidInput) << size;
  }
} // namespace CutMap::testing
