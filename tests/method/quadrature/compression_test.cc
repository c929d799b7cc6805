#include "method/quadrature/compression.h"

#include <cutmap/exceptions.h>

#include "numerics/base/vec3.h"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <random>

namespace
{
  using namespace CutMap::internal;
  using CutMap::Compression;

  constexpr auto total = Compression::Space::total_degree;
  constexpr auto tensor = Compression::Space::tensor_degree;

  using Shape = std::function<Vec3(double, double, double)>;

  Vec3
  cube(const double u, const double v, const double w)
  {
    return {u, v, w};
  }

  Vec3
  sphere(const double u, const double v, double)
  {
    return {std::cos(u) * std::cos(v), std::sin(u) * std::cos(v), std::sin(v)};
  }

  /** Random nodes on a shape, with weights over eight decades. */
  Rule
  scatter(const unsigned int dim, const std::size_t size, const Shape &shape)
  {
    std::mt19937 engine(size);
    std::uniform_real_distribution<double> uniform;
    Rule rule;
    rule.dim = dim;
    rule.size = size;
    for (std::size_t i = 0; i < size; ++i)
      {
        const Vec3 t{uniform(engine), uniform(engine), uniform(engine)};
        const Vec3 point = shape(t[0], t[1], t[2]);
        rule.points.insert(rule.points.end(), point.begin(), point.begin() + dim);
        rule.weights.push_back(std::pow(10., -8 * uniform(engine)));
      }
    return rule;
  }

  double
  integrate(const Rule &rule, const std::function<double(const double *, std::size_t)> &f)
  {
    long double sum = 0;
    for (std::size_t i = 0; i < rule.size; ++i)
      sum += rule.weights[i] * f(&rule.points[i * rule.dim], i);
    return static_cast<double>(sum);
  }

  /** Compresses a rule, and compares the integrals of all monomials of the space. */
  Rule
  checked_compression(const Rule &full, const Compression &space)
  {
    Rule small = full;
    Compressor(space).compress(small);
    for (std::size_t i = 0; i < small.size; ++i)
      EXPECT_GT(small.weights[i], 0);

    const unsigned int n = space.degree + 1;
    std::size_t dimension = 0;
    for (unsigned int code = 0; code < std::pow(n, full.dim); ++code)
      {
        const std::array<unsigned int, 3> powers{code % n, code / n % n, code / n / n};
        if (space.space == total && powers[0] + powers[1] + powers[2] > space.degree)
          continue;
        ++dimension;
        const auto monomial = [&](const double *point, std::size_t) {
          double product = 1;
          for (unsigned int d = 0; d < full.dim; ++d)
            for (unsigned int k = 0; k < powers[d]; ++k)
              product *= point[d];
          return product;
        };
        EXPECT_NEAR(integrate(small, monomial) / integrate(full, monomial), 1, 1e-12);
      }
    EXPECT_LE(small.size, dimension);
    return small;
  }

  TEST(SweepCompression, KeepsTheMomentsOfEverySpace)
  {
    for (unsigned int dim = 1; dim <= 3; ++dim)
      for (const auto space : {total, tensor})
        for (unsigned int degree = 0; degree <= 4; ++degree)
          for (const std::size_t size : {1, 7, 36, 130, 700})
            checked_compression(scatter(dim, size, cube), {degree, space});
  }

  TEST(Compression, HandlesHighDegreesAndManyNodes)
  {
    checked_compression(scatter(3, 2000, cube), {10, total});
    checked_compression(scatter(3, 2000, sphere), {6, tensor});
    checked_compression(scatter(2, 2000, cube), {16, total});
    checked_compression(scatter(3, 300000, cube), {2, total});
  }

  TEST(Compression, HandlesShapesOnWhichTheSpaceLosesRank)
  {
    const Shape helix = [](const double u, double, double) { return sphere(u, u, 0); };
    const Shape point = [](double, double, double) { return Vec3{0.3, 0.4, 0.5}; };
    const Shape speck = [](const double u, const double v, const double w) {
      return Vec3{0.5 + 1e-9 * u, 1 - 1e-14 * v, 0.2 + 1e-12 * w};
    };
    for (const auto space : {total, tensor})
      for (const Shape &shape : {Shape(sphere), helix, point, speck})
        checked_compression(scatter(3, 900, shape), {4, space});
  }

  TEST(Compression, ResolvesTheThinDirectionOfASlantedSliver)
  {
    for (const double thickness : {1e-3, 1e-6})
      {
        const Rule full = scatter(3, 900, [&](const double u, const double v, const double w) {
          return Vec3{u, v, (u + v) / 3 + thickness * w};
        });
        const Rule small = checked_compression(full, {4, total});
        const auto height = [](const double *p, std::size_t) {
          return std::pow(p[2] - (p[0] + p[1]) / 3, 4);
        };
        EXPECT_NEAR(integrate(small, height) / integrate(full, height), 1, 1e-13 / thickness);
        checked_compression(full, {4, tensor});
      }
  }

  TEST(Compression, KeepsNormalsAndTheIntegralOverEachPlane)
  {
    Rule full = scatter(3, 600, [](const double u, const double v, const double w) {
      return w < 0.5 ? Vec3{u, v, 0.25} : Vec3{u, (u + v) / 2, v};
    });
    full.codim = 1;
    full.normals = full.points; // a label by which to recognise each node
    for (std::size_t i = 0; i < full.size; ++i)
      full.labels.emplace_back(full.points[3 * i + 2] == 0.25 ? 5 : 2, 0);

    const Rule small = checked_compression(full, {4, total});
    for (std::size_t i = 0; i < 3 * small.size; ++i)
      EXPECT_EQ(small.normals[i], small.points[i]);
    const auto on_one_plane = [](const Rule &rule) {
      return integrate(rule, [&](const double *p, const std::size_t i) {
        return rule.labels[i].level_set() == 5 ? p[0] * p[0] * p[1] : 0;
      });
    };
    EXPECT_NEAR(on_one_plane(small) / on_one_plane(full), 1, 1e-12);
  }

  TEST(Compression, KeepsItsBoundOnSeveralCurvedSurfaces)
  {
    Rule full = scatter(3, 900, sphere);
    full.codim = 1;
    full.normals = full.points;
    for (std::size_t i = 0; i < full.size; ++i)
      full.labels.emplace_back(i % 3, 0);
    checked_compression(full, {4, total});
  }

  TEST(Compression, KeepsIntegralsInRealMeasure)
  {
    struct Stretch : Weighting
    {
      void
      evaluate(const Rule &rule, double *real_weights, double *) override
      {
        for (std::size_t i = 0; i < rule.size; ++i)
          real_weights[i] = rule.weights[i] * std::exp(3 * rule.points[2 * i]);
      }

      bool
      has_integrand() const override
      {
        return false;
      }
    } stretch;

    const Rule full = scatter(2, 200, cube);
    Rule small = full;
    Compressor({1, total}).compress(small, &stretch);
    const auto moment = [](const double *p, std::size_t) { return std::exp(3 * p[0]) * p[1]; };
    EXPECT_LE(small.size, 3U);
    EXPECT_NEAR(integrate(small, moment) / integrate(full, moment), 1, 1e-13);
  }

  TEST(Compression, RefusesHugeSpaces)
  {
    EXPECT_THROW(Compressor({1000, total}), CutMap::LimitExceeded);
    Rule rule = scatter(3, 3000, cube);
    EXPECT_THROW(Compressor({13, tensor}).compress(rule), CutMap::LimitExceeded);
    EXPECT_EQ(rule.size, 3000U);
  }
} // namespace
