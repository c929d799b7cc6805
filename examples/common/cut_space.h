#ifndef CUTMAP_EXAMPLES_CUT_SPACE_H
#define CUTMAP_EXAMPLES_CUT_SPACE_H

#include <deal.II/base/function.h>
#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/full_matrix.h>

#include <cutmap/fe_interface_values.h>
#include <cutmap/fe_values.h>

namespace Tutorial
{
  using namespace dealii;
  using CutMap::Region;
  using CutMap::Sign;

  // Continuous elements on the cells that hold a part of a region, and FE_Nothing on all others.
  // It works on adaptive and distributed meshes too.
  template <int dim>
  class CutSpace
  {
  public:
    using Cell = typename DoFHandler<dim>::active_cell_iterator;

    CutSpace(const CutMap::MeshClassifier<dim> &classifier,
             Region region,
             const unsigned int degree,
             const unsigned int n_components = 1,
             MPI_Comm communicator = MPI_COMM_SELF)
      : degree(degree)
      , communicator(communicator)
      , dof_handler(classifier.get_triangulation())
      , classifier(classifier)
      , region(std::move(region))
      , elements(FESystem<dim>(FE_Q<dim>(degree), n_components),
                 FESystem<dim>(FE_Nothing<dim>(), n_components))
    {
      for (const Cell &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned())
          {
            const bool outside = location(cell) == CutMap::Location::outside;
            cell->set_active_fe_index(outside ? 1 : 0);
            if (!outside)
              cells.push_back(cell);
          }
      dof_handler.distribute_dofs(elements);

      relevant_dofs = DoFTools::extract_locally_relevant_dofs(dof_handler);
      reinit(constraints);
      DoFTools::make_hanging_node_constraints(dof_handler, constraints);
      // The ghost penalty reaches the far side of ghost cells, whose hanging nodes only their
      // owners know of.
      if (Utilities::MPI::job_supports_mpi())
        constraints.make_consistent_in_parallel(
          dof_handler.locally_owned_dofs(), relevant_dofs, communicator);
      constraints.close();
    }

    // Makes a CutMap::FEValues, FEFaceValues or FEInterfaceValues for this space.
    template <typename Values = CutMap::FEValues<dim>>
    Values
    make_values(const unsigned int n_points,
                const UpdateFlags flags = update_values | update_gradients,
                const CutMap::Options &options = {}) const
    {
      return {classifier.get_level_sets().get_mapping(),
              elements,
              QGauss<1>(n_points),
              flags | update_quadrature_points | update_normal_vectors | update_JxW_values,
              classifier,
              options};
    }

    // Moves the values to each face that a local cell shares with another cell of the space, if
    // `wanted(cell, neighbor)`, and calls `visit(cell)`. A coarse cell is visited once a subface.
    template <typename Wanted, typename Visit>
    void
    for_each_inner_face(CutMap::FEInterfaceValues<dim> &values,
                        const Wanted &wanted,
                        const Visit &visit) const
    {
      const unsigned int whole = numbers::invalid_unsigned_int;
      for (const Cell &cell : cells)
        for (const unsigned int face : cell->face_indices())
          {
            const auto meet = [&](const unsigned int subface,
                                  const Cell &neighbor,
                                  const std::pair<unsigned int, unsigned int> &seen_from_there) {
              if (neighbor->active_fe_index() != 0 || !wanted(cell, neighbor))
                return;
              values.reinit(
                cell, face, subface, neighbor, seen_from_there.first, seen_from_there.second);
              visit(cell);
            };
            if (cell->at_boundary(face))
              continue;
            const unsigned int other = cell->neighbor_face_no(face);
            if (cell->neighbor_is_coarser(face))
              meet(whole, cell->neighbor(face), cell->neighbor_of_coarser_neighbor(face));
            else if (!cell->face(face)->has_children())
              meet(whole, cell->neighbor(face), {other, whole});
            else
              for (unsigned int subface = 0; subface < cell->face(face)->n_children(); ++subface)
                meet(subface, cell->neighbor_child_on_subface(face, subface), {other, whole});
          }
    }

    // Couples the DoFs of each cell, and those across each face with a ghost penalty.
    template <typename Pattern>
    void
    add_couplings(Pattern &pattern) const
    {
      for (const Cell &cell : cells)
        constraints.add_entries_local_to_global(dof_indices(cell), pattern, false);
      for_each_penalized_face(1, update_default, [&](const auto &values, double) {
        constraints.add_entries_local_to_global(values.get_interface_dof_indices(), pattern, false);
      });
    }

    // A cell may hold only a sliver of the region, and then the equation hardly determines its
    // DoFs. The ghost penalty ties them to the neighbours': on the whole of each face of a cut
    // cell, it penalises the jumps of the normal derivatives of order k = 1 to p, with the weight
    // `factor * h^(2k-1) / k!^2`. A smooth solution has no such jumps, so the order is kept.
    template <typename Matrix>
    void
    add_ghost_penalty(const double factor, Matrix &matrix) const
    {
      AssertThrow(degree <= 3, ExcMessage("deal.II has no derivatives beyond the third."));
      const UpdateFlags flags = update_gradients | (degree > 1 ? update_hessians : update_default) |
                                (degree > 2 ? update_3rd_derivatives : update_default);
      FullMatrix<double> jumps;
      FullMatrix<double> local;
      for_each_penalized_face(degree + 1, flags, [&](const auto &values, const double h) {
        // A row for each node, order and component, so that the penalty is jumps^T * jumps.
        const unsigned int n_components = elements.n_components();
        const unsigned int n_dofs = values.n_current_interface_dofs();
        jumps.reinit(values.n_quadrature_points * degree * n_components, n_dofs);
        unsigned int row = 0;
        for (const unsigned int q : values.quadrature_point_indices())
          for (unsigned int c = 0; c < n_components; ++c, row += degree)
            for (const unsigned int i : values.dof_indices())
              {
                const Tensor<1, dim> n = h * values.normal_vector(q);
                const double weight = std::sqrt(factor / h * values.JxW(q));
                jumps(row, i) = weight * (values.jump_in_shape_gradients(i, q, c) * n);
                if (degree > 1)
                  jumps(row + 1, i) = weight / 2 * (values.jump_in_shape_hessians(i, q, c) * n * n);
                if (degree > 2)
                  jumps(row + 2, i) =
                    weight / 6 * (values.jump_in_shape_3rd_derivatives(i, q, c) * n * n * n);
              }
        local.reinit(n_dofs, n_dofs);
        jumps.Tmmult(local, jumps);
        constraints.distribute_local_to_global(local, values.get_interface_dof_indices(), matrix);
      });
    }

    // Calls `assemble(cell, cell_matrix, cell_rhs)` on each local cell and adds up the results.
    template <typename Matrix, typename VectorType, typename Assemble>
    void
    add_cell_terms(Matrix &matrix, VectorType &rhs, const Assemble &assemble) const
    {
      const unsigned int n_dofs = elements[0].n_dofs_per_cell();
      FullMatrix<double> cell_matrix(n_dofs, n_dofs);
      Vector<double> cell_rhs(n_dofs);
      for (const Cell &cell : cells)
        {
          cell_matrix = 0;
          cell_rhs = 0;
          assemble(cell, cell_matrix, cell_rhs);
          constraints.distribute_local_to_global(
            cell_matrix, cell_rhs, dof_indices(cell), matrix, rhs);
        }
    }

    // The L2 norm of the error on the region, and not on the rest of the cells.
    template <typename VectorType>
    double
    l2_error(const VectorType &solution, const Function<dim> &exact) const
    {
      auto fe_values = make_values(degree + 2, update_values);
      std::vector<Vector<double>> found;
      double sum = 0;
      for (const Cell &cell : cells)
        {
          fe_values.reinit(cell);
          const auto *values = region.codimension() == 0 ? fe_values.get_volume_values(region)
                                                         : fe_values.get_surface_values(region);
          if (values == nullptr)
            continue;
          values->get_function_values(solution, found);
          for (const unsigned int q : values->quadrature_point_indices())
            for (unsigned int c = 0; c < exact.n_components; ++c)
              sum += std::pow(found[q][c] - exact.value(values->quadrature_point(q), c), 2) *
                     values->JxW(q);
        }
      return std::sqrt(Utilities::MPI::sum(sum, communicator));
    }

    const unsigned int degree;
    MPI_Comm communicator;
    DoFHandler<dim> dof_handler;
    IndexSet relevant_dofs;
    AffineConstraints<double> constraints;

    // The locally owned cells that have DoFs.
    std::vector<Cell> cells;

  private:
    // From deal.II 9.6 on, constraints want to know the owned DoFs too.
    template <typename Constraints>
    void
    reinit(Constraints &target) const
    {
      if constexpr (std::is_constructible_v<Constraints, IndexSet, IndexSet>)
        target.reinit(dof_handler.locally_owned_dofs(), relevant_dofs);
      else
        target.reinit(relevant_dofs);
    }

    CutMap::Location
    location(const Cell &cell) const
    {
      return classifier.location(cell, region);
    }

    static std::vector<types::global_dof_index>
    dof_indices(const Cell &cell)
    {
      std::vector<types::global_dof_index> indices(cell->get_fe().n_dofs_per_cell());
      cell->get_dof_indices(indices);
      return indices;
    }

    // Calls `visit(values, h)` once for each face of a cut cell, on one rank.
    template <typename Visit>
    void
    for_each_penalized_face(const unsigned int n_points,
                            const UpdateFlags flags,
                            const Visit &visit) const
    {
      const Region everywhere(std::vector<Sign>(region.n_level_sets(), Sign::any));
      auto faces = make_values<CutMap::FEInterfaceValues<dim>>(n_points, flags);
      for_each_inner_face(
        faces,
        [&](const Cell &cell, const Cell &neighbor) {
          return cell->id() < neighbor->id() &&
                 (location(cell) == CutMap::Location::intersected ||
                  location(neighbor) == CutMap::Location::intersected);
        },
        [&](const Cell &cell) {
          visit(*faces.get_volume_values(everywhere), cell->minimum_vertex_distance());
        });
    }

    const CutMap::MeshClassifier<dim> &classifier;
    const Region region;
    const hp::FECollection<dim> elements;
  };
} // namespace Tutorial

#endif
