#ifndef CUTMAP_SOLVER_OPERATOR_COMPONENT_LAYOUT_H
#define CUTMAP_SOLVER_OPERATOR_COMPONENT_LAYOUT_H

// A cell's DoFs in the order that the kernels of `algebra` take: one component after another, and a
// tensor product with x running fastest.

#include <deal.II/base/quadrature_lib.h>

#include <deal_ii/fe/element_layout.h>
#include <solver/algebra/tensor_kernel.h>
#include <solver/space/space_elements.h>

#include <optional>

namespace CutMap::internal
{
  /** Throws InvalidInput unless each part of the elements is one component. */
  template <int dim>
  void
  require_scalar_parts(const SpaceElements<dim> &elements, const std::string &user)
  {
    for (const auto &parts : elements.parts)
      for (const ElementPart<dim> &part : parts)
        if (!part.dofs.empty() && (part.base->n_components() != 1 ||
                                   !ElementLayout<dim>(*part.base).face_functions.empty()))
          throw InvalidInput(user +
                             " takes scalar elements with values in a cell, and systems of " +
                             "them, but not " + part.base->get_name());
  }

  /** Of one of a space's elements. */
  template <int dim>
  struct ComponentLayout
  {
    explicit ComponentLayout(const std::vector<ElementPart<dim>> &parts)
    {
      std::optional<LineBasis> line;
      bool has_one_base = true;
      for (unsigned int c = 0; c < parts.size(); ++c)
        {
          const ElementPart<dim> &part = parts[c];
          place.push_back(std::count(is_present.begin(), is_present.end(), true));
          is_present.push_back(!part.dofs.empty());
          twin.push_back(0);
          while (twin[c] < c && !is_same_element(*parts[twin[c]].base, *part.base))
            ++twin[c];
          starts.push_back(starts[c] + part.dofs.size());
          if (part.dofs.empty())
            continue;

          const ElementLayout<dim> layout(*part.base);
          order.resize(starts.back());
          for (unsigned int i = 0; i < part.dofs.size(); ++i)
            order[starts[c] + layout.primitive_rows[i]] = part.dofs[i];
          is_polynomial &= dynamic_cast<const dealii::FE_Poly<dim> *>(part.base) != nullptr;
          has_one_base &= place[twin[c]] == 0;
          if (layout.blocks.size() == 1)
            line = layout.blocks[0].basis;
          degree = std::max(degree, part.base->degree);
        }
      if (line && has_one_base && dim > 1 && line->size >= TensorKernel::least_size &&
          line->size <= TensorKernel::largest_size)
        make_kernel(*line);
    }

    /** The element's index of each DoF. */
    std::vector<unsigned int> order;

    /** By component: where it starts in the #order, and whether it has any DoFs. */
    std::vector<unsigned int> starts{0};
    std::vector<bool> is_present;

    /** By component: the present ones before it, and the first one with the same element. */
    std::vector<unsigned int> place;
    std::vector<unsigned int> twin;

    unsigned int degree = 0;

    /** Whether the shape functions are the same on each cell, in reference coordinates. */
    bool is_polynomial = true;

    /** Without couplings. None unless all present components are the same tensor product. */
    std::optional<TensorKernel> kernel;

  private:
    void
    make_kernel(const LineBasis &line)
    {
      const unsigned int n = line.size;
      const unsigned int n_present = std::count(is_present.begin(), is_present.end(), true);
      kernel = TensorKernel{dim, n_present, Dense(n, n), Dense(n, n), {}};
      const dealii::QGauss<1> gauss(n);
      const auto lagrange =
        dealii::Polynomials::generate_complete_Lagrange_basis(gauss.get_points());
      std::vector<double> derivatives(2);
      for (unsigned int q = 0; q < n; ++q)
        for (unsigned int j = 0; j < n; ++j)
          {
            const double x = gauss.point(q)[0];
            for (unsigned int k = n; k-- > 0;)
              kernel->values(q, j) =
                kernel->values(q, j) * (x - 0.5) + line.coefficients[j * n + k];
            lagrange[j].value(x, derivatives);
            kernel->slopes(q, j) = derivatives[1];
          }
    }
  };
} // namespace CutMap::internal

#endif
