#ifndef CUTMAP_SOLVER_ANALYSIS_NORMS_H
#define CUTMAP_SOLVER_ANALYSIS_NORMS_H

// The norms of dealii::VectorTools::NormType, on the regions of a space.

#include <cutmap/fe_values.h>
#include <cutmap/solution_tools.h>

#include <solver/analysis/phase_data.h>

namespace CutMap::internal
{
  /** What the values and the gradients add to a norm: sums of powers, or maxima. */
  struct NormParts
  {
    double of_values = 0;
    double of_gradients = 0;
  };

  template <int dim>
  class NormIntegrator
  {
  public:
    NormIntegrator(const SpaceData<dim> &space,
                   const VectorReader &vector,
                   const Function<dim> &exact,
                   const Quadrature<1> &quadrature,
                   const Norm<dim> &norm,
                   const Options &options)
      : space(space)
      , type(norm.type)
      , power(is({Type::L1_norm, Type::mean})                           ? 1
              : is({Type::Lp_norm, Type::W1p_norm, Type::W1p_seminorm}) ? norm.exponent
                                                                        : 2)
      , is_maximum(is({Type::Linfty_norm, Type::W1infty_norm, Type::W1infty_seminorm}))
      , has_values(
          !is({Type::H1_seminorm, Type::Hdiv_seminorm, Type::W1p_seminorm, Type::W1infty_seminorm}))
      , has_gradients(!has_values || is({Type::H1_norm, Type::W1p_norm, Type::W1infty_norm}))
      , fe_values(space.classifier.get_level_sets().get_mappings(),
                  space.elements.collection,
                  quadrature,
                  update_values | update_quadrature_points | update_JxW_values |
                    (has_gradients ? update_gradients | update_normal_vectors : update_default),
                  space.classifier,
                  options)
      , solution(space, vector)
    {
      if (!(power >= 1 && std::isfinite(power)))
        throw InvalidInput("the exponent of a norm is finite, and at least 1");
      for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
        {
          wanted.emplace_back(space.elements, phase, &exact, "the exact solution");
          weights.emplace_back(space.elements, phase, norm.weight, "the weight", 1);
        }
    }

    NormParts
    on_cell(const typename CutSpace<dim>::Cell &cell)
    {
      NormParts parts;
      fe_values.reinit(cell);
      solution.reinit(cell);
      for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
        if (const auto *values = space.role(cell, phase) >= Role::cut
                                   ? fe_values.get_values(space.phases[phase])
                                   : nullptr)
          for (const unsigned int q : values->quadrature_point_indices())
            add_node(*values, q, phase, parts);
      if (!std::isfinite(parts.of_values + parts.of_gradients))
        refuse(cell, "The solution, the exact solution or the weight is not finite");
      return parts;
    }

    /** Adds to a sum, or raises a maximum. A NaN stays. */
    void
    join(double &total, const double term) const
    {
      total = is_maximum && !std::isnan(term) ? std::max(total, term) : total + term;
    }

    double
    norm_of(const NormParts &parts) const
    {
      const double sum = parts.of_values + parts.of_gradients;
      return is_maximum || power == 1 ? sum : std::pow(sum, 1 / power);
    }

  private:
    using Type = VectorTools::NormType;

    bool
    is(const std::initializer_list<Type> &types) const
    {
      return std::count(types.begin(), types.end(), type) > 0;
    }

    double
    raised(const double magnitude) const
    {
      return is_maximum   ? magnitude
             : power == 2 ? magnitude * magnitude
                          : std::pow(magnitude, power);
    }

    static Tensor<1, dim>
    tangential_part(Tensor<1, dim> vector,
                    const RegionValues<dim> &values,
                    const unsigned int q,
                    const unsigned int codimension)
    {
      if (codimension == dim)
        return {};
      if (codimension == 2)
        return vector * values.tangent_vector(q) * values.tangent_vector(q);
      if (codimension == 1)
        vector -= vector * values.normal_vector(q) * values.normal_vector(q);
      return vector;
    }

    void
    add_node(const RegionValues<dim> &values,
             const unsigned int q,
             const unsigned int phase,
             NormParts &parts)
    {
      PhaseFunction<dim> &exact = wanted[phase];
      solution.evaluate(values, q, phase);
      weights[phase].evaluate(values.quadrature_point(q));
      if (has_values)
        exact.evaluate(values.quadrature_point(q));
      if (has_gradients)
        exact.evaluate_gradient(values.quadrature_point(q));
      const auto gradient_error = [&](const unsigned int c) {
        return tangential_part(
          exact.gradient(c) - solution.gradients[c], values, q, space.phases[phase].codimension());
      };

      for (unsigned int c = 0; c < solution.values.size(); ++c)
        {
          const double weight = weights[phase].value(c) * (is_maximum ? 1 : values.JxW(q));
          if (weight == 0)
            continue;
          if (const double error = exact.value(c) - solution.values[c]; has_values)
            join(parts.of_values, weight * (type == Type::mean ? error : raised(std::abs(error))));
          if (type == Type::Hdiv_seminorm)
            {
              // As in deal.II, the vector starts at the first component with a weight.
              if (c + dim > solution.values.size())
                throw InvalidInput(
                  "Hdiv_seminorm needs a vector's components in each phase that has a weight");
              double divergence = 0;
              for (unsigned int d = 0; d < dim; ++d)
                divergence += gradient_error(c + d)[d];
              return join(parts.of_gradients, weight * divergence * divergence);
            }
          if (has_gradients && !is_maximum)
            join(parts.of_gradients, weight * raised(gradient_error(c).norm()));
          for (unsigned int d = 0; d < dim && has_gradients && is_maximum; ++d)
            join(parts.of_gradients, weight * std::abs(gradient_error(c)[d]));
        }
    }

    const SpaceData<dim> &space;
    const Type type;
    const double power;
    const bool is_maximum;
    const bool has_values;
    const bool has_gradients;

    CutMap::FEValues<dim> fe_values;
    PhaseSolution<dim> solution;

    /** By phase. */
    std::vector<PhaseFunction<dim>> wanted;
    std::vector<PhaseFunction<dim>> weights;
  };
} // namespace CutMap::internal

#endif
