#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <cutmap/mesh_classifier.h>
#include <cutmap/non_matching.h>

#include <mesh/mesh_cell.h>
#include <mesh/sign_table.h>

#include <atomic>

namespace CutMap::NonMatching
{
  template <int dim>
  class MeshClassifier<dim>::Implementation
  {
  public:
    Implementation(const dealii::Triangulation<dim> &triangulation, const LevelSets<dim> &given)
      : level_sets(given)
      , classifier(triangulation, level_sets)
    {
    }

    void
    interpolate()
    {
      dof_handler.reinit(classifier.get_triangulation());
      dof_handler.distribute_dofs(*element);
      interpolant.reinit(dof_handler.locally_owned_dofs(),
                         dealii::DoFTools::extract_locally_relevant_dofs(dof_handler),
                         internal::communicator_of(dof_handler));
      dealii::VectorTools::interpolate(dof_handler, *function, interpolant);
      interpolant.update_ghost_values();
    }

    /** Programs ask in every loop, so what a sign does not tell at once is remembered. */
    LocationToLevelSet
    location(const CellIterator &cell, const int face) const
    {
      const internal::CellSign *sign = table.find_signs(cell, face);
      if (sign != nullptr && *sign == internal::CellSign::negative && !table.has_vanishing_cells)
        return LocationToLevelSet::inside;
      if (sign != nullptr && *sign == internal::CellSign::positive)
        return LocationToLevelSet::outside;
      if (sign != nullptr && *sign == internal::CellSign::cut)
        return LocationToLevelSet::intersected;
      if (sign == nullptr)
        return search(cell, face);

      std::atomic<std::uint8_t> &known =
        found[std::size_t(cell->active_cell_index()) * (2 * dim + 1) + (face + 1)];
      if (known.load(std::memory_order_relaxed) == 0)
        known.store(1 + static_cast<std::uint8_t>(search(cell, face)), std::memory_order_relaxed);
      return static_cast<LocationToLevelSet>(known.load(std::memory_order_relaxed) - 1);
    }

    __attribute__((noinline)) LocationToLevelSet
    search(const CellIterator &cell, const int face) const
    {
      table.check(cell);
      if (cell->is_active() && cell->is_artificial())
        return LocationToLevelSet::unassigned;
      if (face == internal::no_face &&
          table.location(cell, face, {Sign::zero}) == Location::intersected)
        return LocationToLevelSet::intersected;
      const Location in_negative = table.location(cell, face, {Sign::negative});
      if (in_negative == Location::intersected)
        return LocationToLevelSet::intersected;
      const LocationToLevelSet side =
        in_negative == Location::inside ? LocationToLevelSet::inside : LocationToLevelSet::outside;
      const LocationToLevelSet aligned = internal::aligned_or(side);
      return aligned != side && vanishes_on(cell, face) ? aligned : side;
    }

    bool
    vanishes_on(const CellIterator &cell, const int face) const
    {
      if (face != internal::no_face &&
          table.location(cell, face, {Sign::negative}) == Location::outside)
        return table.location(cell, face, {Sign::positive}) == Location::outside;
      return table.vanishes_on(cell, 0);
    }

    /** Set if the level set is a function's interpolant. */
    const dealii::Function<dim> *function = nullptr;
    std::unique_ptr<dealii::FiniteElement<dim>> element;
    dealii::DoFHandler<dim> dof_handler;
    dealii::LinearAlgebra::distributed::Vector<double> interpolant;

    LevelSets<dim> level_sets;
    CutMap::MeshClassifier<dim> classifier;
    const internal::SignTable<dim> &table = internal::SignTable<dim>::of(classifier);

    /** For each active cell and then its faces: 1 + the location, or 0 if not asked for yet. */
    mutable std::vector<std::atomic<std::uint8_t>> found;
  };

  template <int dim>
  MeshClassifier<dim>::MeshClassifier(const dealii::Triangulation<dim> &triangulation,
                                      const LevelSets<dim> &level_sets)
    : implementation(std::make_unique<Implementation>(triangulation, level_sets))
  {
  }

  template <int dim>
  MeshClassifier<dim>::MeshClassifier(const dealii::Triangulation<dim> &triangulation,
                                      const dealii::Function<dim> &level_set,
                                      const dealii::FiniteElement<dim> &element)
    : MeshClassifier(triangulation, LevelSets<dim>())
  {
    if (!element.has_support_points() || element.n_components() != 1 || level_set.n_components != 1)
      throw InvalidInput("the level set must be scalar, and its element scalar with support "
                         "points; the element is " +
                         element.get_name());
    implementation->function = &level_set;
    implementation->element = element.clone();
    implementation->level_sets.add(implementation->dof_handler, implementation->interpolant);
  }

  template <int dim>
  MeshClassifier<dim>::~MeshClassifier() = default;

  template <int dim>
  void
  MeshClassifier<dim>::reclassify()
  {
    if (implementation->function != nullptr)
      implementation->interpolate();
    implementation->classifier.reclassify();
    implementation->found = std::vector<std::atomic<std::uint8_t>>(
      std::size_t(implementation->table.triangulation.n_active_cells()) * (2 * dim + 1));
  }

  template <int dim>
  LocationToLevelSet
  MeshClassifier<dim>::location_to_level_set(const CellIterator &cell) const
  {
    return implementation->location(cell, internal::no_face);
  }

  template <int dim>
  LocationToLevelSet
  MeshClassifier<dim>::location_to_level_set(const CellIterator &cell,
                                             const unsigned int face_index) const
  {
    return implementation->location(cell, internal::checked_face(face_index, dim));
  }

  template class MeshClassifier<1>;
  template class MeshClassifier<2>;
  template class MeshClassifier<3>;
} // namespace CutMap::NonMatching
