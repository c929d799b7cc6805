#ifndef CUTMAP_MOTION_DERIVATIVE_CELL_DERIVATIVE_H
#define CUTMAP_MOTION_DERIVATIVE_CELL_DERIVATIVE_H

// The terms of a shape derivative on one cell; normal_motion.h has the formula.
//
// Each cell counts its faces as ends of the region. Where the region is smooth, the terms of the
// two cells at a face cancel. What is left at a kink is that kink's term.

#include <cutmap/fe_face_values.h>
#include <cutmap/fe_values.h>
#include <cutmap/shape_derivative.h>

#include <deal_ii/fe/cell_tools.h>
#include <deal_ii/fe/face_pairing.h>
#include <deal_ii/mesh/rule_source.h>
#include <deal_ii/mesh/sign_table.h>
#include <motion/derivative/normal_motion.h>
#include <motion/derivative/strata.h>
#include <motion/derivative/varied_level_set.h>
#include <numerics/base/cell_rule.h>

namespace CutMap::internal
{
  /** What one ShapeDerivative::add() asks for. */
  template <int dim>
  struct DerivativeTask
  {
    const MeshClassifier<dim> &classifier;

    /** The index of the level set that varies. */
    unsigned int varied;
    const Region &region;
    const dealii::DoFHandler<dim> &dof_handler;
    dealii::UpdateFlags flags;
    const typename ShapeDerivative<dim>::Integrand &integrand;

    /** Whether the integrand depends on the point alone. */
    bool is_continuous;
    const dealii::Quadrature<1> &quadrature;
    const Options &options;
  };

  /** Use one per thread. */
  template <int dim>
  class CellDerivative
  {
  public:
    using Cell = typename dealii::Triangulation<dim>::cell_iterator;

    explicit CellDerivative(const DerivativeTask<dim> &task)
      : task(task)
      , region(task.region.codimension() == 0 ? boundary(task.region) : task.region)
      , table(SignTable<dim>::of(task.classifier))
      , in_cell(make_values<CutMap::FEValues<dim>>())
      , on_face(make_values<CutMap::FEFaceValues<dim>>())
      , source(table.level_sets, task.quadrature, task.options)
      , level_sets(table.level_sets)
      , here(table, task.varied)
      , behind(table, task.varied)
    {
    }

    /** Calls `add(dof, value)` for the cell's terms. */
    template <typename Add>
    void
    run(const Cell &new_cell, const Add &add)
    {
      cell = new_cell;
      if (!read_signs())
        return;
      here.reinit(cell);
      sums.assign(here.basis().size, 0);
      in_cell.reinit(dof_cell(cell, task.dof_handler));
      refuse_coincidence();
      aligned_weight = 0;
      if (task.region.codimension() == 0)
        add_moving_boundary();
      else
        for_each_manifold(
          known, region.codimension(), vanishing, shapes, [&](const Signs &manifold) {
            add_manifold(manifold);
          });
      if (aligned_weight > least_weight)
        refuse_here("lies in a face of the mesh, where a surface or a line");
      for (std::size_t i = 0; i < sums.size(); ++i)
        add(here.dof(i), sums[i]);
    }

    std::size_t
    n_fallback_cells() const
    {
      return in_cell.n_fallback_cells() + on_face.n_fallback_cells();
    }

  private:
    /** A smaller share of a cell may be what rounding makes of a zero set that touches another. */
    static constexpr double least_weight = 1e-4;

    /** Stands for the cell's face in place of one of a node's surfaces. */
    static constexpr unsigned int face_slot = 3;
    static constexpr unsigned int no_slot = 4;

    template <typename Values>
    Values
    make_values() const
    {
      return {table.level_sets.get_mappings(),
              task.dof_handler.get_fe_collection(),
              task.quadrature,
              task.flags | dealii::update_quadrature_points | dealii::update_JxW_values |
                dealii::update_normal_vectors,
              task.classifier,
              task.options};
    }

    [[noreturn]] void
    refuse_here(const std::string &cause) const
    {
      refuse(cell,
             "The zero set of level set " + std::to_string(task.varied) + " " + cause +
               " has no derivative by it. Move it a little");
    }

    /** False if the region does not depend on the varied level set here. */
    bool
    read_signs()
    {
      const CellSign *signs = table.signs(cell);
      if (is_strict(signs[task.varied]))
        return false;
      level_sets.reinit(cell);
      known = {};
      vanishing = shapes = 0;
      for (Mask rest = RegionLogic::mentioned(task.region); rest != 0; rest &= rest - 1)
        {
          const unsigned int i = first_of(rest);
          record(known, i, signs[i], i == task.varied);
          vanishing |= is_strict(signs[i]) ? 0 : bit(i);
          shapes |= level_sets.is_shape(i) ? bit(i) : 0;
        }
      cutting = known.open;
      return (vanishing & bit(task.varied)) != 0;
    }

    Region
    term(const Signs &signs) const
    {
      return term_of(signs, cutting, table.level_sets.size());
    }

    static Vec3
    unit_point(const RegionValues<dim> &values, const unsigned int q)
    {
      return padded<dim>(values.get_quadrature().point(q));
    }

    void
    refuse_coincidence()
    {
      const Mask others = vanishing & ~bit(task.varied);
      const RegionValues<dim> *values =
        others != 0
          ? in_cell.get_values(term_of(with_zero({}, task.varied), 0, table.level_sets.size()))
          : nullptr;
      if (values == nullptr)
        return;
      const std::vector<double> &weights = values->get_quadrature().get_weights();
      if (std::accumulate(weights.begin(), weights.end(), 0.) < least_weight)
        return;
      for (Mask rest = others; rest != 0; rest &= rest - 1)
        {
          const auto is_on_other = [&](const unsigned int q) {
            // The other zero set is then within 1e-11 of a cell.
            const Vec3 unit = unit_point(*values, q);
            const Vec3 beside = unit + 1e-2 * direction_of(here(unit).in_cell.gradient);
            return std::abs(level_sets.value(first_of(rest), unit)) <
                   1e-9 * std::abs(level_sets.value(first_of(rest), beside));
          };
          unsigned int q = 0;
          while (q < values->n_quadrature_points && is_on_other(q))
            ++q;
          if (q == values->n_quadrature_points)
            refuse_here("coincides with that of level set " + std::to_string(first_of(rest)) +
                        ", so the region");
        }
    }

    IntegrandAtNodes<dim>
    evaluate(const RegionValues<dim> &values,
             const bool needs_derivatives,
             const std::function<dealii::Tensor<1, dim>(unsigned int)> &normal_at) const
    {
      const unsigned int n = values.n_quadrature_points;
      IntegrandAtNodes<dim> f{values,
                              {},
                              needs_derivatives,
                              std::vector<double>(n),
                              std::vector<dealii::Tensor<1, dim>>(n),
                              std::vector<dealii::Tensor<1, dim>>(n)};
      f.normals.resize(task.region.codimension() == 1 ? n : 0);
      for (unsigned int q = 0; q < f.normals.size(); ++q)
        f.normals[q] = normal_at(q);
      task.integrand(f);
      if (f.values.size() != n || f.gradients.size() != n || f.by_normal.size() != n)
        refuse(cell, "The integrand has changed the number of its nodes");
      return f;
    }

    /** For a volume, the derivative is the flux of f through its boundary. */
    void
    add_moving_boundary()
    {
      const RegionValues<dim> *values = in_cell.get_values(region);
      if (values == nullptr)
        return;
      const IntegrandAtNodes<dim> f = evaluate(*values, false, {});
      for (const unsigned int q : values->quadrature_point_indices())
        if (values->level_set(q) == task.varied)
          {
            const Vec3 unit = unit_point(*values, q);
            const RealJet jet = here(unit);
            const double outward = dot(padded<dim>(values->normal_vector(q)), jet.gradient);
            add_node(unit, -f.values[q] * values->JxW(q) / outward, {});
          }
    }

    void
    add_node(const Vec3 &unit, const double factor, const Vec3 &direction)
    {
      if (!std::isfinite(factor + dot(direction, direction)))
        refuse(cell,
               "The shape derivative is not finite. Either the integrand is not, or the level "
               "set's gradient vanishes on its zero set");
      here.basis().add_tests(unit, factor, direction, sums.data());
    }

    /** All terms of the region's part on the zero sets of these signs. */
    void
    add_manifold(const Signs &manifold)
    {
      const auto verdict = [&](const Signs &signs) { return RegionLogic::evaluate(region, signs); };
      const bool moves = (manifold.zero & bit(task.varied)) != 0;
      const bool has_ends = manifold.codimension < dim;
      if (moves)
        for_each_decision(
          manifold,
          [&](const Signs &signs) { return verdict(signs).depends_on; },
          [&](const Signs &signs) {
            if (const auto [truth, flipped, rest] = verdict(signs); truth == Truth::yes)
              add_piece(signs, flipped ? -1 : 1, has_ends);
          });

      for (Mask rest = manifold.open & (moves ? ~Mask(0) : bit(task.varied)); has_ends && rest != 0;
           rest &= rest - 1)
        {
          const unsigned int end = first_of(rest);
          for_each_decision(
            manifold,
            [&](const Signs &signs) {
              return (verdict(with_sign(signs, end, true)).depends_on |
                      verdict(with_sign(signs, end, false)).depends_on);
            },
            [&](const Signs &signs) {
              const std::array sides{verdict(with_sign(signs, end, true)),
                                     verdict(with_sign(signs, end, false))};
              if (sides[0].truth == sides[1].truth && sides[0].flipped == sides[1].flipped)
                return;
              const RegionValues<dim> *values = in_cell.get_values(term(with_zero(signs, end)));
              // The surfaces of a node are sorted by level set, and an edge has two.
              const unsigned int slot =
                count(manifold.zero & (bit(end) - 1)) + count(manifold.edge & (bit(end) - 1));
              for (const unsigned int side : {0, 1})
                if (values != nullptr && sides[side].truth == Truth::yes)
                  add_ends(*values, slot, sides[side].flipped ? -1 : 1, [&](const unsigned int q) {
                    return side == 0 ? 1 : lies_in_face(*values, q, slot) ? 0 : -1;
                  });
            });
        }
    }

    /** A term that moves with the varied level set, its ends in the faces, and its kinks. */
    void
    add_piece(const Signs &signs, const double orientation, const bool has_ends)
    {
      const Region piece = term(signs);
      if (const RegionValues<dim> *values = in_cell.get_values(piece))
        add_interior(*values, orientation);
      if (!has_ends)
        return;
      for (const unsigned int face : cell->face_indices())
        if (!is_strict(table.signs_at(cell->active_cell_index(), int(face))[task.varied]))
          {
            const std::optional<FaceSide<dim>> across = plain_neighbor(face);
            if (across && !makes_rules<dim>({cell, face}, *across))
              continue;
            on_face.reinit(dof_cell(cell, task.dof_handler), face);
            const RegionValues<dim> *values = on_face.get_values(piece);
            if (values != nullptr && across)
              add_kink(*values, *across);
            else if (values != nullptr)
              add_ends(*values, face_slot, orientation, [](unsigned int) { return 1; });
          }

      // A line on a shape has a kink where it passes one of the shape's edges.
      for (Mask rest = signs.zero & shapes; rest != 0; rest &= rest - 1)
        if (const auto *values = in_cell.get_values(term(with_zero(signs, first_of(rest)))))
          {
            const unsigned int first = first_of(rest) < task.varied ? 0 : 1;
            for (const unsigned int slot : {first, first + 1})
              add_ends(*values, slot, 1, [&](const unsigned int q) {
                return is_convex(*values, q, first) ? 1 : -1;
              });
          }
    }

    /**
     * The cell across a face, if only the varied level set's gradient differs between the two. One
     * of them then takes both terms, which halves the work on faces.
     */
    std::optional<FaceSide<dim>>
    plain_neighbor(const unsigned int face) const
    {
      if (!task.is_continuous || vanishing != bit(task.varied) || cell->at_boundary(face) ||
          !cell->neighbor(face)->is_active() || cell->neighbor_is_coarser(face) ||
          !here.shares_face_dofs(cell->neighbor(face)))
        return {};
      FaceSide<dim> across{cell->neighbor(face), cell->neighbor_face_no(face)};
      const CellSign *signs = table.signs(across.cell);
      for (Mask rest = RegionLogic::mentioned(task.region); rest != 0; rest &= rest - 1)
        if (is_strict(signs[first_of(rest)]) == (first_of(rest) == task.varied))
          return {};
      if (is_strict(
            table.signs_at(across.cell->active_cell_index(), int(across.face))[task.varied]))
        return {};
      return across;
    }

    /** The terms of both cells at a face, where the surface is the varied level set's. */
    void
    add_kink(const RegionValues<dim> &values, const FaceSide<dim> &across)
    {
      behind.reinit(across.cell);
      const FaceMap to_behind = map_between<dim>({cell, values.get_face_number()}, across);
      const IntegrandAtNodes<dim> f =
        evaluate(values, false, [&](const unsigned int q) { return values.normal_vector(q, 0); });
      for (const unsigned int q : values.quadrature_point_indices())
        {
          const Vec3 unit = unit_point(values, q);
          double growth = 0;
          for (const double side : {1, -1})
            {
              const RealJet jet = side > 0 ? here(unit) : behind(to_behind(unit));
              if (NormalMotion motion; motion.add(1 / jet.slope * jet.gradient, -1 / jet.slope))
                growth += motion.growth(side * padded<dim>(values.normal_vector(q)), 0);
            }
          add_node(unit, f.values[q] * growth * values.JxW(q), {});
        }
    }

    /** At a convex edge, a step along the difference of the two normals leaves the shape. */
    bool
    is_convex(const RegionValues<dim> &values, const unsigned int q, const unsigned int first)
    {
      constexpr double step = 1e-6;
      const Vec3 unit = unit_point(values, q);
      const Vec3 across =
        multiply(here.inverse_jacobian(unit),
                 padded<dim>(values.normal_vector(q, first) - values.normal_vector(q, first + 1)));
      const unsigned int shape = values.level_set(q, first);
      return level_sets.value(shape, unit + step * direction_of(across)) +
               level_sets.value(shape, unit - step * direction_of(across)) >
             2 * level_sets.value(shape, unit);
    }

    /** Whether one of a node's surfaces lies in a face of the cell there. */
    bool
    lies_in_face(const RegionValues<dim> &values,
                 const unsigned int q,
                 const unsigned int slot) const
    {
      // Both are above the tolerance within which the rules count a zero set as aligned.
      constexpr double distance = 1e-11;
      constexpr double angle = 1e-9;
      const Vec3 unit = unit_point(values, q);
      double nearest = here.basis().is_simplex ? barycentric_of(unit)[0] : 1;
      for (unsigned int d = 0; d < dim; ++d)
        nearest = std::min({nearest, unit[d], 1 - unit[d]});
      if (nearest > 2 * distance)
        return false;
      for (const unsigned int face : cell->face_indices())
        if (const FacePlane plane(dim, here.basis().is_simplex, face);
            plane.distance(unit) > -distance &&
            norm(cross(plane.normal,
                       normalized(multiply_transposed(
                         here.map(unit).jacobian, padded<dim>(values.normal_vector(q, slot)))))) <
              angle)
          return true;
      return false;
    }

    /** Of the intersection of a node's surfaces, except one. Empty if they only touch. */
    std::optional<NormalMotion>
    motion_at(const RegionValues<dim> &values,
              const unsigned int q,
              const double speed,
              const unsigned int except)
    {
      NormalMotion motion;
      for (unsigned int slot = 0; slot < region.codimension() + (except < face_slot ? 1 : 0);
           ++slot)
        {
          const bool varies = values.level_set(q, slot) == task.varied;
          if (varies && except != face_slot && lies_in_face(values, q, slot))
            aligned_weight += values.get_quadrature().weight(q);
          if (slot != except &&
              !motion.add(padded<dim>(values.normal_vector(q, slot)), varies ? speed : 0))
            return {};
        }
      return motion;
    }

    /**
     * The term on ∂M. The surface with this slot ends M, which lies on its negative side if
     * `side_at(q)` is 1, and on its positive side if that is -1.
     */
    template <typename SideAt>
    void
    add_ends(const RegionValues<dim> &values,
             const unsigned int slot,
             const double orientation,
             const SideAt &side_at)
    {
      const IntegrandAtNodes<dim> f = evaluate(values, false, [&](const unsigned int q) {
        return orientation * values.normal_vector(q, slot == 0 ? 1 : 0);
      });
      for (const unsigned int q : values.quadrature_point_indices())
        {
          const Vec3 unit = unit_point(values, q);
          const double speed = -1 / here(unit).slope;
          if (const auto motion = motion_at(values, q, speed, slot))
            {
              const bool is_face = slot == face_slot;
              const double growth = motion->growth(
                padded<dim>(is_face ? values.normal_vector(q) : values.normal_vector(q, slot)),
                !is_face && values.level_set(q, slot) == task.varied ? speed : 0);
              add_node(unit, side_at(q) * f.values[q] * growth * values.JxW(q), {});
            }
        }
    }

    /** The term on M itself. */
    void
    add_interior(const RegionValues<dim> &values, const double orientation)
    {
      const IntegrandAtNodes<dim> f = evaluate(values, true, [&](const unsigned int q) {
        return orientation * values.normal_vector(q, 0);
      });
      for (const unsigned int q : values.quadrature_point_indices())
        {
          const Vec3 unit = unit_point(values, q);
          const RealJet jet = here(unit);
          const auto motion = motion_at(values, q, -1 / jet.slope, no_slot);
          if (!motion)
            refuse_here("touches that of another level set, where their intersection");
          double stretch = 0;
          if (region.codimension() == 1)
            stretch = motion->shares[0] * jet.curvature(padded<dim>(values.normal_vector(q)));
          else if (region.codimension() < dim)
            for (const unsigned int slot : {0, 1})
              {
                const Vec3 tangent = motion->tangent();
                stretch +=
                  motion->shares[slot] * (values.level_set(q, slot) == task.varied
                                            ? dot(tangent, jet.hessian_times(tangent)) / jet.slope
                                            : curvature(values, q, slot, jet.inverse, tangent));
              }

          // The normal changes by P (∇ψ + ψ H v) / |∇φ|.
          const Vec3 turn =
            region.codimension() == 1 && f.by_normal[q] != dealii::Tensor<1, dim>()
              ? orientation / jet.slope * motion->tangential(padded<dim>(f.by_normal[q]))
              : Vec3{};
          add_node(unit,
                   values.JxW(q) *
                     (dot(padded<dim>(f.gradients[q]), motion->velocity) + f.values[q] * stretch +
                      (turn != Vec3{} ? dot(turn, jet.hessian_times(motion->velocity)) : 0)),
                   values.JxW(q) * multiply(jet.inverse, turn));
        }
    }

    /** The t·∂n/∂t of another level set, which may be of any kind and need have no Hessian. */
    double
    curvature(const RegionValues<dim> &values,
              const unsigned int q,
              const unsigned int slot,
              const Mat3 &inverse,
              const Vec3 &tangent)
    {
      // In reference coordinates. The error is about its square.
      constexpr double step = 5e-5;
      if (std::exchange(source_cell, cell) != cell)
        source.reinit(cell, no_face, &task.classifier);
      const Vec3 along = multiply(inverse, tangent);
      const double length = step / norm(along);
      std::array<double, 2> quotients{};
      for (const unsigned int side : {0, 1})
        {
          const double shift = side == 0 ? -length : length;
          const Vec3 unit = unit_point(values, q) + shift * along;
          const Vec3 normal = direction_of(multiply_transposed(
            here.inverse_jacobian(unit), source.gradient(values.level_set(q, slot), unit)));
          quotients[side] = normal != Vec3{} ? dot(normal, tangent) / shift : HUGE_VAL;
        }
      // Where the two differ much, one of them has passed an edge or left the cell.
      const auto [least, most] = std::minmax({std::abs(quotients[0]), std::abs(quotients[1])});
      if (most - least < 1e-2 * (least + norm(along)))
        return (quotients[0] + quotients[1]) / 2;
      return quotients[std::abs(quotients[0]) == least ? 0 : 1];
    }

    const DerivativeTask<dim> &task;

    /** The set that is integrated over. For a volume, that is its boundary. */
    const Region region;
    const SignTable<dim> &table;
    CutMap::FEValues<dim> in_cell;
    CutMap::FEFaceValues<dim> on_face;
    RuleSource<dim> source;
    std::optional<Cell> source_cell;
    MeshCell<dim> level_sets;
    VariedLevelSet<dim> here;
    VariedLevelSet<dim> behind;

    // The rest is of the present cell.
    Cell cell;

    /**
     * Another level set that vanishes only on the cell's boundary has its inner sign. The face's
     * term then ends the region there, with the varied level set's gradient from the right side.
     */
    Signs known;
    Mask cutting = 0;
    Mask vanishing = 0;
    Mask shapes = 0;

    /** By function of the element's basis. */
    std::vector<double> sums;

    /** Of the nodes at which the varied zero set lies in a face. */
    double aligned_weight = 0;
  };
} // namespace CutMap::internal

#endif
