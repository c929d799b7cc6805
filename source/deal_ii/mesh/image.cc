#include <cutmap/exceptions.h>
#include <cutmap/image.h>

#include <deal_ii/cell/masked_traps.h>
#include <deal_ii/cell/real_space.h>
#include <deal_ii/mesh/image_data.h>
#include <geometry/files/bytes.h>
#include <geometry/files/image_formats.h>
#include <geometry/image/segmentation.h>
#include <geometry/shape/primitives.h>

#include <sstream>

namespace CutMap
{
  namespace
  {
    using namespace internal;

    /** The motion to the indices. Throws unless the voxels are well-shaped and not too remote. */
    Motion
    checked_motion(Mat3 steps, Vec3 origin, const unsigned int dim)
    {
      if (dim == 2)
        {
          steps[2] = identity_matrix[2];
          origin[2] = 0;
        }
      Motion motion{{}, {}, origin};
      double volume = 1;
      for (unsigned int axis = 0; axis < 3; ++axis)
        {
          const double width = norm(steps[axis]);
          if (!(width >= 1e-40 && width <= 1e40))
            throw InvalidInput("the spacing must be from 1e-40 to 1e40");
          if (axis < dim && !(norm(origin) <= 1e9 * width))
            throw InvalidInput("the origin must be finite, and within 1e9 voxels of 0");
          volume *= width;
          for (unsigned int row = 0; row < 3; ++row)
            motion.from_local[row][axis] = steps[axis][row];
        }
      const CellJacobian jacobian(motion.from_local);
      if (std::abs(jacobian.determinant) < 1e-6 * volume)
        throw InvalidInput("the image's axes are not independent");
      motion.to_local = jacobian.inverse;
      return motion;
    }

    ImageData
    placed(ImageData data, const Mat3 &steps, const Vec3 &origin, const unsigned int degree)
    {
      if (degree > GreySpline::max_degree)
        throw InvalidInput("an image's degree is from 0 to 3, and not " + std::to_string(degree));
      data.to_index = checked_motion(steps, origin, data.grey.dim);
      data.grey = {data.grey.voxels, data.grey.dim, degree, data.to_index};
      return data;
    }

    Mat3
    steps_of(const ImageData &data)
    {
      const Mat3 &matrix = data.to_index.from_local;
      return {
        multiply(matrix, {1, 0, 0}), multiply(matrix, {0, 1, 0}), multiply(matrix, {0, 0, 1})};
    }

    ImageData
    data_of(ImageFile file, const std::string &name, const unsigned int dim)
    {
      const MaskedTraps masked;
      Mat3 &steps = file.steps;
      if (dim == 2 && file.array.sizes[2] > 1)
        throw InvalidInput("the image has " + std::to_string(file.array.sizes[2]) +
                           " slices, so it is not 2D");
      if (dim == 2 && (steps[0][2] != 0 || steps[1][2] != 0))
        {
          file.warnings.emplace_back(
            "the slice does not lie in the x-y plane, so only its spacing is kept");
          steps = {{{norm(steps[0])}, {0, norm(steps[1])}}};
          file.origin = {};
        }
      if (dim == 3 && file.array.sizes[2] == 1)
        {
          file.warnings.emplace_back(
            "the image has one slice; for a series of them, name their folder");
          if (dot(steps[2], cross(steps[0], steps[1])) == 0)
            steps[2] = direction_of(cross(steps[0], steps[1]));
        }
      const auto warnings = std::make_shared<ShapeTree::Warnings>();
      for (const std::string &message : file.warnings)
        warnings->messages.emplace_back(name).append(": ").append(message);
      const Motion motion = checked_motion(steps, file.origin, dim);
      return {name,
              warnings,
              file.has_spacing,
              motion,
              {std::make_shared<Voxels>(std::move(file.array)), dim, 1, motion}};
    }

    template <std::size_t dim>
    VoxelArray
    array_of(const std::array<unsigned int, dim> &sizes, const VoxelType type)
    {
      return {{sizes[0], sizes[1], dim == 3 ? sizes[dim - 1] : 1}, type};
    }

    template <int dim>
    Vec3
    checked_point(const dealii::Point<dim> &point, const unsigned int component)
    {
      if (component != 0)
        throw InvalidInput("an image has no component " + std::to_string(component));
      for (unsigned int axis = 0; axis < dim; ++axis)
        if (!std::isfinite(point[axis]))
          throw InvalidInput("the point is not finite");
      return padded<dim>(point);
    }

    void
    check_threshold(const double threshold)
    {
      if (!std::isfinite(threshold))
        throw InvalidInput("the threshold is not finite");
    }
  } // namespace

  ShapeTree::Pointer
  internal::solid_of(const ImageData &image,
                     const double threshold,
                     const unsigned int degree,
                     const bool is_above)
  {
    const MaskedTraps masked;
    check_threshold(threshold);
    const GreySpline grey = placed(image, steps_of(image), image.to_index.origin, degree).grey;
    const auto tree = primitives::solid_in(grey, image.to_index, threshold, is_above);
    if (!image.warnings->messages.empty())
      tree->warnings.push_back(image.warnings);
    if (const Interval range = grey.voxels->range;
        threshold < range.lower || threshold >= range.upper)
      {
        std::ostringstream message;
        message << image.name << ": " << (threshold < range.lower ? "all" : "no")
                << " voxels are above the threshold " << threshold
                << ", since the grey values range from " << range.lower << " to " << range.upper;
        tree->warnings.emplace_back(std::make_shared<ShapeTree::Warnings>())->messages = {
          message.str()};
      }
    return tree;
  }

  template <int dim>
  Image<dim>::Image(ImageData given)
    : data(std::make_shared<ImageData>(std::move(given)))
  {
  }

  template <int dim>
  Image<dim>::Image(std::shared_ptr<void> values,
                    const std::size_t n_values,
                    const VoxelType type,
                    const Index &sizes)
  {
    ImageFile file;
    file.array = array_of(sizes, type);
    if (n_values != file.array.size())
      throw InvalidInput("there are " + std::to_string(n_values) + " values for " +
                         std::to_string(file.array.size()) + " voxels");
    file.array.data = std::move(values);
    data = std::make_shared<ImageData>(data_of(std::move(file), "image", dim));
  }

  template <int dim>
  Image<dim>
  Image<dim>::read(const std::string &path)
  {
    const MaskedTraps masked;
    return Image(naming_file(path, [&] { return data_of(read_image(path), path, dim); }));
  }

  template <int dim>
  Image<dim>
  Image<dim>::read_raw(const std::string &path,
                       const Index &sizes,
                       const VoxelType type,
                       const bool is_big_endian,
                       const std::size_t header_size)
  {
    return Image(naming_file(path, [&] {
      ImageFile file;
      file.array = array_of(sizes, type);
      if (const std::uint64_t size = size_of_file(path); size != header_size + file.array.n_bytes())
        throw InvalidInput("the file has " + std::to_string(size) +
                           " bytes, but these sizes and this type need " +
                           std::to_string(header_size + file.array.n_bytes()));
      VoxelSource source{{path}, header_size};
      source.is_big_endian = is_big_endian;
      read_voxels(source, file);
      return data_of(std::move(file), path, dim);
    }));
  }

  template <int dim>
  Image<dim>
  Image<dim>::with_steps(const dealii::Tensor<2, dim> &steps) const
  {
    const MaskedTraps masked;
    ImageData result =
      placed(*data,
             {padded<dim>(steps[0]), padded<dim>(steps[1]), padded<dim>(steps[dim - 1])},
             data->to_index.origin,
             data->grey.degree);
    result.has_spacing = true;
    return Image(result);
  }

  template <int dim>
  Image<dim>
  Image<dim>::with_spacing(const dealii::Tensor<1, dim> &spacing) const
  {
    dealii::Tensor<2, dim> scaled = steps();
    for (unsigned int axis = 0; axis < dim; ++axis)
      if (std::isfinite(spacing[axis]) && spacing[axis] > 0)
        scaled[axis] = scaled[axis] / scaled[axis].norm() * spacing[axis];
      else
        throw InvalidInput("the spacing must be positive and finite");
    return with_steps(scaled);
  }

  template <int dim>
  Image<dim>
  Image<dim>::with_spacing(const double spacing) const
  {
    return with_spacing(point_at<dim>(Vec3{spacing, spacing, spacing}.data()));
  }

  template <int dim>
  Image<dim>
  Image<dim>::with_origin(const dealii::Point<dim> &origin) const
  {
    return Image(placed(*data, steps_of(*data), checked_point(origin, 0), data->grey.degree));
  }

  template <int dim>
  Image<dim>
  Image<dim>::with_degree(const unsigned int degree) const
  {
    return Image(placed(*data, steps_of(*data), data->to_index.origin, degree));
  }

  template <int dim>
  Image<dim>
  Image<dim>::without_islands(const double threshold,
                              const std::set<unsigned int> &supports,
                              const Side side) const
  {
    check_threshold(threshold);
    if (supports.empty() || *supports.begin() < 1 || *supports.rbegin() > 2 * dim)
      throw InvalidInput("the supports must be one or more of the surface ids from 1 to " +
                         std::to_string(2 * dim));
    unsigned int faces = 0;
    for (const unsigned int id : supports)
      faces |= 1U << (id - 1);
    ImageData result = *data;
    result.grey.voxels =
      internal::without_islands(*data->grey.voxels, threshold, side == Side::above, faces);
    return Image(result);
  }

  template <int dim>
  const std::vector<std::string> &
  Image<dim>::warnings() const
  {
    data->warnings->are_known = true;
    return data->warnings->messages;
  }

  template <int dim>
  typename Image<dim>::Index
  Image<dim>::sizes() const
  {
    Index result{};
    std::copy_n(data->grey.voxels->array.sizes.begin(), dim, result.begin());
    return result;
  }

  template <int dim>
  dealii::Tensor<1, dim>
  Image<dim>::spacing() const
  {
    const Mat3 all = steps_of(*data);
    return point_at<dim>(Vec3{norm(all[0]), norm(all[1]), norm(all[2])}.data());
  }

  template <int dim>
  bool
  Image<dim>::has_spacing() const
  {
    return data->has_spacing;
  }

  template <int dim>
  dealii::Point<dim>
  Image<dim>::origin() const
  {
    return point_at<dim>(data->to_index.origin.data());
  }

  template <int dim>
  dealii::Tensor<2, dim>
  Image<dim>::steps() const
  {
    dealii::Tensor<2, dim> result;
    for (unsigned int axis = 0; axis < dim; ++axis)
      result[axis] = point_at<dim>(steps_of(*data)[axis].data());
    return result;
  }

  template <int dim>
  dealii::BoundingBox<dim>
  Image<dim>::bounding_box() const
  {
    Extent extent;
    for (unsigned int corner = 0; corner < 1U << dim; ++corner)
      {
        Vec3 index{};
        for (unsigned int axis = 0; axis < dim; ++axis)
          index[axis] = (corner >> axis & 1) * sizes()[axis] - 0.5;
        extent.include(data->to_index.origin + multiply(data->to_index.from_local, index));
      }
    return dealii::BoundingBox<dim>(
      std::pair(point_at<dim>(extent.lower.data()), point_at<dim>(extent.upper.data())));
  }

  template <int dim>
  double
  Image<dim>::voxel(const Index &index) const
  {
    const Voxels &voxels = *data->grey.voxels;
    VoxelIndex inside{};
    for (unsigned int axis = 0; axis < dim; ++axis)
      if (index[axis] < sizes()[axis])
        inside[axis] = static_cast<int>(index[axis]);
      else
        throw InvalidInput("the image has no voxel with the index " + std::to_string(index[axis]));
    const std::size_t offset = voxels.array.offset_of(inside);
    return voxels.is_missing(offset) ? NAN : voxels.array.grey_at(offset);
  }

  template <int dim>
  std::pair<double, double>
  Image<dim>::range() const
  {
    return {data->grey.voxels->range.lower, data->grey.voxels->range.upper};
  }

  template <int dim>
  std::vector<std::size_t>
  Image<dim>::histogram(const unsigned int n_bins) const
  {
    if (n_bins == 0)
      throw InvalidInput("a histogram needs a bin");
    return internal::histogram(*data->grey.voxels, data->grey.voxels->range, n_bins);
  }

  template <int dim>
  double
  Image<dim>::otsu_threshold() const
  {
    return naming_file(data->name, [&] { return internal::otsu_threshold(*data->grey.voxels); });
  }

  template <int dim>
  double
  Image<dim>::value(const dealii::Point<dim> &point, const unsigned int component) const
  {
    return data->grey.value(checked_point(point, component));
  }

  template <int dim>
  dealii::Tensor<1, dim>
  Image<dim>::gradient(const dealii::Point<dim> &point, const unsigned int component) const
  {
    return point_at<dim>(data->grey.jet(checked_point(point, component)).gradient.data());
  }

  template <int dim>
  dealii::SymmetricTensor<2, dim>
  Image<dim>::hessian(const dealii::Point<dim> &point, const unsigned int component) const
  {
    const Jet jet = data->grey.jet(checked_point(point, component));
    dealii::SymmetricTensor<2, dim> result;
    for (unsigned int i = 0; i < dim; ++i)
      for (unsigned int j = i; j < dim; ++j)
        result[i][j] = jet.hessian[i][j];
    return result;
  }

  template class Image<2>;
  template class Image<3>;
} // namespace CutMap
