// Images as functions and as shapes, on deal.II's meshes.

#include <deal.II/fe/mapping_q.h>

#include <cutmap/cutmap.h>

#include "geometries.h"

#include <filesystem>
#include <fstream>

namespace MeshTests
{
  namespace
  {
    using Image = CutMap::Image<3>;
    using Shape = CutMap::Shape<3>;

    /** On [-1/2, 1/2]^3, with 4 voxels per side. The grey value is 10 x + 5 at their centres. */
    Image
    ramp()
    {
      std::vector<float> greys(64);
      for (unsigned int i = 0; i < greys.size(); ++i)
        greys[i] = 1.25F + 2.5F * static_cast<float>(i % 4);
      return Image(greys, {4, 4, 4}).with_spacing(0.25).with_origin({-0.375, -0.375, -0.375});
    }

    TEST(Image, IsAFunctionWithItsPlace)
    {
      const Image image = ramp();
      EXPECT_NEAR(image.value({0.1, 0.2, 7}), 6, 1e-14);
      EXPECT_NEAR(image.gradient({0.1, 0.2, 0})[0], 10, 1e-14);
      EXPECT_EQ(image.with_degree(0).value({0.1, 0.2, 0}), 6.25);
      EXPECT_EQ(image.voxel({3, 0, 1}), 8.75);
      EXPECT_EQ(image.range(), std::pair(1.25, 8.75));
      EXPECT_EQ(image.histogram(2), std::vector<std::size_t>({32, 32}));
      EXPECT_NEAR(image.otsu_threshold(), 5, 1e-3);
      EXPECT_EQ(image.bounding_box().volume(), 1);
      EXPECT_NEAR(Shape::above(image, 5).value({0.1, 0, 0}), -1, 1e-14);
      EXPECT_GT(Shape::above(image, 5).value({0.1, 0, 0.6}), 0);
    }

    TEST(Image, TheFacesOfItsBoxHaveIds)
    {
      const Cube<3> mesh(4);
      for (const unsigned int degree : {0, 1})
        for (const double angle : {0., 0.4})
          {
            CutMap::LevelSets<3> level_sets;
            level_sets.add(Shape::above(ramp(), 5, degree).rotated(Point<3>(1, 2, 3), angle));
            CutMap::QuadratureGenerator<3> generator(level_sets, QGauss<1>(2));
            std::array<double, 7> areas{};
            for (const auto &cell : mesh.active_cell_iterators())
              {
                generator.reinit(cell);
                for (unsigned int q = 0; q < generator.get_surface_ids(zero).size(); ++q)
                  areas.at(generator.get_surface_ids(zero)[q]) += generator.get_JxW_values(zero)[q];
              }
            for (unsigned int id = 0; id < areas.size(); ++id)
              EXPECT_NEAR(areas[id], id == 1 ? 0 : (id < 3 ? 1 : 0.5), 1e-12) << id;
          }
    }

    TEST(Image, ServesCurvedCellsAndHangingNodes)
    {
      Triangulation<3> ball;
      GridGenerator::hyper_ball(ball, {}, 1.3);
      Cube<3> refined(3);
      for (const auto &cell : refined.active_cell_iterators())
        if (cell->active_cell_index() % 2 == 0)
          cell->set_refine_flag();
      refined.execute_coarsening_and_refinement();
      const MappingQ<3> mapping(2);
      for (const Triangulation<3> *mesh : std::array<const Triangulation<3> *, 2>{&ball, &refined})
        for (const double threshold : {3.75, 4.})
          {
            CutMap::LevelSets<3> level_sets(mapping);
            level_sets.add(Shape::below(ramp(), threshold));
            const double accuracy = mesh == &ball ? 1e-8 : 1e-12;
            EXPECT_NEAR(measure(*mesh, level_sets, negative), threshold / 10, accuracy);
            EXPECT_NEAR(measure(*mesh, level_sets, zero), 2 + 0.4 * threshold, accuracy);
          }
    }

    TEST(Image, ACellThatOnlyTouchesAVoxelIsOutside)
    {
      const Cube<2> mesh(4);
      const auto image = CutMap::Image<2>(std::vector<int>{1, 0, 0, 1}, {2, 2})
                           .with_spacing(0.5)
                           .with_origin({-0.25, -0.25});
      CutMap::LevelSets<2> level_sets;
      level_sets.add(CutMap::Shape<2>::above(image, 0, 0));
      CutMap::MeshClassifier<2> classifier(mesh, level_sets);
      classifier.reclassify();
      for (const auto &cell : mesh.active_cell_iterators())
        EXPECT_EQ(classifier.location(cell, negative),
                  cell->center()[0] * cell->center()[1] == 0.0625 ? CutMap::Location::inside
                                                                  : CutMap::Location::outside);
      EXPECT_NEAR(measure(mesh, level_sets, zero), 4, 1e-14);
    }

    TEST(Image, RawFilesAndBadInput)
    {
      const std::string path =
        std::filesystem::temp_directory_path() / ("cutmap-raw-" + std::to_string(getpid()));
      std::ofstream(path) << "head\1\2\3\4";
      EXPECT_EQ(CutMap::Image<2>::read_raw<std::int16_t>(path, {2, 1}, true, 4).voxel({1, 0}),
                0x304);
      EXPECT_THROW(CutMap::Image<2>::read_raw<std::int16_t>(path, {2, 1}), CutMap::InvalidInput);
      std::remove(path.c_str());

      EXPECT_THROW(Image(std::vector<int>(7), {2, 2, 2}), CutMap::InvalidInput);
      EXPECT_THROW(ramp().with_spacing(0), CutMap::InvalidInput);
      EXPECT_THROW(ramp().with_steps({}), CutMap::InvalidInput);
      EXPECT_THROW(ramp().without_islands(5, {7}), CutMap::InvalidInput);
      EXPECT_THROW(Shape::above(ramp(), 5, 4), CutMap::InvalidInput);
      EXPECT_THROW(Shape::above(ramp(), NAN), CutMap::InvalidInput);
      EXPECT_TRUE(Shape::above(ramp(), 1.25).warnings().empty());
      EXPECT_NE(Shape::above(ramp(), 9).warnings().at(0).find("from 1.25 to 8.75"),
                std::string::npos);
    }
  } // namespace
} // namespace MeshTests
