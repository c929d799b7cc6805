#include <method/mapping/flat_body.h>
#include <method/mapping/nested_mapping.h>
#include <method/mapping/point_evaluator.h>
#include <numerics/base/extent.h>
#include <numerics/base/gauss.h>
#include <numerics/base/jet.h>

#include <cassert>

namespace CutMap::internal
{
  namespace
  {
    using Jets = std::array<Jet, 3>;

    /** The derivatives of a height, by the implicit function theorem. */
    Jet
    height_jet(const PointEvaluator &evaluator, const HeightFunction &height, Jets u)
    {
      if (height.is_constant())
        return {height.value};
      const Trace &trace = height.trace;
      Vec3 point{u[0].value, u[1].value, u[2].value};
      point[trace.level] = evaluator.height(height, point);
      const double slope = evaluator.total_derivatives(trace, point).gradient[trace.level];

      // Newton's method in Taylor arithmetic: starting from the root's value, each step makes one
      // more order of its derivatives exact.
      Jet &root = u[trace.level];
      root = {point[trace.level]};
      for (unsigned int order = 1; order <= 2; ++order)
        {
          for (int level = trace.level + 1; level <= evaluator.frame.top(); ++level)
            u[level] = height_jet(evaluator, *trace.on[level], u);
          Jet residual = evaluate(trace.field->polynomial, evaluator.frame.position(u));
          residual.value = 0;
          root = add_multiple(root, -1 / slope, residual);
        }
      return root;
    }

    /**
     * The nested coordinates of the parameters @p t, from level 0 upwards. @p height evaluates a
     * HeightFunction. @p visit gets du/dt on each free level, which is a diagonal entry of the
     * triangular Jacobian.
     */
    template <typename Number, typename Evaluate, typename Visit>
    std::array<Number, 3>
    nested_coordinates(const NestedMapping &mapping,
                       const std::array<Number, 3> &t,
                       const Evaluate &height,
                       const Visit &visit)
    {
      const Tile &tile = mapping.body->tile;
      std::array<Number, 3> u{};
      for (int level = 0, parameter = 0; level <= mapping.placement->frame->top(); ++level)
        {
          const Number lower = height(*tile.lower[level], u);
          if (tile.is_pinned(level))
            u[level] = lower;
          else
            {
              const Number extent = height(*tile.upper[level], u) - lower;
              const auto [share, slope] = mapping.share(parameter, t[parameter]);
              u[level] = lower + extent * share;
              visit(extent * slope);
              ++parameter;
            }
        }
      return u;
    }

    Vec3
    nested_point(const NestedMapping &mapping, const Vec3 &t, double &density)
    {
      const PointEvaluator evaluator(*mapping.placement->frame, PointEvaluator::Purpose::nodes);
      density = 1;
      return nested_coordinates(
        mapping,
        t,
        [&](const HeightFunction &height, const Vec3 &u) { return evaluator.height(height, u); },
        [&](const double extent) { density *= std::max(extent, 0.); });
    }

    MappedNode
    flat_node(const NestedMapping &mapping, const FlatBody &body, Vec3 t)
    {
      double scale = 1;
      for (unsigned int parameter = 0; parameter < body.dimension; ++parameter)
        {
          const auto [share, slope] = mapping.share(parameter, t[parameter]);
          t[parameter] = share;
          scale *= slope;
        }
      const FlatBody::Column column = body.column(t[0], t[1]);
      return {column.foot + t[2] * column.rise,
              scale * column.density,
              {body.normals[0], body.normals[1]}};
    }

    MappedNode
    direct_node(const NestedMapping &mapping, const Vec3 &t)
    {
      if (const FlatBody *flat = FlatBody::of(mapping))
        return flat_node(mapping, *flat, t);
      MappedNode result{};
      const Vec3 u = nested_point(mapping, t, result.density);
      result.point = mapping.placement->in_cell(u);
      ZeroSetGeometry<double> geometry{{}, mapping.placement->volume};
      if (mapping.codimension() > 0)
        zero_set_geometry(*mapping.placement, *mapping.body, u, geometry);
      result.density *= geometry.density;
      result.normals = geometry.normals;
      if (mapping.flipped)
        for (double &component : result.normals[0])
          component = -component;
      return result;
    }

    Jets
    direct_jets(const NestedMapping &mapping, const Vec3 &t)
    {
      const Jets given{
        {{t[0], identity_matrix[0]}, {t[1], identity_matrix[1]}, {t[2], identity_matrix[2]}}};
      if (const FlatBody *flat = FlatBody::of(mapping))
        return flat->point<Jet>({mapping.share(0, given[0])[0],
                                 mapping.share(1, given[1])[0],
                                 mapping.share(2, given[2])[0]});
      const PointEvaluator evaluator(*mapping.placement->frame, PointEvaluator::Purpose::nodes);
      const Jets x = mapping.placement->in_cell(nested_coordinates(
        mapping,
        given,
        [&](const HeightFunction &height, const Jets &u) {
          return height_jet(evaluator, height, u);
        },
        [](const Jet &) {}));
      return mapping.placement->chart != nullptr ? mapping.placement->chart->point(x) : x;
    }

    bool
    is_near_end(const double t)
    {
      return std::min(t, 1 - t) < NestedMapping::face_margin;
    }

    bool
    is_near_face(const NestedMapping &mapping, const Vec3 &t)
    {
      return std::any_of(t.begin(), t.begin() + mapping.dimension(), is_near_end);
    }

    /**
     * Extrapolates a smooth function f to @p t from points away from the hypercube's faces. It
     * calls `add(w, p)` for each term of f(t) = sum w f(p).
     */
    template <typename Add>
    void
    extrapolate(Vec3 t, const unsigned int n_parameters, const double weight, const Add &add)
    {
      if (n_parameters == 0)
        return add(weight, t);
      double &parameter = t[n_parameters - 1];
      if (!is_near_end(parameter))
        return extrapolate(t, n_parameters - 1, weight, add);

      // Interpolate at 10 Gauss points in the quarter of [0,1] at this end. About 8 points resolve
      // a mapping on all of [0,1], so the error is about 1e-10.
      constexpr double reach = 0.25;
      const LineNodes nodes = gauss(10);
      const bool is_upper = parameter > 0.5;
      const double target = (is_upper ? 1 - parameter : parameter) / reach;
      for (unsigned int i = 0; i < nodes.size; ++i)
        {
          double lagrange = 1;
          for (unsigned int j = 0; j < nodes.size; ++j)
            if (j != i)
              lagrange *= (target - nodes.points[j]) / (nodes.points[i] - nodes.points[j]);
          parameter = is_upper ? 1 - reach * nodes.points[i] : reach * nodes.points[i];
          extrapolate(t, n_parameters - 1, weight * lagrange, add);
        }
    }
  } // namespace

  bool
  NestedMapping::is_singular_on_faces() const
  {
    const Tile &tile = body->tile;
    for (int level = 0; level <= placement->frame->top() && !placement->is_flat; ++level)
      for (const HeightFunction *bound : {tile.lower[level], tile.upper[level]})
        if (bound->fold || bound->crossing)
          return true;
    return false;
  }

  unsigned int
  NestedMapping::dimension() const
  {
    return placement->frame->n_levels - body->codimension;
  }

  unsigned int
  NestedMapping::codimension() const
  {
    return body->codimension;
  }

  unsigned int
  NestedMapping::level_set(const unsigned int k) const
  {
    assert(k < body->codimension);
    return placement->is_flat ? FlatBody::of(*this)->labels[k].level_set()
                              : body->zeros[k]->level_set;
  }

  unsigned int
  NestedMapping::surface_id(const unsigned int k) const
  {
    assert(k < body->codimension);
    return placement->is_flat ? FlatBody::of(*this)->labels[k].id()
                              : body->zeros[k]->surface_id & Limits::surface_id;
  }

  int
  NestedMapping::level(unsigned int parameter) const
  {
    assert(parameter < dimension());
    int level = 0;
    while (body->tile.is_pinned(level) || parameter-- > 0)
      ++level;
    return level;
  }

  Vec3
  NestedMapping::value(const Vec3 &t) const
  {
    if (placement->is_flat)
      return direct_node(*this, t).point;
    double density = 0;
    const Vec3 x = placement->in_cell(nested_point(*this, t, density));
    return placement->chart != nullptr ? placement->chart->point(x) : x;
  }

  MappedNode
  NestedMapping::node(const Vec3 &t) const
  {
    MappedNode result = node_in_chart(t);
    if (const Chart *chart = placement->chart)
      {
        std::array<double, 9> normals{};
        for (std::size_t k = 0; k < codimension(); ++k)
          std::copy_n(result.normals[k].begin(), chart->dim, &normals[k * chart->dim]);
        if (placement->holds_simplex())
          result.point = chart->point(result.point);
        chart->to_reference(1, codimension(), result.point.data(), &result.density, normals.data());
        for (std::size_t k = 0; k < codimension(); ++k)
          std::copy_n(&normals[k * chart->dim], chart->dim, result.normals[k].begin());
      }
    return result;
  }

  MappedNode
  NestedMapping::node_in_chart(const Vec3 &t) const
  {
    MappedNode result = direct_node(*this, t);
    if (codimension() == 0 || !is_near_face(*this, t) ||
        (std::isfinite(result.density) && !is_singular_on_faces()))
      return result;

    double density = 0;
    Mat3 normals{};
    extrapolate(t, dimension(), 1, [&](const double weight, const Vec3 &inside) {
      const MappedNode term = direct_node(*this, inside);
      density += weight * term.density;
      for (unsigned int k = 0; k < codimension(); ++k)
        for (unsigned int axis = 0; axis < 3; ++axis)
          normals[k][axis] += weight * term.normals[k][axis];
    });
    result.density = std::max(density, 0.);
    for (unsigned int k = 0; k < codimension(); ++k)
      for (unsigned int axis = 0; axis < 3; ++axis)
        result.normals[k][axis] = normals[k][axis] / norm(normals[k]);
    return result;
  }

  MappingJet
  NestedMapping::jet(const Vec3 &t) const
  {
    Jets x = direct_jets(*this, t);
    const Vec3 point{x[0].value, x[1].value, x[2].value};
    const double size = norm(x[0].gradient) + norm(x[1].gradient) + norm(x[2].gradient);
    if (is_near_face(*this, t) && (!std::isfinite(size) || is_singular_on_faces()))
      {
        x = {};
        extrapolate(t, dimension(), 1, [&](const double weight, const Vec3 &inside) {
          const Jets term = direct_jets(*this, inside);
          for (unsigned int axis = 0; axis < 3; ++axis)
            x[axis] = add_multiple(x[axis], weight, term[axis]);
        });
      }
    return {std::isfinite(norm(point)) ? point : value(t),
            {x[0].gradient, x[1].gradient, x[2].gradient},
            {x[0].hessian, x[1].hessian, x[2].hessian}};
  }
} // namespace CutMap::internal
