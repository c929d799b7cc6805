#include "arguments.h"

#include <deal.II/base/parameter_handler.h>

#include <boost/algorithm/string.hpp>
#include <boost/program_options.hpp>

#include <geometry/files/image_formats.h>

#include "text.h"

#include <fstream>
#include <sstream>

namespace Program
{
  namespace
  {
    namespace po = boost::program_options;

    enum class Kind
    {
      single,
      repeated,
      toggle
    };

    struct Option
    {
      const char *name;
      Kind kind;
      const char *value;
      const char *help;
    };

    constexpr Option options[] = {
      {"box", Kind::single, "lo:hi,...", "The domain: one range a dimension, 1 to 3"},
      {"cells", Kind::single, "c[,c2,c3]", "Cells a direction (default 10)"},
      {"level-set",
       Kind::repeated,
       "F",
       "A formula in x, y, z and pi, or @FILE for a part, or '@FILE > GREY' or '@FILE < GREY' for "
       "an image. Repeat it for more"},
      {"region",
       Kind::repeated,
       "R",
       "One of neg, zero, pos, any, edge for each level set, joined by commas. Combine them with | "
       "(union), & (intersection), - (difference), () and boundary(). Repeat it for more"},
      {"integrand", Kind::single, "F", "A formula (default 1)"},
      {"points", Kind::single, "n", "Gauss points per direction (default 4)"},
      {"subdivisions", Kind::single, "s", "s^d copies of the rule in each mapping (default 1)"},
      {"tolerance", Kind::single, "t", "Adapt each cell's rule to this relative error"},
      {"threshold", Kind::single, "tau", "Adapt by Beck and Kummer's scheme, not to a tolerance"},
      {"split-contours", Kind::single, "on|off", "Split thin features along contours (default on)"},
      {"max-boxes", Kind::single, "m", "Boxes in a cell before it falls back (default 4096)"},
      {"shapes", Kind::single, "on|off", "With off, level sets are only sampled (default on)"},
      {"simplices", Kind::toggle, "", "Split each cell into triangles or tetrahedra"},
      {"fe-degree", Kind::single, "p", "Interpolate the level sets into FE_Q(p) or FE_SimplexP(p)"},
      {"compress", Kind::single, "p", "Compress each cell's rule, keeping total degree p"},
      {"fit", Kind::single, "p", "Fit weights on a tensor rule, keeping degree p per direction"},
      {"deflection",
       Kind::single,
       "d",
       "Triangulate STEP files to this distance (default 1e-4 of the diagonal)"},
      {"crease-angle",
       Kind::single,
       "degrees",
       "A part has edges only above this angle (default 0)"},
      {"image-degree", Kind::single, "p", "The grey value's degree, from 0 to 3 (default 1)"},
      {"spacing",
       Kind::single,
       "h[,h2,h3]",
       "The width of an image's voxels (default: the file's)"},
      {"vtu", Kind::single, "PREFIX", "Write the pieces and nodes for ParaView"},
      {"json", Kind::toggle, "", "Print JSON in place of a table"}};

    po::options_description
    describe_options()
    {
      po::options_description description("Options", 100);
      for (const Option &option : options)
        if (option.kind == Kind::toggle)
          description.add_options()(option.name, option.help);
        else
          description.add_options()(
            option.name, po::value<std::string>()->value_name(option.value), option.help);
      description.add_options()("help", "Print this text")("version", "Print the version");
      return description;
    }

    std::string
    read_bytes(const std::string &path)
    {
      constexpr std::size_t max_size = 16 << 20;
      std::ifstream file(path, std::ios::binary);
      std::string bytes(max_size + 1, '\0');
      file.read(bytes.data(), max_size + 1);
      if (!file.is_open() || file.bad())
        throw BadInput("cannot read this parameter file");
      bytes.resize(file.gcount());
      if (bytes.size() > max_size)
        throw BadInput("a parameter file may have 16 MB at most");
      return bytes;
    }

    /** Lets `Level sets` and `level_set` stand for `level-set`. */
    std::string
    option_name(const std::string &key)
    {
      const auto letters = [](const std::string &name) {
        std::string result;
        for (const char c : boost::to_lower_copy(name))
          if (c != ' ' && c != '-' && c != '_')
            result += c;
        return result;
      };
      for (const Option &option : options)
        if (letters(key) == letters(option.name) || letters(key) == letters(option.name) + 's')
          return option.name;
      throw BadInput("unknown setting '" + key + "'; the names are those of --help");
    }

    /** Respells each `set` line's start, and leaves the rest to ParameterHandler. */
    std::string
    with_option_names(std::string text)
    {
      boost::replace_all(text, "\t", " ");
      boost::replace_all(text, "\u00A0", " ");
      std::string result;
      unsigned int number = 0;
      bool continued = false;
      for (std::string &line : split(text, '\n'))
        {
          ++number;
          const std::size_t equals = line.find('=');
          if (!continued && boost::istarts_with(line, "set ") && equals != std::string::npos)
            try
              {
                const std::string key = boost::trim_copy(line.substr(4, equals - 4));
                line.replace(0, equals, "set " + option_name(key));
              }
            catch (const BadInput &error)
              {
                throw BadInput("line " + std::to_string(number) + ": " + error.what());
              }
          continued = boost::ends_with(line, "\\");
          result += line + '\n';
        }
      return result;
    }

    Arguments
    read_parameter_file(const std::string &path)
    {
      Arguments arguments;
      dealii::ParameterHandler handler;
      for (const Option &option : options)
        {
          handler.declare_entry(option.name, "");
          // An action sees every line, so a repeated entry does not replace the earlier ones.
          handler.add_action(option.name, [&arguments, &option](const std::string &value) {
            if (option.kind != Kind::repeated)
              arguments.erase(option.name);
            for (const std::string &part : split(value, option.kind == Kind::repeated ? ';' : '\n'))
              if (!part.empty())
                arguments[option.name].push_back(part);
          });
        }

      try
        {
          std::istringstream input(with_option_names(decode_file(read_bytes(path))));
          handler.parse_input(input, path);
        }
      catch (const BadInput &error)
        {
          throw BadInput(path + ": " + error.what());
        }
      catch (const dealii::ExceptionBase &error)
        {
          std::ostringstream message;
          error.print_info(message);
          throw BadInput(path + ": " + boost::join(split(message.str(), '\n'), " "));
        }
      return arguments;
    }

    bool
    is_part(const std::string &path)
    {
      const std::array extensions{".stl", ".obj", ".ply", ".step", ".stp"};
      return std::any_of(extensions.begin(), extensions.end(), [&](const char *extension) {
        return boost::iends_with(path, extension);
      });
    }

    std::vector<po::option>
    parse_words(const std::vector<std::string> &words)
    {
      // Without short options, a value such as -1:1 may follow its flag as a word of its own.
      namespace style = po::command_line_style;
      const po::options_description description = describe_options();
      try
        {
          return po::command_line_parser(words)
            .options(description)
            .style(style::allow_long | style::long_allow_adjacent | style::long_allow_next)
            .run()
            .options;
        }
      catch (const po::error &error)
        {
          throw BadInput(error.what());
        }
    }
  } // namespace

  Arguments
  read_arguments(const std::vector<std::string> &words)
  {
    Arguments arguments;
    std::vector<std::string> files;
    for (const po::option &option : parse_words(words))
      {
        const std::string value = option.value.empty() ? "true" : option.value.front();
        if (!option.string_key.empty())
          arguments[option.string_key].push_back(value);
        else if (value == "-h")
          arguments["help"] = {"true"};
        else if (boost::starts_with(value, "-"))
          throw BadInput("unrecognised option '" + value + "'");
        else if (is_part(value) || CutMap::internal::looks_like_image(value))
          arguments["level-set"].push_back('@' + value);
        else
          files.push_back(value);
      }

    if (files.size() > 1)
      throw BadInput(files[1] + ": only one parameter file is read; quote a value with spaces");
    if (!files.empty())
      arguments.merge(read_parameter_file(files.front()));
    return arguments;
  }

  std::string
  help_text()
  {
    std::ostringstream text;
    text << "Usage: cutmap [OPTION]... [PART|IMAGE] [FILE.prm]\n"
            "Integrates over regions of a box that are bounded by level sets.\n\n"
         << describe_options() << R"(
PART is an STL, OBJ, PLY or STEP file. It needs no option: the box is then round it, and the
regions are its volume and its surface.
IMAGE is an NRRD, NIfTI, MetaImage or TIFF file, or a folder of TIFF slices. It needs no option
either: the solid is then what lies above Otsu's threshold.
FILE.prm holds the same settings as lines such as "set level-set = x^2+y^2-0.5". Flags win.
Bad input ends with status 2. DEAL_II_NUM_THREADS limits the threads; results do not depend on it.

Example: the volume, one face and the edge of a lens
  cutmap --box=-1:1,-1:1,-1:1 --cells=10 \
         --level-set='x^2+y^2+(z+0.3)^2-0.49' --level-set='x^2+y^2+(z-0.3)^2-0.49' \
         --region=neg,neg --region=zero,neg --region=zero,zero --tolerance=1e-10
)";
    return text.str();
  }
} // namespace Program
