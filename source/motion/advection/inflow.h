#ifndef CUTMAP_MOTION_ADVECTION_INFLOW_H
#define CUTMAP_MOTION_ADVECTION_INFLOW_H

// What happens where the flow enters the mesh. Without a condition there the equation has no
// unique solution, and its discrete form grows without bound.
//
// Given values g enter by the upwind term |u·n| (g - φ) ψ. Without them, a boundary node keeps its
// value while the flow enters there. A flow that only grazes the boundary is taken to run along it,
// so that a contact line still slides on a wall that leaks a little.

#include <motion/advection/advection_terms.h>

namespace CutMap::internal
{
  /** Writes a function's values at these points and this time. All ranks call it together. */
  using InflowValues =
    std::function<void(double, const std::vector<Vec3> &, std::vector<double> &)>;

  /** Times with weights. The given values are taken as that sum. */
  using TimeStencil = std::vector<std::pair<double, double>>;

  class Inflow
  {
  public:
    /** The @p values may be empty. */
    Inflow(const NodalMesh &mesh, InflowValues values);

    /** Without given values, this turns a grazing flow, and lists the nodes that keep their value.
     */
    std::vector<unsigned int>
    find_held_nodes(NodalVectors &velocity) const;

    /** With given values, this adds the upwind term. */
    void
    add_residual(const TimeStencil &times,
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
