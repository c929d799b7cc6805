#include <cutmap/cut_operator.h>

#include <deal_ii/mesh/sign_table.h>
#include <solver/operator/cell_forms.h>
#include <solver/operator/operator_data.h>
#include <solver/penalty/penalty_terms.h>
#include <solver/space/dof_exchange.h>

namespace CutMap
{
  using namespace internal;

  namespace
  {
    /** For all DoFs of the numbering, which gains their masters. */
    template <int dim>
    LocalConstraints
    localize(const AffineConstraints<double> &constraints,
             const DoFHandler<dim> &dof_handler,
             DofNumbering &numbering)
    {
      std::vector<DofIndex> dofs(numbering.size());
      for (unsigned int i = 0; i < dofs.size(); ++i)
        dofs[i] = numbering.dof(i);
      LocalConstraints result;
      for (const auto &[dof, state] : find_constrained(
             dofs, constraints, dof_handler.locally_owned_dofs(), communicator_of(dof_handler)))
        {
          result.unknowns.push_back(numbering[dof]);
          result.offsets.push_back(state.offset);
          for (const auto &[master, weight] : state.masters)
            result.weights.append(numbering.include(master), weight);
          result.weights.end_row();
        }
      return result;
    }

    template <int dim>
    void
    check_boundary_ids(const SpaceData<dim> &space, const std::vector<FormTerm<dim>> &terms)
    {
      for (const FormTerm<dim> &term : terms)
        if (term.boundary)
          space.check_boundary_id(*term.boundary);
    }
  } // namespace

  namespace internal
  {
    template <int dim>
    OperatorData<dim>::OperatorData(const SpaceData<dim> &space,
                                    const Quadrature<1> &quadrature,
                                    const Options &options)
      : space(space)
      , quadrature(quadrature)
      , options(options)
    {
      require_scalar_parts(space.elements, "CutOperator");
      const unsigned int degree = space.elements.collection.max_degree();
      if (quadrature.size() <= degree)
        throw InvalidInput("elements of degree " + std::to_string(degree) + " need a rule of " +
                           std::to_string(degree + 1) + " points or more");
      // A kernel has as many points as polynomials, and so does not serve a lower degree.
      for (const auto &parts : space.elements.parts)
        if (ComponentLayout<dim> &layout = layouts.emplace_back(parts); layout.degree < degree)
          layout.kernel.reset();
    }

    template <int dim>
    std::size_t
    OperatorData<dim>::chunk_size() const
    {
      // Enough chunks for all threads, and enough cells in each to fill the lanes.
      return std::clamp<std::size_t>(space.cells.size() / 16, 64, 512);
    }

    template <int dim>
    template <typename Work>
    std::size_t
    OperatorData<dim>::for_each_chunk(const Work &work) const
    {
      const Team &team = *numbering->team;
      std::vector<std::unique_ptr<CellForms<dim>>> forms(team.n_threads);
      fail_together(team, [&] {
        team.split(space.cells.size(), chunk_size(), [&](auto begin, auto end, auto thread) {
          if (!forms[thread])
            forms[thread] = std::make_unique<CellForms<dim>>(space, layouts, quadrature, options);
          work(*forms[thread], begin / chunk_size(), begin, end);
        });
      });
      std::size_t n_fallbacks = 0;
      for (const auto &of_thread : forms)
        n_fallbacks += of_thread ? of_thread->n_fallback_cells() : 0;
      return n_fallbacks;
    }

    template <int dim>
    std::vector<unsigned int>
    OperatorData<dim>::local_dofs(const typename CutSpace<dim>::Cell &cell) const
    {
      std::vector<DofIndex> dofs;
      read_dofs(cell, dofs);
      std::vector<unsigned int> indices = layouts[cell->active_fe_index()].order;
      for (unsigned int &index : indices)
        index = (*numbering)[dofs[index]];
      return indices;
    }

    template <int dim>
    void
    OperatorData<dim>::add_cells(std::vector<std::unique_ptr<ElementGroup>> &groups)
    {
      const Triangulation<dim> &mesh = space.classifier.get_triangulation();
      std::vector<bool> touches_layer(mesh.n_vertices());
      for (const auto &cell : mesh.active_cell_iterators())
        if (space.is_in_layer(cell))
          for (const unsigned int v : cell->vertex_indices())
            touches_layer[cell->vertex_index(v)] = true;

      std::vector<typename CellForms<dim>::Groups> of_chunk(space.cells.size() / chunk_size() + 1);
      n_fallback_cells = for_each_chunk([&](auto &forms, auto chunk, auto begin, auto end) {
        for (std::size_t i = begin; i < end; ++i)
          {
            const auto &cell = space.cells[i];
            bool needs_rows = false;
            for (const unsigned int v : cell->vertex_indices())
              needs_rows |= touches_layer[cell->vertex_index(v)];
            forms.add_matrix(cell, terms, local_dofs(cell), needs_rows);
          }
        of_chunk[chunk] = forms.take_groups();
        for (const auto &group : of_chunk[chunk])
          group->trim();
      });
      for (auto &more : of_chunk)
        std::move(more.begin(), more.end(), std::back_inserter(groups));
    }

    template <int dim>
    void
    OperatorData<dim>::add_faces(const Penalty &given,
                                 std::vector<std::unique_ptr<ElementGroup>> &groups)
    {
      PenaltyTerms<dim> penalty(space, given.scales, given.face_weight);
      penalty.factor_matrices();
      for (FaceGroup &faces : penalty.groups)
        {
          const auto shared = std::make_shared<const FaceOperator>(std::move(faces.face_operator));
          // Smaller groups can go to different threads.
          constexpr std::size_t most_faces = 128;
          std::unique_ptr<SharedMatrix> group;
          for (const FaceTerm &term : faces.terms)
            {
              if (!group)
                group = std::make_unique<SharedMatrix>(shared, faces.n_dofs[0]);
              std::vector<unsigned int> dofs;
              for (unsigned int side = 0; side < 2; ++side)
                for (unsigned int i = 0; i < faces.n_dofs[side]; ++i)
                  dofs.push_back(
                    numbering->include(penalty.dofs[penalty.indices[term.starts[side] + i]]));
              group->append(dofs, term.weight);
              if (group->size() == most_faces || &term == &faces.terms.back())
                groups.push_back(std::exchange(group, nullptr));
            }
        }
    }

    template <int dim>
    void
    OperatorData<dim>::reinit(const AffineConstraints<double> &constraints)
    {
      const DoFHandler<dim> &dof_handler = space.current().dof_handler;
      matrix.reset();
      n_load_fallbacks = 0;
      space.check_included_in(constraints);
      check_boundary_ids(space, terms);
      numbering.emplace(dof_handler.locally_owned_dofs(), communicator_of(dof_handler));
      std::vector<DofIndex> dofs;
      if (numbering->team->n_ranks > 1)
        for (const auto &cell : space.cells)
          for (const DofIndex dof : read_dofs(cell, dofs))
            numbering->include(dof);

      std::vector<std::unique_ptr<ElementGroup>> groups;
      add_cells(groups);
      fail_together(*numbering->team, [&] {
        for (const Penalty &penalty : penalties)
          add_faces(penalty, groups);
      });
      LocalConstraints local = localize(constraints, dof_handler, *numbering);
      Halo halo = numbering->make_halo();

      source.assign(halo.size(), 0);
      result.assign(halo.size(), 0);
      owned_dofs = numbering->owned_dofs();
      space_version = space.version;
      matrix = std::make_shared<ElementSum>(std::move(halo), std::move(groups), std::move(local));
    }

    template <int dim>
    const OperatorData<dim> &
    OperatorData<dim>::current() const
    {
      if (!matrix)
        throw InvalidInput("the operator is not set up; call its reinit() after adding the terms");
      if (space.current().version != space_version)
        throw InvalidInput(
          "the operator is older than its space; call its reinit() after the space's");
      return *this;
    }

    template <int dim>
    std::vector<double>
    OperatorData<dim>::owned_load() const
    {
      check_boundary_ids(space, loads);
      std::vector<SparseRows> of_chunk(space.cells.size() / chunk_size() + 1);
      n_load_fallbacks = for_each_chunk([&](auto &forms, auto chunk, auto begin, auto end) {
        for (std::size_t i = begin; i < end; ++i)
          if (const std::vector<double> load = forms.load(space.cells[i], loads); !load.empty())
            {
              const std::vector<unsigned int> dofs = local_dofs(space.cells[i]);
              for (unsigned int k = 0; k < dofs.size(); ++k)
                of_chunk[chunk].append(dofs[k], load[k]);
            }
      });
      std::vector<double> load(matrix->halo.size());
      for (const SparseRows &entries : of_chunk)
        for (std::size_t k = 0; k < entries.values.size(); ++k)
          load[entries.columns[k]] += entries.values[k];
      matrix->constrain_load(load);
      return load;
    }

    template class OperatorData<1>;
    template class OperatorData<2>;
    template class OperatorData<3>;
  } // namespace internal

  namespace
  {
    template <int dim>
    FormTerm<dim>
    checked_term(const Region &region,
                 const std::optional<types::boundary_id> id,
                 const typename CutOperator<dim>::Term &term)
    {
      if (!term)
        throw InvalidInput("the term is an empty function");
      if (region.codimension() + (id ? 1 : 0) > dim)
        throw InvalidInput("the term's region has more zeros than there are dimensions");
      return {region, id, term};
    }
  } // namespace

  template <int dim>
  CutOperator<dim>::CutOperator(const CutSpace<dim> &space,
                                const Quadrature<1> &quadrature,
                                const Options &options)
    : data(std::make_unique<OperatorData<dim>>(SpaceData<dim>::of(space), quadrature, options))
  {
  }

  template <int dim>
  CutOperator<dim>::~CutOperator() = default;

  template <int dim>
  void
  CutOperator<dim>::add_term(const Region &region, const Term &term)
  {
    data->terms.push_back(checked_term<dim>(region, {}, term));
    data->matrix.reset();
  }

  template <int dim>
  void
  CutOperator<dim>::add_term(const Region &region, const types::boundary_id id, const Term &term)
  {
    data->terms.push_back(checked_term<dim>(region, id, term));
    data->matrix.reset();
  }

  template <int dim>
  void
  CutOperator<dim>::add_load(const Region &region, const Term &term)
  {
    data->loads.push_back(checked_term<dim>(region, {}, term));
  }

  template <int dim>
  void
  CutOperator<dim>::add_load(const Region &region, const types::boundary_id id, const Term &term)
  {
    data->loads.push_back(checked_term<dim>(region, id, term));
  }

  template <int dim>
  void
  CutOperator<dim>::add_ghost_penalty(const double factor,
                                      const std::vector<PenaltyScale> &scales,
                                      const FaceWeight<dim> &face_weight)
  {
    check_penalty_factor(factor);
    data->penalties.push_back({scale_of_each_component(data->space, scales), face_weight});
    for (PenaltyScale &scale : data->penalties.back().scales)
      {
        scale.weight *= factor;
        scale.normal_weight *= factor;
      }
    data->matrix.reset();
  }

  template <int dim>
  void
  CutOperator<dim>::reinit()
  {
    data->reinit(data->space.current().constraints);
  }

  template <int dim>
  void
  CutOperator<dim>::reinit(const Constraints &constraints)
  {
    data->reinit(constraints);
  }

  template <int dim>
  DofIndex
  CutOperator<dim>::m() const
  {
    return owned_dofs().size;
  }

  template <int dim>
  DofIndex
  CutOperator<dim>::n() const
  {
    return m();
  }

  template <int dim>
  std::size_t
  CutOperator<dim>::n_fallback_cells() const
  {
    return std::max(data->n_fallback_cells, data->n_load_fallbacks);
  }

  template <int dim>
  std::size_t
  CutOperator<dim>::memory_consumption() const
  {
    return (data->matrix ? data->matrix->memory_consumption() : 0) +
           bytes_in(data->source, data->result, data->owned_dofs.indices);
  }

  template <int dim>
  const OwnedDofs &
  CutOperator<dim>::owned_dofs() const
  {
    return data->current().owned_dofs;
  }

  template <int dim>
  double *
  CutOperator<dim>::input() const
  {
    return data->source.data();
  }

  template <int dim>
  const double *
  CutOperator<dim>::multiply() const
  {
    data->current().matrix->multiply(data->source.data(), data->result.data());
    return data->result.data();
  }

  template <int dim>
  std::vector<double>
  CutOperator<dim>::owned_load() const
  {
    return data->current().owned_load();
  }

  template <int dim>
  MatrixRows
  CutOperator<dim>::make_rows(const bool with_zeros) const
  {
    const ElementSum &matrix = *data->current().matrix;
    const Halo &halo = matrix.halo;
    std::vector<DofIndex> dofs(halo.size());
    for (unsigned int i = 0; i < dofs.size(); ++i)
      dofs[i] = data->numbering->dof(i);

    const RankMatrix::RowCombiner combiner = matrix.combiner();
    const RowSource rows = rows_of(combiner);
    SparseSum sum(halo.size());
    const RowSink sink = [&](const auto... part) { sum.add(part...); };
    std::vector<unsigned int> ascending(halo.size());
    std::iota(ascending.begin(), ascending.end(), 0);
    std::sort(
      ascending.begin(), ascending.end(), [&](auto a, auto b) { return dofs[a] < dofs[b]; });
    MatrixRows result;
    std::vector<std::pair<DofIndex, double>> entries;
    for (const unsigned int row : ascending)
      {
        rows(row, sink);
        entries.clear();
        sum.drain([&](const unsigned int column, const double value) {
          if (with_zeros || value != 0)
            entries.emplace_back(dofs[column], value);
        });
        std::sort(
          entries.begin(), entries.end(), [](auto &a, auto &b) { return a.first < b.first; });
        for (const auto &[column, value] : entries)
          {
            result.columns.push_back(column);
            result.values.push_back(value);
          }
        result.rows.push_back(dofs[row]);
        result.starts.push_back(result.columns.size());
      }
    result.rhs.resize(result.rows.size());
    const DoFHandler<dim> &dof_handler = data->space.dof_handler;
    return with_owners(
      std::move(result), dof_handler.locally_owned_dofs(), communicator_of(dof_handler));
  }

  template <int dim>
  void
  CutOperator<dim>::check_room(const DofIndex row) const
  {
    refuse_row_without_room(
      row, communicator_of(data->space.dof_handler), "the operator's", " after each reinit()");
  }

  template class CutOperator<1>;
  template class CutOperator<2>;
  template class CutOperator<3>;
} // namespace CutMap
