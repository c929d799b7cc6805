#ifndef CUTMAP_SOLVER_OPERATOR_OPERATOR_DATA_H
#define CUTMAP_SOLVER_OPERATOR_OPERATOR_DATA_H

// The inside of a CutOperator.

#include <cutmap/cut_operator.h>

#include <solver/algebra/element_sum.h>
#include <solver/space/dof_numbering.h>
#include <solver/space/space_data.h>

namespace CutMap::internal
{
  template <int dim>
  struct FormTerm;

  template <int dim>
  struct ComponentLayout;

  template <int dim>
  class OperatorData
  {
  public:
    OperatorData(const SpaceData<dim> &space,
                 const Quadrature<1> &quadrature,
                 const Options &options);

    static const OperatorData &
    of(const CutOperator<dim> &form)
    {
      return *form.data;
    }

    void
    reinit(const AffineConstraints<double> &constraints);

    /** Throws InvalidInput unless the #matrix is that of the present space and terms. */
    const OperatorData &
    current() const;

    std::vector<double>
    owned_load() const;

    const SpaceData<dim> &space;
    std::vector<FormTerm<dim>> terms;
    std::vector<FormTerm<dim>> loads;

    struct Penalty
    {
      /** One for each component. */
      std::vector<PenaltyScale> scales;
      FaceWeight<dim> face_weight;
    };

    std::vector<Penalty> penalties;

    /** Null before reinit(), and after a term has been added. */
    std::shared_ptr<ElementSum> matrix;
    std::optional<DofNumbering> numbering;
    OwnedDofs owned_dofs;
    std::size_t n_fallback_cells = 0;
    mutable std::size_t n_load_fallbacks = 0;

    /** With room for the ghosts. */
    mutable std::vector<double> source;
    mutable std::vector<double> result;

  private:
    /** Calls `work(forms, chunk, begin, end)` on all threads, for chunks of the space's cells. */
    template <typename Work>
    std::size_t
    for_each_chunk(const Work &work) const;

    std::size_t
    chunk_size() const;

    /** In the order of the cell's layout. */
    std::vector<unsigned int>
    local_dofs(const typename CutSpace<dim>::Cell &cell) const;

    void
    add_cells(std::vector<std::unique_ptr<ElementGroup>> &groups);

    void
    add_faces(const Penalty &given, std::vector<std::unique_ptr<ElementGroup>> &groups);

    const Quadrature<1> quadrature;
    const Options options;

    /** By active FE index. */
    std::vector<ComponentLayout<dim>> layouts;
    std::uint64_t space_version = 0;
  };
} // namespace CutMap::internal

#endif
