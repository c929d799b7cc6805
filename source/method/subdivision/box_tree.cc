#include <geometry/level_set/kind.h>
#include <geometry/level_set/simplex_part.h>
#include <geometry/shape/shape_fit.h>
#include <geometry/shape/zero_faces.h>
#include <method/graph/simplex_graph.h>
#include <method/subdivision/box_tree.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    const LevelSetKind &
    kind_for(const FitRequest &request)
    {
      if (request.level_set == request.level_sets.n_level_sets)
        return ShapeKind::of_inherited_circuits();
      return request.inheritance.circuit != nullptr &&
                 !request.level_sets.is_shape(request.level_set)
               ? zero_face_branches()
               : LevelSetKind::of(request.level_sets, request.level_set);
    }
  } // namespace

  BoxNode::BoxNode(CellLevelSets &level_sets,
                   const int face,
                   Arena &arena,
                   const Expansion *expansion)
    : face(face)
    , expansion(expansion)
    , level_sets(level_sets)
    , arena(arena)
    , fits(arena.array<Fit>(n_level_sets()))
  {
  }

  template <typename Make>
  void
  BoxNode::set_fit(const unsigned int level_set, const Make &make)
  {
    assert((fitted & bit(level_set)) == 0);
    const Fit &result = *new (fits + level_set) Fit(make());
    fitted |= bit(level_set);
    if (result.sign == CellSign::negative || result.sign == CellSign::negative_touching)
      negative |= bit(level_set);
    if (result.sign == CellSign::positive || result.sign == CellSign::positive_touching)
      positive |= bit(level_set);
    if (!is_strict(result.sign))
      with_zero |= bit(level_set);
    if (result.holds_face)
      two_sided |= bit(level_set);
    if (result.has_facets)
      with_facets |= bit(level_set);
    if (result.has_voxels)
      with_voxels |= bit(level_set);
  }

  inline FitRequest
  BoxNode::request(const unsigned int level_set) const
  {
    return {level_sets,
            expansion != nullptr ? expansion->slots[level_set].level_set : level_set,
            box,
            face,
            wants_fields,
            inheritance != nullptr ? inheritance[level_set] : Inheritance(),
            is_for_short_rules};
  }

  Fit
  BoxNode::in_slot(Fit fit, const unsigned int slot) const
  {
    if (expansion == nullptr || fit.field == nullptr)
      return fit;
    auto *field = arena.make<Field>(*fit.field);
    field->level_set = slot;
    field->apart = static_cast<std::uint32_t>(expansion->slots[slot].apart);
    fit.field = field;
    return fit;
  }

  void
  BoxNode::make_fit(const unsigned int level_set)
  {
    const bool is_root = inheritance == nullptr;
    const CellSign known = is_root ? level_sets.known_sign(level_set) : CellSign::unknown;
    set_fit(level_set, [&] {
      if (is_strict(known))
        return Fit{known, nullptr, {}};
      const FitRequest wanted = request(level_set);
      const LevelSetKind &kind = kind_for(wanted);
      Fit found = kind.fit(wanted, arena);
      if (may_have_zero_face(found) && &kind == &known_by_values)
        found = look_behind_faces(found, wanted, arena);
      return in_slot(found, level_set);
    });
  }

  BoxNode &
  BoxNode::part(const Box &child_box)
  {
    BoxNode &child = *arena.make<BoxNode>(level_sets, face, arena, expansion);
    child.box = child_box;
    child.depth = depth;
    child.unit_section = unit_section;
    child.wants_fields = wants_fields;
    child.inheritance = arena.array<Inheritance>(n_level_sets());
    for (unsigned int i = 0; i < n_level_sets(); ++i)
      child.inheritance[i] = heritage(i);
    return child;
  }

  Inheritance
  BoxNode::heritage(const unsigned int level_set) const
  {
    const Inheritance own = inheritance != nullptr ? inheritance[level_set] : Inheritance();
    if ((fitted & bit(level_set)) == 0 || fits[level_set].bisection.inheritance == nullptr)
      return own;
    Inheritance found = *fits[level_set].bisection.inheritance;
    found.circuit = found.circuit != nullptr ? found.circuit : own.circuit;
    return found;
  }

  const BoxNode::Children &
  BoxNode::parts(Plan &plan)
  {
    assert(is_simplex());
    if (plan.children != Children{})
      return plan.children;

    Chart chart{Chart::Kind::part, dim(), {}, face != no_face, Graph::ordinary, Graph::ordinary};
    if (plan.simplex != nullptr)
      chart.own_difficulty = plan.simplex->chart.own_difficulty;
    for (unsigned int i = 0; i < dim() + (face == no_face ? 1 : 0); ++i)
      {
        chart.vertex = vertices_from(dim(), face);
        std::swap(chart.vertex[0], chart.vertex[i]);
        auto *piece = arena.make<SimplexPart>(level_sets, chart, arena);
        BoxNode &child = *arena.make<BoxNode>(*piece, face_in_chart(dim(), face), arena, expansion);
        child.wants_fields = wants_fields;
        child.inheritance = arena.array<Inheritance>(n_level_sets());
        for (unsigned int k = 0; k < n_level_sets(); ++k)
          child.inheritance[k] = piece->inherit(heritage(k));
        plan.children[i] = &child;
      }
    return plan.children;
  }

  const BoxNode::Children &
  BoxNode::halves(Plan &plan, const Bisection &bisection)
  {
    if (plan.children != Children{})
      return plan.children;

    assert(bisection.divides(box));
    const unsigned int axis = bisection.axis;
    for (unsigned int side = 0; side < 2; ++side)
      if (!bisection.loses_face(side, face))
        {
          plan.children[side] = &part(bisection.part(box, side));
          plan.children[side]->depth[axis] += bisection.at_kink ? 0 : 1;
          plan.children[side]->allowed_error = plan.allowed_error;
        }

    const double share = (bisection.position - box.lower[axis]) / box.extent(axis);
    for (Mask rest = plan.level_sets; rest != 0; rest &= rest - 1)
      if (const Field *field = fits[first_of(rest)].field;
          field != nullptr && fits[first_of(rest)].branches == nullptr)
        {
          const std::array<const Field *, 2> children =
            field->subdivide(axis, share, arena, bisection.is_in_zero_set);
          for (unsigned int side = 0; side < 2; ++side)
            if (BoxNode *half = plan.children[side])
              {
                half->set_fit(field->level_set,
                              [&] { return internal::fit(*children[side], face, arena); });
                if (children[side]->bounds.range.largest() <= field->noise)
                  half->lost_in_noise |= bit(field->level_set);
              }
        }
    return plan.children;
  }

  BoxNode &
  BoxNode::copy_without(const Mask level_sets)
  {
    BoxNode &copy = part(box);
    for (Mask rest = fitted & ~level_sets; rest != 0; rest &= rest - 1)
      if (const Fit &known = fits[first_of(rest)]; !known.is_approximate)
        copy.set_fit(first_of(rest), [&] { return known; });
    return copy;
  }

  BoxNode &
  BoxNode::with_field(const Field &field)
  {
    BoxNode &copy = part(box);
    copy.set_fit(field.level_set, [&] { return internal::fit(field, face, arena); });
    return copy;
  }

  BoxNode *
  BoxNode::expanded(const Mask level_sets, const bool for_edges)
  {
    const Expansion *made = Expansion::make(level_sets, fits, for_edges, arena);
    if (made == nullptr)
      return nullptr;
    BoxNode &copy = *arena.make<BoxNode>(this->level_sets, face, arena, made);
    copy.box = box;
    copy.depth = depth;
    copy.unit_section = unit_section;
    copy.allowed_error = allowed_error;
    copy.inheritance = arena.array<Inheritance>(made->n_slots);
    for (unsigned int i = 0; i < made->n_slots; ++i)
      {
        const Expansion::Slot &slot = made->slots[i];
        copy.inheritance[i] = slot.branch.size > 0 ? Inheritance{0, nullptr, 0, &slot.branch}
                                                   : heritage(slot.level_set);
        if (slot.branch.size == 0)
          copy.set_fit(i, [&] { return copy.in_slot(fits[slot.level_set], i); });
      }
    return &copy;
  }

  BoxNode &
  BoxNode::linearised(const Mask level_sets)
  {
    BoxNode &copy = part(box);
    copy.is_linear = true;
    for (Mask rest = level_sets; rest != 0; rest &= rest - 1)
      copy.set_fit(first_of(rest), [&] {
        const unsigned int i = first_of(rest);
        const FitRequest wanted = copy.request(i);
        return fits[i].vanishes
                 ? Fit::of_plateau()
                 : in_slot(kind_for(wanted).fit_linear(wanted, fits[i].field, arena), i);
      });
    return copy;
  }
} // namespace CutMap::internal
