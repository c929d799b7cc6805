#include <mapping/body.h>
#include <mapping/jet.h>
#include <mapping/nested_mapping.h>
#include <mapping/probe.h>

namespace CutMap::internal
{
  namespace
  {
    using Jets = std::array<Jet, 3>;

    /** The derivatives of a height, by the implicit function theorem. */
    Jet
    height_jet(const Probe &probe, const Height &height, Jets u)
    {
      if (height.is_constant())
        return {height.value};
      const Trace &trace = height.trace;
      Vec3 point{u[0].value, u[1].value, u[2].value};
      point[trace.level] = probe.height(height, point);
      const double slope = probe.total_derivatives(trace, point).gradient[trace.level];

      // Each Newton step from the exact value makes one more order of derivatives exact.
      Jet &root = u[trace.level];
      root = {point[trace.level]};
      for (unsigned int order = 1; order <= 2; ++order)
        {
          for (int level = trace.level + 1; level <= probe.frame.top(); ++level)
            u[level] = height_jet(probe, *trace.on[level], u);
          Jet residual = evaluate(trace.field->polynomial, probe.frame.position(u));
          residual.value = 0;
          root = add_multiple(root, -1 / slope, residual);
        }
      return root;
    }

    /** Walks up the levels. @p height evaluates a Height, and @p visit sees each free extent. */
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
      const Probe probe(*mapping.placement->frame, Probe::Purpose::nodes);
      density = 1;
      return nested_coordinates(
        mapping,
        t,
        [&](const Height &height, const Vec3 &u) { return probe.height(height, u); },
        [&](const double extent) { density *= std::max(extent, 0.); });
    }
  } // namespace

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
    return body->zeros[k]->level_set;
  }

  int
  NestedMapping::level(unsigned int parameter) const
  {
    int level = 0;
    while (body->tile.is_pinned(level) || parameter-- > 0)
      ++level;
    return level;
  }

  Vec3
  NestedMapping::value(const Vec3 &t) const
  {
    double density = 0;
    return placement->in_cell(nested_point(*this, t, density));
  }

  MappedNode
  NestedMapping::node(const Vec3 &t) const
  {
    MappedNode result{};
    const Vec3 u = nested_point(*this, t, result.density);
    result.point = placement->in_cell(u);
    ZeroSetGeometry<double> geometry{{}, placement->volume};
    if (codimension() > 0)
      zero_set_geometry(*placement, *body, u, geometry);
    result.density *= geometry.density;
    result.normals = geometry.normals;
    if (flipped)
      for (double &component : result.normals[0])
        component = -component;
    return result;
  }

  MappingJet
  NestedMapping::jet(const Vec3 &t) const
  {
    const Probe probe(*placement->frame, Probe::Purpose::nodes);
    const Jets x = placement->in_cell(nested_coordinates(
      *this,
      Jets{{{t[0], identity_matrix[0]}, {t[1], identity_matrix[1]}, {t[2], identity_matrix[2]}}},
      [&](const Height &height, const Jets &u) { return height_jet(probe, height, u); },
      [](const Jet &) {}));
    return {{x[0].value, x[1].value, x[2].value},
            {x[0].gradient, x[1].gradient, x[2].gradient},
            {x[0].hessian, x[1].hessian, x[2].hessian}};
  }
} // namespace CutMap::internal
