#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <cutmap/mesh_classifier.h>
#include <cutmap/non_matching.h>

#include <deal_ii/cell/mesh_cell.h>
#include <deal_ii/mesh/sign_table.h>
#include <deal_ii/non_matching/single_level_set_rules.h>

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

    /** Enters what the signs tell at once. The rest is searched for when it is first asked for. */
    void
    fill(std::vector<Entry> &known) const
    {
      known = std::vector<Entry>(std::size_t(table.triangulation.n_active_cells()) * per_cell);
      const bool is_negative_inside = !table.has_vanishing_cells;
      const auto entry_for = [&](const internal::CellSign sign) -> std::uint8_t {
        if (sign == internal::CellSign::negative && is_negative_inside)
          return encoded(LocationToLevelSet::inside);
        if (sign == internal::CellSign::positive)
          return encoded(LocationToLevelSet::outside);
        return sign == internal::CellSign::cut ? encoded(LocationToLevelSet::intersected) : 0;
      };
      auto entry = known.begin();
      for (std::size_t cell = 0; cell < table.triangulation.n_active_cells(); ++cell)
        for (int face = internal::no_face; face < 2 * dim; ++face)
          entry++->store(entry_for(*table.signs_at(cell, face)), std::memory_order_relaxed);
    }

    static std::uint8_t
    encoded(const LocationToLevelSet location)
    {
      return 1 + static_cast<std::uint8_t>(location);
    }

    LocationToLevelSet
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
  };

  template <int dim>
  MeshClassifier<dim>::MeshClassifier(const dealii::Triangulation<dim> &triangulation,
                                      const LevelSets<dim> &level_sets)
    : implementation(std::make_unique<Implementation>(triangulation, level_sets))
    , triangulation(triangulation)
    , is_current(implementation->table.currency())
    , vertices(implementation->table.watch.vertices)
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
    // A shape is known exactly, and its interpolant would lose its small parts.
    if (const auto *shape = dynamic_cast<const Shape<dim> *>(&level_set))
      {
        implementation->level_sets.add(*shape);
        return;
      }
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
    internal::check_for_layer(implementation->classifier.get_triangulation());
    if (implementation->function != nullptr)
      implementation->interpolate();
    implementation->classifier.reclassify();
    implementation->fill(known);
  }

  template <int dim>
  LocationToLevelSet
  MeshClassifier<dim>::search(const CellIterator &cell, const std::size_t place) const
  {
    const int face = place == 0 ? internal::no_face : internal::checked_face(place - 1, dim);
    const LocationToLevelSet found = implementation->search(cell, face);
    if (cell->is_active())
      known[cell->active_cell_index() * per_cell + place].store(Implementation::encoded(found),
                                                                std::memory_order_relaxed);
    return found;
  }

  template class MeshClassifier<1>;
  template class MeshClassifier<2>;
  template class MeshClassifier<3>;
} // namespace CutMap::NonMatching
