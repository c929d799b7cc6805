// The rows for images. A cut voxel is a box between eight voxels' centres that the surface cuts.

#include <deal.II/grid/grid_tools.h>

#include <cutmap/shape.h>

#include <support/rough_level_sets.h>

#include "measure.h"
#include "rows.h"

#include <sys/resource.h>

namespace Benchmark
{
  namespace
  {
    using CutMap::testing::RoughLevelSets;
    using Image = CutMap::Image<3>;
    using Shape = CutMap::Shape<3>;

    RoughLevelSets::Formula
    grey_scan(const RoughLevelSets &rough)
    {
      const std::vector<RoughLevelSets::Family> families = rough.families();
      return families[families.size() - 2].formula;
    }

    /** The values of the row grey-scan as voxels of width 1. A large image mirrors a block of them.
     */
    Image
    scan_of(const unsigned int n, const Settings &settings)
    {
      constexpr std::size_t side = 32;
      const RoughLevelSets rough(2. / side, settings.seed);
      const RoughLevelSets::Formula formula = grey_scan(rough);
      std::vector<std::int8_t> block;
      block.reserve(side * side * side);
      const auto place = [](const std::size_t i) {
        return 2. * static_cast<double>(i % side) / side - 1;
      };
      for (std::size_t i = 0; i < side * side * side; ++i)
        block.push_back(
          static_cast<std::int8_t>(-formula({place(i), place(i / side), place(i / side / side)})));
      const auto mirrored = [](const std::size_t i) {
        return i / side % 2 == 0 ? i % side : side - 1 - i % side;
      };
      std::vector<std::int8_t> greys(std::size_t(n) * n * n);
      for (std::size_t row = 0; row < std::size_t(n) * n; ++row)
        for (std::size_t i = 0; i < n; ++i)
          greys[row * n + i] =
            block[mirrored(i) + side * (mirrored(row % n) + side * mirrored(row / n))];
      return Image(std::move(greys), {n, n, n}).with_origin({0.5, 0.5, 0.5});
    }

    std::size_t
    n_cut_voxels(const Image &scan, const dealii::BoundingBox<3> &box)
    {
      std::size_t count = 0;
      const auto side = static_cast<unsigned int>(box.side_length(0));
      for (unsigned int i = 0; i < side * side * side; ++i)
        {
          std::array<bool, 2> found{};
          for (unsigned int corner = 0; corner < 8; ++corner)
            {
              Image::Index index{i % side, i / side % side, i / side / side};
              for (unsigned int d = 0; d < 3; ++d)
                index[d] = std::min(index[d] + static_cast<unsigned int>(box.lower_bound(d)) +
                                      (corner >> d & 1),
                                    scan.sizes()[d] - 1);
              found[scan.voxel(index) > 0 ? 1 : 0] = true;
            }
          count += found[0] && found[1] ? 1 : 0;
        }
      return count;
    }

    CutMap::Options
    fitted_for_q2()
    {
      CutMap::Options options;
      options.compression = CutMap::Compression::fitted(4);
      return options;
    }

    /** Microseconds per cut voxel for the volume, and for it with the surface, in every @p stride
     * th cell. The last entry is the seconds of a job that takes turns with them. */
    std::vector<double>
    rule_times(
      const Image &scan,
      const unsigned int width,
      const unsigned int stride,
      const unsigned int repetitions,
      const std::function<void()> &beside = [] {})
    {
      const unsigned int n = scan.sizes()[0] / width;
      std::vector<dealii::BoundingBox<3>> boxes;
      std::size_t n_cut = 0;
      for (unsigned int i = 0; i < n * n * n; i += stride)
        {
          const std::array index{i % n, i / n % n, i / n / n};
          const dealii::Point<3> corner = width * dealii::Point<3>(index[0], index[1], index[2]);
          boxes.emplace_back(std::pair(corner, corner + dealii::Point<3>(width, width, width)));
          n_cut += n_cut_voxels(scan, boxes.back());
        }
      CutMap::LevelSets<3> level_sets;
      level_sets.add(Shape::above(scan, 0));
      CutMap::QuadratureGenerator<3> generator(level_sets, dealii::QGauss<1>(3), fitted_for_q2());
      std::vector<double> times =
        best_times({rule_job(generator, boxes, {{Sign::negative}}),
                    rule_job(generator, boxes, {{Sign::negative}, {Sign::zero}}),
                    beside},
                   repetitions);
      for (unsigned int k = 0; k < 2; ++k)
        times[k] = microseconds_each(times[k], n_cut);
      return times;
    }

    void
    cut_voxels(const Settings &settings)
    {
      const RoughLevelSets rough(4. / settings.cells, settings.seed);
      const RoughLevelSets::Formula formula = grey_scan(rough);
      const Problem<3> problem(
        settings.cells / 2,
        1,
        dealii::ScalarFunctionFromFunctionObject<3>([&](const dealii::Point<3> &x) {
          return formula({x[0], x[1], x[2]});
        }));
      CutMap::QuadratureGenerator<3> generator(problem.level_sets, dealii::QGauss<1>(3));
      const Image scan = scan_of(std::max(settings.cells / 8, 1U) * 16, settings);
      for (const unsigned int width : {4, 8})
        {
          const std::vector<double> times =
            rule_times(scan,
                       width,
                       1,
                       settings.repetitions,
                       rule_job(generator, problem.cut_cells, both_sides_and_surface()));
          const double cell = microseconds_each(times[2], problem.cut_cells.size());
          std::printf(
            "%u^3 per cell: volume %.1f us, with the surface %.1f us, ratios %.2f and %.2f; ",
            width,
            times[0],
            times[1],
            times[0] / cell,
            times[1] / cell);
        }
      std::printf("per cut voxel, over a cell of grey-scan\n");
    }

    /** The rules are made in a sample of cells from the whole image. Run this row alone. */
    void
    large_image(const Settings &settings)
    {
      const auto peak = [] {
        rusage usage{};
        getrusage(RUSAGE_SELF, &usage);
        return 1024. * static_cast<double>(usage.ru_maxrss);
      };
      const double before = peak();
      std::array<double, 2> each{};
      unsigned int n = 0;
      for (unsigned int k = 0; k < 2; ++k)
        {
          n = std::max(settings.cells / 8, 1U) * (k == 0 ? 32 : 128);
          const std::vector<double> times = rule_times(scan_of(n, settings), 8, k == 0 ? 1 : 67, 1);
          each[k] = times[1];
          std::printf("%u^3: %.1f us; ", n, each[k]);
        }
      std::printf("ratio %.2f; memory %.2f times the voxels\n",
                  each[1] / each[0],
                  (peak() - before) / std::pow(n, 3));
    }

    /** The volume's and the surface's fitted rules, on meshes that do not follow the image. */
    void
    other_meshes(const Settings &settings)
    {
      for (const std::string kind : {"turned", "tetrahedra", "distorted"})
        {
          // Distorted cells take milliseconds per voxel, so they get a small image.
          const unsigned int n = kind == "distorted" ? std::min(settings.cells / 3, 8U)
                                                     : std::max(settings.cells / 8, 1U) * 8;
          const Image scan = scan_of(n, settings);
          const std::size_t n_cut = n_cut_voxels(scan, scan.bounding_box());
          dealii::Triangulation<3> mesh;
          if (kind == "tetrahedra")
            dealii::GridGenerator::subdivided_hyper_cube_with_simplices(mesh, n / 8, 0, n);
          else
            dealii::GridGenerator::subdivided_hyper_cube(mesh, std::max(n / 4, 2U), -1. * n, n);
          if (kind == "distorted")
            dealii::GridTools::distort_random(0.1, mesh, false);
          const Shape solid = Shape::above(scan, 0);
          CutMap::LevelSets<3> level_sets;
          level_sets.add(kind == "tetrahedra" ? solid
                                              : solid.translated(-scan.bounding_box().center())
                                                  .rotated(dealii::Point<3>(1, 2, 3), 0.7));
          CutMap::QuadratureGenerator<3> generator(
            level_sets, dealii::QGauss<1>(3), fitted_for_q2());
          Cells<3> cells;
          for (const auto &cell : mesh.active_cell_iterators())
            cells.push_back(cell);
          const double time =
            best_times({rule_job(generator, cells, {{Sign::negative}, {Sign::zero}})}, 1)[0];
          std::printf("%s %.0f us (%u fell back); ",
                      kind.c_str(),
                      microseconds_each(time, n_cut),
                      generator.n_fallback_cells());
        }
      std::printf("per cut voxel\n");
    }
  } // namespace

  std::vector<Row>
  image_rows()
  {
    return {
      {"image-voxels", cut_voxels}, {"image-large", large_image}, {"image-meshes", other_meshes}};
  }
} // namespace Benchmark
