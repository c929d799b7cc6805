#ifndef CUTMAP_DEAL_II_CELL_MESH_CELL_H
#define CUTMAP_DEAL_II_CELL_MESH_CELL_H

// CellLevelSets for deal.II's cells. Each kind of LevelSet is read here.

#include <deal.II/base/bounding_box.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <cutmap/exceptions.h>
#include <cutmap/level_sets.h>
#include <cutmap/options.h>
#include <cutmap/region.h>

#include <deal_ii/cell/masked_traps.h>
#include <geometry/level_set/cell_level_sets.h>
#include <geometry/region/region_logic.h>
#include <method/quadrature/rule.h>

#include <memory>
#include <string>
#include <vector>

namespace CutMap::internal
{
  template <int dim>
  class CellGeometry;

  template <int dim>
  class ElementReader;

  [[noreturn]] void
  refuse_codimension(unsigned int codimension,
                     unsigned int least,
                     unsigned int most,
                     unsigned int dim);

  /** Throws InvalidInput unless the region's codimension is in this range, and at most @p dim. */
  inline void
  check_codimension(const Region &region,
                    const unsigned int least,
                    const unsigned int most,
                    const unsigned int dim)
  {
    const unsigned int codimension = RegionLogic::codimension(region);
    if (codimension < least || codimension > std::min(most, dim))
      refuse_codimension(codimension, least, most, dim);
  }

  [[noreturn]] void
  refuse_face(unsigned int face_no, unsigned int n_faces);

  /** A face number as the core takes it. Throws InvalidInput if a hypercube has no such face. */
  inline int
  checked_face(const unsigned int face_no, const unsigned int dim)
  {
    if (face_no >= 2 * dim)
      refuse_face(face_no, 2 * dim);
    return static_cast<int>(face_no);
  }

  /** The same for a cell of any kind. An iterator that points to none is left to a later check. */
  template <int dim, typename CellIterator>
  int
  checked_face(const CellIterator &cell, const unsigned int face_no)
  {
    if (face_no > dim && cell.state() == dealii::IteratorState::valid && face_no >= cell->n_faces())
      refuse_face(face_no, cell->n_faces());
    return checked_face(face_no, dim);
  }

  /** Shows a deal.II cell, or a box, to the core. It owns scratch space: use one per thread. */
  template <int space_dim>
  class MeshCell final : public CellLevelSets
  {
  public:
    using CellIterator = typename dealii::Triangulation<space_dim>::cell_iterator;

    explicit MeshCell(const LevelSets<space_dim> &level_sets);

    ~MeshCell();

    /** @param signs One for each level set, or null. */
    void
    reinit(const CellIterator &cell, const CellSign *signs = nullptr);

    void
    reinit(const dealii::BoundingBox<space_dim> &box);

    /** Leaves no current cell, as a failed reinit() does. */
    void
    clear()
    {
      kind = Kind::none;
    }

    ElementValues
    element_values(unsigned int level_set) override;

    Descendant
    descendant(unsigned int level_set, const Box &part) override;

    void
    sample(unsigned int level_set, const Grid &grid, double *values) override;

    Beyond
    beyond(unsigned int face) const override;

    bool
    sample_behind(unsigned int level_set,
                  unsigned int face,
                  const std::vector<Vec3> &points,
                  double *values) override;

    CellSign
    known_sign(const unsigned int level_set) const override
    {
      return known_signs != nullptr ? known_signs[level_set] : CellSign::unknown;
    }

    double
    remoteness() const override;

    double
    face_tolerance(unsigned int level_set, unsigned int face, const Box &part) override;

    const LevelSetKind *
    own_kind(unsigned int level_set) const override;

    void
    real_points(const Grid &grid, const std::array<double *, 3> &coordinates) override;

    unsigned int
    mapping_degree() const override;

    std::optional<double>
    shared_face_magnitude(unsigned int face) const override;

    /** At a reference point of an active cell. */
    double
    value(unsigned int level_set, const Vec3 &point);

    /** Of the cell's mapping, padded with 1. */
    Mat3
    jacobian(const Vec3 &point) const;

    /** Writes the rule's real weights, and its real normals unless null. */
    void
    push_forward(const Rule &rule, int face, double *weights, double *normals);

    /** Writes an integrand's value at each node. */
    void
    evaluate(const dealii::Function<space_dim> &integrand, const Rule &rule, double *values);

    /** Runs a query of the core, and adds the cell's name to any error. */
    template <typename Query>
    auto
    ask(const Query &query) const
    {
      if (kind == Kind::none)
        throw InvalidInput("there is no current cell; call reinit() first");
      const MaskedTraps masked;
      try
        {
          return query();
        }
      catch (const InvalidInput &error)
        {
          throw InvalidInput(with_name(error.what()));
        }
      catch (const LimitExceeded &error)
        {
          throw LimitExceeded(with_name(error.what()));
        }
    }

    /** Counts the current cell once, or throws if the options say so. */
    void
    report_fallback(const Options &options);

    unsigned int
    n_fallback_cells() const
    {
      return n_fallbacks;
    }

    bool
    has_function() const;

    /** Throws InvalidInput if a level set is the coefficients of a single cell. */
    void
    check_for_whole_mesh() const;

    const LevelSets<space_dim> &
    get_level_sets() const
    {
      return level_sets;
    }

  private:
    enum class Kind
    {
      none,
      cell,
      box
    };

    void
    start(const CellSign *signs);

    /**
     * Reads the level set that is likely to be asked for first. A cell's data lie in many arrays,
     * and their cache misses overlap only if the loads follow each other closely.
     */
    void
    read_ahead();

    ElementValues
    interpolate(unsigned int level_set);

    ElementReader<space_dim> &
    reader(unsigned int level_set);

    /** Where a mapping that moves the vertices puts one. */
    dealii::Point<space_dim>
    real_vertex(unsigned int index) const;

    /** Made ready on first use, since finite element level sets seldom need it. */
    CellGeometry<space_dim> &
    geometry() const;

    std::string
    with_name(const std::string &message) const;

    const LevelSets<space_dim> &level_sets;
    std::vector<ElementReader<space_dim>> readers;
    mutable std::unique_ptr<CellGeometry<space_dim>> cell_geometry;
    std::vector<dealii::Point<space_dim>> sample_points;
    Arena scratch;
    std::vector<double> nodal_values;

    Kind kind = Kind::none;
    CellIterator cell;
    const dealii::Mapping<space_dim> *mapping = nullptr;
    dealii::BoundingBox<space_dim> box;
    const CellSign *known_signs = nullptr;

    /** The element that was asked for first in the last cell that needed any. */
    unsigned int asked_first = Limits::level_sets;
    bool was_asked = false;

    /** Its values in this cell, if they have been read. They serve the first request only. */
    ElementValues ahead;

    /** Vertex 0 and its neighbours, in the triangulation. */
    std::array<const dealii::Point<space_dim> *, space_dim + 1> corners{};

    /** 0 until asked for. */
    mutable double known_remoteness = 0;

    mutable bool geometry_is_current = false;

    bool fell_back = false;
    unsigned int n_fallbacks = 0;
  };
} // namespace CutMap::internal

#endif
