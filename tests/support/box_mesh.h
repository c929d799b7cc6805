#ifndef CUTMAP_TESTS_SUPPORT_BOX_MESH_H
#define CUTMAP_TESTS_SUPPORT_BOX_MESH_H

// A uniform mesh that feeds the core directly, so that its tests need not compile deal.II.

#include <geometry/shape/shape_tree.h>
#include <method/quadrature/cell_quadrature.h>

#include <functional>
#include <string>

namespace CutMap::testing
{
  using internal::Vec3;
  using Formula = std::function<double(const Vec3 &)>;
  using Tree = internal::ShapeTree::Pointer;

  inline const double pi = std::acos(-1.);

  Formula
  ball(const Vec3 &centre, double radius);

  /** Negative where normal * x < offset. */
  Formula
  half_space(const Vec3 &normal, double offset);

  Tree
  shape(const std::string &formula, unsigned int dim = 3);

  /** From letters: n(egative), z(ero), p(ositive), a(ny) and e(dge). */
  Region
  region(const std::string &signs);

  internal::LineRule
  gauss_rule(unsigned int n_points);

  Options
  with_tolerance(double tolerance);

  struct Total
  {
    double integral = 0;
    double error_estimate = 0;
    std::size_t nodes = 0;
    unsigned int low_order_cells = 0;
    bool has_valid_weights = true;
  };

  class BoxMesh final : public internal::CellLevelSets, public internal::Weighting
  {
  public:
    /** On [-1,1]^dim. With a @p degree, the level sets are interpolated like FE_Q vectors. */
    BoxMesh(unsigned int dim,
            unsigned int n_cells,
            std::vector<Formula> level_sets,
            unsigned int degree = 0);

    /** Adds a level set after the others. */
    BoxMesh &
    add(const Tree &tree);

    /**
     * Makes each box two triangles or six tetrahedra, with their vertices in any order. The inner
     * vertices move at random by up to this share of a box.
     */
    BoxMesh &
    split_into_simplices(double distortion = 0);

    unsigned int
    n_cells() const;

    void
    select(unsigned int cell);

    /** Of a point of the selected cell, given by its first #dim reference coordinates. */
    Vec3
    real_point(const double *point) const;

    /** One total per region. */
    std::vector<Total>
    integrate(const std::vector<Region> &regions,
              unsigned int n_points,
              const Options &options = {});

    Total
    integrate(const Region &region, unsigned int n_points, const Options &options = {});

    internal::ElementValues
    element_values(unsigned int level_set) override;

    void
    sample(unsigned int level_set, const internal::Grid &grid, double *values) override;

    double
    remoteness() const override;

    double
    face_tolerance(unsigned int level_set, unsigned int face, const internal::Box &part) override;

    const internal::LevelSetKind *
    own_kind(unsigned int level_set) const override;

    void
    real_points(const internal::Grid &grid, const std::array<double *, 3> &coordinates) override;

    std::optional<double>
    shared_face_magnitude(unsigned int face) const override;

    void
    evaluate(const internal::Rule &rule, double *real_weights, double *values) override;

    bool
    has_integrand() const override;

    internal::Box domain{{-1, -1, -1}, {1, 1, 1}};
    std::array<unsigned int, 3> cells{1, 1, 1};

    /** Null stands for 1, and makes adaptivity work as for assembly. */
    Formula integrand = [](const Vec3 &) { return 1.; };

  private:
    void
    select_simplex(unsigned int cell);

    Vec3
    mesh_vertex(const std::array<unsigned int, 3> &index) const;

    /** Calls @p visit with each real point. */
    template <typename Visit>
    void
    for_each_point(const internal::Grid &grid, const Visit &visit) const;

    std::vector<Formula> level_sets;
    unsigned int degree;
    std::vector<Tree> trees;
    std::vector<double> nodes;
    std::vector<double> to_bernstein;
    std::vector<double> nodal_values;
    internal::Box box;

    double distortion = 0;
    std::array<Vec3, 4> vertices{};

    /** Ascending in space, so that both cells at a face add up its points alike. */
    internal::VertexOrder summation{0, 1, 2, 3};
  };
} // namespace CutMap::testing

#endif
