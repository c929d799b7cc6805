#ifndef CUTMAP_INTERNAL_VECTOR_EDITOR_H
#define CUTMAP_INTERNAL_VECTOR_EDITOR_H

// Overwrites and resizes any of deal.II's vectors behind one interface, those with ghosts too.

#include <deal.II/base/index_set.h>
#include <deal.II/base/mpi.h>

#include <cutmap/internal/vector_updates.h>

#include <numeric>

namespace CutMap::internal
{
  // Without MPI, deal.II has its stand-ins for MPI's types in this namespace.
  using namespace dealii;

  /** All ranks call the functions together. */
  class VectorEditor
  {
  public:
    virtual ~VectorEditor() = default;

    virtual const VectorReader &
    reader() const = 0;

    /** Takes the values of the owned entries. Ghost entries are renewed. */
    virtual void
    write(const IndexSet &owned, const std::vector<double> &values, const MPI_Comm &comm) const = 0;
  };

  template <typename VectorType>
  class TypedVectorEditor final : public VectorEditor
  {
  public:
    static_assert(!std::is_const_v<VectorType>, "The vector is changed, so it cannot be const.");

    explicit TypedVectorEditor(VectorType &vector)
      : vector(vector)
      , entries(vector)
    {
    }

    const VectorReader &
    reader() const override
    {
      return entries;
    }

    void
    write(const IndexSet &owned,
          const std::vector<double> &values,
          const MPI_Comm &comm) const override
    {
      if constexpr (is_serial<VectorType>)
        {
          std::vector<double> whole;
          if (Utilities::MPI::job_supports_mpi() && Utilities::MPI::n_mpi_processes(comm) > 1)
            {
              whole.resize(owned.size());
              const double *value = values.data();
              for (const DofIndex dof : owned)
                whole[dof] = *value++;
              Utilities::MPI::sum(whole, comm, whole);
            }
          std::copy_n((whole.empty() ? values : whole).begin(), owned.size(), vector.begin());
        }
      else
        {
          OwnedDofs dofs{owned.size(), {}};
          dofs.indices.reserve(values.size());
          for (const DofIndex dof : owned)
            dofs.indices.push_back(dof);
          const bool has_ghosts = vector.has_ghost_elements();
          if constexpr (has_member<Members::Partitioner, VectorType> ||
                        has_member<Members::Blocks, VectorType>)
            {
              write_owned_entries(vector, dofs, values.data());
              if (has_ghosts)
                vector.update_ghost_values();
            }
          else
            {
              // A PETSc or Trilinos vector with ghosts can only be assigned to.
              VectorType without_ghosts(owned, comm);
              write_owned_entries(without_ghosts, dofs, values.data());
              vector = without_ghosts;
            }
        }
    }

  private:
    VectorType &vector;
    const TypedVectorReader<VectorType> entries;
  };

  /** Gives a vector a new size, with the relevant entries as ghosts. */
  template <typename VectorType>
  void
  resize_with_ghosts(VectorType &vector,
                     const IndexSet &owned,
                     [[maybe_unused]] const IndexSet &relevant,
                     [[maybe_unused]] const MPI_Comm &comm)
  {
    static_assert(!has_member<Members::Blocks, VectorType>,
                  "The sizes of a block vector's blocks are not known. Copy it to a plain vector.");
    if constexpr (is_serial<VectorType>)
      vector.reinit(owned.size());
    else
      vector.reinit(owned, relevant, comm);
    if constexpr (has_member<Members::Partitioner, VectorType>)
      vector.update_ghost_values();
  }
} // namespace CutMap::internal

#endif
