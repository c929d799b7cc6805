#ifndef CUTMAP_DEAL_II_CELL_LEADING_TERMS_H
#define CUTMAP_DEAL_II_CELL_LEADING_TERMS_H

// The signs of a finite element function just behind a face on which it vanishes.

#include <deal.II/fe/mapping.h>

#include <cutmap/exceptions.h>

#include <deal_ii/cell/cell_geometry.h>
#include <deal_ii/cell/face_neighbors.h>
#include <geometry/level_set/leading_term.h>

namespace CutMap::internal
{
  /** The reference point in the cell @p to of one in the cell @p from, by their vertices alone. */
  template <int dim, typename Cell>
  dealii::Point<dim>
  carried_over(const Vec3 &point, const Cell &from, const Cell &to)
  {
    const auto linear = [](const Cell &cell) -> const dealii::Mapping<dim> & {
      return cell->reference_cell().template get_default_linear_mapping<dim>();
    };
    return linear(to).transform_real_to_unit_cell(
      to, linear(from).transform_unit_to_real_cell(from, point_at<dim>(point.data())));
  }

  /** Implements CellLevelSets::sample_behind(). `read(cell)` returns the ElementValues on a cell.
   */
  template <int dim, typename Read>
  bool
  sample_leading_terms(const CellFace<dim> &own,
                       const Read &read,
                       const std::vector<Vec3> &points,
                       double *values,
                       Arena &scratch)
  {
    std::vector<CellFace<dim>> parts;
    own.from_behind().for_each_active_part(
      [&](const CellFace<dim> &part) { parts.push_back(part); });
    // Each point takes its value from the cell that it is deepest in.
    std::vector<double> distances(points.size(), HUGE_VAL);
    try
      {
        for (const auto &[cell, face] : parts)
          {
            if (cell->is_artificial())
              return false;
            const LeadingTerm term(read(cell), dim, face, scratch);
            if (!term.exists)
              return false;
            dealii::Point<dim> centre;
            for (unsigned int axis = 0; axis < dim; ++axis)
              centre[axis] = cell->reference_cell().is_hyper_cube() ? 0.5 : 1. / (dim + 1);
            for (std::size_t i = 0; i < points.size(); ++i)
              {
                const dealii::Point<dim> x = term.constant && parts.size() == 1
                                               ? centre
                                               : carried_over<dim>(points[i], own.cell, cell);
                const Barycentric shares = barycentric_of(padded<dim>(x));
                double distance = cell->reference_cell().is_hyper_cube()
                                    ? 0
                                    : -*std::min_element(shares.begin(), shares.end());
                for (unsigned int axis = 0; axis < dim; ++axis)
                  distance = std::max({distance, -x[axis], x[axis] - 1});
                if (distance < distances[i])
                  {
                    distances[i] = distance;
                    values[i] = term(padded<dim>(x));
                  }
              }
          }
        return true;
      }
    catch (const InvalidInput &)
      {
        // This rank does not know the vector behind the face.
        return false;
      }
    catch (const typename dealii::Mapping<dim>::ExcTransformationFailed &)
      {
        return false;
      }
  }
} // namespace CutMap::internal

#endif
