// The rows for triangle meshes.

#include <cutmap/shape.h>

#include <support/soups.h>

#include "measure.h"
#include "rows.h"

#include <sys/resource.h>

#include <filesystem>
#include <fstream>

namespace Benchmark
{
  namespace
  {
    using CutMap::TriangleMesh;
    using CutMap::internal::Soup;

    /** A sphere of 12 n² triangles, with bumps of this height. */
    Soup
    bumpy_sphere(const unsigned int n, const double height)
    {
      Soup soup = CutMap::testing::sphere_soup(n, 1);
      for (CutMap::internal::Vec3 &x : soup.vertices)
        x = CutMap::internal::operator*(
          0.7 + height * std::sin(7 * x[0]) * std::sin(6 * x[1] + 1) * std::cos(8 * x[2]), x);
      return CutMap::testing::moved(std::move(soup), CutMap::testing::askew);
    }

    /** A binary STL file, which lives as long as the object. */
    struct StlFile
    {
      explicit StlFile(const Soup &soup)
      {
        std::ofstream file(path, std::ios::binary);
        const auto write = [&](const auto &value) {
          file.write(reinterpret_cast<const char *>(&value), sizeof value);
        };
        write(std::array<char, 80>{});
        write(static_cast<std::uint32_t>(soup.facets.size()));
        for (const CutMap::internal::Facet &facet : soup.facets)
          {
            write(std::array<float, 3>{});
            for (std::size_t k = 0; k < 9; ++k)
              write(static_cast<float>(soup.vertices[facet.vertices[k / 3]][k % 3]));
            write(std::uint16_t(0));
          }
      }

      StlFile(const StlFile &) = delete;

      StlFile &
      operator=(const StlFile &) = delete;

      ~StlFile()
      {
        std::remove(path.c_str());
      }

      const std::string path = std::filesystem::temp_directory_path() /
                               ("cutmap-part-" + std::to_string(getpid()) + ".stl");
    };

    CutMap::LevelSets<3>
    level_sets_of(const StlFile &file)
    {
      CutMap::LevelSets<3> level_sets;
      level_sets.add(CutMap::Shape<3>::inside(TriangleMesh::read(file.path)));
      return level_sets;
    }

    /** The triangles are so large that no cell has more than 4. */
    void
    coarse_part(const Settings &settings)
    {
      const Problem<3> ball(settings.cells, 2);
      const CutMap::LevelSets<3> part =
        level_sets_of(StlFile(bumpy_sphere(std::max(settings.cells / 8, 1U), 0)));
      CutMap::MeshClassifier<3> classifier(ball.triangulation, part);
      classifier.reclassify();
      CutMap::QuadratureGenerator<3> of_part(classifier, dealii::QGauss<1>(3));
      CutMap::QuadratureGenerator<3> of_ball(ball.classifier, dealii::QGauss<1>(3));
      Cells<3> cells;
      for (const auto &cell : ball.intersected(classifier, {Sign::zero}))
        {
          of_part.reinit(cell);
          std::vector<dealii::Tensor<1, 3>> normals =
            of_part.get_surface_quadrature({Sign::zero}).get_normal_vectors();
          if (std::unique(normals.begin(), normals.end()) - normals.begin() <= 4)
            cells.push_back(cell);
        }
      const std::vector<double> times =
        best_times({rule_job(of_part, cells, both_sides_and_surface()),
                    rule_job(of_ball, ball.cut_cells, both_sides_and_surface())},
                   settings.repetitions);
      const double own = microseconds_each(times[0], cells.size());
      const double smooth = microseconds_each(times[1], ball.cut_cells.size());
      std::printf("%.2f us, the smooth ball %.2f us, ratio %.1f\n", own, smooth, own / smooth);
    }

    /** From the file to fitted volume and surface rules for Q2 in all cut cells. */
    void
    fine_part(const Settings &settings)
    {
      dealii::Triangulation<3> mesh;
      dealii::GridGenerator::subdivided_hyper_cube(mesh, settings.cells, -1, 1);
      mesh.refine_global(1);
      CutMap::Options options;
      options.compression = CutMap::Compression::fitted(4);
      std::array<double, 2> per_triangle{};
      for (unsigned int k = 0; k < 2; ++k)
        {
          const unsigned int n = (k == 0 ? 92 : 289) * settings.cells / 32;
          const StlFile file(bumpy_sphere(n, 0.08));
          CutMap::LevelSets<3> part;
          const auto make_rules = [&] {
            CutMap::MeshClassifier<3> classifier(mesh, part);
            classifier.reclassify();
            CutMap::QuadratureGenerator<3> generator(classifier, dealii::QGauss<1>(3), options);
            for (const auto &cell : mesh.active_cell_iterators())
              if (classifier.location(cell, {Sign::negative}) == CutMap::Location::intersected)
                {
                  generator.reinit(cell);
                  ask_for_rules(generator, {{Sign::negative}, {Sign::zero}});
                }
          };
          const std::vector<double> times =
            best_times({[&] { part = level_sets_of(file); }, make_rules}, 1);
          per_triangle[k] = microseconds_each(times[0] + times[1], std::size_t(12) * n * n);
          std::printf("%u triangles: read %.2f s, rules %.2f s, %.1f us each; ",
                      12 * n * n,
                      times[0],
                      times[1],
                      per_triangle[k]);
        }
      rusage usage{};
      getrusage(RUSAGE_SELF, &usage);
      std::printf(
        "ratio %.2f; peak %ld MB\n", per_triangle[1] / per_triangle[0], usage.ru_maxrss / 1000);
    }

    /** The cells on the contact line of a ball, beside the same with a smooth part. */
    void
    wetted_part(const Settings &settings)
    {
      const Problem<3> problem(settings.cells, 2, second_ball());
      const TwoLevelSets smooth(problem, first_ball<3>());
      for (const unsigned int n : {settings.cells / 8 + 1, 2 * settings.cells})
        {
          CutMap::LevelSets<3> level_sets = level_sets_of(StlFile(bumpy_sphere(n, 0)));
          level_sets.add(problem.dof_handler, problem.vector);
          CutMap::MeshClassifier<3> classifier(problem.triangulation, level_sets);
          classifier.reclassify();
          const Cells<3> cells = problem.intersected(classifier, smooth.regions.back());
          CutMap::QuadratureGenerator<3> generator(classifier, dealii::QGauss<1>(3));
          const double time = best_times({rule_job(generator, cells, smooth.regions)}, 1)[0];
          std::printf("%u triangles %.0f us; ", 12 * n * n, microseconds_each(time, cells.size()));
        }
      CutMap::QuadratureGenerator<3> generator(smooth.level_sets, dealii::QGauss<1>(3));
      const double time =
        best_times({rule_job(generator, smooth.cells, smooth.regions)}, settings.repetitions)[0];
      std::printf("two balls %.1f us\n", microseconds_each(time, smooth.cells.size()));
    }
  } // namespace

  std::vector<Row>
  part_rows()
  {
    return {{"part-coarse", coarse_part}, {"part-fine", fine_part}, {"part-wetted", wetted_part}};
  }
} // namespace Benchmark
