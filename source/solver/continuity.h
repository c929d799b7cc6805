#ifndef CUTMAP_SOLVER_CONTINUITY_H
#define CUTMAP_SOLVER_CONTINUITY_H

// The constraints that join a space's cells at hanging nodes and across periodic faces.
//
// deal.II's own do not serve. They need the same element on both sides of a periodic face, and at
// a hanging node they set a phase to zero that only the finer cell has. Between cells with
// different phases, deal.II also leaves DoFs apart that are one: on edges in 3D, and where three
// phases meet.

#include <deal.II/dofs/dof_tools.h>

#include <cell/cell_kinds.h>
#include <cell/real_space.h>
#include <fe/cell_tools.h>
#include <fe/face_pairing.h>
#include <solver/dense_algebra.h>
#include <solver/ranks.h>
#include <solver/space_data.h>

#include <map>

namespace CutMap::internal
{
  template <int dim>
  class Continuity
  {
  public:
    explicit Continuity(const SpaceData<dim> &space)
      : space(space)
    {
      const Triangulation<dim> &mesh = space.dof_handler.get_triangulation();
      for (const auto &parts : space.elements.parts)
        for (const ElementPart<dim> &part : parts)
          has_plain_traces &=
            part.dofs.empty() || part.base->n_dofs_per_face(0) == 0 ||
            (part.base->is_primitive() && part.base->conforms(FiniteElementData<dim>::H1));
      const bool is_periodic = !mesh.get_periodic_face_map().empty();
      const bool has_phases = space.phases.size() > 1;
      if (space.elements.collection.max_dofs_per_face() == 0 ||
          !(is_periodic || has_phases || mesh.has_hanging_nodes()))
        return;
      if (has_plain_traces)
        join_all_faces();
      else if (is_periodic || (has_phases && (dim == 3 || mesh.has_hanging_nodes())) ||
               space.phases.size() > 2)
        throw InvalidInput("CutSpace cannot join " + space.elements.collection[0].get_name() +
                           " across periodic faces, or for these phases on this mesh; that takes "
                           "continuous or DG elements");
      else
        take_from_deal_ii();
    }

    /** All ranks call it together. */
    void
    write(AffineConstraints<double> &constraints, IndexSet &relevant) const
    {
      const IndexSet &owned = space.dof_handler.locally_owned_dofs();
      relevant = DoFTools::extract_locally_relevant_dofs(space.dof_handler);
      AffineConstraints<double> found;

#if DEAL_II_VERSION_GTE(9, 6, 0) || !defined(DEBUG)
      // Older debug libraries refuse a master outside this set, which another rank may send.
      reinit_constraints(found, owned, relevant);
#endif
      add_lines_of_owned_cells(found);

      // The ghost penalty reaches the far side of ghost cells, of which only their owners know.
      if (MPI_Comm communicator = communicator_of(space.dof_handler); is_parallel(communicator))
        found.make_consistent_in_parallel(owned, relevant, communicator);
      std::vector<DofIndex> masters;
      for (const auto &line : found.get_lines())
        for (const auto &[master, weight] : line.entries)
          masters.push_back(master);
      std::sort(masters.begin(), masters.end());
      relevant.add_indices(masters.begin(), std::unique(masters.begin(), masters.end()));
      relevant.compress();

      reinit_constraints(constraints, owned, relevant);
      for (const auto &line : found.get_lines())
        add_line(constraints, line.index, line.entries);
      constraints.close();
    }

  private:
    using Line = std::vector<std::pair<DofIndex, double>>;

    /** A finer cell's DoF on a face, in terms of the other cell's. The indices are the base's. */
    struct Trace
    {
      unsigned int dof;
      Line masters;
    };

    static void
    add_line(AffineConstraints<double> &constraints, const DofIndex dof, const Line &masters)
    {
      constraints.add_line(dof);
      for (const auto &[master, weight] : masters)
        constraints.add_entry(dof, master, weight);
    }

    /** Other DoFs may be joined to more than this rank sees. */
    void
    add_lines_of_owned_cells(AffineConstraints<double> &constraints) const
    {
      if (lines.empty() && equal_dof.empty())
        return;
      std::map<DofIndex, const Line *> line_of_class;
      for (const auto &[dof, line] : lines)
        line_of_class.emplace(first_of_class(dof), &line);
      std::vector<DofIndex> dofs;
      for (const auto &cell : space.cells)
        for (const DofIndex dof : read_dofs(cell, dofs))
          if (const DofIndex first = first_of_class(dof); constraints.is_constrained(dof))
            continue;
          else if (const auto line = line_of_class.find(first); line != line_of_class.end())
            add_line(constraints, dof, *line->second);
          else if (first != dof)
            add_line(constraints, dof, {{first, 1.}});
    }

    DofIndex
    first_of_class(DofIndex dof) const
    {
      for (auto next = equal_dof.find(dof); next != equal_dof.end(); next = equal_dof.find(dof))
        dof = next->second;
      return dof;
    }

    /** Equal DoFs form classes, so that the faces at a periodic corner make no cycle. */
    void
    require(const DofIndex dof, const Line &masters)
    {
      if (masters.size() != 1 || masters[0].second != 1)
        lines.emplace(dof, masters);
      else if (const DofIndex a = first_of_class(dof), b = first_of_class(masters[0].first); a != b)
        equal_dof[std::max(a, b)] = std::min(a, b);
    }

    void
    take_from_deal_ii()
    {
      AffineConstraints<double> hanging;
      reinit_constraints(hanging,
                         space.dof_handler.locally_owned_dofs(),
                         DoFTools::extract_locally_relevant_dofs(space.dof_handler));
      DoFTools::make_hanging_node_constraints(space.dof_handler, hanging);
      for (const auto &line : hanging.get_lines())
        require(line.index, line.entries);
    }

    void
    join_all_faces()
    {
      for (const auto &cell : space.dof_handler.active_cell_iterators())
        if (!cell->is_artificial() && cell->get_fe().n_dofs_per_cell() > 0)
          for (const unsigned int face : cell->face_indices())
            {
              const FaceSide<dim> side{cell, face};
              const auto across = side_across(side, numbers::invalid_unsigned_int, false);
              if (!across || across->cell->is_artificial())
                continue;
              const bool shares_dofs =
                across->cell->face_index(across->face) == cell->face_index(face) &&
                dof_cell(across->cell, space.dof_handler)->active_fe_index() ==
                  cell->active_fe_index();
              if (!shares_dofs && makes_rules(side, *across))
                join(side, *across);
            }
    }

    void
    join(const FaceSide<dim> &fine, const FaceSide<dim> &coarse)
    {
      const auto fine_cell = dof_cell(fine.cell, space.dof_handler);
      const auto coarse_cell = dof_cell(coarse.cell, space.dof_handler);
      const FaceMap map = map_between(fine, coarse);
      read_dofs(fine_cell, fine_dofs);
      read_dofs(coarse_cell, coarse_dofs);
      for (unsigned int part = 0; part < space.elements.n_parts(); ++part)
        {
          const ElementPart<dim> &here = space.elements.parts[fine_cell->active_fe_index()][part];
          const ElementPart<dim> &there =
            space.elements.parts[coarse_cell->active_fe_index()][part];
          if (here.base->n_dofs_per_face(0) == 0 || there.dofs.empty())
            continue;
          auto &traces =
            known_traces[{here.base, there.base, fine.face, coarse.face, map.origin, map.axes}];
          if (traces.empty())
            traces = find_traces(*here.base, *there.base, fine.face, coarse.face, map);
          for (const Trace &trace : traces)
            {
              Line masters = trace.masters;
              for (auto &[master, weight] : masters)
                master = coarse_dofs[there.dofs[master]];
              require(fine_dofs[here.dofs[trace.dof]], masters);
            }
        }
    }

    static std::vector<unsigned int>
    dofs_on_face(const FiniteElement<dim> &fe, const unsigned int face)
    {
      std::vector<unsigned int> dofs(fe.n_dofs_per_face(face));
      for (unsigned int i = 0; i < dofs.size(); ++i)
        dofs[i] = fe.face_to_cell_index(i, face);
      return dofs;
    }

    /** Of a grid with @p n points a side, which a triangle has collapsed. */
    static Vec3
    point_on_face(const bool is_simplex,
                  const unsigned int face,
                  unsigned int index,
                  const unsigned int n)
    {
      const auto next_share = [&] { return std::exchange(index, index / n) % n / (n - 1.); };
      Vec3 point{};
      if (!is_simplex)
        {
          for (unsigned int d = 0; d < dim; ++d)
            point[d] = d == face / 2 ? face % 2 : next_share();
          return point;
        }
      const VertexOrder vertex = vertices_from(dim, static_cast<int>(face));
      Barycentric shares{};
      shares[vertex[0]] = 1;
      for (unsigned int i = 1; i < dim; ++i)
        shares[vertex[0]] -= shares[vertex[i]] = shares[vertex[0]] * next_share();
      return reference_point_of(shares);
    }

    /** Fits the finer cell's shape functions to each of the other's, which needs no nodal basis. */
    static std::vector<Trace>
    find_traces(const FiniteElement<dim> &fe,
                const FiniteElement<dim> &coarse_fe,
                const unsigned int fine_face,
                const unsigned int coarse_face,
                const FaceMap &map)
    {
      const std::vector<unsigned int> fine = dofs_on_face(fe, fine_face);
      const std::vector<unsigned int> coarse = dofs_on_face(coarse_fe, coarse_face);
      const unsigned int n = 2 * fe.degree + 1;
      const unsigned int n_points = Utilities::pow(n, dim - 1);
      Dense basis(n_points, fine.size());
      Dense targets(n_points, coarse.size());
      for (unsigned int q = 0; q < n_points; ++q)
        {
          const Vec3 point = point_on_face(is_simplex(fe), fine_face, q, n);
          for (unsigned int i = 0; i < fine.size(); ++i)
            basis(q, i) = fe.shape_value(fine[i], point_at<dim>(point.data()));
          for (unsigned int j = 0; j < coarse.size(); ++j)
            targets(q, j) = coarse_fe.shape_value(coarse[j], point_at<dim>(map(point).data()));
        }

      // Far above the fit's rounding, and far below any weight of the degrees in use.
      constexpr double rounding = 1e-11;
      const Dense weights = least_squares(basis, targets);
      std::vector<Trace> traces;
      for (unsigned int i = 0; i < fine.size(); ++i)
        {
          traces.push_back({fine[i], {}});
          for (unsigned int j = 0; j < coarse.size(); ++j)
            if (const double weight = weights(i, j); std::abs(weight) > rounding)
              traces.back().masters.emplace_back(coarse[j],
                                                 std::abs(weight - 1) < rounding ? 1 : weight);
        }
      return traces;
    }

    const SpaceData<dim> &space;

    /** Whether the values on a face are all that must agree, and reference cells tell them. */
    bool has_plain_traces = true;

    /** Leads to a lower DoF of the same class. */
    std::map<DofIndex, DofIndex> equal_dof;
    std::map<DofIndex, Line> lines;

    using Base = const FiniteElement<dim> *;
    std::map<std::tuple<Base, Base, unsigned int, unsigned int, Vec3, Mat3>, std::vector<Trace>>
      known_traces;
    std::vector<DofIndex> fine_dofs;
    std::vector<DofIndex> coarse_dofs;
  };
} // namespace CutMap::internal

#endif
