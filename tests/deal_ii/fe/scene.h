#ifndef CUTMAP_TESTS_DEAL_II_FE_SCENE_H
#define CUTMAP_TESTS_DEAL_II_FE_SCENE_H

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <cutmap/fe_values.h>

#include <support/refuses.h>

#include <functional>
#include <list>
#include <random>

namespace ValuesTest
{
  using namespace dealii;
  using CutMap::Region;
  using CutMap::Sign;

  inline const UpdateFlags first_order = update_values | update_gradients | update_JxW_values |
                                         update_quadrature_points | update_normal_vectors;
  inline constexpr unsigned int none = numbers::invalid_unsigned_int;

  template <int dim>
  using Formula = std::function<double(const Point<dim> &)>;

  /** In fewer dimensions the centre's last coordinates are dropped. */
  template <int dim>
  Formula<dim>
  ball(const Point<3> &center, const double radius)
  {
    return [=](const Point<dim> &p) {
      double sum = -radius * radius;
      for (unsigned int d = 0; d < dim; ++d)
        sum += (p[d] - center[d]) * (p[d] - center[d]);
      return sum;
    };
  }

  /** A mesh with continuous FE_Q(2) level sets. */
  template <int dim>
  struct Scene
  {
    explicit Scene(const unsigned int mapping_degree = 1)
      : mapping(mapping_degree)
    {
    }

    void
    interpolate(const std::vector<Formula<dim>> &formulas)
    {
      dofs.distribute_dofs(fe);
      AffineConstraints<double> constraints;
      // deal.II has no such constraints after anisotropic refinement.
      if (!mesh.get_anisotropic_refinement_flag())
        DoFTools::make_hanging_node_constraints(dofs, constraints);
      constraints.close();
      for (const Formula<dim> &formula : formulas)
        {
          Vector<double> &vector = vectors.emplace_back(dofs.n_dofs());
          VectorTools::interpolate(
            mapping, dofs, ScalarFunctionFromFunctionObject<dim>(formula), vector);
          constraints.distribute(vector);
          level_sets.add(dofs, vector);
        }
      classifier.reclassify();
    }

    /** A lens in a curved, unstructured mesh with hanging nodes. In 1D it is an interval. */
    void
    make_curved_lens()
    {
      if constexpr (dim == 1)
        GridGenerator::subdivided_hyper_cube(mesh, 3, -1, 1);
      else
        GridGenerator::hyper_ball(mesh);
      std::next(mesh.begin_active(), dim == 3 ? 2 : 0)->set_refine_flag();
      mesh.execute_coarsening_and_refinement();
      interpolate({ball<dim>({0.9, 0.13, 0.21}, 1.11), ball<dim>({-0.6, -0.17, 0.08}, 1.13)});
    }

    CutMap::FEValues<dim>
    values(const unsigned int n_points, const UpdateFlags flags = first_order) const
    {
      return {mapping, fe, QGauss<1>(n_points), flags, classifier};
    }

    Triangulation<dim> mesh;
    MappingQ<dim> mapping;
    FE_Q<dim> fe{2};
    DoFHandler<dim> dofs{mesh};
    std::list<Vector<double>> vectors;
    CutMap::LevelSets<dim> level_sets{mapping};
    CutMap::MeshClassifier<dim> classifier{mesh, level_sets};
  };

  inline const Region lens{Sign::negative, Sign::negative};
  inline const Region first_cap{Sign::zero, Sign::negative};
  inline const Region second_cap{Sign::negative, Sign::zero};
  inline const Region rim{Sign::zero, Sign::zero};

  inline Vector<double>
  random_vector(const std::size_t size)
  {
    std::mt19937 random(7);
    Vector<double> vector(size);
    for (double &entry : vector)
      entry = std::uniform_real_distribution<double>(-1, 1)(random);
    return vector;
  }

  inline double
  difference(const double a, const double b)
  {
    return std::abs(a - b) / (1 + std::abs(b));
  }

  template <typename Tensor>
  auto
  difference(const Tensor &a, const Tensor &b) -> decltype((a - b).norm())
  {
    return (a - b).norm() / (1 + b.norm());
  }

  /** Keeps the largest relative difference. A NaN or a difference in length stays. */
  struct Largest
  {
    template <typename T>
    void
    operator()(const T &a, const T &b)
    {
      const double found = difference(a, b);
      value = found > value || std::isnan(found) ? found : value;
    }

    template <typename T>
    void
    operator()(const std::vector<T> &a, const std::vector<T> &b)
    {
      ASSERT_EQ(a.size(), b.size());
      for (std::size_t i = 0; i < a.size(); ++i)
        (*this)(a[i], b[i]);
    }

    void
    operator()(const Vector<double> &a, const Vector<double> &b)
    {
      (*this)(std::vector<double>(a.begin(), a.end()), std::vector<double>(b.begin(), b.end()));
    }

    double value = 0;
  };

  inline void
  expect_refusal(const std::string &words, const std::function<void()> &action)
  {
    EXPECT_TRUE(CutMap::testing::refuses(action, {words})) << words;
  }
} // namespace ValuesTest

#endif
