#include <cutmap/exceptions.h>

#include <geometry/shape/shape_fit.h>
#include <method/subdivision/facet_walk.h>

#include <limits>

namespace CutMap::internal
{
  namespace
  {
    /** A box with more facets than this is bisected, as long as it is wider than #least_facet_box.
     */
    constexpr std::size_t max_fragments = 256;
    constexpr double least_facet_box = 1e-9;

    /**
     * A box with more borders than this is split, since the other level sets may then miss one of
     * its children. The value is tuned.
     */
    constexpr double few_borders = 12;

    /**
     * A line that lies in a wall would be counted in both columns. So for lines and points the
     * walls are moved by this share of the coordinates, which is clearly more than their noise.
     */
    constexpr double wall_shift = 3e4 * std::numeric_limits<double>::epsilon();

    /** Whether two of a mapping's surfaces are planes of one polyhedron. */
    bool
    joins_two_facets(const NestedMapping &mapping)
    {
      const auto &zeros = mapping.body->zeros;
      for (unsigned int i = 0; i < mapping.codimension(); ++i)
        for (unsigned int k = 0; k < i; ++k)
          if (const unsigned int marker = zeros[i]->surface_id >> FacetColumns::marker_shift;
              marker != 0 && marker == zeros[k]->surface_id >> FacetColumns::marker_shift &&
              zeros[i]->level_set == zeros[k]->level_set)
            return true;
      return false;
    }
  } // namespace

  void
  FacetWalk::run(BoxNode &root,
                 const Signs &signs,
                 const Frame &frame,
                 const Region &new_region,
                 MappingList &new_list)
  {
    cell = &root.cell();
    region = &new_region;
    list = &new_list;
    auto *placement = arena.make<Placement>(frame, Box(), no_face, nullptr);
    placement->is_flat = true;
    flat_placement = placement;
    visit(root, signs, HUGE_VAL);
  }

  void
  FacetWalk::visit(BoxNode &node, Signs signs, double cuts_left)
  {
    node.refine(signs, region->codimension());
    const RegionLogic::Verdict verdict = RegionLogic::evaluate(*region, signs);
    signs.open = verdict.depends_on;
    if (verdict.truth == Truth::no || (signs.open & node.with_facets) == 0)
      return client.cover(node, signs, *region);
    if (cover_with_flat_pieces(node, signs))
      return;

    std::vector<const PlacedPolyhedron *> solids;
    for (Mask rest = signs.open & node.with_facets; rest != 0; rest &= rest - 1)
      for (const Gate &gate : node.circuit(first_of(rest)))
        if (gate.as<PlacedPolyhedron>() != nullptr &&
            std::count(solids.begin(), solids.end(), gate.as<PlacedPolyhedron>()) == 0)
          solids.push_back(gate.as<PlacedPolyhedron>());
    Box box = node.box;
    unsigned int axes = (1U << cell->dim) - 1;
    if (node.face != no_face && !node.is_simplex())
      {
        box.lower[node.face / 2] = box.upper[node.face / 2] = node.face % 2;
        axes &= ~(1U << node.face / 2);
      }
    const BoxImage image = image_of(node.cell(), box, arena);
    const Bisection cut = Bisection::near_middle(node.box, longest_axis(image, axes));
    {
      const bool can_cut = node.box.extent(cut.axis) > least_facet_box * cell->remoteness();
      const FacetColumns columns(solids, image, cell->dim, can_cut ? max_fragments : SIZE_MAX);
      if (!columns.is_crowded)
        cuts_left = std::min(
          cuts_left, 2 * std::log2(static_cast<double>(columns.n_borders() + 1) / few_borders));
      if (!columns.is_crowded && (!can_cut || cuts_left <= 0))
        return cover_with_columns(node, signs, columns);
    }
    BoxNode::Plan plan(0, nullptr);
    for (BoxNode *child : node.is_simplex() ? node.parts(plan) : node.halves(plan, cut))
      if (child != nullptr)
        client.briefly(*list, arena, [&] { visit(*child, signs, cuts_left - 1); });
  }

  bool
  FacetWalk::cover_with_flat_pieces(BoxNode &node, const Signs &signs)
  {
    const unsigned int level_set = first_of(signs.open);
    if (count(signs.open) > 1 || node.circuit(level_set).size > 1 ||
        flat_placement->frame->n_levels < 2)
      return false;
    const std::optional<Polytope> polytope = Polytope::of_cell(node.cell(), node.box, node.face);
    if (!polytope)
      return false;

    const Gate &leaf = node.circuit(level_set).result();
    Signs known = signs;
    known.open = 0;
    WantedPieces wanted{level_set, region->codimension()};
    for (unsigned int k = 0; k < 2; ++k)
      {
        sides[k] = known;
        ((k == 0) != leaf.is_negated ? sides[k].negative : sides[k].positive) |= signs.open;
        wanted.volumes[k] =
          wanted.codimension == 0 && RegionLogic::evaluate(*region, sides[k]).truth == Truth::yes;
      }
    known.zero = signs.open;
    known.edge = wanted.codimension == 2 ? signs.open : 0;
    known.codimension = static_cast<std::uint8_t>(wanted.codimension);
    const auto factor = [&](const Sides with_volume) {
      known.sides = with_volume;
      const RegionLogic::Verdict verdict = RegionLogic::evaluate(*region, known);
      return verdict.truth != Truth::yes ? 0. : (verdict.flipped != leaf.is_negated ? -1. : 1.);
    };
    if (wanted.codimension > 0)
      {
        list->has_outside = true;
        wanted.normals = factor(Sides::both);
        wanted.normals_in_face[leaf.is_negated ? 1 : 0] = factor(Sides::negative);
        wanted.normals_in_face[leaf.is_negated ? 0 : 1] = factor(Sides::positive);
      }
    flat_node = &node;
    before_pieces = arena.mark();
    flat_pieces.cover(*polytope, *leaf.as<PlacedPolyhedron>(), wanted, *this);
    return true;
  }

  void
  FacetWalk::cover_with_columns(BoxNode &node, const Signs &signs, const FacetColumns &columns)
  {
    if (cell->n_level_sets == Limits::level_sets)
      throw LimitExceeded("beside a triangle mesh, the limit is " +
                          std::to_string(Limits::level_sets - 1) + " level sets");
    const Region within_walls = RegionLogic::restricted(*region, cell->n_level_sets);
    const std::vector<FacetColumns::Crease> creases =
      RegionLogic::has_edges(*region) ? columns.creases() : std::vector<FacetColumns::Crease>();
    const double shift = region->codimension() > 1 ? wall_shift * columns.magnitude : 0;

    // A crease comes from the two planes that meet in it, and never from a column that ends there.
    const auto belongs_elsewhere = [&](const NestedMapping &mapping,
                                       const FacetColumns::Crease *own) {
      const auto holds = [&](const FacetColumns::Crease &crease) {
        return lies_on(mapping, crease, 10 * shift);
      };
      const bool is_edge =
        mapping.codimension() > 1 &&
        (mapping.level_set(0) == mapping.level_set(1) ||
         mapping.level_set(1) == mapping.level_set(mapping.codimension() > 2 ? 2 : 0));
      return own != nullptr ? !is_edge || !holds(*own)
                            : joins_two_facets(mapping) ||
                                (is_edge && std::any_of(creases.begin(), creases.end(), holds));
    };
    const auto cover = [&](const FacetColumns::Crease *crease) {
      columns.for_each(crease, shift, [&](const Walls &walls, const Vec2 &x) {
        client.briefly(*list, arena, [&] {
          CircuitWriter writer;
          writer.push(Gate::Kind::yes);
          for (const HalfSpace &wall : walls)
            {
              push_half_space(wall, {}, cell->dim, writer, arena);
              writer.push(Gate::Kind::all);
            }
          BoxNode &column = node.copy_without(signs.open & node.with_facets);
          column.set_circuit(cell->n_level_sets, writer.finish(arena));
          for (Mask rest = signs.open & node.with_facets; rest != 0; rest &= rest - 1)
            column.set_circuit(first_of(rest),
                               columns.substituted(node.circuit(first_of(rest)), x, crease, arena));
          Signs with_walls = signs;
          with_walls.open |= walls.empty() ? 0 : bit(cell->n_level_sets);

          std::vector<NestedMapping> &mappings = list->mappings;
          const auto first = static_cast<std::ptrdiff_t>(mappings.size());
          client.cover(column, with_walls, walls.empty() ? *region : within_walls);
          mappings.erase(std::remove_if(mappings.begin() + first,
                                        mappings.end(),
                                        [&](const NestedMapping &mapping) {
                                          return belongs_elsewhere(mapping, crease);
                                        }),
                         mappings.end());
        });
      });
    };
    cover(nullptr);
    for (const FacetColumns::Crease &crease : creases)
      cover(&crease);
  }

  bool
  FacetWalk::lies_on(const NestedMapping &mapping,
                     const FacetColumns::Crease &crease,
                     const double tolerance) const
  {
    const Vec3 x = mapping.value(generic_point);
    Vec3 real{};
    cell->real_points({{x.data(), &x[1], &x[2]}, {1, 1, 1}}, {real.data(), &real[1], &real[2]});
    // Rounding moves the line of two planes by the inverse of their angle.
    const MappedNode node = mapping.node(generic_point);
    return distance_to_segment(crease.from, crease.to, real) <=
           tolerance * (1 + 1e-2 / std::max(norm(cross(node.normals[0], node.normals[1])), 1e-6));
  }

  void
  FacetWalk::add(const FlatBody &body)
  {
    if (body.column(0.5, 0.5).density > 0)
      list->mappings.emplace_back(*flat_placement, *arena.make<FlatBody>(body), false);
  }

  void
  FacetWalk::add_whole(const bool is_inside)
  {
    client.cover(*flat_node, sides[is_inside ? 0 : 1], *region);
  }

  void
  FacetWalk::note_cut()
  {
    list->has_outside = true;
  }

  void
  FacetWalk::pause()
  {
    if (client.drain())
      arena.rewind(before_pieces);
  }
} // namespace CutMap::internal
