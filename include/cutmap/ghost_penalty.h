#ifndef CUTMAP_GHOST_PENALTY_H
#define CUTMAP_GHOST_PENALTY_H

#include <cutmap/cut_space.h>
#include <cutmap/internal/matrix_rows.h>
#include <cutmap/internal/vector_updates.h>

#include <functional>
#include <memory>
#include <vector>

namespace CutMap
{
  /** The factor `weight * h^power` of one component's ghost penalty. */
  struct PenaltyScale
  {
    /** If the weight is 0, the component gets no penalty and no couplings on the ghost faces. */
    double weight = 1;

    /** Use 0 for a Laplacian, 2 for a mass matrix or a pressure, and -1 for a surface Laplacian. */
    int power = 0;

    /**
     * The weight of a further term for a phase that is a surface or a line. The term is
     * `normal_weight * h^power` times the integral of (n·∇u)(n·∇v) over each whole cell that the
     * phase cuts, with the normal n. Without it, the matrix for a circle or a sphere is singular
     * from degree 2 on.
     */
    double normal_weight = 0;
  };

  /** A function that gives a further, non-negative factor for one component on one ghost face. */
  template <int dim>
  using FaceWeight = std::function<double(const GhostFace<dim> &, unsigned int component)>;

  /**
   * The ghost penalty of a CutSpace. It couples the DoFs of cut cells and of the band to those of
   * their neighbours, so that the system is stable however small a cut is.
   *
   * @code
   * CutMap::GhostPenalty<dim> ghost(space);
   * ghost.add_couplings(pattern);
   * ghost.add_to(matrix, 0.1);
   * @endcode
   *
   * For each component u, each of the CutSpace::ghost_faces() contributes
   * `c / h^2 * min_P ||u - P||^2`. The norm is that of L2 on the two cells at the face, P is one
   * polynomial of the element's degree on both, and h is the cells' width across the face. The
   * constant c is chosen so that this term is at least h times the squared L2 norm of the jump of
   * du/dn on the face.
   *
   * The object stays usable after CutSpace::reinit(), and throws InvalidInput while the space is
   * out of date. Its functions are collective, and each rank writes only to its own rows.
   */
  template <int dim>
  class GhostPenalty
  {
  public:
    using Constraints = dealii::AffineConstraints<double>;

    /**
     * @param space The space must outlive this object.
     * @param scales Give one scale for all components, or one for each component of each phase.
     */
    explicit GhostPenalty(const CutSpace<dim> &space, const std::vector<PenaltyScale> &scales = {});

    explicit GhostPenalty(const CutSpace<dim> &&, const std::vector<PenaltyScale> & = {}) = delete;

    ~GhostPenalty();

    /**
     * Multiplies the penalty on each face by a weight, for a coefficient or a velocity that varies
     * in space. The weights are evaluated when the penalty is next used, and again after each
     * CutSpace::reinit(). Call this function again if they change in between.
     */
    void
    set_face_weight(const FaceWeight<dim> &weight);

    /**
     * Adds the entries that add_to() needs to any of deal.II's sparsity patterns.
     *
     * @param constraints They must be closed, and include CutSpace::get_constraints().
     */
    template <typename Pattern>
    void
    add_couplings(Pattern &pattern, const Constraints &constraints) const
    {
      internal::check_size(
        "pattern", pattern.n_rows(), pattern.n_cols(), space.get_dof_handler().n_dofs());
      internal::add_to_pattern(make_rows(constraints, 0, Wanted::couplings), pattern);
    }

    /** This overload uses CutSpace::get_constraints(). */
    template <typename Pattern>
    void
    add_couplings(Pattern &pattern) const
    {
      add_couplings(pattern, space.get_constraints());
    }

    /**
     * Adds @p factor times the penalty to a deal.II, PETSc or Trilinos matrix, which may be a block
     * matrix. The manual has a table of suitable factors. If the sparsity pattern lacks an entry,
     * this throws InvalidInput and adds nothing. Call `compress()` afterwards.
     *
     * @param constraints They must be closed, and include CutSpace::get_constraints(). If they are
     * inhomogeneous, use the overload with a right-hand side.
     */
    template <typename Matrix>
    void
    add_to(Matrix &matrix, const double factor, const Constraints &constraints) const
    {
      add_rows(make_rows(constraints, factor, Wanted::matrix), matrix);
    }

    /** This overload uses CutSpace::get_constraints(). */
    template <typename Matrix>
    void
    add_to(Matrix &matrix, const double factor) const
    {
      add_to(matrix, factor, space.get_constraints());
    }

    /** This overload allows inhomogeneous constraints, and adds their contribution to @p rhs. */
    template <typename Matrix, typename VectorType>
    void
    add_to(Matrix &matrix,
           VectorType &rhs,
           const double factor,
           const Constraints &constraints) const
    {
      internal::check_writable(rhs, space.get_dof_handler().n_dofs());
      const internal::MatrixRows entries = make_rows(constraints, factor, Wanted::system);
      add_rows(entries, matrix);
      internal::add_owned_entries(rhs, entries.rows, entries.rhs);
    }

    /**
     * Computes `result += G * source`, where G is the matrix that `add_to(matrix, factor)` adds.
     * The vectors need no ghost entries. Constrained entries are neither read nor written.
     */
    template <typename VectorType>
    void
    vmult_add(VectorType &result, const VectorType &source, const double factor = 1) const
    {
      internal::check_writable(result, space.get_dof_handler().n_dofs());
      std::vector<double> values;
      const auto &indices = apply(internal::TypedVectorReader<VectorType>(source), factor, values);
      internal::add_owned_entries(result, indices, values);
    }

    /** Does the same as vmult_add(), but overwrites @p result. */
    template <typename VectorType>
    void
    vmult(VectorType &result, const VectorType &source, const double factor = 1) const
    {
      internal::check_writable(result, space.get_dof_handler().n_dofs());
      std::vector<double> values;
      const auto &indices = apply(internal::TypedVectorReader<VectorType>(source), factor, values);
      result = 0;
      internal::add_owned_entries(result, indices, values);
    }

    /** Returns the memory for the faces' DoF indices and local matrices, in bytes. */
    std::size_t
    memory_consumption() const;

  private:
    class Implementation;

    enum class Wanted
    {
      couplings,
      matrix,
      system
    };

    internal::MatrixRows
    make_rows(const Constraints &constraints, double factor, Wanted wanted) const;

    template <typename Matrix>
    void
    add_rows(const internal::MatrixRows &entries, Matrix &matrix) const
    {
      internal::check_matrix_size(matrix, space.get_dof_handler().n_dofs());
      check_room(internal::first_row_without_room(matrix, entries));
      internal::add_to_matrix(entries, matrix);
    }

    /** Writes the product to @p values, and returns the locally owned DoFs that they belong to. */
    const std::vector<internal::DofIndex> &
    apply(const internal::VectorReader &source, double factor, std::vector<double> &values) const;

    /** Throws on all ranks if the sparsity pattern lacks an entry on any of them. */
    void
    check_room(internal::DofIndex row) const;

    const CutSpace<dim> &space;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace CutMap

#endif
