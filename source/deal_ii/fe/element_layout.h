#ifndef CUTMAP_DEAL_II_FE_ELEMENT_LAYOUT_H
#define CUTMAP_DEAL_II_FE_ELEMENT_LAYOUT_H

// Finds the structure of an element's shape functions: tensor products, or a simplex's basis.

#include <deal.II/base/polynomial.h>
#include <deal.II/base/tensor_product_polynomials.h>
#include <deal.II/fe/fe_bernstein.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_face.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_hierarchical.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>

#include <deal_ii/cell/real_space.h>
#include <deal_ii/fe/simplex_basis.h>
#include <deal_ii/fe/tensor_product.h>

#include <algorithm>
#include <vector>

namespace CutMap::internal
{
  inline LineBasis
  make_line_basis(const std::vector<dealii::Polynomials::Polynomial<double>> &polynomials)
  {
    LineBasis basis;
    basis.size = polynomials.size();
    std::vector<double> derivatives(basis.size);
    for (const auto &polynomial : polynomials)
      {
        polynomial.value(0.5, derivatives);
        double factorial = 1;
        for (unsigned int k = 0; k < basis.size; factorial *= ++k)
          basis.coefficients.push_back(derivatives[k] / factorial);
      }
    return basis;
  }

  /** A name does not tell: all elements with nodes of the user's choice have the same. */
  template <int dim>
  bool
  is_same_element(const dealii::FiniteElement<dim> &a, const dealii::FiniteElement<dim> &b)
  {
    if (&a == &b)
      return true;
    if (a.get_name() != b.get_name())
      return false;
    if (a.n_base_elements() == b.n_base_elements() && &a.base_element(0) != &a)
      for (unsigned int base = 0; base < a.n_base_elements(); ++base)
        if (!is_same_element(a.base_element(base), b.base_element(base)))
          return false;
    if (dynamic_cast<const dealii::FE_Poly<dim> *>(&a) == nullptr)
      return true;
    const dealii::Point<dim> generic = point_at<dim>(Vec3{0.1372, 0.2917, 0.4159}.data());
    for (unsigned int i = 0; i < a.n_dofs_per_cell(); ++i)
      if (a.shape_value(i, generic) != b.shape_value(i, generic))
        return false;
    return true;
  }

  /** Which row of a table holds which shape function and component. */
  template <int dim>
  class ElementLayout
  {
  public:
    static constexpr unsigned int no_row = dealii::numbers::invalid_unsigned_int;

    /** The tensor products of one basis. All components with that basis share its rows. */
    struct Block
    {
      LineBasis basis;
      unsigned int first_row;
    };

    struct SimplexBlock
    {
      SimplexBasis basis;
      unsigned int first_row;
    };

    explicit ElementLayout(const dealii::FiniteElement<dim> &fe)
      : rows(fe.n_dofs_per_cell() * fe.n_components(), no_row)
      , primitive_rows(product_rows(fe))
    {
      is_in_blocks = std::count(primitive_rows.begin(), primitive_rows.end(), no_row) == 0;
      if (!is_in_blocks)
        n_rows = 0;
      for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
        if (const dealii::FiniteElement<dim> &base = base_of(fe, i); lives_on_faces(base))
          {
            face_functions.push_back(i);
            is_continuous_across_faces |= base.n_dofs_per_vertex() > 0;
          }
      for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
        {
          if (!is_in_blocks)
            primitive_rows[i] = fe.is_primitive(i) ? n_rows : no_row;
          for (unsigned int c = 0; c < fe.n_components(); ++c)
            if (fe.get_nonzero_components(i)[c])
              rows[i * fe.n_components() + c] = is_in_blocks ? primitive_rows[i] : n_rows++;
        }
    }

    unsigned int n_rows = 0;

    /** Whether the blocks of one of the two kinds make up the whole element. */
    bool is_in_blocks = false;
    std::vector<Block> blocks;
    std::vector<SimplexBlock> simplex_blocks;

    /** As in RegionValues. */
    std::vector<unsigned int> rows;
    std::vector<unsigned int> primitive_rows;

    /** The shape functions that exist on faces only, as those of FE_FaceQ do. */
    std::vector<unsigned int> face_functions;

    /** Whether one of these belongs to a vertex. */
    bool is_continuous_across_faces = false;

  private:
    static const dealii::FiniteElement<dim> &
    base_of(const dealii::FiniteElement<dim> &fe, const unsigned int i)
    {
      if (dynamic_cast<const dealii::FESystem<dim> *>(&fe) == nullptr)
        return fe;
      const auto index = fe.system_to_base_index(i);
      return base_of(fe.base_element(index.first.first), index.second);
    }

    static bool
    lives_on_faces(const dealii::FiniteElement<dim> &fe)
    {
      using namespace dealii;
      if constexpr (dim == 1)
        return dynamic_cast<const FE_FaceQ<1> *>(&fe) != nullptr;
      else
        return dynamic_cast<const FE_PolyFace<TensorProductPolynomials<dim - 1>, dim> *>(&fe) ||
               dynamic_cast<const FE_PolyFace<PolynomialSpace<dim - 1>, dim> *>(&fe);
    }

    /** Null unless the shape functions are just these polynomials, composed with the mapping. */
    static const dealii::TensorProductPolynomials<dim> *
    product_space(const dealii::FiniteElement<dim> &fe)
    {
      if (fe.degree >= LineBasis::max_size ||
          !(dynamic_cast<const dealii::FE_Q<dim> *>(&fe) ||
            dynamic_cast<const dealii::FE_DGQ<dim> *>(&fe) ||
            dynamic_cast<const dealii::FE_Bernstein<dim> *>(&fe) ||
            dynamic_cast<const dealii::FE_Q_Hierarchical<dim> *>(&fe)))
        return nullptr;
      return dynamic_cast<const dealii::TensorProductPolynomials<dim> *>(
        &dynamic_cast<const dealii::FE_Poly<dim> &>(fe).get_poly_space());
    }

    /** Adds the element's blocks. A shape function that is in none gets no_row. */
    std::vector<unsigned int>
    product_rows(const dealii::FiniteElement<dim> &fe)
    {
      std::vector<unsigned int> result(fe.n_dofs_per_cell(), no_row);
      if (dynamic_cast<const dealii::FESystem<dim> *>(&fe))
        for (unsigned int base = 0; base < fe.n_base_elements(); ++base)
          {
            const std::vector<unsigned int> of_base = product_rows(fe.base_element(base));
            for (unsigned int i = 0; i < result.size(); ++i)
              if (const auto index = fe.system_to_base_index(i); index.first.first == base)
                result[i] = of_base[index.second];
          }
      else if (const auto *space = product_space(fe))
        {
          blocks.push_back({make_line_basis(space->get_underlying_polynomials()), n_rows});
          for (unsigned int i = 0; i < result.size(); ++i)
            result[i] = n_rows + space->get_numbering()[i];
          n_rows += result.size();
        }
      else if (dim > 1 && fe.degree <= SimplexBasis::largest_degree &&
               (dynamic_cast<const dealii::FE_SimplexP<dim> *>(&fe) ||
                dynamic_cast<const dealii::FE_SimplexDGP<dim> *>(&fe)))
        {
          const auto shape = [&](const unsigned int i, const Vec3 &point) {
            return fe.shape_value(i, point_at<dim>(point.data()));
          };
          simplex_blocks.push_back({SimplexBasis(dim, fe.degree, result.size(), shape), n_rows});
          for (unsigned int &row : result)
            row = n_rows++;
        }
      return result;
    }
  };
} // namespace CutMap::internal

#endif
