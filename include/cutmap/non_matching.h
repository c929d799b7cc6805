#ifndef CUTMAP_NON_MATCHING_H
#define CUTMAP_NON_MATCHING_H

#include <deal.II/fe/fe_interface_values.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/hp/fe_collection.h>
#include <deal.II/hp/mapping_collection.h>
#include <deal.II/hp/q_collection.h>
#include <deal.II/non_matching/fe_immersed_values.h>
#include <deal.II/non_matching/fe_values.h>
#include <deal.II/non_matching/mapping_info.h>

#include <cutmap/deal_ii_versions.h>
#include <cutmap/fe_values_base.h>
#include <cutmap/level_sets.h>

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

namespace CutMap::internal
{
  template <int dim>
  class SingleLevelSetRules;

  template <int dim, typename VectorType>
  LevelSets<dim>
  single_level_set(const dealii::DoFHandler<dim> &dof_handler, const VectorType &vector)
  {
    LevelSets<dim> level_sets;
    level_sets.add(dof_handler, vector);
    return level_sets;
  }
} // namespace CutMap::internal

/**
 * Replacements for the classes of dealii::NonMatching, for one level set. They have deal.II's
 * signatures and return types, but use CutMap's quadrature rules. "Inside" is where the level set
 * is negative.
 *
 * AdditionalQGeneratorData is accepted but has no effect, since CutMap scales its tolerances to the
 * level set. Each class that generates rules also has n_fallback_cells().
 */
namespace CutMap::NonMatching
{
  using dealii::NonMatching::AdditionalQGeneratorData;
  using dealii::NonMatching::FEImmersedSurfaceValues;
  using dealii::NonMatching::ImmersedSurfaceQuadrature;
  using dealii::NonMatching::LocationToLevelSet;
  using dealii::NonMatching::MappingInfo;
  using dealii::NonMatching::RegionUpdateFlags;

  /**
   * Classifies cells and faces relative to one level set. A cell is `intersected` if the level set
   * changes sign in it, or if the cell owns a part of the zero set that lies in one of its faces. A
   * cell that the zero set only touches is not intersected. An artificial cell is `unassigned`.
   */
  template <int dim>
  class MeshClassifier : public internal::Observable
  {
  public:
    using CellIterator = typename dealii::Triangulation<dim>::cell_iterator;

    template <typename VectorType>
    MeshClassifier(const dealii::DoFHandler<dim> &level_set_dof_handler,
                   const VectorType &level_set)
      : MeshClassifier(level_set_dof_handler.get_triangulation(),
                       internal::single_level_set(level_set_dof_handler, level_set))
    {
    }

    /**
     * Classifies by the function's interpolant in @p element, which makes reclassify() collective.
     * A Shape is used directly, without interpolation.
     */
    MeshClassifier(const dealii::Triangulation<dim> &triangulation,
                   const dealii::Function<dim> &level_set,
                   const dealii::FiniteElement<dim> &element);

    ~MeshClassifier() override;

    void
    reclassify();

    /**
     * A cell on which the level set vanishes is `aligned`, or `inside` before deal.II 9.8. Next to
     * a positive cell it owns the surface between them, and is `intersected`.
     */
    LocationToLevelSet
    location_to_level_set(const CellIterator &cell) const
    {
      return look_up(cell, 0);
    }

    /** A face that lies in the zero set is `aligned`, or `outside` before deal.II 9.8. */
    LocationToLevelSet
    location_to_level_set(const CellIterator &cell, const unsigned int face_index) const
    {
      return look_up(cell, std::size_t(face_index) + 1);
    }

  private:
    MeshClassifier(const dealii::Triangulation<dim> &triangulation,
                   const LevelSets<dim> &level_sets);

    /**
     * Returns a cached location inline, since programs ask for it in every cell loop. @p place is 0
     * for the cell, or else 1 + the face's number.
     */
    LocationToLevelSet
    look_up(const CellIterator &cell, const std::size_t place) const
    {
      if (is_current && vertices == triangulation.get_vertices().data() && place < per_cell &&
          cell.state() == dealii::IteratorState::valid &&
          &cell->get_triangulation() == &triangulation && cell->is_active())
        if (const std::uint8_t entry =
              known[cell->active_cell_index() * per_cell + place].load(std::memory_order_relaxed))
          return static_cast<LocationToLevelSet>(entry - 1);
      return search(cell, place);
    }

    /** Checks the arguments, computes the location and caches it. */
    LocationToLevelSet
    search(const CellIterator &cell, std::size_t place) const;

    class Implementation;
    std::unique_ptr<Implementation> implementation;
    const dealii::Triangulation<dim> &triangulation;
    const bool &is_current;

    /**
     * The vertices of the classified mesh. Assigning another mesh to the triangulation sends no
     * signal, but changes this address.
     */
    const dealii::Point<dim> *const &vertices;

    /** For each active cell and then its faces: 1 + the location, or 0 if not known yet. */
    using Entry = std::atomic<std::uint8_t>;
    static constexpr std::size_t per_cell = 2 * dim + 1;
    mutable std::vector<Entry> known;
  };

  /** Generates quadrature rules on a box, in the coordinates that the box is given in. */
  template <int dim>
  class QuadratureGenerator
  {
  public:
    using AdditionalData = AdditionalQGeneratorData;

    QuadratureGenerator(const dealii::hp::QCollection<1> &quadratures1D,
                        const AdditionalData & = AdditionalData());

    QuadratureGenerator(QuadratureGenerator &&) noexcept;

    ~QuadratureGenerator();

    void
    generate(const dealii::Function<dim> &level_set, const dealii::BoundingBox<dim> &box);

    /** Works like generate(), but appends the new points to the current rules. */
    void
    generate_append(const dealii::Function<dim> &level_set, const dealii::BoundingBox<dim> &box);

    void
    clear_quadratures();

    const dealii::Quadrature<dim> &
    get_inside_quadrature() const;

    const dealii::Quadrature<dim> &
    get_outside_quadrature() const;

    const ImmersedSurfaceQuadrature<dim> &
    get_surface_quadrature() const;

    void
    set_1D_quadrature(unsigned int q_index);

    unsigned int
    n_fallback_cells() const;

  protected:
    QuadratureGenerator(const dealii::hp::QCollection<1> &quadratures1D,
                        const LevelSets<dim> &level_sets);

    std::unique_ptr<internal::SingleLevelSetRules<dim>> rules;
  };

  /**
   * Generates quadrature rules on a face of a box. On a face normal to axis d, the points have the
   * `dim - 1` coordinates d + 1, d + 2, ..., counted modulo `dim`.
   */
  template <int dim>
  class FaceQuadratureGenerator
  {
  public:
    using AdditionalData = AdditionalQGeneratorData;

    FaceQuadratureGenerator(const dealii::hp::QCollection<1> &quadratures1D,
                            const AdditionalData & = AdditionalData());

    FaceQuadratureGenerator(FaceQuadratureGenerator &&) noexcept;

    ~FaceQuadratureGenerator();

    void
    generate(const dealii::Function<dim> &level_set,
             const dealii::BoundingBox<dim> &box,
             unsigned int face_index);

    /** Works like generate(), but appends the new points to the current rules. */
    void
    generate_append(const dealii::Function<dim> &level_set,
                    const dealii::BoundingBox<dim> &box,
                    unsigned int face_index);

    void
    clear_quadratures();

    const dealii::Quadrature<dim - 1> &
    get_inside_quadrature() const;

    const dealii::Quadrature<dim - 1> &
    get_outside_quadrature() const;

    const ImmersedSurfaceQuadrature<dim - 1, dim> &
    get_surface_quadrature() const;

    void
    set_1D_quadrature(unsigned int q_index);

    unsigned int
    n_fallback_cells() const;

  protected:
    FaceQuadratureGenerator(const dealii::hp::QCollection<1> &quadratures1D,
                            const LevelSets<dim> &level_sets);

    std::unique_ptr<internal::SingleLevelSetRules<dim>> rules;
  };

  /** Generates quadrature rules on the reference cell, for a finite element level set. */
  template <int dim>
  class DiscreteQuadratureGenerator : public QuadratureGenerator<dim>
  {
  public:
    using AdditionalData = AdditionalQGeneratorData;

    template <typename VectorType>
    DiscreteQuadratureGenerator(const dealii::hp::QCollection<1> &quadratures1D,
                                const dealii::DoFHandler<dim> &dof_handler,
                                const VectorType &level_set,
                                const AdditionalData & = AdditionalData())
      : QuadratureGenerator<dim>(quadratures1D, internal::single_level_set(dof_handler, level_set))
    {
    }

    void
    generate(const typename dealii::Triangulation<dim>::active_cell_iterator &cell);
  };

  /** Generates rules on a face of the reference cell, for a finite element level set. */
  template <int dim>
  class DiscreteFaceQuadratureGenerator : public FaceQuadratureGenerator<dim>
  {
  public:
    using AdditionalData = AdditionalQGeneratorData;

    template <typename VectorType>
    DiscreteFaceQuadratureGenerator(const dealii::hp::QCollection<1> &quadratures1D,
                                    const dealii::DoFHandler<dim> &dof_handler,
                                    const VectorType &level_set,
                                    const AdditionalData & = AdditionalData())
      : FaceQuadratureGenerator<dim>(quadratures1D,
                                     internal::single_level_set(dof_handler, level_set))
    {
    }

    void
    generate(const typename dealii::Triangulation<dim>::active_cell_iterator &cell,
             unsigned int face_index);
  };

  /**
   * Provides a dealii::FEValues for the inside and the outside part of a cell, and an
   * FEImmersedSurfaceValues for the zero set. Each optional is empty if its part is. The objects
   * are constructed anew on every cut cell, a cost that CutMap::FEValues avoids.
   */
  template <int dim>
  class FEValues
  {
  public:
    using AdditionalData = AdditionalQGeneratorData;

    template <typename VectorType>
    FEValues(const dealii::hp::FECollection<dim> &fe_collection,
             const dealii::Quadrature<1> &quadrature,
             const RegionUpdateFlags region_update_flags,
             const MeshClassifier<dim> &mesh_classifier,
             const dealii::DoFHandler<dim> &dof_handler,
             const VectorType &level_set,
             const AdditionalData & = AdditionalData())
      : FEValues(dealii::hp::StaticMappingQ1<dim>::mapping_collection,
                 fe_collection,
                 dealii::hp::QCollection<dim>(dealii::Quadrature<dim>(quadrature)),
                 dealii::hp::QCollection<1>(quadrature),
                 region_update_flags,
                 mesh_classifier,
                 dof_handler,
                 level_set)
    {
    }

    /** Uncut cells use @p q_collection, and cut cells use @p q_collection_1D. */
    template <typename VectorType>
    FEValues(const dealii::hp::MappingCollection<dim> &mapping_collection,
             const dealii::hp::FECollection<dim> &fe_collection,
             const dealii::hp::QCollection<dim> &q_collection,
             const dealii::hp::QCollection<1> &q_collection_1D,
             const RegionUpdateFlags region_update_flags,
             const MeshClassifier<dim> &mesh_classifier,
             const dealii::DoFHandler<dim> &dof_handler,
             const VectorType &level_set,
             const AdditionalData & = AdditionalData())
      : FEValues(mapping_collection,
                 fe_collection,
                 q_collection,
                 q_collection_1D,
                 region_update_flags,
                 mesh_classifier,
                 internal::single_level_set(dof_handler, level_set))
    {
    }

    FEValues(FEValues &&) noexcept;

    ~FEValues();

    /** Each index defaults to the cell's active FE index, or to 0 if its collection has size 1. */
    template <bool level_dof_access>
    void
    reinit(const dealii::TriaIterator<dealii::DoFCellAccessor<dim, dim, level_dof_access>> &cell,
           unsigned int q_index = dealii::numbers::invalid_unsigned_int,
           unsigned int mapping_index = dealii::numbers::invalid_unsigned_int);

    void
    reinit(const typename dealii::Triangulation<dim>::cell_iterator &cell,
           unsigned int q_index = dealii::numbers::invalid_unsigned_int,
           unsigned int mapping_index = dealii::numbers::invalid_unsigned_int,
           unsigned int fe_index = dealii::numbers::invalid_unsigned_int);

    const internal::Optional<dealii::FEValues<dim>> &
    get_inside_fe_values() const;

    const internal::Optional<dealii::FEValues<dim>> &
    get_outside_fe_values() const;

    const internal::Optional<FEImmersedSurfaceValues<dim>> &
    get_surface_fe_values() const;

    unsigned int
    n_fallback_cells() const;

  private:
    FEValues(const dealii::hp::MappingCollection<dim> &mapping_collection,
             const dealii::hp::FECollection<dim> &fe_collection,
             const dealii::hp::QCollection<dim> &q_collection,
             const dealii::hp::QCollection<1> &q_collection_1D,
             RegionUpdateFlags region_update_flags,
             const MeshClassifier<dim> &mesh_classifier,
             const LevelSets<dim> &level_sets);

    class Implementation;
    std::unique_ptr<Implementation> implementation;
  };

  /**
   * Provides a dealii::FEInterfaceValues for the inside and the outside part of a face. Unlike
   * deal.II's class, it accepts subfaces and faces of any orientation. Each cell uses its own
   * element, and both get the same quadrature points.
   */
  template <int dim>
  class FEInterfaceValues
  {
  public:
    using AdditionalData = AdditionalQGeneratorData;

    template <typename VectorType>
    FEInterfaceValues(const dealii::hp::FECollection<dim> &fe_collection,
                      const dealii::Quadrature<1> &quadrature,
                      const RegionUpdateFlags region_update_flags,
                      const MeshClassifier<dim> &mesh_classifier,
                      const dealii::DoFHandler<dim> &dof_handler,
                      const VectorType &level_set,
                      const AdditionalData & = AdditionalData())
      : FEInterfaceValues(dealii::hp::StaticMappingQ1<dim>::mapping_collection,
                          fe_collection,
                          dealii::hp::QCollection<dim - 1>(dealii::Quadrature<dim - 1>(quadrature)),
                          dealii::hp::QCollection<1>(quadrature),
                          region_update_flags,
                          mesh_classifier,
                          dof_handler,
                          level_set)
    {
    }

    /** Uncut faces use @p q_collection, and cut faces use @p q_collection_1D. */
    template <typename VectorType>
    FEInterfaceValues(const dealii::hp::MappingCollection<dim> &mapping_collection,
                      const dealii::hp::FECollection<dim> &fe_collection,
                      const dealii::hp::QCollection<dim - 1> &q_collection,
                      const dealii::hp::QCollection<1> &q_collection_1D,
                      const RegionUpdateFlags region_update_flags,
                      const MeshClassifier<dim> &mesh_classifier,
                      const dealii::DoFHandler<dim> &dof_handler,
                      const VectorType &level_set,
                      const AdditionalData & = AdditionalData())
      : FEInterfaceValues(mapping_collection,
                          fe_collection,
                          q_collection,
                          q_collection_1D,
                          region_update_flags,
                          mesh_classifier,
                          internal::single_level_set(dof_handler, level_set))
    {
    }

    FEInterfaceValues(FEInterfaceValues &&) noexcept;

    ~FEInterfaceValues();

    /**
     * By default, each cell uses its own active FE index. The quadrature and mapping indices
     * default to the FE index of the element whose space contains the other's, or else to that of
     * the first cell. For a collection of size 1 they default to 0.
     */
    template <typename CellIterator, typename NeighborIterator>
    void
    reinit(const CellIterator &cell,
           const unsigned int face_no,
           const unsigned int sub_face_no,
           const NeighborIterator &neighbor,
           const unsigned int face_no_neighbor,
           const unsigned int sub_face_no_neighbor,
           const unsigned int q_index = dealii::numbers::invalid_unsigned_int,
           const unsigned int mapping_index = dealii::numbers::invalid_unsigned_int,
           const unsigned int fe_index = dealii::numbers::invalid_unsigned_int)
    {
      reinit(Interface{{{cell, neighbor}},
                       {{face_no, face_no_neighbor}},
                       {{sub_face_no, sub_face_no_neighbor}},
                       true,
                       q_index,
                       mapping_index,
                       fe_index});
    }

    /** Selects a face at the boundary. */
    template <typename CellIterator>
    void
    reinit(const CellIterator &cell,
           const unsigned int face_no,
           const unsigned int q_index = dealii::numbers::invalid_unsigned_int,
           const unsigned int mapping_index = dealii::numbers::invalid_unsigned_int,
           const unsigned int fe_index = dealii::numbers::invalid_unsigned_int)
    {
      constexpr unsigned int whole = dealii::numbers::invalid_unsigned_int;
      reinit(Interface{{{cell, cell}},
                       {{face_no, face_no}},
                       {{whole, whole}},
                       false,
                       q_index,
                       mapping_index,
                       fe_index});
    }

    const internal::Optional<dealii::FEInterfaceValues<dim>> &
    get_inside_fe_values() const;

    const internal::Optional<dealii::FEInterfaceValues<dim>> &
    get_outside_fe_values() const;

    unsigned int
    n_fallback_cells() const;

  private:
    FEInterfaceValues(const dealii::hp::MappingCollection<dim> &mapping_collection,
                      const dealii::hp::FECollection<dim> &fe_collection,
                      const dealii::hp::QCollection<dim - 1> &q_collection,
                      const dealii::hp::QCollection<1> &q_collection_1D,
                      RegionUpdateFlags region_update_flags,
                      const MeshClassifier<dim> &mesh_classifier,
                      const LevelSets<dim> &level_sets);

    /** The arguments of reinit(). At the boundary the second cell is the first. */
    struct Interface
    {
      std::array<CellArgument<dim>, 2> cells;
      std::array<unsigned int, 2> faces;
      std::array<unsigned int, 2> subfaces;
      bool has_neighbor;
      unsigned int q_index;
      unsigned int mapping_index;
      unsigned int fe_index;
    };

    void
    reinit(const Interface &where);

    class Implementation;
    std::unique_ptr<Implementation> implementation;
  };
} // namespace CutMap::NonMatching

#endif
