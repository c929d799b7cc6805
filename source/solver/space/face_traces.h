#ifndef CUTMAP_SOLVER_SPACE_FACE_TRACES_H
#define CUTMAP_SOLVER_SPACE_FACE_TRACES_H

// What makes an element continuous across one face. The traces of one cell's shape functions are
// fitted to those of the other's, which needs neither a nodal basis nor deal.II's hp functions.

#include <deal.II/fe/fe_q_dg0.h>

#include <cutmap/interface_values.h>

#include <deal_ii/cell/cell_kinds.h>
#include <deal_ii/fe/element_layout.h>
#include <deal_ii/fe/face_pairing.h>
#include <solver/space/dof_exchange.h>
#include <solver/space/space_elements.h>

namespace CutMap::internal
{
  /** The indices are those of the base elements. The *fine* cell is no coarser than the other. */
  struct FaceTraces
  {
    /** @p fine and @p coarse have a column for each of the DoFs, and a row for each sample. */
    FaceTraces(const std::vector<unsigned int> &fine_dofs,
               const Dense &fine,
               const std::vector<unsigned int> &coarse_dofs,
               const Dense &coarse)
    {
      const Dense weights = least_squares(fine, coarse);
      for (unsigned int i = 0; i < fine_dofs.size(); ++i)
        lines.emplace_back(fine_dofs[i],
                           line_of(coarse_dofs, [&](auto j) { return weights(i, j); }));

      Dense misfit(coarse_dofs.size(), coarse_dofs.size());
      add_residual_products(fine, coarse, misfit);
      const double size = std::inner_product(
        coarse.entries.begin(), coarse.entries.end(), coarse.entries.begin(), 0.);
      const std::vector<double> squares = diagonalize(misfit);
      for (unsigned int k = 0; k < squares.size(); ++k)
        if (squares[k] > rounding * size)
          conditions.push_back(line_of(coarse_dofs, [&](auto j) { return misfit(j, k); }));
    }

    /** Each fine DoF on the face, in terms of the coarse ones. */
    std::vector<std::pair<unsigned int, Line>> lines;

    /** Sums of coarse DoFs that must be 0, where the coarse cell has the higher degree. */
    std::vector<Line> conditions;

  private:
    /** Far above the fit's rounding, and far below any weight of the degrees in use. */
    static constexpr double rounding = 1e-11;

    template <typename WeightOf>
    static Line
    line_of(const std::vector<unsigned int> &dofs, const WeightOf &weight_of)
    {
      Line line;
      for (unsigned int j = 0; j < dofs.size(); ++j)
        if (const double weight = weight_of(j); std::abs(weight) > rounding)
          line.emplace_back(
            dofs[j], std::abs(std::abs(weight) - 1) < rounding ? std::copysign(1, weight) : weight);
      return line;
    }
  };

  /** Whether its values on a face are all that must agree, and the reference cell tells them. */
  template <int dim>
  bool
  has_plain_traces(const FiniteElement<dim> &fe)
  {
    return fe.n_components() == 1 && (fe.conforms(FiniteElementData<dim>::H1) ||
                                      dynamic_cast<const FE_Q_DG0<dim> *>(&fe) != nullptr);
  }

  /** Of a grid with @p n points a side, which a triangle has collapsed. */
  template <int dim>
  Vec3
  point_on_face(const bool is_simplex,
                const unsigned int face,
                unsigned int index,
                const unsigned int n)
  {
    const auto next_share = [&] { return std::exchange(index, index / n) % n / (n - 1.); };
    Vec3 point{};
    if (!is_simplex)
      {
        for (unsigned int d = 0; d < dim; ++d)
          point[d] = d == face / 2 ? face % 2 : next_share();
        return point;
      }
    const VertexOrder vertex = vertices_from(dim, static_cast<int>(face));
    Barycentric shares{};
    shares[vertex[0]] = 1;
    for (unsigned int i = 1; i < dim; ++i)
      shares[vertex[0]] -= shares[vertex[i]] = shares[vertex[0]] * next_share();
    return reference_point_of(shares);
  }

  /** For elements with plain traces. The fine cell's comes first in each pair. */
  template <int dim>
  FaceTraces
  plain_traces(const std::array<const FiniteElement<dim> *, 2> &elements,
               const std::array<unsigned int, 2> &faces,
               const FaceMap &map)
  {
    const unsigned int n = 2 * std::max(elements[0]->degree, elements[1]->degree) + 1;
    std::array<std::vector<unsigned int>, 2> dofs;
    std::array<Dense, 2> samples;
    for (unsigned int side = 0; side < 2; ++side)
      {
        const FiniteElement<dim> &fe = *elements[side];
        samples[side] = Dense(Utilities::pow(n, dim - 1), fe.n_dofs_per_face(faces[side]));
        for (unsigned int i = 0; i < samples[side].n_columns; ++i)
          {
            dofs[side].push_back(fe.face_to_cell_index(i, faces[side]));
            for (unsigned int q = 0; q < samples[side].n_rows; ++q)
              {
                const Vec3 point = point_on_face<dim>(is_simplex(*elements[0]), faces[0], q, n);
                samples[side](q, i) = fe.shape_value(
                  dofs[side][i], point_at<dim>((side == 0 ? point : map(point)).data()));
              }
          }
      }
    return {dofs[0], samples[0], dofs[1], samples[1]};
  }

  /**
   * For elements that depend on the real cell: the normal or the tangential part of a vector, or a
   * function that lives on faces.
   *
   * @param turn Takes the coarse cell's vectors to the fine one's.
   */
  template <int dim>
  FaceTraces
  real_traces(const InterfaceValues<dim> &values,
              const std::array<const ElementPart<dim> *, 2> &parts,
              const Tensor<2, dim> &turn)
  {
    using Space = FiniteElementData<dim>;
    const FiniteElement<dim> &base = *parts[0]->base;
    const unsigned int n_components = base.n_components();
    const RegionValues<dim> &fine = values.get_fe_face_values(0);
    const auto trace = [&](const unsigned int side, const unsigned int i, const unsigned int q) {
      Tensor<1, dim> value;
      for (unsigned int c = 0; c < n_components; ++c)
        value[c] = values.get_fe_face_values(side).shape_value_component(
          parts[side]->dofs[i], q, parts[side]->first_component + c);
      if (n_components == 1)
        return value;
      value = side == 0 ? value : turn * value;
      const Tensor<1, dim> normal_part = (value * fine.normal_vector(q)) * fine.normal_vector(q);
      return base.conforms(Space::H1)     ? value
             : base.conforms(Space::Hdiv) ? normal_part
                                          : value - normal_part;
    };

    std::array<std::vector<unsigned int>, 2> dofs;
    std::array<Dense, 2> samples;
    for (unsigned int side = 0; side < 2; ++side)
      {
        Dense all(fine.n_quadrature_points * dim, parts[side]->dofs.size());
        std::vector<double> sizes(all.n_columns);
        for (unsigned int i = 0; i < all.n_columns; ++i)
          for (const unsigned int q : fine.quadrature_point_indices())
            {
              const Tensor<1, dim> value = trace(side, i, q);
              sizes[i] = std::max(sizes[i], value.norm());
              for (unsigned int d = 0; d < dim; ++d)
                all(q * dim + d, i) = value[d];
            }
        samples[side].n_rows = all.n_rows;
        for (unsigned int i = 0; i < all.n_columns; ++i)
          if (sizes[i] > 1e-9 * *std::max_element(sizes.begin(), sizes.end()))
            {
              dofs[side].push_back(i);
              samples[side].entries.insert(
                samples[side].entries.end(), &all(0, i), &all(0, i) + all.n_rows);
            }
        samples[side].n_columns = dofs[side].size();
      }
    return {dofs[0], samples[0], dofs[1], samples[1]};
  }
} // namespace CutMap::internal

#endif
