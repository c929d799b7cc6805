// Balls and planes moved through tangency with a mesh. CUTMAP_PLACEMENTS=first:end runs other
// placements than the few hundred of the default.

#include <gtest/gtest.h>
#include <support/ball_pair.h>

#include <cstdio>
#include <random>

namespace
{
  using namespace CutMap;
  using namespace CutMap::testing;
  using internal::cross;
  using internal::dot;
  using internal::norm;

  class Placement
  {
  public:
    explicit Placement(const unsigned int seed, const bool on_simplices = false)
      : on_simplices(on_simplices)
      , n_cells(1 + seed % 8)
      , degree(seed / 8 % 2 * 2)
      , random(seed)
    {
      offset = std::pow(10., -1. - pick(15)) * (pick(2) == 0 ? 1 : -1);
      while (!try_to_place())
        if (++n_tries % 200 == 0)
          offset = -offset;
    }

    const bool on_simplices;
    const unsigned int n_cells;
    const unsigned int degree;
    BallPair pair{};
    double offset = 0;

  private:
    unsigned int
    pick(const unsigned int n)
    {
      return random() % n;
    }

    double
    uniform(const double lower, const double upper)
    {
      return lower + (upper - lower) * std::ldexp(static_cast<double>(random()), -32);
    }

    /** A unit vector with @p n_axes nonzero components, the first of them along @p first. */
    Vec3
    direction(const unsigned int first, const unsigned int n_axes)
    {
      Vec3 d{};
      const bool is_diagonal = pick(4) == 0;
      for (unsigned int i = 0; i < n_axes; ++i)
        d[(first + i) % 3] = (pick(2) == 0 ? 1 : -1) * (is_diagonal ? 1 : uniform(0.05, 1));
      return moved({}, 1 / norm(d), d);
    }

    /** A point on a face, on an edge or in a vertex, and a direction normal to that. */
    std::array<Vec3, 2>
    contact_with_boxes()
    {
      const unsigned int first = pick(3);
      const unsigned int n_fixed = 1 + pick(3);
      const unsigned int n_on_planes = n_fixed + (pick(4) == 0 ? pick(4 - n_fixed) : 0);
      Vec3 contact{};
      for (unsigned int i = 0; i < 3; ++i)
        contact[(first + i) % 3] =
          i < n_on_planes ? -1 + 2. * pick(n_cells + 1) / n_cells : uniform(-1, 1);
      return {contact, direction(first, n_fixed)};
    }

    std::array<Vec3, 2>
    contact_with_simplices()
    {
      BoxMesh mesh(3, n_cells, {});
      mesh.split_into_simplices();
      mesh.select(pick(mesh.n_cells()));
      std::array<Vec3, 4> vertices{Vec3{}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
      std::rotate(vertices.begin(), vertices.begin() + pick(4), vertices.end());
      for (Vec3 &vertex : vertices)
        vertex = mesh.real_point(vertex.data());
      const Vec3 a = moved(vertices[1], -1, vertices[0]);
      const Vec3 b = moved(vertices[2], -1, vertices[0]);

      const unsigned int n_tangents = pick(3);
      const unsigned int n_free = pick(4) == 0 ? pick(n_tangents + 1) : n_tangents;
      const Vec3 on_edge = moved(vertices[0], n_free > 0 ? uniform(0, 1) : 0, a);
      const Vec3 contact =
        moved(on_edge, n_free > 1 ? uniform(0, 1) : 0, moved(vertices[2], -1, on_edge));
      const Vec3 normal =
        n_tangents == 0 ? direction(0, 3)
                        : cross(a, n_tangents == 2 ? b : moved(direction(0, 3), 0.1, {1, 2, 3}));
      return {contact, moved({}, (pick(2) == 0 ? 1 : -1) / norm(normal), normal)};
    }

    bool
    try_to_place()
    {
      const auto [contact, normal] = on_simplices ? contact_with_simplices() : contact_with_boxes();
      const Vec3 near = moved(contact, offset, normal);

      pair.radius = uniform(0.1, 0.6);
      pair.circle_offset = pair.radius * (pick(8) == 0 ? 0 : uniform(-0.95, 0.95));
      pair.distance = pick(2) == 0 ? 0 : std::max(pair.circle_offset, 0.) + uniform(0.05, 0.5);
      pair.axis = direction(pick(3), pick(3) == 0 ? 1 + pick(2) : 3);

      const Vec3 sideways = cross(normal, direction(0, 3));
      const Vec3 tangent = moved({}, 1 / norm(sideways), sideways);
      switch (pick(4))
        {
          case 0:
          case 1:
            pair.centre = moved(near, pair.radius, normal);
            break;
          case 2: // The second surface makes the contact, inside the ball.
            pair.axis = normal;
            pair.centre =
              moved(moved(near,
                          uniform(0, 0.5) * pair.circle_radius() * (pair.distance > 0 ? 0 : 1),
                          tangent),
                    pair.distance > 0 ? pair.second_radius() - pair.distance : -pair.circle_offset,
                    normal);
            break;
          default: // The circle makes it.
            pair.axis = tangent;
            pair.centre =
              moved(moved(near, pair.circle_radius(), normal), -pair.circle_offset, tangent);
        }
      return std::all_of(pair.centre.begin(), pair.centre.end(), [&](const double x) {
        return std::abs(x) + pair.radius <= 1;
      });
    }

    std::mt19937 random;
    unsigned int n_tries = 0;
  };

  std::pair<unsigned int, unsigned int>
  seeds()
  {
    std::pair<unsigned int, unsigned int> range{0, 240};
    if (const char *text = std::getenv("CUTMAP_PLACEMENTS"))
      {
        EXPECT_EQ(std::sscanf(text, "%u:%u", &range.first, &range.second), 2);
      }
    return range;
  }

  void
  sweep(const bool on_simplices)
  {
    const auto [first, end] = seeds();
    unsigned int n_reported = 0;
    double worst = 0;
    for (unsigned int seed = first; seed < end; ++seed)
      {
        const Placement placement(seed, on_simplices);
        BoxMesh mesh(3, placement.n_cells, placement.pair.level_sets(), placement.degree);
        if (on_simplices)
          mesh.split_into_simplices();
        const std::vector<Total> totals =
          mesh.integrate(BallPair::regions(), 3, with_tolerance(1e-11));
        bool is_reported = false;
        for (std::size_t r = 0; r < totals.size(); ++r)
          {
            const double error = std::abs(totals[r].integral / placement.pair.exact()[r] - 1);
            EXPECT_TRUE(totals[r].has_valid_weights) << "seed " << seed;
            EXPECT_LT(error, totals[r].low_order_cells > 0 ? 1e-5 : 1e-9)
              << "seed " << seed << ", region " << r << ", offset " << placement.offset;
            is_reported = is_reported || totals[r].low_order_cells > 0;
            worst = std::max(worst, totals[r].low_order_cells > 0 ? 0 : error);
          }
        n_reported += is_reported ? 1 : 0;
      }
    std::printf("%u placements, %u reported as low order, worst other error %.1e\n",
                end - first,
                n_reported,
                worst);
    EXPECT_LE(n_reported, (end - first) / 50);
  }

  TEST(Sweep, BallsAndPlanesThroughTangency)
  {
    sweep(false);
  }

  TEST(Sweep, SimplicesThroughTangency)
  {
    sweep(true);
  }

  // Short arcs beside a mesh edge: some that rounding hides, and some next to a vertical tangent.
  TEST(Sweep, AnArcAtAnEdgeIsFoundOrReported)
  {
    for (const unsigned int seed : {2042, 3446, 5109, 5692, 9738})
      {
        const Placement placement(seed);
        BoxMesh mesh(3, placement.n_cells, placement.pair.level_sets(), placement.degree);
        const Total line = mesh.integrate(region("zz"), 3, with_tolerance(1e-11));
        EXPECT_NEAR(
          line.integral, placement.pair.exact()[4], line.low_order_cells > 0 ? 1e-6 : 1e-9);
      }
  }

  TEST(Sweep, MirroringPermutingAndSwappingChangeNothing)
  {
    const Formula integrand = [](const Vec3 &x) {
      return std::exp(x[0] - 0.5 * x[1]) * (2 + x[2]);
    };
    for (unsigned int seed = 0; seed < 24; ++seed)
      {
        const Placement placement(seed);
        const std::vector<Formula> level_sets = placement.pair.level_sets();
        BoxMesh mesh(3, placement.n_cells, level_sets, placement.degree);
        mesh.integrand = integrand;

        std::array<unsigned int, 3> order{0, 1, 2};
        for (unsigned int i = 0; i < seed % 6; ++i)
          std::next_permutation(order.begin(), order.end());
        const auto image_of = [&](const Formula &f) -> Formula {
          return [=](const Vec3 &x) {
            Vec3 y{};
            for (unsigned int axis = 0; axis < 3; ++axis)
              y[axis] = ((seed / 3) >> axis & 1) != 0 ? -x[order[axis]] : x[order[axis]];
            return f(y);
          };
        };
        BoxMesh image(3,
                      placement.n_cells,
                      {image_of(level_sets[1]), image_of(level_sets[0])},
                      placement.degree);
        image.integrand = image_of(integrand);

        for (const std::string signs : {"nn", "np", "zn", "nz", "zz"})
          {
            const double expected =
              mesh.integrate(region(signs), 3, with_tolerance(1e-11)).integral;
            const Total swapped =
              image.integrate(region({signs[1], signs[0]}), 3, with_tolerance(1e-11));
            EXPECT_NEAR(swapped.integral, expected, 1e-9 * expected)
              << "seed " << seed << ", " << signs;
          }
      }
  }
} // namespace
