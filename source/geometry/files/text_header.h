#ifndef CUTMAP_GEOMETRY_FILES_TEXT_HEADER_H
#define CUTMAP_GEOMETRY_FILES_TEXT_HEADER_H

// The header of an NRRD or MetaImage file: lines with a name and a value.

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace CutMap::internal
{
  /** A name is given in lower case and without spaces, and matches any spelling in the file. */
  class TextHeader
  {
  public:
    enum class Format
    {
      nrrd,
      meta_image
    };

    TextHeader(const std::string &path, Format format);

    bool
    has(const std::string &name) const
    {
      return fields.count(name) > 0;
    }

    /** The first of these names that the header has, or else the last. */
    std::string
    any_of(std::initializer_list<const char *> names) const;

    /** The words of a field in lower case. Brackets and commas part them too. */
    std::vector<std::string>
    words(const std::string &name) const;

    /** A field's value in lower case and without spaces. */
    std::string
    keyword(const std::string &name) const;

    /** A field of @p n numbers. The word "nan" gives a NaN. */
    std::vector<double>
    numbers(const std::string &name, std::size_t n) const;

    std::vector<std::int64_t>
    integers(const std::string &name, std::size_t n) const;

    std::int64_t
    integer_or(const std::string &name, const std::int64_t otherwise) const
    {
      return has(name) ? integers(name, 1)[0] : otherwise;
    }

    /** The files that a field names: one, a LIST, or a pattern with a range of numbers. */
    std::vector<std::string>
    data_files(const std::string &name) const;

    /** Throws InvalidInput with the field's line. */
    [[noreturn]] void
    fail(const std::string &name, const std::string &message) const;

    /** The bytes up to the voxels, if those are in the same file. */
    std::uint64_t size = 0;

  private:
    struct Field
    {
      std::string name;
      std::string value;
      unsigned int line;
    };

    const Field &
    field(const std::string &name) const;

    std::string path;
    std::map<std::string, Field> fields;

    /** The lines after a LIST. */
    std::vector<std::string> list;
  };
} // namespace CutMap::internal

#endif
