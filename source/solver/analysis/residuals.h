#ifndef CUTMAP_SOLVER_ANALYSIS_RESIDUALS_H
#define CUTMAP_SOLVER_ANALYSIS_RESIDUALS_H

// The integrals of squared residuals that make up Kelly's indicator.
//
// A jump [u] of the value counts as the flux of the gradient p² [u] n / h, as in Nitsche's penalty.

#include <cutmap/error_estimator.h>
#include <cutmap/fe_face_values.h>
#include <cutmap/fe_interface_values.h>
#include <cutmap/fe_values.h>

#include <solver/analysis/phase_data.h>
#include <solver/space/patch_frame.h>

namespace CutMap::internal
{
  /** One object serves one thread. */
  template <int dim>
  class Residuals
  {
  public:
    using Cell = typename CutSpace<dim>::Cell;

    Residuals(const SpaceData<dim> &space,
              const VectorReader &vector,
              const Quadrature<1> &quadrature,
              const EstimatorTerms<dim> &terms)
      : space(space)
      , terms(terms)
      , in_cell(make<CutMap::FEValues<dim>>(quadrature))
      , on_wall(make<CutMap::FEFaceValues<dim>>(quadrature))
      , on_face(make<CutMap::FEInterfaceValues<dim>>(quadrature))
      , geometry(space.classifier.get_level_sets().get_mappings())
      , sides{{{space, vector}, {space, vector}}}
    {
      for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
        {
          coefficients.emplace_back(space.elements, phase, terms.coefficient, "the coefficient", 1);
          degrees.push_back(std::max(space.elements.degree(phase), 1U));
        }
    }

    /** Over the cell's surfaces, and its faces in the mesh's boundary. */
    double
    on_surfaces(const Cell &cell)
    {
      double sum = 0;
      const auto values_on = [&](const Region &surface,
                                 const unsigned int phase) -> const RegionValues<dim> * {
        if (space.classifier.location(cell, surface) == Location::outside)
          return nullptr;
        if (space.role(cell, phase) == Role::none)
          refuse(cell,
                 "A surface of the estimator lies where phase " + std::to_string(phase) +
                   " has no DoFs; take a part of its boundary()");
        in_cell.reinit(cell);
        sides[0].reinit(cell);
        return in_cell.get_surface_values(surface);
      };
      for (const auto &[surface, data, phase] : terms.neumann)
        sum += neumann_residual(values_on(surface, phase), data, phase);
      for (const auto &[surface, data, phase] : terms.dirichlet)
        sum += dirichlet_residual(values_on(surface, phase), data, phase);
      for (const auto &[surface, jump, phases] : terms.interfaces)
        sum += interface_residual(
          values_on(surface, phases[space.role(cell, phases[0]) == Role::none ? 0 : 1]),
          jump,
          phases);

      for (const unsigned int face : cell->face_indices())
        if (const auto entry = terms.neumann_faces.find(cell->face(face)->boundary_id());
            entry != terms.neumann_faces.end() && cell->at_boundary(face))
          for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
            if (space.role(cell, phase) >= Role::cut)
              {
                on_wall.reinit(cell, face);
                sides[0].reinit(cell);
                sum +=
                  neumann_residual(on_wall.get_values(space.phases[phase]), entry->second, phase);
              }
      return sum;
    }

    double
    across(const GhostFace<dim> &face)
    {
      on_face.reinit(face.cell,
                     face.face,
                     numbers::invalid_unsigned_int,
                     face.neighbor,
                     face.neighbor_face,
                     face.neighbor_subface);
      sides[0].reinit(face.cell);
      sides[1].reinit(face.neighbor);
      const Tensor<2, dim> identity = unit_symmetric_tensor<dim>();
      const Tensor<2, dim> turn = face.cell->at_boundary(face.face)
                                    ? PatchFrame<dim>(face, geometry).turn.value_or(identity)
                                    : identity;
      double sum = 0;
      for (unsigned int phase = 0; phase < space.phases.size(); ++phase)
        if (const auto *both =
              std::min(space.role(face.cell, phase), space.role(face.neighbor, phase)) >= Role::cut
                ? on_face.get_values(space.phases[phase])
                : nullptr)
          for (const unsigned int q : both->quadrature_point_indices())
            {
              for (const unsigned int side : {0, 1})
                find_flux(both->get_fe_face_values(side), q, phase, side);
              if (turn != identity)
                for (std::vector<double> *of_neighbor : {&fluxes[1], &sides[1].values})
                  turn_vectors(turn, phase, *of_neighbor);
              const RegionValues<dim> &here = both->get_fe_face_values(0);
              sum += here.JxW(q) *
                     squared(phase, [&](const auto c) { return fluxes[0][c] + fluxes[1][c]; });
              if (has_jumps(phase))
                sum += here.JxW(q) * value_residual(here, q, phase, [&](const auto c) {
                         return sides[0].values[c] - sides[1].values[c];
                       });
            }
      return sum;
    }

  private:
    template <typename Values>
    Values
    make(const Quadrature<1> &quadrature) const
    {
      return {space.classifier.get_level_sets().get_mappings(),
              space.elements.collection,
              quadrature,
              update_values | update_gradients | update_quadrature_points | update_normal_vectors |
                update_JxW_values,
              space.classifier,
              terms.options};
    }

    bool
    has_jumps(const unsigned int phase) const
    {
      const auto &parts = space.elements.parts[0];
      return std::any_of(parts.begin(), parts.end(), [&](const ElementPart<dim> &part) {
        return space.elements.phase_of_component(part.first_component) == phase &&
               !part.base->conforms(FiniteElementData<dim>::H1);
      });
    }

    /** Over the selected ones of a phase's components. */
    template <typename Entry>
    double
    squared(const unsigned int phase, const Entry &entry) const
    {
      double sum = 0;
      for (unsigned int c = 0; c < space.elements.n_components(phase); ++c)
        if (terms.components[space.elements.first_components[phase] + c])
          sum += entry(c) * entry(c);
      return sum;
    }

    /**
     * Turns gradients into the flux out of the region, which on a surface is along its conormal.
     */
    void
    to_flux(std::vector<Tensor<1, dim>> &gradients,
            const RegionValues<dim> &values,
            const unsigned int q,
            const unsigned int phase,
            std::vector<double> &flux)
    {
      const bool is_trace = space.phases[phase].codimension() > 0;
      const Tensor<1, dim> direction =
        is_trace ? values.conormal_vector(q) : values.normal_vector(q);
      coefficients[phase].evaluate(values.quadrature_point(q));
      if (terms.flux)
        terms.flux(values.quadrature_point(q), phase, gradients);
      if (gradients.size() != space.elements.n_components(phase))
        throw InvalidInput("the estimator's flux must keep the number of components");
      flux.resize(gradients.size());
      for (unsigned int c = 0; c < flux.size(); ++c)
        flux[c] = coefficients[phase].value(c) * (gradients[c] * direction);
    }

    /** Sets one of the #fluxes, and the values of that one of the #sides. */
    void
    find_flux(const RegionValues<dim> &values,
              const unsigned int q,
              const unsigned int phase,
              const unsigned int side)
    {
      sides[side].evaluate(values, q, phase);
      to_flux(sides[side].gradients, values, q, phase, fluxes[side]);
    }

    template <typename Jump>
    double
    value_residual(const RegionValues<dim> &values,
                   const unsigned int q,
                   const unsigned int phase,
                   const Jump &jump)
    {
      const double scale = degrees[phase] * degrees[phase] / values.get_cell()->diameter();
      slopes.resize(space.elements.n_components(phase));
      for (unsigned int c = 0; c < slopes.size(); ++c)
        slopes[c] = scale * jump(c) * values.normal_vector(q);
      to_flux(slopes, values, q, phase, fluxes[0]);
      return squared(phase, [&](const auto c) { return fluxes[0][c]; });
    }

    void
    turn_vectors(const Tensor<2, dim> &turn,
                 const unsigned int phase,
                 std::vector<double> &entries) const
    {
      for (unsigned int k = 0; k < space.elements.n_parts(); ++k)
        if (const auto &part = space.elements.parts[0][k];
            space.elements.phase_of(k) == phase &&
            (space.elements.vector_of[k] == k || part.base->n_components() == dim))
          {
            double *first = &entries[part.first_component - space.elements.first_components[phase]];
            const Tensor<1, dim> turned = turn * point_at<dim>(first);
            std::copy_n(&turned[0], dim, first);
          }
    }

    /** The integral of `at_node(q, data)` over the nodes, if there are any. */
    template <typename AtNode>
    double
    integrate(const RegionValues<dim> *values,
              const Function<dim> *function,
              const unsigned int phase,
              const AtNode &at_node) const
    {
      if (values == nullptr)
        return 0;
      PhaseFunction<dim> data(space.elements, phase, function, "a function of the estimator");
      double sum = 0;
      for (const unsigned int q : values->quadrature_point_indices())
        {
          data.evaluate(values->quadrature_point(q));
          sum += values->JxW(q) * at_node(q, data);
        }
      return sum;
    }

    double
    neumann_residual(const RegionValues<dim> *values,
                     const Function<dim> *function,
                     const unsigned int phase)
    {
      return integrate(values, function, phase, [&](const unsigned int q, const auto &data) {
        find_flux(*values, q, phase, 0);
        return squared(phase, [&](const auto c) { return fluxes[0][c] - data.value(c); });
      });
    }

    double
    dirichlet_residual(const RegionValues<dim> *values,
                       const Function<dim> *function,
                       const unsigned int phase)
    {
      return integrate(values, function, phase, [&](const unsigned int q, const auto &data) {
        sides[0].evaluate(*values, q, phase);
        return value_residual(
          *values, q, phase, [&](const auto c) { return sides[0].values[c] - data.value(c); });
      });
    }

    double
    interface_residual(const RegionValues<dim> *values,
                       const Function<dim> *function,
                       const std::array<unsigned int, 2> &phases)
    {
      if (values != nullptr)
        sides[1].reinit(dof_cell(values->get_cell(), space.dof_handler));
      return integrate(values, function, phases[0], [&](const unsigned int q, const auto &data) {
        for (const unsigned int side : {0, 1})
          find_flux(*values, q, phases[side], side);
        const double of_flux = squared(
          phases[0], [&](const auto c) { return fluxes[0][c] - fluxes[1][c] - data.value(c); });
        const auto jump = [&](const auto c) { return sides[0].values[c] - sides[1].values[c]; };
        // The softer phase takes up the jump.
        return of_flux + std::min(value_residual(*values, q, phases[0], jump),
                                  value_residual(*values, q, phases[1], jump));
      });
    }

    const SpaceData<dim> &space;
    const EstimatorTerms<dim> &terms;
    CutMap::FEValues<dim> in_cell;
    CutMap::FEFaceValues<dim> on_wall;
    CutMap::FEInterfaceValues<dim> on_face;
    CellGeometry<dim> geometry;

    /** By phase. */
    std::vector<PhaseFunction<dim>> coefficients;
    std::vector<unsigned int> degrees;

    // At the present node, on the two sides of a face or an interface.
    std::array<PhaseSolution<dim>, 2> sides;
    std::array<std::vector<double>, 2> fluxes;
    std::vector<Tensor<1, dim>> slopes;
  };
} // namespace CutMap::internal

#endif
