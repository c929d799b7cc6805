// Random Boolean trees of turned primitives, held to identities.

#include <cutmap/exceptions.h>

#include <geometry/expression/evaluation.h>
#include <geometry/shape/primitives.h>
#include <support/box_mesh.h>
#include <support/random_formula.h>

#include <gtest/gtest.h>

#include <cstdlib>
#include <random>

namespace CutMap::testing
{
  using namespace internal;

  namespace
  {
    Tree
    apply(const Op op, const Tree &a, const Tree &b = nullptr)
    {
      return std::make_shared<ShapeTree>(Node{op}, a, b);
    }

    /** Each has the primitives of those before it too. */
    enum class Family
    {
      /** On a lattice, where faces and edges coincide with each other and with the mesh's. */
      aligned_boxes = 1,
      quadrics = 5,
      /** A coarse mesh takes seconds for one in 3D. */
      tori = 6
    };

    class RandomShapes
    {
    public:
      RandomShapes(const unsigned int dim, const unsigned int seed, const Family family)
        : dim(dim)
        , family(family)
        , is_on_lattice(family == Family::aligned_boxes)
        , random(seed)
      {
      }

      /** It stays inside [-1,1]^dim. */
      Tree
      tree(const unsigned int n_leaves)
      {
        if (n_leaves == 1)
          return moved(primitive());
        const unsigned int n_first = 1 + random() % (n_leaves - 1);
        const Tree a = tree(n_first);
        const Tree b = tree(n_leaves - n_first);
        const auto choice = random() % 4;
        return choice < 2 ? apply(Op::min, a, b)
                          : apply(Op::max, a, choice == 2 ? b : apply(Op::negate, b));
      }

    private:
      double
      between(const double lower, const double upper)
      {
        const double value =
          lower + (upper - lower) * static_cast<double>(random()) / std::mt19937::max();
        return is_on_lattice ? std::round(8 * value) / 8 : value;
      }

      Tree
      primitive()
      {
        const Vec3 axis = identity_matrix[random() % dim];
        const Vec3 size{between(0.1, 0.35), between(0.1, 0.35), between(0.1, 0.35)};
        Tree block = primitives::box(dim, {-size[0], -size[1], -size[2]}, size, false);
        switch (random() % static_cast<unsigned int>(family))
          {
            case 0:
              return block;
            case 1:
              return primitives::ball(dim, {}, between(0.15, 0.55));
            case 2:
              return apply(Op::max,
                           primitives::ball(dim, {}, 0.5),
                           primitives::half_space(dim, {size[0], 0, 0}, axis));
            case 3:
              return apply(Op::max,
                           primitives::ball(dim, {}, 0.6),
                           primitives::cylinder(dim, {}, axis, size[0]));
            case 4:
              return apply(Op::max,
                           primitives::ball(dim, {}, 0.6),
                           primitives::cone(dim, {}, axis, between(0.3, 1)));
            default:
              return primitives::torus(dim, {}, axis, between(0.3, 0.4), between(0.08, 0.2));
          }
      }

      Tree
      moved(Tree tree)
      {
        Vec3 shift{};
        for (unsigned int axis = 0; axis < dim; ++axis)
          {
            shift[axis] = between(-0.3, 0.3);
            if (!is_on_lattice)
              tree = std::make_shared<ShapeTree>(
                Motion::rotation(identity_matrix[dim == 3 ? axis : 2], between(-pi, pi)), 1., tree);
          }
        return std::make_shared<ShapeTree>(Motion::translation(shift), 1., tree);
      }

      unsigned int dim;
      Family family;
      bool is_on_lattice;
      std::mt19937 random;
    };

    /** The flux of a linear field through a surface, less its divergence over the volume. */
    Total
    divergence_defect(BoxMesh &mesh,
                      const Region &volume,
                      const Region &surface,
                      const Options &options)
    {
      const Mat3 slopes{{{0.9, 0.3, -0.4}, {0.2, 0.6, 0.5}, {-0.7, 0.1, 0.8}}};
      const Vec3 offset{0.3, -0.8, 0.5};
      Total defect = mesh.integrate(volume, 4, options);
      defect.integral *= mesh.dim == 3 ? -2.3 : -1.5;

      // Without an integrand, the tolerance holds for polynomials.
      const Formula one = std::exchange(mesh.integrand, nullptr);
      CellQuadrature quadrature(gauss_rule(5), options);
      Rule rule;
      for (unsigned int cell = 0; cell < mesh.n_cells(); ++cell)
        {
          mesh.select(cell);
          quadrature.reinit(mesh);
          quadrature.generate(surface, &mesh, rule);
          defect.low_order_cells += rule.low_order ? 1 : 0;
          std::vector<double> weights(rule.size);
          mesh.evaluate(rule, weights.data(), nullptr);
          for (std::size_t q = 0; q < rule.size; ++q)
            {
              const Vec3 field = multiply(slopes, mesh.real_point(&rule.points[q * mesh.dim]));
              for (unsigned int axis = 0; axis < mesh.dim; ++axis)
                defect.integral +=
                  weights[q] * (field[axis] + offset[axis]) * rule.normals[q * mesh.dim + axis];
            }
        }
      mesh.integrand = one;
      return defect;
    }

    /** Returns the number of trees for which something was reported. */
    unsigned int
    sweep(const unsigned int dim, const Family family, const unsigned int n_trees)
    {
      const Options options = with_tolerance(1e-9);
      unsigned int n_reported = 0;
      double worst = 0;
      for (unsigned int seed = 0; seed < n_trees; ++seed)
        {
          RandomShapes shapes(dim, seed, family);
          const Tree a = shapes.tree(1 + seed % 4);
          const Tree b = shapes.tree(1 + seed / 4 % 3);
          BoxMesh mesh(dim, family == Family::aligned_boxes ? 1U << seed % 4 : 1 + seed % 7, {});
          mesh.add(a).add(b).add(apply(Op::min, a, b)).add(apply(Op::max, a, b));
          const std::vector<Total> parts = mesh.integrate(
            {region("naaa"), region("anaa"), region("aana"), region("aaan"), region("nnaa")},
            4,
            options);
          const Region rest = region("npaa");
          const std::array defects{divergence_defect(mesh, region("aana"), region("aaza"), options),
                                   divergence_defect(mesh, rest, boundary(rest), options)};

          const auto is_reported = [](const Total &total) { return total.low_order_cells > 0; };
          if (std::any_of(parts.begin(), parts.end(), is_reported) ||
              std::any_of(defects.begin(), defects.end(), is_reported))
            {
              ++n_reported;
              continue;
            }
          for (const double defect :
               {parts[0].integral + parts[1].integral - parts[2].integral - parts[3].integral,
                parts[3].integral - parts[4].integral,
                defects[0].integral,
                defects[1].integral})
            {
              EXPECT_NEAR(defect, 0, 1e-8) << "seed " << seed;
              worst = std::max(worst, std::abs(defect));
            }
        }
      std::printf(
        "%u trees, %u reported, worst defect of the others %.0e\n", n_trees, n_reported, worst);
      return n_reported;
    }
  } // namespace

  TEST(ShapeTrees, MeetTheIdentitiesIn2D)
  {
    EXPECT_EQ(sweep(2, Family::tori, 100), 0U);
  }

  TEST(ShapeTrees, MeetTheIdentitiesWhereFacesCoincide)
  {
    EXPECT_EQ(sweep(2, Family::aligned_boxes, 200), 0U);
    EXPECT_EQ(sweep(3, Family::aligned_boxes, 40), 0U);
  }

  TEST(ShapeFormulas, HaveTheirOwnSignAtEveryNode)
  {
    Options options;
    options.max_boxes = 100;
    std::mt19937 random(5);
    unsigned int n_checked = 0;
    for (unsigned int trial = 0; trial < 300; ++trial)
      {
        std::string formula = random_formula(random, 3) + (trial % 3 == 0 ? "" : "-0.4");
        std::replace(formula.begin(), formula.end(), 'z', 'y');
        const Tree tree = shape(formula, 2);
        BoxMesh mesh(2, 1, {});
        mesh.add(tree);
        CellQuadrature quadrature(gauss_rule(6), options);
        quadrature.reinit(mesh);
        std::array<Rule, 2> sides;
        try
          {
            quadrature.generate(region("n"), nullptr, sides[0]);
            quadrature.generate(region("p"), nullptr, sides[1]);
          }
        catch (const InvalidInput &)
          {
            // It is undefined somewhere.
            continue;
          }
        if (sides[0].low_order || sides[1].low_order)
          continue;
        ++n_checked;
        double area = 0;
        double misplaced = 0;
        for (unsigned int side = 0; side < 2; ++side)
          for (std::size_t q = 0; q < sides[side].size; ++q)
            {
              const double value =
                value_at(tree->expression(), mesh.real_point(&sides[side].points[2 * q]));
              area += sides[side].weights[q];
              misplaced += (side == 0 ? value <= 1e-13 : value >= 0) ? 0 : sides[side].weights[q];
            }
        EXPECT_NEAR(area, 1, 1e-4) << formula;
        EXPECT_LT(misplaced, 1e-9) << formula;
      }
    EXPECT_GT(n_checked, 100U);
  }

  TEST(Sweep, ShapeTreesMeetTheIdentitiesIn3D)
  {
    const char *count = std::getenv("CUTMAP_SWEEP_TREES");
    if (count == nullptr)
      EXPECT_EQ(sweep(3, Family::quadrics, 4), 0U);
    else
      {
        const unsigned int n_trees = std::stoi(count);
        EXPECT_EQ(sweep(3, Family::aligned_boxes, 10 * n_trees), 0U);
        EXPECT_LE(sweep(3, Family::quadrics, n_trees), n_trees / 10);
        EXPECT_LE(sweep(3, Family::tori, n_trees / 10), n_trees / 50);
      }
  }
} // namespace CutMap::testing
