#ifndef CUTMAP_SOLVER_SPACE_FACE_JOINTS_H
#define CUTMAP_SOLVER_SPACE_FACE_JOINTS_H

// The faces whose two cells do not share their DoFs, and the equations that join them there.

#include <solver/space/elimination.h>
#include <solver/space/face_traces.h>

#include <map>

namespace CutMap::internal
{
  /** Set if the face needs equations, and this is the side that makes them. */
  template <int dim>
  std::optional<GhostFace<dim>>
  joint_at(const DoFHandler<dim> &dof_handler, const FaceSide<dim> &side)
  {
    const auto across = side_across(side, numbers::invalid_unsigned_int, false);
    if (!across)
      return {};
    const auto cell = dof_cell(side.cell, dof_handler);
    const auto neighbor = dof_cell(across->cell, dof_handler);
    const bool shares_dofs = neighbor->face_index(across->face) == cell->face_index(side.face) &&
                             neighbor->active_fe_index() == cell->active_fe_index();
    if (shares_dofs || neighbor->get_fe().n_dofs_per_cell() == 0 || !makes_rules(side, *across))
      return {};
    return GhostFace<dim>{cell, side.face, neighbor, across->face, subface_across(side)};
  }

  /** Keeps the plain_traces() of each kind of face. */
  template <int dim>
  class KnownTraces
  {
  public:
    const FaceTraces &
    operator()(const GhostFace<dim> &face,
               const FiniteElement<dim> &fine,
               const FiniteElement<dim> &coarse)
    {
      const FaceMap map =
        map_between<dim>({face.cell, face.face}, {face.neighbor, face.neighbor_face});
      const Key key{&fine, &coarse, face.face, face.neighbor_face, map.origin, map.axes};
      if (const auto entry = traces.find(key); entry != traces.end())
        return entry->second;
      return traces
        .emplace(key, plain_traces<dim>({{&fine, &coarse}}, {{face.face, face.neighbor_face}}, map))
        .first->second;
    }

  private:
    using Base = const FiniteElement<dim> *;
    using Key = std::tuple<Base, Base, unsigned int, unsigned int, Vec3, Mat3>;
    std::map<Key, FaceTraces> traces;
  };

  /**
   * Adds the equations of one base element on one face. `fine_dof(i)` and `coarse_dof(i)` give the
   * DoFs of the base's functions, and `append(equation, sum)` adds what a fine DoF equals.
   *
   * @param coarse_dofs All DoFs of the coarse cell.
   */
  template <int dim, typename FineDof, typename CoarseDof, typename Append>
  void
  require_traces(const FaceTraces &traces,
                 const FiniteElement<dim> &coarse,
                 const std::vector<DofIndex> &coarse_dofs,
                 const FineDof &fine_dof,
                 const CoarseDof &coarse_dof,
                 const Append &append,
                 Elimination &equations)
  {
    for (const auto &[i, masters] : traces.lines)
      {
        const DofIndex dof = fine_dof(i);
        Line equation{{dof, -1.}};
        append(equation, masters);
        if (masters.size() == 1 && std::abs(masters[0].second) == 1)
          equations.add_tie(equation);
        else
          {
            equations.add(std::move(equation));
            if (std::count(coarse_dofs.begin(), coarse_dofs.end(), dof) == 0)
              equations.prefer(dof);
          }
      }

    for (const Line &condition : traces.conditions)
      {
        Line equation;
        for (const auto &[i, weight] : condition)
          {
            equation.emplace_back(coarse_dof(i), weight);
            if (i >= coarse.get_first_line_index())
              equations.prefer(coarse_dof(i));
          }
        equations.add(std::move(equation));
      }
  }
} // namespace CutMap::internal

#endif
