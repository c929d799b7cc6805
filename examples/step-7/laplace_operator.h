#ifndef CUTMAP_EXAMPLES_STEP_7_LAPLACE_OPERATOR_H
#define CUTMAP_EXAMPLES_STEP_7_LAPLACE_OPERATOR_H

#include <deal.II/base/function.h>
#include <deal.II/base/subscriptor.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <cutmap/cut_space.h>
#include <cutmap/quadrature_store.h>

#include <memory>

namespace Step7
{
  using namespace dealii;
  using VectorType = LinearAlgebra::distributed::Vector<double>;

  inline const CutMap::Region part{CutMap::Sign::negative};
  inline const CutMap::Region surface{CutMap::Sign::zero};

  // The factors of the two penalties. Nitsche's is over h.
  struct Penalties
  {
    double nitsche = 0;
    double ghost = 0;
  };

  // The Laplacian on the part, with Nitsche's terms on its surface and the ghost penalty.
  class LaplaceOperator : public Subscriptor
  {
  public:
    // The space has an FE_Q of degree 1 to 3 on a uniform mesh, and the store both regions.
    LaplaceOperator(const CutMap::CutSpace<3> &space,
                    const CutMap::QuadratureStore<3> &store,
                    const Penalties &penalties);

    ~LaplaceOperator() override;

    types::global_dof_index
    m() const;

    void
    initialize_dof_vector(VectorType &vector) const;

    void
    vmult(VectorType &result, const VectorType &source) const;

    // The right-hand side for -Δu = f, with the values of u on the surface.
    VectorType
    make_rhs(const Function<3> &u) const;

    // The operator's matrix. If `all` is false, an uncut cell gives its diagonal alone.
    void
    assemble(bool all, TrilinosWrappers::SparseMatrix &matrix) const;

    // The bytes that vmult() reads besides its vectors: indices, rules and the penalty.
    std::size_t
    memory_consumption() const;

  private:
    class Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace Step7

#endif
