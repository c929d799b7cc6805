#ifndef CUTMAP_TESTS_SUPPORT_ROUGH_LEVEL_SETS_H
#define CUTMAP_TESTS_SUPPORT_ROUGH_LEVEL_SETS_H

// Level sets on [-1,1]^3 as solvers and scanners produce them. Their features have the size of the
// mesh width, so no mesh resolves them. The tests and the benchmark interpolate them.

#include <numerics/base/vec3.h>

#include <cstdint>
#include <functional>
#include <random>
#include <string>
#include <vector>

namespace CutMap::testing
{
  using internal::cross;
  using internal::dot;
  using internal::norm;
  using internal::Vec3;

  class RoughLevelSets
  {
  public:
    using Formula = std::function<double(const Vec3 &)>;

    struct Family
    {
      std::string name;

      /** The usual one for such data. */
      unsigned int degree;

      Formula formula;
    };

    /** The formulas refer to this object. */
    RoughLevelSets(const double mesh_width, const unsigned int seed)
      : h(mesh_width)
      , seed(seed)
    {
      std::mt19937 random(seed);
      const auto uniform = [&] { return std::ldexp(static_cast<double>(random()), -31) - 1; };
      const auto direction = [&] { return unit({uniform(), uniform(), uniform()}); };
      centre = {0.07 * uniform(), 0.07 * uniform(), 0.07 * uniform()};
      axes[0] = direction();
      axes[1] = unit(cross(axes[0], direction()));
      axes[2] = cross(axes[0], axes[1]);
      for (Wave &wave : waves)
        wave = {direction(), pi * uniform()};
    }

    RoughLevelSets(const RoughLevelSets &) = delete;

    RoughLevelSets &
    operator=(const RoughLevelSets &) = delete;

    std::vector<Family>
    families() const
    {
      using P = const Vec3 &;
      return {{"phase-field", 2, phase_field()},
              {"narrow-band", 2, [this](P x) { return std::clamp(drop(x), -h / 2, h / 2); }},
              {"noisy", 2, [this](P x) { return drop(x) + h / 10 * noise(x); }},
              {"cad-part", 2, [this](P x) { return turned_cube(x); }},
              {"foam", 2, [this](P x) { return foam(x); }},
              {"film", 2, [this](P x) { return std::abs(drop(x)) - 0.4 * h; }},
              {"spray", 2, [this](P x) { return lattice(x, 3, 3.1 * h) - 0.8 * h; }},
              {"fibres", 2, [this](P x) { return lattice(x, 2, 4.3 * h) - 0.6 * h; }},
              {"shell", 2, [this](P x) { return drop(x) * drop(x) - 0.09 * h * h; }},
              {"grey-scan", 1, [this](P x) { return std::round(10 * foam(x) + 2 * noise(x)); }},
              {"binary-scan", 1, [this](P x) { return foam(x) < 0.3 * noise(x) ? -1. : 1.; }}};
    }

    /** A drop whose interface is one cell wide. */
    Formula
    phase_field() const
    {
      return [this](const Vec3 &x) { return std::tanh(2 * drop(x) / h); };
    }

    Formula
    white_noise() const
    {
      return [this](const Vec3 &x) { return noise(x); };
    }

    /** Negative outside a large ball that meets the drop at this angle, in degrees. */
    Formula
    wall(const double contact_angle, const Vec3 &direction) const
    {
      constexpr double size = 1.5;
      const double distance = std::sqrt(size * size + radius * radius -
                                        2 * size * radius * std::cos(contact_angle * pi / 180));
      const Vec3 offset = moved(centre, -distance, unit(direction));
      return [offset](const Vec3 &x) { return size - norm(moved(x, -1, offset)); };
    }

  private:
    static constexpr double pi = 3.141592653589793;
    static constexpr double radius = 0.7;

    struct Wave
    {
      Vec3 direction;
      double phase;
    };

    static Vec3
    moved(const Vec3 &a, const double distance, const Vec3 &b)
    {
      return {a[0] + distance * b[0], a[1] + distance * b[1], a[2] + distance * b[2]};
    }

    static Vec3
    unit(const Vec3 &a)
    {
      return moved({}, 1 / norm(a), a);
    }

    /** Uniform in [-1,1]. It is a function of the place, so all cells at a node agree. */
    double
    noise(const Vec3 &x) const
    {
      std::uint64_t state = seed;
      for (const double coordinate : x)
        {
          state += static_cast<std::uint64_t>(std::llround(1009 * (coordinate + 2) / h + 0.123));
          for (unsigned int round = 0; round < 2; ++round)
            state = (state ^ state >> 29) * 0x9e3779b97f4a7c15ULL;
        }
      return std::ldexp(static_cast<double>(state >> 32), -31) - 1;
    }

    double
    drop(const Vec3 &x) const
    {
      return norm(moved(x, -1, centre)) - radius;
    }

    double
    turned_cube(const Vec3 &x) const
    {
      const Vec3 d = moved(x, -1, centre);
      return std::max(
               {std::abs(dot(axes[0], d)), std::abs(dot(axes[1], d)), std::abs(dot(axes[2], d))}) -
             0.5;
    }

    /** The distance from a turned lattice of points, or with two axes of lines. */
    double
    lattice(const Vec3 &x, const unsigned int n_axes, const double spacing) const
    {
      Vec3 offset{};
      for (unsigned int i = 0; i < n_axes; ++i)
        offset[i] = std::remainder(dot(axes[i], x), spacing);
      return norm(offset);
    }

    /** A random field of variance 1, with a wavelength of 8 cells. */
    double
    foam(const Vec3 &x) const
    {
      double sum = 0;
      for (const Wave &wave : waves)
        sum += std::sin(pi / (4 * h) * dot(wave.direction, x) + wave.phase);
      return 0.3 + sum / 4;
    }

    double h;
    unsigned int seed;
    Vec3 centre{};
    std::array<Vec3, 3> axes{};
    std::array<Wave, 32> waves{};
  };
} // namespace CutMap::testing

#endif
