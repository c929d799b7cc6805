#ifndef CUTMAP_SOLVER_OPERATOR_FORM_PROBE_H
#define CUTMAP_SOLVER_OPERATOR_FORM_PROBE_H

// Finds the coefficients of a user's term. At a node, a linear term is a small matrix from the
// slots of the trial function to those of the test function, and unit inputs reveal its columns. So
// the user's code needs no templates and no lanes, and runs only during the set-up.

#include <cutmap/cut_operator.h>

#include <deal_ii/cell/cell_kinds.h>
#include <deal_ii/cell/real_space.h>
#include <deal_ii/fe/cell_tools.h>
#include <solver/algebra/integrand.h>
#include <solver/algebra/lanczos.h>

namespace CutMap::internal
{
  template <int dim>
  class FormProbe
  {
  public:
    using Term = typename CutOperator<dim>::Term;

    /** Of each component. Coupling explains them. */
    static constexpr unsigned int n_slots = dim + 1;

    explicit FormProbe(const unsigned int n_components)
      : given(n_components * n_slots)
      , generic(given.size())
      , submitted(given.size())
      , remainder(given.size())
      , magnitudes(given.size())
      , is_read(given.size())
    {
      node.n_components = n_components;
      node.submitted = submitted.data();
      node.is_read = is_read.data();
      for (unsigned int slot = 0; slot < generic.size(); ++slot)
        generic[slot] = std::copysign(1.5 + scrambled(slot) / 4, slot % 2 == 0 ? -1 : 1);
    }

    FormProbe(const FormProbe &) = delete;

    /**
     * Adds a term of a(u, v), times the weights. False if it is the same at all nodes.
     *
     * @param is_present By component, whether the cell has DoFs for it.
     */
    bool
    add_to(Integrand &integrand,
           const Term &term,
           const RegionGeometry<dim> &geometry,
           const std::vector<bool> &is_present)
    {
      move_to(geometry);
      const unsigned int n_nodes = geometry.n_quadrature_points;
      for (unsigned int q = 0; q < n_nodes; q = node.depends_on_node ? q + 1 : n_nodes)
        probe(term, q, [&](const unsigned int test, const unsigned int trial, const double value) {
          if (is_present[test / n_slots] != is_present[trial / n_slots])
            refuse(geometry.get_cell(),
                   "A term couples two phases in a cell that has only one of them");
          if (!is_present[test / n_slots])
            return;
          double *coefficients = integrand(test, trial);
          const double *weights = geometry.get_JxW_values().data();
          for (unsigned int k = q; k < (node.depends_on_node ? q + 1 : n_nodes); ++k)
            coefficients[k] += value * weights[k];
        });
      return node.depends_on_node;
    }

    /** Calls `visit(q, slots)` with what a term of l(v) submits at each node. */
    template <typename Visit>
    void
    for_each_load(const Term &term, const RegionGeometry<dim> &geometry, const Visit &visit)
    {
      move_to(geometry);
      std::fill(is_read.begin(), is_read.end(), 0);
      for (node.q = 0; node.q < geometry.n_quadrature_points; ++node.q)
        {
          call(term, given);
          check_finite();
          visit(node.q, submitted.data());
        }
      if (std::count(is_read.begin(), is_read.end(), 1) > 0)
        refuse(geometry.get_cell(), "A load asks for the trial function; that takes add_term()");
    }

  private:
    void
    move_to(const RegionGeometry<dim> &geometry)
    {
      node.geometry = &geometry;
      node.depends_on_node = false;
      node.height =
        least_height<dim>(geometry.inverse_jacobian(0), is_simplex(*geometry.get_cell()));
    }

    void
    call(const Term &term, const std::vector<double> &input)
    {
      node.given = input.data();
      std::fill(submitted.begin(), submitted.end(), 0);
      term(node);
    }

    void
    check_finite() const
    {
      if (!std::isfinite(std::accumulate(submitted.begin(), submitted.end(), 0.)))
        refuse(node.get_cell(), "A term of the weak form is not finite");
    }

    /** Calls `visit(test, trial, coefficient)`. A generic input checks that the term is linear. */
    template <typename Visit>
    void
    probe(const Term &term, const unsigned int q, const Visit &visit)
    {
      node.q = q;
      std::fill(is_read.begin(), is_read.end(), 0);
      call(term, generic);
      check_finite();
      remainder = submitted;
      std::fill(magnitudes.begin(), magnitudes.end(), 0);
      for (unsigned int trial = 0; trial < given.size(); ++trial)
        if (is_read[trial] != 0)
          {
            given[trial] = 1;
            call(term, given);
            given[trial] = 0;
            for (unsigned int test = 0; test < given.size(); ++test)
              if (const double value = submitted[test]; value != 0)
                {
                  remainder[test] -= generic[trial] * value;
                  magnitudes[test] += std::abs(value);
                  visit(test, trial, value);
                }
          }
      // A slot may be a difference of large terms, which other slots show the size of.
      const double size = *std::max_element(magnitudes.begin(), magnitudes.end());
      for (unsigned int test = 0; test < given.size(); ++test)
        if (!(std::abs(remainder[test]) <= 1e-9 * magnitudes[test] + 1e-13 * size))
          refuse(node.get_cell(),
                 "A term is not linear in the trial function. A part without that function belongs "
                 "in add_load()");
    }

    FormNode<dim> node;

    /** By slot. The first is 0 between two calls. */
    std::vector<double> given;
    std::vector<double> generic;
    std::vector<double> submitted;
    std::vector<double> remainder;
    std::vector<double> magnitudes;
    std::vector<unsigned int> is_read;
  };
} // namespace CutMap::internal

#endif
