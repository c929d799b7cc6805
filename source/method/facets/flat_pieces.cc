#include <method/facets/flat_pieces.h>

namespace CutMap::internal
{
  namespace
  {
    /** A polytope with more facets than this, besides those round one vertex, is bisected. */
    constexpr std::size_t max_fragments = 256;
    constexpr unsigned int max_depth = 90;

    /** The frame in which the fewest fragments face down, and then the most area faces up. */
    Polytope::Frame
    best_frame(const Polytope &polytope, const std::vector<Fragment> &fragments, const double side)
    {
      std::pair best(HUGE_VAL, HUGE_VAL);
      std::array<unsigned int, 2> faces{};
      for (unsigned int floor = 0; floor < polytope.n_faces(); ++floor)
        for (unsigned int ceiling = 0; ceiling < polytope.n_faces(); ++ceiling)
          if (polytope.is_simplex ? ceiling != floor : ceiling == (floor ^ 1U))
            {
              const Vec3 up =
                side * direction_of(polytope.real_vector(polytope.frame(floor, ceiling).axes[2]));
              std::pair cost(0., 0.);
              for (const Fragment &fragment : fragments)
                {
                  cost.first += dot(fragment.normal, up) < -frame_tolerance ? 1 : 0;
                  cost.second -= dot(fragment.normal, up);
                }
              if (cost < best)
                {
                  best = cost;
                  faces = {floor, ceiling};
                }
            }
      return polytope.frame(faces[0], faces[1]);
    }

    /** Calls `visit(a, b, c, d)` with the corners of the quadrilaterals of a fan, in a tensor
     * order. */
    template <typename Visit>
    void
    for_each_quadrilateral(const std::size_t n_corners, const Visit &visit)
    {
      for (std::size_t i = 1; i + 1 < n_corners; i += 2)
        visit(std::array<std::size_t, 4>{0, i, i + 2 < n_corners ? i + 2 : i + 1, i + 1});
    }
  } // namespace

  void
  FlatPieces::cover(const Polytope &whole,
                    const PlacedPolyhedron &new_solid,
                    const WantedPieces &new_wanted,
                    Sink &new_sink)
  {
    solid = &new_solid;
    wanted = new_wanted;
    sink = &new_sink;
    visit(whole, 0);
  }

  void
  FlatPieces::visit(const Polytope &part, const unsigned int depth)
  {
    polytope = &part;
    if (!gather(depth < max_depth ? max_fragments + 2 * solid->local->valence : SIZE_MAX))
      {
        for (const Polytope &half : part.halves())
          visit(half, depth + 1);
        return;
      }

    const unsigned int n_faces = part.n_faces();
    const auto is_in_face = [&](const Fragment &fragment) {
      return (fragment.faces_in(n_faces) & ~(part.section == no_face ? 0 : 1U << part.section)) !=
             0;
    };
    frame = part.frame(part.section == no_face ? 0 : part.section);
    if (wanted.codimension == 1)
      add_surfaces();
    if (wanted.codimension == 2 && wanted.normals != 0)
      add_creases();
    fragments.erase(std::remove_if(fragments.begin(), fragments.end(), is_in_face),
                    fragments.end());
    if (wanted.codimension == 0 && fragments.empty())
      {
        const double inset = part.is_simplex ? 0.5 : 1;
        const Vec3 x{inset * generic_point[0],
                     inset * generic_point[1],
                     part.section == no_face ? inset * generic_point[2] : 0};
        const bool is_inside = solid->contains(part.real_point(frame.point(x)));
        if (depth == 0)
          return sink->add_whole(is_inside);
        if (!wanted.volumes[is_inside ? 0 : 1])
          return sink->note_cut();
        add_polygon(floor_of(frame), part.section == no_face ? 3 : 2, [&](const Vec2 &y) {
          return Vec2{0, frame.height(y[0], y[1])};
        });
      }
    else if (wanted.codimension == 0 && part.section != no_face)
      add_section();
    else if (wanted.codimension == 0)
      {
        sink->note_cut();
        for (unsigned int k = 0; k < 2; ++k)
          if (wanted.volumes[k])
            add_prisms(k == 0 ? 1 : -1);
      }
    sink->pause();
  }

  bool
  FlatPieces::gather(const std::size_t limit)
  {
    fragments.clear();
    return polytope->search(*solid, [&](const ItemIndex facet) {
      if (!polytope->clip(*solid, facet, fragments.emplace_back()))
        fragments.pop_back();
      return fragments.size() <= limit;
    });
  }

  void
  FlatPieces::label(FlatBody &body, const ItemIndex facet, const double factor) const
  {
    body.normals[body.codimension] = factor * polytope->normal_in_cell(solid->normal(facet));
    body.labels[body.codimension++] = {wanted.level_set, solid->id_of(facet)};
  }

  double
  FlatPieces::normal_factor(const Fragment &fragment) const
  {
    // A segment of a section may lie in a face although its facet does not.
    const unsigned int faces = fragment.faces_in(polytope->n_faces());
    for (unsigned int face = 0; face < polytope->n_faces(); ++face)
      if ((faces >> face & 1) != 0 && static_cast<int>(face) != polytope->section)
        {
          Vec3 inward = polytope->inward(face);
          if (polytope->section != no_face)
            inward = inward - dot(inward, polytope->inward(polytope->section)) *
                                polytope->inward(polytope->section);
          return wanted.normals_in_face[dot(fragment.normal, inward) < 0 ? 0 : 1];
        }
    return wanted.normals;
  }

  bool
  FlatPieces::crosses_section(const Fragment &fragment) const
  {
    const Polyhedron &local = *solid->local;
    const auto share = [&](const ItemIndex half_edge, const unsigned int steps) {
      return polytope->shares_of(solid->vertex(local.soup.vertex_of(half_edge, steps)),
                                 solid->rounding)[polytope->section];
    };
    for (ItemIndex half_edge = 3 * fragment.facet; half_edge < 3 * fragment.facet + 3; ++half_edge)
      if (share(half_edge, 0) == 0 && share(half_edge, 1) == 0)
        return half_edge < local.partner[half_edge] &&
               share(half_edge, 2) * share(local.partner[half_edge], 2) < 0;
    return true;
  }

  void
  FlatPieces::add_surfaces()
  {
    for (const Fragment &fragment : fragments)
      {
        const double factor = normal_factor(fragment);
        if (factor == 0 || (polytope->section != no_face && !crosses_section(fragment)))
          continue;
        FlatBody body;
        label(body, fragment.facet, factor);
        const auto add = [&](const auto &corners) {
          body.dimension = corners.size() / 2;
          for (std::size_t i = 0; i < corners.size(); ++i)
            body.corners[i] = frame.point(frame.local(fragment.vertices[corners[i]].shares));
          sink->add(body);
        };
        if (polytope->section != no_face)
          add(std::array{0, 1});
        else
          for_each_quadrilateral(fragment.vertices.size(), add);
      }
  }

  void
  FlatPieces::add_creases()
  {
    // Neither of a crease's facets need have area in the polytope that owns it.
    const Polyhedron &local = *solid->local;
    polytope->search(*solid, [&](const ItemIndex facet) {
      for (ItemIndex half_edge = 3 * facet; half_edge < 3 * facet + 3; ++half_edge)
        if (local.edge_kinds[half_edge] == EdgeKind::crease && half_edge < local.partner[half_edge])
          add_crease(half_edge);
      return true;
    });
  }

  void
  FlatPieces::add_crease(const ItemIndex half_edge)
  {
    const Polyhedron &local = *solid->local;
    const int section = polytope->section;
    std::array<Shares, 2> ends;
    for (unsigned int k = 0; k < 2; ++k)
      ends[k] =
        polytope->shares_of(solid->vertex(local.soup.vertex_of(half_edge, k)), solid->rounding);
    if (section != no_face)
      {
        // An end in the section counts as lying on one side of it, the same for both cells.
        const double sense = dot(polytope->inward(section), generic_point);
        const double a = ends[0][section];
        const double b = ends[1][section];
        if ((sense * a > 0) == (sense * b > 0))
          return;
        for (unsigned int face = 0; face < polytope->n_faces(); ++face)
          ends[1][face] = ends[0][face] = (b * ends[0][face] - a * ends[1][face]) / (b - a);
      }
    if (!polytope->clip(ends[0], ends[1]))
      return;

    // A crease in a face or an edge has the owner that Expansion::make() gives the line of two
    // planes, since the neighbour may be split into columns. A step along the first plane leads to
    // that owner.
    const std::array facets{half_edge / 3, local.partner[half_edge] / 3};
    std::array<Vec3, 2> normals{solid->normal(facets[0]), solid->normal(facets[1])};
    for (Vec3 &normal : normals)
      normal = std::copysign(1., dot(normal, generic_point)) * normal;
    if (dot(normals[1] - normals[0], generic_point) > 0)
      std::swap(normals[0], normals[1]);
    const Vec3 step =
      direction_of(dot(normals[0], normals[1]) * normals[0] - normals[1]) - 1e-7 * normals[0];
    for (unsigned int face = 0; face < polytope->n_faces(); ++face)
      if (static_cast<int>(face) != section && ends[0][face] == 0 && ends[1][face] == 0 &&
          dot(step, polytope->inward(face)) < 0)
        return;
    FlatBody body;
    body.dimension = section == no_face ? 1 : 0;
    for (unsigned int k = 0; k < 2; ++k)
      {
        body.corners[k] = frame.point(frame.local(ends[k]));
        label(body, facets[k], wanted.normals);
      }
    sink->add(body);
  }

  template <typename Ends>
  void
  FlatPieces::add_polygon(const Polygon &polygon, const unsigned int dimension, const Ends &ends)
  {
    FlatBody body;
    body.dimension = dimension;
    for_each_quadrilateral(polygon.size(), [&](const std::array<std::size_t, 4> &corners) {
      double height = dimension == 3 ? 0 : 1;
      for (unsigned int i = 0; i < 4; ++i)
        {
          const Vec2 &x = polygon[corners[i]].point;
          const auto [lower, upper] = ends(x);
          body.corners[i] = frame.point({x[0], x[1], lower});
          body.corners[i + 4] = frame.point({x[0], x[1], upper});
          height = std::max(height, upper - lower);
        }
      if (height > 0)
        sink->add(body);
    });
  }

  void
  FlatPieces::add_section()
  {
    borders.clear();
    shadows.clear();
    for (const Fragment &fragment : fragments)
      if (const auto &vertices = fragment.vertices; vertices.size() > 2)
        shadows.emplace_back(fragment, *polytope, frame);
      else
        borders.push_back(
          {{vertices[0].shares[frame.faces[0]], vertices[0].shares[frame.faces[1]]},
           {vertices[1].shares[frame.faces[0]], vertices[1].shares[frame.faces[1]]}});
    split_by_segments(floor_of(frame), borders, frame_tolerance, [&](const Polygon &piece) {
      // A piece in the surface belongs to a region that is on both of its sides.
      const Vec2 x = inner_point(piece);
      const bool is_in_surface = std::any_of(
        shadows.begin(), shadows.end(), [&](const Shadow &shadow) { return shadow.covers(x); });
      if (is_in_surface
            ? wanted.volumes[0] && wanted.volumes[1]
            : wanted
                .volumes[solid->contains(polytope->real_point(frame.point({x[0], x[1], 0}))) ? 0
                                                                                             : 1])
        add_polygon(piece, 2, [](const Vec2 &) { return Vec2(); });
      else
        sink->note_cut();
    });
  }

  void
  FlatPieces::add_prisms(const double side)
  {
    frame = best_frame(*polytope, fragments, side);
    shadows.clear();
    bottoms.clear();
    in_ceiling.clear();
    for (const Fragment &fragment : fragments)
      {
        shadows.emplace_back(fragment, *polytope, frame);
        for (std::size_t i = 0, n = fragment.vertices.size(); i < n; ++i)
          if (const Shares &a = fragment.vertices[i].shares,
              &b = fragment.vertices[(i + 1) % n].shares;
              a[frame.ceiling] == 0 && b[frame.ceiling] == 0)
            in_ceiling.push_back(
              {{a[frame.faces[0]], a[frame.faces[1]]}, {b[frame.faces[0]], b[frame.faces[1]]}});
      }
    for (const Shadow &shadow : shadows)
      if (side * shadow.normal[2] < 0 && !shadow.outline.empty())
        bottoms.push_back(&shadow);
    for (const Shadow &shadow : shadows)
      if (side * shadow.normal[2] > 0 && !shadow.outline.empty())
        hang_from(shadow.outline, &shadow);
    split_by_segments(floor_of(frame), in_ceiling, frame_tolerance, [&](const Polygon &piece) {
      if (reaches_ceiling(inner_point(piece), side))
        hang_from(piece, nullptr);
    });
  }

  bool
  FlatPieces::reaches_ceiling(const Vec2 &x, const double side) const
  {
    const Shadow *highest = nullptr;
    for (const Shadow &shadow : shadows)
      if (shadow.covers(x) && (highest == nullptr || shadow.height(x) > highest->height(x)))
        highest = &shadow;
    if (highest != nullptr)
      return side * highest->normal[2] < 0;
    const Vec3 middle{x[0], x[1], generic_point[2] * frame.height(x[0], x[1])};
    return solid->contains(polytope->real_point(frame.point(middle))) == (side > 0);
  }

  void
  FlatPieces::hang_from(const Polygon &polygon, const Shadow *top)
  {
    const auto upper = [&](const Vec2 &x) {
      return top != nullptr ? std::clamp(top->height(x), top->extent.lower[2], top->extent.upper[2])
                            : frame.height(x[0], x[1]);
    };
    const auto add = [&](const Polygon &piece) {
      const Vec2 x = inner_point(piece);
      const Shadow *bottom = nullptr;
      for (const Shadow *other : below)
        if (other->covers(x) && (top == nullptr || other->height(x) <= upper(x)) &&
            (bottom == nullptr || other->height(x) > bottom->height(x)))
          bottom = other;
      add_polygon(piece, 3, [&](const Vec2 &y) {
        return Vec2{bottom != nullptr ? std::clamp(bottom->height(y), 0., upper(y)) : 0, upper(y)};
      });
    };

    Extent shade{{0, 0, 0}, {1, 1, 1}};
    if (top != nullptr)
      shade = {replaced(top->extent.lower, 2, 0), top->extent.upper};
    below.clear();
    borders.clear();
    for (const Shadow *bottom : bottoms)
      if (bottom->extent.overlaps(shade))
        below.emplace_back(bottom)->add_borders(frame, borders);
    if (borders.empty())
      add(polygon);
    else
      split_by_segments(polygon, borders, frame_tolerance, add);
  }
} // namespace CutMap::internal
