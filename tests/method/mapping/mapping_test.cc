// Identities that hold for any level sets, on seeded random cells.

#include <geometry/level_set/fit.h>
#include <gtest/gtest.h>
#include <method/graph/graph.h>
#include <method/tessellation/corner_split.h>
#include <method/tessellation/tessellate.h>
#include <numerics/base/vector_instructions.h>
#include <support/box_mesh.h>

#include <random>

namespace
{
  using namespace CutMap;
  using namespace CutMap::testing;
  using namespace CutMap::internal;

  /** A curved surface through the middle of the unit cube, with its gradient and Hessian. */
  class Quadric
  {
  public:
    Quadric(std::mt19937 &random, const double curvature)
    {
      const auto uniform = [&] { return std::ldexp(static_cast<double>(random()), -31) - 1; };
      for (unsigned int i = 0; i < 3; ++i)
        {
          centre[i] = 0.5 + 0.2 * uniform();
          slope[i] = uniform();
          for (unsigned int j = 0; j <= i; ++j)
            hessian[i][j] = hessian[j][i] = curvature * uniform();
        }
    }

    double
    operator()(const Vec3 &x) const
    {
      return 0.5 * (dot(slope, offset(x)) + dot(gradient(x), offset(x)));
    }

    Vec3
    gradient(const Vec3 &x) const
    {
      const Vec3 change = multiply(hessian, offset(x));
      return {slope[0] + change[0], slope[1] + change[1], slope[2] + change[2]};
    }

    /** The divergence of the unit normal. */
    double
    curvature(const Vec3 &x) const
    {
      const Vec3 g = gradient(x);
      return (hessian[0][0] + hessian[1][1] + hessian[2][2] -
              dot(g, multiply(hessian, g)) / dot(g, g)) /
             norm(g);
    }

  private:
    Vec3
    offset(const Vec3 &x) const
    {
      return {x[0] - centre[0], x[1] - centre[1], x[2] - centre[2]};
    }

    Vec3 centre{};
    Vec3 slope{};
    Mat3 hessian{};
  };

  /** The unit cube, so that reference and real coordinates are the same. */
  class RandomCell
  {
  public:
    RandomCell(const unsigned int dim, const unsigned int n_level_sets, const unsigned int seed)
      : quadrics(make_quadrics(n_level_sets, seed))
      , mesh(dim, 1, {quadrics.begin(), quadrics.end()}, seed % 2 * 2)
    {
      mesh.domain = Box();
      mesh.select(0);
    }

    /** Of `integrand(x, normals)` over a region in the cell or in one of its faces. */
    template <typename Integrand>
    double
    integral(const std::string &signs, const int face, const Integrand &integrand)
    {
      quadrature.reinit(mesh, face);
      quadrature.generate(region(signs), nullptr, rule);
      EXPECT_FALSE(rule.low_order);
      long double sum = 0;
      for (std::size_t q = 0; q < rule.size; ++q)
        {
          Mat3 normals{};
          for (std::size_t k = 0; k < rule.codim; ++k)
            std::copy_n(&rule.normals[(q * rule.codim + k) * rule.dim], rule.dim, &normals[k][0]);
          sum += rule.weights[q] * integrand(mesh.real_point(&rule.points[q * rule.dim]), normals);
        }
      return static_cast<double>(sum);
    }

    std::vector<Quadric> quadrics;
    BoxMesh mesh;

  private:
    static std::vector<Quadric>
    make_quadrics(const unsigned int n, const unsigned int seed)
    {
      std::mt19937 random(seed);
      std::vector<Quadric> result;
      result.reserve(n);
      for (unsigned int i = 0; i < n; ++i)
        result.emplace_back(random, seed % 3 == 0 ? 2 : 0.4);
      return result;
    }

    CellQuadrature quadrature{gauss_rule(3), with_tolerance(1e-12)};
    Rule rule;
  };

  // The divergence theorems are tried on the fields potential(x) * direction.
  constexpr Vec3 direction{0.7, -1.1, 0.4};

  double
  potential(const Vec3 &x)
  {
    return 1 + x[0] * x[1] - x[2] * x[2] + 2 * x[0];
  }

  Vec3
  potential_gradient(const Vec3 &x)
  {
    return {x[1] + 2, x[0], -2 * x[2]};
  }

  Vec3
  normal_of_face(const int face)
  {
    Vec3 normal{};
    normal[face / 2] = face % 2 == 0 ? -1 : 1;
    return normal;
  }

  /** The unit vector in the surface with @p normal that points towards @p other. */
  Vec3
  conormal(const Vec3 &normal, const Vec3 &other)
  {
    const Vec3 c = cross(cross(normal, other), normal);
    return {c[0] / norm(c), c[1] / norm(c), c[2] / norm(c)};
  }

  TEST(SweepIdentities, TheRegionsFillTheCell)
  {
    for (unsigned int seed = 0; seed < 36; ++seed)
      {
        const unsigned int dim = 1 + seed / 12;
        const unsigned int n_level_sets = 1 + seed / 4 % 3;
        RandomCell cell(dim, n_level_sets, seed);
        double sum = 0;
        for (unsigned int index = 0; index < 1U << n_level_sets; ++index)
          {
            std::string signs;
            for (unsigned int i = 0; i < n_level_sets; ++i)
              signs += (index >> i & 1) != 0 ? 'p' : 'n';
            sum += cell.integral(signs, no_face, [&](const Vec3 &x, const Mat3 &) {
              for (unsigned int i = 0; i < n_level_sets; ++i)
                EXPECT_GT(cell.quadrics[i](x) * (signs[i] == 'p' ? 1 : -1), -1e-14);
              return 2 * x[0];
            });
          }
        EXPECT_NEAR(sum, 1, 1e-11) << "seed " << seed;
      }
  }

  TEST(SweepIdentities, DivergenceTheoremInTheVolume)
  {
    for (unsigned int seed = 0; seed < 30; ++seed)
      {
        const int dim = seed < 3 ? 1 : (seed < 12 ? 2 : 3);
        RandomCell cell(dim, 2, seed);
        double balance = -cell.integral("nn", no_face, [&](const Vec3 &x, const Mat3 &) {
          Vec3 gradient = potential_gradient(x);
          std::fill(gradient.begin() + dim, gradient.end(), 0);
          return dot(gradient, direction);
        });
        for (const char *surface : {"zn", "nz"})
          balance += cell.integral(surface, no_face, [](const Vec3 &x, const Mat3 &normals) {
            return potential(x) * dot(direction, normals[0]);
          });
        for (int face = 0; face < 2 * dim; ++face)
          balance += cell.integral("nn", face, [&](const Vec3 &x, const Mat3 &) {
            return potential(x) * dot(direction, normal_of_face(face));
          });
        EXPECT_NEAR(balance, 0, 1e-10) << "seed " << seed;
      }
  }

  TEST(SweepIdentities, DivergenceTheoremOnTheSurfacesWithTheirLine)
  {
    // The seeds that are multiples of 3 have curvatures that no polynomial stands for.
    for (const unsigned int seed : {1, 2, 4, 5, 7, 8, 10, 11, 13, 14})
      for (const unsigned int k : {0, 1})
        {
          RandomCell cell(3, 2, seed);
          const char *surface = k == 0 ? "zn" : "nz";
          double balance = -cell.integral(surface, no_face, [&](const Vec3 &x, const Mat3 &n) {
            const Vec3 gradient = potential_gradient(x);
            return dot(gradient, direction) -
                   (dot(gradient, n[0]) + potential(x) * cell.quadrics[k].curvature(x)) *
                     dot(direction, n[0]);
          });
          balance += cell.integral("zz", no_face, [&](const Vec3 &x, const Mat3 &n) {
            return potential(x) * dot(direction, conormal(n[k], n[1 - k]));
          });
          for (int face = 0; face < 6; ++face)
            balance += cell.integral(surface, face, [&](const Vec3 &x, const Mat3 &n) {
              return potential(x) * dot(direction, conormal(n[0], normal_of_face(face)));
            });
          EXPECT_NEAR(balance, 0, 1e-8) << "seed " << seed << ", surface " << k;
        }
  }

  void
  check_derivatives(const NestedMapping &mapping)
  {
    constexpr double step = 1e-5;
    const Vec3 t{0.37, 0.61, 0.45};
    const MappingJet jet = mapping.jet(t);
    for (unsigned int j = 0; j < mapping.dimension(); ++j)
      {
        Vec3 before = t;
        Vec3 after = t;
        before[j] -= step;
        after[j] += step;
        const std::array<MappingJet, 2> near{mapping.jet(before), mapping.jet(after)};
        for (unsigned int i = 0; i < 3; ++i)
          {
            EXPECT_NEAR(jet.jacobian[i][j],
                        (mapping.value(after)[i] - mapping.value(before)[i]) / (2 * step),
                        1e-7);
            for (unsigned int k = 0; k < mapping.dimension(); ++k)
              EXPECT_NEAR(jet.hessian[i][k][j],
                          (near[1].jacobian[i][k] - near[0].jacobian[i][k]) / (2 * step),
                          1e-6);
          }
      }

    const Mat3 &d = jet.jacobian;
    const Vec3 first{d[0][0], d[1][0], d[2][0]};
    const Vec3 area = cross(first, {d[0][1], d[1][1], d[2][1]});
    const std::array<double, 4> determinant{
      1, norm(first), norm(area), std::abs(dot(area, {d[0][2], d[1][2], d[2][2]}))};
    EXPECT_NEAR(mapping.node(t).density, determinant[mapping.dimension()], 1e-12);
  }

  TEST(SweepMappings, JacobiansAndHessiansAgreeWithDifferences)
  {
    Subdivision subdivision{Options()};
    MappingList list;
    for (const std::string signs : {"n", "z", "nn", "zn", "pz", "zz", "npn", "nzn", "znz"})
      {
        std::size_t n_mappings = 0;
        for (unsigned int seed = 0; seed < 12; ++seed)
          {
            SCOPED_TRACE(signs + ", seed " + std::to_string(seed));
            RandomCell cell(seed < 4 ? 2 : 3, static_cast<unsigned int>(signs.size()), seed);
            subdivision.reinit(cell.mesh);
            subdivision.find_mappings(region(signs), list);
            std::for_each(list.mappings.begin(), list.mappings.end(), check_derivatives);
            n_mappings += list.mappings.size();
          }
        EXPECT_GT(n_mappings, 5U);
      }
  }

  /** Expects the next nodes of @p rule to be those that the mapping gives point by point. */
  void
  expect_carried(const NestedMapping &mapping,
                 const LineRule &line,
                 const Rule &rule,
                 std::size_t &q)
  {
    const std::size_t n = line.points.size();
    const auto n_nodes = static_cast<std::size_t>(std::pow(n, mapping.dimension()));
    ASSERT_LE(q + n_nodes, rule.size);
    for (std::size_t index = 0; index < n_nodes; ++index, ++q)
      {
        Vec3 t{};
        double weight = 1;
        for (std::size_t parameter = mapping.dimension(), rest = index; parameter-- > 0; rest /= n)
          {
            t[parameter] = line.points[rest % n];
            weight *= line.weights[rest % n];
          }
        const MappedNode node = mapping.node(t);
        EXPECT_NEAR(rule.weights[q], weight * node.density, 1e-12);
        for (unsigned int axis = 0; axis < rule.dim; ++axis)
          {
            EXPECT_NEAR(rule.points[q * rule.dim + axis], node.point[axis], 1e-12);
            for (std::size_t k = 0; k < rule.codim; ++k)
              EXPECT_NEAR(
                rule.normals[(q * rule.codim + k) * rule.dim + axis], node.normals[k][axis], 1e-12);
          }
      }
  }

  TEST(SweepMappings, ARuleIsTheGaussRuleCarriedThroughEachMapping)
  {
    const std::vector<Region> regions{region("na"),
                                      region("pa"),
                                      region("za"),
                                      region("nn"),
                                      region("nz"),
                                      region("zz"),
                                      boundary(region("pa"))};
    Rule rule;
    MappingList list;
    for (unsigned int seed = 0; seed < 36; ++seed)
      {
        SCOPED_TRACE("seed " + std::to_string(seed));
        RandomCell cell(2 + seed / 18, 2, 3 * seed + 1);
        const LineRule line = gauss_rule(1 + seed / 2 % 6);
        CellQuadrature quadrature(line, Options());
        quadrature.reinit(cell.mesh, seed % 5 == 4 ? 1 : no_face);
        for (const Region &wanted : regions)
          {
            quadrature.generate(wanted, nullptr, rule);
            quadrature.subdivision().find_mappings(wanted, list);
            std::size_t q = 0;
            for (const NestedMapping &mapping : list.mappings)
              expect_carried(mapping, line, rule, q);
            EXPECT_EQ(q, rule.size);
          }
      }
  }

  /** Whether the corners decide the cut. If so, expects the parts that the recursion gives. */
  template <int top>
  bool
  expect_same_parts(const unsigned int seed)
  {
    RandomCell cell(top + 1, 1, seed);
    Arena arena;
    const Field *cutting = fit({cell.mesh, 0, Box()}, arena).field;
    if (cutting == nullptr)
      return false;
    const Field &field = *cutting;
    const std::array fields{&std::as_const(field)};
    const Graph best =
      graph({fields.begin(), fields.end()}, frames((2U << top) - 1), false, arena).front();
    SignedTiles unrolled;
    const bool rising = best.frame->component(field.bounds.gradient, top).lower > 0;
    const Placement placement(*best.frame, Box(), no_face, nullptr);
    const Tile box = whole_box(best.frame->axis);
    CornerSplit<top> corners(placement, box, field, rising, arena);
    if (best.difficulty > Graph::ordinary || !corners.find_roots())
      return false;
    corners.for_each_tile([&](const Tile &tile, const TileSign sign) {
      unrolled.push_back({tile, sign});
    });

    SignedTiles recursive;
    Tessellator{*best.frame, TessellationMode::ordinary, arena}.tessellate(
      box, field, true, recursive);
    if (top == 2)
      align_strips(recursive);
    const PointEvaluator evaluator(*best.frame, PointEvaluator::Purpose::nodes);
    EXPECT_EQ(unrolled.size(), recursive.size()) << "seed " << seed;
    for (const SignedTile &part : recursive)
      {
        const Vec3 a = evaluator.point_in(part.tile, top, generic_point);
        const auto is_same = [&](const SignedTile &other) {
          const Vec3 b = evaluator.point_in(other.tile, top, generic_point);
          return other.sign == part.sign && norm({a[0] - b[0], a[1] - b[1], a[2] - b[2]}) < 1e-12;
        };
        EXPECT_EQ(std::count_if(unrolled.begin(), unrolled.end(), is_same), 1) << "seed " << seed;
      }
    return true;
  }

  TEST(SweepMappings, TheCornersGiveTheSamePartsAsTheRecursion)
  {
    std::array<unsigned int, 2> n_compared{};
    for (unsigned int seed = 0; seed < 3000; ++seed)
      {
        n_compared[0] += expect_same_parts<1>(seed) ? 1 : 0;
        n_compared[1] += expect_same_parts<2>(seed) ? 1 : 0;
      }
    EXPECT_GT(n_compared[0], 100U);
    EXPECT_GT(n_compared[1], 100U);
  }

  TEST(SweepMappings, ThePortablePathAgreesWithAvx2)
  {
    const std::vector<Region> regions{region("nn"), region("pa"), region("zn"), region("zz")};
    for (const unsigned int degree : {0, 1, 2, 3, 4})
      for (const unsigned int dim : {2, 3})
        {
          const Formula egg = [](const Vec3 &x) { return dot(x, x) * (1 + 0.2 * x[0]) - 0.47; };
          BoxMesh mesh(dim, 5, {egg, ball({0.3, 0.2, 0.1}, 0.55)}, degree);
          const std::vector<Total> wide = mesh.integrate(regions, 2 + degree);
          allow_avx2(false);
          const std::vector<Total> portable = mesh.integrate(regions, 2 + degree);
          allow_avx2(true);
          for (std::size_t r = 0; r < regions.size(); ++r)
            EXPECT_NEAR(portable[r].integral, wide[r].integral, 1e-13 * wide[r].integral)
              << "degree " << degree << ", dimension " << dim << ", region " << r;
        }
  }
} // namespace
