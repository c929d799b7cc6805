#include <method/facets/facet_columns.h>

namespace CutMap::internal
{
  namespace
  {
    using Kind = Gate::Kind;

    /** Directions near the axes, which keep the hull small, and near the diagonals. */
    constexpr std::array<Vec3, 7> directions{{{0.0937, 1, 0.0611},
                                              {1, -0.0713, 0.1129},
                                              {0.0827, -0.1051, 1},
                                              {0.9137, 1, 0.7919},
                                              {-0.8719, 1, 1.1317},
                                              {1, 0.8311, -0.9413},
                                              {1, -1.1713, 0.8923}}};

    /**
     * Walls that almost coincide are slow to intersect. So borders share a wall if they are closer
     * than the file's precision, and than this share of the hull.
     */
    constexpr double close_borders = 1e-5;

    /** The hull's edges are this much longer than the box needs. */
    constexpr double hull_margin = 0.01;
  } // namespace

  void
  push_half_space(const HalfSpace &half_space,
                  Gate model,
                  const unsigned int dim,
                  CircuitWriter &writer,
                  Arena &arena)
  {
    const Vec3 normal = (model.is_negated ? -1 : 1) * half_space.normal;
    Node *nodes = arena.array<Node>(6 * dim);
    NodeIndex size = 0;
    const auto add =
      [&](const Op op, const double value, const NodeIndex a = 0, const NodeIndex b = 0) {
        new (nodes + size) Node{op, {}, {a, b}, value};
        return size++;
      };
    for (unsigned int axis = 0; axis < dim; ++axis)
      if (normal[axis] != 0)
        {
          const NodeIndex first = add(Op::coordinate, axis);
          const NodeIndex offset =
            add(Op::subtract, 0, first, add(Op::constant, half_space.anchor[axis]));
          const NodeIndex term = add(Op::multiply, 0, offset, add(Op::constant, normal[axis]));
          if (first > 0)
            add(Op::add, 0, first - 1, term);
        }
    if (size == 0)
      return writer.push(yes_if(dot(normal, half_space.anchor) > 0));
    model.kind = Kind::leaf;
    model.expression = {nodes, size};
    model.is_branch = true;
    model.is_negated = model.has_kinks = false;
    model.tilt = static_cast<float>(dot(normal, generic_point));
    writer.push(model);
  }

  FacetColumns::FacetColumns(std::vector<const PlacedPolyhedron *> solids,
                             const BoxImage &image,
                             const unsigned int dim,
                             const std::size_t limit)
    : solids(std::move(solids))
    , dim(dim)
  {
    const auto direction = [&](const Vec3 &given) {
      return direction_of(replaced(given, 2, dim == 3 ? given[2] : 0));
    };
    // A facet that is almost parallel to the columns has a narrow one, which magnifies rounding.
    const auto steepness = [&](const Vec3 &given) {
      double least = 1;
      for (const std::vector<Fragment> &of_solid : fragments)
        for (const Fragment &fragment : of_solid)
          least = std::min(least, std::abs(dot(fragment.normal, direction(given))));
      return least;
    };
    gather(image, direction(directions[0]), limit);
    if (is_crowded)
      return;
    if (const Vec3 &best = *std::max_element(
          directions.begin(),
          directions.end(),
          [&](const Vec3 &a, const Vec3 &b) { return steepness(a) < steepness(b); });
        best != directions[0])
      gather(image, direction(best), SIZE_MAX);

    for (const std::vector<Fragment> &of_solid : fragments)
      {
        shadows.emplace_back();
        borders.emplace_back();
        for (const Fragment &fragment : of_solid)
          shadows.back().emplace_back(fragment, hull, frame).add_borders(frame, borders.back());
      }
  }

  void
  FacetColumns::gather(const BoxImage &image, const Vec3 &direction, const std::size_t limit)
  {
    const Vec3 centre{image[0].centre, image[1].centre, image[2].centre};
    size = 2 * norm({image[0].reach(), image[1].reach(), image[2].reach()});
    magnitude = largest_entry(centre) + size;
    const auto [u, v] = perpendiculars(direction);
    Mat3 edges{u, v, direction};
    for (Vec3 &edge : edges)
      {
        double reach = 0;
        for (unsigned int k = 0; k < 3; ++k)
          reach += std::abs(dot(edge, {image[0].slope[k], image[1].slope[k], image[2].slope[k]})) +
                   std::abs(edge[k]) * image[k].radius;
        reach += hull_margin * size;
        // In 2D the hull is a slab, which must lie within the height of each prism.
        for (std::size_t i = 0; i < solids.size() && dim == 2 && edge[2] != 0; ++i)
          reach = std::min(reach, hull_margin * solids[i]->local->tree.extent().upper[2]);
        edge = 2 * reach * edge;
      }
    hull = Polytope::in_space(centre - 0.5 * (edges[0] + edges[1] + edges[2]), edges);
    frame = hull.frame(4);
    fragments.assign(solids.size(), {});
    for (std::size_t i = 0; i < solids.size(); ++i)
      is_crowded |= !hull.search(*solids[i], [&](const ItemIndex facet) {
        if (!hull.clip(*solids[i], facet, fragments[i].emplace_back()))
          fragments[i].pop_back();
        return fragments[i].size() <= std::max(limit, limit + 2 * solids[i]->local->valence);
      });
  }

  std::size_t
  FacetColumns::n_borders() const
  {
    std::size_t sum = 0;
    for (const std::vector<Segment> &of_solid : borders)
      sum += of_solid.size();
    return sum;
  }

  std::vector<FacetColumns::Crease>
  FacetColumns::creases() const
  {
    std::vector<Crease> result;
    for (unsigned int i = 0; i < solids.size(); ++i)
      for (const Fragment &fragment : fragments[i])
        for (ItemIndex half_edge = 3 * fragment.facet; half_edge < 3 * fragment.facet + 3;
             ++half_edge)
          if (const Polyhedron &local = *solids[i]->local;
              local.edge_kinds[half_edge] == EdgeKind::crease &&
              half_edge < local.partner[half_edge])
            result.push_back({i,
                              half_edge,
                              solids[i]->vertex(local.soup.vertex_of(half_edge, 0)),
                              solids[i]->vertex(local.soup.vertex_of(half_edge, 1))});
    return result;
  }

  void
  FacetColumns::for_each(const Crease *crease,
                         const double shift,
                         const std::function<void(const Walls &, const Vec2 &)> &visit) const
  {
    std::vector<Segment> all;
    for (unsigned int i = 0; i < solids.size(); ++i)
      if (crease == nullptr || crease->solid != i)
        all.insert(all.end(), borders[i].begin(), borders[i].end());
    // Of two columns at a wall, or two creases at a vertex, one gains what the other loses.
    const auto shifted = [&](const Vec3 &anchor, const Vec3 &normal) {
      return HalfSpace{anchor + std::copysign(shift, dot(normal, generic_point)) * normal, normal};
    };
    double tolerance = close_borders;
    for (const PlacedPolyhedron *solid : solids)
      tolerance = std::min(tolerance, solid->local->soup.precision / (solid->shrinking * size));
    Walls ends;
    if (crease != nullptr && dim == 3)
      ends = {shifted(crease->from, direction_of(crease->from - crease->to)),
              shifted(crease->to, direction_of(crease->to - crease->from))};

    split_by_segments(floor_of(frame), all, tolerance, [&](const Polygon &floor) {
      Walls walls = ends;
      for (const Corner &corner : floor)
        if (corner.side != 0)
          {
            const Segment &border = all[std::abs(corner.side) - 1];
            const Vec3 along =
              hull.real_vector({border.to[0] - border.from[0],
                                dim == 3 ? border.to[1] - border.from[1]
                                         : std::copysign(1., border.to[1] - border.from[1]),
                                0});
            const Vec3 right = direction_of(cross(along, hull.real_vector({0, 0, 1})));
            walls.push_back(shifted(hull.real_point({border.from[0], border.from[1], 0.5}),
                                    (corner.side > 0 ? 1 : -1) * right));
          }
      visit(walls, inner_point(floor));
    });
  }

  void
  FacetColumns::push_facet(const unsigned int solid,
                           const ItemIndex facet,
                           const Gate &leaf,
                           CircuitWriter &writer,
                           Arena &arena) const
  {
    const PlacedPolyhedron &placed = *solids[solid];
    Gate model = leaf;
    model.surface_id = placed.id_of(facet) | (solid % 255 + 1) << marker_shift;
    push_half_space(
      {placed.vertex(placed.local->soup.facets[facet].vertices[0]), placed.normal(facet)},
      model,
      dim,
      writer,
      arena);
  }

  void
  FacetColumns::push_stack(const unsigned int solid,
                           const Gate &leaf,
                           const Vec2 &x,
                           CircuitWriter &writer,
                           Arena &arena) const
  {
    boost::container::small_vector<const Shadow *, 8> stack;
    for (const Shadow &shadow : shadows[solid])
      if (shadow.covers(x))
        stack.push_back(&shadow);
    if (stack.empty())
      return writer.push(yes_if(solids[solid]->contains(hull.real_point(
                                  {x[0], x[1], generic_point[2]})) != leaf.is_negated));
    std::sort(stack.begin(), stack.end(), [&](const Shadow *a, const Shadow *b) {
      return a->height(x) < b->height(x);
    });

    // Going up, a facet that faces up ends what is inside so far, and one that faces down adds to
    // it.
    push_facet(solid, stack[0]->fragment->facet, leaf, writer, arena);
    for (std::size_t i = 1; i < stack.size(); ++i)
      if (const bool faces_up = stack[i]->normal[2] > 0; faces_up != (stack[i - 1]->normal[2] > 0))
        {
          push_facet(solid, stack[i]->fragment->facet, leaf, writer, arena);
          writer.push(faces_up != leaf.is_negated ? Kind::all : Kind::any);
        }
  }

  Circuit
  FacetColumns::substituted(const Circuit &circuit,
                            const Vec2 &x,
                            const Crease *crease,
                            Arena &arena) const
  {
    CircuitWriter writer;
    for (const Gate &gate : circuit)
      {
        const auto solid = static_cast<unsigned int>(
          std::find(solids.begin(), solids.end(), gate.as<PlacedPolyhedron>()) - solids.begin());
        if (solid == solids.size())
          writer.push(gate);
        else if (crease == nullptr || crease->solid != solid)
          push_stack(solid, gate, x, writer, arena);
        else
          {
            const Polyhedron &local = *solids[solid]->local;
            push_facet(solid, crease->half_edge / 3, gate, writer, arena);
            push_facet(solid, local.partner[crease->half_edge] / 3, gate, writer, arena);
            writer.push(local.is_convex_at(crease->half_edge) != gate.is_negated ? Kind::all
                                                                                 : Kind::any);
          }
      }
    return writer.finish(arena);
  }
} // namespace CutMap::internal
