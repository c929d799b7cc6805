#ifndef CUTMAP_TRIANGLE_MESH_H
#define CUTMAP_TRIANGLE_MESH_H

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/point.h>

#include <array>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace CutMap
{
  namespace internal
  {
    struct TriangleMeshData;
  }

  template <int dim>
  class Shape;

  /**
   * The surface of a solid, as triangles. Shape::inside() makes a level set of it.
   *
   * @code
   * const CutMap::TriangleMesh mesh = CutMap::TriangleMesh::read("bracket.stl");
   * level_sets.add(CutMap::Shape<3>::inside(mesh));
   * @endcode
   *
   * The triangles are repaired on construction: cracks, T-junctions and small holes are closed,
   * empty and repeated facets are dropped, flipped ones are turned, and bodies that overlap or
   * touch are united. All functions describe the repaired surface.
   *
   * Bad input throws InvalidInput, and exceeding the Limits throws LimitExceeded. An object never
   * changes. Copies take constant time, and any number of threads may use one.
   */
  class TriangleMesh
  {
  public:
    /** The indices of three vertices. They run counterclockwise, seen from outside. */
    using Triangle = std::array<unsigned int, 3>;

    /**
     * Reads a file with the extension `.stl`, `.obj`, `.ply`, `.step` or `.stp`, in any case. The
     * coordinates keep the file's own unit. Each named solid of an STL file, each group of an OBJ
     * file and each face of a STEP file gets a surface id, counted from 0.
     *
     * @param deflection For a STEP file, how far the triangles may be from the true surface, in the
     * file's unit. With 0 it is 1e-4 of the part's diagonal. STEP needs a deal.II with OpenCASCADE.
     */
    static TriangleMesh
    read(const std::string &path, double deflection = 0);

    /** @param surface_ids One per triangle. If it is empty, all ids are 0. */
    TriangleMesh(const std::vector<dealii::Point<3>> &vertices,
                 const std::vector<Triangle> &triangles,
                 const std::vector<unsigned int> &surface_ids = {});

    /**
     * Returns one message for each kind of fault that was repaired. If no one has asked for them,
     * LevelSets::add() prints them on standard error.
     */
    const std::vector<std::string> &
    repairs() const;

    /**
     * Returns the same surface, on which Sign::edge selects only the edges where the normals differ
     * by more than this angle, in radians. By default it selects all edges between facets that are
     * not coplanar to the file's precision.
     */
    TriangleMesh
    with_crease_angle(double angle) const;

    /**
     * Returns the same surface with new ids and no names. Each patch between creases of more than
     * this angle gets its own id, counted from 0 in the order of the triangles.
     */
    TriangleMesh
    with_ids_by_creases(double angle) const;

    /** Returns the id of a named solid or group. The error for an unknown name lists the names. */
    unsigned int
    surface_id(const std::string &name) const;

    /**
     * Returns the id of the triangle that is nearest to a point. If all triangles share one id,
     * that would pick the whole surface, so this throws InvalidInput.
     */
    unsigned int
    surface_id_near(const dealii::Point<3> &point) const;

    /** Returns all names with their ids. */
    std::map<std::string, unsigned int>
    surface_names() const;

    dealii::BoundingBox<3>
    bounding_box() const;

    double
    volume() const;

    double
    area() const;

    std::size_t
    n_triangles() const;

    std::vector<dealii::Point<3>>
    get_vertices() const;

    std::vector<Triangle>
    get_triangles() const;

    /** Returns one id per triangle. */
    std::vector<unsigned int>
    get_surface_ids() const;

  private:
    explicit TriangleMesh(internal::TriangleMeshData given);

    std::shared_ptr<const internal::TriangleMeshData> data;

    template <int dim>
    friend class Shape;
  };
} // namespace CutMap

#endif
