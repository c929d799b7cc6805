#ifndef CUTMAP_DEAL_II_VERSIONS_H
#define CUTMAP_DEAL_II_VERSIONS_H

// This file holds all differences between deal.II 9.4 and 9.8 that matter to CutMap. No other file
// of the library tests the version.

#include <deal.II/base/config.h>
#include <deal.II/base/types.h>
#include <deal.II/grid/reference_cell.h>

#if DEAL_II_VERSION_GTE(9, 6, 0)
#include <optional>
#else
#include <deal.II/base/std_cxx17/optional.h>
#endif

#if DEAL_II_VERSION_GTE(9, 7, 0)
#include <deal.II/base/enable_observer_pointer.h>
#else
#include <deal.II/base/subscriptor.h>
#endif

// Whether deal.II's vectors have dealii::ReadVector as their base.
#define CUTMAP_HAVE_READ_VECTOR DEAL_II_VERSION_GTE(9, 6, 0)

// Whether deal.II has MappingP1, which is then its default on simplices.
#define CUTMAP_HAVE_MAPPING_P1 DEAL_II_VERSION_GTE(9, 7, 0)

// From 9.8 on, Trilinos may come without Epetra.
#if defined(DEAL_II_TRILINOS_WITH_EPETRA) ||                                                       \
  (defined(DEAL_II_WITH_TRILINOS) && !DEAL_II_VERSION_GTE(9, 8, 0))
#define CUTMAP_HAVE_EPETRA 1
#else
#define CUTMAP_HAVE_EPETRA 0
#endif

// Whether there are Tpetra vectors of `double`, with ghost entries and blocks.
#if defined(DEAL_II_TRILINOS_WITH_TPETRA_INST_DOUBLE) && DEAL_II_VERSION_GTE(9, 7, 0)
#define CUTMAP_HAVE_TPETRA_DOUBLE 1
#else
#define CUTMAP_HAVE_TPETRA_DOUBLE 0
#endif

namespace CutMap
{
  namespace internal
  {
    /** The base of a class that deal.II's smart pointers may point to. */
#if DEAL_II_VERSION_GTE(9, 7, 0)
    using Observable = dealii::EnableObserverPointer;
#else
    using Observable = dealii::Subscriptor;
#endif

    /** deal.II's reference cell, which has the dimension in its type from 9.8 on. */
#if DEAL_II_VERSION_GTE(9, 8, 0)
    template <int dim>
    using CellKind = dealii::ReferenceCell<dim>;
#else
    template <int dim>
    using CellKind = dealii::ReferenceCell;
#endif

    /**
     * Returns the location of a cell or face on which the level set vanishes: `aligned` from
     * deal.II 9.8 on, and @p otherwise in earlier versions, which lack that value.
     */
    template <typename Location>
    constexpr Location
    aligned_or([[maybe_unused]] const Location otherwise)
    {
#if DEAL_II_VERSION_GTE(9, 8, 0)
      return Location::aligned;
#else
      return otherwise;
#endif
    }

    /** The optional type that deal.II uses in its own signatures. */
#if DEAL_II_VERSION_GTE(9, 6, 0)
    template <typename T>
    using Optional = std::optional<T>;
#else
    template <typename T>
    using Optional = dealii::std_cxx17::optional<T>;
#endif

    /** Tests an orientation from dealii::Triangulation::get_periodic_face_map(). */
    template <typename Orientation>
    bool
    is_standard_orientation(const Orientation &orientation)
    {
#if DEAL_II_VERSION_GTE(9, 7, 0)
      return orientation == dealii::numbers::default_geometric_orientation;
#else
      return orientation == Orientation(1);
#endif
    }

    /** Returns the MPI communicator of a triangulation or a DoFHandler. */
    template <typename Mesh>
    auto
    communicator_of(const Mesh &mesh)
    {
#if DEAL_II_VERSION_GTE(9, 7, 0)
      return mesh.get_mpi_communicator();
#else
      return mesh.get_communicator();
#endif
    }

    /** Empties a dealii::AffineConstraints. */
    template <typename Constraints, typename Indices>
    void
    reinit_constraints(Constraints &constraints,
                       [[maybe_unused]] const Indices &owned,
                       const Indices &relevant)
    {
      constraints.clear();
#if DEAL_II_VERSION_GTE(9, 6, 0)
      constraints.reinit(owned, relevant);
#else
      constraints.reinit(relevant);
#endif
    }

    template <typename Evaluator, typename Values, typename Flags>
    auto
    test_and_sum(Evaluator &evaluator, const Values &values, const Flags flags, int)
      -> decltype(evaluator.test_and_sum(values, flags))
    {
      evaluator.test_and_sum(values, flags);
    }

    template <typename Evaluator, typename Values, typename Flags>
    void
    test_and_sum(Evaluator &evaluator, const Values &values, const Flags flags, long)
    {
      evaluator.integrate(values, flags);
    }
  } // namespace internal

  /**
   * Multiplies the data submitted to a dealii::FEPointEvaluation by each test function and sums
   * over the points, without quadrature weights. This is what `integrate()` does in deal.II 9.4. In
   * later versions, `integrate()` multiplies by weights of its own.
   *
   * @param values A `dealii::ArrayView` that is overwritten with one result per DoF of the cell.
   */
  template <typename Evaluator, typename Values, typename Flags>
  void
  test_and_sum(Evaluator &evaluator, const Values &values, const Flags flags)
  {
    internal::test_and_sum(evaluator, values, flags, 0);
  }
} // namespace CutMap

#endif
