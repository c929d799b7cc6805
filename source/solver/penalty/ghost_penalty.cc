#include <cutmap/ghost_penalty.h>

#include <solver/penalty/penalty_terms.h>
#include <solver/space/dof_exchange.h>
#include <solver/space/dof_numbering.h>

#include <mutex>
#include <optional>

namespace CutMap
{
  using namespace internal;

  /** What is kept from one call to the next, as long as the space stays the same. */
  template <int dim>
  class GhostPenalty<dim>::Implementation
  {
  public:
    Implementation(const SpaceData<dim> &space, const std::vector<PenaltyScale> &scales)
      : space(space)
      , scales(scale_of_each_component(space, scales))
    {
    }

    const PenaltyTerms<dim> &
    prepare_terms(const bool with_matrices)
    {
      const std::lock_guard lock(mutex);
      follow_space();
      if (with_matrices)
        terms->make_matrices();
      return *terms;
    }

    void
    prepare_products()
    {
      const std::lock_guard lock(mutex);
      follow_space();
      if (exchange)
        return;
      terms->factor_matrices();
      constrained.emplace(terms->dofs,
                          space.constraints,
                          space.dof_handler.locally_owned_dofs(),
                          communicator_of(space.dof_handler));
      exchange.emplace(constrained->masters,
                       space.dof_handler.locally_owned_dofs(),
                       communicator_of(space.dof_handler));
    }

    const SpaceData<dim> &space;
    FaceWeight<dim> face_weight;
    std::optional<PenaltyTerms<dim>> terms;

    /** For vmult(). */
    std::optional<ConstrainedDofs> constrained;
    std::optional<DofExchange> exchange;

  private:
    void
    follow_space()
    {
      if (space.current().version == version && terms)
        return;
      exchange.reset();
      version = 0;
      fail_together(*make_team(communicator_of(space.dof_handler)),
                    [&] { terms.emplace(space, scales, face_weight); });
      version = space.version;
    }

    const std::vector<PenaltyScale> scales;
    std::uint64_t version = 0;
    std::mutex mutex;
  };

  template <int dim>
  GhostPenalty<dim>::GhostPenalty(const CutSpace<dim> &space,
                                  const std::vector<PenaltyScale> &scales)
    : space(space)
    , implementation(std::make_unique<Implementation>(SpaceData<dim>::of(space), scales))
  {
  }

  template <int dim>
  GhostPenalty<dim>::~GhostPenalty() = default;

  template <int dim>
  void
  GhostPenalty<dim>::set_face_weight(const FaceWeight<dim> &weight)
  {
    implementation->face_weight = weight;
    implementation->terms.reset();
  }

  template <int dim>
  MatrixRows
  GhostPenalty<dim>::make_rows(const Constraints &constraints,
                               const double factor,
                               const Wanted wanted) const
  {
    check_penalty_factor(factor);
    const PenaltyTerms<dim> &terms = implementation->prepare_terms(wanted != Wanted::couplings);
    const DoFHandler<dim> &dof_handler = space.get_dof_handler();
    MPI_Comm communicator = communicator_of(dof_handler);
    implementation->space.check_included_in(constraints);
    const ConstrainedDofs constrained(
      terms.dofs, constraints, dof_handler.locally_owned_dofs(), communicator);
    const std::vector<double> &offsets = constrained.offsets;
    if (wanted == Wanted::matrix &&
        on_any_rank(std::any_of(offsets.begin(), offsets.end(), [](double x) { return x != 0; }),
                    communicator))
      throw InvalidInput(
        "the constraints are inhomogeneous, so add_to() needs the right-hand side");

    const unsigned int n_masters = constrained.masters.size();
    SparseRows matrix = sum_of(terms.groups, terms.indices, terms.dofs.size());
    MatrixRows result;
    result.rhs.resize(n_masters);
    if (!constrained.is_identity)
      {
        matrix = product(constrained.transposed_weights, matrix, terms.dofs.size());
        result.rhs = product(matrix, offsets);
        matrix = product(matrix, constrained.weights, n_masters);
      }

    result.rows = constrained.masters;
    result.starts = std::move(matrix.starts);
    result.values = std::move(matrix.values);
    result.columns.resize(matrix.columns.size());
    for (std::size_t k = 0; k < matrix.columns.size(); ++k)
      {
        result.columns[k] = constrained.masters[matrix.columns[k]];
        result.values[k] *= factor;
      }
    for (double &value : result.rhs)
      value *= -factor;
    return with_owners(std::move(result), dof_handler.locally_owned_dofs(), communicator);
  }

  template <int dim>
  const std::vector<DofIndex> &
  GhostPenalty<dim>::apply(const VectorReader &source,
                           const double factor,
                           std::vector<double> &values) const
  {
    check_penalty_factor(factor);
    implementation->prepare_products();
    const Implementation &self = *implementation;
    const std::vector<DofIndex> &owned = self.exchange->owned_dofs;
    values.resize(owned.size());
    if (source.size() != self.space.dof_handler.n_dofs() ||
        !source.read(make_array_view(owned), values.data()))
      throw InvalidInput("the source vector does not have the space's size and locally owned DoFs");

    std::vector<double> given = self.exchange->fetch(values);
    if (!self.constrained->is_identity)
      given = product(self.constrained->weights, given);
    std::vector<double> sums(given.size());
    for (const FaceGroup &group : self.terms->groups)
      group.face_operator.add(group.terms, self.terms->indices.data(), given.data(), sums.data());
    if (!self.constrained->is_identity)
      sums = product(self.constrained->transposed_weights, sums);
    values = self.exchange->deliver(sums);
    for (double &value : values)
      value *= factor;
    return owned;
  }

  template <int dim>
  void
  GhostPenalty<dim>::check_room(const DofIndex row) const
  {
    refuse_row_without_room(row,
                            communicator_of(space.get_dof_handler()),
                            "the ghost penalty's",
                            ", with the same constraints, after each reinit() of the space");
  }

  template <int dim>
  std::size_t
  GhostPenalty<dim>::memory_consumption() const
  {
    const Implementation &self = *implementation;
    std::size_t bytes = self.terms ? self.terms->memory_consumption() : 0;
    if (self.exchange)
      bytes +=
        sizeof(DofIndex) * (self.exchange->owned_dofs.size() + self.constrained->masters.size()) +
        2 * (sizeof(double) + sizeof(unsigned int)) * self.constrained->weights.values.size();
    return bytes;
  }

  template class GhostPenalty<1>;
  template class GhostPenalty<2>;
  template class GhostPenalty<3>;
} // namespace CutMap
