#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <cutmap/mesh_classifier.h>
#include <cutmap/non_matching.h>

namespace CutMap::NonMatching
{
  namespace
  {
    LocationToLevelSet
    to_deal_ii(const Location in_negative_region)
    {
      if (in_negative_region == Location::intersected)
        return LocationToLevelSet::intersected;
      return in_negative_region == Location::inside ? LocationToLevelSet::inside
                                                    : LocationToLevelSet::outside;
    }
  } // namespace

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

    /** Set if the level set is a function's interpolant. */
    const dealii::Function<dim> *function = nullptr;
    std::unique_ptr<dealii::FiniteElement<dim>> element;
    dealii::DoFHandler<dim> dof_handler;
    dealii::LinearAlgebra::distributed::Vector<double> interpolant;

    LevelSets<dim> level_sets;
    CutMap::MeshClassifier<dim> classifier;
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
  }

  template <int dim>
  LocationToLevelSet
  MeshClassifier<dim>::location_to_level_set(const CellIterator &cell) const
  {
    if (implementation->classifier.location(cell, {Sign::zero}) == Location::intersected)
      return LocationToLevelSet::intersected;
    return to_deal_ii(implementation->classifier.location(cell, {Sign::negative}));
  }

  template <int dim>
  LocationToLevelSet
  MeshClassifier<dim>::location_to_level_set(const CellIterator &cell,
                                             const unsigned int face_index) const
  {
    return to_deal_ii(implementation->classifier.location(cell, face_index, {Sign::negative}));
  }

  template class MeshClassifier<1>;
  template class MeshClassifier<2>;
  template class MeshClassifier<3>;
} // namespace CutMap::NonMatching
