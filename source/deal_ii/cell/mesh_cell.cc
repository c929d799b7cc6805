#include <deal_ii/cell/cell_geometry.h>
#include <deal_ii/cell/cell_sizes.h>
#include <deal_ii/cell/element_reader.h>
#include <deal_ii/cell/face_neighbors.h>
#include <deal_ii/cell/leading_terms.h>
#include <deal_ii/cell/level_set.h>
#include <deal_ii/cell/mesh_cell.h>
#include <deal_ii/cell/shape_access.h>
#include <geometry/level_set/face_tolerance.h>
#include <geometry/level_set/nodal_values.h>
#include <geometry/shape/shape_tree.h>
#include <numerics/polynomial/element_basis.h>
#include <numerics/polynomial/modes.h>

#include <algorithm>
#include <cmath>
#include <sstream>
#include <utility>

namespace CutMap::internal
{
  namespace
  {
    /** The least tolerance that one of the cells at a face would take from its own values. */
    template <int dim>
    double
    face_tolerance_of_vector(const CellFace<dim> &whole,
                             const CellMappings<dim> &mappings,
                             const LevelSet<dim> &entry,
                             ElementReader<dim> &reader)
    {
      double least = HUGE_VAL;
      const auto include = [&](const CellFace<dim> &part) {
        const ElementValues element = reader.read(entry, part.cell);
        const unsigned int size = element.size(dim);
        double largest = 0;
        for (unsigned int i = 0; i < size; ++i)
          largest = std::max(largest, std::abs(element.values[i]));
        const FaceSize<dim> face(mappings[part.cell->reference_cell()].get_vertices(part.cell),
                                 part.face);
        least =
          std::min(least, aligned_distance * std::max(face.magnitude / face.extent, 0.5) * largest);
      };
      try
        {
          whole.for_each_active_part(include);
          whole.from_behind().for_each_active_part(include);
          return least;
        }
      catch (const InvalidInput &)
        {
          // This rank does not know the vector behind the face.
          return 0;
        }
    }

    template <int dim>
    void
    print(std::ostream &out, const dealii::Point<dim> &point)
    {
      for (unsigned int axis = 0; axis < dim; ++axis)
        out << (axis == 0 ? "(" : ", ") << point[axis];
      out << ')';
    }
  } // namespace

  void
  refuse_codimension(const unsigned int codimension,
                     const unsigned int least,
                     const unsigned int most,
                     const unsigned int dim)
  {
    if (codimension > dim)
      throw InvalidInput("a region with " + std::to_string(codimension) +
                         " zeros does not exist in dimension " + std::to_string(dim));
    throw InvalidInput("the region has the wrong dimension: it has " + std::to_string(codimension) +
                       " zero(s), and this function is for " + std::to_string(least) +
                       (most > least ? " or more" : ""));
  }

  void
  refuse_face(const unsigned int face_no, const unsigned int n_faces)
  {
    throw InvalidInput("there is no face " + std::to_string(face_no) + "; the cell has " +
                       std::to_string(n_faces) + " faces");
  }

  template <int space_dim>
  MeshCell<space_dim>::MeshCell(const LevelSets<space_dim> &level_sets)
    : level_sets(level_sets)
  {
    dim = space_dim;
  }

  template <int space_dim>
  MeshCell<space_dim>::~MeshCell() = default;

  template <int space_dim>
  void
  MeshCell<space_dim>::start(const CellSign *signs)
  {
    clear();
    n_level_sets = level_sets.entries.size();
    shapes = level_sets.shapes;
    known_signs = signs;
    geometry_is_current = false;
    fell_back = false;
    known_remoteness = 0;
    ahead.values = nullptr;
    was_asked = false;
  }

  template <int space_dim>
  void
  MeshCell<space_dim>::reinit(const CellIterator &new_cell, const CellSign *signs)
  {
    start(signs);
    if (new_cell.state() != dealii::IteratorState::valid)
      throw InvalidInput("the iterator points to no cell");
    cell = new_cell;
    const auto reference_cell = cell->reference_cell();
    is_simplex = !reference_cell.is_hyper_cube();
    if (is_simplex && !is_supported(reference_cell))
      throw InvalidInput("unsupported cell shape: cell " + cell->id().to_string() +
                         " is a wedge or a pyramid; use hexahedra or tetrahedra");
    mapping = &level_sets.mappings[reference_cell];
    // They are seldom in the cache, and can arrive while the level sets are read.
    for (unsigned int i = 0; i <= space_dim; ++i)
      __builtin_prefetch(corners[i] = &new_cell->vertex(is_simplex ? i : (1U << i) / 2));
    kind = Kind::cell;
    read_ahead();
  }

  template <int space_dim>
  inline void
  MeshCell<space_dim>::read_ahead()
  {
    const unsigned int level_set = asked_first;
    if (level_set >= n_level_sets || is_strict(known_sign(level_set)) ||
        level_sets.entries[level_set]->dof_handler == nullptr || !cell->is_active())
      return;
    try
      {
        ahead = readers[level_set].read(*level_sets.entries[level_set], cell);
      }
    catch (const InvalidInput &)
      {
        // It is thrown again if a region needs this level set.
        asked_first = Limits::level_sets;
      }
  }

  template <int space_dim>
  void
  MeshCell<space_dim>::reinit(const dealii::BoundingBox<space_dim> &new_box)
  {
    start(nullptr);
    for (unsigned int i = 0; i < n_level_sets; ++i)
      if (level_sets.entries[i]->dof_handler != nullptr)
        throw InvalidInput("level set " + std::to_string(i) +
                           " is a finite element function, which needs a cell and not a box");
    box = new_box;
    is_simplex = false;
    const auto &[lower, upper] = box.get_boundary_points();
    for (unsigned int axis = 0; axis < space_dim; ++axis)
      {
        const double extent = upper[axis] - lower[axis];
        if (!(extent > 0) || !std::isfinite(extent))
          throw InvalidInput("the box has no positive, finite extent in direction " +
                             std::to_string(axis));
        known_remoteness = std::max(
          {1., known_remoteness, std::abs(lower[axis]) / extent, std::abs(upper[axis]) / extent});
      }
    kind = Kind::box;
  }

  template <int space_dim>
  double
  MeshCell<space_dim>::remoteness() const
  {
    if (known_remoteness == 0 && is_simplex)
      {
        const bool is_in_place = mapping->preserves_vertex_locations();
        std::array<dealii::Point<space_dim>, space_dim + 1> vertices;
        for (unsigned int i = 0; i <= space_dim; ++i)
          vertices[i] = is_in_place ? *corners[i] : real_vertex(i);
        known_remoteness =
          remoteness_of_simplex<space_dim>([&](const unsigned int i) -> const auto & {
            return vertices[i];
          });
      }
    else if (known_remoteness == 0)
      {
        double largest = 1;
        const bool is_in_place = mapping->preserves_vertex_locations();
        for (unsigned int i = 1; i <= space_dim; ++i)
          largest =
            std::max(largest,
                     is_in_place ? remoteness_along(*corners[0], *corners[i])
                                 : remoteness_along(real_vertex(0), real_vertex(1U << (i - 1))));
        known_remoteness = largest;
      }
    return known_remoteness;
  }

  template <int space_dim>
  double
  MeshCell<space_dim>::face_tolerance(const unsigned int level_set,
                                      const unsigned int face,
                                      const Box &part)
  {
    const LevelSet<space_dim> &entry = *level_sets.entries[level_set];
    const std::optional<double> magnitude = shared_face_magnitude(face);
    if (!magnitude || entry.cell_element.size() > 0)
      return 0;
    if (entry.function == nullptr)
      return face_tolerance_of_vector(
        CellFace<space_dim>{cell, face}.whole(), level_sets.mappings, entry, reader(level_set));
    return face_tolerance_of_function(
      *this,
      face,
      part,
      *magnitude,
      [this](const Vec3 &x) { return geometry().real_point(point_at<space_dim>(x.data())); },
      [&](const dealii::Point<space_dim> &x) {
        try
          {
            return entry.function->value(x, entry.component);
          }
        catch (const std::exception &)
          {
            // A function need not exist behind the face of a box.
            return std::numeric_limits<double>::quiet_NaN();
          }
      });
  }

  template <int space_dim>
  std::optional<double>
  MeshCell<space_dim>::shared_face_magnitude(const unsigned int face) const
  {
    if (kind == Kind::box)
      {
        std::array<dealii::Point<space_dim>, 1U << space_dim> vertices;
        for (unsigned int i = 0; i < vertices.size(); ++i)
          vertices[i] = box.vertex(i);
        return FaceSize<space_dim>(vertices, face).magnitude;
      }
    if (cell->at_boundary(face))
      return std::nullopt;
    const CellFace<space_dim> whole = CellFace<space_dim>{cell, face}.whole();
    if (whole.cell->is_active() && whole.cell->is_artificial())
      return std::nullopt;
    return FaceSize<space_dim>(
             level_sets.mappings[whole.cell->reference_cell()].get_vertices(whole.cell), whole.face)
      .magnitude;
  }

  template <int space_dim>
  const LevelSetKind *
  MeshCell<space_dim>::own_kind(const unsigned int level_set) const
  {
    return &ShapeAccess::tree_of(*level_sets.entries[level_set]->shape).kind();
  }

  template <int space_dim>
  void
  MeshCell<space_dim>::real_points(const Grid &grid, const std::array<double *, 3> &coordinates)
  {
    std::size_t next = 0;
    geometry().for_each_point(grid, [&](const dealii::Point<space_dim> &point) {
      for (unsigned int axis = 0; axis < space_dim; ++axis)
        coordinates[axis][next] = point[axis];
      ++next;
    });
  }

  template <int space_dim>
  unsigned int
  MeshCell<space_dim>::mapping_degree() const
  {
    return kind == Kind::box ? 1 : geometry().get_degree();
  }

  template <int space_dim>
  Mat3
  MeshCell<space_dim>::jacobian(const Vec3 &point) const
  {
    return geometry().jacobian(point_at<space_dim>(point.data())).matrix;
  }

  template <int space_dim>
  dealii::Point<space_dim>
  MeshCell<space_dim>::real_vertex(const unsigned int index) const
  {
    return geometry().real_point(point_at<space_dim>(unit_vertex(is_simplex, index).data()));
  }

  template <int space_dim>
  CellGeometry<space_dim> &
  MeshCell<space_dim>::geometry() const
  {
    if (!geometry_is_current)
      {
        // An assignment to the level sets may have changed their mapping.
        if (!cell_geometry || !(cell_geometry->get_mappings() == level_sets.mappings))
          cell_geometry = std::make_unique<CellGeometry<space_dim>>(level_sets.mappings);
        if (kind == Kind::box)
          cell_geometry->reinit(box);
        else
          cell_geometry->reinit(cell);
        geometry_is_current = true;
      }
    return *cell_geometry;
  }

  template <int space_dim>
  ElementValues
  MeshCell<space_dim>::element_values(const unsigned int level_set)
  {
    const LevelSet<space_dim> &entry = *level_sets.entries[level_set];
    if (entry.function != nullptr)
      return entry.degree == 0 ? ElementValues() : interpolate(level_set);
    if (entry.dof_handler == nullptr)
      {
        const ElementValues element = reader(level_set).read(entry);
        if ((element.simplex != nullptr) != is_simplex)
          throw InvalidInput("level set " + std::to_string(level_set) + " has the element " +
                             entry.cell_element[0].get_name() + ", which is for other cells");
        return element;
      }
    if (!cell->is_active() && is_simplex)
      throw InvalidInput("level set " + std::to_string(level_set) +
                         " is a finite element function, which has no values on a simplex that is "
                         "not active");
    if (!cell->is_active())
      return {nullptr, 0, 1, nullptr, true};
    if (!std::exchange(was_asked, true) && std::exchange(asked_first, level_set) == level_set &&
        ahead.values != nullptr)
      return ahead;
    return reader(level_set).read(entry, cell);
  }

  template <int space_dim>
  ElementReader<space_dim> &
  MeshCell<space_dim>::reader(const unsigned int level_set)
  {
    while (readers.size() <= level_set)
      readers.emplace_back(readers.size());
    return readers[level_set];
  }

  template <int space_dim>
  Descendant
  MeshCell<space_dim>::descendant(const unsigned int level_set, const Box &part)
  {
    Descendant result;
    CellIterator present = cell;
    while (present->has_children())
      {
        const auto refinement = present->refinement_case();
        dealii::Point<space_dim> inside;
        for (unsigned int axis = 0; axis < space_dim; ++axis)
          {
            const double middle = result.box.coordinate(axis, 0.5);
            const bool is_upper = part.lower[axis] >= middle;
            inside[axis] = is_upper ? 0.75 : 0.25;
            if ((static_cast<std::uint8_t>(refinement) >> axis & 1) == 0)
              continue;
            if (!is_upper && part.upper[axis] > middle)
              return {result.box, {}, static_cast<int>(axis)};
            (is_upper ? result.box.lower : result.box.upper)[axis] = middle;
          }
        using Info = dealii::GeometryInfo<space_dim>;
        unsigned int child = 0;
        while (
          !Info::is_inside_unit_cell(Info::cell_to_child_coordinates(inside, child, refinement)))
          ++child;
        present = present->child(child);
      }
    result.element = reader(level_set).read(*level_sets.entries[level_set], present);
    return result;
  }

  template <int space_dim>
  ElementValues
  MeshCell<space_dim>::interpolate(const unsigned int level_set)
  {
    const LevelSet<space_dim> &entry = *level_sets.entries[level_set];
    if (is_simplex)
      {
        const SimplexInterpolation &element = SimplexInterpolation::lobatto(dim, entry.degree);
        nodal_values.resize(element.size());
        sample(level_set, Grid::of(element.nodes.data(), element.size()), nodal_values.data());
        return {nodal_values.data(), entry.degree, 1, nullptr, false, &element};
      }
    const double *nodes = lobatto_points(entry.degree);
    Grid grid{{nodes, nodes, nodes}, {1, 1, 1}};
    std::fill_n(grid.size.begin(), space_dim, entry.degree + 1);
    nodal_values.resize(std::size_t(grid.size[0]) * grid.size[1] * grid.size[2]);
    sample(level_set, grid, nodal_values.data());
    return {nodal_values.data(), entry.degree, 1, lobatto_to_bernstein(entry.degree)};
  }

  template <int space_dim>
  void
  MeshCell<space_dim>::sample(const unsigned int level_set, const Grid &grid, double *values)
  {
    const dealii::Function<space_dim> &function = *level_sets.entries[level_set]->function;
    const unsigned int component = level_sets.entries[level_set]->component;
    // All points come first, since a function would wait for a point that has just been written.
    const std::size_t size = std::size_t(grid.size[0]) * grid.size[1] * grid.size[2];
    if (sample_points.size() < size)
      sample_points.resize(size);
    dealii::Point<space_dim> *next = sample_points.data();
    geometry().for_each_point(grid,
                              [&](const dealii::Point<space_dim> &point) { *next++ = point; });
    std::transform(sample_points.data(), next, values, [&](const dealii::Point<space_dim> &point) {
      return function.value(point, component);
    });
  }

  template <int space_dim>
  double
  MeshCell<space_dim>::value(const unsigned int level_set, const Vec3 &point)
  {
    const ElementValues element = element_values(level_set);
    if (element.values != nullptr)
      return value_of(element, space_dim, point, scratch);
    const LevelSet<space_dim> &entry = *level_sets.entries[level_set];
    return entry.function->value(geometry().real_point(point_at<space_dim>(point.data())),
                                 entry.component);
  }

  template <int space_dim>
  Beyond
  MeshCell<space_dim>::beyond(const unsigned int face) const
  {
    if (kind == Kind::box)
      return Beyond::unknown;
    if (cell->at_boundary(face))
      return cell->has_periodic_neighbor(face) ? Beyond::unknown : Beyond::nothing;
    // Only a polynomial mapping extends past its cell, and a function may be local to a rank.
    const bool is_owned = cell->is_active() && cell->is_locally_owned();
    return is_owned && geometry().get_degree() > 0 ? Beyond::neighbor : Beyond::unknown;
  }

  template <int space_dim>
  bool
  MeshCell<space_dim>::sample_behind(const unsigned int level_set,
                                     const unsigned int face,
                                     const std::vector<Vec3> &points,
                                     double *values)
  {
    const LevelSet<space_dim> &entry = *level_sets.entries[level_set];
    if (kind == Kind::box || entry.cell_element.size() > 0 || cell->at_boundary(face))
      return false;
    // The neighbours' values overwrite those that were read ahead.
    ahead.values = nullptr;
    const auto read = [&](const CellIterator &other) {
      if (entry.function == nullptr)
        return reader(level_set).read(entry, other);
      MeshCell neighbor(level_sets);
      neighbor.reinit(other);
      ElementValues element = neighbor.element_values(level_set);
      nodal_values = neighbor.nodal_values;
      element.values = nodal_values.data();
      return element;
    };
    return sample_leading_terms(CellFace<space_dim>{cell, face}, read, points, values, scratch);
  }

  template <int space_dim>
  void
  MeshCell<space_dim>::push_forward(const Rule &rule,
                                    const int face,
                                    double *weights,
                                    double *normals)
  {
    geometry().push_forward(rule, face, weights, normals);
  }

  template <int space_dim>
  void
  MeshCell<space_dim>::evaluate(const dealii::Function<space_dim> &integrand,
                                const Rule &rule,
                                double *values)
  {
    for (std::size_t q = 0; q < rule.size; ++q)
      {
        values[q] =
          integrand.value(geometry().real_point(point_at<space_dim>(rule.points.data(), q)));
        if (!std::isfinite(values[q]))
          throw InvalidInput("the integrand has a value that is not finite");
      }
  }

  template <int space_dim>
  void
  MeshCell<space_dim>::report_fallback(const Options &options)
  {
    if (options.throw_on_fallback)
      throw LowOrderResult(with_name("the result is of lower order than promised"));
    n_fallbacks += fell_back ? 0 : 1;
    fell_back = true;
  }

  template <int space_dim>
  bool
  MeshCell<space_dim>::has_function() const
  {
    return std::any_of(level_sets.entries.begin(), level_sets.entries.end(), [](const auto &entry) {
      return entry->function != nullptr;
    });
  }

  template <int space_dim>
  void
  MeshCell<space_dim>::check_for_whole_mesh() const
  {
    for (unsigned int i = 0; i < level_sets.entries.size(); ++i)
      if (level_sets.entries[i]->cell_element.size() > 0)
        throw InvalidInput("level set " + std::to_string(i) +
                           " is the coefficients of one cell, which cannot serve a whole mesh");
  }

  template <int space_dim>
  std::string
  MeshCell<space_dim>::with_name(const std::string &message) const
  {
    std::ostringstream text;
    text << message;
    if (kind == Kind::cell)
      print(text << ", in cell " << cell->id() << " at ", cell->center());
    else
      {
        print(text << ", in the cell from ", box.get_boundary_points().first);
        print(text << " to ", box.get_boundary_points().second);
      }
    return text.str();
  }

  template class MeshCell<1>;
  template class MeshCell<2>;
  template class MeshCell<3>;
} // namespace CutMap::internal
