#include "files.h"

#include <geometry/files/image_formats.h>

#include "values.h"

#include <filesystem>

namespace Program
{
  namespace
  {
    using Text = const std::string &;

    constexpr unsigned int n_bins = 16;
    constexpr unsigned int voxels_per_cell = 8;

    /** A level set `@PATH`, `@PATH > THRESHOLD` or `@PATH < THRESHOLD`. */
    struct Request
    {
      explicit Request(const std::string &typed)
        : typed(typed)
        , path(typed.substr(1))
      {
        const std::size_t sign = path.find_last_of("<>");
        if (std::error_code ignored;
            sign == std::string::npos || std::filesystem::exists(path, ignored))
          return;
        if (path[sign + 1] == '=')
          throw BadInput(excerpt(typed) +
                         ": write > for the voxels above a threshold, and < for all others");
        is_above = path[sign] == '>';
        threshold = to_number(PlainText(split(path.substr(sign + 1), '\n').at(0)).str());
        path.erase(path.find_last_not_of(" \t<>", sign) + 1);
      }

      std::string typed;
      std::string path;
      bool is_above = true;
      std::optional<double> threshold;
    };

    class Reader
    {
    public:
      Reader(const Arguments &arguments, const std::size_t dim, Files &files)
        : dim(dim)
        , files(files)
      {
        read(arguments, "deflection", Count::optional, [&](Text text) {
          deflection = to_number(PlainText(text).str());
          if (deflection <= 0)
            throw BadInput(excerpt(text) + " is not positive");
        });
        read(arguments, "crease-angle", Count::optional, [&](Text text) {
          crease_angle = to_number(PlainText(text).str()) / 180 * dealii::numbers::PI;
          if (crease_angle < 0 || crease_angle > dealii::numbers::PI)
            throw BadInput(excerpt(text) + " is not from 0 to 180");
        });
        read(arguments, "image-degree", Count::optional, [&](Text text) {
          degree = to_integer(text, 0, 3);
        });
        read(arguments, "spacing", Count::optional, [&](Text text) {
          for (const std::string &width : split(PlainText(text).str(), ','))
            if (spacing.emplace_back(to_number(width)) <= 0)
              throw BadInput(excerpt(width) + " is not positive; decimals take a point");
        });
      }

      void
      add(const Request &request)
      {
        if (!CutMap::internal::looks_like_image(request.path) && !request.threshold)
          return add_part(request);
        if (images.count(request.path) == 0 && dim != 2)
          images.emplace(request.path, CutMap::Image<3>::read(request.path));
        if (dim == 2 || (dim == 0 && images.at(request.path).sizes()[2] == 1))
          add_image(request, CutMap::Image<2>::read(request.path));
        else
          add_image(request, images.at(request.path));
      }

    private:
      void
      add_part(const Request &request)
      {
        const auto part = CutMap::TriangleMesh::read(request.path, deflection);
        Formula formula(
          request.typed,
          CutMap::Shape<3>::inside(crease_angle > 0 ? part.with_crease_angle(crease_angle) : part));
        formula.warning_label = "repaired ";
        // The box reaches a little past a part.
        const dealii::BoundingBox<3> box = part.bounding_box();
        std::vector<Axis> axes;
        axes.reserve(3);
        for (unsigned int d = 0; d < 3; ++d)
          axes.push_back({box.lower_bound(d) - 0.03 * box.side_length(d),
                          box.upper_bound(d) + 0.02 * box.side_length(d)});
        include(formula, axes);
      }

      template <int n>
      void
      add_image(const Request &request, CutMap::Image<n> image)
      {
        if (spacing.size() > 1 && spacing.size() != n)
          throw BadInput(request.path + ": --spacing needs 1 or " + std::to_string(n) + " numbers");
        dealii::Tensor<1, n> widths = image.spacing();
        for (unsigned int d = 0; d < n && !spacing.empty(); ++d)
          widths[d] = spacing[d % spacing.size()];
        if (!spacing.empty())
          image = image.with_spacing(widths);

        const double threshold = request.threshold ? *request.threshold : image.otsu_threshold();
        const std::array<unsigned int, n> sizes = image.sizes();
        if (!request.threshold)
          files.summaries.push_back({request.path,
                                     {sizes.begin(), sizes.end()},
                                     {&widths[0], &widths[0] + n},
                                     image.has_spacing(),
                                     image.range(),
                                     image.histogram(n_bins),
                                     threshold});
        Formula formula(request.typed,
                        (request.is_above ? CutMap::Shape<n>::above
                                          : CutMap::Shape<n>::below)(image, threshold, degree));
        formula.warning_label = "warning: ";
        const dealii::BoundingBox<n> box = image.bounding_box();
        std::vector<Axis> axes;
        for (unsigned int d = 0; d < n; ++d)
          {
            double n_voxels = 0;
            for (unsigned int k = 0; k < n; ++k)
              n_voxels += std::abs(image.steps()[k][d]) / widths[k] * sizes[k];
            axes.push_back(
              {box.lower_bound(d),
               box.upper_bound(d),
               static_cast<unsigned int>(std::ceil(n_voxels / voxels_per_cell - 1e-9))});
          }
        include(formula, axes);
      }

      void
      include(const Formula &formula, const std::vector<Axis> &axes)
      {
        if (dim != 0 && dim != axes.size())
          throw BadInput(excerpt(formula.typed) + " needs a box of " +
                         (axes.size() == 2 ? "two" : "three") + " ranges");
        dim = axes.size();
        files.level_sets.emplace(formula.typed, formula);
        files.axes.resize(dim, {HUGE_VAL, -HUGE_VAL, 1});
        for (std::size_t d = 0; d < dim; ++d)
          {
            Axis &axis = files.axes[d];
            axis = {std::min(axis.lower, axes[d].lower),
                    std::max(axis.upper, axes[d].upper),
                    std::max(axis.cells, axes[d].cells)};
          }
      }

      std::size_t dim;
      Files &files;
      double deflection = 0;
      double crease_angle = 0;
      unsigned int degree = 1;
      std::vector<double> spacing;
      std::map<std::string, CutMap::Image<3>> images;
    };
  } // namespace

  Files::Files(const Arguments &arguments, const std::size_t dim)
  {
    Reader reader(arguments, dim, *this);
    if (arguments.count("level-set") > 0)
      read(arguments, "level-set", Count::several, [&](Text text) {
        if (text.rfind('@', 0) == 0 && level_sets.count(text) == 0)
          reader.add(Request(text));
      });
  }
} // namespace Program
