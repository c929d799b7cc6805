#include <cutmap/multigrid.h>

#include <solver/operator/component_layout.h>
#include <solver/operator/linear_level.h>
#include <solver/operator/operator_data.h>
#include <solver/operator/smoother_patches.h>

namespace CutMap
{
  using namespace internal;

  namespace
  {
    /** Removes the entries off the diagonal in the other columns. @p kept is for the owned ones. */
    void
    keep_columns(SparseRows &matrix, const Halo &halo, const std::vector<bool> &kept)
    {
      std::vector<double> is_kept(halo.size());
      std::copy(kept.begin(), kept.end(), is_kept.begin());
      halo.fetch(is_kept.data());
      if (std::count(is_kept.begin(), is_kept.end(), 0) > 0)
        matrix.keep_if([&](const unsigned int row, const unsigned int column, double) {
          return column == row || is_kept[column] != 0;
        });
    }
  } // namespace

  template <int dim>
  class Multigrid<dim>::Implementation
  {
  public:
    Implementation(const SpaceData<dim> &space, const ComponentMask &components)
      : space(space)
      , components(components)
    {
      require_scalar_parts(space.elements, "Multigrid");
      space.check_mask(components);
    }

    /** Forgets the old cycle. Returns which of the owned DoFs are selected. */
    std::vector<bool>
    start(const SolverMesh<dim> &mesh, const DofNumbering &numbering)
    {
      hierarchy.reset();
      first_entry = 0;
      owned_dofs = numbering.owned_dofs();
      std::vector<bool> is_selected(numbering.n_owned);
      for (unsigned int cell = 0; cell < mesh.cells.size(); ++cell)
        for (const ElementPart<dim> &part :
             space.elements.parts[mesh.cells[cell]->active_fe_index()])
          for (const unsigned int i : part.dofs)
            if (const unsigned int dof = mesh.dofs[cell].first[i]; dof < is_selected.size())
              is_selected[dof] = components[part.first_component];
      return is_selected;
    }

    /**
     * If the matrix is the selected block alone, makes the vectors so too. Returns its first DoF.
     */
    DofIndex
    narrow_to_block(const DofIndex n_rows, const std::vector<bool> &is_selected)
    {
      std::vector<DofIndex> dofs;
      for (unsigned int i = 0; i < is_selected.size(); ++i)
        if (is_selected[i])
          dofs.push_back(owned_dofs.indices[i]);
      MPI_Comm communicator = communicator_of(space.dof_handler);
      const DofIndex first =
        least_of_all(dofs.empty() ? numbers::invalid_dof_index : dofs.front(), communicator);
      if (n_rows == owned_dofs.size ||
          make_team(communicator)->sum(static_cast<double>(dofs.size())) !=
            static_cast<double>(n_rows) ||
          on_any_rank(!dofs.empty() && dofs.back() - first >= n_rows, communicator))
        return 0;
      first_entry = std::find(is_selected.begin(), is_selected.end(), true) - is_selected.begin();
      for (DofIndex &dof : dofs)
        dof -= first;
      owned_dofs = {n_rows, std::move(dofs)};
      return first;
    }

    /** @p is_free need not yet know of zeros on the diagonal. */
    void
    finish(std::optional<SolverMesh<dim>> &mesh,
           std::shared_ptr<RankMatrix> matrix,
           const std::vector<bool> &is_selected,
           std::vector<bool> is_free)
    {
      FineLevel fine{std::move(matrix), {}, std::move(is_free), {}, degree()};
      fine.diagonal = fine.matrix->diagonal();
      check_diagonal(fine, is_selected);

      LinearLevel linear = LinearLevelMaker<dim>(*mesh, fine.is_free, components).make();
      fine.patches = find_star_patches(*mesh, fine.is_free);
      mesh.reset();
      hierarchy.emplace(std::move(fine), std::move(linear));
      space_version = space.version;
    }

    const Implementation &
    current() const
    {
      if (!hierarchy)
        throw InvalidInput("Multigrid is not set up; call its initialize() first");
      if (space.current().version != space_version)
        throw InvalidInput(
          "Multigrid is older than its space; call initialize() with the new matrix");
      return *this;
    }

    const SpaceData<dim> &space;
    std::optional<Hierarchy> hierarchy;

    /** The vectors' entries, and where they start among the space's owned DoFs. */
    OwnedDofs owned_dofs;
    std::size_t first_entry = 0;

  private:
    /** Of the selected components. */
    unsigned int
    degree() const
    {
      unsigned int result = 0;
      for (const auto &parts : space.elements.parts)
        for (const ElementPart<dim> &part : parts)
          result = std::max(result, components[part.first_component] ? part.base->degree : 0);
      return result;
    }

    /** Leaves out the DoFs that are not selected, and those whose row is empty. */
    static void
    check_diagonal(FineLevel &fine, const std::vector<bool> &is_selected)
    {
      const Halo &halo = fine.matrix->halo;
      bool is_finite = true;
      bool has_negative = false;
      std::vector<unsigned int> zeros;
      for (unsigned int i = 0; i < is_selected.size(); ++i)
        {
          double &entry = fine.diagonal[i];
          if (is_selected[i] && entry == 0)
            zeros.push_back(i);
          entry = is_selected[i] ? entry : 0;
          is_finite &= std::isfinite(entry);
          has_negative |= entry < 0;
          fine.is_free[i] = fine.is_free[i] && entry > 0;
        }
      if (halo.team->any(!is_finite))
        throw InvalidInput("the matrix has an entry that is not finite");
      refuse_indefinite_if(has_negative, *halo.team);
      if (!halo.team->any(!zeros.empty()))
        return;

      // A positive matrix with a 0 on its diagonal has nothing else in that row.
      std::vector<double> source(halo.size());
      std::vector<double> image(halo.size());
      for (unsigned int i = 0; i < is_selected.size(); ++i)
        source[i] = is_selected[i] ? scrambled(halo.global(i)) : 0;
      fine.matrix->multiply(source.data(), image.data());
      refuse_indefinite_if(
        std::any_of(zeros.begin(), zeros.end(), [&](const auto i) { return image[i] != 0; }),
        *halo.team);
    }

    const ComponentMask components;
    std::uint64_t space_version = 0;
  };

  template <int dim>
  Multigrid<dim>::Multigrid(const CutSpace<dim> &space, const ComponentMask &components)
    : implementation(std::make_unique<Implementation>(SpaceData<dim>::of(space), components))
  {
  }

  template <int dim>
  Multigrid<dim>::~Multigrid() = default;

  template <int dim>
  void
  Multigrid<dim>::read_matrix(const DofIndex n_rows,
                              const DofIndex n_columns,
                              const std::size_t n_entries,
                              const RowReader &read_row)
  {
    Implementation &self = *implementation;
    const DoFHandler<dim> &dof_handler = self.space.current().dof_handler;
    std::optional<SolverMesh<dim>> mesh(self.space);
    DofNumbering numbering(dof_handler.locally_owned_dofs(), communicator_of(dof_handler));
    const std::vector<bool> is_selected = self.start(*mesh, numbering);
    const DofIndex first = self.narrow_to_block(n_rows, is_selected);
    check_size("matrix", n_rows, n_columns, self.owned_dofs.size);

    SparseRows rows;
    const double share = numbering.n_owned / std::max<double>(dof_handler.n_dofs(), 1);
    rows.columns.reserve(static_cast<std::size_t>(1.2 * share * static_cast<double>(n_entries)));
    rows.values.reserve(rows.columns.capacity());
    fail_together(*numbering.team, [&] {
      std::vector<DofIndex> columns;
      std::vector<double> values;
      for (unsigned int i = 0; i < numbering.n_owned; rows.end_row(), ++i)
        if (is_selected[i])
          {
            if (!read_row(numbering.dof(i) - first, columns, values))
              throw InvalidInput(
                "the matrix is not compressed, or not distributed like the space's DoFs");
            for (DofIndex &column : columns)
              column = numbering.include(first + column);
            rows.columns.insert(rows.columns.end(), columns.begin(), columns.end());
            rows.values.insert(rows.values.end(), values.begin(), values.end());
          }
    });

    Halo halo = numbering.make_halo();
    keep_columns(rows, halo, is_selected);
    std::vector<bool> is_free(numbering.n_owned);
    for (unsigned int i = 0; i < numbering.n_owned; ++i)
      is_free[i] = rows.starts[i + 1] - rows.starts[i] > 1;
    // MatrixTools::apply_boundary_values() leaves the columns of a parallel matrix.
    keep_columns(rows, halo, is_free);
    self.finish(mesh,
                std::make_shared<AssembledMatrix>(std::move(rows), std::move(halo)),
                is_selected,
                std::move(is_free));
  }

  template <int dim>
  void
  Multigrid<dim>::initialize(const CutOperator<dim> &form)
  {
    Implementation &self = *implementation;
    const OperatorData<dim> &data = OperatorData<dim>::of(form).current();
    if (&data.space != &self.space)
      throw InvalidInput("the operator belongs to another space than this Multigrid");
    const DoFHandler<dim> &dof_handler = self.space.dof_handler;
    std::optional<SolverMesh<dim>> mesh(self.space);
    const std::vector<bool> is_selected =
      self.start(*mesh, {dof_handler.locally_owned_dofs(), communicator_of(dof_handler)});
    std::vector<bool> is_free = is_selected;
    for (const unsigned int i : data.matrix->constraints.unknowns)
      if (i < is_free.size())
        is_free[i] = false;
    self.finish(mesh, data.matrix, is_selected, std::move(is_free));
  }

  template <int dim>
  DofIndex
  Multigrid<dim>::n_null_modes() const
  {
    return implementation->current().hierarchy->n_null_modes;
  }

  template <int dim>
  std::size_t
  Multigrid<dim>::memory_consumption() const
  {
    const Implementation &self = *implementation;
    return bytes_in(self.owned_dofs.indices) +
           (self.hierarchy ? self.hierarchy->memory_consumption() : 0);
  }

  template <int dim>
  const OwnedDofs &
  Multigrid<dim>::owned_dofs() const
  {
    return implementation->current().owned_dofs;
  }

  template <int dim>
  double *
  Multigrid<dim>::input() const
  {
    return implementation->current().hierarchy->input() + implementation->first_entry;
  }

  template <int dim>
  const double *
  Multigrid<dim>::cycle() const
  {
    return implementation->current().hierarchy->cycle() + implementation->first_entry;
  }

  template <int dim>
  const double *
  Multigrid<dim>::project() const
  {
    return implementation->current().hierarchy->remove_null_space() + implementation->first_entry;
  }

  template class Multigrid<1>;
  template class Multigrid<2>;
  template class Multigrid<3>;
} // namespace CutMap
