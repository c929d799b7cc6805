#ifndef CUTMAP_MOTION_ADVECTION_INFLOW_H
#define CUTMAP_MOTION_ADVECTION_INFLOW_H

// What happens where the flow enters the mesh. Without a condition there the equation has no
// unique solution, and its discrete form grows without bound.

#include <motion/advection/advection_terms.h>

namespace CutMap::internal
{
  /** Writes a function's values at these points and this time. All ranks call it together. */
  using InflowValues =
    std::function<void(double, const std::vector<Vec3> &, std::vector<double> &)>;

  class Inflow
  {
  public:
    /** The @p values may be empty. */
    Inflow(const NodalMesh &mesh, InflowValues values);

    /**
     * Without given values, this takes from each boundary node's velocity the part that enters.
     * What flows in is then the level set's own value at the boundary.
     */
    void
    stop_unknown_inflow(NodalVectors &velocity) const;

    /** With given values g, this adds the upwind term |u·n| (g - φ) ψ wherever u enters. */
    void
    add_residual(double time,
                 const NodalVectors &velocity,
                 const std::vector<double> &level_set,
                 std::vector<double> &result) const;

    /** The owned cells into which given values may flow. */
    std::vector<unsigned int>
    entrances() const;

  private:
    struct Face
    {
      unsigned int cell;
      const Dense *shapes;
      std::vector<Vec3> points;

      /** The outward normals, times the weights. */
      std::vector<Vec3> areas;
    };

    const NodalMesh &mesh;
    const InflowValues values;
    std::vector<Face> faces;

    /** By element and face. */
    std::map<std::pair<unsigned int, unsigned int>, Dense> shape_tables;

    /** Each boundary node with each of its unit normals, sorted so that all ranks agree. */
    std::vector<std::pair<unsigned int, Vec3>> normals;
  };
} // namespace CutMap::internal

#endif
