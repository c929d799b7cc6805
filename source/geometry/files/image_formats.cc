#include <cutmap/exceptions.h>

#include <geometry/files/bytes.h>
#include <geometry/files/image_formats.h>

#include <boost/algorithm/string/predicate.hpp>

#include <filesystem>

namespace CutMap::internal
{
  namespace
  {
    namespace fs = std::filesystem;

    bool
    ends_with_any(const std::string &path, const std::initializer_list<const char *> endings)
    {
      return std::any_of(endings.begin(), endings.end(), [&](const char *ending) {
        return boost::iends_with(path, ending, std::locale::classic());
      });
    }

    bool
    is_dicom(const std::string &path)
    {
      constexpr std::size_t preamble = 128;
      std::error_code ignored;
      return ends_with_any(path, {".dcm", ".dicom", ".ima"}) ||
             (fs::is_regular_file(path, ignored) && fs::file_size(path, ignored) >= preamble + 4 &&
              start_of_file(path, preamble + 4).substr(preamble) == "DICM");
    }

    [[noreturn]] void
    refuse_dicom()
    {
      throw InvalidInput(
        "DICOM is not read. Convert the series to NIfTI with `dcm2niix FOLDER`, or "
        "to NRRD with 3D Slicer");
    }

    /** A name with each run of digits padded by zeros, so that slice 9 comes before slice 10. */
    std::string
    sorting_key(const std::string &name)
    {
      constexpr std::size_t width = 24;
      std::string key;
      for (std::size_t i = 0; i < name.size();)
        {
          const std::size_t n = std::min(name.find_first_not_of("0123456789", i), name.size()) - i;
          key.append(n > 0 && n < width ? width - n : 0, '0')
            .append(name, i, std::max<std::size_t>(n, 1));
          i += std::max<std::size_t>(n, 1);
        }
      return key;
    }

    /** The last number in a file's name, or -1. */
    long
    slice_number(const fs::path &path)
    {
      const std::string stem = path.stem().string();
      const std::size_t last = stem.find_last_of("0123456789");
      return last == std::string::npos
               ? -1
               : std::strtol(&stem[stem.find_last_not_of("0123456789", last) + 1], nullptr, 10);
    }

    ImageFile
    read_folder(const std::string &folder)
    {
      std::vector<std::string> slices;
      std::vector<std::string> others;
      std::error_code error;
      for (const fs::directory_entry &entry : fs::directory_iterator(folder, error))
        if (const std::string name = entry.path().filename().string(); name[0] != '.')
          (ends_with_any(name, {".tif", ".tiff"}) ? slices : others)
            .push_back(entry.path().string());
      if (slices.empty() && std::any_of(others.begin(), others.end(), is_dicom))
        refuse_dicom();
      if (slices.empty())
        throw InvalidInput(error ? "cannot read this folder" : "the folder has no TIFF slices");
      std::sort(slices.begin(), slices.end(), [](const std::string &a, const std::string &b) {
        return sorting_key(a) < sorting_key(b);
      });

      ImageFile image = read_tiff(slices);
      for (std::size_t i = 2; i < slices.size(); ++i)
        if (const long before = slice_number(slices[i - 1]);
            1. * slice_number(slices[i]) - 1. * before !=
            1. * before - 1. * slice_number(slices[i - 2]))
          {
            image.warnings.push_back("the slices' numbers are uneven before " +
                                     fs::path(slices[i]).filename().string() +
                                     "; one may be missing");
            break;
          }
      return image;
    }
  } // namespace

  void
  refuse_layers(const std::int64_t n, const std::string &kind)
  {
    throw InvalidInput("the image has " + std::to_string(n) + ' ' + kind +
                       "; save one of them as a grey image");
  }

  bool
  looks_like_image(const std::string &path)
  {
    std::error_code ignored;
    return ends_with_any(path,
                         {".nrrd",
                          ".nhdr",
                          ".mha",
                          ".mhd",
                          ".nii",
                          ".nii.gz",
                          ".hdr",
                          ".hdr.gz",
                          ".img",
                          ".img.gz",
                          ".tif",
                          ".tiff"}) ||
           fs::is_directory(path, ignored) || is_dicom(path);
  }

  ImageFile
  read_image(const std::string &path)
  {
    if (std::error_code ignored; fs::is_directory(path, ignored))
      return read_folder(path);
    const std::string start = start_of_file(path, 4);
    if (start.empty())
      throw InvalidInput("the file is empty");
    if (start == "NRRD" || ends_with_any(path, {".nrrd", ".nhdr"}))
      return read_nrrd(path);
    if (ends_with_any(path, {".mha", ".mhd"}))
      return read_meta_image(path);
    if (ends_with_any(path, {".nii", ".nii.gz", ".hdr", ".hdr.gz", ".img", ".img.gz"}))
      return read_nifti(path);
    if (!ends_with_any(path, {".tif", ".tiff"}) && is_dicom(path))
      refuse_dicom();
    if (ends_with_any(path, {".tif", ".tiff"}) || boost::starts_with(start, "II*") ||
        start == std::string_view("MM\0*", 4))
      return read_tiff({path});
    throw InvalidInput("the format is none of NRRD, NIfTI-1, MetaImage and TIFF. For bare voxels, "
                       "write a MetaImage header or call Image::read_raw()");
  }
} // namespace CutMap::internal
