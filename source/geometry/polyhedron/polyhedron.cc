#include <geometry/polyhedron/polyhedron.h>

#include <limits>

namespace CutMap::internal
{
  namespace
  {
    constexpr double epsilon = std::numeric_limits<double>::epsilon();

    /** The nearest point of the surface. */
    struct Foot
    {
      Vec3 point;
      double distance = HUGE_VAL;
      ItemIndex facet = 0;
      bool is_on_border = false;

      /** The unit tangent if the point lies within an edge, and otherwise 0. */
      Vec3 tangent{};
    };

    void
    approach(
      const Triangle &t, const Vec3 &normal, const ItemIndex facet, const Vec3 &x, Foot &best)
    {
      const double height = dot(normal, x - t[0]);
      if (std::abs(height) >= best.distance || normal == Vec3())
        return;
      bool is_over_facet = true;
      for (unsigned int k = 0; k < 3; ++k)
        if (const Vec3 side = t[(k + 1) % 3] - t[k]; dot(cross(side, x - t[k]), normal) < 0)
          {
            is_over_facet = false;
            const double share = nearest_share(t[k], t[(k + 1) % 3], x);
            const Vec3 point = t[k] + share * side;
            if (const double distance = norm(x - point); distance < best.distance)
              best = {
                point, distance, facet, true, share > 0 && share < 1 ? direction_of(side) : Vec3()};
          }
      if (is_over_facet)
        best = {x - height * normal, std::abs(height), facet};
    }

    Foot
    foot_on(const Polyhedron &solid, const Vec3 &x)
    {
      Foot foot{};
      solid.tree.search(
        [&](const Extent &extent) {
          return extent.distance_square(x) < foot.distance * foot.distance;
        },
        [&](const ItemIndex facet) {
          approach(solid.soup.triangle(facet), solid.normals[facet], facet, x, foot);
          return true;
        },
        &x);
      return foot;
    }

    /**
     * How far the ends of an edge and its two facets' third vertices would have to move to lie in
     * one plane.
     */
    double
    warp_of(const Vec3 &a, const Vec3 &b, const Vec3 &c, const Vec3 &d)
    {
      const double areas = norm(area_normal({a, b, c})) + norm(area_normal({a, b, d})) +
                           norm(area_normal({a, c, d})) + norm(area_normal({b, c, d}));
      return std::abs(dot(area_normal({a, b, c}), d - a)) / areas;
    }

    /** Where four facets meet, two bodies touch. Each facet's partner is its neighbour in its body.
     */
    void
    pair_up(const Polyhedron &solid,
            const EdgeTable &table,
            const EdgeTable::Edge &edge,
            std::vector<ItemIndex> &partner)
    {
      const Soup &soup = solid.soup;
      const Vec3 &start = soup.vertices[soup.vertex_of(edge.first, 0)];
      const std::array<Vec3, 2> axes =
        perpendiculars(direction_of(soup.vertices[soup.vertex_of(edge.first, 1)] - start));
      std::vector<std::pair<double, ItemIndex>> fan;
      table.for_each_on(edge, [&](const ItemIndex half_edge) {
        const Vec3 far = soup.vertices[soup.vertex_of(half_edge, 2)] - start;
        fan.emplace_back(std::atan2(dot(far, axes[1]), dot(far, axes[0])),
                         partner[half_edge] = half_edge);
      });
      std::sort(fan.begin(), fan.end());
      for (std::size_t i = 0; i < fan.size(); ++i)
        if (const ItemIndex a = fan[i].second, b = fan[(i + 1) % fan.size()].second;
            soup.sense_of(a) != soup.sense_of(edge.first) &&
            soup.sense_of(b) == soup.sense_of(edge.first))
          partner[partner[a] = b] = a;
    }
  } // namespace

  Polyhedron::Polyhedron(Soup sound, BoundingTree tree)
    : soup(std::move(sound))
    , tree(std::move(tree))
    , normals(soup.facets.size())
  {
    std::vector<unsigned int> counts(soup.vertices.size());
    for (ItemIndex facet = 0; facet < normals.size(); ++facet)
      {
        normals[facet] = direction_of(area_normal(soup.triangle(facet)));
        for (const ItemIndex vertex : soup.facets[facet].vertices)
          valence = std::max(valence, ++counts[vertex]);
      }
    const EdgeTable table(soup);
    partner = table.next;
    for (const EdgeTable::Edge &edge : table.irregular)
      pair_up(*this, table, edge, partner);
    set_crease_angle(0);
  }

  void
  Polyhedron::set_crease_angle(const double angle)
  {
    crease_angle = angle;
    const double rounding = 2 * epsilon * tree.extent().magnitude();
    const double chord = 2 * std::sin(angle / 2);
    edge_kinds.assign(partner.size(), EdgeKind::smooth);
    for (ItemIndex half_edge = 0; half_edge < partner.size(); ++half_edge)
      if (const ItemIndex other = partner[half_edge]; other > half_edge)
        {
          const auto at = [&](const ItemIndex of, const unsigned int steps) {
            return soup.vertices[soup.vertex_of(of, steps)];
          };
          const Vec3 &a = normals[half_edge / 3];
          const Vec3 &b = normals[other / 3];
          if (a == Vec3() || b == Vec3())
            continue;
          const double warp =
            dot(a, b) > 0
              ? warp_of(at(half_edge, 0), at(half_edge, 1), at(half_edge, 2), at(other, 2))
              : HUGE_VAL;
          EdgeKind &kind = edge_kinds[half_edge];
          if (warp <= rounding && norm(a - b) < 1e-12 &&
              soup.facets[half_edge / 3].id == soup.facets[other / 3].id)
            kind = EdgeKind::flat;
          else if (warp > soup.precision / 2 && norm(a - b) > chord)
            kind = EdgeKind::crease;
          edge_kinds[other] = kind;
        }
  }

  void
  Polyhedron::number_patches(const double angle)
  {
    const double own_angle = crease_angle;
    set_crease_angle(angle);
    const std::vector<ItemIndex> patches = patches_of(partner, [&](const ItemIndex half_edge) {
      return edge_kinds[half_edge] != EdgeKind::crease;
    });
    for (std::size_t facet = 0; facet < patches.size(); ++facet)
      soup.facets[facet].id = patches[facet];
    set_crease_angle(own_angle);
  }

  ItemIndex
  Polyhedron::nearest_facet(const Vec3 &x) const
  {
    return foot_on(*this, x).facet;
  }

  Jet
  Polyhedron::distance(const Vec3 &x) const
  {
    const Foot foot = foot_on(*this, x);
    const Vec3 &normal = normals[foot.facet];
    if (foot.distance == HUGE_VAL)
      return {norm(x - tree.extent().lower)};
    if (!foot.is_on_border || foot.distance <= 16 * epsilon * tree.extent().magnitude())
      return {std::copysign(foot.distance, dot(normal, x - foot.point)), normal};

    const double value = contains(x) ? -foot.distance : foot.distance;
    Jet result{value, (1 / value) * (x - foot.point)};
    for (unsigned int i = 0; i < 3; ++i)
      result.hessian[i] = (1 / value) * (identity_matrix[i] - result.gradient[i] * result.gradient -
                                         foot.tangent[i] * foot.tangent);
    return result;
  }

  double
  Polyhedron::volume() const
  {
    long double sum = 0;
    for (ItemIndex facet = 0; facet < soup.facets.size(); ++facet)
      sum += soup.cone(facet, tree.extent().lower);
    return static_cast<double>(sum / 6);
  }

  bool
  Polyhedron::is_convex_at(const ItemIndex half_edge) const
  {
    const Vec3 along =
      soup.vertices[soup.vertex_of(half_edge, 1)] - soup.vertices[soup.vertex_of(half_edge, 0)];
    return dot(cross(normals[half_edge / 3], normals[partner[half_edge] / 3]), along) > 0;
  }

  PlacedPolyhedron::PlacedPolyhedron(std::shared_ptr<const Polyhedron> local,
                                     const Motion &motion,
                                     const std::optional<unsigned int> id)
    : Opaque(own_kind)
    , local(std::move(local))
    , motion(motion)
    , id(id)
  {
    const auto size_of = [](const Mat3 &matrix) {
      return norm({norm(matrix[0]), norm(matrix[1]), norm(matrix[2])});
    };
    shrinking = size_of(motion.to_local);
    rounding = 32 * epsilon *
               (size_of(motion.from_local) * this->local->tree.extent().magnitude() +
                largest_entry(motion.origin));
  }

  Jet
  PlacedPolyhedron::jet(const Vec3 &x) const
  {
    const Jet given = local->distance(to_local(x));
    Jet result{given.value, multiply_transposed(motion.to_local, given.gradient)};
    for (unsigned int k = 0; k < 3; ++k)
      for (unsigned int i = 0; i < 3; ++i)
        result.hessian[i] =
          result.hessian[i] +
          motion.to_local[k][i] * multiply_transposed(motion.to_local, given.hessian[k]);
    return result;
  }
} // namespace CutMap::internal
