#include <deal_ii/mesh/rule_source.h>
#include <deal_ii/mesh/sign_table.h>
#include <method/quadrature/cell_quadrature.h>
#include <numerics/base/scratch_vector.h>

namespace CutMap::internal
{
  namespace
  {
    LineRule
    to_line_rule(const dealii::Quadrature<1> &quadrature)
    {
      LineRule rule{{}, quadrature.get_weights()};
      for (const dealii::Point<1> &point : quadrature.get_points())
        rule.points.push_back(point[0]);
      return rule;
    }
  } // namespace

  template <int dim>
  class alignas(unshared_alignment) RuleSource<dim>::Implementation final : public Weighting
  {
  public:
    Implementation(const LevelSets<dim> &level_sets, LineRule given_rule, const Options &options)
      : line_rule(std::move(given_rule))
      , options(options)
      , cell(level_sets)
      , quadrature(line_rule, options)
    {
    }

    void
    evaluate(const Rule &rule, double *real_weights, double *values) override
    {
      cell.push_forward(rule, face, real_weights, nullptr);
      if (values != nullptr)
        cell.evaluate(*integrand, rule, values);
    }

    bool
    has_integrand() const override
    {
      return integrand != nullptr;
    }

    void
    start(const int new_face)
    {
      face = new_face;
      quadrature.reinit(cell, face);
    }

    const LineRule line_rule;
    const Options options;
    const dealii::Function<dim> *integrand = nullptr;
    MeshCell<dim> cell;
    int face = no_face;
    CellQuadrature quadrature;
  };

  template <int dim>
  RuleSource<dim>::RuleSource(const LevelSets<dim> &level_sets,
                              const dealii::Quadrature<1> &quadrature,
                              const Options &options)
    : implementation(
        std::make_unique<Implementation>(level_sets, to_line_rule(quadrature), options))
  {
  }

  template <int dim>
  RuleSource<dim>::RuleSource(const RuleSource &other)
    : implementation(std::make_unique<Implementation>(other.implementation->cell.get_level_sets(),
                                                      other.implementation->line_rule,
                                                      other.implementation->options))
  {
    set_integrand(other.implementation->integrand);
  }

  template <int dim>
  RuleSource<dim>::~RuleSource() = default;

  template <int dim>
  void
  RuleSource<dim>::set_integrand(const dealii::Function<dim> *integrand)
  {
    if (integrand != nullptr && integrand->n_components != 1)
      throw InvalidInput("the integrand must have a single component");
    implementation->integrand = integrand;
  }

  template <int dim>
  void
  RuleSource<dim>::reinit(const CellIterator &cell,
                          const int face,
                          const MeshClassifier<dim> *classifier)
  {
    implementation->cell.clear();
    implementation->cell.reinit(
      cell, classifier != nullptr ? SignTable<dim>::of(*classifier).signs(cell) : nullptr);
    implementation->start(face);
  }

  template <int dim>
  void
  RuleSource<dim>::reinit(const dealii::BoundingBox<dim> &box, const int face)
  {
    implementation->cell.reinit(box);
    implementation->start(face);
  }

  template <int dim>
  void
  RuleSource<dim>::generate(const Region &region, Rule &rule)
  {
    Implementation &self = *implementation;
    self.cell.ask([&] { self.quadrature.generate(region, &self, rule); });
    if (rule.low_order)
      self.cell.report_fallback(self.options);
  }

  template <int dim>
  void
  RuleSource<dim>::push_forward(const Rule &rule, double *weights, double *normals)
  {
    implementation->cell.push_forward(rule, implementation->face, weights, normals);
  }

  template <int dim>
  Vec3
  RuleSource<dim>::gradient(const unsigned int level_set, const Vec3 &point)
  {
    return implementation->cell.ask(
      [&] { return implementation->quadrature.subdivision().gradient(level_set, point); });
  }

  template <int dim>
  Mat3
  RuleSource<dim>::jacobian(const Vec3 &point) const
  {
    return implementation->cell.jacobian(point);
  }

  template <int dim>
  bool
  RuleSource<dim>::is_shape(const unsigned int level_set) const
  {
    return implementation->cell.is_shape(level_set);
  }

  template <int dim>
  bool
  RuleSource<dim>::has_function() const
  {
    return implementation->cell.has_function();
  }

  template <int dim>
  unsigned int
  RuleSource<dim>::n_fallback_cells() const
  {
    return implementation->cell.n_fallback_cells();
  }

  template class RuleSource<1>;
  template class RuleSource<2>;
  template class RuleSource<3>;
} // namespace CutMap::internal
