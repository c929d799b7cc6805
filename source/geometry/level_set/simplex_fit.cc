#include <geometry/level_set/alignment.h>
#include <geometry/level_set/nodal_values.h>
#include <geometry/level_set/simplex_fit.h>
#include <geometry/level_set/simplex_samples.h>
#include <numerics/polynomial/simplex_interpolation.h>

namespace CutMap::internal
{
  namespace
  {
    /**
     * A generic point on a face, in 2D and in 3D. Its barycentric coordinates are in the order of
     * vertices_from().
     */
    constexpr std::array<Barycentric, 2> generic_on_face{
      {{0.4371, 0.5629}, {0.2813, 0.4371, 0.2816}}};

    /**
     * A value up to this multiple of the simplex's noise can be ambiguous in a part, whose noise is
     * larger. Larger values set no flag in a Closeness.
     */
    constexpr double close_multiple = 2 * noise_step * ambiguous_multiple;

    /**
     * Sets the ridges of a Closeness. The ridge on which the barycentric coordinates v and w vanish
     * has the bit of the edge from v to w.
     */
    void
    find_close_ridges(const unsigned int dim,
                      const std::vector<Barycentric> &nodes,
                      const double *values,
                      const double noise,
                      Closeness &closeness)
    {
      for (unsigned int v = 1; v <= dim; ++v)
        for (unsigned int w = 0; w < v; ++w)
          {
            double size = -1;
            for (std::size_t i = 0; i < nodes.size(); ++i)
              if (nodes[i][v] == 0 && nodes[i][w] == 0)
                size = std::max(size, std::abs(values[i]));
            if (size < 0 || size > close_multiple * noise)
              continue;
            const unsigned int ridge = 1U << NetBounds::edge_between(v, w);
            closeness.close_ridges |= ridge;
            closeness.ambiguous_ridges |= size > noise / 2 ? ridge : 0;
          }
    }

    /**
     * Sets to 0 the values on aligned faces, and those up to @p noise that are not on an almost
     * aligned face.
     */
    Closeness
    snap(CellLevelSets &cell,
         const unsigned int level_set,
         const std::vector<Barycentric> &nodes,
         const double size,
         const double noise,
         double *values)
    {
      // The largest magnitude on the face opposite each vertex, or -1 if that face has no nodes.
      Barycentric on_face{-1, -1, -1, -1};
      for (std::size_t i = 0; i < nodes.size(); ++i)
        for (unsigned int v = 0; v <= cell.dim; ++v)
          if (nodes[i][v] == 0)
            on_face[v] = std::max(on_face[v], std::abs(values[i]));

      std::array<bool, 4> is_aligned{};
      for (unsigned int v = 0; v <= cell.dim; ++v)
        if (on_face[v] > 0 && on_face[v] <= max_face_tolerance * noise)
          is_aligned[v] =
            on_face[v] <=
            shared_or_own(cell.face_tolerance(level_set, opposite_face(cell.dim, v), Box()),
                          own_face_tolerance(noise, cell.remoteness(), size));

      Closeness closeness;
      find_close_ridges(cell.dim, nodes, values, noise, closeness);
      for (unsigned int v = 0; v <= cell.dim; ++v)
        closeness.has_ambiguous_face |=
          on_face[v] > 0 && on_face[v] <= close_multiple * noise && !is_aligned[v];

      for (std::size_t i = 0; i < nodes.size(); ++i)
        {
          bool vanishes = false;
          bool is_kept = std::abs(values[i]) > noise;
          for (unsigned int v = 0; v <= cell.dim; ++v)
            if (nodes[i][v] == 0)
              {
                vanishes |= is_aligned[v];
                is_kept |= on_face[v] <= almost_aligned_share * size;
              }
          if (vanishes || !is_kept)
            values[i] = 0;
        }
      return closeness;
    }

    CellSign
    sign_of(const SimplexNet &net, const Interval &hull)
    {
      if (hull.clearance() < 0)
        return CellSign::cut;
      // If the coefficients have one sign, a zero on the boundary implies a zero at a vertex.
      if (hull.clearance() == 0 && vertex_range(net).clearance() == 0)
        return hull.upper > 0 ? CellSign::positive_touching : CellSign::negative_touching;
      return hull.upper > 0 ? CellSign::positive : CellSign::negative;
    }

    /**
     * Whether the level set is so small on a face that a rounding error, such as that on a chart's
     * slanted face, could move the zero set across it.
     */
    bool
    is_almost_aligned(const Interval &on_face, const double size, const double noise)
    {
      return on_face.largest() > 0 && on_face.largest() <= almost_aligned_share * size &&
             on_face.clearance() <= max_face_tolerance * noise;
    }

    void
    normalise(SimplexApproximation &approximation, const double size)
    {
      const int exponent = -std::ilogb(size);
      const SimplexNet &net = approximation.net;
      for_each_powers(net.dim, net.degree, [&](const Powers &powers) {
        net[powers] = std::scalbn(net[powers], exponent);
      });
      approximation.noise = std::scalbn(approximation.noise, exponent);
    }

    Bounds
    in_corner_chart(const NetBounds &bounds)
    {
      return {bounds.range, {bounds.along(0, 1), bounds.along(0, 2), bounds.along(0, 3)}};
    }

    Fit
    finish(SimplexApproximation approximation,
           const FitRequest &request,
           const bool is_sampled,
           Arena &arena)
    {
      const SimplexNet whole = approximation.net;
      const Interval whole_hull = range(whole);
      if (whole_hull.largest() <= approximation.noise)
        return Fit::of_plateau();
      if (whole_hull.clearance() > max_face_tolerance * approximation.noise || whole.degree == 0)
        return {sign_of(whole, whole_hull), nullptr, {}};
      if (const double size = whole_hull.largest();
          size <= 1 / extreme_size || size >= extreme_size)
        {
          normalise(approximation, size);
          return finish(approximation, request, is_sampled, arena);
        }

      const bool is_on_face = request.face != no_face;
      const VertexOrder order = vertices_from(whole.dim, request.face);
      auto *simplex = arena.make<SimplexField>(
        SimplexField{whole.on(order, whole.dim - (is_on_face ? 1 : 0)), whole});
      SimplexBounds &bounds = *arena.array<SimplexBounds>(1);
      find_bounds(simplex->net, bounds);
      simplex->bounds = &bounds;

      const double noise = approximation.noise;
      const Interval &hull = bounds.inside.range;
      bool is_delicate = is_on_face && is_almost_aligned(hull, whole_hull.largest(), noise);
      for (unsigned int v = 0; v <= simplex->net.dim && simplex->net.dim > 1; ++v)
        {
          is_delicate |= is_almost_aligned(bounds.faces[v].range, hull.largest(), noise);
          simplex->has_zero_face |= bounds.faces[v].range.largest() == 0;
        }
      if (simplex->net.dim == 1)
        simplex->has_zero_face = simplex->net.at_vertex(0) == 0 || simplex->net.at_vertex(1) == 0;

      Fit result;
      result.closeness = approximation.closeness;
      if (is_delicate)
        return result;
      result.sign = sign_of(simplex->net, hull);
      if (hull.largest() == 0)
        {
          const Barycentric values =
            last_stage(whole.on(order, whole.dim), generic_on_face[whole.dim - 2], arena);
          result.sign = values[whole.dim] > 0 ? CellSign::positive : CellSign::negative;
          result.holds_face = true;
        }
      else if (is_strict(result.sign) || !request.wants_field)
        return result;

      auto *field = arena.make<Field>(Polynomial{}, in_corner_chart(bounds.inside), noise);
      field->simplex = simplex;
      field->level_set = request.level_set;
      field->is_sampled = is_sampled;
      result.field = field;
      return result;
    }
  } // namespace

  SimplexApproximation
  interpolate_on_simplex(CellLevelSets &cell,
                         const unsigned int level_set,
                         const SimplexInterpolation &interpolation,
                         const double *values,
                         const double least_size,
                         Arena &arena)
  {
    const Interval magnitudes = checked_magnitudes(values, interpolation.size(), level_set);
    const double size = std::max(magnitudes.upper, least_size);
    const double noise = round_noise(relative_noise(cell.remoteness()) * size);
    if (magnitudes.lower > max_face_tolerance * noise)
      return {interpolation.net(values, arena), noise};

    // The values are copied first, since face_tolerance() may overwrite those of an element.
    auto *rounded = arena.array<double>(interpolation.size());
    std::copy_n(values, interpolation.size(), rounded);
    const Closeness closeness = snap(cell, level_set, interpolation.nodes, size, noise, rounded);
    return {interpolation.net(rounded, arena), noise, closeness};
  }

  Fit
  fit_on_simplex(const FitRequest &request, Arena &arena)
  {
    CellLevelSets &cell = request.level_sets;
    if (const ElementValues element = cell.element_values(request.level_set);
        element.values != nullptr)
      return finish(
        interpolate_on_simplex(cell, request.level_set, *element.simplex, element.values, 0, arena),
        request,
        false,
        arena);

    auto &extremes = *arena.make<std::array<Sample, 2>>();
    const auto result = sample_on_simplex(request, extremes, arena);
    Fit fit;
    if (const auto *approximation = std::get_if<SimplexApproximation>(&result))
      fit = finish(*approximation, request, true, arena);
    else
      fit.sign = std::get<CellSign>(result);
    if (!is_strict(fit.sign))
      fit.bisection.inheritance =
        arena.make<Inheritance>(Inheritance{0, extremes.data(), 2, request.inheritance.circuit});
    return fit;
  }

  const Field *
  in_chart(const Field &field, const Chart &chart, const VertexOrder &order, Arena &arena)
  {
    const SimplexField &given = *field.simplex;
    const unsigned int n_levels = given.net.dim;
    auto *simplex = arena.make<SimplexField>(given);
    simplex->net = given.net.on(order, n_levels);
    simplex->bounds = nullptr;

    // An axis of the chart runs along an edge, which is named by its two ends.
    using Edge = std::array<unsigned int, 2>;
    constexpr Edge across{0, 0};
    const auto bounds_of = [&](const NetBounds &bounds, const std::array<Edge, 3> &axes) {
      Bounds result{bounds.range, {}};
      for (unsigned int axis = 0; axis < n_levels; ++axis)
        if (axes[axis] != across)
          result.gradient[axis] = bounds.along(order[axes[axis][0]], order[axes[axis][1]]);
      return result;
    };
    const bool is_skew = chart.kind == Chart::Kind::skew;
    const Edge x{0, 1};
    const Edge y{0, 2};
    const Edge z{is_skew ? 1U : 0U, 3};
    auto *result = arena.make<Field>(tensor_form(simplex->net, chart.kind, arena),
                                     bounds_of(given.bounds->inside, {x, y, z}),
                                     field.noise);
    result->take_labels(field);
    result->simplex = simplex;
    if (chart.is_on_face)
      result->whole = tensor_form(given.whole.on(chart.vertex, chart.dim), chart.kind, arena);

    const auto set_face = [&](unsigned int face, unsigned int opposite, std::array<Edge, 3> axes) {
      result->set_on_face(face, bounds_of(given.bounds->faces[order[opposite]], axes));
    };
    if (n_levels > 1)
      set_face(2, 2, {x, across, z});
    if (n_levels == 2)
      set_face(slanted_top, 0, {Edge{2, 1}, across, across});
    if (n_levels == 3)
      {
        set_face(4, 3, {x, y, across});
        if (is_skew)
          {
            set_face(slanted_top, 1, {Edge{0, 3}, y, across});
            set_face(slanted_side, 0, {Edge{2, 1}, across, z});
          }
        else
          set_face(slanted_top, 0, {Edge{3, 1}, Edge{3, 2}, across});
        simplex->on_slanted_top = tensor_form(
          simplex->net.on(is_skew ? VertexOrder{0, 3, 2, 1} : VertexOrder{3, 1, 2, 0}, 2),
          Chart::Kind::corner,
          arena);
      }
    return result;
  }
} // namespace CutMap::internal
