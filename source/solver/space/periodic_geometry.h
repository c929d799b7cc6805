#ifndef CUTMAP_SOLVER_SPACE_PERIODIC_GEOMETRY_H
#define CUTMAP_SOLVER_SPACE_PERIODIC_GEOMETRY_H

// Finds the periodic faces on whose two sides a volume differs.

#include <solver/space/cell_meter.h>
#include <solver/space/space_data.h>

namespace CutMap::internal
{
  /** Compares the measure and the first moments. A coarser neighbour gives only its location. */
  template <int dim>
  bool
  differs_across(const FaceSide<dim> &side,
                 const FaceSide<dim> &across,
                 const Region &volume,
                 const MeshClassifier<dim> &classifier,
                 CellMeter<dim> &meter)
  {
    const Location here = classifier.location(side.cell, side.face, volume);
    const Location there = classifier.location(across.cell, across.face, volume);
    if (here != Location::intersected && there != Location::intersected)
      return here != there;
    if (subface_across(side) != dealii::numbers::invalid_unsigned_int)
      return false;
    const FaceMap map = map_between(side, across);
    std::array<double, 4> difference{};
    for (const bool is_here : {true, false})
      {
        const FaceSide<dim> &of = is_here ? side : across;
        const Rule &rule = meter.rule_of(of.cell, volume, of.face);
        for (std::size_t q = 0; q < rule.size; ++q)
          {
            const double weight = (is_here ? map.face_ratio : -1) * rule.weights[q];
            const Vec3 point = is_here ? map(meter.node(q)) : meter.node(q);
            difference[3] += weight;
            for (unsigned int d = 0; d < dim; ++d)
              difference[d] += weight * point[d];
          }
      }
    // Well above the error of the short rules, which the two sides need not share.
    constexpr double tolerance = 1e-3;
    return std::any_of(
      difference.begin(), difference.end(), [](const double x) { return std::abs(x) > tolerance; });
  }

  /** Among this rank's pairs of faces. */
  template <int dim>
  unsigned int
  count_nonperiodic_faces(const SpaceData<dim> &space)
  {
    const dealii::Triangulation<dim> &mesh = space.classifier.get_triangulation();
    if (mesh.get_periodic_face_map().empty())
      return 0;
    CellMeter<dim> meter(space.classifier, 4);
    unsigned int count = 0;
    for (const auto &cell : mesh.active_cell_iterators())
      for (const unsigned int face : cell->face_indices())
        if (cell->is_locally_owned() && cell->at_boundary(face))
          if (const auto across =
                side_across<dim>({cell, face}, dealii::numbers::invalid_unsigned_int, false);
              across && !across->cell->is_artificial() && makes_rules<dim>({cell, face}, *across))
            count +=
              std::any_of(space.phases.begin(), space.phases.end(), [&](const Region &phase) {
                return phase.codimension() == 0 &&
                       differs_across<dim>({cell, face}, *across, phase, space.classifier, meter);
              });
    return count;
  }
} // namespace CutMap::internal

#endif
