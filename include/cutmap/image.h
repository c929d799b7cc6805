#ifndef CUTMAP_IMAGE_H
#define CUTMAP_IMAGE_H

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/function.h>
#include <deal.II/base/symmetric_tensor.h>

#include <cutmap/internal/voxel_type.h>

#include <array>
#include <memory>
#include <set>
#include <string>
#include <vector>

namespace CutMap
{
  namespace internal
  {
    struct ImageData;
  }

  template <int dim>
  class Shape;

  /**
   * A grey image in 2D or 3D, such as a CT scan. Shape::above() and Shape::below() make level sets
   * of it. As a dealii::Function it is the grey value, which continues outwards from the border.
   *
   * @code
   * const auto scan = CutMap::Image<3>::read("bone.tif");
   * level_sets.add(CutMap::Shape<3>::above(scan, scan.otsu_threshold()));
   * @endcode
   *
   * The voxels keep their own number type. One that is not finite is *missing*: it is cut out of
   * both shapes, and has the mean grey value of its neighbours.
   *
   * Bad input throws InvalidInput, and exceeding the Limits throws LimitExceeded. An object never
   * changes. Copies share the voxels, and any number of threads may use one.
   */
  template <int dim>
  class Image final : public dealii::Function<dim>
  {
  public:
    /** A voxel's indices, or their numbers. The first index runs fastest. */
    using Index = std::array<unsigned int, dim>;

    /**
     * Reads an NRRD, NIfTI-1, MetaImage or TIFF file, or a folder of TIFF slices. The coordinates
     * keep the file's own unit and axes.
     */
    static Image
    read(const std::string &path);

    /** Reads a file that holds nothing but the voxels, after a header of this many bytes. */
    template <typename Number>
    static Image
    read_raw(const std::string &path,
             const Index &sizes,
             const bool is_big_endian = false,
             const std::size_t header_size = 0)
    {
      return read_raw(path, sizes, internal::voxel_type_of<Number>(), is_big_endian, header_size);
    }

    /**
     * The spacing is 1, and the first voxel's centre is at 0. Pass the values with `std::move` to
     * save a copy.
     */
    template <typename Number>
    Image(std::vector<Number> values, const Index &sizes)
      : Image(std::make_shared<std::vector<Number>>(std::move(values)), sizes)
    {
    }

    /** Returns the same voxels with other widths. The origin and the axes' directions stay. */
    Image
    with_spacing(const dealii::Tensor<1, dim> &spacing) const;

    Image
    with_spacing(double spacing) const;

    /** Returns the same voxels with the first one's centre at this point. */
    Image
    with_origin(const dealii::Point<dim> &origin) const;

    /** Returns the same voxels with `steps[d]` as the step from one to the next along index d. */
    Image
    with_steps(const dealii::Tensor<2, dim> &steps) const;

    /**
     * Returns the same voxels as another dealii::Function. It is constant on each voxel at degree
     * 0, and multilinear at degree 1, which is the default. At degrees 2 and 3 it is the B-spline
     * that has the voxels as its coefficients.
     */
    Image
    with_degree(unsigned int degree) const;

    /** Which of Shape::above() and Shape::below() is meant. */
    enum class Side
    {
      above,
      below
    };

    /**
     * Returns a copy without the solid's islands, on which a problem would be singular. An island
     * is a set of voxels that no path through common faces joins to a support. At degrees 2 and 3,
     * smoothing may cut a thin path and so make a new island.
     *
     * @param supports Surface ids of the box's faces; see Shape::above().
     */
    Image
    without_islands(double threshold,
                    const std::set<unsigned int> &supports,
                    Side side = Side::above) const;

    /**
     * Returns a message for each doubt about the file. If no one has asked for them,
     * LevelSets::add() prints them on standard error.
     */
    const std::vector<std::string> &
    warnings() const;

    Index
    sizes() const;

    dealii::Tensor<1, dim>
    spacing() const;

    /** Returns false if the spacing is 1 only because neither the file nor the user has given one.
     */
    bool
    has_spacing() const;

    dealii::Point<dim>
    origin() const;

    dealii::Tensor<2, dim>
    steps() const;

    /** Returns the box round all voxels, which reaches half a voxel past their centres. */
    dealii::BoundingBox<dim>
    bounding_box() const;

    /** Returns a voxel's grey value, which is NaN if it is missing. */
    double
    voxel(const Index &index) const;

    /** Returns the least and the greatest grey value. */
    std::pair<double, double>
    range() const;

    /** Counts the voxels in bins of equal width, which together cover the range(). */
    std::vector<std::size_t>
    histogram(unsigned int n_bins) const;

    /** Returns the threshold that best parts the grey values into two classes, by Otsu's method. */
    double
    otsu_threshold() const;

    double
    value(const dealii::Point<dim> &point, unsigned int component = 0) const override;

    dealii::Tensor<1, dim>
    gradient(const dealii::Point<dim> &point, unsigned int component = 0) const override;

    dealii::SymmetricTensor<2, dim>
    hessian(const dealii::Point<dim> &point, unsigned int component = 0) const override;

  private:
    explicit Image(internal::ImageData given);

    template <typename Number>
    Image(const std::shared_ptr<std::vector<Number>> &values, const Index &sizes)
      : Image({values, values->data()}, values->size(), internal::voxel_type_of<Number>(), sizes)
    {
    }

    Image(std::shared_ptr<void> values,
          std::size_t n_values,
          internal::VoxelType type,
          const Index &sizes);

    static Image
    read_raw(const std::string &path,
             const Index &sizes,
             internal::VoxelType type,
             bool is_big_endian,
             std::size_t header_size);

    std::shared_ptr<const internal::ImageData> data;

    friend class Shape<dim>;
  };
} // namespace CutMap

#endif
